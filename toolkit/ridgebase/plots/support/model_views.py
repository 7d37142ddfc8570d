"""Drawing a field in section and in plan, faded where it is not resolved."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Literal, Self

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from pydantic import Field, model_validator

from ridgebase.context import Context
from ridgebase.declaration import Parameters
from ridgebase.errors import DataError, InputError
from ridgebase.methods.support.scene import Scene, build_scene
from ridgebase.physics.anomalies import percent_change
from ridgebase.physics.arrays import Bools, Floats
from ridgebase.physics.model import Field as ModelField
from ridgebase.physics.model import Model
from ridgebase.physics.q_nodes import lateral_mean
from ridgebase.physics.statistics import rms
from ridgebase.physics.surface import Surface

LABELS = {"vp": "Vp (km/s)", "vs": "Vs (km/s)", "density": "Density (g/cm³)", "qp": "Qp"}
WATER_COLOUR = "#dcecf7"

_APPRAISALS = {
    "resolution": ("resolution", "Resolution"),
    "spread": ("spread_km", "Spread (km)"),
    "dws": ("dws_km", "Derivative weight sum (km)"),
}


class ViewParameters(Parameters):
    quantity: Literal["vp", "vs", "density", "qp"] = Field("vp", description="The quantity to draw")
    show: Literal["value", "anomaly", "uncertainty", "resolution", "spread", "dws"] = Field(
        "value",
        description="The value, its anomaly in per cent about the lateral mean, or an appraisal",
    )
    against: str | None = Field(
        None, description="Draw the difference in per cent from this model, such as main@1"
    )
    mask: bool = Field(True, description="Fade what rays do not sample, or resolve too poorly")
    min_resolution: float | None = Field(
        None,
        ge=0,
        le=1,
        description="Fade where the resolution is lower. By default a tenth of its median",
    )
    max_spread_km: float | None = Field(None, gt=0, description="Fade where the spread is greater")
    limits: list[float] | None = Field(
        None, min_length=2, max_length=2, description="Ends of the colour scale"
    )

    @model_validator(mode="after")
    def _compares_values(self) -> Self:
        if self.against is not None and self.show not in ("value", "anomaly"):
            raise ValueError(f"against compares values, so it cannot show {self.show}")
        return self


@dataclass(frozen=True)
class View:
    """Node values to colour, which of them to trust, and how to colour them."""

    field: ModelField
    values: Floats
    trusted: Bools
    label: str
    colours: str
    norm: Normalize


def trusted_nodes(
    field: ModelField, min_resolution: float | None = None, max_spread_km: float | None = None
) -> Bools:
    trusted = field.sampled()
    if field.resolution is not None and trusted.any():
        usual = 0.1 * np.median(field.resolution[trusted])
        trusted = trusted & (
            field.resolution >= (usual if min_resolution is None else min_resolution)
        )
    if field.spread_km is not None and max_spread_km is not None:
        trusted = trusted & (field.spread_km <= max_spread_km)
    return trusted


def optional_scene(data: Context, quantity: str) -> Scene | None:
    """The experiment's geometry in a quantity's own frame, or None if there are no stations."""
    if data.stations.version() is None:
        return None
    model = data.models.read()
    return build_scene(data, model=Model({quantity: model[quantity]}, model.interfaces), quiet=True)


def model_view(data: Context, parameters: ViewParameters, scene: Scene | None) -> View:
    """What the parameters ask to see of the model."""
    name, show = parameters.quantity, parameters.show
    field = (scene.model if scene else data.models.read())[name]
    trusted = trusted_nodes(field, parameters.min_resolution, parameters.max_spread_km)
    values, label, colours = field.values, LABELS[name], "Spectral" if name != "qp" else "magma"
    relative = parameters.against is not None or show == "anomaly"
    if relative:
        other = parameters.against
        base = data.models.read(other)[name] if other else lateral_mean(name, field)
        values = percent_change(field, base, scene.seafloor if scene else None).values
        size = rms(values[trusted if trusted.any() else ~trusted])
        label = f"{label.split()[0]} less {other or 'its lateral mean'} (%, rms {size:.1f})"
        colours = "RdBu"
    elif show != "value":
        key, label = _APPRAISALS.get(show, (show, f"Uncertainty of {label}"))
        if getattr(field, key) is None:
            raise DataError(f"This model has no {show}. Only an inversion gives one.")
        values, colours = getattr(field, key), "viridis"
    if not parameters.mask or show in _APPRAISALS:
        trusted = np.ones_like(trusted)
    shown = values[trusted & np.isfinite(values)]
    low, high = np.percentile(shown, [0.1, 99.9]) if shown.size else (0.0, 1.0)
    if relative:
        high = max(-low, high, 0.1)
        low = -high
    low, high = sorted(parameters.limits or (low, high))
    logarithmic = name == "qp" and show == "value" and not relative and 0 < low < high
    norm = (LogNorm if logarithmic else Normalize)(low, high)
    return View(field, values, trusted, label, colours, norm)


def paint(axes: Axes, view: View, across: Floats, down: Floats, x: Any, y: Any, z: Any) -> Any:
    """Colour a mesh of plot coordinates with the view at the model coordinates (x, y, z)."""
    grid = view.field.grid
    values = np.ma.masked_invalid(grid.interpolate(view.values, x, y, z))
    mesh = axes.pcolormesh(
        across, down, values, cmap=view.colours, norm=view.norm, shading="gouraud", rasterized=True
    )
    trust = grid.interpolate(view.trusted.astype(float), x, y, z)
    if trust.min() < 0.5:
        axes.contourf(across, down, trust, [-1, 0.5], colors="0.92", alpha=0.85)
    return mesh


def section_line(
    field: ModelField, scene: Scene | None, ends_km: list[float] | None
) -> tuple[Floats, Floats, Floats, str]:
    """Distance, x and y along a section, and the distance's label. By default it runs along x."""
    grid = field.grid
    if ends_km is None:
        span = grid.x_km
        if span.size == 1:
            span = np.array([0.0, 10.0])
            if scene and len(scene.sources):
                span = np.concatenate([scene.stations["x_km"], scene.sources["x_km"]])
        y = float(scene.stations["y_km"].median()) if scene else float(grid.y_km.mean())
        ends_km = [span.min(), y, max(span.max(), span.min() + 1), y]
    x0, y0, x1, y1 = ends_km
    if (x0, y0) == (x1, y1):
        raise InputError("The two ends of the section are the same. Give X0,Y0,X1,Y1.")
    x, y_km = np.linspace(x0, x1, 500), np.linspace(y0, y1, 500)
    if y0 == y1:
        return x, x, y_km, "x (km)" + (f", at y = {y0:.1f} km" if grid.y_km.size > 1 else "")
    label = f"Distance (km) from ({x0:g}, {y0:g}) to ({x1:g}, {y1:g})"
    return np.hypot(x - x0, y_km - y0), x, y_km, label


def draw_section(
    axes: Axes,
    view: View,
    scene: Scene | None,
    ends_km: list[float] | None = None,
    bottom_km: float | None = None,
) -> Any:
    """A vertical section with its seafloor, interfaces and the stations near it."""
    grid = view.field.grid
    distance, x, y, label = section_line(view.field, scene, ends_km)
    seafloor = scene.seafloor if scene else Surface.flat(0.0)
    floor, datum = seafloor.at(x, y), grid.datum_km(x, y, seafloor)
    if bottom_km is None:
        reached = grid.z_km[view.field.sampled().any(axis=(0, 1))]
        deepest = min(1.15 * reached.max(), grid.z_km[-1]) if reached.size else grid.z_km[-1]
        bottom_km = float(np.mean(datum) + deepest)
    bottom_km = max(bottom_km, floor.max() + 0.5)
    depth = np.linspace(floor, bottom_km, 300, axis=1)
    across = np.broadcast_to(distance[:, None], depth.shape)
    mesh = paint(axes, view, across, depth, x[:, None], y[:, None], depth - datum[:, None])
    axes.fill_between(distance, 0, np.maximum(floor, 0), color=WATER_COLOUR, linewidth=0)
    axes.plot(distance, floor, color="k", linewidth=0.8)
    if scene is not None:
        for name, surface in scene.model.interfaces.items():
            if name != "seafloor":
                axes.plot(distance, surface.below_sea_level(x, y, seafloor), "k--", linewidth=1)
        at = scene.stations[["x_km", "y_km", "depth_km"]].to_numpy(np.float64)
        apart = np.hypot(at[:, :1] - x, at[:, 1:2] - y)
        near = apart.min(axis=1) < 0.04 * np.ptp(distance)
        axes.plot(distance[apart.argmin(axis=1)][near], at[near, 2], "v", mfc="w", mec="k", ms=6)
    hung = scene is None and grid.datum == "seafloor"
    axes.set(
        xlim=(distance.min(), distance.max()),
        ylim=(bottom_km, min(floor.min() * 1.1, 0)),
        xlabel=label,
        ylabel=f"Depth below {'the seafloor' if hung else 'sea level'} (km)",
    )
    return mesh


def slice_depths(view: View, count: int) -> list[float]:
    """Depths spread through the part of a model that is well sampled."""
    z, share = view.field.grid.z_km, view.field.sampled().mean(axis=(0, 1))
    good = z[share >= 0.25 * share.max()]
    middles = good[0] + np.ptp(good) * (np.arange(count) + 0.5) / count
    return [round(float(each), 1 if np.ptp(good) > 1 else 2) for each in middles]


def draw_slice(axes: Axes, view: View, scene: Scene | None, depth_km: float) -> Any:
    """A map at one depth below the model's datum, with the stations."""
    grid = view.field.grid
    if grid.dimensions < 3:
        raise DataError(f"The model is {grid.dimensions}-D. Plot model-section or model-profile.")
    x, y = np.meshgrid(*(np.linspace(axis[0], axis[-1], 200) for axis in (grid.x_km, grid.y_km)))
    mesh = paint(axes, view, x, y, x, y, depth_km)
    if scene is not None:
        axes.plot(scene.stations["x_km"], scene.stations["y_km"], "v", mfc="w", mec="k", ms=4)
    datum = "the seafloor" if grid.datum == "seafloor" else "sea level"
    axes.set(xlim=grid.x_km[[0, -1]], ylim=grid.y_km[[0, -1]], xlabel="x (km)", ylabel="y (km)")
    axes.set_title(f"{depth_km:g} km below {datum}", fontsize=10)
    axes.set_aspect("equal")
    return mesh


def scaled_to_slice(view: View, depth_km: float) -> View:
    """The view with colours that span what is trusted at one depth."""
    grid = view.field.grid
    x, y = grid.x_km[:, None], grid.y_km
    values = grid.interpolate(view.values, x, y, depth_km)
    trusted = grid.interpolate(view.trusted.astype(float), x, y, depth_km) >= 0.5
    shown = values[trusted & np.isfinite(values)]
    return replace(view, norm=type(view.norm)(shown.min(), shown.max())) if shown.size else view
