"""tomo2d reflectors: lines of distance and depth below sea level, in km."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from ridgebase.errors import InputError
from ridgebase.formats import text
from ridgebase.formats.contract import Contents, ReadOptions
from ridgebase.formats.grids import Interface, ModelFile, Values

NAME = "tomo2d-reflector"
KINDS = ("model",)


def detect(path: Path, head: bytes) -> bool:
    """Two columns could also be depth and speed, so it takes the name or too great a depth."""
    try:
        rows = [line.split() for line in text.head_lines(path, 2000)]
        along, depths = zip(*((float(x), float(z)) for x, z in rows), strict=True)
    except ValueError:
        return False
    named = re.search("refl|moho", path.name.lower())
    return len(depths) > 1 and along[0] < along[-1] and bool(named or 10 < max(depths) < 200)


def read(path: Path, kind: str, options: ReadOptions) -> Contents:
    """The reflector, under the name ``moho``."""
    rows: list[tuple[float, float]] = []
    for line, record in text.numbered_lines(path, options.encoding):
        if len(fields := record.split()) != 2:
            raise InputError.at(path, line, "expected a distance and a depth. Is it cut short?")
        x_km, depth_km = (text.number(each, path, line, "the value") for each in fields)
        if rows and x_km <= rows[-1][0]:
            raise InputError.at(path, line, f"distance {x_km:g} does not increase. Correct it.")
        rows.append((x_km, depth_km))
    x, depth = np.array(rows).T
    return Contents(
        values={"model": ModelFile(interfaces={"moho": Interface.along_line(x, depth)})}
    )


def write(path: Path, x_km: Values, depth_km: Values) -> None:
    np.savetxt(path, np.column_stack([x_km, depth_km]), fmt="%.9g")
