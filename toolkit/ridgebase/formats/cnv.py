"""Sea-Bird converted CTD casts (cnv). Sound speed is computed by TEOS-10 where it is not logged."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np
import pandas as pd

from ridgebase.errors import InputError
from ridgebase.formats import casts, text
from ridgebase.formats.contract import Contents, ReadOptions

NAME = "cnv"
KINDS = ("sound-speed",)

_COLUMN_WIDTH = 11
# For each quantity, the descriptions that may give it and the factor to its unit here.
_SENSORS = {
    "depth_m": ((r"depth\W+\w+ water\W+m", 1), (r"depth\W+\w+ water\W+f", 0.3048)),
    "pressure": ((r"pressure(?! temp).*\[db", 1), (r"pressure(?! temp).*\[psi", 0.689476)),
    "temperature_c": ((r"temperature\b.*deg c", 1),),
    "salinity": ((r"salinity", 1),),
    "conductivity": (
        (r"conductivity.*\[s/m", 10),
        (r"conductivity.*\[ms/cm", 1),
        (r"conductivity.*\[us/cm", 1e-3),
    ),
    "speed_m_s": ((r"sound velocity.*m/s", 1), (r"sound velocity.*ft/s", 0.3048)),
}


def detect(path: Path, head: bytes) -> bool:
    content = text.decode_head(head).lstrip()
    return content.startswith("*") and ("Sea-Bird" in content[:200] or "# nquan" in content)


def _fields(record: str, count: int) -> list[str]:
    fields = record.split()
    if len(fields) == count or len(record.rstrip()) != count * _COLUMN_WIDTH:
        return fields
    return [
        record[at : at + _COLUMN_WIDTH] for at in range(0, count * _COLUMN_WIDTH, _COLUMN_WIDTH)
    ]


def _latitude(header: str) -> float:
    """Gravity turns pressure into depth; 45 degrees is within 0.3% of anywhere."""
    match = re.search(r"(?i)latitude\s*[=:]\s*(\d\d?) +(\d\d?(?:\.\d+)?)", header)
    return min(90.0, int(match[1]) + float(match[2]) / 60) if match else 45.0


def _derived(
    path: Path, frame: pd.DataFrame, latitude: float, salinity: float | None
) -> pd.DataFrame:
    import gsw

    cast = {name: frame[name].to_numpy() for name in frame}
    if "depth_m" not in cast and "pressure" not in cast:
        raise InputError.at(path, None, "there is no depth or pressure. Convert the cast with one.")
    if "depth_m" not in cast:
        cast["depth_m"] = -gsw.z_from_p(cast["pressure"], latitude)
    if "salinity" not in cast and {"conductivity", "temperature_c"} <= cast.keys():
        pressure = cast.get("pressure", 1.01 * cast["depth_m"])
        cast["salinity"] = gsw.SP_from_C(cast["conductivity"], cast["temperature_c"], pressure)
    if "speed_m_s" not in cast:
        if "temperature_c" not in cast or ("salinity" not in cast and salinity is None):
            problem = "sound speed needs temperature, with salinity, conductivity or --salinity."
            raise InputError.at(path, None, problem)
        salt = cast.get("salinity", salinity or 0.0)
        cast["speed_m_s"] = casts.sound_speed_m_s(
            cast["depth_m"], cast["temperature_c"], salt, latitude
        )
    if "salinity" in cast and np.isfinite(cast["salinity"]).any():
        in_air = cast["salinity"] < 0.1 * np.nanpercentile(cast["salinity"], 90)
        cast["speed_m_s"] = np.where(in_air, np.nan, cast["speed_m_s"])
    return pd.DataFrame(cast)


def read(path: Path, kind: str, options: ReadOptions) -> Contents:
    """The downcast."""
    records = list(text.numbered_lines(path, options.encoding))
    end = next((at for at, (_, x) in enumerate(records) if x.startswith("*END*")), None)
    header = "\n".join(record for _, record in records[:end])
    names = [each.lower() for each in re.findall(r"(?m)^# name \d+ = [^:\n]*: *(.*)", header)]
    if end is None or not names:
        raise InputError.at(path, None, "the header lacks column names or *END*. Is it cut short?")
    if re.search(r"file_type = binary", header):
        raise InputError.at(path, None, "this is a binary cnv. Translate it to ASCII.")
    found = {
        name: (at, factor)
        for name, ways in _SENSORS.items()
        for at, description in reversed(list(enumerate(names)))
        for pattern, factor in ways
        if re.match(pattern, description) and "diff" not in description
    }
    if flags := [at for at, each in enumerate(names) if each.strip() in ("flag", "0.000e+00")]:
        found["flag"] = flags[0], 1
    rows = ((line, _fields(record, len(names))) for line, record in records[end + 1 :])
    frame = casts.numeric_rows(
        path, rows, len(names), {name: at for name, (at, _) in found.items()}
    )
    stated = re.search(r"# nvalues = (\d{1,9})", header)
    warnings = []
    # Casts are often edited by hand, so a wrong count does not prove the file is cut short.
    if stated and len(frame) < int(stated[1]):
        warnings.append(f"the header promises {stated[1]} scans but there are {len(frame)}")
    marked = re.search(r"# bad_flag = (\S+)", header)
    bad = text.number(marked[1], path, None, "bad_flag") if marked else -9.99e-29
    spoilt = frame["flag"] == bad if flags else False
    for name, (_, factor) in found.items():
        frame[name] = frame[name].mask((frame[name] == bad) | spoilt) * factor
    with np.errstate(all="ignore"):
        cast = _derived(path, frame, _latitude(header), options.salinity)
    return casts.downcast(path, cast, *warnings)
