"""How clearly an arrival stands out, and how much each sample looks like its onset."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ridgebase.physics.arrays import Bools, Floats
from ridgebase.physics.tracking import cut, neighbour_sum, unit_rows


def _ahead(values: Floats, count: int) -> Floats:
    """The mean of ``count`` samples from each sample onward."""
    mean = ndimage.uniform_filter1d(values, count, origin=-(count // 2))
    return np.asarray(np.maximum(mean, 0))


def _delayed(values: Floats, count: int) -> Floats:
    return values[:, np.maximum(np.arange(values.shape[1]) - count, 0)]


def _quiet(energy: Floats) -> Floats:
    """The level that a tenth of each trace lies below, padding aside, as a column."""
    padding = (energy <= 1e-14 * energy.max(axis=1, keepdims=True)).sum(axis=1, keepdims=True)
    n = energy.shape[1]
    rank = np.minimum(padding + (n - padding) // 10, n - 1)
    return np.take_along_axis(np.sort(energy, axis=1), rank, axis=1)


def clarity(traces: Floats, position: Floats, period: int, first: bool) -> tuple[Floats, Floats]:
    """Peak and rms amplitude about each position, over the rms amplitude before it.

    A later arrival need only stand clear of the cycle just ahead of it.
    """
    arrival = cut(traces, position - period / 2, 0, 2 * period)
    earlier = cut(traces, position - 2 * period, 6 * period, 0)
    recorded = np.clip(position - 2 * period, 1, 6 * period)
    noise = (earlier**2).sum(axis=1) / recorded
    short = recorded < 3 * period
    if short.any() or not first:
        quiet = 2 * _quiet(_ahead(traces**2, 2 * period))[:, 0]
        ahead = (cut(traces, position - period, period, 0) ** 2).mean(axis=1)
        noise = noise if first else np.minimum(noise, np.maximum(ahead, quiet))
        noise = np.where(short, np.maximum(noise, quiet), noise)
    peak = np.abs(arrival).max(axis=1)
    noise = np.maximum(np.sqrt(noise), 1e-6 * peak) + 1e-300
    return peak / noise, np.sqrt((arrival**2).mean(axis=1)) / noise


def believable(
    traces: Floats, position: Floats, period: int, likeness: Floats, first: bool
) -> Bools:
    """Where a path holds an arrival and not merely noise that happens to line up.

    A faint stretch counts only if it stacks along a smooth curve and joins a clear stretch.
    """
    snr, gain = clarity(traces, position, period, first)
    clear = ndimage.median_filter(gain, 15, mode="mirror") > 2
    steps = ndimage.uniform_filter1d(np.diff(position, prepend=position[0]), 7, mode="mirror")
    smooth = np.cumsum(steps)
    smooth += ndimage.uniform_filter1d(position - smooth, 21, mode="mirror")
    power = neighbour_sum(unit_rows(cut(traces, smooth, 8 * period, (3 * period) // 2)), 10) ** 2
    faint = power[:, -2 * period :].mean(axis=1) > 6 * power[:, : 6 * period].mean(axis=1)
    stretch, _ = ndimage.label(clear | (faint & (position > 4 * period)))
    return np.asarray((np.isin(stretch, stretch[clear]) & (likeness > 0.3)) | (snr > 10))


def onset_score(traces: Floats, period: int, first: bool) -> Floats:
    """How much each sample looks like an onset, on a logarithmic scale of energy.

    A first arrival scores for standing clear of the noise, and loses what anything before it
    scored, so a weak arrival beats a strong one behind it. Energy far below what follows at once
    is ignored: zero-phase filters leave such precursors.
    """
    power = traces**2
    after = _ahead(power, period)
    before = _delayed(_ahead(power, 2 * period), 2 * period)
    loudest = after.max(axis=1, keepdims=True) + 1e-290
    coming = ndimage.maximum_filter1d(after, 2 * period, origin=-period)
    if not first:
        return np.asarray(
            np.log((after + 1e-9 * loudest) / (before + 0.05 * coming + 0.01 * loudest))
        )
    floor = np.maximum(np.maximum(2.5 * _quiet(after), 1e-5 * loudest), 0.003 * coming)
    floor = np.minimum(floor, loudest)
    clear = np.log(np.clip(after / floor, 1, 12))
    earlier = np.maximum.accumulate(_delayed(clear, (3 * period) // 2), axis=1)
    rise = np.log(np.maximum(after / np.maximum(before, floor), 0.3))
    return np.asarray(clear - earlier + 0.25 * np.minimum(rise, 3.4) + 0.05 * rise)
