"""Focal mechanisms from P first motions, after Hardebeck and Shearer (2002).

Every double couple on a grid is tried against several sets of ray directions, drawn from their
uncertainty. Those that misfit few enough polarities in any trial are acceptable. Their mean is
the solution and their spread its uncertainty.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ridgebase.physics.arrays import Bools, Floats, compiled
from ridgebase.physics.double_couple import DoubleCouple, kagan_angle_deg, ray_vectors
from ridgebase.physics.location_quality import azimuthal_gap

Singles = NDArray[np.float32]

_BLOCK = 512
_SAMPLE = 1000
_CLUSTER_DEG = 45.0
_RIVAL_PROBABILITY = 0.25
_GRADES = (("A", 0.8, 25, 0.15, 0.5), ("B", 0.6, 35, 0.2, 0.4), ("C", 0.5, 45, 0.3, 0.3))
_MAX_GAPS_DEG = 90.0, 60.0


@dataclass(frozen=True)
class FirstMotions:
    """Polarities (+1 compression) with weights, and ray directions indexed [trial, polarity].

    The first trial holds the best directions.
    """

    polarity: Floats
    weight: Floats
    azimuth_deg: Floats
    takeoff_deg: Floats


@dataclass(frozen=True)
class Solution:
    """One cluster of acceptable mechanisms. ``agrees`` marks the polarities that it predicts."""

    couple: DoubleCouple
    plane_uncertainty_deg: float
    aux_plane_uncertainty_deg: float
    probability: float
    misfit_fraction: float
    station_ratio: float
    gap_deg: float
    takeoff_gap_deg: float
    agrees: Bools
    has_rival: bool = False

    @property
    def quality(self) -> str:
        """HASH's grade, A to D, or E where the rays leave too wide a gap. A rival allows only C."""
        if self.gap_deg > _MAX_GAPS_DEG[0] or self.takeoff_gap_deg > _MAX_GAPS_DEG[1]:
            return "E"
        spread = (self.plane_uncertainty_deg + self.aux_plane_uncertainty_deg) / 2
        for grade, probability, plane, misfit, ratio in _GRADES[2 * self.has_rival :]:
            likely = self.probability > probability and spread <= plane
            if likely and self.misfit_fraction <= misfit and self.station_ratio >= ratio:
                return grade
        return "D"


@lru_cache(maxsize=2)
def _grid(step_deg: float) -> tuple[DoubleCouple, Singles]:
    """Evenly spread mechanisms, and their vectors as [block, component, member].

    Null axes follow a golden spiral over a hemisphere, and tension turns about each.
    """
    turns = round(180 / step_deg)
    axes = round(2 * np.pi / np.radians(step_deg) ** 2)
    index = np.arange(axes)[:, None]
    azimuth, takeoff = index * 137.50776405, np.degrees(np.arccos((index + 0.5) / axes))
    first, second = ray_vectors(azimuth, takeoff + 90), ray_vectors(azimuth + 90, 90.0)
    angle = (np.pi * (np.arange(turns) + index * 0.41421356 % 1) / turns)[..., None]
    tension = (np.cos(angle) * first + np.sin(angle) * second).reshape(-1, 3)
    pressure = (np.cos(angle) * second - np.sin(angle) * first).reshape(-1, 3)
    couples = DoubleCouple.from_axes(tension, pressure)
    rows = np.resize(np.c_[couples.normal, couples.slip], (-(-len(tension) // _BLOCK), _BLOCK, 6))
    return couples, np.ascontiguousarray(rows.transpose(0, 2, 1), dtype=np.float32)


@compiled(fastmath=True)
def _misfits(grid: Singles, rays: Singles, polarity: Singles, weight: Singles) -> Singles:
    """The weight of the polarities that each mechanism gets wrong, by [trial, block, member]."""
    wrong = np.zeros((len(rays), len(grid), _BLOCK), dtype=np.float32)
    for block in range(len(grid)):
        g = grid[block]
        for trial in range(len(rays)):
            total = wrong[trial, block]
            for i in range(len(polarity)):
                x, y, z = rays[trial, i, 0], rays[trial, i, 1], rays[trial, i, 2]
                sign, cost = polarity[i], weight[i]
                for m in range(_BLOCK):
                    normal = g[0, m] * x + g[1, m] * y + g[2, m] * z
                    slip = g[3, m] * x + g[4, m] * y + g[5, m] * z
                    total[m] += cost if normal * slip * sign < 0 else np.float32(0)
    return wrong


def acceptable_mechanisms(
    motions: FirstMotions, bad_fraction: float = 0.1, step_deg: float = 5.0
) -> DoubleCouple:
    """The mechanisms that fit in some trial, if ``bad_fraction`` of the data may be wrong."""
    couples, grid = _grid(step_deg)
    rays = ray_vectors(motions.azimuth_deg, motions.takeoff_deg)
    data = (each.astype(np.float32) for each in (rays, motions.polarity, motions.weight))
    wrong = _misfits(grid, *data).reshape(len(rays), -1)
    expected, least = bad_fraction * motions.weight.sum(), 2 if bad_fraction else 0
    limit = np.maximum(wrong.min(axis=1) + max(round(expected / 2), least), round(expected))
    fits = np.any(wrong <= limit.astype(np.float32)[:, None], axis=0)[: len(couples.normal)]
    return DoubleCouple(couples.normal[fits], couples.slip[fits])


def _aligned(axes: Floats, centre: Floats) -> tuple[Floats, Floats]:
    """T and P axes [member, 2, 3] signed to lie nearest a centre's, and the trace of each turn."""
    t, p = np.einsum("mak,ak->am", axes, centre)
    b = t * p - (axes[:, 0] @ centre[1]) * (axes[:, 1] @ centre[0])
    same, opposed = np.abs(t + p) + b, np.abs(t - p) - b
    sign_t = np.where(np.where(same >= opposed, t + p, t - p) < 0, -1.0, 1.0)
    signs = np.column_stack([sign_t, np.where(same >= opposed, sign_t, -sign_t)])
    return axes * signs[..., None], np.maximum(same, opposed)


def _cluster(axes: Floats) -> tuple[Floats, Bools]:
    """The mean of the mechanisms around the densest one, and which those are."""
    few = DoubleCouple.from_axes(*axes[:: max(1, len(axes) // 60)].transpose(1, 0, 2))
    angles = kagan_angle_deg(DoubleCouple(few.normal[:, None], few.slip[:, None]), few)
    densest = np.maximum(1.5 * _CLUSTER_DEG - angles, 0).sum(axis=1).argmax()
    centre = np.array([few.tension[densest], few.pressure[densest]])
    near = np.zeros(len(axes), dtype=np.bool_)
    for _ in range(20):
        aligned, trace = _aligned(axes, centre)
        before, near = near, trace >= 1 + 2 * np.cos(np.radians(_CLUSTER_DEG))
        if np.array_equal(before, near):
            break
        left, _, right = np.linalg.svd(aligned[near].mean(axis=0), full_matrices=False)
        centre = left @ right
    return centre, near


def _coverage_deg(azimuth_deg: Floats, takeoff_deg: Floats) -> tuple[float, float]:
    """The widest gaps in azimuth and take-off, with upgoing rays put through to the lower half."""
    up = takeoff_deg > 90
    takeoff = np.sort(np.where(up, 180 - takeoff_deg, takeoff_deg))
    return azimuthal_gap(azimuth_deg + 180 * up), float(np.diff(np.r_[0, takeoff, 90]).max())


def _describe(motions: FirstMotions, axes: Floats, centre: Floats, share: float) -> Solution:
    couple = DoubleCouple.from_axes(*centre)
    if couple.angles_deg[1] < couple.auxiliary.angles_deg[1]:
        centre = centre * [[1], [-1]]
        couple = DoubleCouple.from_axes(*centre)
    others = DoubleCouple.from_axes(*_aligned(axes, centre)[0].transpose(1, 0, 2))
    cosines = np.clip([others.normal @ couple.normal, others.slip @ couple.slip], -1, 1)
    plane, auxiliary = np.degrees(np.sqrt(np.mean(np.arccos(cosines) ** 2, axis=1)))
    directions = motions.azimuth_deg[0], motions.takeoff_deg[0]
    amplitude = couple.radiation(*directions).p
    agrees, strength = amplitude * motions.polarity > 0, motions.weight * np.abs(amplitude) ** 0.5
    misfit, ratio = strength[~agrees].sum() / strength.sum(), strength.sum() / motions.weight.sum()
    gap, takeoff_gap = _coverage_deg(*directions)
    return Solution(couple, plane, auxiliary, share, misfit, ratio, gap, takeoff_gap, agrees)


def solve_mechanism(
    motions: FirstMotions, bad_fraction: float = 0.1, step_deg: float = 5.0
) -> list[Solution]:
    """The preferred solution, then any other that holds a quarter of the acceptable set.

    The first plane of each is the steeper: first motions cannot tell which is the fault.
    """
    accepted = acceptable_mechanisms(motions, bad_fraction, step_deg)
    count = len(accepted.normal)
    chosen = np.random.default_rng(0).permutation(count)[:_SAMPLE]
    axes = np.stack([accepted.tension[chosen], accepted.pressure[chosen]], axis=1)
    solutions: list[Solution] = []
    rest = axes
    while len(rest) >= _RIVAL_PROBABILITY * len(axes):
        centre, near = _cluster(rest)
        if solutions and near.sum() < _RIVAL_PROBABILITY * len(axes):
            break
        solutions.append(_describe(motions, axes, centre, near.sum() / len(axes)))
        rest = rest[~near]
    solutions.sort(key=lambda each: -each.probability)
    return [replace(each, has_rival=len(solutions) > 1) for each in solutions]
