"""Small weighted regressions on travel times: rival designs compared by F tests."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ridgebase.physics.arrays import Bools, Floats, Ints
from ridgebase.physics.statistics import correlation_length, f_test, robust_scale


@dataclass(frozen=True, eq=False)
class LinearFit:
    """``residual`` covers every datum, ``misfit`` only those kept. ``unit_covariance`` takes the
    stated errors as right and independent.
    """

    coefficients: Floats
    unit_covariance: Floats
    residual: Floats
    misfit: float

    def freedom(self, independent: float) -> float:
        return max(independent - self.coefficients.size, 1.0)

    def covariance(self, independent: float) -> Floats:
        """Scaled by the scatter, for data that are worth so many independent ones."""
        return self.unit_covariance * self.misfit / self.freedom(independent)


def fit_linear(design: Floats, data: Floats, uncertainty: Floats, kept: Bools) -> LinearFit | None:
    """Weighted least squares on the rows kept, or None if they do not fix every coefficient."""
    weighted = design[kept] / uncertainty[kept, None]
    size = np.linalg.norm(weighted, axis=0)
    if len(weighted) < design.shape[1] + 2 or not size.all():
        return None
    values, vectors = np.linalg.eigh(weighted.T @ weighted / np.outer(size, size))
    if values[0] < 1e-10 * values[-1]:
        return None
    inverse = (vectors / values) @ vectors.T / np.outer(size, size)
    coefficients = inverse @ (weighted.T @ (data / uncertainty)[kept])
    residual = data - design @ coefficients
    # The floor stops noise-free data from asking for ever more terms.
    misfit = np.sum((residual / uncertainty)[kept] ** 2) + 1e-4 * kept.sum()
    return LinearFit(coefficients, inverse, residual, float(misfit))


def inliers(fit: LinearFit, uncertainty: Floats) -> Bools:
    """Data within four of their stated errors, or of the robust scatter."""
    scaled = fit.residual / uncertainty
    return np.asarray(np.abs(scaled) <= 4 * max(robust_scale(scaled), 1.0))


def shared_errors(residual: Floats) -> float:
    """How many successive residuals make one independent datum; 1 unless they clearly correlate."""
    neighbours = residual[1:] @ residual[:-1] / (residual @ residual + 1e-300)
    return correlation_length(residual) if neighbours > 3 / np.sqrt(residual.size) else 1.0


def independent_data(fit: LinearFit, uncertainty: Floats, kept: Bools, order: Ints) -> float:
    """The number of independent data, given an ``order`` that puts neighbours together."""
    rows = order[kept[order]]
    count = rows.size / shared_errors((fit.residual / uncertainty)[rows])
    return max(count, min(rows.size, fit.coefficients.size + 8))


def chance(simple: LinearFit, rich: LinearFit, independent: float) -> float:
    """The p-value of the F test between two nested fits."""
    freedoms = (independent - each.coefficients.size for each in (simple, rich))
    return f_test(simple.misfit, next(freedoms), rich.misfit, next(freedoms)).p_value


def simplest(fits: Sequence[LinearFit], independent: float, significance: float) -> int:
    """The place in ``fits`` of the one with fewest terms that no richer one beats."""
    ladder = sorted(range(len(fits)), key=lambda k: (fits[k].coefficients.size, fits[k].misfit))
    return next(
        k for k in ladder if all(chance(fits[k], rich, independent) > significance for rich in fits)
    )
