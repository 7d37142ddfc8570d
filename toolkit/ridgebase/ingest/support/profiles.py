"""Giving the unnamed ends of profile picks the codes of the stations and shots that are there."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ridgebase.context import RunContext
from ridgebase.formats.profile_picks import code_at
from ridgebase.ingest.support.files import ReadFile, counted
from ridgebase.messages import some
from ridgebase.physics.surface import Surface
from ridgebase.repositories.geometry import lookup
from ridgebase.repositories.positions import Positions

_SAME_STATION_KM, _SAME_SHOT_KM = 0.01, 0.0006


def _codes(table: Positions, ends: pd.DataFrame, within_km: float) -> pd.Series:
    """The code of the nearest stored row for each end, or its own if none is near and free."""
    key, stored = table.columns[0], table.staged()
    own = ends[key]
    stored = stored[~stored[key].isin(own)]
    places = pd.concat(
        [stored[[key, x]].set_axis([key, "x"], axis=1) for x in ("x_km", "logged_x_km")]
    )
    if (places := places.dropna().sort_values("x", kind="stable")).empty:
        return own
    x_km = places["x"].to_numpy()
    nearest = places.iloc[np.searchsorted((x_km[1:] + x_km[:-1]) / 2, ends["x_km"])].set_index(
        own.index
    )
    near = ((nearest["x"] - ends["x_km"]).abs() <= within_km) & ~own.isin(table.staged()[key])
    near &= own == ends["x_km"].map(code_at)
    return nearest[key].where(near & ~nearest[key].where(near).duplicated(), own)


def _log(table: Positions, ends: pd.DataFrame, codes: pd.Series) -> pd.DataFrame:
    """Log the ends under their codes. What is already known of a position stands."""
    key = table.columns[0]
    held = lookup(table.staged(), key, codes)
    place = {name: held[f"logged_{name}"].fillna(ends[name]) for name in ("x_km", "depth_m")}
    return table.log(ends.assign(**{key: codes}, **place))


def _seafloor_m(run: RunContext, x_km: pd.Series) -> pd.Series:
    seafloor = run.bathymetry.read() or run.models.read().interfaces.get("seafloor")
    depth_km = seafloor.at(x_km) if isinstance(seafloor, Surface) else np.nan
    return 1000 * pd.Series(depth_km, x_km.index, dtype=float)


def placed_picks(
    run: RunContext, file: ReadFile, station: str | None, source_depth_m: float | None
) -> pd.DataFrame:
    """A profile file's picks, once its stations and shots are in the experiment."""
    picks, stations, shots = (file.table(kind) for kind in ("picks", "stations", "shots"))
    codes = _codes(run.stations, stations, _SAME_STATION_KM)
    if station and len(stations) == 1:
        codes[:] = station
    if stations["depth_m"].isna().all() and not codes.isin(run.stations.staged()["station"]).all():
        stations["depth_m"] = _seafloor_m(run, stations["x_km"])
    if len(shallow := _log(run.stations, stations, codes).query("depth_m.isna()")):
        run.warn(
            f"{file.path.name} gives no depth for {some(shallow['station'])}. Ingest stations with "
            "those codes, x_km and depth_m."
        )
    picks["station"] = picks["station"].map(dict(zip(stations["station"], codes, strict=True)))
    codes = _codes(run.shots, shots, _SAME_SHOT_KM)
    if source_depth_m is not None:
        shots["depth_m"] = shots["depth_m"].fillna(source_depth_m)
    if len(unsunk := _log(run.shots, shots, codes).query("depth_m.isna()")):
        run.warn(
            f"{file.path.name} gives no depth for {counted(len(unsunk), 'shot')}. "
            "Give --source-depth-m."
        )
    picks["source"] = picks["source"].map(dict(zip(shots["shot"], codes, strict=True)))
    return picks
