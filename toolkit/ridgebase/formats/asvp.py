"""Kongsberg asvp profiles: a header that ends with the row count, then depth and speed."""

from __future__ import annotations

import re
from pathlib import Path

from ridgebase.errors import InputError
from ridgebase.formats import casts, checks, text
from ridgebase.formats.contract import Contents, ReadOptions

NAME = "asvp"
KINDS = ("sound-speed",)

_HEADER = re.compile(r"\s*\(\s*SoundVelocity\b", re.IGNORECASE)


def detect(path: Path, head: bytes) -> bool:
    return bool(_HEADER.match(text.decode_head(head)))


def read(path: Path, kind: str, options: ReadOptions) -> Contents:
    """The profile, with any extension to full ocean depth that the sounder added."""
    (line, header), *records = text.numbered_lines(path, options.encoding)
    if not _HEADER.match(header):
        raise InputError.at(path, line, "an asvp file starts `( SoundVelocity`. Check --format.")
    rows = ((line, record.split()) for line, record in records)
    frame = casts.numeric_rows(path, rows, 2, {"depth_m": 0, "speed_m_s": 1})
    stated = re.search(r"[A-Z]\s+(\d{1,9})\s*\)", header)
    if stated and len(frame) < int(stated[1]):
        problem = f"the header promises {int(stated[1])} rows but there are {len(frame)}."
        raise InputError.at(path, records[-1][0], f"{problem} Is the file cut short?")
    return casts.downcast(path, checks.checked(path, frame))
