"""Choosing the t* values to draw."""

from __future__ import annotations

import pandas as pd
from pydantic import Field

from ridgebase.context import Context
from ridgebase.declaration import Parameters
from ridgebase.errors import DataError


class TstarSelection(Parameters):
    phase: str | None = Field(None, description="Phase to draw; by default that with most values")
    station: list[str] | None = Field(None, description="Stations to draw; by default all")
    channel: str | None = Field(None, description="Channel to draw; by default all")


def selected_tstar(data: Context, parameters: TstarSelection) -> pd.DataFrame:
    """One phase's rows, rejected ones included."""
    rows = data.tstar.frame(
        phase=parameters.phase, station=parameters.station, channel=parameters.channel
    )
    if rows.empty:
        raise DataError("No t* matches. Run or ingest tstar, and check the phase and station.")
    phase = (rows["status"] == "ok").groupby(rows["phase"]).sum().idxmax()
    return rows[rows["phase"] == phase]


def accepted(rows: pd.DataFrame, needing: str) -> pd.DataFrame:
    good = rows[rows["status"] == "ok"].dropna(subset=["tstar_s", needing])
    if good.empty:
        raise DataError("No accepted t* has a known position. See the status column of `tstar`.")
    return good


def tstar_label(rows: pd.DataFrame) -> str:
    return f"{'Relative ' if rows['relative'].any() else ''}{rows['phase'].iloc[0]} t* (ms)"
