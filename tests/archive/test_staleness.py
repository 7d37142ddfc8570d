import numpy as np
import pandas as pd
import pytest

import ridgebase
from helpers.small_lab import (
    ClockParameters,
    count_shots,
    delay_grid,
    ingest_cruise,
    mean_times,
    rows,
    set_clock,
    sink,
)
from ridgebase import InputError

OFFSET = [{"term": "offset", "code": "all", "reference": False, "data": 1}]


@pytest.fixture
def line(archive, tmp_path):
    return ingest_cruise(archive, tmp_path)


def stale(archive):
    return [each.run.id for each in archive.status()]


def test_a_clock_correction_makes_exactly_its_dependants_stale(any_archive, tmp_path):
    archive, line = any_archive, ingest_cruise(any_archive, tmp_path)
    mean_times(ingest_cruise(archive, tmp_path, "other"))
    set_clock(line, error_s=0.1)
    means, grid, _ = mean_times(line), delay_grid(line), count_shots(line)
    mean_times(line, name="pinned", clock_terms="main@1")
    assert stale(archive) == []

    set_clock(line, error_s=0.4)
    first, second = archive.status()
    assert (first.run.id, first.changed) == (
        means.id,
        ("line/clock-terms/main went from @1 to @2",),
    )
    assert (second.run.id, second.after) == (grid.id, (means.id,))

    new_means, new_grid = archive.refresh()
    assert stale(archive) == []
    moved = archive.diff(means, new_means)
    assert moved.parameters == {}
    assert moved.inputs == {"clock-terms": ("line/clock-terms/main@1", "line/clock-terms/main@2")}
    assert moved.tables["station_delays"].changed.to_numpy().tolist() == [
        ["A", "Pg", pytest.approx(2.9), pytest.approx(2.6)]
    ]
    assert "doubled_s by up to 0.6" in str(archive.diff(grid, new_grid))
    assert all(each.verdict == "identical" for each in archive.reproduce())


def test_a_run_that_another_overwrote_is_not_revived(archive, line):
    mean_times(line, offset_s=1)
    newer, other_phase = mean_times(line), mean_times(line, phase="Pw")
    line.picks.move(source=1, station="A", phase="Pg", travel_time_s=2.3)
    assert stale(archive) == [newer.id, other_phase.id]
    archive.refresh()
    assert rows(archive, "select delay_s from station_delays order by 1") == [(3.1,), (4.5,), (8,)]
    assert stale(archive) == []


def test_a_run_that_restates_rows_unchanged_takes_them_over(archive, line):
    mean_times(line)
    same = mean_times(line, seed=1)
    assert not same.outputs[0].changed
    set_clock(line, error_s=0.1)
    assert stale(archive) == [same.id]


def test_refresh_stops_where_a_result_comes_out_the_same(archive, line):
    mean_times(line)
    delay_grid(line)
    line.picks.move(source=1, station="B", phase="Pw", travel_time_s=8.1)
    assert len(stale(archive)) == 2
    assert [run.method for run in archive.refresh()] == ["mean-times"]
    assert stale(archive) == []


def test_a_method_that_rewrites_its_input_is_refreshed_from_the_original(archive, line):
    sink(line, by_m=1)
    assert stale(archive) == []
    for source, depth_m in ((1, 1005), (2, 1004)):
        line.picks.withdraw(source=source, station="A", phase="Pg")
        assert len(archive.refresh()) == 1
        assert line.stations.frame()["depth_m"][0] == depth_m
        assert stale(archive) == []


def test_diff_of_versions_counts_rows_and_names_parameters(archive, line):
    line.picks.withdraw(source=1, station="B", phase="Pw")
    line.picks.move(source=1, station="A", phase="Pg", travel_time_s=2.5)
    picks = archive.diff("picks@1", "line/picks/main", experiment="line").tables["picks"]
    assert (len(picks.added), len(picks.removed), len(picks.changed)) == (0, 1, 1)
    assert "station A, source 1, phase Pg: 2 -> 2.5" in picks.summary[0]
    runs = mean_times(line), mean_times(line, offset_s=1)
    assert archive.diff(*runs).parameters == {"offset_s": (0, 1)}
    with pytest.raises(InputError, match="no data of the same kind"):
        archive.diff(1, 2)


def test_new_speeds_outdate_the_q_that_was_traced_through_the_old(archive, tmp_path):
    def store(run, quantity, value):
        run.table("models").rows()
        stored = run.objects.put_arrays({"value": np.array([value])})
        row = {"quantity": quantity, "object": stored, "dimensions": 1, "nodes": 1}
        run.table("models").merge(pd.DataFrame([row]).assign(datum="seafloor"))

    @ridgebase.method()
    def find_speeds(run, parameters: ClockParameters):
        store(run, "vp", parameters.error_s)

    @ridgebase.method()
    def find_q(run, parameters: ridgebase.Parameters):
        speed = run.objects.arrays(run.table("models").rows(quantity="vp")["object"].item())[
            "value"
        ]
        store(run, "qp", 10 * speed[0])
        run.table("tstar_terms").replace(pd.DataFrame(OFFSET).assign(term_s=speed))

    line = ingest_cruise(archive, tmp_path)
    find_speeds(line, error_s=4)
    first = find_q(line)
    assert archive.status() == []
    find_speeds(line, error_s=5)
    assert [each.run.id for each in archive.status()] == [first.id]
    assert [run.method for run in archive.refresh()] == ["find-q"]
    assert line.table("tstar_terms").rows()["term_s"].item() == 5
    assert archive.status() == []


def test_correcting_an_automatic_pick_outdates_what_used_it_but_not_the_picker(
    archive, tmp_path, caplog
):
    @ridgebase.method()
    def pick_one(run, parameters: ridgebase.Parameters):
        found = run.picks.rows(station="B", phase="Pw").assign(automatic=True, picker="program")
        run.picks.merge(found)

    pick_one(line := ingest_cruise(archive, tmp_path))
    user = sink(line)
    edit = line.picks.move(line.picks.frame(phase="Pw").assign(travel_time_s=5.0))
    assert edit.notes[1] == "It moves from 8.0000 to 5.0000 s."
    assert "not reduced" in edit.warnings[0]
    moved = line.picks.rows(phase="Pw").iloc[0]
    assert not moved["automatic"]
    assert pd.isna(moved["picker"])
    assert [each.run.id for each in archive.status()] == [user.id]
    line.plot("map")
    assert f"out of date, from run {user.id} (sink)" in caplog.text


def test_refresh_keeps_a_later_run_on_top_of_the_one_that_it_corrected(archive, line):
    @ridgebase.method()
    def fix_one_delay(run, parameters: ridgebase.Parameters):
        row = {"station": ["A"], "phase": "Pg", "delay_s": 9.0}
        run.table("station_delays").merge(pd.DataFrame(row))

    mean_times(line)
    fix_one_delay(line)
    line.picks.move(source=1, station="B", phase="Pg", travel_time_s=4.2)
    assert [run.method for run in archive.refresh()] == ["mean-times", "fix-one-delay"]
    assert rows(archive, "select delay_s from station_delays order by 1") == [(4.6,), (9.0,)]
    assert stale(archive) == []


def test_an_input_chosen_without_its_companions_is_warned_of(line):
    @ridgebase.method()
    def sink_and_delay(run, parameters: ridgebase.Parameters):
        sink.function(run, sink.parameters())
        set_clock.function(run, ClockParameters(error_s=0.1))

    sink_and_delay(line, name="joint")
    assert "add --clock-terms joint" in mean_times(line, stations="joint").warnings[0]
    assert mean_times(line, stations="joint", clock_terms="joint").warnings == ()
