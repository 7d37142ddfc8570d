"""How well a network surrounds an earthquake, and the confidence regions of its hypocentre."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ridgebase.physics.arrays import Bools, Floats, Ints

CHI_SQUARE_95 = {1: 3.841459, 2: 5.991465, 3: 7.814728}
"""By the number of dimensions of the region."""

_GRADES = (("A", 6, 180, 1.0, 2.0), ("B", 5, 270, 2.5, 5.0), ("C", 4, 360, 5.0, np.inf))


@dataclass(frozen=True)
class Ellipsoids:
    """95% regions. The rotation follows QuakeML: it turns the minor axis out of the level."""

    erh95_km: Floats
    erz95_km: Floats
    major95_km: Floats
    intermediate95_km: Floats
    minor95_km: Floats
    major_azimuth_deg: Floats
    major_plunge_deg: Floats
    major_rotation_deg: Floats


def azimuthal_gaps(event: Ints, azimuth_deg: Floats, events: int) -> Floats:
    """The widest angle with no station, for each event; 360 with fewer than two directions."""
    order = np.lexsort((azimuth_deg % 360, event))
    group, angle = event[order], azimuth_deg[order] % 360
    gaps = np.full(events, 360.0)
    if len(group):
        first = np.flatnonzero(np.diff(group, prepend=-1))
        following = np.roll(angle, -1)
        following[np.roll(first, -1) - 1] = angle[first] + 360
        gaps[group[first]] = np.maximum.reduceat(following - angle, first)
    return gaps


def azimuthal_gap(azimuth_deg: ArrayLike) -> float:
    """The widest angle with no station."""
    angles = np.asarray(azimuth_deg, dtype=np.float64).ravel()
    return float(azimuthal_gaps(np.zeros(len(angles), dtype=np.int64), angles, 1)[0])


def turned(covariance_km2: Floats, y_azimuth_deg: Floats) -> Floats:
    """Covariances of (x, y, down) as (east, north, down), given the true bearing of the y axis."""
    cos, sin = np.cos(np.radians(y_azimuth_deg)), np.sin(np.radians(y_azimuth_deg))
    zero = np.zeros_like(cos)
    turn = np.array([[cos, sin, zero], [-sin, cos, zero], [zero, zero, zero + 1]])
    return np.asarray(np.einsum("ian,nab,jbn->nij", turn, covariance_km2, turn))


def horizontal_ellipses(covariance_km2: Floats) -> tuple[Floats, Floats, Floats]:
    """Major and minor semi-axes in km of the 95% epicentral ellipses, and the major's azimuth."""
    values, vectors = np.linalg.eigh(covariance_km2[:, :2, :2])
    minor, major = np.sqrt(CHI_SQUARE_95[2] * np.maximum(values, 0)).T
    return major, minor, np.degrees(np.arctan2(vectors[:, 0, 1], vectors[:, 1, 1])) % 180


def ellipsoids(covariance_km2: Floats) -> Ellipsoids:
    """Regions from covariances of (east, north, down), one 3 by 3 matrix an event."""
    values, vectors = np.linalg.eigh(covariance_km2)
    minor, middle, major = np.sqrt(CHI_SQUARE_95[3] * np.maximum(values, 0)).T
    axis = vectors[:, :, 2] * np.where(vectors[:, 2:, 2] < 0, -1, 1)
    azimuth = np.arctan2(axis[:, 0], axis[:, 1])
    level = np.column_stack([np.cos(azimuth), -np.sin(azimuth), np.zeros(len(axis))])
    under = np.cross(level, axis)
    short = vectors[:, :, 0]
    rotation = np.arctan2(np.sum(short * under, axis=1), np.sum(short * level, axis=1))
    return Ellipsoids(
        erh95_km=horizontal_ellipses(covariance_km2)[0],
        erz95_km=np.sqrt(CHI_SQUARE_95[1] * covariance_km2[:, 2, 2]),
        major95_km=major,
        intermediate95_km=middle,
        minor95_km=minor,
        major_azimuth_deg=np.degrees(azimuth) % 360,
        major_plunge_deg=np.degrees(np.arcsin(np.clip(axis[:, 2], 0, 1))),
        major_rotation_deg=np.degrees(rotation) % 180,
    )


def within_95(offset_km: Floats, covariance_km2: Floats) -> Bools:
    """Whether each offset, of one to three components, lies in its 95% region."""
    scaled = np.linalg.solve(covariance_km2, offset_km[..., None])[..., 0]
    return np.asarray(np.sum(offset_km * scaled, axis=1) <= CHI_SQUARE_95[offset_km.shape[1]])


def grades(picks: Floats, gap_deg: Floats, erh95_km: Floats, erz95_km: Floats) -> NDArray[np.str_]:
    """A to D. Give an infinite depth error where the depth was fixed."""
    passes = [
        (picks >= count) & (gap_deg <= gap) & (erh95_km <= across) & (erz95_km <= down)
        for _, count, gap, across, down in _GRADES
    ]
    return np.select(passes, [grade[0] for grade in _GRADES], "D")
