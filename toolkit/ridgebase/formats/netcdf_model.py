"""Models in CF NetCDF, on (z), (z, x) or (z, y, x) in any order, in km or degrees."""

from __future__ import annotations

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ridgebase.errors import InputError
from ridgebase.formats import safe_netcdf
from ridgebase.formats.contract import Contents, ReadOptions
from ridgebase.formats.grids import Datum, Interface, Mesh, ModelFile, Values, check_nodes
from ridgebase.formats.netcdf_grid import geographic_role
from ridgebase.formats.plain.vocabulary import KILOMETRES, recognise, words
from ridgebase.formats.safe_netcdf import attribute

NAME = "netcdf-model"
KINDS = ("model",)

STEP_KM = 1e-6
"""A CF axis may not repeat a value, so the lower side of a step is written this much deeper."""

_QUANTITIES = {"vp_km_s": "vp", "vs_km_s": "vs", "density_g_cm3": "density", "qp": "qp"}
_UNITS = {"vp": "km s-1", "vs": "km s-1", "density": "g cm-3", "qp": "1"}
_FRAME = ("origin_latitude", "origin_longitude", "rotation_deg")


def detect(path: Path, head: bytes) -> bool:
    return safe_netcdf.is_netcdf(head)


def _role(variable: Any) -> str:
    if role := geographic_role(variable):
        return "x" if role == "longitude" else "y"
    said = attribute(variable, "axis") or "".join(words(variable.name)[:1])
    if attribute(variable, "positive") or said in ("depth", "dep", "elevation"):
        return "z"
    return {"distance": "x", "easting": "x", "northing": "y"}.get(said, said)


def _kilometres(path: Path, variable: Any) -> Values:
    nodes = safe_netcdf.values(path, variable)
    if not np.isfinite(nodes).all() or not nodes.size:
        raise InputError.at(path, None, f"the axis {variable.name} has gaps. Is the file damaged?")
    said = words(f"{attribute(variable, 'units', 'long_name')} {variable.name}")
    unit = next((each for each in said if each in KILOMETRES), None)
    if geographic_role(variable):
        return np.unwrap(nodes, period=360)
    return nodes * KILOMETRES[unit or ("m" if np.abs(nodes).max() > 2000 else "km")]


def _is_up(z: Any) -> bool:
    named = f"{z.name.lower()} {attribute(z, 'long_name', 'standard_name')}"
    stated = attribute(z, "positive")
    return stated == "up" if stated else bool(re.search("elevation|altitude|height", named))


def _arranged(
    path: Path, dataset: Any, variable: Any
) -> tuple[dict[str, Any], list[Values], Values]:
    """The coordinates by role, increasing x, y and z axes, and the values in that order."""
    coordinates = [dataset.variables.get(name) for name in variable.dimensions]
    roles = [_role(each) if each is not None and each.ndim == 1 else "" for each in coordinates]
    if sorted(roles) == ["x", "y"] and "interface" not in variable.ncattrs():
        flat = not any(map(geographic_role, coordinates))
        roles = ["z" if role == "y" and flat else role for role in roles]
    if len(set(roles)) < len(roles) or not set(roles) <= set("xyz"):
        problem = f"the axes of {variable.name} are not known. Name them x, y and depth."
        raise InputError.at(path, None, problem)
    by_role = dict(zip(roles, coordinates, strict=True))
    axes = [_kilometres(path, by_role[role]) if role in by_role else np.zeros(1) for role in "xyz"]
    if "z" in by_role and (_is_up(by_role["z"]) or axes[2].max() <= 0):
        axes[2] = 0.0 - axes[2]
    values = safe_netcdf.values(path, variable).transpose(np.argsort(roles))
    if values.shape != tuple(axes["xyz".index(role)].size for role in sorted(roles)):
        raise InputError.at(path, None, f"{variable.name} does not fit its axes. Is it damaged?")
    orders = [np.argsort(axis, kind="stable") for axis in axes]
    values = values.reshape([axis.size for axis in axes])[np.ix_(*orders)]
    return by_role, [axis[order] for axis, order in zip(axes, orders, strict=True)], values


def _datum(path: Path, z: Any, columns: Mapping[str, str]) -> Datum:
    said = f"{z.name} {attribute(z, 'long_name', 'standard_name')}".lower()
    chosen = [name for name in columns if name.startswith("depth")]
    if re.search(r"bsf|sea.?floor", chosen[0] if chosen else said):
        return "seafloor"
    if chosen or re.search(r"sea.?level|geoid|depth_km", said):
        return "sea-level"
    problem = f"{z.name} could be below the seafloor or below sea level. Say which with"
    choices = f"--columns depth_bsf_km={z.name} or --columns depth_km={z.name}"
    raise InputError.at(path, None, f"{problem} {choices}.")


def _mesh(path: Path, dataset: Any, variable: Any, quantity: str, options: ReadOptions) -> Mesh:
    by_role, (x, y, z_km), values = _arranged(path, dataset, variable)
    if "z" not in by_role or not np.isfinite(values).any():
        raise InputError.at(
            path, None, f"{variable.name} has no depths or no values. Check the kind."
        )
    for upper in np.flatnonzero(np.abs(np.diff(z_km) - STEP_KM) < STEP_KM / 100):
        z_km[upper + 1] = z_km[upper]
    factor = 1e-3 if quantity != "qp" and np.nanmax(values) > 20 else 1
    appraisals = {
        name.removeprefix(f"{quantity}_"): _arranged(path, dataset, dataset[name])[2]
        for name in attribute(variable, "ancillary_variables").split()
        if name in dataset.variables and dataset[name].dimensions == variable.dimensions
    }
    if "uncertainty" in appraisals:
        appraisals["uncertainty"] = appraisals["uncertainty"] * factor
    geographic = "x" in by_role and geographic_role(by_role["x"]) is not None
    datum = _datum(path, by_role["z"], options.columns)
    return Mesh(x, y, z_km, values * factor, datum, geographic, appraisals)


def read(path: Path, kind: str, options: ReadOptions) -> Contents:
    """``values["model"]``. ``options.columns`` names variables that have unusual names."""
    meshes, interfaces = {}, {}
    renamed = {theirs: ours for ours, theirs in options.columns.items()}
    with safe_netcdf.open_netcdf(path) as dataset:
        check_nodes(path, sum(np.prod(x.shape, dtype=float) for x in dataset.variables.values()))
        for name, variable in dataset.variables.items():
            match = recognise(kind, renamed.get(name, name))
            quantity = _QUANTITIES.get(match.field.name) if match else None
            if "interface" in variable.ncattrs():
                _, (x, y, _), depth = _arranged(path, dataset, variable)
                datum: Datum = (
                    "seafloor" if "seafloor" in attribute(variable, "datum") else "sea-level"
                )
                interfaces[str(variable.interface)] = Interface(x, y, depth[:, :, 0], datum)
            elif quantity and variable.ndim and (quantity not in meshes or name in renamed):
                meshes[quantity] = _mesh(path, dataset, variable, quantity, options)
        if not meshes and not interfaces:
            problem = f"none of {', '.join(dataset.variables)[:200]} is vp, vs, density or qp."
            raise InputError.at(path, None, f"{problem} Name one with --columns vp_km_s=NAME.")
        try:
            latitude, longitude, rotation = (float(attribute(dataset, name)) for name in _FRAME)
        except ValueError:
            return Contents(values={"model": ModelFile(meshes, interfaces)})
    return Contents(
        values={"model": ModelFile(meshes, interfaces, (latitude, longitude, rotation))}
    )


class _Writer:
    def __init__(self, dataset: Any) -> None:
        self.dataset = dataset
        self.axes: dict[tuple[str, bytes, str], str] = {}

    def axis(self, role: str, nodes: Values, label: str) -> str:
        """The dimension that holds these nodes, made if no other variable has it."""
        key = (role, nodes.tobytes(), label)
        if key not in self.axes:
            count = sum(each[0] == role for each in self.axes)
            name = self.axes[key] = f"{role}{count + 1}" if count else role
            nodes = nodes + STEP_KM * (np.diff(nodes, prepend=np.nan) == 0)
            self.dataset.createDimension(name, nodes.size)
            variable = self.dataset.createVariable(name, "f8", (name,))
            variable.setncatts({"long_name": label, "units": "km", "axis": role.upper()})
            variable.setncatts(
                {"actual_range": nodes[[0, -1]]} | ({"positive": "down"} if role == "z" else {})
            )
            variable[:] = nodes
        return self.axes[key]

    def add(
        self, name: str, axes: list[tuple[str, Values, str]], values: Values, **said: str
    ) -> None:
        kept = [each for each in reversed(axes) if each[1].size > 1 or each[0] == "z"]
        dimensions = [self.axis(*each) for each in kept]
        variable = self.dataset.createVariable(name, "f8", dimensions, zlib=True, fill_value=np.nan)
        known = values[np.isfinite(values)]
        variable.setncatts(
            said | ({"actual_range": [known.min(), known.max()]} if known.size else {})
        )
        variable[...] = values.T.reshape([each[1].size for each in kept])


def write(path: Path, model: ModelFile, title: str) -> None:
    """Write each quantity as a variable, with x varying fastest as GMT expects."""
    import netCDF4

    with netCDF4.Dataset(path, "w") as dataset:
        dataset.setncatts({"Conventions": "CF-1.8", "title": title})
        dataset.setncatts(dict(zip(_FRAME, model.frame or (), strict=False)))
        writer = _Writer(dataset)
        for quantity, mesh in model.meshes.items():
            depth = (
                "depth below the seafloor" if mesh.datum == "seafloor" else "depth below sea level"
            )
            axes = [("x", mesh.x, "x"), ("y", mesh.y, "y"), ("z", mesh.z_km, depth)]
            extras = {f"{quantity}_{name}": each for name, each in mesh.appraisals.items()}
            linked = {"ancillary_variables": " ".join(extras)} if extras else {}
            writer.add(
                quantity, axes, mesh.values, long_name=quantity, units=_UNITS[quantity], **linked
            )
            for name, values in extras.items():
                units = "km" if name.endswith("_km") else "1"
                units = _UNITS[quantity] if name.endswith("uncertainty") else units
                writer.add(name, axes, values, long_name=name.replace("_", " "), units=units)
        for name, each in model.interfaces.items():
            axes = [("x", each.x_km, "x"), ("y", each.y_km, "y")]
            said = {"long_name": f"depth of {name}", "units": "km", "datum": each.datum}
            writer.add(
                "interface_" + re.sub(r"\W", "_", name), axes, each.depth_km, interface=name, **said
            )
