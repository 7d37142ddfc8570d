import numpy as np
import pytest
from scipy import signal

from helpers import attenuated
from ridgebase.errors import DataError
from ridgebase.physics.constant_q import attenuate, attenuation_operator
from ridgebase.physics.instruments import whoi_hydrophone
from ridgebase.physics.signature_fits import fit_explosion, stack_water_waves
from ridgebase.physics.signatures import Explosion, Firing, Signature, Wavelet, bubble_period_s


@pytest.mark.parametrize("tstar_s", [0.01, 0.08])
def test_attenuation_is_causal_and_keeps_the_onset(tstar_s):
    pulse = attenuate(signal.unit_impulse(4000, 1000), 0.0005, tstar_s)
    assert np.abs(pulse[: 1000 - round(tstar_s / 0.0005 / 3)]).max() < 1e-3 * pulse.max()
    assert np.argmax(pulse > 0.01 * pulse.max()) == pytest.approx(1000, abs=2)


def test_dispersion_is_the_hilbert_transform_of_the_decay():
    frequency = np.fft.fftfreq(2**16, 1e-4)
    expected = -signal.hilbert(-np.pi * np.abs(frequency) * 0.04).imag[1:600]
    phase = np.unwrap(np.angle(attenuation_operator(frequency[1:600], 0.04)))
    delay_s = (phase - expected) / (2 * np.pi * frequency[1:600])
    assert np.ptp(delay_s[20:]) < 2e-5


def test_the_east_pacific_rise_charges_ring_near_a_fifth_of_a_second():
    assert bubble_period_s(54.5, 1.2 * 69) == pytest.approx(0.2, abs=0.02)


def test_explosion_matches_pulses_drawn_in_time():
    frequency = np.fft.rfftfreq(16384, 1 / 4000)[:400]
    expected = np.fft.rfft(attenuated.source(75, cosine=0.8))[:400] / 4000
    source = Signature(explosion=Explosion(0.2, bubble_ratio=1.5), add_ghost=True, depth_m=75)
    assert source.spectrum(frequency, Firing(slowness_s_km=0.4)) == pytest.approx(
        expected, abs=2e-3
    )


def test_bubble_period_follows_each_shots_depth_and_charge():
    source = Signature(explosion=Explosion(0.2, charge_kg=50), depth_m=79.9)
    firing = Firing(
        depth_m=[np.nan, 169.9, 79.9, 79.9],
        charge_kg=[np.nan, 50, 400, 400],
        bubble_period_s=[np.nan, np.nan, np.nan, 0.33],
    )
    assert source.timing_s(firing)[1] == pytest.approx([0.2, 0.2 / 2 ** (5 / 6), 0.4, 0.33])


def test_a_ghost_needs_a_depth():
    with pytest.raises(DataError, match="source depth"):
        Signature(add_ghost=True).spectrum([10.0])


def test_resampling_a_wavelet_keeps_its_size_and_time():
    def pulse(time):
        return np.exp(-(((time - 0.1) / 0.015) ** 2))

    source = Signature(Wavelet(pulse(np.arange(600) * 0.0005 - 0.02), 0.0005, -0.02))
    expected = pulse(np.arange(100) * 0.004 - 0.05)
    assert source.waveform(0.004, 100, lead_s=0.05) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(("depth_m", "bubble_s"), [(82.5, 0.193), (30, 0.31), (120, 0.11)])
def test_fit_recovers_depth_and_bubble_of_a_monitored_shot(depth_m, bubble_s):
    clean = attenuated.arrival(0, 0.061, 175, pulse=attenuated.source(depth_m, bubble_s))
    window = attenuated.noisy(clean, 1, 100, np.random.default_rng(0))[0]
    fit = fit_explosion(window, 0.004, 0.05, whoi_hydrophone())
    assert fit.signature.depth_m == pytest.approx(depth_m, abs=0.1)
    assert fit.signature.explosion.bubble_period_s == pytest.approx(bubble_s, abs=5e-4)
    assert fit.signature.explosion.bubble_ratio == pytest.approx(1.5, rel=0.1)
    assert fit.correlation > 0.99
    assert 0 < fit.depth_uncertainty_m < 0.1


def test_stack_keeps_high_frequencies_and_drops_strangers():
    rng = np.random.default_rng(3)
    rows = np.array([attenuated.arrival(0, 0.1 + t, 200) for t in rng.uniform(-0.02, 0.02, 12)])
    rows[4] = rng.normal(size=200)
    stack = stack_water_waves(rows * rng.uniform(1, 9, (12, 1)), 0.004, 0.1)
    assert np.flatnonzero(~stack.used).tolist() == [4]
    frequency = np.fft.rfftfreq(200, 0.004)
    ratio = [
        np.sum(np.abs(np.fft.rfft(stack.wavelet.samples))[band] ** 2)
        / np.sum(np.abs(np.fft.rfft(rows[0]))[band] ** 2)
        for band in (np.abs(frequency - centre) < 10 for centre in (20, 65))
    ]
    assert ratio[1] == pytest.approx(ratio[0], rel=0.02)
