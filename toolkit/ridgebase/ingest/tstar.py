"""Ingesting t* measured elsewhere."""

from __future__ import annotations

import pandas as pd
from pydantic import Field

from ridgebase.context import InputFile, RunContext
from ridgebase.declaration import ingest
from ridgebase.ingest.support.files import counted, read_files, storable
from ridgebase.ingest.support.paths import PathParameters, completed, resolved
from ridgebase.ingest.support.places import refuse_rows


class TstarParameters(PathParameters):
    relative: bool = Field(
        False, description="The values include an unknown source or instrument term"
    )


@ingest(reads=("stations", "shots", "earthquakes"))
def tstar(run: RunContext, files: list[InputFile], parameters: TstarParameters) -> None:
    """Take in attenuation: source, station, phase, tstar_s, uncertainty_s.

    Amplitude is taken to decay as exp(-pi f t*). Rows are added or updated by path.
    """
    read = read_files(run, files, "tstar", parameters)
    frames = [completed(each, each.table("tstar"), parameters) for each in read]
    frame = pd.concat(frames, ignore_index=True)
    frame = resolved(run, frame, parameters.unknown or "refuse", "value")
    accepted = frame.get("status", pd.Series("ok", frame.index)).fillna("ok") == "ok"
    refuse_rows(frame, accepted & frame["tstar_s"].isna(), "tstar_s is missing. Fill it in.")
    problem = "uncertainty_s is missing or zero. Fill it in, or give --uncertainty-s."
    refuse_rows(frame, accepted & ~(frame["uncertainty_s"] > 0), problem)
    if parameters.relative:
        frame["relative"] = True
    if parameters.replace:
        run.tstar.clear()
        run.table("spectra").clear()
    elif run.tstar.version() is not None:
        key = ["source", "station", "phase", "channel", "occurrence"]
        run.table("spectra").remove(frame.reindex(columns=key))
    run.tstar.merge(storable(frame, run.tstar.columns))
    median_ms = 1000 * frame["tstar_s"][accepted].median()
    run.note(f"Read {counted(len(frame), 'value')} of t*, with a median of {median_ms:.1f} ms.")
