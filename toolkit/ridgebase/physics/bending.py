"""Bend rough paths into rays of least time, by Newton's method on chains of vertices.

Each vertex has two freedoms: across the ray, or along the surface that holds it. The Hessian is
that of a string under tension equal to the slowness, which is exact in a linear gradient, plus
the effect of changes in the vertical gradient. It is block tridiagonal.
"""

import math

import numpy as np

from ridgebase.physics.arrays import Floats, Ints, compiled
from ridgebase.physics.chain import (
    COLUMNS,
    CONTACT,
    DATUM,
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
from ridgebase.physics.medium import bilinear, sheet_at

_FIRST, _SECOND, _MOVE = 0, 3, 6  # columns of the work array: two directions, and the step
_INVERSE, _LINK, _RIGHT, _DRAG = 9, 12, 16, 18

_TOLERANCE_S = 4e-6
_ITERATIONS = 40
_ROUNDS = 6


@compiled(inline="always")
def _dot(a: Floats, i: int, b: Floats, j: int) -> float:
    return float(a[i] * b[j] + a[i + 1] * b[j + 1] + a[i + 2] * b[j + 2])


@compiled(_nrt=False)
def _directions(setting: Setting, chain: Floats, count: int, work: Floats) -> None:
    """The two directions in which each vertex may move; zero for a freedom that it lacks."""
    for n in range(count):
        row, out = chain[n], work[n]
        for c in range(6):
            out[c] = 0.0
        if row[KIND] == FIXED:
            continue
        held = row[CONTACT] == -2 or row[CONTACT] * row[PULL + 2] < 0
        if held and row[KIND] != FREE:
            for axis in range(2):
                slope = row[CONTACT + 1 + axis]
                pull = row[PULL + axis] + slope * row[PULL + 2]
                edge = setting.goal.box[2 * axis + (pull < 0)]
                if row[KIND] != TOUCH or row[axis] != edge:
                    out[4 * axis], out[3 * axis + 2] = 1.0, slope
            continue
        tx = row[TANGENT] + chain[n - 1, TANGENT]
        ty = row[TANGENT + 1] + chain[n - 1, TANGENT + 1]
        tz = row[TANGENT + 2] + chain[n - 1, TANGENT + 2]
        flat = math.sqrt(tx * tx + ty * ty)
        east, north = (tx / flat, ty / flat) if flat > 1e-9 else (1.0, 0.0)
        out[_FIRST], out[_FIRST + 1] = -north, east
        if held:
            out[_FIRST + 2] = east * row[CONTACT + 2] - north * row[CONTACT + 1]
        else:
            scale = 1 / math.sqrt(flat * flat + tz * tz + 1e-18)
            out[_SECOND], out[_SECOND + 1] = -tz * east * scale, -tz * north * scale
            out[_SECOND + 2] = flat * scale


@compiled(_nrt=False, forceinline=True)
def _tension(setting: Setting, chain: Floats, n: int) -> tuple[float, float]:
    """A segment's stiffness across itself, and how much of that it lacks along itself.

    A leg that has almost vanished is stiff along itself too, so it cannot turn inside out.
    """
    alone = chain[n, KIND] != FREE and chain[n + 1, KIND] != FREE
    tension = chain[n, SLOWNESS] / max(chain[n, LENGTH], 1e-6)
    short = alone and chain[n, LENGTH] < 0.03 * setting.segment_km
    return tension, 0.0 if short else tension * (1 - 1e-4)


@compiled(_nrt=False)
def _newton_step(setting: Setting, chain: Floats, count: int, work: Floats) -> float:
    """Put each vertex's step in the work array; return the time that it should save."""
    _directions(setting, chain, count, work)
    for c in range(_MOVE, _DRAG):
        work[0, c] = work[count - 1, c] = 0.0
    behind, slack_behind = _tension(setting, chain, 0)
    for n in range(1, count - 1):
        row, last, e, before, after = chain[n], chain[n - 1], work[n], work[n - 1], work[n + 1]
        ahead, slack = _tension(setting, chain, n)
        p0, p1 = _dot(e, _FIRST, last, TANGENT), _dot(e, _SECOND, last, TANGENT)
        q0, q1 = _dot(e, _FIRST, row, TANGENT), _dot(e, _SECOND, row, TANGENT)
        both, z0, z1 = ahead + behind, e[_FIRST + 2], e[_SECOND + 2]
        stiff = max((last[STIFFNESS] + row[STIFFNESS]) / 2, e[_DRAG])
        a = both * _dot(e, _FIRST, e, _FIRST) - slack_behind * p0 * p0 - slack * q0 * q0
        b = both * _dot(e, _FIRST, e, _SECOND) - slack_behind * p0 * p1 - slack * q0 * q1
        d = both * _dot(e, _SECOND, e, _SECOND) - slack_behind * p1 * p1 - slack * q1 * q1
        a, b, d = a + stiff * z0 * z0 + 1e-9, b + stiff * z0 * z1, d + stiff * z1 * z1 + 1e-9
        r0, r1 = -_dot(e, _FIRST, row, PULL), -_dot(e, _SECOND, row, PULL)
        u00, u01, u10, u11 = before[_LINK], before[_LINK + 1], before[_LINK + 2], before[_LINK + 3]
        i00, i01, i11 = before[_INVERSE], before[_INVERSE + 1], before[_INVERSE + 2]
        m00, m01 = u00 * i00 + u10 * i01, u00 * i01 + u10 * i11
        m10, m11 = u01 * i00 + u11 * i01, u01 * i01 + u11 * i11
        a, b, d = a - m00 * u00 - m01 * u10, b - m00 * u01 - m01 * u11, d - m10 * u01 - m11 * u11
        e[_RIGHT] = r0 - m00 * before[_RIGHT] - m01 * before[_RIGHT + 1]
        e[_RIGHT + 1] = r1 - m10 * before[_RIGHT] - m11 * before[_RIGHT + 1]
        scale = 1 / (a * d - b * b)
        e[_INVERSE], e[_INVERSE + 1], e[_INVERSE + 2] = d * scale, -b * scale, a * scale
        s0, s1 = _dot(after, _FIRST, row, TANGENT), _dot(after, _SECOND, row, TANGENT)
        e[_LINK] = slack * q0 * s0 - ahead * _dot(e, _FIRST, after, _FIRST)
        e[_LINK + 1] = slack * q0 * s1 - ahead * _dot(e, _FIRST, after, _SECOND)
        e[_LINK + 2] = slack * q1 * s0 - ahead * _dot(e, _SECOND, after, _FIRST)
        e[_LINK + 3] = slack * q1 * s1 - ahead * _dot(e, _SECOND, after, _SECOND)
        behind, slack_behind = ahead, slack
    first = second = saving = 0.0
    for n in range(count - 2, 0, -1):
        e = work[n]
        r0 = e[_RIGHT] - e[_LINK] * first - e[_LINK + 1] * second
        r1 = e[_RIGHT + 1] - e[_LINK + 2] * first - e[_LINK + 3] * second
        first = e[_INVERSE] * r0 + e[_INVERSE + 1] * r1
        second = e[_INVERSE + 1] * r0 + e[_INVERSE + 2] * r1
        for c in range(3):
            e[_MOVE + c] = first * e[_FIRST + c] + second * e[_SECOND + c]
        saving -= _dot(e, _MOVE, chain[n], PULL) / 2
    return saving


@compiled(_nrt=False)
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
        start = _dot(work[first], _MOVE, chain[first], TANGENT)
        end = _dot(work[last], _MOVE, chain[last - 1], TANGENT)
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


@compiled(_nrt=False)
def _learn_drag(chain: Floats, trial: Floats, count: int, work: Floats, memory: float) -> None:
    """Stiffen vertices that a step carried into a weaker gradient, as over a crest of speed."""
    behind = 0.0
    for n in range(count - 1):
        old, new = chain[n], trial[n]
        sunk = new[Z] - new[DATUM] - old[Z] + old[DATUM]
        sunk += trial[n + 1, Z] - trial[n + 1, DATUM] - chain[n + 1, Z] + chain[n + 1, DATUM]
        force = (old[GRADIENT] - new[GRADIENT]) * old[SLOWNESS] ** 2 * old[LENGTH]
        ahead = force * sunk / (sunk * sunk + 1e-10)
        work[n, _DRAG], behind = max(behind + ahead, memory * work[n, _DRAG]), ahead


@compiled(_nrt=False)
def _relax(
    setting: Setting, chain: Floats, trial: Floats, count: int, work: Floats
) -> tuple[float, bool]:
    """Bend a chain in place. Returns its time, and whether it has settled."""
    confine(setting, chain, count)
    time, idle, trust = travel_time(setting, chain, count), 0, 1.0
    for n in range(count):
        work[n, _DRAG] = 0.0
    for _ in range(_ITERATIONS):
        if not trust * _newton_step(setting, chain, count, work) > _TOLERANCE_S:
            return time, True
        allowed = _spread_sliding(chain, count, work)
        for n in range(count):
            for c in range(3):
                trial[n, c] = chain[n, c] + min(trust, allowed) * work[n, _MOVE + c]
            trial[n, KIND], trial[n, LAYER] = chain[n, KIND], chain[n, LAYER]
        confine(setting, trial, count)
        tried = travel_time(setting, trial, count)
        _learn_drag(chain, trial, count, work, 0.5 if tried < time else 1.0)
        if not tried < time:
            trust = 0.4 * min(trust, allowed)
            continue
        for n in range(count):
            for c in range(COLUMNS):
                chain[n, c] = trial[n, c]
        idle = idle + 1 if time - tried < 2 * _TOLERANCE_S else 0
        time, trust = tried, min(2 * trust, 1.0)
        if allowed < 0.3 or idle == 2:
            return time, idle == 2
    return time, False


@compiled(_nrt=False)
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


@compiled()
def bend(
    setting: Setting, points: Floats, offsets: Ints, touches: Ints, ends: Floats
) -> tuple[Floats, Ints, Floats]:
    """Bend rough lines, as `descend` gives them, between ``ends`` (see `from_line`).

    Returns the rays' points and offsets, and a row for each ray: time, time in the water, the
    derivatives of time by the positions of its first and last points, then the (x, y, z) of
    the point that touches the goal and the derivative by its depth.
    """
    longest = 0.0
    for ray in range(len(ends)):
        length = 0.0
        for n in range(offsets[ray], offsets[ray + 1] - 1):
            length += setting.segment_km
            for c in range(3):
                length += abs(points[n + 1, c] - points[n, c])
        longest = max(longest, length)
    room = 4 * int(longest / setting.segment_km) + 8 * setting.rock.layers.size + 200
    chain, other, work = np.zeros((room, COLUMNS)), np.zeros((room, COLUMNS)), np.zeros((room, 19))
    result, starts = np.empty((len(points) + room, 3)), np.zeros_like(offsets)
    summary = np.zeros((len(ends), 12))
    for ray in range(len(ends)):
        line = points[offsets[ray] : offsets[ray + 1]]
        count = from_line(setting, line, touches[ray], ends[ray], chain, work)
        time = math.inf
        for attempt in range(_ROUNDS):
            if touches[ray] >= 0:
                _centre_touch(setting, chain, count)
            count = divide(setting, chain, count, other, attempt > 0)
            chain, other, before = other, chain, time
            time, settled = _relax(setting, chain, other, count, work)
            if (settled and not is_coarse(setting, chain, count)) or abs(before - time) < 3e-5:
                break
        starts[ray + 1] = starts[ray] + count
        if starts[ray + 1] > len(result):
            result = np.concatenate((result, np.empty_like(result)))
        out = summary[ray]
        out[0] = time - shortfall(setting, chain, count)
        for n in range(count):
            row = chain[n]
            for c in range(3):
                result[starts[ray] + n, c] = row[c]
            if row[LAYER] == WATER and n < count - 1:
                out[1] += row[LENGTH] * row[SLOWNESS]
            if row[KIND] == TOUCH:
                out[8], out[9], out[10], out[11] = row[X], row[Y], row[Z], row[PULL + 2]
        for c in range(3):
            out[2 + c], out[5 + c] = chain[0, PULL + c], chain[count - 1, PULL + c]
    return result[: starts[-1]], starts, summary
