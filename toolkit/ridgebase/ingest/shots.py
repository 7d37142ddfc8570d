"""Ingesting shots."""

from __future__ import annotations

import numpy as np
import pandas as pd
from pydantic import Field

from ridgebase.context import InputFile, RunContext
from ridgebase.declaration import ingest
from ridgebase.errors import DataError
from ridgebase.formats.times import SECOND_NS
from ridgebase.ingest.support.files import (
    TimedParameters,
    by_format,
    counted,
    crs_field,
    read_files,
)
from ridgebase.ingest.support.places import (
    log_rows,
    refuse_rows,
    replace_field,
    unplaced,
    withdraw_others,
)
from ridgebase.physics.track import towed_positions
from ridgebase.repositories.geometry import lookup
from ridgebase.repositories.positions import PROVISIONAL, shifted_ns
from ridgebase.repositories.table import shot_code


class ShotsParameters(TimedParameters):
    depth_m: float | None = Field(
        None, ge=-9000, le=12000, description="Source depth, for shots whose log gives none"
    )
    layback_m: float | None = Field(
        None,
        ge=0,
        le=10_000,
        description="Place the shots this far behind the antenna, on the ingested ship's track",
    )
    max_gap_s: float = Field(
        300, gt=0, description="Longest gap in the track that a position may be drawn across"
    )
    prefix_line: bool = Field(
        False, description="Name shots LINE-NUMBER, for surveys whose lines reuse numbers"
    )
    replace: bool = replace_field()
    crs: str | None = crs_field()


def _from_track(run: RunContext, frame: pd.DataFrame, layback_m: float, gap_s: float) -> None:
    """Set the frame's positions from the track. Fixes that have a heading come first."""
    track = run.table("navigation").rows().dropna(subset="latitude")
    if len(track) < 2:
        raise DataError("--layback-m needs the ship's track. Ingest navigation first.")
    refuse_rows(frame, frame["time_ns"].isna(), "shot {shot} has no time to place it by. Add it.")
    start_ns = track["time_ns"].iloc[0]
    shot_s = (frame["time_ns"] - start_ns).to_numpy(float) / 1e9
    place = np.full((2, len(frame)), np.nan)
    for fixes in (track.dropna(subset="heading_deg"), track):
        todo = np.isnan(place[0])
        if len(fixes) > 1:
            track_s = (fixes["time_ns"] - start_ns).to_numpy(float) / 1e9
            ship = (
                fixes[name].to_numpy(float) for name in ("latitude", "longitude", "heading_deg")
            )
            latitude, longitude, heading = ship
            place[:, todo] = towed_positions(
                track_s, latitude, longitude, heading, shot_s[todo], layback_m, gap_s
            )
    problem = "the track does not cover shot {shot}. Ingest more of it, or raise --max-gap-s."
    refuse_rows(frame, np.isnan(place[0]), problem)
    frame["latitude"], frame["longitude"] = place


def _prepared(
    run: RunContext, format_name: str, frame: pd.DataFrame, parameters: ShotsParameters
) -> pd.DataFrame:
    frame = frame.reindex(columns=frame.columns.union(["time_ns", "depth_m", "line"]))
    frame = frame.astype({"time_ns": "Int64", "line": "str"})
    frame["shot"] = frame["shot"].map(shot_code)
    if parameters.prefix_line:
        refuse_rows(frame, frame["line"].isna(), "shot {shot} has no line for --prefix-line.")
        frame["shot"] = frame["line"] + "-" + frame["shot"]
    lines = frame.groupby("shot")["line"].transform("first")
    reused = lines.notna() & frame["line"].notna() & (lines != frame["line"])
    refuse_rows(frame, reused, "shot {shot} is on two lines. Renumber it, or give --prefix-line.")
    stored = run.shots.staged()
    held = lookup(stored[stored["located_by"] != PROVISIONAL], "shot", frame["shot"])
    held_ns = shifted_ns(held["reference_time_ns"], held["logged_shift_s"])
    if format_name == "p190":
        finer = ((frame["time_ns"] - held_ns).abs() < SECOND_NS).fillna(False)
        frame["time_ns"] = frame["time_ns"].mask(finer, held_ns)
    if parameters.depth_m is not None:
        frame["depth_m"] = frame["depth_m"].fillna(parameters.depth_m)
    if parameters.layback_m is not None:
        frame["time_ns"] = frame["time_ns"].fillna(held_ns)
        _from_track(run, frame, parameters.layback_m, parameters.max_gap_s)
    return frame


@ingest(reads=("navigation",))
def shots(run: RunContext, files: list[InputFile], parameters: ShotsParameters) -> None:
    """Take in a shot log: shot, time, latitude, longitude, depth_m.

    Shots are added or updated by number, and what a file leaves out keeps its value. A log of
    times alone takes its positions from the ship's track with ``--layback-m``.
    """
    frames = []
    if parameters.replace:
        run.shots.forget_details()
    for name, frame in by_format(read_files(run, files, "shots", parameters), "shots"):
        frames.append(_prepared(run, name, frame, parameters))
        log_rows(run, run.shots, frames[-1])
    logged = pd.concat(frames, ignore_index=True)
    if parameters.replace:
        withdraw_others(run, run.shots, logged["shot"])
    rows = lookup(run.shots.staged(), "shot", logged["shot"])
    remedy = "Add it, or ingest navigation and give --layback-m."
    refuse_rows(logged, unplaced(rows), "shot {shot} has no position. " + remedy)
    problem = "shot {shot} has no source depth. Give the depth of the guns with --depth-m."
    refuse_rows(logged, rows["depth_m"].isna(), problem)
    untimed = int(rows.drop_duplicates("shot")["reference_time_ns"].isna().sum())
    total = counted(logged["shot"].nunique(), "shot")
    run.note(f"Read {total}" + (f", {untimed:,} with no time." if untimed else "."))
