"""Working out which samples of which files make up a channel's gathers.

``traces`` are rows of the trace table for one channel. ``sources`` has a row per wanted
trace: ``source``, ``kind``, ``reference_time_ns``, ``offset_km``, ``clip_level``, ``correction_s``
(all that separates the instrument's clock from travel time), ``drift_s`` (the drift model's part
of that) and ``start_s`` (NaN for the default).
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ridgebase.physics.arrays import Bools, Floats, Ints
from ridgebase.repositories.gather_requests import GatherRequest, Pieces, WaveformFile

_LEAD_S = 2.0
_CODA_S = 20.0
_SLOWEST_KM_S = 3.0
_LONGEST_S, _UNKNOWN_RANGE_S = 600.0, 120.0
_SAME_RATE = 5e-5
_UNDATED_NS = -(2**63)

Columns = dict[str, NDArray[Any]]


def _default_end_s(offset_km: Floats) -> float:
    known = np.abs(offset_km[np.isfinite(offset_km)])
    if not len(known):
        return _UNKNOWN_RANGE_S
    return min(float(np.ceil(_CODA_S + known.max() / _SLOWEST_KM_S)), _LONGEST_S)


def _columns(frame: pd.DataFrame, *names: str) -> Columns:
    """Plain arrays, which cost little to slice. A missing time is ``_UNDATED_NS``."""
    return {
        name: frame[name].to_numpy(np.int64, na_value=_UNDATED_NS)
        if name.endswith("_ns")
        else frame[name].to_numpy()
        for name in names
    }


def _take(columns: Columns, which: Ints | Bools | slice) -> Columns:
    return {name: values[which] for name, values in columns.items()}


def _paired(traces: Columns, sources: Columns, row: Ints, after_s: Floats) -> Columns:
    """Add ``row``, and ``begin_s``: the travel time of the first sample, drift taken out once."""
    applied_s = sources["drift_s"][row] * traces["clock_corrected"]
    return traces | {"row": row, "begin_s": after_s - sources["correction_s"][row] + applied_s}


def _pair_cut(
    traces: Columns, sources: Columns, duration_s: float | None
) -> tuple[Columns, Columns, float]:
    place = {source: at for at, source in enumerate(traces["source"])}
    which = np.array([place.get(source, -1) for source in sources["source"]], dtype=np.int64)
    traces, sources = _take(traces, which[which >= 0]), _take(sources, which >= 0)
    pairs = _paired(traces, sources, np.arange(len(traces["source"])), traces["start_s"])
    start_s = np.where(np.isnan(sources["start_s"]), pairs["begin_s"], sources["start_s"])
    end_s = pairs["begin_s"] + pairs["sample_count"] * pairs["interval_s"]
    longest_s = float((end_s - start_s).max(initial=0))
    return pairs, sources | {"start_s": start_s}, duration_s or longest_s


def _pair_continuous(
    traces: Columns, sources: Columns, duration_s: float | None
) -> tuple[Columns, Columns, float]:
    """Sources between the channel's first and last samples are kept, even inside a gap."""
    traces = _take(traces, np.argsort(traces["start_time_ns"], kind="stable"))
    begin_ns, length_s = traces["start_time_ns"], traces["sample_count"] * traces["interval_s"]
    end_ns = np.maximum.accumulate(begin_ns + (length_s * 1e9).astype(np.int64))
    sources = _take(sources, sources["reference_time_ns"] != _UNDATED_NS)
    start_s = sources["start_s"] = np.nan_to_num(sources["start_s"], nan=-_LEAD_S)
    if duration_s is None:
        end_s = _default_end_s(sources["offset_km"])
        duration_s = max(end_s - float(start_s.min(initial=end_s)), _CODA_S)
    opens_s, reference_ns = start_s + sources["correction_s"], sources["reference_time_ns"]
    either_s = np.abs(sources["drift_s"]) * traces["clock_corrected"].any()
    opens_ns = reference_ns + ((opens_s - either_s) * 1e9).astype(np.int64)
    closes_ns = reference_ns + ((opens_s + duration_s + either_s) * 1e9).astype(np.int64)
    kept = (closes_ns > begin_ns[0]) & (opens_ns < end_ns[-1])
    sources = _take(sources, kept)
    low = np.searchsorted(end_ns, opens_ns[kept], side="right")
    counts = np.maximum(np.searchsorted(begin_ns, closes_ns[kept]) - low, 0)
    row = np.repeat(np.arange(len(counts)), counts)
    stretch = low[row] + np.arange(len(row)) - (np.cumsum(counts) - counts)[row]
    after_s = (begin_ns[stretch] - sources["reference_time_ns"][row]) / 1e9
    return _paired(_take(traces, stretch), sources, row, after_s), sources, duration_s


def _place(pairs: Columns, start_s: Floats, count: int) -> tuple[Columns, Floats]:
    """Move each row's start onto a sample of its first stretch, then lay every stretch by index."""
    row, length = pairs["row"], pairs["sample_count"]
    begin_s, interval_s = pairs["begin_s"], pairs["interval_s"]
    shift = np.rint((start_s[row] - begin_s) / interval_s).astype(np.int64)
    touching = np.flatnonzero((shift < length) & (shift > -count))
    rows, earliest = np.unique(row[touching], return_index=True)
    start_s = start_s.copy()
    start_s[rows] = (begin_s + shift * interval_s)[touching[earliest]]
    shift = np.rint((start_s[row] - begin_s) / interval_s).astype(np.int64)
    first, column = np.maximum(shift, 0), np.maximum(-shift, 0)
    size = np.minimum(length - first, count - column)
    return _take(pairs | {"first": first, "column": column, "count": size}, size > 0), start_s


def _pieces(pairs: Columns, locate: Callable[[str], WaveformFile]) -> Iterator[Pieces]:
    places = defaultdict(list)
    for at, key in enumerate(zip(pairs["file"], pairs["encoding"], strict=True)):
        places[key].append(at)
    names = ("row", "column", "count", "first", "byte_offset", "byte_count", "gain")
    for (file, encoding), which in places.items():
        yield Pieces(locate(file), encoding, **{name: pairs[name][which] for name in names})


def _plan_alike(
    traces: Columns,
    sources: Columns,
    locate: Callable[[str], WaveformFile],
    duration_s: float | None,
    max_samples: int,
) -> Iterator[GatherRequest]:
    pair = _pair_continuous if pd.isna(traces["source"][0]) else _pair_cut
    pairs, sources, duration_s = pair(traces, sources, duration_s)
    interval_s = float(np.median(traces["interval_s"]))
    count = max(round(duration_s / interval_s), 1)
    pairs, start_s = _place(pairs, sources["start_s"], count)
    batches = -(-len(start_s) // max(max_samples // count, 1))
    for low, high in pairwise(np.linspace(0, len(start_s), batches + 1).round().astype(int)):
        batch = _take(sources, slice(low, high))
        own = _take(pairs, (pairs["row"] >= low) & (pairs["row"] < high))
        yield GatherRequest(
            station=traces["station"][0],
            channel=traces["channel"][0],
            sources=tuple(batch["source"]),
            interval_s=interval_s,
            sample_count=count,
            start_s=start_s[low:high],
            offset_km=batch["offset_km"],
            correction_s=batch["correction_s"],
            clip_level=batch["clip_level"],
            units=None if pd.isna(traces["units"][0]) else traces["units"][0],
            pieces=tuple(_pieces(own | {"row": own["row"] - low}, locate)),
        )


def plan_gathers(
    traces: pd.DataFrame,
    sources: pd.DataFrame,
    locate: Callable[[str], WaveformFile],
    duration_s: float | None,
    max_samples: int,
) -> Iterator[GatherRequest]:
    """Requests in the order of ``sources``, apart for each rate, unit and kind of source.

    A source that has a cut trace is not cut from continuous data as well.
    """
    stretches, waiting = _columns(traces, *traces), _columns(sources, *sources)
    rate = np.rint(np.log(stretches["interval_s"] / stretches["interval_s"][0]) / _SAME_RATE)
    keys = [traces["source"].isna(), rate, pd.factorize(stretches["units"])[0]]
    _, group = np.unique(np.column_stack(keys), axis=0, return_inverse=True)
    for number in range(group.max() + 1):
        alike = _take(stretches, group == number)
        for kind in pd.unique(waiting["kind"]):
            part = _take(waiting, waiting["kind"] == kind)
            yield from _plan_alike(alike, part, locate, duration_s, max_samples)
        served = set(alike["source"])
        waiting = _take(waiting, np.array([s not in served for s in waiting["source"]], np.bool_))
