"""Exporting a model for tomo2d."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np
from pydantic import Field

from ridgebase.context import Context
from ridgebase.declaration import Parameters, export
from ridgebase.errors import DataError, InputError
from ridgebase.exports.support.pick_rows import azimuth_field, line_scene
from ridgebase.formats import limits, tomo2d_reflector
from ridgebase.formats.tomo2d_mesh import write
from ridgebase.methods.support.scene import Scene
from ridgebase.physics.arrays import Floats

_STEP_KM = 1e-3
"""tomo2d's depths must increase, so the lower side of a step is written this much deeper."""


class Tomo2dMeshParameters(Parameters):
    quantity: Literal["vp", "vs"] = Field("vp", description="The speed to write")
    y_km: float = Field(0, description="The distance across the line at which to slice a 3-D model")
    x_azimuth_deg: float | None = azimuth_field()
    spacing_km: float | None = Field(
        None, gt=0, description="Distance between columns; by default the model's own nodes"
    )


def _columns_km(scene: Scene, own_km: Floats, spacing_km: float | None) -> Floats:
    """The model's own columns, or even ones under the whole survey."""
    if own_km.size > 1 and spacing_km is None:
        return own_km
    ends = np.concatenate([scene.stations["x_km"], scene.sources["x_km"]])
    ends = own_km if own_km.size > 1 else ends if ends.size else scene.seafloor.x_km
    low, high = (
        np.floor(ends.min()),
        np.floor(ends.max()) + (own_km.size == 1 or ends.max() % 1 > 0),
    )
    count = 200 if spacing_km is None else np.ceil((high - low) / spacing_km)
    if count > limits.GRID_NODES / 1000:
        raise InputError("That spacing needs too many columns. Raise --spacing-km.")
    return np.asarray(low + np.arange(count + 1) * (spacing_km or (high - low) / count))


@export(reads=("model", "bathymetry", "sound-speed"))
def tomo2d_mesh(data: Context, path: Path, parameters: Tomo2dMeshParameters) -> None:
    """Write a model as a tomo2d mesh, and each reflector beside it as PATH.NAME.

    A 1-D model is hung from the seafloor under the survey, and a 3-D model is sliced.
    """
    if parameters.quantity not in data.models.read():
        raise DataError(f"The model has no {parameters.quantity}. Ingest or build one first.")
    scene, y_km = line_scene(data, parameters.x_azimuth_deg), parameters.y_km
    field = scene.model[parameters.quantity]
    x_km = _columns_km(scene, field.grid.x_km, parameters.spacing_km)
    seafloor_km, z_km = scene.seafloor.at(x_km, y_km), field.grid.z_km
    if field.grid.datum == "sea-level":
        z_km = (z_km - np.median(seafloor_km)).round(6)
    z_km = np.concatenate([[0], z_km[z_km > 0]])
    z_km = z_km if z_km.size > 1 else np.array([0, np.ptp(x_km) / 4])
    hung = replace(field.grid, x_km=x_km, y_km=np.array([y_km]), z_km=z_km, datum="seafloor")
    speed = field.resampled(hung, scene.seafloor).values[:, 0]
    room_km = np.diff(z_km, append=np.inf) / 2
    z_km = z_km + np.minimum(_STEP_KM, room_km) * (np.diff(z_km, prepend=-1) == 0)
    water_m_s = scene.water.mean_speed_m_s(0, max(1.0, 1000 * float(np.median(seafloor_km))))
    write(path, x_km, seafloor_km, z_km, speed, float(water_m_s) / 1000)
    data.note(f"Wrote {x_km.size} by {z_km.size} nodes under water of {water_m_s:.1f} m/s.")
    for name, surface in scene.model.interfaces.items():
        if name != "seafloor":
            along_km = surface.x_km if surface.x_km.size > 1 else x_km
            beside = path.with_name(f"{path.name}.{re.sub(r'[^A-Za-z0-9_-]', '-', name)}")
            depth_km = surface.below_sea_level(along_km, y_km, scene.seafloor)
            tomo2d_reflector.write(beside, along_km, depth_km)
            data.note(f"Wrote the reflector {beside.name}.")
