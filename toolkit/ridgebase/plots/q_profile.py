"""Q against depth, with what the data resolve of it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pydantic import Field

from ridgebase.context import Context
from ridgebase.declaration import Parameters, plot
from ridgebase.errors import DataError


class QProfileParameters(Parameters):
    x_km: list[float] = Field(
        [0.0], min_length=1, description="x of each profile in a 2-D or 3-D model"
    )
    y_km: float = Field(0.0, description="y of the profiles in a 3-D model")


@plot(reads=("model",))
def q_profile(data: Context, parameters: QProfileParameters) -> Figure:
    """Q with one standard deviation of its logarithm, beside the resolution and the spread."""
    if "qp" not in (model := data.models.read()):
        raise DataError("The model has no Q yet. Run q-tomography, or ingest a model with qp.")
    field = model["qp"]
    grid, depth = field.grid, field.grid.z_km
    extras = {"Resolution": field.resolution, "Spread (km)": field.spread_km}
    shown = {label: values for label, values in extras.items() if values is not None}
    figure = Figure(figsize=(5 + 2 * len(shown), 6), layout="constrained")
    widths = [2.5] + [1] * len(shown)
    main, *others = figure.subplots(
        1, len(widths), sharey=True, width_ratios=widths, squeeze=False
    )[0]
    for x in parameters.x_km if grid.dimensions > 1 else [0.0]:
        column = replace(grid, x_km=np.array([x]), y_km=np.array([parameters.y_km]))
        q = 1 / grid.transfer(1 / field.values, column).ravel()
        (line,) = main.semilogx(q, depth, ".-", label=f"x = {x:g} km")
        if field.uncertainty is not None:
            share = grid.transfer(field.uncertainty / field.values, column).ravel()
            factor = np.exp(np.minimum(share, 5))
            style = {"color": line.get_color(), "alpha": 0.2, "linewidth": 0}
            main.fill_betweenx(depth, q / factor, q * factor, **style)
        for axes, values in zip(others, shown.values(), strict=True):
            axes.plot(grid.transfer(values, column).ravel(), depth, ".-")
    for axes, label in zip(others, shown, strict=True):
        axes.set(xlabel=label, xlim=(0, None))
    datum = "the seafloor" if grid.datum == "seafloor" else "sea level"
    band = "" if field.uncertainty is None else " (shaded: 68% interval)"
    _plain_ticks(main)
    main.set(xlabel=f"Qp{band}", ylabel=f"Depth below {datum} (km)", title=data.experiment)
    main.invert_yaxis()
    main.grid(alpha=0.3, which="both")
    if grid.dimensions > 1:
        main.legend()
    return figure


def _plain_ticks(axes: Axes) -> None:
    """Label a logarithmic x axis with plain numbers, few enough not to touch."""
    decades = np.ptp(np.log10(axes.get_xlim()))
    steps = (1, 2, 3, 5) if decades < 2 else (1, 3) if decades < 3.5 else (1,)
    axes.xaxis.set_major_locator(ticker.LogLocator(subs=steps))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter(ticker.NullFormatter())
