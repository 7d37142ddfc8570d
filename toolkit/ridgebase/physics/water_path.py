"""Taking the water, the sediment and the relief out of refraction times (after Purdy, 1982).

Points are rows of (x_km, y_km, depth_m). A surface is a function of (x_km, y_km) that gives
metres, or NaN where it is unknown.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ridgebase.physics.arrays import Bools, Floats, Ints
from ridgebase.physics.water import SoundSpeed, water_rays

Relief = Callable[[Floats, Floats], Floats]

_COARSE = np.array([(i, j) for i in range(-3, 4) for j in range(-3, 4)], dtype=np.float64)
_FINE = np.array([(i, j) for i in (0, -1, 1) for j in (0, -1, 1)], dtype=np.float64)


@dataclass(frozen=True)
class Entries:
    """Where rays cross the seafloor, and their time in the water. NaN where it is unmapped."""

    points: Floats
    water_time_s: Floats


@dataclass(frozen=True)
class Reduction:
    """Times and ranges as they would be with both ends on the seafloor, basement or datum.

    The three ``*_time_s`` corrections have been subtracted to give ``time_s``. ``entry`` is the
    point where the ray from the source meets the seafloor. Rows that are not ``ok`` are NaN.
    """

    range_km: Floats
    time_s: Floats
    slowness_s_km: Floats
    entry: Floats
    water_time_s: Floats
    sediment_time_s: Floats
    datum_time_s: Floats
    status: tuple[str, ...]


@dataclass(frozen=True)
class Layer:
    """A uniform layer to strip from beneath both ends of each ray."""

    extent_m: Relief
    speed_km_s: float


def _apart_km(one: Floats, other: Floats) -> Floats:
    return np.asarray(np.hypot(one[:, 0] - other[:, 0], one[:, 1] - other[:, 1]))


def entry_points(
    water: SoundSpeed, seafloor: Relief, start: Floats, towards: Floats, slowness_s_km: Floats
) -> Entries:
    """Find where rays from points in the water enter the rock on their way to other points.

    By Fermat's principle the entry makes the water time plus ``slowness_s_km`` times the remaining
    range least. That is Snell's law on the sloping seafloor, in and out of the ray's plane.
    """
    distance = _apart_km(start, towards)
    below = seafloor(start[:, 0], start[:, 1])
    height_km = np.maximum(below - start[:, 2], 0) / 1000
    speed = water.mean_speed_m_s(start[:, 2], below) / 1000
    sine = np.minimum(slowness_s_km * speed, 0.95)
    share = np.minimum(height_km * sine / np.sqrt(1 - sine**2) / np.maximum(distance, 1e-9), 1)
    best = start[:, :2] + share[:, None] * (towards - start)[:, :2]
    known = np.isfinite(best).all(axis=1)
    best[~known] = start[~known, :2]
    step = np.where(known, 0.16 * height_km, 0)
    rows = np.arange(len(start))
    for stencil in (_COARSE, *[_FINE] * 11):
        trial = best[:, None] + step[:, None, None] * stencil
        depth = seafloor(trial[..., 0].ravel(), trial[..., 1].ravel()).reshape(trial.shape[:2])
        across = np.linalg.norm(trial - start[:, None, :2], axis=2)
        time = np.hypot(across, (depth - start[:, 2:]) / 1000) / speed[:, None]
        time += slowness_s_km[:, None] * np.linalg.norm(trial - towards[:, None, :2], axis=2)
        best = trial[rows, np.nan_to_num(time, nan=np.inf).argmin(axis=1)]
        step *= 0.6
    known &= np.isfinite(depth).all(axis=1)
    points = np.column_stack([best, seafloor(best[:, 0], best[:, 1])])
    points = np.where((height_km == 0)[:, None], start, np.where(known[:, None], points, np.nan))
    rays = water_rays(water, 1000 * _apart_km(start, points), start[:, 2], points[:, 2])
    return Entries(points, rays.time_s)


def fitted_slowness(range_km: Floats, time_s: Floats) -> Floats:
    """The slope in s/km of a smooth curve through picks, by robust local lines. NaN if too few."""
    known = np.isfinite(range_km + time_s)
    x, t = range_km[known], time_s[known]
    if np.unique(x.round(3)).size < 3:
        return np.full(range_km.shape, np.nan)
    knots = np.unique(np.quantile(x, np.linspace(0, 1, 30)))
    slopes = []
    for knot in knots:
        apart = np.abs(x - knot)
        nearest = np.unique(apart.round(3))[:5][-1]
        near = np.exp(-0.25 * (apart / max(0.2 * knot, nearest, 0.2)) ** 2)
        weight = near
        for _ in range(3):
            line = np.polyfit(x - knot, t, 1, w=weight)
            miss = t - np.polyval(line, x - knot)
            weight = near / np.hypot(1, miss / (3 * np.median(np.abs(miss[near > 0.3])) + 1e-3))
        slopes.append(line[0])
    return np.asarray(np.interp(range_km, knots, slopes))


def _stripped(thickness_m: Floats, speed_km_s: float, slowness_s_km: Floats) -> Floats:
    """Range in km and time along rays through a layer. NaN for rays that cannot enter it."""
    sine = slowness_s_km * speed_km_s
    path_km = thickness_m / 1000 / np.sqrt(np.where(sine < 0.98, 1 - sine**2, np.nan))
    return np.where(thickness_m == 0, 0.0, np.array([path_km * sine, path_km / speed_km_s]))


def reduce_to_seafloor(
    water: SoundSpeed,
    seafloor: Relief,
    sources: Floats,
    receivers: Floats,
    time_s: Floats,
    *,
    curves: Ints | None = None,
    slowness_s_km: float | None = None,
    moored: Bools | None = None,
    buried: Bools | None = None,
    sediment: Layer | None = None,
    datum: Layer | None = None,
) -> Reduction:
    """Remove each ray's water leg, and that of a ``moored`` receiver, one row per pick.

    Picks with the same number in ``curves`` share a travel-time curve. Its slope gives the
    slowness, unless one is fixed, and is fitted again to the corrected picks until it settles.
    ``sediment.extent_m`` is a thickness, removed at both ends; of a ``buried`` receiver's, only
    what lies beneath it. ``datum.extent_m`` is a depth, to which both ends are then moved along
    the ray through rock of the given speed.
    """
    count = len(time_s)
    curves = np.zeros(count, dtype=np.int64) if curves is None else curves
    afloat = np.zeros(count, dtype=bool) if moored is None else moored
    members = [np.flatnonzero(curves == curve) for curve in np.unique(curves)]
    x, t = _apart_km(sources, receivers), time_s
    slowness = np.full(count, np.nan if slowness_s_km is None else slowness_s_km)
    far_end, far_time = receivers.copy(), np.zeros(count)
    for _ in range(3 if slowness_s_km is None else 2):
        previous = slowness.copy()
        for rows in members if slowness_s_km is None else ():
            fitted = fitted_slowness(x[rows], t[rows]).clip(0.05, 0.65)
            slowness[rows] = np.where(np.isnan(fitted), previous[rows], fitted)
        if (np.abs(slowness - previous) < 2e-3).all() and slowness_s_km is None:
            slowness = previous
            break
        entry = entry_points(water, seafloor, sources, np.nan_to_num(far_end), slowness)
        if afloat.any():
            leaving = entry_points(
                water, seafloor, receivers[afloat], sources[afloat], slowness[afloat]
            )
            far_end[afloat], far_time[afloat] = leaving.points, leaving.water_time_s
        water_time = entry.water_time_s + far_time
        x, t = _apart_km(entry.points, far_end), time_s - water_time
        direct = ~(x > 0.02) | ~(t > 0)
        x = np.where(direct, np.nan, x)

    through = {"sediment": np.zeros((2, count)), "datum": np.zeros((2, count))}
    unmapped = np.zeros(count, dtype=bool)
    for end, sunk in ((entry.points, None), (far_end, buried)):
        (east, north), depth = np.nan_to_num(end[:, :2]).T, end[:, 2]
        thickness = np.zeros(count)
        if sediment is not None:
            above = 0 if sunk is None else np.where(sunk, depth - seafloor(east, north), 0).clip(0)
            thickness = np.maximum(sediment.extent_m(east, north) - above, 0)
            unmapped |= np.isnan(thickness)
            through["sediment"] += _stripped(thickness, sediment.speed_km_s, slowness)
        if datum is not None:
            drop = datum.extent_m(east, north) - depth - thickness
            through["datum"] += _stripped(drop, datum.speed_km_s, slowness)
    x, t = np.array([x, t]) - through["sediment"] - through["datum"]
    reasons = {
        "too few picks to fit a slowness": np.isnan(slowness),
        "no bathymetry at the entry point": np.isnan(water_time),
        "no path in the rock": direct,
        "no sediment thickness": unmapped,
        "turns above the basement or datum": ~(x > 0) | ~(t > 0),
    }
    status = np.select(list(reasons.values()), list(reasons), "ok")
    kept = np.where(status == "ok", 1.0, np.nan)
    return Reduction(
        range_km=x * kept,
        time_s=t * kept,
        slowness_s_km=slowness * kept,
        entry=entry.points * kept[:, None],
        water_time_s=water_time * kept,
        sediment_time_s=through["sediment"][1] * kept,
        datum_time_s=through["datum"][1] * kept,
        status=tuple(status.tolist()),
    )
