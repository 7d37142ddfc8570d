"""Which way a wave goes: the constraints that make a later phase."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ridgebase.errors import InputError
from ridgebase.physics.arrays import Floats
from ridgebase.physics.medium import EVERYWHERE, Box
from ridgebase.physics.surface import Surface


@dataclass(frozen=True)
class Horizon:
    """A surface that exists only within a box of x and y, such as the top of a body."""

    surface: Surface
    box: Box = EVERYWHERE

    def __post_init__(self) -> None:
        if self.box[0] > self.box[1] or self.box[2] > self.box[3]:
            raise InputError(f"A body's extent must run from least to greatest, not {self.box}.")

    def depth_km(self, x_km: Floats, y_km: Floats, seafloor: Surface) -> Floats:
        """Depth below sea level; infinite outside the box."""
        west, east, south, north = self.box
        inside = (x_km >= west) & (x_km <= east) & (y_km >= south) & (y_km <= north)
        return np.where(inside, self.surface.below_sea_level(x_km, y_km, seafloor), np.inf)

    def core(self, cell_km: float) -> Horizon:
        """The horizon within a box a cell smaller all round, but at least a cell wide."""
        limits = []
        for low, high in (self.box[:2], self.box[2:]):
            inset = min(cell_km, (high - low - cell_km) / 2)
            limits += [low + inset, high - inset]
        west, east, south, north = limits
        return Horizon(self.surface, (west, east, south, north))


@dataclass(frozen=True)
class Route:
    """The quickest path through the rock that stays ``above`` one horizon and reaches another.

    With neither, it is the first arrival. A path that must reach ``below`` a horizon and has
    no reason to go deeper reflects from it. ``bounce`` makes it reflect once from the underside
    of the seafloor, with each half obeying the horizons. Horizons are in the engine's frame.
    """

    above: Horizon | None = None
    below: Horizon | None = None
    bounce: bool = False

    @property
    def horizons(self) -> list[Horizon]:
        return [each for each in (self.above, self.below) if each is not None]

    @property
    def reflects(self) -> bool:
        return self.below is not None and self.above == self.below


FIRST_ARRIVAL = Route()
