"""Matching the sources, stations and phases that a file names to the experiment's own."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from typing import Literal

import numpy as np
import pandas as pd
from pydantic import Field

from ridgebase.archive.frames import row_error
from ridgebase.context import RunContext
from ridgebase.errors import InputError
from ridgebase.ingest.support.files import FileParameters, ReadFile, counted
from ridgebase.ingest.support.places import refuse_rows
from ridgebase.messages import some
from ridgebase.repositories.table import shot_code

Unknown = Literal["refuse", "keep", "skip"]


class PathParameters(FileParameters):
    station: str | None = Field(None, description="The station, for files of one receiver")
    phase: str | None = Field(None, description="The phase of rows that name none")
    phase_map: dict[str, str] = Field(
        default_factory=dict, description="New names for phases or codes, as 1=Pw,5=Pg"
    )
    uncertainty_s: float | None = Field(
        None, gt=0, le=100, description="Standard deviation of rows that give none"
    )
    unknown: Unknown | None = Field(
        None,
        description="What to do with rows that name an unknown source or station; by default "
        "refuse, but keep a bulletin's",
    )
    replace: bool = Field(False, description="Withdraw all rows that the files do not have")


def recoded(codes: pd.Series, change: Callable[[str], str | None]) -> pd.Series:
    """Codes changed by a function that is called once for each distinct code."""
    which, distinct = pd.factorize(codes)
    changed = pd.array([*map(change, distinct), None], dtype="str")
    return pd.Series(changed.take(which), index=codes.index)


def completed(file: ReadFile, frame: pd.DataFrame, parameters: PathParameters) -> pd.DataFrame:
    """One file's rows, with the station, phase and uncertainty that the options supply."""
    missing = [x for x in ("station", "phase") if x not in frame and not getattr(parameters, x)]
    if missing:
        flags = " and ".join(f"--{name}" for name in missing)
        problem = f"no column names the {' or the '.join(missing)}. Give {flags}, or --columns."
        raise InputError.at(file.path, None, problem)
    if parameters.station:
        if "station" in frame and frame["station"].nunique() > 1:
            raise InputError.at(file.path, None, "it names several stations. Leave out --station.")
        frame = frame.assign(station=parameters.station)
    phase = frame.get("phase", pd.Series(None, frame.index, dtype="str"))
    if parameters.phase:
        phase = phase.fillna(parameters.phase)
    if parameters.phase_map:
        phase = recoded(phase, lambda name: parameters.phase_map.get(name, name))
    uncertainty_s = frame.get("uncertainty_s", pd.Series(np.nan, frame.index))
    if parameters.uncertainty_s is not None:
        uncertainty_s = uncertainty_s.where(uncertainty_s > 0, parameters.uncertainty_s)
    return frame.assign(phase=phase, uncertainty_s=uncertainty_s)


def _loosely(code: str) -> str:
    return shot_code(code).casefold()


def _stored_stations(run: RunContext, frame: pd.DataFrame) -> pd.Series:
    """Each row's station code as stored, allowing for networks, case and leading zeros."""
    known = run.stations.staged()["station"].tolist()
    rivals = Counter(map(_loosely, known))
    exact, loose = set(known), {_loosely(x): x for x in known if rivals[_loosely(x)] == 1}
    found = recoded(frame["station"], lambda x: x if x in exact else loose.get(_loosely(x)))
    if "network" in frame:
        full = frame["network"].astype("str") + "." + frame["station"]
        found = full.where(full.isin(exact), found)
    return found


def resolved(run: RunContext, frame: pd.DataFrame, unknown: Unknown, noun: str) -> pd.DataFrame:
    """The rows under the experiment's codes. Those it does not know are always reported."""
    refuse_rows(frame, frame["phase"].isna(), "the phase is missing. Fill it in, or give --phase.")
    found = {
        "source": run.sources.resolve(frame["source"]),
        "station": _stored_stations(run, frame),
    }
    strange = (found["source"].isna() | found["station"].isna()).to_numpy()
    if not strange.any():
        return frame.assign(**found)
    lists = " and ".join(
        f"{counted(len(codes), f'unknown {end}')} ({some(codes)})"
        for end, each in found.items()
        if len(codes := frame[end][each.isna()].unique())
    )
    report = f"{int(strange.sum()):,} of {counted(len(frame), noun)} name {lists}"
    if unknown == "refuse" or (unknown == "skip" and strange.all()):
        remedy = "Ingest those first, correct the codes, or give --unknown keep or --unknown skip."
        raise row_error(frame, int(strange.argmax()), f"{report}. {remedy}")
    if unknown == "skip":
        run.warn(f"{report}. They were left out.")
        return frame.assign(**found)[~strange].reset_index(drop=True)
    run.warn(f"{report}. They are kept, but cannot be used until those are ingested.")
    return frame.assign(
        source=found["source"].fillna(recoded(frame["source"], shot_code)),
        station=found["station"].fillna(frame["station"]),
    )
