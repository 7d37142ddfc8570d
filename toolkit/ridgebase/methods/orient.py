"""Orienting horizontal channels from the particle motion of water waves."""

from __future__ import annotations

from dataclasses import fields
from typing import Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from ridgebase.context import RunContext
from ridgebase.declaration import Parameters, method
from ridgebase.errors import DataError
from ridgebase.methods.support.gather_picks import DIRECT
from ridgebase.methods.support.water import listed, read_ocean
from ridgebase.methods.support.water_motion import LEAD_S, Components, MotionJob, find_components
from ridgebase.physics.geodesy import range_and_azimuth
from ridgebase.physics.orientation import Motions, orient_horizontals
from ridgebase.physics.water import SoundSpeed, water_rays
from ridgebase.repositories.geometry import lookup
from ridgebase_schema.columns import ALWAYS_NS

Role = Literal["first", "second", "vertical", "hydrophone"]

_STEEP_DEG = 35


class OrientParameters(Parameters):
    station: list[str] | None = Field(None, description="Stations; by default all with horizontals")
    components: dict[Role, str] = Field(
        default_factory=dict,
        description="Channels whose codes do not show their role, as first=A,second=B,vertical=C",
    )
    second_lies: Literal["clockwise", "anticlockwise"] | None = Field(
        None,
        description="Which way the second horizontal lies from the first, seen from above; by "
        "default from the data",
    )
    window_s: float = Field(0.1, gt=0, le=0.45, description="Length of the arrival to analyse")
    fmin_hz: float = Field(3, gt=0, description="Low corner of the filter")
    fmax_hz: float = Field(30, gt=0, description="High corner of the filter")
    min_incidence_deg: float = Field(
        20, ge=0, lt=90, description="Leave out waves that arrive nearer the vertical than this"
    )
    max_incidence_deg: float = Field(
        70,
        gt=0,
        le=90,
        description="Leave out waves that arrive further from the vertical than this",
    )
    min_snr: float = Field(2, ge=0, description="Least signal-to-noise ratio on the horizontals")
    min_rectilinearity: float = Field(
        0.6,
        ge=0,
        le=1,
        description="Least linearity of the horizontal motion: 0 is a circle, 1 a line",
    )
    line_azimuth_deg: float | None = Field(
        None, ge=0, le=360, description="For profile data, the direction in which x increases"
    )
    water_speed_m_s: float | None = Field(
        None, ge=1300, le=1700, description="A uniform speed of sound, in place of the profile"
    )

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.fmin_hz >= self.fmax_hz:
            raise ValueError("fmin_hz must be below fmax_hz")
        if self.min_incidence_deg >= self.max_incidence_deg:
            raise ValueError("min_incidence_deg must be below max_incidence_deg")
        return self


@method(reads=("waveforms", "stations", "shots", "picks", "sound-speed"), tolerance=1e-6)
def orient(run: RunContext, parameters: OrientParameters) -> None:
    """Find the azimuth of each station's horizontals, and the direction of each water wave.

    Windows start at the Pw picks, or else near the predicted time. Relocate first.
    """
    stations, shots = run.stations.rows(), run.shots.rows()
    water = read_ocean(run, parameters.water_speed_m_s, np.nan_to_num(stations["depth_m"].max()))
    jobs = {}
    for station, components in _components(run, parameters).items():
        place = lookup(stations, "station", [station]).iloc[0]
        arrivals = _arrivals(run, parameters, place, shots, water.profile)
        wanted = arrivals.reset_index().assign(station=station)
        requests = run.waveforms.requests(
            wanted[["source", "station"]].assign(start_s=wanted["arrival_s"] - LEAD_S),
            station=station,
            channel=components.codes,
            duration_s=LEAD_S + 1,
        )
        if not requests:
            run.warn(f"{station} recorded no shot within the limits of incidence.")
            continue
        arrivals = arrivals[arrivals.index.isin({code for r in requests for code in r.sources})]
        band = parameters.fmin_hz, parameters.fmax_hz
        jobs[station] = MotionJob(components, requests, arrivals, parameters.window_s, band)
    if not jobs:
        raise DataError(
            "No station has water waves to orient by. Shots and stations need positions and "
            "depths, and profile data needs --line-azimuth-deg."
        )
    measured = run.map(MotionJob.run, list(jobs.values()), "Orienting")
    for (station, job), motions in zip(jobs.items(), measured, strict=True):
        _solve(run, parameters, station, job.components, motions)
    run.choose(components={station: job.components.by_role for station, job in jobs.items()})


def _components(run: RunContext, parameters: OrientParameters) -> dict[str, Components]:
    channels, epochs = run.waveforms.channels(), run.waveforms.epochs.rows()
    named = {str(role): code for role, code in parameters.components.items()}
    found = {}
    for station, own in channels.groupby("station"):
        dips = epochs[epochs["station"] == station].groupby("channel")["dip_deg"].last()
        components = find_components(list(own["channel"]), named, dips)
        if components and (parameters.station is None or station in parameters.station):
            found[station] = components
    missing = sorted(set(parameters.station or ()) - set(found))
    if missing or not found:
        raise DataError(
            f"There is no pair of horizontals on {listed(missing) or 'any station'}. Ingest them, "
            f"or use --components. Channels: {listed(channels['channel'], 12) or 'none'}."
        )
    return found


def _arrivals(
    run: RunContext,
    parameters: OrientParameters,
    place: pd.Series,
    shots: pd.DataFrame,
    water: SoundSpeed,
) -> pd.DataFrame:
    km, back = range_and_azimuth(
        place["latitude"], place["longitude"], shots["latitude"], shots["longitude"]
    )
    if parameters.line_azimuth_deg is not None:
        along = (shots["x_km"] - place["x_km"]).to_numpy()
        back = np.where(np.isnan(km), (parameters.line_azimuth_deg + 180 * (along < 0)) % 360, back)
        km = np.where(np.isnan(km), np.abs(along), km)
    rays = water_rays(water, 1000 * km, shots["depth_m"].fillna(0.0), place["depth_m"])
    picks = run.picks.frame(phase=DIRECT, station=str(place["station"]), use=True)
    picked = picks.groupby("source")["travel_time_s"].median().reindex(shots["shot"]).to_numpy()
    arrivals = pd.DataFrame(
        {
            "arrival_s": np.where(np.isnan(picked), rays.time_s, picked),
            "picked": np.isfinite(picked),
            "expected_back_azimuth_deg": back,
            "expected_incidence_deg": rays.incidence_deg,
        },
        index=pd.Index(shots["shot"], name="source"),
    )
    limits = parameters.min_incidence_deg, parameters.max_incidence_deg
    return arrivals[arrivals["expected_incidence_deg"].between(*limits)]


def _solve(
    run: RunContext,
    parameters: OrientParameters,
    station: str,
    names: Components,
    rows: pd.DataFrame,
) -> None:
    status = np.select(
        [
            rows["status"] != "ok",
            ~(rows["snr"] >= parameters.min_snr),
            rows["rectilinearity"] < parameters.min_rectilinearity,
        ],
        [rows["status"].to_numpy(str), "low signal-to-noise", "motion not linear"],
        "ok",
    )
    summary = {"station": station, "channel_1": names.first, "channel_2": names.second, "shots": 0}
    back = np.full(len(rows), np.nan)
    try:
        found = orient_horizontals(
            Motions(*(rows[field.name].to_numpy() for field in fields(Motions))),
            rows["expected_back_azimuth_deg"].to_numpy() + 180,
            rows["expected_incidence_deg"].to_numpy(),
            status == "ok",
            None if parameters.second_lies is None else parameters.second_lies == "clockwise",
        )
    except DataError as error:
        summary["status"] = str(error)
    else:
        back = (found.travel_azimuth_deg + 180) % 360
        status = np.where((status == "ok") & ~found.used, "outlier", status)
        doubts = {
            "may be 180 degrees out": not found.sense_known,
            "hydrophone and vertical have opposite signs": rows["concord"][found.used].mean()
            < -0.3,
            "shots disagree": found.scatter_deg > 25,
            "side of the second assumed": not found.side_known,
        }
        summary |= {
            "azimuth_deg": found.azimuth_deg,
            "uncertainty_deg": found.uncertainty_deg,
            "handedness": "clockwise" if found.clockwise else "anticlockwise",
            "shots": int(found.used.sum()),
            "scatter_deg": found.scatter_deg,
            "status": "; ".join(doubt for doubt, holds in doubts.items() if holds) or "ok",
        }
        run.note(
            f"{station}: {names.first} points to {found.azimuth_deg:.1f} ± "
            f"{found.uncertainty_deg:.1f}° and {names.second} lies {summary['handedness']} of it, "
            f"from {found.used.sum()} shots."
        )
        if found.sense_known and not doubts["shots disagree"]:
            if (steepest := rows["expected_incidence_deg"][found.used].min()) > _STEEP_DEG:
                run.warn(
                    f"{station}: no wave used is within {steepest:.0f}° of the vertical. On hard "
                    "rock such waves can all give an azimuth that is 180° out."
                )
            second = (found.azimuth_deg + (90 if found.clockwise else -90)) % 360
            azimuths = {names.first: found.azimuth_deg, names.second: second}
            _set_azimuths(run, station, azimuths, found.uncertainty_deg)
    if summary["status"] != "ok":
        run.warn(f"{station}: {summary['status']}. See the orientations and polarizations views.")
    run.table("orientations").merge(pd.DataFrame([summary]))
    table = run.table("polarizations")
    rows = rows.reset_index().assign(
        station=station,
        back_azimuth_deg=back,
        azimuth_uncertainty_deg=rows["angle_uncertainty_deg"].to_numpy(),
        status=status,
    )
    blank = ["back_azimuth_deg", "azimuth_uncertainty_deg", "incidence_deg", "rectilinearity"]
    rows.loc[rows["status"] == "not recorded", blank] = np.nan
    table.replace(rows[list(table.columns)], station=station)


def _set_azimuths(
    run: RunContext, station: str, azimuths: dict[str, float], uncertainty_deg: float
) -> None:
    for channel, azimuth in azimuths.items():
        epochs = run.waveforms.epochs.rows(station=station, channel=channel)
        if epochs.empty:
            epochs = pd.DataFrame(
                [{"station": station, "channel": channel, "start_time_ns": ALWAYS_NS}]
            )
        run.waveforms.epochs.merge(
            epochs.assign(azimuth_deg=azimuth, azimuth_uncertainty_deg=uncertainty_deg)
        )
