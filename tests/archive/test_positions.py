import pandas as pd
import pytest

from helpers.small_lab import ingest_cruise, rows

ORIGIN = pd.Timestamp("2020-03-01T04:00:00.25")


def catalogue(late_s=0.0, events=("a", "b"), **columns):
    times = [ORIGIN + pd.Timedelta(hours=n, seconds=late_s) for n in range(len(events))]
    return pd.DataFrame({"event": events, "time": times, **columns})


@pytest.fixture
def line(any_archive, tmp_path):
    return ingest_cruise(any_archive, tmp_path)


def pick_two_seconds_after_a(line):
    arrival = {"source": ["a"], "station": "A", "phase": "P", "uncertainty_s": 0.01}
    line.ingest.picks(pd.DataFrame(arrival).assign(time=ORIGIN + pd.Timedelta(seconds=2)))


def test_catalogues_share_one_reference_time_whichever_came_first(any_archive, line):
    line.ingest.earthquakes(catalogue(late_s=-30), name="early")
    line.ingest.earthquakes(catalogue())
    pick_two_seconds_after_a(line)
    early, main = line.earthquakes.frame("early"), line.earthquakes.frame()
    assert early["reference_time_ns"].tolist() == main["reference_time_ns"].tolist()
    assert main["time_ns"][0] == ORIGIN.value == early["time_ns"][0] + 30 * 10**9
    assert line.picks.frame(phase="P")["travel_time_s"].item() == 2
    assert all(each.verdict == "identical" for each in any_archive.reproduce())


def test_picks_keep_their_arrival_time_when_their_event_is_withdrawn_and_comes_back(line):
    line.ingest.earthquakes(catalogue())
    pick_two_seconds_after_a(line)
    line.ingest.earthquakes(catalogue(events=["c"]), replace=True)
    assert line.earthquakes.frame()["event"].tolist() == ["c"]
    line.ingest.earthquakes(catalogue(late_s=0.5))
    assert line.picks.frame(phase="P")["travel_time_s"].item() == 1.5


def test_an_empty_cell_keeps_its_value_with_a_warning_unless_the_file_replaces_all(line):
    line.ingest.earthquakes(catalogue(magnitude=[1.5, 2.5]))
    assert "1 of magnitude" in line.ingest.earthquakes(catalogue(magnitude=[None, 2.5])).warnings[0]
    assert line.earthquakes.frame()["magnitude"].tolist() == [1.5, 2.5]
    assert line.ingest.earthquakes(catalogue(magnitude=[None, 2.5]), replace=True).warnings == ()
    assert line.earthquakes.frame()["magnitude"].isna().tolist() == [True, False]


@pytest.mark.parametrize("kind", ["stations", "shots"])
def test_replace_withdraws_what_the_file_lacks_and_nothing_else(any_archive, line, kind, tmp_path):
    before = line.table(kind).rows()
    any_archive.export_view(kind, tmp_path / "all.csv")
    (tmp_path / "one.csv").write_text("\n".join((tmp_path / "all.csv").read_text().split("\n")[:2]))
    line.ingest(kind, tmp_path / "one.csv", replace=True)
    pd.testing.assert_frame_equal(line.table(kind).rows(), before[:1])


def test_picks_join_shots_by_source(any_archive, line):
    joined = "select count(*) from picks join shots using (experiment, source)"
    assert rows(any_archive, joined) == [(6,)]


def test_a_printed_synthetic_table_makes_a_synthetic_experiment(archive):
    stations = pd.DataFrame({"station": ["A"], "x_km": 0.0, "depth_m": 900, "synthetic": True})
    run = archive.experiment("copy").ingest.stations(stations)
    assert run.notes[0] == "Created synthetic experiment copy."
    assert archive.experiment("copy").synthetic
