"""Models of Q: how they vary between nodes, and their averages over regions."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import reduce
from itertools import pairwise

import numpy as np

from ridgebase.errors import InputError
from ridgebase.physics.arrays import Bools, Floats
from ridgebase.physics.model import Field, Grid

Span = tuple[float, float]
UNBOUNDED: Span = (-np.inf, np.inf)

_FINE_STEP = 0.1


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

    def overhangs(self, grid: Grid) -> bool:
        """Whether, between finite limits, over a tenth of its extent lies beyond the nodes."""
        return any(
            min(high, axis[-1]) - max(low, axis[0]) < 0.9 * (high - low) < np.inf
            for axis, (low, high) in self._by_axis(grid)
            if len(axis) > 1
        )

    def mean_weights(self, grid: Grid) -> Floats:
        """Weights that give the exact mean of an interpolated field; zero if outside the grid."""
        shares = [_hat_shares(axis, span) for axis, span in self._by_axis(grid)]
        return np.asarray(reduce(np.multiply.outer, shares)).ravel()

    def face_error(self, grid: Grid, values: Floats) -> float:
        """The error of the mean from a change at the top or base that the nodes cannot place.

        It is that of moving the change across one spacing by a quarter of that spacing.
        """
        depth, variance = grid.z_km, 0.0
        thickness = np.ptp(np.clip(self.z_km, depth[0], depth[-1]))
        for face in self.z_km:
            if depth[0] < face < depth[-1] and np.isclose(depth, face).sum() < 2:
                gap = float(np.interp(face, (depth[1:] + depth[:-1]) / 2, np.diff(depth)))
                above, below = (
                    replace(self, z_km=span).mean_weights(grid) @ values
                    for span in ((face - gap, face), (face, face + gap))
                )
                variance += ((above - below) * gap / 4 / max(thickness, gap, 1e-9)) ** 2
        return float(np.sqrt(variance))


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


def parse_region(name: str, rule: str) -> tuple[Region, float | None]:
    """Read a rule such as ``x -1 1 depth 2 3 q 50``: a box, and the Q given with it if any."""
    words, q = rule.lower().split()[::-1], None
    spans: dict[str, Span] = {}
    try:
        while words or not spans:
            word = words.pop()
            if word == "q":
                q = float(words.pop())
            else:
                low, high = sorted((float(words.pop()), float(words.pop())))
                spans[{"x": "x_km", "y": "y_km", "depth": "z_km"}[word]] = (low, high)
        if np.isnan(list(spans.values())).any() or not (q is None or 1 <= q < np.inf):
            raise ValueError(rule)
    except (IndexError, KeyError, ValueError):
        raise InputError(
            f"Cannot read the region {rule!r}. Give any of x FROM TO, y FROM TO and depth FROM TO, "
            "in km, as in 'x -1 1 depth 2 3'. A fixed region may add a Q: 'depth 6 inf q 500'."
        ) from None
    return Region(name, **spans), q


def from_tomography(q: Field) -> bool:
    """Whether 1/Q is linear between the nodes, as tomography defines it, rather than Q itself."""
    return q.dws_km is not None


def inverse_q_field(q: Field) -> Field:
    """1/Q on nodes between which it is linear."""
    return _inverted(q) if from_tomography(q) else reciprocal(q)


def _inverted(q: Field) -> Field:
    """One over the values, on the same nodes, with its uncertainty and the coverage."""
    error = None if q.uncertainty is None else q.uncertainty / q.values**2
    return Field(q.grid, 1 / q.values, error, dws_km=q.dws_km)


def lateral_mean(quantity: str, field: Field) -> Field:
    """A quantity's 1-D average. Q is averaged as 1/Q, because that is what adds along a ray."""
    if quantity != "qp" or field.grid.dimensions == 1:
        return field.lateral_mean()
    coverage = None if field.dws_km is None else field.dws_km.sum(axis=(0, 1))
    return replace(_inverted(_inverted(field).lateral_mean()), dws_km=coverage)


def reciprocal(field: Field) -> Field:
    """One over a field, on enough nodes in depth, and in 2-D across, to be linear between them."""
    grid = field.grid
    axes = [grid.x_km, grid.y_km, grid.z_km]
    for along in range(3) if grid.dimensions < 3 else [2]:
        lines = np.moveaxis(field.values, along, 0).reshape(len(axes[along]), -1)
        added = []
        for node, (start, end) in enumerate(pairwise(axes[along])):
            change = np.log(lines[node + 1] / lines[node])
            greatest = change[np.argmax(np.abs(change))]
            parts = int(np.ceil(abs(greatest) / _FINE_STEP)) if end > start else 0
            if parts > 1:
                share = np.expm1(greatest * np.arange(1, parts) / parts) / np.expm1(greatest)
                added.append(start + (end - start) * share)
        axes[along] = np.sort(np.concatenate([axes[along], *added]))
    finer = Grid(axes[0], axes[1], axes[2], grid.datum, grid.frame)
    values = 1 / field.resampled(finer).values
    if field.uncertainty is None:
        return Field(finer, values)
    return Field(finer, values, values * grid.transfer(field.uncertainty / field.values, finer))
