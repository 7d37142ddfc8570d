"""Focal mechanisms with their first motions."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pydantic import Field

from ridgebase.context import Context
from ridgebase.declaration import Parameters, plot
from ridgebase.errors import DataError
from ridgebase.physics.arrays import Floats
from ridgebase.plots.support.earthquake_views import draw_ball


class BeachBallsParameters(Parameters):
    mechanism: list[str] | None = Field(None, description="Events or composites to draw")
    max_drawn: int = Field(
        24, ge=1, le=200, description="Most mechanisms to draw, composites and the best first"
    )


@plot(reads=("mechanisms",))
def beach_balls(data: Context, parameters: BeachBallsParameters) -> Figure:
    """Mechanisms on the lower hemisphere. Filled dots are compressions; red ones disagree."""
    rows = data.table("mechanisms").rows(mechanism=parameters.mechanism, solution=1, status="ok")
    if rows.empty:
        raise DataError("There is no such mechanism. Run mechanism first.")
    rows = rows.assign(single=rows["source"].notna())
    rows = rows.sort_values(["single", "quality", "plane_uncertainty_deg"]).head(
        parameters.max_drawn
    )
    motions = data.table("first_motions").rows(mechanism=rows["mechanism"])
    columns = min(int(np.ceil(np.sqrt(1.5 * len(rows)))), len(rows))
    lines, side = -(-len(rows) // columns), 4.5 if len(rows) == 1 else 2.3
    figure = Figure(figsize=(side * columns, 1.15 * side * lines + 0.4), layout="constrained")
    for number, each in enumerate(rows.itertuples(), 1):
        own = motions[motions["mechanism"] == each.mechanism]
        _draw(figure.add_subplot(lines, columns, number), each, own, side)
    figure.suptitle(data.experiment)
    return figure


def _project(azimuth_deg: Any, takeoff_deg: Any) -> tuple[Floats, Floats]:
    """Equal-area positions on a unit circle; upgoing rays pass through to the far side."""
    takeoff = np.asarray(takeoff_deg, dtype=np.float64)
    azimuth = np.radians(np.asarray(azimuth_deg, dtype=np.float64) + 180 * (takeoff > 90))
    radius = np.sqrt(2) * np.sin(np.radians(np.minimum(takeoff, 180 - takeoff)) / 2)
    return radius * np.sin(azimuth), radius * np.cos(azimuth)


def _draw(axes: Axes, each: Any, motions: pd.DataFrame, side: float) -> None:
    draw_ball(axes, each, (0, 0), 2, "0.8")
    colour = np.where(motions["agrees"].astype(bool), "k", "r")
    axes.scatter(
        *_project(motions["azimuth_deg"], motions["takeoff_deg"]),
        float(np.clip(45 * side / np.sqrt(len(motions)), 3, 30)),
        np.where(motions["polarity"] > 0, colour, "w"),
        edgecolors=colour.tolist(),
        linewidths=0.6,
        zorder=5,
    )
    for name in "pt":
        angles = getattr(each, f"{name}_azimuth_deg"), 90 - getattr(each, f"{name}_plunge_deg")
        x, y = map(float, _project(*angles))
        axes.text(x, y, name.upper(), color="C0", weight="bold", ha="center", va="center", zorder=6)
    planes = f"{each.strike_deg:.0f}/{each.dip_deg:.0f}/{each.rake_deg:.0f}"
    axes.set_title(
        f"{each.mechanism}\n{planes} ±{each.plane_uncertainty_deg:.0f}°, {each.quality}", size=9
    )
    axes.set(xlim=(-1.06, 1.06), ylim=(-1.06, 1.06), aspect="equal")
    axes.set_axis_off()
