"""Second starts for bending, from the rays of the 1-D profile beneath a receiver.

A lattice blurs steps and thin layers, so it can lead a ray to a late branch. Here each branch of
the profile is timed as tau(p) + p x. Those that are nearly first, and that the bent ray did not
take, are drawn as rough lines.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ridgebase.physics.arrays import Bools, Floats, Ints, compiled
from ridgebase.physics.chain import Setting
from ridgebase.physics.medium import Rock, bilinear, speed_in_cell, water_mean

_STEP_KM = 1e-6  # the thickness given to a step
_LEVEL_SHARE = 0.02  # of the speed, or of the whole depth, between levels
_LATE_S = 5e-4
_SHARP = 2.0  # radians that a level ray would turn in one segment
_MOST_RIVALS = 3
_DIRECT = -1


class Fan(NamedTuple):
    """Rays that are level at each depth ``z`` of the model, where the speed is ``speed``.

    ``reach[k, j]`` and ``delay[k, j]`` are the range and tau of ray k from level j down to
    level k. The reach is infinite if rock in between is as fast as level k.
    """

    z: Floats
    speed: Floats
    reach: Floats
    delay: Floats


@compiled()
def fan_beneath(rock: Rock, x: float, y: float, top: float, bottom: float) -> Fan:
    """The fan of the column at (x, y), between two depths in the model."""
    nodes = rock.z.copy()
    nodes[rock.layers[1:-1] - 1] -= _STEP_KM
    column = np.array([speed_in_cell(rock, x, y, 0.0, k, k)[0] for k in range(nodes.size)])
    depths = [top]
    for lower in np.append(nodes[(nodes > top) & (nodes < bottom)], bottom):
        upper = depths[-1]
        rise = math.log(np.interp(lower, nodes, column) / np.interp(upper, nodes, column))
        share = max(rise, (lower - upper) / (bottom - top))
        pieces = int(share / _LEVEL_SHARE) + 1 if lower - upper > 2 * _STEP_KM else 1
        for piece in range(pieces - 1, -1, -1):
            depths.append(lower - (lower - upper) * piece / pieces)
    z = np.array(depths)
    speed = np.interp(z, nodes, column)
    reach, delay = np.full((z.size, z.size), np.inf), np.zeros((z.size, z.size))
    for k in range(z.size):
        p, below, reach[k, k] = 1 / speed[k], 0.0, 0.0
        for j in range(k - 1, -1, -1):
            if speed[j] > speed[k] - 1e-9:
                break
            a, b, thickness = speed[j], speed[j + 1], z[j + 1] - z[j]
            above = math.sqrt(1 - (p * a) ** 2)
            across, time = p * thickness * (a + b) / (above + below), thickness / (a * above)
            if abs(b - a) > 1e-7:
                time = thickness / (b - a) * math.log(b * (1 + above) / (a * (1 + below)))
            reach[k, j], delay[k, j] = reach[k, j + 1] + across, delay[k, j + 1] + time - p * across
            below = above
    return Fan(z, speed, reach, delay)


class _End(NamedTuple):
    """Where a ray meets the rock, as a depth in the model and a level, and the water above."""

    z: float
    level: int
    buried: bool
    water_km: float
    water_s_km: float


@compiled()
def _end(setting: Setting, fan: Fan, end: Floats) -> _End:
    sea = setting.seafloor
    floor = bilinear(sea.x, sea.y, sea.depth, end[0], end[1])[0]
    z = max(end[2], floor) - setting.rock.hung * floor
    level = min(int(np.searchsorted(fan.z, z - _STEP_KM / 2)), fan.z.size - 1)
    slowness = water_mean(setting.water, end[2], floor, 0) if end[3] else 0.0
    return _End(z, level, end[2] > floor + 1e-3, end[3] * (floor - end[2]), slowness)


@compiled(inline="always")
def _leg(fan: Fan, k: int, end: _End) -> tuple[float, float, float]:
    """Ray k from an end to its bottom: the range in the water, the whole range, and tau."""
    j, p = end.level, 1 / fan.speed[k]
    reach, delay, wet = fan.reach[k, j], fan.delay[k, j], 0.0
    if j and fan.z[j] > end.z + _STEP_KM:
        share = (fan.z[j] - end.z) / (fan.z[j] - fan.z[j - 1])
        if math.isinf(fan.reach[k, j - 1]):
            return 0.0, math.inf, 0.0
        reach += share * (fan.reach[k, j - 1] - reach)
        delay += share * (fan.delay[k, j - 1] - delay)
    if end.water_km:
        if p >= end.water_s_km:
            return 0.0, math.inf, 0.0
        vertical = math.sqrt(end.water_s_km**2 - p * p)
        wet, delay = end.water_km * p / vertical, delay + end.water_km * vertical
    return wet, reach + wet, delay


@compiled()
def _arrivals(fan: Fan, a: _End, b: _End, range_km: float, curve: Floats, out: Floats) -> int:
    """Fill rows with each branch's time, level, and least and greatest depth; return how many.

    ``curve`` is left with the range and tau of every level's ray.
    """
    first, last, count = max(a.level, b.level), fan.z.size - 1, 0
    for k in range(first, last + 1):
        down, up = _leg(fan, k, a), _leg(fan, k, b)
        curve[k, 0], curve[k, 1] = down[1] + up[1], down[2] + up[2]
    for k in range(first, last + 1):
        short, onward = range_km - curve[k, 0], curve[k + 1, 0] if k < last else math.inf
        if short < 0 or onward <= range_km:
            continue
        time = curve[k, 1] + range_km / fan.speed[k]
        if k < last:
            time -= (
                (1 / fan.speed[k] - 1 / fan.speed[k + 1]) * short**2 / (onward - curve[k, 0]) / 2
            )
        upper = lower = k
        while upper > first and curve[upper - 1, 0] < curve[upper, 0]:
            upper -= 1
        while lower < last and curve[lower, 0] < curve[lower + 1, 0] < math.inf:
            lower += 1
        out[count, 0], out[count, 1] = time, k
        out[count, 2], out[count, 3] = fan.z[upper] - _STEP_KM / 2, fan.z[lower] + _STEP_KM / 2
        count += 1
    return count


@compiled()
def _section(fan: Fan, k: int, a: _End, b: _End, range_km: float, step_km: float) -> Floats:
    """Rows of distance and depth in the model along ray k, which runs on to fill the range."""
    if k == _DIRECT:
        start, stop = min(a.water_km, range_km) / 3, range_km - min(b.water_km, range_km) / 3
        rows, top, bottom = [(start, a.z)], a.z, b.z
    else:
        (wet, start, _), top, bottom = _leg(fan, k, a), fan.z[k], fan.z[k]
        rows, stop = [(wet, a.z)], range_km - _leg(fan, k, b)[1]
        for j in range(a.level, k + 1):
            if fan.z[j] > a.z + _STEP_KM and (j == k or fan.z[j + 1] - fan.z[j] > 2 * _STEP_KM):
                rows.append((start - fan.reach[k, j], fan.z[j]))
    pieces, sag = int((stop - start) / step_km) + 4, 0.0
    if 0 <= k < fan.z.size - 1 and fan.reach[k + 1, k] < math.inf:
        sag = (fan.z[k + 1] - fan.z[k]) * min(((stop - start) / (2 * fan.reach[k + 1, k])) ** 2, 1)
    for piece in range(1, pieces):
        share = piece / pieces
        depth = top + share * (bottom - top) + 4 * sag * share * (1 - share)
        rows.append((start + share * (stop - start), depth))
    if k != _DIRECT:
        for j in range(k, b.level - 1, -1):
            if fan.z[j] > b.z + _STEP_KM and (j == k or fan.z[j + 1] - fan.z[j] > 2 * _STEP_KM):
                rows.append((stop + fan.reach[k, j], fan.z[j]))
        stop = range_km - _leg(fan, k, b)[0]
    rows.append((stop, b.z))
    return np.array(rows)


@compiled()
def _bottom(setting: Setting, path: Floats) -> float:
    """The greatest depth in the model that a path reaches."""
    sea, deepest = setting.seafloor, -math.inf
    for n in range(len(path)):
        floor = bilinear(sea.x, sea.y, sea.depth, path[n, 0], path[n, 1])[0]
        deepest = max(deepest, path[n, 2] - setting.rock.hung * floor)
    return deepest


@compiled()
def sharp_depth_km(fan: Fan, segment_km: float) -> float:
    """The depth of the first gradient that turns a ray too sharply for ordinary bending."""
    for j in range(fan.z.size - 1):
        thickness, change = fan.z[j + 1] - fan.z[j], abs(fan.speed[j + 1] / fan.speed[j] - 1)
        if thickness > 2 * _STEP_KM and change * segment_km > _SHARP * thickness:
            return float(fan.z[j])
    return math.inf


@compiled()
def rival_lines(
    setting: Setting,
    fan: Fan,
    ends: Floats,
    bent: tuple[Floats, Ints, Floats],
    slack_s: float,
    exact: bool,
) -> tuple[Floats, Ints, Ints, Bools]:
    """Rough lines on the branches within ``slack_s`` of the first that rays have not taken.

    ``ends`` and ``bent`` are what `bend` took and gave. A ray's own branch is drawn too if
    it has a sharp corner or, where the fan is ``exact``, an earlier time. Returns the lines' points
    and offsets, the ray of each, and which rays are inside the seafloor's critical range.
    """
    (paths, starts, summary), sea = bent, setting.seafloor
    curve, found = np.empty((fan.z.size, 2)), np.empty((fan.z.size, 4))
    points, offsets, owner = np.empty((1024, 3)), [0], [0]
    sharp_km, steep = sharp_depth_km(fan, setting.segment_km), np.zeros(len(ends), np.bool_)
    for ray in range(len(ends)):
        a, b = _end(setting, fan, ends[ray, 0]), _end(setting, fan, ends[ray, 1])
        east, north = ends[ray, 1, 0] - ends[ray, 0, 0], ends[ray, 1, 1] - ends[ray, 0, 1]
        range_km, time, first = math.hypot(east, north), summary[ray, 0], max(a.level, b.level)
        if range_km < 1e-3:
            continue
        count = _arrivals(fan, a, b, range_km, curve, found)
        bottom = _bottom(setting, paths[starts[ray] : starts[ray + 1]])
        inside, buried = curve[first, 0] > range_km, a.buried or b.buried
        steep[ray] = inside and not buried and a.water_km + b.water_km > 0
        levels = [_DIRECT]
        if not (inside and buried and (bottom > fan.z[first] or bottom > sharp_km)):
            levels.pop()
        limit = math.inf
        for _ in range(min(count, _MOST_RIVALS)):
            row = found[found[:count, 0].argmin()]
            limit = min(limit, row[0] + slack_s)
            taken, depth = row[2] <= bottom <= row[3], fan.z[int(row[1])]
            grazing = bottom < row[2] + 1e-3
            doubtful = grazing or depth > sharp_km or (exact and time > row[0] + _LATE_S)
            if row[0] <= limit and (doubtful or not taken):
                levels.append(int(row[1]))
            row[0] = math.inf
        for k in levels:
            section = _section(fan, k, a, b, range_km, setting.segment_km)
            while offsets[-1] + len(section) > len(points):
                points = np.concatenate((points, np.empty_like(points)))
            for n in range(len(section)):
                share, point = section[n, 0] / range_km, points[offsets[-1] + n]
                x, y = ends[ray, 0, 0] + share * east, ends[ray, 0, 1] + share * north
                floor = bilinear(sea.x, sea.y, sea.depth, x, y)[0]
                point[0], point[1] = x, y
                point[2] = max(section[n, 1] + setting.rock.hung * floor, floor)
            offsets.append(offsets[-1] + len(section))
            owner.append(ray)
    return points[: offsets[-1]], np.array(offsets), np.array(owner)[1:], steep
