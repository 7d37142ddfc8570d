"""Hypocentres in a vertical section."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from pydantic import Field

from ridgebase.context import Context
from ridgebase.declaration import plot
from ridgebase.errors import DataError
from ridgebase.methods.support.earthquake_selection import Selection
from ridgebase.physics.bathymetry import Bathymetry
from ridgebase.plots.support.earthquake_views import (
    VIEW_KINDS,
    draw_ellipses,
    draw_failures,
    seismicity,
)


class EarthquakeSectionParameters(Selection):
    azimuth_deg: float | None = Field(
        None, ge=-360, le=360, description="Direction of the section; by default the events' trend"
    )
    width_km: float | None = Field(
        None, gt=0, description="Only what lies in a strip this wide, through the events' centre"
    )
    ellipses: bool | None = Field(None, description="Draw 95% ellipses; by default if few")


@plot(reads=VIEW_KINDS)
def earthquake_section(data: Context, parameters: EarthquakeSectionParameters) -> Figure:
    """Hypocentres projected on a vertical plane, with their errors and a histogram of depth."""
    view = seismicity(data, parameters)
    plan = view.events["x_km"].to_numpy() + 1j * view.events["y_km"].to_numpy()
    trend = np.angle(np.sum(np.sign(plan - plan.mean()) ** 2 * np.abs(plan - plan.mean()))) / 2
    azimuth = 90 - np.degrees(trend) if parameters.azimuth_deg is None else parameters.azimuth_deg
    azimuth = 90.0 if view.frame is None else azimuth
    east, north = np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))

    def projected(rows: pd.DataFrame) -> pd.DataFrame:
        off = (rows["x_km"] * north - rows["y_km"] * east).abs()
        along = rows["x_km"] * east + rows["y_km"] * north
        return rows.assign(along=along, inside=off <= (parameters.width_km or np.inf) / 2)

    events, stations = projected(view.events), projected(view.stations).query("inside")
    free = (events["inside"] & ~events["fixed"] & ~events["failed"]).to_numpy()
    if not events["inside"].any():
        raise DataError(f"No earthquake is in a strip {parameters.width_km:g} km wide. Widen it.")
    figure = Figure(figsize=(11, 5.5), layout="constrained")
    axes, counts = figure.subplots(1, 2, sharey=True, width_ratios=(6, 1))
    shown, fixed = events[free], events[events["inside"] & events["fixed"]]
    style: dict[str, Any] = {"edgecolors": "k", "linewidths": 0.3, "zorder": 3}
    axes.scatter(shown["along"], shown["depth_km"], shown["area"], "C0", **style)
    if len(fixed):
        axes.scatter(
            fixed["along"], fixed["depth_km"], fixed["area"], "none", label="Depth fixed", **style
        )
    failed = events[events["inside"] & events["failed"]]
    draw_failures(axes, failed["along"], failed["depth_km"])
    axes.plot(stations["along"], stations["depth_m"] / 1000, "^", c="C3", mec="k", label="Station")
    onto = np.array([[east, north, 0], [0, 0, 1]])
    covariance = onto @ view.covariance_km2[free] @ onto.T
    place = shown["along"].to_numpy(), shown["depth_km"].to_numpy()
    drawn = draw_ellipses(axes, *place, covariance, parameters.ellipses)
    left, right = axes.get_xlim()
    line, grid = np.linspace(left, right, 300), data.bathymetry.read()
    if isinstance(grid, Bathymetry) and view.frame:
        floor = grid.at(*view.frame.to_geographic(line * east, line * north)) / 1000
        axes.plot(line, floor, c="0.4", lw=1, scalex=False, label="Seafloor")
    elif grid is not None and not isinstance(grid, Bathymetry) and view.frame is None:
        axes.plot(line, grid.at(line), c="0.4", lw=1, scalex=False, label="Seafloor")
    counts.hist(shown["depth_km"], bins=25, orientation="horizontal", color="C0")
    counts.set_title("Events", size=10)
    axes.invert_yaxis()
    toward = "along the profile" if view.frame is None else f"toward N{azimuth % 360:.0f}°E"
    axes.set(xlabel=f"Distance {toward} (km)", ylabel="Depth below sea level (km)")
    total = events["inside"].sum()
    axes.set_title(f"{data.experiment}: {total:,} earthquakes{', with 95% ellipses' * drawn}")
    axes.legend(loc="lower left", fontsize=8)
    return figure
