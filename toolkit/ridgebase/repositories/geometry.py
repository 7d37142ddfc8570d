"""Shots and earthquakes as one list of sources, and the paths from them to stations."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import pandas as pd

from ridgebase.archive.workspace import Workspace
from ridgebase.errors import DataError
from ridgebase.physics.geodesy import LocalFrame, range_and_azimuth
from ridgebase.repositories.positions import Earthquakes, Shots, Stations, shifted_ns
from ridgebase.repositories.table import Table, shot_code

_PLACE = ["latitude", "longitude", "x_km"]
_TIME = ["reference_time_ns", "origin_shift_s"]


def lookup(table: pd.DataFrame, key: str, codes: Iterable[str]) -> pd.DataFrame:
    """The row of a table for each code, numbered from 0; all null where there is none."""
    position = pd.Index(table[key]).get_indexer(pd.Index(codes))
    return table.reset_index(drop=True).reindex(position).reset_index(drop=True)


def ranges_between(sources: pd.DataFrame, stations: pd.DataFrame) -> dict[str, np.ndarray]:
    """``range_km`` and ``azimuth_deg`` for paired rows. Along a profile there is no azimuth."""
    km, azimuth = range_and_azimuth(
        sources["latitude"], sources["longitude"], stations["latitude"], stations["longitude"]
    )
    along = np.abs(sources["x_km"].to_numpy(float) - stations["x_km"].to_numpy(float))
    return {"range_km": np.where(np.isfinite(km), km, along), "azimuth_deg": azimuth}


class Sources:
    """Every shot and earthquake of an experiment."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace

    def frame(self, *, staged: bool = False) -> pd.DataFrame:
        """source, kind (``shot`` or ``earthquake``), position, ``depth_m`` and times."""
        shots, events = Shots(self._workspace), Earthquakes(self._workspace)
        shared = [*_PLACE, *_TIME]
        fired = shots.staged() if staged else shots.rows(columns=[*shared, "depth_m"])
        both = fired.rename(columns={"shot": "source"}).assign(kind="shot")
        if staged or events.version() is not None:
            felt = events.staged() if staged else events.rows(columns=[*shared, "depth_km"])
            felt = felt.assign(source=felt["event"], depth_m=1000 * felt["depth_km"])
            both = pd.concat([both, felt.assign(kind="earthquake")], ignore_index=True)
        both = both[["source", "kind", *_PLACE, "depth_m", *_TIME]]
        return both.assign(time_ns=shifted_ns(both["reference_time_ns"], both["origin_shift_s"]))

    def resolve(self, codes: pd.Series) -> pd.Series:
        """The stored code for each one given, allowing for leading zeros; null if unknown.

        Sources that this run has added count too.
        """
        known = self.frame(staged=True)["source"].tolist()
        spellings = {shot_code(code): code for code in reversed(known)} | {c: c for c in known}
        position, distinct = pd.factorize(codes)
        found = [spellings.get(str(each), spellings.get(shot_code(each))) for each in distinct]
        resolved = pd.array([*found, None], dtype="str")[position]
        return pd.Series(resolved, index=codes.index, name=codes.name)

    def paths(self, pairs: pd.DataFrame) -> pd.DataFrame:
        """A frame of ``source`` and ``station`` with ``range_km`` and ``azimuth_deg`` added."""
        stations = Stations(self._workspace).rows(columns=_PLACE)
        ends = lookup(self.frame(), "source", pairs["source"])
        return pairs.assign(**ranges_between(ends, lookup(stations, "station", pairs["station"])))

    def local_frame(self) -> LocalFrame:
        """The experiment's own frame, or else one centred on the stations as logged."""
        for row in Table(self._workspace, "local_frames").rows().itertuples():
            return LocalFrame(row.latitude, row.longitude, row.rotation_deg)
        for table in (Stations, Shots, Earthquakes):
            logged = table(self._workspace).rows(columns=["logged_latitude", "logged_longitude"])
            if len(logged := logged.dropna()):
                return LocalFrame.around(logged["logged_latitude"], logged["logged_longitude"])
        raise DataError(
            f"Experiment {self._workspace.experiment} has no latitudes and longitudes. "
            "Ingest its stations first."
        )
