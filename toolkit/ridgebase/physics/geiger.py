"""Compiled loops that locate one earthquake at a time by Geiger's method.

A hypocentre is (x, y, depth, origin time) in km and s. The search is a coarse grid at each
starting depth, damped least squares from the best node of each, a taper on large residuals, and
a scan through depth that turns the misfit into a covariance even where it is far from quadratic.
"""

from __future__ import annotations

from typing import NamedTuple, cast

import numpy as np

from ridgebase.physics.arrays import Floats, Ints, compiled
from ridgebase.physics.time_tables import TimeTables, predict, seafloor_at

_PRIOR_DEGREES = 8
_UNCONSTRAINED = 1e-6
_TAPER_END = 1.5

# Numba compiles a function again for each plain literal that it is called with.
_ROBUST = _HELD = cast(bool, np.True_)
_SQUARED = _FREE = cast(bool, np.False_)
_STEPS, _SCAN_STEPS = cast(int, np.int64(30)), cast(int, np.int64(4))


class Controls(NamedTuple):
    """Settings of the loops. Starting depths are below the first station to record."""

    start_depths_km: Floats
    max_depth_km: float
    search_radius_km: float
    outlier_sigmas: float
    model_uncertainty_fraction: float
    full_weight_km: float
    max_range_km: float
    on_line: bool


class _Event(NamedTuple):
    tables: TimeTables
    controls: Controls
    receiver: Ints
    time_s: Floats
    rows: Floats
    normal: Floats
    inverse: Floats


@compiled(_nrt=False)
def _misfit(event: _Event, weight: Floats, point: Floats, robust: bool) -> float:
    """Misfit at a point, leaving the normal equations (right side last) in ``event.normal``.

    The robust misfit is quadratic within one standard deviation and linear beyond.
    """
    rows, normal = event.rows, event.normal
    predict(event.tables, event.receiver, point, rows)
    normal.fill(0.0)
    total = 0.0
    for i in range(len(weight)):
        residual, w = event.time_s[i] - point[3] - rows[i, 0], weight[i]
        if robust:
            root = np.sqrt(1 + w * residual**2)
            total += 2 * (root - 1)
            w /= root
        else:
            total += w * residual**2
        terms = (rows[i, 1], rows[i, 2], rows[i, 3], 1.0, residual)
        for a in range(4):
            for b in range(5):
                normal[a, b] += w * terms[a] * terms[b]
    return total


@compiled(_nrt=False)
def _invert(event: _Event, normal: Floats, damping: float, hold_depth: bool) -> None:
    """Invert the damped normal matrix into ``event.inverse``; held parameters get zeros."""
    inverse = event.inverse
    for a in range(4):
        for b in range(4):
            inverse[a, b] = normal[a, b]
        inverse[a, a] += _UNCONSTRAINED + (damping if a < 3 else 0.0)
    for a in range(4):
        held = (a == 2 and hold_depth) or (a == 1 and event.controls.on_line)
        pivot = 0.0 if held else 1 / inverse[a, a]
        inverse[a, a] = 1.0
        for b in range(4):
            inverse[a, b] *= pivot
        for c in range(4):
            if c != a:
                factor, inverse[c, a] = inverse[c, a], 0.0
                for b in range(4):
                    inverse[c, b] -= factor * inverse[a, b]


@compiled()
def _descend(
    event: _Event, weight: Floats, point: Floats, robust: bool, hold_depth: bool, steps: int
) -> float:
    """Move ``point`` downhill, damping any step that fails, and return its misfit."""
    seafloor, deepest, inverse = event.tables.seafloor, event.controls.max_depth_km, event.inverse
    misfit = _misfit(event, weight, point, robust)
    normal, trial, damping = event.normal.copy(), point.copy(), 1e-7
    for _ in range(steps):
        size, forced = normal[0, 0] + normal[1, 1] + normal[2, 2], 0.0
        for held in (hold_depth, True):
            _invert(event, normal, damping * size, held)
            for a in range(4):
                trial[a] = point[a] + (forced if a == 2 else 0.0)
                for b in range(4):
                    trial[a] += inverse[a, b] * (normal[b, 4] - normal[b, 2] * forced)
            allowed = min(max(trial[2], seafloor_at(seafloor, trial[0], trial[1])[0]), deepest)
            if held or allowed == trial[2]:
                trial[2] = point[2] if hold_depth else allowed
                break
            forced = allowed - point[2]
        moved = abs(trial[0] - point[0]) + abs(trial[1] - point[1]) + abs(trial[2] - point[2])
        moved += 6 * abs(trial[3] - point[3])
        value = _misfit(event, weight, trial, robust)
        if value <= misfit:
            misfit, damping = value, damping / 4
            for a in range(4):
                point[a] = trial[a]
                for b in range(5):
                    normal[a, b] = event.normal[a, b]
        else:
            damping = max(8 * damping, 1e-5)
        if not moved > (2e-3 if robust or hold_depth else 1e-4):
            break
    return misfit


@compiled(_nrt=False)
def _ranked(values: Floats, rank: int) -> float:
    """The value of a given rank. Sorts in place, by insertion: the lists are short."""
    for i in range(1, len(values)):
        j, value = i, values[i]
        while j > 0 and values[j - 1] > value:
            values[j] = values[j - 1]
            j -= 1
        values[j] = value
    return float(values[rank])


@compiled()
def _starts(event: _Event, weight: Floats, fixed_km: float) -> Floats:
    """For each starting depth, the best node of a polar grid on either side of a line."""
    controls, count = event.controls, len(weight)
    first = event.tables.position_km[event.receiver[np.argmin(event.time_s)]]
    depths = len(controls.start_depths_km) if np.isnan(fixed_km) else 2
    starts, best = np.empty((2 * depths, 4)), np.full(2 * depths, np.inf)
    point, late = np.empty(4), np.empty(count)
    for level in range(depths):
        for node in range(36):
            radius = controls.search_radius_km / 3.0 ** (node // 6)
            angle = np.pi * ((node % 6 + 0.5) / 3 + level / depths)
            point[0] = first[0] + radius * np.cos(angle)
            point[1] = 0.0 if controls.on_line else first[1] + radius * np.sin(angle)
            point[2] = fixed_km
            if np.isnan(fixed_km):
                top = seafloor_at(event.tables.seafloor, point[0], point[1])[0]
                depth = first[2] + controls.start_depths_km[level]
                point[2] = min(max(depth, top), controls.max_depth_km)
            predict(event.tables, event.receiver, point, event.rows)
            for i in range(count):
                late[i] = event.time_s[i] - event.rows[i, 0]
            point[3] = _ranked(late, count // 2)
            misfit, side = 0.0, 2 * level + node % 6 // 3
            for i in range(count):
                misfit += abs(event.time_s[i] - event.rows[i, 0] - point[3]) * np.sqrt(weight[i])
            if misfit < best[side]:
                best[side] = misfit
                _put(starts[side], point)
    return starts


@compiled(_nrt=False)
def _put(target: Floats, values: Floats) -> None:
    for i in range(len(values)):
        target[i] = values[i]


@compiled()
def _robust_fit(event: _Event, weight: Floats, starts: Floats, point: Floats, hold: bool) -> Floats:
    """Descend from every start, leave the best end in ``point``, and return all the ends.

    Among few picks one blunder can drag the solution until it fits. So a poor fit is tried
    again without each pick in turn, at the price of one rejected residual.
    """
    ends, best = starts.copy(), np.inf
    for end in ends:
        misfit = _descend(event, weight, end, _ROBUST, hold, _STEPS)
        if misfit < best:
            best = misfit
            _put(point, end)
    price = 2 * (np.hypot(1.0, _TAPER_END * event.controls.outlier_sigmas) - 1)
    if best > price and 6 - hold <= len(weight) <= 16:
        seeds, fewer = (point.copy(), starts[len(starts) // 2]), weight.copy()
        for i in range(len(weight)):
            fewer[i] = 0.0
            for seed in seeds:
                trial = seed.copy()
                misfit = price + _descend(event, fewer, trial, _ROBUST, hold, _STEPS)
                if misfit < best:
                    best = misfit
                    _put(point, trial)
            fewer[i] = weight[i]
    return ends


@compiled()
def _taper(value: float, start: float, end: float) -> float:
    if value <= start:
        return 1.0
    return 0.0 if value >= end else float(np.cos(np.pi / 2 * (value - start) / (end - start)) ** 2)


@compiled()
def _reweigh(event: _Event, sd_s: Floats, point: Floats, unknowns: int, arrivals: Floats) -> Floats:
    """Weights at a point, tapered by range and by residual. Records each taper and error."""
    controls, count = event.controls, len(sd_s)
    predict(event.tables, event.receiver, point, event.rows)
    size, inside, used = np.empty(count), np.empty(count), 0
    for i in range(count):
        station = event.tables.position_km[event.receiver[i]]
        range_km = np.hypot(station[0] - point[0], station[1] - point[1])
        arrivals[i, 4] = _taper(range_km, controls.full_weight_km, controls.max_range_km)
        arrivals[i, 5] = np.hypot(sd_s[i], controls.model_uncertainty_fraction * event.rows[i, 0])
        size[i] = abs(event.time_s[i] - point[3] - event.rows[i, 0]) / arrivals[i, 5]
        if arrivals[i, 4] > 0:
            inside[used] = size[i]
            used += 1
    cut = np.inf
    if used > unknowns + 1:
        typical = _ranked(inside[:used], (used + unknowns - 1) // 2)
        cut = controls.outlier_sigmas * max(1.0, typical / 0.6745 * (1 - unknowns / used) ** 0.5)
    weight = np.empty(count)
    for i in range(count):
        arrivals[i, 4] *= _taper(size[i], cut, _TAPER_END * cut)
        weight[i] = (arrivals[i, 4] / arrivals[i, 5]) ** 2
    return weight


@compiled(_nrt=False)
def _add_moment(event: _Event, moment: Floats, point: Floats, centre: Floats, share: float) -> None:
    for a in range(4):
        for b in range(4):
            offset = (point[a] - centre[a]) * (point[b] - centre[b])
            moment[a, b] += share * (event.inverse[a, b] + offset)


@compiled()
def _scan_depth(
    event: _Event, weight: Floats, centre: Floats, moment: Floats, lowest: Floats
) -> float:
    """Second moments about ``centre`` of the probability, summed through depth.

    The epicentre and time are solved again at each depth. Returns how far the misfit fell
    below that of the centre, and leaves the place in ``lowest``.
    """
    base = _misfit(event, weight, centre, _SQUARED)
    _invert(event, event.normal, 0.0, _FREE)
    top = seafloor_at(event.tables.seafloor, centre[0], centre[1])[0]
    bottom = event.controls.max_depth_km
    first_step = min(0.3 * np.sqrt(event.inverse[2, 2]), 0.02 * (centre[2] - top + 5))
    moment.fill(0.0)
    total, least = 0.0, base
    for sign, limit in ((-1.0, top), (1.0, bottom)):
        point, edge, step = centre.copy(), centre[2], max(first_step, 1e-4)
        while sign * (limit - edge) > 1e-9:
            width = min(step, abs(limit - edge))
            point[2] = edge + sign * width / 2
            misfit = _descend(event, weight, point, _SQUARED, _HELD, _SCAN_STEPS)
            if misfit < least:
                least = misfit
                _put(lowest, point)
            share = width * np.exp(min((base - misfit) / 2, 300.0))
            _invert(event, event.normal, 0.0, _HELD)
            _add_moment(event, moment, point, centre, share)
            total += share
            edge += sign * width
            step *= 1.1 if misfit < base + 16 else 1.6
    for a in range(4):
        for b in range(4):
            moment[a, b] /= total
    return base - least


@compiled()
def _add_rival(event: _Event, weight: Floats, centre: Floats, ends: Floats, moment: Floats) -> None:
    """Widen the moments by the likeliest separate minimum, as across a line of stations."""
    base = _misfit(event, weight, centre, _SQUARED)
    odds, rival = 0.0, centre
    for end in ends:
        dx, dy = end[0] - centre[0], end[1] - centre[1]
        spread = moment[0, 0] * dx * dx + 2 * moment[0, 1] * dx * dy + moment[1, 1] * dy * dy
        if (dx * dx + dy * dy) ** 2 > 9 * spread:
            chance = np.exp(min(base - _misfit(event, weight, end, _SQUARED), 0.0) / 2)
            if chance > odds:
                odds, rival = chance, end
    event.inverse.fill(0.0)
    _add_moment(event, moment, rival, centre, odds / (1 + odds))


@compiled()
def locate_events(
    tables: TimeTables,
    controls: Controls,
    first_pick: Ints,
    receiver: Ints,
    time_s: Floats,
    sd_s: Floats,
    fixed_depth_km: float,
    depth_is_known: bool,
) -> tuple[Floats, Floats, Floats, Floats]:
    """Locate the events whose picks run from ``first_pick[e]`` to ``first_pick[e + 1]``.

    Returns hypocentres, covariances, misfits and a row per pick: time, its gradient (3), taper,
    standard error, and the change of the hypocentre per second of delay (4). A fixed depth
    still counts as uncertain unless ``depth_is_known``.
    """
    events = len(first_pick) - 1
    points, moments = np.zeros((events, 4)), np.zeros((events, 4, 4))
    misfits, results = np.zeros(events), np.zeros((len(time_s), 10))
    normal, inverse, lowest = np.empty((4, 5)), np.empty((4, 4)), np.empty(4)
    for e in range(events):
        a, b = first_pick[e], first_pick[e + 1]
        rows, point, arrivals = np.empty((b - a, 4)), points[e], results[a:b]
        event = _Event(tables, controls, receiver[a:b], time_s[a:b], rows, normal, inverse)
        hold = not np.isnan(fixed_depth_km)
        unknowns = 4 - hold - controls.on_line
        weight = np.empty(b - a)
        for i in range(b - a):
            weight[i] = 1 / sd_s[a + i] ** 2
        ends = _robust_fit(event, weight, _starts(event, weight, fixed_depth_km), point, hold)
        for attempt in range(3):
            for _ in range(4):
                weight = _reweigh(event, sd_s[a:b], point, unknowns, arrivals)
                misfits[e] = _descend(event, weight, point, _SQUARED, hold, _STEPS)
            spare = max(int(np.count_nonzero(weight)) - unknowns, 0)
            inflation = max(1.0, (_PRIOR_DEGREES + misfits[e]) / (_PRIOR_DEGREES + spare))
            for i in range(b - a):
                weight[i] /= inflation
            if depth_is_known:
                _misfit(event, weight, point, _SQUARED)
                _invert(event, normal, 0.0, hold)
                _add_moment(event, moments[e], point, point, 1.0)
                break
            if _scan_depth(event, weight, point, moments[e], lowest) < 0.05 or hold or attempt == 2:
                break
            _put(point, lowest)
        _add_rival(event, weight, point, ends, moments[e])
        _misfit(event, weight, point, _SQUARED)
        _invert(event, normal, 0.0, hold)
        for i in range(b - a):
            terms = (rows[i, 1], rows[i, 2], rows[i, 3], 1.0)
            for c in range(4):
                arrivals[i, c] = rows[i, c]
                for d in range(4):
                    arrivals[i, 6 + c] += inverse[c, d] * terms[d] * weight[i]
    return points, moments, misfits, results
