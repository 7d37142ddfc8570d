"""The water, seafloor and rock in the form that compiled ray code reads, and its look-ups."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from ridgebase.physics.arrays import Floats, Ints, compiled
from ridgebase.physics.model import Field
from ridgebase.physics.surface import Surface
from ridgebase.physics.water import SoundSpeed

Box = tuple[float, float, float, float]
"""Least and greatest x, then least and greatest y, in km."""

EVERYWHERE: Box = (-math.inf, math.inf, -math.inf, math.inf)

WATER_STEP_KM = 0.002

unsigned: Any = np.uint64
"""An unsigned index spares Numba's test for a negative one."""

_REORDER = {"contract", "arcp", "nsz", "reassoc"}
ray_loop = compiled(_nrt=False, fastmath=_REORDER)
"""Compiles a loop that allocates nothing. Arithmetic may be reordered; infinities are kept."""
ray_inline = compiled(_nrt=False, fastmath=_REORDER, forceinline=True)


class Sheet(NamedTuple):
    """A surface that exists within a box. ``hung`` is 1 if it hangs from the seafloor, else 0."""

    x: Floats
    y: Floats
    depth: Floats
    hung: float
    box: Box

    @classmethod
    def of(cls, surface: Surface | None, box: Box = EVERYWHERE) -> Sheet:
        """The sheet of a surface, or one that exists nowhere."""
        if surface is None:
            nowhere = (math.inf, -math.inf, math.inf, -math.inf)
            return cls(np.zeros(1), np.zeros(1), np.zeros((1, 1)), 0.0, nowhere)
        limits = (float(box[0]), float(box[1]), float(box[2]), float(box[3]))
        hung = float(surface.datum == "seafloor")
        return cls(surface.x_km, surface.y_km, surface.depth_km, hung, limits)


class Rock(NamedTuple):
    """Speed on nodes. Layer n, between two steps, has z nodes ``layers[n]:layers[n + 1]``."""

    x: Floats
    y: Floats
    z: Floats
    speed: Floats
    hung: float
    layers: Ints

    @classmethod
    def of(cls, speed: Field) -> Rock:
        grid, values = speed.grid, speed.values
        repeated = np.diff(grid.z_km) == 0
        level = repeated & (np.diff(values, axis=2) == 0).all(axis=(0, 1))
        keep = np.append(~level, True)
        z = grid.z_km[keep]
        layers = np.concatenate([[0], np.flatnonzero(np.diff(z) == 0) + 1, [z.size]])
        cube = np.ascontiguousarray(values[:, :, keep])
        return cls(grid.x_km, grid.y_km, z, cube, float(grid.datum == "seafloor"), layers)


def water_table(water: SoundSpeed, deepest_km: float) -> Floats:
    """Rows every 2 m of depth: the integrals of slowness and of its square from the surface."""
    middles_km = (np.arange(max(deepest_km, 0) / WATER_STEP_KM + 2) + 0.5) * WATER_STEP_KM
    slowness = 1000 / water.at(1000 * middles_km)
    sums = np.cumsum(np.column_stack([slowness, slowness**2]), axis=0) * WATER_STEP_KM
    return np.vstack([np.zeros(2), sums])


@compiled(inline="always")
def water_integral(table: Floats, depth: float, column: int) -> tuple[float, float]:
    """One of the table's integrals down to a depth, and its integrand there."""
    row = min(max(int(depth * (1 / WATER_STEP_KM)), 0), table.shape[0] - 2)
    rate = (table[row + 1, column] - table[row, column]) * (1 / WATER_STEP_KM)
    return table[row, column] + rate * (depth - row * WATER_STEP_KM), rate


@compiled(inline="always")
def water_mean(table: Floats, top: float, bottom: float, column: int) -> float:
    """Mean slowness (column 0) or squared slowness (column 1) between two depths."""
    upper, rate = water_integral(table, top, column)
    if abs(bottom - top) < 1e-4:
        return rate
    return (water_integral(table, bottom, column)[0] - upper) / (bottom - top)


@ray_inline
def locate(axis: Floats, value: float) -> tuple[int, int, float, float]:
    """The nodes around a value, the second's weight, and that weight's derivative."""
    last = axis.size - 1
    if not value > axis[0]:
        return unsigned(0), unsigned(0), 0.0, 0.0
    if value >= axis[last]:
        return unsigned(last), unsigned(last), 0.0, 0.0
    low = min(int((value - axis[0]) / (axis[last] - axis[0]) * last), last - 1)
    while value < axis[unsigned(low)]:
        low -= 1
    while value >= axis[unsigned(low + 1)]:
        low += 1
    rate = 1 / (axis[unsigned(low + 1)] - axis[unsigned(low)])
    return unsigned(low), unsigned(low + 1), (value - axis[unsigned(low)]) * rate, rate


@ray_inline
def bilinear(
    xs: Floats, ys: Floats, depth: Floats, x: float, y: float
) -> tuple[float, float, float]:
    """A surface's depth, and its slopes along x and y."""
    if depth.size == 1:
        return depth[0, 0], 0.0, 0.0
    i, i1, u, du = locate(xs, x)
    j, j1, v, dv = locate(ys, y)
    near_rise, far_rise = depth[i, j1] - depth[i, j], depth[i1, j1] - depth[i1, j]
    near, far = depth[i, j] + v * near_rise, depth[i1, j] + v * far_rise
    return near + u * (far - near), (far - near) * du, (near_rise + u * (far_rise - near_rise)) * dv


@ray_inline
def sheet_at(
    sheet: Sheet, x: float, y: float, seafloor: tuple[float, float, float]
) -> tuple[float, float, float]:
    """A sheet's depth below sea level and its slopes, given the seafloor's; infinite if absent."""
    if not (sheet.box[0] <= x <= sheet.box[1] and sheet.box[2] <= y <= sheet.box[3]):
        return math.inf, 0.0, 0.0
    depth, along, across = bilinear(sheet.x, sheet.y, sheet.depth, x, y)
    hung = sheet.hung
    return depth + hung * seafloor[0], along + hung * seafloor[1], across + hung * seafloor[2]


@ray_inline
def speed_in_cell(
    rock: Rock, x: float, y: float, z: float, k: int, k1: int
) -> tuple[float, float, float, float]:
    """Speed and its gradient between z nodes k and k1, which are equal beyond a layer's nodes."""
    k, k1 = unsigned(k), unsigned(k1)
    rate = 1 / (rock.z[k1] - rock.z[k]) if k1 > k else 0.0
    w, cube = (z - rock.z[k]) * rate, rock.speed
    if cube.shape[0] == 1 and cube.shape[1] == 1:
        rise = cube[0, 0, k1] - cube[0, 0, k]
        return cube[0, 0, k] + w * rise, 0.0, 0.0, rise * rate
    i, i1, u, du = locate(rock.x, x)
    j, j1, v, dv = locate(rock.y, y)
    a, b, c, d = cube[i, j, k], cube[i, j1, k], cube[i1, j, k], cube[i1, j1, k]
    da, db = cube[i, j, k1] - a, cube[i, j1, k1] - b
    dc, dd = cube[i1, j, k1] - c, cube[i1, j1, k1] - d
    a, b, c, d = a + w * da, b + w * db, c + w * dc, d + w * dd
    near, far = a + v * (b - a), c + v * (d - c)
    near_rise, far_rise = da + v * (db - da), dc + v * (dd - dc)
    return (
        near + u * (far - near),
        (far - near) * du,
        (b - a + u * (d - c - b + a)) * dv,
        (near_rise + u * (far_rise - near_rise)) * rate,
    )


@compiled()
def lattice_slowness(
    rock: Rock, xs: Floats, ys: Floats, zs: Floats, datum: Floats, top: Floats, bottom: Floats
) -> Floats:
    """The rock's slowness on a lattice, continued unchanged above ``top`` and below ``bottom``.

    Those two and ``datum`` are depths at each (x, y). A node whose cell holds a model node
    takes the cell's mean slowness, so that thin layers and steps delay a wave as they should.
    If the cell holds a crest of speed it takes that, or waves could not run along the crest.
    """
    result = np.empty((xs.size, ys.size, zs.size))
    column, nodes, count = np.empty(rock.z.size), rock.z, rock.z.size
    half = (zs[1] - zs[0]) / 2
    for a in range(xs.size):
        i, i1, u, _ = locate(rock.x, xs[a])
        for b in range(ys.size):
            j, j1, v, _ = locate(rock.y, ys[b])
            for k in range(count):
                near = (1 - v) * rock.speed[i, j, k] + v * rock.speed[i, j1, k]
                far = (1 - v) * rock.speed[i1, j, k] + v * rock.speed[i1, j1, k]
                column[k] = near + u * (far - near)
            least = top[a, b] - datum[a, b]
            most = max(bottom[a, b] - datum[a, b] - 1e-6, least)
            below = 0
            for c in range(zs.size):
                centre = zs[c] - datum[a, b]
                upper = min(max(centre - half, least), most)
                lower = min(max(centre + half, least), most)
                while below < count and nodes[below] <= upper:
                    below += 1
                if below == count or nodes[below] >= lower:
                    upper = lower = min(max(centre, least), most)
                total, crest, k, start = 0.0, 0.0, below, upper
                while True:
                    end = lower if k == count else min(nodes[k], lower)
                    speed = column[min(k, count - 1)]
                    if 0 < k < count and nodes[k] > nodes[k - 1]:
                        share = (nodes[k] - (start + end) / 2) / (nodes[k] - nodes[k - 1])
                        speed += share * (column[k - 1] - column[k])
                    total += ((end - start) / (lower - upper) if lower > upper else 1.0) / speed
                    if end >= lower:
                        break
                    if 0 < k < count - 1 and column[k - 1] < column[k] > column[k + 1]:
                        crest = max(crest, column[k])
                    start, k = end, k + 1
                result[a, b, c] = min(total, 1 / crest)
    return result
