"""Maps of a 3-D model at several depths."""

from __future__ import annotations

import math

from matplotlib.figure import Figure
from pydantic import Field

from ridgebase.context import Context
from ridgebase.declaration import plot
from ridgebase.methods.support.scene import SCENE_KINDS
from ridgebase.plots.support.model_views import (
    ViewParameters,
    draw_slice,
    model_view,
    optional_scene,
    scaled_to_slice,
    slice_depths,
)


class ModelSliceParameters(ViewParameters):
    z_km: list[float] | None = Field(
        None, max_length=16, description="Depths below the model's datum. By default four"
    )


@plot(reads=SCENE_KINDS)
def model_slice(data: Context, parameters: ModelSliceParameters) -> Figure:
    """Depth slices through a 3-D model or its appraisal, faded where it is not resolved."""
    scene = optional_scene(data, parameters.quantity)
    view = model_view(data, parameters, scene)
    depths = parameters.z_km or slice_depths(view, 4)
    columns = math.ceil(math.sqrt(len(depths)))
    rows = math.ceil(len(depths) / columns)
    figure = Figure(figsize=(5.4 * columns, 4.3 * rows), layout="constrained")
    own_scale = parameters.show == "value" and not (parameters.against or parameters.limits)
    for number, depth in enumerate(depths, start=1):
        axes = figure.add_subplot(rows, columns, number)
        mesh = draw_slice(axes, scaled_to_slice(view, depth) if own_scale else view, scene, depth)
        figure.colorbar(mesh, label=view.label, shrink=0.85)
    figure.suptitle(data.experiment)
    return figure
