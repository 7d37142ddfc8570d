"""Dates and times as they are written at sea, to UTC nanoseconds since 1970.

Every function raises ``ValueError`` with a cause that a reader can place in its file. A second
of 60, from a leap second or from rounding, carries into the next minute as in POSIX time.
"""

from __future__ import annotations

import calendar
import re
from datetime import date
from functools import lru_cache
from typing import Literal

DateOrder = Literal["ymd", "dmy", "mdy"]

SECOND_NS = 10**9
DAY_NS = 86400 * SECOND_NS
FIRST_YEAR, LAST_YEAR = 1900, 2200

_EPOCH = date(1970, 1, 1).toordinal()
_MONTH_NAMES = "january february march april may june july august september october november"
_MONTHS = {
    spelling: index
    for index, name in enumerate([*_MONTH_NAMES.split(), "december"], 1)
    for spelling in (name, name[:3], name[:4])
}
_ZONE = r"(?:\s*(?:z|utc|gmt|ut))?(?:\s*(?P<zone>[+-]\d\d?(?::?\d\d)?))?"
_FRACTION = r"(?:[.,](?P<fraction>\d*))?"
_CLOCK = (
    r"(?P<hour>\d\d?)[:h](?P<minute>\d\d?)(?:[:m](?P<second>\d\d?)" + _FRACTION + "s?)?"
    r"(?:\s*(?P<half>[ap])\.?m\.?)?"
)
_PACKED_CLOCK = r"(?P<hour>\d\d)(?P<minute>\d\d)(?:(?P<second>\d\d)" + _FRACTION + ")?"
_SPACED_CLOCK = r"(?P<hour>\d\d?)[ ,](?P<minute>\d\d?)[ ,](?P<second>\d\d?)" + _FRACTION
_LAYOUTS = tuple(
    re.compile(pattern + _ZONE, re.ASCII)
    for pattern in (
        r"(?P<date>\d{4}[-:+./ ]\d{3}|\d{4}:\d\d:\d\d)[:,+.-]" + _CLOCK,
        r"(?P<date>[^:]+?)(?:t|[,_]? |[,_])" + _CLOCK,
        r"(?P<date>\d{4}[-: ]\d{3})[t ]" + _CLOCK,
        r"(?P<date>\d{7,8}|\d{4}-\d{3})[t _.-]" + _PACKED_CLOCK,
        r"(?P<date>[^:]{6,18})[t ](?=\d{6})" + _PACKED_CLOCK,
        r"(?P<date>\d{8})(?=\d{6})" + _PACKED_CLOCK,
        r"(?P<date>\d{4}[ ,](?:\d{3}|\d\d?[ ,]\d\d?))[ ,]" + _SPACED_CLOCK,
    )
)


class AmbiguousDate(ValueError):
    """A date that reads in more than one order, such as 01/02/2019."""


def full_year(year: int) -> int:
    """Two-digit years run from 1960 to 2059."""
    return year if year >= 100 else year + (1900 if year >= 60 else 2000)


def _year(year: int) -> int:
    if year < 0 or not FIRST_YEAR <= full_year(year) <= LAST_YEAR:
        raise ValueError(f"year {year} is outside {FIRST_YEAR}..{LAST_YEAR}")
    return full_year(year)


def time_ns(
    year: int, month: int, day: int, hour: int = 0, minute: int = 0, second: float = 0.0
) -> int:
    """A calendar time. ``second`` may be negative or over 60, as phase files have it."""
    year = _year(year)
    if not (1 <= month <= 12 and 1 <= day <= calendar.monthrange(year, month)[1]):
        raise ValueError(f"{year}-{month:02}-{day:02} is not a date")
    if not (0 <= hour <= 24 and 0 <= minute <= 60 and abs(second) < 1e6):
        raise ValueError(f"{hour:02}:{minute:02}:{second:02g} is not a time of day")
    days = date(year, month, day).toordinal() - _EPOCH
    return days * DAY_NS + (hour * 60 + minute) * 60 * SECOND_NS + round(second * SECOND_NS)


def day_of_year_ns(year: int, day: int, hour: int = 0, minute: int = 0, second: float = 0.0) -> int:
    """A time whose date is a day of the year, counted from 1."""
    if not 1 <= day <= 365 + calendar.isleap(_year(year)):
        raise ValueError(f"{full_year(year)} has no day {day}")
    return time_ns(year, 1, 1, hour, minute, second) + (day - 1) * DAY_NS


def _orders(text: str, parts: list[str]) -> tuple[DateOrder, ...]:
    if len(parts[0]) == 4 and parts[0].isdigit():
        return ("ymd",)
    if parts[0].isalpha():
        return ("mdy",)
    if len(parts[2]) == 4:
        return ("dmy",) if parts[1].isalpha() or "." in text else ("dmy", "mdy")
    if parts[1].isalpha():
        return ("dmy",)
    return ("dmy", "ymd") if "." in text else ("ymd", "dmy", "mdy")


@lru_cache(maxsize=4096)
def date_readings(text: str) -> dict[DateOrder | None, int]:
    """Midnight of a date under each order that makes it valid; under ``None`` if it needs none."""
    parts = re.findall(r"[0-9]+|[a-z]+", text.lower())
    widths = [len(part) if part.isdigit() else 0 for part in parts]
    if widths in ([7], [4, 3], [2, 3]):
        digits = "".join(parts)
        return {None: day_of_year_ns(int(digits[:-3]), int(digits[-3:]))}
    if widths in ([8], [6]):
        parts = [parts[0][:-4], parts[0][-4:-2], parts[0][-2:]]
    if len(parts) != 3 or any(len(part) > 9 for part in parts) or re.search(r"[^\w ,./:-]", text):
        raise ValueError("it is not a date and time such as 2019-01-26T20:39:36.92")
    orders = _orders(text, parts)
    readings: dict[DateOrder | None, int] = {}
    cause = "it is not a date"
    for order in orders:
        year, month, day = (parts[order.index(letter)] for letter in "ymd")
        if year.isdigit() and len(year) in (2, 4) and day.isdigit():
            try:
                index = int(month) if month.isdigit() else _MONTHS.get(month, 0)
                readings[order if len(orders) > 1 else None] = time_ns(int(year), index, int(day))
            except ValueError as error:
                cause = str(error) if len(orders) == 1 else cause
    if not readings:
        raise ValueError(cause)
    return readings


def split_time(text: str) -> tuple[str, int | None]:
    """The date as written, and nanoseconds from its UTC midnight if a time of day is given."""
    text = " ".join(text.lower().split())
    if len(text) > 64:
        raise ValueError("it is not a date and time such as 2019-01-26T20:39:36.92")
    match = next((found for layout in _LAYOUTS if (found := layout.fullmatch(text))), None)
    if match is None:
        return text, None
    field = match.groupdict()
    hour, minute, second = (int(field[name] or 0) for name in ("hour", "minute", "second"))
    fraction = int((field["fraction"] or "").ljust(9, "0")[:9])
    if field.get("half") and hour <= 12:
        hour = hour % 12 + 12 * (field["half"] == "p")
    if minute > 59 or second > 60 or (hour, minute, second, fraction) > (24, 0, 0, 0):
        raise ValueError(f"{hour:02}:{minute:02}:{second:02} is not a time of day")
    if zone := (field["zone"] or "").replace(":", ""):
        hours, minutes = (zone[1:], "0") if len(zone) <= 3 else (zone[1:-2], zone[-2:])
        if int(hours) > 14 or int(minutes) > 59:
            raise ValueError(f"{field['zone']} is not an offset from UTC")
        minute -= (int(hours) * 60 + int(minutes)) * (-1 if zone[0] == "-" else 1)
    return field["date"], ((hour * 60 + minute) * 60 + second) * SECOND_NS + fraction


def parse_time_ns(text: str, date_order: DateOrder | None = None) -> int:
    """A written date and time, taken as UTC unless it carries an offset.

    Reads ISO 8601, day of year, month names, two-digit years and AM/PM.

    >>> parse_time_ns("2016-366 23:59:60.5") == parse_time_ns("1 Jan 2017 00:00:00.5")
    True
    """
    day, clock_ns = split_time(text)
    readings = date_readings(day)
    if date_order and None not in readings:
        if date_order not in readings:
            raise ValueError(f"{day} is not a date in the order {date_order}")
        return readings[date_order] + (clock_ns or 0)
    if len(set(readings.values())) > 1:
        raise AmbiguousDate(f"{day} can be read as {' or '.join(map(str, readings))}")
    return next(iter(readings.values())) + (clock_ns or 0)


def iso_time(value_ns: int) -> str:
    """ISO 8601 in UTC, with as many decimals as the time needs."""
    days, rest = divmod(int(value_ns), DAY_NS)
    seconds, fraction = divmod(rest, SECOND_NS)
    clock = f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    decimals = f".{fraction:09}".rstrip("0").rstrip(".")
    return f"{date.fromordinal(_EPOCH + days)}T{clock}{decimals}Z"


_LEAP_MONTHS = (
    *((1981, 7), (1982, 7), (1983, 7), (1985, 7), (1988, 1), (1990, 1), (1991, 1), (1992, 7)),
    *((1993, 7), (1994, 7), (1996, 1), (1997, 7), (1999, 1), (2006, 1), (2009, 1), (2012, 7)),
    *((2015, 7), (2017, 1)),
)
GPS_LEAPS_NS = tuple(
    time_ns(year, month, 1, second=count) for count, (year, month) in enumerate(_LEAP_MONTHS, 1)
)
"""The GPS clock readings from which GPS time ran one more second ahead of UTC."""
