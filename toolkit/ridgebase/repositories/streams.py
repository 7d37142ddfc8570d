"""Gathers as ObsPy streams."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ridgebase.physics.gather import Gather
from ridgebase.repositories.geometry import lookup
from ridgebase.repositories.recordings import Recording

if TYPE_CHECKING:
    from obspy import Stream

_SHARED = ("station", "channel", "interval_s", "units")


def seed_codes(epochs: pd.DataFrame, station: str, channel: str) -> tuple[str, str, str, str]:
    """Network, station, location and channel. A channel called ``10.BHZ`` is at location 10."""
    own = epochs.loc[(epochs["station"] == station) & (epochs["channel"] == channel)]
    network, location = ("".join(own[name].dropna().iloc[-1:]) for name in ("network", "location"))
    prefix, _, code = channel.rpartition(".")
    return network, station, location or prefix, code


def _named(epochs: pd.DataFrame, station: str, channel: str) -> dict[str, object]:
    codes = seed_codes(epochs, station, channel)
    return dict(zip(("network", "station", "location", "channel"), codes, strict=True))


def recordings_as_stream(recordings: Iterable[Recording], epochs: pd.DataFrame) -> Stream:
    """Pieces are joined only while the drift between them stays under a tenth of a sample."""
    from obspy import Stream, Trace, UTCDateTime

    runs: list[list[Recording]] = []
    count = 0
    for piece in recordings:
        head = runs[-1][0] if runs else piece
        late = (piece.start_ns - head.start_ns) / 1e9 / head.interval_s - count
        same = all(getattr(head, name) == getattr(piece, name) for name in _SHARED)
        if not runs or not same or abs(late) > 0.1:
            runs.append([])
            count = 0
        runs[-1].append(piece)
        count += len(piece.samples)
    stream = Stream()
    for run in runs:
        head = run[0]
        stats = {"starttime": UTCDateTime(ns=head.start_ns), "delta": head.interval_s}
        stats |= {"units": head.units, **_named(epochs, head.station, head.channel)}
        stream.append(Trace(np.concatenate([each.samples for each in run]), stats))
    return stream


def as_stream(gathers: Iterable[Gather], sources: pd.DataFrame, epochs: pd.DataFrame) -> Stream:
    """One trace per row that has any samples, without the unrecorded ones at its ends."""
    from obspy import Stream, Trace, UTCDateTime

    stream = Stream()
    for gather in gathers:
        names = _named(epochs, gather.station, gather.channel)
        origins_ns = lookup(sources, "source", gather.sources)["time_ns"].fillna(0).tolist()
        for row, gaps in enumerate(gather.gaps):
            if not len(recorded := np.flatnonzero(~gaps)):
                continue
            values = gather.samples[row, recorded[0] : recorded[-1] + 1]
            start_s = float(gather.start_s[row] + recorded[0] * gather.interval_s)
            stats = {
                "starttime": UTCDateTime(ns=origins_ns[row] + round(start_s * 1e9)),
                "delta": gather.interval_s,
                "source": gather.sources[row],
                "start_s": start_s,
                "distance": 1000 * abs(float(gather.offset_km[row])),
                "units": gather.units,
                "clipped": bool(gather.clipped[row].any()),
            }
            whole = len(values) == len(recorded)
            stream.append(Trace(values if whole else np.ma.masked_invalid(values), names | stats))
    return stream
