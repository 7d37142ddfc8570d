"""Setting up a relocation from the archive's picks, logs, water and seafloor."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ridgebase.context import RunContext
from ridgebase.errors import DataError
from ridgebase.methods.support.gather_picks import DIRECT, REFLECTED
from ridgebase.methods.support.relocation_parameters import RelocateParameters
from ridgebase.methods.support.water import (
    Ocean,
    best_channel,
    listed,
    map_frame,
    points_km,
    read_ocean,
    read_seafloor,
    record_ocean,
    require_picked,
)
from ridgebase.physics.arrays import Floats
from ridgebase.physics.geodesy import LocalFrame, range_and_azimuth
from ridgebase.physics.water_survey import DEPTH, NORTH, TIME, SeafloorTie, Survey
from ridgebase.repositories.geometry import lookup
from ridgebase.repositories.positions import shifted_ns

_METRES = np.array([1000.0, 1000.0, 1.0])
_TOWED_DEPTH_M, _TOWED_SD_M = 30.0, 1.0
_SLOWNESS_SD = {"given": 0.02, "assumed": 0.02, "profile": 0.003}


@dataclass(frozen=True)
class Problem:
    """A survey, with the rows that its picks, shots and receivers came from."""

    survey: Survey
    prior_uncertainty: Floats
    picks: pd.DataFrame
    shots: pd.DataFrame
    stations: pd.DataFrame
    frame: LocalFrame | None
    ocean: Ocean
    logged_receivers_m: Floats


def _water_picks(run: RunContext, parameters: RelocateParameters) -> pd.DataFrame:
    picks = run.picks.rows(phase=[DIRECT, REFLECTED], station=parameters.station, use=True)
    if picks.empty and not parameters.station:
        raise DataError(
            f"There are no {DIRECT} or {REFLECTED} picks to relocate with. Make them with "
            f"`ridgebase run pick --phase {DIRECT}`, or ingest them; if yours have other names, "
            f"rename them with `ridgebase ingest picks --phase-map NAME={DIRECT}`."
        )
    require_picked(picks, f"water-wave picks ({DIRECT} or {REFLECTED})", station=parameters.station)
    best = best_channel(picks.fillna({"uncertainty_s": parameters.pick_uncertainty_s}))
    if repeats := len(picks) - len(best):
        run.note(f"{repeats:,} picks repeat an arrival on another channel; the best was used.")
    return best


def _usable(
    run: RunContext,
    picks: pd.DataFrame,
    shots_m: Floats,
    stations_m: Floats,
    limit_km: float | None,
) -> np.ndarray:
    """Which picks have both ends placed. The arrays have a row for each pick."""
    lacks = {
        "their source is not a shot with a position": (shots_m[:, :2], "source"),
        "their shot has no depth (ingest shots with --depth-m)": (shots_m, "source"),
        "their station has no logged position and depth": (stations_m, "station"),
    }
    usable, problems = np.ones(len(picks), dtype=bool), []
    for cause, (points, column) in lacks.items():
        bad = usable & np.isnan(points).any(axis=1)
        if bad.any():
            problems.append(f"{bad.sum():,} picks, as {cause}: {listed(picks[column][bad])}.")
        usable &= ~bad
    if (ashore := usable & (stations_m[:, DEPTH] <= 0)).any():
        problems.append(
            f"{ashore.sum():,} picks, as their station is not below sea level (depth is positive "
            f"down): {listed(picks['station'][ashore])}."
        )
    usable &= ~ashore
    if not usable.any():
        raise DataError("No water-wave pick can be used. Left out " + " Also ".join(problems))
    for problem in problems:
        run.warn(f"Left out {problem}")
    usable &= np.hypot(*(shots_m - stations_m)[:, :2].T) <= 1000 * (limit_km or np.inf)
    if not usable.any():
        raise DataError(f"No water-wave pick lies within {limit_km} km. Raise --max-range-km.")
    return usable


def _stated(given: float | None, logged: pd.Series) -> Floats:
    return np.asarray(logged, np.float64) if given is None else np.full(len(logged), given)


def _prior_sd(
    survey: Survey, shots: pd.DataFrame, stations: pd.DataFrame, parameters: RelocateParameters
) -> Floats:
    sd = np.zeros((survey.nodes, 4))
    of_shots, of_stations = sd[survey.shot_nodes], sd[survey.receiver_nodes]
    of_stations[:, :2] = _stated(
        parameters.receiver_uncertainty_m, stations["logged_uncertainty_m"]
    )[:, None]
    if not parameters.fix_receiver_depth:
        logged = stations["logged_depth_uncertainty_m"]
        of_stations[:, DEPTH] = _stated(parameters.receiver_depth_uncertainty_m, logged)
    if parameters.solve == "all":
        towed = shots["logged_depth_uncertainty_m"].isna() & (
            survey.shots_m[:, DEPTH] < _TOWED_DEPTH_M
        )
        logged = shots["logged_depth_uncertainty_m"].mask(towed, _TOWED_SD_M)
        of_shots[:, :2] = _stated(parameters.shot_uncertainty_m, shots["logged_uncertainty_m"])[
            :, None
        ]
        of_shots[:, DEPTH] = _stated(parameters.shot_depth_uncertainty_m, logged)
        of_shots[:, TIME] = _stated(
            parameters.shot_time_uncertainty_s, shots["logged_time_uncertainty_s"]
        )
    return sd


def _tie(
    run: RunContext,
    stations: pd.DataFrame,
    frame: LocalFrame | None,
    parameters: RelocateParameters,
) -> SeafloorTie | None:
    fixed = parameters.fix_receiver_depth or parameters.receiver_depth_uncertainty_m == 0
    seafloor = read_seafloor(run, frame) if parameters.tie_to_bathymetry and not fixed else None
    if seafloor is None:
        if parameters.bathymetry_uncertainty_m is not None:
            run.warn("--bathymetry-uncertainty-m has no effect: no receiver is tied to bathymetry.")
        return None
    lying = (stations["setting"] == "seafloor") & ~stations["station"].isin(parameters.moored)
    depth = stations["logged_depth_m"].to_numpy()
    return SeafloorTie(
        lambda east, north: seafloor.depth_m(east / 1000, north / 1000),
        height_m=np.where(lying, 0.0, np.nan),
        sd_m=np.zeros(len(depth)) + (parameters.bathymetry_uncertainty_m or 10 + 0.005 * depth),
        radius_m=float(np.clip(500 * seafloor.spacing_km, 10, 100)),
    )


def _range_scale(frame: LocalFrame | None, shots_m: Floats, stations_m: Floats) -> Floats | float:
    """Geodesic over map distance, which differ by centimetres per kilometre far from the centre."""
    if frame is None:
        return 1.0
    ends = [frame.to_geographic(*(each[:, :2].T / 1000)) for each in (shots_m, stations_m)]
    mapped = np.hypot(*(shots_m - stations_m)[:, :2].T)
    true = 1000 * range_and_azimuth(*ends[0], *ends[1])[0]
    return np.where(mapped > 10, true / mapped.clip(10), 1.0)


def _started_from_ranging(
    run: RunContext, survey: Survey, sd: Floats, stations: pd.DataFrame, frame: LocalFrame
) -> Survey:
    """Put acoustic fixes in place of drop points, and their errors into ``sd``.

    Those errors are floored at 2 m across and 10 m in depth, for the transducer's offset and the
    turn-around time.
    """
    if run.table("pings").version() is None:
        return survey
    fixes = lookup(
        run.table("station_fixes").rows(solved_from="ranging"), "station", stations["station"]
    )
    ranged, of_stations = fixes["latitude"].notna().to_numpy(), sd[survey.receiver_nodes, :3]
    taken = ranged[:, None] & (of_stations != 0)
    across = np.maximum(fixes["major95_m"].to_numpy() / 2.45, 2.0)
    of_stations[taken] = np.column_stack([across, across, np.maximum(3 * across, 10.0)])[taken]
    start = np.where(taken, _METRES * points_km(fixes, frame), survey.receivers_m)
    if ranged.any():
        run.note(f"Started from the acoustic positions of {listed(stations['station'][ranged])}.")
    return replace(survey, receivers_m=start)


def read_problem(run: RunContext, parameters: RelocateParameters) -> Problem:
    """Times run from the logged shot time on drift-corrected clocks, with no earlier clock term."""
    picks = _water_picks(run, parameters)
    every_station, every_shot = run.stations.rows(), run.shots.rows()
    if unknown := sorted(set(parameters.moored) - set(every_station["station"])):
        raise DataError(f"--moored names {listed(unknown)}, which is not among the stations.")
    frame = map_frame(every_station)
    joint = parameters.solve == "all"
    fired = lookup(every_shot, "shot", picks["source"])
    from_m = _METRES * points_km(fired, frame, "logged_" if joint else "")
    to_m = _METRES * points_km(lookup(every_station, "station", picks["station"]), frame, "logged_")
    usable = _usable(run, picks, from_m, to_m, parameters.max_range_km)
    picks, fired = picks[usable].reset_index(drop=True), fired[usable].reset_index(drop=True)
    from_m, to_m = from_m[usable], to_m[usable]

    shot_codes = fired.sort_values(["reference_time_ns", "logged_x_km", "shot"])["shot"].unique()
    shot = pd.Index(shot_codes).get_indexer(picks["source"])
    receiver, station_codes = pd.factorize(picks["station"], sort=True)
    shots = lookup(every_shot, "shot", shot_codes)
    stations = lookup(every_station, "station", station_codes)
    if not joint and (shots["located_by"] == "relocate").any():
        run.warn(
            "The shots were relocated earlier and are now held fixed there, so the receivers' "
            "errors leave out theirs. Use --solve all for errors that include them."
        )
    read_ns = shifted_ns(fired["reference_time_ns"], picks["after_reference_s"])
    time_s = picks["after_reference_s"] - run.clocks.drift_s(picks["station"], read_ns)
    time_s -= fired["logged_shift_s" if joint else "origin_shift_s"]
    deepest = max(from_m[:, DEPTH].max(), to_m[:, DEPTH].max())
    ocean = read_ocean(run, parameters.water_speed_m_s, deepest, relocated=False)
    survey = Survey(
        shots_m=from_m[np.unique(shot, return_index=True)[1]],
        receivers_m=to_m[np.unique(receiver, return_index=True)[1]],
        shot=shot,
        receiver=receiver,
        time_s=time_s.to_numpy(),
        uncertainty_s=picks["uncertainty_s"].to_numpy(),
        reflected=(picks["phase"] == REFLECTED).to_numpy(),
        water=ocean.profile,
        tie=_tie(run, stations, frame, parameters),
        range_scale=_range_scale(frame, from_m, to_m),
    )
    sd = _prior_sd(survey, shots, stations, parameters)
    logged_m = survey.receivers_m
    if frame is None:
        # Drift off a profile passes for depth. Where depth is fixed it is solved, but not stored.
        sd[survey.shot_nodes, NORTH] = 0
        sd[sd[:, DEPTH] != 0, NORTH] = 0
    elif parameters.use_ranging:
        survey = _started_from_ranging(run, survey, sd, stations, frame)
    free_speed = parameters.solve_water_speed
    if ocean.origin != "given" if free_speed is None else free_speed:
        sd[-1, 0] = _SLOWNESS_SD[ocean.origin]
    else:
        record_ocean(run, ocean)
    if not sd.any() and parameters.clocks == "none":
        raise DataError("Everything is fixed, so there is nothing to solve for. Free something.")
    return Problem(survey, sd, picks, shots, stations, frame, ocean, logged_m)
