"""Ingesting first motions that have no arrival times."""

from __future__ import annotations

import pandas as pd

from ridgebase.context import InputFile, RunContext
from ridgebase.declaration import ingest
from ridgebase.ingest.support.files import (
    FileParameters,
    by_format,
    counted,
    joined,
    read_files,
    storable,
)
from ridgebase.ingest.support.places import log_bulletin_events, refuse_rows


class PolaritiesParameters(FileParameters):
    pass


@ingest(reads=("earthquakes",))
def polarities(run: RunContext, files: list[InputFile], parameters: PolaritiesParameters) -> None:
    """Take in first motions: source, station, polarity, and perhaps azimuth_deg and takeoff_deg.

    Take-off angles are from straight down. HASH files bring their earthquakes with them.
    Polarities that have arrival times belong with the picks.
    """
    read = read_files(run, files, "polarities", parameters)
    for _, events in by_format(read, "earthquakes"):
        run.note(f"Read {counted(len(log_bulletin_events(run, events)), 'earthquake')}.")
    frame = joined(read, "polarities")
    if undecided := int(frame["polarity"].isna().sum()):
        run.note(f"Left out {counted(undecided, 'row')} with no polarity.")
    frame = frame.dropna(subset="polarity").reset_index(drop=True)
    source = run.sources.resolve(frame["source"])
    refuse_rows(frame, source.isna(), "{source} is not among the earthquakes. Ingest it first.")
    if "takeoff_deg" in frame:
        outside = (frame["takeoff_deg"] < 0) | (frame["takeoff_deg"] > 180)
        refuse_rows(frame, outside, "takeoff_deg is outside 0..180. Measure it from straight down.")
    channel = frame.get("channel", pd.Series("", frame.index)).fillna("")
    table = run.table("polarities")
    table.merge(storable(frame.assign(source=source, channel=channel), table.columns))
    run.note(f"Read {counted(len(frame), 'first motion')} of {counted(source.nunique(), 'event')}.")
