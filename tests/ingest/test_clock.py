import numpy as np
import pandas as pd
import pytest

from helpers.manual import ROOT, blocks
from ridgebase.errors import InputError

LEAP_SYNCS = "2016-07-01T00:00:00Z 2016-07-01T00:00:00Z\n{} 2017-07-01T00:00:00Z\n"


def error_s(experiment, *times):
    read_ns = pd.to_datetime(list(times), format="ISO8601").as_unit("ns").asi8
    return experiment.clocks.error_s(["A"] * len(times), read_ns)


@pytest.fixture
def ingest(archive, tmp_path):
    experiment = archive.experiment("x")

    def run(text, **options):
        (tmp_path / "clock.txt").write_text(text)
        return experiment, experiment.ingest.clock(tmp_path / "clock.txt", station="A", **options)

    return run


@pytest.mark.parametrize("model", ["linear1", "linear2", "cubic"])
def test_corrected_times_match_the_fdsn_logs_in_python_and_sql(archive, shared_data, model):
    file = shared_data / "fdsn-clock-drift" / f"clock_correct_{model}.txt"
    log = pd.read_csv(f"{file}.log", sep=r"\s+", comment="#", header=None, parse_dates=[1, 2])
    experiment, numbers = archive.experiment("x"), np.arange(len(log)) + 1
    place = {"latitude": 0.0, "longitude": 0.0, "depth_m": 10.0}
    experiment.ingest.stations(pd.DataFrame({"station": ["A"], **place}))
    experiment.ingest.shots(pd.DataFrame({"shot": numbers, "time": log[1], **place}))
    picks = {"source": numbers, "station": "A", "phase": "P", "travel_time_s": 0.0}
    experiment.ingest.picks(pd.DataFrame(picks).assign(uncertainty_s=0.01))
    experiment.ingest.clock(file, station="A")
    expected_s = (log[2] - log[1]).dt.total_seconds()
    queried = archive.sql("select travel_time_s from picks order by source::int").df()
    assert np.abs(queried.travel_time_s - expected_s).max() < 1e-4
    assert np.abs(error_s(experiment, *log[1].astype(str)) + expected_s).max() < 1e-4


def test_a_missed_leap_second_is_a_step_and_not_drift(ingest, tmp_path):
    experiment, run = ingest(
        "type: piecewise_linear\n" + LEAP_SYNCS.format("2017-07-01T00:00:01.365Z")
    )
    found = error_s(experiment, "2016-12-31T23:59:59", "2017-01-01T00:00:02", "2017-07-11")
    np.testing.assert_allclose(found, [0.184, 1.184, 1.375], atol=1e-6)
    assert "made a step" in run.warnings[0]
    assert len(experiment.plot("clock", tmp_path / "plot.png").axes[0].lines) == 2


@pytest.mark.parametrize(
    ("rule", "end", "expected_s"),
    [
        ("auto", "00:00:00.365", 0.185),
        ("missed-in-data", "00:00:00.365", 1.185),
        ("missed", "00:00:00.635", 0.815),
        ("none", "00:00:01.460", 0.740),
    ],
)
def test_leap_second_rules(ingest, rule, end, expected_s):
    text = "type: cubic_spline\n" + LEAP_SYNCS.format(f"2017-07-01T{end}Z")
    experiment, run = ingest(text, leap_seconds=rule)
    assert error_s(experiment, "2017-01-02")[0] == pytest.approx(expected_s, abs=1e-6)
    assert bool(run.warnings) == (rule == "auto")


def test_a_sync_may_fall_within_the_leap_second(ingest):
    middle = "2017-01-01T00:00:00.7Z 2016-12-31T23:59:60.5Z\n2017-07-01T00:00:01.2Z"
    experiment, _ = ingest("type: piecewise_linear\n" + LEAP_SYNCS.format(middle))
    np.testing.assert_allclose(
        error_s(experiment, "2017-01-01", "2017-03-01"), [0.2, 1.2], atol=1e-6
    )


@pytest.mark.parametrize("quartic", [0.0, 1e-21])
def test_polynomial_is_evaluated_as_written(ingest, quartic):
    coefficients = [0.01, 2e-7, 3e-13, 0.0, quartic]
    curve = np.polynomial.Polynomial(np.trim_zeros(coefficients, "b"))
    end = pd.Timestamp("2022-01-04")
    true = end - pd.Timedelta(seconds=curve(3 * 86400))
    experiment, _ = ingest(
        f"type: polynomial {' '.join(map(str, curve.coef))}\n# Reference time  Instrument time\n"
        f"2021-12-31T23:59:59.99Z 2022-01-01T00:00:00Z\n{true.isoformat()} {end.isoformat()}\n"
    )
    assert error_s(experiment, "2022-01-02T01:00")[0] == pytest.approx(curve(90000), abs=1e-7)


def test_linear_model_is_the_least_squares_line(ingest):
    syncs = "".join(
        f"2022-01-0{d}T00:00:00.{e}Z 2022-01-0{d}T00:00:00Z\n" for d, e in ("10", "24", "32")
    )
    experiment, _ = ingest("type: piecewise_linear\n" + syncs, drift_model="linear")
    np.testing.assert_allclose(
        error_s(experiment, "2022-01-01T12:00", "2022-01-03"), [0.15, 0.3], atol=1e-5
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("type: wobbly\n", "line 1: 'wobbly' is not a clock model"),
        ("type: cubic_spline\n2022-01-01T00:00Z 2022-01-01T00:00Z\n", "two syncs or more"),
        (
            "type: cubic_spline\n" + LEAP_SYNCS.format("2015-07-01T00:00Z"),
            "line 3: .*do not increase",
        ),
        ("type: cubic_spline\n" + LEAP_SYNCS.format("2017-13-45T00:00Z"), "line 3: a time cannot"),
        ("type: polynomial 0 1e-9\n" + LEAP_SYNCS.format("2017-07-01T00:00Z"), "line 3: .*misses"),
    ],
)
def test_bad_files_are_refused_with_their_line(ingest, archive, text, message):
    with pytest.raises(InputError, match=rf"clock\.txt.*{message}"):
        ingest(text)
    assert archive.sql("from clock_syncs").df().empty


def test_the_manuals_example(archive, manual, tmp_path):
    (tmp_path / "syncs.txt").write_text(blocks(ROOT / "docs/methods/clocks.md")[0].text)
    manual("docs/methods/clocks.md", archive)
    last_ns = pd.Timestamp("2024-09-12T14:30:00.412").as_unit("ns").value
    assert archive.experiment("cruise").clocks.error_s(["A01"], [last_ns]) == pytest.approx(0.412)
