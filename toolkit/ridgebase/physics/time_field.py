"""First-arrival times from one point to everywhere in the rock, on a lattice."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ridgebase.physics.arrays import Bools, Floats, Ints
from ridgebase.physics.descent import Cube, entry_points, rival_starts, sample, seafloor_times
from ridgebase.physics.marching import Triple, march
from ridgebase.physics.medium import WATER_STEP_KM, Box, Rock, Sheet, lattice_slowness
from ridgebase.physics.paths import IN_WATER_KM
from ridgebase.physics.routes import Horizon
from ridgebase.physics.surface import Surface

_FINEST_SEAFLOOR = 5
"""Entry points are sought on nodes up to this many times closer than the lattice's."""


def triple(values: ArrayLike) -> Triple:
    x, y, z = np.asarray(values, dtype=np.float64).tolist()
    return x, y, z


@dataclass(frozen=True)
class Lattice:
    """Regular nodes in (x, y, depth below sea level). A section has one y."""

    corner_km: Triple
    spacing_km: Triple
    shape: tuple[int, int, int]

    @classmethod
    def covering(
        cls, box: Box, top_km: float, bottom_km: float, spacing_km: float, vertical_km: float
    ) -> Lattice:
        """The least lattice of a spacing that covers a box between two depths."""
        spacing = triple([spacing_km, spacing_km, vertical_km])
        extent = np.array([box[1] - box[0], box[3] - box[2], bottom_km - top_km])
        nx, ny, nz = (
            np.maximum(np.ceil(extent / spacing - 1e-9) + 1, (2, 1, 2)).astype(int).tolist()
        )
        return cls(triple([box[0], box[2], top_km]), spacing, (nx, ny, nz))

    def axis(self, which: int) -> Floats:
        return self.corner_km[which] + self.spacing_km[which] * np.arange(float(self.shape[which]))

    @property
    def plan(self) -> tuple[Floats, Floats]:
        """x and y of every column."""
        x, y = np.meshgrid(self.axis(0), self.axis(1), indexing="ij")
        return x, y


@dataclass(frozen=True, eq=False)
class TimeField:
    """Travel time between a receiver and any point, by way of the rock."""

    lattice: Lattice
    cube: Cube
    slowness: Floats
    seafloor: Surface
    water: Floats

    @classmethod
    def solve(
        cls,
        lattice: Lattice,
        rock: Rock,
        seafloor: Surface,
        water: Floats,
        receiver_km: Triple,
        above: Horizon | None = None,
    ) -> TimeField:
        """March outward from the receiver, keeping above a horizon if one is given.

        The rock is continued for a cell past the seafloor and the horizon, so that times on
        them can be interpolated. Farther out it is slow enough that no wave gains by going there.
        """
        (x, y), z, dz = lattice.plan, lattice.axis(2), lattice.spacing_km[2]
        top = seafloor.at(x, y)
        bottom = np.full_like(top, np.inf) if above is None else above.depth_km(x, y, seafloor)
        slowness = lattice_slowness(rock, x[:, 0].copy(), y[0], z, rock.hung * top, top, bottom)
        if above is not None:
            slowness[z > bottom[:, :, None] + dz] *= 3
        if receiver_km[2] < seafloor.at(receiver_km[0], receiver_km[1]) - IN_WATER_KM:
            share = np.clip((top[:, :, None] - z) / dz + 0.5, 0, 1)
            slowness += share * (water[-1, 0] / ((len(water) - 1) * WATER_STEP_KM) - slowness)
        elif z[0] < top.max() - 1.5 * dz:
            slowness[z < top[:, :, None] - 1.5 * dz] *= 2
        source = triple(np.subtract(receiver_km, lattice.corner_km))
        factor = march(slowness, lattice.spacing_km, _seeds(lattice, slowness, source), source)
        cube = Cube(factor, lattice.corner_km, lattice.spacing_km, receiver_km, True)
        return cls(lattice, cube, slowness, seafloor, water)

    def by_way_of(self, goal: Horizon) -> TimeField:
        """The field of waves that have been to a horizon, or below it, on their way.

        They must reach its core: on a lattice, passing over a body and dipping to its edge
        would look too quick. Bending lets a ray slide back out to the edge.
        """
        lattice, dz = self.lattice, self.lattice.spacing_km[2]
        (x, y), z = lattice.plan, lattice.axis(2)
        depth = goal.core(lattice.spacing_km[0]).depth_km(x, y, self.seafloor)
        seed = np.where(z >= depth[:, :, None], self.node_times(), np.inf)
        i, j = np.nonzero(np.isfinite(depth) & (depth > z[0]))
        k = np.minimum(np.searchsorted(z, depth[i, j]) - 1, z.size - 1)
        at = sample(self.cube, np.column_stack([x[i, j], y[i, j], depth[i, j]]))
        vertical = np.maximum(self.slowness[i, j, k] ** 2 - at[:, 1] ** 2 - at[:, 2] ** 2, 0)
        seed[i, j, k] = at[:, 0] + np.minimum(depth[i, j] - z[k], dz) * np.sqrt(vertical)
        times = march(self.slowness, lattice.spacing_km, seed)
        return replace(self, cube=self.cube._replace(values=times, factored=False))

    def node_times(self) -> Floats:
        """Time in s at every node of the lattice. Those in the water mean nothing."""
        if not self.cube.factored:
            return self.cube.values
        x, y, z = np.ix_(*((self.lattice.axis(n) - self.cube.source[n]) ** 2 for n in range(3)))
        return np.asarray(self.cube.values * np.sqrt(x + y + z))

    def hung_times(self, x_km: Floats, y_km: Floats, depth_bsf_km: Floats) -> Floats:
        """Time in s on a grid hung from the seafloor, shape (x, y, depth)."""
        x, y, z = np.meshgrid(x_km, y_km, depth_bsf_km, indexing="ij")
        points = np.stack([x, y, z + self.seafloor.at(x[:, :, :1], y[:, :, :1])], axis=-1)
        return sample(self.cube, points.reshape(-1, 3))[:, 0].reshape(x.shape)

    def entries(self, points_km: Floats) -> Floats:
        """For points in the water, the best seafloor entry and a rival: (points, 2, xyz + time)."""
        x, y, z = self.cube.source
        on_seafloor = self.cube.factored and abs(z - self.seafloor.at(x, y)) <= IN_WATER_KM
        factor = self.cube._replace(factored=False)
        slowness = sample(factor, np.array([[x, y, z]]))[0, 0] if on_seafloor else 0.0
        return entry_points(*self._on_seafloor, self.water, points_km, (x, y, z), slowness)

    def starts(self, points_km: Floats, wet: Bools) -> tuple[Floats, Ints]:
        """Where to begin descending for each point, and the point that each start belongs to.

        Near a crossover the lattice cannot tell which branch is first, so a point there gets a
        second start, on the other branch, which follows its first.
        """
        both = np.empty((len(points_km), 2, 3))
        both[:, 0], both[:, 1] = points_km, rival_starts(self.cube, points_km, ~wet)
        if wet.any():
            entries = self.entries(points_km[wet])
            entries[np.isinf(entries[:, 1, 3]), 1] = np.inf
            both[wet] = entries[:, :, :3]
        known = np.isfinite(both[:, :, 0])
        known[:, 0] = True
        rows = np.flatnonzero(known)
        return both.reshape(-1, 3).take(rows, axis=0), rows // 2

    @cached_property
    def _on_seafloor(self) -> tuple[Floats, int]:
        lattice, step = self.lattice, self.lattice.spacing_km[0]
        stride = min(math.ceil(step / self.seafloor.spacing_km - 1e-9), _FINEST_SEAFLOOR) or 1
        axes = [
            lattice.corner_km[n] + np.arange((lattice.shape[n] - 1) * stride + 1) * step / stride
            for n in range(2)
        ]
        return seafloor_times(self.cube, Sheet.of(self.seafloor), axes[0], axes[1]), stride


def _seeds(lattice: Lattice, slowness: Floats, source: Triple) -> Floats:
    """Mean slowness along straight lines from the source to the nodes around it."""
    spacing = np.array(lattice.spacing_km)
    near = [
        np.flatnonzero(np.abs(np.arange(count) - at) < 1.5)
        for count, at in zip(lattice.shape, source / spacing, strict=True)
    ]
    index = np.stack(np.meshgrid(*near, indexing="ij"), axis=-1).reshape(-1, 3)
    along = np.linspace(1 / 16, 15 / 16, 8)[:, None, None]
    points = source + along * (index * spacing - source)
    box = tuple(slice(max(each[0] - 1, 0), each[-1] + 2) for each in near)
    corner = triple([each.start for each in box] * spacing)
    speed = Cube(1 / slowness[box], corner, lattice.spacing_km, source, False)
    seed = np.full(lattice.shape, np.inf)
    seed[tuple(index.T)] = (1 / sample(speed, points.reshape(-1, 3))[:, 0]).reshape(8, -1).mean(0)
    return seed
