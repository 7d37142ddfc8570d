"""rayinvr's tx.in and tx.out.

Every line is distance, time, uncertainty and an integer code. Code 0 opens a gather, whose time
is -1 or 1 for its left or right side; code -1 ends the file.
"""

from __future__ import annotations

import re
from pathlib import Path

import pandas as pd

from ridgebase.errors import InputError
from ridgebase.formats import text
from ridgebase.formats.contract import Contents, ReadOptions
from ridgebase.formats.profile_picks import profile_contents

NAME = "rayinvr-picks"
KINDS = ("picks",)

_OPENING = re.compile(r"\s*-?[\d.]+[\s,]+-?1(\.0*)?[\s,]+0?\.?0*[\s,]+0[ \t]*\n")


def detect(path: Path, head: bytes) -> bool:
    return bool(_OPENING.match(text.decode_head(head)[:400]))


def read(path: Path, kind: str, options: ReadOptions) -> Contents:
    """Picks whose phases are the file's codes. A gather is a receiver's unless told otherwise."""
    rows: list[tuple[object, ...]] = []
    gather_km, line = None, 0
    for line, record in text.numbered_lines(path, options.encoding):
        fields = record.replace(",", " ").split()
        if len(fields) != 4:
            fields = [record[at : at + 10] for at in range(0, 40, 10)]
        x_km, time_s, uncertainty_s = (
            text.number(field, path, line, what)
            for field, what in zip(fields, ("distance", "time", "uncertainty"), strict=False)
        )
        code = text.integer(fields[3], path, line, "the phase code")
        if code == -1:
            return profile_contents(path, rows, options.gather != "shot")
        if code == 0:
            gather_km = x_km
        elif gather_km is None or code < 0:
            problem = "a pick needs a positive code, and a line with code 0 above it. Correct it."
            raise InputError.at(path, line, problem)
        else:
            rows.append((gather_km, None, x_km, None, str(code), time_s, uncertainty_s, line))
    raise InputError.at(
        path, line, "the closing line `0 0 0 -1` is missing. Is the file cut short?"
    )


def write(path: Path, picks: pd.DataFrame) -> None:
    """Write rows of ``gather_km``, ``trace_km``, ``code``, ``travel_time_s``, ``uncertainty_s``."""
    sided = picks.assign(side=(picks["trace_km"] >= picks["gather_km"]) * 2 - 1)
    with path.open("w", encoding="ascii") as file:
        for (gather_km, side), block in sided.groupby(["gather_km", "side"]):
            file.write(f"{gather_km:10.3f}{side:10.3f}{0:10.3f}{0:10d}\n")
            for row in block.sort_values(["code", "trace_km"]).itertuples():
                times = f"{row.travel_time_s:10.5f}{row.uncertainty_s:10.5f}"
                file.write(f"{row.trace_km:10.3f}{times}{row.code:10d}\n")
        file.write(f"{0:10.3f}{0:10.3f}{0:10.3f}{-1:10d}\n")
