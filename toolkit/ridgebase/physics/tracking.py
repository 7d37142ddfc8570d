"""Following one arrival across a gather: the best path, then alignment with the neighbours.

Positions are in samples from the start of each trace. Traces are in shooting order.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, signal

from ridgebase.physics.arrays import Bools, Floats, Ints, compiled

_MISMATCH_COST = 2.0
_WIDEST_LINK_PERIODS = 40
_TEMPLATE_REACH = 8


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
        low, expected, high, stiffness = links[i - 1]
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
                bend = stiffness * abs(lag - expected) / period
                for t in range(first, last):
                    match = (product[t + width] - product[t]) * norm[new, t] * norm[old, t - lag]
                    likeness[t] = max(likeness[t], match)
                    value = total[t - lag] + _MISMATCH_COST * match - bend
                    if value > best[t]:
                        best[t], source[t] = value, t - lag
            jump = total[restart] - 10 - stiffness * (high - low) / period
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
    between them, and the cost of missing the expected step by a period. A step costs more the
    less alike it makes the two waveforms look, which is what keeps the path on one cycle.
    """
    arrays = (np.ascontiguousarray(each, dtype=np.float64) for each in (traces, score, links))
    return _viterbi(next(arrays), next(arrays), next(arrays), period).astype(np.float64)


@compiled()
def _cut(traces: Floats, position: Floats, before: int, out: Floats) -> None:
    n = traces.shape[1]
    for i in range(len(out)):
        whole = int(np.floor(position[i]))
        fraction = position[i] - whole
        for j in range(max(0, before - whole - 1), min(out.shape[1], n + before - whole)):
            at = whole - before + j
            left, right = (
                traces[i, at] if at >= 0 else 0.0,
                traces[i, at + 1] if at < n - 1 else 0.0,
            )
            out[i, j] = left + fraction * (right - left)


def cut(traces: Floats, position: Floats, before: int, after: int) -> Floats:
    """Windows about a fractional position on each trace, interpolated, zero off the ends."""
    out = np.zeros((len(traces), before + after))
    _cut(np.ascontiguousarray(traces), np.ascontiguousarray(position), before, out)
    return out


def neighbour_sum(rows: Floats, reach: Ints | int) -> Floats:
    """Each row plus those within ``reach`` rows of it."""
    running = np.concatenate([np.zeros_like(rows[:1]), np.cumsum(rows, axis=0)])
    index = np.arange(len(rows))
    ends = np.minimum(index + reach + 1, len(rows)), np.maximum(index - reach, 0)
    return np.asarray(running[ends[0]] - running[ends[1]])


def unit_rows(rows: Floats) -> Floats:
    """Rows scaled to unit energy. Empty rows stay empty."""
    return np.asarray(rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-300))


def _levelled(traces: Floats, width: int, least_power: Floats | float = 0.0) -> Floats:
    power = np.maximum(ndimage.uniform_filter1d(traces**2, width), least_power)
    return np.asarray(traces / np.sqrt(power + 1e-12 * power.max(axis=1, keepdims=True) + 1e-290))


def local_steps(traces: Floats, position: Floats, expected: Floats, period: int) -> Floats:
    """The step from each trace to the next that best lines up the wave train about a path.

    Seafloor relief delays the whole train alike, so its shape shows even where the onset is faint.
    """
    count = len(traces)
    even = _levelled(traces, 4 * period)
    before, after = 2 * period, 5 * period
    trend = np.concatenate([[0], np.cumsum(expected)])
    trials = np.linspace(-period, period, 81) * 0.75
    fit = np.zeros((count - 1, trials.size))
    own = cut(even, position, before, after)
    for apart in range(1, min(4, count - 1) + 1):
        slack = apart * period
        there = position[:-apart] + trend[apart:] - trend[:-apart]
        other = cut(even[apart:], there, before + slack, after + slack)
        match = signal.fftconvolve(other, own[:-apart, ::-1], mode="valid", axes=1)
        middle = (apart - 1) // 2
        columns = np.rint(slack + apart * trials).astype(np.int64)
        fit[middle : middle + len(match)] += match[:, columns]
    fit = ndimage.gaussian_filter(fit, (2.0, 1.0), mode="nearest")
    return np.asarray(expected + trials[fit.argmax(axis=1)])


def mixed(traces: Floats, steps: Floats, joined: Bools, reach: Ints) -> Floats:
    """Each trace summed with ``reach`` neighbours each side, across ``joined`` steps only."""
    count, n = traces.shape
    trend = np.concatenate([[0], np.cumsum(steps)])
    run = np.concatenate([[0], np.cumsum(~joined)])
    level = np.median(np.abs(traces), axis=1, keepdims=True)
    even = traces / np.where(level > 0, level, 1)
    out = even.copy()
    for distance in range(-int(reach.max()), int(reach.max()) + 1):
        rows = np.arange(max(0, -distance), count - max(0, distance))
        rows = rows[(reach[rows] >= abs(distance)) & (run[rows] == run[rows + distance])]
        if distance and rows.size:
            out[rows] += cut(even[rows + distance], trend[rows + distance] - trend[rows], 0, n)
    return out


def crest(traces: Floats, position: Floats, links: Floats, period: int) -> Floats:
    """The one peak or trough that runs most strongly alongside a path."""
    reach = 3 * period
    base = np.rint(position)
    windows = cut(traces, base, reach, reach)
    arrival = (windows[:, reach : reach + (3 * period) // 2] ** 2).mean(axis=1, keepdims=True)
    windows = _levelled(windows, 2 * period, 0.1 * arrival)
    nearness = np.exp(-0.5 * ((np.arange(-reach, reach) - period / 6) / (0.7 * period)) ** 2)
    local = links - np.outer(np.diff(base), [1, 1, 1, 0])
    rows, found = np.arange(len(traces)), []
    for sign in (1, -1):
        score = (0.5 + 0.5 * sign * windows) * nearness
        path = best_path(windows, score, local, period)
        found.append((score[rows, path.astype(np.int64)].sum(), base + path - reach))
    return np.asarray(max(found, key=lambda each: each[0])[1])


def slips(traces: Floats, position: Floats, period: int) -> Floats:
    """How far a path jumps from one cycle to another at each step: zero where it does not.

    A jump that the whole wave train shares is a true delay, and is not counted.
    """
    if len(traces) < 3:
        return np.zeros(len(traces) - 1)
    step = np.diff(position)
    jump = step - ndimage.median_filter(step, 7, mode="mirror")
    previous = cut(traces[:-1], position[:-1], 2 * period, 4 * period)
    taken, smooth = (
        (previous * unit_rows(cut(traces[1:], at, 2 * period, 4 * period))).sum(axis=1)
        for at in (position[1:], position[1:] - jump)
    )
    slipped = (np.abs(jump) > 0.25 * period) & (smooth > taken)
    there_and_back = np.abs(jump[1:] + jump[:-1]) < 0.25 * np.abs(jump[1:])
    both = there_and_back & (slipped[1:] | slipped[:-1])
    return np.where(slipped | np.append(both, False) | np.append(False, both), jump, 0.0)


@dataclass(frozen=True)
class Alignment:
    """Where one phase of the waveform lies on each trace, and how well it fits the neighbours."""

    position: Floats
    correlation: Floats


def _matches(traces: Floats, position: Floats, span: tuple[int, int], slack: int) -> Floats:
    """Each trace's correlation with the stack of its neighbours, at shifts up to ``slack``."""
    wide = cut(traces, position, span[0] + slack, span[1] + slack)
    own = unit_rows(wide[:, slack:-slack])
    template = unit_rows(neighbour_sum(own, _TEMPLATE_REACH) - own)
    shifted = np.lib.stride_tricks.sliding_window_view(wide, sum(span), axis=1)
    energy = np.einsum("ilt,ilt->il", shifted, shifted)
    return np.asarray(np.einsum("ilt,it->il", shifted, template) / np.sqrt(energy + 1e-290))


def align(traces: Floats, position: Floats, period: int) -> Alignment:
    """Slide each trace to match the stack of its neighbours.

    A trace moves by more than a third of a period only if its whole wave train then fits plainly
    better, as it does when the shot time is wrong.
    """
    rows = np.arange(len(traces))
    for _ in range(3):
        slack = (3 * period) // 2
        fit = _matches(traces, position, (2 * period, 3 * period), slack)
        near = fit[:, slack - period // 3 : slack + period // 3 + 1].max(axis=1)
        better = fit.max(axis=1) > np.maximum(near + 0.1, 0.7)
        position = position + better * (fit.argmax(axis=1) - slack)
    for gain in (0.7, 0.7, 0.7, 0.7, 1.0):
        slack = max(2, period // 3)
        fit = _matches(traces, position, (period, (5 * period) // 4), slack)
        peak = np.clip(fit.argmax(axis=1), 1, 2 * slack - 1)
        left, middle, right = (fit[rows, peak + step] for step in (-1, 0, 1))
        curve = np.maximum(2 * middle - left - right, np.abs(right - left) / 2 + 1e-300)
        shift = peak - slack + (right - left) / (2 * curve)
        position = position + gain * np.where(middle > 0.3, shift, 0)
    return Alignment(position, middle)
