"""The smoothing weight for each step of a non-linear inversion.

Strong smoothing takes the first, largest steps. Near the weight at which data and smoothing pull
equally, the problem is close enough to linear for a sweep to choose the final weight, which is
then approached a step at a time.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ridgebase.physics.arrays import Ints
from ridgebase.physics.inversion import NormalEquations
from ridgebase.physics.sweep import Rule, Sweep, linear_sweep

_COOLING = 4.0
_WARM_STEPS = 2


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
            self.sweep = linear_sweep(equations, self.rule, self.groups, self.seed)
            self.target = self.sweep.weight
        if self._taken == 1:
            self.weight = equations.natural_weight() * _COOLING ** (warm + 1)
        self.weight = max(self.weight / _COOLING, self.target or 0.0)
        if self.target is not None:
            self.weight = min(self.weight, self.target * _COOLING ** max(left - 1, 0))
        return self.weight
