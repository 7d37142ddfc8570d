"""Errors of a tau-zeta profile, and the trade-off between resolution and error."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ridgebase.physics.arrays import Floats
from ridgebase.physics.curve_inversion import (
    LayerOptions,
    Sampling,
    deviations,
    invert_rays,
    observed_rays,
)
from ridgebase.physics.layers import Profile
from ridgebase.physics.tau_zeta import Layers
from ridgebase.physics.time_curves import Curve

Z_95 = 1.959964
"""Standard deviations to either side of a 95% interval."""

# Calibrated on synthetic crusts of two or three gradients, and checked on others.
_BEND_WIDTH, _BEND_SHARE = 0.1, 0.75


@dataclass(frozen=True, eq=False)
class ProfileErrors:
    """The profile with thick layers subdivided, and the covariance of its speeds.

    ``bound_depth_km`` (standard deviations) and ``inverse_gradient_covariance_s2`` refer to the
    layers themselves.
    """

    depth_km: Floats
    speed_km_s: Floats
    covariance_km2_s2: Floats
    bound_depth_km: Floats
    inverse_gradient_covariance_s2: Floats

    @property
    def uncertainty_km_s(self) -> Floats:
        return np.sqrt(np.diag(self.covariance_km2_s2))


def _spread(departures: Floats) -> Floats:
    """The standard deviation whose 95% bounds hold 95% of the draws (rows), normal or not."""
    return np.asarray(np.quantile(np.abs(departures), 0.95, axis=0) / Z_95)


def _covariance(departures: Floats) -> Floats:
    size = np.maximum(np.linalg.norm(departures, axis=0), 1e-300)
    scaled = departures / size * _spread(departures)
    return np.asarray(scaled.T @ scaled)


def _continued(layers: Layers, depth_km: Floats) -> Floats:
    """Speed at some depths, going on beneath the profile with the gradient of its last 5%."""
    profile = layers.profile
    bottom, speed = profile.depth_km[-1], profile.speed_km_s
    gradient = 0.0
    if bottom > 0 and speed[-1] - speed[-2] > 1e-4 and profile.depth_km[-2] < bottom:
        gradient = (speed[-1] - float(profile.at(0.95 * bottom))) / (0.05 * bottom)
    return np.asarray(profile.at(depth_km) + gradient * np.maximum(depth_km - bottom, 0))


def _shape_covariance(profile: Profile, depth_km: Floats) -> Floats:
    """The error of speeds near a change of gradient, whose shape is the polynomials' own.

    Every rival curve rounds a bend in much the same way, so draws miss this. It is a share of the
    profile's departure from a straight line, within a window a tenth of its depth in width.
    """
    width_km = max(_BEND_WIDTH * profile.depth_km[-1], 1e-6)
    grid_km = np.linspace(0, width_km / _BEND_WIDTH, 200)
    speed, apart = profile.at(grid_km), grid_km - depth_km[:, None]
    weight = np.exp(-0.5 * (apart / width_km) ** 2)
    weight /= weight.sum(axis=1, keepdims=True)
    x, y = (each - np.sum(weight * each, axis=1, keepdims=True) for each in (apart, speed))
    xx, xy, yy = (np.sum(weight * each, axis=1) for each in (x * x, x * y, y * y))
    error = _BEND_SHARE * np.sqrt((yy - xy**2 / xx).clip(min=0))
    return np.asarray(
        np.outer(error, error) * np.exp(-0.5 * ((depth_km[:, None] - depth_km) / width_km) ** 2)
    )


def profile_errors(best: Layers, others: Sequence[Layers]) -> ProfileErrors:
    """Errors from the departures of other solutions from the best one."""
    profile = best.profile
    pieces = np.ceil(np.diff(profile.depth_km) / max(profile.depth_km[-1] / 30, 1e-3)).clip(min=1)
    position = np.interp(
        np.arange(pieces.sum() + 1), np.r_[0, np.cumsum(pieces)], np.arange(pieces.size + 1)
    )
    nodes = np.arange(profile.depth_km.size)
    depth, speed = (np.interp(position, nodes, v) for v in (profile.depth_km, profile.speed_km_s))
    speeds = np.array([_continued(other, depth) for other in others])
    depths = np.array([np.interp(best.bounds_km_s, o.bounds_km_s, o.depth_km) for o in others])
    depths[:, 0] = 0
    thickening = np.diff(depths - best.depth_km) / np.diff(best.bounds_km_s)
    top = np.array([o.bounds_km_s[0] for o in others]) - best.bounds_km_s[0]
    thickening[:, 0] += best.inverse_gradient_s[0] * top / np.diff(best.bounds_km_s)[0]
    return ProfileErrors(
        depth,
        speed,
        _covariance(speeds - speed) + _shape_covariance(profile, depth),
        _spread(depths - best.depth_km),
        _covariance(thickening),
    )


@dataclass(frozen=True, eq=False)
class TradeOff:
    """The linear solution for one number of layers, free of the positivity constraint."""

    layers: Layers
    covariance_s2: Floats

    @property
    def count(self) -> int:
        return self.layers.inverse_gradient_s.size

    @property
    def depth_uncertainty_km(self) -> float:
        """Root-mean-square error of depth, averaged over slowness."""
        bounds = self.layers.bounds_km_s
        summing = np.tril(np.ones((self.count, self.count))) * np.diff(bounds)
        variance = np.sum((summing @ self.covariance_s2) * summing, axis=1)
        return float(np.sqrt(np.average(variance.clip(min=0), weights=-np.diff(1 / bounds))))


def trade_off(
    curves: Sequence[Curve],
    draws: Sequence[Sequence[Curve]],
    samplings: Sequence[Sampling],
    options: LayerOptions,
    counts: Sequence[int] = (2, 3, 5, 10, 20, 30, 40, 50, 100),
) -> list[TradeOff]:
    """Solutions for several numbers of layers, with the curves' errors propagated linearly."""
    observed = observed_rays(curves, samplings, options.fastest_km_s)
    changes = [
        deviations(curve, rivals, at.time_s)
        for curve, rivals, at in zip(curves, draws, samplings, strict=True)
    ]
    tau, zeta = (np.hstack(part)[:, observed.sample] for part in zip(*changes, strict=True))
    tau, zeta = tau / observed.rays.tau_error_s, zeta / observed.rays.zeta_error_s
    curve = []
    for count in counts:
        layers = invert_rays(observed, replace(options, layers=count), positive=False)
        by_tau, by_zeta = (half[:, : tau.shape[1]] for half in np.hsplit(layers.inverse, 2))
        change = tau @ by_tau.T + zeta @ by_zeta.T
        curve.append(TradeOff(layers, change.T @ change / len(change)))
    return curve
