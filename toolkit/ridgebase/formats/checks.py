"""Checks that every table of a kind must pass, whatever format it came in."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ridgebase.errors import InputError

_SWAPPED = "Are latitude and longitude swapped? Name them with --columns."
_UNIT = "Check the value, and state the column's unit with --columns."
_LIMITS = {
    "latitude": (-90, 90, _SWAPPED),
    "longitude": (-360, 360, "Write decimal degrees, or degrees and minutes with E or W."),
    "x_km": (-40_000, 40_000, _UNIT),
    "depth_m": (-9000, 12_500, _UNIT),
    "water_depth_m": (-9000, 12_000, _UNIT),
    "depth_km": (-9, 6400, _UNIT),
    "depth_bsf_km": (0, 6400, _UNIT),
    "travel_time_s": (-600, 86_400, _UNIT),
    "uncertainty_s": (0, 100, _UNIT),
    "tstar_s": (-20, 20, _UNIT),
    "speed_m_s": (1300, 1800, _UNIT),
    "vp_km_s": (0.1, 15, _UNIT),
    "vs_km_s": (0, 9, _UNIT),
    "density_g_cm3": (0.5, 14, _UNIT),
    "frequency_hz": (0, 1e7, _UNIT),
}


def refuse_where(path: Path, frame: pd.DataFrame, bad: ArrayLike, problem: str) -> None:
    """Raise at the first bad row. ``problem`` may name that row's columns in braces."""
    mask = np.asarray(bad, dtype=bool)
    if mask.any():
        row = frame.iloc[[int(mask.argmax())]].to_dict("records")[0]
        others = int(mask.sum()) - 1
        more = f" The same goes for {others:,} more {'rows' if others > 1 else 'row'}."
        line = int(row["line"]) if "line" in row else None
        raise InputError.at(path, line, problem.format(**row) + (more if others else ""))


def require_values(path: Path, frame: pd.DataFrame, *names: str) -> None:
    """Refuse a row in which one of ``names`` is empty."""
    for name in names:
        if name in frame:
            problem = f"{name.removesuffix('_ns')} is missing. Fill it in or remove the row."
            refuse_where(path, frame, frame[name].isna(), problem)


def checked(path: Path, frame: pd.DataFrame) -> pd.DataFrame:
    """The frame, once its values are in range, with longitudes in [-180, 180)."""
    for name, (low, high, remedy) in _LIMITS.items():
        if name in frame:
            values = frame[name].to_numpy(dtype=np.float64, na_value=np.nan)
            problem = f"{name} {{{name}:.10g}} is outside {low:g}..{high:g}. {remedy}"
            refuse_where(path, frame, (values < low) | (values > high), problem)
    if "longitude" not in frame or "latitude" not in frame:
        return frame
    half = frame["latitude"].isna() != frame["longitude"].isna()
    refuse_where(path, frame, half, "one of latitude and longitude is missing. Fill it in.")
    east = frame["longitude"].to_numpy(dtype=np.float64, na_value=np.nan)
    turns = np.floor((east + 180) / 360)
    return frame.assign(longitude=np.where(turns == 0, east, np.round(east - 360 * turns, 12)))
