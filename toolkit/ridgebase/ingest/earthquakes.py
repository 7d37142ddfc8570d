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
    joined,
    read_files,
)
from ridgebase.ingest.support.places import (
    log_bulletin_events,
    log_rows,
    replace_field,
    unplaced,
    withdraw_others,
)


class EarthquakesParameters(TimedParameters):
    replace: bool = replace_field()
    crs: str | None = crs_field()


@ingest()
def earthquakes(run: RunContext, files: list[InputFile], parameters: EarthquakesParameters) -> None:
    """Take in a catalogue: event, time, and any latitude, longitude and depth_km.

    Events are added or updated by name. A bulletin's picks come with ``ingest picks``.
    """
    read = read_files(run, files, "earthquakes", parameters)
    if parameters.replace:
        run.earthquakes.forget_details()
        withdraw_others(run, run.earthquakes, joined(read, "earthquakes")["event"])
    for name, frame in by_format(read, "earthquakes"):
        if name == "table":
            rows = log_rows(run, run.earthquakes, frame)
        else:
            rows = log_bulletin_events(run, frame)
        rows = rows.drop_duplicates("event")
        placed = frame["event"][~unplaced(frame)].nunique()
        run.note(f"Read {counted(len(rows), 'earthquake')}, {placed:,} with a position.")
        if name != "table" and "picks" in all_formats()[name].KINDS:
            run.note(f"Any picks in the {name} files are taken in by `ingest picks`.")
