"""pick, orient, multiple-ranges and water-correction, from an archive."""

import numpy as np
import obspy
import pandas as pd
import pytest

import ridgebase
from helpers.gathers import wavelet
from helpers.water_archives import START, in_order, log_positions, metres
from ridgebase.errors import DataError

SHOTS, DEPTH_M, RATE_HZ, FIRST_DEG = 60, 2000.0, 125, 217.0
BEARING = np.linspace(0, 3 * np.pi, SHOTS)
RANGE_M = np.linspace(1000, 7000, SHOTS)
SOURCE_DEPTH_M = 300.0


def water_s(height_m):
    return np.hypot(RANGE_M, height_m) / 1500


TIMES_S = {
    "Pw": water_s(DEPTH_M - SOURCE_DEPTH_M),
    "Pws": water_s(DEPTH_M + SOURCE_DEPTH_M),
    "Pw2": water_s(3 * DEPTH_M - SOURCE_DEPTH_M),
    "Pg": RANGE_M / 5000 + (DEPTH_M - SOURCE_DEPTH_M) * np.sqrt(1500**-2 - 5000**-2),
}


def record(archive, folder, side=1, channels=("HDH", "HHZ", "HH1", "HH2"), clock_s=0.0):
    """A spiral of synthetic deep shots on one continuous four-component instrument."""
    experiment, rng = archive.experiment("spiral", synthetic=True), np.random.default_rng(0)
    plan = RANGE_M[:, None] * np.column_stack([np.sin(BEARING), np.cos(BEARING)])
    shots = np.column_stack([plan, np.full(SHOTS, SOURCE_DEPTH_M)])
    log_positions(experiment, shots, np.array([[0, 0, DEPTH_M]]))
    t = np.arange(60 * RATE_HZ) / RATE_HZ - clock_s
    pulse = {phase: wavelet(t - at[:, None], 15) for phase, at in TIMES_S.items()}
    pressure = 5 * pulse["Pw"] - 4 * pulse["Pws"] - 3 * pulse["Pw2"] + pulse["Pg"]
    tilt = np.arctan2(RANGE_M, DEPTH_M - SOURCE_DEPTH_M)[:, None]
    heading = (BEARING + np.pi - np.radians(FIRST_DEG))[:, None]
    gains = {
        "HDH": 1,
        "HHZ": -np.cos(tilt),
        "HH1": np.sin(tilt) * np.cos(heading),
        "HH2": np.sin(tilt) * np.sin(heading) * side,
    }
    start = obspy.UTCDateTime(START.isoformat()) + 60
    header = {"station": "R000", "sampling_rate": RATE_HZ, "starttime": start}
    for code in channels:
        samples = (gains[code] * pressure + rng.normal(0, 0.1, pressure.shape)).ravel()
        trace = obspy.Trace(samples.astype(np.float32), header | {"channel": code})
        trace.write(str(folder / f"{code}.mseed"), "MSEED")
    experiment.ingest.waveforms(sorted(folder.glob("*.mseed")))
    return experiment


@pytest.fixture(scope="module")
def spiral(new_archive, tmp_path_factory):
    archive, folder = new_archive(), tmp_path_factory.mktemp("spiral")
    experiment = record(archive, folder, clock_s=0.25)
    syncs = (f"2022-03-0{day}T00:00:00.25Z 2022-03-0{day}T00:00:00Z\n" for day in (1, 2))
    (folder / "R000.clock").write_text("type: piecewise_linear\n" + "".join(syncs))
    experiment.ingest.clock(folder / "R000.clock")
    ridgebase.pick(experiment, phase=list(TIMES_S))
    return archive, experiment


@pytest.mark.parametrize(("phase", "fewest"), [("Pw", 58), ("Pws", 28), ("Pw2", 58), ("Pg", 45)])
def test_each_phase_is_picked_in_true_time_on_the_hydrophone(spiral, phase, fewest):
    picks = spiral[1].picks.frame(phase=phase)
    error = picks.travel_time_s - TIMES_S[phase][picks.source.astype(int) - 1]
    assert len(picks) >= fewest
    assert error.abs().max() <= 2 / RATE_HZ
    assert picks.automatic.all()
    assert set(picks.channel) == {"HDH"}
    assert picks.uncertainty_s.between(0.001, 0.03).all()


def test_automatic_picks_feed_relocation_ranges_and_corrections(spiral, tmp_path):
    archive, experiment = spiral
    ridgebase.relocate(experiment, water_speed_m_s=1500, name="trial")
    assert np.abs(metres(experiment.stations.frame("trial")) - [0, 0, DEPTH_M]).max() < 15

    ridgebase.multiple_ranges(experiment)
    ranges = in_order(experiment.table("multiple_ranges").rows(), "source")
    assert (np.abs(ranges.range_km - RANGE_M / 1000) < 3 * ranges.uncertainty_km).all()
    assert ranges.uncertainty_km.max() < 0.03

    ridgebase.water_correction(experiment)
    corrected = experiment.table("water_corrections").rows(status="ok")
    assert np.abs(corrected.corrected_time_s - corrected.corrected_range_km / 5).max() < 0.016
    assert corrected.entry_offset_km.median() == pytest.approx(
        1.7 * np.tan(np.arcsin(0.3)), abs=0.02
    )
    for plot in ("multiple-ranges", "water-correction"):
        assert experiment.plot(plot, tmp_path / "plot.png").axes[0].has_data()
    assert all(each.agrees for each in archive.reproduce())


def test_orientation_azimuth_and_incidence_are_recovered(spiral, tmp_path):
    experiment = spiral[1]
    ridgebase.orient(experiment)
    found = experiment.table("orientations").rows().iloc[0]
    assert (found.status, found.handedness) == ("ok", "clockwise")
    assert found.azimuth_deg == pytest.approx(FIRST_DEG, abs=0.5)
    azimuths = experiment.table("channels").rows().set_index("channel").azimuth_deg
    assert azimuths["HH2"] == pytest.approx(FIRST_DEG + 90, abs=0.5)
    arrivals = experiment.table("polarizations").rows(status="ok")
    row = arrivals.source.astype(int) - 1
    assert (
        np.abs((arrivals.back_azimuth_deg - np.degrees(BEARING[row]) + 180) % 360 - 180).max() < 3
    )
    assert np.abs(arrivals.incidence_deg - np.degrees(np.arctan(RANGE_M[row] / 1700))).max() < 3
    assert len(experiment.plot("orientation", tmp_path / "plot.png").axes) == 3


def test_swapped_horizontals_are_detected_from_the_vertical_without_picks(archive, tmp_path):
    experiment = record(archive, tmp_path, side=-1, channels=("HHZ", "HH1", "HH2"))
    ridgebase.orient(experiment)
    found = experiment.table("orientations").rows().iloc[0]
    assert (found.status, found.handedness) == ("ok", "anticlockwise")
    assert found.azimuth_deg == pytest.approx(FIRST_DEG, abs=0.5)


def test_horizontals_alone_leave_the_sense_open_and_the_channels_unset(archive, tmp_path):
    experiment = record(archive, tmp_path, channels=("HH1", "HH2"))
    assert "180 degrees" in ridgebase.orient(experiment).warnings[0]
    assert experiment.table("orientations").rows().azimuth_deg[0] % 180 == pytest.approx(
        37, abs=0.5
    )
    assert experiment.table("channels").rows().azimuth_deg.isna().all()


def test_a_moved_pick_survives_picking_again(archive, tmp_path):
    experiment = record(archive, tmp_path, channels=("HDH",))
    ridgebase.pick(experiment, phase="Pw")
    experiment.picks.move(source="30", station="R000", phase="Pw", travel_time_s=9.0)
    ridgebase.pick(experiment, phase="Pw", window_s=0.3)
    picks = experiment.picks.frame(source="30")
    assert (picks.travel_time_s.tolist(), picks.automatic.tolist()) == ([9.0], [False])
    for method, options, message in (
        (ridgebase.pick, {"phase": "PmP"}, "no PmP predictions"),
        (ridgebase.pick, {"min_range_km": 50}, "Nothing could be picked"),
        (ridgebase.orient, {}, "no pair of horizontals"),
        (ridgebase.water_correction, {}, "no picks of shots through the rock"),
        (ridgebase.multiple_ranges, {"solve_time": True}, "too few arrivals"),
    ):
        with pytest.raises(DataError, match=message):
            method(experiment, **options)


def test_ew0210_first_arrival_is_followed_to_35_km_without_skips(archive, shared_data):
    experiment = archive.experiment("ew0210")
    file = shared_data / "obs-segy-ew0210" / "ew0210_o30.segy"
    experiment.ingest.waveforms(file, reduction_km_s=7, station="O30")
    ridgebase.pick(experiment)
    gather = experiment.waveforms.gather()
    picks = experiment.picks.frame(phase="Pg").set_index("source").reindex(gather.sources)
    reduced = pd.Series(picks.travel_time_s.to_numpy() - gather.range_km / 7, gather.offset_km)
    assert picks.range_km.min() > 4  # inside the crossover the water wave is first
    for side in (-1, 1):
        own = reduced[(side * reduced.index > 4.6) & (side * reduced.index < 35)]
        assert own.notna().mean() > 0.98
        assert own.dropna().diff().abs().max() < 0.05  # the period is 0.13 s
    # The first motion is a trough, with little ahead of it.
    stack = np.nanmean(np.sign(gather.windows(picks.travel_time_s - 0.08, 20).samples), axis=0)
    assert np.abs(stack[:6]).max() < 0.35
    assert stack[12:16].max() < -0.5


def test_real_three_component_gather_gives_one_azimuth_from_both_sides(archive, shared_data):
    experiment = archive.experiment("line")
    for channel in ("Z", "H1", "H2"):
        file = shared_data / "obs-segy-3c" / f"{channel}.segy"
        experiment.ingest.waveforms(file, station="A", channel=channel)
    assert "suggest 1,2" in ridgebase.pick(experiment, phase="Pw").warnings[0]
    experiment.ingest.stations(pd.DataFrame({"station": ["A"], "x_km": 0.0, "depth_m": 1200.0}))
    ridgebase.orient(experiment, line_azimuth_deg=90)
    sides = experiment.table("polarizations").rows(status="ok").groupby("expected_back_azimuth_deg")
    np.testing.assert_allclose(sides.back_azimuth_deg.median(), [90, 270], atol=6)
    assert experiment.table("orientations").rows().status[0] == "side of the second assumed"
