"""t* on one gather: cut, screen, estimate and fit. This runs on workers, away from the archive."""

from __future__ import annotations

from dataclasses import asdict, dataclass, fields
from typing import Any

import numpy as np
import pandas as pd

from ridgebase.methods.support.tstar_arrivals import water_wave_span_s
from ridgebase.methods.support.tstar_corrections import Correction, Limits, firing_of
from ridgebase.methods.support.tstar_parameters import TstarParameters
from ridgebase.physics import tstar_screening as screening
from ridgebase.physics.arrays import Floats, Ints
from ridgebase.physics.gather import Gather
from ridgebase.physics.multitaper import Estimator
from ridgebase.physics.picking import pick_first_arrivals
from ridgebase.physics.tstar import Observed, fit_iterated, fit_smoothed
from ridgebase.physics.tstar_errors import ErrorBudget
from ridgebase.repositories.gather_requests import GatherRequest
from ridgebase.repositories.spectra import CURVES, spectra_file

BUDGET = tuple(field.name for field in fields(ErrorBudget))

_NUMBERS = ("tstar_s", "fmin_hz", "fmax_hz", "snr", "misfit", *BUDGET)
_BLOCK_SAMPLES = 32_768
_WATER_CODA_S = 0.3


@dataclass(frozen=True)
class Job:
    """``traces`` has a row for each trace of the request; its ``which`` indexes ``corrections``."""

    request: GatherRequest
    traces: pd.DataFrame
    corrections: tuple[Correction, ...]
    limits: Limits
    parameters: TstarParameters
    lead_s: float
    window_s: float
    usual_fmin_hz: float
    automatic: bool
    continuous: bool
    water_phase: bool


@dataclass(frozen=True)
class Measured:
    """A row for every trace, and a file with the spectra of those that have an ``array_row``."""

    rows: pd.DataFrame
    spectra: bytes | None
    limits_hz: tuple[float, float]


def _decibels(power: Floats) -> Floats:
    return np.asarray(10 * np.log10(np.maximum(power, 1e-300)))


class _Sheet:
    """The results for a gather, filled in as they are found. The first reason to reject stands."""

    def __init__(self, count: int, bins: int) -> None:
        self.status = np.full(count, "ok", dtype=object)
        self.numbers = {name: np.full(count, np.nan) for name in _NUMBERS}
        self.spectra = {name: np.full((count, bins), np.nan, np.float32) for name in CURVES}
        self.limits_hz = (np.nan, np.nan)

    def reject(self, where: Any, reason: Any) -> None:
        self.status = np.where(where & (self.status == "ok"), reason, self.status)


def _reject_overlaps(
    job: Job, sheet: _Sheet, gather: Gather, start_s: Floats, end_s: Floats
) -> None:
    if not job.water_phase:
        early, late = water_wave_span_s(job.traces, gather.range_km)
        sheet.reject((early < end_s) & (late + _WATER_CODA_S > start_s), "water wave in window")
    sheet.reject(job.traces["other_s"].to_numpy(np.float64) < end_s, "another phase in window")


def _reject_flaws(
    job: Job, sheet: _Sheet, estimator: Estimator, windows: Floats, noise: Floats
) -> None:
    windows = np.nan_to_num(windows)
    sheet.reject(np.ptp(windows, axis=1) == 0, "dead trace")
    clipped = screening.flat_topped(windows)
    if saturation := job.limits.saturation_counts:
        clipped |= np.abs(windows - np.median(windows, axis=1)[:, None]).max(axis=1) > saturation
    sheet.reject(clipped, "clipped")
    have = screening.trailing_samples(noise)
    sheet.reject(have < screening.least_noise(estimator), "no noise window")
    noise[np.arange(estimator.samples) < (estimator.samples - have)[:, None]] = np.nan
    recorded = np.hstack([np.where(np.isnan(noise), _first(noise, have), noise), windows])
    sheet.reject(screening.filled_gap(recorded), "gap")


def _first(noise: Floats, have: Ints) -> Floats:
    index = np.minimum(noise.shape[1] - have, noise.shape[1] - 1)
    return np.take_along_axis(noise, index[:, None], axis=1)


def _fit(job: Job, sheet: _Sheet, rows: Ints, observed: Observed, correction: Correction) -> None:
    parameters, estimator = job.parameters, observed.estimator
    power, frequency = observed.spectra.power, estimator.frequency_hz
    sheet.spectra["signal_db"][rows] = _decibels(power)
    sheet.spectra["noise_db"][rows] = _decibels(observed.noise)
    sheet.spectra["jackknife_db"][rows] = 10 / np.log(10) * observed.spectra.jackknife()
    rule = parameters.band_rule(
        estimator,
        correction.response,
        min_power_ratio=parameters.min_snr**2,
        leakage_ratio=job.limits.leakage_ratio,
        top_hz=correction.top_hz,
        usual_fmin_hz=job.usual_fmin_hz,
    )
    sheet.limits_hz = rule.low_hz, rule.high_hz
    band = rule.choose(estimator, power - observed.noise, observed.noise)
    modelled = parameters.correction == "iterated" and correction.signature is not None
    status = rule.judge(estimator, band, power, observed.noise, parameters.min_band_hz, modelled)
    sheet.status[rows], wide = status, status == "ok"
    edges = screening.band_edges(frequency, band)
    sheet.numbers["fmin_hz"][rows], sheet.numbers["fmax_hz"][rows] = edges
    if not wide.any():
        return
    rows, observed, band = rows[wide], observed.only(wide), band[wide]
    reference = correction.reference(estimator, firing_of(job.traces.iloc[rows]))
    if parameters.correction == "smoothed":
        fit = fit_smoothed(observed, band, reference)
    else:
        fit = fit_iterated(
            observed,
            band,
            reference,
            lambda fitted: rule.revise(estimator, band, observed.noise, fitted),
            source_known=modelled,
        )
    edges = screening.band_edges(frequency, fit.band)
    stable = fit.converged & np.isfinite(sum(asdict(fit.errors).values()))
    good = stable & (edges[1] - edges[0] > (parameters.min_band_hz or 0) - 1e-9)
    sheet.status[rows[~good]] = np.where(stable[~good], "narrow band", "no stable fit")
    found = {
        "tstar_s": fit.tstar_s,
        "fmin_hz": edges[0],
        "fmax_hz": edges[1],
        "snr": observed.snr(fit.band),
        "misfit": fit.misfit,
        **asdict(fit.errors),
    }
    for name, values in found.items():
        sheet.numbers[name][rows[good]] = values[good]
    sheet.spectra["correction_db"][rows[good]] = _decibels(fit.correction[good])
    sheet.spectra["fitted_db"][rows[good]] = _decibels(fit.fitted[good])


def measure(job: Job) -> Measured:
    """Measure every trace of a gather, or say why not."""
    gather, parameters, traces = job.request.load(), job.parameters, job.traces
    span_s, interval_s = job.lead_s + job.window_s, gather.interval_s
    estimator = screening.window_estimator(
        span_s, interval_s, parameters.taper, parameters.time_bandwidth
    )
    sheet = _Sheet(len(gather), estimator.frequency_hz.size)
    arrival_s = traces["arrival_s"].to_numpy(np.float64)
    if job.automatic:
        onsets = pick_first_arrivals(gather.samples, gather.start_s, interval_s, gather.offset_km)
        arrival_s = onsets.time_s
        sheet.reject(True, np.array(onsets.status, dtype=object))
    cut = gather.windows(arrival_s - job.lead_s, estimator.samples)
    end_s = cut.start_s + estimator.samples * interval_s
    noise = gather.windows(2 * cut.start_s - end_s, estimator.samples).samples
    if parameters.reject_overlaps:
        _reject_overlaps(job, sheet, gather, cut.start_s, end_s)
    if not job.continuous:
        sheet.reject(np.isnan(cut.samples[:, [0, -1]]).any(axis=1), "outside record")
    sheet.reject(True, np.array(cut.status, dtype=object))
    _reject_flaws(job, sheet, estimator, cut.samples, noise)
    which = traces["which"].to_numpy()
    for index, correction in enumerate(job.corrections):
        sheet.reject(which == index, correction.status)
        if correction.signature:
            unknown = np.isnan(sum(correction.signature.timing_s(firing_of(traces))))
            sheet.reject((which == index) & unknown, "no source depth or charge")
        chosen = np.flatnonzero((which == index) & (sheet.status == "ok"))
        step = max(_BLOCK_SAMPLES // estimator.samples, 1)
        for rows in (chosen[i : i + step] for i in range(0, chosen.size, step)):
            observed = Observed.of(estimator, job.lead_s, cut.samples[rows], noise[rows])
            _fit(job, sheet, rows, observed, correction)
    stored = np.isfinite(sheet.spectra["signal_db"][:, 0])
    multitaper = parameters.taper == "multitaper"
    table = traces[["source", "station", "channel"]].assign(
        status=sheet.status,
        **sheet.numbers,
        relative=np.array([each.relative for each in job.corrections])[which],
        signature=np.array([each.name for each in job.corrections], dtype=object)[which],
        response_corrected=np.array([each.instrument_known for each in job.corrections])[which],
        arrival_s=arrival_s,
        window_start_s=cut.start_s,
        window_end_s=end_s,
        time_bandwidth=parameters.time_bandwidth if multitaper else np.nan,
        tapers=len(estimator.tapers),
        interval_hz=estimator.frequency_hz[1],
        array_row=np.where(stored, np.cumsum(stored) - 1, -1),
    )
    arrays = {name: values[stored] for name, values in sheet.spectra.items()}
    spectra = spectra_file(estimator.frequency_hz, arrays) if stored.any() else None
    return Measured(table, spectra, sheet.limits_hz)
