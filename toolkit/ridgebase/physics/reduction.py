"""Measuring a time reduction that a file does not declare, from the direct water wave.

At range x over a receiver at depth h, the water wave arrives at sqrt(x^2 + h^2) / v. Reduction
subtracts p |x|, which flattens the limbs and dents the apex as no change of depth can.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ridgebase.physics.arrays import Bools, Floats
from ridgebase.physics.gather import Gather

_WATER_KM_S, _WATER_SD_KM_S = 1.495, 0.02
_LAG_SD_S, _DRIFT_SD_KM = 0.03, 0.1
_SHALLOWEST_KM, _DEEPEST_KM = 0.2, 11.0
_SLOWEST_KM_S, _FASTEST_KM_S = 2.5, 15.0
_FEWEST_TRACES = 10
_SLOPE_ERROR_S_KM = 0.002

OCEANS_KM_S = (1.45, 1.53)
"""The mean speed of sound over a deep receiver, from polar seas to the Mediterranean."""


@dataclass(frozen=True)
class Reduction:
    """The slowness that was taken out of a gather's times; zero within error if none was.

    What is measured is the water's slowness less this one. ``bounds_s_km`` are its least and
    greatest values over the speeds that the water may have.
    """

    slowness_s_km: float
    uncertainty_s_km: float
    bounds_s_km: tuple[float, float]

    @property
    def is_reduced(self) -> bool:
        return self.slowness_s_km > max(1 / _FASTEST_KM_S, 4 * self.uncertainty_s_km)

    def allows(self, speed_km_s: float) -> bool:
        """Whether the gather may have been reduced at this velocity; 0 is no reduction."""
        if not speed_km_s:
            return not self.is_reduced
        least, greatest = self.bounds_s_km
        return least <= 1 / speed_km_s <= greatest

    @property
    def customary_km_s(self) -> tuple[float, ...]:
        """The roundest velocities within the bounds, since people choose round ones."""
        least, greatest = self.bounds_s_km
        for step in (1.0, 0.5):
            speeds = np.arange(step, _FASTEST_KM_S + step, step)
            if fitting := speeds[(least <= 1 / speeds) & (1 / speeds <= greatest)].tolist():
                return tuple(fitting)
        return (round(1 / self.slowness_s_km, 1),)


def pooled(estimates: Sequence[Reduction]) -> Reduction | None:
    """The mean of estimates that agree, else None. They share their main error, the water speed."""
    slowness = np.array([each.slowness_s_km for each in estimates])
    uncertainty = np.array([each.uncertainty_s_km for each in estimates])
    mean = float(np.average(slowness, weights=uncertainty**-2))
    if (np.abs(slowness - mean) > 3 * uncertainty).any():
        return None
    low, high = np.average([each.bounds_s_km for each in estimates], 0, uncertainty**-2)
    return Reduction(mean, float(uncertainty.min()), (float(low), float(high)))


def _envelopes(gather: Gather) -> Floats:
    from scipy.signal import hilbert

    count, blocks = gather.sample_count, np.array_split(gather.filled(), len(gather) // 32 + 1)
    return np.concatenate([np.abs(hilbert(block, 2 * count)[:, :count]) for block in blocks])


def _onsets_s(envelopes: Floats, start_s: Floats, interval_s: float) -> Floats:
    """When each envelope first reaches half its peak, refined between samples."""
    half = envelopes.max(axis=1) / 2
    after = np.maximum((envelopes >= half[:, None]).argmax(axis=1), 1)
    low, high = (envelopes[np.arange(len(half)), after + shift] for shift in (-1, 0))
    fraction = np.divide(half - low, high - low, out=np.zeros_like(half), where=high > low)
    return np.asarray(start_s + (after - 1 + fraction.clip(0, 1)) * interval_s)


def _time_s(x_km: Floats, model: Sequence[float | Floats]) -> Floats:
    slowness, depth_km, water_km_s, lag_s, drift_km = model
    path_km = np.hypot(x_km - drift_km, depth_km)
    return np.asarray(path_km / water_km_s - slowness * np.abs(x_km) + lag_s)


def _search(x_km: Floats, time_s: Floats, tolerance_s: float) -> Floats:
    """The model that most onsets agree on. Each near onset implies a depth per slowness."""
    slowness = np.arange(-0.05, 1 / _SLOWEST_KM_S, 0.004)[:, None]
    path_km = (time_s + slowness * np.abs(x_km)) * _WATER_KM_S
    nearest = np.argsort(np.abs(x_km))[:_FEWEST_TRACES]
    depth_km = np.sqrt(np.maximum(path_km**2 - x_km**2, _SHALLOWEST_KM**2))[:, nearest]
    drifts_km = sorted(np.linspace(-0.4, 0.4, 21), key=abs)
    votes = np.empty((len(drifts_km), *depth_km.shape))
    for i, drift_km in enumerate(drifts_km):
        model = (slowness[..., None], depth_km[..., None], _WATER_KM_S, 0.0, drift_km)
        misfit = (_time_s(x_km, model) - time_s) / tolerance_s
        votes[i] = (1 / (1 + misfit**2)).sum(axis=-1) * (1 - abs(drift_km) / 4)
    drift, row, column = np.unravel_index(votes.argmax(), votes.shape)
    return np.array([slowness[row, 0], depth_km[row, column], _WATER_KM_S, 0, drifts_km[drift]])


def _refine(
    x_km: Floats, time_s: Floats, model: Floats, tolerance_s: float
) -> tuple[Floats, float, Bools]:
    """Gauss-Newton with priors on the water speed, the onsets' lag and the receiver's drift along
    the line. Neighbouring onsets err alike, so all of them count as ten independent ones.
    """
    prior = np.array([0.0, 0.0, _WATER_KM_S, 0.0, 0.0])
    precision = np.array([10.0, 100.0, _WATER_SD_KM_S, _LAG_SD_S, _DRIFT_SD_KM]) ** -2
    for _ in range(12):
        residual_s = time_s - _time_s(x_km, list(model))
        near = np.abs(residual_s) < 1.5 * tolerance_s
        used = max(int(near.sum()), 1)
        scatter_s = max(float(np.linalg.norm(residual_s[near])) / used**0.5, _LAG_SD_S)
        weight = near * _FEWEST_TRACES / used / scatter_s**2
        _, depth_km, speed, _, drift_km = model
        path_km = np.hypot(x_km - drift_km, depth_km)
        steep, flat = depth_km / path_km / speed, (drift_km - x_km) / path_km / speed
        kernel = np.array([-np.abs(x_km), steep, -path_km / speed**2, np.ones_like(flat), flat])
        covariance = np.linalg.inv(kernel * weight @ kernel.T + np.diag(precision))
        model = model + covariance @ (kernel @ (weight * residual_s) + precision * (prior - model))
    return model, float(np.sqrt(covariance[0, 0])), near


def _follow(envelopes: Gather, model: Floats, tolerance_s: float) -> Floats:
    """The model tilted onto the strongest rise in amplitude out to long range, where the water
    wave is no longer the loudest arrival but fixes the slope best.
    """
    x_km, interval_s = envelopes.offset_km, envelopes.interval_s
    levels = np.log(envelopes.samples + 1e-6 * envelopes.samples.max(axis=1, keepdims=True))
    span = max(round(2 * tolerance_s / interval_s), 2)
    total = np.cumsum(np.pad(levels, ((0, 0), (span + 1, span)), mode="edge"), axis=1)
    rise = (total[:, 2 * span :] - 2 * total[:, span:-span] + total[:, : -2 * span])[:, :-1]
    rise[:, [0, -1]] = 0

    def strength(trial: Floats) -> float:
        at = np.rint((_time_s(x_km, list(trial)) - envelopes.start_s) / interval_s).astype(int)
        return float(rise[np.arange(len(at)), at.clip(0, rise.shape[1] - 1)].clip(min=0).sum())

    tilts, shifts = np.arange(-0.03, 0.0305, 0.001), tolerance_s * np.linspace(-2, 2, 9)
    steps = [np.array([tilt, 0, 0, lag, 0]) for tilt in tilts for lag in shifts]
    return np.asarray(max((model + step for step in steps), key=strength))


def measure_reduction(
    gather: Gather, water_km_s: tuple[float, float] = OCEANS_KM_S
) -> Reduction | None:
    """The reduction of a gather whose times are as the file gives them.

    ``water_km_s`` is the least and greatest mean speed of the water. The gather cannot narrow it,
    and 20 m/s of error moves a reduction at 7 km/s by 0.4 km/s.

    None if the water wave cannot be followed from above the receiver out to 1.5 water depths,
    or the water is under 200 m deep.
    """
    live = np.isfinite(gather.offset_km) & gather.filled().any(axis=1)
    if live.sum() < _FEWEST_TRACES or gather.sample_count < 20:
        return None
    gather = gather.take(live)
    envelopes = replace(gather, samples=_envelopes(gather))
    time_s = _onsets_s(envelopes.samples, gather.start_s, gather.interval_s)
    apex_km = float(np.median(time_s[np.argsort(gather.range_km)[:3]])) * _WATER_KM_S
    reach = gather.range_km < 3 * apex_km + 1
    if not _SHALLOWEST_KM < apex_km < _DEEPEST_KM or reach.sum() < _FEWEST_TRACES:
        return None
    x_km, time_s = gather.offset_km[reach], time_s[reach]
    tolerance_s = max(0.025, 2 * gather.interval_s)
    model = _search(x_km, time_s, tolerance_s)
    model, uncertainty, near = _refine(x_km, time_s, model, tolerance_s)
    above, beyond = np.abs(x_km) < model[1], np.abs(x_km) > 1.5 * model[1]
    followed = near[above].sum() >= max(2, 0.6 * above.sum())
    followed &= near[beyond].sum() >= max(3, 0.25 * beyond.sum())
    plausible = model[1] > _SHALLOWEST_KM and -0.05 < model[0] < 1 / _SLOWEST_KM_S
    if not (followed and plausible and near.sum() >= _FEWEST_TRACES):
        return None
    model = _follow(envelopes.take(gather.range_km < 8 * apex_km + 2), model, tolerance_s)
    greatest, least = (float(model[0]) - 1 / _WATER_KM_S + 1 / speed for speed in water_km_s)
    bounds = least - _SLOPE_ERROR_S_KM, greatest + _SLOPE_ERROR_S_KM
    return Reduction((least + greatest) / 2, uncertainty, bounds)
