"""Source-receiver pairs of several phases, and their rays through a model."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from ridgebase.physics.arrays import Bools, Floats, Ints
from ridgebase.physics.model import Model
from ridgebase.physics.phases import Phase
from ridgebase.physics.rays import Rays
from ridgebase.physics.surface import Surface
from ridgebase.physics.traveltime import Engine, Mapper
from ridgebase.physics.water import SoundSpeed


@dataclass(frozen=True, eq=False)
class Survey:
    """Path n runs from ``sources_km[source[n]]`` to ``stations_km[station[n]]`` as a phase.

    Positions are (x, y, depth below sea level). ``spacing_km`` is the engine's.
    """

    sources_km: Floats
    stations_km: Floats
    source: Ints
    station: Ints
    phase: Ints
    phases: tuple[Phase, ...] = (Phase(),)
    seafloor: Surface = field(default_factory=lambda: Surface.flat(0.0))
    water: SoundSpeed = field(default_factory=lambda: SoundSpeed.constant(1500.0))
    spacing_km: float | None = None

    @classmethod
    def every_pair(cls, sources_km: Floats, stations_km: Floats, seafloor: Surface) -> Survey:
        """First P arrivals from every source at every station."""
        station, source = np.divmod(np.arange(len(sources_km) * len(stations_km)), len(sources_km))
        phase = np.zeros_like(source)
        return cls(sources_km, stations_km, source, station, phase, seafloor=seafloor)

    def __len__(self) -> int:
        return len(self.source)

    def take(self, which: Ints | Bools) -> Survey:
        """Some of the paths. Sources and stations keep their numbers."""
        return replace(
            self, source=self.source[which], station=self.station[which], phase=self.phase[which]
        )

    @property
    def range_km(self) -> Floats:
        offset = self.sources_km[self.source] - self.stations_km[self.station]
        return np.asarray(np.hypot(offset[:, 0], offset[:, 1]))

    @property
    def quantities(self) -> list[str]:
        """The speeds that the phases need: vp, vs or both."""
        return sorted({phase.quantity for phase in self.phases})

    @property
    def wave(self) -> Ints:
        """For each path, the index of its speed in `quantities`."""
        return np.array([self.quantities.index(each.quantity) for each in self.phases])[self.phase]

    def engine(self, model: Model, quantity: str = "vp") -> Engine:
        return Engine(model[quantity], self.seafloor, self.water, self.spacing_km)

    def trace(self, model: Model, mapper: Mapper = map, *, quick: bool = False) -> Rays:
        """The ray of every path, in order. ``quick`` rays, on coarser lattices, suit iterations."""
        parts = []
        for number in np.unique(self.phase):
            phase, these = self.phases[number], self.phase == number
            ends = self.sources_km[self.source[these]], self.stations_km[self.station[these]]
            engine = self.engine(model, phase.quantity)
            engine = replace(engine, nodes=engine.nodes // 4) if quick else engine
            parts.append(engine.trace(*ends, phase.route(model), mapper))
        if len(parts) == 1:
            return parts[0]
        return Rays.joined(parts).take(np.argsort(np.argsort(self.phase, kind="stable")))
