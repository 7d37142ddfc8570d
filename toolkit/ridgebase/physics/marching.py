"""Fast marching for the eikonal equation on a regular lattice, to second order.

Around a point source the time is factored as distance times a smooth mean slowness, which
removes the error that the source's curvature would otherwise spread through the field
(Treister and Haber 2016). The source may lie between nodes.
"""

import math
from typing import Any

import numpy as np

from ridgebase.physics.arrays import Floats, compiled
from ridgebase.physics.medium import unsigned as _u

Triple = tuple[float, float, float]

_UNSEEN, _CLOSED = -1, -2
_TIME, _FACTOR, _SLOWNESS, _LIMIT = 0, 1, 2, 3
"""A node's settled time (infinite until then), its factor, its slowness and its seeded time."""


@compiled(inline="always")
def _rise(keys: Floats, nodes: Any, place: Any, hole: int, key: float, node: int) -> None:
    while hole > 0:
        parent = (hole - 1) >> 2
        if keys[_u(parent)] <= key:
            break
        moved = nodes[_u(parent)]
        keys[_u(hole)], nodes[_u(hole)], place[_u(moved)] = keys[_u(parent)], moved, hole
        hole = parent
    keys[_u(hole)], nodes[_u(hole)], place[_u(node)] = key, node, hole


@compiled(inline="always")
def _sink(
    keys: Floats, nodes: Any, place: Any, hole: int, key: float, node: int, size: int
) -> None:
    """Move down a four-way heap whose unused keys are infinite."""
    while 4 * hole + 1 < size:
        first = 4 * hole + 1
        a, b, c, d = keys[_u(first)], keys[_u(first + 1)], keys[_u(first + 2)], keys[_u(first + 3)]
        left, right = min(a, b), min(c, d)
        least = min(left, right)
        if least >= key:
            break
        child = first + (b < a) + (right < left) * (2 + (d < c) - (b < a))
        moved = nodes[_u(child)]
        keys[_u(hole)], nodes[_u(hole)], place[_u(moved)] = least, moved, hole
        hole = child
    keys[_u(hole)], nodes[_u(hole)], place[_u(node)] = key, node, hole


@compiled(inline="always")
def _upwind(
    state: Floats, node: int, stride: int, offset: float, cosine: float, scale: float, step: float
) -> tuple[float, float]:
    """(a, b) such that a * factor - b is the time's upwind derivative along one axis.

    The planes nearest the source have no earlier neighbour across them, yet the time does vary
    across them: there the factor is taken to be level. Written without branches, for speed.
    """
    before, after = state[_u(4 * (node - stride))], state[_u(4 * (node + stride))]
    sign, near = 1 - 2 * (after < before), min(before, after)
    first, second = 4 * (node - sign * stride), 4 * (node - 2 * sign * stride)
    known, order = 1.0 * (near < math.inf), 1.0 * (state[_u(second + _TIME)] < near)
    one, two = state[_u(first + _FACTOR)], state[_u(second + _FACTOR)]
    level = (1 - known) * (abs(offset) < 0.75 * step) * abs(cosine)
    a = known * (sign * cosine + scale * (1 + 0.5 * order)) + level
    return a, known * scale * (one + order * (one - 0.5 * two))


@compiled(inline="always")
def _solve(a: Triple, b: Triple, slowness: float) -> float:
    """The factor at which the derivatives add up to the slowness, each of them being upwind."""
    (a0, a1, a2), (b0, b1, b2) = a, b
    while True:
        aa, ab = a0 * a0 + a1 * a1 + a2 * a2, a0 * b0 + a1 * b1 + a2 * b2
        cross = (a0 * b1 - a1 * b0) ** 2 + (a0 * b2 - a2 * b0) ** 2 + (a1 * b2 - a2 * b1) ** 2
        root = aa * slowness * slowness - cross
        if root >= 0:
            factor = (ab + math.sqrt(root)) / aa
            if a0 * factor >= b0 and a1 * factor >= b1 and a2 * factor >= b2:
                return factor
        r0, r1, r2 = b0 / (abs(a0) + 1e-30), b1 / (abs(a1) + 1e-30), b2 / (abs(a2) + 1e-30)
        if not max(r0, r1, r2) > 0:
            return math.inf
        if r0 >= r1 and r0 >= r2:
            a0 = b0 = 0.0
        elif r1 >= r2:
            a1 = b1 = 0.0
        else:
            a2 = b2 = 0.0


@compiled(_nrt=False, fastmath={"contract", "nsz"})
def _march(
    state: Floats,
    place: Any,
    keys: Floats,
    nodes: Any,
    seeds: Any,
    strides: tuple[int, int],
    spacing: Triple,
    source: Triple,
    factored: bool,
) -> None:
    (sx, sy), (hx, hy, hz) = strides, spacing
    per_x, per_y, per_z = 1 / hx, 1 / hy, 1 / hz
    size = 0
    for node in seeds:
        _rise(keys, nodes, place, size, state[4 * node + _LIMIT], node)
        size += 1
    while size:
        done = nodes[0]
        state[4 * done + _TIME] = keys[0]
        size -= 1
        last, keys[size] = keys[size], math.inf
        if size:
            _sink(keys, nodes, place, 0, last, nodes[size], size)
        place[done] = _CLOSED
        i = done // sx
        j = (done - i * sx) // sy if sy else 0
        x0, y0 = i * hx - source[0], j * hy - source[1]
        z0 = (done - i * sx - j * sy) * hz - source[2]
        for di, dj, dk in ((-1, 0, 0), (1, 0, 0), (0, -1, 0), (0, 1, 0), (0, 0, -1), (0, 0, 1)):
            node = done + di * sx + dj * sy + dk
            at = place[_u(node)]
            if at == _CLOSED or (factored and state[_u(4 * node + _LIMIT)] < math.inf):
                continue
            x, y, z = x0 + di * hx, y0 + dj * hy, z0 + dk * hz
            distance, inverse = 1.0, 0.0
            if factored:
                distance = math.sqrt(x * x + y * y + z * z)
                inverse = 1 / distance
            a0, b0 = _upwind(state, node, sx, x, x * inverse, distance * per_x, hx)
            a1, b1 = _upwind(state, node, sy, y, y * inverse, distance * per_y, hy)
            a2, b2 = _upwind(state, node, 1, z, z * inverse, distance * per_z, hz)
            factor = _solve((a0, a1, a2), (b0, b1, b2), state[_u(4 * node + _SLOWNESS)])
            time = factor * distance
            if not time < state[_u(4 * node + _LIMIT)]:
                continue
            state[_u(4 * node + _FACTOR)] = factor
            if at == _UNSEEN:
                _rise(keys, nodes, place, size, time, node)
                size += 1
            elif time <= keys[at]:
                _rise(keys, nodes, place, at, time, node)
            else:
                _sink(keys, nodes, place, at, time, node, size)


def march(slowness: Floats, spacing: Triple, seed: Floats, source: Triple | None = None) -> Floats:
    """Spread a front from the nodes where ``seed`` is finite, through a cube of slowness.

    With a ``source``, measured from the first node, seeds and results are time over distance
    from it, and the seeds are final. Without one they are times, which the front may lower.
    """
    border = (2, 2 if slowness.shape[1] > 1 else 0, 2)
    shape = tuple(n + 2 * pad for n, pad in zip(slowness.shape, border, strict=True))
    x, y, z = (slice(pad, pad + n) for n, pad in zip(slowness.shape, border, strict=True))
    state = np.zeros((*shape, 4), np.float32)
    state[..., _TIME] = state[..., _LIMIT] = np.inf
    state[x, y, z, _SLOWNESS] = slowness
    place = np.full(shape, _CLOSED, np.int32)
    place[x, y, z] = _UNSEEN
    seeded = np.unravel_index(np.flatnonzero(np.isfinite(seed)), seed.shape)
    padded = np.column_stack(seeded) + border
    centre = np.add(source or (0.0, 0.0, 0.0), np.multiply(border, spacing))
    distance = 1.0 if source is None else np.linalg.norm(padded * spacing - centre, axis=1)
    seeds = np.ravel_multi_index(tuple(padded.T), shape)
    rows = state.reshape(-1, 4)
    rows[seeds, _FACTOR], rows[seeds, _LIMIT] = seed[seeded], seed[seeded] * distance
    _march(
        state.ravel(),
        place.ravel(),
        np.full(slowness.size + 4, np.inf),
        np.empty(slowness.size, np.int32),
        seeds,
        (shape[1] * shape[2], shape[2] if border[1] else 0),
        spacing,
        (centre[0], centre[1], centre[2]),
        source is not None,
    )
    return np.ascontiguousarray(state[x, y, z, _FACTOR], np.float64)
