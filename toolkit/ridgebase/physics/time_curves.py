"""Travel-time curves X(T): polynomial branches on which apparent speed can only rise.

Apparent speed dX/dT is a sum of rising Bernstein polynomials with coefficients that are not
negative, so the constraint holds everywhere and a fit is one non-negative least squares.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from math import comb
from typing import Literal, NamedTuple

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike

from ridgebase.physics.arrays import Floats, Ints

Origin = Literal["free", "through", "odd"]
"""How a curve starts: anywhere; through the origin; or through it in odd powers of time only,
as the curve of a smooth profile does."""


class Branch(NamedTuple):
    """A stretch from ``start_s`` with ``bends`` terms beyond a straight line.

    Apparent speed may jump where a ``sharp`` branch begins; otherwise it is continuous.
    """

    start_s: float
    bends: int
    sharp: bool = False


@cache
def _ramps(bends: int, odd: bool) -> tuple[Floats, Floats]:
    """Power coefficients (rows) of polynomials that rise from 0 to 1, and of their integrals."""
    s = Polynomial([0, 0, 1] if odd else [0, 1])
    size = bends * (2 if odd else 1) + 2
    ramps, areas = np.zeros((2, size, bends))
    for k in range(bends):
        terms = [comb(bends, j) * s**j * (1 - s) ** (bends - j) for j in range(k + 1, bends + 1)]
        ramp = sum(terms[1:], terms[0])
        ramps[: len(ramp), k], areas[: len(ramp) + 1, k] = ramp.coef, ramp.integ().coef
    return ramps, areas


class Shape(NamedTuple):
    """The form of a curve, without its coefficients. Beyond its ends it runs straight.

    One gradient g gives X = (2 v / g) sinh(gT / 2). With ``gradient_per_s``, an odd cubic first
    branch carries the higher powers of that series too, at no cost in unknowns.
    """

    branches: tuple[Branch, ...]
    end_s: float
    origin: Origin = "free"
    retrograde: bool = False
    gradient_per_s: float = 0.0

    @property
    def unknowns(self) -> int:
        """Coefficients and crossovers. A jump counts twice: its size, and the rays it hides."""
        return (self.origin == "free") + sum(1 + b.bends + 2 * b.sharp for b in self.branches)

    def order(self, branch: int) -> int:
        """The highest power of time on one branch."""
        return 1 + self.branches[branch].bends * (2 if self.origin == "odd" and not branch else 1)

    def columns(self, time_s: Floats, *, speed: bool = False) -> Floats:
        """The range (or apparent speed) that each coefficient adds, shape (times, coefficients)."""
        t = time_s[:, None]
        parts = [np.ones_like(t) if speed else t]
        if self.origin == "free":
            parts.append(np.full_like(t, 0.0 if speed else -1.0))
        ends = [*(b.start_s for b in self.branches[1:]), self.end_s]
        for number, ((start, bends, sharp), end) in enumerate(
            zip(self.branches, ends, strict=True)
        ):
            if not number and self.origin != "free":
                start = 0.0
            if sharp:
                parts.append(np.where(t >= start, 1.0 if speed else t - start, 0.0))
            if not bends:
                continue
            ramps, areas = _ramps(bends, self.origin == "odd" and not number)
            s = np.minimum(np.maximum((time_s - start) / max(end - start, 1e-9), 0), 1)
            angle = 0.0 if number else self.gradient_per_s * end / 2
            if angle:
                turn = angle * s[:, None]
                rise = np.cosh(turn) - 1 if speed else (np.sinh(turn) - turn) * end / angle
                rise /= np.cosh(angle) - 1
            else:
                powers = np.vander(s, len(ramps), increasing=True)
                rise = powers @ ramps if speed else powers @ areas * (end - start)
            if not speed:
                rise += np.maximum(t - end, 0)
            if self.retrograde:
                rise = (1 if speed else t - self.branches[0].start_s) - rise
            parts.append(rise)
        return np.hstack(parts)


@dataclass(frozen=True, eq=False)
class Curve:
    """Range in km as a function of time in seconds."""

    shape: Shape
    coefficients: Floats

    def range_km(self, time_s: ArrayLike) -> Floats:
        return self.shape.columns(np.array(time_s, dtype=np.float64, ndmin=1)) @ self.coefficients

    def speed_km_s(self, time_s: ArrayLike) -> Floats:
        """Apparent speed dX/dT."""
        time = np.array(time_s, dtype=np.float64, ndmin=1)
        return self.shape.columns(time, speed=True) @ self.coefficients

    def time_s(self, range_km: ArrayLike) -> Floats:
        """The inverse of ``range_km``."""
        wanted = np.array(range_km, dtype=np.float64, ndmin=1)
        starts = [branch.start_s for branch in self.shape.branches]
        grid = np.sort(np.r_[starts, np.linspace(0, self.shape.end_s, 100)])
        time = np.asarray(np.interp(wanted, self.range_km(grid), grid))
        for _ in range(2):
            time += (wanted - self.range_km(time)) / np.maximum(self.speed_km_s(time), 1e-3)
        return time

    def branch(self, time_s: Floats) -> Ints:
        """The number of the branch, from 0, that holds each time."""
        return np.searchsorted([b.start_s for b in self.shape.branches[1:]], time_s, side="right")
