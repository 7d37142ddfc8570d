"""Putting fields and surfaces into another local frame."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ridgebase.physics.arrays import Floats
from ridgebase.physics.geodesy import LocalFrame
from ridgebase.physics.model import Field, Model
from ridgebase.physics.node_layout import covering
from ridgebase.physics.surface import Surface, change_frame


def _axes(x_km: Floats, y_km: Floats, old: LocalFrame, new: LocalFrame) -> tuple[Floats, Floats]:
    """Regular nodes in a new frame over the same ground. A lone y stays so if x keeps its way."""
    if y_km.size == 1 and abs(old.rotation_deg - new.rotation_deg) < 1e-6:
        return change_frame(x_km, np.zeros_like(x_km), old, new)[0], y_km
    spans = [
        axis if axis.size > 1 else np.ptp([*x_km, *y_km]) * np.array([-0.5, 0.5])
        for axis in (x_km, y_km)
    ]
    x, y = change_frame(spans[0][[0, 0, -1, -1]], spans[1][[0, -1, 0, -1]], old, new)
    own = min(float(np.median(np.diff(axis))) for axis in (x_km, y_km) if axis.size > 1)
    step = max(own, np.sqrt(np.ptp(x) * np.ptp(y)) / 300)
    return covering(x.min(), x.max(), step), covering(y.min(), y.max(), step)


def field_in_frame(field: Field, frame: LocalFrame | None) -> Field:
    """A field interpolated into a frame. One that has no frame is taken to be in it already."""
    grid = field.grid
    if frame is None or grid.frame is None or grid.frame == frame or grid.dimensions == 1:
        return field
    x, y = _axes(grid.x_km, grid.y_km, grid.frame, frame)
    return field.resampled(replace(grid, x_km=x, y_km=y, frame=frame))


def surface_in_frame(surface: Surface, frame: LocalFrame | None) -> Surface:
    """A surface interpolated into a frame. One that has no frame is taken to be in it already."""
    if frame is None or surface.frame is None or surface.frame == frame or surface.is_flat:
        return surface
    return surface.resampled(*_axes(surface.x_km, surface.y_km, surface.frame, frame), frame)


def model_in_frame(model: Model, frame: LocalFrame | None) -> Model:
    return Model(
        {name: field_in_frame(each, frame) for name, each in model.fields.items()},
        {name: surface_in_frame(each, frame) for name, each in model.interfaces.items()},
    )


def long_axis(x_km: Floats, y_km: Floats) -> tuple[float, float]:
    """The angle of points' long axis anticlockwise from x, in (-90, 90], and width over length."""
    points = np.column_stack([x_km - x_km.mean(), y_km - y_km.mean()])
    variance, directions = np.linalg.eigh(points.T @ points)
    angle = float(np.degrees(np.arctan2(directions[1, 1], directions[0, 1])))
    return 90 - (90 - round(angle, 2)) % 180, float(np.sqrt(abs(variance[0]) / (variance[1] or 1)))
