"""Time-stamped Knudsen echo-sounder logs.

After the stamp come frequency, depth and a valid flag for the low and then the high channel, the
sound speed that the depths assume, latitude and longitude.
"""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np
import pandas as pd

from ridgebase.errors import InputError
from ridgebase.formats import checks, nmea, text, times
from ridgebase.formats.contract import Contents, ReadOptions

NAME = "knudsen"
KINDS = ("navigation", "bathymetry")

_CHANNEL = r"(?:[\d.]+kHz)?,([-\d.]*),([01]?)"
_RECORD = re.compile(rf"(\S+(?: \d\d:\S+)?)\s+{_CHANNEL},{_CHANNEL},(\d+),([-\d.]*),([-\d.]*)\s*")


def detect(path: Path, head: bytes) -> bool:
    first = text.decode_head(head).lstrip().partition("\n")[0][:300]
    return "kHz" in first and bool(_RECORD.fullmatch(first))


def read(path: Path, kind: str, options: ReadOptions) -> Contents:
    """The track with its depths, or the soundings. Depths flagged invalid are left out."""
    rows, speeds = [], set()
    for line, record in text.numbered_lines(path, options.encoding):
        if not (match := _RECORD.fullmatch(record.strip()[:300])):
            raise InputError.at(path, line, "this is not a whole Knudsen record. Remove the line.")
        stamp, low, low_valid, high, high_valid, speed, *place = match.groups()
        try:
            time_ns = times.parse_time_ns(stamp, options.date_order)
        except ValueError as cause:
            raise InputError.at(path, line, f"{text.quoted(stamp)}: {cause}. Correct it.") from None
        depth = high if high_valid == "1" else low if low_valid == "1" else ""
        values = [text.number(x, path, line, "a value") if x else np.nan for x in (*place, depth)]
        rows.append((time_ns, *values, line))
        speeds.add(speed)
    frame = pd.DataFrame(
        rows, columns=["time_ns", "latitude", "longitude", "water_depth_m", "line"]
    )
    frame = checks.checked(path, frame.astype({"time_ns": "Int64"}))
    notes = [f"depths assume a sound speed of {', '.join(sorted(speeds))} m/s"]
    if invalid := int(frame["water_depth_m"].isna().sum()):
        notes.append(f"the sounder flagged {invalid:,} of {len(frame):,} depths as invalid")
    table = frame if kind == "navigation" else nmea.soundings(path, frame)
    return Contents({kind: table}, notes=tuple(notes))
