"""A staggered grid: its dispersion, medium, absorbing layers, points, and threaded stepping."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import nnls

from ridgebase.physics.arrays import Floats
from ridgebase.physics.seismograms import Band
from ridgebase.physics.staggered_kernel import HALO, PAD, TAPS, Points, Singles, State, advance

STENCILS = {2: (1.0, 0.0), 4: (9 / 8, -1 / 24)}
ABSORBING = 32
"""Cells in an absorbing layer."""

BLOCK = 8
"""Steps that sweep the grid together."""

_REFLECTION = 1e-6

Tap = tuple[int, int, int, Floats]
"""Column, field, first row, and weights down from there."""


def stable_step_s(spacing_km: float, speed_km_s: float, order: int) -> float:
    """The longest stable time step."""
    return float(spacing_km / (np.sqrt(2) * speed_km_s * np.abs(STENCILS[order]).sum()))


def grid_speed(points: float, order: int, angle_deg: float = 0.0, courant: float = 0.0) -> float:
    """Phase speed on the grid over the true one, at some points per wavelength (Wilcock's B3).

    ``angle_deg`` is from a grid axis, and ``courant`` is speed times step over spacing.
    """
    near, far = STENCILS[order]
    half = np.pi / points * np.array([np.cos(np.radians(angle_deg)), np.sin(np.radians(angle_deg))])
    size = np.linalg.norm(near * np.sin(half) + far * np.sin(3 * half))
    return float((np.arcsin(courant * size) / courant if courant else size) * points / np.pi)


@dataclass(frozen=True)
class Relaxation:
    """Three standard linear solids whose sum has a nearly constant Q over a band.

    At the band's middle, ``softening`` is the share of the relaxing modulus that has relaxed, and
    ``log_ratio`` is the logarithm of the frequency over the reference one.
    """

    omega: Floats
    weight: Floats
    softening: float
    log_ratio: float

    @classmethod
    def over(cls, band: Band) -> Relaxation:
        low = min(max(band.fmin_hz, band.fmax_hz / 12), band.fmax_hz / 4)
        omega = 2 * np.pi * np.geomspace(0.7 * low, 1.6 * band.fmax_hz, 3)
        fitted = 2 * np.pi * np.geomspace(low, 1.1 * band.fmax_hz, 40)[:, None]
        weight = nnls(omega * fitted / (omega**2 + fitted**2), np.ones(len(fitted)))[0]
        middle = np.sqrt(low * band.fmax_hz)
        real = np.sum(weight * omega**2 / (omega**2 + (2 * np.pi * middle) ** 2))
        return cls(omega, weight, float(real), float(np.log(middle / band.reference_hz)))

    def moduli(self, modulus: Floats, inverse_q: Floats) -> tuple[Floats, Floats]:
        """The unrelaxed modulus and the part that relaxes, from that at the reference frequency."""
        angle = np.arctan(inverse_q)
        stiffness = modulus * np.exp(2 * angle / np.pi * self.log_ratio)
        size = stiffness * np.cos(angle / 2) ** 2
        relaxing = size * np.sin(angle)
        return size * np.cos(angle) + relaxing * self.softening, relaxing


def padded_rows(rows: int) -> int:
    """An odd number of cache lines, so that neighbouring columns do not evict each other."""
    return 16 * (-(-rows // 16) | 1)


def aligned(*shape: int) -> Singles:
    """Zeros that start on a cache line."""
    size = int(np.prod(shape))
    raw = np.zeros(size + 16, np.float32)
    start = -raw.ctypes.data % 64 // 4
    return raw[start : start + size].reshape(shape)


def lagrange(
    at: float, count: int, least: float = -np.inf, most: float = np.inf
) -> tuple[int, Floats]:
    """The first of some whole nodes near a point, within limits, and their weights."""
    first = int(max(min(np.floor(at - count / 2 + 1), most - count + 1), least))
    nodes = first + np.arange(count)
    others = ~np.eye(count, dtype=bool)
    ratios = (at - nodes) / np.where(others, nodes[:, None] - nodes, 1)
    return first, np.prod(np.where(others, ratios, 1), axis=1)


def across_seafloor(at: float, density_ratio: float) -> tuple[int, Floats]:
    """Like ``lagrange``, for normal stress on the seafloor, from four nodes above and two below.

    Acceleration is continuous there, so the slope of the stress jumps as the density does.
    """
    first = int(np.floor(at)) - 3
    z = first + np.arange(TAPS) - at
    water, rock = np.minimum(z, 0), np.maximum(z, 0)
    shapes = [z**0, water + density_ratio * rock, water**2, water**3, water**4, rock**2]
    return first, np.linalg.lstsq(np.array(shapes), np.eye(TAPS)[0], rcond=1e-7)[0]


def points(taps: Sequence[Tap], columns: int) -> Points:
    """Taps, which must be in order of column, as the kernel takes them."""
    places = np.array([tap[:3] for tap in taps], np.int64).reshape(-1, 3)
    weight = np.zeros((len(taps), TAPS), np.float32)
    for row, tap in zip(weight, taps, strict=True):
        row[: len(tap[3])] = tap[3]
    first = np.searchsorted(places[:, 0], np.arange(columns + 1))
    return Points(first, places[:, 1].copy(), places[:, 2].copy(), weight)


def _absorption(inside: ArrayLike, courant: float, shift: float) -> Singles:
    """Decay and gain of a convolutional PML, at some cells inside it (Komatitsch and Martin)."""
    share = np.clip(np.asarray(inside) / ABSORBING, 0, 1)
    damping = -1.5 * courant * np.log(_REFLECTION) / ABSORBING * share**2
    rate = damping + shift * (1 - 0.9 * share)
    decay = np.exp(-rate)
    return np.array([decay, damping / rate * (decay - 1)], np.float32)


def at_rest(
    medium: Singles,
    order: int,
    step_s: float,
    band: Band,
    *,
    sea_surface: bool = True,
    sources: Sequence[Tap] = (),
    wavelet: ArrayLike = (),
    probes: Sequence[Tap] = (),
    every: int = 1,
) -> State:
    """A grid before its first step. ``wavelet`` has a value for each half step."""
    columns, quantities, rows = medium.shape
    courant = float(np.sqrt((medium[:, 0] * medium[:, 2]).max()))
    shift, top = np.pi * band.fmin_hz * step_s, 0 if sea_surface else ABSORBING
    x = np.arange(columns)[:, None] + np.array([0, 0.5])
    inside = np.maximum(HALO + ABSORBING - x, x - (columns - HALO - ABSORBING - 0.5))
    absorbs = (inside > 0).any(axis=1)
    z = np.r_[np.arange(top), np.arange(rows - ABSORBING, rows)] + np.array([[0], [0.5]])
    ends = _absorption(np.maximum(top - 0.5 - z, z - (rows - ABSORBING)), courant, shift)
    solids = Relaxation.over(band)
    decay = (2 - solids.omega * step_s) / (2 + solids.omega * step_s)
    signal = np.asarray(wavelet, np.float32)
    return State(
        fields=aligned(columns, 5, rows + 2 * PAD),
        medium=medium,
        stencil=np.array(STENCILS[order], np.float32),
        relaxing=np.array([decay, -solids.weight], np.float32),
        memory=aligned(columns if quantities > 5 else 0, 9, rows),
        side=np.ascontiguousarray(np.moveaxis(_absorption(inside, courant, shift), 0, -1)),
        slot=np.where(absorbs, np.cumsum(absorbs) - 1, -1),
        side_memory=aligned(int(absorbs.sum()), 4, rows),
        ends=np.ascontiguousarray(ends.swapaxes(0, 1)),
        end_memory=aligned(columns, 4, top + ABSORBING),
        top=top,
        bottom=ABSORBING,
        sources=points(sources, columns),
        wavelet=signal,
        probes=points(probes, columns),
        every=every,
        records=np.zeros((len(probes), len(signal) // 2 // every + 1), np.float32),
    )


def take_block(
    state: State,
    step: int,
    pool: Executor | None = None,
    threads: int = 1,
    active: tuple[int, int] | None = None,
) -> None:
    """Take ``BLOCK`` steps in the ``active`` columns. The result is the same on any threads."""
    columns, _, rows = state.medium.shape
    low, high = active or (0, columns)
    low, high = max(low, HALO), min(high, columns - HALO)
    slabs = max(min(threads, (high - low) // (8 * BLOCK + 8)), 1) if pool else 1
    cuts = [low + (high - low) * n // slabs for n in range(slabs + 1)]

    def sweep(span: tuple[int, int, int, int]) -> None:
        advance(state, aligned(4, rows), step, BLOCK, span)

    shrinking = [(a, b, 2 * (a > low), -2 * (b < high)) for a, b in pairwise(cuts)]
    for spans in (shrinking, [(cut, cut, -2, 2) for cut in cuts[1:-1]]):
        others = [pool.submit(sweep, span) for span in spans[1:]] if pool else []
        for span in spans[:1]:
            sweep(span)
        for other in others:
            other.result()
