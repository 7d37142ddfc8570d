import numpy as np
import pandas as pd
import pytest
from scipy import signal

import ridgebase
from helpers import attenuated
from helpers.attenuated import arrival, noisy
from helpers.tstar_line import add_line, by_shot, write_segy
from ridgebase.errors import DataError, InputError

TRUE_S = np.repeat([0.01, 0.02, 0.04, 0.06, 0.08], 30)
MODEL = {"origin": "explosive", "bubble_period_s": 0.2, "bubble_ratio": 1.5}


def crustal(true_s, seed=0, **settings):
    rng = np.random.default_rng(seed)
    clean = {each: arrival(each, **settings) for each in set(true_s)}
    return np.vstack([noisy(clean[each], 1, 300, rng) for each in true_s])


def new_line(archive, folder, traces, x_km=None, arrival_s=5.0):
    line = archive.experiment("line", synthetic=True)
    x_km = np.linspace(15, 25, len(traces)) if x_km is None else x_km
    return line, add_line(line, folder, traces, x_km, arrival_s)


@pytest.fixture(scope="module")
def measured(new_archive, tmp_path_factory):
    archive = new_archive()
    line, picks = new_line(archive, tmp_path_factory.mktemp("line"), crustal(TRUE_S))
    line.ingest.picks(picks)
    ridgebase.response(line, instrument="whoi-dobh")
    ridgebase.signature(line, **MODEL)
    return archive, line, ridgebase.tstar(line, slowness_s_km=0)


def test_absolute_tstar_is_recovered_from_segy(measured):
    _, line, run = measured
    rows = by_shot(line.tstar.frame())
    error = rows["tstar_s"] - TRUE_S
    assert (rows["status"] == "ok").all()
    assert not rows["relative"].any()
    assert error.groupby(TRUE_S).mean().abs().max() < 0.001
    assert 0.60 <= (error.abs() <= rows["uncertainty_s"]).mean() <= 0.76
    assert (run.chosen["phase"], run.chosen["window_s"], run.chosen["fmin_hz"]) == ("Pg", 0.6, 10)


@pytest.mark.parametrize(
    ("options", "allowed_s"),
    [
        ({"window_s": 0.3}, 0.002),
        ({"time_bandwidth": 2, "fmin_hz": 8, "fmax_hz": 40}, 0.001),
        ({"taper": "hann", "slowness_s_km": 0}, 0.001),
        ({"correction": "smoothed"}, 0.003),
    ],
)
def test_other_estimators_agree(measured, options, allowed_s):
    _, line, _ = measured
    ridgebase.tstar(line, name="other", **options)
    rows = by_shot(line.tstar.frame("other"))
    assert (rows["tstar_s"] - TRUE_S).groupby(TRUE_S).mean()[:0.04].abs().max() < allowed_s
    assert rows["fmax_hz"].max() <= options.get("fmax_hz", 100)


def test_min_snr_and_snr_are_ratios_of_amplitude(measured, tmp_path):
    _, line, _ = measured
    ridgebase.tstar(line, name="strict", min_snr=10, correction="smoothed")
    line.export("spectra", tmp_path / "spectra.csv", tstar="strict", source="75")
    spectra = pd.read_csv(tmp_path / "spectra.csv")
    power = 10 ** ((spectra["signal_db"] - spectra["noise_db"]) / 10)
    inside = np.flatnonzero(spectra["in_band"])
    assert np.sqrt(power[inside].min() - 1) >= 10 > np.sqrt(power[inside[-1] + 1] - 1)
    snr = line.tstar.rows("strict", source="75")["snr"].item()
    assert snr == pytest.approx(np.sqrt(np.exp(np.log(power[inside]).mean()) - 1), rel=1e-4)


def test_no_band_is_narrower_than_asked(measured):
    _, line, _ = measured
    usual = line.tstar.frame()
    least_hz = (usual["fmax_hz"] - usual["fmin_hz"]).median() + 0.1
    ridgebase.tstar(line, name="wide", min_band_hz=least_hz)
    rows = line.tstar.frame("wide")
    assert set(rows["status"]) == {"ok", "narrow band"}
    assert (rows["fmax_hz"] - rows["fmin_hz"])[rows["status"] == "ok"].min() >= least_hz


def test_stored_spectra_are_those_of_the_window(measured, tmp_path):
    from scipy.signal import detrend, windows

    _, line, _ = measured
    line.export("spectra", tmp_path / "spectra.csv", source="1")
    stored = pd.read_csv(tmp_path / "spectra.csv")
    window = detrend(crustal(TRUE_S)[0, 350:525])
    power = np.abs(np.fft.rfft(window * windows.dpss(175, 4, 7), 180)) ** 2
    difference = stored["signal_db"] - 10 * np.log10(0.008 * power.mean(axis=0))
    assert difference[stored["frequency_hz"].between(10, 40)].abs().max() < 0.5


def test_differential_tstar_needs_no_signature(archive, tmp_path):
    true_s = TRUE_S[:90:3]
    line, picks = new_line(archive, tmp_path, crustal(true_s))
    line.ingest.picks(picks)
    run = ridgebase.tstar(line)
    assert line.tstar.frame()["relative"].all()
    assert "relative" in run.warnings[0]
    assert any("follows the top of its band" in text for text in run.warnings)
    assert ridgebase.differential_tstar(line).chosen["common"] == "station"
    found = by_shot(line.table("differential_tstar").rows())["differential_tstar_s"]
    assert found.to_numpy() == pytest.approx(true_s - true_s.mean(), abs=0.003)
    with pytest.raises(DataError, match="No two spectra share a source"):
        ridgebase.differential_tstar(line, common="source")
    line.plot("differential-tstar", tmp_path / "differential.png")
    assert all(each.agrees for each in archive.reproduce())


def test_every_rejected_trace_has_its_reason(archive, tmp_path):
    traces, x_km = crustal([0.02] * 12), np.full(12, 20.0)
    peak = np.abs(traces).max()
    traces[1] = np.clip(traces[1], -peak / 3, peak / 3)
    traces[2, 400:420] = 0
    traces[3] = traces[3, :300].std() * attenuated.noise(np.random.default_rng(1), (750,))
    traces[4] = noisy(arrival(0.16), 1, 30, np.random.default_rng(2))
    x_km[5] = 7.4
    traces[9] = 0
    traces[10, :280] = np.nan
    traces[11, :340] = np.nan
    line, picks = new_line(archive, tmp_path, traces, x_km)
    picks.loc[8, "travel_time_s"] = 6.3
    later = picks.loc[[6]].assign(phase="PmP", travel_time_s=5.4)
    line.ingest.picks(pd.concat([picks.drop(7), later]))
    ridgebase.tstar(line)
    rows = by_shot(line.tstar.frame())
    assert rows["status"].tolist() == [
        "ok",
        "clipped",
        "gap",
        "low signal",
        "narrow band",
        "water wave in window",
        "another phase in window",
        "no pick",
        "outside record",
        "dead trace",
        "ok",
        "no noise window",
    ]
    assert rows["tstar_s"].notna().tolist() == (rows["status"] == "ok").tolist()
    line.plot("tstar-fit", tmp_path / "rejected.png", source="4")
    ridgebase.tstar(line, window_s=0.3)
    assert by_shot(line.tstar.frame()).loc[7, "status"] == "ok"
    ridgebase.tstar(line, reject_overlaps=False)
    assert by_shot(line.tstar.frame()).loc[[6, 7], "status"].tolist() == ["ok", "ok"]


def test_a_tabulated_signature_and_a_measured_curve_give_absolute_tstar(archive, tmp_path):
    line, picks = new_line(archive, tmp_path, crustal([0.04] * 20))
    line.ingest.picks(picks)
    pulse = np.concatenate([np.zeros(800), attenuated.source()[:2000]])
    line.ingest.signature(pd.DataFrame({"time_s": np.arange(2800) / 4000, "amplitude": pulse}))
    frequency = np.geomspace(1, 120, 150)
    amplitude = np.abs(attenuated.hydrophone(frequency))
    line.ingest.responses(
        pd.DataFrame({"frequency_hz": frequency, "amplitude": amplitude}), station="A"
    )
    ridgebase.tstar(line)
    rows = line.tstar.frame()
    assert not rows["relative"].any()
    assert rows["tstar_s"].mean() == pytest.approx(0.04, abs=0.001)


def line_with_water_waves(archive, folder, code="line", **settings):
    """Six water waves at 0 to 9.5° from the vertical, and twenty crustal arrivals of 40 ms."""
    x_km = np.concatenate([np.linspace(0, 0.5, 6), np.linspace(15, 20, 20)])
    arrival_s = np.where(x_km < 1, np.hypot(x_km, 3) / 1.5, 5)
    line = archive.experiment(code, synthetic=True)
    picks = add_line(line, folder, crustal([0] * 6 + [0.04] * 20, **settings), x_km, arrival_s)
    line.ingest.picks(picks[6:])
    return line


def test_the_page_on_tstar_runs(archive, manual, tmp_path):
    line = line_with_water_waves(archive, tmp_path, "cruise")
    manual("docs/methods/tstar.md", archive)
    assert line.tstar.frame(status="ok")["tstar_s"].mean() == pytest.approx(0.04, abs=0.001)
    assert set(line.table("tstar_bias").rows()["window_s"]) == {0.2, 0.6}


def test_the_page_on_signatures_runs(archive, manual, tmp_path):
    line = line_with_water_waves(archive, tmp_path, "cruise")
    pulse = {"time_s": np.arange(2000) / 4000, "amplitude": attenuated.source()[:2000]}
    pd.DataFrame(pulse).to_csv(tmp_path / "gun.csv", index=False)
    manual("docs/methods/signature.md", archive)
    assert set(line.signatures.read()) == {"gun", "water-wave-A-1", "explosive", "fitted"}


def test_a_stack_of_corrected_samples_holds_no_response(archive, tmp_path):
    line = line_with_water_waves(archive, tmp_path, instrument=None)
    line.ingest.waveforms(tmp_path / "a.sgy", station="A", channel="H", units="Pa")
    ridgebase.signature(line)
    twin = write_segy(
        tmp_path / "b.sgy", crustal([0.04] * 8, instrument=None), range(7, 15), [3.5] * 8
    )
    line.ingest.waveforms(twin, station="A", channel="P", units="Pa")
    ridgebase.response(line, instrument="mit-obs")
    ridgebase.tstar(line, channel="P")
    assert line.tstar.frame(status="ok")["tstar_s"].mean() == pytest.approx(0.04, abs=0.001)


def test_signature_flags_shape_what_is_stored(archive, tmp_path):
    line = line_with_water_waves(archive, tmp_path)
    ridgebase.signature(line, label="steep", max_angle_deg=5, length_s=0.3)
    ridgebase.signature(line, **MODEL, label="blast", bubble_decay_s=0.002, primary_decay_s=0.001)
    line.ingest.signature(pd.DataFrame({"time_s": [0, 0.01, 0.02], "amplitude": 1}), label="box")
    rows = line.signatures.rows().set_index("signature")
    assert rows.loc["steep-A-1", "traces"] == 3
    assert line.signatures.read()["steep-A-1"].signature.wavelet.samples.size == 100
    assert rows.loc["blast", ["bubble_decay_s", "primary_decay_s"]].tolist() == [0.002, 0.001]
    drawn = line.plot("signature", label="box").axes[0].lines
    assert [each.get_label() for each in drawn] == ["box"]
    for options in ({"bubble_ratio": 2}, {"origin": "explosive", "length_s": 1}):
        with pytest.raises(InputError, match="has no effect here"):
            ridgebase.signature(line, **options)


def test_bias_can_be_planned_without_waveforms(archive):
    plan = archive.experiment("plan", synthetic=True)
    plan.ingest.shots(pd.DataFrame({"shot": [1], "x_km": 9.0, "depth_m": 80}))
    ridgebase.signature(plan, **MODEL)
    case = {"sample_rate_hz": 100, "window_s": 0.6, "true_tstar_s": 0.02, "time_bandwidth": 4}
    wrong = []
    for depth_m, bubble_s in ((0, 0), (-20, 0), (0, 0.05)):
        ridgebase.tstar_bias(plan, **case, depth_error_m=depth_m, bubble_error_s=bubble_s)
        row = plan.table("tstar_bias").rows(correction="iterated").iloc[0]
        wrong.append(abs(row["wrong_source_bias_s"] - row["bias_s"]))
    assert row["fmax_hz"] <= 40
    assert wrong[0] < 1e-9 < 1e-5 < min(wrong[1:])


@pytest.mark.parametrize("origin", ["water-wave", "fitted"])
def test_water_waves_serve_as_the_source(archive, tmp_path, origin):
    line = line_with_water_waves(archive, tmp_path)
    if origin == "fitted":
        ridgebase.response(line, instrument="whoi-dobh")
    ridgebase.signature(line, origin=origin)
    ridgebase.tstar(line)
    rows = line.tstar.frame(status="ok")
    assert len(rows) == 20
    assert not rows["relative"].any()
    assert rows["tstar_s"].mean() == pytest.approx(0.04, abs=0.001)
    if origin == "fitted":
        assert line.signatures.rows()["depth_m"].item() == pytest.approx(80, abs=0.2)
    line.plot("signature", tmp_path / "signature.png")


def test_windows_can_hang_from_predictions(archive, tmp_path):
    x_km = np.linspace(15, 20, 8)
    water_s = 3 * np.sqrt(1 / 1.5**2 - 1 / 6**2)
    line, _ = new_line(archive, tmp_path, crustal([0.03] * 8), x_km, x_km / 6 + water_s + 0.03)
    line.ingest.model(pd.DataFrame({"depth_bsf_km": [0, 5], "vp_km_s": [6, 6.01]}))
    ridgebase.predict(line, phase="Pg", every_pair=True)
    ridgebase.response(line, instrument="whoi-dobh")
    ridgebase.signature(line, **MODEL)
    assert ridgebase.tstar(line).chosen["arrivals"] == "predictions"
    assert line.tstar.frame()["tstar_s"].to_numpy() == pytest.approx(0.03, abs=0.002)


def test_samples_in_physical_units_are_not_corrected_twice(archive, tmp_path):
    line, picks = new_line(archive, tmp_path, crustal([0.03] * 8, instrument=None))
    line.ingest.waveforms(tmp_path / "a.sgy", station="A", units="Pa")
    line.ingest.picks(picks)
    ridgebase.response(line, instrument="mit-obs")
    ridgebase.signature(line, **MODEL)
    ridgebase.tstar(line)
    assert line.tstar.frame()["tstar_s"].mean() == pytest.approx(0.03, abs=0.001)


def test_a_calibrated_saturation_level_rejects_loud_traces(archive, tmp_path):
    traces = crustal([0.02] * 3) * np.array([[1], [3], [1]])
    line, picks = new_line(archive, tmp_path, traces)
    line.ingest.picks(picks)
    ridgebase.calibrate(line, saturation_counts=2 * np.abs(traces[0]).max())
    ridgebase.tstar(line)
    assert by_shot(line.tstar.frame())["status"].tolist() == ["ok", "clipped", "ok"]


def test_a_shot_outside_every_response_epoch_is_rejected(archive, tmp_path):
    line, picks = new_line(archive, tmp_path, crustal([0.02] * 4))
    line.ingest.picks(picks)
    ridgebase.response(line, instrument="whoi-dobh", end_time="2020-01-01T00:03:00")
    ridgebase.tstar(line)
    expected = ["ok", "ok", "no response at this time", "no response at this time"]
    assert by_shot(line.tstar.frame())["status"].tolist() == expected


def test_bias_table_predicts_the_bias_on_independent_arrivals(measured, tmp_path):
    _, line, _ = measured
    band = {"fmin_hz": 10, "fmax_hz": 35, "slowness_s_km": 0}
    ridgebase.tstar_bias(line, window_s=[0.15, 0.6], true_tstar_s=0.04, time_bandwidth=4, **band)
    bias = line.table("tstar_bias").rows().set_index(["correction", "window_s"])["bias_s"]
    assert bias["iterated"].abs().max() < 2e-4
    assert bias["smoothed", 0.15] < bias["smoothed", 0.6] < 0
    for window_s in (0.15, 0.6):
        ridgebase.tstar(line, name="paper", correction="smoothed", window_s=window_s, **band)
        found = by_shot(line.tstar.frame("paper"))["tstar_s"][TRUE_S == 0.04].mean()
        assert found - 0.04 == pytest.approx(bias["smoothed", window_s], abs=0.001)
    line.plot("tstar-bias", tmp_path / "bias.png")


@pytest.mark.parametrize("name", ["tstar-fit", "tstar-range", "tstar-map", "responses"])
def test_plots_are_drawn(measured, tmp_path, name):
    measured[1].plot(name, tmp_path / "plot.png")
    assert (tmp_path / "plot.png").stat().st_size > 10_000


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fmin_hz": 40, "fmax_hz": 10}, "below fmax_hz"),
        ({"fmin_hz": 200}, "Nyquist"),
        ({"window_s": 0.02, "lead_s": 0}, "Lengthen"),
        ({"phase": "PmP"}, "no PmP picks"),
        ({"station": "Z"}, "no waveforms for station Z"),
        ({"source_signature": "gun"}, "no signature 'gun'"),
    ],
)
def test_mistakes_are_explained(measured, options, message):
    with pytest.raises((InputError, DataError), match=message):
        ridgebase.tstar(measured[1], **options)


def test_a_signature_with_a_missing_sample_names_its_line(archive, tmp_path):
    (tmp_path / "gun.csv").write_text("time_s,amplitude\n0,0\n0.001,1\n0.002,2\n0.004,1\n0.005,0\n")
    with pytest.raises(InputError, match=r"gun.csv line 5: .*evenly spaced"):
        archive.experiment("x").ingest.signature(tmp_path / "gun.csv")


def test_air_gun_signature_of_a_real_cruise_is_read(archive, shared_data):
    orca = archive.experiment("orca")
    orca.ingest.signature(shared_data / "orca-bravoseis/source/2540cuin_2000psi_15m.csv")
    (stored,) = orca.signatures.read().values()
    frequency = np.arange(20, 80, 0.5)
    notch_hz = frequency[np.abs(stored.signature.spectrum(frequency)).argmin()]
    assert notch_hz == pytest.approx(1500 / (2 * 15), rel=0.07)


def test_ew0210_goes_from_segy_to_tstar(archive, cli, shared_data):
    path = shared_data / "obs-segy-ew0210/ew0210_o30.segy"
    assert cli("ingest", "waveforms", path, "-e", "ew", "--reduction-km-s", 7).code == 0
    assert cli("run", "tstar", "-e", "ew").code == 0
    gather = archive.experiment("ew")
    relative = gather.tstar.frame()
    good = relative["status"] == "ok"
    assert len(relative) == 916
    assert good.sum() > 250
    assert relative["relative"].all()
    assert not good[relative["range_km"] < 3].any()
    assert len(gather.table("spectra").rows()) > good.sum()
    assert cli("run", "signature", "-e", "ew").code == 0
    assert cli("run", "tstar", "-e", "ew").code == 0
    absolute = gather.tstar.frame(status="ok")
    assert not absolute["relative"].any()
    assert 0 < absolute["tstar_s"].median() < relative["tstar_s"].median()
    assert cli("reproduce", "--all").code == 0


def test_a_recipe_compares_the_stations_of_a_real_earthquake(archive, shared_data, tmp_path):
    folder = shared_data / "voila-obs-tstar"
    (tmp_path / "voila.toml").write_text(
        f'''
        ingest = [
            {{kind = "stations", files = ["{folder}/stations/*.xml"]}},
            {{kind = "picks", files = ["{folder}/test.xml"]}},
            {{kind = "waveforms", files = ["{folder}/event_waveforms"]}},
        ]
        run = [{{method = "tstar", phase = "P"}}, {{method = "differential-tstar"}}]
        experiment = {{code = "voila"}}
        '''
    )
    archive.apply(tmp_path / "voila.toml")
    rows = archive.experiment("voila").table("differential_tstar").rows()
    assert len(rows) >= 15
    assert set(rows["common"]) == {"source"}
    assert rows["differential_tstar_s"].abs().max() < 0.1


def test_slow_sampling_keeps_the_whole_onset_and_p_means_pg(archive, tmp_path):
    pulse = attenuated.source(8.0, count=2**16)
    poles = signal.butter(16, 8.4, analog=True, output="zpk")

    def anti_alias(frequency_hz):
        return signal.freqs_zpk(*poles, frequency_hz)[1]

    slow = [
        signal.resample_poly(arrival(0.03, 4 + late_s, 2500, anti_alias, pulse), 2, 25)
        for late_s in np.arange(5) / 100
    ]
    line = archive.experiment("line", synthetic=True)
    x_km = [-22, -21, 20, 21, 22]
    picks = add_line(line, tmp_path, np.array(slow), x_km, 5.0, onset_s=4.0, interval_s=0.05)
    line.ingest.picks(picks)
    line.ingest.signature(
        pd.DataFrame({"time_s": np.arange(2000) / 4000, "amplitude": pulse[:2000]})
    )
    run = ridgebase.tstar(line, phase="P")
    assert (run.chosen["phase"], run.chosen["lead_s"]) == ("Pg", 0.5)
    assert line.tstar.rows()["tstar_s"].tolist() == pytest.approx([0.03] * 5, abs=0.002)
    drawn = line.plot("tstar-range").axes[0].containers
    assert {each.get_label()[-8:]: len(each.lines[0].get_xdata()) for each in drawn} == {
        "higher x": 3,
        " lower x": 2,
    }
    run = ridgebase.tstar(line, lead_s=0.1)
    assert any("Lengthen --lead-s" in text for text in run.warnings)
