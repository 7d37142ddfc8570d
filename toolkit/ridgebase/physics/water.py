"""Sound-speed profiles, and exact rays through a flat, layered ocean. Metres and seconds.

The integrals are those of ``layer_kernels``. Water waves never turn, and every one has its own
two depths, so they have a quicker search of their own.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from ridgebase.errors import DataError
from ridgebase.physics.arrays import Bools, Floats, compiled
from ridgebase.physics.layer_kernels import crossing, crossing_time

DEEP_GRADIENT_PER_S = 0.0165
"""How sound speed grows with depth in isothermal deep water, from pressure alone."""

_HORIZONTAL = 1e7
"""The tangent of a ray's angle from the vertical at which it counts as horizontal."""


@dataclass(frozen=True, eq=False)
class SoundSpeed:
    """Sound speed against depth: linear between samples, and constant beyond the ends.

    A repeated depth is a step.
    """

    depth_m: Floats
    speed_m_s: Floats

    def __post_init__(self) -> None:
        depth = np.array(self.depth_m, dtype=np.float64, ndmin=1)
        speed = np.array(self.speed_m_s, dtype=np.float64, ndmin=1)
        if depth.ndim != 1 or depth.shape != speed.shape or not depth.size:
            raise DataError("A sound-speed profile needs one speed for each depth.")
        if not (np.isfinite(depth).all() and np.isfinite(speed).all() and (speed > 0).all()):
            raise DataError("A sound-speed profile needs finite depths and positive speeds.")
        if (np.diff(depth) < 0).any():
            raise DataError("The depths of a sound-speed profile must increase. Sort the cast.")
        object.__setattr__(self, "depth_m", depth)
        object.__setattr__(self, "speed_m_s", speed)

    @classmethod
    def constant(cls, speed_m_s: float) -> SoundSpeed:
        """A uniform ocean, in which rays are straight."""
        return cls(np.zeros(1), np.array([speed_m_s], dtype=np.float64))

    def at(self, depth_m: ArrayLike) -> Floats:
        """Speed in m/s at some depths."""
        return np.asarray(np.interp(np.asarray(depth_m, float), self.depth_m, self.speed_m_s))

    def mean_speed_m_s(self, top_m: ArrayLike, bottom_m: ArrayLike) -> Floats:
        """Thickness over vertical travel time: the speed an echo sounder needs."""
        thickness = np.abs(np.asarray(bottom_m, float) - np.asarray(top_m, float))
        time = water_rays(self, 0.0, top_m, bottom_m).time_s
        return np.where(time > 0, thickness / np.where(time > 0, time, 1), self.at(top_m))

    def extended(self, depth_m: float) -> SoundSpeed:
        """Continue a cast down to ``depth_m`` as isothermal water.

        A cast that ends within the thermocline comes out too fast below it.
        """
        extra = depth_m - self.depth_m[-1]
        if extra <= 0:
            return self
        speed = self.speed_m_s[-1] + DEEP_GRADIENT_PER_S * extra
        return SoundSpeed(np.append(self.depth_m, depth_m), np.append(self.speed_m_s, speed))

    def thinned(self, tolerance_m_s: float = 0.1) -> SoundSpeed:
        """Drop the samples that interpolation restores to within the tolerance."""
        depth, speed = self.depth_m, self.speed_m_s
        keep = np.zeros(depth.size, dtype=bool)
        steps = np.flatnonzero(np.diff(depth) == 0)
        keep[[0, -1]] = keep[steps] = keep[steps + 1] = True
        ends = np.flatnonzero(keep)
        spans = list(pairwise(ends))
        while spans:
            first, last = spans.pop()
            if last - first < 2:
                continue
            chord = np.interp(depth[first:last], depth[[first, last]], speed[[first, last]])
            error = np.abs(speed[first:last] - chord)
            if error.max() > tolerance_m_s:
                worst = first + error.argmax()
                keep[worst] = True
                spans += [(first, worst), (worst, last)]
        return SoundSpeed(depth[keep], speed[keep])


@dataclass(frozen=True)
class WaterRays:
    """Rays between sources and receivers in the water.

    ``slowness_s_m`` is horizontal, and so is the derivative of time with range. The two
    ``dt_dz`` are derivatives with depth, in s/m. ``takeoff_deg`` is measured from straight down,
    and ``incidence_deg`` is 0 for a wave that arrives travelling straight down. ``grazing``
    marks ranges that no ray reaches without turning: there the wave is taken to run along the
    fastest depth between its ends.
    """

    time_s: Floats
    slowness_s_m: Floats
    source_dt_dz: Floats
    receiver_dt_dz: Floats
    length_m: Floats
    takeoff_deg: Floats
    incidence_deg: Floats
    grazing: Bools


@compiled()
def _slabs(
    depth: Floats, speed: Floats, top: float, bottom: float, crossings: float, out: Floats, n: int
) -> int:
    """Append (thickness crossed, upper speed, lower speed) for each layer between two depths."""
    for i in range(depth.size + 1):
        upper = top if i == 0 else max(top, depth[i - 1])
        lower = bottom if i == depth.size else min(bottom, depth[i])
        if lower > upper:
            if i == 0 or i == depth.size:
                out[n, 1] = out[n, 2] = speed[max(i - 1, 0)]
            else:
                gradient = (speed[i] - speed[i - 1]) / (depth[i] - depth[i - 1])
                out[n, 1] = speed[i - 1] + gradient * (upper - depth[i - 1])
                out[n, 2] = speed[i - 1] + gradient * (lower - depth[i - 1])
            out[n, 0] = crossings * (lower - upper)
            n += 1
        if lower >= bottom:
            break
    return n


@compiled()
def _two_point(depth: Floats, speed: Floats, rows: Floats) -> Floats:
    """Time, slowness, length and grazing flag of rays that cross two depth intervals.

    The unknown is q, the tangent of the ray's angle where the water is fastest. Range is concave
    in q, so Newton's method climbs to the answer from the straight ray and cannot overshoot.
    """
    out = np.empty((4, len(rows)))
    slabs = np.empty((2 * depth.size + 2, 3))
    for i in range(len(rows)):
        target, top, bottom, second_bottom, crossings, fastest = rows[i]
        n = _slabs(depth, speed, top, bottom, 1.0, slabs, 0)
        if crossings > 0:
            n = _slabs(depth, speed, 0.0, second_bottom, crossings, slabs, n)
        height = 0.0
        for j in range(n):
            height += slabs[j, 0]
            fastest = max(fastest, slabs[j, 1], slabs[j, 2])
        q = min(target / height, _HORIZONTAL) if n else _HORIZONTAL
        for _ in range(100):
            x = slope = 0.0
            for j in range(n):
                r1, r2 = slabs[j, 1] / fastest, slabs[j, 2] / fastest
                a1, a2 = np.sqrt(1 + (1 - r1 * r1) * q * q), np.sqrt(1 + (1 - r2 * r2) * q * q)
                share = slabs[j, 0] * (r1 + r2) / (a1 + a2)
                x += share * q
                slope += share / (a1 * a2)
            if target - x < 1e-7 or q >= _HORIZONTAL:
                break
            q = min(q + (target - x) / slope, _HORIZONTAL)
        secant = np.sqrt(1 + q * q)
        p = q / secant / fastest
        rest, time, length = target, 0.0, 0.0
        for j in range(n):
            h, v1, v2 = slabs[j]
            c1 = np.sqrt(1 + (1 - (v1 / fastest) ** 2) * q * q) / secant
            c2 = np.sqrt(1 + (1 - (v2 / fastest) ** 2) * q * q) / secant
            x = crossing(p, h, v1, v2, c1, c2)[0]
            rest -= x
            time += crossing_time(p, h, v1, v2, c1, c2)
            length += math.hypot(x, h)
        out[0, i], out[1, i], out[2, i] = time + p * rest, p, length + rest
        out[3, i] = q >= _HORIZONTAL and depth.size > 1 and target > 0
    return out


def _rows(*columns: ArrayLike) -> tuple[Floats, Bools]:
    """Broadcast columns into rows for a kernel, with the rows that are all finite marked."""
    table = np.stack(np.broadcast_arrays(*(np.asarray(c, float) for c in columns)), axis=-1)
    finite = np.asarray(np.isfinite(table).all(axis=-1))
    return np.where(finite[..., None], table, 1.0).reshape(-1, len(columns)), finite


def water_rays(
    profile: SoundSpeed,
    range_m: ArrayLike,
    source_depth_m: ArrayLike,
    receiver_depth_m: ArrayLike,
    reflected: ArrayLike = False,
    *,
    round_trips: ArrayLike = 0,
    seafloor_depth_m: ArrayLike | None = None,
) -> WaterRays:
    """Trace water waves from sources to receivers. All arguments broadcast.

    ``reflected`` selects the wave that leaves upward and bounces once off the sea surface.
    ``round_trips`` selects a multiple, which adds that many trips between the sea surface and a
    flat seafloor (at the receiver's depth unless given) to the direct wave.
    """
    floor = receiver_depth_m if seafloor_depth_m is None else seafloor_depth_m
    columns = (range_m, source_depth_m, receiver_depth_m, floor, round_trips, reflected)
    x, zs, zr, floor, trips, bounce = np.broadcast_arrays(*(np.asarray(c, float) for c in columns))
    up = bounce != 0
    if (up & (trips > 0)).any():
        raise DataError("A water wave is either the surface reflection or a multiple, not both.")
    vs, vr = profile.at(zs), profile.at(zr)
    multiple = trips > 0
    rows, finite = _rows(
        np.abs(x),
        np.where(up, 0.0, np.minimum(zs, zr)),
        np.where(up, zs, np.maximum(zs, zr)),
        np.where(up, zr, floor),
        np.where(up, 1.0, 2 * trips),
        np.minimum(vs, vr),
    )
    if (multiple & (zs > zr)).any():
        raise DataError("Water multiples are traced only from sources above their receivers.")
    out = _two_point(profile.depth_m, profile.speed_m_s, rows).reshape(4, *finite.shape)
    time, p, length, grazing = np.where(finite, out, np.nan)
    down = np.where(zr >= zs, 1.0, -1.0)
    leaves = np.where(up, -1.0, down) * np.sqrt(np.maximum(vs**-2.0 - p**2, 0))
    arrives = np.where(up, 1.0, down) * np.sqrt(np.maximum(vr**-2.0 - p**2, 0))
    return WaterRays(
        time_s=time,
        slowness_s_m=p,
        source_dt_dz=-leaves,
        receiver_dt_dz=arrives,
        length_m=length,
        takeoff_deg=np.degrees(np.arctan2(p, leaves)),
        incidence_deg=np.degrees(np.arctan2(p, arrives)),
        grazing=grazing == 1,
    )
