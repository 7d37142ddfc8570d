"""The sweep of smoothing weights, the rules that choose one, and an inversion's record."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import linalg

from ridgebase.physics.arrays import Bools, Floats, Ints
from ridgebase.physics.inversion import DIRECT_LIMIT, NormalEquations
from ridgebase.physics.statistics import rms

Rule = Literal["cross-validation", "evidence", "discrepancy", "corner"]

_PATIENCE = 2
_CLEAR_EVIDENCE = 2.0
_FOLDS = 5
_FEW_UNKNOWNS = 300
_SLACK = 0.1
"""The share of withheld misfit, beyond what the stated errors explain, given up for smoothness."""


@dataclass(frozen=True)
class Step:
    """The fit after an iteration. ``p_value`` is the F test's, where one is made."""

    rms_s: float
    reduced_chi_square: float
    withheld_rms_s: float
    roughness: float
    p_value: float = np.nan
    accepted: bool = True

    @classmethod
    def of(cls, residual_s: Floats, uncertainty_s: Floats, withheld: Bools, rough: float) -> Step:
        fitted = residual_s[~withheld]
        chi_square = rms(fitted / uncertainty_s[~withheld]) ** 2
        return cls(rms(fitted), chi_square, rms(residual_s[withheld]), rough)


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

    def weakest_as_good(self, data: int) -> float:
        """The least weight that predicts withheld data within chance of the chosen one."""
        limit = self.trials[self.chosen].score * (1 + 4 / data)
        return min([self.weight, *(each.weight for each in self.trials if each.score <= limit)])

    @property
    def at_weak_end(self) -> bool:
        """Whether still less smoothing might have been preferred."""
        return len(self.trials) > 1 and self.chosen == len(self.trials) - 1


def trial_weights(natural_weight: float, per_decade: int = 3) -> Floats:
    """Falling weights, from 100 times to a hundredth of `NormalEquations.natural_weight`."""
    return natural_weight * np.logspace(2, -2, 4 * per_decade + 1)


def _shuffled(groups: Ints, seed: int) -> Ints:
    """The rank of each datum's group in a random order; of the datum itself if groups are few."""
    labels, group = np.unique(groups, return_inverse=True)
    group = group if len(labels) >= 2 * _FOLDS else np.arange(len(groups))
    return np.asarray(np.random.default_rng(seed).permutation(group.max() + 1)[group])


def withhold(groups: Ints, fraction: float = 1 / _FOLDS, seed: int = 0) -> Bools:
    """Mark the data of a random share of the groups (shots, say), whose errors go together."""
    rank = _shuffled(groups, seed)
    return np.asarray(rank < max(1, round(fraction * (rank.max() + 1))))


def withheld_score(normalised_residual: Floats) -> float:
    """Mean square of withheld residuals, linear beyond three deviations to mute blunders."""
    size = np.abs(normalised_residual)
    inner = np.minimum(size, max(3.0, 4.45 * float(np.median(size))))
    return float(np.mean(inner * (2 * size - inner)))


def evidence_score(
    equations: NormalEquations, weight: float, misfit: float, model: Floats
) -> float:
    """Minus twice the log marginal likelihood, up to a constant, for errors that are right.

    The matrices are dense, so this is for small problems only.
    """
    prior = equations.prior_precision(weight)
    free = model[equations.constraints.free]
    objective = misfit + float(free @ (prior @ free))
    dense = prior.toarray()
    dense[np.diag_indices_from(dense)] += 1e-10 * equations.data_diagonal + 1e-300
    dense[np.diag_indices_from(dense)] *= 1 + 1e-13
    lower = linalg.cholesky(dense.T, lower=True, overwrite_a=True, check_finite=False)
    gain = 2 * np.sum(np.log(equations.cholesky(weight).diagonal() / lower.diagonal()))
    return float(gain + objective)


def run_sweep(
    fit: Callable[[float], Trial], weights: Iterable[float], rule: Rule, *, to_the_end: bool = False
) -> Sweep:
    """Fit falling weights in turn, until the rule's choice is clearly behind."""
    trials: list[Trial] = []
    for weight in weights:
        trials.append(fit(float(weight)))
        if not to_the_end and _decided(trials, rule):
            break
    return Sweep(tuple(trials), choose(trials, rule))


def _decided(trials: Sequence[Trial], rule: Rule) -> bool:
    """Whether weaker smoothing has failed to help, twice or by far, although it changed the fit."""
    chosen = choose(trials, rule)
    best, last, behind = trials[chosen], trials[-1], len(trials) - 1 - chosen
    if rule == "cross-validation" and last.score > 1.03 * best.score and last.misfit < best.misfit:
        return True
    if rule == "corner" or behind < _PATIENCE:
        return False
    if rule == "cross-validation" and _gathering_pace(trials):
        return False
    if rule == "evidence" and last.score > best.score + _CLEAR_EVIDENCE:
        return True
    return rule == "discrepancy" or last.misfit < 0.99 * best.misfit


def _gathering_pace(trials: Sequence[Trial]) -> bool:
    """Whether the score falls ever faster, as while smoothing holds the model at its prior."""
    earlier, latest = -np.diff([trial.score for trial in trials[-3:]])
    return bool(latest > max(earlier, 0))


def choose(trials: Sequence[Trial], rule: Rule) -> int:
    """The index of the trial that a rule prefers, among trials of falling weight.

    ``discrepancy`` takes the smoothest model that fits to the stated errors, and ``corner`` the
    sharpest bend of log misfit against log roughness. The others take the lowest score;
    ``cross-validation`` gives up a little of it for a smoother model.
    """
    misfit = np.array([trial.misfit for trial in trials])
    if rule == "discrepancy":
        return int(np.argmax(misfit <= 1)) if (misfit <= 1).any() else len(trials) - 1
    if rule == "corner":
        return _corner(misfit, np.array([trial.roughness for trial in trials]))
    score = np.array([trial.score for trial in trials])
    best = score.min()
    slack = 0.0005 * best + _SLACK * max(best - 1, 0) if rule == "cross-validation" else 0.0
    return int(np.argmax(score <= best + slack))


def _corner(misfit: Floats, roughness: Floats) -> int:
    if len(misfit) < 3:
        return len(misfit) - 1
    steps = np.diff(np.log(misfit + 1e-300) / 2 + 1j * np.log(roughness + 1e-300))
    turn = np.angle(steps[:-1] * np.conj(steps[1:]))
    length = np.abs(steps[:-1]) + np.abs(steps[1:])
    return 1 + int(np.argmax(turn / (length + 0.1 * length.mean() + 1e-300)))


def linear_sweep(equations: NormalEquations, rule: Rule, groups: Ints, seed: int = 0) -> Sweep:
    """Solve a linear problem for falling weights, and choose one by any rule but the evidence.

    Cross-validation withholds a fifth of the ``groups``, or each fifth in turn if that is cheap.
    With few unknowns the sweep never stops early.
    """
    problem, used = equations.problem, equations.precision > 0
    held, systems = [np.zeros_like(used)], [equations]
    if rule == "cross-validation":
        cheap = problem.kernel.nnz < 200_000 or problem.kernel.shape[1] <= DIRECT_LIMIT / 2
        fold = _shuffled(groups, seed) % _FOLDS
        held = [used & (fold == n) for n in range(_FOLDS if cheap else 1)]
        systems = [NormalEquations(problem.with_weights(1.0 - each)) for each in held]
    models: list[Floats | None] = [None] * len(held)

    def fit(weight: float) -> Trial:
        fits = [
            system.solve(weight, start=model, tolerance=3e-2, max_iterations=60)
            for system, model in zip(systems, models, strict=True)
        ]
        models[:] = [each.model for each in fits]
        scaled = [each.residual / problem.uncertainty for each in fits]
        missed = np.concatenate([each[rows] for each, rows in zip(scaled, held, strict=True)])
        misfit = sum(each.misfit for each in fits) / sum(int((used & ~rows).sum()) for rows in held)
        score = withheld_score(missed) if missed.size else np.nan
        return Trial(weight, misfit, fits[0].roughness, score)

    weights = trial_weights(equations.natural_weight())
    return run_sweep(fit, weights, rule, to_the_end=equations.size <= _FEW_UNKNOWNS)
