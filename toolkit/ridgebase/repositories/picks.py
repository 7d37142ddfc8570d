"""Picks, stored on the instrument's clock and read with every correction applied."""

from __future__ import annotations

from typing import Any

import pandas as pd

from ridgebase.archive.workspace import Workspace
from ridgebase.physics.arrays import Floats
from ridgebase.repositories.clocks import Clocks
from ridgebase.repositories.geometry import Sources, lookup, ranges_between
from ridgebase.repositories.positions import Stations, shifted_ns
from ridgebase.repositories.table import Table

_LEADING = ["source", "station", "phase", "channel", "travel_time_s", "uncertainty_s"]


class Picks(Table):
    """``travel_time_s = after_reference_s - clock_error_s - origin_shift_s``."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, "picks")

    def frame(self, dataset: str | None = None, **where: Any) -> pd.DataFrame:
        """Picks with travel times, ranges and azimuths at the newest positions and clocks.

        ``time_ns`` is the true time of the arrival, and ``source_kind`` is ``shot`` or
        ``earthquake``. Picks flagged not for use are included unless ``use=True`` is given.
        """
        picks = self.rows(dataset, **where)
        sources = lookup(Sources(self._workspace).frame(), "source", picks["source"])
        stations = Stations(self._workspace).rows(columns=["latitude", "longitude", "x_km"])
        error = self._clock_error_s(picks["station"], sources, picks["after_reference_s"])
        true_s, shift = picks["after_reference_s"] - error, sources["origin_shift_s"].fillna(0.0)
        derived = {
            "travel_time_s": true_s - shift,
            **ranges_between(sources, lookup(stations, "station", picks["station"])),
            "time_ns": shifted_ns(sources["reference_time_ns"], true_s),
            "clock_error_s": error,
            "origin_shift_s": shift,
            "source_kind": sources["kind"],
        }
        picks = pd.concat([picks, pd.DataFrame(derived)], axis="columns")
        return picks[list(dict.fromkeys([*_LEADING, *derived, *picks.columns]))]

    def uncorrected(self, picks: pd.DataFrame) -> pd.DataFrame:
        """Picks with their true ``travel_time_s`` turned into ``after_reference_s``, to store."""
        picks = picks.reset_index(drop=True)
        sources = lookup(Sources(self._workspace).frame(staged=True), "source", picks["source"])
        true_s = picks["travel_time_s"].astype("float64") + sources["origin_shift_s"].fillna(0.0)
        read_s = true_s
        for _ in range(3):  # the error is a function of the clock's own reading
            read_s = true_s + self._clock_error_s(picks["station"], sources, read_s)
        return picks.drop(columns="travel_time_s").assign(after_reference_s=read_s)

    def _clock_error_s(
        self, stations: pd.Series, sources: pd.DataFrame, after_reference_s: pd.Series
    ) -> Floats:
        read_ns = shifted_ns(sources["reference_time_ns"], after_reference_s)
        return Clocks(self._workspace).error_s(stations, read_ns)
