"""The smoothing weight for each step of a non-linear inversion.

Strong smoothing takes the first, largest steps. Near the weight at which data and smoothing pull
equally, the problem is close enough to linear for a sweep to choose the final weight, which is
then approached a step at a time.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ridgebase.physics.arrays import Floats, Ints
from ridgebase.physics.inversion import DIRECT_LIMIT, NormalEquations, Problem
from ridgebase.physics.sweep import Rule, Sweep, Trial, choose, withheld_score

_COOLING = 4.0
_WARM_STEPS = 2
_FOLDS = 5
_SLACK = 0.1
"""The share of withheld misfit, beyond what the stated errors explain, given up for smoothness."""


@dataclass
class Cooling:
    """``target`` is the final weight, if it is given; ``steps`` is how many there may be."""

    target: float | None
    rule: Rule
    steps: int
    groups: Ints
    seed: int
    weight: float = np.inf
    sweep: Sweep | None = None
    _taken: int = 0

    @property
    def cold(self) -> bool:
        return self.weight == self.target

    def next_weight(self, equations: NormalEquations) -> float:
        """The weight for the next step, whose linearised equations these are."""
        left, self._taken = self.steps - self._taken - 1, self._taken + 1
        warm = min(_WARM_STEPS, self.steps // 3)
        if self.target is None and self._taken > warm:
            natural = equations.natural_weight()
            weights = natural * np.logspace(2, -2, 13)
            self.sweep = _sweep(equations.problem, weights, self.rule, self.groups, self.seed)
            self.target = self.sweep.weight
        if self._taken == 1:
            self.weight = equations.natural_weight() * _COOLING ** (warm + 1)
        self.weight = max(self.weight / _COOLING, self.target or 0.0)
        if self.target is not None:
            self.weight = min(self.weight, self.target * _COOLING ** max(left - 1, 0))
        return self.weight


def _sweep(problem: Problem, weights: Floats, rule: Rule, groups: Ints, seed: int) -> Sweep:
    """Trials of falling weight, until the rule has chosen.

    Cross-validation withholds a fifth of the groups, or each fifth in turn if that is cheap.
    """
    used = np.isfinite(problem.uncertainty)
    labels, group = np.unique(groups, return_inverse=True)
    group = group if len(labels) >= 2 * _FOLDS else np.arange(len(groups))
    fold = np.random.default_rng(seed).permutation(group.max() + 1)[group] % _FOLDS
    cheap = problem.kernel.nnz < 200_000 or problem.kernel.shape[1] <= DIRECT_LIMIT / 2
    held = [used & (fold == n) for n in range(_FOLDS if cheap else 1)]
    held = held if rule == "cross-validation" else [np.zeros_like(used)]
    systems = [NormalEquations(problem.with_weights(1.0 - each)) for each in held]
    models: list[Floats | None] = [None] * len(held)
    trials: list[Trial] = []
    for weight in weights:
        fits = [
            system.solve(weight, start=model, tolerance=3e-2, max_iterations=60)
            for system, model in zip(systems, models, strict=True)
        ]
        models = [fit.model for fit in fits]
        missed = np.concatenate([fit.residual[each] for fit, each in zip(fits, held, strict=True)])
        misfit = sum(fit.misfit for fit in fits) / sum(int((used & ~each).sum()) for each in held)
        score = withheld_score(missed) if missed.size else np.nan
        trials.append(Trial(float(weight), misfit, fits[0].roughness, score))
        if rule != "corner" and _decided(trials, rule):
            break
    return Sweep(tuple(trials), _choose(trials, rule))


def _choose(trials: list[Trial], rule: Rule) -> int:
    if rule != "cross-validation":
        return choose(trials, rule)
    score = np.array([trial.score for trial in trials])
    best = score.min()
    return int(np.argmax(score <= 1.0005 * best + _SLACK * max(best - 1, 0)))


def _decided(trials: list[Trial], rule: Rule) -> bool:
    """Whether weaker smoothing has twice failed to help, although it did change the fit."""
    chosen = _choose(trials, rule)
    return len(trials) - chosen > 2 and trials[-1].misfit < 0.9 * trials[chosen].misfit
