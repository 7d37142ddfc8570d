"""The examples on the manual's general pages."""

import shutil

import duckdb
import numpy as np
import pandas as pd
import pyproj
import pytest

import ridgebase
from helpers.small_lab import ingest_cruise, rows

DRIFTED = (-58.399, -62.4004)


@pytest.fixture
def cruise_files(tmp_path):
    """Synthetic files of a station that drifted, with water waves along straight rays."""
    east, north = (each.ravel() for each in np.mgrid[-0.06:0.06:7j, -0.03:0.03:7j])
    shots = pd.DataFrame({"shot": 1001 + np.arange(49), "lat": north - 62.4, "lon": east - 58.4})
    shots.insert(1, "time", pd.date_range("2019-01-21", periods=49, freq="60.1s"))
    places = (np.full(49, each) for each in DRIFTED)
    range_m = pyproj.Geod(ellps="WGS84").inv(shots["lon"], shots["lat"], *places)[2]
    water = pd.DataFrame({"source": shots["shot"], "station": "BRA13", "phase": "Pw"})
    water = water.assign(travel_time_s=np.hypot(range_m, 1200 - 15) / 1456, uncertainty_s=0.004)
    for folder in ("shots", "picks"):
        (tmp_path / folder).mkdir()
    (tmp_path / "drops.csv").write_text("station,lat,lon,depth_m\nBRA13,-62.4,-58.4,1200\n")
    shots.to_csv(tmp_path / "shotlog.txt", index=False)
    shots.to_csv(tmp_path / "shots" / "log.txt", index=False)
    water.to_csv(tmp_path / "picks" / "water.dat", index=False)
    water[:2].assign(phase="Pg", travel_time_s=2.5).to_csv(
        tmp_path / "picks" / "rock.dat", index=False
    )


@pytest.fixture(scope="module")
def small_demo(tmp_path_factory):
    """The demo's quickest study, and the published half of two others."""
    from ridgebase.studies.demo import _build

    with ridgebase.demo(folder := tmp_path_factory.mktemp("demo"), study="jdf1985") as archive:
        for code in ("mar1982", "rose1979"):
            _build(archive, folder / "studies" / code, full=False)
    return folder


@pytest.fixture
def demo(small_demo, tmp_path):
    with ridgebase.open(shutil.copytree(small_demo, tmp_path / "demo-archive")) as archive:
        yield archive


def assert_relocated(archive):
    [found] = rows(archive, "select longitude, latitude from stations")
    assert found == pytest.approx(DRIFTED, abs=3e-5)


def test_the_readme(manual, demo, cruise_files):
    manual("README.md")
    with ridgebase.open("lab") as archive:
        assert_relocated(archive)


def test_the_page_on_archives(manual, archive, cruise_files, tmp_path):
    orca = archive.experiment("orca", synthetic=True)
    orca.ingest.stations(tmp_path / "drops.csv")
    orca.ingest.shots(tmp_path / "shotlog.txt", depth_m=15)
    orca.ingest.picks(tmp_path / "picks" / "rock.dat")
    manual("docs/archive.md", archive)
    edited = orca.picks.frame("main@4")
    assert edited["source"].tolist() == ["1001", "1003"]
    assert edited["travel_time_s"].tolist() == [2.514, 2.61]
    assert_relocated(archive)


def test_the_page_on_sql(manual, demo):
    manual("docs/sql.md")
    assert len(pd.read_csv("stations.csv")) == len(demo.experiment("mar1982").stations.rows()) == 9
    with duckdb.connect("lab.duckdb") as snapshot:
        assert snapshot.sql("from experiments").fetchall() == rows(demo, "from experiments")


def test_the_page_on_the_studies(manual, demo):
    manual("docs/studies.md")
    claim = demo.experiment("rose1979").table("findings").rows("mine").iloc[0]
    assert (claim["ours"], claim["agrees"]) == (pytest.approx(6.1), True)


def test_the_page_on_a_labs_archive(manual, postgres, tmp_path):
    with ridgebase.init(tmp_path / "lab") as archive:
        ingest_cruise(archive, tmp_path / "cruise")
    swap = {f"postgresql://me@server/{name}": postgres.new_database() for name in ("new", "obs")}
    manual("docs/lab.md", swap=swap | {"/shared/new": "new", "/shared/obs": "obs"})
    for copy in ("laptop", "other"):
        with ridgebase.open(copy) as archive:
            assert rows(archive, "select count(*) from picks") == [(6,)]


def test_the_page_on_your_own_method(manual, tmp_path):
    @ridgebase.method()
    def predict_a_second(run, parameters: ridgebase.Parameters):
        picks = run.picks.frame().rename(columns={"travel_time_s": "observed_s"})
        times = picks[["station", "source", "phase", "observed_s"]]
        run.predictions.replace(times.assign(predicted_s=1.0, station_delay_s=0.0))

    with ridgebase.init(tmp_path / "lab") as archive:
        predict_a_second(ingest_cruise(archive, tmp_path, "orca"))
        manual("docs/own-method.md", swap={"20": "3"})
        assert rows(archive, "select station, delay_s from station_delays") == [("A", 2.0)]


def test_the_tutorial(manual, shared_data, tmp_path):
    gather = tmp_path / "ew0210_o30.segy"
    gather.symlink_to(shared_data / "obs-segy-ew0210" / gather.name)
    manual("docs/tutorial.md")
    with ridgebase.init("reader") as reader:
        reader.import_bundle("supplement.zip")
        gather.unlink()
        measured = [run for run in reader.log() if run.method in ("waveforms", "tstar")]
        assert all(each.agrees for each in reader.reproduce(*measured))
        found = reader.query("q-against-age").df()
    assert pd.notna(found["qp"]).all()
    assert found["experiment"].tolist() == ["ew0210"]
