"""Picks that name no shot or station, only distances along a line."""

from __future__ import annotations

from pathlib import Path

import pandas as pd

from ridgebase.errors import InputError
from ridgebase.formats import checks
from ridgebase.formats.contract import Contents

COLUMNS = [
    *("gather_km", "gather_depth_m", "trace_km", "trace_depth_m"),
    *("phase", "travel_time_s", "uncertainty_s", "line"),
]


def code_at(x_km: float) -> str:
    """The code of an unnamed shot or station, such as ``x84.860``."""
    return f"x{round(x_km, 3) + 0.0:.3f}"


def profile_contents(
    path: Path, rows: list[tuple[object, ...]], receiver_gathers: bool, *notes: str
) -> Contents:
    """Picks, with their stations and shots named after their distance to the metre.

    A second pick of a phase at one distance in a gather goes to a second shot, ``x9.500-2``.
    """
    if not rows:
        raise InputError.at(path, None, "there are no picks. Is the file cut short?")
    picks = pd.DataFrame(rows, columns=COLUMNS).astype(
        {"gather_depth_m": float, "trace_depth_m": float}
    )
    receiver, shot = ("gather", "trace") if receiver_gathers else ("trace", "gather")
    picks["station"] = picks[f"{receiver}_km"].map(code_at)
    picks["source"] = picks[f"{shot}_km"].map(code_at)
    picks = picks.drop_duplicates(["station", "source", "phase", "travel_time_s", "uncertainty_s"])
    repeat = picks.groupby(["station", "source", "phase"]).cumcount()
    picks["source"] = picks["source"].where(
        repeat == 0, picks["source"] + "-" + (repeat + 1).astype(str)
    )
    warnings = []
    if repeat.any():
        line = picks["line"][repeat > 0].iloc[0]
        warnings.append(
            f"{int((repeat > 0).sum())} picks, the first at line {line}, repeat a distance and "
            "phase in their gather with another time, and are kept as separate shots"
        )

    def places(code: str, name: str, end: str) -> pd.DataFrame:
        names = {code: name, f"{end}_km": "x_km", f"{end}_depth_m": "depth_m", "line": "line"}
        return picks.drop_duplicates(code)[list(names)].rename(columns=names)

    tables = {
        "picks": picks[["source", "station", *COLUMNS[4:]]],
        "stations": places("station", "station", receiver),
        "shots": places("source", "shot", shot),
    }
    return Contents(
        {kind: checks.checked(path, each.reset_index(drop=True)) for kind, each in tables.items()},
        values={"unnamed": True},
        notes=(f"each block was read as one {'receiver' if receiver_gathers else 'shot'}", *notes),
        warnings=tuple(warnings),
    )
