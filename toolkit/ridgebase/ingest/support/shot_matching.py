"""Telling which source each shot of a SEG-Y file is.

Shot numbers repeat, between lines and within them. A number that is taken by a shot fired
elsewhere at another time gets a suffix, as in ``37570-2``.
"""

from __future__ import annotations

import numpy as np
import pandas as pd

from ridgebase.repositories.geometry import ranges_between

_SAME_TIME_S = 1.5
"""Headers drop the fraction of a second."""

_OTHER_TIME_S = 60.0
_OTHER_DAY_S = 86400.0
_OTHER_PLACE_KM = 0.3
_SURELY_OTHER_PLACE_KM = 1.0


def _compared(found: pd.DataFrame, known: pd.DataFrame, pairs: pd.DataFrame) -> pd.DataFrame:
    """The pairs (``row`` of found, ``other`` of known) that may be one shot, closest first."""
    ours = found.iloc[pairs["row"]].reset_index(drop=True)
    theirs = known.iloc[pairs["other"]].reset_index(drop=True)
    late_s = ((ours["time_ns"] - theirs["time_ns"]) / 1e9).astype("float64")
    km = pd.Series(ranges_between(ours, theirs)["range_km"])
    usual_s = late_s.dropna().median() if late_s.notna().any() else 0.0
    apart = (late_s.abs() > _OTHER_TIME_S) & (km > _OTHER_PLACE_KM)
    apart |= late_s.isna() & (km > _SURELY_OTHER_PLACE_KM)
    unusual = ((late_s - usual_s).abs() > _OTHER_TIME_S) | (late_s.abs() > _OTHER_DAY_S)
    apart |= km.isna() & (late_s.abs() > _OTHER_TIME_S) & unusual
    compared = pairs.reset_index(drop=True).assign(
        late_s=late_s, km=km, size_s=late_s.abs(), source=theirs["source"]
    )
    return compared[~apart].sort_values(["size_s", "km", "row", "other"])


def _one_to_one(pairs: pd.DataFrame) -> pd.DataFrame:
    rows, others, kept = set(), set(), []
    for at, (row, other) in enumerate(zip(pairs["row"], pairs["other"], strict=True)):
        if row not in rows and other not in others:
            rows.add(row)
            others.add(other)
            kept.append(at)
    return pairs.iloc[kept]


def by_number(found: pd.DataFrame, known: pd.DataFrame) -> pd.DataFrame:
    """Shots whose number is a known source's, unless time and place both deny it."""
    numbers = known["source"].str.replace(r"(?<=\d)-\d+$", "", regex=True)
    theirs = pd.DataFrame({"number": numbers.to_numpy(), "other": np.arange(len(known))})
    ours = pd.DataFrame({"number": found["shot"].astype("str"), "row": np.arange(len(found))})
    pairs = ours.merge(theirs.astype({"number": "str"}))[["row", "other"]]
    return _one_to_one(_compared(found, known, pairs))


def _by_time(found: pd.DataFrame, known: pd.DataFrame, taken: pd.DataFrame) -> pd.DataFrame:
    def times(frame: pd.DataFrame, name: str) -> pd.DataFrame:
        free = frame[["time_ns"]].assign(**{name: np.arange(len(frame))})
        free = free[~free[name].isin(taken[name])].dropna()
        return free.astype("int64").sort_values("time_ns")

    near = pd.merge_asof(
        times(found, "row"),
        times(known, "other"),
        on="time_ns",
        direction="nearest",
        tolerance=int(_SAME_TIME_S * 1e9),
    )
    pairs = _compared(found, known, near.dropna()[["row", "other"]].astype("int64"))
    return _one_to_one(pairs[~(pairs["km"] > _SURELY_OTHER_PLACE_KM)])


def name_shots(found: pd.DataFrame, known: pd.DataFrame) -> pd.DataFrame:
    """For each distinct shot of a file: its ``source``, whether that is ``new``, whether it was
    matched ``by_time`` alone, and how ``late_s`` and how many ``km`` off its header is.

    Both frames have ``time_ns``, ``latitude``, ``longitude`` and ``x_km``; ``found`` has the
    number ``shot`` and ``known`` the code ``source``.
    """
    numbered = by_number(found, known)
    timed = _by_time(found, known, numbered)
    matches = pd.concat([numbered, timed]).set_index("row").reindex(range(len(found)))
    new = matches["source"].isna().to_numpy()
    codes, taken = matches["source"].tolist(), set(known["source"])
    numbers = found["shot"].tolist()
    for row in np.flatnonzero(new):
        code, repeat = str(numbers[row]), 1
        while code in taken:
            repeat += 1
            code = f"{numbers[row]}-{repeat}"
        codes[row] = code
        taken.add(code)
    by_time = matches.index.isin(timed["row"])
    return matches[["late_s", "km"]].assign(source=codes, new=new, by_time=by_time)
