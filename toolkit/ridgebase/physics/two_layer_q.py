"""The search for one attenuating layer over a half-space, with F-test bounds on its thickness."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import optimize

from ridgebase.errors import DataError
from ridgebase.physics import statistics
from ridgebase.physics.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class TwoLayerSearch:
    """One element for each trial thickness; the columns of ``inverse_q`` are upper and lower.

    ``misfit`` is chi-square. An error is infinite where the data cannot tell the two
    layers apart.
    """

    inverse_q: Floats
    inverse_q_uncertainty: Floats
    misfit: Floats
    misfit_limit: float
    best: int

    @property
    def acceptable(self) -> Bools:
        return self.misfit <= self.misfit_limit


def search_two_layers(
    upper_time_s: Floats,
    crust_time_s: Floats,
    tstar_s: Floats,
    uncertainty_s: Floats,
    offset_group: Ints,
    confidence: float = 0.95,
) -> TwoLayerSearch:
    """Fit 1/Q, not negative, above and below each thickness.

    ``upper_time_s`` is the time each path (rows) spends above each thickness (columns). Data of
    one ``offset_group`` share an unknown constant; a negative group has none. Data come in order
    along their shot lines, and correlated residuals count as fewer data.
    """
    group = np.unique(offset_group, return_inverse=True)[1]
    offsets = len(np.unique(offset_group[offset_group >= 0]))
    count = len(tstar_s)
    if count < offsets + 5:
        raise DataError(
            f"A two-layer search needs at least {offsets + 5} t* values, and has {count}. "
            "Select more data, or search all stations together."
        )
    precision = uncertainty_s**-2

    def centred(column: Floats) -> Floats:
        mean = np.bincount(group, precision * column) / np.bincount(group, precision)
        return np.asarray((column - (offset_group >= 0) * mean[group]) / uncertainty_s)

    data, total = centred(tstar_s), centred(crust_time_s)
    designs = [np.column_stack([up, total - up]) for up in map(centred, upper_time_s.T)]
    fits = [optimize.nnls(design, data) for design in designs]
    inverse_q = np.array([model for model, _ in fits])
    misfit = np.array([norm**2 for _, norm in fits])
    best = int(np.argmin(misfit))
    length = statistics.correlation_length(data - designs[best] @ inverse_q[best])
    freedom = max(count / length - offsets - 3, 1.0)
    normal = np.array([design.T @ design for design in designs])
    determinant = np.linalg.det(normal)
    distinct = determinant > 1e-12 * np.trace(normal, axis1=1, axis2=2) ** 2
    variance = np.full(inverse_q.shape, np.inf)
    cofactors = np.diagonal(normal, axis1=1, axis2=2)[:, ::-1]
    variance[distinct] = (cofactors * misfit[best] / freedom)[distinct] / determinant[
        distinct, None
    ]
    limit = statistics.misfit_limit(misfit[best], 1, freedom, confidence)
    return TwoLayerSearch(inverse_q, np.sqrt(variance), misfit, limit, best)
