"""Gathers as ObsPy streams."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ridgebase.physics.gather import Gather
from ridgebase.repositories.geometry import lookup

if TYPE_CHECKING:
    from obspy import Stream


def seed_codes(epochs: pd.DataFrame, station: str, channel: str) -> tuple[str, str, str, str]:
    """Network, station, location and channel. A channel called ``10.BHZ`` is at location 10."""
    own = epochs.loc[(epochs["station"] == station) & (epochs["channel"] == channel)]
    network, location = ("".join(own[name].dropna().iloc[-1:]) for name in ("network", "location"))
    prefix, _, code = channel.rpartition(".")
    return network, station, location or prefix, code


def as_stream(gathers: Iterable[Gather], sources: pd.DataFrame, epochs: pd.DataFrame) -> Stream:
    """One trace per row that has any samples, without the unrecorded ones at its ends."""
    from obspy import Stream, Trace, UTCDateTime

    stream = Stream()
    for gather in gathers:
        codes = seed_codes(epochs, gather.station, gather.channel)
        names = dict(zip(("network", "station", "location", "channel"), codes, strict=True))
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
