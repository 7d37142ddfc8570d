"""Locating a catalogue: model error, station delays and unresolved depths, over many events."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ridgebase.physics.arrays import Bools, Floats, Ints
from ridgebase.physics.geiger import Controls, locate_events
from ridgebase.physics.location_quality import CHI_SQUARE_95
from ridgebase.physics.station_delays import Delays, delay_covariance, solve_delays
from ridgebase.physics.time_tables import TimeTables
from ridgebase.physics.traveltime import Mapper

_BATCH_EVENTS = 250
_CALIBRATION_EVENTS = 1500
_MIN_DELAY_EVENTS = 10


@dataclass(frozen=True)
class Picks:
    """Arrival times sorted by event, with events numbered from 0 and none missing."""

    event: Ints
    receiver: Ints
    time_s: Floats
    uncertainty_s: Floats

    @property
    def events(self) -> int:
        return int(self.event[-1]) + 1

    def of(self, events: Bools) -> Picks:
        """The picks of the marked events, which are numbered again."""
        keep = events[self.event]
        number = (np.cumsum(events) - 1)[self.event[keep]]
        return Picks(number, self.receiver[keep], self.time_s[keep], self.uncertainty_s[keep])

    def total(self, values: Floats | Bools) -> Floats:
        """The sum over each event of a value per pick."""
        return np.asarray(np.bincount(self.event, values, self.events), dtype=np.float64)


@dataclass(frozen=True)
class Fit:
    """Per event, x, y and depth in km and origin time in s; per pick, how it was fitted.

    ``taper`` runs from 1 (full weight) to 0 (rejected). ``importance`` sums, over an event, to
    the number of parameters solved. ``predicted_s`` leaves out the station delay.
    """

    hypocentre: Floats
    covariance: Floats
    chi_square: Floats
    depth_fixed: Bools
    predicted_s: Floats
    residual_s: Floats
    gradient: Floats
    taper: Floats
    sd_s: Floats
    influence: Floats

    @property
    def importance(self) -> Floats:
        return np.asarray(np.clip(np.sum(self.gradient * self.influence, axis=1), 0, 1))


@dataclass(frozen=True)
class Catalogue:
    """Located events, with the delays, model error and holding depth that were used."""

    fit: Fit
    delays: Delays
    delays_solved: bool
    model_uncertainty_s: float
    fallback_depth_km: float


def _locate_batch(arguments: tuple[Any, ...]) -> tuple[Floats, Floats, Floats, Floats]:
    return locate_events(*arguments)


def locate(
    tables: TimeTables,
    controls: Controls,
    picks: Picks,
    *,
    delay_s: Floats | None = None,
    model_uncertainty_s: float = 0.0,
    fixed_depth_km: float | None = None,
    depth_is_known: bool = False,
    mapper: Mapper = map,
) -> Fit:
    """Locate every event once, with given delays and an error added to every pick's."""
    time = picks.time_s - (0.0 if delay_s is None else delay_s[picks.receiver])
    sd = np.hypot(picks.uncertainty_s, model_uncertainty_s)
    first = np.searchsorted(picks.event, np.arange(picks.events + 1))
    fixed = np.nan if fixed_depth_km is None else float(fixed_depth_km)
    batches = []
    for start in range(0, picks.events, _BATCH_EVENTS):
        edges = first[start : start + _BATCH_EVENTS + 1]
        rows = slice(edges[0], edges[-1])
        data = picks.receiver[rows].copy(), time[rows], sd[rows]
        batches.append((tables, controls, edges - edges[0], *data, fixed, depth_is_known))
    point, covariance, chi_square, arrivals = (
        np.concatenate(parts) for parts in zip(*mapper(_locate_batch, batches), strict=True)
    )
    return Fit(
        hypocentre=point,
        covariance=covariance,
        chi_square=chi_square,
        depth_fixed=np.full(picks.events, fixed_depth_km is not None),
        predicted_s=arrivals[:, 0],
        residual_s=time - point[picks.event, 3] - arrivals[:, 0],
        gradient=np.column_stack([arrivals[:, 1:4], np.ones(len(time))]),
        taper=arrivals[:, 4],
        sd_s=arrivals[:, 5],
        influence=arrivals[:, 6:],
    )


def excess_error_s(fit: Fit, model_uncertainty_s: float) -> float:
    """The error, common to all picks, that their stated errors leave unexplained.

    It brings the median standardised residual to that of a Gaussian, and is zero unless the
    median is two standard errors too large. ``model_uncertainty_s`` is what the fit already
    assumed.
    """
    free = np.where(fit.taper > 0, 1 - fit.importance, 0.0)
    size = np.abs(fit.residual_s[free > 0.1]) / np.sqrt(free[free > 0.1])
    stated = np.maximum(fit.sd_s[free > 0.1] ** 2 - model_uncertainty_s**2, 1e-12)
    if free.sum() < 8 or np.median(size / np.sqrt(stated)) < 0.6745 + 1.6 / np.sqrt(free.sum()):
        return 0.0
    return round(float(np.sqrt(max(np.median((size / 0.6745) ** 2 - stated), 0))), 4)


def _best_recorded(picks: Picks) -> Bools:
    """The events that calibrate the rest: those with the most picks."""
    chosen = np.zeros(picks.events, dtype=np.bool_)
    chosen[np.argsort(-np.bincount(picks.event), kind="stable")[:_CALIBRATION_EVENTS]] = True
    return chosen


def _updated_delays(picks: Picks, fit: Fit, current_s: Floats, insist: bool) -> Delays | None:
    spare = picks.total(fit.taper > 0) - picks.total(fit.importance).round()
    useful = (spare >= 1) & np.isfinite(fit.chi_square)
    if useful.sum() < (1 if insist else _MIN_DELAY_EVENTS):
        return None
    inflation = np.maximum(1, (8 + fit.chi_square) / (8 + np.maximum(spare, 0)))
    weight = (fit.taper / fit.sd_s) ** 2 / inflation[picks.event]
    rows = useful[picks.event]
    data = (each[rows] for each in (fit.residual_s, weight, fit.gradient, fit.influence))
    residual, weight, gradient, influence = data
    paths = picks.event[rows], picks.receiver[rows]
    return solve_delays(*paths, residual, weight, gradient, influence, current_s, insist=insist)


def _unresolved(tables: TimeTables, fit: Fit, unresolved_erz95_km: float) -> tuple[Bools, float]:
    """Events whose depth is not resolved, and the depth that is typical of the others."""
    network_km = float(np.median(tables.position_km[:, 2]))
    depth = fit.hypocentre[:, 2]
    error = np.sqrt(CHI_SQUARE_95[1] * fit.covariance[:, 2, 2])
    loose = error > np.maximum(unresolved_erz95_km, (depth - network_km) / 2)
    typical = np.median(depth[~loose]) if np.sum(~loose) >= 5 else network_km + 5
    return loose, round(float(typical), 2)


def _adopt_held(picks: Picks, fit: Fit, loose: Bools, held: Fit) -> Fit:
    """Take each fixed-depth solution unless the picks clearly prefer the free one."""
    used = picks.total(fit.taper > 0)[loose]
    scale = np.maximum(1, fit.chi_square[loose] / np.maximum(used - 4, 1))
    fine = held.chi_square - fit.chi_square[loose] < CHI_SQUARE_95[1] * scale
    fine &= picks.of(loose).total(held.taper > 0) >= used
    events = np.zeros(picks.events, dtype=np.bool_)
    events[loose] = fine
    per_event, per_pick = (events, fine), (events[picks.event], fine[picks.of(loose).event])
    changes = {name: values.copy() for name, values in vars(fit).items()}
    for name, values in changes.items():
        target, source = per_event if len(values) == picks.events else per_pick
        values[target] = getattr(held, name)[source]
    return Fit(**changes)


def locate_catalogue(
    tables: TimeTables,
    controls: Controls,
    picks: Picks,
    *,
    delay_s: Floats | None = None,
    solve_station_delays: bool | None = None,
    model_uncertainty_s: float | None = None,
    fixed_depth_km: float | None = None,
    fallback_depth_km: float | None = None,
    unresolved_erz95_km: float = 5.0,
    rounds: int = 8,
    mapper: Mapper = map,
) -> Catalogue:
    """Locate a catalogue, learning from it whatever is left as ``None``.

    Station delays (added to ``delay_s``) and the model error are iterated on the best-recorded
    events. An event whose 95% depth error exceeds ``unresolved_erz95_km``, and half its depth below
    the network, is then held at ``fallback_depth_km`` if its picks allow; its covariance still
    spans the depths they allow. ``fixed_depth_km`` holds every event, at a depth taken as known.
    """
    given = np.zeros(len(tables.table)) if delay_s is None else delay_s
    extra, error, solved = Delays.known(np.zeros_like(given)), model_uncertainty_s or 0.0, False

    def run(some: Picks, depth_km: float | None = fixed_depth_km) -> Fit:
        return locate(
            tables,
            controls,
            some,
            delay_s=given + extra.delay_s,
            model_uncertainty_s=error,
            fixed_depth_km=depth_km,
            depth_is_known=fixed_depth_km is not None,
            mapper=mapper,
        )

    sample = picks.of(_best_recorded(picks))
    fit = run(sample)
    for _ in range(rounds):
        before = extra.delay_s, error
        if model_uncertainty_s is None:
            error = excess_error_s(fit, error)
        settled = abs(error - before[1]) <= 0.1 * np.median(fit.sd_s)
        weights_hold = settled or solved or error < 2 * before[1]
        if solve_station_delays is not False and weights_hold:
            found = _updated_delays(
                sample, fit, extra.delay_s, bool(solve_station_delays) or solved
            )
            extra, solved = found or extra, solved or found is not None
        change = np.abs(extra.delay_s - before[0])
        if error != before[1] or change.any():
            fit = run(sample)
        if settled and np.all(change <= np.maximum(0.5 * extra.sd_s, 1e-3)):
            break
    if sample.events < picks.events:
        fit = run(picks)
    loose, typical = _unresolved(tables, fit, unresolved_erz95_km)
    fallback = typical if fallback_depth_km is None else fallback_depth_km
    if fixed_depth_km is None and loose.any():
        fit = _adopt_held(picks, fit, loose, run(picks.of(loose), fallback))
    if solved:
        added = delay_covariance(extra, picks.event, picks.receiver, fit.influence, picks.events)
        fit = replace(fit, covariance=fit.covariance + added)
    return Catalogue(fit, replace(extra, delay_s=given + extra.delay_s), solved, error, fallback)
