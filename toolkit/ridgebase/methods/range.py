"""Locating instruments from acoustic surveys."""

from __future__ import annotations

import numpy as np
import pandas as pd
from pydantic import Field

from ridgebase.context import RunContext
from ridgebase.declaration import Parameters, method
from ridgebase.errors import DataError
from ridgebase.methods.support.acoustic import FEWEST_PINGS, AcousticSurvey, acoustic_survey
from ridgebase.methods.support.fixes import quality_flags, reasons, solved_rows, store_fixes
from ridgebase.methods.support.water import listed, read_ocean
from ridgebase.physics.ranging import RangingFix, Ship
from ridgebase.repositories.geometry import lookup


class RangeParameters(Parameters):
    station: list[str] | None = Field(None, description="Stations to locate; by default all")
    turnaround_s: float | None = Field(
        None,
        ge=0,
        le=0.5,
        description="Transponder delay; by default the file's, or else Scripps's 0.013",
    )
    water_speed_m_s: float | None = Field(
        None, ge=1300, le=1700, description="Fix a uniform speed of sound; by default it is solved"
    )
    transducer_depth_m: float = Field(0, ge=0, le=100, description="Depth of the ship's transducer")
    transducer_forward_m: float = Field(
        0, ge=-300, le=300, description="Distance of the transducer ahead of the GPS antenna"
    )
    transducer_starboard_m: float = Field(
        0, ge=-50, le=50, description="Distance of the transducer to starboard of the GPS antenna"
    )
    fix_lag_s: float | None = Field(
        None,
        ge=-60,
        le=60,
        description="Time from the ship's fix to the middle of the ping; by default it is fitted",
    )
    outlier_sigmas: float = Field(4, ge=2, description="Reject pings this many deviations out")
    poor_uncertainty_m: float = Field(20, gt=0, description="Flag positions less certain than this")


@method("range", reads=("ranging", "stations", "sound-speed"), tolerance=1e-5)
def range_(run: RunContext, parameters: RangeParameters) -> None:
    """Locate instruments from acoustic surveys, with depth, mean sound speed and errors.

    Rays bend through the stored sound-speed profile, if there is one. Bad pings are rejected.
    """
    pings = run.table("pings").rows(station=parameters.station)
    if missing := sorted(set(parameters.station or ()) - set(pings["station"])):
        raise DataError(f"There is no acoustic survey of {listed(missing)}. Check --station.")
    enough = pings.groupby("station")["ping"].transform("size") >= FEWEST_PINGS
    if not enough.any():
        raise DataError(
            f"There is no acoustic survey of {FEWEST_PINGS} pings or more. Add one with "
            "`ridgebase ingest ranging`."
        )
    if not enough.all():
        run.warn(f"Left out {listed(pings['station'][~enough])}: fewer than {FEWEST_PINGS} pings.")
    groups = dict(list(pings[enough].groupby("station")))
    stations = lookup(run.stations.rows(), "station", list(groups))
    if stations["station"].isna().any():
        absent = pd.Index(list(groups))[stations["station"].isna()]
        raise DataError(f"{listed(absent)} is not among the stations. Ingest its survey again.")
    deepest = np.nan_to_num(stations["logged_depth_m"].max())
    ocean = read_ocean(run, parameters.water_speed_m_s, deepest, relocated=False)
    ship = Ship(
        parameters.transducer_depth_m,
        parameters.transducer_forward_m,
        parameters.transducer_starboard_m,
    )
    surveys = [
        acoustic_survey(
            groups[station["station"]],
            station,
            ocean.profile,
            slowness_sd={"given": 0.0, "profile": 0.005, "assumed": 0.02}[ocean.origin],
            ship=ship,
            turnaround_s=parameters.turnaround_s,
            lag_s=parameters.fix_lag_s,
            outlier_sigmas=parameters.outlier_sigmas,
        )
        for _, station in stations.iterrows()
    ]
    solved = list(zip(surveys, run.map(AcousticSurvey.solve, surveys, "Ranging"), strict=True))

    fixes = pd.concat([_fix(*pair) for pair in solved], ignore_index=True)
    # Where nothing was logged, the solution started from a guess.
    fixes.loc[stations["logged_latitude"].isna(), ["drift_m", "drift_azimuth_deg"]] = np.nan
    fixes["depth_change_m"] = fixes["depth_m"] - stations["logged_depth_m"]
    fixes["status"] = reasons(quality_flags(fixes, parameters.poor_uncertainty_m))
    store_fixes(run.stations, run.table("station_fixes"), fixes, "range")
    residuals = [_residuals(fix, groups[survey.station]) for survey, fix in solved]
    run.table("ping_residuals").replace(pd.concat(residuals), station=list(groups))
    run.choose(
        turnaround_s={survey.station: survey.turnaround_s for survey in surveys},
        fix_lag_s={survey.station: fix.lag_s for survey, fix in solved},
    )
    for row in fixes.itertuples():
        drift = "" if np.isnan(row.drift_m) else f"drifted {row.drift_m:,.0f} m; "
        run.note(
            f"{row.station}: {row.latitude:.6f}, {row.longitude:.6f}, {row.depth_m:,.1f} m; "
            f"{drift}{row.water_speed_m_s:.1f} m/s; rms "
            f"{1000 * row.rms_s:.1f} ms from {row.times_used} pings, "
            f"{row.times_rejected} rejected."
        )
        if row.status != "ok":
            run.warn(f"{row.station}: {row.status}. See the station_fixes view.")


def _fix(survey: AcousticSurvey, fix: RangingFix) -> pd.DataFrame:
    solution = fix.solution
    rows = solved_rows(
        survey.frame,
        fix.survey.receivers_m,
        solution,
        fix.survey.receiver_nodes,
        fix.survey.receiver,
    )
    speed = survey.water.mean_speed_m_s(survey.ship.depth_m, fix.position_m[2])
    speed = speed / (1 + solution.shift[-1, 0])
    return rows.assign(
        station=survey.station,
        solved_from="ranging",
        rms_before_s=2 * rows["rms_before_s"],
        rms_s=2 * rows["rms_s"],
        water_speed_m_s=float(speed),
        water_speed_uncertainty_m_s=float(speed * np.sqrt(solution.covariance[-1, 0, 0])) or np.nan,
    )


def _residuals(fix: RangingFix, pings: pd.DataFrame) -> pd.DataFrame:
    return pings[["station", "ping"]].assign(
        range_km=np.hypot(*(fix.survey.shots_m - fix.position_m)[:, :2].T) / 1000,
        residual_before_s=2 * fix.solution.residual_before_s,
        residual_s=2 * fix.solution.residual_s,
        status=np.where(fix.solution.used, "ok", "outlier"),
    )
