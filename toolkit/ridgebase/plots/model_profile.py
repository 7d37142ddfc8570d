"""A model against depth."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pydantic import Field

from ridgebase.context import Context
from ridgebase.declaration import Parameters, plot
from ridgebase.errors import DataError
from ridgebase.physics.model import COLUMNS
from ridgebase.plots.support.model_views import LABELS


class ModelProfileParameters(Parameters):
    against: list[str] = Field(
        default_factory=list, description="Other models to draw, such as main@1 or orca/main"
    )
    max_depth_km: float | None = Field(
        None, description="Bottom of the plot, on its depth axis. By default just below the rays"
    )


@plot(reads=("model",))
def model_profile(data: Context, parameters: ModelProfileParameters) -> Figure:
    """Each quantity of a 1-D model, or the lateral average of another, with its uncertainty.

    Bands are one standard deviation, of the logarithm for Q. Where a quantity has errors, its
    line is dotted at depths that have none, as below the rays of a tomography.
    """
    profiles = {data.experiment: data.models.profile()}
    if profiles[data.experiment].empty:
        raise DataError("There is no model. Ingest one, or run tau-zeta or build-model.")
    profiles |= {name: data.models.profile(name) for name in parameters.against}
    shared = [
        name
        for name in ("depth_bsf_km", "depth_km")
        if all(rows[name].notna().all() for rows in profiles.values())
    ]
    if not shared:
        raise DataError("The models hang from different datums. See build-model --datum.")
    depth = shared[0]
    shown = [q for q, column in COLUMNS.items() if profiles[data.experiment][column].notna().any()]
    own = profiles[data.experiment]
    known = own[depth][np.any([_error(own, quantity).notna() for quantity in shown], axis=0)]
    bottom_km = parameters.max_depth_km
    if bottom_km is None and len(known) > 1 and known.max() < own[depth].max():
        bottom_km = known.max() + 0.15 * np.ptp(known)
    figure = Figure(figsize=(1.5 + 3 * len(shown), 6), layout="constrained")
    panels = figure.subplots(1, len(shown), sharey=True, squeeze=False)[0]
    for axes, quantity in zip(panels, shown, strict=True):
        for name, rows in profiles.items():
            _draw(axes, _down_to(rows, depth, bottom_km), quantity, depth, name)
        axes.set(xlabel=LABELS[quantity], xscale="log" if quantity == "qp" else "linear")
        axes.grid(alpha=0.3)
    datum = "the seafloor" if depth == "depth_bsf_km" else "sea level"
    top, bottom = panels[0].get_ylim()
    if bottom_km:
        shallowest = min(rows[depth].min() for rows in profiles.values())
        top, bottom = shallowest - 0.05 * abs(bottom_km - shallowest), bottom_km
    panels[0].set(ylabel=f"Depth below {datum} (km)", ylim=(bottom, top))
    panels[0].legend(loc="lower left", title="Bands: 1 standard deviation" if len(known) else None)
    return figure


def _down_to(rows: pd.DataFrame, depth: str, bottom_km: float | None) -> pd.DataFrame:
    """The rows that show, so that deeper values do not stretch the other axis."""
    return rows.head(int((rows[depth] < (bottom_km or np.inf)).sum()) + 1)


def _error(rows: pd.DataFrame, quantity: str) -> pd.Series:
    name = f"{quantity}_uncertainty{COLUMNS[quantity].removeprefix(quantity)}"
    return rows.reindex(columns=[name])[name].astype("float64")


def _draw(axes: Axes, rows: pd.DataFrame, quantity: str, depth: str, label: str) -> None:
    values, error = rows[COLUMNS[quantity]].astype("float64"), _error(rows, quantity)
    if error.isna().all():
        axes.plot(values, rows[depth], label=label)
        return
    (line,) = axes.plot(values.where(error.notna()), rows[depth], label=label)
    if error.isna().any():
        axes.plot(values, rows[depth], ":", color=line.get_color(), alpha=0.5)
    low, high = (values - error).clip(lower=0), values + error
    if quantity == "qp":
        factor = np.exp(np.minimum(error / values, 5))
        low, high = values / factor, values * factor
    axes.fill_betweenx(rows[depth], low, high, color=line.get_color(), alpha=0.2, linewidth=0)
