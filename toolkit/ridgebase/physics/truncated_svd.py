"""Dense least squares by truncated singular value decomposition, and the choice of its rank."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ridgebase.physics.arrays import Floats
from ridgebase.physics.statistics import chi_square_test, f_test


@dataclass(frozen=True)
class SvdSolution:
    """A model, with its covariance for unit data errors and each datum's importance."""

    model: Floats
    covariance: Floats
    resolution: Floats
    importance: Floats
    misfit: float
    rank: int

    @property
    def freedom(self) -> int:
        return len(self.importance) - self.rank

    @property
    def variance(self) -> float:
        """The residual variance, by which to scale the covariance if the errors are unknown."""
        return self.misfit / self.freedom if self.freedom > 0 else np.nan


class TruncatedSvd:
    """The decomposition of ``kernel @ model = data``, with rows already divided by their errors.

    Truncation keeps the model shortest in the units of ``scale``, its expected size.
    """

    def __init__(self, kernel: Floats, data: Floats, scale: Floats | float = 1.0) -> None:
        self._scale = np.broadcast_to(scale, kernel.shape[1])
        self._data = data
        self._left, self.singular_values, self._right = np.linalg.svd(
            kernel * self._scale, full_matrices=False
        )
        floor = 1e-10 * self.singular_values.max(initial=0.0)
        self.full_rank = int(np.sum(self.singular_values > floor))
        self._projection = self._left.T @ data

    def misfit(self, rank: int) -> float:
        """The sum of squared residuals at a rank."""
        return float(np.sum((self._data - self._left[:, :rank] @ self._projection[:rank]) ** 2))

    @property
    def vectors(self) -> Floats:
        """The model vector of each singular value, as columns, in units of ``scale``."""
        return self._right.T

    def inverse(self) -> Floats:
        """The generalised inverse at full rank, which takes any data to their model."""
        rank = self.full_rank
        vectors = self._scale[:, None] * self.vectors[:, :rank] / self.singular_values[:rank]
        return np.asarray(vectors @ self._left[:, :rank].T)

    def solve(self, rank: int | None = None) -> SvdSolution:
        """The solution from the ``rank`` largest singular values; by default all that count."""
        rank = self.full_rank if rank is None else min(rank, self.full_rank)
        vectors = self._scale[:, None] * self._right[:rank].T
        inverse = vectors / self.singular_values[:rank]
        return SvdSolution(
            model=inverse @ self._projection[:rank],
            covariance=inverse @ inverse.T,
            resolution=vectors @ (self._right[:rank] / self._scale),
            importance=np.sum(self._left[:, :rank] ** 2, axis=1),
            misfit=self.misfit(rank),
            rank=rank,
        )

    def truncation_covariance(self, rank: int) -> Floats:
        """The expected error from what a rank leaves out, for a model of the size of ``scale``.

        Each dropped component counts by its mean square given its prior size and the data.
        """
        values, dropped = self.singular_values[rank:], self._right[rank:]
        variance = 1 / (1 + values**2)
        square = variance + (variance * values * self._projection[rank:]) ** 2
        unseen = np.eye(len(self._scale)) - self._right.T @ self._right
        both = unseen + dropped.T @ (square[:, None] * dropped)
        return np.asarray(both * np.outer(self._scale, self._scale))

    def choose_rank(
        self,
        significance: float = 0.05,
        *,
        errors_known: bool = False,
        admissible: Callable[[Floats], bool] | None = None,
    ) -> int:
        """The lowest rank that leaves nothing significant unexplained.

        With ``errors_known``, a rank whose misfit passes the chi-square test is enough.
        Otherwise it must lose to no higher rank in an F test of the next singular value or of
        all the rest. Ranks whose model is not ``admissible`` (a negative 1/Q, say) are passed
        over, unless all are.
        """
        count = len(self._data)
        every = list(range(1, min(self.full_rank, max(count - 1, 1)) + 1))
        ranks = [r for r in every if admissible is None or admissible(self.solve(r).model)] or every
        for place, rank in enumerate(ranks[:-1]):
            misfit = self.misfit(rank)
            if errors_known and chi_square_test(misfit, count - rank).p_value >= significance:
                return rank
            tests = [
                f_test(misfit, count - rank, self.misfit(higher), count - higher)
                for higher in (ranks[place + 1], ranks[-1])
            ]
            if min(test.p_value for test in tests) >= significance:
                return rank
        return ranks[-1] if ranks else 0
