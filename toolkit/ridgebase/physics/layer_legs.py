"""One-way integrals at a given slowness in gradient layers: the parts of any ray.

Multiples, converted waves, WKBJ sums and t* kernels are sums of legs.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ridgebase.errors import InputError
from ridgebase.physics.arrays import Bools, Floats, compiled
from ridgebase.physics.layer_kernels import cosine_of, crossing, crossing_time
from ridgebase.physics.layers import Arrivals, Kind, Profile


@dataclass(frozen=True, eq=False)
class Leg:
    """A descent, one element per slowness. ``turned`` rays stopped short, at ``bottom_km``."""

    range_km: Floats
    time_s: Floats
    tau_s: Floats
    dx_dp_km2_s: Floats
    tstar_s: Floats
    bottom_km: Floats
    turned: Bools


@dataclass(frozen=True, eq=False)
class _Crossings:
    """Per ray (rows) and layer (columns), between the depths ``edges_km``.

    ``mean_share`` is how far down its layer a ray is on average, over the time that it is there.
    """

    edges_km: Floats
    descent_km: Floats
    range_km: Floats
    time_s: Floats
    dx_dp_km2_s: Floats
    mean_share: Floats
    turned: Bools


@compiled()
def _descend(slowness: Floats, thickness: Floats, upper: Floats, lower: Floats) -> Floats:
    """The five arrays of ``_Crossings``, for layers with these speeds at top and bottom."""
    out = np.zeros((5, slowness.size, thickness.size))
    for ray, p in enumerate(slowness):
        for k in range(thickness.size):
            v1, v2, h, rise = upper[k], lower[k], thickness[k], lower[k] - upper[k]
            if not p * v1 <= 1:
                break
            turns = p * v2 > 1
            c1, c2 = cosine_of(p * v1), cosine_of(p * v2)
            if turns:
                v2, c2 = 1 / p, 0.0
                h *= (v2 - v1) / rise
            if h > 0:
                reach, slope = crossing(p, h, v1, v2, c1, c2)
                time = crossing_time(p, h, v1, v2, c1, c2)
                # The time-weighted mean speed is arc length over time; depth is linear in speed.
                half_turn = (math.atan2(p * v2, c2) - math.atan2(p * v1, c1)) / 2
                arc = math.hypot(h, reach) * (half_turn / math.sin(half_turn) if half_turn else 1.0)
                out[0, ray, k], out[1, ray, k], out[2, ray, k] = h, reach, time
                out[3, ray, k] = -thickness[k] / (rise * p * p * c1) if turns else slope
                out[4, ray, k] = 0.5 if abs(rise) < 1e-7 * v1 else (arc / time - v1) / rise
            if turns:
                break
    return out


def _cross(profile: Profile, slowness_s_km: ArrayLike, edges_km: Floats) -> _Crossings:
    p = np.array(slowness_s_km, dtype=np.float64).ravel()
    upper, lower = profile.at(edges_km[:-1]), profile.at(edges_km[1:], above=True)
    descent, reach, time, slope, share = _descend(p, np.diff(edges_km), upper, lower)
    turned = p * np.maximum(upper, lower).max(initial=0) > 1
    return _Crossings(edges_km, descent, reach, time, slope, share, turned)


def _edges(top_km: float, bottom_km: float, *cuts_km: ArrayLike) -> Floats:
    edges = np.unique(np.concatenate([[top_km, bottom_km], *map(np.ravel, cuts_km)]))
    return np.asarray(edges[(edges >= top_km) & (edges <= bottom_km)], dtype=np.float64)


def leg(
    profile: Profile,
    slowness_s_km: ArrayLike,
    top_km: float,
    bottom_km: float | None = None,
    inverse_q: ArrayLike | None = None,
) -> Leg:
    """Descend from ``top_km`` to ``bottom_km`` (the last node), or until the ray turns.

    Total reflection at a step counts as turning. ``inverse_q`` holds 1/Q at the profile's nodes,
    linear between them; without it t* is zero.
    """
    if bottom_km is None:
        bottom_km = max(float(profile.depth_km[-1]), top_km) + 1e-12
    if bottom_km < top_km:
        raise InputError(f"A leg runs downwards, not from {top_km:g} up to {bottom_km:g} km.")
    p = np.atleast_1d(np.asarray(slowness_s_km, dtype=np.float64))
    parts = _cross(profile, p, _edges(top_km, bottom_km, profile.depth_km))
    tstar = np.zeros(p.size)
    if inverse_q is not None:
        loss = Profile(profile.depth_km, 1 + np.broadcast_to(inverse_q, profile.depth_km.shape))
        upper, lower = loss.at(parts.edges_km[:-1]), loss.at(parts.edges_km[1:], above=True)
        tstar = np.sum(parts.time_s * (upper - 1 + (lower - upper) * parts.mean_share), axis=1)
    reach, time = parts.range_km.sum(axis=1), parts.time_s.sum(axis=1)
    bottom = top_km + parts.descent_km.sum(axis=1)
    slope = parts.dx_dp_km2_s.sum(axis=1)
    return Leg(reach, time, time - p * reach, slope, tstar, bottom, parts.turned)


def _descents(
    profile: Profile, ray: Arrivals, ends_km: tuple[float, float], cuts_km: ArrayLike
) -> tuple[Floats, Floats, Floats]:
    """Depths from the top of one ray to its bottom, and one-way range and time between them."""
    bottom = float(ray.bottom_km[0])
    edges = _edges(
        min(*ends_km, bottom), max(*ends_km, bottom), profile.depth_km, ends_km, bottom, cuts_km
    )
    parts = _cross(profile, ray.slowness_s_km * (1 - 1e-14), edges)
    return edges, parts.range_km[0], parts.time_s[0]


def time_in_layers(
    profile: Profile,
    rays: Arrivals,
    source_depth_km: ArrayLike,
    receiver_depth_km: ArrayLike,
    bounds_km: ArrayLike,
) -> Floats:
    """Seconds that each ray (rows) spends between successive ``bounds_km`` (columns).

    This is the kernel of t* for layered 1/Q. The depths broadcast against the rays. A head
    wave's glide counts in the layer below its interface.
    """
    bounds = np.asarray(bounds_km, dtype=np.float64)
    sources, receivers, _ = np.broadcast_arrays(source_depth_km, receiver_depth_km, rays.time_s)
    spent = np.full((len(rays), bounds.size - 1), np.nan)
    for row in np.flatnonzero(rays.kind != Kind.NONE):
        ends = float(sources[row]), float(receivers[row])
        edges, _, time = _descents(profile, rays[row], ends, bounds)
        middle = (edges[:-1] + edges[1:]) / 2
        time = time * np.where((middle > min(ends)) & (middle < max(ends)), 1, 2)
        if np.isinf(rays.dx_dp_km2_s[row]):
            middle = np.r_[middle, rays.bottom_km[row]]
            time = np.r_[time, rays.time_s[row] - time.sum()]
        layer = np.searchsorted(bounds, middle, side="right")
        spent[row] = np.bincount(layer, time, bounds.size + 1)[1:-1]
    return spent


def ray_path(
    profile: Profile,
    ray: Arrivals,
    source_depth_km: float,
    receiver_depth_km: float,
    points: int = 60,
) -> tuple[Floats, Floats]:
    """``(range_km, depth_km)`` along one ray, from source to receiver."""
    ends, bottom = (source_depth_km, receiver_depth_km), float(ray.bottom_km[0])
    crowded = np.linspace(0, 1, points // 2) ** 2
    cuts = np.concatenate([bottom + (end - bottom) * crowded[1:-1] for end in ends])
    edges, reach, _ = _descents(profile, ray, ends, cuts)
    along = np.r_[0, np.cumsum(reach)]
    source, receiver, apex = np.searchsorted(edges, [*ends, bottom])
    out = np.linspace(source, apex, abs(apex - source) + 1).round().astype(int)
    back = np.linspace(apex, receiver, abs(apex - receiver) + 1).round().astype(int)
    outward = np.abs(along[out] - along[source])
    homeward = ray.range_km[0] - np.abs(along[back] - along[receiver])
    return np.r_[outward, homeward], edges[np.r_[out, back]]
