"""The compiled loop behind ``paths.node_weights``."""

import math
from typing import Any

import numpy as np

from ridgebase.physics.arrays import Floats, Ints, compiled

Axes = tuple[Floats, Floats, Floats, float]
"""x, y and z nodes, and 1 if z hangs from the seafloor or 0 if from sea level."""

_GAUSS = 0.5 / math.sqrt(3.0)


@compiled(inline="always")
def _cell(axis: Floats, value: float, low: int) -> tuple[int, int, float]:
    last = axis.size - 1
    while low > 0 and value < axis[low]:
        low -= 1
    while low < last and value >= axis[low + 1]:
        low += 1
    if low == last or value < axis[0]:
        return low, low, 0.0
    return low, low + 1, (value - axis[low]) / (axis[low + 1] - axis[low])


@compiled()
def _crossings(axis: Floats, start: float, end: float, cuts: Floats, count: int) -> int:
    """Insert, in order, the fractions of a segment at which it passes the nodes of an axis."""
    if axis.size == 1 or abs(end - start) < 1e-6:
        return count
    node = int(np.searchsorted(axis, min(start, end) + 1e-9))
    while node < axis.size and axis[node] < max(start, end) - 1e-9:
        fraction = (axis[node] - start) / (end - start)
        place = count
        while cuts[place - 1] > fraction:
            cuts[place] = cuts[place - 1]
            place -= 1
        cuts[place] = fraction
        count += 1
        node += 1
    return count


@compiled()
def accumulate_weights(
    points: Floats,
    offsets: Ints,
    seafloor: Floats,
    in_water: float,
    nodes: Axes,
    speed_nodes: Axes,
    speed: Floats,
) -> tuple[Floats, Any, Ints]:
    """CSR arrays of node weights, by two-point Gauss quadrature within each cell crossed."""
    xs, ys, zs, hung = nodes
    speed_xs, speed_ys, speed_zs, speed_hung = speed_nodes
    row = np.zeros(xs.size * ys.size * zs.size)
    touched = np.empty(row.size, np.int32)
    cuts = np.zeros(xs.size + ys.size + zs.size + speed_zs.size + 2)
    data, columns = np.empty(4 * len(points) + 8), np.empty(4 * len(points) + 8, np.int32)
    starts = np.zeros(offsets.size, np.int64)
    i = j = k = a = b = c = 0
    for path in range(offsets.size - 1):
        used = 0
        for p in range(offsets[path], offsets[path + 1] - 1):
            x0, y0, z0 = points[p, 0], points[p, 1], points[p, 2]
            dx, dy, dz = points[p + 1, 0] - x0, points[p + 1, 1] - y0, points[p + 1, 2] - z0
            floor, rise = seafloor[p], seafloor[p + 1] - seafloor[p]
            if min(z0 - floor, z0 + dz - floor - rise) < -in_water:
                continue
            length = math.sqrt(dx * dx + dy * dy + dz * dz)
            top, drop = z0 - hung * floor, dz - hung * rise
            speed_top, speed_drop = z0 - speed_hung * floor, dz - speed_hung * rise
            cuts[1] = 1.0
            count = _crossings(xs, x0, x0 + dx, cuts, 2)
            count = _crossings(ys, y0, y0 + dy, cuts, count)
            count = _crossings(zs, top, top + drop, cuts, count)
            count = _crossings(speed_zs, speed_top, speed_top + speed_drop, cuts, count)
            for sample in range(2 * count - 2):
                width = cuts[sample // 2 + 1] - cuts[sample // 2]
                if width < 1e-12:
                    continue
                t = cuts[sample // 2] + width * (0.5 + _GAUSS * (2 * (sample % 2) - 1))
                a, a1, u = _cell(speed_xs, x0 + t * dx, a)
                b, b1, v = _cell(speed_ys, y0 + t * dy, b)
                c, c1, w = _cell(speed_zs, speed_top + t * speed_drop, c)
                here = 0.0
                for m, mu in ((a, 1 - u), (a1, u)):
                    for n, nv in ((b, 1 - v), (b1, v)):
                        here += mu * nv * ((1 - w) * speed[m, n, c] + w * speed[m, n, c1])
                amount = 0.5 * width * length / here
                i, i1, u = _cell(xs, x0 + t * dx, i)
                j, j1, v = _cell(ys, y0 + t * dy, j)
                k, k1, w = _cell(zs, top + t * drop, k)
                for m, mu in ((i, 1 - u), (i1, u)):
                    for n, nv in ((j, 1 - v), (j1, v)):
                        for o, ow in ((k, 1 - w), (k1, w)):
                            share = amount * mu * nv * ow
                            if share > 0:
                                node = (m * ys.size + n) * zs.size + o
                                if row[node] == 0:
                                    touched[used] = node
                                    used += 1
                                row[node] += share
        first = starts[path]
        if first + used > data.size:
            data = np.concatenate((data, np.empty(data.size // 2 + used)))
            columns = np.concatenate((columns, np.empty(columns.size // 2 + used, np.int32)))
        for entry in range(used):
            node = touched[entry]
            columns[first + entry], data[first + entry] = node, row[node]
            row[node] = 0.0
        starts[path + 1] = first + used
    return data[: starts[-1]], columns[: starts[-1]], starts
