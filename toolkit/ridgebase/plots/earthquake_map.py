"""Epicentres in plan."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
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
    draw_failures,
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
    free, fixed = events[~(events["fixed"] | events["failed"])], events[events["fixed"]]
    low, high = events["depth_km"].quantile([0.02, 0.98])
    dots = axes.scatter(
        free["x_km"], free["y_km"], free["area"], free["depth_km"], cmap="viridis_r",
        vmin=low, vmax=max(high, low + 0.1), edgecolors="k", linewidths=0.2, zorder=3,
    )  # fmt: skip
    figure.colorbar(dots, label="Depth below sea level (km)", shrink=0.7).ax.invert_yaxis()
    if len(fixed):
        style: dict[str, Any] = {"facecolors": "none", "edgecolors": "0.3", "linewidths": 0.6}
        axes.scatter(fixed["x_km"], fixed["y_km"], fixed["area"], label="Depth fixed", **style)
    draw_failures(axes, events["x_km"][events["failed"]], events["y_km"][events["failed"]])
    points = np.vstack([events[["x_km", "y_km"]], stations[["x_km", "y_km"]]]).astype(float)
    middle, half = (points.min(0) + points.max(0)) / 2, 0.55 * np.ptp(points, axis=0).max() + 0.2
    (west, south), (east, north) = middle - half, middle + half
    _draw_stations(axes, stations, 2 * half)
    x, y = events["x_km"].to_numpy(), events["y_km"].to_numpy()
    drawn = draw_ellipses(axes, x, y, view.covariance_km2[:, :2, :2], parameters.ellipses)
    solved = data.table("mechanisms").rows(solution=1, quality=["A", "B", "C"])
    solved = solved[solved["source"].isin(events.index)].sort_values("plane_uncertainty_deg")
    for each in solved.head(parameters.max_balls).itertuples():
        place = events.loc[each.source]
        red, green, blue, _ = dots.to_rgba(np.array([place["depth_km"]], float))[0]
        colour = to_hex((red, green, blue))
        draw_ball(axes, each, (place["x_km"], place["y_km"]), 0.07 * half, colour)
    _size_key(axes, free[~free.index.isin(solved["source"].head(parameters.max_balls))])
    _contour_seafloor(data, axes, view.frame, (west, east, south, north))
    axes.set(xlim=(west, east), ylim=(south, north), aspect="equal")
    axes.set_xlabel(f"km east of {view.frame.longitude:.3f}°")
    axes.set_ylabel(f"km north of {view.frame.latitude:.3f}°")
    axes.set_title(f"{data.experiment}: {len(events):,} earthquakes{', with 95% ellipses' * drawn}")
    if axes.get_legend_handles_labels()[0]:
        figure.legend(loc="outside lower center", ncols=6, fontsize=8, frameon=False, borderpad=1.2)
    return figure


def _draw_stations(axes: Axes, stations: pd.DataFrame, width_km: float) -> None:
    """Triangles, with a name wherever it covers no other name or station."""
    if stations.empty:
        return
    places = stations[["x_km", "y_km"]].to_numpy(float)
    axes.plot(*places.T, "^", c="C3", mec="k", ms=8, zorder=5, label="Station")
    taken = [(x - 0.006, x + 0.006, y) for x, y in places / width_km]
    for code, place in zip(stations["station"], places, strict=True) if len(places) <= 60 else ():
        left, y = place / width_km + (0.008, 0.014)
        right = left + 0.01 * len(code)
        if not any(left < b and a < right and abs(y - c) < 0.014 - 1e-9 for a, b, c in taken):
            taken.append((left, right, y))
            axes.annotate(code, tuple(place), (4, 4), textcoords="offset points", size=7, zorder=6)


def _size_key(axes: Axes, events: pd.DataFrame) -> None:
    """Legend entries for the smallest, a middling and the largest symbol."""
    sized = events.dropna(subset="size").sort_values("size")
    if sized["area"].nunique() < 2:
        return
    middle = (sized["size"] - sized["size"].iloc[[0, -1]].mean()).abs().argmin()
    chosen = sized.iloc[[0, middle, -1]]
    for label, area in dict(
        zip(chosen["size"].map("M {:.1f}".format), chosen["area"], strict=True)
    ).items():
        axes.scatter([], [], area, "0.8", edgecolors="k", linewidths=0.2, label=label)


def _contour_seafloor(data: Context, axes: Axes, frame: LocalFrame, box: tuple[float, ...]) -> None:
    if isinstance(grid := data.bathymetry.read(), Bathymetry):
        x, y = np.linspace(box[0], box[1], 250), np.linspace(box[2], box[3], 250)
        depth_m = 1000 * grid.sampled_km(frame, x, y).T
        if np.isfinite(depth_m).any() and np.nanmax(depth_m) > np.nanmin(depth_m):
            lines = axes.contour(x, y, depth_m, 8, colors="0.65", linewidths=0.5, zorder=1)
            axes.clabel(lines, fontsize=6, fmt="%.0f m")
