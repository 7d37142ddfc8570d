"""The seafloor: a geographic grid, or a surface along a profile."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ridgebase.archive.workspace import Workspace
from ridgebase.errors import DataError
from ridgebase.physics.bathymetry import Bathymetry
from ridgebase.physics.geodesy import wrap_longitude
from ridgebase.physics.surface import Surface
from ridgebase.repositories.grids import surface_dataset, surface_of
from ridgebase.repositories.table import Table

if TYPE_CHECKING:
    import xarray as xr


class Bathymetries(Table):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, "bathymetry")

    def grid(self, dataset: str | None = None) -> xr.Dataset:
        """The depths as xarray."""
        for name in self.rows(dataset)["object"]:
            return self._workspace.objects.grid(name)
        raise DataError(f"Experiment {self._workspace.experiment} has no bathymetry. Ingest it.")

    def read(self, dataset: str | None = None) -> Bathymetry | Surface | None:
        """A geographic grid, a surface in local coordinates, or None if there is neither."""
        if self.rows(dataset).empty:
            return None
        grid = self.grid(dataset)
        if "x_km" in grid.coords:
            return surface_of(grid)
        return Bathymetry(*(grid[name].to_numpy() for name in ("longitude", "latitude", "depth_m")))

    def write(self, seafloor: Bathymetry | Surface) -> None:
        """Store the seafloor in place of the one before."""
        import xarray as xr

        if isinstance(seafloor, Surface):
            grid, depth_m = surface_dataset(seafloor), 1000 * seafloor.depth_km
            extent = {"x_min_km": seafloor.x_km[0], "x_max_km": seafloor.x_km[-1]}
        else:
            depth_m, axes = seafloor.depth_m, ("latitude", "longitude")
            coordinates = {
                "latitude": ("latitude", seafloor.latitude, {"units": "degrees_north"}),
                "longitude": ("longitude", seafloor.longitude, {"units": "degrees_east"}),
            }
            said = {"units": "m", "positive": "down"}
            grid = xr.Dataset({"depth_m": (axes, depth_m, said)}, coordinates)
            west, east = wrap_longitude(seafloor.longitude[[0, -1]])
            south, north = seafloor.latitude[[0, -1]]
            extent = {"west": west, "east": east, "south": south, "north": north}
        row = {
            "object": self._workspace.objects.put_grid(grid),
            "min_depth_m": np.nanmin(depth_m),
            "max_depth_m": np.nanmax(depth_m),
            "empty_fraction": np.isnan(depth_m).mean(),
        }
        self.replace(pd.DataFrame([row | extent]))
