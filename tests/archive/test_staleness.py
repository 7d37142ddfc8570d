import pytest

from helpers.small_lab import (
    count_shots,
    delay_grid,
    ingest_cruise,
    mean_times,
    rows,
    set_clock,
    sink,
)
from ridgebase import InputError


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
