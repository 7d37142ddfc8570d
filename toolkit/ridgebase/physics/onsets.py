"""Where an arrival begins: scores along a trace, and first breaks on stacks. Units are samples."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ridgebase.physics.arrays import Floats, Ints
from ridgebase.physics.tracking import cut, neighbour_sum

_STACK_SNR = 60.0
_WIDEST_STACK = 25
_LOBES = 6


def _ahead(values: Floats, count: int) -> Floats:
    """The mean of ``count`` samples from each sample onward."""
    mean = ndimage.uniform_filter1d(values, count, origin=-(count // 2))
    return np.asarray(np.maximum(mean, 0))


def _delayed(values: Floats, count: int) -> Floats:
    return values[:, np.maximum(np.arange(values.shape[1]) - count, 0)]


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
    recorded = np.where(after > 1e-14 * loudest, after, np.inf)
    quiet = np.sort(recorded, axis=1)[
        np.arange(len(after)), np.isfinite(recorded).sum(axis=1) // 10
    ]
    floor = np.maximum(np.maximum(2.5 * quiet[:, None], 1e-5 * loudest), 0.003 * coming)
    floor = np.minimum(floor, loudest)
    clear = np.log(np.clip(after / floor, 1, 12))
    earlier = np.maximum.accumulate(_delayed(clear, (3 * period) // 2), axis=1)
    rise = np.log(np.clip(after / np.maximum(before, floor), 0.3, 30))
    return np.asarray(clear - earlier + 0.3 * rise)


@dataclass(frozen=True)
class FirstBreaks:
    """The onset of each trace relative to its aligned position, with error and first motion."""

    offset: Floats
    error: Floats
    polarity: Ints


def _lobes(stack: Floats, centre: int, period: int, floor: float) -> Floats:
    """Rows of (onset, error, sign, cost) for the half-cycles that could be the first.

    A lobe costs for being faint, and for following one that is not. Its onset is where a
    straight line down its leading flank meets the baseline.
    """
    start, stop = centre - 2 * period, centre + period
    wave = stack - stack[:start].mean()
    noise = float(wave[:start].std())
    sign = np.sign(wave[start:stop])
    edges = start + np.concatenate([[0], np.flatnonzero(sign[1:] != sign[:-1]) + 1, [stop - start]])
    largest = np.abs(wave[start:stop]).max()
    level = min(max(3.5 * noise, floor * largest), 0.6 * largest)
    rows = np.tile([centre, period, 0.0, 50.0], (_LOBES, 1))
    passed, count = 0.0, 0
    heights = np.maximum.reduceat(np.abs(wave[:stop]), edges[:-1])
    for lobe in np.flatnonzero(heights > 0.5 * level)[:_LOBES]:
        peak = edges[lobe] + int(np.abs(wave[edges[lobe] : edges[lobe + 1]]).argmax())
        flank = wave[: peak + 1] / wave[peak]
        low = float(np.clip(1.5 * noise / heights[lobe], 0.15, 0.35))
        early, late = _crossing(flank, low), _crossing(flank, low + 0.4)
        rise = (late - early) / 0.4
        clarity = float(np.log(heights[lobe] / level))
        error = rise * np.hypot(0.1, 1.5 * noise / heights[lobe])
        rows[count] = early - low * rise, error, np.sign(wave[peak]), passed + max(-clarity, 0)
        passed, count = passed + max(clarity, 0), count + 1
    return rows


def _crossing(flank: Floats, level: float) -> float:
    """Where a flank that ends at 1 last rises through a level."""
    below = np.flatnonzero(flank < level)
    if not below.size:
        return 0.0
    at = below[-1]
    return float(at + (level - flank[at]) / (flank[at + 1] - flank[at]))


def _steady_choice(lobes: Floats, period: int, stiffness: Floats) -> Floats:
    """One lobe per trace, changing from one half-cycle to another only on lasting evidence."""
    total = lobes[0, :, 3]
    came_from = np.zeros(lobes.shape[:2], dtype=np.int64)
    for i in range(1, len(lobes)):
        change = lobes[i, :, None] - lobes[i - 1]
        slip = np.minimum(np.abs(change[..., 0]) / period, 1) + 0.25 * np.abs(change[..., 2])
        cost = total + stiffness[i] * slip
        came_from[i], total = cost.argmin(axis=1), cost.min(axis=1) + lobes[i, :, 3]
    chosen = np.full(len(lobes), total.argmin())
    for i in range(len(lobes) - 1, 0, -1):
        chosen[i - 1] = came_from[i, chosen[i]]
    return np.asarray(lobes[np.arange(len(lobes)), chosen])


def first_breaks(
    traces: Floats, position: Floats, period: int, likeness: Floats, snr: Floats, floor: float
) -> FirstBreaks:
    """Read onsets on stacks of aligned neighbours, each just wide enough to be clear.

    ``likeness`` is each trace's correlation with its neighbours. Lobes smaller than ``floor``
    times the largest are passed over, as are those within the noise.
    """
    before = 6 * period
    weight = np.clip(likeness, 0.05, 1) ** 2
    windows = cut(traces, position, before, period)
    size = np.linalg.norm(windows[:, -3 * period :], axis=1)
    windows *= (weight / np.maximum(size, 1e-150))[:, None]
    reach = np.clip(np.rint((_STACK_SNR / snr) ** 2 / 2), 0, _WIDEST_STACK).astype(np.int64)
    lobes = np.array([_lobes(row, before, period, floor) for row in neighbour_sum(windows, reach)])
    onset, error, sign, _ = _steady_choice(lobes, period, (10 + reach) * weight**2).T
    return FirstBreaks(onset - before, error, sign.astype(np.int64))
