"""From fitted travel-time curves to layers: sampling, the top speed and hidden triplications.

First arrivals skip the speeds between two branches, so the shape of the transition is unknown.
``sharpness`` runs from 0, the gentlest gradient that puts no ray ahead of the first arrivals, to
1, a step.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from ridgebase.errors import DataError
from ridgebase.physics.arrays import Floats, Ints
from ridgebase.physics.tau_zeta import (
    Bounds,
    Layers,
    TauZeta,
    invert,
    kernels,
    layer_bounds,
    top_gradient,
)
from ridgebase.physics.time_curves import Curve

_GAP_SHARES = (np.arange(1, 6) / 6) ** 2
_LEAST_GAP = 0.015
# Rays of a straight branch must differ in speed to turn at different depths.
_LEAST_RISE = 2e-5


@dataclass(frozen=True)
class LayerOptions:
    """``layers`` defaults to one per sampled ray. ``slowest_km_s`` floors the top speed, and
    ``fastest_km_s`` is the speed assumed under a reflector through which no ray is seen.
    """

    layers: int | None = None
    bounds: Bounds = "constrained"
    top_speed_km_s: float | None = None
    slowest_km_s: float = 0.1
    fastest_km_s: float = 8.0


@dataclass(frozen=True, eq=False)
class Sampling:
    """Where one curve is sampled, and the errors of tau and zeta there."""

    time_s: Floats
    tau_error_s: Floats
    zeta_error_s: Floats


def sample_times(curve: Curve, pick_time_s: Floats, most: int) -> Floats:
    """Times of picks spread evenly in range and speed, among them the ends of every branch."""
    time = np.unique(pick_time_s)
    if time.size <= most:
        return time
    speed = curve.speed_km_s(time)
    joins = np.flatnonzero(np.diff(curve.branch(time)))
    rise = np.abs(np.diff(speed))
    rise[joins] = 0
    along = np.r_[0, np.cumsum(np.diff(time) / np.ptp(time) + rise / max(rise.sum(), 0.1))]
    even = np.searchsorted(along, np.linspace(0, along[-1], most))
    return np.asarray(time[np.unique(np.r_[even.clip(max=time.size - 1), joins, joins + 1])])


def deviations(curve: Curve, draws: Sequence[Curve], time_s: Floats) -> tuple[Floats, Floats]:
    """First-order changes of tau and zeta at fixed slowness, shape (draws, times).

    Slowness hardly fixes range on a straight branch, so there the spread of zeta is capped.
    """
    reach, speed, step = curve.range_km(time_s), curve.speed_km_s(time_s), 1e-5
    inside = np.clip(time_s, curve.shape.branches[0].start_s + step, curve.shape.end_s - step)
    bend = (curve.speed_km_s(inside + step) - curve.speed_km_s(inside - step)) / (2 * step)
    bend = np.maximum(np.abs(bend), 1e-9) * (-1 if curve.shape.retrograde else 1)
    tau = np.array([reach - draw.range_km(time_s) for draw in draws]) / speed
    shift = np.array([speed - draw.speed_km_s(time_s) for draw in draws]) / bend
    spread = np.sqrt(np.mean(shift**2, axis=0))
    return tau, 2 * shift / np.maximum(spread / (0.1 * time_s), 1) - tau


def weigh(curve: Curve, draws: Sequence[Curve], time_s: Floats) -> Sampling:
    """The sampling of a curve at these times, with errors from the scatter of its draws."""
    tau, zeta = (np.sqrt(np.mean(each**2, axis=0)) for each in deviations(curve, draws, time_s))
    tau = np.maximum(tau, 1e-5)
    return Sampling(time_s, tau, np.maximum(zeta, 2 * tau))


def _joined(parts: Sequence[TauZeta]) -> TauZeta:
    return TauZeta(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(TauZeta)))


def _taken(rays: TauZeta, which: np.ndarray) -> TauZeta:
    return TauZeta(*(getattr(rays, f.name)[which] for f in fields(TauZeta)))


@dataclass(frozen=True, eq=False)
class ObservedRays:
    """Rays of all curves in order of depth. ``sample`` counts along the joined samplings."""

    rays: TauZeta
    branch: Ints
    sample: Ints


def observed_rays(
    curves: Sequence[Curve], samplings: Sequence[Sampling], fastest_km_s: float
) -> ObservedRays:
    """Sample the curves, given from the shallowest down.

    A ray no faster than a shallower curve's is dropped. A back-branch ray faster than the
    curve beneath is a reflection.
    """
    parts, labels, samples = [], [], []
    reached, offset = 0.0, 0
    for number, (curve, at) in enumerate(zip(curves, samplings, strict=True)):
        way = -1 if curve.shape.retrograde else 1
        speed = curve.speed_km_s(at.time_s) * (1 + way * _LEAST_RISE * at.time_s / at.time_s[-1])
        # A drawn curve may start at rest. Those rays are dropped below.
        across = curve.range_km(at.time_s) / np.where(speed > 0, speed, np.inf)
        floor = np.full(speed.size, np.inf)
        if curve.shape.retrograde:
            beneath = fastest_km_s
            if number + 1 < len(curves):
                beneath = curves[number + 1].speed_km_s(samplings[number + 1].time_s[0])[0]
            floor[speed > beneath] = max(beneath, reached)
        rays = TauZeta(
            speed, at.time_s - across, at.time_s + across, at.tau_error_s, at.zeta_error_s, floor
        )
        keep = np.flatnonzero(speed > reached)[::way]
        parts.append(_taken(rays, keep))
        sharp = np.cumsum([branch.sharp for branch in curve.shape.branches])
        labels.append(100 * number + sharp[curve.branch(at.time_s[keep])])
        samples.append(offset + keep)
        reached, offset = max(reached, np.minimum(speed, floor).max()), offset + speed.size
    return ObservedRays(_joined(parts), np.concatenate(labels), np.concatenate(samples))


def _top_speed(rays: TauZeta, options: LayerOptions) -> float:
    nearest = float(rays.speed_km_s[0])
    if options.top_speed_km_s is not None:
        return min(options.top_speed_km_s, nearest * (1 - 1e-6))
    time, across = (rays.zeta_s[0] + rays.tau_s[0]) / 2, (rays.zeta_s[0] - rays.tau_s[0]) / 2
    if across <= 0:
        return nearest * (1 - 1e-6)
    speed = top_gradient(across * nearest, time, 1 / nearest).speed_km_s
    return min(max(speed, options.slowest_km_s), nearest * (1 - 1e-6))


def _hidden_rays(observed: ObservedRays, top_km_s: float, sharpness: float) -> list[TauZeta]:
    """For each gap, a made-up ray that sets how far down the upper speed holds."""
    turning = np.isinf(observed.rays.floor_km_s)
    rays, branch = _taken(observed.rays, turning), observed.branch[turning]
    speed = rays.speed_km_s
    gaps = np.flatnonzero((np.diff(branch) != 0) & (np.diff(speed) > _LEAST_GAP * speed[1:]))
    if not gaps.size:
        return []
    inside = speed[gaps, None] + np.diff(speed)[gaps, None] * _GAP_SHARES
    bounds = np.unique(np.r_[top_km_s, speed])
    split = np.unique(np.r_[bounds, inside[:, 0]])
    extremes = invert(rays, bounds), invert(rays, split, empty=np.isin(split[:-1], inside[:, 0]))
    hidden = []
    for gap, between in zip(gaps, inside, strict=True):
        ends, floor = slice(gap, gap + 2), np.full(between.size, np.inf)
        gentle, step = (
            np.array(kernels(between, each.bounds_km_s, floor)) @ each.inverse_gradient_s
            for each in extremes
        )
        # Tau below its chord would put an arrival ahead of the first one at the crossover.
        chord = np.interp(-1 / between, -1 / speed[ends], rays.tau_s[ends])
        error = rays.tau_error_s[ends].max(keepdims=True)
        least = np.max((chord - 2 * error - gentle[0]) / np.maximum(step[0] - gentle[0], 1e-9))
        share = 1 - (1 - np.clip(least, 0, 1)) * (1 - sharpness)
        if share > 0:
            tau, zeta = (gentle + share * (step - gentle))[:, :1]
            hidden.append(TauZeta(between[:1], tau, zeta, error, 0.05 * zeta + error, floor[:1]))
    return hidden


def invert_rays(
    observed: ObservedRays,
    options: LayerOptions,
    sharpness: float = 0.0,
    top_bend: float = 0.0,
    *,
    positive: bool = True,
) -> Layers:
    """Layers that explain the rays. The observed rays are the first rows of tau and of zeta.

    ``top_bend`` departs from one gradient above the nearest ray: it splits that layer, and
    lowers the top speed by this share of the layer's rise.
    """
    nearest = observed.rays.speed_km_s[0]
    if nearest <= 0:
        raise DataError("The fitted curve does not advance with time. Check the picks' ranges.")
    top = _top_speed(observed.rays, options)
    held = options.top_speed_km_s is not None or top <= options.slowest_km_s
    if options.top_speed_km_s is None:
        top = max(top - max(top_bend, -0.9) * (nearest - top), top / 2)
    rays = _joined([observed.rays, *_hidden_rays(observed, top, sharpness)])
    speeds = np.unique(np.minimum(rays.speed_km_s, rays.floor_km_s))
    bounds = layer_bounds(top, speeds, options.layers or speeds.size, options.bounds)
    if top_bend or (held and not options.layers):
        bounds = np.insert(bounds, 1, bounds[:2].mean())
    return invert(rays, bounds, positive=positive)
