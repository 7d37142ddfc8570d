"""Adding bodies and patterns to a model, and measuring one model against another."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ridgebase.errors import InputError
from ridgebase.physics.arrays import Bools, Floats
from ridgebase.physics.model import Field, Grid
from ridgebase.physics.surface import Surface

Shape = Literal["ellipsoid", "gaussian", "box", "checkerboard"]

_SHAPES: tuple[Shape, ...] = ("ellipsoid", "gaussian", "box", "checkerboard")
_GRAMMAR = (
    "Write SHAPE PERCENT X Y Z A B C: an ellipsoid, gaussian, box or checkerboard, its change in "
    "per cent, its centre and its half-widths in km (inf for no limit), as in "
    "'ellipsoid -20 0 0 2.5 2 3 1'."
)


@dataclass(frozen=True)
class Anomaly:
    """A change in per cent about a centre (x, y, depth below the datum), with half-widths in km.

    A box is uniform. An ellipsoid has half its strength at its surface, and fades over a quarter
    of its radius on either side. A Gaussian's half-widths are standard deviations. A checkerboard
    is a product of cosines that fills all space, with one checker at the centre.
    """

    shape: Shape
    percent: float
    centre_km: tuple[float, float, float]
    half_km: tuple[float, float, float]

    def __post_init__(self) -> None:
        if not all(each > 0 for each in self.half_km):
            raise InputError(f"An anomaly's half-widths must be positive, not {self.half_km}.")
        if not all(map(math.isfinite, (self.percent, *self.centre_km))):
            raise InputError("An anomaly's size in per cent and its centre must be finite.")
        if self.percent <= -100 or (self.shape == "checkerboard" and self.percent >= 100):
            raise InputError(f"A change of {self.percent:g} per cent leaves nothing positive.")

    @classmethod
    def parse(cls, text: str) -> Anomaly:
        """Read ``SHAPE PERCENT X Y Z A B C``."""
        try:
            name, *numbers = text.replace(":", " ").split()
            percent, x, y, z, a, b, c = map(float, numbers)
            shape = _SHAPES[_SHAPES.index(name.lower())]
        except ValueError:
            raise InputError(f"Cannot read the anomaly {text!r}. {_GRAMMAR}") from None
        return cls(shape, percent, (x, y, z), (a, b, c))

    def __str__(self) -> str:
        numbers = (self.percent, *self.centre_km, *self.half_km)
        return " ".join([self.shape, *(f"{each:g}" for each in numbers)])

    def on(self, grid: Grid) -> Floats:
        """The change in per cent at every node. Along an axis of one node it is at its centre."""
        axes = zip((grid.x_km, grid.y_km, grid.z_km), self.centre_km, self.half_km, strict=True)
        x, y, z = np.ix_(*((axis - at) / half * (axis.size > 1) for axis, at, half in axes))
        radius = np.sqrt(x**2 + y**2 + z**2)
        if self.shape == "ellipsoid":
            pattern = np.sin(np.pi * np.clip(1.25 - radius, 0, 0.5)) ** 2
        elif self.shape == "gaussian":
            pattern = np.exp(-(radius**2) / 2)
        elif self.shape == "box":
            pattern = 1.0 * (np.maximum(np.maximum(abs(x), abs(y)), abs(z)) <= 1 + 1e-9)
        else:
            pattern = np.cos(np.pi / 2 * x) * np.cos(np.pi / 2 * y) * np.cos(np.pi / 2 * z)
        return np.asarray(self.percent * pattern)

    def nodes(self, axis: int, span: tuple[float, float]) -> Floats:
        """Nodes along one axis that describe the anomaly; a checkerboard's cover ``span``."""
        at, half = self.centre_km[axis], self.half_km[axis]
        if math.isinf(half):
            return np.zeros(0)
        if self.shape == "box":
            return np.array([at + half * each for each in (-1.02, -1, 1, 1.02)])
        if self.shape == "checkerboard":
            first, last = (
                math.floor(2 * (span[0] - at) / half),
                math.ceil(2 * (span[1] - at) / half),
            )
            return at + half / 2 * np.arange(first, last + 1.0)
        reach = half * (3.5 if self.shape == "gaussian" else 1.25)
        return np.linspace(at - reach, at + reach, 21)


def with_anomalies(
    field: Field, anomalies: list[Anomaly], spans: list[tuple[float, float]], dimensions: int = 3
) -> Field:
    """A field with anomalies added, on its own nodes and as many more as they need.

    ``spans`` are the ranges of x, y and depth that a checkerboard must cover. With fewer than
    three ``dimensions`` the anomalies do not vary along y, or along x either.
    """
    grid, axes = field.grid, []
    for n, own in enumerate((grid.x_km, grid.y_km, grid.z_km)):
        varies = n == 2 or n < dimensions - 1
        new = np.concatenate([[], *(each.nodes(n, spans[n]) for each in anomalies if varies)])
        new = np.setdiff1d(new.round(6), own.round(6) if own.size > 1 else [])
        new = new[new >= 0] if n == 2 and grid.datum == "seafloor" else new
        axes.append(np.sort(np.append(own if own.size > 1 else [], new)) if new.size else own)
    if math.prod(axis.size for axis in axes) > 20_000_000:
        raise InputError("The anomalies are too small for the size of the model. Widen them.")
    finer = Grid(axes[0], axes[1], axes[2], grid.datum, grid.frame)
    factor = np.prod([1 + each.on(finer) / 100 for each in anomalies], axis=0)
    return Field(finer, field.resampled(finer).values * factor)


def percent_change(field: Field, reference: Field, seafloor: Surface | None = None) -> Field:
    """How far a field lies above a reference, in per cent, on the field's nodes."""
    base = reference.resampled(field.grid, seafloor).values
    ratio = np.divide(field.values, base, out=np.ones_like(base), where=base > 0)
    return Field(
        field.grid, 100 * (ratio - 1), None, field.resolution, field.spread_km, field.dws_km
    )


def semblance(true: Floats, recovered: Floats, radius: tuple[int, int, int] = (2, 2, 1)) -> Floats:
    """Local agreement of two anomalies over a window of nodes (Zelt 1998).

    It is 1 where they are equal, 0.5 where nothing was recovered and 0 where they are opposite.
    """
    from scipy.ndimage import uniform_filter

    window = [2 * each + 1 for each in radius]
    together = uniform_filter((true + recovered) ** 2, window, mode="constant")
    apart = uniform_filter(true**2 + recovered**2, window, mode="constant")
    telling = apart > 1e-9 * apart.max()
    return np.asarray(np.where(telling, together / np.where(telling, 2 * apart, 1), 0.5).clip(0, 1))


@dataclass(frozen=True)
class Likeness:
    """A recovered anomaly against the true one over some nodes. NaN if the truth is flat there."""

    correlation: float
    amplitude_ratio: float

    @classmethod
    def of(cls, true: Floats, recovered: Floats, where: Bools) -> Likeness:
        """The cosine between the two, and the least-squares factor from true to recovered."""
        a, b = true[where], recovered[where]
        if not a.size or np.abs(a).max() < 1e-3 * np.abs(true).max():
            return cls(np.nan, np.nan)
        return cls(float(a @ b / (np.sqrt((a @ a) * (b @ b)) or 1)), float(a @ b / (a @ a or 1)))
