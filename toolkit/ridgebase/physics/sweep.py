"""The sweep of smoothing weights, and the rules that choose one from it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import linalg

from ridgebase.physics.arrays import Bools, Floats, Ints
from ridgebase.physics.inversion import NormalEquations, Problem

Rule = Literal["cross-validation", "evidence", "discrepancy", "corner"]

_PATIENCE = 2


@dataclass(frozen=True)
class Trial:
    """One point of the trade-off curve.

    ``misfit`` is chi-square per fitted datum. ``score`` is lower for a better weight: the
    misfit per withheld datum, or minus twice the log evidence; NaN under the other rules.
    """

    weight: float
    misfit: float
    roughness: float
    score: float = np.nan


@dataclass(frozen=True)
class Sweep:
    """Trials from the strongest smoothing to the weakest, and the index of the chosen one."""

    trials: tuple[Trial, ...]
    chosen: int

    @property
    def weight(self) -> float:
        return self.trials[self.chosen].weight

    @property
    def at_weak_end(self) -> bool:
        """Whether still less smoothing might have been preferred."""
        return len(self.trials) > 1 and self.chosen == len(self.trials) - 1


def trial_weights(natural_weight: float, per_decade: int = 3) -> Floats:
    """Falling weights, from 100 times to a hundredth of `NormalEquations.natural_weight`."""
    return natural_weight * np.logspace(2, -2, 4 * per_decade + 1)


def withhold(groups: Ints, fraction: float = 0.2, seed: int = 0) -> Bools:
    """Mark the data of a random share of the groups (shots, say), whose errors go together."""
    labels, group = np.unique(groups, return_inverse=True)
    if len(labels) < 10:
        group = np.arange(len(groups))
    count = int(group.max()) + 1
    return np.random.default_rng(seed).permutation(count)[group] < max(1, round(fraction * count))


def withheld_score(normalised_residual: Floats) -> float:
    """Mean square of withheld residuals, linear beyond three deviations to mute blunders."""
    size = np.abs(normalised_residual)
    inner = np.minimum(size, max(3.0, 4.45 * float(np.median(size))))
    return float(np.mean(inner * (2 * size - inner)))


def evidence_score(
    equations: NormalEquations,
    weight: float,
    misfit: float,
    model: Floats,
    *,
    errors_known: bool = False,
) -> float:
    """Minus twice the log marginal likelihood, up to a constant (Akaike's ABIC).

    Unless ``errors_known``, a common factor on the data and prior variances is estimated too.
    The matrices are dense, so this is for small problems only.
    """
    prior = equations.prior_precision(weight)
    free = model[equations.constraints.free]
    objective = max(misfit + float(free @ (prior @ free)), 1e-300)
    dense = prior.toarray()
    dense[np.diag_indices_from(dense)] += 1e-10 * equations.data_diagonal + 1e-300
    dense[np.diag_indices_from(dense)] *= 1 + 1e-13
    lower = linalg.cholesky(dense.T, lower=True, overwrite_a=True, check_finite=False)
    gain = 2 * np.sum(np.log(equations.cholesky(weight).diagonal() / lower.diagonal()))
    count = np.count_nonzero(equations.precision)
    return float(gain + (objective if errors_known else count * np.log(objective)))


def run_sweep(
    fit: Callable[[float], Trial], weights: Iterable[float], rule: Rule, *, to_the_end: bool = False
) -> Sweep:
    """Fit falling weights in turn, until the rule's choice is clearly behind."""
    trials: list[Trial] = []
    for weight in weights:
        trials.append(fit(float(weight)))
        behind = len(trials) - 1 - choose(trials, rule)
        if not to_the_end and rule == "cross-validation" and behind:
            best = trials[-1 - behind]
            if trials[-1].score > 1.03 * best.score and trials[-1].misfit < best.misfit:
                break
        if to_the_end or rule == "corner" or behind < _PATIENCE:
            continue
        if rule == "discrepancy" or trials[-1].misfit < 0.99 * trials[-1 - behind].misfit:
            break
    return Sweep(tuple(trials), choose(trials, rule))


def choose(trials: Sequence[Trial], rule: Rule) -> int:
    """The index of the trial that a rule prefers, among trials of falling weight.

    ``discrepancy`` takes the smoothest model that fits to the stated errors, and ``corner`` the
    sharpest bend of log misfit against log roughness. The others take the lowest score;
    ``cross-validation`` gives up half a percent of it for a smoother model.
    """
    misfit = np.array([trial.misfit for trial in trials])
    if rule == "discrepancy":
        return int(np.argmax(misfit <= 1)) if (misfit <= 1).any() else len(trials) - 1
    if rule == "corner":
        return _corner(misfit, np.array([trial.roughness for trial in trials]))
    score = np.array([trial.score for trial in trials])
    slack = 0.005 * score.min() if rule == "cross-validation" else 0.0
    return int(np.argmax(score <= score.min() + slack))


def _corner(misfit: Floats, roughness: Floats) -> int:
    if len(misfit) < 3:
        return len(misfit) - 1
    steps = np.diff(np.log(misfit + 1e-300) / 2 + 1j * np.log(roughness + 1e-300))
    turn = np.angle(steps[:-1] * np.conj(steps[1:]))
    length = np.abs(steps[:-1]) + np.abs(steps[1:])
    return 1 + int(np.argmax(turn / (length + 0.1 * length.mean() + 1e-300)))


def sweep(
    problem: Problem,
    *,
    rule: Rule = "cross-validation",
    weights: Iterable[float] | None = None,
    groups: Ints | None = None,
    seed: int = 0,
    tolerance: float = 1e-2,
    max_iterations: int = 200,
) -> Sweep:
    """Solve a linear problem for falling weights and choose one.

    Cross-validation withholds a fifth of the ``groups`` (by default, of the data). It asks
    nothing of the stated errors and suits any size. For a non-linear problem, give `run_sweep`
    a function that iterates.
    """
    used = np.isfinite(problem.uncertainty)
    held = np.zeros_like(used)
    if rule == "cross-validation":
        held[used] = withhold(np.flatnonzero(used) if groups is None else groups[used], seed=seed)
    equations = NormalEquations(problem.with_weights(1.0 - held))
    model = None

    def fit(weight: float) -> Trial:
        nonlocal model
        found = equations.solve(
            weight, start=model, tolerance=tolerance, max_iterations=max_iterations
        )
        model, score = found.model, np.nan
        if rule == "cross-validation":
            score = withheld_score((found.residual / problem.uncertainty)[held])
        elif rule == "evidence":
            score = evidence_score(equations, weight, found.misfit, found.model)
        return Trial(
            weight, found.misfit / max(int((used & ~held).sum()), 1), found.roughness, score
        )

    if weights is None:
        weights = trial_weights(equations.natural_weight())
    return run_sweep(fit, weights, rule)
