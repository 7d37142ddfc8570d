"""Following one arrival across a gather: the best path, then alignment with the neighbours.

Positions are in samples from the start of each trace. Traces are in shooting order.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ridgebase.physics.arrays import Floats, Ints, compiled

_MISMATCH_COST = 2.0
_BEND_COST_PER_PERIOD = 1.0
_WIDEST_LINK_PERIODS = 40


@compiled()
def _viterbi(traces: Floats, score: Floats, links: Floats, period: int) -> Ints:
    count, n = traces.shape
    lead = period // 2
    width = lead + (3 * period) // 2
    came_from = np.zeros((count, n), dtype=np.int32)
    total = score[0].copy()
    padded = np.zeros((2, n + width))
    norm = np.zeros((2, n))
    product = np.zeros(n + width + 1)
    for i in range(count):
        new, old = i % 2, 1 - i % 2
        padded[new, lead : lead + n] = traces[i]
        energy = np.cumsum(padded[new] ** 2)
        norm[new] = 1 / np.sqrt(energy[width:] - energy[:n] + 1e-9 * energy[-1] + 1e-300)
        if i == 0:
            continue
        low, expected, high = links[i - 1]
        # Breaking the path costs as much as the worst link, and is the only way across a gap.
        restart = np.argmax(total)
        best = np.full(n, -np.inf)
        likeness = np.zeros(n)
        source = np.full(n, restart)
        if high - low <= _WIDEST_LINK_PERIODS * period:
            for lag in range(max(int(np.floor(low)), 1 - n), min(int(np.ceil(high)), n - 1) + 1):
                first, last = max(lag, 0), min(n, n + lag)
                product[first] = 0.0
                for t in range(first, last + width - 1):
                    product[t + 1] = product[t] + padded[new, t + 1] * padded[old, t + 1 - lag]
                bend = _BEND_COST_PER_PERIOD * abs(lag - expected) / period
                for t in range(first, last):
                    match = (product[t + width] - product[t]) * norm[new, t] * norm[old, t - lag]
                    likeness[t] = max(likeness[t], match)
                    value = total[t - lag] + _MISMATCH_COST * match - bend
                    if value > best[t]:
                        best[t], source[t] = value, t - lag
            jump = total[restart] - 10 - _BEND_COST_PER_PERIOD * (high - low) / period
        else:
            jump = total[restart]
        for t in range(n):
            linked = best[t] - _MISMATCH_COST * likeness[t]
            came_from[i, t] = source[t] if linked > jump else restart
            total[t] = max(linked, jump) + score[i, t]
    path = np.empty(count, dtype=np.int64)
    path[-1] = np.argmax(total)
    for i in range(count - 1, 0, -1):
        path[i - 1] = came_from[i, path[i]]
    return path


def best_path(traces: Floats, score: Floats, links: Floats, period: int) -> Floats:
    """The sample on each trace that maximises the summed score, by dynamic programming.

    ``links`` has a row for each pair of successive traces: the least, expected and greatest step
    between them. A step costs more the less alike it makes the two waveforms look, which is what
    keeps the path on one cycle.
    """
    arrays = (np.ascontiguousarray(each, dtype=np.float64) for each in (traces, score, links))
    return _viterbi(next(arrays), next(arrays), next(arrays), period).astype(np.float64)


def cut(traces: Floats, position: Floats, before: int, after: int) -> Floats:
    """Windows about a fractional position on each trace, interpolated, zero off the ends."""
    at = position[:, None] + np.arange(-before, after)
    index = np.floor(at).astype(np.int64)
    fraction = at - index
    padded = np.pad(traces, ((0, 0), (1, 1)))
    left, right = (
        np.take_along_axis(padded, np.clip(index + step, 0, padded.shape[1] - 1), axis=1)
        for step in (1, 2)
    )
    return np.asarray(left + fraction * (right - left))


def neighbour_sum(rows: Floats, reach: Ints | int) -> Floats:
    """Each row plus those within ``reach`` rows of it."""
    running = np.concatenate([np.zeros_like(rows[:1]), np.cumsum(rows, axis=0)])
    index = np.arange(len(rows))
    ends = np.minimum(index + reach + 1, len(rows)), np.maximum(index - reach, 0)
    return np.asarray(running[ends[0]] - running[ends[1]])


def unit_rows(rows: Floats) -> Floats:
    """Rows scaled to unit energy. Empty rows stay empty."""
    return np.asarray(rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-300))


def mixed(traces: Floats, position: Floats, links: Floats, period: int, reach: Ints) -> Floats:
    """Each trace averaged with ``reach`` neighbours each side, along the trend of a path.

    The trend ignores the path's jumps. Shots too far apart to share a waveform are not mixed.
    """
    count, n = traces.shape
    if count < 2:
        return traces
    departure = ndimage.median_filter(np.diff(position) - links[:, 1], 5, mode="mirror")
    step = links[:, 1] + ndimage.uniform_filter1d(departure, 7, mode="mirror")
    trend = np.concatenate([[0], np.cumsum(step)])
    run = np.concatenate([[0], np.cumsum(links[:, 2] - links[:, 0] > 8 * period)])
    level = np.median(np.abs(traces), axis=1, keepdims=True)
    even = traces / np.where(level > 0, level, 1)
    out = even.copy()
    for distance in range(-int(reach.max()), int(reach.max()) + 1):
        rows = np.arange(max(0, -distance), count - max(0, distance))
        rows = rows[(reach[rows] >= abs(distance)) & (run[rows] == run[rows + distance])]
        if distance and rows.size:
            out[rows] += cut(even[rows + distance], trend[rows + distance] - trend[rows], 0, n)
    return out


@dataclass(frozen=True)
class Alignment:
    """Where one phase of the waveform lies on each trace, and how well it fits the neighbours."""

    position: Floats
    correlation: Floats


def align(traces: Floats, position: Floats, period: int, reach: int) -> Alignment:
    """Slide each trace, by under half a period, to match the stack of its neighbours."""
    before, after, slack = period // 2, 2 * period, max(2, period // 3)
    rows = np.arange(len(traces))
    correlation = np.zeros(len(traces))
    for gain in (0.7, 0.7, 0.7, 0.7, 1.0) if len(traces) > 1 else ():
        wide = cut(traces, position, before + slack, after + slack)
        own = unit_rows(wide[:, slack:-slack])
        template = unit_rows(neighbour_sum(own, reach) - own)
        shifted = np.lib.stride_tricks.sliding_window_view(wide, before + after, axis=1)
        fit = np.einsum("ilt,it->il", shifted, template)
        peak = np.clip(fit.argmax(axis=1), 1, 2 * slack - 1)
        left, middle, right = (fit[rows, peak + step] for step in (-1, 0, 1))
        curve = np.maximum(2 * middle - left - right, np.abs(right - left) / 2 + 1e-300)
        shift = peak - slack + (right - left) / (2 * curve)
        correlation = np.einsum("it,it->i", unit_rows(shifted[rows, peak]), template)
        position = position + gain * np.where(correlation > 0.3, shift, 0)
    return Alignment(position, correlation)
