"""How an inversion chose its smoothing, and how it converged."""

from __future__ import annotations

from typing import Literal

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from pydantic import Field

from ridgebase.context import Context
from ridgebase.declaration import Parameters, plot
from ridgebase.errors import DataError


class TradeOffParameters(Parameters):
    quantity: Literal["vp", "vs", "qp"] | None = Field(
        None, description="Which inversion. By default that for speed, if there is one"
    )


@plot(reads=("inversion",))
def trade_off(data: Context, parameters: TradeOffParameters) -> Figure:
    """Misfit against roughness, the score that chose the smoothing, and misfit by iteration."""
    steps = data.table("inversion_steps").rows(quantity=parameters.quantity)
    curve = data.table("inversion_sweeps").rows(quantity=parameters.quantity)
    found = [q for q in ("vp", "vs", "qp") if q in {*steps["quantity"], *curve["quantity"]}]
    if not found:
        raise DataError("There is no such inversion. Run velocity-tomography or q-tomography.")
    steps, curve = (rows[rows["quantity"] == found[0]] for rows in (steps, curve))
    chosen, scored = curve[curve["chosen"]], bool(curve["validation_score"].notna().any())
    count = (not curve.empty) + scored + (not steps.empty)
    figure = Figure(figsize=(4.3 * count, 4), layout="constrained")
    panels = iter(figure.subplots(1, count, squeeze=False)[0])
    star = {"marker": "*", "ms": 15, "color": "C3", "ls": ""}
    if not curve.empty:
        axes = next(panels)
        axes.plot(curve["roughness"], curve["reduced_chi_square"], "o-")
        axes.plot(chosen["roughness"], chosen["reduced_chi_square"], label="Chosen", **star)
        for row in curve.itertuples():
            place = (row.roughness, row.reduced_chi_square)
            axes.annotate(f"{row.smoothing:.3g}", place, (5, 4), textcoords="offset points", size=7)
        axes.set(xlabel="Roughness", ylabel="Chi-square per datum")
        axes.legend()
    if scored:
        axes = next(panels)
        axes.semilogx(curve["smoothing"], curve["validation_score"], "o-")
        axes.plot(chosen["smoothing"], chosen["validation_score"], **star)
        axes.set(xlabel="Smoothing weight", ylabel="Score (lower is better)")
    if not steps.empty:
        axes = next(panels)
        for column, label in (("rms_s", "Fitted"), ("withheld_rms_s", "Withheld")):
            if steps[column].notna().any():
                axes.plot(steps["iteration"], 1000 * steps[column], "o-", label=label)
        axes.set(xlabel="Iteration", ylabel="Misfit (ms rms)", ylim=(0, None))
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.legend()
    figure.suptitle(f"{data.experiment}: {found[0]}")
    return figure
