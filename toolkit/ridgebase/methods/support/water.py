"""The ocean and the seafloor of an experiment, as the water-wave methods see them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import ndimage

from ridgebase.context import Context, RunContext
from ridgebase.errors import DataError
from ridgebase.messages import some
from ridgebase.physics.arrays import Floats
from ridgebase.physics.bathymetry import Bathymetry
from ridgebase.physics.geodesy import LocalFrame, wrap_longitude
from ridgebase.physics.surface import change_frame
from ridgebase.physics.water import SoundSpeed
from ridgebase.physics.water_path import Relief

USUAL_SPEED_M_S = 1500.0


@dataclass(frozen=True)
class Ocean:
    """``origin`` is ``given``, ``profile``, ``relocation`` or ``assumed``."""

    profile: SoundSpeed
    origin: str


def read_ocean(
    data: Context, speed_m_s: float | None, deepest_m: float, *, relocated: bool = True
) -> Ocean:
    """The speed given, or else the stored profile, the speed that relocation found, or 1500 m/s."""
    if speed_m_s is not None:
        return Ocean(SoundSpeed.constant(speed_m_s), "given")
    cast = data.table("sound_speed").rows()
    if len(cast) == 1:
        return Ocean(SoundSpeed.constant(cast["speed_m_s"].iloc[0]), "profile")
    if len(cast):
        profile = SoundSpeed(cast["depth_m"].to_numpy(), cast["speed_m_s"].to_numpy())
        if profile.depth_m[-1] < 0.7 * deepest_m:
            data.warn(
                f"The sound-speed profile ends at {profile.depth_m[-1]:,.0f} m and was continued "
                f"to {deepest_m:,.0f} m as isothermal water. Ingest a deeper one if you have it."
            )
        return Ocean(profile.thinned().extended(deepest_m + 1000), "profile")
    if relocated and len(fits := data.table("relocation_fits").rows()):
        return Ocean(SoundSpeed.constant(fits["water_speed_m_s"].iloc[0]), "relocation")
    return Ocean(SoundSpeed.constant(USUAL_SPEED_M_S), "assumed")


def record_ocean(run: RunContext, ocean: Ocean) -> None:
    """Record the water that a result rests on, with a warning if its speed is only assumed."""
    run.choose(water=ocean.origin)
    if ocean.origin != "profile":
        run.choose(water_speed_m_s=float(ocean.profile.speed_m_s[0]))
    if ocean.origin == "assumed":
        run.warn(
            f"The speed of sound is taken as {USUAL_SPEED_M_S:g} m/s, which can be 3% out. Ingest "
            "sound-speed or give --water-speed-m-s."
        )


def map_frame(stations: pd.DataFrame) -> LocalFrame | None:
    """An unrotated frame about the stations as logged, or None for profile data."""
    logged = stations[["logged_latitude", "logged_longitude"]].dropna()
    if logged.empty:
        return None
    return LocalFrame.around(logged["logged_latitude"], logged["logged_longitude"])


def points_km(rows: pd.DataFrame, frame: LocalFrame | None, prefix: str = "") -> Floats:
    """Rows of (x_km, y_km, depth_m), from the newest or the ``logged_`` columns."""
    if frame is None:
        plan = rows[f"{prefix}x_km"].to_numpy(np.float64), np.zeros(len(rows))
    else:
        plan = frame.to_local(rows[f"{prefix}latitude"], rows[f"{prefix}longitude"])
    return np.column_stack([*plan, rows[f"{prefix}depth_m"].to_numpy(np.float64)])


@dataclass(frozen=True)
class MappedSeafloor:
    """Depth in metres as a function of (x_km, y_km), NaN where unmapped, and the map's spacing."""

    depth_m: Relief
    spacing_km: float


def _geographic(frame: LocalFrame, x_km: Floats, y_km: Floats) -> tuple[Floats, Floats]:
    """``frame.to_geographic``, read off a 1 km mesh where that is quicker and good to 0.2 m."""
    known = np.isfinite(x_km + y_km)
    if known.sum() < 2000 or abs(frame.latitude) > 75:
        return frame.to_geographic(x_km, y_km)
    axes = [np.arange(np.floor(at[known].min()), at[known].max() + 1.5) for at in (x_km, y_km)]
    if 2 * axes[0].size * axes[1].size > x_km.size:
        return frame.to_geographic(x_km, y_km)
    north, east = frame.to_geographic(*np.meshgrid(*axes, indexing="ij"))
    east = wrap_longitude(east - frame.longitude) + frame.longitude
    index = np.where(known, [x_km - axes[0][0], y_km - axes[1][0]], -9)
    read = [ndimage.map_coordinates(mesh, index, order=1, cval=np.nan) for mesh in (north, east)]
    return read[0], read[1]


def read_seafloor(data: Context, frame: LocalFrame | None) -> MappedSeafloor | None:
    """The stored bathymetry in a frame, or None if there is none that suits it."""
    stored = data.bathymetry.read()
    if isinstance(stored, Bathymetry):
        if frame is None:
            return None
        return MappedSeafloor(lambda x, y: stored.at(*_geographic(frame, x, y)), stored.spacing_km)
    if stored is None or ((frame is None) != (stored.frame is None) and not stored.is_flat):
        return None
    return MappedSeafloor(
        lambda x, y: 1000 * stored.at(*change_frame(x, y, frame, stored.frame)), stored.spacing_km
    )


def listed(codes: pd.Series | pd.Index | list[str], most: int = 6) -> str:
    """A few distinct codes, for a message."""
    return some(dict.fromkeys(map(str, codes)), most)


def tally(status: pd.Series) -> str:
    """Each reason other than ``ok``, with its count."""
    counts = status[status != "ok"].value_counts()
    return ", ".join(f"{reason} ({count:,})" for reason, count in counts.items())


def best_channel(picks: pd.DataFrame) -> pd.DataFrame:
    """Of the picks of one arrival on several channels, the one with the least uncertainty."""
    ranked = picks.sort_values("uncertainty_s", kind="stable")
    best = ranked.drop_duplicates(["station", "source", "phase"])
    return best.sort_index().reset_index(drop=True)


def require_picked(picks: pd.DataFrame, what: str, **asked: Iterable[str] | None) -> None:
    """Refuse a ``station`` or ``phase`` that was asked for and has none of these picks."""
    for column, codes in asked.items():
        if missing := sorted(set(codes or ()) - set(picks[column])):
            where = "on" if column == "station" else "of"
            raise DataError(f"There are no {what} {where} {listed(missing)}. Check --{column}.")


def one_station(rows: pd.DataFrame, station: str | None, what: str, remedy: str) -> str:
    """The station asked for, or the only one among some results."""
    codes = list(rows["station"].unique())
    if not codes:
        raise DataError(f"There is no {what}. {remedy}")
    if station not in codes and (station is not None or len(codes) > 1):
        raise DataError(f"Choose the {what} to draw with --station: {listed(codes, 12)}.")
    return str(station or codes[0])
