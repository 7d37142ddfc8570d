"""Choose the orders and crossovers of a travel-time curve by F tests.

Errors lie in time although the polynomials give range, so the fit is linearised about a pilot
curve. For each number of unknowns the best shape is found by local search; the simplest shape
that no richer one beats in an F test is chosen.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

from ridgebase.errors import DataError
from ridgebase.physics.arrays import Floats
from ridgebase.physics.curve_screening import bin_means, range_bins
from ridgebase.physics.statistics import f_test
from ridgebase.physics.time_curves import Branch, Curve, Origin, Shape

_PLACES = 48
_LEAST_PER_BRANCH = 4
_LOOK_AHEAD = 4
_STATED_ERROR_FREEDOM = 4.0
# One gradient is what the top of the profile assumes anyway, so it takes more to overturn.
_ONE_GRADIENT_PENALTY = 10
# Calibrated on synthetic crusts, simple and layered, for 95% bounds that hold their level.
_TERM_COST, _TERM_BONUS = 6.0, 0.3
# A crossover or a change of origin is the best of many tried, so its chance is multiplied up.
_SEARCH_PENALTY, _ORIGIN_PENALTY = 50, 4


@dataclass(frozen=True)
class CurveOptions:
    """Limits on the search. ``order`` and ``crossovers_km`` fix what it would choose."""

    origins: tuple[Origin, ...] = ("odd", "through", "free")
    order: int | None = None
    max_order: int = 5
    max_branches: int = 5
    crossovers_km: tuple[float, ...] | None = None
    significance: float = 0.05


class CurveFit:
    """The chosen ``curve``, and the rival shapes that the data leave open.

    ``error_scale`` is the scatter in units of the stated errors. ``redundancy`` picks count as one.
    """

    def __init__(
        self,
        range_km: Floats,
        time_s: Floats,
        uncertainty_s: Floats,
        pilot_time_s: Floats,
        pilot_slowness_s_km: Floats,
        options: CurveOptions,
        *,
        retrograde: bool = False,
        redundancy: float = 1.0,
    ) -> None:
        bins, weight, residual = range_bins(range_km), uncertainty_s**-2.0, time_s - pilot_time_s
        self._x, self._t, slowness, mean = bin_means(
            bins, weight, range_km, pilot_time_s, pilot_slowness_s_km, residual
        )
        self._row = np.sqrt(np.bincount(bins, weight)) * slowness
        self._data = self._row * (self._x - mean / slowness)
        self._count = max(range_km.size / redundancy, min(range_km.size, 12))
        self._redundancy = range_km.size / self._count
        # The floor stops noise-free picks from asking for ever more terms.
        self._scatter = float(weight @ (residual - mean[bins]) ** 2) + 1e-4 * range_km.size
        self._options, self._retrograde = options, retrograde
        middles = (self._t[1:] + self._t[:-1]) / 2
        self._middles = np.unique(middles[_LEAST_PER_BRANCH - 1 : 1 - _LEAST_PER_BRANCH])
        self._misfits: dict[Shape, float] = {}
        self._curves: dict[Shape, Curve] = {}
        self._best: dict[int, Shape] = {}
        shape = self._search()
        self.curve = self._curves[shape]
        freedom = self._count - shape.unknowns + _STATED_ERROR_FREEDOM
        misfit = self._misfits[shape] / self._redundancy
        self.error_scale = float(np.sqrt((misfit + _STATED_ERROR_FREEDOM) / freedom))
        self._freedom = freedom

    def draws(self, count: int, rng: np.random.Generator) -> list[Curve]:
        """Curves that the data allow: rival shapes by their evidence, refitted to fresh noise."""
        shapes = list(self._misfits)
        noise = self.error_scale * np.sqrt(self._redundancy)
        cost = np.array([self._misfits[s] / noise**2 / 2 + self._complexity(s) for s in shapes])
        chance = np.exp(cost.min() - cost)
        chosen = rng.choice(len(shapes), count, p=chance / chance.sum())
        sizes = noise * np.sqrt(self._freedom / rng.chisquare(self._freedom, count))
        noisy = self._data + sizes[:, None] * rng.standard_normal((count, self._data.size))
        return [self._fit(shapes[k], data)[0] for k, data in zip(chosen, noisy, strict=True)]

    def _complexity(self, shape: Shape) -> float:
        """Minus the log prior. The more terms the data have needed, the likelier is one more."""
        needed = max(self.curve.shape.unknowns - 1, 1)
        return (_TERM_COST / needed**4 - _TERM_BONUS) * shape.unknowns

    def _solve(self, shape: Shape, data: Floats) -> tuple[Curve, float]:
        design = shape.columns(self._t) * self._row[:, None]
        coefficients, norm = nnls(design, data, maxiter=1000)
        return Curve(shape, coefficients), float(norm**2 + self._scatter)

    def _fit(self, shape: Shape, data: Floats) -> tuple[Curve, float]:
        """Solve, first finding the gradient whose series completes an odd cubic."""
        if shape.origin != "odd" or shape.branches[0].bends != 1 or self._options.order:
            return self._solve(shape, data)
        end = shape.branches[1].start_s if len(shape.branches) > 1 else shape.end_s
        for _ in range(3):
            curve, misfit = self._solve(shape, data)
            top, rise = curve.coefficients[:2]
            if not 1e-3 * top < rise < 100 * top:
                break
            shape = shape._replace(gradient_per_s=2 * np.arccosh(1 + rise / top) / end)
        return curve, misfit

    def _allowed(self, shape: Shape) -> bool:
        options = self._options
        for number, branch in enumerate(shape.branches):
            order = shape.order(number)
            if branch.bends < 0 or order > (options.order or options.max_order):
                return False
            # Rays turn only in a gradient, so a straight branch is a head wave or nothing.
            head = len(shape.branches) == 1 or (branch.sharp and branch is shape.branches[-1])
            if not (branch.bends or head or options.order or options.crossovers_km):
                return False
        edges = np.searchsorted(self._t, [*(b.start_s for b in shape.branches[1:]), np.inf])
        sizes = np.diff(edges, prepend=0)
        return shape.unknowns < self._t.size - 1 and bool(sizes.min() >= _LEAST_PER_BRANCH)

    def _too_stiff(self, curve: Curve) -> bool:
        """A parabola that ends a curve over a wide span of speeds fits the times, but its slope
        is well out at the far end."""
        shape = curve.shape
        if shape.order(len(shape.branches) - 1) != 2 or self._options.max_order < 3:
            return False
        near, far = curve.speed_km_s([shape.branches[-1].start_s, shape.end_s])
        return bool(far > 1.15 * near and not self._options.order and self._t.size > 8)

    def _try(self, shape: Shape, *, given: bool = False) -> None:
        if shape in self._misfits or not (given or self._allowed(shape)):
            return
        self._curves[shape], misfit = self._fit(shape, self._data)
        self._misfits[shape] = misfit
        if not given and self._too_stiff(self._curves[shape]):
            last = shape.branches[-1]
            self._try(shape._replace(branches=(*shape.branches[:-1], last._replace(bends=2))))
            return
        rival = self._best.get(shape.unknowns)
        if rival is None or misfit < self._misfits[rival] * (1 - 1e-9):
            self._best[shape.unknowns] = shape

    def _first_shapes(self) -> Iterator[Shape]:
        options = self._options
        if not all(self._x[1] < x < self._x[-2] for x in options.crossovers_km or ()):
            raise DataError(
                f"A crossover needs picks on both sides, so it must lie between {self._x[1]:.2f} "
                f"and {self._x[-2]:.2f} km, in ranges reduced to the seafloor."
            )
        starts = np.interp(sorted(set(options.crossovers_km or ())), self._x, self._t)
        bends = (options.order or 1) - 1
        later = [Branch(float(start), bends, not self._retrograde) for start in starts]
        for origin in options.origins:
            if origin == "odd" and bends % 2:
                continue
            first = Branch(float(self._t[0]), bends // 2 if origin == "odd" else bends)
            yield Shape((first, *later), float(self._t[-1]), origin, self._retrograde)

    def _neighbours(self, shape: Shape) -> Iterator[Shape]:
        """Shapes one change away: of origin, order, sharpness, or the crossovers."""
        options, branches = self._options, shape.branches
        free_order, free_joins = options.order is None, options.crossovers_km is None
        corners = (False,) if self._retrograde else (False, True)
        stride = max(1, self._middles.size // _PLACES)

        def swap(number: int, *new: Branch, drop: int = 1) -> Shape:
            return shape._replace(branches=(*branches[:number], *new, *branches[number + drop :]))

        if free_order:
            yield from (shape._replace(origin=origin) for origin in options.origins)
        for number, branch in enumerate(branches):
            if free_order:
                yield from (swap(number, branch._replace(bends=branch.bends + n)) for n in (-1, 1))
            if not free_joins:
                continue
            low = branch.start_s
            high = branches[number + 1].start_s if number + 1 < len(branches) else np.inf
            if number:
                before = branches[number - 1]
                yield from (swap(number, branch._replace(sharp=sharp)) for sharp in corners)
                yield swap(number - 1, before, drop=2)
                here = int(np.searchsorted(self._middles, low))
                near = self._middles[max(here - stride, 0) : here + stride + 1]
                nudged = low + np.array([-0.3, 0.3]) * np.ptp(near) / max(near.size - 1, 1)
                for start in np.r_[self._middles[::stride], near, nudged.round(3)]:
                    if before.start_s < start < high:
                        yield swap(number, branch._replace(start_s=float(start)))
            if len(branches) >= options.max_branches:
                continue
            fixed = (options.order or 1) - 1
            orders = {(left, right) for left in (branch.bends, 1) for right in (0, 1)}
            for start in self._middles[:: 3 * stride]:
                for left, right in sorted(orders) if free_order else [(branch.bends, fixed)]:
                    for sharp in corners if low < start < high else ():
                        new = Branch(float(start), right, sharp)
                        yield swap(number, branch._replace(bends=left), new)

    def _chosen(self) -> Shape:
        # Shared errors vary slowly, and blur the bends of a curve less than they shift it.
        count = self._count * np.sqrt(self._redundancy)
        ladder = [self._best[unknowns] for unknowns in sorted(self._best)]
        for rung, shape in enumerate(ladder):
            simple = self._misfits[shape], count - shape.unknowns
            chances = (
                f_test(*simple, self._misfits[rich], count - rich.unknowns).p_value
                * _SEARCH_PENALTY ** max(len(rich.branches) - len(shape.branches), 0)
                * (1 if rich.origin == shape.origin else _ORIGIN_PENALTY)
                for rich in ladder[rung + 1 :]
            )
            strictness = (
                _ONE_GRADIENT_PENALTY if shape.origin == "odd" and shape.unknowns == 2 else 1
            )
            if strictness * min(chances, default=1.0) > self._options.significance:
                break
        return shape

    def _search(self) -> Shape:
        for shape in self._first_shapes():
            if shape.unknowns < self._t.size:
                self._try(shape, given=True)
        if not self._best:
            raise DataError(
                f"Picks at {self._t.size} ranges cannot fix a curve of that order with those "
                "crossovers. Lower the order, or give fewer crossovers."
            )
        opened: set[Shape] = set()
        while True:
            limit = self._chosen().unknowns + _LOOK_AHEAD
            waiting = [s for n, s in sorted(self._best.items()) if n < limit and s not in opened]
            if not waiting:
                return self._chosen()
            opened.add(waiting[0])
            for shape in self._neighbours(waiting[0]):
                self._try(shape)
