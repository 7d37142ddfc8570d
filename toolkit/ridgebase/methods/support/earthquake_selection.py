"""Choosing earthquakes by name, time, place, size and the quality of their locations."""

from __future__ import annotations

from collections.abc import Iterable
from datetime import datetime
from math import inf
from typing import Literal

import pandas as pd
from pydantic import Field

from ridgebase.context import Context
from ridgebase.declaration import Parameters
from ridgebase.errors import DataError, InputError
from ridgebase.messages import some
from ridgebase.methods.support.earthquake_sizes import magnitudes

SELECTION_KINDS = ("earthquakes", "locations")


class Selection(Parameters):
    """What every method, plot and export of earthquakes can be told."""

    event: list[str] = Field(default_factory=list, description="Only these events")
    start_time: datetime | None = Field(None, description="Only events from this time on, in UTC")
    end_time: datetime | None = Field(None, description="Only events before this time, in UTC")
    bounds_deg: tuple[float, float, float, float] | None = Field(
        None, description="Only epicentres within west,east,south,north, in degrees"
    )
    min_depth_km: float | None = Field(
        None, ge=-9, le=800, description="Only events at least this deep below sea level"
    )
    max_depth_km: float | None = Field(
        None, ge=-9, le=800, description="Only events at most this deep below sea level"
    )
    min_magnitude: float | None = Field(
        None,
        ge=-8,
        le=10,
        description="Only events at least this large, by the catalogue's magnitude or else Mw",
    )
    min_quality: Literal["A", "B", "C", "D"] | None = Field(
        None, description="Only locations of this grade or better"
    )
    min_picks: int | None = Field(
        None, ge=1, description="Only locations that used this many picks or more"
    )
    min_s_picks: int | None = Field(
        None, ge=0, description="Only locations that used this many S picks or more"
    )
    max_gap_deg: float | None = Field(
        None, gt=0, le=360, description="Only locations whose azimuthal gap is at most this"
    )
    max_rms_s: float | None = Field(
        None, gt=0, description="Only locations whose rms residual is at most this"
    )
    max_erh95_km: float | None = Field(
        None, gt=0, description="Only locations whose 95% horizontal error is at most this"
    )
    max_erz95_km: float | None = Field(
        None, gt=0, description="Only locations with a free depth whose 95% error is at most this"
    )


def tally(statuses: pd.Series) -> str:
    """How often each reason for failure occurs."""
    counts = statuses[statuses != "ok"].value_counts()
    return ", ".join(f"{count:,} {reason}" for reason, count in counts.items())


def named_events(data: Context, names: Iterable[str] = ()) -> pd.DataFrame:
    """The earthquakes, or those named, indexed by event."""
    events = data.earthquakes.frame().set_index("event")
    if events.empty:
        raise DataError(
            f"Experiment {data.experiment} has no earthquakes. Ingest a catalogue or a phase file."
        )
    names = list(dict.fromkeys(names))
    if unknown := [name for name in names if name not in events.index]:
        raise InputError(f"There is no event {some(unknown, 5)}. Try: {some(events.index, 5)}.")
    return events.loc[names] if names else events


def _well_located(data: Context, wanted: Selection) -> pd.Index | None:
    limits = {
        "quality": wanted.min_quality,
        "gap_deg": wanted.max_gap_deg,
        "rms_s": wanted.max_rms_s,
        "erh95_km": wanted.max_erh95_km,
        "erz95_km": wanted.max_erz95_km,
    }
    limits = {name: limit for name, limit in limits.items() if limit is not None}
    if not limits and wanted.min_picks is None and wanted.min_s_picks is None:
        return None
    if data.table("locations").version() is None:
        raise DataError("Selecting by quality needs locations. Run locate first.")
    rows = data.table("locations").rows(status="ok").set_index("source")
    keep = rows["p_picks"] + rows["s_picks"] >= (wanted.min_picks or 0)
    keep &= rows["s_picks"] >= (wanted.min_s_picks or 0)
    for name, limit in limits.items():
        keep &= rows[name] <= limit
    return rows.index[keep.to_numpy(dtype=bool)]


def _within(
    data: Context, values: pd.Series, name: str, low: float | None, high: float | None = None
) -> pd.Series:
    """Which values are known and within the limits."""
    if unknown := int(values.isna().sum()):
        if unknown == len(values):
            raise DataError(f"No earthquake has a {name} to select by. Ingest or measure them.")
        data.note(f"{unknown:,} earthquakes have no {name} and are left out.")
    return values.round(9).between(-inf if low is None else low, inf if high is None else high)


def selected_events(data: Context, wanted: Selection, *, located: bool = False) -> pd.DataFrame:
    """The earthquakes that pass, indexed by event. ``located`` also demands a hypocentre."""
    events = named_events(data, wanted.event)
    if located:
        placed = events[["latitude", "x_km"]].notna().any(axis=1) & events["depth_km"].notna()
        if not placed.any():
            raise DataError("No earthquake has a hypocentre. Run locate, or ingest a catalogue.")
        if len(lost := events.index[~placed]):
            data.note(
                f"{len(lost):,} earthquakes have no hypocentre and are left out: {some(lost, 5)}."
            )
        events = events[placed]
    count = len(events)
    if wanted.start_time:
        events = events[events["time_ns"] >= pd.Timestamp(wanted.start_time).value]
    if wanted.end_time:
        events = events[events["time_ns"] < pd.Timestamp(wanted.end_time).value]
    if wanted.bounds_deg:
        west, east, south, north = wanted.bounds_deg
        within = (events["longitude"] - west) % 360 <= ((east - west) % 360 or 360)
        events = events[within & events["latitude"].between(south, north)]
    if (depths := (wanted.min_depth_km, wanted.max_depth_km)) != (None, None):
        events = events[_within(data, events["depth_km"], "depth", *depths)]
    if wanted.min_magnitude is not None:
        size = events["magnitude"]
        size = size.fillna(magnitudes(data, events)) if size.isna().any() else size
        events = events[_within(data, size, "magnitude", wanted.min_magnitude)]
    if (good := _well_located(data, wanted)) is not None:
        events = events[events.index.isin(good)]
    if events.empty:
        raise DataError(f"None of the {count:,} earthquakes passes the selection. Loosen it.")
    return events
