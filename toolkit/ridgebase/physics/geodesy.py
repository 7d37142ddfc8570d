"""Ranges, azimuths and local Cartesian frames on the WGS84 ellipsoid."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pyproj
from numpy.typing import ArrayLike

from ridgebase.physics.arrays import Floats

_WGS84: Any = pyproj.Geod(ellps="WGS84")


def _floats(*values: ArrayLike) -> list[Floats]:
    return [np.array(each, dtype=np.float64) for each in np.broadcast_arrays(*values)]


def wrap_longitude(longitude: ArrayLike) -> Floats:
    """Longitudes in [-180, 180). Values already there come back bit for bit."""
    value = np.asarray(longitude, dtype=np.float64)
    return np.where((value >= -180) & (value < 180), value, (value + 180) % 360 - 180)


def range_and_azimuth(
    from_latitude: ArrayLike,
    from_longitude: ArrayLike,
    to_latitude: ArrayLike,
    to_longitude: ArrayLike,
) -> tuple[Floats, Floats]:
    """Geodesic range in km, and azimuth at the first point in degrees east of north."""
    points = _floats(from_longitude, from_latitude, to_longitude, to_latitude)
    azimuth, _, metres = _WGS84.inv(*points)
    return np.asarray(metres) / 1000, np.asarray(azimuth) % 360


@dataclass(frozen=True)
class LocalFrame:
    """An azimuthal equidistant map in km, valid across the date line and at the poles.

    Unrotated, x is east and y is north. ``rotation_deg`` turns the axes anticlockwise.
    """

    latitude: float
    longitude: float
    rotation_deg: float = 0.0

    @classmethod
    def around(cls, latitude: ArrayLike, longitude: ArrayLike) -> LocalFrame:
        """The unrotated frame at the centroid of some points."""
        phi, lam = np.radians(_floats(latitude, longitude))
        x, y = np.mean(np.cos(phi) * np.cos(lam)), np.mean(np.cos(phi) * np.sin(lam))
        centre = np.degrees([np.arctan2(np.mean(np.sin(phi)), np.hypot(x, y)), np.arctan2(y, x)])
        return cls(round(float(centre[0]), 6), float(wrap_longitude(round(float(centre[1]), 6))))

    @cached_property
    def _turn(self) -> complex:
        return complex(np.exp(1j * np.radians(self.rotation_deg)))

    def to_local(self, latitude: ArrayLike, longitude: ArrayLike) -> tuple[Floats, Floats]:
        """``(x_km, y_km)`` of geographic points."""
        km, azimuth = range_and_azimuth(self.latitude, self.longitude, latitude, longitude)
        point = km * np.exp(1j * np.radians(90 - azimuth)) / self._turn
        return np.real(point), np.imag(point)

    def to_geographic(self, x_km: ArrayLike, y_km: ArrayLike) -> tuple[Floats, Floats]:
        """``(latitude, longitude)`` of local points."""
        x, y = _floats(x_km, y_km)
        point = (x + 1j * y) * self._turn
        azimuth = 90 - np.degrees(np.angle(point))
        start = _floats(self.longitude, self.latitude, azimuth, 1000 * np.abs(point))
        longitude, latitude, _ = _WGS84.fwd(*start)
        return np.asarray(latitude), wrap_longitude(longitude)
