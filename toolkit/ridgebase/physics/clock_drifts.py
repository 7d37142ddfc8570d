"""Finding clocks that drift, from the residuals of located earthquakes.

Each event gives each of its stations an offset: the shift of that station's picks which the other
stations call for. A station's offsets are regressed on time, and on the events' positions too,
since activity that migrates through a wrong model also makes residuals change with time.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from ridgebase.physics.arrays import Floats, Ints
from ridgebase.physics.hypocentres import Fit
from ridgebase.physics.statistics import correlation_length, robust_scale

_MIN_EVENTS = 12
_FALSE_ALARMS = 1e-3
_MOST_DRIFTS = 5
_DAMPING = 1e-2
"""Holds what the picks leave free to about 10 km."""


@dataclass(frozen=True)
class Drift:
    """A steady gain of a station's times over the span of its events. ``chance`` is by luck."""

    station: int
    gain_s: float
    uncertainty_s: float
    span_s: float
    chance: float


def _sums(group: Ints, rows: Floats) -> Floats:
    return np.column_stack([np.bincount(group, column) for column in rows.T])


def _trend(
    station: int, time_s: Floats, place_km: Floats, offset_s: Floats, sd_s: Floats
) -> Drift | None:
    """Huber's regression, with an error that allows for scatter that runs in spells."""
    if len(time_s) < _MIN_EVENTS or not (span_s := float(np.ptp(time_s))):
        return None
    order = np.argsort(time_s, kind="stable")
    columns = np.column_stack([time_s / span_s, place_km])[order]
    design = np.column_stack([columns - columns.mean(axis=0), np.ones(len(order))])
    design, data = design / sd_s[order, None], (offset_s / sd_s)[order]
    weight = np.ones(len(order))
    for _ in range(8):
        inverse = np.linalg.pinv(design.T @ (design * weight[:, None]), hermitian=True)
        solution = inverse @ (design.T @ (weight * data))
        misfit = data - design @ solution
        limit = 2 * max(robust_scale(misfit), 0.5)
        weight = limit / np.maximum(np.abs(misfit), limit)
    freedom, pull = len(order) - design.shape[1], weight * misfit
    spell = correlation_length(pull)
    scatter = max(float(pull @ pull) / freedom / np.mean(weight == 1) ** 2, 0.25)
    error_s = float(np.sqrt(inverse[0, 0] * scatter * spell))
    chance = 2 * special.stdtr(max(freedom / spell, 1), -abs(solution[0]) / error_s)
    return Drift(station, float(solution[0]), error_s, span_s, float(chance))


def _offsets(fit: Fit, event: Ints, pair: Ints, weight: Floats) -> tuple[Floats, Floats]:
    """Each event and station's offset and its error, with the event free to move. NaN if unknown.

    A station whose picks have no weight is measured by its residuals alone.
    """
    gradient = np.nan_to_num(fit.gradient) * np.where(fit.depth_fixed[event, None], (1, 1, 0, 1), 1)
    pull, residual_s = gradient * weight[:, None], np.nan_to_num(fit.residual_s)
    normal = _sums(event, (pull[:, :, None] * gradient[:, None, :]).reshape(-1, 16))
    inverse = np.linalg.inv(normal.reshape(-1, 4, 4) + _DAMPING * np.eye(4))
    influence = np.einsum("nij,nj->ni", inverse[event], pull)
    moves = _sums(event, influence * residual_s[:, None])
    residual_s = residual_s - np.sum(gradient * moves[event], axis=1)
    stated, given = np.bincount(pair, fit.sd_s**-2.0), np.bincount(pair, weight)
    absorbed = np.sum(_sums(pair, pull) * _sums(pair, influence), axis=1)
    rejected = given < 0.01 * stated
    information = np.where(rejected, stated / 2, given - absorbed)
    information[~(information > 0.01 * stated)] = np.nan
    total = np.bincount(pair, np.where(rejected[pair], fit.sd_s**-2.0 / 2, weight) * residual_s)
    return total / information, information**-0.5


def find_drifts(fit: Fit, event: Ints, station: Ints, origin_s: Floats) -> list[Drift]:
    """The stations whose picks drift by more than chance and than twice their errors.

    ``event`` and ``station`` number each pick's, and an event whose ``origin_s`` is NaN is ignored.
    One bad clock moves the events and so every residual: the clearest is taken out first.
    """
    count = int(station.max()) + 1
    pairs, pair = np.unique(event * count + station, return_inverse=True)
    of_event, of_station = np.divmod(pairs, count)
    weight, found = np.nan_to_num((fit.taper / fit.sd_s) ** 2), dict[int, Drift]()
    while len(found) < _MOST_DRIFTS:
        offset_s, sd_s = _offsets(fit, event, pair, weight * ~np.isin(station, list(found)))
        usable, trends = np.isfinite(offset_s + origin_s[of_event]), []
        for number in sorted(set(range(count)) - set(found)):
            at = np.flatnonzero(usable & (of_station == number))
            when, where = origin_s[of_event[at]], fit.hypocentre[of_event[at], :3]
            trend = _trend(number, when, where, offset_s[at], sd_s[at])
            trends += [trend] if trend else []
        drifts = [
            each
            for each in trends
            if each.chance * len(trends) < _FALSE_ALARMS
            and abs(each.gain_s) > 2 * np.median(fit.sd_s[station == each.station])
        ]
        if not drifts:
            break
        worst = max(drifts, key=lambda each: abs(each.gain_s) / each.uncertainty_s)
        found[worst.station] = worst
    return list(found.values())
