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


def find_drifts(fit: Fit, event: Ints, station: Ints, origin_s: Floats) -> list[Drift]:
    """The stations whose picks drift by more than chance and than twice their errors.

    ``event`` and ``station`` number each pick's, and an event whose ``origin_s`` is NaN is ignored.
    One bad clock moves the events and so every residual: the clearest is taken out first.
    """
    count = int(station.max()) + 1
    pairs, pair = np.unique(event * count + station, return_inverse=True)
    of_event, of_station = np.divmod(pairs, count)
    weight, full = (fit.taper / fit.sd_s) ** 2, fit.sd_s**-2.0
    influence, stated = _sums(pair, fit.influence), np.bincount(pair, full)
    absorbed = np.sum(_sums(pair, fit.gradient * weight[:, None]) * influence, axis=1)
    rejected = np.bincount(pair, weight) < 0.01 * stated
    information = np.where(rejected, stated / 2, np.bincount(pair, weight) - absorbed)
    weight = np.where(rejected[pair], full / 2, weight)
    usable = (information > 0.01 * stated) & np.isfinite(origin_s[of_event])
    rows = [np.flatnonzero(usable & (of_station == each)) for each in range(count)]
    tested = sum(len(each) >= _MIN_EVENTS for each in rows)
    residual_s, found = fit.residual_s, dict[int, Drift]()
    while len(found) < _MOST_DRIFTS:
        total, drifts = np.bincount(pair, weight * residual_s), []
        for number, at in enumerate(rows):
            when, where = origin_s[of_event[at]], fit.hypocentre[of_event[at], :3]
            drift = _trend(
                number, when, where, total[at] / information[at], information[at] ** -0.5
            )
            if drift and number not in found and drift.chance * tested < _FALSE_ALARMS:
                large = abs(drift.gain_s) > 2 * np.median(fit.sd_s[station == number])
                drifts += [drift] if large else []
        if not drifts:
            break
        worst = max(drifts, key=lambda each: abs(each.gain_s) / each.uncertainty_s)
        found[worst.station] = worst
        since_s = origin_s[event] - origin_s[of_event[rows[worst.station]]].mean()
        error_s = np.nan_to_num(since_s) * (station == worst.station) * worst.gain_s / worst.span_s
        moves = _sums(event, fit.influence * error_s[:, None])
        residual_s = residual_s - error_s + np.sum(fit.gradient * moves[event], axis=1)
    return list(found.values())
