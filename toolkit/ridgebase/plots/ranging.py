"""An acoustic survey and its fit."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure
from pydantic import Field

from ridgebase.context import Context
from ridgebase.declaration import Parameters, plot
from ridgebase.errors import DataError
from ridgebase.methods.support.water import map_frame, one_station, points_km


class RangingParameters(Parameters):
    station: str | None = Field(None, description="The station, if more than one was ranged")


@plot(reads=("ranging", "relocation", "stations"))
def ranging(data: Context, parameters: RangingParameters) -> Figure:
    """The ship's track about one instrument, and the pings' residuals before and after."""
    residuals = data.table("ping_residuals").rows()
    station = one_station(residuals, parameters.station, "acoustic fix", "Run range first.")
    rows = residuals.merge(data.table("pings").rows(station=station), on=["station", "ping"])
    place = data.stations.rows(station=station)
    frame = map_frame(place)
    if frame is None or rows.empty:
        raise DataError(
            f"The survey or drop point of {station} is gone. Ingest and range it again."
        )
    east, north = frame.to_local(rows["latitude"], rows["longitude"])
    good = (rows["status"] == "ok").to_numpy()
    figure = Figure(figsize=(12, 5.5), layout="constrained")
    axes = figure.subplot_mosaic([["map", "residual_before_s"], ["map", "residual_s"]])
    plan = axes["map"]
    plan.plot(east, north, ".-", color="C0", lw=0.4, ms=4, label="pings")
    plan.plot(east[~good], north[~good], "kx", label="rejected")
    plan.plot(0, 0, "ko", mfc="none", label="drop point")
    plan.plot(*points_km(place, frame)[0, :2], "C3^", label="instrument")
    plan.set(xlabel="East (km)", ylabel="North (km)")
    plan.set_aspect("equal", adjustable="datalim")
    plan.legend(fontsize=8)
    for column, stage in (("residual_before_s", "At the drop point"), ("residual_s", "Solved")):
        milliseconds = 1000 * rows[column][good]
        axes[column].plot(rows["ping"][good], milliseconds, ".")
        axes[column].axhline(0, color="k", lw=0.6)
        axes[column].set(xlabel="Ping", ylabel="Two-way residual (ms)")
        axes[column].set_title(f"{stage}: {np.sqrt((milliseconds**2).mean()):.1f} ms rms", size=10)
    figure.suptitle(f"{data.experiment} {station}")
    return figure
