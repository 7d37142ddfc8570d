"""The two-layer search."""

from __future__ import annotations

from matplotlib.figure import Figure
from pydantic import Field

from ridgebase.context import Context
from ridgebase.declaration import Parameters, plot
from ridgebase.errors import DataError


class TwoLayerPlotParameters(Parameters):
    station: str = Field("all", description="A station that was searched alone, or all")


@plot(reads=("two-layer-q",))
def two_layer_q(data: Context, parameters: TwoLayerPlotParameters) -> Figure:
    """Misfit and the two layers' 1/Q against thickness, with the F test's limit."""
    every = data.table("two_layer_q").rows()
    rows = every[every["scope"] == parameters.station]
    if rows.empty:
        known = ", ".join(every["scope"].unique())
        raise DataError(f"Choose --station from: {known}." if known else "Run two-layer-q first.")
    figure = Figure(figsize=(8, 7), layout="constrained")
    fit, loss = figure.subplots(2, 1, sharex=True)
    thickness, misfit = rows["thickness_km"], rows["chi_square"] / rows["data"]
    limit = float((rows["chi_square_limit"] / rows["data"]).iloc[0])
    fit.plot(thickness, misfit, "k.-", lw=1)
    fit.plot(
        thickness[rows["acceptable"]], misfit[rows["acceptable"]], "o", c="C2", label="Accepted"
    )
    fit.axhline(limit, color="C3", ls="--", label="F-test limit")
    fit.set(ylabel="Chi-square per datum", title=f"{data.experiment}: {parameters.station}")
    fit.legend()
    for layer in ("upper", "lower"):
        value, error = rows[f"{layer}_inverse_q"], rows[f"{layer}_inverse_q_uncertainty"]
        loss.plot(thickness, value, label=f"{layer.capitalize()} layer")
        loss.fill_between(thickness, value - error, value + error, alpha=0.2, linewidth=0)
    best = rows[rows["best"]].iloc[0]
    top = 3 * max(best["upper_inverse_q"], best["lower_inverse_q"], 1e-3)
    loss.axvline(best["thickness_km"], color="k", lw=0.8, label="Best")
    loss.set(xlabel="Thickness of the upper layer (km)", ylabel="1/Q", ylim=(0, top))
    loss.legend()
    return figure
