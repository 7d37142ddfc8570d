"""Earthquakes whose waveforms repeat."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from pydantic import Field
from scipy import signal

from ridgebase.context import RunContext
from ridgebase.declaration import method
from ridgebase.errors import DataError, InputError
from ridgebase.methods.support.earthquake_picks import first_picks, p_and_s
from ridgebase.methods.support.earthquake_selection import (
    SELECTION_KINDS,
    Selection,
    selected_events,
)
from ridgebase.physics.arrays import Floats, Ints
from ridgebase.physics.geodesy import LocalFrame
from ridgebase.physics.repeaters import correlate_pairs, families, neighbour_pairs
from ridgebase.repositories.gather_requests import GatherRequest

_ALL_PAIRS_EVENTS = 300
_PAIR = ["source", "other_source"]


class RepeatingEventsParameters(Selection):
    phase: str = Field("P", pattern="^[PS]$", description="The wave that windows start at, P or S")
    channel: list[str] | None = Field(None, description="Channels to compare; by default all")
    window_s: float | None = Field(
        None,
        gt=0,
        le=300,
        description="Length of the window after the pick; by default long enough to hold S",
    )
    max_lag_s: float = Field(
        0.2, gt=0, le=10, description="Largest shift to try between two waveforms"
    )
    fmin_hz: float | None = Field(
        None, gt=0, description="High-pass corner; by default 4 cycles a window"
    )
    fmax_hz: float = Field(
        25, gt=0, description="Low-pass corner; at most half the Nyquist frequency is used"
    )
    min_snr: float = Field(2, ge=0, description="Least rms of a window over the noise before it")
    min_correlation: float = Field(
        0.9, gt=0, le=1, description="Least median correlation over channels that links two events"
    )
    keep_correlation: float = Field(
        0.7, ge=0, le=1, description="Least correlation of the pairs and lags that are stored"
    )
    min_stations: int | None = Field(
        None, ge=1, description="Fewest stations that a link needs; by default 2 if there are two"
    )
    max_separation_km: float | None = Field(
        None, gt=0, description="Compare only events that are closer together than this"
    )
    neighbours: int = Field(
        50,
        ge=1,
        le=5000,
        description=f"With over {_ALL_PAIRS_EVENTS} events, how many of the nearest each is "
        "compared with",
    )


@dataclass(frozen=True)
class _Windows:
    length_s: float
    lag_s: float
    band_hz: tuple[float, float]
    min_snr: float

    @property
    def lead_s(self) -> float:
        """From the start of the noise to the pick."""
        return self.length_s / 2 + 2 * self.lag_s


@dataclass(frozen=True)
class _Channel:
    requests: tuple[GatherRequest, ...]
    arrival_s: pd.Series


@method(reads=("waveforms", "picks", *SELECTION_KINDS), tolerance=1e-6)
def repeating_events(run: RunContext, parameters: RepeatingEventsParameters) -> None:
    """Correlate earthquakes' waveforms, and link those that are alike into families.

    The lags of similar pairs are stored too, as differential times for relative location.
    """
    events = selected_events(run, parameters)
    picks = first_picks(run, events.index)
    arrivals = picks[picks["wave"] == parameters.phase]
    events = events[events.index.isin(arrivals["source"])]
    if len(events) < 2:
        raise DataError(f"Fewer than two earthquakes have {parameters.phase} picks.")
    windows, pairs = _windows(parameters, picks), _candidates(run, parameters, events)
    channels = _channels(run, parameters, windows, arrivals)
    compare = partial(_compare, windows, events.index, pairs)
    lags = pd.concat(run.map(compare, channels, "Correlating"), ignore_index=True)
    if lags.empty:
        raise DataError(
            "No two earthquakes have clear records on one channel. Check the picks, or lower "
            "--min-snr or raise --max-separation-km."
        )
    fewest = parameters.min_stations or min(2, lags["station"].nunique())
    run.choose(window_s=windows.length_s, fmin_hz=windows.band_hz[0], min_stations=fewest)
    _store(run, parameters, events.index, pairs, lags, fewest)


def _windows(parameters: RepeatingEventsParameters, picks: pd.DataFrame) -> _Windows:
    both = p_and_s(picks)
    lag_s = (both["arrival_s_s"] - both["arrival_s_p"]).median() if len(both) else 1.0
    length_s = parameters.window_s or round(float(np.clip(1.5 * lag_s + 0.5, 1, 10)), 2)
    band = parameters.fmin_hz or round(4 / length_s, 2), parameters.fmax_hz
    return _Windows(length_s, parameters.max_lag_s, band, parameters.min_snr)


def _candidates(
    run: RunContext, parameters: RepeatingEventsParameters, events: pd.DataFrame
) -> Ints:
    """Every pair of a small catalogue, or each event with its nearest neighbours."""
    few = len(events) <= max(_ALL_PAIRS_EVENTS, parameters.neighbours + 1)
    if few and not parameters.max_separation_km:
        return np.column_stack(np.triu_indices(len(events), 1))
    x, y = events["x_km"].to_numpy(np.float64), np.zeros(len(events))
    if len(mapped := events.dropna(subset="latitude")):
        frame = LocalFrame.around(mapped["latitude"], mapped["longitude"])
        x, y = frame.to_local(events["latitude"], events["longitude"])
    points = np.column_stack([x, y, events["depth_km"]])
    placed = np.flatnonzero(np.isfinite(points).all(axis=1))
    if len(placed) < 2:
        raise DataError("Finding each earthquake's neighbours needs locations. Run locate first.")
    if len(placed) < len(events):
        run.warn(f"{len(events) - len(placed):,} earthquakes have no location and are left out.")
    most = len(events) if few else parameters.neighbours
    return placed[neighbour_pairs(points[placed], parameters.max_separation_km or np.inf, most)]


def _channels(
    run: RunContext, parameters: RepeatingEventsParameters, windows: _Windows, picks: pd.DataFrame
) -> list[_Channel]:
    wanted = picks[["source", "station"]].assign(start_s=picks["travel_time_s"] - windows.lead_s)
    duration_s = windows.lead_s + windows.length_s + 2 * windows.lag_s
    grouped: dict[tuple[str, str, float], list[GatherRequest]] = {}
    for each in run.waveforms.requests(wanted, channel=parameters.channel, duration_s=duration_s):
        rate = float(f"{each.interval_s:.4g}")
        grouped.setdefault((each.station, each.channel, rate), []).append(each)
    if not grouped:
        raise DataError("No waveforms cover the earthquakes' picks. Ingest them, or see --channel.")
    times = picks.set_index(["station", "source"])["travel_time_s"]
    return [_Channel(tuple(each), times[station]) for (station, *_), each in grouped.items()]


def _traces(windows: _Windows, channel: _Channel) -> tuple[pd.Series, Floats, int]:
    """The clear records: when each starts after its pick, its samples, and the margin for lags."""
    interval_s = channel.requests[0].interval_s
    low, high = windows.band_hz[0], min(windows.band_hz[1], 0.25 / interval_s)
    margin, quiet = (
        max(round(windows.lag_s / interval_s), 2),
        int(windows.length_s / 2 / interval_s),
    )
    if high < 1.2 * low or quiet < 16:
        raise InputError(
            f"At {1 / interval_s:g} samples a second, {windows.length_s:g} s from {low:g} to "
            f"{high:g} Hz is too little to correlate. Change --window-s, --fmin-hz or --channel."
        )
    bandpass = signal.butter(3, (low, high), "bandpass", fs=1 / interval_s, output="sos")
    starts, traces = [], []
    for gather in (request.load() for request in channel.requests):
        filtered = signal.sosfiltfilt(bandpass, gather.filled())
        noise, arrival = filtered[:, :quiet], filtered[:, quiet:]
        clear = arrival.std(axis=1) > windows.min_snr * noise.std(axis=1)
        clear &= ~(gather.gaps | gather.clipped)[:, quiet:].any(axis=1)
        start_s = pd.Series(gather.start_s, gather.sources)
        starts.append((start_s - channel.arrival_s.reindex(start_s.index))[clear])
        traces.append(arrival[clear])
    shortest = min(each.shape[1] for each in traces)
    return pd.concat(starts), np.vstack([each[:, :shortest] for each in traces]), margin


def _compare(windows: _Windows, events: pd.Index, pairs: Ints, channel: _Channel) -> pd.DataFrame:
    start_s, traces, margin = _traces(windows, channel)
    row = np.full(len(events), -1)
    row[events.get_indexer(start_s.index)] = np.arange(len(start_s))
    number = np.flatnonzero((row[pairs] >= 0).all(axis=1))
    if not len(number):
        return pd.DataFrame()
    head, rows = channel.requests[0], row[pairs[number]]
    found = correlate_pairs(traces, rows, margin, head.interval_s)
    lag_s = found.lag_s + np.diff(start_s.to_numpy()[rows])[:, 0]
    labels = {"pair": number, "station": head.station, "channel": head.channel}
    return pd.DataFrame(labels | vars(found) | {"lag_s": lag_s})


def _store(
    run: RunContext,
    parameters: RepeatingEventsParameters,
    events: pd.Index,
    pairs: Ints,
    lags: pd.DataFrame,
    fewest: int,
) -> None:
    def named(rows: pd.DataFrame) -> pd.DataFrame:
        ends = events.to_numpy()[pairs[rows["pair"]]].T
        return rows.drop(columns="pair").assign(**dict(zip(_PAIR, ends, strict=True)))

    by_pair = lags.groupby("pair")
    likeness = by_pair["correlation"].agg(
        correlation="median", correlation_uncertainty="std", channels="size"
    )
    linked = likeness["correlation"] >= parameters.min_correlation
    linked &= by_pair["station"].nunique() >= fewest
    kept = likeness[linked | (likeness["correlation"] >= parameters.keep_correlation)]
    run.table("event_pairs").replace(named(kept.reset_index()))
    good = lags["pair"].isin(kept.index) & (lags["correlation"] >= parameters.keep_correlation)
    run.table("pair_lags").replace(named(lags[good].dropna()).assign(phase=parameters.phase))

    family = families(pairs[likeness.index[linked]], len(events))
    ends = pairs[likeness.index]
    kin = (family[ends[:, 0]] == family[ends[:, 1]]) & (family[ends[:, 0]] > 0)
    mean = (
        pd.Series(np.repeat(likeness["correlation"][kin].to_numpy(), 2))
        .groupby(ends[kin].ravel())
        .mean()
    )
    members = pd.DataFrame(
        {"source": events, "family": family, "correlation": mean}, range(len(events))
    )
    members = members.assign(members=np.bincount(family)[family])[family > 0]
    run.table("families").replace(members)
    largest = f", the largest of {members['members'].max():,}" if len(members) else ""
    run.note(
        f"Compared {len(likeness):,} pairs. {len(members):,} of {len(events):,} earthquakes fall "
        f"in {family.max():,} families{largest}."
    )
