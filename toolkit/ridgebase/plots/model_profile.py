"""A model against depth."""

from __future__ import annotations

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
    max_depth_km: float | None = Field(None, description="Bottom of the plot, on its depth axis")


@plot(reads=("model",))
def model_profile(data: Context, parameters: ModelProfileParameters) -> Figure:
    """Each quantity of a 1-D model, or the lateral average of another, with its uncertainty."""
    profiles = {data.experiment: data.models.profile()}
    if profiles[data.experiment].empty:
        raise DataError("There is no model. Ingest one, or run build-model.")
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
    figure = Figure(figsize=(1.5 + 3 * len(shown), 6), layout="constrained")
    panels = figure.subplots(1, len(shown), sharey=True, squeeze=False)[0]
    for axes, quantity in zip(panels, shown, strict=True):
        column = COLUMNS[quantity]
        for name, rows in profiles.items():
            (line,) = axes.plot(rows[column], rows[depth], label=name)
            error = rows.get(f"{quantity}_uncertainty{column.removeprefix(quantity)}")
            if error is not None and error.notna().any():
                low = (rows[column] - error).clip(lower=rows[column] / 3)
                style = {"color": line.get_color(), "alpha": 0.2, "linewidth": 0}
                axes.fill_betweenx(rows[depth], low, rows[column] + error, **style)
        axes.set(xlabel=LABELS[quantity], xscale="log" if quantity == "qp" else "linear")
        axes.grid(alpha=0.3)
    datum = "the seafloor" if depth == "depth_bsf_km" else "sea level"
    top, bottom = panels[0].get_ylim()
    panels[0].set(ylabel=f"Depth below {datum} (km)", ylim=(parameters.max_depth_km or bottom, top))
    panels[0].legend(loc="lower left")
    return figure
