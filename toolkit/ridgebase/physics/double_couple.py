"""Double couples: their planes, axes and radiation, and the angle between two of them.

Vectors are (north, east, down), and angles follow Aki and Richards: the fault dips to the right
of its strike, and the rake is the slip of the hanging wall. Take-off angles are from straight
down. Everything broadcasts over leading axes.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ridgebase.physics.arrays import Floats


@dataclass(frozen=True)
class Radiation:
    """Far-field amplitudes, at most 1. SV is along increasing take-off, SH increasing azimuth."""

    p: Floats
    sv: Floats
    sh: Floats


def _vectors(north: Floats, east: Floats, down: Floats) -> Floats:
    return np.stack(np.broadcast_arrays(north, east, down), axis=-1)


def _dot(a: Floats, b: Floats) -> Floats:
    return np.asarray(np.sum(a * b, axis=-1))


def _radians(*angles: ArrayLike) -> list[Floats]:
    return [np.radians(np.asarray(each, dtype=np.float64)) for each in angles]


def ray_vectors(azimuth_deg: ArrayLike, takeoff_deg: ArrayLike) -> Floats:
    """Unit vectors along rays as they leave the source."""
    azimuth, takeoff = _radians(azimuth_deg, takeoff_deg)
    across = np.sin(takeoff)
    return _vectors(across * np.cos(azimuth), across * np.sin(azimuth), np.cos(takeoff))


def azimuth_and_plunge(axis: Floats) -> tuple[Floats, Floats]:
    """The direction in degrees of the downward end of an axis."""
    north, east, down = np.moveaxis(axis * np.where(axis[..., 2:] < 0, -1, 1), -1, 0)
    plunge = np.arctan2(down, np.hypot(north, east))
    return np.degrees(np.arctan2(east, north)) % 360, np.degrees(plunge)


@dataclass(frozen=True)
class DoubleCouple:
    """The unit normal of a fault and its unit slip."""

    normal: Floats
    slip: Floats

    @classmethod
    def from_angles(
        cls, strike_deg: ArrayLike, dip_deg: ArrayLike, rake_deg: ArrayLike
    ) -> DoubleCouple:
        strike, dip, rake = np.broadcast_arrays(*_radians(strike_deg, dip_deg, rake_deg))
        along = _vectors(np.cos(strike), np.sin(strike), 0 * strike)
        normal = _vectors(-np.sin(dip) * np.sin(strike), np.sin(dip) * np.cos(strike), -np.cos(dip))
        up_dip = np.cross(normal, along)
        return cls(normal, np.cos(rake)[..., None] * along + np.sin(rake)[..., None] * up_dip)

    @classmethod
    def from_axes(cls, tension: Floats, pressure: Floats) -> DoubleCouple:
        return cls((tension + pressure) / np.sqrt(2), (tension - pressure) / np.sqrt(2))

    @property
    def tension(self) -> Floats:
        return np.asarray((self.normal + self.slip) / np.sqrt(2))

    @property
    def pressure(self) -> Floats:
        return np.asarray((self.normal - self.slip) / np.sqrt(2))

    @property
    def null(self) -> Floats:
        return np.asarray(np.cross(self.slip, self.normal))

    @property
    def auxiliary(self) -> DoubleCouple:
        """The same source, described by its other nodal plane."""
        return DoubleCouple(self.slip, self.normal)

    @property
    def angles_deg(self) -> tuple[Floats, Floats, Floats]:
        """Strike (0 to 360), dip (0 to 90) and rake (-180 to 180)."""
        sign = np.where(self.normal[..., 2:] > 0, -1, 1)
        normal, slip = self.normal * sign, self.slip * sign
        strike = np.arctan2(-normal[..., 0], normal[..., 1])
        along = _vectors(np.cos(strike), np.sin(strike), 0 * strike)
        rake = np.arctan2(_dot(slip, np.cross(normal, along)), _dot(slip, along))
        dip = np.arctan2(np.hypot(normal[..., 0], normal[..., 1]), -normal[..., 2])
        return np.degrees(strike) % 360, np.degrees(dip), np.degrees(rake)

    def radiation(self, azimuth_deg: ArrayLike, takeoff_deg: ArrayLike) -> Radiation:
        """Amplitudes along some rays. P is positive for compression."""
        ray = ray_vectors(azimuth_deg, takeoff_deg)
        motion = self.normal * _dot(self.slip, ray)[..., None]
        motion = motion + self.slip * _dot(self.normal, ray)[..., None]
        sv = ray_vectors(azimuth_deg, np.add(takeoff_deg, 90.0))
        sh = ray_vectors(np.add(azimuth_deg, 90.0), 90.0)
        return Radiation(_dot(motion, ray), _dot(motion, sv), _dot(motion, sh))


def kagan_angle_deg(one: DoubleCouple, other: DoubleCouple) -> Floats:
    """The smallest rotation that turns one double couple into another, from 0 to 120 degrees."""
    t, p = _dot(one.tension, other.tension), _dot(one.pressure, other.pressure)
    b = _dot(one.null, other.null)
    trace = np.maximum(np.abs(t + p) + b, np.abs(t - p) - b)
    return np.asarray(np.degrees(np.arccos(np.clip((trace - 1) / 2, -1, 1))))
