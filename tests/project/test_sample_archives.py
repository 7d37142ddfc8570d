import json
import tarfile
from pathlib import Path

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

import ridgebase
from helpers.sample_archive import contents
from ridgebase_schema import metadata
from ridgebase_schema.revisions import REVISIONS

SAMPLES = Path(__file__).resolve().parents[1] / "samples"


def nearly(row):
    return {k: pytest.approx(v, abs=1e-9) if isinstance(v, float) else v for k, v in row.items()}


@pytest.fixture(params=REVISIONS)
def sample(request, tmp_path):
    with tarfile.open(SAMPLES / f"format-{request.param}.tar.xz") as packed:
        packed.extraction_filter = getattr(tarfile, "data_filter", None)
        packed.extractall(tmp_path)
    return tmp_path


def assert_whole(archive, sample):
    expected = json.loads((sample / "contents.json").read_text())
    assert archive.verify().ok
    found = contents(archive, {view: list(rows[0]) for view, rows in expected.items()})
    assert found == {view: list(map(nearly, rows)) for view, rows in expected.items()}
    assert all(each.agrees for each in archive.reproduce(*archive.log("line")))
    assert archive.experiment("line").models.grid("vp")["vp_km_s"].max() == 7


def test_an_archive_of_every_format_opens_whole(sample):
    ridgebase.upgrade(sample)
    with ridgebase.open(sample) as archive:
        with archive._store.database.reading() as record:
            assert compare_metadata(MigrationContext.configure(record), metadata) == []
        assert_whole(archive, sample)


def test_a_bundle_of_every_format_imports_whole(sample, archive):
    archive.import_bundle(sample / "bundle.zip")
    assert_whole(archive, sample)
