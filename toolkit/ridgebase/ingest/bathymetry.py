"""Ingesting the seafloor."""

from __future__ import annotations

from typing import Literal

import numpy as np
import pandas as pd
from pydantic import Field

from ridgebase.context import InputFile, RunContext
from ridgebase.declaration import ingest
from ridgebase.errors import InputError
from ridgebase.formats.grids import DepthGrid
from ridgebase.formats.projection import to_wgs84
from ridgebase.ingest.support.files import FileParameters, ReadFile, crs_field, read_files
from ridgebase.ingest.support.seafloor import covered, known_places
from ridgebase.physics.arrays import Floats
from ridgebase.physics.bathymetry import Bathymetry
from ridgebase.physics.soundings import continuous_longitude, grid_soundings
from ridgebase.physics.surface import Surface


class BathymetryParameters(FileParameters):
    axes: Literal["lon-lat", "lat-lon"] | None = Field(
        None,
        description="The order of a grid's x and y; by default its labels, or else "
        "whichever covers the stations",
    )
    variable: str | None = Field(None, description="The NetCDF variable that holds the depths")
    spacing_m: float | None = Field(
        None, gt=0, description="Cell size for gridding soundings; by default from their density"
    )
    water_speed_m_s: float | None = Field(
        None, ge=1300, le=1800, description="Mean sound speed, for soundings in two-way time"
    )
    crs: str | None = crs_field()
    date: str | None = Field(
        None, pattern=r"^\d{4}-\d\d-\d\d$", description="Day of an undated NMEA log"
    )


def _is_swapped(
    run: RunContext, file: ReadFile, x: Floats, y: Floats, labelled: bool, axes: str | None
) -> bool:
    """Whether x is latitude. The user beats the file's labels, which beat the stations."""
    possible = [
        swapped
        for swapped, (east, north) in ((False, (x, y)), (True, (y, x)))
        if np.abs(north).max() <= 90.01 and np.abs(east).max() <= 540
    ]
    if not possible or (axes and (axes == "lat-lon") not in possible):
        problem = f"x to {np.abs(x).max():g} and y to {np.abs(y).max():g} are not those degrees."
        raise InputError.at(
            file.path, None, f"{problem} Give the projection with --crs, or --axes."
        )
    if axes or (labelled and False in possible):
        return axes == "lat-lon"
    places = known_places(run)
    if possible == [True] or (True in possible and covered(places, y, x) > covered(places, x, y)):
        run.warn(f"{file.path.name}: x is latitude and y is longitude, so they were swapped.")
        return True
    if True in possible and places.empty:
        run.warn(
            f"{file.path.name} does not say which axis is longitude, and x was assumed. Give "
            "--axes lat-lon if not, or ingest the stations first, which settles it."
        )
    return False


def _grid(run: RunContext, file: ReadFile, grid: DepthGrid, axes: str | None) -> Bathymetry:
    if _is_swapped(run, file, grid.x, grid.y, grid.labelled, axes):
        return Bathymetry(grid.y, grid.x, grid.depth_m.T)
    return Bathymetry(grid.x, grid.y, grid.depth_m)


def _soundings(run: RunContext, file: ReadFile, parameters: BathymetryParameters) -> pd.DataFrame:
    """A file's depths as scattered points."""
    if (grid := file.contents.values.get("grid")) is None:
        frame = file.table("bathymetry")
        if "latitude" in frame:
            x, y = continuous_longitude(frame["longitude"].to_numpy()), frame["latitude"].to_numpy()
            labelled = not file.contents.values.get("unlabelled")
            if _is_swapped(run, file, x, y, labelled, parameters.axes):
                frame = frame.assign(longitude=y, latitude=x)
        return frame
    if parameters.crs:
        latitude, longitude = to_wgs84(parameters.crs, *np.meshgrid(grid.x, grid.y))
    else:
        grid = _grid(run, file, grid, parameters.axes)
        longitude, latitude = np.meshgrid(grid.longitude, grid.latitude)
    points = {"longitude": longitude, "latitude": latitude, "depth_m": grid.depth_m}
    return pd.DataFrame({name: each.ravel() for name, each in points.items()}).dropna()


def _from_soundings(
    run: RunContext, points: pd.DataFrame, spacing_m: float | None
) -> Bathymetry | Surface:
    if points["depth_m"].isna().all():
        raise InputError("Every depth is empty. Check the columns.")
    if "latitude" not in points:
        depth_m = points.dropna(subset="depth_m").groupby("x_km")["depth_m"].median()
        return Surface.along_line(depth_m.index, depth_m.to_numpy() / 1000)
    columns = points[["longitude", "latitude", "depth_m"]].to_numpy(float).T
    if not np.isfinite(columns[:2]).all():
        raise InputError(
            "Some soundings have no latitude and longitude. Check --crs and the files."
        )
    grid, spacing_m = grid_soundings(columns[0], columns[1], columns[2], spacing_m)
    if spacing_m is not None:
        run.choose(spacing_m=spacing_m)
        run.note(f"Gridded {len(points):,} soundings at {spacing_m:,g} m.")
    return grid


@ingest(reads=("stations",))
def bathymetry(run: RunContext, files: list[InputFile], parameters: BathymetryParameters) -> None:
    """Take in the seafloor: a grid, or soundings of longitude, latitude, depth_m.

    Profile data gives x_km and depth_m. Several files make one seafloor, which replaces the one
    before. Empty cells stay empty.
    """
    read = read_files(run, files, "bathymetry", parameters)
    grid = read[0].contents.values.get("grid")
    seafloor: Bathymetry | Surface
    if grid and len(read) == 1 and not parameters.crs and not parameters.spacing_m:
        seafloor = _grid(run, read[0], grid, parameters.axes)
    else:
        points = pd.concat([_soundings(run, each, parameters) for each in read])
        seafloor = _from_soundings(run, points, parameters.spacing_m)
    run.bathymetry.write(seafloor)
    if isinstance(seafloor, Surface):
        run.note(f"Read the seafloor from {seafloor.x_km[0]:g} to {seafloor.x_km[-1]:g} km.")
        return
    depth_m, places = seafloor.depth_m, known_places(run)
    run.note(
        f"The grid has {depth_m.shape[1]:,} by {depth_m.shape[0]:,} cells, "
        f"{np.isnan(depth_m).mean():.0%} empty, from {np.nanmin(depth_m):,.0f} to "
        f"{np.nanmax(depth_m):,.0f} m deep."
    )
    if (depth_m < 0).sum() > (depth_m > 0).sum():
        run.warn("Most of the grid is above sea level. If it should not be, negate its values.")
    if len(places) and not covered(places, seafloor.longitude, seafloor.latitude):
        run.warn("The bathymetry covers none of the experiment. Check the file, --axes and --crs.")
