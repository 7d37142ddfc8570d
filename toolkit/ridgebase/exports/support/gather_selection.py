"""Choosing the waveforms to export."""

from __future__ import annotations

import pandas as pd
from pydantic import Field

from ridgebase.context import Context
from ridgebase.declaration import Parameters
from ridgebase.repositories.gather_requests import GatherRequest

WAVEFORM_KINDS = ("waveforms", "stations", "shots", "earthquakes", "clock", "clock-terms")


class GatherSelection(Parameters):
    station: list[str] | None = Field(None, description="Stations to write; by default all")
    channel: list[str] | None = Field(None, description="Channels to write; by default all")
    source: list[str] | None = Field(
        None, description="Shots or earthquakes to write; by default all"
    )
    start_s: float | None = Field(None, description="Travel time at which each trace starts")
    duration_s: float | None = Field(None, gt=0, le=86400, description="Length of each trace")
    reduction_km_s: float | None = Field(
        None, ge=0, le=20, description="Start each trace later by its range over this velocity"
    )


def chosen_channels(data: Context, chosen: GatherSelection) -> pd.DataFrame:
    """The selected channels. A station or channel that has no waveforms is an error."""
    known = data.waveforms.require(chosen.station, chosen.channel)
    if text := data.waveforms.gain_warning(chosen.station, chosen.channel):
        data.warn(text)
    return known


def chosen_requests(data: Context, chosen: GatherSelection) -> list[GatherRequest]:
    return data.waveforms.requests(**chosen.model_dump(include=set(GatherSelection.model_fields)))
