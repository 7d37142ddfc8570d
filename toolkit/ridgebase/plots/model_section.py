"""A vertical section through a model."""

from __future__ import annotations

from matplotlib.figure import Figure
from pydantic import Field

from ridgebase.context import Context
from ridgebase.declaration import plot
from ridgebase.methods.support.scene import SCENE_KINDS
from ridgebase.plots.support.model_views import (
    ViewParameters,
    draw_section,
    model_view,
    optional_scene,
)


class ModelSectionParameters(ViewParameters):
    ends_km: list[float] | None = Field(
        None,
        min_length=4,
        max_length=4,
        description="The section's ends, as X0,Y0,X1,Y1. By default it runs along x, through "
        "the middle of the stations",
    )
    max_depth_km: float | None = Field(None, description="Bottom of the plot, below sea level")


@plot(reads=SCENE_KINDS)
def model_section(data: Context, parameters: ModelSectionParameters) -> Figure:
    """A section through the model or its appraisal, faded where it is not resolved."""
    scene = optional_scene(data, parameters.quantity)
    view = model_view(data, parameters, scene)
    figure = Figure(figsize=(11, 4.5), layout="constrained")
    axes = figure.subplots()
    mesh = draw_section(axes, view, scene, parameters.ends_km, parameters.max_depth_km)
    figure.colorbar(mesh, label=view.label, pad=0.01)
    axes.set_title(data.experiment)
    return figure
