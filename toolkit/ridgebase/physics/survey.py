"""Source-receiver pairs of several phases, and their rays through a model."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from ridgebase.errors import DataError
from ridgebase.physics.arrays import Bools, Floats, Ints
from ridgebase.physics.model import Model
from ridgebase.physics.phases import Phase
from ridgebase.physics.rays import Rays
from ridgebase.physics.routes import Route
from ridgebase.physics.surface import Surface
from ridgebase.physics.traveltime import LATTICE_NODES, TOLERANCE_S, Engine, Mapper
from ridgebase.physics.water import SoundSpeed

_HORIZON_SLACK_KM = 0.5
_QUICK_TOLERANCE_S = 3e-5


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

    def trace(
        self, model: Model, mapper: Mapper = map, *, quick: bool = False, fine: bool = False
    ) -> Rays:
        """The ray of every path, in order. ``quick`` rays suit iterations, and ``fine`` ones t*."""
        effort = (LATTICE_NODES // 4, _QUICK_TOLERANCE_S) if quick else (LATTICE_NODES, TOLERANCE_S)
        settings = self.seafloor, self.water, self.spacing_km, *effort
        parts = []
        for number in np.unique(self.phase):
            phase, these = self.phases[number], self.phase == number
            ends = self.sources_km[self.source[these]], self.stations_km[self.station[these]]
            engine = Engine(model[phase.quantity], *settings, fine)
            route = phase.route(model)
            _refuse_unreachable(route, np.vstack(ends), self.seafloor)
            parts.append(engine.trace(*ends, route, mapper))
        if len(parts) == 1:
            return parts[0]
        return Rays.joined(parts).take(np.argsort(np.argsort(self.phase, kind="stable")))


def _refuse_unreachable(route: Route, ends_km: Floats, seafloor: Surface) -> None:
    """An end just below the horizon is allowed, as hypocentres and reflectors move in a fit."""
    if route.above is not None:
        beyond_km = ends_km[:, 2] - route.above.depth_km(ends_km[:, 0], ends_km[:, 1], seafloor)
        if count := int((beyond_km > _HORIZON_SLACK_KM).sum()):
            raise DataError(
                f"{count:,} paths start up to {beyond_km.max():.1f} km below the horizon that "
                "their phase must stay above. Call deeper earthquakes' picks P or S."
            )
