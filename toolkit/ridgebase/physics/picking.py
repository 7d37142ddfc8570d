"""Automatic picks of first arrivals and water waves on a gather of neighbouring traces."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage, signal

from ridgebase.errors import DataError
from ridgebase.physics.arrays import Bools, Floats, Ints
from ridgebase.physics.first_breaks import first_breaks
from ridgebase.physics.onsets import believable, clarity, onset_score
from ridgebase.physics.tracking import align, best_path, crest, cut, local_steps, mixed, unit_rows

_SLOWEST_S_KM, _FASTEST_S_KM, _TYPICAL_S_KM = 0.71, 0.1, 1 / 6
_RELIEF_S_KM = 0.25
_TRACKED_PERIOD = 9
"""The path is sought on every k-th sample, leaving at least this many to a period."""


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
    return np.ascontiguousarray(signal.sosfilt(sections, padded - padded[:, :1])[:, lead:])


def _bridged(samples: Floats) -> Floats:
    """Gaps closed with straight lines, so that their edges do not look like arrivals."""
    out = samples.copy()
    for row in out:
        known = np.isfinite(row)
        if not known.all():
            at = np.arange(row.size)
            row[:] = np.interp(at, at[known], row[known])
    return out


def _dominant_hz(windows: Floats, interval_s: float) -> float:
    """The centre of the mean spectrum of some windows."""
    count = 4 * windows.shape[1]
    windows = unit_rows(windows * np.hanning(windows.shape[1]))
    power = (np.abs(np.fft.rfft(windows, count)) ** 2).mean(axis=0)
    weight = np.maximum(power - np.median(power), 0) ** 2 + 1e-300
    return float(np.average(np.fft.rfftfreq(count, interval_s), weights=weight))


def _follow(
    traces: Floats, rough: Floats, bias: Floats, links: Floats, period: int, first: bool
) -> Floats:
    """One phase of the arrival, found on traces mixed with their neighbours where it is faint."""
    position, blend, guided = rough, traces, links.copy()
    dense = links[:, 2] - links[:, 0] < 8 * period
    for attempt in range(3 if len(traces) > 2 else 0):
        gain = ndimage.median_filter(clarity(traces, position, period, first)[1], 11, mode="mirror")
        reach = np.clip(np.floor((5 / gain.clip(1e-3)) ** 2 / 2), 0, 4).astype(np.int64)
        if first and attempt == 0:  # a faint arrival may hide ahead of a clear one
            reach[:] = 4
        if attempt == 2 and not reach.any():
            break
        own = ndimage.median_filter(np.diff(position) - links[:, 1], 7, mode="mirror")
        steps = local_steps(traces, position, links[:, 1], period)
        guided[:, 1] = np.where(
            dense, np.where(reach[1:] > 0, steps, links[:, 1] + own), links[:, 1]
        )
        guided[:, 3] = np.where(dense, 2 + 3 * reach[1:], 1)
        blend = mixed(traces, guided[:, 1], dense, reach)
        position = best_path(blend, onset_score(blend, period, first) + bias, guided, period)
    return crest(blend, position, guided, period)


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
    bias = np.where(allowed, 0.0, -1e3)
    if predicted_s is not None:
        late = start_s[:, None] + interval_s * np.arange(samples.shape[1]) - predicted_s[:, None]
        bias -= 0.5 * (late / window_s) ** 2

    # The band is set by the loudest wave at first, and then by the arrival that this finds.
    crisp = _filtered(traces, interval_s, 2 * low_hz, None)
    loudest = np.where(allowed, np.abs(crisp), 0).argmax(axis=1).astype(np.float64)
    rough, half = loudest, int(np.clip(0.4 / interval_s, 16, 512))
    frequency = 0.0
    for _ in range(2):
        previous, frequency = frequency, _dominant_hz(cut(crisp, rough, half, half), interval_s)
        if abs(frequency - previous) < 0.1 * frequency:
            frequency = previous
            break
        period = int(np.clip(round(1 / (frequency * interval_s)), 4, samples.shape[1] // 8))
        broad = _filtered(traces, interval_s, frequency / (8 if first else 1.5), None)
        narrow = _filtered(broad, interval_s, frequency / 2.5, 2.5 * frequency)
        stride = max(1, period // _TRACKED_PERIOD)
        thin, thin_period = np.ascontiguousarray(narrow[:, ::stride]), round(period / stride)
        steps = (links_s / interval_s + np.array([-0.5, 0, 0.5]) * period) / stride
        links = np.column_stack([steps, np.ones(len(steps))])
        score = onset_score(thin, thin_period, first) + bias[:, ::stride]
        rough, half = stride * best_path(thin, score, links, thin_period), 3 * period
    path = _follow(thin, rough / stride, bias[:, ::stride], links, thin_period, first)
    aligned = align(narrow, stride * path, period)
    position = aligned.position
    snr, gain = clarity(narrow, position, period, first)
    typical = ndimage.median_filter(clarity(broad, position, period, first)[0], 5, mode="mirror")
    breaks = first_breaks(broad, position, period, aligned.correlation, typical.clip(1e-3), first)
    offset, onset_error, polarity = breaks.offset, breaks.error, breaks.polarity
    jitter = period / (2 * np.pi) / np.maximum(gain - 0.7, 0.3)
    uncertainty = np.sqrt(onset_error**2 + jitter**2 + 1 / 12) * interval_s
    onset = position + offset

    supported = believable(narrow, position, period, aligned.correlation, first)
    supported &= ((gain > 2) | (offset > -1.75 * period)) & ~breaks.forced
    missing = cut(np.isnan(samples).astype(np.float64), onset, period, period).any(axis=1)
    outside = (onset < period) | (onset > samples.shape[1] - period)
    status = np.select(
        [outside, missing, ~supported],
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
