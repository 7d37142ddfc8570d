"""Where an arrival begins: scores along a trace, and first breaks on stacks. Units are samples."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ridgebase.physics.arrays import Bools, Floats, Ints
from ridgebase.physics.tracking import cut, neighbour_sum, slips, unit_rows

_STACK_SNR = 60.0
_WIDEST_STACK = 25
_LOBES = 8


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


@dataclass(frozen=True)
class FirstBreaks:
    """The onset of each trace relative to its aligned position, with error and first motion."""

    offset: Floats
    error: Floats
    polarity: Ints


def _lobes(stack: Floats, centre: int, period: int, first: bool) -> Floats:
    """Rows of (onset, error, sign, cost, end) for the half-cycles that could be the first.

    A lobe costs for being faint, for following one that is not, and for any quiet between it and
    the main pulse. Its onset is where a straight line down its leading flank meets the baseline.
    """
    floor, lead = (0.1, 2.5) if first else (0.25, 1.25)
    start, stop = centre - round(lead * period), centre + period
    wave = stack - stack[:start].mean()
    noise = float(wave[:start].std() if first else wave[start - period : start].std())
    sign = np.sign(wave[start:stop])
    edges = start + np.concatenate([[0], np.flatnonzero(sign[1:] != sign[:-1]) + 1, [stop - start]])
    heights = np.maximum.reduceat(np.abs(wave[:stop]), edges[:-1])
    largest = heights.max()
    level = min(max(4 * noise, floor * largest), 0.6 * largest)
    quiet = np.cumsum(np.diff(edges) * (heights < min(2.5 * noise, level))) / period
    quiet = np.maximum(quiet[np.argmax(heights >= 0.6 * largest)] - quiet, 0)
    rows = np.tile([centre, period, 0.0, 50.0, centre], (_LOBES, 1))
    passed = 0.0
    tallest = np.sort(np.argsort(-heights, kind="stable")[:_LOBES])
    for row, lobe in zip(rows, tallest[heights[tallest] > 0.3 * level], strict=False):
        height, end = heights[lobe], edges[lobe + 1]
        peak = edges[lobe] + int(np.abs(wave[edges[lobe] : end]).argmax())
        flank = wave[: peak + 1] / wave[peak]
        low = float(np.clip(1.5 * noise / height, 0.25, 0.4))
        early, late = _crossing(flank, low), _crossing(flank, low + 0.4)
        rise = (late - early) / 0.4
        faint = np.log(max(0.6 * floor * largest / (height + noise), 1))
        faint += 0.5 * np.log(max(min(4 * noise, level) / height, 1))
        error = rise * np.hypot(0.1, 1.5 * noise / height)
        cost = passed + faint + 2 * quiet[lobe]
        row[:] = early - low * rise, error, np.sign(wave[peak]), cost, end
        passed += np.log(max(height / level, 1)) / (1 + 4 * quiet[lobe])
    return rows


def _crossing(flank: Floats, level: float) -> float:
    """Where a flank that ends at 1 last rises through a level."""
    below = np.flatnonzero(flank < level)
    if not below.size:
        return 0.0
    at = below[-1]
    return float(at + (level - flank[at]) / (flank[at + 1] - flank[at]))


def _steady_choice(lobes: Floats, period: int, slip: Floats, stiffness: Floats) -> Floats:
    """One lobe per trace, changing from one half-cycle to another only on lasting evidence."""
    total = lobes[0, :, 3]
    came_from = np.zeros(lobes.shape[:2], dtype=np.int64)
    for i in range(1, len(lobes)):
        change = lobes[i, :, None] - lobes[i - 1]
        moved = np.clip(np.abs(change[..., 4] + slip[i - 1]) / period - 0.3, 0, 0.7)
        cost = total + stiffness[i] * (moved + 0.3 * np.abs(change[..., 2]))
        came_from[i], total = cost.argmin(axis=1), cost.min(axis=1) + lobes[i, :, 3]
    chosen = np.full(len(lobes), total.argmin())
    for i in range(len(lobes) - 1, 0, -1):
        chosen[i - 1] = came_from[i, chosen[i]]
    return np.asarray(lobes[np.arange(len(lobes)), chosen])


def first_breaks(
    traces: Floats, position: Floats, period: int, likeness: Floats, snr: Floats, first: bool
) -> FirstBreaks:
    """Read onsets on stacks of aligned neighbours, each just wide enough to be clear.

    ``likeness`` is each trace's correlation with its neighbours. A ``first`` arrival may begin
    with a lobe a tenth the size of its largest; a later one needs a quarter.
    """
    before = 7 * period
    weight = np.clip(likeness, 0.05, 1) ** 2
    windows = cut(traces, position, before, period)
    size = np.linalg.norm(windows[:, -3 * period :], axis=1)
    windows *= (weight / np.maximum(size, 1e-150))[:, None]
    reach = np.clip(np.rint((_STACK_SNR / snr) ** 2 / 2), 0, _WIDEST_STACK).astype(np.int64)
    slip = slips(traces, position, period)
    starts = np.flatnonzero(slip) + 1
    runs = zip(np.split(windows, starts), np.split(reach, starts), strict=True)
    stacks = np.concatenate([neighbour_sum(*run) for run in runs])
    lobes = np.array([_lobes(row, before, period, first) for row in stacks])
    onset, error, sign, _, _ = _steady_choice(lobes, period, slip, 40 * weight).T
    slipped = np.concatenate([[0], np.cumsum(slip)])
    steady = onset + slipped
    for run in np.split(np.arange(len(onset)), np.flatnonzero(np.diff(sign)) + 1):
        if run.size > 4:
            middle = ndimage.median_filter(steady[run], 13, mode="mirror")
            steady[run] = ndimage.uniform_filter1d(middle, 5, mode="nearest")
    steady -= slipped
    scatter = ndimage.uniform_filter1d(np.abs(onset - steady), 9, mode="mirror")
    return FirstBreaks(steady - before, np.hypot(error, scatter), sign.astype(np.int64))
