"""What the readers of sound-speed casts share."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ridgebase.errors import InputError
from ridgebase.formats import checks, text
from ridgebase.formats.contract import Contents
from ridgebase.formats.grids import Values

KIND = "sound-speed"


def sound_speed_m_s(
    depth_m: ArrayLike, temperature_c: ArrayLike, salinity: ArrayLike, latitude: float = 45.0
) -> Values:
    """TEOS-10 sound speed from in-situ temperature and practical salinity."""
    import gsw

    pressure = gsw.p_from_z(-np.maximum(np.asarray(depth_m, float), 0), latitude)
    absolute = gsw.SR_from_SP(np.asarray(salinity, float))
    return np.asarray(gsw.sound_speed_t_exact(absolute, np.asarray(temperature_c, float), pressure))


def numeric_rows(
    path: Path, records: Iterable[tuple[int, list[str]]], width: int, wanted: Mapping[str, int]
) -> pd.DataFrame:
    """The ``wanted`` columns of rows that each have at least ``width`` fields."""
    rows = []
    for line, fields in records:
        if len(fields) < width:
            problem = f"{len(fields)} values where {width} are expected. Is the line cut short?"
            raise InputError.at(path, line, problem)
        rows.append(
            [line, *(text.number(fields[at], path, line, name) for name, at in wanted.items())]
        )
    if not rows:
        raise InputError.at(path, None, "there are no data rows. Is the file cut short?")
    return pd.DataFrame(rows, columns=["line", *wanted])


def downcast(path: Path, frame: pd.DataFrame, *warnings: str) -> Contents:
    """The samples in water that lie deeper than all before them, down to the deepest."""
    usable = frame[(frame["depth_m"] >= 0) & frame["speed_m_s"].between(1300, 1800)]
    if usable.empty:
        problem = "no sample has a depth and a sound speed of 1300 to 1800 m/s. Check the units."
        raise InputError.at(path, None, problem)
    if usable["depth_m"].idxmax() == usable.index[0]:
        usable = usable[::-1]
    kept = usable[usable["depth_m"] > usable["depth_m"].cummax().shift(fill_value=-1)]
    names = ["depth_m", "speed_m_s", "temperature_c", "salinity", "line"]
    table = checks.checked(path, kept[[x for x in names if x in kept]].reset_index(drop=True))
    note = f"kept the {len(kept):,} of {len(frame):,} samples that are in water and on the way down"
    return Contents({KIND: table}, notes=(note,) * (len(kept) < len(frame)), warnings=warnings)
