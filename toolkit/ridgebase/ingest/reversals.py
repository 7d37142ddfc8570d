"""Ingesting the times when channels had their polarity reversed."""

from __future__ import annotations

import pandas as pd

from ridgebase.context import InputFile, RunContext
from ridgebase.declaration import ingest
from ridgebase.ingest.support.files import DatedParameters, counted, joined, read_files, storable
from ridgebase.ingest.support.places import refuse_rows
from ridgebase_schema.columns import ALWAYS_NS


class ReversalsParameters(DatedParameters):
    pass


@ingest()
def reversals(run: RunContext, files: list[InputFile], parameters: ReversalsParameters) -> None:
    """Take in reversed channels: station, and perhaps channel, start_time and end_time.

    No channel means all of the station's, and no start or end leaves the span open.
    """
    frame = joined(read_files(run, files, "reversals", parameters), "reversals")
    blank = pd.Series(None, frame.index)
    frame = frame.assign(
        channel=frame.get("channel", blank).astype("str").fillna(""),
        start_time_ns=frame.get("start_time_ns", blank).astype("Int64").fillna(ALWAYS_NS),
        end_time_ns=frame.get("end_time_ns", blank).astype("Int64"),
    )
    backward = (frame["end_time_ns"] <= frame["start_time_ns"]).fillna(False).astype(bool)
    refuse_rows(frame, backward, "the reversal ends before it starts. Check the dates.")
    longest = frame.sort_values("end_time_ns", kind="stable")
    frame = longest.drop_duplicates(["station", "channel", "start_time_ns"], keep="last")
    table = run.table("reversals")
    table.merge(storable(frame, table.columns))
    stations = counted(frame["station"].nunique(), "station")
    run.note(f"Read {counted(len(frame), 'reversal')} at {stations}.")
