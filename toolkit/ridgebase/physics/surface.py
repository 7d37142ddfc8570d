"""Depth as a function of position in a local frame: the seafloor, or an interface."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ridgebase.errors import InputError
from ridgebase.physics.arrays import Floats, Ints
from ridgebase.physics.geodesy import LocalFrame

Datum = Literal["seafloor", "sea-level"]


def checked_axis(values: ArrayLike, name: str, *, steps: bool = False) -> Floats:
    """Node coordinates as an increasing array. With ``steps`` a value may appear twice."""
    axis = np.array(values, dtype=np.float64, ndmin=1)
    if axis.ndim != 1 or axis.size == 0 or not np.isfinite(axis).all():
        raise InputError(f"{name} must be a list of at least one finite number.")
    gaps = np.diff(axis)
    wrong = gaps < 0 if steps else gaps <= 0
    if wrong.any():
        at = int(np.argmax(wrong))
        raise InputError(f"{name} must increase, but {axis[at + 1]:g} follows {axis[at]:g}.")
    tripled = axis[2:] == axis[:-2]
    if tripled.any():
        raise InputError(f"{name} has {axis[2:][tripled][0]:g} three times. A step needs two.")
    return axis


def bracket(
    axis: Floats, at: ArrayLike, side: Literal["left", "right"] = "right"
) -> tuple[Ints, Ints, Floats]:
    """The nodes on either side of each coordinate, and the weight of the second.

    Coordinates beyond the ends take the end node. Exactly on a repeated node, ``right`` takes
    the later of the two and ``left`` the earlier.
    """
    value = np.asarray(at, dtype=np.float64)
    after = np.searchsorted(axis, value, side=side)
    low, high = np.maximum(after - 1, 0), np.minimum(after, axis.size - 1)
    width = axis[high] - axis[low]
    return low, high, (value - axis[low]) / np.where(width > 0, width, np.inf)


def change_frame(
    x_km: ArrayLike, y_km: ArrayLike, old: LocalFrame | None, new: LocalFrame | None
) -> tuple[Floats, Floats]:
    """Coordinates of points in another frame. Without both frames they are kept."""
    if old is None or new is None or old == new:
        return np.asarray(x_km, dtype=np.float64), np.asarray(y_km, dtype=np.float64)
    return new.to_local(*old.to_geographic(x_km, y_km))


@dataclass(frozen=True, eq=False)
class Surface:
    """Depths on nodes, bilinear between them and level beyond them.

    ``depth_km`` has shape (x, y) and is measured down from ``datum``. An axis with one node is
    a direction in which the surface does not vary. Land has negative depth.
    """

    x_km: Floats
    y_km: Floats
    depth_km: Floats
    datum: Datum = "sea-level"
    frame: LocalFrame | None = None
    uncertainty_km: Floats | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "x_km", checked_axis(self.x_km, "x_km"))
        object.__setattr__(self, "y_km", checked_axis(self.y_km, "y_km"))
        depth = np.array(self.depth_km, dtype=np.float64, order="C")
        shape = (self.x_km.size, self.y_km.size)
        if depth.squeeze().shape != tuple(n for n in shape if n > 1):
            raise InputError(f"A surface on {shape} nodes cannot take {depth.shape} depths.")
        if not np.isfinite(depth).all():
            raise InputError("A surface has empty depths. Fill them, or leave those nodes out.")
        object.__setattr__(self, "depth_km", depth.reshape(shape))

    @classmethod
    def flat(cls, depth_km: float, datum: Datum = "sea-level") -> Surface:
        """A surface at one depth below its datum."""
        return cls(np.zeros(1), np.zeros(1), np.full((1, 1), depth_km), datum)

    @classmethod
    def along_line(
        cls, x_km: ArrayLike, depth_km: ArrayLike, datum: Datum = "sea-level"
    ) -> Surface:
        """A surface that varies only with x."""
        return cls(np.asarray(x_km), np.zeros(1), np.asarray(depth_km), datum)

    @cached_property
    def is_flat(self) -> bool:
        return bool(np.ptp(self.depth_km) < 1e-9)

    @cached_property
    def spacing_km(self) -> float:
        """The typical distance between nodes; infinite if the surface is flat."""
        gaps = [np.median(np.diff(axis)) for axis in (self.x_km, self.y_km) if axis.size > 1]
        return np.inf if self.is_flat else float(min(gaps))

    def at(self, x_km: ArrayLike, y_km: ArrayLike = 0.0) -> Floats:
        """Depth in km below the surface's datum."""
        if self.depth_km.size == 1:
            return np.full(
                np.broadcast(np.asarray(x_km), np.asarray(y_km)).shape, self.depth_km[0, 0]
            )
        (i, i1, u), (j, j1, v) = bracket(self.x_km, x_km), bracket(self.y_km, y_km)
        z = self.depth_km
        near, far = z[i, j] + v * (z[i, j1] - z[i, j]), z[i1, j] + v * (z[i1, j1] - z[i1, j])
        return np.asarray(near + u * (far - near))

    def below_sea_level(self, x_km: ArrayLike, y_km: ArrayLike, seafloor: Surface) -> Floats:
        """Depth in km below sea level, whatever the datum."""
        depth = self.at(x_km, y_km)
        return depth + seafloor.at(x_km, y_km) if self.datum == "seafloor" else depth

    def resampled(self, x_km: Floats, y_km: Floats, frame: LocalFrame | None = None) -> Surface:
        """The surface on other nodes, which may be in another frame."""
        x, y = change_frame(*np.meshgrid(x_km, y_km, indexing="ij"), frame, self.frame)
        return Surface(x_km, y_km, self.at(x, y), self.datum, frame or self.frame)
