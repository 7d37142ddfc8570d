"""A ray as a chain of vertices: its constraints, its exact time, and how it is divided.

A chain is an array with one row per vertex; the columns are named below. Columns about a
segment are in the row of its first vertex. Each segment lies in one layer, and the ray passes
from one layer to the next at a vertex that slides on the boundary.
"""

import math
from typing import NamedTuple

from ridgebase.physics.arrays import Floats
from ridgebase.physics.medium import (
    Rock,
    Sheet,
    bilinear,
    ray_inline,
    ray_loop,
    sheet_at,
    speed_in_cell,
    unsigned,
    water_integral,
    water_mean,
)

X, Y, Z, KIND, LAYER = 0, 1, 2, 3, 4
DATUM = 5  # depth of the model's z = 0, then its two slopes
CONTACT = 8  # +1 when resting on a limit below, -1 on one above; then that limit's two slopes
PULL = 11  # the three derivatives of time by the vertex's position
LENGTH, SLOWNESS, STIFFNESS, CURVATURE = 14, 15, 16, 17
TANGENT = 18
GRADIENT = 21  # mean vertical gradient of speed
SWERVE = 22  # how far a level ray would turn per km, back and forth, within the segment
DRIFT = 23  # the derivatives of time by a shift of the whole segment along x and y
COLUMNS = 25

FREE, FIXED, CROSSING, TOUCH = 0, 1, 2, 3
WATER = -1

_TURN = 0.1
"""The angle, in radians, that a ray may turn through in one segment."""

_FINEST_KM = 0.002
"""The shortest segment at a corner of a drawn line."""


class Setting(NamedTuple):
    """What a ray runs through. It must stay above ``floor`` and reach ``goal``.

    Bending stops when it can save less than ``tolerance_s``. ``fine`` is the engine's. ``drawn``
    lines have the shape of a ray already, and their corners are kept however sharp.
    """

    rock: Rock
    seafloor: Sheet
    water: Floats
    floor: Sheet
    goal: Sheet
    segment_km: float
    tolerance_s: float
    fine: bool
    drawn: bool = False


@ray_loop
def confine(setting: Setting, chain: Floats, count: int) -> None:
    """Move each vertex onto its surface or into its layer, and note what it touches."""
    rock, sea, goal = setting.rock, setting.seafloor, setting.goal
    for n in range(count):
        row = chain[n]
        kind, layer = int(row[KIND]), int(row[LAYER])
        if kind == TOUCH:
            row[X] = min(max(row[X], goal.box[0]), goal.box[1])
            row[Y] = min(max(row[Y], goal.box[2]), goal.box[3])
        top = seafloor = bilinear(sea.x, sea.y, sea.depth, row[X], row[Y])
        datum, along, across = rock.hung * top[0], rock.hung * top[1], rock.hung * top[2]
        row[DATUM], row[DATUM + 1], row[DATUM + 2], row[CONTACT] = datum, along, across, 0.0
        if kind == FIXED:
            continue
        bottom = sheet_at(setting.floor, row[X], row[Y], seafloor)
        if kind == CROSSING:
            before = int(chain[n - 1, LAYER])
            layer = 0 if min(before, layer) == WATER else max(before, layer)
            row[Z] = -math.inf
        elif layer + 2 < rock.layers.size and datum + rock.z[rock.layers[layer + 1]] < bottom[0]:
            bottom = (datum + rock.z[rock.layers[layer + 1]], along, across)
        if layer > 0 and datum + rock.z[rock.layers[layer]] > top[0]:
            top = (datum + rock.z[rock.layers[layer]], along, across)
        if kind == TOUCH:
            reach = sheet_at(goal, row[X], row[Y], seafloor)
            top = reach if reach[0] > top[0] else top
        if min(row[Z], bottom[0]) <= top[0] + 1e-7:
            row[Z], row[CONTACT + 1], row[CONTACT + 2] = top
            row[CONTACT] = -2.0 if kind == CROSSING or bottom[0] <= top[0] + 1e-7 else -1.0
        elif row[Z] >= bottom[0] - 1e-7:
            row[Z], row[CONTACT + 1], row[CONTACT + 2] = bottom
            row[CONTACT] = 1.0


@ray_loop
def travel_time(setting: Setting, chain: Floats, count: int) -> float:
    """Time along a confined chain. Fills in its derivatives and the columns about segments.

    A segment is cut where it passes the model's z nodes. Each piece takes the slowness at its
    middle, with the term that makes this exact to fourth order in a linear gradient.
    """
    rock, total, k = setting.rock, 0.0, 0
    chain[0, PULL] = chain[0, PULL + 1] = chain[0, PULL + 2] = 0.0
    for n in range(count - 1):
        a, b = chain[n], chain[n + 1]
        dx, dy, dz = b[X] - a[X], b[Y] - a[Y], b[Z] - a[Z]
        length = math.sqrt(dx * dx + dy * dy + dz * dz + 1e-14)
        mean = gx = gy = gz = late_x = late_y = late_z = stiffness = gradient = swerve = 0.0
        hung = 0.0 if a[LAYER] == WATER else 1.0
        if a[LAYER] == WATER:
            mean = water_mean(setting.water, a[Z], b[Z], 0)
            if abs(dz) > 1e-3:
                late_z = (water_integral(setting.water, b[Z], 0)[1] - mean) / dz
                gz = late_z + (mean - water_integral(setting.water, a[Z], 0)[1]) / dz
        else:
            layer = int(a[LAYER])
            first, last = rock.layers[unsigned(layer)], rock.layers[unsigned(layer + 1)] - 1
            z = a[Z] - a[DATUM]
            drop = b[Z] - b[DATUM] - z
            k = min(max(k, first - 1), last)
            while k >= first and z < rock.z[unsigned(k)]:
                k -= 1
            while k < last and z >= rock.z[unsigned(k + 1)]:
                k += 1
            start = before = 0.0
            while True:
                end, step = 1.0, 0
                if drop > 0 and k < last and z + drop > rock.z[unsigned(k + 1)]:
                    end, step = (rock.z[unsigned(k + 1)] - z) / drop, 1
                elif drop < 0 and k >= first and z + drop < rock.z[unsigned(k)]:
                    end, step = (rock.z[unsigned(k)] - z) / drop, -1
                t, width = (start + end) / 2, end - start
                speed, vx, vy, vz = speed_in_cell(
                    rock,
                    a[X] + t * dx,
                    a[Y] + t * dy,
                    z + t * drop,
                    max(k, first),
                    min(k + 1, last),
                )
                slowness = 1 / speed
                change = ((vx * dx + vy * dy + vz * drop) * width * slowness) ** 2
                swerve += abs(vz * width * slowness)
                mean += width * slowness * (1 + change * (1 / 12 + change / 80))
                rate, gradient = -width * slowness * slowness, gradient + width * vz
                gx, gy, gz = gx + rate * vx, gy + rate * vy, gz + rate * vz
                rate *= t - (vx * dx + vy * dy + vz * drop) * width * width * slowness / 6
                late_x, late_y, late_z = late_x + rate * vx, late_y + rate * vy, late_z + rate * vz
                if start > 0:
                    stiffness += (before - vz) * slowness * slowness * drop / (drop * drop + 1e-6)
                if step == 0:
                    break
                start, before, k = end, vz, k + step
        inverse = 1 / length
        tx, ty, tz = dx * inverse, dy * inverse, dz * inverse
        early_z, slope_x, slope_y = gz - late_z, hung * a[DATUM + 1], hung * a[DATUM + 2]
        a[PULL] += length * (gx - late_x - early_z * slope_x) - mean * tx
        a[PULL + 1] += length * (gy - late_y - early_z * slope_y) - mean * ty
        a[PULL + 2] += length * early_z - mean * tz
        b[PULL] = length * (late_x - late_z * hung * b[DATUM + 1]) + mean * tx
        b[PULL + 1] = length * (late_y - late_z * hung * b[DATUM + 2]) + mean * ty
        b[PULL + 2] = length * late_z + mean * tz
        gx, gy = gx - gz * slope_x, gy - gz * slope_y
        a[CURVATURE] = (gx * gx + gy * gy + gz * gz - (gx * tx + gy * ty + gz * tz) ** 2) / mean**2
        a[LENGTH], a[SLOWNESS], a[STIFFNESS] = length, mean, stiffness * length
        a[TANGENT], a[TANGENT + 1], a[TANGENT + 2], a[GRADIENT] = tx, ty, tz, gradient
        a[SWERVE], a[DRIFT], a[DRIFT + 1] = swerve, gx * length, gy * length
        total += length * mean
    return total


@ray_inline
def _turn_squared(chain: Floats, n: int) -> float:
    """The square of the angle through which a chain turns at a free vertex; zero at the others."""
    row, last = chain[unsigned(n)], chain[unsigned(max(n - 1, 0))]
    if row[KIND] != FREE:
        return 0.0
    total = 0.0
    for c in range(TANGENT, TANGENT + 3):
        total += (row[c] - last[c]) ** 2
    return total


@ray_inline
def _unseen_squared(chain: Floats, n: int) -> float:
    """Turning hidden within a segment, squared. One along a crest or a limit has none."""
    a, b = chain[n], chain[n + 1]
    if abs(b[Z] - b[DATUM] - a[Z] + a[DATUM]) <= 0.1 * a[LENGTH]:
        return 0.0
    return float(a[SWERVE] ** 2 * ((b[X] - a[X]) ** 2 + (b[Y] - a[Y]) ** 2))


@ray_inline
def is_coarse(setting: Setting, chain: Floats, count: int) -> bool:
    """Whether bending has left a segment too long or a corner too sharp."""
    for n in range(count - 1):
        if chain[n, LAYER] == WATER:
            continue
        length = chain[n, LENGTH]
        if length > 1.5 * setting.segment_km:
            return True
        sharp = max(_turn_squared(chain, n), _unseen_squared(chain, n)) > 4 * _TURN**2
        if sharp and length > (4 * _FINEST_KM if setting.drawn else 0.05 * setting.segment_km):
            return True
        alone = chain[n, KIND] != FREE and chain[n + 1, KIND] != FREE
        if alone and length > 0.01 and length * length * chain[n, CURVATURE] > 4 * _TURN**2:
            return True
    return False


@ray_inline
def shortfall(setting: Setting, chain: Floats, count: int) -> float:
    """The time that true, curved rays save over the chain's straight segments."""
    saved = ahead = 0.0
    for n in range(count - 1):
        a, b = chain[n], chain[n + 1]
        time, behind, ahead = a[LENGTH] * a[SLOWNESS], ahead, _turn_squared(chain, n + 1)
        if a[LAYER] == WATER:
            if abs(b[Z] - a[Z]) > 0.01:
                spread = water_mean(setting.water, a[Z], b[Z], 1) / a[SLOWNESS] ** 2 - 1
                saved += time * spread * (1 / a[TANGENT + 2] ** 2 - 1) / 2
        elif not (a[CONTACT] and b[CONTACT] and (a[KIND] == FREE or b[KIND] == FREE)):
            seen = _TURN**2 if a[KIND] != FREE and b[KIND] != FREE else max(behind, ahead)
            saved += time * min(a[LENGTH] ** 2 * a[CURVATURE], 1.5**2 * seen) / 24
    return saved


@ray_inline
def divide(setting: Setting, old: Floats, count: int, new: Floats, bent: bool) -> int:
    """Respace the free vertices, closer where the ray turns. Returns the new count.

    A rough chain, not yet ``bent``, zigzags, so its corners count for less.
    """
    for n in range(count - 1):
        a, b = old[n], old[n + 1]
        dx, dy, dz = b[X] - a[X], b[Y] - a[Y], b[Z] - a[Z]
        a[LENGTH] = length = math.sqrt(dx * dx + dy * dy + dz * dz + 1e-14)
        a[TANGENT], a[TANGENT + 1], a[TANGENT + 2] = dx / length, dy / length, dz / length
    rough = 1.0 if setting.fine else 0.7
    before, per_km, need = 0.0, 1 / setting.segment_km, 0.0
    for n in range(count - 1):
        after, even = math.sqrt(_turn_squared(old, n + 1)), old[n, LENGTH] * per_km
        angle = (before + after) / 2 if bent else rough * min(before, after)
        if bent and old[n, KIND] != FREE and old[n + 1, KIND] != FREE:
            angle = old[n, LENGTH] * math.sqrt(abs(old[n, CURVATURE]))
        angle = max(angle, math.sqrt(_unseen_squared(old, n))) if bent else angle
        most = old[n, LENGTH] / _FINEST_KM if setting.drawn else even * (40 if bent else 6)
        share = max(even, min(angle / _TURN, most))
        old[n, STIFFNESS] = 1e-9 if old[n, LAYER] == WATER else share
        before, need = after, need + old[n, STIFFNESS] + (old[n, KIND] != FREE)
    density, made, first = min(1.0, (len(new) - 2) / (2 * need)), 0, 0
    while first < count - 1:
        last, total = first + 1, old[first, STIFFNESS]
        while old[last, KIND] == FREE:
            total += old[last, STIFFNESS]
            last += 1
        pieces = int(total * density) + 1
        n, passed, kind, layer = first, 0.0, old[first, KIND], old[first, LAYER]
        for piece in range(pieces):
            wanted = total * piece / pieces
            while n < last - 1 and passed + old[unsigned(n), STIFFNESS] < wanted:
                passed += old[unsigned(n), STIFFNESS]
                n += 1
            a, b, row = old[unsigned(n)], old[unsigned(n + 1)], new[unsigned(made)]
            share = (wanted - passed) / a[STIFFNESS]
            for c in range(3):
                row[c] = a[c] + share * (b[c] - a[c])
            row[KIND], row[LAYER] = FREE if piece else kind, layer
            made += 1
        first = last
    for c in range(LAYER + 1):
        new[made, c] = old[count - 1, c]
    return made + 1


@ray_inline
def _put(chain: Floats, n: int, x: float, y: float, z: float, kind: int, layer: float) -> int:
    row = chain[unsigned(n)]
    row[X], row[Y], row[Z], row[KIND], row[LAYER] = x, y, z, kind, layer
    return n + 1


@ray_loop
def _find_layers(setting: Setting, line: Floats, work: Floats) -> int:
    """Put each point's depth in the model and its layer in ``work``; return the first's layer.

    The ray is taken to go down through the layers once and up once.
    """
    rock, sea, deepest = setting.rock, setting.seafloor, 0
    for n in range(len(line)):
        x, y, layer = line[n, 0], line[n, 1], 0
        seafloor = bilinear(sea.x, sea.y, sea.depth, x, y)
        z = max(min(line[n, 2], sheet_at(setting.floor, x, y, seafloor)[0] - 1e-6), seafloor[0])
        z -= rock.hung * seafloor[0]
        while layer + 2 < rock.layers.size and z >= rock.z[rock.layers[layer + 1]] - 1e-9:
            layer += 1
        work[n, Z], work[n, LAYER] = z, layer
        deepest = n if layer > work[deepest, LAYER] else deepest
    for n in range(1, deepest):
        work[n, LAYER] = max(work[n, LAYER], work[n - 1, LAYER])
    for n in range(len(line) - 2, deepest, -1):
        work[n, LAYER] = max(work[n, LAYER], work[n + 1, LAYER])
    return int(work[0, LAYER])


@ray_inline
def from_line(
    setting: Setting, line: Floats, touch: int, ends: Floats, chain: Floats, work: Floats
) -> int:
    """Make a chain from a rough line through the rock. Returns its count.

    ``ends`` has a row (x, y, z, 1 if in the water) for the source and the receiver.
    """
    rock, count, layered = setting.rock, len(line), setting.rock.layers.size > 2
    layer = _find_layers(setting, line, work) if layered else 0
    made = _put(chain, 0, ends[0, 0], ends[0, 1], ends[0, 2], FIXED, WATER) if ends[0, 3] else 0
    for n in range(count):
        wanted = int(work[n, LAYER]) if layered else 0
        while layer != wanted:
            onward = layer + (1 if wanted > layer else -1)
            above = rock.z[rock.layers[max(layer, onward)]] - work[n - 1, Z]
            t = min(max(above / (work[n, Z] - work[n - 1, Z] + 1e-12), 0.0), 1.0)
            x = line[n - 1, 0] + t * (line[n, 0] - line[n - 1, 0])
            y = line[n - 1, 1] + t * (line[n, 1] - line[n - 1, 1])
            z = line[n - 1, 2] + t * (line[n, 2] - line[n - 1, 2])
            made, layer = _put(chain, made, x, y, z, CROSSING, onward), onward
        kind = TOUCH if n == touch else FREE
        if n == 0 or n == count - 1:
            end = ends[min(n, 1)]
            if not end[3]:
                made = _put(chain, made, end[0], end[1], end[2], FIXED, layer)
                continue
            kind, layer = CROSSING, WATER if n else layer
        made = _put(chain, made, line[n, 0], line[n, 1], line[n, 2], kind, layer)
    if ends[1, 3]:
        made = _put(chain, made, ends[1, 0], ends[1, 1], ends[1, 2], FIXED, WATER)
    return made
