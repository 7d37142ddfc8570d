"""Bathymetry in NetCDF: CF and COARDS grids as GMT, GEBCO and GMRT write them, and GMT 3's."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ridgebase.errors import InputError
from ridgebase.formats import checks, safe_netcdf
from ridgebase.formats.contract import Contents, ReadOptions
from ridgebase.formats.grids import Values, check_nodes, depth_grid
from ridgebase.formats.plain.vocabulary import METRES
from ridgebase.formats.safe_netcdf import attribute

NAME = "netcdf-grid"
KINDS = ("bathymetry",)

_NAMES = ("z", "elevation", "depth", "depth_m", "altitude", "topo", "bathymetry", "band1")


def detect(path: Path, head: bytes) -> bool:
    return safe_netcdf.is_netcdf(head)


def geographic_role(variable: Any) -> str | None:
    """``longitude`` or ``latitude``, if a coordinate's name or attributes say so."""
    said = f"{variable.name.lower()} {attribute(variable, 'units', 'standard_name', 'long_name')}"
    if re.search(r"\blon(g|gitude)?\b|degrees?_?e", said):
        return "longitude"
    return "latitude" if re.search(r"\blat(itude)?\b|degrees?_?n", said) else None


def _choose(path: Path, dataset: Any, wanted: str | None) -> Any:
    grids = {
        name: each
        for name, each in dataset.variables.items()
        if each.ndim >= 2 and sum(size > 1 for size in each.shape) == 2
    }
    usual = [name for name in grids if name.lower() in _NAMES] or list(grids)
    if wanted in grids or (wanted is None and len(usual) == 1):
        return grids[wanted or usual[0]]
    remedy = f"Give --variable one of: {', '.join(grids)}." if grids else "Check the kind."
    raise InputError.at(path, None, f"no single grid of depths is found. {remedy}")


def _metres(path: Path, variable: Any, z: Values) -> Values:
    stated = re.findall(r"[a-z]+", attribute(variable, "units"))
    stated += re.findall(r"[\[(]([a-z]+)[\])]", attribute(variable, "long_name"))
    if unit := next((each for each in stated if each in METRES), None):
        return z * METRES[unit]
    if np.isfinite(z).any() and np.nanmax(np.abs(z)) < 11.1:
        problem = f"{variable.name} has no unit of length, and could be in metres or kilometres."
        raise InputError.at(path, None, f"{problem} Set it, as with gmt grdedit -D+z'depth [km]'.")
    return z


def _is_down(variable: Any, z_m: Values) -> bool | None:
    """Whether values grow downward: as stated, or as named if the signs bear the name out."""
    if (stated := attribute(variable, "positive")) in ("up", "down"):
        return stated == "down"
    named = f"{variable.name.lower()} {attribute(variable, 'standard_name', 'long_name')}"
    if re.search("elev|alti|height", named) and (z_m < 0).any():
        return False
    return True if "depth" in named and (z_m > 0).sum() > (z_m < 0).sum() else None


def _flat_grid(path: Path, dataset: Any) -> Contents:
    """GMT 3 stores the rows, north first, in one long array."""
    x_range, y_range, size = (
        safe_netcdf.values(path, dataset[name]) for name in ("x_range", "y_range", "dimension")
    )
    z = safe_netcdf.values(path, dataset["z"])
    if (
        not x_range.size == y_range.size == size.size == 2
        or size.prod() != z.size
        or size.min() < 1
    ):
        raise InputError.at(path, None, "the grid does not fill its dimensions. Is it damaged?")
    pixels = attribute(dataset["z"], "node_offset") == "1"
    x, y = (
        np.linspace(low, high, 2 * int(count) + 1)[1::2]
        if pixels
        else np.linspace(low, high, int(count))
        for (low, high), count in zip((x_range, y_range), size, strict=True)
    )
    z_m = _metres(path, dataset["z"], z).reshape(y.size, x.size)
    labelled = geographic_role(dataset["x_range"]) == "longitude"
    return Contents(values={"grid": depth_grid(path, x, y[::-1], z_m, labelled=labelled)})


def read(path: Path, kind: str, options: ReadOptions) -> Contents:
    """``values["grid"]``, or a table if the file holds the seafloor along a profile."""
    with safe_netcdf.open_netcdf(path) as dataset:
        variables = dataset.variables
        if {"x_range", "y_range", "dimension", "z"} <= variables.keys():
            return _flat_grid(path, dataset)
        if variables.keys() == {"x_km", "depth_m"} and variables["depth_m"].dimensions == ("x_km",):
            line = {name: safe_netcdf.values(path, each) for name, each in variables.items()}
            return Contents({kind: checks.checked(path, pd.DataFrame(line))})
        variable = _choose(path, dataset, options.variable)
        check_nodes(path, np.prod(variable.shape, dtype=float))
        names = [x for x, size in zip(variable.dimensions, variable.shape, strict=True) if size > 1]
        if any(name not in variables or variables[name].dimensions != (name,) for name in names):
            problem = (
                f"{variable.name} has no coordinate axes. Regrid it in longitude and latitude."
            )
            raise InputError.at(path, None, problem)
        roles = [geographic_role(variables[name]) for name in names]
        y, x = (safe_netcdf.values(path, variables[name]) for name in names)
        z_m = _metres(path, variable, safe_netcdf.values(path, variable)).reshape(y.size, x.size)
        if roles[0] == "longitude" or roles[1] == "latitude":
            x, y, z_m = y, x, z_m.T
        down = _is_down(variable, z_m)
        return Contents(
            values={"grid": depth_grid(path, x, y, z_m, labelled=any(roles), down=down)}
        )


def _axis(dataset: Any, name: str, nodes: Values, **attributes: str) -> None:
    dataset.createDimension(name, nodes.size)
    variable = dataset.createVariable(name, "f8", (name,))
    variable.setncatts({**attributes, "actual_range": [nodes[0], nodes[-1]]})
    variable[:] = nodes


def write(path: Path, longitude: Values, latitude: Values, depth_m: Values, title: str) -> None:
    """Write a CF grid of elevation, negative at sea, as GMT's colour tables expect."""
    import netCDF4

    with netCDF4.Dataset(path, "w") as dataset:
        dataset.setncatts({"Conventions": "CF-1.8", "title": title})
        _axis(dataset, "lon", longitude, units="degrees_east", standard_name="longitude", axis="X")
        _axis(dataset, "lat", latitude, units="degrees_north", standard_name="latitude", axis="Y")
        z = dataset.createVariable("z", "f8", ("lat", "lon"), zlib=True, fill_value=np.nan)
        extremes = [-np.nanmax(depth_m), -np.nanmin(depth_m)]
        z.setncatts(
            {"long_name": "elevation", "units": "m", "positive": "up", "actual_range": extremes}
        )
        z[:] = -depth_m


def write_profile(path: Path, x_km: Values, depth_m: Values, title: str) -> None:
    """Write the seafloor along a line."""
    import netCDF4

    with netCDF4.Dataset(path, "w") as dataset:
        dataset.setncatts({"Conventions": "CF-1.8", "title": title})
        _axis(dataset, "x_km", x_km, units="km", long_name="distance along the line", axis="X")
        depth = dataset.createVariable("depth_m", "f8", ("x_km",))
        depth.setncatts({"standard_name": "sea_floor_depth_below_mean_sea_level", "units": "m"})
        depth[:] = depth_m
