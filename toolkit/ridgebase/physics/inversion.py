"""Sparse regularised least squares, shared by velocity and Q tomography.

The unknowns m are departures from a prior: grid nodes first, then any others (interface depths,
station terms). They minimise

    |(data - kernel m) / uncertainty|² + weight² |roughness m|² + |damping m|²

under exact constraints. To iterate a non-linear problem, linearise about the present m and pass
``data = residual + kernel @ m`` with ``start=m``: the whole departure is then smoothed, not
just the step.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import linalg, sparse

from ridgebase.errors import DataError
from ridgebase.physics import normal_product
from ridgebase.physics.arrays import Floats
from ridgebase.physics.multilevel import Levels, Preconditioner
from ridgebase.physics.regularisation import Constraints, Sparse, constrain

DIRECT_LIMIT = 2500
"""Problems with more free unknowns than this are solved by conjugate gradients."""

_SAMPLED_ROWS = 40_000
_RIDGE = 1e-12


@dataclass(frozen=True)
class Problem:
    """A linear inverse problem. See the module for what is minimised.

    An infinite uncertainty leaves a datum out. ``roughness`` may have columns for the leading
    unknowns only. ``damping`` is the reciprocal of each unknown's prior standard deviation.
    ``axes`` is the grid of the leading unknowns; it speeds large problems and gives spread.
    ``column_scale`` multiplies the kernel's columns, which spares a copy of a large kernel.
    """

    kernel: Sparse
    data: Floats
    uncertainty: Floats
    roughness: Sparse
    damping: Floats | float = 0.0
    constraints: Constraints | None = None
    axes: Sequence[Floats] = ()
    column_scale: Floats | float = 1.0

    def predict(self, model: Floats) -> Floats:
        """The data that a model gives."""
        return normal_product.times(self.kernel, self.column_scale * model)

    def model_roughness(self, model: Floats) -> float:
        """The norm of ``roughness @ model``."""
        return float(np.linalg.norm(self.roughness @ model[: self.roughness.shape[1]]))

    def with_weights(self, factor: Floats) -> Problem:
        """The problem with each row multiplied by a factor, such as a robust weight or zero."""
        with np.errstate(divide="ignore"):
            return replace(self, uncertainty=self.uncertainty / factor)


@dataclass(frozen=True)
class Solution:
    """A model, its residuals in the data's units, their weighted misfit and its roughness."""

    model: Floats
    residual: Floats
    misfit: float
    roughness: float


class NormalEquations:
    """A problem in its free parameters. Keep one to solve for several weights cheaply."""

    def __init__(self, problem: Problem) -> None:
        count = problem.kernel.shape[1]
        if not (np.isfinite(problem.data).all() and (problem.uncertainty > 0).all()):
            raise DataError(
                "Some data are not finite, or have an uncertainty that is not positive. "
                "Correct those rows or leave them out."
            )
        self.problem = problem
        self.constraints = problem.constraints or constrain(count)
        self.size = len(self.constraints.free)
        basis = self.constraints.basis
        self.precision = np.asarray(problem.uncertainty, float) ** -2
        self.scaled_basis = _diagonal(problem.column_scale, count) @ basis
        self.roughness = sparse.csr_array(problem.roughness) @ basis[: problem.roughness.shape[1]]
        self.damping = _diagonal(problem.damping, count) @ basis
        self._rough = (self.roughness.T @ self.roughness).tocsr()
        self._damp = (self.damping.T @ self.damping).tocsr()
        kernel = sparse.csr_array(problem.kernel)
        self._rows = (kernel.indptr, kernel.indices, kernel.data, self.precision)

    def prior_precision(self, weight: float) -> Sparse:
        """The inverse of the prior covariance that smoothing and damping amount to."""
        return weight**2 * self._rough + self._damp

    def back_project(self, weighted: Floats) -> Floats:
        """The transposed kernel times data (a vector, or one column each)."""
        projected = normal_product.transposed_times(self.problem.kernel, weighted)
        return np.asarray(self.scaled_basis.T @ projected)

    def times_data_normal(self, block: Floats) -> Floats:
        """The data's normal matrix times the columns of a block."""
        full = np.ascontiguousarray(self.scaled_basis @ block)
        if block.shape[1] == 1:
            product = normal_product.normal_vector(*self._rows, full[:, 0])[:, None]
        else:
            single = self.problem.kernel.dtype == np.float32 and self.size > DIRECT_LIMIT
            product = normal_product.normal_block(
                *self._rows, full.astype("f4" if single else "f8")
            )
        return np.asarray(self.scaled_basis.T @ product)

    @cached_property
    def data_diagonal(self) -> Floats:
        """The diagonal of the data's normal matrix, less cross terms between tied unknowns."""
        diagonal = normal_product.normal_diagonal(*self._rows, self.problem.kernel.shape[1])
        return np.asarray(self.scaled_basis.power(2).T @ diagonal)

    @cached_property
    def data_normal(self) -> Floats:
        """The data's normal matrix, dense."""
        return self._projected(self.scaled_basis, self.precision)

    def normal_along(self, directions: Sparse) -> Floats:
        """The data's normal matrix for a few changes of the unknowns, one in each column."""
        scale = _diagonal(self.problem.column_scale, directions.shape[0])
        return self._projected(sparse.csr_array(scale @ directions), self.precision)

    def _projected(self, onto: Sparse, precision: Floats) -> Floats:
        links = (onto.indptr.astype(np.int64), onto.indices.astype(np.int64), onto.data)
        return normal_product.projected_normal(*self._rows[:3], precision, *links, onto.shape[1])

    def natural_weight(self) -> float:
        """The weight at which smoothing and data pull equally on a typical sampled node."""
        rough, data = self._rough.diagonal(), self.data_diagonal
        both = (rough > 0) & (data > 0)
        if not both.any():
            return 1.0
        share = np.sqrt(data[both])
        return float(np.exp(np.average(np.log(data[both] / rough[both]), weights=share) / 2))

    def cholesky(self, weight: float) -> Floats:
        """The lower Cholesky factor of the posterior precision."""
        return _cholesky(self.data_normal + self.prior_precision(weight).toarray())

    def solve(
        self,
        weight: float,
        *,
        start: Floats | None = None,
        tolerance: float = 1e-4,
        max_iterations: int = 500,
        direct: bool | None = None,
        tilt: Floats | None = None,
    ) -> Solution:
        """The best model for a smoothing weight.

        Small problems are factorised. Large ones are iterated from ``start`` until the gradient
        has fallen by the factor ``tolerance``. A ``tilt`` adds 2 tilt·m to what is minimised.
        """
        problem = self.problem
        right = self.back_project(self.precision * problem.data)
        if tilt is not None:
            right -= self.constraints.basis.T @ tilt
        if self.size <= DIRECT_LIMIT if direct is None else direct:
            free = linalg.cho_solve((self.cholesky(weight), True), right, check_finite=False)
        else:
            first = None if start is None else start[self.constraints.free, None]
            free = self.iterate(weight, right[:, None], first, tolerance, max_iterations)[:, 0]
        model = self.constraints.basis @ free
        residual = problem.data - problem.predict(model)
        misfit = float(self.precision @ residual**2)
        return Solution(model, residual, misfit, problem.model_roughness(model))

    def iterate(
        self,
        weight: float,
        right: Floats,
        start: Floats | None = None,
        tolerance: float = 1e-4,
        max_iterations: int = 500,
    ) -> Floats:
        """Preconditioned conjugate gradients on each column of ``right``."""
        prior = self.prior_precision(weight)
        precondition = self._preconditioner(prior)

        def times(block: Floats) -> Floats:
            return np.asarray(self.times_data_normal(block) + prior @ block)

        answer = np.zeros_like(right) if start is None else start.copy()
        residual = right.copy() if start is None else right - times(answer)
        direction = precondition(residual)
        size = _dots(residual, direction)
        target = tolerance**2 * size
        for _ in range(max_iterations):
            if (size <= target).all():
                break
            image = times(direction)
            length = _ratio(size, _dots(direction, image))
            answer += length * direction
            residual -= length * image
            smoothed = precondition(residual)
            size, before = _dots(residual, smoothed), size
            direction *= _ratio(size, before)
            direction += smoothed
        return answer

    @cached_property
    def _coarse(self) -> tuple[Levels, Floats]:
        """The coarser grids, and the data's matrix on the coarsest from a sample of the rows."""
        counts = [len(axis) for axis in self.problem.axes]
        others = self.problem.kernel.shape[1] - int(np.prod(counts))
        levels = Levels.of(counts, others, self.constraints.free)
        share = min(1.0, _SAMPLED_ROWS / len(self.precision))
        sample = np.random.default_rng(0).random(len(self.precision)) < share
        onto = sparse.csr_array(self.scaled_basis @ levels.coarsest)
        normal = self._projected(onto, self.precision * sample / share)
        if share < 1:
            normal[np.diag_indices_from(normal)] += levels.coarsest.power(2).T @ self.data_diagonal
        return levels, normal

    def _preconditioner(self, prior: Sparse) -> Preconditioner:
        if not self.problem.axes:
            return Preconditioner(prior, self.data_diagonal)
        levels, normal = self._coarse
        matrix = normal + (levels.coarsest.T @ prior @ levels.coarsest).toarray()
        return Preconditioner(prior, self.data_diagonal, levels, _cholesky(matrix, 1e-8))


def _diagonal(values: Floats | float, count: int) -> Sparse:
    return sparse.diags_array(np.broadcast_to(values, count).astype(float), format="csr")


def _cholesky(matrix: Floats, ridge: float = _RIDGE) -> Floats:
    """Factorise in place. The ridge holds unknowns that nothing constrains at the prior."""
    diagonal = matrix.diagonal()
    floor = _RIDGE * (diagonal.max(initial=0.0) or 1.0)
    np.fill_diagonal(matrix, np.where(diagonal > 0, diagonal * (1 + ridge), floor))
    try:
        return np.asarray(
            linalg.cholesky(matrix.T, lower=True, overwrite_a=True, check_finite=False)
        )
    except linalg.LinAlgError:
        raise DataError(
            "The data and the regularisation leave the model undetermined. "
            "Raise the smoothing or the damping, or use fewer nodes."
        ) from None


def _dots(first: Floats, second: Floats) -> Floats:
    return np.asarray(np.einsum("ij,ij->j", first, second))


def _ratio(top: Floats, bottom: Floats) -> Floats:
    return np.asarray(np.divide(top, bottom, out=np.zeros_like(top), where=bottom > 0))
