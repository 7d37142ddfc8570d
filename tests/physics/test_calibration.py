import numpy as np
import pytest
from scipy import signal

from ridgebase.errors import DataError
from ridgebase.physics import calibration

TIME = np.arange(10_000) / 250


def test_sine_amplitude_ignores_distortion_and_a_slow_tape():
    tone = 3 * np.sin(2 * np.pi * 9.7 * TIME + 1) + 0.3 * np.sin(2 * np.pi * 29.1 * TIME) + 50
    sine = calibration.fit_sine(tone, 0.004, 10)
    assert (sine.frequency_hz, sine.amplitude) == pytest.approx((9.7, 3), rel=1e-4)
    assert sine.leakage_db == pytest.approx(10 * np.log10(0.01 / 1.01), abs=0.05)


def test_sine_uncertainty_is_the_scatter_in_red_noise():
    noise = signal.lfilter([1], [1, -0.8], np.random.default_rng(0).normal(size=(150, 500)))
    tone = 4 * np.sin(2 * np.pi * 10 * TIME[:500])
    fits = [calibration.fit_sine(tone + row, 0.004, 10) for row in noise]
    scatter = np.std([fit.amplitude for fit in fits])
    assert np.mean([fit.uncertainty for fit in fits]) == pytest.approx(scatter, rel=0.2)


def test_square_wave_gives_amplitude_and_phase():
    system = signal.butter(2, 2 * np.pi * np.array([2, 35]), "bandpass", analog=True)
    fine = (np.arange(200_000) + 0.5) / 5000
    discrete = signal.bilinear(*system, 5000)
    output = signal.resample_poly(
        signal.lfilter(*discrete, signal.square(2 * np.pi * 0.303 * fine)), 1, 20
    )
    output += 1e-4 * np.random.default_rng(0).normal(size=output.size)
    fit = calibration.fit_square(output, 0.004, 0.3)
    band = (fit.frequency_hz > 1) & (fit.frequency_hz < 60)
    expected = signal.freqs(*system, 2 * np.pi * fit.frequency_hz[band])[1]
    assert band.sum() > 90
    assert fit.response[band] == pytest.approx(expected, rel=0.06)


def test_tests_that_lose_a_fifth_of_their_gain_are_saturated():
    found = calibration.saturated(
        np.array([10, 10, 10, 40.0]), np.array([2, 10, 50, 2.0]), np.array([2, 9.5, 25, 0.5])
    )
    assert found.tolist() == [False, False, True, False]


def test_time_code_restores_gain_between_pulses_across_a_jump():
    def wobble(t):
        return 1 + 0.2 * np.sin(t / 700)

    def gain(t):
        return wobble(t) * np.where(t < 41_400, 1 + t / 4e5, 1.5)

    pulses, shots = np.arange(24) * 3600.0, np.array([5000.0, 30_000, 70_000])
    measured = gain(pulses) + np.random.default_rng(1).normal(0, 0.02, 24)
    model = calibration.fit_gain(pulses, measured, np.full(24, 0.02), 7 * wobble(pulses))
    predicted, deviation = model.at(shots, 7 * wobble(shots))
    assert model.ends_s.tolist() == [41_400, np.inf]
    assert np.all(np.abs(predicted - gain(shots)) < 3 * deviation)
    assert deviation.max() < 0.015


def test_time_code_amplitude_is_that_of_its_high_parts():
    code = np.where(TIME % 1 < 0.5, 10, 3) * np.sin(2 * np.pi * 25 * TIME)
    assert calibration.time_code_amplitude(code[:1250], 0.004, 25) == pytest.approx(10, rel=0.01)


def test_a_test_shorter_than_two_cycles_is_refused():
    with pytest.raises(DataError, match="two cycles"):
        calibration.fit_sine(np.ones(100), 0.004, 1)
