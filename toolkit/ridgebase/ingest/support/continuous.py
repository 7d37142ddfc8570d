"""Stretches of continuous data, and the channels and stations that they describe."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from ridgebase.context import RunContext
from ridgebase.errors import InputError
from ridgebase.formats import miniseed, samples
from ridgebase.formats.stretches import Stretch
from ridgebase.ingest.support.channels import channel_names
from ridgebase.messages import some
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
            problem = f"These files hold several {name}s ({some(stated)})."
            raise InputError(f"{problem} Leave out --{name}.")
        if code:
            frame[name] = code
    columns = (frame[name].tolist() for name in ("network", "station", "location", "channel"))
    codes = list(zip(*columns, strict=True))
    networks = Counter(station for network, station in {each[:2] for each in codes} if network)
    if shared := sorted(station for station, count in networks.items() if count > 1):
        run.warn(f"{some(shared)}: several networks use this code, and are taken as one.")
    seeds = [each[1:] for each in codes]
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
    begin_s = (traces["start_time_ns"].to_numpy() - traces["start_time_ns"].min()) / 1e9
    interval_s = traces["interval_s"].to_numpy()
    end_s = begin_s + traces["sample_count"].to_numpy() * interval_s
    steps = []
    for rows in traces.groupby(["station", "channel"]).indices.values():
        rows = rows[np.argsort(begin_s[rows], kind="stable")]
        reached_s = np.maximum.accumulate(end_s[rows[:-1]])
        steps.append((begin_s[rows[1:]] - reached_s) / interval_s[rows[1:]])
    step = np.concatenate(steps)
    if gaps := int((step >= 0.5).sum()):
        run.note(f"The new data have {gaps:,} gaps. Gathers leave them empty.")
    if overlaps := int((step <= -0.5).sum()):
        run.warn(
            f"The new data overlap in {overlaps:,} places. Where overlapping samples differ, "
            "gathers treat them as a gap."
        )


def check_units(run: RunContext, path: Path, stretch: Stretch) -> None:
    """Warn of SAC's doubtful units, and of fractions, which no digitiser writes, without any."""
    if stretch.units:
        run.warn(
            f"{path}: SAC defines its samples as {stretch.units}, but files corrected with poles "
            "and zeros are usually in metres. Confirm or correct the units with --units."
        )
        return
    offset, count = stretch.byte_offset, min(stretch.sample_count, 100)
    if stretch.encoding == miniseed.NAME:
        (values,) = miniseed.read_spans(path, offset, stretch.byte_count, [(0, count)])
    else:
        (values,) = samples.read_rows(path, np.array([offset]), count, stretch.encoding)
    if (values[np.isfinite(values)] % 1).any():
        run.warn(
            f"{path}: its samples are not whole counts. If they are already corrected for the "
            "instrument, say so with --units, or its response may be removed twice."
        )
