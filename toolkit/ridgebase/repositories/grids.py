"""Fields and surfaces as labelled arrays, which is how they are stored and handed to users."""

from __future__ import annotations

from dataclasses import astuple
from typing import TYPE_CHECKING, Any

from ridgebase.physics.geodesy import LocalFrame
from ridgebase.physics.model import APPRAISALS, Field, Grid
from ridgebase.physics.surface import Surface

if TYPE_CHECKING:
    import xarray as xr

_FRAME = ("origin_latitude", "origin_longitude", "rotation_deg")


def frame_attributes(frame: LocalFrame | None) -> dict[str, float]:
    return {} if frame is None else dict(zip(_FRAME, map(float, astuple(frame)), strict=True))


def frame_of(attributes: dict[Any, Any]) -> LocalFrame | None:
    if _FRAME[0] not in attributes:
        return None
    return LocalFrame(*(float(attributes[name]) for name in _FRAME))


def field_dataset(field: Field, name: str) -> xr.Dataset:
    """A field under a name, with its appraisals, on x_km, y_km and depth_bsf_km or depth_km."""
    import xarray as xr

    grid = field.grid
    depth = "depth_bsf_km" if grid.datum == "seafloor" else "depth_km"
    axes = {"x_km": grid.x_km, "y_km": grid.y_km, depth: grid.z_km}
    arrays = {name: field.values} | {each: getattr(field, each) for each in APPRAISALS}
    variables = {key: (tuple(axes), array) for key, array in arrays.items() if array is not None}
    return xr.Dataset(variables, axes, {"datum": grid.datum, **frame_attributes(grid.frame)})


def field_of(dataset: xr.Dataset, name: str) -> Field:
    x, y, z = (dataset[axis].to_numpy() for axis in dataset[name].dims)
    grid = Grid(x, y, z, dataset.attrs["datum"], frame_of(dataset.attrs))
    known = {each: dataset[each].to_numpy() for each in APPRAISALS if each in dataset}
    return Field(grid, dataset[name].to_numpy(), **known)


def surface_dataset(surface: Surface) -> xr.Dataset:
    import xarray as xr

    axes = {"x_km": surface.x_km, "y_km": surface.y_km}
    arrays = {"depth_km": surface.depth_km, "uncertainty_km": surface.uncertainty_km}
    variables = {key: (tuple(axes), array) for key, array in arrays.items() if array is not None}
    return xr.Dataset(variables, axes, {"datum": surface.datum, **frame_attributes(surface.frame)})


def surface_of(dataset: xr.Dataset) -> Surface:
    x, y, depth = (dataset[name].to_numpy() for name in ("x_km", "y_km", "depth_km"))
    error = dataset["uncertainty_km"].to_numpy() if "uncertainty_km" in dataset else None
    return Surface(x, y, depth, dataset.attrs["datum"], frame_of(dataset.attrs), error)
