"""A table's columns matched to a kind's fields, and read as codes, numbers or angles."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ridgebase.errors import InputError
from ridgebase.formats.contract import ReadOptions
from ridgebase.formats.plain import numbers
from ridgebase.formats.plain.layout import Sheet
from ridgebase.formats.plain.vocabulary import FIELDS, Match, recognise, words
from ridgebase.formats.text import quoted

Values = NDArray[np.float64]
_Value = TypeVar("_Value")

_CHOSEN = -1


@dataclass(frozen=True)
class Bound:
    """The column that holds a field. ``chosen`` says the user named it."""

    index: int
    heading: str
    match: Match

    @property
    def chosen(self) -> bool:
        return self.match.rank == _CHOSEN

    @property
    def certain(self) -> bool:
        """The user named it, or it has the field's own name."""
        return self.chosen or self.heading.lower() == self.match.field.name


def _locate(sheet: Sheet, heading: str) -> int | None:
    if heading in sheet.headings and sheet.headings.count(heading) == 1:
        return sheet.headings.index(heading)
    same = [at for at, each in enumerate(sheet.headings) if each and words(each) == words(heading)]
    if len(same) == 1:
        return same[0]
    if re.fullmatch("[0-9]{1,3}", heading) and 1 <= int(heading) <= sheet.rows.widths().max():
        return int(heading) - 1
    return None


def _chosen(sheet: Sheet, kind: str, columns: Mapping[str, str]) -> dict[str, Bound]:
    bound = {}
    for name, heading in columns.items():
        fits = recognise(kind, name) and _locate(sheet, heading) is not None
        if not fits and recognise(kind, heading) and _locate(sheet, name) is not None:
            name, heading = heading, name
        match, index = recognise(kind, name), _locate(sheet, heading)
        if match is None:
            known = ", ".join(each.name for each in FIELDS[kind])
            raise InputError(f"--columns: {kind} have no column {name!r}. They have: {known}.")
        if index is None:
            have = ", ".join(sheet.headings) or f"numbers 1 to {sheet.rows.widths().max()}"
            problem = f"--columns names {heading!r}, which is not one column. The file has: {have}."
            raise InputError.at(sheet.path, sheet.header_line, problem)
        heading = sheet.headings[index] if index < len(sheet.headings) else f"column {index + 1}"
        stated = [word for word in ("".join(words(heading)[at:]) for at in (-2, -1)) if word]
        unit = next((word for word in stated if word in match.field.units), None)
        if unit and name == match.field.name:
            match = Match(match.field, _CHOSEN, unit)
        bound[match.field.name] = Bound(
            index, heading, Match(match.field, _CHOSEN, match.unit or unit)
        )
    return bound


class Columns:
    """Reads fields from a sheet, and keeps what the user should be told about how."""

    def __init__(self, sheet: Sheet, kind: str, options: ReadOptions) -> None:
        self.sheet, self.kind, self.options = sheet, kind, options
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.used: dict[int, str] = {}
        self.units: dict[str, str | None] = {}
        self.bound = _chosen(sheet, kind, options.columns)
        self._twins: set[str] = set()
        taken = {each.index for each in self.bound.values()}
        for index, heading in enumerate(sheet.headings):
            match = None if index in taken else recognise(kind, heading)
            if match and self.filled(index):
                name, rival = match.field.name, self.bound.get(match.field.name)
                if rival is None or match.rank < rival.match.rank:
                    self.bound[name] = Bound(index, heading, match)
                    self._twins.discard(name)
                elif match.rank == rival.match.rank and match.unit == rival.match.unit:
                    self._twins.add(name)

    def __contains__(self, name: str) -> bool:
        return name in self.bound

    def __len__(self) -> int:
        return len(self.sheet.rows)

    def filled(self, index: int) -> bool:
        return bool(pc.any(pc.not_equal(self.sheet.rows.column(index), "")).as_py())

    def error(self, row: int | None, problem: str) -> InputError:
        """An error at a data row, or at the header."""
        line = self.sheet.header_line if row is None else int(self.sheet.rows.lines[row])
        return InputError.at(self.sheet.path, line, problem)

    def ask(self, name: str, doubt: str, *targets: str) -> InputError:
        """An error for a column that could be read as any of ``targets``."""
        bound = self.bound[name]
        label = bound.heading if re.fullmatch(r"\w+", bound.heading) else bound.index + 1
        choices = " or ".join(f"--columns {target}={label}" for target in targets)
        return self.error(None, f"{quoted(bound.heading)} {doubt}. Say which with {choices}.")

    def unused(self, pattern: str) -> list[int]:
        """The filled columns, so far unread, with a word in their heading that matches."""
        return [
            index
            for index, heading in enumerate(self.sheet.headings)
            if index not in self.used
            and any(re.fullmatch(pattern, word) for word in words(heading))
            and self.filled(index)
        ]

    def require(self, *names: str, remedy: str = "") -> None:
        """Refuse a table that has none of ``names``."""
        if not any(name in self for name in names):
            have = ", ".join(
                quoted(each) + ("" if self.filled(at) else " (empty)")
                for at, each in enumerate(self.sheet.headings[:40])
                if each
            )
            problem = f"no column holds {' or '.join(names)}" + (f" among {have}" if have else "")
            raise self.error(None, f"{problem}. Name it with --columns {names[0]}=HEADING{remedy}.")

    def cells(self, name: str) -> Any:
        """The field's trimmed text, as an Arrow array."""
        bound = self.bound[name]
        if name in self._twins:
            problem = f"more than one column could be {name}, such as {quoted(bound.heading)}."
            raise self.error(
                None, f"{problem} Choose by number: --columns {name}={bound.index + 1}."
            )
        self.used[bound.index] = name
        return self.sheet.rows.column(bound.index)

    def each(
        self, name: str, parse: Callable[[str], _Value], cells: Any = None
    ) -> tuple[list[_Value], NDArray[np.int64]]:
        """Parse each distinct cell once: the results, and each row's index into them."""
        encoded = pc.dictionary_encode(self.cells(name) if cells is None else cells)
        which, parsed = np.asarray(encoded.indices, dtype=np.int64), []
        for at, cell in enumerate(encoded.dictionary.to_pylist()):
            try:
                parsed.append(parse(cell))
            except ValueError as cause:
                end = "?" if str(cause).endswith("swapped") else "."
                problem = f"{self.bound[name].heading} {quoted(cell)} {cause}{end}"
                raise self.error(int((which == at).argmax()), problem) from None
        return parsed, which

    def _label(self, cell: str) -> str | None:
        if not cell.isascii():
            if self.sheet.guessed_encoding:
                if re.search(r"[^\x00-\x7f]{3}|^[^ -~]+$", cell):
                    raise ValueError("is in an unknown code page. Give --encoding, such as cp1251")
                self.warn("text that is not UTF-8 was read as cp1252; --encoding overrides that")
            cell = unicodedata.normalize("NFC", cell)
        if re.match(r"'+[=+@\t\r-]", cell):
            cell = cell[1:]
        cell = " ".join(cell.split())
        if re.search(r"[\x00-\x1f]|^#(REF!|N/A|VALUE!|DIV/0!|NAME\?|NUM!)", cell):
            raise ValueError("holds a control character or spreadsheet error. Retype it")
        if len(cell) > 200:
            raise ValueError("is over 200 characters long. Is a separator missing")
        return cell or None

    def _number_code(self, cell: str) -> str | None:
        """Undo what a spreadsheet does to a shot number: ``1001.0``, ``1,001``, ``1.001E+03``."""
        if cell.isdigit() and cell.isascii():
            return cell
        bare = numbers.plain(cell)
        if match := re.fullmatch(r"(\d)[.,](\d+)[eE]\+?(\d\d?)", bare):
            if len(match[2]) < int(match[3]) and int(match[3]) > 9:
                raise ValueError("has lost digits in a spreadsheet. Format the column as text")
            digits = match[2].rstrip("0")
            return (
                match[1] + digits.ljust(int(match[3]), "0")
                if len(digits) <= int(match[3])
                else bare
            )
        if re.fullmatch(r"[1-9]\d{0,2}([, .'’]\d{3})+", bare) and (self._mark or ".") not in bare:
            return re.sub(r"\D", "", bare)
        whole = re.fullmatch(r"(\d+)(?:[.,]0+)?", bare)
        return whole[1] if whole else self._label(cell)

    def labels(self, name: str, *, numbered: bool = False) -> pd.Series:
        """Codes or other text; missing where a cell is empty."""
        parsed, which = self.each(name, self._number_code if numbered else self._label)
        return pd.Series(pa.array(parsed, pa.string()).take(which), dtype="str")

    def choice(self, name: str, meanings: Mapping[str, object], dtype: str) -> Any:
        """A pandas array of what each cell means, by its lower-case text; missing if empty."""

        def parse(cell: str) -> object:
            key = re.sub(r"(?<=\d)[.,]0+$", "", numbers.plain(cell).lower())
            if key not in meanings and key not in numbers.MISSING:
                raise ValueError(f"is not one of {' '.join(meanings)}. Correct the cell")
            return meanings.get(key)

        parsed, which = self.each(name, parse)
        return pd.array(parsed, dtype).take(which)

    @cached_property
    def _mark(self) -> str | None:
        """The decimal mark: the user's, or the only one that the table's numbers prove."""
        if self.options.decimal:
            return "." if self.options.decimal == "point" else ","
        marks = set()
        for bound in self.bound.values():
            if bound.match.field.units or bound.match.field.name in ("amplitude", "magnitude"):
                cells = self.sheet.rows.column(bound.index)
                sample = cells[:: len(cells) // 500 + 1].to_pylist()
                marks |= numbers.decimal_marks(sample)
                if bound.match.field.name in ("latitude", "longitude"):
                    marks |= set(re.findall(r"\d([.,])\d", " ".join(sample)))
        return marks.pop() if len(marks) == 1 else None

    @staticmethod
    def _clean(cells: Any) -> Values | None:
        try:
            if pc.any(empty := pc.equal(cells, "")).as_py():
                cells = pc.if_else(empty, "nan", cells)
            values = pc.cast(cells, pa.float64()).to_numpy().copy()
        except pa.ArrowInvalid:
            return None
        return None if np.isinf(values).any() else np.asarray(values)

    def written(self, name: str) -> tuple[Values, str | None]:
        """Numbers as written, NaN where missing, and the unit that heading or cells state."""
        cells, match = self.cells(name), self.bound[name].match
        if self._mark != "," and (values := self._clean(cells)) is not None:
            return values, match.unit
        own = numbers.decimal_marks(pc.unique(cells[:20_000]).to_pylist())
        mark = self._mark if self.options.decimal or len(own) != 1 else own.pop()
        units, stated = match.field.units, [match.unit] if match.unit else []

        def parse(cell: str) -> float:
            value, unit = numbers.parse_number(cell, mark)
            if unit and unit not in units:
                raise ValueError("is not a number. Correct the cell")
            stated.extend([unit] if unit and not stated else [])
            if unit and units[unit] != units[stated[0]]:
                raise ValueError(f"is not in {stated[0]} like its column. Use one unit")
            return value

        parsed, which = self.each(name, parse, cells)
        if mark == "," and pc.any(pc.match_substring_regex(cells, r"^-?\d+\.\d{3}$")).as_py():
            self.warn(f"points in {self.bound[name].heading} were read as thousands; see --decimal")
        return np.array(parsed, dtype=np.float64)[which], stated[0] if stated else None

    def numbers(self, name: str, unit_for: Callable[[Values], str] | None = None) -> Values:
        """Numbers in the field's own unit. ``unit_for`` settles a unit that is not stated."""
        values, unit = self.written(name)
        if unit is None and unit_for and (sizes := np.abs(values[np.isfinite(values)])).any():
            unit = unit_for(sizes)
            self.notes.append(f"the values of {self.bound[name].heading} show it is in {unit}")
        self.units[name] = unit
        factor = self.bound[name].match.field.units[unit] if unit else 1
        return values if factor == 1 else values / 1000 if factor == 1e-3 else values * factor

    def angles(self, name: str, hemispheres: str) -> Values:
        """Signed degrees from one column."""
        cells = self.cells(name)
        if (values := self._clean(cells)) is None:
            parsed, which = self.each(name, lambda x: numbers.parse_angle(x, hemispheres), cells)
            values = np.array(parsed, dtype=np.float64)[which]
        return values

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)

    def _repeats_code(self, index: int) -> bool:
        """Whether this is a column in which the views of sources give their codes again."""
        code = self.bound.get("shot") or self.bound.get("event")
        if code is None or self.sheet.headings[index] not in ("source", "shot_number"):
            return False
        cells, codes = self.sheet.rows.column(index), self.sheet.rows.column(code.index)
        return bool(pc.all(pc.or_(pc.equal(cells, codes), pc.equal(cells, ""))).as_py())

    def account(self) -> list[str]:
        """Notes on how the table was read, with the columns renamed and the data left out."""
        headings = self.sheet.headings
        renamed = [
            f"{headings[index]} as {name}"
            for index, name in sorted(self.used.items())
            if index < len(headings) and words(headings[index])[:1] != name.split("_")[:1]
        ]
        left = [
            each
            for at, each in enumerate(headings)
            if each and at not in self.used and self.filled(at) and not self._repeats_code(at)
        ]
        return [
            *([f"read {', '.join(renamed)}"] if renamed else []),
            *self.notes,
            *([f"left out {', '.join(left)}"] if left else []),
        ]
