"""The seafloor of an experiment in a local frame, and where its instruments sit on it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from ridgebase.errors import DataError
from ridgebase.messages import some
from ridgebase.physics.arrays import Floats
from ridgebase.physics.bathymetry import Bathymetry, fill_gaps, seafloor_from_soundings
from ridgebase.physics.geodesy import LocalFrame
from ridgebase.physics.model import Model
from ridgebase.physics.node_layout import covering
from ridgebase.physics.reframing import surface_in_frame
from ridgebase.physics.surface import Surface

Warn = Callable[[str], None]

_GRIDDED_NODES, _SOUNDED_NODES = 1_000_000, 90_000
_MISMATCH_KM = 0.1
_TIE_KM = 0.3


def local_seafloor(
    bathymetry: Bathymetry | Surface | None,
    model: Model,
    frame: LocalFrame | None,
    stations: pd.DataFrame,
    sources: pd.DataFrame,
    warn: Warn,
) -> Surface:
    """The bathymetry if there is any, else the model's own seafloor, else the logged depths.

    Logged depths, of stations and of the water under shots, also fill gaps in the bathymetry.
    """
    if isinstance(bathymetry, Surface):
        return surface_in_frame(bathymetry, frame)
    places = pd.concat([stations, sources])[["x_km", "y_km"]].to_numpy(np.float64)
    on_ground = stations["setting"].isin(["seafloor", "land"])
    under = stations["water_depth_m"].mask(on_ground, stations["depth_m"])
    depths_km = pd.concat([under, sources["water_depth_m"]]).to_numpy(np.float64) / 1000
    soundings = np.column_stack([places, depths_km])[np.isfinite(depths_km)]
    if bathymetry is not None and frame is not None and len(places):
        x, y = _nodes(places, bathymetry.spacing_km, _GRIDDED_NODES)
        depth = bathymetry.sampled_km(frame, x, y)
        if np.isnan(depth).all():
            raise DataError(
                "The bathymetry does not reach the stations or the sources. Check its "
                "coordinates, or ingest a grid that covers them."
            )
        if gaps := int(np.isnan(bathymetry.at(*frame.to_geographic(*places.T))).sum()):
            warn(
                f"{gaps:,} of {len(places):,} stations and sources are where the bathymetry is "
                "empty. The seafloor there is interpolated, with the logged depths."
            )
        return Surface(x, y, fill_gaps(x, y, depth, soundings), frame=frame)
    if "seafloor" in model.interfaces:
        return model.interfaces["seafloor"]
    if not len(soundings):
        raise DataError(
            "The depth of the seafloor is not known. Ingest bathymetry, or stations with depths."
        )
    if np.ptp(soundings[:, 2]) > 0.05 and sources["water_depth_m"].isna().all():
        warn(
            "There is no bathymetry, so the seafloor is interpolated between the stations. An "
            "error of 100 m under a shot is about 50 ms. Ingest bathymetry if you have it."
        )
    if frame is None:
        return seafloor_from_soundings(soundings, np.unique(soundings[:, 0]), np.zeros(1))
    surface = seafloor_from_soundings(soundings, *_nodes(places, 0.05, _SOUNDED_NODES), frame)
    return _through(surface, stations[on_ground].dropna(subset="depth_m"), warn)


def _through(surface: Surface, stations: pd.DataFrame, warn: Warn) -> Surface:
    """A surface bent near each station to meet it, which gridded soundings need not do."""
    if surface.is_flat or stations.empty:
        return surface
    x, y, depth_m = stations[["x_km", "y_km", "depth_m"]].to_numpy(np.float64).T
    apart = pd.Series(depth_m / 1000 - surface.at(x, y), stations.get("station", stations.index))
    if len(far := apart[apart.abs() > _MISMATCH_KM]):
        listed = some(f"{code} {1000 * km:+.0f} m" for code, km in far.items())
        warn(
            f"{len(far)} stations' depths differ from the depths logged around them ({listed}). "
            "The seafloor is bent to meet them. Check them, or ingest bathymetry."
        )
    width_km = max(_TIE_KM, surface.x_km[1] - surface.x_km[0])
    along, across = (
        np.exp(-(((axis[:, None] - at) / width_km) ** 2) / 2)
        for axis, at in ((surface.x_km, x), (surface.y_km, y))
    )
    overlap = np.maximum(along @ across.T, 1)
    for _ in range(8):
        missed = depth_m / 1000 - surface.at(x, y)
        surface = replace(surface, depth_km=surface.depth_km + along * missed @ across.T / overlap)
    return surface


def _nodes(places: Floats, spacing_km: float, most: int) -> tuple[Floats, Floats]:
    """Axes over the places and a margin. They move only if the survey grows by a good deal."""
    margin = 3 + 0.08 * float(np.ptp(places, axis=0).max())
    low, high = places.min(axis=0) - margin, places.max(axis=0) + margin
    step = float(f"{spacing_km:.2g}")
    while np.prod((high - low) / step) > most:
        step *= 1.5
    return covering(low[0], high[0], step), covering(low[1], high[1], step)


def settled(
    stations: pd.DataFrame, sources: pd.DataFrame, seafloor: Surface, warn: Warn
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Stations and sources at depths that agree with the seafloor.

    Seafloor and land stations are put on it, and nothing is left in the air. Earthquakes stay
    in the rock, and are dropped if they have no depth. Shots with none are at the surface.
    """
    floor = seafloor.at(stations["x_km"], stations["y_km"])
    on_ground = stations["setting"].isin(["seafloor", "land"])
    apart = (stations["depth_km"] - floor)[on_ground]
    if len(far := apart[apart.abs() > _MISMATCH_KM]):
        listed = some(f"{code} {1000 * km:+.0f} m" for code, km in far.items())
        warn(
            f"{len(far)} stations' depths differ from the seafloor's ({listed}). They were put on "
            "the seafloor. Relocate them, or give them the setting moored or borehole."
        )
    depth = np.maximum(stations["depth_km"].mask(on_ground, floor), np.minimum(floor, 0))
    stations = stations.assign(depth_km=depth).dropna(subset="depth_km")

    sources = sources[(sources["kind"] == "shot") | sources["depth_km"].notna()]
    floor, shot = seafloor.at(sources["x_km"], sources["y_km"]), sources["kind"] == "shot"
    if unknown := int(sources["depth_km"].isna().sum()):
        warn(
            f"{unknown:,} shots have no depth and were put at the surface. Give --depth-m to "
            "ingest shots, or --source-depth-m to ingest waveforms or picks."
        )
    if raised := int((~shot & (sources["depth_km"] < floor - 0.01)).sum()):
        warn(f"{raised:,} earthquakes lie above the seafloor and were moved down to it.")
    if buried := int((shot & (floor > 0) & (sources["depth_km"] > floor + _MISMATCH_KM)).sum()):
        warn(f"{buried:,} shots lie over 100 m below the seafloor. Is their depth the water's?")
    highest = np.where(shot, np.minimum(floor, 0), floor)
    return stations, sources.assign(depth_km=np.fmax(sources["depth_km"], highest))
