"""Ingesting an Earth model."""

from __future__ import annotations

import numpy as np
from pydantic import Field

from ridgebase.context import InputFile, RunContext
from ridgebase.declaration import ingest
from ridgebase.errors import InputError
from ridgebase.formats.grids import ModelFile
from ridgebase.ingest.support.files import FileParameters, ReadFile, crs_field, read_files
from ridgebase.ingest.support.meshes import Water, rock_fields, table_model
from ridgebase.ingest.support.seafloor import known_places
from ridgebase.messages import some
from ridgebase.physics.geodesy import LocalFrame
from ridgebase.physics.model import Model
from ridgebase.physics.surface import Surface

_FORMATS_WITHOUT_WATER = ("hypodd",)
_ASHORE_M = 10
_FLUID_VS_KM_S = 0.02


class ModelParameters(FileParameters):
    interface: str | None = Field(
        None,
        description="Name for the interface in a file that holds nothing else; by default moho",
    )
    replace: bool = Field(
        False, description="Drop the quantities and interfaces that the files do not have"
    )
    water: bool | None = Field(
        None,
        description="Whether a top layer of 1.4 to 1.56 km/s, in a model hung from sea level, is "
        "water to take off; by default judged by its Vs and the stations' depths",
    )
    crs: str | None = crs_field()


def _frame(run: RunContext, file: ModelFile) -> LocalFrame | None:
    """The file's own frame, one centred on its degrees, or for a volume the experiment's."""
    if file.frame:
        return LocalFrame(*file.frame)
    for mesh in file.meshes.values():
        if mesh.geographic:
            return LocalFrame.around(*np.meshgrid(mesh.y, mesh.x))
        if mesh.y.size > 1 and len(known_places(run)):
            frame = run.sources.local_frame()
            run.note(
                f"x and y were taken in the experiment's frame, at {frame.latitude:g}, "
                f"{frame.longitude:g} and turned {frame.rotation_deg:g}°."
            )
            return frame
    return None


def _judged_water(run: RunContext, file: ReadFile, layer: Water) -> bool:
    """Whether a slow top layer is the sea. Warns unless its Vs or the stations prove that it is.

    An S speed is no sign of rock: models made for locating often give the water one.
    """
    if layer.vs_km_s < _FLUID_VS_KM_S:
        return True
    stations, base_km = run.stations.staged().dropna(subset="depth_m"), layer.seafloor.depth_km
    at_sea = (stations["depth_m"] > _ASHORE_M) & (stations["setting"] != "land")
    depth_km = stations["depth_m"][at_sea] / 1000
    on_its_base = depth_km.between(0.7 * base_km.min(), 1.3 * base_km.max()).any()
    objections = {
        f"{file.format} models have no water": file.format in _FORMATS_WITHOUT_WATER,
        "the stations stand on it": layer.everywhere and len(stations) and not at_sea.any(),
    }
    what = f"{file.path.name}: the layer of {layer.speed_m_s:g} m/s down to {base_km.max():g} km"
    if reason := next((text for text, holds in objections.items() if holds), None):
        run.warn(f"{what} was kept as rock, since {reason}. If it is the sea, give --water.")
    elif not on_its_base:
        run.warn(f"{what} was taken for water by its speed. If it is not, give --no-water.")
    return reason is None


def _model(
    run: RunContext, file: ReadFile, parameters: ModelParameters
) -> tuple[Model, float | None]:
    """One file's model, and the depth of its water if it is a profile that had some."""
    found: ModelFile = file.contents.values.get("model") or table_model(file.table("model"))
    frame, lone = _frame(run, found), len(found.interfaces) == 1 and not found.meshes
    name, stated = parameters.interface, parameters.water

    def is_water(layer: Water) -> bool:
        if "seafloor" in found.interfaces:
            return False
        return _judged_water(run, file, layer) if stated is None else stated

    try:
        fields, water = rock_fields(found.meshes, frame, run.warn, is_water)
        interfaces = {
            name if name and lone else key: Surface(x.x_km, x.y_km, x.depth_km, x.datum, frame)
            for key, x in found.interfaces.items()
        }
        model = Model(fields, interfaces)
    except InputError as error:
        raise InputError.at(file.path, None, str(error)) from None
    if speed_m_s := water.speed_m_s if water else found.water_speed_m_s:
        run.note(
            f"{file.path.name} has water of {speed_m_s:g} m/s. A model keeps only the rock; rays "
            "in the water use the ingested sound-speed."
        )
    elif stated and "vp" in fields:
        run.warn(f"{file.path.name} has no water on top for --water to take off.")
    if water and water.seafloor.depth_km.size > 1:
        return model.with_interfaces(seafloor=water.seafloor), None
    return model, float(water.seafloor.depth_km[0, 0]) if water else None


@ingest()
def model(run: RunContext, files: list[InputFile], parameters: ModelParameters) -> None:
    """Take in a model: depth_bsf_km or depth_km, with vp_km_s, vs_km_s, density_g_cm3 or qp.

    Values are linear between rows, and a repeated depth is a step. Rows with x_km, y_km or
    latitude and longitude make a grid. Quantities and interfaces are added or replaced by name.
    """
    held = [*run.models.staged()["quantity"], *run.table("interfaces").staged()["interface"]]
    whole, seafloor_km = Model(), None
    for file in read_files(run, files, "model", parameters):
        part, depth_km = _model(run, file, parameters)
        twice = {*whole.fields, *whole.interfaces} & {*part.fields, *part.interfaces}
        if twice:
            problem = (
                f"an earlier file also holds {some(sorted(twice))}. Ingest them one at a time,"
            )
            raise InputError.at(file.path, None, f"{problem} under another --name or --interface.")
        whole = whole.with_fields(**part.fields).with_interfaces(**part.interfaces)
        seafloor_km = seafloor_km if depth_km is None else depth_km
    if parameters.interface and parameters.interface not in whole.interfaces:
        raise InputError("No file holds just one interface for --interface to name. Leave it out.")
    others = [name for name in held if name not in (*whole.fields, *whole.interfaces)]
    run.models.write(whole, seafloor_km=seafloor_km, drop=others if parameters.replace else ())
    for quantity, field in whole.fields.items():
        run.note(
            f"Read {quantity} in {field.grid.dimensions}-D on {field.grid.size:,} nodes, from "
            f"{field.values.min():.4g} to {field.values.max():.4g}."
        )
    if whole.interfaces:
        run.note(f"Read the interfaces {some(whole.interfaces, 12)}.")
    if others and not parameters.replace:
        run.note(f"Kept the model's {some(others)}; --replace drops them.")
