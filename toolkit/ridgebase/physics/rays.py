"""Traced rays: their times, paths and derivatives."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ridgebase.physics.arrays import Bools, Floats, Ints
from ridgebase.physics.paths import Paths


@dataclass(frozen=True, eq=False)
class Rays:
    """Rays from sources to receivers, one row each.

    The two ``slowness_s_km`` are the derivatives of time by the (x, y, depth) of either end.
    ``touch_km`` is where a ray meets the horizon that it must reach, and ``touch_s_km`` the
    derivative of time by the horizon's depth there; both are zero for other rays.
    """

    time_s: Floats
    water_time_s: Floats
    source_slowness_s_km: Floats
    receiver_slowness_s_km: Floats
    touch_km: Floats
    touch_s_km: Floats
    paths: Paths

    @classmethod
    def joined(cls, parts: Sequence[Rays]) -> Rays:
        """The rays of several sets, in order."""
        columns = zip(*(part._arrays() for part in parts), strict=True)
        a, b, c, d, e, f = (np.concatenate(each) for each in columns)
        return cls(a, b, c, d, e, f, Paths.joined([part.paths for part in parts]))

    def _arrays(self) -> tuple[Floats, ...]:
        ends = self.source_slowness_s_km, self.receiver_slowness_s_km
        return self.time_s, self.water_time_s, *ends, self.touch_km, self.touch_s_km

    def __len__(self) -> int:
        return len(self.time_s)

    def take(self, which: Ints | Bools) -> Rays:
        """Some of the rays, chosen by index or by mask."""
        a, b, c, d, e, f = (each[which] for each in self._arrays())
        return Rays(a, b, c, d, e, f, self.paths.take(which))

    def reversed(self) -> Rays:
        """The same rays with sources and receivers exchanged."""
        time, water, source, receiver, touch, rate = self._arrays()
        offsets, owner = self.paths.offsets, self.paths.owner
        order = offsets[owner] + offsets[owner + 1] - 1 - np.arange(offsets[-1])
        paths = Paths(self.paths.points_km[order], offsets)
        return Rays(time, water, receiver, source, touch, rate, paths)

    def followed_by(self, onward: Rays) -> Rays:
        """Each ray continued by the one that starts where it ends."""
        count = len(self)
        legs = Paths.joined([self.paths, onward.paths])
        legs = legs.take(np.arange(2 * count).reshape(2, count).T.ravel())
        points = np.delete(legs.points_km, legs.offsets[1::2], axis=0)
        return Rays(
            self.time_s + onward.time_s,
            self.water_time_s + onward.water_time_s,
            self.source_slowness_s_km,
            onward.receiver_slowness_s_km,
            self.touch_km,
            self.touch_s_km,
            Paths(points, legs.offsets[::2] - np.arange(count + 1)),
        )

    @property
    def takeoff_deg(self) -> Floats:
        """The angle at the source from straight down."""
        return _from_down(-self.source_slowness_s_km)

    @property
    def incidence_deg(self) -> Floats:
        """The angle at the receiver from straight up: 0 for a wave that rises vertically."""
        return _from_down(-self.receiver_slowness_s_km)


def _from_down(direction: Floats) -> Floats:
    across = np.hypot(direction[:, 0], direction[:, 1])
    return np.asarray(np.degrees(np.arctan2(across, direction[:, 2])))
