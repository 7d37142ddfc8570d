"""Exporting a model or the seafloor as CF NetCDF."""

from __future__ import annotations

from dataclasses import astuple, replace
from pathlib import Path
from typing import Literal

import numpy as np
from pydantic import Field

from ridgebase.context import Context
from ridgebase.declaration import Parameters, export
from ridgebase.errors import DataError, InputError
from ridgebase.formats import limits, netcdf_grid, netcdf_model
from ridgebase.formats.grids import Interface, Mesh, ModelFile
from ridgebase.physics import model as models
from ridgebase.physics.arrays import Floats
from ridgebase.physics.reframing import model_in_frame
from ridgebase.physics.surface import Surface


class NetcdfParameters(Parameters):
    what: Literal["model", "bathymetry"] | None = Field(
        None, description="What to write; by default the model, or failing that the bathymetry"
    )
    spacing_km: list[float] | None = Field(
        None,
        min_length=1,
        max_length=2,
        description="Resample a model to even nodes: one spacing, or horizontal,vertical",
    )


def _is_even(axis: Floats) -> bool:
    return axis.size < 3 or bool(np.ptp(np.diff(axis)) < 1e-3 * np.diff(axis).mean())


def _even(axis: Floats, spacing_km: float) -> Floats:
    count = np.ceil(np.ptp(axis) / spacing_km - 1e-9) + 1
    return np.asarray(axis[0] + spacing_km * np.arange(count))


def _resampled(field: models.Field, across_km: float, down_km: float) -> models.Field:
    old = field.grid
    axes = ((old.x_km, across_km), (old.y_km, across_km), (old.z_km, down_km))
    if (
        min(across_km, down_km) <= 0
        or np.prod([np.ptp(x) / d + 1 for x, d in axes]) > limits.GRID_NODES
    ):
        raise InputError(
            "That spacing is not positive, or needs too many nodes. Raise --spacing-km."
        )
    x_km, y_km, z_km = (_even(*each) for each in axes)
    grid = replace(old, x_km=x_km, y_km=y_km, z_km=z_km)
    extras = {name: old.transfer(each, grid) for name, each in _appraisals(field).items()}
    return models.Field(grid, old.transfer(field.values, grid), **extras)


def _appraisals(field: models.Field) -> dict[str, Floats]:
    every = {name: getattr(field, name) for name in models.APPRAISALS}
    return {name: values for name, values in every.items() if values is not None}


def _title(data: Context, what: str) -> str:
    return f"{'Synthetic ' + what if data.synthetic else what.capitalize()} of {data.experiment}"


def _write_model(
    data: Context, path: Path, model: models.Model, spacing_km: list[float] | None
) -> None:
    frames = [each.grid.frame for each in model.fields.values()]
    frame = next(filter(None, [*frames, *(each.frame for each in model.interfaces.values())]), None)
    model, meshes = model_in_frame(model, frame), {}
    for quantity in filter(model.fields.__contains__, models.COLUMNS):
        field = model[quantity]
        field = _resampled(field, spacing_km[0], spacing_km[-1]) if spacing_km else field
        grid = field.grid
        plane = [axis for axis in (grid.x_km, grid.y_km, grid.z_km) if axis.size > 1][:2]
        if grid.dimensions > 1 and not all(map(_is_even, plane)):
            data.warn(
                f"{quantity} has uneven nodes, which GMT would draw evenly. Give --spacing-km."
            )
        extras = _appraisals(field)
        meshes[quantity] = Mesh(
            grid.x_km, grid.y_km, grid.z_km, field.values, grid.datum, False, extras
        )
    interfaces = {
        name: Interface(each.x_km, each.y_km, each.depth_km, each.datum)
        for name, each in model.interfaces.items()
    }
    origin = astuple(frame) if frame else None
    netcdf_model.write(path, ModelFile(meshes, interfaces, origin), _title(data, "model"))
    data.note(f"Wrote {', '.join([*meshes, *interfaces])}.")


@export(reads=("model", "bathymetry"))
def netcdf(data: Context, path: Path, parameters: NetcdfParameters) -> None:
    """Write the model or the bathymetry as CF NetCDF, for GMT and xarray.

    GMT takes one quantity as ``model.nc?vp``, and a level of a volume as ``model.nc?vp(2.0)``.
    """
    if parameters.what != "bathymetry":
        model = data.models.read()
        if model.fields or model.interfaces:
            _write_model(data, path, model, parameters.spacing_km)
            return
    seafloor = None if parameters.what == "model" else data.bathymetry.read()
    title = _title(data, "bathymetry")
    if seafloor is None:
        what = parameters.what or "model or bathymetry"
        raise DataError(f"Experiment {data.experiment} has no {what}. Ingest it first.")
    if isinstance(seafloor, Surface):
        netcdf_grid.write_profile(path, seafloor.x_km, 1000 * seafloor.at(seafloor.x_km), title)
    else:
        netcdf_grid.write(path, seafloor.longitude, seafloor.latitude, seafloor.depth_m, title)
    data.note("Wrote the bathymetry.")
