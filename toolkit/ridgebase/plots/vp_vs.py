"""The Wadati diagram."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure

from ridgebase.context import Context
from ridgebase.declaration import plot
from ridgebase.methods.support.earthquake_picks import first_picks, p_and_s, wadati_of
from ridgebase.methods.support.earthquake_selection import (
    SELECTION_KINDS,
    Selection,
    selected_events,
)


class VpVsPlotParameters(Selection):
    pass


@plot(reads=("picks", *SELECTION_KINDS))
def vp_vs(data: Context, parameters: VpVsPlotParameters) -> Figure:
    """S time against P time, each about its event's mean. The slope is Vp/Vs."""
    fit = wadati_of(p_and_s(first_picks(data, selected_events(data, parameters).index)))
    figure = Figure(figsize=(7, 6.5), layout="constrained")
    axes = figure.subplots()
    size = float(np.clip(100 / np.sqrt(len(fit.used)), 1.5, 6))
    axes.plot(fit.p_s[fit.used], fit.s_s[fit.used], "o", ms=size, mew=0, rasterized=True)
    span = np.array([fit.p_s[fit.used].min(), fit.p_s[fit.used].max()])
    axes.plot(
        span,
        fit.vp_vs * span,
        "k",
        lw=1,
        label=f"Vp/Vs {fit.vp_vs:.3f} ± {fit.vp_vs_uncertainty:.3f}",
    )
    axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim())
    axes.plot(fit.p_s[~fit.used], fit.s_s[~fit.used], "x", c="C3", ms=3, label="Not used")
    axes.set(xlabel="P time about the event's mean (s)", ylabel="S time about the event's mean (s)")
    axes.set_title(f"{data.experiment}: {fit.used.sum():,} pairs in {fit.events:,} events")
    axes.legend()
    return figure
