"""Checkerboard and anomaly-recovery tests on an experiment's own geometry."""

from __future__ import annotations

from dataclasses import replace
from typing import Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from ridgebase.context import RunContext
from ridgebase.declaration import method
from ridgebase.errors import DataError
from ridgebase.methods.support.path_selection import WATER_PHASES
from ridgebase.methods.support.predictions import picked_phases
from ridgebase.methods.support.scene import SCENE_KINDS, Scene, ray_mapper
from ridgebase.methods.support.tomography import (
    Plan,
    TomographyParameters,
    picks_to_fit,
    plan_inversion,
    scene_for,
)
from ridgebase.physics.anomalies import (
    Anomaly,
    Likeness,
    percent_change,
    semblance,
    with_anomalies,
)
from ridgebase.physics.arrays import Floats
from ridgebase.physics.model import Field as ModelField
from ridgebase.physics.model import Grid
from ridgebase.physics.survey import Survey
from ridgebase.physics.velocity_inversion import Observations, Tomogram, invert
from ridgebase.repositories.grids import field_dataset

_DESIGN_NOISE_S = 0.02
_RECOVERED = 0.7


class RecoveryTestParameters(TomographyParameters):
    anomalies: list[str] = Field(
        default_factory=list,
        description="What to recover, each as 'SHAPE PERCENT X Y Z A B C' (see build-model). "
        "By default a checkerboard",
    )
    checker_km: float | None = Field(
        None,
        gt=0,
        description="Width of a checker. By default an eighth of the model, or three nodes",
    )
    checker_height_km: float | None = Field(
        None, gt=0, description="Height of a checker. By default half of the model"
    )
    percent: float = Field(5.0, gt=0, le=50, description="Amplitude of the checkerboard")
    noise_s: float | None = Field(
        None, gt=0, description="Noise to add. By default each pick's uncertainty, or 0.02 s"
    )
    every_pair: bool = Field(
        False, description="Use every source and station, as is done when there are no picks"
    )
    hypocentre_error_km: float = Field(
        0.0, ge=0, description="Standard deviation of the earthquakes' starting positions, each way"
    )

    @model_validator(mode="after")
    def _one_pattern(self) -> Self:
        usual = type(self).model_fields["percent"].default
        if self.anomalies and (self.checker_km or self.checker_height_km or self.percent != usual):
            raise ValueError("give anomalies, or the size and per cent of a checkerboard, not both")
        return self


@method(reads=(*SCENE_KINDS, "picks", "inversion"), tolerance=2e-2)
def recovery_test(run: RunContext, parameters: RecoveryTestParameters) -> None:
    """See how well a checkerboard, or a body, would be recovered by this survey.

    Makes synthetic times through the model with the anomalies added, adds noise, and inverts
    them as velocity-tomography does. With no picks it uses every source and station, so a
    survey can be tried before it is shot. The model itself is not changed.
    """
    run.mark_synthetic()
    scene, dimensions = scene_for(run, parameters, run.models.read())
    rows, parameters = _paths(run, scene, parameters)
    survey = scene.survey(rows, picked_phases(run))
    plan = plan_inversion(run, scene, survey, dimensions, parameters)
    grid, start = plan.space.grid, plan.space.start
    anomalies = [Anomaly.parse(text) for text in parameters.anomalies]
    anomalies = anomalies or [_checkerboard(grid, parameters)]
    true = 100 * (np.prod([1 + each.on(grid) / 100 for each in anomalies], axis=0) - 1)
    if np.abs(true).max() < 1e-2 * max(abs(each.percent) for each in anomalies) or not true.any():
        raise DataError(
            f"The anomalies miss the nodes, which span x {grid.x_km[0]:g} to {grid.x_km[-1]:g}, y "
            f"{grid.y_km[0]:g} to {grid.y_km[-1]:g} and depth to {grid.z_km[-1]:g} km."
        )
    spans = [(float(axis[0]), float(axis[-1])) for axis in (grid.x_km, grid.y_km, grid.z_km)]
    truth = {q: with_anomalies(start[q], anomalies, spans, dimensions) for q in survey.quantities}
    errors = rows["uncertainty_s"].to_numpy(np.float64)
    times = survey.trace(start.with_fields(**truth), ray_mapper(run)).time_s
    times = times + errors * run.rng.standard_normal(len(errors))

    begun = _mislocated(run, scene, survey, parameters.hypocentre_error_km)
    result = invert(
        replace(plan.space, survey=replace(survey, sources_km=begun)),
        Observations(times, errors, np.zeros(len(times), dtype=bool), plan.free),
        plan.controls,
        ray_mapper(run),
        lambda steps: run.progress(steps, "Iterating"),
    )
    run.choose(anomalies=[str(each) for each in anomalies], smoothing=result.weight)
    _store(run, plan, true, result)
    if len(plan.free):
        missed = (begun + result.shifts[:, :3] - survey.sources_km)[plan.free]
        distance = np.median(np.linalg.norm(missed, axis=1))
        run.note(f"Synthetic hypocentres ended a median of {distance:.2f} km from their places.")


def _paths(
    run: RunContext, scene: Scene, parameters: RecoveryTestParameters
) -> tuple[pd.DataFrame, RecoveryTestParameters]:
    """The paths with their noise. On real paths, the real inversion's smoothing is the default."""
    if parameters.every_pair or not set(picked_phases(run)) - set(WATER_PHASES):
        ranges_km = parameters.min_range_km, parameters.max_range_km
        rows = scene.every_pair(parameters.phase or ["Pg"], *ranges_km)
        noise_s = parameters.noise_s or _DESIGN_NOISE_S
        run.choose(noise_s=noise_s)
        return rows.assign(uncertainty_s=noise_s), parameters
    rows = picks_to_fit(run, scene, parameters)
    if parameters.noise_s:
        return rows.assign(uncertainty_s=parameters.noise_s), parameters
    used = run.table("inversion_sweeps").rows(quantity=["vp", "vs"], chosen=True)["smoothing"]
    if parameters.smoothing is None and len(used):
        run.note(f"Using the smoothing of the stored inversion, {used.iloc[0]:.3g}.")
        return rows, parameters.model_copy(update={"smoothing": float(used.iloc[0])})
    return rows, parameters


def _mislocated(run: RunContext, scene: Scene, survey: Survey, error_km: float) -> Floats:
    """The sources, with the earthquakes moved at random but kept in the rock."""
    begun = survey.sources_km.copy()
    if not error_km:
        return begun
    events = np.intersect1d(np.flatnonzero(scene.sources["kind"] == "earthquake"), survey.source)
    if not len(events):
        raise DataError("No path starts at an earthquake. Leave out --hypocentre-error-km.")
    begun[events] += error_km * run.rng.standard_normal((len(events), 3))
    begun[events, 2] = np.maximum(begun[events, 2], survey.seafloor.at(*begun[events, :2].T))
    return begun


def _checkerboard(grid: Grid, parameters: RecoveryTestParameters) -> Anomaly:
    lateral = [axis for axis in (grid.x_km, grid.y_km) if axis.size > 1]
    usual = max((max(np.ptp(axis) / 8, 3 * (axis[1] - axis[0])) for axis in lateral), default=1.0)
    width = parameters.checker_km or float(f"{usual:.2g}")
    height = parameters.checker_height_km or float(f"{np.ptp(grid.z_km) / 2:.2g}")
    x, y = (round(float(axis.mean()), 3) for axis in (grid.x_km, grid.y_km))
    centre = (x, y, float(grid.z_km[0]) + height / 2)
    return Anomaly("checkerboard", parameters.percent, centre, (width / 2, width / 2, height / 2))


def _store(run: RunContext, plan: Plan, true: Floats, result: Tomogram) -> None:
    grid, quantity = plan.space.grid, plan.space.survey.quantities[0]
    change = percent_change(result.model[quantity], plan.space.start[quantity])
    names = ("values", "resolution", "spread_km", "dws_km")
    found = ModelField(grid, **{n: change.grid.transfer(getattr(change, n), grid) for n in names})
    agreement = semblance(true, found.values)
    fields = {
        "true": replace(found, values=true),
        "recovered": found,
        "semblance": replace(found, values=100 * agreement),
    }
    stored = [run.objects.put_grid(field_dataset(each, "percent")) for each in fields.values()]
    run.table("recovery_fields").replace(pd.DataFrame({"role": list(fields), "object": stored}))
    sampled, levels = found.sampled(), []
    for level, depth_km in enumerate(grid.z_km):
        here = sampled & (np.arange(grid.z_km.size) == level)
        like = Likeness.of(true, found.values, here)
        tested = here & (np.abs(true) > 0.1 * np.abs(true).max())
        fraction = (agreement[tested] >= _RECOVERED).mean() if tested.any() else np.nan
        levels.append(
            (level, depth_km, like.correlation, like.amplitude_ratio, fraction, here.sum())
        )
    columns = ["level", "z_km", "correlation", "amplitude_ratio", "recovered_fraction", "nodes"]
    run.table("recovery_levels").replace(pd.DataFrame(levels, columns=columns))
    whole = Likeness.of(true, found.values, sampled)
    if np.isnan(whole.correlation):
        run.warn("No ray samples the synthetic anomaly, so this survey cannot recover it.")
        return
    run.note(
        f"Where rays sample it, the synthetic anomaly is recovered with a correlation of "
        f"{whole.correlation:.2f} and {100 * whole.amplitude_ratio:.0f}% of its amplitude."
    )
