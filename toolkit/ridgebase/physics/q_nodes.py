"""Nodes for Q tomography, and averages over regions of them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import reduce

import numpy as np
from scipy import ndimage

from ridgebase.physics.arrays import Bools, Floats, Ints
from ridgebase.physics.model import Grid

Span = tuple[float, float]
UNBOUNDED: Span = (-np.inf, np.inf)


@dataclass(frozen=True)
class Region:
    """A box in a grid's x, y and depth, in km."""

    name: str
    x_km: Span = UNBOUNDED
    y_km: Span = UNBOUNDED
    z_km: Span = UNBOUNDED

    def _by_axis(self, grid: Grid) -> list[tuple[Floats, Span]]:
        return [(grid.x_km, self.x_km), (grid.y_km, self.y_km), (grid.z_km, self.z_km)]

    def holds(self, grid: Grid) -> Bools:
        """The nodes inside. A direction in which the grid does not vary sets no limit."""
        inside = [
            (len(axis) == 1) | ((axis >= low - 1e-9) & (axis <= high + 1e-9))
            for axis, (low, high) in self._by_axis(grid)
        ]
        return np.asarray(reduce(np.multiply.outer, inside)).ravel()

    def mean_weights(self, grid: Grid) -> Floats:
        """Weights that give the exact mean of an interpolated field; zero if outside the grid."""
        shares = [_hat_shares(axis, span) for axis, span in self._by_axis(grid)]
        return np.asarray(reduce(np.multiply.outer, shares)).ravel()


def _hat_shares(axis: Floats, span: Span) -> Floats:
    if len(axis) == 1:
        return np.ones(1)
    low, high = max(span[0], axis[0]), min(span[1], axis[-1])
    if low == high:
        low, high = low - 1e-9, high + 1e-9
    start, end = np.clip(low, axis[:-1], axis[1:]), np.clip(high, axis[:-1], axis[1:])
    length, gap = np.maximum(end - start, 0), np.diff(axis)
    onward = length * ((start + end) / 2 - axis[:-1]) / np.where(gap > 0, gap, np.inf)
    shares = np.r_[length - onward, 0] + np.r_[0, onward]
    return np.asarray(shares / (shares.sum() or 1.0))


def depth_nodes(deepest_km: float, count: int) -> Floats:
    """Depths from the seafloor down, closest together at the top, where Q changes fastest."""
    share = np.linspace(0, 1, count)
    return np.round(deepest_km * (0.3 * share + 0.7 * share**2), 4)


def lateral_nodes(samples_km: Floats, count: int, mirror_km: float | None = None) -> Floats:
    """Nodes that span points along the paths, closer together where the points crowd."""
    if mirror_km is not None:
        away = np.abs(samples_km - mirror_km)
        nodes = lateral_nodes(np.r_[-away, away], count + 1 - count % 2)
        return np.asarray(mirror_km + (nodes - nodes[::-1]) / 2)
    low, high = samples_km.min() - 0.01, samples_km.max() + 0.01
    crowding, edges = np.histogram(samples_km, 200, (low, high))
    smooth = ndimage.gaussian_filter1d(crowding / crowding.mean(), 12, mode="nearest")
    share = np.r_[0, np.cumsum(0.4 + np.minimum(smooth, 3))]
    return np.round(np.interp(np.linspace(0, share[-1], count), share, edges), 4)


def mirror_images(grid: Grid) -> Ints:
    """For each node of a grid that is symmetric in x, its twin on the side of greater x."""
    number = np.arange(grid.size).reshape(grid.shape)
    return np.asarray(np.maximum(number, number[::-1]).ravel())
