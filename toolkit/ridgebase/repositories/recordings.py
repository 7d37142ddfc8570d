"""Continuous data in true time, apart from any source."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ridgebase.errors import InputError
from ridgebase.formats.times import parse_time_ns
from ridgebase.physics.arrays import Floats
from ridgebase.repositories.clocks import Clocks
from ridgebase.repositories.gather_requests import Pieces, WaveformFile, read_pieces

_PIECE_SAMPLES = 2**15
_PIECES_AT_ONCE = 128


@dataclass(frozen=True)
class Recording:
    """Unbroken samples. ``clock_error_s`` has been taken out of ``start_ns``, here or before."""

    station: str
    channel: str
    start_ns: int
    interval_s: float
    samples: Floats
    units: str | None
    clock_error_s: float


def _time_ns(time: object, default: int) -> int:
    try:
        return default if time is None else parse_time_ns(str(time))
    except ValueError as error:
        raise InputError(f"{time} is not a usable time: {error}.") from None


def _read_stretch(
    trace: Any, locate: Callable[[str], WaveformFile], clocks: Clocks, start_ns: int, end_ns: int
) -> Iterator[Recording]:
    step_ns = trace.interval_s * 1e9
    first = np.arange(0, trace.sample_count, _PIECE_SAMPLES)
    read_ns = trace.start_time_ns + np.rint(first * step_ns).astype(np.int64)
    drift_s = clocks.drift_s([trace.station] * len(first), read_ns)
    error_s = drift_s + clocks.term_s([trace.station])[0]
    true_ns = read_ns - np.rint((error_s - drift_s * trace.clock_corrected) * 1e9).astype(np.int64)
    size = np.minimum(trace.sample_count - first, _PIECE_SAMPLES)
    skip, stop = (
        np.ceil((limit_ns - true_ns) / step_ns - 1e-6).clip(0, size).astype(np.int64)
        for limit_ns in (start_ns, end_ns)
    )
    wanted = np.flatnonzero(stop > skip)
    for at in range(0, len(wanted), _PIECES_AT_ONCE):
        some = wanted[at : at + _PIECES_AT_ONCE]
        each = np.ones_like(some)
        pieces = Pieces(
            locate(trace.file),
            trace.encoding,
            row=some,
            column=0 * each,
            count=(stop - skip)[some],
            first=(first + skip)[some],
            byte_offset=trace.byte_offset * each,
            byte_count=trace.byte_count * each,
            gain=np.full(len(some), trace.gain),
        )
        for i, values in zip(some, read_pieces(pieces), strict=True):
            yield Recording(
                trace.station,
                trace.channel,
                int(true_ns[i]) + round(float(skip[i] * step_ns)),
                trace.interval_s,
                values * trace.gain,
                None if pd.isna(trace.units) else trace.units,
                float(error_s[i]),
            )


def read_recordings(
    traces: pd.DataFrame,
    locate: Callable[[str], WaveformFile],
    clocks: Clocks,
    start: object,
    end: object,
) -> Iterator[Recording]:
    """The continuous ones among some traces, from ``start`` up to ``end``, channel by channel."""
    start_ns, end_ns = _time_ns(start, -(2**62)), _time_ns(end, 2**62)
    traces = traces.dropna(subset="start_time_ns").astype({"start_time_ns": "int64"})
    error_s = np.abs(clocks.error_s(traces["station"], traces["start_time_ns"]))
    begin_s = traces["start_time_ns"] / 1e9
    end_s = begin_s + traces["sample_count"] * traces["interval_s"]
    near = (end_s + error_s + 60 > start_ns / 1e9) & (begin_s - error_s - 60 < end_ns / 1e9)
    for trace in traces[near].sort_values(["station", "channel", "start_time_ns"]).itertuples():
        yield from _read_stretch(trace, locate, clocks, start_ns, end_ns)
