"""Station lists that go with tomo2d and rayinvr lines: name, distance in km, depth in km."""

from __future__ import annotations

from pathlib import Path

import pandas as pd

from ridgebase.errors import InputError
from ridgebase.formats import checks, text
from ridgebase.formats.contract import Contents, ReadOptions
from ridgebase.formats.plain.layout import is_numeric

NAME = "profile-stations"
KINDS = ("stations",)


def detect(path: Path, head: bytes) -> bool:
    """Three columns could also be degrees, so it takes a ``.lis`` name or a distance over 360."""
    rows = [line.split() for line in text.head_lines(path, 500)]
    if not rows or not all(len(row) == 3 and all(map(is_numeric, row[1:])) for row in rows):
        return False
    try:
        places = [(float(row[1]), float(row[2])) for row in rows]
    except ValueError:
        return False
    at_sea = all(-6 <= depth_km <= 11 for _, depth_km in places)
    return at_sea and (path.suffix.lower() == ".lis" or max(places)[0] > 360)


def read(path: Path, kind: str, options: ReadOptions) -> Contents:
    rows = []
    for line, record in text.numbered_lines(path, options.encoding):
        name, *values = record.split()
        if len(values) != 2:
            raise InputError.at(path, line, "expected a name, a distance and a depth. Correct it.")
        x_km, depth_km = (text.number(each, path, line, "the value") for each in values)
        rows.append((name, x_km, round(1000 * depth_km, 6), line))
    frame = pd.DataFrame(rows, columns=["station", "x_km", "depth_m", "line"])
    return Contents({kind: checks.checked(path, frame)})
