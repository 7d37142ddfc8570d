"""pick, orient, multiple-ranges and water-correction, from an archive."""

import numpy as np
import obspy
import pandas as pd
import pytest
from scipy.signal import hilbert

import ridgebase
from helpers.gathers import wavelet
from helpers.water_archives import START, in_order, log_positions, metres
from ridgebase.errors import DataError, InputError
from ridgebase.physics.fluid_solid import Seafloor, scatter
from ridgebase.physics.orientation import orient_horizontals, particle_motions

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


def record(
    archive, folder, side=1, channels=("HDH", "HHZ", "HH1", "HH2"), clock_s=0.0, hydrophone=1
):
    """A spiral of synthetic deep shots on one continuous four-component instrument."""
    experiment, rng = archive.experiment("cruise", synthetic=True), np.random.default_rng(0)
    plan = RANGE_M[:, None] * np.column_stack([np.sin(BEARING), np.cos(BEARING)])
    shots = np.column_stack([plan, np.full(SHOTS, SOURCE_DEPTH_M)])
    log_positions(experiment, shots, np.array([[0, 0, DEPTH_M]]), station="A01")
    t = np.arange(60 * RATE_HZ) / RATE_HZ - clock_s
    pulse = {phase: wavelet(t - at[:, None], 15) for phase, at in TIMES_S.items()}
    pressure = 5 * pulse["Pw"] - 4 * pulse["Pws"] - 3 * pulse["Pw2"] + pulse["Pg"]
    tilt = np.arctan2(RANGE_M, DEPTH_M - SOURCE_DEPTH_M)[:, None]
    heading = (BEARING + np.pi - np.radians(FIRST_DEG))[:, None]
    gains = {
        "HDH": hydrophone,
        "HHZ": -np.cos(tilt),
        "HH1": np.sin(tilt) * np.cos(heading),
        "HH2": np.sin(tilt) * np.sin(heading) * side,
    }
    start = obspy.UTCDateTime(START.isoformat()) + 60
    header = {"station": "A01", "sampling_rate": RATE_HZ, "starttime": start}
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
    (folder / "A01.clock").write_text("type: piecewise_linear\n" + "".join(syncs))
    experiment.ingest.clock(folder / "A01.clock")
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


def test_a_reversed_hydrophone_is_reported(archive, tmp_path):
    experiment = record(archive, tmp_path, hydrophone=-1)
    assert "opposite signs" in ridgebase.orient(experiment).warnings[0]


@pytest.mark.parametrize("reference", ["pressure", "down"])
@pytest.mark.parametrize(
    ("rock", "soft"),
    [
        ((1.55, 0.1, 1.5), True),
        ((1.7, 0.3, 1.7), True),
        ((2.7, 1.0, 2.3), False),
        ((3.0, 1.5, 2.4), False),
        ((3.5, 1.9, 2.5), False),
        ((5.4, 3.0, 2.9), False),
    ],
)
def test_hard_rock_never_turns_the_azimuth_unnoticed(rock, soft, reference):
    incidence = np.degrees(np.arctan(np.linspace(0.37, 2.7, 60)))
    waves = scatter(Seafloor(*rock), np.sin(np.radians(incidence)) / 1.5, "water")
    pulse = hilbert(wavelet(np.arange(-0.1, 0.3, 0.004), 15))
    radial, down, pressure = (
        np.outer(each.conj(), pulse).real for each in (waves.radial, -waves.upward, 1 + waves.water)
    )
    heading = (BEARING - np.radians(FIRST_DEG))[:, None]
    motions = particle_motions(
        radial * np.cos(heading),
        radial * np.sin(heading),
        **{reference: down if reference == "down" else pressure},
    )
    found = orient_horizontals(motions, np.degrees(BEARING), incidence, np.ones(60, dtype=bool))
    assert found.sense_known or not soft
    assert not found.sense_known or found.azimuth_deg == pytest.approx(FIRST_DEG)


def test_orient_keeps_to_its_limits(spiral):
    def orient(**options):
        run = ridgebase.orient(spiral[1], name="trial", **options)
        views = (spiral[1].table(view).rows("trial") for view in ("orientations", "polarizations"))
        return run, *views

    run, _, arrivals = orient(min_incidence_deg=45, max_incidence_deg=60)
    assert len(arrivals) == ((RANGE_M > 1700) & (RANGE_M < 1700 * 3**0.5)).sum()
    assert "On hard rock" in run.warnings[0]
    assert "shots disagree" in orient(second_lies="anticlockwise")[1].status[0]
    assert set(orient(min_snr=1000)[2].status) == {"low signal-to-noise"}
    assert set(orient(min_rectilinearity=1)[2].status) == {"motion not linear"}


def test_depth_uncertainty_widens_the_ranges_and_an_assumed_speed_is_warned_of(spiral):
    errors = []
    for metres_out in (0, 100):
        run = ridgebase.multiple_ranges(spiral[1], depth_uncertainty_m=metres_out, name="trial")
        errors.append(spiral[1].table("multiple_ranges").rows("trial").uncertainty_km)
    assert (errors[1] > 3 * errors[0]).all()
    assert "taken as 1500 m/s" in run.warnings[0]


def test_the_first_arrival_is_renamed_or_guided_by_predictions_and_reproduces(archive, tmp_path):
    experiment = record(archive, tmp_path, channels=("HDH",))
    ridgebase.pick(experiment, first_arrival="P1")
    assert set(experiment.picks.frame().phase) == {"Pw", "P1"}
    assert all(each.agrees for each in archive.reproduce())

    experiment.ingest.model(pd.DataFrame({"depth_bsf_km": [0, 3], "vp_km_s": [5.0, 5.01]}))
    ridgebase.predict(experiment, phase="Pg", max_range_km=5, water_speed_m_s=1500)
    run = ridgebase.pick(experiment, phase="Pg", use_predictions=True, window_s=0.2)
    picks = experiment.picks.frame(phase="Pg")
    assert len(picks) > 25
    assert picks.range_km.max() < 5
    assert (picks.travel_time_s - TIMES_S["Pg"][picks.source.astype(int) - 1]).abs().max() < 0.02
    assert f"{(RANGE_M > 5000).sum()} of 60 traces have no Pg prediction" in run.warnings[0]


def test_the_manuals_examples(archive, manual, tmp_path):
    experiment = record(archive, tmp_path)
    manual("docs/methods/pick.md", archive)
    assert experiment.picks.frame(source="30", phase="Pg").travel_time_s[0] == pytest.approx(1.875)
    manual("docs/methods/multiple-ranges.md", archive)
    assert len(experiment.table("multiple_ranges").rows(status="ok")) > 55
    manual("docs/methods/orient.md", archive)
    assert experiment.table("orientations").rows().azimuth_deg[0] == pytest.approx(217, abs=0.5)
    manual("docs/methods/water-correction.md", archive)
    assert experiment.table("water_corrections").rows(status="ok").datum_time_s.min() > 0


def vertical_delay_s(thickness_km, speed_km_s):
    return thickness_km * np.sqrt(speed_km_s**-2 - 6.0**-2)


@pytest.fixture(scope="module")
def covered(new_archive, tmp_path_factory):
    """A 6 km/s head wave under 3 km of water and 0.4 km of sediment, which a borehole enters."""
    line, x_km = new_archive().experiment("line", synthetic=True), np.linspace(8, 20, 13)
    stations = {"station": ["A", "B"], "setting": ["seafloor", "borehole"], "depth_m": [3000, 3300]}
    line.ingest.stations(pd.DataFrame(stations).assign(x_km=0.0, water_depth_m=3000))
    line.ingest.shots(pd.DataFrame({"shot": range(1, 14), "x_km": x_km, "depth_m": 0.0}))
    picks = pd.DataFrame({"source": range(1, 14), "phase": "Pg", "uncertainty_s": 0.003})
    time_s = x_km / 6 + vertical_delay_s(3, 1.5)
    line.ingest.picks(
        pd.concat(
            picks.assign(station=code, travel_time_s=time_s + vertical_delay_s(km, 2.0))
            for code, km in (("A", 0.8), ("B", 0.5))
        )
    )
    reflector = tmp_path_factory.mktemp("line") / "basement.dat"
    reflector.write_text("".join(f"{x} 3.4\n" for x in range(-5, 26, 5)))
    line.ingest.model(reflector, format="tomo2d-reflector", interface="basement")
    return line


@pytest.mark.parametrize(
    ("options", "intercept_s"),
    [
        ({"sediment_thickness_km": 0.4}, 0),
        ({"basement": "basement"}, 0),
        ({"basement": "basement", "apparent_speed_km_s": 6}, 0),
        (
            {"basement": "basement", "datum_depth_m": 3200, "datum_speed_km_s": 5},
            vertical_delay_s(0.4, 5),
        ),
    ],
    ids=str,
)
def test_sediment_comes_off_down_to_the_basement(covered, options, intercept_s):
    ridgebase.water_correction(covered, sediment_vp_km_s=2, water_speed_m_s=1500, **options)
    rows = covered.table("water_corrections").rows()
    assert set(rows.status) == {"ok"}
    tau_s = rows.corrected_time_s - rows.corrected_range_km / 6
    np.testing.assert_allclose(tau_s, intercept_s, atol=1e-4)


def test_water_correction_takes_the_speed_and_the_depth_error_given(covered):
    ridgebase.water_correction(covered, apparent_speed_km_s=3, bathymetry_uncertainty_m=30)
    rows = covered.table("water_corrections").rows()
    np.testing.assert_allclose(rows.entry_offset_km, 3 * np.tan(np.radians(30)), atol=0.005)
    np.testing.assert_allclose(rows.uncertainty_s, np.hypot(0.003, 0.02 * np.cos(np.radians(30))))
    for options, error, message in (
        ({"station": "A,C"}, DataError, "rock on C"),
        ({"basement": "moho"}, DataError, "It has: basement"),
        ({"sediment_vp_km_s": 2}, InputError, "needs sediment_thickness_km"),
        ({"datum_speed_km_s": 5}, InputError, "needs datum_depth_m"),
    ):
        with pytest.raises(error, match=message):
            ridgebase.water_correction(covered, **options)


def test_a_moved_pick_survives_picking_again(archive, tmp_path):
    experiment = record(archive, tmp_path, channels=("HDH",))
    ridgebase.pick(experiment, phase="Pw")
    experiment.picks.move(source="30", station="A01", phase="Pw", travel_time_s=9.0)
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
