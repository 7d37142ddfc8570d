"""Compiled reading of time fields: interpolation, seafloor entry points and steepest descent."""

import math
from typing import NamedTuple

import numpy as np

from ridgebase.physics.arrays import Floats, Ints, compiled
from ridgebase.physics.marching import Triple
from ridgebase.physics.medium import Sheet, bilinear, sheet_at, water_mean

DOUBT_S_KM = 0.12
"""How far a field may misjudge one branch against another, in s per km of lattice spacing."""


class Cube(NamedTuple):
    """Values on a lattice: times, or if ``factored`` times over distance from ``source``."""

    values: Floats
    corner: Triple
    spacing: Triple
    source: Triple
    factored: bool


@compiled(inline="always")
def _index(offset: float, count: int) -> tuple[int, int, float]:
    offset = min(max(offset, 0.0), count - 1.0)
    low = max(min(int(offset), count - 2), 0)
    return low, min(low + 1, count - 1), offset - low


@compiled(_nrt=False, forceinline=True)
def _time(cube: Cube, x: float, y: float, z: float) -> tuple[float, float, float, float]:
    """Time and its gradient."""
    f = cube.values
    per_x, per_y, per_z = 1 / cube.spacing[0], 1 / cube.spacing[1], 1 / cube.spacing[2]
    i, i1, u = _index((x - cube.corner[0]) * per_x, f.shape[0])
    j, j1, v = _index((y - cube.corner[1]) * per_y, f.shape[1])
    k, k1, w = _index((z - cube.corner[2]) * per_z, f.shape[2])
    a, b, c, d = f[i, j, k], f[i, j1, k], f[i1, j, k], f[i1, j1, k]
    da, db, dc, dd = f[i, j, k1] - a, f[i, j1, k1] - b, f[i1, j, k1] - c, f[i1, j1, k1] - d
    a, b, c, d = a + w * da, b + w * db, c + w * dc, d + w * dd
    near, far = a + v * (b - a), c + v * (d - c)
    near_rise, far_rise = da + v * (db - da), dc + v * (dd - dc)
    value = near + u * (far - near)
    gx, gy = (far - near) * per_x, (b - a + u * (d - c - b + a)) * per_y
    gz = (near_rise + u * (far_rise - near_rise)) * per_z
    if not cube.factored:
        return value, gx, gy, gz
    x, y, z = x - cube.source[0], y - cube.source[1], z - cube.source[2]
    r = math.sqrt(x * x + y * y + z * z)
    rate = value / (r + 1e-12)
    return value * r, gx * r + rate * x, gy * r + rate * y, gz * r + rate * z


@compiled()
def sample(cube: Cube, points: Floats) -> Floats:
    """Rows of time and its gradient at points."""
    result = np.empty((len(points), 4))
    for n in range(len(points)):
        row = _time(cube, points[n, 0], points[n, 1], points[n, 2])
        result[n, 0], result[n, 1], result[n, 2], result[n, 3] = row
    return result


@compiled()
def seafloor_times(cube: Cube, seafloor: Sheet, xs: Floats, ys: Floats) -> Floats:
    """(x, y, z, time) on the seafloor at every x and y."""
    floor = np.empty((xs.size, ys.size, 4))
    for i, x in enumerate(xs):
        for j, y in enumerate(ys):
            z = bilinear(seafloor.x, seafloor.y, seafloor.depth, x, y)[0]
            floor[i, j, 0], floor[i, j, 1], floor[i, j, 2] = x, y, z
            floor[i, j, 3] = _time(cube, x, y, z)[0]
    return floor


@compiled(_nrt=False, forceinline=True)
def _by_way_of(floor: Floats, i: int, j: int, water: Floats, point: Floats) -> float:
    x, y, z = floor[i, j, 0] - point[0], floor[i, j, 1] - point[1], floor[i, j, 2]
    length = math.sqrt(x * x + y * y + (z - point[2]) ** 2)
    return float(floor[i, j, 3] + length * water_mean(water, point[2], z, 0))


@compiled()
def entry_points(
    floor: Floats, stride: int, water: Floats, points: Floats, receiver: Triple, slowness: float
) -> Floats:
    """Where waves from points in the water enter the rock: two rows (x, y, z, time) for each.

    ``floor`` holds (x, y, z, time) on regular seafloor nodes. Minima of the total time are sought
    on every ``stride``-th node and then refined. The second row is a close rival, or has an
    infinite time. A receiver on a seafloor of the given ``slowness`` is itself a minimum inside
    the critical range, but that is the water wave, and it counts only if there is no other.
    """
    nx, ny = floor.shape[0], floor.shape[1]
    step = stride * (floor[1, 0, 0] - floor[0, 0, 0])
    wide, long = (nx - 1) // stride + 1, (ny - 1) // stride + 1
    total, doubt = np.empty((wide, long)), DOUBT_S_KM * step
    result = np.full((len(points), 2, 4), np.inf)
    minima = np.empty((wide * long, 3))
    for n in range(len(points)):
        point = points[n]
        ci = min(max(round((point[0] - floor[0, 0, 0]) / step), 0), wide - 1)
        cj = min(max(round((point[1] - floor[0, 0, 1]) / step), 0), long - 1)
        reach = int(2 * abs(floor[ci * stride, cj * stride, 2] - point[2]) / step) + 4
        across = math.hypot(point[0] - receiver[0], point[1] - receiver[1])
        sine = across / (math.hypot(across, point[2] - receiver[2]) + 1e-12)
        direct = sine * water_mean(water, point[2], receiver[2], 0) < slowness
        i0, i1 = max(ci - reach, 0), min(ci + reach + 1, wide)
        j0, j1 = max(cj - reach, 0), min(cj + reach + 1, long)
        for i in range(i0, i1):
            for j in range(j0, j1):
                total[i, j] = _by_way_of(floor, i * stride, j * stride, water, point)
        count = 0
        for i in range(i0, i1):
            for j in range(j0, j1):
                here = total[i, j]
                if total[max(i - 1, i0), j] < here or total[min(i + 1, i1 - 1), j] < here:
                    continue
                lowest = True
                for a in range(max(i - 1, i0), min(i + 2, i1)):
                    for b in range(max(j - 1, j0), min(j + 2, j1)):
                        lowest &= total[a, b] >= here
                if lowest:
                    x, y = floor[i * stride, j * stride, 0], floor[i * stride, j * stride, 1]
                    near = math.hypot(x - receiver[0], y - receiver[1]) < 2 * step
                    rim = max(abs(i - ci), abs(j - cj)) == reach
                    here += 1e3 if direct and (near or rim) else 0.0
                    minima[count, 0], minima[count, 1], minima[count, 2] = here, i, j
                    count += 1
        best = math.inf
        for m in range(count):
            best = min(best, minima[m, 0])
        for m in range(count):
            if minima[m, 0] > best + 2 * doubt:
                continue
            i, j = int(minima[m, 1]) * stride, int(minima[m, 2]) * stride
            least, at_i, at_j, span = math.inf, i, j, 2 * (stride - 1)
            for a in range(max(i - span, 0), min(i + span + 1, nx)):
                for b in range(max(j - span, 0), min(j + span + 1, ny)):
                    here = _by_way_of(floor, a, b, water, point)
                    if here < least:
                        least, at_i, at_j = here, a, b
            slot = 0 if least < result[n, 0, 3] else 1
            if least < result[n, slot, 3] and least != result[n, 0, 3]:
                for c in range(4):
                    result[n, 1, c] = result[n, slot, c]
                    result[n, slot, c] = floor[at_i, at_j, c]
                result[n, slot, 3] = least
        if result[n, 1, 3] > result[n, 0, 3] + doubt:
            result[n, 1, 3] = math.inf
    return result


@compiled(_nrt=False)
def _descend(cube: Cube, seafloor: Sheet, goal: Sheet, wet: bool, line: Floats, count: int) -> int:
    """Extend a line a cell at a time down the gradient; return its new length.

    It ends beside the source or where it leaves the rock for a ``wet`` one. In a field that
    spreads from a sheet, it ends just above that ``goal``.
    """
    (hx, hy, hz), shape = cube.spacing, cube.values.shape
    x, y, z = line[count - 1, 0], line[count - 1, 1], line[count - 1, 2]
    earliest, stalled, kept, limit = math.inf, 0, count, count + len(line) // 2 - 3
    while count < limit and stalled < 8:
        if cube.factored:
            far = ((x - cube.source[0]) / hx) ** 2 + ((y - cube.source[1]) / hy) ** 2
            if far + ((z - cube.source[2]) / hz) ** 2 < 2.0:
                return count
            if wet and z < bilinear(seafloor.x, seafloor.y, seafloor.depth, x, y)[0] - hz:
                return max(count - 1, 1)
        else:
            near_x = min(max(x, goal.box[0]), goal.box[1])
            near_y = min(max(y, goal.box[2]), goal.box[3])
            floor = bilinear(seafloor.x, seafloor.y, seafloor.depth, near_x, near_y)
            inside = abs(near_x - x) <= hx and abs(near_y - y) <= hy
            if inside and z >= sheet_at(goal, near_x, near_y, floor)[0] - hz:
                return count
        time, gx, gy, gz = _time(cube, x, y, z)
        stalled += 1
        if time < earliest:
            earliest, stalled, kept = time, 0, count
        length = 1 / math.sqrt((gx / hx) ** 2 + (gy / hy) ** 2 + (gz / hz) ** 2 + 1e-30)
        x = min(max(x - length * gx, cube.corner[0]), cube.corner[0] + hx * (shape[0] - 1))
        y = min(max(y - length * gy, cube.corner[1]), cube.corner[1] + hy * (shape[1] - 1))
        z = min(max(z - length * gz, cube.corner[2]), cube.corner[2] + hz * (shape[2] - 1))
        line[count, 0], line[count, 1], line[count, 2] = x, y, z
        count += 1
    return kept


@compiled()
def descend(
    first: Cube,
    second: Cube,
    seafloor: Sheet,
    goal: Sheet,
    beyond: float,
    wet: bool,
    starts: Floats,
) -> tuple[Floats, Ints, Ints]:
    """Rough paths through the rock from each start to the source of the ``first`` field.

    If ``second`` is not factored, it spreads from the sheet ``goal``: paths follow it there and
    go on from ``beyond`` km under the sheet. Returns the points, the offset of each path, and
    the index within it of that point on or under the sheet (or -1).
    """
    shape = first.values.shape
    line = np.empty((8 * (shape[0] + shape[1] + shape[2]), 3))
    points = np.empty((len(starts) * 64 + len(line), 3))
    offsets, touches = np.zeros(len(starts) + 1, np.int64), np.full(len(starts), -1)
    for n in range(len(starts)):
        line[0, 0], line[0, 1], line[0, 2] = starts[n, 0], starts[n, 1], starts[n, 2]
        count = 1
        if not second.factored:
            count = _descend(second, seafloor, goal, False, line, count)
            x = min(max(line[count - 1, 0], goal.box[0]), goal.box[1])
            y = min(max(line[count - 1, 1], goal.box[2]), goal.box[3])
            floor = bilinear(seafloor.x, seafloor.y, seafloor.depth, x, y)
            z = max(sheet_at(goal, x, y, floor)[0] + beyond, line[count - 1, 2])
            line[count, 0], line[count, 1], line[count, 2] = x, y, z
            touches[n] = count
            count += 1
        count = _descend(first, seafloor, goal, wet, line, count)
        for c in range(3):
            line[count, c] = line[count - 1, c] if wet else first.source[c]
        offsets[n + 1] = offsets[n] + count + 1
        if offsets[n + 1] > len(points):
            points = np.concatenate((points, np.empty_like(points)))
        for m in range(count + 1):
            for c in range(3):
                points[offsets[n] + m, c] = line[m, c]
    return points[: offsets[-1]], offsets, touches
