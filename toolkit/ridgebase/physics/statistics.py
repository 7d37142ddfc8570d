"""Tests and robust weights for least squares. A misfit is a sum of squared weighted residuals."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ridgebase.physics.arrays import Floats

_MAD_TO_SD = 1.482602218505602
_DRAWS = 20_000


@dataclass(frozen=True)
class Significance:
    """A test statistic, and the chance of one at least as large under the null hypothesis."""

    statistic: float
    p_value: float


def f_test(
    simple_misfit: float, simple_freedom: float, full_misfit: float, full_freedom: float
) -> Significance:
    """Test whether the extra parameters of a nested model lower the misfit by more than chance.

    Freedoms are data minus parameters. The data's errors need be known only up to a factor.
    """
    extra = simple_freedom - full_freedom
    if extra <= 0 or full_freedom <= 0 or simple_misfit <= full_misfit:
        return Significance(0.0, 1.0)
    if full_misfit <= 0:
        return Significance(np.inf, 0.0)
    ratio = (simple_misfit - full_misfit) / extra / (full_misfit / full_freedom)
    return Significance(ratio, float(special.fdtrc(extra, full_freedom, ratio)))


def best_of_several(residual: Floats, candidates: Floats, freedom: int) -> Floats:
    """For each candidate column, the chance that the best of them all would do as well by luck.

    The residual and the columns must be orthogonal to the model already fitted, which left
    ``freedom`` degrees of freedom. This is the F test of one more term, corrected for trying
    several correlated terms, by a fixed set of random draws.
    """
    count = candidates.shape[1]
    if freedom <= count or not residual.any():
        return np.ones(count)
    units = candidates / np.linalg.norm(candidates, axis=0)
    explained = (residual @ units) ** 2 / (residual @ residual)
    single = special.betainc((freedom - 1) / 2, 0.5, np.clip(1 - explained, 0, 1))
    rng = np.random.default_rng(0)
    draws = rng.standard_normal((_DRAWS, count))
    length = np.sum(draws**2, axis=1) + rng.chisquare(freedom - count, _DRAWS)
    luck = np.max((draws @ np.linalg.qr(units, mode="r")) ** 2, axis=1) / length
    return np.asarray(np.clip(np.mean(luck[:, None] >= explained, axis=0), single, count * single))


def variance_ratio_test(
    old_misfit: float, old_freedom: float, new_misfit: float, new_freedom: float
) -> Significance:
    """One-sided F test that the new variance is the smaller: the stopping rule of an iteration."""
    if min(old_freedom, new_freedom) <= 0 or old_misfit <= 0:
        return Significance(0.0, 1.0)
    if new_misfit <= 0:
        return Significance(np.inf, 0.0)
    ratio = old_misfit / old_freedom / (new_misfit / new_freedom)
    return Significance(ratio, float(special.fdtrc(old_freedom, new_freedom, ratio)))


def misfit_limit(least_misfit: float, parameters: int, freedom: float, confidence: float) -> float:
    """The largest misfit inside the joint F-test confidence region of some parameters."""
    critical = special.fdtri(parameters, freedom, confidence)
    return float(least_misfit * (1 + parameters * critical / freedom))


def chi_square_test(misfit: float, freedom: float) -> Significance:
    """Test whether a misfit is larger than the stated errors allow."""
    return Significance(misfit, float(special.chdtrc(freedom, misfit)) if freedom > 0 else 1.0)


def bartlett_test(misfits: Sequence[float], freedoms: Sequence[float]) -> Significance:
    """Bartlett's test that several fits share one residual variance."""
    misfit, freedom = np.asarray(misfits, float), np.asarray(freedoms, float)
    groups, total = len(misfit), freedom.sum()
    if groups < 2 or not misfit.any():
        return Significance(0.0, 1.0)
    with np.errstate(divide="ignore"):
        statistic = total * np.log(misfit.sum() / total) - freedom @ np.log(misfit / freedom)
    statistic /= 1 + (np.sum(1 / freedom) - 1 / total) / (3 * (groups - 1))
    return chi_square_test(max(float(statistic), 0.0), groups - 1)


def rms(values: ArrayLike) -> float:
    """The root mean square; NaN of nothing."""
    squares = np.square(np.asarray(values, dtype=np.float64))
    return float(np.sqrt(squares.mean())) if squares.size else np.nan


def robust_scale(residual: Floats) -> float:
    """The standard deviation about zero, from the median absolute residual."""
    return _MAD_TO_SD * float(np.median(np.abs(residual)))


def robust_weights(
    residual: Floats, *, threshold: float = 2.5, scale: float | None = None, reject: bool = False
) -> Floats:
    """Factors in 0..1 for the rows of a least-squares problem that tame its outliers.

    Residuals within ``threshold`` times ``scale`` (by default their robust scale) keep their
    weight. Beyond, their pull stays constant (Huber), or with ``reject`` falls away as 1/r².
    """
    limit = threshold * (robust_scale(residual) if scale is None else scale)
    if limit <= 0:
        return np.ones(len(residual))
    share = limit / np.maximum(np.abs(residual), limit)
    return np.asarray(share ** (1.5 if reject else 0.5))


def correlation_length(residual: Floats) -> float:
    """How many successive residuals make one independent datum; at least 1.

    The integrated autocorrelation, summed in pairs of lags until a pair is negative (Geyer).
    """
    count = len(residual)
    spectrum = np.fft.rfft(residual - residual.mean(), 2 * count)
    covariance = np.fft.irfft(np.abs(spectrum) ** 2)[: count - count % 2]
    if count < 8 or covariance[0] <= 0:
        return 1.0
    pairs = covariance.reshape(-1, 2).sum(axis=1) / covariance[0]
    positive = np.minimum.accumulate(pairs).clip(min=0)
    return max(1.0, float(2 * positive.sum() - 1))
