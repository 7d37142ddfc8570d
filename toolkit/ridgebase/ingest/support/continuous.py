"""Stretches of continuous data, and the channels and stations that they describe."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from ridgebase.context import RunContext
from ridgebase.errors import InputError
from ridgebase.formats import miniseed, samples
from ridgebase.formats.stretches import Stretch
from ridgebase.ingest.support.channels import channel_names
from ridgebase.repositories.positions import PROVISIONAL

_POSITION = ["latitude", "longitude", "depth_m"]


def stretch_rows(
    run: RunContext,
    found: Mapping[str, Sequence[Stretch]],
    station: str | None,
    channel: str | None,
) -> pd.DataFrame:
    """Rows of the trace table for each file's stretches, with their channels' details beside."""
    frame = pd.DataFrame([each for own in found.values() for each in own], columns=Stretch._fields)
    frame["file"] = [file for file, own in found.items() for _ in own]
    frame["number"] = [number for own in found.values() for number in range(1, len(own) + 1)]
    for name, code in (("station", station), ("channel", channel)):
        if code and len(stated := frame[name].unique()) > 1:
            listed = ", ".join(stated[:5])
            raise InputError(f"These files hold several {name}s ({listed}). Leave out --{name}.")
        if code:
            frame[name] = code
    networks = frame.loc[frame["network"] != ""].groupby("station")["network"].nunique()
    if len(shared := networks.index[networks > 1]):
        run.warn(f"{', '.join(shared)}: several networks use this code, and are taken as one.")
    seeds = list(zip(*(frame[n].tolist() for n in ("station", "location", "channel")), strict=True))
    names = channel_names(run, seeds)
    frame["channel"] = [names[seed] for seed in seeds]
    _log_stations(run, frame)
    return frame.drop(columns=_POSITION).assign(gain=1.0, use=True)


def _log_stations(run: RunContext, stretches: pd.DataFrame) -> None:
    placed = stretches[stretches["latitude"].notna() & stretches["longitude"].notna()]
    if placed.empty:
        return
    new = placed[~placed["station"].isin(run.stations.staged()["station"])]
    if len(new := new.drop_duplicates("station")):
        positions = new[_POSITION].astype("float64").assign(station=new["station"])
        run.stations.log(positions, located_by=PROVISIONAL)
        run.note(f"Added {len(new):,} stations from the headers.")


def report_breaks(run: RunContext, traces: pd.DataFrame) -> None:
    """Say how many gaps and overlaps these stretches have, of half a sample or more."""
    ordered = traces.sort_values("start_time_ns", kind="stable")
    begin_s = (ordered["start_time_ns"] - ordered["start_time_ns"].iloc[0]) / 1e9
    end_s = begin_s + ordered["sample_count"] * ordered["interval_s"]
    channel = ordered.groupby(["station", "channel"]).ngroup()
    step = (begin_s - end_s.groupby(channel).cummax().groupby(channel).shift()) / ordered[
        "interval_s"
    ]
    if gaps := int((step >= 0.5).sum()):
        run.note(f"The new data have {gaps:,} gaps. Gathers leave them empty.")
    if overlaps := int((step <= -0.5).sum()):
        run.warn(
            f"The new data overlap in {overlaps:,} places. Where overlapping samples differ, "
            "gathers treat them as a gap."
        )


def check_units(run: RunContext, path: Path, stretch: Stretch) -> None:
    """Warn if a stretch of unstated units starts with fractions, which no digitiser writes."""
    count = min(stretch.sample_count, 100)
    if stretch.encoding == miniseed.NAME:
        values = miniseed.read_spans(path, stretch.byte_offset, stretch.byte_count, [(0, count)])[0]
    else:
        values = samples.read_rows(path, np.array([stretch.byte_offset]), count, stretch.encoding)[
            0
        ]
    if (values[np.isfinite(values)] % 1).any():
        run.warn(
            f"{path}: its samples are not whole counts. If they are already corrected for the "
            "instrument, say so with --units, or its response may be removed twice."
        )
