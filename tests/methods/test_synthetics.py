"""Synthetic seismograms through the archive, and what other methods and plots make of them."""

import numpy as np
import pandas as pd
import pytest
from scipy import fft

from helpers import synthetic_lines as lines
from helpers.tstar_line import write_segy
from ridgebase.errors import DataError, InputError
from ridgebase.physics.seismograms import LEAD_S
from ridgebase.physics.signatures import bubble_period_s

RANGE_KM = np.array([7.0, 8.0, 9.0])
MODEL = {"z_km": [0, 4], "vp_km_s": [4.5, 7.3], "qp": [50]}
LAB_KM = np.array([9.0, 10.0])
QUICK = {"fmax_hz": 20, "duration_s": 1.0, "water_speed_m_s": 1500}
ENGINES = {
    "wkbj": {},
    "reflectivity": {},
    "finite-difference": {"max_depth_bsf_km": 3.5, "snapshots": 2},
}


def pick(line, name):
    gather = lines.computed(line, name=name)
    picks = {"source": gather.sources, "station": "A", "phase": "Pg", "uncertainty_s": 0.01}
    line.ingest.picks(pd.DataFrame(picks | {"travel_time_s": gather.start_s + LEAD_S}))


@pytest.fixture(scope="module")
def lab(new_archive):
    archive = new_archive()
    line = lines.add_line(archive, "line", LAB_KM, 1.0, **MODEL)
    for engine, options in ENGINES.items():
        line.run("synthetics", engine=engine, name=engine, **QUICK, **options)
    pick(line, "wkbj")
    return archive, line


@pytest.mark.parametrize("engine", ENGINES)
def test_tstar_recovers_the_models_attenuation(lab, engine):
    expected_s = lines.gradient_tstar_s(LAB_KM, 0.99, 4.5, 0.7, 50)
    assert lines.measured_tstar_s(lab[1], engine) == pytest.approx(expected_s, abs=0.003)
    assert not lab[1].tstar.rows(engine)["relative"].any()


def test_the_default_pulse_is_not_mistaken_for_a_later_signature(archive):
    line = lines.add_line(archive, "pulse", LAB_KM, 1.0, **MODEL)
    line.run("synthetics", **QUICK)
    line.run("signature", origin="explosive", charge_kg=20.0)
    expected_s = lines.gradient_tstar_s(LAB_KM, 0.99, 4.5, 0.7, 50)
    assert lines.measured_tstar_s(line, "synthetic") == pytest.approx(expected_s, abs=0.003)


def test_the_tstar_of_structure_is_what_an_elastic_run_shows(archive):
    """At 13 km the ray turns just below a change of gradient, which tilts its spectrum."""
    crust = {"z_km": [0, 1, 2.3, 5], "vp_km_s": [3.2, 5.6, 6.6, 7.3], "qp": [100]}
    line = lines.add_line(archive, "kink", [13.0], 1.5, **crust)
    for name in ("lossy", "elastic"):
        line.run(
            "synthetics", engine="reflectivity", name=name, attenuation=name == "lossy", **QUICK
        )
    lossy, elastic = (lines.measured_tstar_s(line, name) for name in ("lossy", "elastic"))
    in_water_s = 1.49 / 1.5 / np.sqrt(1 - (1.5 / 6.7) ** 2)
    in_rock_s = lines.computed(line, name="lossy").start_s + LEAD_S - in_water_s
    assert elastic > 0.005
    assert lossy - elastic == pytest.approx(in_rock_s / 100, abs=0.003)


def test_q_of_s_waves_and_the_frequency_at_which_speeds_hold(archive):
    line = lines.add_line(archive, "q", [8.0], 1.0, **MODEL | {"vp_vs": 2.0})
    options = QUICK | {"duration_s": 4.0, "multiples": 0, "channel": "Z"}

    def spectrum(**changes):
        line.run("synthetics", **options | changes)
        return fft.rfft(lines.computed(line, "Z").samples[0])[30]  # at 5 Hz

    p_s = lines.gradient_tstar_s(8.0, 0.99, 4.5, 0.7, 50)
    turn = spectrum(branches="P", reference_hz=1) / spectrum(branches="P", reference_hz=10)
    assert np.angle(turn) == pytest.approx(2 * 5 * p_s * np.log(10), rel=0.05)
    s_s = lines.gradient_tstar_s(8.0, 0.99, 2.25, 0.35, 50)
    loss = spectrum(branches="S", qs_qp=1) / spectrum(branches="S", qs_qp=2)
    assert -np.log(abs(loss)) == pytest.approx(np.pi * 5 * s_s / 2, rel=0.1)


def test_melt_the_order_of_the_grid_and_its_threads(archive):
    lens = {"z_km": [0, 0.8, 0.8, 1.2, 1.2], "vp_km_s": [4.5, 6.0, 3.0, 3.0, 6.0]}
    line = lines.add_line(archive, "melt", [2.0], 1.0, **lens)
    grid = {"engine": "finite-difference", "fmax_hz": 5, "duration_s": 0.3, "snapshots": 1}

    def simulated(**options):
        line.run("synthetics", force=True, **grid, **options)
        row = line.table("simulations").rows("synthetic").iloc[0]
        molten = bool((line.objects.grid(row["object"])["vs_km_s"] == 0).any())
        return molten, 1.5 / 5 / row["spacing_km"], lines.computed(line).samples

    one, two, solid = (
        simulated(workers=1),
        simulated(workers=2),
        simulated(melt_vp_km_s=0, space_order=2),
    )
    assert (one[0], solid[0]) == (True, False)
    assert one[1] < 10 <= solid[1]
    assert np.array_equal(one[2], two[2])


def test_the_manual(archive, manual):
    line = lines.add_line(archive, "line", RANGE_KM, 1.5, **MODEL)
    manual("docs/methods/synthetics.md", archive)
    expected_s = lines.gradient_tstar_s(RANGE_KM, 1.49, 4.5, 0.7, 50)
    assert line.tstar.rows("synthetic")["tstar_s"].tolist() == pytest.approx(expected_s, abs=0.005)


def test_each_computation_is_recorded_with_its_units(lab):
    rows = lab[1].table("simulations").rows("finite-difference").iloc[0]
    assert (rows["engine"], rows["traces"], rows["interval_s"]) == ("finite-difference", 2, 0.02)
    assert 6 <= 1.5 / 20 / rows["spacing_km"] <= 12
    assert [lines.computed(lab[1], code, "wkbj").units for code in "HZ"] == ["Pa", "m/s"]


def test_snapshots_are_drawn(lab):
    figure = lab[1].plot("snapshots", simulation="finite-difference")
    assert [len(axes.images) for axes in figure.axes] == [1, 1]
    with pytest.raises(DataError, match="no snapshots"):
        lab[1].plot("snapshots", simulation="wkbj")


def test_an_explosion_has_the_ghost_and_bubble_of_its_depth(archive):
    line = lines.add_line(archive, "blast", [8.0], 1.5, shot_m=60.0, **MODEL)
    options = {**QUICK, "branches": "P", "multiples": 0, "duration_s": 3.0, "channel": "H"}
    line.run("synthetics", name="pulse", **options)
    line.run("signature", origin="explosive", charge_kg=20.0)
    line.run("synthetics", **options)
    fired, plain = (lines.computed(line, name=name).samples[0] for name in ("synthetic", "pulse"))
    f = fft.rfftfreq(len(fired), 0.02)
    cosine = np.sqrt(1 - (1.5 / 5.2) ** 2)
    ghost = 1 - np.exp(-2j * np.pi * f * 0.12 * cosine / 1.5)
    bubble = np.exp(-2j * np.pi * f * bubble_period_s(20, 60)) / (1 + (0.01 * np.pi * f) ** 2)
    band = (f > 4) & (f < 15)
    ratio = np.abs(fft.rfft(fired) / fft.rfft(plain))
    assert ratio[band] == pytest.approx(np.abs(ghost * (1 + bubble))[band], abs=0.15)


def test_a_response_is_applied_and_tstar_takes_it_out(archive):
    line = lines.add_line(archive, "real", RANGE_KM, 1.5, **MODEL)
    line.run("response", instrument="whoi-dobh")
    line.run("signature", origin="explosive", charge_kg=1.0)
    run = line.run("synthetics", **QUICK | {"fmax_hz": 50})
    assert run.chosen["channel"] == ["H"]
    assert lines.computed(line).units is None
    pick(line, "synthetic")
    expected_s = lines.gradient_tstar_s(RANGE_KM, 1.49, 4.5, 0.7, 50)
    assert lines.measured_tstar_s(line, "synthetic") == pytest.approx(expected_s, abs=0.003)
    line.run("synthetics", apply_response=False, **QUICK)
    assert [lines.computed(line, code).units for code in "HZ"] == ["Pa", "m/s"]


def test_recordings_are_compared_and_left_alone(archive, cli, tmp_path):
    line = lines.add_line(archive, "seen", RANGE_KM, 1.5, **MODEL)
    run = line.run("synthetics", name="truth", **QUICK | {"fmax_hz": 40})
    truth = lines.computed(line, name="truth")
    path = write_segy(tmp_path / "a.sgy", 100 * truth.samples, truth.sources, truth.start_s, 0.01)
    line.ingest.waveforms(path, station="A", channel="HDH")
    assert cli("run", "synthetics", "-e", "seen", "--duration-s", 1).code == 0
    assert list(line.waveforms.channels()["channel"]) == ["HDH"]
    assert line.waveforms.version("synthetic").synthetic
    figure = line.plot("synthetic-amplitudes")
    assert "-40.0 dB" in figure.axes[0].get_legend().get_texts()[1].get_text()
    assert np.abs(figure.axes[1].lines[1].get_ydata()).max() < 0.2
    drawn = line.plot("synthetic-section", duration_s=1.0).axes[0].lines
    assert drawn[0].get_xdata() == pytest.approx(drawn[3].get_xdata(), abs=0.02)
    assert len(line.plot("synthetic-section", layout="panels").axes) == 2
    assert all(each.agrees for each in archive.reproduce(run))
    options = {"simulation": "truth", "observed_channel": "HDH", "offsets_km": [7.5, 10]}
    one, two = (
        line.plot("synthetic-amplitudes", range_exponent=power, **options).axes[0].lines[0]
        for power in (1, 2)
    )
    assert one.get_xdata() == pytest.approx([8, 9])
    assert np.diff(two.get_ydata() - one.get_ydata()) == pytest.approx(20 * np.log10(9 / 8))
    swings = [
        [np.nanmax(each.get_xdata()) - np.nanmin(each.get_xdata()) for each in figure.axes[0].lines]
        for figure in (
            line.plot("synthetic-section", range_exponent=power, gain=0.3, **options)
            for power in (1, 2)
        )
    ]
    assert swings[1][1] / swings[1][0] == pytest.approx(9 / 8 * swings[0][1] / swings[0][0])


def test_a_borehole_has_no_hydrophone_and_noise_is_seeded(archive):
    line = lines.add_line(archive, "hole", [-6.0, 8.0], 1.5, **MODEL)
    hole = {"station": ["B"], "x_km": 1.0, "depth_m": 1800.0, "setting": "borehole"}
    line.ingest.stations(pd.DataFrame(hole))
    for name, ratio in (("a", 0.1), ("b", 0.1), ("quiet", 0.0)):
        run = line.run("synthetics", name=name, station="B", noise_ratio=ratio, **QUICK)
    assert run.chosen["channel"] == ["Z"]
    a, b, quiet = (lines.computed(line, "Z", name, "B").samples for name in ("a", "b", "quiet"))
    assert np.array_equal(a, b)
    assert (a - quiet).std() == pytest.approx(0.1 * np.abs(quiet[:, :125]).max(), rel=0.2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"engine": "finite-difference", "fmax_hz": 400}, "would take about .* minutes"),
        ({"engine": "finite-difference", "max_minutes": 1e-5}, "To 5 Hz this would take"),
        ({"engine": "finite-difference", "max_gigabytes": 1e-4}, "--max-gigabytes"),
        ({"engine": "finite-difference", "step_s": 0.05}, "unstable"),
        ({"spacing_km": 0.01}, "only to --engine finite-difference"),
        ({"branches": "Pn"}, "no branch"),
        ({"channel": "1"}, "1=pressure"),
        ({"station": "B"}, "No station B"),
        ({"source": "9"}, "No shot 9"),
        ({"line": "7"}, "No shot is on line"),
        ({"max_range_km": 1}, "shot in reach"),
        ({"fmin_hz": 15, "fmax_hz": 20}, "half of fmax_hz"),
    ],
)
def test_bad_requests_are_refused(lab, options, message):
    with pytest.raises((InputError, DataError), match=message):
        lab[1].run("synthetics", **options)


def test_a_model_is_needed(archive):
    with pytest.raises(DataError, match="no P-speed model"):
        lines.add_line(archive, "bare", [5.0], 2.0).run("synthetics")
