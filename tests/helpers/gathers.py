"""Synthetic receiver gathers with known onsets."""

from dataclasses import dataclass

import numpy as np
from scipy import signal


@dataclass
class Section:
    samples: np.ndarray
    start_s: np.ndarray
    interval_s: float
    offset_km: np.ndarray
    first_s: np.ndarray
    water_s: np.ndarray


def wavelet(t, frequency_hz, shape="impulsive"):
    """A causal pulse of unit peak that starts at t = 0."""

    def raw(cycles):
        envelope = np.exp(-1.2 * cycles) if shape == "impulsive" else cycles * np.exp(-2.2 * cycles)
        return envelope * np.sin(2 * np.pi * cycles)

    return raw(np.maximum(t, 0) * frequency_hz) / np.abs(raw(np.linspace(0, 3, 600))).max()


def section(
    seed,
    snr=5.0,
    *,
    shape="impulsive",
    coloured=False,
    frequency_hz=10.0,
    interval_s=0.008,
    spacing_km=0.2,
    traces=120,
    jitter_s=0.0,
    later=3.0,
):
    """A refraction over rough seafloor, a stronger phase behind it, and a water wave.

    ``snr`` is the first arrival's peak amplitude over the noise's rms.
    """
    rng = np.random.default_rng(seed)
    offset = 4 + spacing_km * np.arange(traces)
    relief = sum(0.03 * np.sin(offset / km + rng.uniform(0, 7)) for km in (0.7, 1.9, 4.3))
    first = 1.5 + offset / 6.2 + relief + rng.normal(0, 1, traces) * jitter_s
    water = np.hypot(offset, 2.5) / 1.5
    start = offset / 8
    t = start[:, None] + interval_s * np.arange(round(6 / interval_s))
    noise = rng.normal(size=t.shape)
    if coloured:
        band = signal.butter(2, [frequency_hz / 3, 2 * frequency_hz], "band", fs=1 / interval_s)
        noise = signal.lfilter(*band, noise)
    samples = (
        wavelet(t - first[:, None], frequency_hz, shape)
        + later * wavelet(t - (first + 0.5 + 0.01 * offset)[:, None], 0.8 * frequency_hz, shape)
        + 10 * wavelet(t - water[:, None], 2 * frequency_hz)
        + noise / noise.std() / snr
    )
    return Section(samples, start, interval_s, offset, first, water)
