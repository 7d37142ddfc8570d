"""Earth models: fields on irregular rectilinear nodes, and interfaces."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ridgebase.errors import DataError, InputError
from ridgebase.physics.arrays import Bools, Floats
from ridgebase.physics.geodesy import LocalFrame
from ridgebase.physics.surface import Datum, Surface, bracket, change_frame, checked_axis

COLUMNS = {"vp": "vp_km_s", "vs": "vs_km_s", "density": "density_g_cm3", "qp": "qp"}
"""The quantities a model can hold, and their names with units."""

APPRAISALS = ("uncertainty", "resolution", "spread_km", "dws_km")
"""The optional arrays of a field that say how well it is known."""


@dataclass(frozen=True, eq=False)
class Grid:
    """Nodes at every combination of three increasing axes, numbered in C order over (x, y, z).

    ``z_km`` is depth below ``datum``; a depth given twice is a step. An axis with one node is a
    direction in which nothing varies, so a 1-D grid has one x and one y, and a 2-D grid one y.
    ``frame`` places x and y on the Earth; profile data and 1-D models need none.
    """

    x_km: Floats
    y_km: Floats
    z_km: Floats
    datum: Datum = "seafloor"
    frame: LocalFrame | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "x_km", checked_axis(self.x_km, "x_km"))
        object.__setattr__(self, "y_km", checked_axis(self.y_km, "y_km"))
        object.__setattr__(self, "z_km", checked_axis(self.z_km, "Depth", steps=True))
        if self.datum not in ("seafloor", "sea-level"):
            raise InputError(f"The datum is seafloor or sea-level, not {self.datum!r}.")

    @property
    def shape(self) -> tuple[int, int, int]:
        return self.x_km.size, self.y_km.size, self.z_km.size

    @property
    def size(self) -> int:
        return self.x_km.size * self.y_km.size * self.z_km.size

    @property
    def dimensions(self) -> int:
        return 1 + (self.x_km.size > 1) + (self.y_km.size > 1)

    @property
    def steps_km(self) -> Floats:
        """Depths at which a field may jump."""
        return np.asarray(self.z_km[1:][np.diff(self.z_km) == 0])

    def nodes(self) -> Floats:
        """(x, y, z) of every node, shape (size, 3)."""
        return node_coordinates([self.x_km, self.y_km, self.z_km])

    def datum_km(self, x_km: ArrayLike, y_km: ArrayLike, seafloor: Surface) -> Floats:
        """Depth below sea level of the grid's z = 0."""
        depth = seafloor.at(x_km, y_km)
        return depth if self.datum == "seafloor" else np.zeros_like(depth)

    def interpolate(
        self,
        values: Floats,
        x_km: ArrayLike,
        y_km: ArrayLike,
        z_km: ArrayLike,
        side: Literal["left", "right"] = "right",
    ) -> Floats:
        """Trilinear interpolation of node values, constant beyond the outermost nodes."""
        cube = np.reshape(values, self.shape)
        (i, i1, u), (j, j1, v) = bracket(self.x_km, x_km), bracket(self.y_km, y_km)
        k, k1, w = bracket(self.z_km, z_km, side)
        total = np.zeros(np.broadcast_shapes(u.shape, v.shape, w.shape))
        for a, along in ((i, 1 - u), (i1, u))[: self.x_km.size]:
            for b, across in ((j, 1 - v), (j1, v))[: self.y_km.size]:
                upper = cube[a, b, k]
                total += along * across * (upper + w * (cube[a, b, k1] - upper))
        return total

    def transfer(self, values: Floats, onto: Grid, seafloor: Surface | None = None) -> Floats:
        """Node values interpolated to another grid, keeping the steps that both share.

        The seafloor, in the frame of ``onto``, is needed only if the datums differ.
        """
        x, y = onto.x_km[:, None, None], onto.y_km[None, :, None]
        z = onto.z_km[None, None, :]
        if onto.datum != self.datum:
            if seafloor is None:
                raise DataError(
                    "One model hangs from the seafloor and the other from sea level, so the "
                    "seafloor is needed. Ingest bathymetry or stations first."
                )
            z = z + onto.datum_km(x, y, seafloor) - self.datum_km(x, y, seafloor)
        x, y = change_frame(x, y, onto.frame, self.frame)
        result = self.interpolate(values, x, y, z)
        above = np.flatnonzero(np.diff(onto.z_km) == 0)
        result[:, :, above] = self.interpolate(values, x, y, z[:, :, above], "left")
        return result


@dataclass(frozen=True, eq=False)
class Field:
    """One quantity on a grid. Every array has the grid's shape.

    ``uncertainty`` is one standard deviation in the quantity's units, ``resolution`` the diagonal
    of the resolution matrix, ``spread_km`` the width of each averaging kernel and ``dws_km`` the
    derivative weight sum.
    """

    grid: Grid
    values: Floats
    uncertainty: Floats | None = None
    resolution: Floats | None = None
    spread_km: Floats | None = None
    dws_km: Floats | None = None

    def __post_init__(self) -> None:
        shape = self.grid.shape
        for name in ("values", *APPRAISALS):
            if getattr(self, name) is None:
                continue
            array = np.array(getattr(self, name), dtype=np.float64, order="C")
            fits = array.squeeze().shape == tuple(n for n in shape if n > 1)
            if not fits and array.shape != (self.grid.size,):
                raise InputError(f"A grid of {shape} nodes cannot take {array.shape} {name}.")
            object.__setattr__(self, name, array.reshape(shape))
        if not np.isfinite(self.values).all():
            raise InputError("A model has empty values. Give a number at every node.")

    @classmethod
    def profile(cls, z_km: ArrayLike, values: ArrayLike, datum: Datum = "seafloor") -> Field:
        """A 1-D field: linear between depths, with a step where a depth is repeated."""
        return cls(Grid(np.zeros(1), np.zeros(1), np.asarray(z_km), datum), np.asarray(values))

    def at(self, x_km: ArrayLike, y_km: ArrayLike, z_km: ArrayLike) -> Floats:
        """Values at depths below the grid's own datum. On a step, the value beneath it."""
        return self.grid.interpolate(self.values, x_km, y_km, z_km)

    def at_depth(
        self, x_km: ArrayLike, y_km: ArrayLike, depth_km: ArrayLike, seafloor: Surface
    ) -> Floats:
        """Values at depths below sea level."""
        return self.at(x_km, y_km, np.asarray(depth_km) - self.grid.datum_km(x_km, y_km, seafloor))

    def resampled(self, grid: Grid, seafloor: Surface | None = None) -> Field:
        """The values on other nodes. Appraisals belong to their nodes and are dropped."""
        return Field(grid, self.grid.transfer(self.values, grid, seafloor))

    def sampled(self) -> Bools:
        """The nodes that rays sample: those with over a twentieth of the typical weight sum."""
        if self.dws_km is None or not self.dws_km.any():
            return np.full(self.grid.shape, self.dws_km is None)
        return np.asarray(self.dws_km > 0.05 * np.median(self.dws_km[self.dws_km > 0]))

    def lateral_mean(self) -> Field:
        """The 1-D average at each depth below the datum.

        Nodes count by their area, or by their derivative weight sum at depths that rays reach,
        so the unsampled margins of an inversion do not dilute it. The uncertainty is the
        weighted mean of the nodes' own, which is an upper bound.
        """
        grid = self.grid
        if grid.dimensions == 1:
            return self
        area = np.outer(node_widths(grid.x_km), node_widths(grid.y_km))[:, :, None]
        weight = np.broadcast_to(area, grid.shape)
        if self.dws_km is not None:
            weight = np.where(self.dws_km.sum(axis=(0, 1)) > 0, self.dws_km, weight)
        weight = weight / weight.sum(axis=(0, 1))
        error = None if self.uncertainty is None else (weight * self.uncertainty).sum(axis=(0, 1))
        mean = Field.profile(grid.z_km, (weight * self.values).sum(axis=(0, 1)), grid.datum)
        return replace(mean, uncertainty=error)


def node_coordinates(axes: Sequence[Floats]) -> Floats:
    """One row of coordinates for each node of a grid."""
    return np.stack([each.ravel() for each in np.meshgrid(*axes, indexing="ij")], axis=1)


def node_widths(axis: Floats) -> Floats:
    """The length of axis that each node stands for; 1 for a lone node."""
    if axis.size == 1:
        return np.ones(1)
    return np.diff(np.concatenate([axis[:1], (axis[1:] + axis[:-1]) / 2, axis[-1:]]))


@dataclass(frozen=True, eq=False)
class Model:
    """Fields by quantity (see ``COLUMNS``), each on its own nodes, and interfaces by name.

    The fields describe the rock; the water is described apart. An interface called ``seafloor``
    is the seafloor that the model came with. Other interfaces are reflectors that float in the
    fields, which need not jump there.
    """

    fields: Mapping[str, Field] = field(default_factory=dict)
    interfaces: Mapping[str, Surface] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for quantity, each in self.fields.items():
            if quantity not in COLUMNS:
                raise InputError(f"A model holds {', '.join(COLUMNS)}, not {quantity!r}.")
            least = float(each.values.min())
            if least < 0 or (least == 0 and quantity != "vs"):
                raise InputError(f"{COLUMNS[quantity]} must be positive, but reaches {least:g}.")

    def __getitem__(self, quantity: str) -> Field:
        if not self.fields:
            raise DataError("There is no model. Ingest one, or run tau-zeta or build-model.")
        if quantity not in self.fields:
            raise DataError(
                f"The model has no {COLUMNS.get(quantity, quantity)}. "
                "Ingest a model that has it, or add it with build-model."
            )
        return self.fields[quantity]

    def __contains__(self, quantity: str) -> bool:
        return quantity in self.fields

    def with_fields(self, **fields: Field) -> Model:
        """A copy with some quantities added or replaced."""
        return Model({**self.fields, **fields}, self.interfaces)

    def with_interfaces(self, **interfaces: Surface) -> Model:
        """A copy with some interfaces added or replaced."""
        return Model(self.fields, {**self.interfaces, **interfaces})
