"""How a Q model fits its t*."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from pydantic import Field

from ridgebase.context import Context
from ridgebase.declaration import Parameters, plot
from ridgebase.errors import DataError

_MOST_LABELS = 40


class QFitParameters(Parameters):
    phase: list[str] | None = Field(None, description="Phases to draw. By default all")
    station: list[str] | None = Field(None, description="Stations to draw. By default all")


@plot(reads=("q-fit",))
def q_fit(data: Context, parameters: QFitParameters) -> Figure:
    """Measured and predicted t* against range, less their terms; residuals; station terms."""
    rows = data.table("tstar_predictions").rows(phase=parameters.phase, station=parameters.station)
    if rows.empty:
        raise DataError("No predicted t* matches. Run q-tomography or predict-tstar.")
    terms = data.table("tstar_terms").rows(term="station")
    measured = bool(rows["observed_s"].notna().any())
    names = ["tstar", *["residuals"] * measured, *["terms"] * (measured and len(terms) > 1)]
    figure = Figure(figsize=(9, 2 + 2.4 * len(names)), layout="constrained")
    heights = [2, 1, 1][: len(names)]
    panels = figure.subplot_mosaic([[name] for name in names], height_ratios=heights)
    dots: dict[str, Any] = {"marker": "o", "ls": "", "mew": 0, "rasterized": True}
    for number, (phase, own) in enumerate(rows.groupby("phase")):
        residual_ms = 1000 * (own["observed_s"] - own["predicted_s"])
        path_ms, style = 1000 * own["path_s"], {"color": f"C{number}", "ms": 3, **dots}
        if measured:
            panels["tstar"].plot(
                own["range_km"], path_ms + residual_ms, alpha=0.5, label=phase, **style
            )
            panels["residuals"].plot(own["range_km"], residual_ms, alpha=0.5, **style)
        else:
            panels["tstar"].plot(own["range_km"], path_ms, label=phase, **style)
    if measured:
        model_ms = 1000 * rows["path_s"]
        panels["tstar"].plot(rows["range_km"], model_ms, color="k", ms=1.5, label="Model", **dots)
        panels["residuals"].axhline(0, color="k", lw=0.8)
        panels["residuals"].set(xlabel="Range (km)", ylabel="Residual (ms)")
    panels["tstar"].set(xlabel="Range (km)", ylabel="t* along the path (ms)", title=data.experiment)
    panels["tstar"].legend(markerscale=2)
    if "terms" in panels:
        axes, place = panels["terms"], np.arange(len(terms))
        for reference, label, face in ((True, "Sum to zero", "C0"), (False, "Others", "w")):
            own = terms["reference"] == reference
            if own.any():
                values = 1000 * terms["term_s"][own], 1000 * terms["uncertainty_s"][own].fillna(0)
                axes.errorbar(place[own], *values, fmt="o", color="C0", mfc=face, label=label)
        if len(terms) <= _MOST_LABELS:
            axes.set_xticks(place, terms["code"], rotation=60, size="small")
        axes.axhline(0, color="k", lw=0.8)
        axes.set_ylabel("Station term (ms)")
        axes.legend(fontsize="small")
    return figure
