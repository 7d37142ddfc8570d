"""The delay-time function method (Raitt and others, 1969; Morris, 1972).

T = X / v + d(source) + d(receiver), where the delay d is one smooth function of position: a
polynomial plus a Fourier series.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy.spatial import KDTree

from ridgebase.errors import DataError
from ridgebase.physics.arrays import Bools, Floats, Ints
from ridgebase.physics.linear_fits import (
    LinearFit,
    fit_linear,
    independent_data,
    inliers,
    simplest,
)

_LINE_WIDTH = 0.15
_PERIOD = 2.6
_WORST_SPEED_ERROR = 0.02
_REMOTE_DELAY_S = 0.05


@dataclass(frozen=True, eq=False)
class DelayBasis:
    """Functions of position. ``axes`` (one column for a line, else two) map the survey to ±1.

    The Fourier period is 1.3 times the survey, so its two ends need not agree.
    """

    centre_km: Floats
    axes: Floats
    order: int = 0
    harmonics: int = 0

    @classmethod
    def over(cls, points_km: Floats) -> DelayBasis:
        directions = np.linalg.eigh(np.cov(points_km.T))[1][:, ::-1]
        directions *= np.where(directions.sum(axis=0) < 0, -1, 1)
        along = points_km @ directions
        low, high = along.min(axis=0), along.max(axis=0)
        keep = 2 if high[1] - low[1] > _LINE_WIDTH * (high[0] - low[0]) else 1
        half = np.maximum(high - low, 1e-6) / 2
        return cls(directions @ (low + high) / 2, (directions / half)[:, :keep])

    @property
    def waves(self) -> Floats:
        """Wavenumbers in cycles per period, one of each opposite pair."""
        span, size = range(-self.harmonics, self.harmonics + 1), self.axes.shape[1]
        found = [k for k in product(span, repeat=size) if k > (0,) * size]
        rows = np.array(found, dtype=np.float64).reshape(-1, size)
        return np.asarray(rows[np.linalg.norm(rows, axis=1) <= self.harmonics + 1e-9])

    def at(self, points_km: Floats) -> Floats:
        u = (points_km - self.centre_km) @ self.axes
        powers = product(range(self.order + 1), repeat=u.shape[1])
        polynomial = [np.prod(u ** np.array(n), axis=1) for n in powers if sum(n) <= self.order]
        phase = 2 * np.pi / _PERIOD * u @ self.waves.T
        return np.column_stack([*polynomial, np.cos(phase), np.sin(phase)])


@dataclass(frozen=True, eq=False)
class DelaySurface:
    """``coefficients`` are the refractor's slowness in s/km, then those of the basis."""

    basis: DelayBasis
    coefficients: Floats
    covariance: Floats
    residual_s: Floats
    kept: Bools

    @property
    def speed_km_s(self) -> float:
        return float(1 / self.coefficients[0])

    @property
    def speed_uncertainty_km_s(self) -> float:
        return float(np.sqrt(self.covariance[0, 0]) * self.speed_km_s**2)

    def delay_s(self, points_km: Floats) -> tuple[Floats, Floats]:
        """The delay under some points, and its standard deviation."""
        rows = self.basis.at(points_km)
        variance = np.sum((rows @ self.covariance[1:, 1:]) * rows, axis=1)
        return rows @ self.coefficients[1:], np.sqrt(variance.clip(min=0))


def refractor_depth_km(delay_s: Floats, upper_km_s: float, refractor_km_s: float) -> Floats:
    """The thickness of a uniform layer that gives these one-way delays."""
    if upper_km_s >= refractor_km_s:
        raise DataError(
            f"The upper layer ({upper_km_s:g} km/s) must be slower than the refractor "
            f"({refractor_km_s:.2f} km/s)."
        )
    return np.asarray(delay_s / np.sqrt(upper_km_s**-2 - refractor_km_s**-2))


def _remote(receivers_km: Floats, sources_km: Floats) -> Floats:
    """The receivers that have no source within a tenth of the survey's size."""
    places = np.unique(receivers_km.round(1), axis=0)
    nearest = KDTree(sources_km).query(places)[0]
    return np.asarray(places[nearest > 0.1 * np.ptp(np.vstack([places, sources_km]), axis=0).max()])


def fit_delays(
    sources_km: Floats,
    receivers_km: Floats,
    time_s: Floats,
    uncertainty_s: Floats,
    neighbours: Ints,
    *,
    order: int | None = None,
    harmonics: int | None = None,
    speed_km_s: float | None = None,
    significance: float = 0.01,
) -> DelaySurface:
    """Fit the refractor's speed and the delay surface to rays between (x, y) points.

    What is not given is chosen by F tests, among the surfaces that leave the speed known to 2%.
    ``neighbours`` orders the picks so that those with shared errors come together.

    Times fix only the sum of the two delays. A receiver far from every source is therefore taken
    to have the sources' mean delay, give or take 50 ms.
    """
    reach = np.linalg.norm(sources_km - receivers_km, axis=1)
    plain = DelayBasis.over(np.vstack([sources_km, receivers_km]))
    most = 8 if plain.axes.shape[1] == 1 else 4
    bases = [
        replace(plain, order=n, harmonics=k)
        for n in (range(3) if order is None else [order])
        for k in (range(most + 1) if harmonics is None else [harmonics])
        if n or not k or order is not None or harmonics is not None
    ]

    sites, remote = np.unique(sources_km.round(1), axis=0), _remote(receivers_km, sources_km)
    data = np.r_[time_s - reach / (speed_km_s or np.inf), np.zeros(len(remote))]
    stated = np.r_[uncertainty_s, np.full(len(remote), _REMOTE_DELAY_S)]

    def solve(basis: DelayBasis, kept: Bools) -> LinearFit | None:
        ties = basis.at(remote) - basis.at(sites).mean(axis=0)
        design = np.vstack([basis.at(sources_km) + basis.at(receivers_km), ties])
        if speed_km_s is None:
            design = np.c_[np.pad(reach, (0, len(remote))), design]
        fit = fit_linear(design, data, stated, np.r_[kept, np.ones(len(remote), dtype=np.bool_)])
        if fit is None:
            return None
        if speed_km_s is None:
            error, slowness = np.sqrt(fit.covariance(kept.sum())[0, 0]), fit.coefficients[0]
            if slowness <= 0 or (error > _WORST_SPEED_ERROR * slowness and basis is not bases[0]):
                return None
        return replace(fit, residual=fit.residual[: time_s.size])

    kept = np.ones(time_s.size, dtype=np.bool_)
    for attempt in range(3):
        solved = [(basis, fit) for basis in bases if (fit := solve(basis, kept))]
        if not solved:
            raise DataError(
                f"These {kept.sum()} picks cannot separate the refractor's speed from such a "
                "surface. Use more ranges or reversed shots, fewer terms, or fix the speed."
            )
        richest = min((fit for _, fit in solved), key=lambda fit: fit.misfit)
        good = inliers(richest, uncertainty_s)
        if attempt == 2 or (good == kept).all():
            break
        kept = good
    count = independent_data(richest, uncertainty_s, kept, neighbours)
    basis, fit = solved[simplest([fit for _, fit in solved], count, significance)]
    count = min(count, independent_data(fit, uncertainty_s, kept, neighbours))
    coefficients, covariance = fit.coefficients, fit.covariance(count)
    if speed_km_s is not None:
        coefficients, covariance = np.r_[1 / speed_km_s, coefficients], np.pad(covariance, (1, 0))
    return DelaySurface(basis, coefficients, covariance, fit.residual, kept)
