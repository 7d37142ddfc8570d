"""A smooth 1-D crust that fits the first arrivals of shots, from which a tomography can start."""

from __future__ import annotations

import numpy as np
from scipy import optimize

from ridgebase.physics.arrays import Floats
from ridgebase.physics.model import Field

_DEPTHS_KM = 30 * np.linspace(0, 1, 21) ** 2
OCEANIC_CRUST = Field.profile(_DEPTHS_KM, 3.2 + 5.4 * _DEPTHS_KM / (_DEPTHS_KM + 2.5))

_MOST_PICKS = 300
_FASTEST_KM_S = 8.6
_SHARES = np.linspace(0, 1, 61) ** 2


def starting_profile(
    range_km: Floats, time_s: Floats, uncertainty_s: Floats, water_km: Floats, water_km_s: float
) -> Field:
    """Fit v = v0 + g z + a zⁿ / (zⁿ + hⁿ) below a flat seafloor, robustly, from several starts.

    A large n makes a step, as at the base of sediment.
    ``water_km`` is the thickness of water that each path crosses, at both ends together. The
    profile ends a little below the deepest ray.
    """
    these = np.argsort(range_km)[:: 1 + len(range_km) // _MOST_PICKS]
    range_km, time_s, water_km = range_km[these], time_s[these], water_km[these]
    error_s, farthest_km = uncertainty_s[these], float(range_km.max())
    depths_km = farthest_km / 2 * _SHARES

    def speeds(logs: Floats, z_km: Floats) -> Floats:
        top, steady, early, knee, power = np.exp(logs)
        z = z_km / farthest_km
        share = z**power / (z**power + knee**power)
        rising = np.minimum(top + steady * z + early * share, _FASTEST_KM_S)
        return np.asarray(rising + 0.01 * z)

    def arrivals(logs: Floats) -> tuple[Floats, Floats]:
        return _first_arrivals(depths_km, speeds(logs, depths_km), range_km, water_km, water_km_s)

    def misfit(logs: Floats) -> Floats:
        missed = (time_s - arrivals(logs)[0]) / error_s
        return np.concatenate([missed, (logs - usual) / [0.5, 2, 2, 1, 0.5]])

    usual = np.log([3.0, 4.0, 1.0, 0.1, 1.0])
    bounds = np.log([[1.02 * water_km_s, 1e-2, 1e-3, 3e-3, 0.9], [8.4, 100, 20, 2, 10]])
    starts = ([2, 5, 1, 0.1, 1], [3, 3, 4, 0.05, 1], [5.5, 4, 0.3, 0.1, 1], [2, 8, 3, 0.03, 5])
    fits = [
        optimize.least_squares(misfit, np.log(each), bounds=bounds, loss="soft_l1", max_nfev=100)
        for each in starts
    ]
    best = min(fits, key=lambda each: each.cost).x
    z_km = (1.5 * max(arrivals(best)[1].max(), farthest_km / 20) * _SHARES[::2]).round(6)
    return Field.profile(z_km, speeds(best, z_km))


def continued(profile: Field) -> Field:
    """A profile with generic crust well beneath it, for paths that go deeper than the shots'."""
    z_km, speeds = profile.grid.z_km, profile.values.ravel()
    deeper = _DEPTHS_KM[2 * z_km[-1] < _DEPTHS_KM]
    generic = np.maximum(OCEANIC_CRUST.at(0, 0, deeper), speeds[-1])
    return Field.profile(np.r_[z_km, deeper], np.r_[speeds, generic])


def _first_arrivals(
    depths_km: Floats, speeds_km_s: Floats, range_km: Floats, water_km: Floats, water_km_s: float
) -> tuple[Floats, Floats]:
    """Times and turning depths where speed rises linearly between depths.

    Each is the earliest of the waves that turn at one of the depths and run along it. Inside the
    seafloor's critical range the water wave stands in for the first of them.
    """
    slowness, gradient = 1 / speeds_km_s, np.diff(speeds_km_s) / np.diff(depths_km)
    sine = np.minimum(slowness[:, None] * speeds_km_s, 1)
    cosine = np.sqrt(1 - sine**2)
    reach_km = -2 * speeds_km_s * (np.diff(cosine) / gradient).sum(axis=1)
    delay_s = -2 * (np.diff(np.log((1 + cosine) / sine) - cosine) / gradient).sum(axis=1)
    vertical = np.sqrt(water_km_s**-2 - slowness**2)
    times = delay_s + slowness * range_km[:, None] + vertical * water_km[:, None]
    reached = reach_km + slowness / vertical * water_km[:, None] <= range_km[:, None]
    times = np.where(reached, times, np.inf)
    times[:, 0] = np.where(reached[:, 0], times[:, 0], np.hypot(range_km, water_km) / water_km_s)
    return times.min(axis=1), depths_km[times.argmin(axis=1)]
