"""Each source as one channel sees it: how far off it is, and when the clock says it fired."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ridgebase.archive.workspace import Workspace
from ridgebase.physics.arrays import Floats
from ridgebase.physics.geodesy import range_and_azimuth
from ridgebase.repositories.clocks import Clocks
from ridgebase.repositories.geometry import Sources
from ridgebase.repositories.positions import Stations
from ridgebase.repositories.table import Table

_NOWHERE = {"latitude": np.nan, "longitude": np.nan, "x_km": np.nan}


def _offsets_km(sources: pd.DataFrame, station: dict[str, float], stated_km: Floats) -> Floats:
    """Ranges from positions, and failing those from headers. The sign is the header's if it has
    any; otherwise negative to the west of the station along the sources' main direction.
    """
    km, azimuth = range_and_azimuth(
        station["latitude"], station["longitude"], sources["latitude"], sources["longitude"]
    )
    axis = np.angle(np.nansum((km * np.exp(1j * np.radians(azimuth))) ** 2)) / 2 % np.pi
    side = np.cos(np.radians(azimuth) - axis)
    if (stated_km < 0).any():
        side = np.where(np.isfinite(stated_km), stated_km, side)
    along = sources["x_km"].to_numpy(np.float64) - station["x_km"]
    unplaced = np.where(np.isfinite(along), along, stated_km)
    return np.where(np.isfinite(km), np.copysign(km, side), unplaced)


def only_wanted(sources: pd.DataFrame, wanted: pd.DataFrame, channel: str) -> pd.DataFrame:
    """The sources that rows of ``wanted`` ask of a channel, from the earliest start asked."""
    if "channel" in wanted:
        wanted = wanted[wanted["channel"].fillna("").isin(["", channel])]
    sources = sources[pd.Index(wanted["source"].unique()).get_indexer(sources["source"]) >= 0]
    if "start_s" not in wanted:
        return sources
    earliest_s = sources["source"].map(wanted.groupby("source")["start_s"].min())
    return sources.assign(start_s=earliest_s.astype("float64").fillna(sources["start_s"]))


class SourceTiming:
    """Builds the ``sources`` frames that ``plan_gathers`` takes."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._clocks = Clocks(workspace)

    @cached_property
    def _places(self) -> dict[str, dict[str, float]]:
        rows = Stations(self._workspace).rows(columns=list(_NOWHERE))
        return dict(rows.set_index("station").to_dict("index"))

    @cached_property
    def _drifting(self) -> set[str]:
        return set(self._clocks.segments.rows()["station"])

    @cached_property
    def _terms_s(self) -> dict[str, float]:
        terms = self._clocks.terms.rows()
        return dict(zip(terms["station"], terms["clock_error_s"], strict=True))

    @cached_property
    def _clip_levels(self) -> dict[tuple[str, str], list[Any]]:
        epochs = Table(self._workspace, "channels").rows().dropna(subset="clip_level")
        return {
            key: list(rows.itertuples()) for key, rows in epochs.groupby(["station", "channel"])
        }

    def sources_with(self, codes: pd.Series) -> pd.DataFrame:
        """Every source in shooting order, then any of these codes that the experiment lacks."""
        every = Sources(self._workspace).frame().sort_values("reference_time_ns", kind="stable")
        unlisted = pd.Index(codes.dropna().unique()).difference(every["source"], sort=False)
        extra = pd.DataFrame({"source": unlisted, "kind": "shot"})
        return pd.concat([every, extra], ignore_index=True)

    def ranged(
        self,
        sources: pd.DataFrame,
        station: str,
        traces: pd.DataFrame,
        start_s: float | None,
        reduction_km_s: float | None,
    ) -> pd.DataFrame:
        """The sources with ``offset_km`` from a station, and the ``start_s`` of their windows."""
        stated_km = np.full(len(sources) + 1, np.nan)
        stated_km[pd.Index(sources["source"]).get_indexer(traces["source"])] = traces["offset_km"]
        offset_km = _offsets_km(sources, self._places.get(station, _NOWHERE), stated_km[:-1])
        sources = sources[["source", "kind", "reference_time_ns", "origin_shift_s"]]
        if not reduction_km_s:
            first_s = np.nan if start_s is None else float(start_s)
            return sources.assign(offset_km=offset_km, start_s=first_s)
        delayed_s = (start_s or 0.0) + np.abs(offset_km) / reduction_km_s
        return sources.assign(offset_km=offset_km, start_s=delayed_s)[np.isfinite(offset_km)]

    def corrected(self, sources: pd.DataFrame, station: str, channel: str) -> pd.DataFrame:
        """The sources with ``correction_s``, its part ``drift_s``, and the ``clip_level``."""
        shift_s, start_s = np.nan_to_num(sources[["origin_shift_s", "start_s"]].to_numpy(float)).T
        fixed_s, drift_s = shift_s + self._terms_s.get(station, 0.0), np.zeros(len(sources))
        read_ns = reference_ns = sources["reference_time_ns"].array
        for _ in range(2 * (station in self._drifting)):  # drift depends on the clock's own reading
            read_ns = reference_ns + np.rint((fixed_s + start_s + drift_s) * 1e9).astype(np.int64)
            drift_s = self._clocks.drift_s([station] * len(sources), read_ns)
        clip_level = np.full(len(sources), np.nan)
        for epoch in self._clip_levels.get((station, channel), ()):
            outside = (read_ns < epoch.start_time_ns) | (read_ns >= epoch.end_time_ns)
            clip_level[~outside.to_numpy(bool, na_value=False)] = epoch.clip_level
        return sources.assign(
            correction_s=fixed_s + drift_s, drift_s=drift_s, clip_level=clip_level
        )
