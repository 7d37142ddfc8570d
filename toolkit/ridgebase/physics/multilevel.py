"""The preconditioner of large inversions: corrections on several grids, added together.

Smoothing couples nodes most strongly along whichever direction is finest, so each level solves
whole columns of the last axis at once, and the levels coarsen only the other axes. A last, small
grid is solved exactly, data and all, and takes the smoothest part of the model.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
from scipy import linalg, sparse

from ridgebase.physics.arrays import Floats, Ints, compiled
from ridgebase.physics.regularisation import Sparse, interpolation

_COARSEST_NODES = 1500
_COHERENCE = 4.0
"""A ray ties several nodes together, so data stiffen a level more than their diagonal says."""


def _coarsening(counts: Sequence[int], kept: Sequence[int], extras: Sparse, free: Ints) -> Sparse:
    """Interpolation to the free unknowns from a grid that keeps some nodes of each axis."""
    parts = [
        interpolation(np.linspace(0, count - 1, few).round(), np.arange(float(count)))
        for count, few in zip(counts, kept, strict=True)
    ]
    grid = reduce(lambda a, b: sparse.kron(a, b, format="csr"), parts)
    spread = sparse.block_diag([grid, extras], format="csr")[free]
    spread.eliminate_zeros()
    return spread[:, np.flatnonzero(np.bincount(spread.indices))]


@dataclass(frozen=True)
class Levels:
    """Interpolations from the lateral levels, by stride, and from the coarsest grid."""

    lateral: dict[int, Sparse]
    coarsest: Sparse

    @classmethod
    def of(cls, counts: Sequence[int], others: int, free: Ints) -> Levels:
        """The levels of a grid that is followed by ``others`` unknowns."""

        def thinned(count: int, stride: float) -> int:
            return min(count, max(2, round(count / stride)))

        stride = 2.0
        while np.prod([thinned(count, stride) for count in counts]) > _COARSEST_NODES:
            stride *= 1.05
        extras = sparse.eye_array(others, others if others <= _COARSEST_NODES // 2 else 0)
        coarsest = _coarsening(counts, [thinned(n, stride) for n in counts], extras, free)
        lateral = {}
        for step in (3, 9, 27):
            if max(counts[:-1], default=0) > 2 * step:
                kept = [*(thinned(count, step) for count in counts[:-1]), counts[-1]]
                lateral[step] = _coarsening(counts, kept, sparse.csr_array((others, 0)), free)
        return cls(lateral, coarsest)


class Preconditioner:
    """An approximate inverse of prior precision plus the data's normal matrix.

    ``coarse_factor`` is the lower Cholesky factor of that sum on the coarsest level. It is
    used up: its inverse, in single precision, is quicker to apply.
    """

    def __init__(
        self,
        prior: Sparse,
        data_diagonal: Floats,
        levels: Levels | None = None,
        coarse_factor: Floats | None = None,
    ) -> None:
        stiffness = _COHERENCE * data_diagonal
        self._finest = _columns(prior, stiffness)
        self._lateral = [
            (z, _columns(z.T @ prior @ z, _COHERENCE * step * (z.power(2).T @ stiffness)))
            for step, z in (levels.lateral if levels else {}).items()
        ]
        self._coarsest = None
        if levels is not None and coarse_factor is not None:
            inverse, _ = linalg.lapack.dtrtri(coarse_factor, lower=True, overwrite_c=True)
            self._coarsest = levels.coarsest, inverse.astype(np.float32)

    def __call__(self, block: Floats) -> Floats:
        result = _solve_columns(*self._finest, block)
        for spread, factors in self._lateral:
            result += spread @ _solve_columns(*factors, spread.T @ block)
        if self._coarsest is not None:
            spread, inverse = self._coarsest
            result += spread @ (inverse.T @ (inverse @ (spread.T @ block).astype(np.float32)))
        return result


def _columns(prior: Sparse, data_diagonal: Floats) -> tuple[Floats, Floats]:
    """The LDLᵀ factors of the tridiagonal part, made diagonally dominant."""
    links = prior.diagonal(1)
    least = 1.0001 * (np.r_[0, np.abs(links)] + np.r_[np.abs(links), 0])
    diagonal = np.maximum(prior.diagonal() + data_diagonal, least)
    if not len(links):
        return np.where(diagonal > 0, diagonal, 1.0), links
    pivots, multipliers, _ = linalg.lapack.dpttrf(np.where(diagonal > 0, diagonal, 1.0), links)
    return pivots, multipliers


@compiled(fastmath=True)
def _solve_columns(pivots: Floats, multipliers: Floats, block: Floats) -> Floats:
    result = block.copy()
    count, width = result.shape
    for row in range(1, count):
        for each in range(width):
            result[row, each] -= multipliers[row - 1] * result[row - 1, each]
    for each in range(width):
        result[count - 1, each] /= pivots[count - 1]
    for row in range(count - 2, -1, -1):
        inverse, multiplier = 1 / pivots[row], multipliers[row]
        for each in range(width):
            result[row, each] = inverse * result[row, each] - multiplier * result[row + 1, each]
    return result
