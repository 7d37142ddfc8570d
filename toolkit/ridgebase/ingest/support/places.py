"""Logging positions, and telling the user what that changed."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from pydantic import Field

from ridgebase.archive.frames import row_error
from ridgebase.context import RunContext
from ridgebase.ingest.support.files import counted, storable
from ridgebase.messages import some
from ridgebase.physics.geodesy import range_and_azimuth
from ridgebase.repositories.geometry import lookup
from ridgebase.repositories.positions import PROVISIONAL, Positions


def refuse_rows(frame: pd.DataFrame, bad: pd.Series | np.ndarray, problem: str) -> None:
    """Raise at the first bad row. ``problem`` may name that row's columns in braces."""
    if len(rows := np.flatnonzero(bad)):
        values = frame.iloc[rows[:1]].to_dict("records")[0]
        more = f" The same goes for {counted(len(rows) - 1, 'more row')}." if len(rows) > 1 else ""
        raise row_error(frame, int(rows[0]), problem.format(**values) + more)


def unplaced(rows: pd.DataFrame) -> pd.Series:
    """Which rows have neither latitude nor a distance along a line."""
    return rows.reindex(columns=["latitude", "x_km"]).isna().all(axis="columns")


def replace_field() -> Any:
    return Field(False, description="Withdraw the rows, and blank the details, that the files lack")


def withdraw_others(run: RunContext, table: Positions, codes: Iterable[str]) -> None:
    """Take out every row but these. Their picks stay, unused until the code comes back."""
    key, held = table.columns[0], table.staged()
    if len(others := held.loc[~held[key].isin(list(codes)), [key]]):
        table.remove(others)
        run.note(f"Withdrew {counted(len(others), key)}: {some(others[key])}.")


def _warn_of_blanks(
    run: RunContext, table: Positions, frame: pd.DataFrame, old: pd.DataFrame
) -> None:
    details = [name for name in frame if name in table.details]
    blank = frame[details].reset_index(drop=True).isna() & old[details].notna()
    if kept := [f"{count:,} of {name}" for name, count in blank.sum().items() if count]:
        run.warn(f"Empty cells keep their stored values ({some(kept)}). --replace blanks them.")


def log_rows(run: RunContext, table: Positions, frame: pd.DataFrame) -> pd.DataFrame:
    """Log a frame, and report the positions and times that it replaces."""
    key, before = table.columns[0], table.staged()
    rows = table.log(storable(frame, [*table.columns, "time_ns"]))
    old = lookup(before[before["located_by"] != PROVISIONAL], key, rows[key])
    _warn_of_blanks(run, table, frame, old)
    ends = (each[f"logged_{name}"] for each in (old, rows) for name in ("latitude", "longitude"))
    along_km = (rows["logged_x_km"] - old["logged_x_km"]).abs().to_numpy()
    moved_m = 1000 * np.fmax(range_and_azimuth(*ends)[0], along_km)
    if (moved := moved_m > 0.5).any():
        undone = int((moved & (old["located_by"] != "log")).sum())
        run.warn(
            f"The logged position of {counted(int(moved.sum()), key)} moved, by up to "
            f"{np.nanmax(moved_m):,.0f} m: {some(rows[key][moved])}."
            + (f" That replaces {counted(undone, 'relocation')}." if undone else "")
        )
    if "logged_shift_s" in rows:
        shift_s = (rows["logged_shift_s"] - old["logged_shift_s"]).abs()
        if (shifted := shift_s > 0).any():
            run.warn(
                f"The time of {counted(int(shifted.sum()), key)} changed, by up to "
                f"{shift_s.max():.6g} s. Picks already stored keep their arrival times, so their "
                "travel times change too."
            )
    return rows


def log_bulletin_events(run: RunContext, events: pd.DataFrame) -> pd.DataFrame:
    """Log events. One with no hypocentre is timed by its first pick, which moves no origin."""
    held = events["event"].isin(run.earthquakes.staged()["event"])
    time_ns = events["time_ns"].astype("Int64").mask(held & unplaced(events))
    return log_rows(run, run.earthquakes, events.assign(time_ns=time_ns))
