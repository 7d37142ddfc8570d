import os
import subprocess
import sys
from pathlib import Path

import pytest

import ridgebase
from helpers.small_lab import ingest_cruise, rows, sink

ROOT = Path(__file__).resolve().parents[2]

WORKER = """
import sys, pandas as pd, ridgebase
location, me = sys.argv[1:]
with ridgebase.open(location) as archive:
    line = archive.experiment("line")
    print("ready", flush=True)
    sys.stdin.read()
    station = {"station": [f"S{me}"], "latitude": 10, "longitude": -160, "depth_m": 900}
    line.ingest.stations(pd.DataFrame(station))
    for turn in range(3):
        picks = {"source": [1, 2], "station": "A", "travel_time_s": 3, "uncertainty_s": 0.1}
        line.ingest.picks(pd.DataFrame(picks).assign(phase=f"P{me}x{turn}"))
        mine = archive.sql(f"select count(*) from picks where phase like 'P{me}x%'").fetchall()[0]
        assert mine == (2 * turn + 2,), mine
"""


def test_eight_processes_writing_and_reading_lose_no_row(any_archive, location, tmp_path):
    ingest_cruise(any_archive, tmp_path)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    workers = [
        subprocess.Popen([sys.executable, "-c", WORKER, location, str(n)], text=True, **pipes)
        for n in range(8)
    ]
    for worker in workers:
        worker.stdout.readline()
    for worker in workers:
        worker.stdin.close()
    for worker in workers:
        with worker:
            assert (worker.stderr.read(), worker.wait()) == ("", 0)
    counts = "select (select count(*) from picks), (select count(*) from stations)"
    assert rows(any_archive, counts) == [(6 + 8 * 6, 2 + 8)]
    assert any_archive.verify().ok
    assert all(each.agrees for each in any_archive.reproduce())


def test_a_run_that_was_overtaken_gets_a_conflict_and_overwrites_nothing(any_archive, tmp_path):
    line = ingest_cruise(any_archive, tmp_path)

    @ridgebase.method()
    def overtaken(run, parameters: ridgebase.Parameters):
        stations = run.stations.rows()
        sink(line, by_m=1)
        run.stations.merge(stations.assign(network="XX"))

    with pytest.raises(ridgebase.ConflictError, match="line/stations/main was changed by run 4"):
        overtaken(line)
    assert rows(any_archive, "select min(depth_m), max(network) from stations") == [(1006, None)]


@pytest.mark.skipif(not hasattr(os, "fork"), reason="the sweep forks")
@pytest.mark.parametrize("database", ["sqlite", "postgresql"])
def test_kills_and_failed_writes_leave_each_run_whole_or_absent(request, database):
    if database == "postgresql":
        request.getfixturevalue("postgres")
    sweep = [sys.executable, ROOT / "benchmarks" / "accuracy_crashes.py", "--database", database]
    result = subprocess.run(
        [*sweep, "--kills", "6", "--fills", "2"], text=True, capture_output=True
    )
    assert result.returncode == 0, result.stdout + result.stderr
    assert "6 kills" in result.stdout
