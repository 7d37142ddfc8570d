"""Adaptive multitaper spectra beside mne, multitaper and spectrum: speed and agreement.

pip install mne multitaper spectrum
python benchmarks/spectra.py

Times are CPU time, the best of three, with NW 4 and 7 tapers.
"""

import time
import warnings

import figures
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
    best_s = np.inf
    for _ in range(3):
        start = time.process_time()
        power = function(rows)
        best_s = min(best_s, time.process_time() - start)
    return power, best_s


def main():
    warnings.simplefilter("ignore")
    white = np.random.default_rng(0).normal(size=(WINDOWS, SAMPLES))
    peers = (
        ("mne", with_mne, 0.1),
        ("multitaper", with_multitaper, 0.1),
        ("spectrum", with_spectrum, None),
    )
    for colour, rows in (("white", white), ("red", lfilter([1], [1, -0.9], white))):
        rows = rows - rows.mean(axis=1, keepdims=True)
        job = f"{WINDOWS:,} adaptive spectra of {SAMPLES} samples, {colour} noise"
        reference, own_s = timed(ours, rows)
        for peer, function, most in peers:
            try:
                power, peer_s = timed(function, rows)
            except ImportError:
                figures.missing(job, peer)
                continue
            figures.beside(job, own_s, peer, peer_s, most)
            decibels = np.abs(10 * np.log10(power / reference))[:, 1:-1]
            print(f"  differs by {np.median(decibels):.5f} dB, and at most {decibels.max():.3f} dB")


if __name__ == "__main__":
    main()
