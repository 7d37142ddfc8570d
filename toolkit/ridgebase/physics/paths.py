"""Ray paths, and the weight that each node of a grid has along them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ridgebase.physics.arrays import Bools, Floats, Ints
from ridgebase.physics.model import Field, Grid
from ridgebase.physics.surface import Surface

IN_WATER_KM = 1e-3
"""A point is in the water when it is more than this far above the seafloor."""


@dataclass(frozen=True, eq=False)
class Paths:
    """Many polylines end to end: path ``i`` is ``points_km[offsets[i]:offsets[i + 1]]``.

    A point is (x, y, depth below sea level). Paths run from the source to the receiver.
    """

    points_km: Floats
    offsets: Ints

    @classmethod
    def of(cls, lines: Sequence[Floats]) -> Paths:
        """Paths from one (n, 3) array each."""
        offsets = np.cumsum([0, *(len(line) for line in lines)], dtype=np.int64)
        return cls(np.concatenate([np.empty((0, 3)), *lines]), offsets)

    @classmethod
    def joined(cls, parts: Sequence[Paths]) -> Paths:
        """The paths of several sets, in order."""
        counts = np.concatenate([[0], *(np.diff(part.offsets) for part in parts)])
        points = np.concatenate([np.empty((0, 3)), *(part.points_km for part in parts)])
        return cls(points, np.cumsum(counts, dtype=np.int64))

    def __len__(self) -> int:
        return self.offsets.size - 1

    def __getitem__(self, index: int) -> Floats:
        index = range(len(self))[index]
        return self.points_km[self.offsets[index] : self.offsets[index + 1]]

    def take(self, which: Ints | Bools) -> Paths:
        """Some of the paths, chosen by index or by mask."""
        counts = np.diff(self.offsets)[which]
        offsets = np.concatenate([[0], np.cumsum(counts)]).astype(np.int64)
        shift = np.repeat(self.offsets[:-1][which] - offsets[:-1], counts)
        return Paths(self.points_km[np.arange(offsets[-1]) + shift], offsets)

    @property
    def owner(self) -> Ints:
        """The path that each point belongs to."""
        return np.repeat(np.arange(len(self)), np.diff(self.offsets))

    def length_km(self) -> Floats:
        """Length of each path, water included."""
        owner = self.owner
        steps = np.linalg.norm(np.diff(self.points_km, axis=0), axis=1) * (np.diff(owner) == 0)
        return np.asarray(np.bincount(owner[1:], steps, len(self)), dtype=np.float64)

    def below_seafloor_km(self, seafloor: Surface) -> Floats:
        """Depth of every point below the seafloor; negative in the water."""
        x, y, depth = self.points_km.T
        return np.asarray(depth - seafloor.at(x, y))

    def deepest_bsf_km(self, seafloor: Surface) -> Floats:
        """The greatest depth below the seafloor that each path reaches."""
        return np.maximum.reduceat(self.below_seafloor_km(seafloor), self.offsets[:-1])


def node_weights(grid: Grid, paths: Paths, seafloor: Surface, speed: Field | None = None) -> Any:
    """The integral of each node's trilinear weight along the part of each path in the rock.

    Returns a SciPy CSR array of shape (paths, nodes). Without ``speed`` the integral is over
    length, in km, and its column sums are the derivative weight sum. With it the integral is
    over time, in s: times node values of 1/Q that gives t*, and its negative is the derivative
    of travel time by the logarithm of velocity. Everything must be in one frame.
    """
    from scipy.sparse import csr_array

    from ridgebase.physics.path_kernel import accumulate_weights

    along = speed or Field.profile([0.0], [1.0])
    data, columns, starts = accumulate_weights(
        np.ascontiguousarray(paths.points_km, dtype=np.float64),
        paths.offsets,
        seafloor.at(paths.points_km[:, 0], paths.points_km[:, 1]),
        IN_WATER_KM,
        (grid.x_km, grid.y_km, grid.z_km, float(grid.datum == "seafloor")),
        (along.grid.x_km, along.grid.y_km, along.grid.z_km, float(along.grid.datum == "seafloor")),
        along.values,
    )
    if starts[-1] < 2**31:
        starts = starts.astype(np.int32)
    return csr_array((data, columns, starts), shape=(len(paths), grid.size))
