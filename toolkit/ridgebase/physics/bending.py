"""Bend rough paths into rays of least time, by Newton's method on chains of vertices.

Each vertex has two freedoms: across the ray, or along the surface that holds it. The Hessian is
that of a string under tension equal to the slowness, which is exact in a linear gradient, plus
the effect of changes in the vertical gradient. It is block tridiagonal. What it lacks at crests of
speed and at kinks of a surface is learned from the steps taken, as drag.
"""

import math

import numpy as np

from ridgebase.physics.arrays import Floats, Ints, compiled
from ridgebase.physics.chain import (
    COLUMNS,
    CONTACT,
    DATUM,
    DRIFT,
    FIXED,
    FREE,
    GRADIENT,
    KIND,
    LAYER,
    LENGTH,
    PULL,
    SLOWNESS,
    STIFFNESS,
    TANGENT,
    TOUCH,
    WATER,
    Setting,
    X,
    Y,
    Z,
    confine,
    divide,
    from_line,
    is_coarse,
    shortfall,
    travel_time,
)
from ridgebase.physics.marching import Triple
from ridgebase.physics.medium import bilinear, ray_inline, ray_loop, sheet_at, unsigned

_FIRST, _SECOND, _MOVE = 0, 3, 6  # columns of the work array: two directions, and the step
_OWN, _LINK = 9, 11  # the step if the next vertex stood still, and how it follows that vertex's
_DRAG, _SIDE_DRAG, _WORK = 15, 16, 17

_STUCK_S = 1e-3
"""A chain that can make no progress, yet should save this much, is divided anew."""

_ITERATIONS = 40
_ROUNDS = 10


@ray_inline
def _vector(row: Floats, column: int) -> Triple:
    return row[column], row[column + 1], row[column + 2]


@ray_inline
def _dot(a: Triple, b: Triple) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@ray_inline
def _directions(setting: Setting, row: Floats, behind: Triple) -> tuple[Triple, Triple]:
    """Two directions, of any length, in which a vertex may move; zero for a freedom it lacks."""
    none = (0.0, 0.0, 0.0)
    if row[KIND] == FIXED:
        return none, none
    held = row[CONTACT] == -2 or row[CONTACT] * row[PULL + 2] < 0
    slope_x, slope_y = row[CONTACT + 1], row[CONTACT + 2]
    if held and row[KIND] != FREE:
        (west, east, south, north), tied = setting.goal.box, row[KIND] == TOUCH
        edge_x = east if row[PULL] + slope_x * row[PULL + 2] < 0 else west
        edge_y = north if row[PULL + 1] + slope_y * row[PULL + 2] < 0 else south
        first = none if tied and row[X] == edge_x else (1.0, 0.0, slope_x)
        return first, none if tied and row[Y] == edge_y else (0.0, 1.0, slope_y)
    tx, ty, tz = _vector(row, TANGENT)
    tx, ty, tz = tx + behind[0], ty + behind[1], tz + behind[2]
    x, y, flat = tx, ty, tx * tx + ty * ty
    if flat < 0.01:
        flat = math.sqrt(flat)
        x, y = (tx / flat, ty / flat) if flat > 1e-9 else (1.0, 0.0)
    if held:
        return (-y, x, x * slope_y - y * slope_x), none
    return (-y, x, 0.0), (-tz * x, -tz * y, flat)


@ray_inline
def _tension(setting: Setting, row: Floats, after: Floats) -> tuple[float, float]:
    """A segment's stiffness across itself, and how much of that it lacks along itself.

    A leg that has almost vanished is stiff along itself too, so it cannot turn inside out. So,
    a little, is a segment that rests on the goal, along which the touching vertex could run away.
    """
    alone = row[KIND] != FREE and after[KIND] != FREE
    tension = row[SLOWNESS] / max(row[LENGTH], 1e-6)
    short = alone and row[LENGTH] < 0.03 * setting.segment_km
    resting = row[CONTACT] and after[CONTACT] and (row[KIND] == TOUCH or after[KIND] == TOUCH)
    return tension, 0.0 if short else tension * (0.95 if resting else 1 - 1e-4)


@ray_inline
def _eliminate(setting: Setting, chain: Floats, count: int, work: Floats) -> float:
    """The forward half of Newton's step. Returns the time that the step should save.

    (a, b, d) is a vertex's symmetric block and (r0, r1) its force; each begins with what the
    segment and the vertex behind it contribute.
    """
    tangent = _vector(chain[0], TANGENT)
    behind, slack = _tension(setting, chain[0], chain[1])
    e, f = _directions(setting, chain[1], tangent)
    p, q = _dot(e, tangent), _dot(f, tangent)
    a, b, d, r0, r1, saving = -slack * p * p, -slack * p * q, -slack * q * q, 0.0, 0.0, 0.0
    for n in range(1, count - 1):
        row, after, out = chain[unsigned(n)], chain[unsigned(n + 1)], work[unsigned(n)]
        tangent, pull = _vector(row, TANGENT), _vector(row, PULL)
        ahead, slack = _tension(setting, row, after)
        p, q, across = _dot(e, tangent), _dot(f, tangent), ahead + behind + out[_SIDE_DRAG]
        stiff = (chain[unsigned(n - 1), STIFFNESS] + row[STIFFNESS]) / 2
        down = ahead + behind + max(stiff, out[_DRAG])
        stiff_e = (across * e[0], across * e[1], down * e[2])
        stiff_f = (across * f[0], across * f[1], down * f[2])
        a += _dot(stiff_e, e) - slack * p * p + 1e-9
        b += _dot(stiff_e, f) - slack * p * q
        d += _dot(stiff_f, f) - slack * q * q + 1e-9
        r0, r1, scale = r0 - _dot(e, pull), r1 - _dot(f, pull), 1 / (a * d - b * b)
        own0, own1 = (d * r0 - b * r1) * scale, (a * r1 - b * r0) * scale
        saving += (own0 * r0 + own1 * r1) / 2
        g, h = _directions(setting, after, tangent)
        s, t = _dot(g, tangent), _dot(h, tangent)
        u00, u01 = ahead * _dot(e, g) - slack * p * s, ahead * _dot(e, h) - slack * p * t
        u10, u11 = ahead * _dot(f, g) - slack * q * s, ahead * _dot(f, h) - slack * q * t
        m00, m01 = (d * u00 - b * u10) * scale, (d * u01 - b * u11) * scale
        m10, m11 = (a * u10 - b * u00) * scale, (a * u11 - b * u01) * scale
        out[_FIRST], out[_FIRST + 1], out[_FIRST + 2] = e
        out[_SECOND], out[_SECOND + 1], out[_SECOND + 2] = f
        out[_OWN], out[_OWN + 1] = own0, own1
        out[_LINK], out[_LINK + 1], out[_LINK + 2], out[_LINK + 3] = m00, m01, m10, m11
        a = -slack * s * s - u00 * m00 - u10 * m10
        b = -slack * s * t - u00 * m01 - u10 * m11
        d = -slack * t * t - u01 * m01 - u11 * m11
        r0, r1, e, f, behind = u00 * own0 + u10 * own1, u01 * own0 + u11 * own1, g, h, ahead
    return saving


@ray_inline
def _substitute(count: int, work: Floats) -> None:
    """The backward half of Newton's step, which leaves each vertex's move in the work array."""
    first = second = 0.0
    for c in range(_MOVE, _MOVE + 3):
        work[0, c] = work[count - 1, c] = 0.0
    for n in range(count - 2, 0, -1):
        row = work[unsigned(n)]
        first, second = (
            row[_OWN] + row[_LINK] * first + row[_LINK + 1] * second,
            row[_OWN + 1] + row[_LINK + 2] * first + row[_LINK + 3] * second,
        )
        for c in range(3):
            row[_MOVE + c] = first * row[_FIRST + c] + second * row[_SECOND + c]


@ray_inline
def _spread_sliding(chain: Floats, count: int, work: Floats) -> float:
    """Let free vertices slide along with the ends of their leg, so that none is overtaken.

    Returns the share of the step that can be taken before some leg has nearly vanished.
    """
    first, allowed = 0, 1.0
    while first < count - 1:
        last, length = first + 1, chain[first, LENGTH]
        while chain[last, KIND] == FREE:
            length += chain[last, LENGTH]
            last += 1
        start = _dot(_vector(work[first], _MOVE), _vector(chain[first], TANGENT))
        end = _dot(_vector(work[last], _MOVE), _vector(chain[last - 1], TANGENT))
        if start - end > 0.8 * length and length > 1e-4:
            allowed = min(allowed, 0.8 * length / (start - end))
        passed = 0.0
        for n in range(first + 1, last if start or end else first):
            passed += chain[n - 1, LENGTH]
            slide = (start + (end - start) * passed / length) / 2
            for c in range(3):
                work[n, _MOVE + c] += slide * (chain[n - 1, TANGENT + c] + chain[n, TANGENT + c])
        first = last
    return allowed


@ray_inline
def _learn_drag(chain: Floats, trial: Floats, count: int, work: Floats, memory: float) -> None:
    """Stiffen vertices that a step carried into a force that Newton's method did not foresee.

    That happens at a crest of speed, downward or sideways, and at a kink in a surface.
    """
    behind = side_behind = 0.0
    for n in range(count - 1):
        old, new, out = chain[n], trial[n], work[n]
        sunk = new[Z] - new[DATUM] - old[Z] + old[DATUM]
        sunk += trial[n + 1, Z] - trial[n + 1, DATUM] - chain[n + 1, Z] + chain[n + 1, DATUM]
        per_gradient = old[SLOWNESS] ** 2 * old[LENGTH]
        ahead = (old[GRADIENT] - new[GRADIENT]) * per_gradient * sunk / (sunk * sunk + 1e-10)
        out[_DRAG], behind = max(behind + ahead, memory * out[_DRAG]), ahead
        dx, dy = new[X] - old[X], new[Y] - old[Y]
        east, north = dx + trial[n + 1, X] - chain[n + 1, X], dy + trial[n + 1, Y] - chain[n + 1, Y]
        side = (new[DRIFT] - old[DRIFT]) * east + (new[DRIFT + 1] - old[DRIFT + 1]) * north
        side /= east * east + north * north + 1e-10
        drag, side_behind = side + side_behind, side
        if old[CONTACT] and new[CONTACT]:
            rise = (new[CONTACT + 1] - old[CONTACT + 1]) * dx
            rise += (new[CONTACT + 2] - old[CONTACT + 2]) * dy
            drag += old[PULL + 2] * rise / (dx * dx + dy * dy + 1e-10)
        out[_SIDE_DRAG] = max(drag, memory * out[_SIDE_DRAG])


@ray_inline
def _relax(
    setting: Setting, chain: Floats, trial: Floats, count: int, work: Floats
) -> tuple[float, bool, bool]:
    """Bend a chain. Returns its time, whether it has settled, and whether it is in ``trial``."""
    confine(setting, chain, count)
    time, idle, trust, swapped = travel_time(setting, chain, count), 0, 1.0, False
    tolerance = setting.tolerance_s
    for n in range(count):
        work[n, _DRAG] = work[n, _SIDE_DRAG] = 0.0
    for _ in range(_ITERATIONS):
        hoped = _eliminate(setting, chain, count, work)
        if not trust * hoped > tolerance:
            return time, not hoped > _STUCK_S, swapped
        _substitute(count, work)
        allowed = _spread_sliding(chain, count, work)
        for n in range(count):
            for c in range(3):
                trial[n, c] = chain[n, c] + min(trust, allowed) * work[n, _MOVE + c]
            trial[n, KIND], trial[n, LAYER] = chain[n, KIND], chain[n, LAYER]
        confine(setting, trial, count)
        gain = time - travel_time(setting, trial, count)
        good = gain > 0.15 * min(trust, allowed) * hoped
        if not 0.97 * hoped < gain < 1.03 * hoped:
            _learn_drag(chain, trial, count, work, 0.5 if good else 1.0)
        if not good:
            trust = 0.4 * min(trust, allowed)
            continue
        chain, trial, swapped = trial, chain, not swapped
        idle = idle + 1 if gain < 2 * tolerance else 0
        time, trust = time - gain, min(2 * trust, 1.0)
        if allowed < 0.3 or idle == 2:
            return time, idle == 2 and not hoped > _STUCK_S, swapped
    return time, False, swapped


@ray_loop
def _centre_touch(setting: Setting, chain: Floats, count: int) -> None:
    """If a ray passes well beneath its goal, tie it at the middle of that part, out of the way."""
    sea, first, last, touch = setting.seafloor, 0, 0, 0
    for n in range(1, count - 1):
        x, y = chain[n, X], chain[n, Y]
        seafloor = bilinear(sea.x, sea.y, sea.depth, x, y)
        depth = min(chain[n, Z], sheet_at(setting.floor, x, y, seafloor)[0])
        touch = n if chain[n, KIND] == TOUCH else touch
        if depth > sheet_at(setting.goal, x, y, seafloor)[0] + 1e-3:
            first, last = first if n == last + 1 and first else n, n
    middle = (first + last) // 2
    if touch and chain[middle, KIND] == FREE:
        chain[touch, KIND], chain[middle, KIND] = FREE, TOUCH


@ray_loop
def _bend_line(
    setting: Setting, line: Floats, touch: int, ends: Floats, chains: Floats, work: Floats
) -> tuple[float, int, int]:
    """Divide and relax a line in turn. Returns its time, its count and which chain holds it."""
    count, time, now = from_line(setting, line, touch, ends, chains[0], work), math.inf, 0
    for attempt in range(_ROUNDS):
        if touch >= 0:
            _centre_touch(setting, chains[now], count)
        before = time
        if setting.drawn and not attempt:
            now = 1 - now
        else:
            count = divide(setting, chains[now], count, chains[1 - now], attempt > 0)
        time, settled, swapped = _relax(setting, chains[1 - now], chains[now], count, work)
        now = now if swapped else 1 - now
        if settled and not is_coarse(setting, chains[now], count):
            break
        if abs(before - time) < 7.5 * setting.tolerance_s:
            break
    return time - shortfall(setting, chains[now], count), count, now


@ray_loop
def _keep(chain: Floats, time: float, points: Floats, out: Floats) -> None:
    """Copy a chain's points, and fill in its row of `bend`'s summary."""
    out[0], last = time, len(points) - 1
    for c in range(1, 12):
        out[c] = 0.0
    for n in range(len(points)):
        row = chain[n]
        points[n, 0], points[n, 1], points[n, 2] = _vector(row, X)
        if row[LAYER] == WATER and n < last:
            out[1] += row[LENGTH] * row[SLOWNESS]
        if row[KIND] == TOUCH:
            out[8], out[9], out[10], out[11] = row[X], row[Y], row[Z], row[PULL + 2]
    for c in range(3):
        out[2 + c], out[5 + c] = chain[0, PULL + c], chain[last, PULL + c]


@compiled()
def bend(
    setting: Setting, points: Floats, offsets: Ints, touches: Ints, owner: Ints, ends: Floats
) -> tuple[Floats, Ints, Floats]:
    """Bend rough lines, as `descend` gives them, and keep the quickest of each ray's.

    ``owner`` is the ray of each line, in rising order, and ``ends`` are the rays' (see
    `from_line`). Returns the rays' points and offsets, and a row for each ray: time, time in the
    water, the derivatives of time by the positions of its first and last points, then the
    (x, y, z) of the point that touches the goal and the derivative by its depth.
    """
    room = 20 * np.diff(offsets).max() + 8 * setting.rock.layers.size + 200
    chains, work = np.empty((2, room, COLUMNS)), np.empty((room, _WORK))
    result, starts = np.empty((len(points) + room, 3)), np.zeros(len(ends) + 1, np.int64)
    summary = np.empty((len(ends), 12))
    for n in range(len(owner)):
        ray, line = owner[n], points[offsets[n] : offsets[n + 1]]
        time, count, now = _bend_line(setting, line, touches[n], ends[ray], chains, work)
        if n and owner[n - 1] == ray and not time < summary[ray, 0]:
            continue
        starts[ray + 1] = starts[ray] + count
        if starts[ray + 1] > len(result):
            result = np.concatenate((result, np.empty_like(result)))
        _keep(chains[now], time, result[starts[ray] : starts[ray + 1]], summary[ray])
    return result[: starts[-1]], starts, summary
