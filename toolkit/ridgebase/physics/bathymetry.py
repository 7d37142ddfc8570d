"""Water depth as it was surveyed, and the gap-free seafloor made from it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ridgebase.errors import DataError, InputError
from ridgebase.physics.arrays import Floats
from ridgebase.physics.geodesy import LocalFrame
from ridgebase.physics.surface import Surface, bracket, checked_axis


@dataclass(frozen=True, eq=False)
class Bathymetry:
    """A geographic grid of depth in metres, positive down, NaN where nothing was measured.

    ``depth_m`` has shape (latitude, longitude). Both axes increase, so the longitudes of a grid
    across the date line run past 180. The seafloor of profile data is a ``Surface`` instead.
    """

    longitude: Floats
    latitude: Floats
    depth_m: Floats

    def __post_init__(self) -> None:
        object.__setattr__(self, "longitude", checked_axis(self.longitude, "Longitude"))
        object.__setattr__(self, "latitude", checked_axis(self.latitude, "Latitude"))
        object.__setattr__(self, "depth_m", np.asarray(self.depth_m, dtype=np.float64))
        shape = (self.latitude.size, self.longitude.size)
        if self.depth_m.shape != shape:
            raise InputError(f"A grid of {shape} cells cannot take {self.depth_m.shape} depths.")
        if not np.isfinite(self.depth_m).any():
            raise InputError("Every cell of the bathymetry is empty.")

    @property
    def spacing_km(self) -> float:
        """The shorter side of a typical cell."""
        shrink = np.cos(np.radians(self.latitude.mean()))
        sides = [np.diff(self.latitude), np.diff(self.longitude) * shrink]
        return 111.2 * min((float(np.median(side)) for side in sides if side.size), default=1.0)

    def at(self, latitude: ArrayLike, longitude: ArrayLike) -> Floats:
        """Bilinear depth in metres; NaN off the grid and where mostly empty cells surround."""
        middle = (self.longitude[0] + self.longitude[-1]) / 2
        east = (np.asarray(longitude, dtype=np.float64) - middle + 180) % 360 - 180 + middle
        north = np.asarray(latitude, dtype=np.float64)
        (i, i1, u), (j, j1, v) = bracket(self.latitude, north), bracket(self.longitude, east)
        total = weight = np.zeros(np.broadcast_shapes(u.shape, v.shape))
        for row, up in ((i, 1 - u), (i1, u)):
            for column, across in ((j, 1 - v), (j1, v)):
                depth = self.depth_m[row, column]
                total = total + up * across * np.nan_to_num(depth)
                weight = weight + up * across * np.isfinite(depth)
        known = weight >= 0.5
        for axis, value in ((self.latitude, north), (self.longitude, east)):
            known = known & (value >= axis[0] - 1e-9) & (value <= axis[-1] + 1e-9)
        return np.where(known, total / np.maximum(weight, 0.5), np.nan)

    def sampled_km(self, frame: LocalFrame, x_km: Floats, y_km: Floats) -> Floats:
        """Depth in km at local nodes, shape (x, y), with the gaps left as NaN."""
        return self.at(*frame.to_geographic(*np.meshgrid(x_km, y_km, indexing="ij"))) / 1000


def fill_gaps(
    x_km: Floats, y_km: Floats, depth_km: Floats, soundings_km: Floats | None = None
) -> Floats:
    """Fill the NaN nodes of a grid from the edges of the gaps and any (x, y, depth) soundings."""
    from scipy.ndimage import binary_dilation

    empty = np.isnan(depth_km)
    if not empty.any():
        return depth_km
    x, y = np.meshgrid(x_km, y_km, indexing="ij")
    rim = binary_dilation(empty) & ~empty
    known = np.column_stack([x[rim], y[rim], depth_km[rim]])
    if soundings_km is not None:
        i, j = _nearest(x_km, soundings_km[:, 0]), _nearest(y_km, soundings_km[:, 1])
        known = np.vstack([known, soundings_km[empty[i, j]]])
    if not len(known):
        raise DataError("The bathymetry does not reach the experiment. Check its coordinates.")
    filled = depth_km.copy()
    filled[empty] = interpolate_soundings(known, x[empty], y[empty])
    return filled


def _nearest(axis: Floats, at: Floats) -> np.ndarray:
    low, high, weight = bracket(axis, at)
    return np.where(weight < 0.5, low, high)


def interpolate_soundings(soundings_km: Floats, x_km: Floats, y_km: Floats) -> Floats:
    """Depths between scattered (x, y, depth) rows: linear on their triangulation.

    Outside it, the depth is that of the nearest point of its edge. Soundings along one line
    give a seafloor that does not vary across the line.
    """
    from scipy.interpolate import LinearNDInterpolator

    places, which = np.unique(soundings_km[:, :2].round(6), axis=0, return_inverse=True)
    depth = np.bincount(which, soundings_km[:, 2]) / np.bincount(which)
    wanted = np.column_stack([x_km, y_km])
    centred = places - places.mean(axis=0)
    variance, directions = np.linalg.eigh(centred.T @ centred)
    if variance[0] <= 1e-4 * variance[1]:
        along = places @ directions[:, 1]
        order = np.argsort(along)
        return np.asarray(np.interp(wanted @ directions[:, 1], along[order], depth[order]))
    result = np.asarray(LinearNDInterpolator(places, depth)(wanted))
    outside = np.isnan(result)
    result[outside] = _at_nearest_edge(places, depth, wanted[outside])
    return result


def _at_nearest_edge(places: Floats, depth: Floats, wanted: Floats) -> Floats:
    """Depth at the nearest point of the places' convex hull, linear between the places on it."""
    from scipy.spatial import ConvexHull

    points, targets = (each[:, 0] + 1j * each[:, 1] for each in (places, wanted))
    corners = points[ConvexHull(places).vertices]
    result, least = np.empty(targets.size), np.full(targets.size, np.inf)
    for start, side in zip(corners, np.roll(corners, -1) - corners, strict=True):
        # Dividing by a side lays it along the real axis, from 0 to 1.
        known, asked = (points - start) / side, (targets - start) / side
        on_side = np.flatnonzero(np.abs(known.imag * side) < 1e-9)
        on_side = on_side[np.argsort(known.real[on_side])]
        share = np.clip(asked.real, 0, 1)
        distance = np.abs(asked - share) * abs(side)
        closer = distance < least
        least[closer] = distance[closer]
        result[closer] = np.interp(share[closer], known.real[on_side], depth[on_side])
    return result


def seafloor_from_soundings(
    soundings_km: Floats, x_km: Floats, y_km: Floats, frame: LocalFrame | None = None
) -> Surface:
    """A seafloor on the given nodes through scattered (x, y, depth) rows."""
    if np.ptp(soundings_km[:, 2]) < 1e-9:
        return Surface.flat(float(soundings_km[0, 2]))
    x, y = np.meshgrid(x_km, y_km, indexing="ij")
    depth = interpolate_soundings(soundings_km, x.ravel(), y.ravel())
    return Surface(x_km, y_km, depth.reshape(x.shape), frame=frame)
