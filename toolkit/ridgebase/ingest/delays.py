"""Ingesting station delays."""

from __future__ import annotations

from ridgebase.context import InputFile, RunContext
from ridgebase.declaration import ingest
from ridgebase.ingest.support.files import FileParameters, counted, joined, read_files, storable
from ridgebase.ingest.support.places import refuse_rows

_LONGEST_S = 20


class DelaysParameters(FileParameters):
    pass


@ingest(reads=("stations",))
def delays(run: RunContext, files: list[InputFile], parameters: DelaysParameters) -> None:
    """Take in station delays: station, phase, delay_s. They replace all earlier ones.

    A delay is added to the model's travel time. Ingest the stations first if networks share codes.
    """
    frame = joined(read_files(run, files, "delays", parameters), "delays")
    problem = f"the delay is over {_LONGEST_S} s. Is it in milliseconds?"
    refuse_rows(frame, frame["delay_s"].abs() > _LONGEST_S, problem)
    known = run.stations.rows(columns=[])["station"]
    if "network" in frame:
        full = frame["network"].astype("str") + "." + frame["station"]
        frame["station"] = full.where(full.isin(known), frame["station"])
        frame = frame[~frame.duplicated(["station", "phase"], keep="last")]
    table = run.table("station_delays")
    table.replace(storable(frame, table.columns))
    placed = int(frame["station"].isin(known).sum())
    run.note(f"Read {counted(len(frame), 'delay')}, of which {placed:,} are of known stations.")
