"""Q tomography on fixed paths: t* = paths @ (1/Q) + terms, solved for ln(1/Q) (Wilcock).

The logarithm keeps Q positive and makes the problem non-linear, so it is iterated by
Gauss-Newton steps, with smoothing applied to the whole departure from the prior.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ridgebase.physics import statistics
from ridgebase.physics.appraisal import Appraisal, appraise, resolution_diagonal
from ridgebase.physics.arrays import Bools, Floats, Ints
from ridgebase.physics.inversion import DIRECT_LIMIT, NormalEquations, Problem
from ridgebase.physics.normal_product import times
from ridgebase.physics.regularisation import Constraints, Sparse
from ridgebase.physics.sweep import (
    Rule,
    Step,
    Sweep,
    Trial,
    evidence_score,
    run_sweep,
    trial_weights,
    withheld_score,
    withhold,
)

Q_LIMITS = (1.0, 1e5)

_LONGEST_STEP = 2.0
_VOLUME_SHARE = 0.6
"""Set on synthetic profiles: with none Q comes out far too low, and with all of it too high."""
_SLIGHT_EVIDENCE = 2.0
"""A gain in -2 ln(evidence) that is too small to justify a rougher model."""
_COSTLY_ENTRIES = 3_000_000


@dataclass(frozen=True)
class QProblem:
    """The t* data, their paths and the regularisation.

    ``kernel`` has a column for each node (seconds spent there) and then one for each term.
    ``prior`` is ln(1/Q) at the nodes. Data come in order along each shot line, and ``groups``
    numbers their sources. The last ``bumps`` terms are errors that paths of like range share.

    Where unknown offsets hide a loss common to all paths, adding such a loss makes ln(1/Q)
    smoother, so the most probable model has far too low a Q; yet it is a narrow peak that holds
    little probability. ``by_volume``, for small problems, seeks the bulk of the probability
    instead, by adding a share of the log determinant of the posterior precision to the objective.
    The determinant's gradient is twice the diagonal of the resolution matrix.
    """

    kernel: Sparse
    tstar_s: Floats
    uncertainty_s: Floats
    groups: Ints
    axes: Sequence[Floats]
    prior: Floats
    roughness: Sparse
    damping: Floats
    constraints: Constraints
    robust: bool = True
    max_iterations: int = 20
    by_volume: bool = False
    bumps: int = 0

    @property
    def small(self) -> bool:
        return len(self.constraints.free) <= DIRECT_LIMIT

    def values(self, departure: Floats) -> Floats:
        """1/Q at the nodes, followed by the terms."""
        nodes = len(self.prior)
        return np.concatenate([np.exp(self.prior + departure[:nodes]), departure[nodes:]])

    def linearised(self, fit: QFit) -> Problem:
        """The linear problem for the whole departure, about a fit and with its row weights."""
        scale = self.values(fit.departure)
        scale[len(self.prior) :] = 1.0
        data = fit.residual_s + times(self.kernel, scale * fit.departure)
        return Problem(
            self.kernel, data, self.uncertainty_s, self.roughness, self.damping,
            self.constraints, self.axes, scale,
        ).with_weights(fit.row_weight)  # fmt: skip

    def at(self, departure: Floats, row_weight: Floats) -> QFit:
        """The fit that a departure from the prior gives."""
        residual = self.tstar_s - times(self.kernel, self.values(departure))
        misfit = float(np.sum((row_weight * residual / self.uncertainty_s) ** 2))
        rough = float(np.linalg.norm(self.roughness @ departure[: len(self.prior)]))
        return QFit(departure, residual, row_weight, misfit, rough)

    def start(self, withheld: Bools | None = None) -> QFit:
        """The prior itself."""
        used = np.ones(len(self.tstar_s)) if withheld is None else np.where(withheld, 0.0, 1.0)
        fit = self.at(np.zeros(self.kernel.shape[1]), used)
        return replace(fit, steps=(self.summary(fit),))

    def unexplained_s(self, fit: QFit) -> Floats:
        """What the model leaves of each t*: its residual and the error that it shares by range."""
        if not self.bumps:
            return fit.residual_s
        shared = np.r_[np.zeros(len(fit.departure) - self.bumps), fit.departure[-self.bumps :]]
        return fit.residual_s + times(self.kernel, shared)

    def summary(self, fit: QFit) -> Step:
        left_s = self.unexplained_s(fit)
        return Step.of(left_s, self.uncertainty_s, fit.row_weight == 0, fit.roughness)


@dataclass(frozen=True)
class QFit:
    """A departure from the prior and how it fits. ``row_weight`` is below 1 for outliers.

    ``steps`` are the iterations that led to it from the prior.
    """

    departure: Floats
    residual_s: Floats
    row_weight: Floats
    misfit: float
    roughness: float
    converged: bool = False
    steps: tuple[Step, ...] = ()


@dataclass(frozen=True)
class QSolution:
    """The chosen fit. ``problem`` holds the stated errors times ``error_factor``."""

    problem: QProblem
    fit: QFit
    sweep: Sweep
    rule: Rule | None
    error_factor: float

    @property
    def inverse_q(self) -> Floats:
        return self.problem.values(self.fit.departure)[: len(self.problem.prior)]

    @property
    def steps(self) -> list[Step]:
        """The fit's steps, with chi-square for the errors as they were stated."""
        scale = self.error_factor**2
        return [replace(s, reduced_chi_square=scale * s.reduced_chi_square) for s in self.fit.steps]

    @property
    def terms_s(self) -> Floats:
        return self.fit.departure[len(self.problem.prior) :]


def fit_q(problem: QProblem, weight: float, start: QFit, tolerance: float = 1e-5) -> QFit:
    """Iterate until the objective falls by less than the fraction ``tolerance``.

    Rows that ``start`` gives no weight stay out.
    """
    nodes, fit, used = len(problem.prior), start, start.row_weight > 0
    low, high = (-np.log(q) - problem.prior for q in Q_LIMITS[::-1])
    steps, tilt = list(start.steps), np.zeros_like(start.departure)

    def objective(each: QFit) -> float:
        damped = float(np.sum((problem.damping * each.departure) ** 2))
        return each.misfit + (weight * each.roughness) ** 2 + damped

    def narrowness(each: QFit) -> float:
        if not problem.by_volume:
            return 0.0
        factor = NormalEquations(problem.linearised(each)).cholesky(weight)
        return float(2 * _VOLUME_SHARE * np.log(factor.diagonal()).sum())

    for iteration in range(problem.max_iterations):
        if problem.robust and (iteration or fit.departure.any()):
            scaled = fit.residual_s / problem.uncertainty_s
            spread = max(statistics.robust_scale(scaled[used]), 1e-3)
            fit = problem.at(fit.departure, used * statistics.robust_weights(scaled, scale=spread))
        equations = NormalEquations(problem.linearised(fit))
        if problem.by_volume:
            tilt[:nodes] = _VOLUME_SHARE * resolution_diagonal(equations, weight)[:nodes]
        found = equations.solve(
            weight, start=fit.departure, tolerance=0.05, max_iterations=40, tilt=tilt
        )
        step = found.model - fit.departure
        step *= _LONGEST_STEP / np.abs(step[:nodes]).max(initial=_LONGEST_STEP)
        before, narrow, gain = objective(fit), narrowness(fit), 0.0
        for share in 0.5 ** np.arange(8):
            moved = fit.departure + share * step
            moved[:nodes] = moved[:nodes].clip(np.minimum(low, 0), np.maximum(high, 0))
            trial = problem.at(moved, fit.row_weight)
            if (saved := before - objective(trial) + narrow - narrowness(trial)) >= 0:
                fit, gain = trial, saved
                steps.append(problem.summary(fit))
                break
        if gain <= tolerance * before and (iteration or start.departure.any()):
            return replace(fit, converged=True, steps=tuple(steps))
    return replace(fit, converged=False, steps=tuple(steps))


def error_factor(problem: QProblem, fit: QFit, parameters: float = 0.0) -> float:
    """How many times larger the errors act than stated, from the residuals' size and likeness.

    Neighbouring shots share their errors, and count as one over the residuals' correlation length.
    An outlier counts by its pull on the fit, as in Huber's covariance.
    """
    pull = fit.row_weight**2 * fit.residual_s / problem.uncertainty_s
    inliers = max(float(np.mean(fit.row_weight == 1)), 0.5)
    variance = pull @ pull / max(len(pull) - parameters, 1.0) / inliers**2
    return float(np.sqrt(variance * statistics.correlation_length(pull)))


def solve_q(
    problem: QProblem,
    *,
    weights: Sequence[float] = (),
    rule: Rule | None = None,
    strongest: float = np.inf,
    scale_errors: bool = True,
    seed: int = 0,
    progress: Callable[[list[float]], Iterable[float]] = iter,
) -> QSolution:
    """Sweep the smoothing weight and fit the chosen one, after scaling errors to a trial fit.

    One entry in ``weights`` is used as it is. With none, the sweep starts no higher than
    ``strongest``. The default rule is the evidence, or cross-validation for a large problem.
    """
    natural = NormalEquations(problem.linearised(problem.start())).natural_weight()
    rule = rule or ("evidence" if problem.small else "cross-validation")
    calibrate = scale_errors and (problem.small or rule == "evidence")

    def solve_with(factor: float) -> QSolution:
        scaled = replace(problem, uncertainty_s=factor * problem.uncertainty_s)
        ladder = np.sort(weights)[::-1] if weights else _ladder(natural / factor, strongest, scaled)
        if len(ladder) > 1 and problem.roughness.shape[0]:
            return _swept(scaled, factor, progress(ladder.tolist()), rule, bool(weights), seed)
        fit = fit_q(scaled, ladder[0], scaled.start(), _tolerances(problem)[1])
        only = Trial(ladder[0], fit.misfit * factor**2 / len(fit.residual_s), fit.roughness)
        return QSolution(scaled, fit, Sweep((only,), 0), None, factor)

    if not calibrate:
        return solve_with(1.0)
    # With unknown offsets the first steps gain little, which a loose tolerance takes for the end.
    tolerance = 1e-5 if problem.by_volume else 1e-2
    pilot = fit_q(problem, min(natural / 10, strongest), problem.start(), tolerance)
    factor = max(error_factor(problem, pilot), 1.0)
    solution = solve_with(factor)
    if weights:
        return solution
    revised = max(factor * error_factor(solution.problem, solution.fit), 1.0)
    return solution if revised > 0.8 * factor else solve_with(revised)


def _tolerances(problem: QProblem) -> tuple[float, float]:
    """For a trial of the sweep, and for the final fit."""
    return (1e-3, 1e-5) if problem.kernel.nnz < _COSTLY_ENTRIES else (2e-2, 2e-3)


def _swept(
    problem: QProblem,
    factor: float,
    weights: Iterable[float],
    rule: Rule,
    to_the_end: bool,
    seed: int,
) -> QSolution:
    loose, tight = _tolerances(problem)
    held = withhold(problem.groups, seed=seed) & (rule == "cross-validation")
    latest = problem.start(held)
    reached: list[tuple[Floats, tuple[Step, ...]]] = []

    def attempt(weight: float) -> Trial:
        nonlocal latest
        latest, score = fit_q(problem, weight, latest, loose), np.nan
        scaled = latest.residual_s / problem.uncertainty_s
        if rule == "cross-validation":
            score = withheld_score(factor * scaled[held])
        elif rule == "evidence":
            equations = NormalEquations(problem.linearised(latest))
            misfit = _huber_misfit(latest, scaled)
            score = evidence_score(equations, weight, misfit, latest.departure)
        reached.append((latest.departure, latest.steps))
        return Trial(weight, latest.misfit * factor**2 / np.sum(~held), latest.roughness, score)

    sweep = run_sweep(attempt, weights, rule, to_the_end=to_the_end)
    if rule == "evidence":
        scores = np.array([trial.score for trial in sweep.trials])
        sweep = replace(sweep, chosen=int(np.argmax(scores <= scores.min() + _SLIGHT_EVIDENCE)))
    departure, steps = reached[sweep.chosen]
    start = replace(problem.at(departure, np.ones(len(held))), steps=steps)
    return QSolution(problem, fit_q(problem, sweep.weight, start, tight), sweep, rule, factor)


def _ladder(natural: float, strongest: float, problem: QProblem) -> Floats:
    weights = trial_weights(natural, 3 if problem.small else 2)[1:]
    return np.asarray(weights * min(1.0, strongest / weights[0]))


def _huber_misfit(fit: QFit, scaled: Floats) -> float:
    """The robust loss that the row weights minimise."""
    share = fit.row_weight**2
    return float(np.sum(scaled**2 * share * (2 - share)))


def _excess(problem: QProblem, fit: QFit, found: Appraisal) -> float:
    """How many times larger the bumps came out than expected; near 1 if few are resolved."""
    bumps = slice(len(fit.departure) - problem.bumps, None)
    size = np.sum((problem.damping * fit.departure)[bumps] ** 2)
    return float(np.sqrt((size + 2) / (found.resolution[bumps].sum() + 2)))


def appraise_q(
    solution: QSolution, averages: Floats, *, scale_errors: bool = True, seed: int = 0
) -> tuple[Appraisal, float]:
    """Errors of ln(1/Q), the terms and averages of 1/Q, and the final factor on stated errors.

    Each row of ``averages`` weights the nodes. Errors grow if the final residuals, or the
    errors found to be shared by range, ask for it.
    """
    problem, fit = solution.problem, solution.fit
    rows = np.pad(averages * solution.inverse_q, [(0, 0), (0, len(solution.terms_s))])
    found = appraise(problem.linearised(fit), solution.sweep.weight, averages=rows, seed=seed)
    needed = error_factor(problem, fit, found.effective_parameters), _excess(problem, fit, found)
    more = max(*needed, 1.0) if scale_errors else 1.0
    scaled = replace(
        found,
        uncertainty=more * found.uncertainty,
        average_uncertainty=more * found.average_uncertainty,
    )
    return scaled, more * solution.error_factor
