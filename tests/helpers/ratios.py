"""Synthetic spectral ratios of the size and scatter of the Juan de Fuca data."""

import numpy as np

from ridgebase.physics.ratio_errors import RatioData, estimate_scatter
from ridgebase.physics.ratio_models import empirical_columns, fit_empirical


def ratios(rng, traces=30, level=0.4, tstar_s=0.001, white=0.5, n=0.0, a1=0.0, a2=0.0, a3=0.0):
    trace = np.repeat(np.arange(traces), rng.integers(4, 9, traces))
    frequency = 15.625 * (1 + np.arange(len(trace)) - np.searchsorted(trace, trace))
    time = rng.uniform(0.2, 0.65, traces)[trace]
    loss = np.pi * frequency * time * ((frequency / 50) ** n / 30 + a1 / frequency + a2 / time) - a3
    loss += rng.normal(0, level, traces)[trace] + rng.normal(0, white, len(trace))
    loss += np.pi * frequency * rng.normal(0, tstar_s, traces)[trace]
    return RatioData(trace, frequency, time, loss, np.zeros(len(trace)))


def select(data, significance=0.05):
    design = np.column_stack(list(empirical_columns(data, 50.0).values()))
    return fit_empirical(data, estimate_scatter(data, design), 50.0, significance=significance)


def optional_terms(fit):
    return {term.name for term in fit.terms if term.selected} - {"q0_inverse"}
