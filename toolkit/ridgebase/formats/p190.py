"""UKOOA P1/90 post-plot navigation: source records as shots, vessel records as the track."""

from __future__ import annotations

import re
from bisect import bisect
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

from ridgebase.errors import InputError
from ridgebase.formats import checks, text, times
from ridgebase.formats.contract import Contents, ReadOptions
from ridgebase.formats.projection import to_wgs84

NAME = "p190"
KINDS = ("shots", "navigation")

_LINE, _POINT = slice(1, 13), slice(19, 25)
_LATITUDE, _LONGITUDE = slice(25, 35), slice(35, 46)
_EASTING, _NORTHING, _WATER_DEPTH = slice(46, 55), slice(55, 64), slice(64, 70)
_DAY, _CLOCK = slice(70, 73), (slice(73, 75), slice(75, 77), slice(77, 79))
_RECORD = re.compile(r"[SGQATCVEZ].{18}[ \d]{5}\d[ \d.]{9}[NS][ \d.]{10}[EW]")
_FREE_TEXT = ("H0200", "H1000")
"""Writers start these values before column 33, and their labels hold no digits."""
_DECIMAL = r"[-+]?\d*\.?\d+"
_DATE = (
    r"\d{8}|\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/. ]\w{1,9}[-/. ]\d{2,4}|[A-Za-z]{3,9} \d\d?,? \d{4}"
)

Headers = Mapping[str, str]


def detect(path: Path, head: bytes) -> bool:
    lines = text.decode_head(head).split("\n")
    headers = sum(bool(re.match(r"H[0-2]\d{3} ?[A-Za-z]", line)) for line in lines[:10])
    return headers >= 3 or bool(_RECORD.match(lines[0]))


def _angle(path: Path, line: int, field: str, letters: str, grads: bool) -> float:
    what = "latitude" if letters == "NS" else "longitude"
    if field[-1] not in letters:
        problem = f"{what} {text.quoted(field)} does not end in {' or '.join(letters)}."
        raise InputError.at(path, line, f"{problem} Is the line cut short or shifted?")
    if grads:
        value = 0.9 * text.number(field[:-1], path, line, what)
    else:
        degrees, minutes, seconds = (
            text.number(part.strip() or "0", path, line, what)
            for part in (field[:-8], field[-8:-6], field[-6:-1])
        )
        seconds = seconds if "." in field else seconds / 100
        if not (0 <= minutes <= 60 and 0 <= seconds <= 60):
            raise InputError.at(
                path, line, f"{what} {text.quoted(field)} is not ddmmss. Correct it."
            )
        value = degrees + minutes / 60 + seconds / 3600
    return -value if field[-1] == letters[1] else value


def _survey_day(path: Path, stated: str, first_day: int) -> tuple[int, int | None]:
    """The year of the survey, and the day of that year on which it began, if stated.

    A date such as 12/01/2014 is read in the order that ``first_day`` follows the sooner.
    """
    for written in re.findall(_DATE, stated):
        with suppress(ValueError):
            starts = [pd.Timestamp(each) for each in times.date_readings(written).values()]
            if len({each.year for each in starts}) == 1:
                start = min(starts, key=lambda each: (first_day - each.day_of_year) % 366)
                return start.year, start.day_of_year
    if year := re.search(r"(?<!\d)(19|20)\d\d(?!\d)", stated):
        return int(year[0]), None
    problem = "no year can be read from the survey date (H0200). Give --date, such as 2014-08-22."
    raise InputError.at(path, None, problem)


def _zone_s(headers: Headers) -> float:
    """How far the survey's clock ran ahead of GMT."""
    match = re.search(r"([-+]?)\s*(\d+(?:\.\d*)?)(?::(\d\d))?", headers.get("H1000", ""))
    if not match:
        return 0.0
    hours = float(match[2])
    hours = hours // 100 + hours % 100 / 60 if hours >= 100 else hours + int(match[3] or 0) / 60
    return 3600 * hours * (-1 if match[1] == "-" else 1)


def _times(
    path: Path, records: list[tuple[int, str]], headers: Headers, options: ReadOptions
) -> list[int | None]:
    if not any(record[_DAY].strip() for _, record in records):
        return [None] * len(records)
    if options.time_scale is None and "GPS" in headers.get("H1000", "").upper():
        problem = "the clock (H1000) may be GPS time, which runs up to 18 s ahead of UTC."
        raise InputError.at(path, None, f"{problem} Give --time-scale gps or --time-scale utc.")
    first_day = text.integer(records[0][1][_DAY], path, records[0][0], "the day or time")
    year, previous = _survey_day(path, options.date or headers.get("H0200", ""), first_day)
    zone_s, found = _zone_s(headers), list[int | None]()
    for line, record in records:
        day, hour, minute, second = (
            text.integer(record[part], path, line, "the day or time") for part in (_DAY, *_CLOCK)
        )
        if record[78] == " " or hour > 23 or minute > 59 or second > 60:
            raise InputError.at(path, line, "the time is not hhmmss. Is the line cut short?")
        if previous is not None:
            year += (day < previous - 183) - (day > previous + 300)
        previous = day
        try:
            time_ns = times.day_of_year_ns(year, day, hour, minute, second - zone_s)
        except ValueError as cause:
            raise InputError.at(path, line, f"{cause}. Correct it, or give --date.") from None
        leaps = bisect(times.GPS_LEAPS_NS, time_ns) if options.time_scale == "gps" else 0
        found.append(time_ns - leaps * times.SECOND_NS)
    return found


def _epsg(headers: Headers, record: str) -> str | None:
    """An EPSG code from the format's extension: H8001 is geographic, and H8003 projected."""
    code = re.fullmatch(r"\s*(\d{4,5})\s*", headers.get(record, ""))
    return f"EPSG:{code[1]}" if code else None


def _datum(path: Path, headers: Headers) -> str | None:
    """The plotted datum as a PROJ string, or ``None`` for WGS84."""
    plotted = "H1500" if headers.get("H1500", "").strip() else "H1400"
    datum = headers.get(plotted, "")
    if not datum.strip() or re.search(r"WGS\W*(19)?84|ITRF|N/A", datum.upper()):
        return None
    same = datum[:12] == headers.get("H1400", "")[:12]
    shift = headers.get(plotted[:-1] + "1", headers.get("H1401", "") if same else "")
    widths = zip((0, 6, 12, 18, 24, 30, 36), (6, 12, 18, 24, 30, 36, 46), strict=True)
    with suppress(ValueError):
        terms = [float(shift[start:end].strip() or 0) for start, end in widths]
        axis, flattening = float(datum[24:36]), float(datum[36:48])
        # Zeros are a true shift only for the datums on WGS84's own axis, such as NAD83 and ETRS89.
        if any(terms) or (shift.strip() and axis == 6378137):
            return f"+proj=longlat +a={axis} +rf={flattening} +towgs84={','.join(map(str, terms))}"
    if code := _epsg(headers, "H8001") or _epsg(headers, "H8003"):
        return code
    problem = f"the datum is {text.quoted(datum[:12])}, with no shift to WGS84 in the header."
    raise InputError.at(path, None, f"{problem} Give --crs, such as EPSG:4230.")


def _positions(
    path: Path, records: list[tuple[int, str]], headers: Headers, crs: str | None
) -> tuple[np.ndarray, np.ndarray]:
    if not any(record[_LATITUDE].strip() for _, record in records):
        if (crs := crs or _epsg(headers, "H8003")) is None:
            raise InputError.at(path, None, "there are only map coordinates. Give --crs.")
        x, y = (
            [text.number(record[part], path, line, "a map coordinate") for line, record in records]
            for part in (_EASTING, _NORTHING)
        )
        return to_wgs84(crs, x, y)
    grads = headers.get("H2002", "").lstrip().startswith("2")
    latitude, longitude = (
        np.array([_angle(path, line, record[part], letters, grads) for line, record in records])
        for part, letters in ((_LATITUDE, "NS"), (_LONGITUDE, "EW"))
    )
    datum = crs or _datum(path, headers)
    return to_wgs84(datum, longitude, latitude, degrees=True) if datum else (latitude, longitude)


def read(path: Path, kind: str, options: ReadOptions) -> Contents:
    """Positions on WGS84 and times in UTC, which the format gives only to the second."""
    headers: dict[str, str] = {}
    by_type: dict[str, list[tuple[int, str]]] = {}
    for line, record in text.numbered_lines(path, options.encoding):
        if record[0] == "H":
            free = record[:5] in _FREE_TEXT
            headers.setdefault(record[:5], record[5:] if free else record[32:].ljust(48))
        elif record[0] in "SGQATCVEZ":
            by_type.setdefault(record[0], []).append((line, record.ljust(80)))
        elif record[0] != "R":
            problem = f"{text.quoted(record)} is not a P1/90 record. Correct or remove it."
            raise InputError.at(path, line, problem)
    records = by_type.get("S") if kind == "shots" else by_type.get("V") or by_type.get("A")
    if not records:
        wanted = "source (S)" if kind == "shots" else "vessel (V) or antenna (A)"
        raise InputError.at(path, None, f"there are no {wanted} records. Is the file cut short?")
    latitude, longitude = _positions(path, records, headers, options.crs)
    factor = re.findall(_DECIMAL, headers.get("H2001", "")[25:])
    depth = [
        text.number(x[_WATER_DEPTH].strip() or "0", path, at, "water depth") for at, x in records
    ]
    depth_m = np.abs(depth) * (float(factor[0]) if factor else 1)
    frame = pd.DataFrame(
        {
            "time_ns": pd.array(_times(path, records, headers, options), "Int64"),
            "latitude": latitude,
            "longitude": longitude,
            "water_depth_m": np.where(depth_m > 0, depth_m, np.nan),
            "line": [line for line, _ in records],
        }
    )
    if kind == "navigation":
        checks.require_values(path, frame, "time_ns")
        return Contents({kind: checks.checked(path, frame)})
    frame["shot"] = [record[_POINT].strip() or None for _, record in records]
    checks.require_values(path, frame, "shot")
    frame["survey_line"] = [record[_LINE].strip() or None for _, record in records]
    warning = "P1/90 gives times to the second; ingest the shot log too before cutting gathers"
    return Contents({kind: checks.checked(path, frame)}, warnings=(warning,))
