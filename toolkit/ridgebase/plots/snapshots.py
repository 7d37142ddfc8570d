"""Snapshots of a finite-difference wavefield."""

from __future__ import annotations

from typing import Literal

import numpy as np
from matplotlib.figure import Figure
from pydantic import Field

from ridgebase.context import Context
from ridgebase.declaration import Parameters, plot
from ridgebase.errors import DataError

_MOST_PANELS = 12


class SnapshotsParameters(Parameters):
    simulation: str = Field("synthetic", description="The name that synthetics was run under")
    station: str | None = Field(None, description="Station to draw; by default the first")
    quantity: Literal["pressure", "upward"] = Field(
        "pressure", description="Pressure, which in rock shows only P waves, or upward velocity"
    )
    times_s: list[float] | None = Field(
        None, min_length=1, description="Draw the snapshots nearest to these times"
    )
    gain: float = Field(1.0, gt=0, description="Strengthen the colours by this factor")


@plot()
def snapshots(data: Context, parameters: SnapshotsParameters) -> Figure:
    """Draw the waves of a finite-difference run, which by reciprocity start at the station.

    Each panel is scaled to the waves in the rock. Grey lines are Vp at every 1 km/s, and melt is
    outlined in orange.
    """
    rows = data.table("simulations").rows(parameters.simulation, station=parameters.station)
    rows = rows.dropna(subset="object")
    if rows.empty:
        raise DataError(
            "There are no snapshots for that station. Run synthetics --engine finite-difference."
        )
    grid = data.objects.grid(rows["object"].iloc[0])
    time_s, x, z = (grid[name].to_numpy() for name in ("time_s", "offset_km", "depth_km"))
    wanted_s = parameters.times_s or time_s[:: -(-len(time_s) // _MOST_PANELS)]
    chosen = np.unique([np.abs(time_s - each).argmin() for each in wanted_s])
    in_rock = z[:, None] > grid["seafloor_km"].to_numpy()
    vp, vs = (
        np.ma.array(grid[name].to_numpy().T, mask=~in_rock) for name in ("vp_km_s", "vs_km_s")
    )
    across = min(len(chosen), 2)
    down = -(-len(chosen) // across)
    height = np.clip(12 / across * np.ptp(z) / np.ptp(x), 1.2, 5) + 0.35
    figure = Figure(figsize=(12, 0.8 + down * height), layout="constrained")
    panels = figure.subplots(down, across, sharex=True, sharey=True, squeeze=False).ravel()
    for axes, at in zip(panels, chosen, strict=False):
        field = grid[parameters.quantity].to_numpy()[at].T
        level = (np.quantile(np.abs(field[in_rock]), 0.995) or 1.0) / parameters.gain
        extent = (x[0], x[-1], z[-1], z[0])
        axes.imshow(field, "RdBu_r", vmin=-level, vmax=level, extent=extent, aspect="auto")
        axes.contour(x, z, vp, np.arange(2.0, 10), colors="0.5", linewidths=0.3)
        if (vs == 0).any():
            axes.contour(x, z, vs == 0, [0.5], colors="darkorange", linewidths=1)
        axes.plot(x, grid["seafloor_km"], "k", lw=0.7)
        axes.plot(0, grid.attrs["receiver_depth_km"], "k^", ms=5)
        axes.set_title(f"{time_s[at]:.2f} s", loc="right", size=9)
    for axes in panels[len(chosen) :]:
        axes.set_visible(False)
    title = f"{data.experiment}: station {rows['station'].iloc[0]}, {parameters.quantity}"
    panels[0].set_title(title, loc="left", size=10, parse_math=False)
    figure.supxlabel("Offset (km)", size=10)
    figure.supylabel("Depth (km)", size=10)
    return figure
