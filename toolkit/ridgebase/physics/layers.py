"""Exact rays in a flat earth whose speed is linear in depth between nodes.

Range, time and dX/dp have closed forms in each layer, so nothing is stepped or gridded. Source
and receiver may lie at any depth. An end that lies on a step belongs to the side that its ray
passes through. Rays bottom once: build multiples and conversions from ``leg``.

>>> crust = Profile([0, 2, 6, 6], [4.0, 6.5, 7.0, 8.0]).under_water(3.0)
>>> first_arrivals(crust, [10.0, 60.0], 0.0, 3.0).time_s.round(3)
array([ 3.93 , 10.688])
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, fields
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ridgebase.errors import InputError
from ridgebase.physics import layer_kernels as kernels
from ridgebase.physics.arrays import Bools, Floats, Ints


class Kind(IntEnum):
    """How a ray bottoms.

    ``HEAD`` also covers the wave that creeps along a speed maximum into the shadow of a
    low-velocity zone, so that there is a first arrival at every range.
    """

    NONE = -1
    DIRECT = kernels.DIRECT
    TURNING = kernels.TURNING
    REFLECTED = kernels.REFLECTED
    HEAD = kernels.HEAD


REFRACTED = (Kind.DIRECT, Kind.TURNING, Kind.HEAD)
EVERY_KIND = (*REFRACTED, Kind.REFLECTED)


@dataclass(frozen=True, init=False, eq=False)
class Profile:
    """Speed against depth: linear between nodes, a step at a repeated depth, constant beyond."""

    depth_km: Floats
    speed_km_s: Floats

    def __init__(self, depth_km: ArrayLike, speed_km_s: ArrayLike) -> None:
        depth = np.array(depth_km, dtype=np.float64, ndmin=1)
        speed = np.array(speed_km_s, dtype=np.float64, ndmin=1)
        if depth.ndim != 1 or depth.shape != speed.shape or not depth.size:
            raise InputError(
                f"A profile needs one speed for each depth, not {speed.size} for {depth.size}."
            )
        if not np.isfinite(depth).all() or (np.diff(depth) < 0).any():
            raise InputError("A profile's depths must be finite and run downwards. Sort them.")
        bad = ~(np.isfinite(speed) & (speed > 0))
        if bad.any():
            raise InputError(
                f"The speed at {depth[bad][0]:g} km is {speed[bad][0]:g} km/s, and rays need a "
                "positive one. For S waves, give fluid layers their P speed or leave them out."
            )
        object.__setattr__(self, "depth_km", depth)
        object.__setattr__(self, "speed_km_s", speed)

    def at(self, depth_km: ArrayLike, *, above: bool = False) -> Floats:
        """Speed in km/s. On a step it is the speed below, unless ``above``."""
        z, v = self.depth_km, self.speed_km_s
        depth = np.asarray(depth_km, dtype=np.float64)
        lower = np.searchsorted(z, depth, side="left" if above else "right")
        upper, lower = np.maximum(lower - 1, 0), np.minimum(lower, z.size - 1)
        thickness = z[lower] - z[upper]
        share = (depth - z[upper]) / np.where(thickness > 0, thickness, np.inf)
        return np.asarray(v[upper] * (1 - share) + v[lower] * share)

    def beneath(self, cover: Profile) -> Profile:
        """This profile, its depth zero moved to the last node of ``cover``."""
        depth = np.r_[cover.depth_km, self.depth_km + cover.depth_km[-1]]
        return Profile(depth, np.r_[cover.speed_km_s, self.speed_km_s])

    def under_water(self, water_depth_km: float, water_speed_km_s: float = 1.5) -> Profile:
        """This profile hung from the floor of a uniform ocean, with depths below sea level."""
        return self.beneath(Profile([0, water_depth_km], [water_speed_km_s] * 2))


@dataclass(frozen=True, eq=False)
class Arrivals:
    """Rays, one element each.

    ``index`` points into the flattened ranges asked for. ``slowness_s_km`` is p = dT/dX.
    ``bottom_km`` is the depth of turning, reflection or gliding; for a direct ray, of its lower
    end. ``takeoff_deg`` and ``incidence_deg`` are the directions of the path seen from source
    and receiver, from 0 (straight down) to 180 (straight up). ``depth_derivative_s_km`` is dT/dz
    of the source.

    ``spreading_km`` is the root of ray-tube area per solid angle at the source: the distance, in
    a uniform medium. Particle velocity goes as sqrt(Zs / Zr) / spreading and pressure as
    sqrt(Zr / Zs) / spreading, with impedances Z at the two ends, times energy-normalised
    coefficients at steps. It is zero on a caustic and infinite for head waves.
    """

    index: Ints
    kind: Ints
    range_km: Floats
    time_s: Floats
    slowness_s_km: Floats
    bottom_km: Floats
    dx_dp_km2_s: Floats
    spreading_km: Floats
    takeoff_deg: Floats
    incidence_deg: Floats
    depth_derivative_s_km: Floats

    @classmethod
    def _of(cls, rows: Floats) -> Arrivals:
        index, kind, *rest = np.ascontiguousarray(rows.T)
        kind = np.where(np.isnan(kind), Kind.NONE, kind)
        return cls(index.astype(np.int64), kind.astype(np.int64), *rest)

    def __len__(self) -> int:
        return self.index.size

    def __getitem__(self, which: Any) -> Arrivals:
        return Arrivals(*(np.atleast_1d(getattr(self, f.name)[which]) for f in fields(self)))

    @property
    def tau_s(self) -> Floats:
        """Intercept time T - pX."""
        return self.time_s - self.slowness_s_km * self.range_km

    @property
    def retrograde(self) -> Bools:
        """Turning rays on the back branch of a triplication, which have touched a caustic."""
        return np.asarray((self.kind == Kind.TURNING) & (self.dx_dp_km2_s > 0))


def _search(
    profile: Profile,
    ends: tuple[ArrayLike, ArrayLike, ArrayLike],
    kinds: Iterable[Kind],
    bottom_km: tuple[float, float],
    earliest: bool,
) -> Arrivals:
    ranges, sources, receivers = (
        np.array(each, dtype=np.float64).ravel() for each in np.broadcast_arrays(*ends)
    )
    if not np.isfinite(ranges + sources + receivers).all() or (ranges < 0).any():
        raise InputError("Ranges and depths must be finite, and ranges not negative.")
    order = np.lexsort((receivers, sources))
    # Coincident ends have no ray between them; a micrometre gives them one.
    apart = np.where((ranges == 0) & (sources == receivers), 1e-9, ranges)
    rows = kernels.search(
        profile.depth_km, profile.speed_km_s, apart[order], sources[order], receivers[order],
        sum({1 << kind for kind in kinds}), float(bottom_km[1]), float(bottom_km[0]), earliest,
    )  # fmt: skip
    index = order if earliest else order[rows[:, 0].astype(np.int64)]
    rows[:, 0], rows[:, 2] = index, ranges[index]
    rows[:, 3] -= rows[:, 4] * (apart - ranges)[index]
    return Arrivals._of(rows[np.lexsort((rows[:, 3], index))])


def arrivals(
    profile: Profile,
    range_km: ArrayLike,
    source_depth_km: ArrayLike = 0.0,
    receiver_depth_km: ArrayLike = 0.0,
    *,
    kinds: Iterable[Kind] = EVERY_KIND,
    bottom_km: tuple[float, float] = (-np.inf, np.inf),
) -> Arrivals:
    """Every ray of the given kinds that bottoms within ``bottom_km``, by range and then time.

    Ranges and depths broadcast together. Reflections are those from the top of each step below
    both ends, before and beyond the critical angle.
    """
    return _search(profile, (range_km, source_depth_km, receiver_depth_km), kinds, bottom_km, False)


def first_arrivals(
    profile: Profile,
    range_km: ArrayLike,
    source_depth_km: ArrayLike = 0.0,
    receiver_depth_km: ArrayLike = 0.0,
    *,
    kinds: Iterable[Kind] = REFRACTED,
    bottom_km: tuple[float, float] = (-np.inf, np.inf),
) -> Arrivals:
    """The earliest such ray for each range, in the order asked.

    ``kinds`` and ``bottom_km`` select a phase. Where it has no ray, the kind is ``Kind.NONE``
    and the values are NaN. With the defaults there always is one.
    """
    return _search(profile, (range_km, source_depth_km, receiver_depth_km), kinds, bottom_km, True)


def _spans(profile: Profile, ends_km: tuple[float, float]) -> tuple[Floats, int, int, Floats]:
    upper, lower = sorted(map(float, ends_km))
    stack, first, last = kernels.cut(profile.depth_km, profile.speed_km_s, upper, lower)
    return stack, first, last, kernels.spans(stack, first, last, False, True)


def ray_fan(
    profile: Profile, source_depth_km: float = 0.0, receiver_depth_km: float = 0.0, steps: int = 4
) -> Arrivals:
    """Direct, turning and reflected rays sampled along their branches, from the top down.

    Each layer gets at least ``8 * steps`` rays, among them its cusps. Rays that share an
    ``index`` form a stretch on which range is monotonic. Endless grazing rays are left out.
    """
    stack, first, last, table = _spans(profile, (source_depth_km, receiver_depth_km))
    table = table[table[:, 2] != table[:, 3]]
    rows = kernels.sweep(stack, first, last, table, steps, source_depth_km <= receiver_depth_km)
    return Arrivals._of(rows[rows[:, 2] < 1e9])


@dataclass(frozen=True)
class Triplication:
    """The ranges of the two cusps, and the depths between which the back branch bottoms."""

    start_km: float
    end_km: float
    top_km: float
    bottom_km: float


def triplications(
    profile: Profile, source_depth_km: float = 0.0, receiver_depth_km: float = 0.0
) -> list[Triplication]:
    """Every fold of the travel-time curve, from the top down.

    The back branch turns in a steep gradient or is totally reflected at a step. Beneath a
    uniform layer it has no far cusp, and ``end_km`` is infinite.
    """
    stack, first, last, table = _spans(profile, (source_depth_km, receiver_depth_km))
    folds: list[Triplication] = []
    for row, (kind, layer, slow, fast, _, _, x0, x1) in enumerate(table):
        if kind == Kind.TURNING and x1 < x0:
            ends = kernels.sweep(stack, first, last, table[row : row + 1], 1, True)
            start, end, top, bottom = x1, x0, ends[0, 5], ends[1, 5]
        elif kind == Kind.HEAD and row and table[row - 1, 0] == Kind.REFLECTED:
            if table[row - 1, 1] != layer or fast <= table[row - 1, 2] or slow != fast:
                continue
            start, end, top = x0, table[row - 1, 7], stack[int(layer), 0]
            bottom = top
        else:
            continue
        if folds and np.isclose(folds[-1].start_km, end, rtol=1e-9):
            earlier = folds.pop()
            end, top = earlier.end_km, earlier.top_km
        end = end if end < 1e9 else np.inf
        folds.append(Triplication(float(start), float(end), float(top), float(bottom)))
    return [fold for fold in folds if fold.end_km - fold.start_km > 1e-6]


def merged(folds: Iterable[Triplication]) -> list[Triplication]:
    """Folds of finite extent, with successive ones joined where they overlap in range.

    A transition made of several layers folds the curve several times, and is seen as one.
    """
    joined: list[Triplication] = []
    for fold in (each for each in folds if np.isfinite(each.end_km)):
        while joined and fold.start_km < joined[-1].end_km and joined[-1].start_km < fold.end_km:
            last = joined.pop()
            start, end = min(last.start_km, fold.start_km), max(last.end_km, fold.end_km)
            fold = Triplication(start, end, last.top_km, fold.bottom_km)
        joined.append(fold)
    return joined
