"""OBSIP shot logs, separated by spaces or commas, with or without their header.

The columns are shot number, date, time, source latitude and longitude, ship latitude and
longitude, water depth and a line tag. The log does not give the depth of the source.
"""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path

from ridgebase.formats import table, text
from ridgebase.formats.contract import Contents, ReadOptions

NAME = "obsip"
KINDS = ("shots", "navigation")
HEADED = True

_HEADER = re.compile(r"^\W*shotnumber\W+date\W+time\W+sourcelat", re.IGNORECASE | re.MULTILINE)
_ROW = re.compile(
    r"\s*\d+[ ,\t]+\d{4}-\d\d-\d\d[ ,\t]+\d\d:\d\d:[\d.]+(?:[ ,\t]+-?\d{1,3}\.\d+){4}[ ,\t]+\S+"
)
_COLUMNS = {
    "shots": {"shot": 1, "date": 2, "time": 3, "latitude": 4, "longitude": 5, "water_depth_m": 8},
    "navigation": {"date": 2, "time": 3, "latitude": 6, "longitude": 7, "water_depth_m": 8},
}


def _first_row(content: str) -> str:
    return next((line for line in content.split("\n") if line.strip()[:1] not in ("", "#")), "")


def detect(path: Path, head: bytes) -> bool:
    content = text.decode_head(head)
    bare = _ROW.match(_first_row(content)) and not re.search(r"(?im)^#.*\btime\b.*lat", content)
    return bool(_HEADER.search(content) or bare)


def read(path: Path, kind: str, options: ReadOptions) -> Contents:
    """The shots, or the ship's position at each."""
    head = text.head_text(path)
    columns = {"latitude": "shipLat", "longitude": "shipLon"} if kind == "navigation" else {}
    if not _HEADER.search(head):
        columns = {name: str(number) for name, number in _COLUMNS[kind].items()}
        if kind == "shots" and len(re.split(r"[\s,]+", _first_row(head).strip())) > 8:
            columns["survey_line"] = "9"
    contents = table.read(path, kind, replace(options, columns={**columns, **options.columns}))
    frame = contents.tables[kind]
    if "latitude" in frame:
        unlogged = (frame["latitude"] == 0) & (frame["longitude"] == 0)
        frame.loc[unlogged, ["latitude", "longitude"]] = float("nan")
    if "water_depth_m" in frame:
        frame["water_depth_m"] = frame["water_depth_m"].where(frame["water_depth_m"] > 0)
    return Contents({kind: frame}, warnings=contents.warnings)
