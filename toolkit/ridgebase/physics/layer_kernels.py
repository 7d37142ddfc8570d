"""Compiled two-point ray search in flat gradient layers. ``layers`` is the public face.

A stack is an array of layers, one row of (top, bottom, top speed, bottom speed) each, cut at
both ends of the ray: the ray crosses rows ``first`` to ``last - 1`` once and deeper rows twice.
Rays that turn above both ends are found in the same way in the stack turned upside down.

A family is the set of rays of one kind that bottom in one layer, traced by a parameter u from
0 to 1 in which range is smooth. Families are cut into spans over which range is monotonic.

``crossing`` and ``crossing_time`` are the integrals of one layer, which ``layer_legs`` and
``water`` use too.
"""

import math

import numpy as np

from ridgebase.physics.arrays import Floats, compiled

DIRECT, TURNING, REFLECTED, HEAD = 0, 1, 2, 3
ARRIVAL_FIELDS = 11

# A floor on cosines keeps grazing rays finite and lets cos * dX/dp reach its true limit.
_GRAZING = 1e-30
_ENDLESS_KM = 1e15
_SPANS = 8


@compiled(inline="always")
def cosine_of(sine: float) -> float:
    return max(math.sqrt(max((1 - sine) * (1 + sine), 0.0)), _GRAZING)


@compiled(inline="always")
def _cosine(speed: float, apparent: float) -> float:
    return cosine_of(speed / apparent)


@compiled(inline="always")
def crossing(p: float, h: float, v1: float, v2: float, c1: float, c2: float) -> tuple[float, float]:
    """Range and dX/dp across a thickness ``h``, from the speeds and cosines on its two sides."""
    width = h * (v1 + v2) / (c1 + c2)
    return p * width, width / (c1 * c2)


@compiled(inline="always")
def crossing_time(p: float, h: float, v1: float, v2: float, c1: float, c2: float) -> float:
    """The time of that crossing, in a form that holds as the gradient vanishes."""
    rate = (1 + p * p * v2 * (v1 + v2) / (c1 + c2) / (1 + c2)) / v1
    growth = rate * (v2 - v1)
    return h * rate * (math.log1p(growth) / growth if growth != 0 else 1.0)


@compiled()
def _integrate(
    stack: Floats, first: int, last: int, layer: int, turns: bool, apparent: float, timed: bool
) -> tuple[float, float, float]:
    """Range, dX/dp and (if ``timed``) time of the ray that bottoms in or on top of ``layer``."""
    p = 1 / apparent
    reach = slope = time = 0.0
    for k in range(first, layer):
        v1, v2 = stack[k, 2], stack[k, 3]
        c1, c2 = _cosine(v1, apparent), _cosine(v2, apparent)
        path = (stack[k, 1] - stack[k, 0]) * (1 if k < last else 2)
        across, widening = crossing(p, path, v1, v2, c1, c2)
        reach += across
        slope += widening
        if timed:
            time += crossing_time(p, path, v1, v2, c1, c2)
    if turns:
        v1 = stack[layer, 2]
        c1 = _cosine(v1, apparent)
        twice = 2 * (stack[layer, 1] - stack[layer, 0]) / (stack[layer, 3] - v1)
        reach += twice * c1 * apparent
        slope -= twice * apparent * apparent / c1
        if timed:
            time += twice * math.log((1 + c1) * apparent / v1)
    return reach, slope, time


@compiled(inline="always")
def _apparent(turns: bool, slow: float, fast: float, u: float) -> tuple[float, float]:
    """Apparent speed 1/p of a family's ray u, and dp/du."""
    if turns:
        speed = fast if u == 1 else slow + (fast - slow) * u * u
        return speed, -2 * (fast - slow) * u / (speed * speed)
    square = 1 + u * u
    return max(slow * square / (2 * u), slow), 2 * (1 - u * u) / (square * square * slow)


@compiled()
def cut(depth: Floats, speed: Floats, upper: float, lower: float) -> tuple[Floats, int, int]:
    """The stack of a profile, and the rows that start at depths ``upper`` and ``lower``."""
    stack = np.empty((depth.size + 3, 4))
    count = first = last = 0
    z1, v1 = min(depth[0], upper) - 1, speed[0]
    for node in range(depth.size + 1):
        z2 = depth[node] if node < depth.size else max(depth[-1], lower) + 1
        v2 = speed[min(node, depth.size - 1)]
        for z in (upper, lower, z2):
            if z1 < z <= z2:
                v = v2 if z == z2 else v1 + (v2 - v1) * (z - z1) / (z2 - z1)
                stack[count, 0], stack[count, 1] = z1, z
                stack[count, 2], stack[count, 3] = v1, v
                count += 1
                first += z <= upper
                last += z <= lower
                z1, v1 = z, v
        v1 = v2
    return stack[:count], first, last


@compiled()
def _upside_down(stack: Floats) -> Floats:
    flipped = np.empty_like(stack)
    for k in range(len(stack)):
        row = stack[len(stack) - 1 - k]
        flipped[k, 0], flipped[k, 1] = -row[1], -row[0]
        flipped[k, 2], flipped[k, 3] = row[3], row[2]
    return flipped


@compiled()
def _add_family(
    table: Floats, count: int, stack: Floats, first: int, last: int,
    kind: int, layer: int, slow: float, fast: float,
) -> int:  # fmt: skip
    """Append a family's spans, each a row of (kind, layer, slow, fast, u0, u1, x0, x1)."""
    turns = kind == TURNING
    u0 = 0.0
    x0 = _integrate(stack, first, last, layer, turns, slow if turns else fast, False)[0]
    if fast == slow:
        if x0 < _ENDLESS_KM:
            for field, value in enumerate((float(kind), float(layer), slow, fast, 0.0, 0.0, x0)):
                table[count, field] = value
            table[count, 7] = np.inf
            count += 1
        return count
    before = 0.0
    if turns:
        near = max(slow + (fast - slow) * 1e-10, slow * (1 + 1e-15))
        before = _integrate(stack, first, last, layer, True, near, False)[1]
    for step in range(1, _SPANS + 1):
        end = step / _SPANS
        apparent = _apparent(turns, slow, fast, end)[0]
        x_end, after, _ = _integrate(stack, first, last, layer, turns, apparent, False)
        cusp, x_cusp = end, x_end
        if before * after < 0:
            low, high = u0, end
            for _ in range(20):
                cusp = (low + high) / 2
                apparent = _apparent(True, slow, fast, cusp)[0]
                x_cusp, slope, _ = _integrate(stack, first, last, layer, True, apparent, False)
                low, high = (cusp, high) if slope * before > 0 else (low, cusp)
        for u1, x1 in ((cusp, x_cusp), (end, x_end)):
            if u1 > u0:
                span = (float(kind), float(layer), slow, fast, u0, u1, x0, x1)
                for field, value in enumerate(span):
                    table[count, field] = value
                count += 1
                u0, x0 = u1, x1
        before = after
    return count


@compiled()
def spans(stack: Floats, first: int, last: int, flipped: bool, reflections: bool) -> Floats:
    """Every span of a stack, from the shallowest rays down.

    A wave that runs horizontally at one speed (``slow == fast``) is a single endless span.
    """
    table = np.empty(((len(stack) - last + 1) * (3 * _SPANS + 1), 8))
    count = 0
    peak, peak_row = 0.0, first
    for k in range(first, last):
        for side in range(2):
            if stack[k, 2 + side] > peak:
                peak, peak_row = stack[k, 2 + side], k + side
    if first < last and not flipped:
        count = _add_family(table, count, stack, first, last, DIRECT, last, peak, np.inf)
        if first < peak_row < last:
            added = _add_family(table, count, stack, first, last, HEAD, last, peak, peak)
            if added > count:
                table[count, 4] = last - peak_row
            count = added
    for k in range(last, len(stack)):
        above, v1, v2 = stack[k - 1, 3], stack[k, 2], stack[k, 3]
        step = v1 != above
        if step and k > last and reflections:
            count = _add_family(table, count, stack, first, last, REFLECTED, k, peak, np.inf)
        kind, along = HEAD, max(v1, above)
        glides = along >= peak and (step or v2 <= v1)
        if k == first:  # both ends at one depth
            along = v1
            surface = k == 1 and v2 > v1
            level = v1 == v2 or (not step and stack[k - 1, 2] == above and not surface)
            crest = v1 > above or (not step and v2 < v1 and stack[k - 1, 2] < above)
            kind, glides = DIRECT if level else HEAD, (level or crest) and (step or not flipped)
        if glides:
            count = _add_family(table, count, stack, first, last, kind, k, along, along)
        peak = max(peak, v1)
        if v2 > peak:
            count = _add_family(table, count, stack, first, last, TURNING, k, peak, v2)
            peak = v2
    return table[:count]


@compiled()
def _aim(stack: Floats, first: int, last: int, span: Floats, target: float) -> float:
    """Apparent speed of the span's ray that lands at ``target``, by bracketed Newton steps."""
    turns, layer = span[0] == TURNING, int(span[1])
    low, high, x0, x1 = span[4], span[5], span[6], span[7]
    share = (target - x0) / (x1 - x0) if max(x0, x1) < _ENDLESS_KM or target == x0 else 0.5
    u = low + (high - low) * share
    apparent = np.inf
    for _ in range(60):
        apparent, rate = _apparent(turns, span[2], span[3], u)
        reach, slope, _ = _integrate(stack, first, last, layer, turns, apparent, False)
        miss = reach - target
        if abs(miss) <= 1e-10 * target or high - low < 1e-14:
            break
        low, high = (u, high) if (miss < 0) == (x1 > x0) else (low, u)
        u -= miss / (slope * rate)
        if not low < u < high:
            u = (low + high) / 2
    return apparent


@compiled()
def _describe(
    out: Floats, stack: Floats, first: int, last: int, span: Floats, apparent: float,
    target: float, sign: float, from_top: bool,
) -> None:  # fmt: skip
    """Fill in one arrival. A negative ``target`` takes the range at which the ray lands."""
    kind, layer = int(span[0]), int(span[1])
    reach, slope, time = _integrate(stack, first, last, layer, kind == TURNING, apparent, True)
    if target < 0:
        target = reach
    glides = span[2] == span[3]
    bottom = stack[layer - int(span[4]) if glides else layer, 0]
    if kind == TURNING:
        row = stack[layer]
        bottom += (row[1] - row[0]) * (apparent - row[2]) / (row[3] - row[2])
    from_below = kind == TURNING or layer > last or first == last
    if glides and first < last and stack[last, 2] == apparent:
        from_below = True
    top_speed = stack[first, 2]
    low_speed = stack[last, 2] if from_below else stack[last - 1, 3]
    top_cosine = sign * _cosine(top_speed, apparent)
    low_cosine = sign * _cosine(low_speed, apparent) * (1 if from_below else -1)
    source_speed = top_speed if from_top else low_speed
    if glides:
        slope, spreading = np.inf, target if kind == DIRECT else np.inf
    else:
        width = reach * apparent if reach > 0 else slope
        spreading = math.sqrt(abs(width * slope * top_cosine * low_cosine)) / source_speed
    out[1], out[2], out[3] = kind, target, time + (target - reach) / apparent
    out[4], out[5], out[6], out[7] = 1 / apparent, sign * bottom, slope, spreading
    top_angle = math.degrees(math.atan2(min(top_speed / apparent, 1.0), top_cosine))
    low_angle = math.degrees(math.atan2(min(low_speed / apparent, 1.0), low_cosine))
    out[8], out[9] = (top_angle, low_angle) if from_top else (low_angle, top_angle)
    out[10] = -(top_cosine if from_top else low_cosine) / source_speed


@compiled()
def search(
    depth: Floats, speed: Floats, ranges: Floats, sources: Floats, receivers: Floats,
    wanted: int, floor: float, ceiling: float, earliest: bool,
) -> Floats:  # fmt: skip
    """Rows of arrivals whose kind is in the bit set ``wanted`` and that bottom between
    ``ceiling`` and ``floor``. Neighbouring ranges with the same two depths share their spans.
    """
    size = ranges.size
    out = np.full((size if earliest else 4 * size + 16, ARRIVAL_FIELDS), np.nan)
    one = np.empty(ARRIVAL_FIELDS)
    count = start = 0
    while start < size:
        source, receiver = sources[start], receivers[start]
        stop = start + 1
        while stop < size and sources[stop] == source and receivers[stop] == receiver:
            stop += 1
        stack, first, last = cut(depth, speed, min(source, receiver), max(source, receiver))
        for sign in (1.0, -1.0):
            if sign < 0:
                stack, first, last = _upside_down(stack), len(stack) - last, len(stack) - first
            table = spans(stack, first, last, sign < 0, sign > 0 and wanted >> REFLECTED & 1 > 0)
            from_top = sign * source <= sign * receiver
            for i in range(start, stop):
                target = ranges[i]
                for s in range(len(table)):
                    x0, x1 = table[s, 6], table[s, 7]
                    if (target < x0) == (target < x1) and target != x1 and target != x0:
                        continue
                    span, kind = table[s], int(table[s, 0])
                    repeated = target == x0 and (kind == TURNING or (span[4] > 0 and kind != HEAD))
                    if repeated or not wanted >> kind & 1:
                        continue
                    glides = span[2] == span[3]
                    apparent = span[2] if glides else _aim(stack, first, last, span, target)
                    _describe(one, stack, first, last, span, apparent, target, sign, from_top)
                    if not ceiling <= one[5] <= floor or (earliest and one[3] >= out[i, 3]):
                        continue
                    if count == len(out):
                        out = np.concatenate((out, np.empty_like(out)))
                    one[0] = i
                    for field in range(ARRIVAL_FIELDS):
                        out[i if earliest else count, field] = one[field]
                    count += not earliest
        start = stop
    return out if earliest else out[:count]


@compiled()
def sweep(stack: Floats, first: int, last: int, table: Floats, steps: int, down: bool) -> Floats:
    """``steps + 1`` rays across each span, ends included, with the span's row as their index."""
    out = np.empty((len(table) * (steps + 1), ARRIVAL_FIELDS))
    for row in range(len(out)):
        span = table[row // (steps + 1)]
        u = span[4] + (span[5] - span[4]) * (row % (steps + 1)) / steps
        apparent = _apparent(span[0] == TURNING, span[2], span[3], u)[0]
        _describe(out[row], stack, first, last, span, apparent, -1.0, 1.0, down)
        out[row, 0] = row // (steps + 1)
    return out
