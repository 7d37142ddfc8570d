"""Every repository of one experiment."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ridgebase.archive.objects import Objects
from ridgebase.archive.workspace import Workspace
from ridgebase.repositories.clocks import Clocks
from ridgebase.repositories.geometry import Sources
from ridgebase.repositories.paths import PathTable
from ridgebase.repositories.picks import Picks
from ridgebase.repositories.positions import Earthquakes, Shots, Stations
from ridgebase.repositories.table import Table

if TYPE_CHECKING:
    from ridgebase.repositories.bathymetry import Bathymetries
    from ridgebase.repositories.models import Models
    from ridgebase.repositories.responses import Responses
    from ridgebase.repositories.signatures import Signatures
    from ridgebase.repositories.waveforms import Waveforms


class Repositories:
    """Subjects with behaviour of their own are attributes; ``table`` reaches the rest."""

    def _open(self) -> Workspace:
        raise NotImplementedError

    def table(self, view: str) -> Table:
        """Any table, by the name of its view."""
        return Table(self._open(), view)

    @property
    def objects(self) -> Objects:
        """The array files that ``object`` columns name."""
        return self._open().objects

    @property
    def stations(self) -> Stations:
        return Stations(self._open())

    @property
    def shots(self) -> Shots:
        return Shots(self._open())

    @property
    def earthquakes(self) -> Earthquakes:
        return Earthquakes(self._open())

    @property
    def sources(self) -> Sources:
        return Sources(self._open())

    @property
    def clocks(self) -> Clocks:
        return Clocks(self._open())

    @property
    def picks(self) -> Picks:
        return Picks(self._open())

    @property
    def tstar(self) -> PathTable:
        return PathTable(self._open(), "tstar")

    @property
    def predictions(self) -> PathTable:
        return PathTable(self._open(), "predictions")

    @property
    def waveforms(self) -> Waveforms:
        from ridgebase.repositories.waveforms import Waveforms

        return Waveforms(self._open())

    @property
    def responses(self) -> Responses:
        from ridgebase.repositories.responses import Responses

        return Responses(self._open())

    @property
    def signatures(self) -> Signatures:
        from ridgebase.repositories.signatures import Signatures

        return Signatures(self._open())

    @property
    def models(self) -> Models:
        from ridgebase.repositories.models import Models

        return Models(self._open())

    @property
    def bathymetry(self) -> Bathymetries:
        from ridgebase.repositories.bathymetry import Bathymetries

        return Bathymetries(self._open())
