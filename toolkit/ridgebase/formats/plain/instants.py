"""Absolute times from one column of a table or from several."""

from __future__ import annotations

import re
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ridgebase.formats import times
from ridgebase.formats.plain.columns import Columns
from ridgebase.formats.plain.numbers import MISSING, plain
from ridgebase.formats.plain.vocabulary import words

_EARLIEST_NS, _LATEST_NS = (times.time_ns(year, 1, 1) for year in (1900, 2200))
_UNDATED = (
    "has no date. If it is a spreadsheet's day number, format the column as a date; if it is a "
    "time of day, give --date"
)


def has_time(columns: Columns) -> bool:
    return any(name in columns for name in ("time", "date", "year"))


def is_numeric(columns: Columns, name: str) -> bool:
    """Whether a column holds bare numbers, not written dates or clock times."""
    cells = columns.sheet.rows.column(columns.bound[name].index)[:1000]
    written = pc.match_substring_regex(cells, r"\d[:/Th]\d|\d-\w+-\d|\d\.\d+\.\d+ |^\d{14}")
    return not pc.any(written).as_py()


def _join(*parts: Any) -> Any:
    return pc.binary_join_element_wise(*parts)


def _whole(columns: Columns, name: str, width: int) -> Any:
    cells = pc.replace_substring_regex(columns.cells(name), r"[.,]0*$", "")
    return pc.utf8_lpad(cells, width, "0")


def _date(columns: Columns) -> tuple[str, Any] | None:
    """The field to blame for a bad date, and the date's text if it stands apart from the time."""
    if "date" in columns:
        return "date", columns.cells("date")
    if "year" in columns:
        year = _whole(columns, "year", 2)
    elif "day_of_year" not in columns and "day" not in columns:
        return None
    elif columns.options.date:
        year = pa.array([columns.options.date[:4]] * len(columns))
    else:
        raise columns.error(None, "no column gives the year. Add one, or give it with --date.")
    blamed = next(name for name in ("year", "day_of_year", "day") if name in columns)
    if "month" in columns and "day" in columns:
        century = pc.if_else(pc.less(year, "60"), "20", "19")
        year = pc.if_else(pc.equal(pc.utf8_length(year), 2), _join(century, year, ""), year)
        return blamed, _join(year, _whole(columns, "month", 2), _whole(columns, "day", 2), "-")
    if "day" not in columns:
        columns.require("day_of_year")
    day = _whole(columns, "day_of_year" if "day_of_year" in columns else "day", 3)
    return blamed, _join(year, day, "-")


def _clock(columns: Columns, packed: bool) -> Any:
    if "time" in columns:
        cells = columns.cells("time")
        if packed:
            # A spreadsheet drops the leading zeros of hhmmss, which leaves seconds of the day.
            short = np.asarray(pc.match_substring_regex(cells, r"^\d{1,5}([.,]\d*)?$"))
            if short.any() and columns.bound["time"].match.unit != "hhmmss":
                raise columns.ask("time", "is not hh:mm:ss", "time_hhmmss", "second")
            for missing in range(1, 6):
                pattern = rf"^(\d{{{6 - missing}}}(?:[.,]\d*)?)$"
                cells = pc.replace_substring_regex(cells, pattern, "0" * missing + r"\1")
        return cells
    if "hour" in columns:
        columns.require("minute")
        return _join(_whole(columns, "hour", 2), _whole(columns, "minute", 2), ":")
    return pa.array(["00:00"] * len(columns)) if "second" in columns else None


def _epoch(columns: Columns, name: str) -> list[int | None]:
    scale = {"ns": 1, "ms": 10**6}.get(columns.bound[name].match.unit or "", 10**9)

    def parse(cell: str) -> int | None:
        if cell.lower() in MISSING:
            return None
        try:
            value = int(Decimal(cell.replace(",", ".")[:40]).min(Decimal("1e30")) * scale)
        except ArithmeticError:
            value = 0
        if not 10**17 < value < _LATEST_NS:
            raise ValueError(_UNDATED)
        return value

    parsed, which = columns.each(name, parse)
    return [parsed[at] for at in which]


def _settle_order(columns: Columns, days: list[tuple[int, str]]) -> times.DateOrder | None:
    """The one order of day, month and year that fits every date, given each date's first row."""
    if columns.options.date_order:
        return columns.options.date_order
    unsure = [(row, day) for row, day in days if None not in times.date_readings(day)]
    orders: list[times.DateOrder] = ["ymd", "dmy", "mdy"]
    for row, day in unsure:
        orders = [order for order in orders if order in times.date_readings(day)]
        if not orders:
            raise columns.error(row, f"{day} is in another order than the dates above. Use one.")
    readings = {order: [times.date_readings(day)[order] for _, day in unsure] for order in orders}
    if len({tuple(each) for each in readings.values()}) == 1:
        return orders[0]
    spans = sorted(((max(each) - min(each)) // times.DAY_NS, key) for key, each in readings.items())
    if spans[0][0] < 90 and spans[1][0] > 360:
        columns.notes.append(
            f"dates were read as {spans[0][1]}, which alone keeps them in one year"
        )
        return spans[0][1]
    row, day = next(each for each in unsure if len(set(times.date_readings(each[1]).values())) > 1)
    choices = " or ".join(f"--date-order {order}" for order in orders)
    raise columns.error(row, f"the date {day} can be read in more than one order. Give {choices}.")


def _written(columns: Columns, name: str, cells: Any, need_clock: bool) -> Any:
    first = cells[0].as_py()
    try:
        if pc.min(pc.utf8_length(cells)).as_py() >= 16:
            zone = "UTC" if first.endswith("Z") else None
            values = pc.cast(pc.cast(cells, pa.timestamp("ns", zone)), pa.int64()).to_numpy()
            if values.min() >= _EARLIEST_NS and values.max() < _LATEST_NS:
                return values
    except pa.ArrowInvalid:
        pass

    def split(cell: str) -> tuple[str, int] | None:
        if plain(cell).lower() in MISSING:
            return None
        if re.match(r"[2-6]\d{4}\b|\d\d?:\d\d\b", cell):
            raise ValueError(_UNDATED)
        try:
            day, clock_ns = times.split_time(plain(cell))
            times.date_readings(day)
        except ValueError as cause:
            raise ValueError(f"cannot be read: {cause}. Correct the cell") from None
        if clock_ns is None and need_clock:
            raise ValueError("has no time of day. Add it, or name its column with --columns")
        return day, clock_ns or 0

    parsed, which = columns.each(name, split, cells)
    rows = np.unique(which, return_index=True)[1]
    days = {
        each[0]: int(row) for each, row in reversed(list(zip(parsed, rows, strict=True))) if each
    }
    order = _settle_order(columns, sorted((row, day) for day, row in days.items()))
    midnight = {}
    for day, row in days.items():
        try:
            midnight[day] = times.parse_time_ns(day, order)
        except ValueError as cause:
            raise columns.error(row, f"{cause}. Check --date-order.") from None
    return pd.array([each and midnight[each[0]] + each[1] for each in parsed], "Int64")[which]


def single_instants(columns: Columns, name: str, *, need_clock: bool = True) -> pd.Series:
    """UTC nanoseconds from one column of written times, or of seconds since 1970."""
    if need_clock and (is_numeric(columns, name) or columns.bound[name].match.unit == "ns"):
        return pd.Series(_epoch(columns, name), dtype="Int64")
    return pd.Series(_written(columns, name, columns.cells(name), need_clock), dtype="Int64")


def _to_utc(columns: Columns, values: pd.Series) -> pd.Series:
    for index in columns.unused("tz|timezone|zone"):
        if "utm" in words(columns.sheet.headings[index]):
            continue
        zones = columns.sheet.rows.column(index)
        local = np.asarray(pc.match_substring_regex(zones, r"(?i)^(utc|gmt|ut|z)?[-+0:.]*$")) == 0
        if local.any() and columns.options.time_scale is None:
            problem = f"{columns.sheet.headings[index]} is not UTC. Put the offset in the time, as"
            remedy = "in 20:39:36+02:00, or give --time-scale utc if the times are UTC."
            raise columns.error(int(local.argmax()), f"{problem} {remedy}")
    scale = columns.options.time_scale
    if (
        scale is None
        and "time" in columns
        and "gps" in "".join(words(columns.bound["time"].heading))
    ):
        problem = (
            "GPS time runs up to 18 s ahead of UTC, but receivers often log UTC under its name."
        )
        raise columns.error(None, f"{problem} Give --time-scale gps or --time-scale utc.")
    if scale != "gps":
        return values
    leaps = np.searchsorted(times.GPS_LEAPS_NS, values.fillna(0).to_numpy("int64"), side="right")
    return values - leaps * times.SECOND_NS


def _whole_ns(columns: Columns, part: str) -> int:
    """The step that times must fall on for a column of seconds, or of fractions, to add to them."""
    if part == "second":
        return 60 * times.SECOND_NS
    return 10**6 if part == "microsecond" and "millisecond" in columns else times.SECOND_NS


def read_instants(columns: Columns) -> pd.Series:
    """UTC nanoseconds from ``time``, or from whichever date and clock columns there are."""
    dated = (
        "time" in columns
        and pc.any(
            pc.match_substring_regex(
                columns.cells("time")[:1000], r"\d[-/.]\w+[-/.]\d|^\d{4}[-:]|\d{9}"
            )
        ).as_py()
    )
    date = None if dated else _date(columns)
    undated = date is None and not dated and columns.options.date and "time" in columns
    if undated:
        date = "time", pa.array([columns.options.date] * len(columns))
    if date is None:
        columns.require("time")
        values = single_instants(columns, "time")
    elif (clock := _clock(columns, packed=True)) is None:
        values = pd.Series(_written(columns, *date, need_clock=True), dtype="Int64")
    else:
        day = pc.replace_substring_regex(date[1], r"[T ]00:00(:00)?$", "")
        cells = pc.if_else(pc.equal(clock, ""), "", _join(day, clock, " "))
        blamed = "time" if "time" in columns else date[0]
        values = pd.Series(_written(columns, blamed, cells, need_clock=True), dtype="Int64")
    if undated and columns.kind in ("shots", "navigation"):
        midnights = (values.ffill().diff() < -times.DAY_NS // 2).fillna(False).cumsum()
        values = values + midnights * times.DAY_NS
    for name, unit_ns in (("second", 10**9), ("millisecond", 10**6), ("microsecond", 10**3)):
        if name in columns and not (values % _whole_ns(columns, name)).any():
            part = columns.numbers(name)
            if (wild := np.abs(part) * unit_ns > 86401e9).any():
                raise columns.error(int(wild.argmax()), f"the {name} is too large. Correct it.")
            values = values + pd.Series(np.round(part * unit_ns)).astype("Int64")
    return _to_utc(columns, values)
