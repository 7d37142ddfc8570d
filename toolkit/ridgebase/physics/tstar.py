"""t* from the slope of a power spectrum, which decays as exp(-2 pi f t*).

Scattering and focusing also tilt a spectrum, so the result is apparent attenuation.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ridgebase.physics import tstar_errors
from ridgebase.physics.arrays import Bools, Complexes, Floats, Ints
from ridgebase.physics.multitaper import Estimator, Spectra
from ridgebase.physics.tstar_errors import ErrorBudget, correlated
from ridgebase.physics.tstar_reference import (
    EnvelopeReference,
    WindowedReference,
    smoothed,
    truncated_power,
)
from ridgebase.physics.tstar_screening import least_noise, trailing_samples

_TYPICAL_SCATTER = 0.2
_PROBE_S = 2e-4
_LARGEST_STEP_S = 0.03
_TOLERANCE_S = 5e-5
_ALIGNMENTS = 3
_ITERATIONS = 20
_LEAST_SENSITIVITY = 0.25


@dataclass(frozen=True)
class Observed:
    """Windows of signal and of the noise before it, and their spectra.

    Picks lie ``lead_s`` into a window.
    """

    estimator: Estimator
    lead_s: float
    windows: Floats
    noise_windows: Floats
    spectra: Spectra
    noise: Floats

    @classmethod
    def of(
        cls, estimator: Estimator, lead_s: float, windows: Floats, noise_windows: Floats
    ) -> Observed:
        """Noise windows may lack their start (NaN) if they keep ``least_noise`` samples."""
        have = trailing_samples(noise_windows)
        usable = np.select(
            [have == estimator.samples, have >= estimator.samples // 2],
            [have, estimator.samples // 2],
            least_noise(estimator),
        )
        noise = np.empty((len(windows), estimator.frequency_hz.size))
        for count in np.unique(usable).tolist():
            shorter = replace(estimator, samples=count, padded=estimator.length)
            noise[usable == count] = shorter.power(noise_windows[usable == count, -count:])
        return cls(estimator, lead_s, windows, noise_windows, estimator.estimate(windows), noise)

    def snr(self, band: Bools) -> Floats:
        """Signal over noise in amplitude, from the geometric mean of power over noise in a band.

        The signal is the power less the noise, as in ``BandRule``.
        """
        power = self.spectra.power
        ratio = np.exp(_mean(_log(power / (self.noise + 1e-12 * power)), band.astype(np.float64)))
        return np.asarray(np.sqrt(np.maximum(ratio - 1, 0)))

    def only(self, rows: Bools) -> Observed:
        old = self.spectra
        new = Spectra(old.frequency_hz, old.power[rows], old.coefficients[rows], old.weights[rows])
        windows = self.windows[rows], self.noise_windows[rows]
        return Observed(self.estimator, self.lead_s, *windows, new, self.noise[rows])


@dataclass(frozen=True)
class TstarFit:
    """One row a trace. ``fitted`` is the power that the fit predicts, without noise.

    ``correction`` is what the spectrum was divided by: ``fitted`` with the straight line removed.
    """

    tstar_s: Floats
    converged: Bools
    band: Bools
    misfit: Floats
    correction: Floats
    fitted: Floats
    errors: ErrorBudget


def _mean(values: Floats, weight: Floats) -> Floats:
    return np.asarray(np.einsum("nf,nf->n", values, weight) / weight.sum(axis=1))


def _influence(slope: Floats, weight: Floats) -> Floats:
    """Each frequency's pull on the coefficient of ``slope``, when a constant is fitted too."""
    centred = slope - _mean(slope, weight)[:, None]
    return np.asarray(weight * centred / np.sum(weight * centred**2, axis=1, keepdims=True))


def _log(power: Floats) -> Floats:
    return np.log(np.maximum(power, 1e-300))


def fit_smoothed(observed: Observed, band: Bools, reference: Complexes) -> TstarFit:
    """Wilcock's estimate: a straight line through the spectrum over the smoothed reference."""
    estimator, spectra = observed.estimator, observed.spectra
    fine = truncated_power(estimator, reference, observed.lead_s)
    correction = smoothed(estimator, fine, spectra.weights)
    weight = band.astype(np.float64)
    slope = np.broadcast_to(-2 * np.pi * spectra.frequency_hz, band.shape)
    influence = _influence(slope, weight)
    ratio = _log(spectra.power) - _log(correction)
    tstar_s = np.sum(influence * ratio, axis=1)
    line = tstar_s[:, None] * slope
    line += _mean(ratio - line, weight)[:, None]
    count, square = weight.sum(axis=1), _mean((ratio - line) ** 2, weight)
    bins = estimator.half_width_hz / spectra.frequency_hz[1]
    errors = ErrorBudget(
        noise_variance_s2=np.zeros_like(count),
        leverage_s2=np.sum(influence**2, axis=1) * tstar_errors.inflation(bins, count),
        scatter=square * count / (count - 2),
        noise_scatter=np.zeros_like(count),
        freedom=count - 2,
    )
    fitted = correction * np.exp(line)
    return TstarFit(
        tstar_s, np.isfinite(tstar_s), band, np.sqrt(square), correction, fitted, errors
    )


@dataclass(frozen=True)
class _Linearised:
    """The fit near a trial signal spectrum, in terms of ln(signal power).

    ``share`` is the signal's part of the total power and ``noise_sd`` the error that noise causes.
    """

    residual: Floats
    weight: Floats
    share: Floats
    noise_sd: Floats

    @classmethod
    def at(cls, observed: Observed, rows: Ints, band: Bools, signal: Floats) -> _Linearised:
        noise, weights = observed.noise[rows], observed.spectra.weights[rows]
        share = np.where(band, np.maximum(signal / (signal + noise), 0.05), 1)
        spread = np.einsum("nkf,nkf->nf", weights, weights)
        noise_error = (1 - share) ** 2 / weights.shape[1]
        power_error = spread * (1 - share**2)
        residual = _log(observed.spectra.power[rows]) - _log(signal + noise)
        noise_sd = np.sqrt(power_error + noise_error) / share
        weight = band / (_TYPICAL_SCATTER**2 + noise_sd**2)
        return cls(np.where(band, residual / share, 0), weight, share, noise_sd)


def _budget(observed: Observed, fit: _Linearised, influence: Floats, square: Floats) -> ErrorBudget:
    estimator, weight = observed.estimator, fit.weight
    total = weight.sum(axis=1)
    spread = np.sum(influence**2 / np.where(weight > 0, weight, 1), axis=1)

    def expected_square(sd: Floats) -> Floats:
        """Mean square residual that errors of this size leave once level and slope are fitted."""
        absorbed = correlated(estimator, weight * sd) / total
        absorbed += correlated(estimator, influence * sd) / spread
        return np.asarray(np.maximum(np.sum(weight * sd**2, axis=1) - absorbed, 0) / total)

    visible = np.clip(expected_square(np.ones_like(weight)), 1e-3, 0.99)
    pull = influence / fit.share
    return ErrorBudget(
        tstar_errors.noise_variance(estimator, observed.spectra, observed.noise, pull),
        leverage_s2=correlated(estimator, influence),
        scatter=square / visible,
        noise_scatter=expected_square(fit.noise_sd) / visible,
        freedom=visible / (1 - visible),
    )


@np.errstate(divide="ignore", invalid="ignore", over="ignore")
def fit_iterated(
    observed: Observed,
    band: Bools,
    reference: Complexes,
    choose_band: Callable[[Floats], Bools] | None = None,
    *,
    source_known: bool = True,
) -> TstarFit:
    """The t* at which the attenuated reference, windowed like the trace, has the same slope.

    Gauss-Newton on ln(power) = ln(level * reference(t*) + noise), with less weight near the noise.
    A band chosen from the trace ends where noise happened to add power, which biases t* low, so
    ``choose_band`` is asked once for a better one, given the fitted signal power.
    """
    estimator, spectra = observed.estimator, observed.spectra
    frequency, count = spectra.frequency_hz, len(band)
    windows = observed.windows, observed.noise_windows
    top_hz = np.max(band * frequency, axis=1)
    model = (
        WindowedReference(estimator, reference, *windows, spectra, observed.lead_s, top_hz)
        if source_known
        else EnvelopeReference(estimator, reference, observed.windows, spectra, band)
    )
    nominal = np.tile(-2 * np.pi * frequency, (count, 1))
    everyone = rows = np.arange(count)
    tstar_s = np.full(count, 0.02)
    model.put_onset_at_pick(rows, tstar_s)
    signal = np.maximum(spectra.power - observed.noise, 0.1 * spectra.power)
    weight = _Linearised.at(observed, rows, band, signal).weight
    ratio = _log(signal) - _log(model.power(rows, tstar_s))
    tstar_s += np.clip(np.sum(_influence(nominal, weight) * ratio, axis=1), -0.3, 1.0)
    tstar_s = np.nan_to_num(tstar_s)
    predicted, slope, level = np.empty_like(nominal), nominal.copy(), np.zeros(count)
    step_s, damping = np.full(count, np.inf), np.ones(count)
    for iteration in range(_ITERATIONS):
        if iteration < _ALIGNMENTS:
            stale = rows[np.abs(step_s[rows]) > 5 * _PROBE_S]
            model.align(stale, tstar_s[stale])
        predicted[rows] = _log(model.power(rows, tstar_s[rows]))
        stale = rows[np.abs(step_s[rows]) > 10 * _PROBE_S]
        probe = _log(model.power(stale, tstar_s[stale] + _PROBE_S))
        slope[stale] = (probe - predicted[stale]) / _PROBE_S
        if iteration == 0:
            level = _mean(_log(signal) - predicted, weight)
        elif iteration == 1 and choose_band:
            band = choose_band(np.exp(predicted + level[:, None]))
        fit = _Linearised.at(observed, rows, band[rows], np.exp(predicted + level[:, None])[rows])
        step = np.nan_to_num(np.sum(_influence(slope[rows], fit.weight) * fit.residual, axis=1))
        if iteration > _ALIGNMENTS:
            damping[rows] *= np.where(step / step_s[rows] < -0.5, 0.5, 1)
        step_s[rows] = step = np.clip(step * damping[rows], -_LARGEST_STEP_S, _LARGEST_STEP_S)
        tstar_s[rows] += step
        predicted[rows] += step[:, None] * slope[rows]
        level[rows] += _mean(fit.residual - step[:, None] * slope[rows], fit.weight)
        rows = rows[(np.abs(step) > _TOLERANCE_S) | (iteration == 0)]
        if not rows.size:
            break
    fitted = np.exp(predicted + level[:, None])
    fit = _Linearised.at(observed, everyone, band, fitted)
    influence, square = _influence(slope, fit.weight), _mean(fit.residual**2, fit.weight)
    sensitivity = np.sum(_influence(nominal, fit.weight) * slope, axis=1)
    return TstarFit(
        tstar_s,
        converged=(sensitivity > _LEAST_SENSITIVITY) & (np.abs(step_s) <= _TOLERANCE_S),
        band=band,
        misfit=np.sqrt(square),
        correction=np.exp(predicted - tstar_s[:, None] * nominal),
        fitted=fitted,
        errors=_budget(observed, fit, influence, square),
    )
