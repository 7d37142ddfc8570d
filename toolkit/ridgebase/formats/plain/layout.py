"""Find the header, the separator and the data rows of a table."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pyarrow.compute as pc

from ridgebase.errors import InputError
from ridgebase.formats import limits, text
from ridgebase.formats.plain import rows as splitting
from ridgebase.formats.plain.rows import COMMENT, SEPARATORS, SPACES, Rows, is_data, split_line
from ridgebase.formats.plain.vocabulary import FIELDS, words
from ridgebase.formats.plain.workbook import NumberedRows, is_workbook, read_sheets

Knows = Callable[[str], bool]
"""Whether a heading names a column that the reader wants."""

HEADER_LINES = 500

_NUMERIC = re.compile(r"[-+−(]?[.,]?\d[\d.,]*(?:[eEdD][-+]?\d+)?[-)]?|nan", re.IGNORECASE)
_CLOCK = r"\d\d?:\d\d(?::\d\d(?:[.,]\d*)?)?"
_DATE = r"(?:\d{1,4}[-/.]\w{1,3}[-/.]\d{1,4}|\d{4}[-: ]\d{3}|\d\d? [A-Za-z]{3} \d{4})"
_SPACED_TIME = re.compile(rf"(?<!\S)({_DATE}\s+{_CLOCK}\S*(?:\s+(?:[AP]M|UTC|GMT)\b)?)")
_PART = r"\d\d?(?:[.,]\d+)?['′″]*"
_SPACED_ANGLE = re.compile(
    rf"(?<!\S)(\d{{1,3}}[^\w\s.,]?\s+(?:\d\d?['′]?\s+)?{_PART}\s*[NSEW]"
    rf"|-?\d{{1,3}}[°º]\s+\d\d?['′]\s+{_PART}″|-?\d{{1,3}}[°º]\s+{_PART}['′]"
    r"|\d{1,3}[.,]\d+°?\s+[NSEW])(?!\S)"
)
_LETTER_FIRST = re.compile(r"(?<=\s)([NSEW] ?\d{1,3}[°º]?\s+\d\d?[.,]\d+['′]?)(?!\S)")
_REMARKS = re.compile("comment|note|remark", re.IGNORECASE)
_UNITS = {unit for fields in FIELDS.values() for each in fields for unit in each.units}


@dataclass(frozen=True)
class Sheet:
    """Rectangular data under ``headings``, which are empty if the table has no header."""

    path: Path
    headings: list[str]
    header_line: int | None
    rows: Rows
    guessed_encoding: bool = False


def is_numeric(cell: str) -> bool:
    return bool(_NUMERIC.fullmatch(cell))


def _score(cells: list[str], knows: Knows) -> int:
    if sum(map(is_numeric, cells)) > len(cells) / 2:
        return 0
    return len({cell for cell in cells[:512] if knows(cell)})


def _spaced_headings(line: str, knows: Knows) -> list[list[str]]:
    """The ways to read a header whose names, like its separator, may hold spaces."""
    single = split_line(re.sub(r"\s+(?=[(\[][^)\]]*[)\]])", "", line), SPACES)
    phrases: list[str] = []
    for word in single:
        if phrases and words(word) and knows(f"{phrases[-1]} {word}"):
            phrases[-1] += f" {word}"
        else:
            phrases.append(word)
    unlabelled = single[1:] if single and single[0].endswith(":") else single
    return [unlabelled, phrases, re.split(r"\s{2,}", line.strip())]


def _headings(line: str, knows: Knows) -> list[tuple[str, list[str]]]:
    line = re.sub(COMMENT + r"[#%!]*(?:\s*(?:columns|fields)\s*[:=])? *", "", line, flags=re.I)
    ways = [(mark, split_line(line, mark)) for mark in SEPARATORS[:-1] if mark in line]
    return ways + [(SPACES, cells) for cells in _spaced_headings(line, knows)]


def _fits(sample: list[str], separator: str, headings: list[str]) -> bool:
    width = len(headings)
    widths = [len(_rejoined(line, separator, width)) for line in sample]
    if _REMARKS.match(headings[-1]):
        return any(each >= width - 1 for each in widths)
    return 2 * widths.count(width) >= max(1, len(widths))


def find_header(lines: list[str], knows: Knows) -> tuple[int, str, list[str]] | None:
    """The index, the data's separator and the headings of the line that is most like a header."""
    best, found = (0, False, 0, False), None
    for index, line in enumerate(lines):
        if len(line) > 20_000 or not re.search("[A-Za-z]", line):
            continue
        if found and best[1] and is_data(line) and index > found[0] + 30:
            break
        for own, cells in _headings(line, knows):
            if (score := _score(cells, knows)) < 2:
                continue
            sample = [each for each in lines[index + 1 : index + 40] if is_data(each)][:5]
            marks = [own] if is_data(line) and own != SPACES else [own, *SEPARATORS]
            fitting = [mark for mark in marks if _fits(sample, mark, cells)]
            # Prose can name columns too, so a line as wide as the data below it comes first.
            merit = (score + 2 * bool(fitting), bool(fitting), score, is_data(line))
            if merit > best:
                best, found = merit, (index, (fitting or [own])[0], cells)
    return found


def _rejoined(line: str, separator: str, width: int) -> list[str]:
    """Split a line, keeping times and angles whole if their spaces would make it too wide."""
    cells = split_line(line, separator)
    if separator == SPACES and len(cells) > width and '"' in line:
        line = re.sub(r"(?<=['′] )([\d.,]+)\"", r"\1″", line)
    for pattern in (_SPACED_TIME, _SPACED_ANGLE, _LETTER_FIRST):
        if separator == SPACES and len(cells) > width:
            line = pattern.sub(r'"\1"', line)
            cells = split_line(line, SPACES)
    return cells


def _bare_separator(sample: list[str]) -> str:
    for mark in (";", "\t", "|"):
        if all(mark in line.strip() for line in sample):
            spaced = mark == "\t" and len({len(split_line(x, SPACES)) for x in sample}) == 1
            numbers = spaced and all(map(is_numeric, split_line(sample[0], SPACES)))
            return SPACES if numbers else mark
    decimal_commas = all(
        len(cells := line.split()) > 1 and all(re.fullmatch(r"[^,]+(,\d+)?", x) for x in cells)
        for line in sample
    ) and not any("." in line for line in sample)
    return "," if all("," in line for line in sample) and not decimal_commas else SPACES


def _check_widths(sheet: Sheet, separator: str) -> None:
    """Refuse rows whose cells may have slid under the wrong headings."""
    rows, widths = sheet.rows, sheet.rows.widths()
    width = len(sheet.headings) or int(np.median(widths))
    while sheet.headings and not sheet.headings[width - 1]:
        width -= 1
    full = [rows.row(int(index)) for index in np.flatnonzero(widths >= width)[:200]]
    numeric = [at for at in range(width) if any(is_numeric(row[at]) for row in full)]
    least = max(numeric, default=width - 2) + 1
    if sheet.headings and _REMARKS.match(sheet.headings[width - 1]):
        least = min(least, width - 1)
    bad = widths < least
    if separator == SPACES and sheet.headings and (widths > width).any():
        last = pc.match_substring_regex(rows.column(width - 1), r"^(?:[-+]?[\d.,:]+|[NSEW])$")
        bad |= (widths > width) & np.asarray(last)
    else:
        for surplus in range(max(width, len(sheet.headings)), min(int(widths.max()), width + 50)):
            bad |= np.asarray(pc.not_equal(rows.column(surplus), ""))
    if bad.any():
        index = int(bad.argmax())
        others = "the header has" if sheet.headings else "other rows have"
        remedy = "Is the line cut short? Fill in or mark the missing values."
        if widths[index] > width:
            remedy = "Put quotes round values that hold a comma or a space, or name every column."
        problem = f"{widths[index]} values where {others} {width}. {remedy}"
        raise InputError.at(sheet.path, int(rows.lines[index]), problem)


def _text_sheet(path: Path, knows: Knows, width: int | None, encoding: str | None) -> Sheet:
    decoded = text.decode(path, encoding)
    content = decoded.content
    lines = content[: 2**20].split("\n", HEADER_LINES)[:HEADER_LINES]
    header = find_header(lines, knows)
    if header:
        start, separator, headings = header[0] + 1, header[1], header[2]
    else:
        data = [at for at, line in enumerate(lines) if is_data(line)]
        separator, headings = _bare_separator([lines[at] for at in data[-10:-1] or data]), []
        # Only lines with next to no numbers count as a title; a damaged row must not pass for one.
        titles = [
            2 * sum(map(is_numeric, cells)) < len(cells) and not re.match(r"\S*\d", lines[at])
            for at in data
            for cells in [split_line(lines[at], separator)]
        ]
        start = data[titles.index(False)] if False in titles and not any(titles[-3:]) else 0
    body = content[sum(len(line) + 1 for line in lines[:start]) :]
    if " # " in body:
        body = re.sub(rf'(?m)(?<=\d) +# [^"{separator.replace(" ", "")}\n]*$', "", body)
    rows = splitting.split_rows(path, body, start + 1, separator)
    width = len(headings) or width
    if separator == SPACES and width and (rows.widths() > width).any():
        every = body.split("\n")
        rows = Rows.of((at, _rejoined(every[at - start - 1], SPACES, width)) for at in rows.lines)
    sheet = _tidied(Sheet(path, headings, start if header else None, rows, decoded.guessed))
    _check_widths(sheet, separator)
    return sheet


def _spelt_out(headings: list[str]) -> list[str]:
    """``mm`` is the month after a year, and the minute after an hour."""
    after = {"yy": "month", "yyyy": "month", "year": "month", "hh": "minute", "hour": "minute"}
    return [
        after.get(before.lower(), each) if each.lower() == "mm" else each
        for before, each in zip(["", *headings], headings, strict=False)
    ]


def _tidied(sheet: Sheet) -> Sheet:
    """Drop repeats of the header, and fold a row of units into the headings."""
    rows, headings = sheet.rows, _spelt_out(sheet.headings)
    if headings and len(rows):
        keep = np.ones(len(rows), dtype=bool)
        for index in np.flatnonzero(np.asarray(pc.equal(rows.column(0), headings[0]))):
            keep[index] = rows.row(int(index))[: len(headings)] != sheet.headings
        first = rows.row(0)
        units = ["".join(words(cell)) for cell in first]
        if any(unit in _UNITS for unit in units) and not any(re.match(r"\W*\d", x) for x in first):
            keep[0] = False
            if len(first) != len(headings) and "" not in first:
                problem = "these units do not line up with the header. Put each in its heading."
                raise InputError.at(sheet.path, int(rows.lines[0]), problem)
            headings = [
                name if not unit or "".join(words(name)[1:]).endswith(unit) else f"{name} ({cell})"
                for name, unit, cell in zip(
                    headings, units + [""] * len(headings), first + headings, strict=False
                )
            ]
        rows = rows.where(keep)
    if not len(rows):
        raise InputError.at(
            sheet.path, sheet.header_line, "there are no data rows. Export it again."
        )
    return replace(sheet, headings=headings, rows=rows)


def _workbook_sheet(path: Path, knows: Knows, only: str | None) -> Sheet:
    def header(rows: NumberedRows) -> tuple[int, int]:
        scores = [_score(row, knows) for _, row in rows[:HEADER_LINES]]
        return (max(scores), scores.index(max(scores))) if max(scores) >= 2 else (0, -1)

    sheets = {name: rows for name, rows in read_sheets(path, only).items() if rows}
    if not sheets:
        raise InputError.at(path, None, "the workbook is empty. Save it again.")
    headers = {name: header(rows) for name, rows in sheets.items()}
    top = max(score for score, _ in headers.values())
    rivals = [name for name, (score, _) in headers.items() if score >= min(top, max(3, top - 1))]
    if len(rivals) > 1:
        problem = f"several sheets could be meant: {', '.join(rivals)}. Choose one with --sheet."
        raise InputError.at(path, None, problem)
    rows, index = sheets[rivals[0]], headers[rivals[0]][1]
    line, headings = rows[index] if index >= 0 else (None, [])
    body = Rows.of(each for each in rows[index + 1 :] if not re.match(r"#(?![A-Z/]+)", each[1][0]))
    return _tidied(Sheet(path, headings, line, body))


def read_sheet(
    path: Path, knows: Knows, *, width: int | None, encoding: str | None, sheet: str | None
) -> Sheet:
    """Open a table. ``width`` is the number of columns, if the user has listed them."""
    if is_workbook(path):
        return _workbook_sheet(path, knows, sheet)
    named_so = path.suffix.lower() in (".xlsx", ".xls", ".ods")
    if named_so and limits.checked_size(path) and not text.head_text(path):
        problem = "this workbook is cut short, encrypted or not xlsx. Save it as xlsx or CSV."
        raise InputError.at(path, None, problem)
    return _text_sheet(path, knows, width, encoding)
