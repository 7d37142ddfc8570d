"""What the Scripps and WHOI ranging formats share."""

from __future__ import annotations

import re
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from ridgebase.errors import InputError
from ridgebase.formats import checks, text
from ridgebase.formats.contract import Contents

Header = Mapping[str, tuple[int, str]]
"""The line and value of each header field, by its name in lower-case letters alone."""

_ANGLE = re.compile(r"([+-]?)(\d+(?:\.\d*)?)(?:[\s°]+(\d+(?:\.\d*)?)'?)?\s*([NSEW]?)")


def header_field(content: str) -> tuple[str, str]:
    name, _, value = content.partition(":")
    return re.sub("[^a-z]", "", name.lower()), value.strip()


def degrees(field: str, path: Path, line: int, what: str) -> float:
    """Decimal degrees, or degrees and minutes, with a sign or a hemisphere."""
    found = _ANGLE.fullmatch(field.strip().upper())
    letters = "NS" if what == "latitude" else "EW"
    if not found or found[4] not in letters or float(found[3] or 0) > 60:
        problem = f"{what} {text.quoted(field)} cannot be read. Write it as 4 52.927 {letters[1]}."
        raise InputError.at(path, line, problem)
    size = float(found[2]) + float(found[3] or 0) / 60
    return -size if found[1] == "-" or found[4] == letters[1] else size


def survey_contents(
    path: Path,
    station: str,
    header: Header,
    depth_field: str,
    pings: list[dict[str, float]],
    warnings: tuple[str, ...] = (),
    notes: tuple[str, ...] = (),
) -> Contents:
    """A survey's pings, and its station at the drop point."""
    if not station:
        raise InputError.at(path, None, "the header names no station. Give one with --station.")
    if not pings:
        raise InputError.at(path, None, "there are no pings. Check that the file is complete.")
    drop: dict[str, object] = {"station": station}
    for what in ("latitude", "longitude"):
        line, value = header.get(f"droppoint{what}", (0, ""))
        if not value:
            raise InputError.at(path, line or None, f"the drop point's {what} is missing. Add it.")
        drop[what] = degrees(value, path, line, what)
    line, value = header.get(depth_field, (0, ""))
    depth_m = abs(text.number(value, path, line, "depth")) if value else 0.0
    drop |= {"depth_m": depth_m or float("nan"), "line": header["droppointlatitude"][0]}
    if instrument := header.get("instrument", (0, ""))[1]:
        drop["instrument"] = instrument
    frame = pd.DataFrame(pings).assign(station=station, ping=range(1, len(pings) + 1))
    problem = "two-way time {two_way_s:g} s is outside 0..120. Correct or remove the line."
    checks.refuse_where(path, frame, ~frame["two_way_s"].between(0, 120), problem)
    tables = {"ranging": frame, "stations": pd.DataFrame([drop])}
    checked = {kind: checks.checked(path, table) for kind, table in tables.items()}
    return Contents(checked, notes=notes, warnings=warnings)
