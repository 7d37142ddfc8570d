import numpy as np
import pytest
from scipy import signal

from helpers.attenuated import arrival, noise, noisy, source
from helpers.tstar_trials import measure
from ridgebase.physics.tstar_differential import differential_tstar
from ridgebase.physics.tstar_screening import BandRule, filled_gap, flat_topped, window_estimator


@pytest.mark.parametrize(("window_s", "allowed_s"), [(0.6, 0.001), (0.3, 0.002)])
@pytest.mark.parametrize("peak_to_noise", [100, 500])
def test_tstar_is_unbiased_and_its_uncertainty_honest(window_s, allowed_s, peak_to_noise):
    rng, covered = np.random.default_rng(0), []
    for tstar_s in (0.01, 0.02, 0.04, 0.06, 0.08):
        fit = measure(noisy(arrival(tstar_s), 200, peak_to_noise, rng), window_s, rng)
        error = fit.tstar_s - tstar_s
        assert fit.converged.sum() >= 195
        assert abs(error.mean()) <= allowed_s
        covered.extend(np.abs(error) <= fit.errors.uncertainty_s())
    assert 0.60 <= np.mean(covered) <= 0.76


def test_uncertainty_covers_scattered_coda():
    rng, covered = np.random.default_rng(1), []
    for tstar_s in (0.01, 0.02, 0.04, 0.06, 0.08):
        coda = 0.1 * rng.normal(size=(200, 150)) * np.exp(-np.arange(150) / 60)
        coda[:, 0] = 1
        traces = signal.fftconvolve(coda, arrival(tstar_s)[None], axes=1)[:, :750]
        fit = measure(traces + np.abs(traces).max() / 300 * noise(rng, traces.shape), 0.6, rng)
        covered.extend(np.abs(fit.tstar_s - tstar_s) <= fit.errors.uncertainty_s())
    assert 0.60 <= np.mean(covered) <= 0.76


@pytest.mark.parametrize("late_s", [-0.06, 0.06])
def test_a_poor_pick_or_reversed_polarity_does_not_matter(late_s):
    rng = np.random.default_rng(2)
    fit = measure(noisy(-arrival(0.05, 1.5 - late_s), 30, 1000, rng), 0.3, rng)
    assert fit.tstar_s.mean() == pytest.approx(0.05, abs=5e-4)


def test_a_misjudged_source_costs_under_five_percent():
    rng = np.random.default_rng(3)
    fit = measure(noisy(arrival(0.04, pulse=source(86, 0.214)), 30, 1000, rng), 0.6, rng)
    assert fit.tstar_s.mean() == pytest.approx(0.04, rel=0.05)


def test_the_smoothed_correction_is_close_but_low():
    rng = np.random.default_rng(4)
    fit = measure(noisy(arrival(0.04), 30, 1000, rng), 0.6, rng, iterated=False)
    assert 0.038 < fit.tstar_s.mean() < 0.04


@pytest.mark.parametrize("lasting_samples", [1, 150])
def test_an_unknown_source_may_be_a_pulse_or_a_long_wave_train(lasting_samples):
    rng = np.random.default_rng(7)
    trains = rng.choice([-1.0, 1.0], size=(200, lasting_samples))
    for tstar_s in (0.02, 0.04):
        pulse = arrival(tstar_s, pulse=signal.unit_impulse(16384))
        traces = signal.fftconvolve(trains, pulse[None], axes=1)[:, :750]
        traces += np.abs(traces).max() / 1000 * noise(rng, traces.shape)
        fit = measure(traces, 0.6, rng, signature=None)
        assert fit.tstar_s.mean() == pytest.approx(tstar_s, abs=0.002)


def test_band_ends_where_signal_falls_to_twice_the_noise():
    estimator = window_estimator(1.0, 0.004)
    frequency = estimator.frequency_hz
    signal_power = 2 * np.exp(-0.2 * (frequency[None] - 37.5))
    band = BandRule(10, 80).choose(estimator, signal_power, np.ones_like(signal_power))
    assert frequency[band[0]][[0, -1]] == pytest.approx([10, 37])


def test_noise_alone_is_almost_never_accepted():
    estimator, rule = window_estimator(0.7, 0.004), BandRule(10, 80)
    rng = np.random.default_rng(6)
    power, before = (estimator.power(noise(rng, (2000, 175))) for _ in range(2))
    status = rule.judge(estimator, rule.choose(estimator, power - before, before), power, before)
    assert np.mean(status == "low signal") > 0.98


def test_clipping_and_padding_are_told_from_weak_digitised_signals():
    rng = np.random.default_rng(5)
    strong = noisy(arrival(0.02), 50, 100, rng)[:, 350:525]
    strong /= np.abs(strong).max()
    padded = strong.copy()
    padded[:, 60:70] = 0
    assert flat_topped(np.clip(strong, -0.4, 0.4)).all()
    assert filled_gap(padded).all()
    for sound in (strong, np.rint(5 * strong), np.rint(40 * strong), np.rint(3000 * strong)):
        assert not flat_topped(sound).any()
        assert not filled_gap(sound).any()


def test_differences_survive_a_curved_source_and_unequal_bands():
    frequency, true = np.arange(1.0, 41), np.array([0.01, 0.02, 0.035, 0.055, 0.03])
    log_power = -2 * np.log(1 + (frequency / 8) ** 2) - 2 * np.pi * frequency * true[:, None]
    low, high = np.array([[2, 2, 3, 2, 36], [30, 25, 18, 12, 40]])[..., None]
    band = (frequency >= low) & (frequency <= high)
    found = differential_tstar(frequency, log_power + np.arange(5)[:, None], band, np.ones(5), 3)
    assert found.tstar_s[:4] == pytest.approx(true[:4] - true[:4].mean(), abs=1e-9)
    assert np.isnan(found.tstar_s[4])
