"""Compiled reading of time fields: interpolation, seafloor entry points and steepest descent."""

import math
from typing import NamedTuple

import numpy as np

from ridgebase.physics.arrays import Bools, Floats, Ints, compiled
from ridgebase.physics.marching import Triple
from ridgebase.physics.medium import (
    Sheet,
    bilinear,
    ray_inline,
    ray_loop,
    sheet_at,
    unsigned,
    water_mean,
)

DOUBT_S_KM = 0.12
"""How far a field may misjudge one branch against another, in s per km of lattice spacing."""

_BATCH = 32
_GENTLE = 0.15  # radians in a step
# The head of a line is a row: (x, y, z), the gradient there, its last direction and step, its
# earliest time, the line's number, and how many points that began with.
_SLOPE, _HEADING, _PER_CELL, _EARLIEST, _LINE, _FIRST, _HEAD = 3, 6, 9, 10, 11, 12, 13


class Cube(NamedTuple):
    """Values on a lattice: times, or if ``factored`` times over distance from ``source``."""

    values: Floats
    corner: Triple
    spacing: Triple
    source: Triple
    factored: bool


@ray_inline
def _index(offset: float, count: int) -> tuple[int, int, float]:
    offset = min(max(offset, 0.0), count - 1.0)
    low = min(int(offset), max(count - 2, 0))
    return unsigned(low), unsigned(low + (count > 1)), offset - low


@ray_inline
def _value(cube: Cube, x: float, y: float, z: float) -> tuple[float, float, float, float]:
    """The cube's own value and its gradient."""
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
    return value, gx, gy, (near_rise + u * (far_rise - near_rise)) * per_z


@ray_inline
def _time(cube: Cube, x: float, y: float, z: float) -> tuple[float, float, float, float]:
    """Time and its gradient."""
    value, gx, gy, gz = _value(cube, x, y, z)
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
def rival_starts(cube: Cube, points: Floats, wanted: Bools) -> Floats:
    """A place on the other branch, for ``wanted`` points beside a crossover; else infinite.

    The time 2.5 cells nearer or farther has another slope than smoothness explains, and
    carried back along that slope it is nearly as early.
    """
    rivals, step = np.full_like(points, np.inf), cube.spacing[0]
    for n in np.flatnonzero(wanted):
        x, y, z = points[n, 0], points[n, 1], points[n, 2]
        out_x, out_y = x - cube.source[0], y - cube.source[1]
        distance, here = math.sqrt(out_x * out_x + out_y * out_y), _time(cube, x, y, z)
        for cells in (-2.5, 2.5):
            share = cells * step / (distance + 1e-12)
            dx, dy = share * out_x, share * out_y
            there = _time(cube, x + dx, y + dy, z)
            rise, other = here[1] * dx + here[2] * dy, there[1] * dx + there[2] * dy
            kinked = abs(other - rise) * (distance + step) > 5 * abs(rise) * step
            if kinked and abs(there[0] - other - here[0]) < DOUBT_S_KM * step:
                rivals[n, 0], rivals[n, 1], rivals[n, 2] = x + dx, y + dy, z
    return rivals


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


@ray_inline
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


@ray_inline
def _arrived(cube: Cube, seafloor: Sheet, goal: Sheet, x: float, y: float, z: float) -> bool:
    """Whether a point is beside the source or, in a field that spreads from it, the ``goal``."""
    (hx, hy, hz), (sx, sy, sz) = cube.spacing, cube.source
    if cube.factored:
        return ((x - sx) / hx) ** 2 + ((y - sy) / hy) ** 2 + ((z - sz) / hz) ** 2 < 2.0
    near_x, near_y = min(max(x, goal.box[0]), goal.box[1]), min(max(y, goal.box[2]), goal.box[3])
    floor = bilinear(seafloor.x, seafloor.y, seafloor.depth, near_x, near_y)
    inside = abs(near_x - x) <= hx and abs(near_y - y) <= hy
    return inside and z >= sheet_at(goal, near_x, near_y, floor)[0] - hz


@ray_inline
def _slope(cube: Cube, x: float, y: float, z: float) -> tuple[float, float, float, float]:
    """A number that rises with time, and a vector along its gradient. Spares `_time`'s root."""
    value, gx, gy, gz = _value(cube, x, y, z)
    if not cube.factored:
        return value, gx, gy, gz
    x, y, z = x - cube.source[0], y - cube.source[1], z - cube.source[2]
    r2 = x * x + y * y + z * z
    return value * value * r2, gx * r2 + value * x, gy * r2 + value * y, gz * r2 + value * z


@ray_inline
def _advance(cube: Cube, heads: Floats, going: int) -> None:
    """Step each head down its gradient, by one cell.

    One that is turning gently allows for that (Adams-Bashforth) and goes up to two cells, but
    never over one in depth, where layers may be thin.
    """
    (hx, hy, hz), (west, south, top), shape = cube.spacing, cube.corner, cube.values.shape
    east, north = west + hx * (shape[0] - 1), south + hy * (shape[1] - 1)
    bottom = top + hz * (shape[2] - 1)
    for m in range(going):
        head = heads[m]
        u, v, w = head[_SLOPE] / hx, head[_SLOPE + 1] / hy, head[_SLOPE + 2] / hz
        scale = 1 / math.sqrt(u * u + v * v + w * w + 1e-30)
        u, v, w = u * scale, v * scale, w * scale
        du, dv, dw = u - head[_HEADING], v - head[_HEADING + 1], w - head[_HEADING + 2]
        gentle = du * du + dv * dv + dw * dw < _GENTLE**2
        per_cell = max(abs(w), 0.5) if gentle else 1.0
        cells = 1 / per_cell
        ahead = 0.5 * cells * head[_PER_CELL] * gentle
        head[_HEADING], head[_HEADING + 1], head[_HEADING + 2], head[_PER_CELL] = u, v, w, per_cell
        head[0] = min(max(head[0] - cells * hx * (u + ahead * du), west), east)
        head[1] = min(max(head[1] - cells * hy * (v + ahead * dv), south), north)
        head[2] = min(max(head[2] - cells * hz * (w + ahead * dw), top), bottom)


@ray_loop
def _descend(
    cube: Cube, seafloor: Sheet, goal: Sheet, wet: bool, lines: Floats, counts: Ints, heads: Floats
) -> None:
    """Extend lines, indexed [point, line], down the gradient, and add to their ``counts``.

    Each ends where it has arrived, or where it leaves the rock for a ``wet`` source. One that
    stalls is cut back to its earliest point. Every step waits on the one before, so the lines
    take theirs in turn, in short loops that the processor can overlap.
    """
    going, hz = len(counts), cube.spacing[2]
    for n in range(going):
        for c in range(_HEAD):
            heads[n, c] = lines[counts[n] - 1, n, c] if c < 3 else 0.0
        heads[n, _EARLIEST], heads[n, _LINE], heads[n, _FIRST] = math.inf, n, counts[n]
    for step in range(len(lines) // 2 - 3):
        for m in range(going - 1, -1, -1):
            head = heads[unsigned(m)]
            n, count = unsigned(int(head[_LINE])), int(head[_FIRST]) + step
            x, y, z, point = head[0], head[1], head[2], lines[unsigned(count - 1), n]
            point[0], point[1], point[2] = x, y, z
            if count - counts[n] <= 8:
                if _arrived(cube, seafloor, goal, x, y, z):
                    counts[n] = count
                elif wet and z < bilinear(seafloor.x, seafloor.y, seafloor.depth, x, y)[0] - hz:
                    counts[n] = max(count - 1, 1)
                else:
                    continue
            going -= 1
            for c in range(_HEAD):
                head[c] = heads[going, c]
        if not going:
            break
        for m in range(going):
            head = heads[m]
            order, gx, gy, gz = _slope(cube, head[0], head[1], head[2])
            head[_SLOPE], head[_SLOPE + 1], head[_SLOPE + 2] = gx, gy, gz
            if order < head[_EARLIEST]:
                head[_EARLIEST] = order
                counts[unsigned(int(head[_LINE]))] = int(head[_FIRST]) + step
        _advance(cube, heads, going)


@ray_loop
def _copy_line(lines: Floats, n: int, out: Floats) -> None:
    for m in range(len(out)):
        out[m, 0], out[m, 1], out[m, 2] = lines[m, n, 0], lines[m, n, 1], lines[m, n, 2]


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
    lines = np.empty((8 * (shape[0] + shape[1] + shape[2]), _BATCH, 3))
    points, heads = np.empty((len(starts) * 32, 3)), np.empty((_BATCH, _HEAD))
    offsets, touches = np.zeros(len(starts) + 1, np.int64), np.full(len(starts), -1)
    for done in range(0, len(starts), _BATCH):
        counts = np.ones(min(_BATCH, len(starts) - done), np.int64)
        for n in range(len(counts)):
            lines[0, n, 0], lines[0, n, 1], lines[0, n, 2] = starts[done + n]
        if not second.factored:
            _descend(second, seafloor, goal, False, lines, counts, heads)
            for n, count in enumerate(counts):
                x = min(max(lines[count - 1, n, 0], goal.box[0]), goal.box[1])
                y = min(max(lines[count - 1, n, 1], goal.box[2]), goal.box[3])
                floor = bilinear(seafloor.x, seafloor.y, seafloor.depth, x, y)
                z = max(sheet_at(goal, x, y, floor)[0] + beyond, lines[count - 1, n, 2])
                lines[count, n, 0], lines[count, n, 1], lines[count, n, 2] = x, y, z
                touches[done + n], counts[n] = count, count + 1
        _descend(first, seafloor, goal, wet, lines, counts, heads)
        for n, count in enumerate(counts):
            offsets[done + n + 1] = offsets[done + n] + count + 1
            while offsets[done + n + 1] > len(points):
                points = np.concatenate((points, np.empty_like(points)))
            for c in range(3):
                lines[count, n, c] = lines[count - 1, n, c] if wet else first.source[c]
            _copy_line(lines, n, points[offsets[done + n] : offsets[done + n + 1]])
    return points[: offsets[-1]], offsets, touches
