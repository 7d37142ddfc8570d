"""Which windows, and which frequencies in them, can be trusted for t*."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ridgebase.physics.arrays import Bools, Floats, Ints
from ridgebase.physics.multitaper import Estimator, Taper

USABLE_NYQUIST = 0.8


def window_estimator(
    span_s: float, interval_s: float, taper: Taper = "multitaper", time_bandwidth: float = 4.0
) -> Estimator:
    """The estimator for t* windows: trend removed, and padded to a length that transforms fast."""
    samples = round(span_s / interval_s)
    padded = 2 * fft.next_fast_len((samples + 1) // 2, real=True)
    return Estimator(samples, interval_s, taper, time_bandwidth, detrend="linear", padded=padded)


@dataclass(frozen=True)
class BandRule:
    """In the band, signal power (total less noise) must be ``min_power_ratio`` times the noise.

    It must also be ``leakage_ratio`` of its own peak, below which it may be leakage from the peak.
    """

    low_hz: float
    high_hz: float
    min_power_ratio: float = 2.0
    leakage_ratio: float = 1e-5

    def choose(self, estimator: Estimator, signal: Floats, noise: Floats) -> Bools:
        """For each row, the strongest unbroken run of frequencies that obey the rule."""
        frequency = estimator.frequency_hz
        near = frequency >= self.low_hz - estimator.half_width_hz
        good = signal + noise > self.leakage_ratio * np.max(signal * near, axis=1, keepdims=True)
        good &= (frequency >= self.low_hz - 1e-9) & (frequency <= self.high_hz + 1e-9)
        if self.min_power_ratio > 0:
            good &= signal >= self.min_power_ratio * noise
        run = np.cumsum(~good, axis=1) + (frequency.size + 1) * np.arange(len(signal))[:, None]
        ratio = np.maximum(signal, 0) / (noise + 1e-12 * np.abs(signal) + 1e-300)
        total = np.bincount(run.ravel(), np.where(good, np.log(2 + ratio), 0).ravel())[run]
        return np.asarray(good & (total == total.max(axis=1, keepdims=True)))

    def judge(
        self,
        estimator: Estimator,
        band: Bools,
        power: Floats,
        noise: Floats,
        least_hz: float | None = None,
        modelled: bool = True,
    ) -> NDArray[np.str_]:
        """``ok``, ``low signal`` or ``narrow band`` for each row.

        Noise alone can pass ``min_power_ratio`` over a few frequencies, so the band must somewhere
        reach three times that. Rejecting narrow bands drops the most attenuated arrivals and biases
        the rest low, so where source and window are ``modelled`` half a main lobe is enough, if it
        starts at the lower limit as an attenuated arrival does.
        """
        frequency, width = estimator.frequency_hz, estimator.half_width_hz
        lenient = modelled & (band_edges(frequency, band)[0] <= self.low_hz + width / 2)
        usual_hz = np.minimum(
            np.where(lenient, width, 2 * width), min(10.0, (self.high_hz - self.low_hz) / 2)
        )
        count = band.sum(axis=1)
        wide = (count >= 4) & (count * frequency[1] >= (least_hz or 0.95 * usual_hz))
        clear = np.any(band & (power - noise >= 3 * self.min_power_ratio * noise), axis=1)
        offered = np.any((frequency >= self.low_hz) & (frequency <= self.high_hz))
        faint = ~clear & offered & (self.min_power_ratio > 0)
        return np.select([faint, ~wide], ["low signal", "narrow band"], "ok")

    def revise(self, estimator: Estimator, band: Bools, noise: Floats, fitted: Floats) -> Bools:
        """The band of a fitted signal spectrum, at most half a main lobe beyond ``band``."""
        frequency, reach = estimator.frequency_hz, estimator.half_width_hz
        low, high = band_edges(frequency, band)
        near = (frequency >= low[:, None] - reach) & (frequency <= high[:, None] + reach)
        revised = self.choose(estimator, np.nan_to_num(fitted, posinf=0), noise) & near
        enough = revised.sum(axis=1) >= np.maximum(band.sum(axis=1) / 2, 4)
        return np.where(enough[:, None], revised, band)


def band_edges(frequency_hz: Floats, band: Bools) -> tuple[Floats, Floats]:
    """Each row's lowest and highest frequency; NaN where the band is empty."""
    inside = np.where(band, frequency_hz, np.nan)
    return np.fmin.reduce(inside, axis=1), np.fmax.reduce(inside, axis=1)


def least_noise(estimator: Estimator) -> int:
    """The fewest samples of noise that give a usable spectrum."""
    tapers_need = int(2 * estimator.time_bandwidth) + 2
    return min(max(estimator.samples // 4, tapers_need), estimator.samples)


def trailing_samples(windows: Floats) -> Ints:
    """How many samples at the end of each row were recorded without a break."""
    return np.asarray(np.cumprod(np.isfinite(windows[:, ::-1]), axis=1).sum(axis=1))


def flat_topped(windows: Floats) -> Bools:
    """Whether a window sits on a rail: three samples at its highest or lowest value.

    Coarsely digitised weak signals also repeat values, so the step onto the rail must be
    well above the smallest step in the window.
    """
    steps = np.abs(np.diff(windows))
    smallest = np.where(steps > 0, steps, np.inf).min(axis=1)
    level = np.median(windows, axis=1)
    size = np.abs(windows - level[:, None]).max(axis=1)
    clipped = np.zeros(len(windows), dtype=np.bool_)
    for rail in (windows.max(axis=1), windows.min(axis=1)):
        on = windows == rail[:, None]
        onto = np.max(steps * (on[:, 1:] != on[:, :-1]), axis=1)
        large = np.abs(rail - level) > 0.5 * size
        clipped |= (on.sum(axis=1) >= 3) & (onto > 8 * smallest) & large
    return clipped


def filled_gap(windows: Floats, run: int = 5) -> Bools:
    """Whether a lively window is interrupted by ``run`` equal samples, as padding leaves.

    Silence before the first movement is not a gap, nor is a signal so weak that it rests
    on one digital level.
    """
    steps = np.nan_to_num(np.abs(np.diff(windows)))
    moving = steps > 0
    moved = np.cumsum(np.pad(moving, ((0, 0), (1, 0))), axis=1)
    still = moved[:, run - 1 :] == moved[:, : 1 - run]
    interrupted = np.any(still & (moved[:, : 1 - run] > 0), axis=1)
    smallest = np.where(moving, steps, np.inf).min(axis=1, keepdims=True)
    fine = np.sum(moving & (steps < 2.5 * smallest), axis=1) > 0.1 * moving.sum(axis=1)
    return np.asarray(interrupted & ~fine)
