import pytest

from helpers.small_lab import PICKS, RECIPE, STATIONS, rows, write_cruise
from ridgebase import InputError

SINKING = RECIPE + '\n[[run]]\nmethod = "sink"\nby_m = 1\n'


@pytest.fixture
def recipe(tmp_path):
    return write_cruise(tmp_path / "cruise") / "line.toml"


def done(runs):
    return [run.method for run in runs if not run.reused]


def test_applying_again_does_nothing_although_a_later_step_moved_the_stations(any_archive, recipe):
    recipe.write_text(SINKING)
    assert len(done(any_archive.apply(recipe))) == 7
    assert done(any_archive.apply(recipe)) == []
    assert len(any_archive.log()) == 7


def test_a_changed_file_redoes_what_follows_from_it_and_starts_from_the_same_place(archive, recipe):
    recipe.write_text(SINKING)
    archive.apply(recipe)
    (recipe.parent / "picks.csv").write_text(PICKS.replace("10,A,Pg,4.0,0.01\n", ""))
    assert done(archive.apply(recipe)) == ["picks", "mean-times", "delay-grid", "sink"]
    assert rows(archive, "select count(*) from picks") == [(5,)]
    assert rows(archive, "select depth_m from stations where station = 'A'") == [(1005,)]
    assert done(archive.apply(recipe)) == []
    assert all(each.verdict == "identical" for each in archive.reproduce())


def test_changing_a_parameter_and_changing_it_back_both_take_effect(archive, recipe):
    for by_m, depth_m in ((1, 1006), (2, 1012), (1, 1006)):
        recipe.write_text(SINKING.replace("by_m = 1", f"by_m = {by_m}"))
        assert done(archive.apply(recipe))[-1] == "sink"
        assert rows(archive, "select min(depth_m) from stations") == [(depth_m,)]
        assert done(archive.apply(recipe)) == []


def test_a_file_that_leaves_a_wildcard_takes_its_rows_with_it(archive, recipe):
    extra = recipe.parent / "picks2.csv"
    extra.write_text(PICKS.splitlines()[0] + "\n10,B,Pg,6,0.02\n")
    archive.apply(recipe)
    assert rows(archive, "select count(*) from picks") == [(7,)]
    extra.unlink()
    archive.apply(recipe)
    assert rows(archive, "select count(*) from picks") == [(6,)]


def test_a_later_step_of_corrections_stays_on_top(archive, recipe):
    (recipe.parent / "fix.csv").write_text(PICKS.splitlines()[0] + "\n1,A,Pg,2.2,0.01\n")
    recipe.write_text(RECIPE + '\n[[ingest]]\nkind = "picks"\nfiles = "fix.csv"\n')
    archive.apply(recipe)
    (recipe.parent / "picks.csv").write_text(PICKS.replace("3.0", "3.1"))
    archive.apply(recipe)
    query = "select travel_time_s from picks where station = 'A' order by 1"
    assert rows(archive, query) == [(2.2,), (3.1,), (4.0,)]
    assert done(archive.apply(recipe)) == []


def test_an_edit_survives_an_unchanged_recipe_and_is_never_undone_in_silence(archive, recipe):
    archive.apply(recipe)
    archive.experiment("line").picks.move(source=1, station="A", phase="Pg", travel_time_s=2.3)
    assert done(archive.apply(recipe)) == ["mean-times", "delay-grid"]
    (recipe.parent / "picks.csv").write_text(PICKS.replace("5.0", "5.1"))
    assert "replaces 1 rows that were edited" in archive.apply(recipe)[3].warnings[0]


def test_a_moved_cruise_folder_changes_nothing(archive, recipe, tmp_path):
    archive.apply(recipe)
    assert done(archive.apply(recipe.parent.rename(tmp_path / "moved") / "line.toml")) == []


@pytest.mark.parametrize(
    ("ending", "message"),
    [
        ('[[run]]\nmethod = "sink"\nby_km = 1', "run 3: sink: .*by_km. Did you mean by_m"),
        ('[[run]]\nmethod = "sinc"', "run 3: There is no method 'sinc'"),
        ('[[ingest]]\nkind = "shots"\nfiles = "lost.csv"', "ingest 4: .*lost.csv: no such file"),
        ("[[runs]]", "'runs' is not understood"),
        ("[[run]\n", "not valid TOML.*line"),
    ],
)
def test_a_mistake_anywhere_in_a_recipe_stops_it_before_it_starts(archive, recipe, ending, message):
    recipe.write_text(f"{RECIPE}\n{ending}\n")
    with pytest.raises(InputError, match=message):
        archive.apply(recipe)
    assert archive.log() == []


def test_a_station_deleted_from_its_file_goes_even_after_it_was_relocated(any_archive, recipe):
    recipe.write_text(SINKING)
    (recipe.parent / "stations.csv").write_text(STATIONS + "C,10.2,-160,900\n")
    any_archive.apply(recipe)
    (recipe.parent / "stations.csv").write_text(STATIONS)
    any_archive.apply(recipe)
    assert rows(any_archive, "select station from stations order by 1") == [("A",), ("B",)]
    assert all(each.verdict == "identical" for each in any_archive.reproduce())


def test_a_column_deleted_from_a_model_leaves_the_profile_too(archive, recipe):
    recipe.write_text(RECIPE + '\n[[ingest]]\nkind = "model"\nfiles = "model.csv"\n')
    for text in (
        "depth_bsf_km,vp_km_s,vs_km_s\n0,4,2\n5,7,4\n",
        "depth_bsf_km,vp_km_s\n0,4\n5,7\n",
    ):
        (recipe.parent / "model.csv").write_text(text)
        archive.apply(recipe)
    assert rows(archive, "select vp_km_s, vs_km_s from profiles order by 1") == [
        (4, None),
        (7, None),
    ]
    assert all(each.verdict == "identical" for each in archive.reproduce())


def test_the_rows_of_a_renamed_file_are_not_left_in_silence(archive, recipe, caplog):
    archive.apply(recipe)
    (recipe.parent / "picks.csv").unlink()
    (recipe.parent / "picks_v2.csv").write_text(PICKS.replace("10,A,Pg,4.0,0.01\n", ""))
    archive.apply(recipe)
    assert "may still hold rows from picks.csv" in caplog.text
