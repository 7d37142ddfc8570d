"""Telling which station and channel each trace of a SEG-Y file belongs to."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np
import pandas as pd

from ridgebase.errors import InputError
from ridgebase.repositories.geometry import ranges_between

PLACE = ["latitude", "longitude", "x_km"]

_COMPONENT = re.compile(
    r"(?:^|[._-])([zhpxyrtne]|h[12]|hyd[a-z]*|vert[a-z]*|ch?\d|[bsehd][hdlp][zneh123])$",
    re.IGNORECASE,
)
_DRIFT_KM = 1.0
_SAME_KM = 0.02
_DEEPEST_GUN_M = 200.0
_MOST_COMPONENTS = 8


def end_of(traces: pd.DataFrame, end: str) -> pd.DataFrame:
    """The position and depth of the ``source`` or ``receiver`` of each trace."""
    return pd.DataFrame({name: traces[f"{end}_{name}"] for name in (*PLACE, "depth_m")})


def _places(traces: pd.DataFrame, end: str) -> pd.Series:
    return traces.groupby([f"{end}_x", f"{end}_y"], sort=False).ngroup()


def is_reciprocal(traces: pd.DataFrame) -> bool:
    """Whether the instrument is in the source words and the shots in the receiver words."""
    if _places(traces, "source").max() > 0 or _places(traces, "receiver").max() < 2:
        return False
    one_station = traces["station"].nunique() == 1
    return one_station or bool(traces["source_depth_m"].median() > _DEEPEST_GUN_M)


def swapped(traces: pd.DataFrame) -> pd.DataFrame:
    """Traces with their two ends exchanged, and numbered by a word that varies."""
    names: dict[str, str] = {}
    for name in (*PLACE, "depth_m", "x", "y"):
        names |= {f"source_{name}": f"receiver_{name}", f"receiver_{name}": f"source_{name}"}
    traces = traces.rename(columns=names)
    words = [*traces.filter(regex="^shot").columns, "trace_in_record", "line"]
    return traces.assign(
        shot=traces[next(word for word in words if traces[word].nunique() > 1)],
        receiver_depth_m=traces["receiver_depth_m"].fillna(traces["source_water_depth_m"]),
        source_depth_m=traces["source_depth_m"].where(traces["source_depth_m"] < _DEEPEST_GUN_M),
        source_water_depth_m=np.nan,
    )


def _nearest(place: pd.DataFrame, known: pd.DataFrame) -> str | None:
    """The station at a place: within a drift of a logged one, or on top of one from a header."""
    km = ranges_between(place.iloc[[0] * len(known)], known)["range_km"]
    near = km <= np.where(known["from_header"], _SAME_KM, _DRIFT_KM)
    return str(known["station"].to_numpy()[near][km[near].argmin()]) if near.any() else None


def _named_station(path: Path, place: pd.DataFrame, known: pd.DataFrame) -> str:
    stem = _COMPONENT.sub("", path.stem) or path.parent.name
    logged = known.loc[~known["from_header"].astype(bool), "station"]
    words = {stem.lower(), *re.split(r"[._ -]", stem.lower())}
    named = [code for code in logged if code.lower() in words and not code.isdigit()]
    code = named[0] if len(named) == 1 else _nearest(place, known) or re.sub(r"\s+", "_", stem)
    namesake = known[known["station"] == code]
    if len(namesake) and (km := ranges_between(place, namesake)["range_km"][0]) > 5 * _DRIFT_KM:
        problem = f"its name suggests station {code}, which is {km:,.1f} km from its receiver."
        raise InputError.at(path, None, f"{problem} Name the station with --station.")
    return code


def name_stations(path: Path, traces: pd.DataFrame, known: pd.DataFrame) -> pd.Series:
    """Each trace's station: as stated, or a known one in the file's name or at its place, or else
    one named after the file. ``known`` has station, a place and ``from_header``.
    """
    if traces["station"].notna().all():
        return traces["station"]
    places, receivers = _places(traces, "receiver"), end_of(traces, "receiver")
    if places.max() == 0:
        return pd.Series(_named_station(path, receivers.iloc[:1], known), traces.index)
    if places.max() > len(traces) / 2 and _places(traces, "source").max() > 0:
        problem = "its receivers move from trace to trace, so they cannot be told apart."
        remedy = "Give --station, or the bytes of a station number as in --header-map station=13."
        raise InputError.at(path, None, f"{problem} {remedy}")
    firsts = places.drop_duplicates()
    codes = [_nearest(receivers.loc[[row]], known) for row in firsts.index]
    stem = _COMPONENT.sub("", path.stem) or path.parent.name
    names = [
        code if code and codes.count(code) == 1 else f"{stem}-{at}"
        for at, code in enumerate(codes, 1)
    ]
    return places.map(dict(zip(firsts, names, strict=True)))


def name_channels(path: Path, traces: pd.DataFrame, given: str | None) -> pd.Series:
    """Each trace's channel: as given, or by its header's component, the end of the file's name,
    or its number. A file that repeats most of its shots holds several channels.
    """
    same = ["shot", "time_ns", "source_x", "source_y", "offset_km", "station", "channel"]
    repeat = traces.groupby(same, dropna=False, sort=False).cumcount()
    interleaved = (repeat > 0).mean() > 0.3 and repeat.max() < _MOST_COMPONENTS
    numbers = traces["trace_in_record"].clip(lower=1)
    if interleaved:
        numbers = numbers if 1 < numbers.nunique() <= _MOST_COMPONENTS else repeat + 1
        channels = traces["channel"].fillna("") + numbers.astype("str")
    else:
        named = _COMPONENT.search(path.stem)
        number = str(numbers.iloc[0]) if numbers.nunique() == 1 else "1"
        channels = traces["channel"].fillna(named[1].upper() if named else number)
    if given and channels[traces["use"]].nunique() > 1:
        problem = f"it holds channels {', '.join(channels.unique()[:8])}. Leave out --channel."
        raise InputError.at(path, None, problem)
    return pd.Series(given, traces.index) if given else channels
