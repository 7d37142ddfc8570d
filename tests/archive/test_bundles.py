import json
import zipfile

import pytest

from helpers.small_lab import count_shots, delay_grid, ingest_cruise, mean_times, rows
from ridgebase import InputError


@pytest.fixture(scope="module")
def origin(new_archive, tmp_path_factory):
    archive = new_archive()
    line = ingest_cruise(archive, tmp_path_factory.mktemp("cruise"))
    line.picks.move(source=1, station="A", phase="Pg", travel_time_s=2.3)
    count_shots(line)
    mean_times(line)
    delay_grid(line)
    line.picks.withdraw(source=1, station="A", phase="Pg")
    return archive


@pytest.fixture
def bundle(origin, tmp_path):
    written = origin.export_bundle(tmp_path / "paper.zip", 7)
    assert [run.id for run in written] == [1, 2, 3, 4, 6, 7]
    return tmp_path / "paper.zip"


def test_a_run_reproduces_in_another_archive(any_archive, origin, bundle, tmp_path):
    ingest_cruise(any_archive, tmp_path, "theirs")
    assert [run.id for run in any_archive.import_bundle(bundle)] == [4, 5, 6, 7, 8, 9]
    assert [each.verdict for each in any_archive.reproduce()] == ["identical"] * 9
    query = "select station, delay_s from station_delays order by 1"
    assert rows(any_archive, query) == rows(origin, query)
    assert any_archive.verify().ok


def test_a_second_bundle_adds_only_what_is_new(archive, origin, bundle, tmp_path):
    archive.import_bundle(bundle)
    origin.export_bundle(tmp_path / "all.zip", experiment="line")
    added = [run.method for run in archive.import_bundle(tmp_path / "all.zip") if not run.reused]
    assert added == ["count-shots", "picks"]
    query = "select kind, version, digest from versions order by all"
    assert rows(archive, query) == rows(origin, query)


def test_an_experiment_of_the_same_name_is_never_mixed_in(archive, bundle, tmp_path):
    ingest_cruise(archive, tmp_path)
    with pytest.raises(InputError, match="--rename"):
        archive.import_bundle(bundle)
    archive.import_bundle(bundle, rename="published")
    assert archive.experiments() == ["line", "published"]
    assert all(each.agrees for each in archive.reproduce())


def edited_manifest(change):
    def edit(members):
        manifest = json.loads(members["manifest.json"])
        change(manifest)
        members["manifest.json"] = json.dumps(manifest)

    return edit


def first(members, prefix):
    return next(name for name in members if name.startswith(prefix))


DAMAGE = {
    "which no bundle does": lambda m: m.update({"objects/../../escaped": b"x"}),
    "no bundle does": lambda m: m.update({"/escaped": b"x"}),
    "times its size": lambda m: m.update({"rows/zeros": bytes(300 << 20)}),
    "match its hash": lambda m: m.update({first(m, "objects/"): b"other"}),
    "missing from it": lambda m: m.pop(
        json.loads(m["manifest.json"])["runs"][0]["files"][0]["object"].join(["objects/", ""])
    ),
    "match their digest": lambda m: m.update(
        {(name := first(m, "rows/3/")): m[name].replace(b"8.0", b"8.5")}
    ),
    "outside -90..90": lambda m: m.update(
        {(name := first(m, "rows/1/")): m[name].replace(b"10.1", b"101")}
    ),
    "not a sound bundle": lambda m: m.update({"manifest.json": b"[" * 100_000}),
    "newer Ridgebase": edited_manifest(lambda m: m.update(format="9999")),
    "cannot name an experiment": edited_manifest(lambda m: m["experiments"].update({"../x": True})),
}


def rewritten(bundle, damage):
    with zipfile.ZipFile(bundle) as file:
        members = {name: file.read(name) for name in file.namelist()}
    damage(members)
    with zipfile.ZipFile(bundle, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as file:
        for name, content in members.items():
            file.writestr(name, content)
    return bundle


@pytest.mark.parametrize("message", DAMAGE)
def test_a_damaged_bundle_is_refused_with_nothing_written(archive, bundle, message):
    with pytest.raises(InputError, match=message):
        archive.import_bundle(rewritten(bundle, DAMAGE[message]))
    assert archive.log() == []
    files = [path.name for path in archive._store.folder.parent.rglob("*") if path.is_file()]
    assert files == ["record.sqlite"]


def test_a_truncated_bundle_is_refused(archive, bundle):
    bundle.write_bytes(bundle.read_bytes()[:-200])
    with pytest.raises(InputError, match="not a sound bundle"):
        archive.import_bundle(bundle)


def test_a_bundle_cannot_name_code_to_run(archive, bundle):
    naming = edited_manifest(lambda m: m["runs"][-1].update(method="antigravity"))
    run = archive.import_bundle(rewritten(bundle, naming))[-1]
    [result] = archive.reproduce(run)
    assert result.verdict == "not reproducible"
    assert "There is no method" in result.differences[0]
