"""Acoustic surveys logged by the Scripps OBS group: a header, then one line for each ping."""

from __future__ import annotations

import re
from pathlib import Path

from ridgebase.errors import InputError
from ridgebase.formats import text, times
from ridgebase.formats.acoustic_survey import degrees, header_field, survey_contents
from ridgebase.formats.contract import Contents, ReadOptions

NAME = "scripps"
KINDS = ("ranging",)

_PING = re.compile(
    r"(\S+)\s+msec\.?\s+Lat:(.{1,30}?)Lon:(.{1,30}?)(?:Alt:\s*\S*\s+)?"
    r"Time\(UTC\):\s*(\d{4}):(\d{1,3}):(\d{1,2}):(\d{1,2}):(\d\d(?:\.\d*)?)"
)


def detect(path: Path, head: bytes) -> bool:
    content = text.decode_head(head)
    return "Ranging data taken on" in content or "Drop Point (Latitude)" in content


def _ping(path: Path, line: int, content: str) -> dict[str, float]:
    found = _PING.fullmatch(content)
    if not found:
        problem = "this is not a whole ping. Correct the line, or mark it with * to skip it."
        raise InputError.at(path, line, problem)
    try:
        year, day, hour, minute = map(int, found.groups()[3:7])
        time_ns = times.day_of_year_ns(year, day, hour, minute, float(found[8]))
    except ValueError as error:
        raise InputError.at(path, line, f"the time is wrong: {error}. Correct it.") from None
    return {
        "two_way_s": text.number(found[1], path, line, "two-way time") / 1000,
        "latitude": degrees(found[2], path, line, "latitude"),
        "longitude": degrees(found[3], path, line, "longitude"),
        "time_ns": time_ns,
        "line": line,
    }


def read(path: Path, kind: str, options: ReadOptions) -> Contents:
    """The pings and the drop point. Timeouts, and pings marked with ``*``, are counted."""
    header: dict[str, tuple[int, str]] = {}
    pings, skipped, in_header = [], 0, True
    for line, content in text.numbered_lines(path):
        content = content.strip()
        if content.startswith("==="):
            in_header = False
        elif in_header and not _PING.match(content):
            name, value = header_field(content)
            header[name] = line, value
        elif "*" in content or content.startswith(("Event skipped", "#")):
            skipped += 1
        else:
            in_header = False
            pings.append(_ping(path, line, content))
    station = options.station or header.get("site", (0, ""))[1]
    notes = (f"skipped {skipped} timeouts and marked pings.",) if skipped else ()
    return survey_contents(path, station, header, "depthmeters", pings, notes=notes)
