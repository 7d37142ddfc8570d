"""How water-wave picks fit before and after relocation."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure
from pydantic import Field

from ridgebase.context import Context
from ridgebase.declaration import Parameters, plot
from ridgebase.errors import DataError


class WaterResidualsParameters(Parameters):
    station: list[str] | None = Field(None, description="Stations to draw; by default all")


@plot(reads=("relocation", "stations", "shots"))
def water_residuals(data: Context, parameters: WaterResidualsParameters) -> Figure:
    """Residuals of water waves before and after relocation, by range and by azimuth.

    A receiver that is out of place shows as a sine wave in azimuth.
    """
    rows = data.table("water_residuals").rows(station=parameters.station)
    if rows.empty:
        raise DataError("There are no such water-wave residuals. Run relocate first.")
    paths = data.sources.paths(rows[["source", "station"]])
    rows = rows.assign(azimuth_deg=(paths["azimuth_deg"] + 180) % 360)
    used, rejected = rows[rows["status"] == "ok"], rows[rows["status"] != "ok"]
    across = {"range_km": "Range (km)", "azimuth_deg": "Azimuth of the shot (degrees)"}
    across = {name: label for name, label in across.items() if rows[name].notna().any()}
    figure = Figure(figsize=(12, 7), layout="constrained")
    grid = figure.subplots(2, len(across) + 1, sharey="row", width_ratios=[3] * len(across) + [1])
    size = float(np.clip(150 / np.sqrt(len(rows)), 1.5, 6))
    stages = {"residual_before_s": "Before", "residual_s": "After"}
    for panels, (column, stage) in zip(grid, stages.items(), strict=True):
        milliseconds = 1000 * used[column]
        limit = 1.3 * float(np.nan_to_num(milliseconds.abs().max())) + 0.1
        for axes, (name, label) in zip(panels, across.items(), strict=False):
            for _, own in used.groupby("station"):
                axes.plot(own[name], 1000 * own[column], ".", ms=size, mew=0, rasterized=True)
            edge = (1000 * rejected[column]).clip(-0.97 * limit, 0.97 * limit)
            axes.plot(rejected[name], edge, "kx", ms=4, label=f"{len(rejected):,} rejected")
            axes.axhline(0, color="k", lw=0.6)
            axes.set(xlabel=label, ylim=(-limit, limit))
        panels[0].set_ylabel("Observed less predicted (ms)")
        panels[0].set_title(f"{stage}: {np.sqrt((milliseconds**2).mean()):.1f} ms rms", loc="left")
        panels[-1].hist(
            milliseconds, 60, range=(-limit, limit), orientation="horizontal", color="0.5"
        )
        panels[-1].set_xlabel("Picks")
    grid[1, 0].legend(fontsize=8)
    figure.suptitle(f"{data.experiment}: water waves, coloured by station")
    return figure
