"""Ingesting the ship's track."""

from __future__ import annotations

import numpy as np

from ridgebase.context import InputFile, RunContext
from ridgebase.declaration import ingest
from ridgebase.formats.times import iso_time
from ridgebase.ingest.support.files import (
    TimedParameters,
    crs_field,
    joined,
    read_files,
    storable,
)
from ridgebase.physics.geodesy import range_and_azimuth

_FASTEST_M_S, _JITTER_M = 20, 100


class NavigationParameters(TimedParameters):
    crs: str | None = crs_field()


@ingest()
def navigation(run: RunContext, files: list[InputFile], parameters: NavigationParameters) -> None:
    """Take in the ship's track: time, latitude, longitude, and any heading_deg and water_depth_m.

    Fixes are added or updated by time. ``ingest shots --layback-m`` places shots on the track.
    """
    table = run.table("navigation")
    rows = storable(
        joined(read_files(run, files, "navigation", parameters), "navigation"), table.columns
    )
    track = rows.groupby("time_ns", as_index=False).first()
    if len(track) < len(rows):
        run.note(f"{len(rows) - len(track):,} rows repeat a time; the first values are kept.")
    if "heading_deg" in track:
        track.loc[track["heading_deg"].between(-180, 0, "left"), "heading_deg"] += 360
    table.merge(track)
    fixes = track.dropna(subset="latitude")
    ends = (
        fixes[x].to_numpy()[part]
        for part in (np.s_[:-1], np.s_[1:])
        for x in ("latitude", "longitude")
    )
    allowed_m = _JITTER_M + _FASTEST_M_S * np.diff(fixes["time_ns"].to_numpy("int64")) / 1e9
    if len(jumps := np.flatnonzero(1000 * range_and_azimuth(*ends)[0] > allowed_m)):
        first = fixes.iloc[jumps[0] + 1]
        run.warn(
            f"The track jumps faster than a ship in {len(jumps):,} places, first at "
            f"{first['from_file']} line {first['line_number']}. Check those fixes."
        )
    start, end = (iso_time(time_ns)[:19] for time_ns in track["time_ns"].iloc[[0, -1]])
    run.note(f"Read {len(track):,} points of track, from {start} to {end}.")
