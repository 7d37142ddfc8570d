"""Clock errors through the deployment."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure
from pydantic import Field

from ridgebase.context import Context
from ridgebase.declaration import Parameters, plot
from ridgebase.errors import DataError


class ClockParameters(Parameters):
    station: list[str] | None = Field(None, description="Stations to draw; by default all")


@plot(reads=("clock", "clock-terms"))
def clock(data: Context, parameters: ClockParameters) -> Figure:
    """Each clock's syncs and drift model, and the constant errors that relocation found."""
    syncs = data.clocks.syncs.rows(station=parameters.station)
    terms = data.clocks.terms.rows(station=parameters.station)
    if syncs.empty and terms.empty:
        raise DataError("There is no such clock. Ingest its syncs with `ridgebase ingest clock`.")
    figure = Figure(figsize=(10, 5), layout="constrained")
    panels = figure.subplots(1, bool(len(syncs)) + bool(len(terms)), squeeze=False)[0]
    for station, own in syncs.groupby("station"):
        read_ns = own["instrument_time_ns"].to_numpy()
        at_ns = np.linspace(read_ns[0], read_ns[-1], 1500).astype(np.int64)
        error_s = data.clocks.drift_s([station] * at_ns.size, at_ns)
        (line,) = panels[0].plot(at_ns.astype("datetime64[ns]"), error_s, label=station)
        measured_s = (read_ns - own["reference_time_ns"].to_numpy()) / 1e9
        panels[0].plot(read_ns.astype("datetime64[ns]"), measured_s, "o", color=line.get_color())
    if len(syncs):
        panels[0].set_title("Syncs and drift", size=10)
        panels[0].legend(fontsize=8, ncols=1 + syncs["station"].nunique() // 15)
    if len(terms):
        panels[-1].errorbar(
            terms["station"], terms["clock_error_s"], terms["uncertainty_s"], fmt="o"
        )
        panels[-1].axhline(0, color="k", lw=0.6)
        panels[-1].set_title("Constant errors from water waves", size=10)
    for axes in panels:
        axes.set_ylabel("Instrument time less true time (s)")
        axes.tick_params("x", labelrotation=45)
    figure.suptitle(data.experiment)
    return figure
