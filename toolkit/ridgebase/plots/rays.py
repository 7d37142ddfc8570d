"""Stored rays, in section and in plan."""

from __future__ import annotations

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from pydantic import Field

from ridgebase.context import Context
from ridgebase.declaration import Parameters, plot
from ridgebase.errors import DataError
from ridgebase.methods.support.scene import SCENE_KINDS, build_scene
from ridgebase.physics.arrays import Floats
from ridgebase.physics.surface import change_frame
from ridgebase.plots.support.model_views import WATER_COLOUR
from ridgebase.repositories.rays import read_rays


class RaysParameters(Parameters):
    phase: list[str] | None = Field(None, description="Phases to draw. By default all")
    station: list[str] | None = Field(None, description="Stations to draw. By default all")
    max_drawn: int = Field(400, ge=1, description="Most rays of each phase, taken evenly")


@plot(reads=(*SCENE_KINDS, "predictions"))
def rays(data: Context, parameters: RaysParameters) -> Figure:
    """The rays behind the predictions, seen along y, and from above unless they share a line."""
    phases = parameters.phase or data.table("rays").rows()["phase"].tolist() or ["Pg"]
    stored = {phase: read_rays(data, phase) for phase in phases}
    scene = build_scene(data, quiet=True)
    lines: dict[str, list[Floats]] = {}
    for phase, each in stored.items():
        rows = np.flatnonzero(
            each.pairs["station"].isin(parameters.station or each.pairs["station"])
        )
        if rows.size:
            paths = each.paths.take(rows[:: -(-rows.size // parameters.max_drawn)])
            x, y, depth = paths.points_km.T
            points = np.column_stack([*change_frame(x, y, each.frame, scene.frame), depth])
            lines[phase] = np.split(points, paths.offsets[1:-1])
    if not lines:
        raise DataError(f"No stored ray reaches {', '.join(parameters.station or ())}.")
    points = np.vstack([line for each in lines.values() for line in each])
    in_plan = np.ptp(points[:, 1]) > 0.05 * np.ptp(points[:, 0])
    figure = Figure(figsize=(10, 10 if in_plan else 4.5), layout="constrained")
    layout = figure.subplots(1 + in_plan, squeeze=False, height_ratios=[1, 1.6][: 1 + in_plan])
    for axes, across, name in zip(layout[:, 0], (2, 1), ("depth_km", "y_km"), strict=False):
        for number, (phase, each_line) in enumerate(lines.items()):
            segments = [line[:, [0, across]] for line in each_line]
            axes.add_collection(LineCollection(segments, colors=f"C{number}", lw=0.4, alpha=0.6))
            axes.plot([], [], color=f"C{number}", label=phase)
        axes.plot(scene.stations["x_km"], scene.stations[name], "v", mfc="w", mec="k", zorder=5)
        axes.set_xlabel("x (km)")
    section = layout[0, 0]
    west, east = section.get_xlim()
    x = np.linspace(west, east, 500)
    y = np.full_like(x, np.median(points[:, 1]))
    floor = scene.seafloor.at(x, y)
    section.fill_between(x, 0, np.maximum(floor, 0), color=WATER_COLOUR, linewidth=0, zorder=0)
    section.plot(x, floor, color="k", linewidth=0.8)
    for name, surface in scene.model.interfaces.items():
        if name != "seafloor":
            section.plot(x, surface.below_sea_level(x, y, scene.seafloor), "k--", linewidth=1)
    section.set(xlim=x[[0, -1]], ylim=(1.08 * points[:, 2].max() + 0.1, min(floor.min(), 0)))
    section.set(ylabel="Depth below sea level (km)", title=data.experiment)
    section.legend(loc="lower right")
    if in_plan:
        layout[1, 0].set(ylabel="y (km)", aspect="equal")
    return figure
