"""Acoustic surveys logged by WHOI's EdgeNmea program: a header behind ``#``, then pings.

A ping has the system time, range in metres and milliseconds, the ship's fix, its time, and heading.
"""

from __future__ import annotations

from pathlib import Path

from ridgebase.errors import InputError
from ridgebase.formats import text, times
from ridgebase.formats.acoustic_survey import degrees, header_field, survey_contents
from ridgebase.formats.contract import Contents, ReadOptions

NAME = "whoi"
KINDS = ("ranging",)


def detect(path: Path, head: bytes) -> bool:
    content = text.decode_head(head)
    return "EdgeNmea" in content or "Drop-Point Latitude" in content


def _ping(path: Path, line: int, content: str) -> dict[str, float]:
    fields = [field.strip() for field in content.split(",")]
    if len(fields) < 6:
        problem = "this is not a whole ping. Correct the line, or start it with # to skip it."
        raise InputError.at(path, line, problem)
    try:
        time_ns = times.parse_time_ns(fields[0])
    except ValueError as error:
        raise InputError.at(path, line, f"the time is wrong: {error}. Correct it.") from None
    heading = fields[6] if len(fields) > 6 else ""
    return {
        "two_way_s": text.number(fields[2], path, line, "two-way time") / 1000,
        "latitude": degrees(fields[3], path, line, "latitude"),
        "longitude": degrees(fields[4], path, line, "longitude"),
        "heading_deg": text.number(heading, path, line, "heading") if heading else float("nan"),
        "time_ns": time_ns,
        "line": line,
    }


def read(path: Path, kind: str, options: ReadOptions) -> Contents:
    """The pings, with the header's turn-around time, and the drop point."""
    header: dict[str, tuple[int, str]] = {}
    pings = []
    for line, content in text.numbered_lines(path):
        if content.lstrip().startswith("#"):
            name, value = header_field(content)
            header.setdefault(name, (line, value))
        else:
            pings.append(_ping(path, line, content))
    line, stated = header.get("tat", (0, ""))
    if stated:
        delay_ms = text.number(stated.lower().removesuffix("ms"), path, line, "turn-around time")
        pings = [ping | {"turnaround_s": delay_ms / 1000} for ping in pings]
    names = (header.get(name, (0, ""))[1] for name in ("station", "instrument"))
    station = options.station or next(filter(None, names), "")
    return survey_contents(path, station, header, "droppointdepthm", pings)
