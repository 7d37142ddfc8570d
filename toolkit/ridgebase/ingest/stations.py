"""Ingesting stations."""

from __future__ import annotations

from typing import Literal

import numpy as np
import pandas as pd
from pydantic import Field

from ridgebase.context import InputFile, RunContext
from ridgebase.declaration import ingest
from ridgebase.ingest.support.files import (
    DatedParameters,
    by_format,
    counted,
    crs_field,
    joined,
    read_files,
)
from ridgebase.ingest.support.places import (
    log_rows,
    refuse_rows,
    replace_field,
    unplaced,
    withdraw_others,
)
from ridgebase.ingest.support.seafloor import warn_if_axes_were_swapped
from ridgebase.messages import some
from ridgebase.repositories.geometry import lookup

_AFLOAT_M = 100
"""A sensor this far above its stated water depth is probably moored."""


class StationsParameters(DatedParameters):
    setting: Literal["seafloor", "moored", "borehole", "land"] | None = Field(
        None, description="Where the sensors sit; by default land at or above sea level"
    )
    replace: bool = replace_field()
    crs: str | None = crs_field()


def _settings(run: RunContext, frame: pd.DataFrame, chosen: str | None) -> pd.Series:
    given = frame.reindex(columns=["setting", "depth_m", "water_depth_m"])
    held = lookup(run.stations.staged(), "station", frame["station"])
    setting = given["setting"].astype("str").str.lower().fillna(chosen or np.nan)
    setting = setting.fillna(held["setting"].where(held["setting"].isin(["moored", "borehole"])))
    height_m = (given["water_depth_m"] - given["depth_m"]).where(given["depth_m"] > 0)
    if (afloat := setting.isna() & (height_m > _AFLOAT_M)).any():
        codes = some(frame["station"][afloat])
        run.warn(f"Well above their water depth: {codes}. If they are moored, give --setting.")
    return setting.fillna(pd.Series(np.where(given["depth_m"] <= 0, "land", "seafloor")))


@ingest()
def stations(run: RunContext, files: list[InputFile], parameters: StationsParameters) -> None:
    """Take in drop points or surveyed positions: station, latitude, longitude, depth_m.

    Profile data gives x_km in place of latitude and longitude. Stations are added or updated by
    code. Stingray's srGeometry sets the experiment's local frame.
    """
    read = read_files(run, files, "stations", parameters)
    if parameters.replace:
        run.stations.forget_details()
        withdraw_others(run, run.stations, joined(read, "stations")["station"])
    for _, frame in by_format(read, "stations"):
        frame["setting"] = _settings(run, frame, parameters.setting)
        rows = log_rows(run, run.stations, frame)
        refuse_rows(frame, unplaced(rows), "station {station} has no position. Fill it in.")
        on_land = int((rows["setting"] == "land").sum())
        total = counted(rows["station"].nunique(), "station")
        run.note(f"Read {total}" + (f", {on_land:,} on land." if on_land else "."))
    for each in read:
        if origin := each.contents.values.get("frame"):
            run.table("local_frames").replace(pd.DataFrame([origin]))
            run.note(
                "The local frame is at {latitude}, {longitude}, turned {rotation_deg:g}°.".format(
                    **origin
                )
            )
    warn_if_axes_were_swapped(run)
