"""Automatic picks that cannot be the wave that they are named for."""

from __future__ import annotations

import numpy as np
from scipy import ndimage, optimize

from ridgebase.physics.arrays import Bools, Floats
from ridgebase.physics.statistics import robust_scale

_SLOWEST_KM_S, _WATER_KM_S, _ROCK_KM_S = 1.4, 1.55, 8.5
_STEEPEST_DEG = 30.0
_FEWEST_PICKS = 12
_SPEED_SD, _DELAY_SD_S = 0.01, 0.1


def _earliest_s(range_km: Floats, height_km: Floats, slope_deg: float) -> Floats:
    """A head wave along the fastest rock, whose top rises from the receiver towards the shot."""
    slope = np.radians(slope_deg)
    water = (height_km * np.cos(slope) - range_km * np.sin(slope)).clip(0)
    delay = water * np.sqrt(_WATER_KM_S**-2 - _ROCK_KM_S**-2)
    return np.asarray(delay + range_km / _ROCK_KM_S)


def impossibly_early(
    time_s: Floats, range_km: Floats, height_km: Floats, plan_km: Floats, slack_s: float
) -> Bools:
    """First arrivals, in firing order, ahead of any wave from ``height_km`` above the receiver.

    A rising seafloor lets a wave lead the limit for a level one. Such picks are condemned only
    together with a jump: two shots' times differ by no more than sound takes between them.
    """
    early = time_s < _earliest_s(range_km, height_km, _STEEPEST_DEG) - slack_s
    doubtful = time_s < _earliest_s(range_km, height_km, 0.0)
    rows = np.flatnonzero(np.isfinite(time_s))
    steps = np.diff(time_s[rows])
    apart = np.linalg.norm(np.diff(np.c_[plan_km, height_km][rows], axis=0), axis=1)
    jumps = np.flatnonzero(np.abs(steps) > apart / _SLOWEST_KM_S + 2 * slack_s)
    for run in np.split(rows, jumps + 1) if jumps.size else ():
        early[run] |= doubtful[run] & (doubtful[run].mean() > 0.5)
    return np.asarray(early)


def overtaken(time_s: Floats, predicted_s: Floats, plan_km: Floats, period_s: float) -> Bools:
    """Water-wave picks, in firing order, that have run ahead of their hyperbola onto a refraction.

    The hyperbola is fitted outwards from the nearest shots, with the receiver's position and
    clock and the speed of sound left free. Lone picks pass, as their shots may be misplaced.
    """
    ahead = np.zeros(time_s.size, dtype=np.bool_)
    rows = np.flatnonzero(np.isfinite(time_s + predicted_s + plan_km.sum(axis=1)))
    if rows.size < _FEWEST_PICKS:
        return ahead
    time, predicted, least = time_s[rows], predicted_s[rows], period_s / 4
    # A shift of the receiver adds to the squared time a term that is linear in the shot's place.
    terms = np.c_[plan_km[rows] - plan_km[rows].mean(axis=0), np.ones(rows.size), predicted**2]
    prior = np.array([1.0, 1.0, 10.0, 2 * _SPEED_SD, _DELAY_SD_S])

    def late(unknowns: Floats) -> Floats:
        squared = predicted**2 + terms @ (prior * unknowns)[:4]
        return np.asarray(time - np.sqrt(squared.clip(1e-6)) - prior[4] * unknowns[4])

    def misfit(unknowns: Floats, used: Bools) -> Floats:
        return np.concatenate([late(unknowns)[used] / (least / 2), unknowns])

    fit, limit = np.zeros(5), least
    used = near = predicted <= np.quantile(predicted, 0.4)
    for reach in np.quantile(predicted, [0.55, 0.7, 0.85, 1, 1]):
        fit = optimize.least_squares(misfit, fit, loss="soft_l1", args=(used,)).x
        limit = max(least, 4 * robust_scale(late(fit)[used]))
        used = near | ((predicted <= reach) & (np.abs(late(fit)) < limit))
    early = late(fit) < -limit
    in_runs = ndimage.binary_dilation(ndimage.binary_erosion(early, border_value=1))
    ahead[rows] = in_runs & ~near
    return ahead
