"""t* through a Q model."""

from __future__ import annotations

from typing import Annotated, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from ridgebase.context import RunContext
from ridgebase.declaration import method
from ridgebase.errors import InputError
from ridgebase.messages import some
from ridgebase.methods.support.q_data import (
    TSTAR_KINDS,
    TstarDataParameters,
    offset_codes,
    select_tstar,
    store_tstar_predictions,
    trace_tstar,
    traceable,
    within_sector,
)
from ridgebase.methods.support.q_terms import stored_terms_s
from ridgebase.methods.support.scene import Scene, build_scene
from ridgebase.physics.mixed_phases import window_tstar
from ridgebase.physics.model import Field as ModelField
from ridgebase.physics.normal_product import times
from ridgebase.physics.q_nodes import from_tomography, inverse_q_field
from ridgebase.physics.reframing import field_in_frame
from ridgebase.physics.statistics import rms


class PredictTstarParameters(TstarDataParameters):
    every_pair: bool = Field(
        False, description="Predict for every source and station, as is done when there is no t*"
    )
    apply_terms: bool = Field(
        True, description="Add the terms that q-tomography found with the model"
    )
    window_phases: list[str] = Field(
        default_factory=list,
        description="Other phases that may share the window. The result is stored under a phase "
        "name such as Pg+PmP",
    )
    window_amplitudes: list[Annotated[float, Field(gt=0)]] = Field(
        default_factory=list,
        description="Amplitudes of the window phases before attenuation, over the main phase's. "
        "By default 1",
    )
    window_s: float = Field(0.6, gt=0, description="Length of the window after the main phase")
    fmin_hz: float = Field(10, ge=0, description="Bottom of the band fitted to mixed phases")
    fmax_hz: float = Field(40, gt=0, description="Top of the band fitted to mixed phases")

    @model_validator(mode="after")
    def _window_is_described(self) -> Self:
        if len(self.window_amplitudes) not in (0, len(self.window_phases)):
            raise ValueError("give one of window_amplitudes for each of window_phases")
        if self.fmin_hz >= self.fmax_hz:
            raise ValueError("fmin_hz must be below fmax_hz")
        return self


@method(reads=(*TSTAR_KINDS, "q-fit"), tolerance=1e-4)
def predict_tstar(run: RunContext, parameters: PredictTstarParameters) -> None:
    """Integrate t* through the model's Q, for the measured paths or for every pair.

    With other phases in the window, gives the t* that a line through their joint spectrum has.
    """
    scene = build_scene(run, parameters)
    q = run.models.read()["qp"]
    loss = field_in_frame(inverse_q_field(q), scene.frame)
    measured = not parameters.every_pair and len(run.tstar.rows(columns=["status"], status="ok"))
    rows = select_tstar(run, scene, parameters) if measured else _every_pair(run, scene, parameters)
    rows = _along_paths(run, scene, loss, rows)
    if parameters.window_phases:
        rows = _with_other_phases(run, scene, loss, rows, parameters)
    rows = rows.assign(predicted_s=rows["path_s"])
    if parameters.apply_terms and from_tomography(q):
        rows["predicted_s"] += stored_terms_s(rows, _terms_of_model(run))
    if rows["relative"].any():
        weight = rows["uncertainty_s"] ** -2
        sums = pd.DataFrame({"w": weight, "r": weight * (rows["tstar_s"] - rows["predicted_s"])})
        sums = sums.groupby(offset_codes(rows)).transform("sum")
        rows["predicted_s"] += (sums["r"] / sums["w"]).fillna(0.0)
        run.note("Predictions of relative t* include each station's best-fitting offset.")
    store_tstar_predictions(run, rows, phase=list(rows["phase"].unique()))
    for phase, own in rows.groupby("phase"):
        low, high = 1000 * own["path_s"].min(), 1000 * own["path_s"].max()
        text = f"{phase}: {len(own):,} paths with t* of {low:.1f} to {high:.1f} ms"
        residual = 1000 * (own["tstar_s"] - own["predicted_s"])
        if measured:
            text += f"; residuals are {rms(residual.to_numpy()):.1f} ms rms"
        run.note(f"{text}.")


def _every_pair(run: RunContext, scene: Scene, parameters: PredictTstarParameters) -> pd.DataFrame:
    if parameters.where or parameters.query or parameters.channel:
        raise InputError("where, query and channel choose among measured t*, not among all pairs.")
    rows = scene.every_pair(
        parameters.phase or ["Pg"], parameters.min_range_km, parameters.max_range_km
    )
    if missing := sorted(set(parameters.station or ()) - set(rows["station"])):
        raise InputError(f"No source lies within those ranges of a station {some(missing)}.")
    rows = rows[rows["station"].isin(parameters.station or rows["station"])]
    rows = within_sector(scene, run.sources.paths(rows), parameters).reset_index(drop=True)
    if rows.empty:
        raise InputError("No source lies in that direction. Widen --azimuth-width-deg.")
    return rows.assign(channel="", relative=False, tstar_s=np.nan)


def _along_paths(
    run: RunContext, scene: Scene, loss: ModelField, rows: pd.DataFrame
) -> pd.DataFrame:
    data = trace_tstar(run, scene, traceable(run, scene, rows, asked=True))
    return data.rows.assign(path_s=times(data.kernel(run, loss.grid), loss.values.ravel()))


def _with_other_phases(
    run: RunContext,
    scene: Scene,
    loss: ModelField,
    rows: pd.DataFrame,
    parameters: PredictTstarParameters,
) -> pd.DataFrame:
    """A phase counts in full if it arrives from 0.1 s before the main one to the window's end."""
    tstar_s, amplitude, names = [rows["path_s"]], [np.ones(len(rows))], rows["phase"]
    sizes = parameters.window_amplitudes or [1.0] * len(parameters.window_phases)
    for phase, size in zip(parameters.window_phases, sizes, strict=True):
        other = _along_paths(run, scene, loss, rows.assign(phase=phase))
        delay_s = other["travel_time_s"] - rows["travel_time_s"]
        inside = delay_s.between(-0.1, parameters.window_s) & (rows["phase"] != phase)
        run.note(f"{phase} falls in {inside.sum():,} of {len(rows):,} windows.")
        tstar_s.append(other["path_s"])
        amplitude.append(size * inside.to_numpy())
        names = names + f"+{phase}"
    joint = window_tstar(
        np.column_stack(tstar_s), np.column_stack(amplitude), parameters.fmin_hz, parameters.fmax_hz
    )
    return rows.assign(path_s=joint, phase=names)


def _terms_of_model(run: RunContext) -> pd.DataFrame:
    """The terms stored under the model's own name, unless a later inversion has replaced them."""
    table, model = run.table("tstar_terms"), run.models.version()
    assert model is not None
    name = f"{model.dataset.experiment}/{model.dataset.name}"
    try:
        terms, newest = table.rows(name), run.models.rows(name, quantity="qp")["object"].tolist()
    except InputError:
        return table.rows().head(0)
    if newest != run.models.rows(quantity="qp")["object"].tolist():
        run.warn("The stored terms belong to a later Q model, and were not added.")
        return terms.head(0)
    return terms
