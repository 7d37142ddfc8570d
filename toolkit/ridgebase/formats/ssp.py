"""Range-dependent sound-speed sections from ocean-acoustics ray codes (ssp).

A line ``-1 range_km`` opens each profile of depth and speed.
"""

from __future__ import annotations

import re
from pathlib import Path

from ridgebase.formats import casts, checks, text
from ridgebase.formats.contract import Contents, ReadOptions

NAME = "ssp"
KINDS = ("sound-speed",)


def detect(path: Path, head: bytes) -> bool:
    match = re.match(r"\s*-1[ \t]+(\d+\.?\d*)\s*\n\s*\d", text.decode_head(head)[:200])
    return match is not None and not 1300 < float(match[1]) < 1800


def read(path: Path, kind: str, options: ReadOptions) -> Contents:
    """The first profile."""
    rows = ((line, record.split()) for line, record in text.numbered_lines(path, options.encoding))
    frame = casts.numeric_rows(path, rows, 2, {"depth_m": 0, "speed_m_s": 1})
    opens = frame["depth_m"] == -1
    first = (opens.cumsum() == 1) & ~opens
    others = (~first & ~opens & (frame["speed_m_s"] != 0)).any()
    warnings = ["only the first of the file's profiles was read"] if others else []
    return casts.downcast(path, checks.checked(path, frame[first]), *warnings)
