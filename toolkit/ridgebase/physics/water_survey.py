"""A water-wave survey as an inverse problem: its unknowns, its data and their derivatives.

Every shot and every receiver is a node with four unknowns, the shifts from its logged east,
north, depth (metres) and time (seconds). Shots come first, then receivers, whose time is a clock
error. The first unknown of one last node is the fractional change in the water's slowness.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ridgebase.physics.arrays import Bools, Floats, Ints
from ridgebase.physics.water import SoundSpeed, water_rays

EAST, NORTH, DEPTH, TIME = range(4)
_PLANE = np.array([(i, j) for i in (0, -1, 1) for j in (0, -1, 1)], dtype=np.float64)


@dataclass(frozen=True)
class SeafloorTie:
    """Holds receivers ``height_m`` above a seafloor. A NaN height leaves one free, as if moored.

    ``depth_m`` is a function of east and north in metres, NaN where unmapped. The slope is that
    of a plane fitted within ``radius_m``.
    """

    depth_m: Callable[[Floats, Floats], Floats]
    height_m: Floats
    sd_m: Floats
    radius_m: float = 25.0

    def plane(self, positions_m: Floats) -> tuple[Floats, Floats]:
        """The depth that each receiver should have, and its slope east and north."""
        points = positions_m[:, None, :2] + self.radius_m * _PLANE
        depth = self.depth_m(points[..., 0].ravel(), points[..., 1].ravel()).reshape(
            -1, len(_PLANE)
        )
        return depth.mean(axis=1) - self.height_m, depth @ _PLANE / (6 * self.radius_m)


@dataclass(frozen=True)
class Survey:
    """Logged positions as rows of (east, north, depth) in metres, and one entry per pick.

    Shots are in firing order, and ``time_s`` runs from their logged times. ``range_scale`` turns a
    pick's map distance into its true one.
    """

    shots_m: Floats
    receivers_m: Floats
    shot: Ints
    receiver: Ints
    time_s: Floats
    uncertainty_s: Floats
    reflected: Bools
    water: SoundSpeed
    tie: SeafloorTie | None = None
    range_scale: Floats | float = 1.0

    @property
    def nodes(self) -> int:
        return len(self.shots_m) + len(self.receivers_m) + 1

    @property
    def shot_nodes(self) -> slice:
        return slice(0, len(self.shots_m))

    @property
    def receiver_nodes(self) -> slice:
        return slice(len(self.shots_m), self.nodes - 1)

    @property
    def logged_m(self) -> Floats:
        """The logged position of every node."""
        return np.vstack([self.shots_m, self.receivers_m, np.zeros((1, 3))])


@dataclass(frozen=True)
class Rows:
    """Linearised data: the picks, then one seafloor tie for each receiver.

    Each row touches three nodes (a shot, a receiver and the water), with four derivatives each.
    A tie that does not apply has zero residual and derivatives.
    """

    residual: Floats
    node: Ints
    slope: Floats

    def weighted(self, weight: Floats, prior_uncertainty: Floats) -> Rows:
        """Rows in units of their own errors, and unknowns in units of their prior errors."""
        slope = self.slope * prior_uncertainty[self.node] * weight[:, None, None]
        return Rows(self.residual * weight, self.node, slope)

    def gradient(self, nodes: int) -> Floats:
        """The transposed derivatives times the residuals, a row for each node."""
        terms = (self.slope * self.residual[:, None, None]).reshape(-1, 4)
        return np.column_stack([np.bincount(self.node.ravel(), each, nodes) for each in terms.T])


def linearise(survey: Survey, shift: Floats) -> Rows:
    """Observed less predicted data, and the derivatives of the predictions."""
    shots, receivers, picks = len(survey.shots_m), len(survey.receivers_m), len(survey.time_s)
    node = np.zeros((picks + receivers, 3), dtype=np.int64)
    node[:picks, 0] = survey.shot
    node[:, 1] = shots + np.concatenate([survey.receiver, np.arange(receivers)])
    node[:, 2] = survey.nodes - 1
    at = survey.logged_m + shift[:, :3]
    source, sensor = at[node[:picks, 0]], at[node[:picks, 1]]
    apart = sensor[:, :2] - source[:, :2]
    distance = np.hypot(*apart.T)
    rays = water_rays(
        survey.water, distance * survey.range_scale, source[:, 2], sensor[:, 2], survey.reflected
    )
    factor = 1 + shift[-1, 0]
    outward = apart * (rays.slowness_s_m * survey.range_scale / distance.clip(1e-9))[:, None]
    slope = np.zeros((picks + receivers, 3, 4))
    slope[:picks, 0, :3] = factor * np.column_stack([-outward, rays.source_dt_dz])
    slope[:picks, 1, :3] = factor * np.column_stack([outward, rays.receiver_dt_dz])
    slope[:picks, :2, TIME] = 1
    slope[:picks, 2, 0] = rays.time_s
    residual = np.zeros(picks + receivers)
    delay = shift[node[:picks, 0], TIME] + shift[node[:picks, 1], TIME]
    residual[:picks] = survey.time_s - factor * rays.time_s - delay
    if survey.tie is not None:
        sensors = at[survey.receiver_nodes]
        depth, dip = survey.tie.plane(sensors)
        tied = np.flatnonzero(np.isfinite(depth))
        residual[picks + tied] = depth[tied] - sensors[tied, DEPTH]
        slope[picks + tied, 1, :2] = -dip[tied]
        slope[picks + tied, 1, DEPTH] = 1
    return Rows(residual, node, slope)
