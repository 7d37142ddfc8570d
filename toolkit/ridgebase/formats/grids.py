"""What the readers of grids and models return in ``Contents.values``."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ridgebase.errors import InputError
from ridgebase.formats import limits

Values = NDArray[np.float64]
Datum = Literal["seafloor", "sea-level"]


@dataclass(frozen=True, eq=False)
class DepthGrid:
    """``values["grid"]``: water depth in metres with shape (y, x), NaN where empty.

    With ``labelled``, the file says that x is longitude and y latitude.
    """

    x: Values
    y: Values
    depth_m: Values
    labelled: bool


@dataclass(frozen=True, eq=False)
class Interface:
    """Depths in km with shape (x, y), on axes in km."""

    x_km: Values
    y_km: Values
    depth_km: Values
    datum: Datum = "sea-level"

    @classmethod
    def along_line(cls, x_km: Values, depth_km: Values) -> Interface:
        return cls(x_km, np.zeros(1), depth_km[:, None])


@dataclass(frozen=True, eq=False)
class Mesh:
    """One quantity with shape (x, y, z), and any arrays of that shape that appraise it.

    With ``geographic``, x and y are longitude and latitude; otherwise they are km.
    """

    x: Values
    y: Values
    z_km: Values
    values: Values
    datum: Datum
    geographic: bool = False
    appraisals: Mapping[str, Values] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class ModelFile:
    """``values["model"]``: meshes by quantity (vp, vs, density, qp) and interfaces by name.

    ``frame`` is the latitude, longitude and rotation of the origin of x and y.
    """

    meshes: Mapping[str, Mesh] = field(default_factory=dict)
    interfaces: Mapping[str, Interface] = field(default_factory=dict)
    frame: tuple[float, float, float] | None = None
    water_speed_m_s: float | None = None


def check_nodes(path: Path, count: float) -> None:
    """Refuse a grid before its nodes are allocated."""
    if count > limits.GRID_NODES:
        problem = f"{count:,.0f} nodes are over the limit of {limits.GRID_NODES:,}."
        raise InputError.at(path, None, f"{problem} Cut out the region, as with gmt grdcut.")


def depth_grid(
    path: Path, x: Values, y: Values, z_m: Values, *, labelled: bool, down: bool | None = None
) -> DepthGrid:
    """A grid on increasing axes. Unless ``down`` is known, negative cells mean elevation."""
    if x.size < 2 or y.size < 2 or not np.isfinite(z_m).any():
        raise InputError.at(path, None, "the grid holds no depths. Export it again.")
    x = np.unwrap(x, period=360) if labelled and np.isfinite(x).all() else x
    for axis in (x, y):
        if not ((np.diff(axis) > 0).all() or (np.diff(axis) < 0).all()) or np.isinf(axis).any():
            raise InputError.at(path, None, "an axis of the grid is out of order. Is it damaged?")
    if np.nanmax(np.abs(z_m)) > 12_000:
        problem = f"the grid reaches {np.nanmax(np.abs(z_m)):g} m."
        raise InputError.at(path, None, f"{problem} If that marks empty cells, make them NaN.")
    down = not (z_m < 0).sum() > 0.02 * np.isfinite(z_m).sum() if down is None else down
    across, up = (slice(None, None, 1 if axis[1] > axis[0] else -1) for axis in (x, y))
    return DepthGrid(x[across], y[up], (z_m if down else 0.0 - z_m)[up, across], labelled)
