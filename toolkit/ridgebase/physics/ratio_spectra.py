"""Spectral ratios of a refracted wave to the direct water wave, in short boxcar windows.

A short window cuts off the tail of an attenuated pulse, which flattens its spectrum and makes Q
look higher. The direct wave is therefore attenuated and passed through the same window, and the
ratio is corrected by what the window did to it.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from ridgebase.physics.arrays import Bools, Complexes, Floats
from ridgebase.physics.constant_q import attenuation_operator, onset_reference_hz

RECORD_WINDOWS = 4
"""The direct wave's record is this many windows long, and its own window is the second."""

_TRIAL_TSTAR = np.linspace(0, 1, 49) ** 1.5
_LEAST_FREQUENCIES = 3
_LARGEST_BIAS = 0.7
_RIPPLE = 0.05


@dataclass(frozen=True)
class Ratios:
    """One row a trace and one column a frequency. Only values marked ``usable`` mean anything.

    ``log_ratio`` is in nepers, with ``correction`` (paths and window) already subtracted, so that
    constant Q leaves -pi f t*. ``snr`` is a ratio of amplitudes.
    """

    frequency_hz: Floats
    log_ratio: Floats
    correction: Floats
    snr: Floats
    usable: Bools


def record_frequencies_hz(window_samples: int, interval_s: float) -> Floats:
    """The frequencies at which `measure_ratios` needs the gain of the paths."""
    return np.asarray(fft.rfftfreq(RECORD_WINDOWS * window_samples, interval_s))


def measure_ratios(
    refracted: Floats,
    direct_record: Floats,
    noise: Floats,
    gain: Complexes,
    interval_s: float,
    *,
    band_hz: tuple[float, float] = (0.0, np.inf),
    min_snr: float = 3.0,
    correct_window: bool = True,
) -> Ratios:
    """Divide spectra, for windows (rows) that start equally far ahead of their two onsets.

    ``noise`` has the length of ``refracted``. ``gain`` is the refracted wave over the direct
    without attenuation, at `record_frequencies_hz`. The usable band is the run of frequencies
    about the best that clears the noise and that the window distorts by less than 6 dB.
    It is judged on the ratio's straight-line trend: keeping the values that happen to be high
    would flatten the spectrum's end, and pass for a Q that rises with frequency.
    """
    count = refracted.shape[1]
    frequency = fft.rfftfreq(count - 1, interval_s)[1:]
    signal = _amplitude(refracted)
    direct = _amplitude(direct_record[:, count : 2 * count])
    power = ndimage.uniform_filter1d(_amplitude(noise) ** 2, 7, axis=1, mode="reflect")
    floor = np.sqrt(np.maximum(power, np.median(power, axis=0)))
    floor = np.maximum(floor, 1e-6 * signal.max(axis=1, keepdims=True))
    inside = (frequency >= band_hz[0]) & (frequency <= min(band_hz[1], 0.4 / interval_s))
    fine = record_frequencies_hz(count, interval_s)
    paths = np.array([np.interp(frequency, fine, row) for row in np.log(np.abs(gain) + 1e-300)])
    observed = np.log(signal / direct) - paths
    seen_clearly = np.minimum(signal, direct) / floor
    first_band = _best_run(inside & (seen_clearly >= min_snr), seen_clearly)
    trend = _line(
        frequency, observed, first_band / (np.maximum(seen_clearly, 1e-6) ** -2 + _RIPPLE**2)
    )
    clarity = direct * np.exp(np.minimum(paths + trend, 0)) / floor
    usable = _best_run(inside & (clarity >= min_snr), clarity)
    usable &= first_band.sum(axis=1, keepdims=True) >= _LEAST_FREQUENCIES
    bias = np.zeros_like(observed)
    if correct_window:
        unattenuated = (
            fft.rfft(direct_record - direct_record[:, :count].mean(axis=1)[:, None]) * gain
        )
        trials = _TRIAL_TSTAR * count * interval_s * 1.5
        operators = attenuation_operator(fine, trials[:, None], onset_reference_hz(trials)[:, None])
        for row in np.flatnonzero(usable.sum(axis=1) >= _LEAST_FREQUENCIES):
            pulses = fft.irfft(unattenuated[row] * operators)[:, count : 2 * count]
            seen = np.log(_amplitude(pulses) / direct[row]) - paths[row]
            misfit = np.var((observed[row] - seen)[:, usable[row]], axis=1)
            best = int(np.argmin(misfit))
            bias[row] = seen[best] + np.pi * frequency * trials[best]
        usable &= np.abs(bias) < _LARGEST_BIAS
    usable &= usable.sum(axis=1, keepdims=True) >= _LEAST_FREQUENCIES
    return Ratios(frequency, observed - bias, paths + bias, clarity, usable)


def _amplitude(windows: Floats) -> Floats:
    """Boxcar spectra of first differences, which leak less and cancel in a ratio."""
    return np.asarray(np.abs(fft.rfft(np.diff(windows, axis=1)))[:, 1:] + 1e-300)


def _line(frequency_hz: Floats, values: Floats, weight: Floats) -> Floats:
    """The weighted straight line through each row."""
    share = (weight + 1e-12) / np.sum(weight + 1e-12, axis=1, keepdims=True)
    away = frequency_hz - (share @ frequency_hz)[:, None]
    slope = np.sum(share * away * values, axis=1) / np.sum(share * away**2, axis=1)
    return np.asarray(np.sum(share * values, axis=1)[:, None] + slope[:, None] * away)


def _best_run(passing: Bools, clarity: Floats) -> Bools:
    """The passing frequencies joined to the clearest, across notches one frequency wide."""
    padded = np.pad(passing, [(0, 0), (1, 1)])
    label = np.cumsum(~(passing | (padded[:, :-2] & padded[:, 2:])), axis=1)
    best = np.argmax(np.where(passing, clarity, 0), axis=1)
    return np.asarray(passing & (label == np.take_along_axis(label, best[:, None], axis=1)))
