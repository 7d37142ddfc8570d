"""Adaptive multitaper spectra beside mne, multitaper and spectrum: speed and agreement.

pip install mne multitaper spectrum
python benchmarks/spectra.py
"""

import time
import warnings

import numpy as np
from scipy.signal import lfilter

from ridgebase.physics.multitaper import Estimator

WINDOWS, SAMPLES, INTERVAL_S = 2000, 128, 0.004


def ours(rows):
    return Estimator(SAMPLES, INTERVAL_S).power(rows)


def with_mne(rows):
    from mne.time_frequency import psd_array_multitaper

    width_hz = 8 / (SAMPLES * INTERVAL_S)
    return psd_array_multitaper(
        rows, 1 / INTERVAL_S, bandwidth=width_hz, adaptive=True, normalization="full", verbose=False
    )[0]


def with_multitaper(rows):
    from multitaper import MTSpec, utils

    tapers, ratios = utils.dpss(SAMPLES, 4, 7)
    spectra = (MTSpec(row, 4, 7, INTERVAL_S, SAMPLES, vn=tapers, lamb=ratios) for row in rows)
    return np.array([2 * each.spec[: SAMPLES // 2 + 1, 0] for each in spectra])


def with_spectrum(rows):
    from spectrum import dpss, pmtm

    tapers, ratios = dpss(SAMPLES, 4, 7)
    power = []
    for row in rows:
        coefficients, weights, _ = pmtm(row, e=ratios, v=tapers, NFFT=SAMPLES)
        power.append(np.average(np.abs(coefficients.T) ** 2, axis=1, weights=weights))
    return 2 * INTERVAL_S * np.array(power)[:, : SAMPLES // 2 + 1]


def timed(function, rows):
    function(rows[:4])
    best = (np.inf, np.inf)
    for _ in range(3):
        cpu, wall = time.process_time(), time.perf_counter()
        power = function(rows)
        best = min(best, (time.process_time() - cpu, time.perf_counter() - wall))
    return power, *best


def main():
    warnings.simplefilter("ignore")
    white = np.random.default_rng(0).normal(size=(WINDOWS, SAMPLES))
    for name, rows in (("white", white), ("red", lfilter([1], [1, -0.9], white))):
        rows = rows - rows.mean(axis=1, keepdims=True)
        print(f"{WINDOWS} windows of {SAMPLES} samples, {name} noise, NW 4, 7 tapers")
        reference, own_s, _ = timed(ours, rows)
        for function in (ours, with_mne, with_multitaper, with_spectrum):
            try:
                power, cpu_s, wall_s = timed(function, rows)
            except ImportError as error:
                print(f"  {function.__name__:16} skipped: {error.name} is not installed")
                continue
            decibels = np.abs(10 * np.log10(power / reference))[:, 1:-1]
            print(
                f"  {function.__name__:16} {WINDOWS / cpu_s:8.0f}/s CPU "
                f"{WINDOWS / wall_s:8.0f}/s wall"
                f"  time x{cpu_s / own_s:5.1f}  difference: median {np.median(decibels):.5f} dB, "
                f"largest {decibels.max():.3f} dB"
            )


if __name__ == "__main__":
    main()
