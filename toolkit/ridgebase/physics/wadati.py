"""Vp/Vs from P and S times alone, with no model and no locations."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ridgebase.errors import DataError
from ridgebase.physics.arrays import Bools, Floats, Ints

_OUTLIER_SD = 3.5


@dataclass(frozen=True)
class WadatiFit:
    """The ratio, and the pairs about their event's mean time, of which ``used`` were fitted."""

    vp_vs: float
    vp_vs_uncertainty: float
    rms_s: float
    events: int
    p_s: Floats
    s_s: Floats
    used: Bools


def _about_mean(event: Ints, values: Floats, weight: Floats) -> Floats:
    total = np.bincount(event, weight)
    return np.asarray(
        values - (np.bincount(event, weight * values) / np.maximum(total, 1e-300))[event]
    )


def fit_wadati(event: Ints, p_s: Floats, s_s: Floats, p_sd_s: Floats, s_sd_s: Floats) -> WadatiFit:
    """Fit S time against P time with one slope and an intercept per event.

    Both times are in error, so this is York's regression: ordinary least squares would bias the
    slope low. Each round drops an event's worst pair if it is an outlier. The error is the
    larger of the formal one and that from the scatter between events.
    """
    event = np.unique(event, return_inverse=True)[1]
    used = np.bincount(event)[event] >= 2
    ratio = 1.75
    for _ in range(500):
        count = np.bincount(event, used)[event]
        used &= count >= 2
        weight = used / (s_sd_s**2 + (ratio * p_sd_s) ** 2)
        p, s = _about_mean(event, p_s, weight), _about_mean(event, s_s, weight)
        residual = s - ratio * p
        true_p = p + ratio * p_sd_s**2 * weight * residual
        information = float(np.sum(weight * true_p * p))
        if used.sum() < 3 or not information > 1e-9:
            raise DataError(
                "Vp/Vs needs events with both P and S picked at two or more stations at different "
                "ranges, and at least three such pairs. Add S picks, or give the ratio."
            )
        step = float(np.sum(weight * true_p * residual)) / information
        if abs(step) > 1e-8:
            ratio += step
            continue
        share = weight / np.maximum(np.bincount(event, weight)[event], 1e-300)
        size = np.abs(residual) * np.sqrt(weight / np.maximum(1 - share, 1e-12))
        worst = np.zeros(event.max() + 1)
        np.maximum.at(worst, event, size)
        cut = _OUTLIER_SD * max(float(np.median(size[used])) / 0.6745, 1.0)
        outlier = (size > cut) & (size >= worst[event] * (1 - 1e-9))
        if not outlier.any() or used.sum() - outlier.sum() < 4:
            break
        used &= ~outlier
    events = len(np.unique(event[used]))
    spare = max(used.sum() - events - 1, 1)
    scatter = (8 + np.sum(weight * residual**2)) / (8 + spare)
    between = np.sum(np.bincount(event, weight * true_p * residual) ** 2) / information**2
    sd = np.sqrt(max(scatter / information, between))
    rms = np.sqrt(np.mean(residual[used] ** 2))
    p, s = np.where(np.bincount(event, used)[event] > 0, [p, s], np.nan)
    return WadatiFit(ratio, float(sd), float(rms), events, p, s, used)
