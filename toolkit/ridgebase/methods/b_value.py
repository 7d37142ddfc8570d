"""The size distribution of earthquakes."""

from __future__ import annotations

import hashlib
from datetime import datetime
from typing import Literal

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from ridgebase.context import RunContext
from ridgebase.declaration import method
from ridgebase.errors import DataError
from ridgebase.messages import some
from ridgebase.methods.support.earthquake_groups import Grouping, group_names
from ridgebase.methods.support.earthquake_selection import (
    SELECTION_KINDS,
    Selection,
    selected_events,
)
from ridgebase.methods.support.earthquake_sizes import moments_n_m
from ridgebase.physics import b_values
from ridgebase.physics.arrays import Floats

_RELIABLE_EVENTS = 50


class BValueParameters(Selection):
    size: Literal["moment", "magnitude"] | None = Field(
        None, description="The measure of size; by default whichever more events have"
    )
    label: str | None = Field(
        None,
        min_length=1,
        description="Name under which the result is stored; by default all, or with a selection "
        "one that spells it out",
    )
    group_by: Grouping | None = Field(None, description="Fit each cluster or family as well")
    completeness_magnitude: float | None = Field(
        None, ge=-8, le=10, description="Smallest magnitude to use; by default from the sizes"
    )
    completeness_moment_n_m: float | None = Field(
        None, gt=0, description="Smallest moment to use; 1 N m is 1e7 dyn cm"
    )
    magnitude_step: float | None = Field(
        None,
        ge=0,
        le=1,
        description="Step to round magnitudes to; by default the one that the catalogue shows",
    )

    @model_validator(mode="after")
    def _has_one_threshold(self) -> BValueParameters:
        if self.completeness_magnitude is not None and self.completeness_moment_n_m:
            raise ValueError("give completeness_magnitude or completeness_moment_n_m, not both")
        return self


@method(reads=(*SELECTION_KINDS, "source-parameters"), tolerance=1e-9)
def b_value(run: RunContext, parameters: BValueParameters) -> None:
    """Fit b, against magnitude, and B, against moment, by least squares and maximum likelihood.

    Moments come from source-spectra or from the catalogue, and magnitudes from the catalogue.
    """
    events = selected_events(run, parameters)
    size, magnitudes = _sizes(run, parameters, events)
    whole = parameters.label or _selection_label(parameters)
    groups = {whole: magnitudes}
    if parameters.group_by:
        prefix = "" if whole == "all" else f"{whole}: "
        parts = magnitudes.groupby(group_names(run, events, parameters.group_by))
        groups |= {f"{prefix}{name}": values for name, values in parts}
    rows = []
    for label, values in groups.items():
        try:
            rows += _fit(run, parameters, label, size, values.to_numpy(np.float64))
        except DataError as error:
            if label == whole:
                raise
            run.warn(f"{label}: {error}")
    table = pd.DataFrame(rows)
    run.table("b_values").replace(table, label=list(groups))
    thresholds = dict(zip(table["label"], table["completeness_magnitude"], strict=True))
    run.choose(size=size, label=whole, completeness_magnitude=thresholds)
    if len(few := table["label"][table["events"] < _RELIABLE_EVENTS].unique()):
        run.warn(f"Under {_RELIABLE_EVENTS} events give only a rough slope ({some(few, 5)}).")


def _selection_label(wanted: Selection) -> str:
    """A name that differs between selections, so that none takes the place of another."""

    def spelt(value: object) -> str:
        if isinstance(value, datetime):
            return value.isoformat().removesuffix("+00:00").removesuffix("T00:00:00")
        if isinstance(value, list):
            digest = hashlib.sha256("\n".join(sorted(set(value))).encode()).hexdigest()
            return f"list-{digest[:6]}"
        if isinstance(value, tuple):
            return "/".join(map(spelt, value))
        return str(value).removesuffix(".0")

    given = {name: getattr(wanted, name) for name in Selection.model_fields}
    words = (f"{name}={spelt(value)}" for name, value in given.items() if value not in (None, []))
    return " ".join(words) or "all"


def _sizes(
    run: RunContext, parameters: BValueParameters, events: pd.DataFrame
) -> tuple[str, pd.Series]:
    """What is counted, and each event's magnitude on that scale."""
    moments, magnitudes = moments_n_m(run, events).dropna(), events["magnitude"].dropna()
    by_moment = len(moments) >= len(magnitudes) or parameters.completeness_moment_n_m
    size = parameters.size or ("moment" if by_moment else "magnitude")
    if size == "moment":
        magnitudes = pd.Series(b_values.moment_magnitude(moments), moments.index)
    elif len(scales := events["magnitude_type"][magnitudes.index].dropna().unique()) > 1:
        run.warn(
            f"The magnitudes are on several scales ({some(scales, 5)}), which can bend the line."
        )
    if magnitudes.empty:
        neither = moments.empty and events["magnitude"].isna().all()
        raise DataError(
            f"No earthquake has a {'magnitude or a moment' if neither else size}. Ingest a "
            "catalogue with magnitude or moment_n_m, or run source-spectra for moments."
        )
    if missing := len(events) - len(magnitudes):
        run.note(f"{missing:,} of {len(events):,} earthquakes have no {size} and are left out.")
    return size, magnitudes


def _fit(
    run: RunContext, parameters: BValueParameters, label: str, size: str, magnitudes: Floats
) -> list[dict[str, object]]:
    step = parameters.magnitude_step
    step = b_values.rounding_step(magnitudes) if step is None else step
    magnitudes, lowest = b_values.rounded(magnitudes, step), parameters.completeness_magnitude
    if parameters.completeness_moment_n_m:
        lowest = float(b_values.moment_magnitude(parameters.completeness_moment_n_m))
    if lowest is None:
        lowest = b_values.completeness_magnitude(magnitudes, step)
    elif lowest < magnitudes.min() - max(step, 0.1) - 1e-6:
        lowest = float(magnitudes.min())
        run.note(f"{label}: the threshold was raised to the smallest event, {lowest:.2f}.")
    slopes = {
        "least-squares": b_values.least_squares(magnitudes, lowest, run.seed),
        "maximum-likelihood": b_values.maximum_likelihood(magnitudes, lowest, step),
    }
    shared = {
        "label": label,
        "size": size,
        "completeness_magnitude": lowest,
        "completeness_moment_n_m": float(b_values.moment_of(lowest)) if size == "moment" else None,
        "object": run.objects.put_table(pd.DataFrame({"magnitude": np.sort(magnitudes)})),
    }
    per = b_values.LOG_MOMENT_PER_MAGNITUDE
    found = "; ".join(
        f"{name} b {fit.b_value:.2f} ± {fit.b_value_uncertainty:.2f} (B {fit.b_value / per:.2f})"
        for name, fit in slopes.items()
    )
    run.note(f"{label}, {slopes['least-squares'].events:,} events from M {lowest:.2f}: {found}.")
    return [
        {**shared, **vars(fit), "estimator": name}
        | {
            "moment_b_value": fit.b_value / per,
            "moment_b_value_uncertainty": fit.b_value_uncertainty / per,
        }
        for name, fit in slopes.items()
    ]
