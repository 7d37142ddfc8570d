"""Automatic picks of first arrivals and water waves on a gather of neighbouring traces."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage, signal

from ridgebase.errors import DataError
from ridgebase.physics.arrays import Bools, Floats, Ints
from ridgebase.physics.onsets import first_breaks, onset_score
from ridgebase.physics.tracking import align, best_path, cut, mixed, unit_rows

_SLOWEST_S_KM, _FASTEST_S_KM, _TYPICAL_S_KM = 0.71, 0.1, 1 / 6
_RELIEF_S_KM = 0.25


@dataclass(frozen=True)
class Onsets:
    """One row per trace. Times are NaN unless ``status`` is ``ok``.

    ``snr`` is the peak of the first cycles over the rms of what precedes them, ``correlation``
    the likeness to the neighbours' stack, and ``polarity`` the sign of the first motion.
    """

    time_s: Floats
    uncertainty_s: Floats
    snr: Floats
    correlation: Floats
    polarity: Ints
    status: tuple[str, ...]
    frequency_hz: float


def _filtered(traces: Floats, interval_s: float, low_hz: float, high_hz: float | None) -> Floats:
    """A causal Butterworth filter, which puts nothing ahead of an onset."""
    rate = 1 / interval_s
    sections = signal.butter(2, low_hz, "highpass", fs=rate, output="sos")
    if high_hz is not None and high_hz < 0.45 * rate:
        sections = np.vstack([sections, signal.butter(2, high_hz, fs=rate, output="sos")])
    lead = min(traces.shape[1] - 1, round(2 * rate / low_hz))
    padded = np.pad(traces, ((0, 0), (lead, 0)), mode="reflect")
    return np.asarray(signal.sosfilt(sections, padded - padded[:, :1]))[:, lead:]


def _bridged(samples: Floats) -> Floats:
    """Gaps closed with straight lines, so that their edges do not look like arrivals."""
    out = samples.copy()
    for row in out:
        known = np.isfinite(row)
        if not known.all():
            at = np.arange(row.size)
            row[:] = np.interp(at, at[known], row[known])
    return out


def _dominant_hz(traces: Floats, allowed: Bools, interval_s: float) -> float:
    """The centre of the mean spectrum about each trace's largest sample."""
    half = int(np.clip(0.4 / interval_s, 16, 512))
    peak = np.where(allowed, np.abs(traces), 0).argmax(axis=1).astype(np.float64)
    windows = unit_rows(cut(traces, peak, half, half) * np.hanning(2 * half))
    power = (np.abs(np.fft.rfft(windows)) ** 2).mean(axis=0)
    weight = np.maximum(power - np.median(power), 0) ** 2 + 1e-300
    return float(np.average(np.fft.rfftfreq(2 * half, interval_s), weights=weight))


def _clarity(traces: Floats, position: Floats, period: int) -> tuple[Floats, Floats]:
    """Peak and rms amplitude after each position, over the rms amplitude before it."""
    arrival = cut(traces, position - period / 2, 0, 2 * period)
    quiet = cut(traces, position - 2 * period, 6 * period, 0)
    recorded = np.clip(position - 2 * period, 1, 6 * period)
    peak = np.abs(arrival).max(axis=1)
    noise = np.maximum(np.sqrt((quiet**2).sum(axis=1) / recorded), 1e-6 * peak) + 1e-300
    return peak / noise, np.sqrt((arrival**2).mean(axis=1)) / noise


def _follow(traces: Floats, bias: Floats, links: Floats, period: int, first: bool) -> Floats:
    """The arrival's path, found again on traces mixed along it wherever it is faint."""
    position = best_path(traces, onset_score(traces, period, first) + bias, links, period)
    for _ in range(3):
        gain = ndimage.median_filter(_clarity(traces, position, period)[1], 11, mode="mirror")
        reach = np.clip(np.floor((5 / gain.clip(1e-3)) ** 2 / 2), 0, 4).astype(np.int64)
        if not reach.any():
            break
        blend = mixed(traces, position, links, period, reach)
        position = best_path(blend, onset_score(blend, period, first) + bias, links, period)
    return position


def _links(
    start_s: Floats, offset_km: Floats, spacing_km: Floats, predicted_s: Floats | None
) -> Floats:
    """The least, expected and greatest change in time within the record, trace to trace."""
    relief = _RELIEF_S_KM * spacing_km
    if predicted_s is None:
        farther = np.diff(np.abs(offset_km))
        steps = np.sort(np.outer(farther, [0, _TYPICAL_S_KM, _SLOWEST_S_KM]), axis=1)
    else:
        steps = np.diff(predicted_s)[:, None] + np.zeros(3)
        relief = 2 * relief
    return np.asarray(steps + np.outer(relief, [-1, 0, 1]) - np.diff(start_s)[:, None])


def _pick(
    samples: Floats,
    start_s: Floats,
    interval_s: float,
    links_s: Floats,
    allowed: Bools,
    predicted_s: Floats | None,
    window_s: float,
    band_hz: tuple[float | None, float | None],
    first: bool,
) -> Onsets:
    low_hz, high_hz = band_hz
    bridged = _bridged(samples)
    low_hz = low_hz or min(1.0, 0.02 / interval_s)
    traces = _filtered(bridged, interval_s, low_hz, high_hz)
    frequency = _dominant_hz(_filtered(traces, interval_s, 2 * low_hz, None), allowed, interval_s)
    period = int(np.clip(round(1 / (frequency * interval_s)), 4, max(4, samples.shape[1] // 8)))
    broad = _filtered(traces, interval_s, frequency / (4 if first else 1.5), None)
    narrow = _filtered(broad, interval_s, frequency / 2, 2.5 * frequency)

    bias = np.where(allowed, 0.0, -1e3)
    if predicted_s is not None:
        late = start_s[:, None] + interval_s * np.arange(samples.shape[1]) - predicted_s[:, None]
        bias -= 0.5 * (late / window_s) ** 2
    links = links_s / interval_s + np.array([-0.5, 0, 0.5]) * period
    aligned = align(narrow, _follow(narrow, bias, links, period, first), period, reach=8)
    position = aligned.position
    snr, gain = _clarity(narrow, position, period)
    typical = ndimage.median_filter(_clarity(broad, position, period)[0], 5, mode="mirror")
    breaks = first_breaks(
        broad, position, period, aligned.correlation, typical.clip(1e-3), 0.2 if first else 0.25
    )
    offset, onset_error, polarity = breaks.offset, breaks.error, breaks.polarity
    jitter = period / (2 * np.pi) / np.maximum(gain - 0.7, 0.3)
    uncertainty = np.sqrt(onset_error**2 + jitter**2 + 1 / 12) * interval_s
    onset = position + offset

    supported = (ndimage.median_filter(gain, 21, mode="mirror") > 1.6) & (aligned.correlation > 0.4)
    missing = cut(np.isnan(samples).astype(np.float64), onset, period, period).any(axis=1)
    outside = (onset < period) | (onset > samples.shape[1] - period)
    status = np.select(
        [outside, missing, ~(supported | (snr > 10))],
        ["outside record", "gap", "no clear arrival"],
        "ok",
    )
    good = status == "ok"
    return Onsets(
        time_s=np.where(good, start_s + onset * interval_s, np.nan),
        uncertainty_s=np.where(good, uncertainty, np.nan),
        snr=snr,
        correlation=aligned.correlation,
        polarity=polarity * good,
        status=tuple(status.tolist()),
        frequency_hz=frequency,
    )


def pick_first_arrivals(
    samples: ArrayLike,
    start_s: ArrayLike,
    interval_s: float,
    offset_km: ArrayLike,
    predicted_s: ArrayLike | None = None,
    *,
    window_s: float = 0.5,
    spacing_km: ArrayLike | None = None,
    latest_s: ArrayLike = np.inf,
    band_hz: tuple[float | None, float | None] = (None, None),
    first: bool = True,
) -> Onsets:
    """Pick the onset of the first arrival on every trace of a gather, in shooting order.

    ``start_s`` is the unreduced travel time of each trace's first sample; gaps are NaN.
    ``spacing_km`` is the distance between successive shots, if the offsets do not give it. With
    ``predicted_s`` the search keeps within ``window_s`` of it; otherwise it runs from 10 km/s
    to ``latest_s``. ``first=False`` looks for the sharpest rise in energy, whatever precedes it.

    The arrival is followed as a whole, by a path that favours rises in energy and likeness
    between neighbours. Traces are then aligned on that phase, and the onset is read on their stack.
    """
    data = np.atleast_2d(np.asarray(samples, dtype=np.float64))
    count, n = data.shape
    nyquist = 0.5 / interval_s
    if band_hz[0] is not None and not 0 < band_hz[0] < min(0.45 * nyquist, band_hz[1] or np.inf):
        raise DataError(
            f"A low corner of {band_hz[0]:g} Hz leaves no band to pick in: the data reach "
            f"{nyquist:g} Hz. Lower it."
        )
    start, offset, latest = (
        np.zeros(count) + np.asarray(each, float) for each in (start_s, offset_km, latest_s)
    )
    if predicted_s is None:
        predicted, earliest = None, _FASTEST_S_KM * np.abs(offset)
    else:
        predicted = np.zeros(count) + np.asarray(predicted_s, float)
        earliest, latest = predicted - window_s, np.fmin(latest, predicted + window_s)
    times = start[:, None] + interval_s * np.arange(n)
    known = np.isfinite(data)
    allowed = known & (times >= earliest[:, None]) & ~(times > latest[:, None])
    spread = np.where(known, data, -np.inf).max(axis=1, initial=-np.inf)
    alive = spread > np.where(known, data, np.inf).min(axis=1, initial=np.inf)
    status = np.select(
        [~alive, ~np.isfinite(offset + earliest), allowed.sum(axis=1) < 4, np.full(count, n < 32)],
        ["dead trace", "no range or predicted time", "outside record", "record too short"],
        "ok",
    ).astype(object)
    live = np.flatnonzero(status == "ok")
    columns = np.full((4, count), np.nan)
    polarity, frequency = np.zeros(count, dtype=np.int64), np.nan
    if live.size:
        steps = np.abs(np.diff(offset[live]))
        if spacing_km is not None:
            along = np.concatenate([[0], np.cumsum(np.nan_to_num(np.asarray(spacing_km, float)))])
            steps = np.diff(along[live])
        guide = None if predicted is None else predicted[live]
        links = _links(start[live], offset[live], steps, guide)
        found = _pick(
            np.where(known, data, np.nan)[live],
            start[live],
            interval_s,
            links,
            allowed[live],
            guide,
            window_s,
            band_hz,
            first,
        )
        columns[:, live] = found.time_s, found.uncertainty_s, found.snr, found.correlation
        polarity[live], status[live], frequency = found.polarity, found.status, found.frequency_hz
    time, uncertainty, snr, correlation = columns
    return Onsets(time, uncertainty, snr, correlation, polarity, tuple(status), frequency)


def pick_water_waves(
    samples: ArrayLike,
    start_s: ArrayLike,
    interval_s: float,
    offset_km: ArrayLike,
    predicted_s: ArrayLike,
    *,
    window_s: float = 0.5,
    spacing_km: ArrayLike | None = None,
    band_hz: tuple[float | None, float | None] = (None, None),
) -> Onsets:
    """Pick a water wave, or any strong later arrival, within ``window_s`` of its predicted time."""
    return pick_first_arrivals(
        samples,
        start_s,
        interval_s,
        offset_km,
        predicted_s,
        window_s=window_s,
        spacing_km=spacing_km,
        band_hz=band_hz,
        first=False,
    )
