"""Reducing refraction picks to the seafloor, the basement or a datum."""

from __future__ import annotations

from typing import Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from ridgebase.context import RunContext
from ridgebase.declaration import Parameters, method
from ridgebase.errors import DataError
from ridgebase.methods.support.gather_picks import is_water_wave
from ridgebase.methods.support.seafloor import local_seafloor
from ridgebase.methods.support.water import (
    listed,
    map_frame,
    points_km,
    read_ocean,
    read_seafloor,
    record_ocean,
    require_picked,
    tally,
)
from ridgebase.physics.arrays import Floats
from ridgebase.physics.geodesy import LocalFrame
from ridgebase.physics.surface import change_frame
from ridgebase.physics.water import SoundSpeed
from ridgebase.physics.water_path import Layer, Reduction, Relief, reduce_to_seafloor
from ridgebase.repositories.geometry import lookup

_SEDIMENT_KM_S, _DATUM_KM_S = 1.7, 4.0


class WaterCorrectionParameters(Parameters):
    phase: list[str] | None = Field(None, description="Phases; by default all but water waves")
    station: list[str] | None = Field(None, description="Stations; by default all")
    water_speed_m_s: float | None = Field(
        None, ge=1300, le=1700, description="A uniform speed of sound, in place of the profile"
    )
    apparent_speed_km_s: float | None = Field(
        None, ge=1.7, le=20, description="Fix the rays' apparent speed; by default it is fitted"
    )
    sediment_thickness_km: float | None = Field(
        None, ge=0, le=15, description="Remove this much sediment beneath both ends"
    )
    basement: str | None = Field(
        None, description="Remove the sediment down to this interface of the model"
    )
    sediment_vp_km_s: float = Field(
        _SEDIMENT_KM_S, gt=0, le=6, description="P speed of the sediment that is removed"
    )
    datum_depth_m: float | None = Field(
        None, ge=0, le=20000, description="Move both ends to this depth below sea level"
    )
    datum_speed_km_s: float = Field(
        _DATUM_KM_S, gt=0, le=9, description="Speed in the rock between the ends and the datum"
    )
    bathymetry_uncertainty_m: float = Field(
        10, ge=0, description="Error of the seafloor's depth where a ray enters it"
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.basement is not None and self.sediment_thickness_km is not None:
            raise ValueError("give either a sediment thickness or a basement, not both")
        bare = self.basement is None and self.sediment_thickness_km is None
        if bare and self.sediment_vp_km_s != _SEDIMENT_KM_S:
            raise ValueError("sediment_vp_km_s needs sediment_thickness_km or basement")
        if self.datum_depth_m is None and self.datum_speed_km_s != _DATUM_KM_S:
            raise ValueError("datum_speed_km_s needs datum_depth_m")
        return self


@method(reads=("picks", "stations", "shots", "bathymetry", "sound-speed", "model"), tolerance=1e-4)
def water_correction(run: RunContext, parameters: WaterCorrectionParameters) -> None:
    """Take the water, and any sediment or relief, out of picks at each ray's entry point.

    The picks themselves are not changed.
    """
    picks = _picks(run, parameters)
    every_station, every_shot = run.stations.rows(), run.shots.rows()
    frame = map_frame(every_station)
    stations = lookup(every_station, "station", picks["station"])
    sources_km = points_km(lookup(every_shot, "shot", picks["source"]), frame)
    receivers_km = points_km(stations, frame)
    placed = np.isfinite(sources_km + receivers_km).all(axis=1)
    if not placed.any():
        raise DataError("No pick has both a shot and a station with a position and a depth.")
    seafloor = _seafloor(run, frame, every_station, every_shot)
    water = read_ocean(run, parameters.water_speed_m_s, np.nanmax(receivers_km[:, 2]))
    sediment = _sediment(run, parameters, frame, seafloor)
    datum = None
    if parameters.datum_depth_m is not None:
        datum = Layer(_level(parameters.datum_depth_m), parameters.datum_speed_km_s)
    slowness = parameters.apparent_speed_km_s and 1 / parameters.apparent_speed_km_s

    parts = [picks[~placed].assign(status="no position or depth")]
    for _, own in run.progress(picks[placed].groupby("station"), "Correcting"):
        setting = stations["setting"][own.index]
        found = reduce_to_seafloor(
            water.profile,
            seafloor,
            sources_km[own.index],
            receivers_km[own.index],
            own["travel_time_s"].to_numpy(),
            curves=pd.factorize(own["phase"])[0],
            slowness_s_km=slowness,
            moored=(setting == "moored").to_numpy(),
            buried=(setting == "borehole").to_numpy(),
            sediment=sediment,
            datum=datum,
        )
        error_m = parameters.bathymetry_uncertainty_m
        parts.append(_corrected(own, sources_km[own.index], found, frame, water.profile, error_m))
    rows = pd.concat(parts, ignore_index=True).assign(datum_depth_m=parameters.datum_depth_m)
    good, failed = (rows["status"] == "ok").sum(), tally(rows["status"])
    if not good:
        raise DataError(f"No pick could be corrected: {failed}. Check the bathymetry and depths.")
    table = run.table("water_corrections")
    table.replace(rows[list(table.columns)], phase=parameters.phase, station=parameters.station)
    record_ocean(run, water)
    run.note(
        f"Corrected {good:,} picks of {listed(rows['phase'])}. Rays enter the "
        f"seafloor {rows['entry_offset_km'].median():.2f} km from their shots (median)."
    )
    if failed:
        run.warn(f"Not corrected: {failed}.")


def _picks(run: RunContext, parameters: WaterCorrectionParameters) -> pd.DataFrame:
    picks = run.picks.frame(phase=parameters.phase, station=parameters.station, use=True)
    in_water = picks["phase"].map(is_water_wave).astype(bool)
    picks = picks[(picks["source_kind"] == "shot") & ~in_water].reset_index(drop=True)
    what = "picks of shots through the rock"
    require_picked(picks, what, station=parameters.station, phase=parameters.phase)
    if picks.empty:
        raise DataError(f"There are no {what}. Ingest some, or run pick.")
    return picks


def _corrected(
    picks: pd.DataFrame,
    sources_km: Floats,
    found: Reduction,
    frame: LocalFrame | None,
    water: SoundSpeed,
    depth_uncertainty_m: float,
) -> pd.DataFrame:
    x, y, depth = found.entry.T
    latitude, longitude = frame.to_geographic(x, y) if frame else (np.nan * x, np.nan * x)
    vertical_s_m = np.sqrt((water.at(depth) ** -2.0 - (found.slowness_s_km / 1e3) ** 2).clip(0))
    return picks.assign(
        slowness_s_km=found.slowness_s_km,
        entry_offset_km=np.hypot(*(found.entry - sources_km)[:, :2].T),
        entry_depth_m=depth,
        entry_latitude=latitude,
        entry_longitude=longitude,
        water_time_s=found.water_time_s,
        sediment_time_s=found.sediment_time_s,
        datum_time_s=found.datum_time_s,
        corrected_range_km=found.range_km,
        corrected_time_s=found.time_s,
        uncertainty_s=np.hypot(picks["uncertainty_s"], depth_uncertainty_m * vertical_s_m),
        status=found.status,
    )


def _level(metres: float) -> Relief:
    return lambda x_km, y_km: np.full(np.shape(x_km), metres)


def _seafloor(
    run: RunContext, frame: LocalFrame | None, stations: pd.DataFrame, shots: pd.DataFrame
) -> Relief:
    if mapped := read_seafloor(run, frame):
        return mapped.depth_m
    placed = []
    for rows in (stations, shots):
        x, y, _ = points_km(rows, frame).T
        placed.append(rows.assign(x_km=x, y_km=y).dropna(subset="x_km"))
    surface = local_seafloor(None, run.models.read(), frame, placed[0], placed[1], run.warn)
    run.note("There is no bathymetry, so the seafloor is the model's or that of the logged depths.")
    return lambda x, y: 1000 * surface.at(*change_frame(x, y, frame, surface.frame))


def _sediment(
    run: RunContext,
    parameters: WaterCorrectionParameters,
    frame: LocalFrame | None,
    seafloor: Relief,
) -> Layer | None:
    if parameters.sediment_thickness_km is not None:
        return Layer(_level(1000 * parameters.sediment_thickness_km), parameters.sediment_vp_km_s)
    if parameters.basement is None:
        return None
    interfaces = run.models.read().interfaces
    if parameters.basement not in interfaces:
        known = listed(list(interfaces)) or "none"
        raise DataError(f"The model has no interface {parameters.basement}. It has: {known}.")
    basement = interfaces[parameters.basement]

    def thickness_m(x_km: Floats, y_km: Floats) -> Floats:
        depth = 1000 * basement.at(*change_frame(x_km, y_km, frame, basement.frame))
        return depth if basement.datum == "seafloor" else depth - seafloor(x_km, y_km)

    return Layer(thickness_m, parameters.sediment_vp_km_s)
