import numpy as np
import pandas as pd
import pytest

import ridgebase
from helpers.water_archives import START, metres, placed, scripps_file
from ridgebase.errors import DataError, InputError
from ridgebase.physics.geodesy import range_and_azimuth

TRUTH_M = np.array([120.0, -260.0, 3040.0])


def track_m(seconds):
    """A wavering spiral out from the drop point at the sea surface."""
    point = (400 + 0.7 * seconds + 300 * np.sin(seconds / 130)) * np.exp(1j * seconds / 250)
    return np.column_stack([point.real, point.imag, 0 * seconds])


def survey(path, *, lag_s=0.0, turnaround_s=0.013, depth_m=3000, offset_m=(0, 0, 0), site="R000"):
    """`offset_m` is the transducer's: forward, to starboard and down."""
    seconds = 20.0 * np.arange(120)
    bow = track_m(seconds + 0.5) - track_m(seconds - 0.5)
    bow /= np.linalg.norm(bow, axis=1)[:, None]
    forward, starboard, down = offset_m
    transducer = track_m(seconds + lag_s) + forward * bow + starboard * np.cross(bow, [0, 0, 1])
    transducer[:, 2] = down
    times = 2 * np.linalg.norm(transducer - TRUTH_M, axis=1) / 1510 + turnaround_s
    times[[5, 40, 41, 90]] = [1.2, 14.0, 0.2, times[90] + 0.03]
    return scripps_file(path, track_m(seconds), times, depth_m, site)


def test_cc03_matches_the_published_position(archive, shared_data, cli, tmp_path):
    file = shared_data / "obsrange-ranging" / "survey_files" / "CC03.txt"
    assert cli("ingest", "ranging", file, "-e", "orca").code == 0
    experiment = archive.experiment("orca")
    drop = experiment.stations.frame().iloc[0]
    assert (drop.station, drop.latitude, drop.depth_m) == ("CC03", -4.88241, 4750)
    assert cli("run", "range", "-e", "orca").code == 0
    station, fix = (
        experiment.stations.frame().iloc[0],
        experiment.table("station_fixes").rows().iloc[0],
    )
    assert range_and_azimuth(station.latitude, station.longitude, -4.88160, -132.68895)[0] < 0.003
    assert station.depth_m == pytest.approx(4739, abs=10)
    assert (fix.water_speed_m_s, 1000 * fix.rms_s) == pytest.approx((1507, 1.5), abs=0.3)
    assert fix.times_rejected == 3
    assert all(each.agrees for each in archive.reproduce())
    assert len(experiment.plot("ranging", tmp_path / "plot.png").axes) == 3


def test_whoi_survey_fits_to_about_its_rounding(archive, shared_data):
    experiment = archive.experiment("galapagos")
    experiment.ingest.ranging(shared_data / "obsrange-ranging" / "survey_files_WHOI" / "S05.txt")
    ridgebase.range(experiment)
    station, fix = (
        experiment.stations.frame().iloc[0],
        experiment.table("station_fixes").rows().iloc[0],
    )
    assert (station.station, station.instrument) == ("13", "S05")
    assert station.logged_longitude == pytest.approx(-(91 + 48.5609 / 60))
    assert fix.rms_s < 0.0015
    assert fix.times_rejected == 10


@pytest.mark.parametrize(
    ("made", "options"),
    [
        ({}, {}),
        ({"lag_s": 6.0}, {}),
        ({"depth_m": 0}, {}),
        ({"turnaround_s": 0.05}, {"turnaround_s": 0.05}),
        ({"offset_m": (40, 0, 0)}, {"transducer_forward_m": 40, "fix_lag_s": 0}),
        ({"offset_m": (0, 12, 6)}, {"transducer_starboard_m": 12, "transducer_depth_m": 6}),
    ],
    ids=str,
)
def test_synthetic_survey_is_recovered_despite_bad_pings(archive, tmp_path, made, options):
    experiment = archive.experiment("x", synthetic=True)
    experiment.ingest.ranging(survey(tmp_path / "survey.txt", **made))
    run = ridgebase.range(experiment, **options)
    np.testing.assert_allclose(metres(experiment.stations.frame())[0], TRUTH_M, atol=1.5)
    bad = set(experiment.table("ping_residuals").rows(status="outlier").ping)
    assert {6, 41, 42, 91} <= bad
    assert len(bad) <= 6
    assert run.chosen["fix_lag_s"]["R000"] == pytest.approx(made.get("lag_s", 0), abs=0.3)


def test_the_manuals_examples(archive, manual, tmp_path):
    experiment = archive.experiment("cruise", synthetic=True)
    for site in ("A01", "A02"):
        survey(tmp_path / f"{site}.txt", site=site)
    manual("docs/methods/range.md", archive)
    np.testing.assert_allclose(metres(experiment.stations.frame()), [TRUTH_M] * 2, atol=1.5)
    assert "poorly" in ridgebase.range(experiment, poor_uncertainty_m=0.01).warnings[0]


def test_relocation_from_one_line_keeps_the_acoustic_position_across_it(archive, tmp_path):
    experiment = archive.experiment("x", synthetic=True)
    experiment.ingest.ranging(survey(tmp_path / "survey.txt"))
    ridgebase.range(experiment)
    shots = np.column_stack([np.linspace(-6000, 6000, 30), np.zeros(30), np.full(30, 10.0)])
    experiment.ingest.shots(
        placed(shots).assign(shot=range(1, 31), time=START + pd.to_timedelta(range(30), unit="min"))
    )
    picks = {
        "source": range(1, 31),
        "travel_time_s": np.linalg.norm(shots - TRUTH_M, axis=1) / 1510,
    }
    experiment.ingest.picks(
        pd.DataFrame(picks).assign(station="R000", phase="Pw", uncertainty_s=0.005)
    )
    for _ in range(2):
        ridgebase.relocate(experiment, force=True)
        np.testing.assert_allclose(metres(experiment.stations.frame())[0], TRUTH_M, atol=1.5)
    fixes = experiment.table("station_fixes").rows()
    np.testing.assert_allclose(fixes.drift_m, [np.hypot(120, 260)] * 2, atol=1.5)

    experiment.ingest.stations(placed(np.array([[0.0, 80, 2990]])).assign(station="R000"))
    ridgebase.relocate(experiment)
    np.testing.assert_allclose(metres(experiment.stations.frame())[0], TRUTH_M, atol=1.5)
    ridgebase.relocate(experiment, use_ranging=False)
    assert experiment.stations.frame().north_uncertainty_m[0] > 50


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (" msec. Lat", " msec. La", "line 7: this is not a whole ping"),
        ("Lat: 41 ", "Lat: 141 ", "line 47: latitude .* is outside"),
        (":060:", ":400:", "line 7: .*no day 400"),
        ("-41.0", "south", "line 3: latitude 'south' cannot be read"),
        ("R000", "", "names no station"),
    ],
)
def test_a_bad_line_is_named_and_nothing_is_stored(archive, tmp_path, old, new, message):
    file = survey(tmp_path / "survey.txt")
    file.write_text(file.read_text().replace(old, new, 1))
    with pytest.raises(InputError, match=rf"survey\.txt.*{message}"):
        archive.experiment("x").ingest.ranging(file)
    assert archive.sql("from stations").df().empty


def test_a_logged_station_is_kept_and_a_missing_survey_is_explained(archive, tmp_path):
    experiment = archive.experiment("x", synthetic=True)
    experiment.ingest.stations(placed(np.array([[300.0, 0, 2990]])).assign(station="R000"))
    with pytest.raises(DataError, match="no acoustic survey"):
        ridgebase.range(experiment)
    assert (
        "300 m from its logged" in experiment.ingest.ranging(survey(tmp_path / "s.txt")).warnings[0]
    )
    assert experiment.stations.frame().depth_m[0] == 2990
