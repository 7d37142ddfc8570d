"""Attenuation tomography."""

from __future__ import annotations

from dataclasses import replace

import pandas as pd

from ridgebase.context import RunContext
from ridgebase.declaration import method
from ridgebase.errors import DataError, InputError
from ridgebase.methods.support import q_results
from ridgebase.methods.support.path_selection import dimensions_of_layout, settle_dimensions
from ridgebase.methods.support.q_data import (
    TSTAR_KINDS,
    TstarPaths,
    select_tstar,
    trace_tstar,
)
from ridgebase.methods.support.q_parameters import QTomographyParameters
from ridgebase.methods.support.q_results import Inverted
from ridgebase.methods.support.q_setup import choose_grid, set_up
from ridgebase.methods.support.q_terms import Terms, plan_terms
from ridgebase.methods.support.scene import Scene, build_scene
from ridgebase.physics.inversion import DIRECT_LIMIT
from ridgebase.physics.model import Field, Grid, Model
from ridgebase.physics.q_inversion import solve_q
from ridgebase.physics.q_nodes import inverse_q_field
from ridgebase.physics.reframing import field_in_frame

_FEWEST_DATA, _FEWEST_FOR_A_SECTION = 5, 200
_DIMENSIONS_NEEDED = {
    **dict.fromkeys(("spacing_km", "x_nodes_km", "mirror_x_km", "horizontal_length_km"), 2),
    **dict.fromkeys(("y_nodes_km", "y_length_km"), 3),
}


@method(reads=(*TSTAR_KINDS, "q-fit"), tolerance=2e-2)
def q_tomography(run: RunContext, parameters: QTomographyParameters) -> None:
    """Invert t* for a 1-D, 2-D or 3-D model of Q, each along the path of its own phase.

    Stores Q in the model with its errors, resolution and spread, and the predicted t*, station
    terms, region averages and trade-off curve.
    """
    scene, rows, dimensions = _scene_and_data(run, parameters)
    terms = plan_terms(run, rows, dimensions, parameters)
    if len(rows) < _FEWEST_DATA + len(terms.offsets):
        raise DataError(f"Only {len(rows)} t* are left to fit. Widen the filters, or measure more.")
    data = trace_tstar(run, scene, rows)
    grid = choose_grid(data, dimensions, parameters)
    regions = q_results.regions_to_average(parameters.regions, grid)

    prior, profile = _given_prior(run, scene, parameters), None
    from_data = prior is None and dimensions > 1
    if from_data or (dimensions > 1 and len(terms.offsets)):
        profile = _smooth_profile(run, data, terms, grid, parameters)
        prior = prior or Field(profile.setup.grid, profile.solution.inverse_q)
    final = _invert(run, data, terms, grid, parameters, prior)
    _record_choices(run, final)
    run.choose(range_error_s=terms.range_error_s)

    appraisal = None
    for _ in run.progress(range(parameters.appraise), "Finding resolution and errors"):
        start = profile if from_data else None
        appraisal = q_results.appraise_model(run, final, start, regions, parameters.scale_errors)
    q_results.store_model(run, data, final, appraisal)
    q_results.store_fit(run, data, terms, final, appraisal)
    if appraisal is not None:
        resolved = appraisal.effective_parameters - appraisal.resolution[grid.size :].sum()
        how = "exact" if appraisal.exact else "estimated"
        run.note(f"About {resolved:,.1f} parameters of the model are resolved ({how}).")
    q_results.store_regions(run, final, regions, appraisal)
    if len(terms.offsets):
        q_results.state_what_offsets_lose(run, data, terms, profile or final)


def _scene_and_data(
    run: RunContext, parameters: QTomographyParameters
) -> tuple[Scene, pd.DataFrame, int]:
    model = run.models.read()
    needed = ("vp", "qp") if parameters.prior == "model" else ("vp",)
    model = Model({name: model[name] for name in needed}, model.interfaces)
    dimensions = parameters.dimensions
    scene = build_scene(run, parameters, model=model, dimensions=dimensions)
    rows = select_tstar(run, scene, parameters)
    if dimensions is None:
        stations = scene.stations.loc[rows["station"].unique()]
        dimensions = dimensions_of_layout(stations, scene.sources.loc[rows["source"].unique()])
        if len(rows) < _FEWEST_FOR_A_SECTION:
            dimensions = 1
        elif model["vp"].grid.dimensions == 2:
            dimensions = min(dimensions, 2)
        if dimensions == 2:
            turned = build_scene(run, parameters, model=model, dimensions=2, quiet=True)
            scene = replace(turned, water=scene.water)
    settle_dimensions(run, scene, dimensions, parameters, _DIMENSIONS_NEEDED)
    return scene, rows, dimensions


def _given_prior(run: RunContext, scene: Scene, parameters: QTomographyParameters) -> Field | None:
    if parameters.prior == "model":
        return field_in_frame(inverse_q_field(run.models.read()["qp"]), scene.frame)
    return Field.profile([0.0], [1 / parameters.prior_q]) if parameters.prior_q else None


def _smooth_profile(
    run: RunContext, data: TstarPaths, terms: Terms, grid: Grid, parameters: QTomographyParameters
) -> Inverted:
    """The smoothest credible 1-D fit. A rougher one would mimic lateral changes with stripes."""
    plain = parameters.model_copy(update={"fixed": [], "prior_uncertainty": None})
    setup = set_up(run, data, terms, Field.profile(grid.z_km, 0 * grid.z_km).grid, plain, None)
    weight = setup.strongest if setup.problem.roughness.shape[0] else 1.0
    return Inverted(setup, solve_q(setup.problem, weights=[weight], strongest=setup.strongest))


def _invert(
    run: RunContext,
    data: TstarPaths,
    terms: Terms,
    grid: Grid,
    parameters: QTomographyParameters,
    prior: Field | None,
) -> Inverted:
    setup = set_up(run, data, terms, grid, parameters, prior)
    if (
        parameters.smoothing_rule == "evidence"
        and len(setup.problem.constraints.free) > 2 * DIRECT_LIMIT
    ):
        raise InputError(
            f"The evidence is too costly for {grid.size:,} nodes. "
            "Use --smoothing-rule cross-validation."
        )
    solution = solve_q(
        setup.problem,
        weights=parameters.smoothing,
        rule=parameters.smoothing_rule,
        strongest=setup.strongest,
        scale_errors=parameters.scale_errors,
        seed=run.seed,
        progress=lambda weights: run.progress(weights, f"Sweeping {grid.dimensions}-D smoothing"),
    )
    return Inverted(setup, solution)


def _record_choices(run: RunContext, final: Inverted) -> None:
    grid, lengths = final.setup.grid, final.setup.lengths_km
    run.choose(
        nodes=list(grid.shape),
        depth_nodes_bsf_km=grid.z_km,
        smoothing=final.solution.sweep.weight,
        smoothing_rule=final.solution.rule,
        length_depths_bsf_km=grid.z_km[[0, -1]],
        horizontal_length_km=lengths[0][[0, -1]],
        vertical_length_km=lengths[2][[0, -1]],
    )
