"""From the archive to one planned computation for each station."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ridgebase.context import RunContext
from ridgebase.errors import DataError, InputError
from ridgebase.methods.support.scene import RayParameters, Scene, build_scene
from ridgebase.methods.support.synthetic_channels import SPARE_SAMPLES, Channel, choose_channels
from ridgebase.methods.support.synthetic_parameters import SyntheticsParameters
from ridgebase.methods.support.tstar_corrections import Corrections
from ridgebase.methods.support.water import listed
from ridgebase.physics.arrays import Floats
from ridgebase.physics.earth_section import Section
from ridgebase.physics.elastic_rock import Column, Earth
from ridgebase.physics.finite_difference import FiniteDifference
from ridgebase.physics.layers import first_arrivals
from ridgebase.physics.model import Model
from ridgebase.physics.q_nodes import lateral_mean
from ridgebase.physics.reflectivity import Reflectivity
from ridgebase.physics.seismograms import LEAD_S, ON_FLOOR_KM, Band, Spread
from ridgebase.physics.surface import Surface
from ridgebase.physics.wkbj import Wkbj
from ridgebase.repositories.table import shot_code

Engine = Wkbj | Reflectivity | FiniteDifference

_USUAL_FMAX_HZ = (40.0, 32.0, 25.0, 20.0, 16.0, 10.0, 8.0, 5.0)
_USUAL_SECONDS = 90.0
_OFF_LINE_KM, _OFF_LINE_SHARE = 0.5, 0.17


@dataclass(frozen=True, eq=False)
class Site:
    """A station, and those of its channels that one computation serves.

    ``shots`` has ``offset_km`` and the ``floor_km`` under each. ``column`` is the model's lateral
    average under the station's water, in which the first arrivals have these times and slownesses.
    """

    station: str
    depth_km: float
    shots: pd.DataFrame
    channels: list[Channel]
    section: Section
    column: Column
    source_depth_km: Floats
    arrival_s: Floats
    slowness_s_km: Floats

    @property
    def relief_error_s(self) -> float:
        """The largest time error that a level seafloor makes."""
        relief_km = (self.shots["floor_km"] - self.column.water_depth_km).abs().max()
        rock = float(self.column.at(0.5).vp_km_s)
        return float(relief_km * abs(1 / self.column.water_speed_km_s - 1 / rock))

    def spreading_km2_s(self, wave: str) -> Floats | None:
        """The integral of speed along a wave's ray to each shot."""
        if wave == "line":
            return None
        range_km, p = self.shots["offset_km"].abs().to_numpy(), self.slowness_s_km
        straight_km = np.hypot(range_km, self.depth_km - self.source_depth_km).clip(min=1e-3)
        in_water = self.column.water_speed_km_s * straight_km
        oblique = (p > 1e-6) & (wave != "water-wave")
        return np.asarray(np.divide(range_km, p, out=in_water, where=oblique))


@dataclass(frozen=True, eq=False)
class Job:
    site: Site
    engine: Engine


def find_sites(run: RunContext, parameters: SyntheticsParameters) -> list[Site]:
    model = run.models.read()
    if "vp" not in model:
        raise DataError("There is no P-speed model. Ingest one, or run build-model.")
    if not parameters.attenuation:
        model = replace(model, fields={k: v for k, v in model.fields.items() if k != "qp"})
    settings = RayParameters.model_validate({"water_speed_m_s": parameters.water_speed_m_s})
    scene = build_scene(run, settings, model=model)
    earth = Earth(scene.model, scene.seafloor, parameters.melt_vp_km_s, parameters.qs_qp)
    mean = Model({name: lateral_mean(name, each) for name, each in scene.model.fields.items()})
    varies = any(each.grid.dimensions > 1 for each in model.fields.values())
    on_grid = parameters.engine == "finite-difference"
    if varies and not on_grid:
        run.warn(f"{parameters.engine} is 1-D, so it uses the model's lateral average.")
    shots, recorded = _shots(run, scene, parameters), run.waveforms.channels()
    corrections = Corrections.read(run, parameters.source_signature)
    sites: list[Site] = []
    for code, station in _stations(run, scene, parameters).iterrows():
        place = float(station["x_km"]), float(station["y_km"])
        floor_km, depth_km = float(scene.seafloor.at(*place)), float(station["depth_km"])
        planar = on_grid and (varies or not scene.seafloor.is_flat)
        own, direction = _around(run, code, place, shots, parameters.max_range_km, planar)
        if own.empty:
            continue
        buried = depth_km > floor_km + ON_FLOOR_KM
        its = recorded[recorded["station"] == code]
        channels = choose_channels(code, own, its, corrections, parameters, buried)
        if not channels:
            run.warn(f"{code} is left out: pressure is not computed in a borehole.")
        water_km_s = float(scene.water.mean_speed_m_s(0, 1000 * floor_km)) / 1000
        level = replace(earth, model=mean, seafloor=Surface.flat(floor_km))
        column = level.column(0, 0, water_km_s)
        section = Section(earth, scene.water, place, direction)
        alike: dict[bytes, list[Channel]] = {}
        for each in channels:
            alike.setdefault(each.ghosts.tobytes() + each.depths_km(own).tobytes(), []).append(each)
        for group in alike.values():
            fired_km = group[0].depths_km(own)
            height_km = (own["floor_km"].to_numpy() - fired_km).clip(min=0)
            levelled_km = np.where(height_km < fired_km, floor_km - height_km, fired_km)
            levelled_km = levelled_km.clip(0, floor_km - 1e-4)
            rays = first_arrivals(column.p_profile(), own["offset_km"].abs(), levelled_km, depth_km)
            source_km = fired_km if on_grid else levelled_km
            timing = source_km, rays.time_s, rays.slowness_s_km
            sites.append(Site(code, depth_km, own, group, section, column, *timing))
    if not sites:
        raise DataError(
            "No station has both a shot in reach and a channel to compute. Check --station, "
            "--channel, --line and --max-range-km."
        )
    return sites


def _stations(run: RunContext, scene: Scene, parameters: SyntheticsParameters) -> pd.DataFrame:
    stations = scene.stations
    if stations.empty:
        raise DataError("There are no stations with positions. Ingest them first.")
    if unknown := [code for code in parameters.station or () if code not in stations.index]:
        raise InputError(
            f"No station {listed(unknown)} has a position. Try: {listed(stations.index, 12)}."
        )
    stations = stations[stations.index.isin(parameters.station or stations.index)]
    dry = scene.seafloor.at(stations["x_km"], stations["y_km"]) < 0.002
    if dry.any():
        run.warn(f"Stations on land are left out: {listed(stations.index[dry])}.")
    return stations[~dry]


def _shots(run: RunContext, scene: Scene, parameters: SyntheticsParameters) -> pd.DataFrame:
    columns = ["line", "signature", "charge_kg", "bubble_period_s"]
    logged = run.shots.rows(columns=columns).set_index("shot")[columns]
    shots = scene.sources[scene.sources["kind"] == "shot"]
    shots = shots.drop(columns=columns, errors="ignore").join(logged)
    if parameters.source:
        wanted = [shot_code(code) for code in parameters.source]
        if unknown := [code for code in wanted if code not in shots.index]:
            raise InputError(f"No shot {listed(unknown)} has a position. Check --source.")
        shots = shots[shots.index.isin(wanted)]
    if parameters.line is not None:
        if not (on_line := shots["line"].isin([parameters.line])).any():
            lines = listed(logged["line"].dropna()) or "none"
            raise InputError(f"No shot is on line {parameters.line}. The lines are: {lines}.")
        shots = shots[on_line]
    floor_km = scene.seafloor.at(shots["x_km"], shots["y_km"])
    shots = shots.assign(floor_km=floor_km, time_ns=shots["reference_time_ns"])
    wet = (floor_km > 0) & (shots["depth_km"] <= floor_km + 0.01)
    if not wet.any():
        raise DataError(
            "There are no shots in the water, and only those can be fired. Ingest some."
        )
    if not wet.all():
        run.warn(f"{(~wet).sum():,} shots are not in the water and are left out.")
    return shots[wet]


def _around(
    run: RunContext,
    station: str,
    place: tuple[float, float],
    shots: pd.DataFrame,
    max_range_km: float | None,
    planar: bool,
) -> tuple[pd.DataFrame, tuple[float, float]]:
    """The shots in reach, with ranges signed along their main direction, and that direction."""
    away = (shots["x_km"] - place[0]).to_numpy() + 1j * (shots["y_km"] - place[1]).to_numpy()
    near = np.abs(away) <= (max_range_km or np.inf)
    direction = np.exp(0.5j * np.angle(np.sum(away[near] ** 2)))
    turned = away / direction
    astray = (
        planar
        & near
        & (np.abs(turned.imag) > np.maximum(_OFF_LINE_KM, _OFF_LINE_SHARE * np.abs(away)))
    )
    if astray.any():
        run.warn(
            f"{astray.sum():,} of {near.sum():,} shots lie off the vertical plane through "
            f"{station} and are left out. Choose a line of shots with --line or --source."
        )
    offset_km = np.copysign(np.abs(away), turned.real)
    chosen = shots.assign(offset_km=offset_km)[near & ~astray]
    return chosen, (float(direction.real), float(direction.imag))


def _plan(site: Site, band: Band, duration_s: float, parameters: SyntheticsParameters) -> Engine:
    spread = Spread(
        site.shots["offset_km"].to_numpy(),
        site.source_depth_km,
        site.depth_km,
        np.round((site.arrival_s - LEAD_S) / band.interval_s) * band.interval_s,
        round((LEAD_S + duration_s) / band.interval_s) + SPARE_SAMPLES,
        band,
        tuple(dict.fromkeys(each.component for each in site.channels)),
        site.channels[0].ghosts,
        parameters.sea_surface,
    )
    if parameters.engine == "wkbj":
        return Wkbj.plan(site.column, spread, parameters.branches, parameters.multiples)
    if parameters.engine == "reflectivity":
        return Reflectivity.plan(site.column, spread)
    margin_km = 2 * float(site.column.rock.vp_km_s.max()) / band.fmax_hz
    below_km = parameters.max_depth_bsf_km or site.column.depth_reached_km(spread.end_s) + margin_km
    floor_km = max(site.shots["floor_km"].max(), site.column.water_depth_km)
    bottom_km = max(floor_km + below_km, site.depth_km + margin_km)
    grid = parameters.space_order, parameters.spacing_km, parameters.step_s
    return FiniteDifference.plan(site.section, spread, bottom_km, *grid)


def plan_jobs(run: RunContext, sites: list[Site], parameters: SyntheticsParameters) -> list[Job]:
    """Plans in the band asked for, or the widest that the recordings have and the cost allows."""
    duration_s = parameters.duration_s or (3.0 if parameters.engine == "finite-difference" else 6.0)
    recorded = run.waveforms.channels()
    intervals = recorded.loc[recorded["station"].isin([s.station for s in sites]), "interval_s"]
    top_hz = 0.4 / intervals.min() * (1 + 1e-9) if len(intervals) else np.inf
    if parameters.spacing_km:
        top_hz = min(
            top_hz, 1.5 / (parameters.spacing_km * (6 if parameters.space_order == 4 else 10))
        )
    least_hz = 2 * (parameters.fmin_hz or 0)
    choices = [f for f in _USUAL_FMAX_HZ if least_hz <= f <= top_hz] or [max(least_hz, 5.0)]
    for fmax_hz in [parameters.fmax_hz] if parameters.fmax_hz else choices:
        band = parameters.band(fmax_hz)
        samples = (LEAD_S + duration_s) / band.interval_s
        held = 8e-9 * samples * sum(len(s.shots) * len(s.channels) for s in sites)
        jobs = [Job(site, _plan(site, band, duration_s, parameters)) for site in sites]
        seconds = sum(job.engine.seconds for job in jobs)
        if seconds <= min(_USUAL_SECONDS, 60 * parameters.max_minutes):
            break
    gigabytes = max(held, *(job.engine.gigabytes for job in jobs))
    if seconds > 60 * parameters.max_minutes or gigabytes > parameters.max_gigabytes:
        raise InputError(
            f"To {band.fmax_hz:g} Hz this would take about {seconds / 60:,.1f} minutes on one core "
            f"and {gigabytes:,.2f} GB. Lower --fmax-hz, --max-range-km or --duration-s, choose a "
            "--station, or raise --max-minutes and --max-gigabytes."
        )
    run.choose(fmax_hz=band.fmax_hz, fmin_hz=band.fmin_hz, duration_s=duration_s)
    return jobs
