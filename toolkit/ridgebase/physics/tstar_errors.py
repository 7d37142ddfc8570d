"""Standard deviations of t*: noise carried through the estimator, plus unexplained misfit."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import fft

from ridgebase.physics.arrays import Floats
from ridgebase.physics.multitaper import Estimator, Spectra, squared

_OUTLIER_RATIO = 3.0
# The noise scatter assumes a stationary signal; for a short pulse it can be twice as large.
_NOISE_MARGIN = 2.0


@dataclass(frozen=True)
class ErrorBudget:
    """The parts of each trace's variance, kept apart until an instrument's traces are pooled.

    ``scatter`` is the variance of ln(power) that the residuals imply, ``noise_scatter`` the part
    that noise explains, and ``freedom`` how well they are known. Unit scatter adds
    ``leverage_s2`` to the variance of t*.
    """

    noise_variance_s2: Floats
    leverage_s2: Floats
    scatter: Floats
    noise_scatter: Floats
    freedom: Floats

    def floor(self) -> float:
        """The scatter beyond noise that is typical of these traces; 0 if noise may explain it."""
        return min(
            self._excess(self.noise_scatter), 3 * self._excess(_NOISE_MARGIN * self.noise_scatter)
        )

    def _excess(self, noise: Floats) -> float:
        floor = max(float(np.median(self.scatter - noise)), 0.0)
        for _ in range(30):
            expected = noise + floor + 1e-12
            capped = np.minimum(self.scatter, 10 * expected) - noise
            floor = max(float(np.average(capped, weights=self.freedom / expected**2)), 0.0)
        return floor

    def uncertainty_s(self) -> Floats:
        """One standard deviation, for traces of one instrument.

        One spectrum holds too few independent values to measure its own scatter, so the
        instrument's floor stands unless the trace fits clearly worse.
        """
        own = self.scatter / _OUTLIER_RATIO - _NOISE_MARGIN * self.noise_scatter
        return np.sqrt(self.noise_variance_s2 + self.leverage_s2 * np.maximum(own, self.floor()))

    def misfit_uncertainty_s(self) -> Floats:
        """Wilcock's rule: the trace's own scatter, or the instrument's mean if that is larger."""
        deviation = np.sqrt(self.scatter)
        return np.asarray(np.sqrt(self.leverage_s2) * np.maximum(deviation, deviation.mean()))


@lru_cache(maxsize=16)
def frequency_correlation(estimator: Estimator) -> Floats:
    """Correlation between the errors of ln(power) at each pair of frequencies."""
    tapers = estimator.tapers
    by_lag = squared(fft.rfft(tapers[:, None] * tapers, estimator.length)).sum(axis=(0, 1))
    index = np.arange(by_lag.size)
    return np.asarray(by_lag[np.abs(index[:, None] - index)] / by_lag[0])


def correlated(estimator: Estimator, rows: Floats) -> Floats:
    """Variance of each row's weighted sum of unit errors in ln(power)."""
    return np.asarray(np.einsum("nf,nf->n", rows @ frequency_correlation(estimator), rows))


def inflation(time_bandwidth: float, count: Floats) -> Floats:
    """Wilcock's factor g (1.26) for ``count`` frequencies smoothed over 2 NW - 1 of them."""
    width = np.minimum(2 * time_bandwidth - 1, count)
    return np.asarray(np.maximum(width - (width**2 - 1) / (4 * count), 1))


def noise_variance(
    estimator: Estimator, spectra: Spectra, noise: Floats, influence: Floats
) -> Floats:
    """Variance of ``sum(influence * ln(power))`` under stationary noise of density ``noise``.

    The sum's gradient with respect to the samples is a filter, and the variance is the noise
    power that it passes. Taking the gradient at the noisy trace counts the noise-only term twice,
    which is what subtracting a noise estimate from an equally long window costs.
    """
    pull = (influence / spectra.power)[:, None] * spectra.weights * spectra.coefficients
    by_taper = fft.irfft(pull, estimator.length)[..., : estimator.samples]
    gradient = estimator.detrended(np.einsum("nkt,kt->nt", by_taper, estimator.tapers))
    passed = squared(fft.rfft(gradient, estimator.length))
    return np.asarray(2 * estimator.length * np.einsum("nf,nf->n", passed, noise))
