"""What velocity tomography and its recovery tests share: parameters, nodes and the run itself."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd
from pydantic import Field

from ridgebase.context import RunContext
from ridgebase.errors import DataError
from ridgebase.methods.support.path_selection import (
    WATER_PHASES,
    PathParameters,
    dimensions_of_layout,
    settle_dimensions,
    with_uncertainties,
)
from ridgebase.methods.support.predictions import (
    as_picked,
    one_pick_per_path,
    picked_phases,
    traceable_phases,
)
from ridgebase.methods.support.scene import Scene, build_scene, ray_mapper
from ridgebase.physics.arrays import Ints
from ridgebase.physics.model import Field as ModelField
from ridgebase.physics.model import Grid, Model
from ridgebase.physics.node_layout import default_grid
from ridgebase.physics.perturbation import Perturbation, Smoothing
from ridgebase.physics.survey import Survey
from ridgebase.physics.velocity_inversion import Controls

_USUAL_UNCERTAINTY_S = 0.03
_FEWEST_PICKS = 5
_EVENT_PICKS = 6


class TomographyParameters(PathParameters):
    phase: list[str] | None = Field(
        None, description="Phases to fit. By default all that the model can give times for"
    )
    dimensions: int | None = Field(
        None,
        ge=1,
        le=3,
        description="1, 2 or 3. By default 2 for a line, 3 for an array, 1 for a single station",
    )
    spacing_km: float | None = Field(
        None,
        gt=0,
        description="Horizontal spacing of the nodes. By default about two nodes for each pick",
    )
    vertical_spacing_km: float | None = Field(
        None,
        gt=0,
        description="Even vertical spacing of the nodes. By default it widens with depth",
    )
    max_z_km: float | None = Field(
        None,
        description="Deepest node, below the model's datum. By default a quarter below the rays",
    )
    smoothing: float | None = Field(
        None, gt=0, description="Weight of the regularisation. By default a sweep chooses it"
    )
    smoothing_rule: Literal["cross-validation", "discrepancy", "corner"] = Field(
        "cross-validation", description="How the sweep chooses the smoothing weight"
    )
    horizontal_length_km: float | None = Field(
        None, gt=0, description="Horizontal smoothing length. By default about two node spacings"
    )
    vertical_length_km: float | None = Field(
        None, gt=0, description="Vertical smoothing length. By default 1.5 mean node spacings"
    )
    depth_growth: float = Field(
        2.0, gt=0, le=100, description="Smoothing lengths at the bottom over those at the top"
    )
    damping: float = Field(
        0.1, gt=0, description="Pull towards the starting model, relative to the smoothing"
    )
    solve_reflectors: bool = Field(True, description="Move the interfaces that phases reflect from")
    reflector_smoothing: float = Field(
        1.0, gt=0, description="Regularisation of reflector depth, relative to that of speed"
    )
    solve_delays: bool = Field(True, description="Solve for a delay at each station")
    delay_uncertainty_s: float = Field(
        0.1, gt=0, description="Prior standard deviation of a station delay"
    )
    solve_hypocentres: bool = Field(True, description="Relocate earthquakes with 6 picks or more")
    robust: bool = Field(True, description="Weight outliers down")
    max_iterations: int = Field(12, ge=1, le=100, description="Most iterations")
    significance: float = Field(
        0.05, gt=0, le=1, description="Stop when the F test gives a step a greater chance than this"
    )


@dataclass(frozen=True)
class Plan:
    """Everything that an inversion needs but the times."""

    space: Perturbation
    controls: Controls
    free: Ints


def scene_for(run: RunContext, parameters: TomographyParameters, model: Model) -> tuple[Scene, int]:
    """The scene, and the number of dimensions: that asked for, or the one the layout supports."""
    dimensions = parameters.dimensions
    if dimensions is None:
        first = build_scene(run, parameters, model=model, quiet=True)
        dimensions = dimensions_of_layout(first.stations, first.sources)
    scene = build_scene(run, parameters, model=model, dimensions=dimensions)
    needs = {"spacing_km": 2, "horizontal_length_km": 2}
    settle_dimensions(run, scene, dimensions, parameters, needs)
    return scene, dimensions


def picks_to_fit(run: RunContext, scene: Scene, parameters: TomographyParameters) -> pd.DataFrame:
    """One pick per path and phase, each with an uncertainty."""
    picked = picked_phases(run)
    phases = as_picked(run, parameters.phase or traceable_phases(run, scene, picked), picked)
    if water := set(phases) & set(WATER_PHASES):
        raise DataError(f"{min(water)} never enters the rock. Use it with relocate instead.")
    if not phases or not set(phases) <= set(picked):
        wanted = " or ".join(sorted(set(phases) - set(picked))) or "usable"
        raise DataError(f"There are no {wanted} picks. Picked: {', '.join(picked) or 'nothing'}.")
    picks = parameters.within_range(scene.placed(run, one_pick_per_path(run, phases)))
    if len(picks) < _FEWEST_PICKS:
        raise DataError(f"Only {len(picks)} picks are left to fit. Widen the ranges, or add picks.")
    errors_s = with_uncertainties(run, picks["uncertainty_s"], _USUAL_UNCERTAINTY_S, "picks")
    run.choose(phase=phases)
    return picks.assign(uncertainty_s=errors_s).reset_index(drop=True)


def plan_inversion(
    run: RunContext, scene: Scene, survey: Survey, dimensions: int, parameters: TomographyParameters
) -> Plan:
    """Choose the nodes, smoothing lengths and unknowns from the rays of the starting model."""
    fields = {name: _flattened(run, scene.model[name], dimensions) for name in survey.quantities}
    datum = fields[survey.quantities[0]].grid.datum
    if any(each.grid.datum != datum for each in fields.values()):
        raise DataError(
            "vp and vs hang from different datums. Fit one wave type at a time with --phase, or "
            "give them one datum with build-model --datum."
        )
    start = scene.model.with_fields(**fields)
    grid = default_grid(
        survey.trace(start, ray_mapper(run), quick=True).paths,
        scene.seafloor,
        dimensions,
        datum,
        scene.frame,
        parameters.spacing_km,
        parameters.vertical_spacing_km,
        parameters.max_z_km,
    )
    usual = Smoothing.suiting(grid)
    smoothing = Smoothing(
        parameters.horizontal_length_km or usual.horizontal_km,
        parameters.vertical_length_km or usual.vertical_km,
        parameters.damping,
        parameters.depth_growth,
        parameters.reflector_smoothing,
    )
    run.choose(
        nodes=list(grid.shape),
        spacing_km=round(float(np.diff(grid.x_km)[0]), 9) if dimensions > 1 else None,
        max_z_km=float(grid.z_km[-1]),
        horizontal_length_km=smoothing.horizontal_km,
        vertical_length_km=smoothing.vertical_km,
    )
    named = {each.reflector for each in survey.phases if parameters.solve_reflectors}
    reflectors = tuple(sorted(name for name in named if name))
    controls = Controls(
        smoothing,
        parameters.smoothing,
        parameters.smoothing_rule,
        parameters.delay_uncertainty_s * parameters.solve_delays,
        parameters.robust,
        parameters.max_iterations,
        parameters.significance,
        seed=run.seed,
    )
    enough = np.bincount(survey.source, minlength=len(scene.sources)) >= _EVENT_PICKS
    free = (scene.sources["kind"] == "earthquake").to_numpy() & enough
    free &= parameters.solve_hypocentres
    return Plan(Perturbation(start, grid, survey, reflectors), controls, np.flatnonzero(free))


def _flattened(run: RunContext, field: ModelField, dimensions: int) -> ModelField:
    """A starting field averaged down to the dimensions of the inversion."""
    grid = field.grid
    if dimensions == 3 or grid.dimensions == 1 or (dimensions == 2 and grid.y_km.size == 1):
        return field
    run.note(f"The {grid.dimensions}-D starting model was averaged to {dimensions}-D.")
    if dimensions == 1:
        return field.lateral_mean()
    weight = 1e-9 + (np.ones(grid.shape) if field.dws_km is None else field.dws_km)
    section: Grid = replace(grid, y_km=np.zeros(1))
    return ModelField(section, np.average(field.values, axis=1, weights=weight))
