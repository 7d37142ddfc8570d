import json
import tarfile
from pathlib import Path

import pytest

import ridgebase
from helpers.sample_archive import contents
from ridgebase_schema.revisions import REVISIONS

SAMPLES = Path(__file__).resolve().parents[1] / "samples"


def nearly(row):
    return {k: pytest.approx(v, abs=1e-9) if isinstance(v, float) else v for k, v in row.items()}


@pytest.mark.parametrize("revision", REVISIONS)
def test_an_archive_of_every_format_opens_whole(revision, tmp_path):
    with tarfile.open(SAMPLES / f"format-{revision}.tar.xz") as packed:
        packed.extraction_filter = getattr(tarfile, "data_filter", None)
        packed.extractall(tmp_path)
    expected = json.loads((tmp_path / "contents.json").read_text())
    ridgebase.upgrade(tmp_path)
    with ridgebase.open(tmp_path) as archive:
        assert archive.verify().ok
        found = contents(archive, {view: list(rows[0]) for view, rows in expected.items()})
        assert found == {view: list(map(nearly, rows)) for view, rows in expected.items()}
        assert all(each.agrees for each in archive.reproduce(*archive.log("line")))
        assert archive.experiment("line").models.grid("vp")["vp_km_s"].max() == 7
