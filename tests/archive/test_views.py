import io
import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pyproj
import pytest

import ridgebase
from helpers.small_lab import ingest_cruise, mean_times, rows, set_clock
from ridgebase import InputError
from ridgebase.archive.queries import ALL_VIEWS

FIXED = {
    "stations": "station latitude longitude depth_m",
    "shots": "shot time latitude longitude depth_m",
    "earthquakes": "event time latitude longitude depth_km",
    "picks": "source station phase travel_time_s uncertainty_s range_km azimuth_deg",
    "tstar": "source station phase tstar_s uncertainty_s fmin_hz fmax_hz status",
    "predictions": "source station phase observed_s predicted_s",
    "profiles": "depth_bsf_km vp_km_s vs_km_s qp",
}


@pytest.fixture
def line(archive, tmp_path):
    return ingest_cruise(archive, tmp_path)


@pytest.mark.parametrize("view", FIXED)
def test_views_have_their_fixed_columns_even_when_empty(archive, view):
    wanted = {"experiment", *FIXED[view].split()}
    assert wanted <= set(archive.sql(f"from {view}").columns)
    assert wanted | {"name", "version", "run"} <= set(archive.sql(f"from {view}_history").columns)


def test_every_view_has_an_experiment_column(any_archive, tmp_path):
    ingest_cruise(any_archive, tmp_path)
    query = "select table_name from information_schema.columns where column_name = 'experiment'"
    assert {name for (name,) in rows(any_archive, query)} == set(ALL_VIEWS)


def test_ranges_match_the_geodesic_across_the_date_line_and_by_the_pole(archive):
    rng = np.random.default_rng(1)
    for code, latitude, longitude in (("dateline", -17, 179.9), ("pole", 89.5, 10), ("mid", 45, 0)):
        geod, azimuth, km = pyproj.Geod(ellps="WGS84"), rng.uniform(0, 360, 50), np.linspace(1, 200)
        east, north, back = geod.fwd([longitude] * 50, [latitude] * 50, azimuth, km * 1000)
        experiment = archive.experiment(code, synthetic=True)
        place = {"latitude": [latitude], "longitude": longitude, "depth_m": 2000}
        experiment.ingest.stations(pd.DataFrame({"station": "A", **place}))
        place = {"latitude": north, "longitude": east, "depth_m": 5, "time": "2020-01-01T00:00:00Z"}
        experiment.ingest.shots(pd.DataFrame({"shot": range(50), **place}))
        times = {"station": "A", "phase": "Pg", "travel_time_s": km / 5, "uncertainty_s": 0.01}
        experiment.ingest.picks(pd.DataFrame({"source": range(50), **times}))
        viewed = archive.sql("from picks where experiment = $e order by source::int", {"e": code})
        for picks in (viewed.df(), experiment.picks.frame()):
            np.testing.assert_allclose(picks["range_km"], km, atol=1e-4, rtol=0)
            np.testing.assert_allclose(picks["azimuth_deg"], np.mod(back, 360), atol=1e-3, rtol=0)


def test_sql_and_python_apply_the_same_drift_term_and_leap_second(archive, line):
    start = pd.Timestamp("2019-01-21T10:00:30Z").value

    @ridgebase.method()
    def drift(run, parameters: ridgebase.Parameters):
        cubics = {"c0_s": [0.5, 1.5], "c1": 1e-3, "c2_per_s": 1e-5, "c3_per_s2": 1e-7}
        starts = {"station": "A", "start_time_ns": [start, start + 90 * 10**9], "leap_s": [0, 1]}
        run.clocks.segments.merge(pd.DataFrame(starts | cubics))

    drift(line)
    set_clock(line, error_s=0.25)
    cubic = np.polynomial.Polynomial([0, 1e-3, 1e-5, 1e-7])
    expected = np.array([2 - 0.5, 3 - 0.5 - cubic(33), 4 - 1.5 - cubic(4)]) - 0.25
    viewed = archive.sql("from picks where station = 'A' order by source::int").df()
    frame = line.picks.frame(station="A")
    for picks in (viewed, frame):
        np.testing.assert_allclose(picks["travel_time_s"], expected, atol=1e-12)
    assert viewed["time"].astype("int64").tolist() == frame["time_ns"].tolist()


def test_a_large_view_is_cached_and_follows_every_change(archive, line):
    many = {"source": 1, "station": "A", "travel_time_s": 3.0, "uncertainty_s": 0.1}
    line.ingest.picks(pd.DataFrame({"phase": [f"P{n}" for n in range(2500)], **many}))
    query = "select count(*), min(travel_time_s) from picks"
    assert rows(archive, query) == rows(archive, query) == [(2506, 2.0)]
    assert len(list(archive._store.cache_folder.iterdir())) == 1
    set_clock(line, error_s=0.5)
    assert rows(archive, query) == [(2506, 1.5)]


@pytest.mark.parametrize(
    "query",
    [
        "delete from picks",
        "select 1; drop view picks",
        "copy (select 1) to '{record}'",
        "copy (pivot picks on phase using count(*)) to '{record}'",
        "explain analyze copy (select 1) to '{record}'",
        "attach '{record}' as record",
        "install sqlite",
        "from sqlite_scan('{record}', 'pick')",
        "",
    ],
)
def test_sql_cannot_change_or_open_the_record(archive, line, query):
    record = archive._store.folder / "record.sqlite"
    before = record.read_bytes()
    with pytest.raises(InputError):
        archive.sql(query.format(record=record)).fetchall()
    assert record.read_bytes() == before


def test_a_pivot_reads(archive, line):
    query = "pivot picks on phase using count(*) group by station order by station"
    assert rows(archive, query) == [("A", 3, 0), ("B", 2, 1)]


def test_a_runs_query_is_recorded_as_its_input(archive, line):
    @ridgebase.method()
    def by_query(run, parameters: ridgebase.Parameters):
        query = "select station, phase, max(travel_time_s) as delay_s from picks group by all"
        run.table("station_delays").replace(run.sql(query))

    run = by_query(line)
    line.picks.withdraw(source=10, station="A", phase="Pg")
    assert archive.reproduce(run)[0].verdict == "identical"
    assert [each.run.id for each in archive.status()] == [run.id]


def test_lineage_reaches_the_files_behind_a_result(archive, line):
    run = mean_times(line)
    query = (
        f"select f.run from lineage l join run_files f on f.run = ancestor where l.run = {run.id}"
    )
    assert sorted(rows(archive, query)) == [(1,), (2,), (3,)]


def test_what_sql_prints_ingest_reads(archive, line, cli, tmp_path):
    set_clock(line, error_s=0.25)
    line.picks.move(source=1, station="A", phase="Pg", picker="=cmd()")
    for kind in ("stations", "shots", "picks"):
        printed = cli("sql", f"from {kind} where experiment = 'line'", "--format", "csv").out
        (tmp_path / "printed.csv").write_text(printed)
        archive.experiment("copy").ingest(kind, tmp_path / "printed.csv")
    assert ",'=cmd()," in printed
    columns = ["source", "station", "travel_time_s", "time_ns", "range_km", "picker"]
    copy = archive.experiment("copy").picks.frame()
    pd.testing.assert_frame_equal(copy[columns], line.picks.frame()[columns])
    assert not line.ingest.picks(tmp_path / "printed.csv").outputs[0].changed


def test_json_and_parquet_keep_nanoseconds(line, cli, tmp_path):
    query = "select time, 0/0 as nothing, 1.5 as exact from shots where shot = 1"
    [row] = json.loads(cli("sql", query, "--format", "json").out)
    assert row == {"time": "2019-01-21T10:00:00.123456789Z", "nothing": None, "exact": 1.5}
    assert cli("export", "parquet", "shots", "-o", tmp_path / "shots.parquet").code == 0
    assert pd.read_parquet(tmp_path / "shots.parquet")["time"].min().value == 1548064800123456789
    assert cli("export", "csv", "picks", "-e", "line", "-o", tmp_path / "picks.txt").code == 0
    assert len(pd.read_csv(io.StringIO((tmp_path / "picks.txt").read_text()))) == 6


def test_a_view_is_exported_from_python_for_one_experiment(archive, line, tmp_path):
    ingest_cruise(archive, tmp_path, "other")
    archive.export_view("stations", tmp_path / "out.csv", experiment="line")
    written = pd.read_csv(tmp_path / "out.csv")
    assert sorted(written["station"]) == ["A", "B"]
    assert set(written["experiment"]) == {"line"}


def test_a_snapshot_opens_without_ridgebase(archive, line, tmp_path):
    archive.export_snapshot(tmp_path / "lab.duckdb")
    archive.export_snapshot(tmp_path / "lab")
    program = (
        "import duckdb; db = duckdb.connect('lab.duckdb', read_only=True);"
        "print(len(db.sql('show tables')));"
        "print(*db.sql('select sum(travel_time_s) from picks').fetchall()[0])"
    )
    printed = subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path, text=True)
    assert printed.split() == [str(len(ALL_VIEWS)), "26.0"]
    assert pd.read_parquet(tmp_path / "lab" / "picks.parquet")["travel_time_s"].sum() == 26
