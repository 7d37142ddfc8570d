"""Differences in t* between spectra that share an unknown source or an unknown instrument."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import connected_components

from ridgebase.physics.arrays import Bools, Floats
from ridgebase.physics.statistics import robust_scale


@dataclass(frozen=True)
class Differences:
    """t* about the group's mean, NaN for a trace whose band does not overlap the others'.

    ``common`` is ln(power) of the shared spectrum, and ``band`` what each trace contributed.
    """

    tstar_s: Floats
    uncertainty_s: Floats
    common: Floats
    band: Bools


def _overlapping(band: Bools) -> Bools:
    """The largest set of traces that is tied together by pairs of adjacent frequencies."""
    pairs = (band[:, 1:] & band[:, :-1]).astype(np.float64)
    _, label = connected_components(pairs.T @ pairs > 0)
    group = np.where(pairs.sum(axis=1) >= 2, label[pairs.argmax(axis=1)], -1)
    largest = np.bincount(group[group >= 0], minlength=1).argmax()
    return np.asarray(group == largest)


def differential_tstar(
    frequency_hz: Floats,
    log_power: Floats,
    weight: Floats,
    slope_sd_s: Floats,
    resolution_hz: float,
) -> Differences:
    """Fit ln(power) = common(f) + level - 2 pi f t* to every trace where it has weight.

    A curved source spectrum therefore does not make t* depend on the band. The uncertainty is
    from the residuals, with one independent value each ``resolution_hz``, and is never more than
    ``slope_sd_s``, the trace's own figure, which counts the common curvature as misfit.
    """
    band = (weight > 0) & (np.sum(weight > 0, axis=0) >= 2)
    band = band & _overlapping(band)[:, None]
    kept = band.any(axis=1)
    tstar_s, uncertainty_s = np.full((2, len(band)), np.nan)
    if kept.sum() < 2:
        return Differences(tstar_s, uncertainty_s, np.full(frequency_hz.shape, np.nan), band)
    inside = np.where(band, weight, 0)[kept]
    values, count = np.where(band, log_power, 0)[kept], inside.sum(axis=1, keepdims=True)
    offset = frequency_hz - inside @ frequency_hz[:, None] / count
    centred = inside * offset
    spread = np.sqrt(np.sum(centred * offset, axis=1, keepdims=True))
    level, tilt = inside / np.sqrt(count), centred / spread

    def beyond_line(rows: Floats) -> Floats:
        along = [each * np.sum(each * rows, axis=1, keepdims=True) for each in (level, tilt)]
        return np.asarray(inside * rows - along[0] - along[1])

    normal = np.diag(inside.sum(axis=0)) - level.T @ level - tilt.T @ tilt
    inverse = np.linalg.pinv(normal, 1e-10, hermitian=True)
    common = inverse @ beyond_line(values).sum(axis=0)
    pull = -tilt / spread / (2 * np.pi)
    slope_s = np.sum(pull * (values - common), axis=1)
    tstar_s[kept] = slope_s - slope_s.mean()

    gap = np.abs(frequency_hz[:, None] - frequency_hz)
    correlation = np.maximum(1 - gap / resolution_hz, 0)
    leverage, *absorbed = (
        np.sum(each @ correlation * each, axis=1) for each in (pull, level, tilt)
    )
    traces = len(values)
    visible = np.sum(count[:, 0] - absorbed[0] - absorbed[1]) * (traces - 1) / traces
    variance = leverage * max(np.sum(beyond_line(values - common) * (values - common)), 0) / visible
    own = slope_sd_s[kept] ** 2
    variance = own * min(float(np.median(variance / own)), 1.0)
    uncertainty_s[kept] = np.sqrt(variance * (1 - 2 / traces) + variance.sum() / traces**2)
    common = np.where(band.any(axis=0), common - 2 * np.pi * frequency_hz * slope_s.mean(), np.nan)
    return Differences(tstar_s, uncertainty_s, common, band)


def neighbour_scatter_s(tstar_s: Floats) -> float:
    """Standard deviation of one value, from the median difference between successive ones."""
    steps = np.diff(tstar_s)
    steps = steps[np.isfinite(steps)]
    return robust_scale(steps) / 2**0.5 if steps.size else float("nan")
