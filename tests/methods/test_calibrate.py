import numpy as np
import obspy
import pandas as pd
import pytest
from scipy import signal

import ridgebase
from ridgebase.errors import DataError, InputError
from ridgebase.physics import stages
from ridgebase.physics.responses import Response

START = pd.Timestamp("2020-01-01", tz="UTC")
RECORDER = signal.butter(2, 2 * np.pi * np.array([2, 35]), "bandpass", analog=True)
GAIN, RAIL = 1e5, 2000
SINES_HZ = [1, 2, 3, 5, 7, 10, 14, 20, 28, 40, 60]


def wobble(time_s):
    return 1 + 0.2 * np.sin(time_s / 37) * (time_s > 500)


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    """A synthetic tape recorder that saturates, tested on the bench and then pulsed at sea."""
    tests = [("sine", 10, f, 0.002) for f in SINES_HZ] + [("sine", 10, 10, a) for a in (0.01, 0.1)]
    tests = [(15 * i + 5, *each) for i, each in enumerate(tests)] + [
        (210, "square", 40, 0.3, 0.002)
    ]
    tests += [(start, "pulse", 2, 10, 0.001) for start in range(520, 1000, 60)]
    time = np.arange(1000 * 1000) / 1000
    voltage = np.zeros(time.size)
    for start, kind, length, frequency, size in tests:
        span = slice(1000 * start, 1000 * (start + length))
        wave = np.sin(2 * np.pi * frequency * (time[span] - start + 1e-6))
        voltage[span] = size * (np.sign(wave) if kind == "square" else wave)
    output = signal.resample_poly(signal.lfilter(*signal.bilinear(*RECORDER, 1000), voltage), 1, 4)
    time = time[::4]
    output = RAIL * np.tanh(GAIN * output / RAIL) * wobble(time)
    code = np.where(time % 1 < 0.5, 900, 300) * np.sin(2 * np.pi * 25 * time) * wobble(time)
    rng, stream = np.random.default_rng(0), obspy.Stream()
    for channel, values in (("EDH", output), ("ETC", code)):
        header = {"station": "A", "channel": channel, "delta": 0.004, "starttime": str(START)[:19]}
        stream += obspy.Trace((values + rng.normal(0, 0.2, time.size)).astype("f4"), header)
    path = tmp_path_factory.mktemp("bench") / "a.mseed"
    stream.write(path, "MSEED")
    table = pd.DataFrame(
        tests, columns=["time", "kind", "duration_s", "frequency_hz", "input_amplitude"]
    )
    table = table.assign(
        station="A", channel="EDH", time=START + pd.to_timedelta(table["time"], "s")
    )
    return path, table


def cruise(archive, path):
    experiment = archive.experiment("cruise", synthetic=True)
    shots = {
        "shot": [1, 2],
        "time": START + pd.to_timedelta([610, 730], "s"),
        "x_km": 1.0,
        "depth_m": 9,
    }
    experiment.ingest.shots(pd.DataFrame(shots))
    experiment.ingest.waveforms(path)
    return experiment


@pytest.fixture(scope="module")
def bench(new_archive, recorded):
    archive = new_archive()
    experiment = cruise(archive, recorded[0])
    experiment.ingest.calibration_tests(recorded[1])
    ridgebase.response(experiment, instrument="whoi-dobh")
    ridgebase.calibrate(experiment, keep_stages=1, time_code_channel="ETC")
    return archive, experiment


def test_response_follows_the_sensor_and_matches_the_recorder(bench):
    (response,) = bench[1].responses.read().of("A", "EDH")
    frequency = np.linspace(3, 50, 30)
    ratio = response.evaluate(frequency) / (
        44.67e-5 * GAIN * signal.freqs(*RECORDER, 2 * np.pi * frequency)[1]
    )
    assert response.quantity == "pressure"
    assert np.abs(ratio) == pytest.approx(1, abs=0.03)
    assert np.abs(np.angle(ratio, deg=True)).max() < 10


def test_saturation_limit_is_two_thirds_of_the_rail(bench):
    assert bench[1].table("calibrations").rows(saturated=True)["input_amplitude"].tolist() == [0.1]
    limits = bench[1].table("instrument_limits").rows().iloc[0]
    assert limits["saturation_counts"] == pytest.approx(2 / 3 * RAIL, rel=0.01)
    assert 0 < limits["leakage_ratio"] < 1e-4


def test_time_code_gives_the_gain_at_shots(bench):
    gains = bench[1].table("gains").rows(origin="time code")
    assert gains["gain"].to_numpy() == pytest.approx(GAIN * wobble(np.array([610, 730])), rel=0.02)


def test_the_time_code_is_read_at_the_carrier_given(bench):
    with pytest.raises(DataError, match="Nyquist"):
        ridgebase.calibrate(bench[1], time_code_channel="ETC", time_code_hz=200, name="other")


def test_whatever_hands_out_amplitudes_says_that_gains_are_not_applied(bench, tmp_path, caplog):
    experiment, window = bench[1], {"start_s": 0, "duration_s": 1}
    for use in (
        lambda: experiment.waveforms.gather("A", "EDH", **window),
        lambda: experiment.export("segy", tmp_path / "a.sgy", channel="EDH", **window),
        lambda: experiment.export("miniseed", tmp_path / "a.mseed", **window),
        lambda: experiment.plot("record-section", channel="EDH", scale="true", **window),
    ):
        caplog.clear()
        use()
        assert "gains of A EDH are not applied" in caplog.text
    caplog.clear()
    experiment.waveforms.gather("A", "ETC", **window)
    assert not caplog.text


def test_the_page_on_responses_runs(archive, manual, recorded, tmp_path):
    experiment = cruise(archive, recorded[0])
    recorded[1].to_csv(tmp_path / "tests.csv", index=False)
    manual("docs/methods/responses.md", archive)
    low_pass = experiment.responses.read().of("A", "EHZ")[0].stages[-1]
    assert (low_pass.corner_hz, low_pass.damping) == pytest.approx((112.54, 0.7071), rel=1e-4)
    assert len(archive.sql("from gains join shots using (experiment, time)")) == 2


def test_calibration_plots_and_reproduces(bench, tmp_path):
    bench[1].plot("calibration", tmp_path / "calibration.png")
    assert all(each.agrees for each in bench[0].reproduce())


def test_limits_can_be_given_without_tests(bench):
    ridgebase.calibrate(bench[1], channel="ETC", leakage_ratio=1e-3, name="given")
    limits = bench[1].table("instrument_limits").rows("given", channel="ETC")
    assert limits["leakage_ratio"].tolist() == [1e-3]
    with pytest.raises(DataError, match="no tests"):
        ridgebase.calibrate(bench[1], channel="ETC")


@pytest.fixture
def deployed(archive):
    experiment = archive.experiment("x", synthetic=True)
    experiment.ingest.stations(pd.DataFrame({"station": ["A"], "x_km": 0.0, "depth_m": 3000}))
    return experiment


def test_every_kind_of_stage_survives_storage(deployed, tmp_path):
    (tmp_path / "chain.toml").write_text(
        "stage = [\n"
        '{kind = "geophone", corner_hz = 4.5, damping = 0.7, gain = 28.8},\n'
        '{kind = "rc", corner_hz = 90, highpass = false},\n'
        '{kind = "sallen-key", corner_hz = 80, damping = 0.5},\n'
        '{kind = "butterworth", corner_hz = 1, order = 2, highpass = true},\n'
        '{kind = "chebyshev", corner_hz = 70, order = 6, ripple_db = 2},\n'
        '{kind = "poles-zeros", poles = ["-1+2j", "-1-2j"], zeros = [0], variable = "hz"},\n'
        '{kind = "coefficients", numerator = [0.5, 0.5], input_rate_hz = 500, decimation = 2},\n'
        '{kind = "gain", gain = 1e6, name = "digitiser", output_units = "counts"}]'
    )
    ridgebase.response(deployed, instrument="mit-obs", station="A", start_time="2019-01-01")
    ridgebase.response(deployed, stages=tmp_path / "chain.toml", station="A", end_time="2020-01-01")
    expected = (
        stages.Geophone(corner_hz=4.5, damping=0.7, gain=28.8),
        stages.RC(corner_hz=90, highpass=False),
        stages.SallenKey(corner_hz=80, damping=0.5),
        stages.Butterworth(corner_hz=1, order=2, highpass=True),
        stages.Chebyshev(corner_hz=70, order=6, ripple_db=2),
        stages.PolesZeros(poles=(-1 + 2j, -1 - 2j), zeros=(0,), variable="hz"),
        stages.Coefficients(numerator=(0.5, 0.5), input_rate_hz=500, decimation=2),
        stages.Gain(gain=1e6, name="digitiser", output_units="counts"),
    )
    assert deployed.responses.read().of("A", "Z") == (Response(expected, None, START.value),)


def test_the_mit_geophones_components_give_its_published_constants(deployed, tmp_path):
    (tmp_path / "coil.toml").write_text(
        '[[stage]]\nkind = "geophone"\ncorner_hz = 4.504\nopen_circuit_damping = 0.27\n'
        "generator_v_s_m = 41\nmass_kg = 0.0285\ncoil_ohm = 900\nshunt_ohm = 1800\n"
    )
    ridgebase.response(deployed, stages=tmp_path / "coil.toml")
    row = deployed.table("response_stages").rows().iloc[0]
    assert (row["damping"], row["gain"] / 100) == pytest.approx((0.656, 0.273), abs=5e-4)


@pytest.mark.parametrize(
    ("stage", "message"),
    [
        ('kind = "geophone"\ncorner_hz = 4.5\nmass_kg = 0.03', "stage 1: from its components"),
        ('kind = "sallen-key"\nr1_ohm = 1\nr2_ohm = 1\nc1_f = 0\nc2_f = 1', "c1_f: .*than 0"),
        ('kind = "rc"', "stage 1: corner_hz: Field required"),
        ('kind = "rc"\ncorner_hz = -1', "must be positive"),
        ('kind = "rc"\ncorner = 1', "there is no corner"),
        ('kind = "gain"', "input_units"),
    ],
)
def test_a_faulty_stage_is_named(deployed, tmp_path, stage, message):
    (tmp_path / "chain.toml").write_text(f"[[stage]]\n{stage}\n")
    with pytest.raises(InputError, match=message):
        ridgebase.response(deployed, stages=tmp_path / "chain.toml")
