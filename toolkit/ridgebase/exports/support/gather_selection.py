"""Choosing the waveforms to export."""

from __future__ import annotations

from pydantic import Field

from ridgebase.context import Context
from ridgebase.declaration import Parameters
from ridgebase.repositories.gather_requests import GatherRequest

WAVEFORM_KINDS = ("waveforms", "stations", "shots", "earthquakes", "clock", "clock-terms")


class GatherSelection(Parameters):
    station: list[str] | None = Field(None, description="Stations; by default all")
    channel: list[str] | None = Field(None, description="Channels; by default all")
    source: list[str] | None = Field(None, description="Shots or earthquakes; by default all")
    start_s: float | None = Field(None, description="Travel time at which each trace starts")
    duration_s: float | None = Field(None, gt=0, le=86400, description="Length of each trace")
    reduction_km_s: float | None = Field(
        None, ge=0, le=20, description="Start each trace later by its range over this velocity"
    )


def chosen_requests(data: Context, chosen: GatherSelection) -> list[GatherRequest]:
    """The selected gathers. A station or channel that has no waveforms is an error."""
    waveforms = data.waveforms
    waveforms.require(chosen.station, chosen.channel)
    return waveforms.requests(
        station=chosen.station,
        channel=chosen.channel,
        source=chosen.source,
        start_s=chosen.start_s,
        duration_s=chosen.duration_s,
        reduction_km_s=chosen.reduction_km_s,
    )
