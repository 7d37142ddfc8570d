"""Synthetic explosive arrivals with known t*, built without any Ridgebase code.

Pulses are drawn in time at 4 kHz, attenuated by a minimum-phase filter from the Hilbert
transform, passed through SciPy's analogue filters and decimated.
"""

import numpy as np
from scipy import signal

FINE_HZ = 4000
RATE_HZ = 250
DEPTH_M = 80.0
BUBBLE_S = 0.2
BUBBLE_RATIO = 1.5


def source(depth_m=DEPTH_M, bubble_s=BUBBLE_S, count=16384, cosine=1.0):
    time = np.arange(count) / FINE_HZ
    pulse = BUBBLE_RATIO * np.exp(-np.abs(time - bubble_s) / 0.005) / 0.01
    pulse[0] += FINE_HZ
    return pulse - np.roll(pulse, round(2 * depth_m * cosine / 1500 * FINE_HZ))


def hydrophone(frequency_hz):
    """The shape of the WHOI digital hydrophone's response."""
    omega = 2 * np.pi * frequency_hz
    total = signal.freqs(*signal.cheby1(6, 2, 2 * np.pi * 80, analog=True), omega)[1]
    for corner in (2 * np.pi * 5, 10.88, 10.0):
        total = total * signal.freqs([1, 0], [1, corner], omega)[1]
    return total


def arrival(tstar_s, onset_s=1.5, samples=750, instrument=hydrophone, pulse=None):
    """A noise-free trace at 250 Hz that first reaches 1% of its first peak at ``onset_s``."""
    pulse = source() if pulse is None else pulse
    count = pulse.size
    log = -np.pi * np.abs(np.fft.fftfreq(count, 1 / FINE_HZ)) * tstar_s
    earth = np.exp(signal.hilbert(log).conj())[: count // 2 + 1]
    impulse = np.fft.irfft(earth)
    lag_s = np.argmax(impulse > 0.01 * impulse.max()) / FINE_HZ
    frequency = np.fft.rfftfreq(count, 1 / FINE_HZ)
    spectrum = np.fft.rfft(pulse) * earth * np.exp(-2j * np.pi * frequency * (onset_s - lag_s))
    if instrument:
        spectrum *= instrument(frequency)
    return signal.resample_poly(
        np.fft.irfft(spectrum), 1, FINE_HZ // RATE_HZ, window=("kaiser", 8)
    )[:samples]


def noise(rng, shape, red=0.7):
    """Gaussian noise of unit variance, redder as ``red`` nears 1."""
    white = rng.normal(size=(*shape[:-1], shape[-1] + 100))
    return signal.lfilter([np.sqrt(1 - red**2)], [1, -red], white)[..., 100:]


def noisy(clean, count, peak_to_noise, rng, red=0.7):
    return clean + np.abs(clean).max() / peak_to_noise * noise(rng, (count, clean.size), red)
