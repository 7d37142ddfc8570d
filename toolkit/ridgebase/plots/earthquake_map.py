"""Epicentres in plan."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pydantic import Field

from ridgebase.context import Context
from ridgebase.declaration import plot
from ridgebase.errors import DataError
from ridgebase.methods.support.earthquake_selection import Selection
from ridgebase.physics.bathymetry import Bathymetry
from ridgebase.physics.geodesy import LocalFrame
from ridgebase.plots.support.earthquake_views import (
    VIEW_KINDS,
    draw_ball,
    draw_ellipses,
    seismicity,
)


class EarthquakeMapParameters(Selection):
    ellipses: bool | None = Field(None, description="Draw 95% ellipses; by default if few")
    max_balls: int = Field(40, ge=0, description="Most beach balls to draw, of quality A to C")


@plot(reads=(*VIEW_KINDS, "mechanisms"))
def earthquake_map(data: Context, parameters: EarthquakeMapParameters) -> Figure:
    """Epicentres by depth and size, with their errors, mechanisms, stations and the seafloor."""
    view = seismicity(data, parameters)
    if view.frame is None:
        raise DataError("These earthquakes lie along a profile. Plot earthquake-section instead.")
    events, stations = view.events, view.stations
    figure = Figure(figsize=(9, 8), layout="constrained")
    axes = figure.subplots()
    free, fixed = events[~events["fixed"]], events[events["fixed"]]
    low, high = events["depth_km"].quantile([0.02, 0.98])
    dots = axes.scatter(
        free["x_km"], free["y_km"], free["area"], free["depth_km"], cmap="viridis_r",
        vmin=low, vmax=max(high, low + 0.1), edgecolors="k", linewidths=0.2, zorder=3,
    )  # fmt: skip
    figure.colorbar(dots, label="Depth below sea level (km)", shrink=0.7).ax.invert_yaxis()
    if len(fixed):
        style: dict[str, Any] = {"facecolors": "none", "edgecolors": "0.3", "linewidths": 0.6}
        axes.scatter(fixed["x_km"], fixed["y_km"], fixed["area"], label="Depth fixed", **style)
    axes.plot(
        stations["x_km"], stations["y_km"], "^", c="C3", mec="k", ms=8, zorder=5, label="Station"
    )
    for each in stations.itertuples() if len(stations) <= 40 else ():
        axes.annotate(
            each.station,
            (each.x_km, each.y_km),
            (4, 4),
            textcoords="offset points",
            size=7,
            zorder=6,
        )
    points = np.vstack([events[["x_km", "y_km"]], stations[["x_km", "y_km"]]]).astype(float)
    middle, half = (points.min(0) + points.max(0)) / 2, 0.55 * np.ptp(points, axis=0).max() + 0.2
    (west, south), (east, north) = middle - half, middle + half
    x, y = events["x_km"].to_numpy(), events["y_km"].to_numpy()
    drawn = draw_ellipses(axes, x, y, view.covariance_km2[:, :2, :2], parameters.ellipses)
    solved = data.table("mechanisms").rows(solution=1, quality=["A", "B", "C"])
    solved = solved[solved["source"].isin(events.index)].sort_values("plane_uncertainty_deg")
    for each in solved.head(parameters.max_balls).itertuples():
        place = events.loc[each.source]
        draw_ball(axes, each, (place["x_km"], place["y_km"]), 0.07 * half, "C3")
    _contour_seafloor(data, axes, view.frame, (west, east, south, north))
    axes.set(xlim=(west, east), ylim=(south, north), aspect="equal")
    axes.set_xlabel(f"km east of {view.frame.longitude:.3f}°")
    axes.set_ylabel(f"km north of {view.frame.latitude:.3f}°")
    axes.set_title(f"{data.experiment}: {len(events):,} earthquakes{', with 95% ellipses' * drawn}")
    axes.legend(loc="upper left", fontsize=8)
    return figure


def _contour_seafloor(data: Context, axes: Axes, frame: LocalFrame, box: tuple[float, ...]) -> None:
    if isinstance(grid := data.bathymetry.read(), Bathymetry):
        x, y = np.linspace(box[0], box[1], 250), np.linspace(box[2], box[3], 250)
        depth_m = 1000 * grid.sampled_km(frame, x, y).T
        if np.isfinite(depth_m).any() and np.nanmax(depth_m) > np.nanmin(depth_m):
            lines = axes.contour(x, y, depth_m, 8, colors="0.65", linewidths=0.5, zorder=1)
            axes.clabel(lines, fontsize=6, fmt="%.0f m")
