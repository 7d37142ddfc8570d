"""Travel-time tomography for P and S speed."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd
from pydantic import Field

from ridgebase.context import RunContext
from ridgebase.declaration import method
from ridgebase.methods.support.inversion_record import store_record
from ridgebase.methods.support.predictions import (
    WAVES,
    misfit_by_phase,
    picked_phases,
    store_predictions,
)
from ridgebase.methods.support.scene import SCENE_KINDS, Scene, ray_mapper
from ridgebase.methods.support.tomography import (
    Plan,
    TomographyParameters,
    picks_to_fit,
    plan_inversion,
    scene_for,
)
from ridgebase.physics.arrays import Bools, Floats
from ridgebase.physics.model import Field as ModelField
from ridgebase.physics.phases import Phase
from ridgebase.physics.starting_profile import OCEANIC_CRUST, continued, starting_profile
from ridgebase.physics.statistics import robust_scale
from ridgebase.physics.survey import Survey
from ridgebase.physics.sweep import withhold
from ridgebase.physics.velocity_inversion import Observations, Tomogram, invert

_FEWEST_SHOTS = 5


class VelocityTomographyParameters(TomographyParameters):
    withhold: float = Field(
        0.0, ge=0, le=0.5, description="Share of the sources to keep out of the fit, to test it"
    )
    appraise: bool = Field(True, description="Find the resolution, spread and uncertainty")
    keep_rays: bool = Field(True, description="Store the ray paths")


@method(reads=(*SCENE_KINDS, "picks"), tolerance=2e-2)
def velocity_tomography(run: RunContext, parameters: VelocityTomographyParameters) -> None:
    """Invert travel times for a 1-D, 2-D or 3-D model of P speed, S speed or both.

    Starts from the present model, and solves too for reflector depths, station terms and
    hypocentres. Stores the model with its resolution and errors, the predicted times and rays,
    the fit at each iteration and the trade-off curve.
    """
    model = run.models.read()
    if guessed := "vp" not in model:
        run.warn(
            "There is no starting model, so a 1-D one is first fitted to the picks. Near the "
            "seafloor and at steps, its shape can be wrong by more than the stated errors. "
            "Compare with tau-zeta."
        )
        model = model.with_fields(vp=OCEANIC_CRUST)
    scene, dimensions = scene_for(run, parameters, model)
    picks = picks_to_fit(run, scene, parameters)
    survey = scene.survey(picks, picked_phases(run))
    withheld = np.zeros(len(picks), dtype=bool)
    if parameters.withhold:
        withheld = withhold(survey.source, parameters.withhold, run.seed + 1)
    times, errors = picks[["travel_time_s", "uncertainty_s"]].to_numpy(np.float64).T
    if guessed:
        start = _first_guess(scene, survey, times, errors, withheld)
        scene = replace(scene, model=scene.model.with_fields(vp=start))
    if guessed and dimensions > 1:
        first = plan_inversion(run, scene, survey, 1, parameters)
        data = Observations(times, errors, withheld, first.free)
        rough = replace(first.controls, weight=None, rule="cross-validation", appraise=False)
        found = invert(first.space, data, rough, ray_mapper(run)).model
        scene = replace(scene, model=scene.model.with_fields(**found.fields))
    plan = plan_inversion(run, scene, survey, dimensions, parameters)
    result = invert(
        plan.space,
        Observations(times, errors, withheld, plan.free),
        replace(plan.controls, appraise=parameters.appraise),
        ray_mapper(run),
        lambda steps: run.progress(steps, "Iterating"),
    )

    run.models.write(result.model, seafloor_km=scene.water_depth_km)
    rows = picks.assign(
        observed_s=times - result.shifts[survey.source, 3],
        predicted_s=result.predicted_s,
        station_delay_s=result.terms_s[survey.wave, survey.station],
        weight=result.robust_weight,
        withheld=withheld,
    )
    run.predictions.clear()
    run.table("rays").clear()
    store_predictions(run, scene, rows, result.rays, keep_rays=parameters.keep_rays)
    record = result.steps, result.sweep, result.sweep_uncertainty_s
    store_record(run, survey.quantities[0], *record, converged=result.converged)
    _report(run, rows, result, parameters)
    _check_depth(run, scene, plan, result)
    _store_terms(run, scene, plan, result)
    _store_hypocentres(run, scene, plan, result)


def _first_guess(
    scene: Scene, survey: Survey, times: Floats, errors: Floats, withheld: Bools
) -> ModelField:
    """A crust that fits the first arrivals of shots; a generic one if there are too few."""
    first = np.array([each == Phase() for each in survey.phases])[survey.phase]
    shots = (scene.sources["kind"] == "shot").to_numpy()[survey.source]
    these = first & shots & ~withheld & (survey.range_km > 0)
    if len(np.unique(survey.range_km[these])) < _FEWEST_SHOTS:
        return OCEANIC_CRUST
    ends = survey.sources_km[survey.source[these]], survey.stations_km[survey.station[these]]
    water_km = sum(
        np.maximum(scene.seafloor.at(x, y) - z, 0) for x, y, z in map(np.transpose, ends)
    )
    speed_m_s = float(scene.water.mean_speed_m_s(0, 1000 * max(scene.water_depth_km, 0)))
    found = starting_profile(
        survey.range_km[these], times[these], errors[these], np.asarray(water_km), speed_m_s / 1000
    )
    return found if (first & shots).all() else continued(found)


def _report(
    run: RunContext, rows: pd.DataFrame, result: Tomogram, parameters: VelocityTomographyParameters
) -> None:
    first, last = result.steps[0], result.steps[-1]
    run.choose(smoothing=result.weight, iterations=len(result.steps) - 1)
    run.note(
        f"The misfit went from {1000 * first.rms_s:.1f} to {1000 * last.rms_s:.1f} ms rms in "
        f"{len(result.steps) - 1} iterations; chi-square per pick is {last.reduced_chi_square:.2f}."
    )
    run.note(f"Fitted: {misfit_by_phase(rows[~rows['withheld']])}.")
    if parameters.withhold:
        run.note(f"Withheld: {misfit_by_phase(rows[rows['withheld']])}.")
    if result.effective_parameters < 1:
        run.warn(
            "The smoothing keeps the model at its start, so the resolution is near zero. The "
            "uncertainties say how far the picks would let it differ."
        )
    elif parameters.appraise:
        how = "exact" if result.exact else "estimated"
        run.note(f"About {result.effective_parameters:,.0f} parameters are resolved ({how}).")
    if last.reduced_chi_square > 4:
        run.warn(
            f"Residuals are {np.sqrt(last.reduced_chi_square):.1f} times the picks' uncertainties. "
            "The model may be too smooth or too far from its start: see plot trade-off, and try a "
            "smaller --smoothing, closer nodes, more dimensions or a second run. Look at plot "
            "residuals for wrong picks or phases."
        )


def _check_depth(run: RunContext, scene: Scene, plan: Plan, result: Tomogram) -> None:
    grid, (x, y, depth) = plan.space.grid, result.rays.paths.points_km.T
    if (reached := (depth - grid.datum_km(x, y, scene.seafloor)).max()) > 1.05 * grid.z_km[-1]:
        run.warn(
            f"Rays reach {reached:.1f} km, below the deepest node at {grid.z_km[-1]:.1f} km. "
            "Run again from this model, or raise --max-z-km."
        )


def _store_terms(run: RunContext, scene: Scene, plan: Plan, result: Tomogram) -> None:
    survey, table = plan.space.survey, run.table("station_delays")
    for number, quantity in enumerate(survey.quantities):
        picks = np.bincount(survey.station[survey.wave == number], minlength=len(scene.stations))
        error = result.term_uncertainty_s[number]
        terms = pd.DataFrame(
            {
                "station": scene.stations.index,
                "phase": WAVES[quantity],
                "delay_s": result.terms_s[number],
                "uncertainty_s": np.where(error > 0, error, np.nan),
                "picks": picks,
            }
        )[(picks > 0) & (plan.controls.delay_uncertainty_s > 0)]
        table.replace(terms, phase=WAVES[quantity])
        apart = terms["delay_s"] - terms["delay_s"].median()
        if len(terms) > 3:
            for row in terms[apart.abs() > max(5 * robust_scale(apart), 0.1)].itertuples():
                run.warn(
                    f"Station {row.station} needs a {row.phase} delay of {row.delay_s:+.3f} s, far "
                    "from the others'. Check its clock and its position."
                )


def _store_hypocentres(run: RunContext, scene: Scene, plan: Plan, result: Tomogram) -> None:
    if not len(plan.free):
        return
    events, shifts = scene.sources.iloc[plan.free], result.shifts[plan.free]
    x, y, depth = (plan.space.survey.sources_km[plan.free] + shifts[:, :3]).T
    place, turn = {"x_km": x}, np.diag([1000.0, 1000.0, 1000.0, 1.0])
    if scene.frame is not None:
        place = dict(zip(("latitude", "longitude"), scene.frame.to_geographic(x, y), strict=True))
        angle = np.radians(scene.frame.rotation_deg)
        turn[:2, :2] = 1000 * np.array(
            [[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]]
        )
    covariance = turn @ result.shift_covariance[plan.free] @ turn.T
    errors = np.sqrt(covariance.diagonal(axis1=1, axis2=2)).T
    moved = {
        "event": events.index,
        **place,
        "depth_km": depth,
        "origin_shift_s": events["origin_shift_s"].to_numpy() + shifts[:, 3],
        "east_uncertainty_m": errors[0],
        "north_uncertainty_m": errors[1],
        "depth_uncertainty_m": errors[2],
        "time_uncertainty_s": errors[3],
        "east_north_m2": covariance[:, 0, 1],
        "east_depth_m2": covariance[:, 0, 2],
        "north_depth_m2": covariance[:, 1, 2],
    }
    run.earthquakes.move(pd.DataFrame(moved), located_by="velocity-tomography")
    distance = np.median(np.linalg.norm(shifts[:, :3], axis=1))
    run.note(f"Relocated {len(events):,} earthquakes, by a median of {distance:.2f} km.")
