"""Tables of first-arrival time from any trial hypocentre to a set of receivers.

A table holds time divided by straight-line distance. That ratio is smooth even beside the
receiver, where time itself has a cusp, so linear interpolation is accurate on a coarse grid.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ridgebase.physics.arrays import Floats, Ints, compiled
from ridgebase.physics.layer_kernels import cosine_of, crossing, crossing_time
from ridgebase.physics.layers import Profile

_RANGE_NODES = 320
_RANGE_KNEE_KM = 2.0
_SPEED_STEP = 0.005
_RECEIVER_STEP_KM = 0.005


class FloorGrid(NamedTuple):
    """Depth below sea level on a grid [x, y] of at least 2 by 2, held constant beyond it."""

    x_km: Floats
    y_km: Floats
    depth_km: Floats

    @classmethod
    def flat(cls, depth_km: float) -> FloorGrid:
        return cls(np.array([0.0, 1.0]), np.array([0.0, 1.0]), np.full((2, 2), float(depth_km)))


class TimeTables(NamedTuple):
    """Times to each receiver, a receiver being one wave type at one station.

    ``slowness_s_km`` is [table, range, 1, depth] with depth measured from ``datum_km`` of the
    receiver or, when ``range_step`` is zero, [table, x, y, depth] hung from the seafloor grid.
    ``scale`` multiplies a receiver's times, so that S can share the table of P.
    """

    slowness_s_km: NDArray[np.float32]
    depth_km: Floats
    range_step: float
    seafloor: FloorGrid
    position_km: Floats
    table: Ints
    scale: Floats
    datum_km: Floats


def layered_tables(
    profiles: Sequence[Profile],
    profile_of: Ints,
    position_km: Floats,
    *,
    scale: Floats,
    datum_km: Floats,
    seafloor: FloorGrid,
    max_range_km: float,
    max_depth_km: float,
) -> TimeTables:
    """Tables for a flat 1-D Earth, one per profile and receiver depth.

    Each receiver sees its profile hung from its own ``datum_km``. Direct rays, turning rays and
    head waves all compete, so steps and low-velocity zones need no special care. The integrals are
    those of ``layers``, but all tables of a profile share one fan of rays: aiming a ray at every
    node would take 3 to 50 times as long.
    """
    below_datum = np.round((position_km[:, 2] - datum_km) / _RECEIVER_STEP_KM) * _RECEIVER_STEP_KM
    depth = _depth_nodes(
        profiles,
        below_datum,
        top_km=min(seafloor.depth_km.min() - datum_km.max(), below_datum.min()),
        bottom_km=max(max_depth_km - datum_km.min(), below_datum.max() + 1),
    )
    node = np.abs(depth[:, None] - below_datum).argmin(axis=0)
    pairs, table = np.unique(np.column_stack([profile_of, node]), axis=0, return_inverse=True)
    step = float(np.log1p(max_range_km / _RANGE_KNEE_KM) / (_RANGE_NODES - 1))
    ranges = _RANGE_KNEE_KM * np.expm1(step * np.arange(_RANGE_NODES))
    slowness = np.empty((len(pairs), _RANGE_NODES, 1, len(depth)), dtype=np.float32)
    for number in np.unique(pairs[:, 0]):
        rays = _ray_sums(profiles[number], depth)
        for row in np.flatnonzero(pairs[:, 0] == number):
            receiver = pairs[row, 1]
            distance = np.hypot(ranges, (depth - depth[receiver])[:, None])
            time = _first_arrivals(receiver, ranges, *rays)
            time[receiver, 0], distance[receiver, 0] = time[receiver, 1], distance[receiver, 1]
            slowness[row, :, 0] = (time / distance).T
    position = np.ascontiguousarray(position_km, dtype=np.float64)
    return TimeTables(slowness, depth, step, seafloor, position, table.ravel(), scale, datum_km)


def gridded_tables(
    times_s: Sequence[Floats],
    table: Ints,
    position_km: Floats,
    *,
    scale: Floats,
    seafloor: FloorGrid,
    depth_bsf_km: Floats,
) -> TimeTables:
    """Tables from time fields [x, y, depth] on a grid hung from the seafloor."""
    slowness = np.empty((len(times_s), *times_s[0].shape), dtype=np.float32)
    for number, time in enumerate(times_s):
        x, y, z = position_km[np.flatnonzero(table == number)[0]]
        across = np.hypot(seafloor.x_km[:, None] - x, seafloor.y_km - y)[..., None]
        distance = np.hypot(across, seafloor.depth_km[..., None] + depth_bsf_km - z)
        slowness[number] = time / np.maximum(distance, 1e-9)
        for i, j, k in np.argwhere(distance < 1e-3):
            slowness[number, i, j, k] = slowness[number, i - 1 if i else 1, j, k]
    position = np.ascontiguousarray(position_km, dtype=np.float64)
    datum = np.zeros(len(table))
    return TimeTables(slowness, depth_bsf_km, 0.0, seafloor, position, table, scale, datum)


def travel_times(tables: TimeTables, receiver: Ints, hypocentre_km: Floats) -> Floats:
    """Rows of time in s and its gradient in s/km, from one hypocentre to some receivers."""
    rows = np.empty((len(receiver), 4))
    predict(tables, receiver, np.array(hypocentre_km, dtype=np.float64), rows)
    return rows


def _depth_nodes(
    profiles: Sequence[Profile], receivers_km: Floats, top_km: float, bottom_km: float
) -> Floats:
    """Nodes that widen away from the receivers and never span much change of speed."""
    bottom_km = max(bottom_km, *(each.depth_km[-1] + 0.1 for each in profiles))
    centre = float(np.median(receivers_km))
    ends = np.arcsinh((np.array([top_km - 0.01, bottom_km]) - centre) / 1.5)
    parts = [
        centre + 1.5 * np.sinh(np.linspace(ends[0], ends[1], int(np.ptp(ends) / 0.02) + 2)),
        receivers_km,
    ]
    for each in profiles:
        pieces = np.ceil(np.abs(np.diff(np.log(each.speed_km_s))) / _SPEED_STEP).astype(int)
        parts.append(each.depth_km)
        parts += [
            np.linspace(top, bottom, count + 1)
            for top, bottom, count in zip(each.depth_km, each.depth_km[1:], pieces, strict=False)
        ]
    knots = np.unique(np.concatenate([receivers_km, *(each.depth_km for each in profiles)]))
    fill = np.unique(np.round(np.concatenate(parts), 3))
    fill = fill[np.abs(fill[:, None] - knots).min(axis=1) > 9e-4]
    nodes = np.union1d(knots, fill)
    return np.asarray(nodes[np.diff(nodes, prepend=-np.inf) > 1e-7])


def _ray_sums(profile: Profile, depth_km: Floats) -> tuple[Floats, ...]:
    """Slowness above and below each node, ray parameters, and their running tau and range."""
    # Rounded, as a grazing ray would take the last bit of a uniform layer for a gradient.
    above, below = (1 / profile.at(depth_km, above=side).round(9) for side in (True, False))
    least, most = min(above.min(), below.min()), max(above.max(), below.max())
    steep = least * np.sin(np.linspace(0, np.pi / 2, 181))
    shallow = np.geomspace(least, most, int(np.log(most / least) / 3e-4) + 1)
    p = np.unique(np.concatenate([steep, shallow, above, below]))
    return above, below, p, *_running_sums(p, np.diff(depth_km), below[:-1], above[1:])


@compiled()
def _running_sums(
    slowness: Floats, thickness: Floats, upper: Floats, lower: Floats
) -> tuple[Floats, Floats]:
    """Tau and range [node, ray] down through layers of slowness ``upper`` to ``lower``.

    Layers that a ray cannot cross add nothing, so differences hold wherever the ray exists.
    """
    shape = len(thickness) + 1, len(slowness)
    tau, reach = np.zeros(shape), np.zeros(shape)
    for k, h in enumerate(thickness):
        v1, v2 = 1 / upper[k], 1 / lower[k]
        for j, p in enumerate(slowness):
            across = time = 0.0
            if p <= min(upper[k], lower[k]) and p < max(upper[k], lower[k]):
                c1, c2 = cosine_of(p / upper[k]), cosine_of(p / lower[k])
                across = crossing(p, h, v1, v2, c1, c2)[0]
                time = crossing_time(p, h, v1, v2, c1, c2)
            tau[k + 1, j], reach[k + 1, j] = tau[k, j] + (time - p * across), reach[k, j] + across
    return tau, reach


@compiled()
def _first_arrivals(
    receiver: int,
    range_km: Floats,
    above: Floats,
    below: Floats,
    p: Floats,
    tau: Floats,
    reach: Floats,
) -> Floats:
    """Times [source node, range] as envelopes of the lines tau(p) + p r.

    The direct ray is the greatest line. A path that runs along a faster level, beyond the two
    ends, is a line too, and the earliest of all is the first arrival.
    """
    nodes = len(above)
    time = np.empty((nodes, len(range_km)))
    sines = np.sin(np.arange(181) * (np.pi / 360))
    for source in range(nodes):
        top, bottom = min(source, receiver), max(source, receiver)
        least = min(above[top], below[top]) if top == bottom else np.inf
        for k in range(top, bottom):
            least = min(least, below[k], above[k + 1])
        rays = np.searchsorted(p, least * sines, side="right") - 1
        ray = 0
        for i, r in enumerate(range_km):
            best = -1.0
            for trial in range(ray, len(rays)):
                j = rays[trial]
                value = tau[bottom, j] - tau[top, j] + p[j] * r
                if value < best:
                    break
                best, ray = value, trial
            time[source, i] = best
        for start, stop, step in ((bottom, nodes, 1), (top, -1, -1)):
            record = least
            for k in range(start, stop, step):
                if min(above[k], below[k]) >= record:
                    continue
                record = min(above[k], below[k])
                j = np.searchsorted(p, record)
                intercept = abs(2 * tau[k, j] - tau[top, j] - tau[bottom, j])
                critical = abs(2 * reach[k, j] - reach[top, j] - reach[bottom, j])
                for i in range(np.searchsorted(range_km, critical), len(range_km)):
                    time[source, i] = min(time[source, i], intercept + record * range_km[i])
    return time


@compiled(_nrt=False)
def _cell(axis: Floats, value: float) -> tuple[int, float, float]:
    """The cell holding a value, the fraction across it, and that fraction's rate of change."""
    low, high = 0, len(axis) - 1
    if value < axis[0]:
        return 0, 0.0, 0.0
    if value > axis[high]:
        return high - 1, 1.0, 0.0
    while high - low > 1:
        middle = (low + high) // 2
        if axis[middle] <= value:
            low = middle
        else:
            high = middle
    rate = 1 / (axis[high] - axis[low])
    return low, (value - axis[low]) * rate, rate


@compiled()
def _bilinear(
    v00: float, v01: float, v10: float, v11: float, a: float, b: float
) -> tuple[float, float, float]:
    """A value between four corners, and its derivatives by the two fractions."""
    near, far = v00 + b * (v01 - v00), v10 + b * (v11 - v10)
    return near + a * (far - near), far - near, (1 - a) * (v01 - v00) + a * (v11 - v10)


@compiled(_nrt=False)
def seafloor_at(seafloor: FloorGrid, x_km: float, y_km: float) -> tuple[float, float, float]:
    """Seafloor depth in km and its slopes along x and y."""
    i, a, per_x = _cell(seafloor.x_km, x_km)
    j, b, per_y = _cell(seafloor.y_km, y_km)
    z = seafloor.depth_km
    depth, by_a, by_b = _bilinear(z[i, j], z[i, j + 1], z[i + 1, j], z[i + 1, j + 1], a, b)
    return depth, by_a * per_x, by_b * per_y


@compiled(_nrt=False)
def predict(tables: TimeTables, receiver: Ints, point_km: Floats, rows: Floats) -> None:
    """Fill ``rows`` with time and its gradient by the x, y and depth of the source."""
    x, y, z = point_km[0], point_km[1], point_km[2]
    s, position, hung = tables.slowness_s_km, tables.position_km, tables.range_step == 0
    i, j, k, a, b, c, per_x, per_y, per_z = 0, 0, 0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
    datum, slope_x, slope_y = np.nan, 0.0, 0.0
    if hung:
        datum, slope_x, slope_y = seafloor_at(tables.seafloor, x, y)
        i, a, per_x = _cell(tables.seafloor.x_km, x)
        j, b, per_y = _cell(tables.seafloor.y_km, y)
        k, c, per_z = _cell(tables.depth_km, z - datum)
    for row, each in enumerate(receiver):
        n = tables.table[each]
        dx, dy, dz = x - position[each, 0], y - position[each, 1], z - position[each, 2]
        across = max(np.sqrt(dx * dx + dy * dy), 1e-9)
        if hung:
            s00, s01 = s[n, i, j, k], s[n, i, j + 1, k]
            s10, s11 = s[n, i + 1, j, k], s[n, i + 1, j + 1, k]
            upper = _bilinear(s00, s01, s10, s11, a, b)
            s00, s01 = s[n, i, j, k + 1], s[n, i, j + 1, k + 1]
            s10, s11 = s[n, i + 1, j, k + 1], s[n, i + 1, j + 1, k + 1]
            lower = _bilinear(s00, s01, s10, s11, a, b)
            value, by_z = upper[0] + c * (lower[0] - upper[0]), (lower[0] - upper[0]) * per_z
            by_x = (upper[1] + c * (lower[1] - upper[1])) * per_x - by_z * slope_x
            by_y = (upper[2] + c * (lower[2] - upper[2])) * per_y - by_z * slope_y
        else:
            if tables.datum_km[each] != datum:
                datum = tables.datum_km[each]
                k, c, per_z = _cell(tables.depth_km, z - datum)
            index = np.log(1 + across / _RANGE_KNEE_KM) / tables.range_step
            inside = index < _RANGE_NODES - 1
            i = int(index) if inside else _RANGE_NODES - 2
            s00, s01 = s[n, i, 0, k], s[n, i, 0, k + 1]
            s10, s11 = s[n, i + 1, 0, k], s[n, i + 1, 0, k + 1]
            a = index - i if inside else 1.0
            value, by_r, by_z = _bilinear(s00, s01, s10, s11, a, c)
            by_r *= inside / (tables.range_step * (_RANGE_KNEE_KM + across) * across)
            by_x, by_y, by_z = by_r * dx, by_r * dy, by_z * per_z
        distance, scale = np.sqrt(across * across + dz * dz), tables.scale[each]
        rows[row, 0] = scale * value * distance
        rows[row, 1] = scale * (by_x * distance + value * dx / distance)
        rows[row, 2] = scale * (by_y * distance + value * dy / distance)
        rows[row, 3] = scale * (by_z * distance + value * dz / distance)
