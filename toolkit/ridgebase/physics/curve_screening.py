"""A first, shape-free look at a travel-time curve: scatter, outliers and shadow zones.

The only assumption is the one that all 1-D refraction shares: slowness falls with range on a
forward branch, and rises on a back branch.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

from ridgebase.physics.arrays import Bools, Floats, Ints
from ridgebase.physics.linear_fits import shared_errors
from ridgebase.physics.statistics import f_test, robust_scale

FASTEST_KM_S = 12.0
"""Apparent speeds above this belong to steep reflections or to noise, not to turning rays."""

_HINGES = 24
_BINS = 200


@dataclass(frozen=True, eq=False)
class Shadow:
    """A delay in the arrivals, which no profile without a low-velocity zone can give."""

    range_km: float
    delay_s: float
    p_value: float


@dataclass(frozen=True, eq=False)
class Screening:
    """Smoothed times and slownesses at the picks, and which picks to keep.

    ``redundancy`` is the number of neighbouring picks that share one error.
    """

    time_s: Floats
    slowness_s_km: Floats
    kept: Bools
    redundancy: float


def range_bins(range_km: Floats) -> Ints:
    """Labels 0, 1... of bins too narrow for a curve to bend in; one pick each if they are few."""
    if range_km.size <= _BINS:
        return np.argsort(np.argsort(range_km, kind="stable"))
    root = np.sqrt(range_km - range_km.min() + 0.05 * np.ptp(range_km))
    cell = np.minimum((root - root.min()) / np.ptp(root) * _BINS, _BINS - 1).astype(np.int64)
    return np.asarray(np.unique(cell, return_inverse=True)[1], dtype=np.int64)


def bin_means(bins: Ints, weight: Floats, *values: Floats) -> list[Floats]:
    """Weighted means of some columns in each bin."""
    total = np.bincount(bins, weight)
    return [np.bincount(bins, weight * each) / total for each in values]


def _hinges(range_km: Floats, knots_km: Floats, retrograde: bool) -> tuple[Floats, Floats]:
    """Columns of time and of slowness whose positive sums bend only the right way."""
    x = range_km[:, None]
    if retrograde:
        time, slope = np.maximum(x - knots_km[:-1], 0), x >= knots_km[:-1]
    else:
        time, slope = np.minimum(x, knots_km[1:]), x <= knots_km[1:]
    level = np.ones_like(x) * [1, -1]
    return np.hstack([level, time]), np.hstack([0 * level, slope])


def with_scatter(uncertainty_s: Floats, residual_s: Floats) -> Floats:
    """Stated errors, plus in quadrature any scatter that they clearly do not explain.

    Lateral structure delays a sharp pick as much as a poor one.
    """
    if robust_scale(residual_s / uncertainty_s) < 1.5:
        return uncertainty_s
    excess = max(robust_scale(residual_s) ** 2 - np.median(uncertainty_s) ** 2, 0)
    return np.asarray(np.sqrt(uncertainty_s**2 + excess))


def screen(
    range_km: Floats,
    time_s: Floats,
    uncertainty_s: Floats,
    line: Ints,
    *,
    retrograde: bool = False,
    outlier_sigmas: float = 4.0,
) -> Screening:
    """Smooth the picks and reject outliers.

    A pick is an outlier beyond ``outlier_sigmas`` of its stated error and of the robust scatter.
    Picks with the same ``line`` label are neighbours in range, and may share errors.
    """
    distinct = np.unique(range_km)
    share = np.linspace(0, 1, int(np.clip(distinct.size // 3, 2, _HINGES)))
    knots = np.quantile(distinct, share**1.5)
    columns, slopes = _hinges(range_km, knots, retrograde)
    bins, stated = range_bins(range_km), uncertainty_s**-2.0
    weight, kept = stated, np.ones(range_km.size, dtype=np.bool_)
    for attempt in range(12):
        x, t = bin_means(bins, weight, range_km, time_s)
        root = np.sqrt(np.bincount(bins, weight))
        design = _hinges(x, knots, retrograde)[0] * root[:, None]
        shape = nnls(design, t * root, maxiter=1000)[0]
        residual = time_s - columns @ shape
        error = with_scatter(uncertainty_s, residual)
        residual, stated = residual / error, error**-2.0
        scale = max(robust_scale(residual), 1.0)
        kept = np.abs(residual) <= outlier_sigmas * scale
        if kept.all() and not attempt:
            break
        huber = scale / np.maximum(np.abs(residual), scale)
        weight = stated * (huber if attempt < 9 else np.where(kept, 1, 1e-9))

    along = np.lexsort((range_km, line))
    slowness = np.maximum(slopes @ shape, 1 / FASTEST_KM_S)
    return Screening(columns @ shape, slowness, kept, shared_errors(residual[along[kept[along]]]))


def find_shadow(
    range_km: Floats, time_s: Floats, uncertainty_s: Floats, line: Ints, smooth: Screening
) -> Shadow | None:
    """The best single delay in a forward branch, if an F test needs one.

    The test allows for the places tried, and for errors that neighbouring picks share.
    """
    # Picks rejected beside a delay are its evidence, so only lone spikes stay out.
    residual, order = time_s - smooth.time_s, np.argsort(range_km, kind="stable")
    runs = np.convolve((np.sign(residual) * ~smooth.kept)[order], np.ones(3), "same")
    rows = order[smooth.kept[order] | (np.abs(runs) > 1.5)]
    range_km, time_s, residual, line = range_km[rows], time_s[rows], residual[rows], line[rows]
    bins, weight = range_bins(range_km), uncertainty_s[rows] ** -2.0
    x, t, mean = bin_means(bins, weight, range_km, time_s, residual)
    if x.size < 10:
        return None
    root, scatter = np.sqrt(np.bincount(bins, weight)), weight @ (residual - mean[bins]) ** 2
    knots = x[np.unique(np.linspace(0, x.size - 1, 100).round().astype(int))]
    design = _hinges(x, knots, False)[0] * root[:, None]
    plain, plain_norm = nnls(design, t * root, maxiter=2000)
    jumps = np.diff((t * root - design @ plain) / root) * np.minimum(root[1:], root[:-1])
    places = np.r_[np.linspace(3, x.size - 3, 20), np.diff(x).argmax() + 1, jumps.argmax() + 1]
    places = np.unique(places.astype(int).clip(3, x.size - 3))
    trials = [
        nnls(np.c_[design, root * (x >= x[place])], t * root, maxiter=2000) for place in places
    ]
    best = int(np.argmin([norm for _, norm in trials]))
    stepped, norm = trials[best]
    left = time_s - np.interp(range_km, x, design @ stepped[:-1] / root)
    left -= stepped[-1] * (bins >= places[best])
    count = rows.size / shared_errors((left * np.sqrt(weight))[np.lexsort((range_km, line))])
    freedom = max(count, 12) - min(int(np.count_nonzero(plain)), count / 2)
    test = f_test(plain_norm**2 + scatter, freedom, norm**2 + scatter, freedom - 1)
    chance = min(test.p_value * x.size, 1.0)
    if chance > 0.01 or stepped[-1] < np.median(uncertainty_s):
        return None
    return Shadow(float(x[places[best] - 1]), float(stepped[-1]), chance)
