"""The size distribution of earthquakes."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure
from pydantic import Field

from ridgebase.context import Context
from ridgebase.declaration import Parameters, plot
from ridgebase.errors import DataError
from ridgebase.physics.b_values import cumulative_counts


class BValuePlotParameters(Parameters):
    label: list[str] | None = Field(None, description="Groups to draw; by default all")


@plot(reads=("b-values",))
def b_value(data: Context, parameters: BValuePlotParameters) -> Figure:
    """The number of earthquakes above each magnitude, with the fitted lines."""
    rows = data.table("b_values").rows(label=parameters.label)
    if rows.empty:
        raise DataError("There is no such b value. Run b-value first.")
    figure = Figure(figsize=(8, 6), layout="constrained")
    axes = figure.subplots()
    for number, (label, fits) in enumerate(rows.groupby("label")):
        head, colour = fits.iloc[0], f"C{number % 10}"
        sizes, counts = cumulative_counts(
            data.objects.table(head["object"])["magnitude"].to_numpy()
        )
        used = sizes >= head["completeness_magnitude"] - 1e-6
        axes.semilogy(sizes[used], counts[used], "o", c=colour, ms=4)
        axes.semilogy(sizes[~used], counts[~used], "o", c=colour, ms=4, mfc="none")
        span = np.array([head["completeness_magnitude"], sizes[-1]])
        for fit in fits.itertuples():
            text = f"{label}, {fit.estimator}: b {fit.b_value:.2f} ± {fit.b_value_uncertainty:.2f}"
            dashes = "--" if fit.estimator == "least-squares" else "-"
            line = 10 ** (fit.a_value - fit.b_value * span)
            axes.plot(
                span, line, dashes, c=colour, lw=1, label=f"{text} (B {fit.moment_b_value:.2f})"
            )
    scale = "Moment magnitude" if (rows["size"] == "moment").all() else "Magnitude"
    axes.set(
        xlabel=f"{scale} (open symbols were not fitted)", ylabel="Earthquakes at least as large"
    )
    axes.set_title(data.experiment)
    axes.legend(fontsize=8, loc="lower left")
    return figure
