"""Measure t* on many noisy copies of an independently built arrival."""

import numpy as np

from helpers import attenuated
from ridgebase.physics.instruments import whoi_hydrophone
from ridgebase.physics.signatures import Explosion, Signature
from ridgebase.physics.tstar import Observed, fit_iterated, fit_smoothed
from ridgebase.physics.tstar_reference import reference_spectrum
from ridgebase.physics.tstar_screening import BandRule, window_estimator

SIGNATURE = Signature(
    explosion=Explosion(attenuated.BUBBLE_S, bubble_ratio=attenuated.BUBBLE_RATIO),
    add_ghost=True,
    depth_m=attenuated.DEPTH_M,
)


def measure(traces, window_s, rng, iterated=True, signature=SIGNATURE):
    """Fit traces whose onset is at 1.5 s, with picks that err by up to 12 ms."""
    estimator, rule = window_estimator(window_s + 0.1, 0.004), BandRule(10, 80)
    index = 350 + rng.integers(-3, 4, (len(traces), 1)) + np.arange(estimator.samples)
    cut = (np.take_along_axis(traces, i, 1) for i in (index, index - estimator.samples))
    observed = Observed.of(estimator, 0.1, *cut)
    band = rule.choose(estimator, observed.spectra.power - observed.noise, observed.noise)
    wide = (
        rule.judge(
            estimator,
            band,
            observed.spectra.power,
            observed.noise,
            None,
            iterated and bool(signature),
        )
        == "ok"
    )
    observed, band = observed.only(wide), band[wide]
    reference = reference_spectrum(estimator, signature, whoi_hydrophone())
    if not iterated:
        return fit_smoothed(observed, band, reference)
    return fit_iterated(
        observed,
        band,
        reference,
        lambda fit: rule.revise(estimator, band, observed.noise, fit),
        source_known=signature is not None,
    )
