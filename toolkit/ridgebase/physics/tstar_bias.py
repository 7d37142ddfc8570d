"""The t* that an estimator is expected to return for a given source, instrument and band."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import fft

from ridgebase.physics.arrays import Bools, Complexes, Floats
from ridgebase.physics.constant_q import attenuation_operator, onset_reference_hz
from ridgebase.physics.multitaper import Estimator
from ridgebase.physics.signatures import Firing, Signature
from ridgebase.physics.tstar import Observed, fit_iterated, fit_smoothed
from ridgebase.physics.tstar_screening import BandRule

PICK_ERRORS_S = (0.0, -0.02, -0.01, 0.01, 0.02)


def misjudged(signature: Signature, firing: Firing, depth_m: float, period_s: float) -> Firing:
    """The firing as it would be believed with these errors in depth and bubble period."""
    depth = np.nan_to_num(firing.depth_m, nan=signature.depth_m or np.nan)
    period = signature.timing_s(firing)[1]
    return replace(
        firing,
        depth_m=np.maximum(depth + depth_m, depth / 2),
        bubble_period_s=np.maximum(period + period_s, period / 2),
    )


def expected_tstar(
    estimator: Estimator,
    lead_s: float,
    rule: BandRule,
    true_tstar_s: Floats,
    iterated: bool,
    true: Complexes,
    believed: Complexes,
    source_known: bool = True,
) -> tuple[Floats, Bools]:
    """Estimates from noise-free synthetic arrivals, indexed (true t*, pick error), and their bands.

    ``true`` is the reference spectrum that makes the arrivals, and ``believed`` the one that
    corrects them. An estimate is NaN where there is no band or no stable fit.
    """
    length, fine = 2 * (true.size - 1), fft.irfft(true[0])
    # Attenuated pulses have long tails, which must not wrap round.
    fine = np.insert(fine, length - round(lead_s / estimator.interval_s), np.zeros(3 * length))
    true, frequency = fft.rfft(fine), fft.rfftfreq(fine.size, estimator.interval_s)
    tstar = true_tstar_s[:, None, None]
    onset_s = lead_s - np.array(PICK_ERRORS_S)[:, None]
    spectrum = true * attenuation_operator(frequency, tstar, onset_reference_hz(tstar))
    waveform = fft.irfft(spectrum * np.exp(-2j * np.pi * frequency * onset_s))
    windows = waveform[..., : estimator.samples].reshape(-1, estimator.samples)
    observed = Observed.of(estimator, lead_s, windows, np.zeros_like(windows))
    band = rule.choose(estimator, observed.spectra.power, observed.noise)
    wide = band.sum(axis=1) >= 3
    estimates = np.full(len(windows), np.nan)
    if wide.any():
        given = observed.only(wide), band[wide], believed
        fit = fit_iterated(*given, source_known=source_known) if iterated else fit_smoothed(*given)
        estimates[wide] = np.where(fit.converged, fit.tstar_s, np.nan)
    return estimates.reshape(true_tstar_s.size, -1), band[:: len(PICK_ERRORS_S)]
