"""Ingesting earthquakes."""

from __future__ import annotations

from ridgebase.context import InputFile, RunContext
from ridgebase.declaration import ingest
from ridgebase.formats.registry import all_formats
from ridgebase.ingest.support.files import (
    TimedParameters,
    by_format,
    counted,
    crs_field,
    read_files,
)
from ridgebase.ingest.support.places import log_bulletin_events, log_rows, unplaced


class EarthquakesParameters(TimedParameters):
    crs: str | None = crs_field()


@ingest()
def earthquakes(run: RunContext, files: list[InputFile], parameters: EarthquakesParameters) -> None:
    """Take in a catalogue: event, time, and any latitude, longitude and depth_km.

    Events are added or updated by name. A bulletin's picks come with ``ingest picks``.
    """
    for name, frame in by_format(read_files(run, files, "earthquakes", parameters), "earthquakes"):
        if name == "table":
            rows = log_rows(run, run.earthquakes, frame)
        else:
            rows = log_bulletin_events(run, frame)
        rows = rows.drop_duplicates("event")
        run.note(f"Read {counted(len(rows), 'earthquake')}, {(~unplaced(rows)).sum():,} located.")
        if name != "table" and "picks" in all_formats()[name].KINDS:
            run.note(f"Any picks in the {name} files are taken in by `ingest picks`.")
