"""The cells of an xlsx workbook as text. Formulas give their saved values and never run."""

from __future__ import annotations

import re
import warnings
import zipfile
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from ridgebase.errors import InputError
from ridgebase.formats import limits

NumberedRows = list[tuple[int, list[str]]]

_LAST_ROW = 2**20
_WIDEST = 512


def is_workbook(path: Path) -> bool:
    """Whether a file is a zip archive that holds an Excel workbook. Never raises."""
    try:
        with path.open("rb") as file:
            if file.read(2) != b"PK":
                return False
        with zipfile.ZipFile(path) as archive:
            return "xl/workbook.xml" in archive.namelist()
    except (OSError, ValueError, NotImplementedError, zipfile.BadZipFile):
        return False


def _cell_text(cell: Any, epoch: datetime) -> str:
    from openpyxl.styles.numbers import is_date_format

    value = cell.value
    if value is None:
        return ""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value).strip()
    style = cell.number_format
    if style != "General" and is_date_format(style) and 0 <= value < 1e6:
        # A day number holds a time to about a microsecond, so one that near a millisecond is it.
        micro = round(value * 86400e6)
        micro = round(micro, -3) if abs(micro - round(micro, -3)) <= 2 else micro
        moment = epoch + timedelta(microseconds=micro)
        if value < 1:
            return moment.time().isoformat()
        has_clock = value % 1 or re.search("[hs]", re.sub(r"\[\$.*?\]", "", style.lower()))
        return moment.isoformat() if has_clock else moment.date().isoformat()
    if re.fullmatch("0+", style) and float(value).is_integer():
        return f"{int(value):0{len(style)}}"
    written = repr(value)
    return written + "0" if re.fullmatch(r"-?\d+\.\d{3}", written) else written


def _sheet_rows(sheet: Any, epoch: datetime) -> NumberedRows:
    sheet.reset_dimensions()
    rows = []
    for line, cells in enumerate(sheet.iter_rows(max_row=_LAST_ROW), 1):
        row = [_cell_text(cell, epoch) for cell in cells[:_WIDEST]]
        if any(row):
            rows.append((line, row))
    return rows


def read_sheets(path: Path, only: str | None) -> dict[str, NumberedRows]:
    """The rows of each visible sheet, or of the one named, with their row numbers."""
    import openpyxl

    with zipfile.ZipFile(path) as archive:
        size = sum(member.file_size for member in archive.infolist())
    if size > limits.WORKBOOK_BYTES:
        limit = limits.megabytes(limits.WORKBOOK_BYTES)
        problem = f"it unpacks to over the limit of {limit}. Save the sheet as CSV."
        raise InputError.at(path, None, problem)
    try:
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
            # openpyxl would round times to the millisecond, so dates are left as day numbers.
            book._date_formats = book._timedelta_formats = set()
            names = [sheet.title for sheet in book.worksheets]
            sheets = {
                sheet.title: _sheet_rows(sheet, book.epoch)
                for sheet in book.worksheets
                if sheet.title == only or (only is None and sheet.sheet_state == "visible")
            }
    except Exception as error:  # a damaged workbook fails anywhere in zip, XML or openpyxl
        problem = f"the workbook cannot be read ({type(error).__name__}). Save it again, or as CSV."
        raise InputError.at(path, None, problem) from None
    if only is not None and not sheets:
        problem = f"there is no sheet {only!r}. Give --sheet one of: {', '.join(names)}."
        raise InputError.at(path, None, problem)
    return sheets
