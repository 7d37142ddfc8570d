"""Picks before and after the water is taken out."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure
from pydantic import Field

from ridgebase.context import Context
from ridgebase.declaration import Parameters, plot
from ridgebase.errors import DataError


class WaterCorrectionParameters(Parameters):
    station: list[str] | None = Field(None, description="Stations to draw; by default all")
    phase: list[str] | None = Field(None, description="Phases to draw; by default all")
    reduction_km_s: float = Field(6.0, gt=0, description="Reduction speed of the times")


@plot(reads=("water-corrections",))
def water_correction(data: Context, parameters: WaterCorrectionParameters) -> Figure:
    """Reduced times before and after correction, coloured by depth at the ray's entry point."""
    table = data.table("water_corrections")
    rows = table.rows(station=parameters.station, phase=parameters.phase, status="ok")
    if rows.empty:
        raise DataError("No such pick has been corrected. Run water-correction first.")
    figure = Figure(figsize=(12, 5), layout="constrained")
    panels = figure.subplots(1, 2, sharex=True)
    stages = {
        "As picked": (rows["range_km"], rows["travel_time_s"]),
        "Corrected": (rows["corrected_range_km"], rows["corrected_time_s"]),
    }
    size = float(np.clip(3000 / len(rows), 1, 14))
    for axes, (title, (km, seconds)) in zip(panels, stages.items(), strict=True):
        reduced = seconds - km / parameters.reduction_km_s
        dots = axes.scatter(km, reduced, size, rows["entry_depth_m"], lw=0, rasterized=True)
        axes.set(title=title, xlabel="Range (km)")
        axes.set_ylabel(f"Time − range / {parameters.reduction_km_s:g} (s)")
    span = max(np.ptp(axes.get_ylim()) for axes in panels)
    for axes in panels:
        middle = float(np.mean(axes.get_ylim()))
        axes.set_ylim(middle - span / 2, middle + span / 2)
    figure.colorbar(dots, ax=panels, label="Depth at the entry point (m)")
    figure.suptitle(data.experiment)
    return figure
