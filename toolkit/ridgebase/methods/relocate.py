"""Relocating receivers and shots from water waves."""

from __future__ import annotations

import itertools

import numpy as np
import pandas as pd

from ridgebase.context import RunContext
from ridgebase.declaration import method
from ridgebase.errors import DataError
from ridgebase.messages import figures
from ridgebase.methods.support.fixes import (
    EITHER_SIDE,
    OFF_PROFILE,
    quality_flags,
    reasons,
    solved_rows,
    store_fixes,
)
from ridgebase.methods.support.relocation_parameters import RelocateParameters
from ridgebase.methods.support.relocation_problem import Problem, read_problem
from ridgebase.methods.support.water import listed
from ridgebase.physics.arrays import Floats
from ridgebase.physics.relocation import Relocation, Settings, relocate_survey
from ridgebase.physics.statistics import rms
from ridgebase.physics.water_survey import DEPTH, TIME
from ridgebase.physics.water_survey_quality import azimuthal_gaps, distance_outside_m

_OUTSIDE_GAP_DEG = 270.0
_SEA_WATER_M_S = (1380.0, 1620.0)


@method(reads=("picks", "stations", "shots", "clock", "sound-speed", "bathymetry"), tolerance=1e-5)
def relocate(run: RunContext, parameters: RelocateParameters) -> None:
    """Relocate receivers, or shots and receivers together, from water-wave picks.

    Starts from the logged positions, so running it again gives the same answer. A receiver gets
    a clock term only if its picks require one.
    """
    problem = read_problem(run, parameters)
    settings = Settings(
        clocks=parameters.clocks,
        min_clock_error_s=parameters.min_clock_error_s,
        outlier_sigmas=parameters.outlier_sigmas,
        anti_rotation=parameters.anti_rotation,
        svd=parameters.solver == "svd" or parameters.rank is not None,
        rank=parameters.rank,
    )
    ticks = run.progress(itertools.count(), "Relocating")
    found = relocate_survey(problem.survey, problem.prior_uncertainty, settings, ticks.__next__)
    del ticks
    speed = _mean_speed_m_s(problem, found)
    _refuse_nonsense(problem, found, speed)

    _store_receivers(run, problem, found, speed, parameters)
    _store_clocks(run, problem, found)
    if parameters.solve == "all":
        _store_shots(run, problem, found, parameters.poor_uncertainty_m)
    _store_fit(run, problem, found, float(np.mean(speed)), parameters)


def _positions_m(problem: Problem, found: Relocation) -> tuple[Floats, Floats]:
    at = problem.survey.logged_m + found.shift[:, :3]
    return at[problem.survey.shot_nodes], at[problem.survey.receiver_nodes]


def _mean_speed_m_s(problem: Problem, found: Relocation) -> Floats:
    """From the sea surface down to each receiver."""
    depth = _positions_m(problem, found)[1][:, DEPTH]
    return np.asarray(problem.ocean.profile.mean_speed_m_s(0.0, depth) / (1 + found.shift[-1, 0]))


def _refuse_nonsense(problem: Problem, found: Relocation, speed: Floats) -> None:
    depth = _positions_m(problem, found)[1][:, DEPTH]
    misfit = rms(found.residual_s[found.used])
    strange = found.shift[-1, 0] and not _SEA_WATER_M_S[0] < speed.mean() < _SEA_WATER_M_S[1]
    if strange or not misfit < 1:
        raise DataError(
            f"These picks do not behave as water waves: the best fit has {speed.mean():,.0f} m/s "
            f"and misses by {misfit:.3g} s. Check their phase, their units, and any time reduction."
        )
    if (lost := (depth <= 0) | (depth > 12_000)).any():
        raise DataError(
            f"The picks would put {listed(problem.stations['station'][lost])} out of the water. "
            "Check them, leave them out with --station, or use --fix-receiver-depth."
        )


def _store_receivers(
    run: RunContext,
    problem: Problem,
    found: Relocation,
    speed: Floats,
    parameters: RelocateParameters,
) -> None:
    survey, nodes = problem.survey, problem.survey.receiver_nodes
    rows = solved_rows(
        problem.frame, survey.receivers_m, found, nodes, survey.receiver, problem.logged_receivers_m
    ).assign(
        station=problem.stations["station"],
        solved_from="water-waves",
        water_speed_m_s=speed,
        water_speed_uncertainty_m_s=speed * (np.sqrt(found.covariance[-1, 0, 0]) or np.nan),
    )
    flags = quality_flags(rows, parameters.poor_uncertainty_m) | {
        "off the bathymetry": found.off_seafloor
    }
    rows["status"] = reasons(flags)
    store_fixes(run.stations, run.table("station_fixes"), rows, "relocate")
    drift = rows["drift_m"]
    run.note(
        f"Relocated {rows['station'][0]}, by {figures(drift[0])} m."
        if len(rows) == 1
        else f"Relocated {len(rows)} receivers, by {figures(drift.median())} m (median) and at "
        f"most {figures(drift.max())} m."
    )
    apart_m = rows["mirror_m"].max()
    advice = {
        EITHER_SIDE: f"The picks fit about as well on the other side of the shots, up to "
        f"{apart_m:,.0f} m away, and the errors reach that far. Shots off the line or an acoustic "
        "survey would settle it.",
        OFF_PROFILE: f"At the fixed depth the picks need up to {apart_m / 2:,.0f} m of drift "
        "across the line, which x_km cannot hold, so near ranges stay too short. A greater depth "
        "or a late clock would look alike; leave the depth free to absorb it.",
    }
    for flag, which in flags.items():
        if which.any():
            more = advice.get(flag, "See the station_fixes view.")
            run.warn(f"{listed(rows['station'][which])}: {flag}. {more}")
    change = rows["depth_change_m"]
    wrong = change.abs() > np.maximum(100, 0.05 * rows["depth_m"])
    for row in rows[wrong & (change.abs() > 3 * rows["depth_uncertainty_m"])].itertuples():
        run.warn(
            f"{row.station} lies at {row.depth_m:,.0f} m, {abs(row.depth_change_m):,.0f} m "
            f"{'deeper' if row.depth_change_m > 0 else 'shallower'} than logged."
        )


def _store_clocks(run: RunContext, problem: Problem, found: Relocation) -> None:
    nodes, codes = problem.survey.receiver_nodes, problem.stations["station"]
    terms = pd.DataFrame(
        {
            "station": codes,
            "clock_error_s": found.shift[nodes, TIME],
            "uncertainty_s": np.sqrt(found.covariance[nodes, TIME, TIME]),
        }
    )
    terms = terms[terms["uncertainty_s"] > 0]
    run.clocks.terms.replace(terms, station=codes)
    plain = terms[terms["clock_error_s"].abs() > 4 * terms["uncertainty_s"]]
    for row in plain.head(10).itertuples():
        run.warn(
            f"{row.station} has a clock error of {row.clock_error_s:+.3f} s (standard deviation "
            f"{figures(row.uncertainty_s)} s), now taken out of all its picks."
        )
    if problem.frame is None and len(late := plain[plain["clock_error_s"] > 0]):
        run.warn(
            f"On a profile, drift across the line also delays the picks, and may be part of the "
            f"clock error of {listed(late['station'])}. --clocks none applies none."
        )
    for row in np.flatnonzero(found.suspected_clock_s)[:10]:
        run.warn(
            f"{codes[row]} would fit somewhat better with a clock error of "
            f"{found.suspected_clock_s[row]:+.3f} s, which trades off with its depth. None was "
            "applied; --clocks all solves for it."
        )
    if len(plain) > 10:
        run.warn(f"{len(plain) - 10} more stations have clock errors. See the clock_terms view.")
    if len(plain) == len(codes) > 2 and abs(np.sign(plain["clock_error_s"]).mean()) == 1:
        run.warn("Every clock errs the same way, which suggests a delay in the shot times.")


def _store_shots(
    run: RunContext, problem: Problem, found: Relocation, poor_uncertainty_m: float
) -> None:
    survey, nodes = problem.survey, problem.survey.shot_nodes
    shots_m, receivers_m = _positions_m(problem, found)
    shot, receiver = survey.shot[found.used], survey.receiver[found.used]
    east, north, _ = (receivers_m[receiver] - shots_m[shot]).T
    rows = solved_rows(problem.frame, survey.shots_m, found, nodes, survey.shot).assign(
        time_shift_s=found.shift[nodes, TIME],
        relative_uncertainty_m=np.sqrt(np.linalg.eigvalsh(found.relative_m2)[:, 1].clip(0)),
        gap_deg=azimuthal_gaps(shot, np.degrees(np.arctan2(east, north)), len(shots_m)),
        outside_km=distance_outside_m(shots_m, receivers_m) / 1000,
    )
    heard_by = np.bincount(np.unique([shot, receiver], axis=1)[0], minlength=len(rows))
    flags = {
        "outside the array": (rows["outside_km"] > 0) & (rows["gap_deg"] > _OUTSIDE_GAP_DEG),
        "few receivers": heard_by < (2 if problem.frame is None else 3),
        "poorly constrained": rows["relative_uncertainty_m"] > poor_uncertainty_m,
        "far from its log": found.released[nodes].any(axis=1),
    }
    rows["status"] = reasons({name: np.asarray(which) for name, which in flags.items()})
    time_sd = np.sqrt(found.covariance[nodes, TIME, TIME])
    moved = rows.assign(
        shot=problem.shots["shot"],
        source=problem.shots["shot"],
        depth_m=rows["depth_m"].clip(lower=0),
        origin_shift_s=problem.shots["logged_shift_s"] + rows["time_shift_s"],
        time_uncertainty_s=np.where(time_sd > 0, time_sd, np.nan),
    )
    store_fixes(run.shots, run.table("shot_fixes"), moved, "relocate")
    run.note(
        f"Relocated {len(rows):,} shots, by {rows['drift_m'].median():,.1f} m (median), to within "
        f"{rows['relative_uncertainty_m'].median():,.1f} m of the receivers."
    )
    counts = [f"{flag} ({np.sum(which):,})" for flag, which in flags.items() if np.any(which)]
    if counts:
        run.warn(f"Shots flagged in the shot_fixes view: {', '.join(counts)}.")


def _store_fit(
    run: RunContext,
    problem: Problem,
    found: Relocation,
    speed: float,
    parameters: RelocateParameters,
) -> None:
    survey, used = problem.survey, found.used
    shots_m, receivers_m = _positions_m(problem, found)
    apart = (shots_m[survey.shot] - receivers_m[survey.receiver])[:, :2]
    residuals = problem.picks[["station", "source", "phase", "channel"]].assign(
        range_km=np.hypot(*apart.T) * survey.range_scale / 1000,
        residual_before_s=found.residual_before_s,
        residual_s=found.residual_s,
        uncertainty_s=found.uncertainty_s,
        weight=used.astype(np.float64),
        importance=found.importance,
        status=np.where(used, "ok", "outlier"),
    )
    run.table("water_residuals").replace(residuals, station=parameters.station)
    reflected = found.importance[survey.reflected].sum() / max(found.importance.sum(), 1e-12)
    before, after = rms(found.residual_before_s[used]), rms(found.residual_s[used])
    scale = rms((found.uncertainty_s / survey.uncertainty_s)[used])
    fit = {
        "solve": parameters.solve,
        "picks": used.sum(),
        "rejected_picks": (~used).sum(),
        "unknowns": found.unknowns,
        "rank": found.rank,
        "iterations": found.iterations,
        "chi_square": found.chi_square,
        "degrees_of_freedom": found.degrees_of_freedom,
        "p_value": found.p_value,
        "error_scale": scale,
        "rms_before_s": before,
        "rms_s": after,
        "water_speed_m_s": speed,
        "water_speed_uncertainty_m_s": speed * np.sqrt(found.covariance[-1, 0, 0]) or None,
        "direct_importance": 1 - reflected,
        "reflected_importance": reflected,
    }
    run.table("relocation_fits").replace(pd.DataFrame([fit]))
    run.choose(water=problem.ocean.origin, water_speed_m_s=round(speed, 2))
    run.choose(**found.estimated_priors)
    if found.singular_values is not None:
        run.choose(rank=found.rank, singular_values=found.singular_values.round(4))
    run.note(
        f"The misfit of {used.sum():,} picks fell from {figures(1000 * before)} to "
        f"{figures(1000 * after)} ms at {speed:.1f} m/s; {(~used).sum():,} were rejected. "
        f"Chi-square is {figures(found.chi_square)} on {found.degrees_of_freedom:,.0f} degrees of "
        "freedom."
    )
    if found.p_value < 0.01 and scale > 1.2:
        run.warn(
            f"The picks scatter {scale:.1f} times more than they state. Errors allow for that."
        )
    if not found.converged:
        run.warn("The solution had not settled when it stopped. Check the residuals.")
