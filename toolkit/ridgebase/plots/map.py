"""A map of an experiment."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from matplotlib.ticker import FuncFormatter, MaxNLocator
from numpy.typing import ArrayLike
from pydantic import Field

from ridgebase.context import Context
from ridgebase.declaration import Parameters, plot
from ridgebase.errors import DataError
from ridgebase.physics.arrays import Floats
from ridgebase.physics.bathymetry import Bathymetry
from ridgebase.physics.geodesy import LocalFrame, wrap_longitude
from ridgebase.physics.surface import Surface

_POLAR_DEG, _KM_PER_DEG, _CELLS, _MOST_LABELS = 80.0, 111.2, 500, 80
_MARGIN = 0.1
"""The border, as a share of the longer side of the survey."""
_MARKS: dict[str, dict[str, Any]] = {
    "shots": {"marker": ".", "s": 5, "color": "#202020", "linewidths": 0},
    "earthquakes": {"s": 14, "color": "#e8590c", "edgecolors": "k", "linewidths": 0.3},
    "stations": {"marker": "^", "s": 60, "color": "#ffd43b", "edgecolors": "k", "linewidths": 0.6},
}


class MapParameters(Parameters):
    labels: bool | None = Field(
        None, description="Name the stations; by default only if there are 80 or fewer"
    )
    relief: bool = Field(True, description="Draw the bathymetry")
    track: bool = Field(True, description="Draw the ship's track")


@dataclass(frozen=True)
class _Projection:
    """Degrees that run on across the date line, or near a pole kilometres from the centre."""

    centre: LocalFrame

    @property
    def polar(self) -> bool:
        return abs(self.centre.latitude) > _POLAR_DEG

    @property
    def km_per_unit(self) -> tuple[float, float]:
        shrink = float(np.cos(np.radians(self.centre.latitude)))
        return (1.0, 1.0) if self.polar else (_KM_PER_DEG * shrink, _KM_PER_DEG)

    def forward(self, latitude: ArrayLike, longitude: ArrayLike) -> tuple[Floats, Floats]:
        if self.polar:
            return self.centre.to_local(latitude, longitude)
        east = wrap_longitude(np.asarray(longitude, np.float64) - self.centre.longitude)
        return east + self.centre.longitude, np.asarray(latitude, np.float64)

    def inverse(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        return self.centre.to_geographic(x, y) if self.polar else (y, x)


def _degrees(value: float, hemispheres: str) -> str:
    return f"{abs(round(value, 5)):g}°{hemispheres[int(value < 0)]}"


def _frame_axes(axes: Axes, projection: _Projection, x: Floats, y: Floats) -> None:
    east_km, north_km = projection.km_per_unit
    size_km = max(np.ptp(x) * east_km, np.ptp(y) * north_km, 1.0)
    for values, km, set_limits in ((x, east_km, axes.set_xlim), (y, north_km, axes.set_ylim)):
        half = max(np.ptp(values) / 2 + _MARGIN * size_km / km, 0.2 * size_km / km)
        middle = (values.min() + values.max()) / 2
        set_limits(middle - half, middle + half)
    axes.set_aspect(north_km / east_km)
    if projection.polar:
        north, east = projection.centre.latitude, projection.centre.longitude
        centre = f"{_degrees(north, 'NS')} {_degrees(east, 'EW')}"
        axes.set(xlabel=f"East of {centre} (km)", ylabel="North (km)")
        return
    axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(
        FuncFormatter(lambda v, _: _degrees((v + 180) % 360 - 180, "EW"))
    )
    axes.yaxis.set_major_formatter(FuncFormatter(lambda v, _: _degrees(v, "NS")))
    decade = 10 ** np.floor(np.log10(size_km / 4))
    bar_km = decade * max(step for step in (1, 2, 5) if step * decade <= size_km / 4)
    left = axes.get_xlim()[0] + 0.04 * np.ptp(axes.get_xlim())
    bottom = axes.get_ylim()[0] + 0.04 * np.ptp(axes.get_ylim())
    axes.plot(
        [left, left + bar_km / east_km], [bottom] * 2, "k", linewidth=2, solid_capstyle="butt"
    )
    axes.annotate(f"{bar_km:g} km", (left, bottom), (0, 4), textcoords="offset points", size=8)


def _draw_relief(figure: Figure, axes: Axes, projection: _Projection, grid: Bathymetry) -> None:
    extent = (*axes.get_xlim(), *axes.get_ylim())
    x, y = np.meshgrid(np.linspace(*extent[:2], _CELLS), np.linspace(*extent[2:], _CELLS))
    depth_m = np.ma.masked_invalid(grid.at(*projection.inverse(x, y)))
    if not depth_m.count():
        return
    colours = ListedColormap(colormaps["GnBu"](np.linspace(0.05, 0.9, 256)))
    image = axes.imshow(depth_m, colours, origin="lower", extent=extent, aspect=axes.get_aspect())
    if np.ptp(depth_m.compressed()) > 1:
        axes.contour(x, y, depth_m, 8, colors="0.25", linewidths=0.25, linestyles="solid")
    figure.colorbar(image, ax=axes, label="Water depth (m)", shrink=0.7).ax.invert_yaxis()


def _draw_points(
    axes: Axes, points: dict[str, tuple[Floats, Floats]], codes: pd.Series, labels: bool | None
) -> None:
    for name, (x, y) in points.items():
        if len(x):
            axes.scatter(x, y, label=f"{name} ({len(x):,})", zorder=4, **_MARKS[name])
    if labels or (labels is None and len(codes) <= _MOST_LABELS):
        halo = [withStroke(linewidth=2, foreground="w")]
        for code, x_at, y_at in zip(codes, *points["stations"], strict=True):
            text = axes.annotate(code, (x_at, y_at), (4, 4), textcoords="offset points", size=7)
            text.set(path_effects=halo, parse_math=False)


def _draw_map(
    figure: Figure, data: Context, tables: dict[str, pd.DataFrame], parameters: MapParameters
) -> Axes:
    axes = figure.add_subplot()
    placed = {name: rows.dropna(subset=["latitude", "longitude"]) for name, rows in tables.items()}
    every = pd.concat([rows[["latitude", "longitude"]] for rows in placed.values()])
    projection = _Projection(LocalFrame.around(every["latitude"], every["longitude"]))
    x, y = projection.forward(every["latitude"], every["longitude"])
    _frame_axes(axes, projection, x, y)
    if parameters.relief and isinstance(grid := data.bathymetry.read(), Bathymetry):
        _draw_relief(figure, axes, projection, grid)
    if parameters.track and len(track := data.table("navigation").rows().dropna(subset="latitude")):
        along = projection.forward(track["latitude"], track["longitude"])
        axes.plot(*along, color="0.45", linewidth=0.6, label="ship")
    points = {
        n: projection.forward(rows["latitude"], rows["longitude"]) for n, rows in placed.items()
    }
    _draw_points(axes, points, placed["stations"]["station"], parameters.labels)
    moved = placed["stations"].query("latitude != logged_latitude").dropna(subset="logged_latitude")
    if len(moved):
        dropped = projection.forward(moved["logged_latitude"], moved["logged_longitude"])
        axes.plot(*dropped, "+", color="#c92a2a", markersize=5, zorder=5, label="drop points")
    return axes


def _draw_profile(
    figure: Figure, data: Context, tables: dict[str, pd.DataFrame], parameters: MapParameters
) -> Axes:
    figure.set_size_inches(11, 4.5)
    axes = figure.add_subplot(xlabel="Distance along the profile (km)", ylabel="Depth (km)")
    placed = {name: rows.dropna(subset="x_km") for name, rows in tables.items()}
    points = {}
    for name, rows in placed.items():
        depth_km = rows["depth_km"] if "depth_km" in rows else rows["depth_m"] / 1000
        points[name] = rows["x_km"].to_numpy(np.float64), depth_km.fillna(0.0).to_numpy(np.float64)
    if parameters.relief and isinstance(seafloor := data.bathymetry.read(), Surface):
        depth = seafloor.depth_km.reshape(seafloor.x_km.size, -1).mean(axis=1)
        axes.fill_between(seafloor.x_km, 0, depth, color="#dcecf7")
        axes.plot(seafloor.x_km, depth, color="#7a5c3a", linewidth=1, label="seafloor")
    _draw_points(axes, points, placed["stations"]["station"], parameters.labels)
    axes.invert_yaxis()
    return axes


@plot("map", reads=("stations", "shots", "earthquakes", "bathymetry", "navigation"))
def experiment_map(data: Context, parameters: MapParameters) -> Figure:
    """Map the stations, shots, earthquakes and ship's track over the bathymetry.

    Profile data, which have only a distance along the line, are drawn in section.
    """
    tables = {name: data.table(name).rows() for name in _MARKS}
    figure = Figure(figsize=(9, 7.5), layout="compressed")
    if any(rows["latitude"].notna().any() for rows in tables.values()):
        axes = _draw_map(figure, data, tables, parameters)
    elif any(rows["x_km"].notna().any() for rows in tables.values()):
        axes = _draw_profile(figure, data, tables, parameters)
    else:
        raise DataError(f"Experiment {data.experiment} has no positions. Ingest its stations.")
    axes.set_title(data.experiment, loc="left")
    figure.legend(loc="outside lower center", ncols=5, fontsize=8, frameon=False)
    return figure
