"""Bee's experiment on the layering of a tau-zeta inversion, on synthetic times."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ridgebase.physics.curve_fitting import CurveFit, CurveOptions
from ridgebase.physics.curve_inversion import LayerOptions, weigh
from ridgebase.physics.profile_errors import trade_off

INVERSE_GRADIENT_S = 1.25


def layering_experiment(
    top_km_s: float = 3.0,
    farthest_km: float = 10.0,
    counts: Sequence[int] = (5, 10, 20, 30, 40, 50, 100),
) -> pd.DataFrame:
    """Invert ten exact times from one gradient, fitted by a quartic through the origin.

    ``departure_s`` is the root-mean-square error of dz/dv over slowness, and ``resolved`` counts
    the layers whose resolution exceeds 0.99. The thesis does not state its top speed or ranges.
    """
    reach = np.linspace(0.1, 1, 10) * farthest_km
    sinh = reach / (2 * top_km_s * INVERSE_GRADIENT_S)
    time, slowness = 2 * INVERSE_GRADIENT_S * np.arcsinh(sinh), 1 / top_km_s / np.hypot(1, sinh)
    quartic = CurveOptions(origins=("through",), order=4, crossovers_km=())
    fit = CurveFit(reach, time, np.full(10, 1e-6), time, slowness, quartic)
    draws = fit.draws(400, np.random.default_rng(0))
    sampling = weigh(fit.curve, draws, fit.curve.time_s(reach))
    rows = []
    for options in (LayerOptions(bounds="constrained"), LayerOptions(bounds="arbitrary")):
        for found in trade_off([fit.curve], [draws], [sampling], options, counts):
            layers = found.layers
            squared = (layers.inverse_gradient_s - INVERSE_GRADIENT_S) ** 2
            width = -np.diff(1 / layers.bounds_km_s)
            rows.append(
                {
                    "bounds": options.bounds,
                    "layers": found.count,
                    "departure_s": np.sqrt(np.average(squared, weights=width)),
                    "worst_layer": int(squared.argmax()) + 1,
                    "resolved": int(np.sum(np.diag(layers.resolution) > 0.99)),
                    "spread_s_km": layers.spread_s_km,
                    "depth_uncertainty_km": found.depth_uncertainty_km,
                }
            )
    return pd.DataFrame(rows)
