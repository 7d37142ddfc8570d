import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ridgebase
from helpers.small_lab import PICKS, ingest_cruise, mean_times, rows, set_clock, sink
from ridgebase import DataError, InputError


@pytest.fixture
def line(any_archive, tmp_path):
    return ingest_cruise(any_archive, tmp_path)


def stored_rows(archive, table):
    with archive._store.database.reading() as connection:
        return connection.exec_driver_sql(f"select count(*) from {table}").scalar()


def test_a_large_table_keeps_the_one_row_that_differs_in_each_column(any_archive):
    count = 2500
    rows = pd.DataFrame({"ping": range(count), "station": "A", "two_way_s": 4.0})
    rows = rows.assign(latitude=1.0, longitude=2.0, time_ns=10**18, heading_deg=float("nan"))
    rows.loc[2200, "heading_deg"] = 90.0
    rows.loc[2300, "two_way_s"] = 5.0
    rows.loc[count - 1, "time_ns"] += 1

    @ridgebase.method()
    def store_pings(run, parameters: ridgebase.Parameters):
        run.table("pings").replace(rows[::-1])

    ridgebase.describe(experiment := any_archive.experiment("x"))
    store_pings(experiment)
    found = experiment.table("pings").rows()
    pd.testing.assert_frame_equal(found[rows.columns], rows, check_dtype=False, check_exact=True)
    assert found["turnaround_s"].isna().all()


def test_correcting_one_pick_stores_one_row_and_the_earlier_run_reproduces(
    any_archive, line, tmp_path
):
    before = mean_times(line)
    (tmp_path / "picks.csv").write_text(PICKS.replace("2,A,Pg,3.0", "2,A,Pg,3.3"))
    [output] = line.ingest.picks(tmp_path / "picks.csv").outputs
    assert (output.version, output.rows_added, output.rows_retired) == (2, 1, 1)
    assert stored_rows(any_archive, "pick") == 7
    history = "select version, travel_time_s from picks_history where source = 2 and station = 'A'"
    assert sorted(rows(any_archive, history)) == [(1, 3.0), (2, 3.3)]
    after = mean_times(line)
    assert rows(any_archive, "select delay_s from station_delays where station = 'A'") == [(3.1,)]
    assert [each.verdict for each in any_archive.reproduce(before, after)] == ["identical"] * 2


def test_picks_are_added_moved_and_withdrawn_in_corrected_time(any_archive, line):
    set_clock(line, error_s=0.25)
    line.picks.move(source="0002", station="A", phase="Pg", travel_time_s=2.5)
    line.picks.add(source=10, station="B", phase="Pg", travel_time_s=6.0, uncertainty_s=0.05)
    line.picks.withdraw(source=1, station="B", phase="Pw")
    picks = line.picks.frame()
    assert picks["travel_time_s"].tolist() == [1.75, 2.5, 3.75, 4.0, 5.0, 6.0]
    assert picks["after_reference_s"][1] == 2.75
    assert len(line.picks.frame("main@1")) == 6
    with pytest.raises(InputError, match="Pw pick of source 1 at B does not exist"):
        line.picks.withdraw(source=1, station="B", phase="Pw")
    with pytest.raises(InputError, match="Use move"):
        line.picks.add(source=1, station="A", phase="Pg", travel_time_s=1.0)
    assert all(each.agrees for each in any_archive.reproduce())


def test_a_named_dataset_branches_and_leaves_main_alone(any_archive, line):
    line.picks.move(name="trial", source=1, station="A", phase="Pg", travel_time_s=5.0)
    line.picks.withdraw(name="trial", source=10, station="A", phase="Pg")
    assert line.picks.frame(station="A")["travel_time_s"].tolist() == [2, 3, 4]
    mean_times(line, picks="trial@1", name="one")
    mean_times(line, picks="trial", name="two")
    query = "select name, delay_s from station_delays_history where station = 'A' order by 1"
    assert rows(any_archive, query) == [("one", 4.0), ("two", 4.0)]
    assert rows(any_archive, "from station_delays") == []
    with pytest.raises(InputError, match=r"no picks trial@3. Its newest are: main@1, trial@2"):
        mean_times(line, picks="trial@3")


def test_asking_again_reuses_the_run_only_while_its_result_stands(line):
    first = mean_times(line)
    assert (mean_times(line).id, mean_times(line).reused) == (first.id, True)
    mean_times(line, offset_s=1)
    assert not mean_times(line).reused
    assert line.table("station_delays").rows()["delay_s"].tolist() == [3.0, 4.5]
    assert not mean_times(line, force=True).reused


def test_a_failed_method_leaves_only_a_failed_run(any_archive, line):
    @ridgebase.method()
    def half_done(run, parameters: ridgebase.Parameters):
        run.objects.put_bytes(b"never kept")
        run.picks.clear()
        raise DataError("no good")

    files = sorted(any_archive._store.folder.glob("[os]*/**/*"))
    with pytest.raises(DataError):
        half_done(line)
    failed = any_archive.log()[-1]
    assert (failed.status, failed.error, failed.outputs) == ("failed", "no good", ())
    assert len(line.picks.frame()) == 6
    assert sorted(any_archive._store.folder.glob("[os]*/**/*")) == files


@pytest.mark.parametrize(
    ("kind", "bad", "cause"),
    [
        ("stations", "C,-158.44,21,900", "latitude -158.44 is outside"),
        ("stations", "A,11,-160,1000", "also at .*line 2"),
        ("shots", "4,2019-02-30T10:00:00Z,10,-160,10", "2019-02-30"),
        ("picks", "1,A,PmP,late,0.01", "late"),
        ("picks", "99,A,PmP,5,0.01", "99"),
        ("picks", "1,Z,PmP,5,0.01", "Z"),
    ],
)
def test_a_bad_line_is_named_and_leaves_the_archive_as_it_was(archive, tmp_path, kind, bad, cause):
    line = ingest_cruise(archive, tmp_path)
    text = (tmp_path / f"{kind}.csv").read_text()
    (tmp_path / "bad.csv").write_text(f"{text}{bad}\n")
    before = {
        path: path.read_bytes() for path in archive._store.folder.rglob("*") if path.is_file()
    }
    with pytest.raises(InputError, match=rf"bad.csv line {text.count(chr(10)) + 1}: .*{cause}"):
        line.ingest(kind, tmp_path / "bad.csv")
    assert {p: p.read_bytes() for p in archive._store.folder.rglob("*") if p.is_file()} == before


def test_a_dry_run_counts_and_stores_nothing(archive, tmp_path):
    ingest_cruise(archive, tmp_path)
    run = archive.experiment("other").ingest.shots(tmp_path / "shots.csv", dry_run=True)
    assert (run.id, run.outputs[0].rows_added) == (0, 3)
    assert archive.experiments() == ["line"]


def test_a_relocation_outlives_an_ingest_that_does_not_move_its_station(line):
    sink(line, by_m=1)
    stations = {"station": ["A", "B"], "latitude": [10, 10.2], "longitude": [200, -159.9]}
    line.ingest.stations(pd.DataFrame(stations).assign(depth_m=[1000, 1100]))
    now = line.stations.frame()
    assert now[["depth_m", "located_by"]].to_numpy().tolist() == [[1006, "sink"], [1100, "log"]]


def test_a_corrected_shot_time_shifts_travel_times_and_rewrites_no_pick(any_archive, line):
    shot = {"shot": [2], "time": ["2019-01-21T10:01:00.5Z"], "latitude": [10.06]}
    run = line.ingest.shots(pd.DataFrame(shot).assign(longitude=-160.05, depth_m=10))
    assert run.warnings
    assert line.picks.frame(source=2)["travel_time_s"].tolist() == [2.5, 4.5]
    assert stored_rows(any_archive, "pick") == 6
    assert line.shots.frame()["time_ns"][0] == 1548064800123456789


def test_what_is_made_from_synthetic_data_is_flagged_row_by_row(any_archive, line, tmp_path):
    line.ingest.picks(tmp_path / "picks.csv", name="simulated", synthetic=True)
    mean_times(line, phase="Pw")
    assert mean_times(line, picks="simulated").warnings
    query = "select distinct phase, synthetic from station_delays order by 1"
    assert rows(any_archive, query) == [("Pg", True), ("Pw", False)]
    mean_times(line, phase="Pw", offset_s=1)
    assert line.table("station_delays").version().synthetic
    mean_times(line)
    assert rows(any_archive, query) == [("Pg", False), ("Pw", False)]
    assert not line.table("station_delays").version().synthetic
    with pytest.raises(InputError, match="holds real data"):
        any_archive.experiment("line", synthetic=True)


def test_data_cannot_be_written_outside_a_run(line):
    with pytest.raises(InputError, match="only by a run"):
        line.stations.clear()


class EditsParameters(ridgebase.Parameters):
    steps: list[tuple[str, str, float]]


@ridgebase.method()
def edit_delays(run, parameters: EditsParameters):
    table = run.table("station_delays")
    for action, station, value in parameters.steps:
        row = pd.DataFrame({"station": [station], "phase": "P", "delay_s": value})
        if action == "clear":
            table.clear()
        else:
            {"merge": table.merge, "remove": table.remove}[action](row)


STEP = st.tuples(
    st.sampled_from(["merge", "merge", "merge", "remove", "clear"]),
    st.sampled_from(["1", "01", "10", "2", "é", "A'"]),
    st.sampled_from([0.0, -0.0, 1 / 3, 1e-300]),
)


@given(st.lists(st.lists(STEP, min_size=1, max_size=4), min_size=1, max_size=4))
def test_every_version_reads_back_as_a_dictionary_would_have_it(new_archive, runs):
    with new_archive() as archive:
        experiment = archive.experiment("x")
        ridgebase.describe(experiment)
        expected, states = {}, {}
        for steps in runs:
            before = dict(expected)
            for action, station, value in steps:
                expected = {k: v for k, v in expected.items() if action != "clear" and k != station}
                expected |= {station: value} if action == "merge" else {}
            [output] = edit_delays(experiment, steps=steps, force=True).outputs
            assert output.rows_added == len(expected.items() - before.items())
            states[output.version] = expected
        for number in filter(None, states):
            frame = experiment.table("station_delays").rows(f"@{number}")
            assert dict(zip(frame["station"], frame["delay_s"], strict=True)) == states[number]
        assert archive.verify().ok
