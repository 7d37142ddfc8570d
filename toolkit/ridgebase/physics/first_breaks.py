"""The onset of an arrival, read on stacks of aligned traces. Units are samples."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ridgebase.physics.arrays import Bools, Floats, Ints, compiled
from ridgebase.physics.tracking import cut, neighbour_sum, slips

_STACK_SNR = 60.0
_WIDEST_STACK = 25
_LOBES = 8
_ONSET, _ERROR, _SIGN, _COST, _END = range(5)


@dataclass(frozen=True)
class FirstBreaks:
    """The onset of each trace relative to its aligned position, with error and first motion.

    ``forced`` marks onsets that the neighbours suggest but a clear trace does not itself show.
    """

    offset: Floats
    error: Floats
    polarity: Ints
    forced: Bools


@compiled()
def _crossing(wave: Floats, peak: int, share: float) -> float:
    """Where the flank before a peak last rises through a share of its height."""
    for at in range(peak - 1, -1, -1):
        here, after = wave[at] / wave[peak], wave[at + 1] / wave[peak]
        if here < share:
            return float(at + (share - here) / (after - here))
    return 0.0


@compiled()
def _lobes(wave: Floats, start: int, period: int, noise: float, floor: float, rows: Floats) -> None:
    """Fill a row for each of the tallest half-cycles after ``start``, any of which may be first.

    A lobe costs for being faint, for following one that is not, and for any quiet between it and
    the main pulse. Its onset is where a straight line down its leading flank meets the baseline.
    """
    edges, peaks, heights = [start], [start], [0.0]
    for at in range(start, wave.size):
        if at > start and (wave[at] > 0) != (wave[at - 1] > 0):
            edges.append(at)
            peaks.append(at)
            heights.append(0.0)
        if abs(wave[at]) > heights[-1]:
            peaks[-1], heights[-1] = at, abs(wave[at])
    edges.append(wave.size)
    largest = max(heights)
    level = min(max(4 * noise, floor * largest), 0.6 * largest)
    passed, row = 0.0, 0
    for lobe, height in enumerate(heights):
        taller = 0
        for other in heights:
            taller += other > height
        if height <= 0.3 * level or taller >= len(rows) or row == len(rows):
            continue
        quiet = 0.0
        for later in range(len(heights)):
            if heights[later] >= 0.6 * largest:
                break
            if later > lobe and heights[later] < min(2.5 * noise, level):
                quiet += (edges[later + 1] - edges[later]) / period
        low = min(max(1.5 * noise / height, 0.25), 0.4)
        early = _crossing(wave, peaks[lobe], low)
        rise = (_crossing(wave, peaks[lobe], low + 0.4) - early) / 0.4
        faint = np.log(max(0.6 * floor * largest / (height + noise), 1.0))
        faint += 0.5 * np.log(max(min(4 * noise, level) / height, 1.0))
        rows[row, _ONSET] = early - low * rise
        rows[row, _ERROR] = rise * np.hypot(0.1, 1.5 * noise / height)
        rows[row, _SIGN] = 1.0 if wave[peaks[lobe]] > 0 else -1.0
        rows[row, _COST] = passed + faint + 2 * quiet
        rows[row, _END] = edges[lobe + 1]
        passed += np.log(max(height / level, 1.0)) / (1 + 4 * quiet)
        row += 1


def _candidates(stacks: Floats, centre: int, period: int, first: bool) -> Floats:
    floor, lead = (0.1, 2.5) if first else (0.25, 1.25)
    start = centre - round(lead * period)
    waves = stacks - stacks[:, :start].mean(axis=1, keepdims=True)
    noise = waves[:, 0 if first else start - period : start].std(axis=1)
    lobes = np.tile([centre, period, 0.0, 50.0, centre], (len(stacks), _LOBES, 1))
    for wave, level, rows in zip(waves, noise, lobes, strict=True):
        _lobes(wave, start, period, level, floor, rows)
    return lobes


def _steady_choice(lobes: Floats, period: int, slipped: Floats, stiffness: Floats) -> Floats:
    """One lobe per trace, changing from one half-cycle to another only on lasting evidence."""
    ends, signs = lobes[..., _END] + slipped[:, None], lobes[..., _SIGN]
    moved = (np.abs(ends[1:, :, None] - ends[:-1, None]) / period - 0.3).clip(0, 0.7)
    costs = stiffness[1:, None, None] * (
        moved + 0.3 * np.abs(signs[1:, :, None] - signs[:-1, None])
    )
    costs += lobes[1:, :, None, _COST]
    total = lobes[0, :, _COST]
    came_from = np.zeros(lobes.shape[:2], dtype=np.int64)
    for i, step in enumerate(costs, 1):
        cost = total + step
        came_from[i], total = cost.argmin(axis=1), cost.min(axis=1)
    chosen = np.full(len(lobes), total.argmin())
    for i in range(len(lobes) - 1, 0, -1):
        chosen[i - 1] = came_from[i, chosen[i]]
    return np.asarray(lobes[np.arange(len(lobes)), chosen])


def first_breaks(
    traces: Floats, position: Floats, period: int, likeness: Floats, snr: Floats, first: bool
) -> FirstBreaks:
    """Read onsets on stacks of aligned neighbours, each just wide enough to be clear.

    ``likeness`` is each trace's correlation with its neighbours. A ``first`` arrival may begin
    with a lobe a tenth the size of its largest; a later one needs a quarter. Where the path
    strays to another cycle for a trace or two, they take their neighbours' onset.
    """
    before, count = 7 * period, len(traces)
    weight = np.clip(likeness, 0.05, 1) ** 2
    windows = cut(traces, position, before, period)
    size = np.linalg.norm(windows[:, -3 * period :], axis=1)
    windows *= (weight / np.maximum(size, 1e-150))[:, None]
    reach = np.clip(np.rint((_STACK_SNR / snr) ** 2 / 2), 0, _WIDEST_STACK).astype(np.int64)
    slip = slips(traces, position, period)
    slipped, run = (np.concatenate([[0], np.cumsum(each)]) for each in (slip, slip != 0))
    length = np.bincount(run)[run]
    kept = np.flatnonzero(length >= min(3, length.max()))
    starts = np.flatnonzero(np.abs(np.diff(slipped[kept])) > 0.25 * period) + 1
    runs = np.split(kept, starts)
    stacks = np.concatenate([neighbour_sum(windows[rows], reach[rows]) for rows in runs])
    lobes = _candidates(stacks, before, period, first)
    chosen = _steady_choice(lobes, period, slipped[kept], 40 * weight[kept])
    nearest = np.searchsorted(kept, np.arange(count)).clip(max=kept.size - 1)
    onset = chosen[nearest, _ONSET] + slipped[kept][nearest]
    sign, steady = chosen[nearest, _SIGN], onset.copy()
    breaks = (np.diff(sign) != 0) | (np.abs(np.diff(onset)) > period)
    for rows in np.split(np.arange(count), np.flatnonzero(breaks) + 1):
        if rows.size > 4:
            middle = ndimage.median_filter(onset[rows], 13, mode="mirror")
            steady[rows] = ndimage.uniform_filter1d(middle, 5, mode="nearest")
    steady = np.where((likeness < 0.7) & (snr > 15), onset, steady)
    scatter = ndimage.uniform_filter1d(np.abs(onset - steady), 9, mode="mirror")
    error = np.hypot(chosen[nearest, _ERROR], scatter)
    error[length < min(3, length.max())] += period / 4
    offset = steady - slipped - before
    start = cut(traces, position + offset, 0, (2 * period) // 3 + 1)
    ahead = cut(traces, position + offset, 4 * period, 0)
    silent = (start**2).mean(axis=1) < 2 * (ahead**2).mean(axis=1)
    forced = silent & (snr > 30) & first
    return FirstBreaks(offset, error, sign.astype(np.int64), forced)
