"""Exporting receiver gathers as SEG-Y."""

from __future__ import annotations

import re
from collections import defaultdict
from pathlib import Path

import pandas as pd

from ridgebase.context import Context
from ridgebase.declaration import export
from ridgebase.errors import DataError
from ridgebase.exports.support.gather_selection import (
    WAVEFORM_KINDS,
    GatherSelection,
    chosen_channels,
    chosen_requests,
)
from ridgebase.formats.segy_writer import file_header, write_traces
from ridgebase.repositories.gather_requests import GatherRequest
from ridgebase.repositories.geometry import lookup

_END = ["latitude", "longitude", "x_km", "depth_m"]


def _files(path: Path, requests: list[GatherRequest]) -> dict[Path, list[GatherRequest]]:
    """One gather goes to the path; several go beside it, or into it if it has no suffix."""
    alike: dict[tuple[object, ...], list[GatherRequest]] = defaultdict(list)
    for each in requests:
        key = each.station, each.channel, each.interval_s, each.sample_count, each.units
        alike[key].append(each)
    if len(alike) == 1 and path.suffix:
        return {path: requests}
    if not path.suffix:
        path.mkdir()
    files: dict[Path, list[GatherRequest]] = {}
    for group in alike.values():
        name = re.sub(r"[^\w.-]", "-", f"{group[0].station}.{group[0].channel}")
        while True:
            beside = path.with_name(f"{path.stem}.{name}{path.suffix}")
            if (target := beside if path.suffix else path / f"{name}.segy") not in files:
                break
            name += "+"
        files[target] = group
    return files


def _geometry(
    request: GatherRequest, sources: pd.DataFrame, stations: pd.DataFrame
) -> pd.DataFrame:
    fired = lookup(sources, "source", request.sources)
    heard = lookup(stations, "station", [request.station] * len(request))
    ends = [
        fired[[*_END, "water_depth_m"]].add_prefix("source_"),
        heard[_END].add_prefix("receiver_"),
    ]
    return pd.concat(ends, axis=1).assign(time_ns=fired["time_ns"], offset_km=request.offset_km)


def _clock_corrected(data: Context) -> set[str]:
    """The stations whose times allow for their clocks, here or before they were ingested."""
    before = data.waveforms.rows(columns=["clock_corrected"], clock_corrected=True)
    tables = (data.clocks.segments.rows(), data.clocks.terms.rows(), before)
    return {station for table in tables for station in table["station"].unique()}


@export(reads=WAVEFORM_KINDS)
def segy(data: Context, path: Path, parameters: GatherSelection) -> None:
    """Write a SEG-Y file per station and channel, with the newest geometry and corrected times."""
    chosen_channels(data, parameters)
    requests = chosen_requests(data, parameters)
    if not requests:
        raise DataError(
            "No source was recorded. Ingest the shots or earthquakes, with their times."
        )
    sources, stations = data.sources.frame(), data.stations.rows()
    sources["water_depth_m"] = lookup(data.shots.rows(), "shot", sources["source"])["water_depth_m"]
    description = [f"EXPERIMENT {data.experiment}", *(["SYNTHETIC DATA"] * data.synthetic)]
    files, gapped, corrected = _files(path, requests), 0, _clock_corrected(data)
    for target, group in data.progress(list(files.items()), "Writing"):
        with target.open("wb") as file:
            written = 0
            for request in group:
                gather = request.load()
                if not written:
                    file.write(file_header(gather, description, gather.station in corrected))
                write_traces(file, gather, _geometry(request, sources, stations), written + 1)
                written += len(gather)
                gapped += int(gather.gaps.any(axis=1).sum())
    total = sum(map(len, requests))
    if len(files) == 1 and path in files:
        data.note(f"Wrote {total:,} traces.")
    else:
        data.note(f"Wrote {total:,} traces to {len(files):,} files, like {next(iter(files)).name}.")
    if gapped:
        data.warn(f"{gapped:,} traces have samples that were not recorded, written as zero.")
