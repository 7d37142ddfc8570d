"""Shots and receivers from water-wave times (after Creager and Dorman, 1982, and Poujol)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ridgebase.errors import DataError
from ridgebase.physics.arrays import Bools, Floats
from ridgebase.physics.statistics import chi_square_test, robust_scale
from ridgebase.physics.water_survey import DEPTH, TIME, Rows, Survey, linearise
from ridgebase.physics.water_survey_algebra import (
    Normal,
    Reduced,
    Spread,
    Truncated,
    singular_vectors,
)
from ridgebase.physics.water_survey_lines import LoneReceiver, ShotLine, shot_lines
from ridgebase.physics.water_survey_priors import CLOCK_SIGMAS, Priors, needed_clocks
from ridgebase.physics.water_survey_quality import (
    CHI_SQUARE_95,
    relative_covariance,
    serial_redundancy,
    torque,
)

SVD_VALUES = 20_000_000
"""The most entries that a dense matrix of derivatives may have."""

_WELL_OBSERVED_PICKS = 5
_SCALE_PSEUDO_PICKS = 30
_RIVAL_CHI_SQUARE = 2 * np.log(100)
"""A second minimum counts unless it is a hundred times less probable."""


@dataclass(frozen=True)
class Settings:
    """``rank`` None with the SVD keeps every vector that the data resolve by 1% or more."""

    clocks: Literal["auto", "all", "none"] = "auto"
    min_clock_error_s: float | None = None
    outlier_sigmas: float = 4.0
    anti_rotation: bool = True
    svd: bool = False
    rank: int | None = None


@dataclass(frozen=True)
class Relocation:
    """A solution. Arrays are by node, as in ``water_survey``, or by pick or receiver.

    ``relative_m2`` is each shot's horizontal covariance once the shift and turn of the whole
    receiver array are taken out. ``uncertainty_s`` is the pick error that the covariance rests
    on: the stated one, enlarged where the residuals demand it. ``chi_square`` uses the stated one.
    ``mirror_m`` is the distance to a position across the line of shots that fits about as well, or
    zero. The covariance reaches it.
    """

    shift: Floats
    covariance: Floats
    resolution: Floats
    relative_m2: Floats
    mirror_m: Floats
    released: Bools
    estimated_priors: dict[str, float]
    suspected_clock_s: Floats
    unknowns: int
    residual_before_s: Floats
    residual_s: Floats
    uncertainty_s: Floats
    used: Bools
    importance: Floats
    above_seafloor_m: Floats
    off_seafloor: Bools
    chi_square: float
    degrees_of_freedom: float
    singular_values: Floats | None
    rank: int | None
    iterations: int
    converged: bool

    @property
    def p_value(self) -> float:
        """The chance of a larger chi-square, were the stated pick errors right."""
        return chi_square_test(self.chi_square, self.degrees_of_freedom).p_value


class _Fit:
    """The state of one inversion. Row arrays hold the picks and then the ties."""

    def __init__(
        self, survey: Survey, prior_uncertainty: Floats, report: Callable[[], object]
    ) -> None:
        self.survey, self.report = survey, report
        self.picks = slice(0, len(survey.time_s))
        ties = np.ones(len(survey.receivers_m)) if survey.tie is None else survey.tie.sd_m
        self.stated = np.concatenate([survey.uncertainty_s, ties])
        self.scale = np.ones(self.stated.size)
        self.redundancy = np.ones(self.stated.size)
        self.weight = np.ones(self.stated.size)
        self.priors = Priors(survey, prior_uncertainty)
        self.basis: Floats | None = None
        self.iterations = 0
        self.move(np.zeros((survey.nodes, 4)))

    def move(self, shift: Floats) -> None:
        self.shift = np.where(self.priors.sd > 0, shift, 0)
        self.rows = linearise(self.survey, self.shift)

    @property
    def scaled_shift(self) -> Floats:
        return self.shift / np.where(self.priors.sd > 0, self.priors.sd, 1)

    @property
    def sigma(self) -> Floats:
        return self.stated * self.scale * np.sqrt(self.redundancy)

    @property
    def misfit(self) -> Floats:
        return self.rows.residual / self.sigma

    def system(self, weight: Floats | float) -> Rows:
        return self.rows.weighted(np.sqrt(weight) / self.sigma, self.priors.sd)

    def normal(self) -> Normal:
        if self.basis is not None:
            return Truncated(self.system(self.weight), self.basis)
        return Reduced(self.system(self.weight), len(self.survey.shots_m), self.survey.nodes)

    def cost(self) -> float:
        return float(self.weight @ self.misfit**2 + (self.scaled_shift**2).sum())

    def step(self, constraint: Floats | None = None) -> float:
        """One Gauss-Newton step, shortened until it helps. Returns the fall in cost."""
        self.iterations += 1
        self.report()
        downhill = self.system(self.weight).gradient(self.survey.nodes) - self.scaled_shift
        normal = self.normal()
        change = normal.solve(downhill[..., None])[..., 0]
        if constraint is not None:
            along = normal.solve(constraint[..., None])[..., 0]
            change -= along * (constraint * change).sum() / (constraint * along).sum()
        start, before = self.shift, self.cost()
        promised = float((downhill * change).sum())
        for length in 0.5 ** np.arange(12):
            self.move(start + length * change * self.priors.sd)
            if before - self.cost() >= 0.25 * length * promised - 1e-9 * before:
                return before - self.cost()
        self.move(start)
        return 0.0

    def settle(self, tolerance: float, constraint: Floats | None = None) -> bool:
        return any(self.step(constraint) < tolerance for _ in range(60))

    def approach(self) -> None:
        """Come in from the logged positions under Huber's loss, which blunders cannot drag far."""
        for _ in range(40):
            ratio = self.rows.residual[self.picks] / self.survey.uncertainty_s
            self.scale[self.picks] = max(1.0, robust_scale(ratio))
            self.weight = 1.5 / np.maximum(np.abs(self.misfit), 1.5)
            if self.step() < 0.1 + 1e-3 * self.cost():
                break

    def spread(self) -> Spread:
        return self.normal().spread(self.system(1.0))

    def surprise(self, spread: Spread) -> Floats:
        """Each row's residual against a solution made without it, in standard deviations."""
        free = np.maximum(1 - self.weight * spread.row_variance, 1e-6)
        variance = free * (free + spread.row_variance) / self.redundancy
        return np.asarray(np.abs(self.misfit) / np.sqrt(variance))

    def reject(self, surprise: Floats, sigmas: float) -> int:
        """Drop rows that surprise, and take back those that no longer do. Returns the changes.

        One blunder makes its shot's other picks look wrong, so only the worst of them goes.
        """
        held = self.weight > 0.5
        bad = surprise > sigmas
        worst = np.zeros(len(self.survey.shots_m))
        np.maximum.at(worst, self.survey.shot, (surprise * held)[self.picks])
        bad[self.picks] &= ~held[self.picks] | (
            surprise[self.picks] >= 0.9 * worst[self.survey.shot]
        )
        changes = int((self.weight != ~bad).sum())
        self.weight = (~bad).astype(np.float64)
        return changes

    def rescale(self, spread: Spread, kept: Bools) -> float:
        """Enlarge each receiver's pick errors, and the ties', to fit. Returns the change."""
        receiver, picks = self.survey.receiver, self.picks
        squares = np.bincount(receiver, (kept * (self.rows.residual / self.stated) ** 2)[picks])
        free = np.bincount(receiver, (kept * (1 - self.weight * spread.row_variance))[picks])
        overall = (squares.sum() + 1) / (free.sum() + 1)
        variance = (squares + _SCALE_PSEUDO_PICKS * overall) / (free + _SCALE_PSEUDO_PICKS)
        scale = np.sqrt(np.maximum(variance, 1))[receiver]
        change = float(np.abs(scale / self.scale[picks] - 1).max())
        self.scale[picks] = scale
        ties = slice(picks.stop, None)
        tied = kept[ties] & self.rows.slope[ties, 1].any(axis=1)
        off = ((self.rows.residual / self.stated)[ties][tied] ** 2).sum()
        self.scale[ties] = max(
            1.0, np.sqrt((off + 3) / ((1 - spread.row_variance[ties][tied]).sum() + 3))
        )
        if not self.priors.sd[self.survey.shot_nodes].any():
            misfit = kept[picks] * self.rows.residual[picks] / self.stated[picks] / scale
            redundancy = serial_redundancy(self.survey, misfit)
            change = max(
                change, float(np.abs(np.sqrt(redundancy / self.redundancy[picks]) - 1).max())
            )
            self.redundancy[picks] = redundancy
        return change

    def refine(self, sigmas: float) -> None:
        """Alternate least squares with learning the errors and the bad rows, until all rest."""
        for _ in range(25):
            spread = self.spread()
            surprise = self.surprise(spread)
            limit = sigmas * max(1.0, robust_scale(surprise[self.picks]))
            change = self.rescale(spread, (self.weight > 0) & (surprise < limit))
            changed_rows = self.reject(surprise, limit)
            counts = np.bincount(
                self.rows.node[self.picks, :2].ravel(),
                np.repeat(self.weight[self.picks], 2),
                self.survey.nodes,
            )
            resolution = 1 - np.diagonal(spread.blocks, axis1=1, axis2=2)
            learnt = self.priors.update(self.shift, resolution, counts >= _WELL_OBSERVED_PICKS)
            self.settle(0.01 + 1e-4 * self.cost())
            if max(change, learnt) < 0.03 and changed_rows <= 1e-4 * self.weight.size:
                break

    def by_receiver(self, values: Floats) -> Floats:
        """The median of a value over each receiver's picks."""
        receivers = range(len(self.survey.receivers_m))
        return np.array([np.median(values[self.survey.receiver == each]) for each in receivers])

    def lines(self) -> list[ShotLine]:
        return shot_lines(self.survey, self.shift, self.priors.sd, self.weight[self.picks])

    def alone(self, lines: list[ShotLine]) -> list[tuple[ShotLine, LoneReceiver]]:
        if not lines:
            return []
        sd, weight = self.priors.sd, np.sqrt(self.weight) / self.sigma
        variance = self.spread().blocks[-1, 0, 0] * sd[-1, 0] ** 2
        return [
            (line, LoneReceiver(self.survey, line, self.shift, sd, weight, variance))
            for line in lines
        ]

    def step_off_lines(self) -> None:
        """Start beside a line of shots, since beneath it nothing pulls a receiver across."""
        shift, logged = self.shift.copy(), self.survey.logged_m
        for line in self.lines():
            shift[line.node, :2] += line.step_off_m(logged[line.node], self.priors.sd[line.node, 0])
        self.move(shift)

    def take_better_sides(self) -> bool:
        """Move receivers that fit better elsewhere beside their line. Returns whether any did."""
        shift = self.shift.copy()
        for line, receiver in self.alone(self.lines()):
            sides = (receiver.minimum(mirrored=side) for side in (False, True))
            if (best := min(sides, key=lambda side: side.excess)).excess < -1:
                shift[line.node] = best.shift
        if moved := bool((shift != self.shift).any()):
            self.move(shift)
            self.settle(0.01 + 1e-4 * self.cost())
        return moved

    def beside_lines(self, covariance: Floats) -> tuple[Floats, Floats]:
        """The covariance that linearising misses beside a line, and the distances to mirrors."""
        extra, mirror_m = np.zeros(covariance.shape), np.zeros(len(covariance))
        for line, receiver in self.alone(self.lines()):
            node, tie = line.node, self.picks.stop + line.receiver
            if sd := self.priors.sd[node, DEPTH]:
                tied = self.weight[tie] * self.rows.slope[tie, 1, DEPTH] / self.sigma[tie] ** 2
                lift = line.depth_variance_m2(covariance[node])
                extra[node, DEPTH, DEPTH] = lift / (1 + lift * (sd**-2 + tied))
            rival = receiver.minimum(mirrored=True)
            apart = rival.shift - self.shift[node]
            variance = line.across @ covariance[node, :2, :2] @ line.across
            distinct = (apart[:2] @ line.across) ** 2 > CHI_SQUARE_95 * variance
            if distinct and rival.excess < _RIVAL_CHI_SQUARE:
                # Its probability, or enough to bring it within two standard deviations.
                share = max(1 / (1 + np.exp(rival.excess / 2)), 0.25)
                extra[node] += share * np.outer(apart, apart)
                mirror_m[node] = np.hypot(*apart[:2])
        return extra, mirror_m

    def free_clocks(self) -> None:
        late = self.by_receiver(self.rows.residual[self.picks])
        self.priors.set_clocks(np.maximum(np.abs(late), 1.0))
        shift = self.shift.copy()
        shift[self.survey.receiver_nodes, TIME] = np.where(np.abs(late) > 1.5, late, 0)
        self.move(shift)

    def keep_needed_clocks(self, smallest_s: float | None) -> Floats:
        """Fix the clocks that the picks can do without, preferring to move their receivers."""
        self.priors.loosen_receivers()
        self.settle(0.01 + 1e-4 * self.cost())
        nodes = self.survey.receiver_nodes
        sd = self.priors.sd[nodes, TIME]
        covariance = np.empty((sd.size, sd.size))
        normal = self.normal()
        for some in np.array_split(np.arange(sd.size), 1 + sd.size // 32):
            unit = np.zeros((self.survey.nodes, 4, some.size))
            unit[nodes.start + some, TIME, np.arange(some.size)] = sd[some]
            covariance[:, some] = sd[:, None] * normal.covary(unit)[nodes, TIME]
        # Onsets drift with range by about two pick errors, which mimics a small clock error.
        smallest = np.minimum(4 * self.by_receiver((self.stated * self.scale)[self.picks]), 0.025)
        if smallest_s is not None:
            smallest[:] = smallest_s
        left = np.bincount(self.survey.receiver, (self.weight * self.misfit**2)[self.picks])
        needed, suspected = needed_clocks(
            self.shift[nodes, TIME], covariance, smallest, left.astype(np.float64)
        )
        shift, doubted = self.shift.copy(), needed | (suspected != 0)
        for line, receiver in self.alone([each for each in self.lines() if doubted[each.receiver]]):
            sides = (receiver.minimum(mirrored=side, clock=False) for side in (False, True))
            best, own = min(sides, key=lambda side: side.excess), line.receiver
            if best.excess < max(CLOCK_SIGMAS**2, left[own]):
                needed[own], shift[line.node] = False, best.shift
                suspected[own] = self.shift[line.node, TIME] * (best.excess >= CLOCK_SIGMAS**2)
        self.priors.set_clocks(sd * needed)
        self.move(shift)
        self.settle(0.01 + 1e-4 * self.cost())
        return suspected

    def truncate(self, rank: int | None) -> Floats:
        values, basis = singular_vectors(self.system(self.weight), self.survey.nodes)
        if rank is not None and rank > values.size:
            raise DataError(f"Rank {rank} exceeds the {values.size} singular values. Lower it.")
        self.basis = basis[:, : rank or max(1, int((values > 0.1).sum()))]
        inside = self.basis @ (self.basis.T @ self.scaled_shift.ravel())
        self.move(inside.reshape(-1, 4) * self.priors.sd)
        return values

    def unturn(self) -> bool:
        """Settle again with no net turn of the survey away from its logged positions."""
        row = torque(self.survey, self.priors.sd)
        along = self.normal().solve(row[..., None])[..., 0]
        stiffness = (row * along).sum()
        if stiffness <= 1e-9 * (row**2).sum():
            return True
        self.move(self.shift - self.priors.sd * along * (row * self.scaled_shift).sum() / stiffness)
        return self.settle(1e-4, row)


def relocate_survey(
    survey: Survey,
    prior_uncertainty: Floats,
    settings: Settings | None = None,
    report: Callable[[], object] = lambda: None,
) -> Relocation:
    """Find the most probable positions, given picks and a prior for every unknown.

    ``prior_uncertainty`` is shaped (nodes, 4): zero fixes an unknown, and NaN has its prior
    estimated from the data. Its clock entries are set from ``settings``. Every receiver needs a
    pick. ``report`` is called at each iteration.
    """
    settings = settings or Settings()
    if settings.svd and 4 * survey.nodes * len(survey.time_s) > SVD_VALUES:
        raise DataError(
            f"{len(survey.time_s):,} picks and {survey.nodes - 1:,} shots and receivers are too "
            "many for an SVD. Use the sparse solver, which gives the full-rank answer."
        )
    prior_uncertainty = prior_uncertainty.copy()
    prior_uncertainty[survey.receiver_nodes, TIME] = 0
    fit = _Fit(survey, prior_uncertainty, report)
    before = fit.rows.residual[fit.picks]
    if settings.clocks != "none":
        fit.free_clocks()
    fit.step_off_lines()
    fit.approach()
    fit.refine(settings.outlier_sigmas)
    suspected = np.zeros(len(survey.receivers_m))
    if settings.clocks == "auto":
        suspected = fit.keep_needed_clocks(settings.min_clock_error_s)
        fit.refine(settings.outlier_sigmas)
    if fit.take_better_sides():
        fit.refine(settings.outlier_sigmas)
    converged = fit.settle(1e-4)
    values = fit.truncate(settings.rank) if settings.svd else None
    if settings.svd:
        converged = fit.settle(1e-4)
    unconstrained = fit.shift
    if settings.anti_rotation and (fit.priors.sd[:-1, :2] > 0).all():
        converged = fit.unturn() and converged

    normal, sd = fit.normal(), fit.priors.sd
    spread = normal.spread(fit.system(1.0))
    # The constraint is a convention and not knowledge, so what it moved counts as error.
    forced = fit.shift - unconstrained
    covariance = spread.blocks * sd[:, :, None] * sd[:, None, :]
    nonlinear, mirror_m = fit.beside_lines(covariance)
    used = fit.weight[fit.picks] > 0
    importance = (fit.weight * spread.row_variance)[fit.picks]
    residual = fit.rows.residual[fit.picks]
    ties = slice(fit.picks.stop, None)
    tied = fit.rows.slope[ties, 1].any(axis=1)
    return Relocation(
        shift=fit.shift,
        covariance=covariance + nonlinear + forced[:, :, None] * forced[:, None, :],
        resolution=(1 - np.diagonal(spread.blocks, axis1=1, axis2=2)).clip(0, 1),
        relative_m2=relative_covariance(survey, fit.shift, covariance, normal, sd),
        mirror_m=mirror_m,
        released=fit.priors.released,
        estimated_priors=fit.priors.estimates,
        suspected_clock_s=suspected,
        unknowns=int((sd > 0).sum()),
        residual_before_s=before,
        residual_s=residual,
        uncertainty_s=(fit.stated * fit.scale)[fit.picks],
        used=used,
        importance=importance.clip(0, 1),
        above_seafloor_m=np.where(tied, fit.rows.residual[ties], np.nan),
        off_seafloor=tied & (fit.weight[ties] == 0),
        chi_square=float(((residual / survey.uncertainty_s)[used] ** 2).sum()),
        degrees_of_freedom=max(float(used.sum() - importance.sum()), 0.0),
        singular_values=values,
        rank=None if fit.basis is None else fit.basis.shape[1],
        iterations=fit.iterations,
        converged=converged,
    )
