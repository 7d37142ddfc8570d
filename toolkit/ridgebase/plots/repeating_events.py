"""Families of repeating earthquakes."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pydantic import Field

from ridgebase.context import Context
from ridgebase.declaration import Parameters, plot
from ridgebase.errors import DataError
from ridgebase.methods.support.earthquake_picks import WAVE_OF_PHASE, first_picks

_MOST_TRACES = 30


class RepeatingEventsPlotParameters(Parameters):
    family: int = Field(1, ge=1, description="The family whose waveforms are drawn")
    window_s: float = Field(3, gt=0, le=300, description="Time to draw after the pick")


@plot(reads=("repeating-events", "waveforms", "picks", "earthquakes"))
def repeating_events(data: Context, parameters: RepeatingEventsPlotParameters) -> Figure:
    """When each family was active, and one family's waveforms on its best channel."""
    members = data.table("families").rows().set_index("source")
    chosen = members.index[members["family"] == parameters.family]
    if chosen.empty:
        raise DataError(f"There is no family {parameters.family}. Run repeating-events first.")
    times = data.earthquakes.frame().set_index("event")["time_ns"].reindex(members.index)
    figure = Figure(figsize=(12, 6), layout="constrained")
    history, records = figure.subplots(1, 2)
    for family, own in pd.to_datetime(times).groupby(members["family"]):
        colour = "C3" if family == parameters.family else "C0"
        history.plot(own.sort_values(), [family] * len(own), "o-", c=colour, ms=4, lw=0.6)
    history.yaxis.get_major_locator().set_params(integer=True)
    history.tick_params("x", rotation=30)
    history.set(ylabel="Family", title=data.experiment)
    _draw_records(data, records, chosen, parameters)
    return figure


def _draw_records(
    data: Context, axes: Axes, members: pd.Index, parameters: RepeatingEventsPlotParameters
) -> None:
    lags = data.table("pair_lags").rows(source=members, other_source=members)
    if lags.empty:
        return
    station, channel, phase = (
        lags.groupby(["station", "channel", "phase"])["correlation"].sum().idxmax()
    )
    picks = first_picks(data, members[:_MOST_TRACES])
    picks = picks[(picks["station"] == station) & (picks["wave"] == WAVE_OF_PHASE[phase])]
    arrival_s, lead_s = picks.set_index("source")["travel_time_s"], 0.1 * parameters.window_s
    wanted = picks[["source", "station"]].assign(start_s=picks["travel_time_s"] - lead_s)
    names: list[str] = []
    for request in data.waveforms.requests(wanted, channel=channel, duration_s=11 * lead_s):
        gather = request.load()
        for source, time_s, samples in zip(
            gather.sources, gather.times_s, gather.filled(), strict=True
        ):
            scaled = 0.6 * samples / (np.abs(samples).max() or 1)
            axes.plot(time_s - arrival_s[source], len(names) + scaled, "k", lw=0.6)
            names.append(source)
    axes.set_yticks(range(len(names)), names, size=7)
    axes.set(xlabel=f"Time after the {phase} pick (s)")
    axes.set_title(f"Family {parameters.family} at {station} {channel}")
