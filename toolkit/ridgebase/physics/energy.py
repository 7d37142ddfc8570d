"""Amplitude and energy of refracted arrivals against range, and the triplications they show."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage, signal

from ridgebase.physics.arrays import Floats
from ridgebase.physics.gather import Gather
from ridgebase.physics.statistics import robust_scale

_DB = 10 / np.log(10)
_GUARD_S = 0.05
_LEAST_TRACES = 12


def range_gain_db(range_km: ArrayLike, reference_km: float, exponent: float = 1.75) -> Floats:
    """Amplitude times (R / R0) ** exponent, in decibels."""
    return np.asarray(20 * exponent * np.log10(np.asarray(range_km) / reference_km))


def charge_gain_db(charge_kg: ArrayLike, reference_kg: float, exponent: float = 0.65) -> Floats:
    """Amplitude times (W0 / W) ** exponent, in decibels."""
    return np.asarray(20 * exponent * np.log10(reference_kg / np.asarray(charge_kg)))


def impedance_gain_db(impedance: ArrayLike, reference: float) -> Floats:
    """How much less ground moves than reference ground under the same stress, in decibels.

    Impedance is density times speed, in any units.
    """
    return np.asarray(20 * np.log10(np.asarray(impedance) / reference))


@dataclass(frozen=True, eq=False)
class Energies:
    """Per trace. Energies are time integrals of the squared trace in dB, less the noise.

    ``first_db`` is that of the first ``first_window_s`` alone, and never below its noise.
    ``noise_db`` is scaled to the full window.
    """

    peak_to_peak: Floats
    energy_db: Floats
    first_db: Floats
    noise_db: Floats
    uncertainty_db: Floats
    status: tuple[str, ...]
    first_window_s: float


def band_passed(gather: Gather, fmin_hz: float | None, fmax_hz: float | None) -> Gather:
    """Traces less their mean, through causal filters, so that nothing leaks ahead of a pick."""
    samples = gather.filled()
    for corner, kind in ((fmin_hz, "highpass"), (fmax_hz, "lowpass")):
        if corner is not None and corner < 0.5 / gather.interval_s:
            sections = signal.butter(3, corner, kind, fs=1 / gather.interval_s, output="sos")
            samples = signal.sosfilt(sections, samples)
    return replace(gather, samples=np.where(gather.gaps, np.nan, samples))


def _dominant_period_s(windows: Floats, interval_s: float) -> float:
    steps = np.sum(np.diff(windows) ** 2, axis=1) / np.maximum(np.sum(windows**2, axis=1), 1e-300)
    turn = np.arccos(np.clip(1 - np.median(steps) / 2, -1, 1 - 1e-9))
    return float(2 * np.pi * interval_s / turn)


def measure(
    gather: Gather, pick_s: Floats, window_s: float, first_window_s: float | None = None
) -> Energies:
    """Measure the window that follows each pick, against up to as much noise before it.

    The first arrival is taken to last 1.2 dominant periods unless ``first_window_s`` is given.
    Peak-to-peak amplitude is that of its first packet, twice as long.
    """
    step = gather.interval_s
    count = max(round(window_s / step), 4)
    window = gather.windows(pick_s, count)
    before = gather.windows(pick_s - _GUARD_S - count * step, count).samples
    heard = np.isfinite(before).sum(axis=1)
    power = np.where(heard >= count / 5, np.nansum(before**2, axis=1) / heard.clip(min=1), np.nan)
    status, samples = np.array(window.status, dtype=object), window.samples
    whole, noise = np.sum(samples**2, axis=1) * step, power * count * step
    status[(status == "ok") & (whole == 0)] = "dead"
    status[(status == "ok") & (whole < 2 * noise)] = "weak"
    good = status == "ok"
    period = _dominant_period_s(samples[good], step) if good.any() else window_s / 5
    short = int(np.clip(round((first_window_s or 1.2 * period) / step), 2, count // 2))
    floor = np.nan_to_num(power) * short * step
    first = np.maximum(np.sum(samples[:, :short] ** 2, axis=1) * step - floor, floor)
    energy = whole - np.nan_to_num(noise)
    # Noise holds about two independent values per period, in each of the two windows.
    cells = 2 * window_s / period
    with np.errstate(divide="ignore", invalid="ignore"):
        error = _DB * np.sqrt((4 * energy * noise + 4 * noise**2) / cells) / energy
        levels = [np.where(e > 0, _DB * np.log(e), np.nan) for e in (energy, first, noise)]
    swing = np.ptp(samples[:, : 2 * short], axis=1)
    error = np.where(energy > 0, error, np.nan)
    return Energies(swing, levels[0], levels[1], levels[2], error, tuple(status), short * step)


@dataclass(frozen=True)
class Excess:
    """A span of range in which later arrivals add energy to the first."""

    start_km: float
    end_km: float
    range_uncertainty_km: float
    excess_db: float


def coda_db(energy_db: Floats, first_db: Floats) -> float:
    """What the window adds to a lone first arrival: the lower quartile of their ratio."""
    return float(np.quantile(energy_db - first_db, 0.25))


def excess_spans(range_km: Floats, excess_db: Floats, threshold_db: float = 3.0) -> list[Excess]:
    """Spans where a running median of the excess passes the threshold and its own scatter.

    Near a crossover the branches arrive together and the excess dips, so spans are joined over
    gaps of less than 40% of their joint length.
    """
    if range_km.size < _LEAST_TRACES:
        return []
    order = np.argsort(range_km, kind="stable")
    x, excess = range_km[order], excess_db[order]
    size = max(3, x.size // 60 * 2 + 1)
    smooth = ndimage.median_filter(excess, size, mode="nearest")
    scatter = robust_scale(np.diff(excess)) / np.sqrt(2)
    limit = max(threshold_db, 0.7 * scatter + 3.75 * scatter / np.sqrt(size))
    edges = np.flatnonzero(np.diff(np.r_[0, smooth > limit, 0])).reshape(-1, 2)
    runs: list[list[int]] = []
    for start, stop in edges[np.diff(edges)[:, 0] >= max(2, size // 2)]:
        if runs and x[start] - x[runs[-1][1] - 1] < 0.4 * (x[stop - 1] - x[runs[-1][0]]):
            runs[-1][1] = stop
        else:
            runs.append([start, stop])
    between = np.r_[x[0], (x[1:] + x[:-1]) / 2, x[-1]]
    found = []
    for start, stop in runs:
        ends = np.array([start, stop])
        width = between[(ends + size // 2).clip(max=x.size)] - between[(ends - size // 2).clip(0)]
        if stop - start > size:
            level = float(excess[start:stop].mean())
            near, far = between[ends].tolist()
            found.append(Excess(near, far, float(width.max() / 2), level))
    return found
