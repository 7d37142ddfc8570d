"""Orca and EW0210 in one archive, from one recipe each."""

import shutil

import numpy as np
import pyproj
import pytest
import scipy.io

from helpers.small_lab import rows

ORCA = """
[experiment]
code = "orca"

[[ingest]]
kind = "stations"
files = "{folder}/stingray_2021/orcaDeploy.csv"

[[ingest]]
kind = "shots"
files = "{folder}/shots/orca_tomo_shotfile_final.txt"
depth_m = 15

[[ingest]]
kind = "picks"
files = "{folder}/picks/*.dat"

[[run]]
method = "relocate"
solve = "receivers"
water_speed_m_s = 1456
"""

EW0210 = """
[experiment]
code = "ew0210"

[[ingest]]
kind = "waveforms"
files = "waves/ew0210_o30.segy"
reduction_km_s = 7

[[run]]
method = "tstar"
"""


@pytest.fixture(scope="module")
def folder(shared_data, tmp_path_factory):
    folder = tmp_path_factory.mktemp("cruises")
    (folder / "waves").mkdir()
    shutil.copyfile(
        shared_data / "obs-segy-ew0210" / "ew0210_o30.segy", folder / "waves" / "ew0210_o30.segy"
    )
    (folder / "orca.toml").write_text(ORCA.format(folder=shared_data / "orca-bravoseis"))
    (folder / "ew0210.toml").write_text(EW0210)
    return folder


@pytest.fixture(scope="module")
def lab(new_archive, folder):
    archive = new_archive()
    archive.apply(folder / "orca.toml")
    archive.apply(folder / "ew0210.toml")
    return archive


def test_orcas_receivers_land_where_its_authors_put_them(lab, shared_data):
    counts = ", ".join(
        f"(select count(*) from {view} where experiment = 'orca')"
        for view in ("stations", "shots", "picks")
    )
    assert rows(lab, f"select {counts}") == [(16, 2426, 33474)]
    path = shared_data / "orca-bravoseis" / "tomolab_2025" / "srStation_orca1.mat"
    theirs = scipy.io.loadmat(path, simplify_cells=True)["srStation"]
    ours = lab.experiment("orca").stations.frame().set_index("station").loc[list(theirs["name"])]
    moved = (ours["located_by"] == "relocate").to_numpy()
    ends = (ours["longitude"], ours["latitude"], theirs["longitude"], theirs["latitude"])
    assert moved.sum() == 15
    assert pyproj.Geod(ellps="WGS84").inv(*map(np.array, ends))[2][moved].max() < 2
    assert np.abs(ours["depth_m"] + 1000 * theirs["elevation"])[moved].max() < 5
    [(station, error_s)] = rows(lab, "select station, clock_error_s from clock_terms")
    assert (station, error_s) == ("BRA05", pytest.approx(-0.169, abs=0.002))
    assert any("BRA05 has a clock error" in text for text in lab.show(4).warnings)


def test_every_shot_of_ew0210_has_a_relative_tstar_or_a_reason(lab):
    tstar = lab.sql("from tstar").df()
    good = tstar[tstar["status"] == "ok"]
    assert len(tstar) == 916
    assert len(good) > 100
    assert good["relative"].all()
    assert rows(lab, "select count(*) from spectra")[0][0] >= len(good)


def test_one_query_spans_both_and_the_named_ones_run(lab):
    query = "select experiment, count(*) from shots group by 1 order by 1"
    assert rows(lab, query) == [("ew0210", 916), ("orca", 2426)]
    assert lab.query("q-against-age").fetchall() == lab.query("crust-against-age").fetchall() == []
    assert len(lab.query("residuals-by-station").df()) == 15


def test_all_of_it_reproduces_and_applying_again_does_nothing(lab, folder):
    assert [each.verdict for each in lab.reproduce()] == ["identical"] * 6
    assert all(
        run.reused for name in ("orca", "ew0210") for run in lab.apply(folder / f"{name}.toml")
    )


def test_verify_names_a_changed_or_missing_waveform_file_and_repoint_finds_it(
    lab, folder, tmp_path
):
    with lab.copy(tmp_path / "copy") as copy:
        moved = shutil.copytree(folder / "waves", tmp_path / "waves") / "ew0210_o30.segy"
        assert copy.repoint(folder / "waves", moved.parent) == 1
        assert copy.verify().ok
        moved.write_bytes(moved.read_bytes()[:-1] + b"?")
        assert copy.verify().problems == (f"Waveform file {moved} has changed.",)
        moved.unlink()
        assert f"{moved} is missing" in str(copy.verify())
        assert not copy.reproduce(6)[0].agrees
