"""The result of a recovery test."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from pydantic import Field

from ridgebase.context import Context
from ridgebase.declaration import Parameters, plot
from ridgebase.errors import DataError
from ridgebase.methods.support.scene import SCENE_KINDS, RayParameters, build_scene
from ridgebase.plots.support.model_views import View, draw_section, draw_slice, trusted_nodes
from ridgebase.repositories.grids import field_of


class RecoveryParameters(Parameters):
    z_km: float | None = Field(
        None, description="Depth of the slice. By default where rays best sample the anomaly"
    )
    y_km: float | None = Field(
        None, description="y of the section. By default where rays best sample the anomaly"
    )


@plot(reads=(*SCENE_KINDS, "recovery"))
def recovery(data: Context, parameters: RecoveryParameters) -> Figure:
    """A synthetic anomaly beside what was recovered of it, and their likeness by depth."""
    stored = data.table("recovery_fields").rows().set_index("role")["object"]
    if stored.empty:
        raise DataError("There is no recovery test. Run recovery-test first.")
    true, found = (field_of(data.objects.grid(stored[r]), "percent") for r in ("true", "recovered"))
    grid, size = true.grid, float(np.abs(true.values).max())
    turn = None if grid.frame is None else 90 - grid.frame.rotation_deg
    scene = build_scene(data, RayParameters.model_validate({"x_azimuth_deg": turn}), quiet=True)
    whole = np.ones(grid.shape, dtype=bool)
    first = View(true, true.values, whole, "Change in speed (%)", "RdBu", Normalize(-size, size))
    views = {
        "True": first,
        "Recovered": replace(first, values=found.values, trusted=trusted_nodes(found)),
    }
    seen = np.abs(true.values) * found.sampled()
    y = grid.y_km[seen.sum(axis=(0, 2)).argmax()] if parameters.y_km is None else parameters.y_km
    depth = parameters.z_km
    if depth is None:
        depth = round(float(grid.z_km[seen.sum(axis=(0, 1)).argmax()]), 2)
    ends = [grid.x_km[0], y, grid.x_km[-1], y] if grid.dimensions > 1 else None
    rows = 2 if grid.dimensions == 3 else 1
    figure = Figure(figsize=(14, 4 * rows), layout="constrained")
    layout = figure.add_gridspec(rows, 3, width_ratios=[3, 3, 1.3])
    for column, (title, view) in enumerate(views.items()):
        axes = figure.add_subplot(layout[0, column])
        mesh = draw_section(axes, view, scene, ends)
        axes.set_title(title)
        if rows == 2:
            draw_slice(figure.add_subplot(layout[1, column]), view, scene, depth)
    figure.colorbar(mesh, label=first.label)
    levels, axes = data.table("recovery_levels").rows(), figure.add_subplot(layout[:, 2])
    for name, label in (("correlation", "Correlation"), ("amplitude_ratio", "Amplitude")):
        axes.plot(levels[name], levels["z_km"], "o-", ms=3, label=label)
    axes.set(xlim=(-0.1, 1.3), ylim=grid.z_km[[-1, 0]], ylabel="Depth below the datum (km)")
    axes.legend(loc="lower left")
    axes.grid(alpha=0.3)
    figure.suptitle(f"{data.experiment}: synthetic recovery test")
    return figure
