"""Exporting stations, channels and responses as StationXML."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

import pandas as pd
from obspy import UTCDateTime
from obspy.core.inventory import Channel, Equipment, Inventory, Network, Site, Station
from pydantic import Field

from ridgebase.context import Context
from ridgebase.declaration import Parameters, export
from ridgebase.errors import DataError
from ridgebase.formats.inventory_writer import obspy_response
from ridgebase.repositories.responses import EVERY, ResponseBook
from ridgebase_schema.columns import ALWAYS_NS

_NEVER_NS = -ALWAYS_NS


class StationxmlParameters(Parameters):
    station: list[str] | None = Field(None, description="Stations to write; by default all")
    network: str = Field("XX", min_length=1, description="Network of stations that have none")


def _known(value: Any, default: Any = None) -> Any:
    return default if pd.isna(value) else value


def _date(time_ns: Any) -> UTCDateTime | None:
    return UTCDateTime(ns=int(time_ns)) if abs(_known(time_ns, ALWAYS_NS)) < _NEVER_NS else None


def _channels(place: dict[str, float], epoch: Any, book: ResponseBook) -> Iterator[Channel]:
    """A channel's epoch, split wherever its response changes."""
    prefix, _, code = epoch.channel.rpartition(".")
    start_ns, end_ns = _known(epoch.start_time_ns, ALWAYS_NS), _known(epoch.end_time_ns, _NEVER_NS)
    responses = book.of(epoch.station, epoch.channel)
    changes = {time for each in responses for time in (each.start_ns, each.end_ns) if time}
    edges = sorted({start_ns, end_ns, *(time for time in changes if start_ns < time < end_ns)})
    spans = [
        (low, high, next((each for each in responses if each.covers(low)), None))
        for low, high in pairwise(edges)
    ]
    rate_hz, sensor = _known(epoch.sample_rate_hz), _known(epoch.sensor)
    for low, high, response in [span for span in spans if span[2]] or spans:
        yield Channel(
            code,
            _known(epoch.location, prefix),
            **place,
            depth=0.0,
            azimuth=None if pd.isna(epoch.azimuth_deg) else epoch.azimuth_deg % 360,
            dip=_known(epoch.dip_deg),
            sample_rate=rate_hz,
            sensor=sensor and Equipment(description=sensor),
            start_date=_date(low),
            end_date=_date(high),
            response=response and obspy_response(response, rate_hz),
        )


def _epochs(data: Context, book: ResponseBook, stations: pd.Series) -> pd.DataFrame:
    """Every channel epoch, and an open one for each channel that has only a response or traces."""
    epochs = data.waveforms.epochs.rows()
    named = {pair for pair in book.epochs if EVERY not in pair}
    named |= {
        (code, channel) for code in stations for each, channel in book.epochs if each == EVERY
    }
    named |= set(
        data.waveforms.channels()[["station", "channel"]].itertuples(index=False, name=None)
    )
    named -= set(zip(epochs["station"], epochs["channel"], strict=True))
    bare = pd.DataFrame(sorted(named), columns=["station", "channel"], dtype="str")
    epochs = epochs.astype({"start_time_ns": "Int64"})
    return pd.concat([epochs, bare[bare["channel"] != EVERY]], ignore_index=True)


@export(reads=("stations", "channels", "responses"))
def stationxml(data: Context, path: Path, parameters: StationxmlParameters) -> None:
    """Write stations at their newest positions, with their channels and responses."""
    stations = data.stations.rows(station=parameters.station)
    if unknown := sorted(set(parameters.station or ()) - set(stations["station"])):
        raise DataError(f"There is no station {', '.join(unknown)}. Check the codes.")
    placed = stations.dropna(subset=["latitude", "longitude", "depth_m"])
    if placed.empty:
        raise DataError("StationXML needs latitudes, longitudes and depths. Ingest the stations.")
    if left_out := sorted(set(stations["station"]) - set(placed["station"])):
        data.warn(f"Left out, having no position or depth: {', '.join(left_out)}.")
    book = data.responses.read()
    epochs = _epochs(data, book, placed["station"])
    networks: dict[str, list[Station]] = {}
    for row in placed.itertuples():
        place = {"latitude": row.latitude, "longitude": row.longitude, "elevation": -row.depth_m}
        own = epochs[epochs["station"] == row.station]
        network = next((code for code in (*own["network"], row.network) if _known(code)), None)
        station = Station(
            row.station,
            **place,
            site=Site(name=row.station),
            channels=[each for epoch in own.itertuples() for each in _channels(place, epoch, book)],
            start_date=_date(row.start_time_ns),
            end_date=_date(row.end_time_ns),
        )
        networks.setdefault(network or parameters.network, []).append(station)
    description = f"{'Synthetic experiment' if data.synthetic else 'Experiment'} {data.experiment}"
    built = [Network(code, own, description=description) for code, own in networks.items()]
    Inventory(built, source="Ridgebase").write(str(path), format="STATIONXML")
    channels = sum(len(station) for network in built for station in network)
    data.note(f"Wrote {len(placed):,} stations with {channels:,} channel epochs.")
    if not all(each.has_phase for own in book.epochs.values() for each in own):
        data.warn("A response that was measured in amplitude only is written with zero phase.")
