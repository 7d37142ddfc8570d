"""Working out which samples of which files make up a channel's gathers.

``traces`` are rows of the trace table for one channel at one rate. ``sources`` has a row per
wanted trace: ``source``, ``reference_time_ns``, ``offset_km``, ``clip_level``, ``correction_s``
(all that separates the instrument's clock from travel time), ``drift_s`` (the drift model's part
of that) and ``start_s`` (NaN for the default).
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np
import pandas as pd

from ridgebase.physics.arrays import Floats, Ints
from ridgebase.repositories.gather_requests import GatherRequest, Pieces, WaveformFile

_LEAD_S = 2.0
_CODA_S = 20.0
_SLOWEST_KM_S = 3.0
_LONGEST_S, _UNKNOWN_RANGE_S = 600.0, 120.0


def _floats(column: pd.Series) -> Floats:
    return np.asarray(column.to_numpy(dtype=np.float64, na_value=np.nan))


def _ints(column: pd.Series) -> Ints:
    return np.asarray(column.to_numpy(dtype=np.int64))


def _default_end_s(offset_km: Floats) -> float:
    known = np.abs(offset_km[np.isfinite(offset_km)])
    if not len(known):
        return _UNKNOWN_RANGE_S
    return min(float(np.ceil(_CODA_S + known.max() / _SLOWEST_KM_S)), _LONGEST_S)


def _in_travel_time(pairs: pd.DataFrame, sources: pd.DataFrame, after_s: Floats) -> pd.DataFrame:
    """Add ``begin_s``, the travel time of each stretch's first sample. Drift is taken out once."""
    row = _ints(pairs["row"])
    applied_s = _floats(sources["drift_s"])[row] * pairs["clock_corrected"].to_numpy(dtype=bool)
    return pairs.assign(begin_s=after_s - _floats(sources["correction_s"])[row] + applied_s)


def _pair_cut(
    traces: pd.DataFrame, sources: pd.DataFrame, duration_s: float | None
) -> tuple[pd.DataFrame, pd.DataFrame, float]:
    traces = traces.drop_duplicates("source", keep="last").set_index("source")
    sources = sources[sources["source"].isin(traces.index)]
    pairs = traces.loc[sources["source"]].assign(row=np.arange(len(sources)))
    pairs = _in_travel_time(pairs, sources, _floats(pairs["start_s"]))
    begin_s, asked_s = _floats(pairs["begin_s"]), _floats(sources["start_s"])
    start_s = np.where(np.isnan(asked_s), begin_s, asked_s)
    end_s = begin_s + _floats(pairs["sample_count"] * pairs["interval_s"])
    longest_s = float((end_s - start_s).max(initial=0))
    return pairs, sources.assign(start_s=start_s), duration_s or longest_s


def _pair_continuous(
    traces: pd.DataFrame, sources: pd.DataFrame, duration_s: float | None
) -> tuple[pd.DataFrame, pd.DataFrame, float]:
    """Sources between the channel's first and last samples are kept, even inside a gap."""
    traces = traces.sort_values("start_time_ns", kind="stable")
    begin_ns = _ints(traces["start_time_ns"])
    length_ns = _floats(traces["sample_count"] * traces["interval_s"]) * 1e9
    end_ns = np.maximum.accumulate(begin_ns + length_ns.astype(np.int64))
    sources = sources[sources["reference_time_ns"].notna()].fillna({"start_s": -_LEAD_S})
    start_s, reference_ns = _floats(sources["start_s"]), _ints(sources["reference_time_ns"])
    if duration_s is None:
        end_s = _default_end_s(_floats(sources["offset_km"]))
        duration_s = max(end_s - float(start_s.min(initial=end_s)), _CODA_S)
    opens_s = start_s + _floats(sources["correction_s"])
    either_s = np.abs(_floats(sources["drift_s"])) * traces["clock_corrected"].any()
    opens_ns = reference_ns + ((opens_s - either_s) * 1e9).astype(np.int64)
    closes_ns = reference_ns + ((opens_s + duration_s + either_s) * 1e9).astype(np.int64)
    kept = (closes_ns > begin_ns[0]) & (opens_ns < end_ns[-1])
    sources, reference_ns = sources[kept], reference_ns[kept]
    low = np.searchsorted(end_ns, opens_ns[kept], side="right")
    counts = np.maximum(np.searchsorted(begin_ns, closes_ns[kept]) - low, 0)
    row = np.repeat(np.arange(len(sources)), counts)
    stretch = low[row] + np.arange(len(row)) - (np.cumsum(counts) - counts)[row]
    after_s = (begin_ns[stretch] - reference_ns[row]) / 1e9
    return (
        _in_travel_time(traces.iloc[stretch].assign(row=row), sources, after_s),
        sources,
        duration_s,
    )


def _place(pairs: pd.DataFrame, start_s: Floats, count: int) -> tuple[pd.DataFrame, Floats]:
    """Move each row's start onto a sample of its first stretch, then lay every stretch by index."""
    row, length = _ints(pairs["row"]), _ints(pairs["sample_count"])
    begin_s, interval_s = _floats(pairs["begin_s"]), _floats(pairs["interval_s"])
    shift = np.rint((start_s[row] - begin_s) / interval_s).astype(np.int64)
    touching = np.flatnonzero((shift < length) & (shift > -count))
    rows, earliest = np.unique(row[touching], return_index=True)
    start_s = start_s.copy()
    start_s[rows] = (begin_s + shift * interval_s)[touching[earliest]]
    shift = np.rint((start_s[row] - begin_s) / interval_s).astype(np.int64)
    first, column = np.maximum(shift, 0), np.maximum(-shift, 0)
    size = np.minimum(length - first, count - column)
    return pairs.assign(first=first, column=column, count=size)[size > 0], start_s


def _pieces(
    pairs: pd.DataFrame, first_row: int, locate: Callable[[str], WaveformFile]
) -> tuple[Pieces, ...]:
    names = ("column", "count", "first", "byte_offset", "byte_count")
    whole = {name: _ints(pairs[name]) for name in names} | {"row": _ints(pairs["row"]) - first_row}
    gain = _floats(pairs["gain"])
    return tuple(
        Pieces(locate(file), encoding, gain=gain[at], **{k: v[at] for k, v in whole.items()})
        for (file, encoding), at in pairs.groupby(["file", "encoding"], sort=False).indices.items()
    )


def plan_gathers(
    traces: pd.DataFrame,
    sources: pd.DataFrame,
    locate: Callable[[str], WaveformFile],
    duration_s: float | None,
    most_samples: int,
) -> Iterator[GatherRequest]:
    """Requests for all-cut or all-continuous ``traces``, in the order of ``sources``."""
    head = traces.iloc[0]
    pair = _pair_continuous if pd.isna(head["source"]) else _pair_cut
    pairs, sources, duration_s = pair(traces, sources, duration_s)
    interval_s = float(traces["interval_s"].median())
    count = max(round(duration_s / interval_s), 1)
    pairs, start_s = _place(pairs, _floats(sources["start_s"]), count)
    batches = -(-len(sources) // max(most_samples // count, 1))
    edges = np.linspace(0, len(sources), batches + 1).round().astype(int).tolist()
    for low, high in pairwise(edges):
        batch = sources.iloc[low:high]
        yield GatherRequest(
            station=head["station"],
            channel=head["channel"],
            sources=tuple(batch["source"]),
            interval_s=interval_s,
            sample_count=count,
            start_s=start_s[low:high],
            offset_km=_floats(batch["offset_km"]),
            correction_s=_floats(batch["correction_s"]),
            clip_level=_floats(batch["clip_level"]),
            units=None if pd.isna(head["units"]) else head["units"],
            pieces=_pieces(pairs[pairs["row"].between(low, high - 1)], low, locate),
        )
