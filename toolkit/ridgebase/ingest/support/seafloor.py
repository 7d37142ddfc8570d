"""Telling which of a grid's axes is longitude, from where the experiment is."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ridgebase.context import RunContext
from ridgebase.physics.arrays import Floats

_MARGIN_DEG = 0.05


def known_places(run: RunContext) -> pd.DataFrame:
    """The logged ``latitude`` and ``longitude`` of the stations, or else of the shots."""
    names = {"logged_latitude": "latitude", "logged_longitude": "longitude"}
    places = run.stations.staged()[list(names)].dropna()
    places = places if len(places) else run.shots.staged()[list(names)].dropna()
    return places.rename(columns=names)


def covered(places: pd.DataFrame, longitude: Floats, latitude: Floats) -> int:
    """How many places lie within the bounds of some points."""
    east = (places["longitude"] - longitude.min() + _MARGIN_DEG) % 360
    south, north = latitude.min() - _MARGIN_DEG, latitude.max() + _MARGIN_DEG
    inside = (east <= np.ptp(longitude) + 2 * _MARGIN_DEG) & places["latitude"].between(
        south, north
    )
    return int(inside.sum())


def warn_if_axes_were_swapped(run: RunContext) -> None:
    """Check bathymetry that was ingested before there were stations to check it by."""
    for grid in run.table("bathymetry").rows().dropna(subset="west").itertuples():
        places = known_places(run)
        x = np.array([grid.west, grid.west + (grid.east - grid.west) % 360])
        y = np.array([grid.south, grid.north])
        if not covered(places, x, y) and covered(places, y, x):
            run.warn(
                "The bathymetry covers these stations only with latitude and longitude swapped. "
                "Ingest it again, and the stations will settle its axes."
            )
