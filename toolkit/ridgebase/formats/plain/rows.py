"""Rows of text cells with their line numbers, from delimited text or a workbook."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ridgebase.errors import InputError

SPACES = " "
SEPARATORS = (",", ";", "\t", "|", SPACES)
COMMENT = r"^\s*(?:#|%|//|!|```|~~~)"

_NOT_DATA = "^(?:" + COMMENT[1:] + r"|[\s\xa0,;|:=+\x22-]*$|>(?:\s|$))"
_BROKEN_CELL = r"^#(?:REF!|N/A|VALUE!|DIV/0!|NAME\?|NUM!)"
_TOKEN = re.compile(r'"([^"]*)"(?!\S)|(\S+)')
_PADDING = " \t\n\x00\xa0\u200b\u202f\u3000"
_CELLS = pa.list_(pa.string())


@dataclass(frozen=True)
class Rows:
    """``cells`` is an Arrow array holding a list of strings for each of ``lines``."""

    cells: Any
    lines: NDArray[np.int64]
    _columns: dict[int, Any] = field(default_factory=dict, repr=False)

    @classmethod
    def of(cls, numbered: Iterable[tuple[int, list[str]]]) -> Rows:
        kept = [(line, row) for line, row in numbered if "".join(row).strip()]
        lines = np.array([line for line, _ in kept], dtype=np.int64)
        return cls(pa.array([row for _, row in kept], _CELLS), lines)

    def __len__(self) -> int:
        return len(self.lines)

    def row(self, index: int) -> list[str]:
        return [cell.strip() for cell in self.cells[int(index)].as_py()]

    def widths(self) -> NDArray[np.int32]:
        return np.diff(np.asarray(self.cells.offsets))

    def where(self, keep: NDArray[np.bool_]) -> Rows:
        return self if keep.all() else Rows(self.cells.filter(pa.array(keep)), self.lines[keep])

    def column(self, index: int) -> Any:
        """One trimmed cell of each row; empty where a row is too short."""
        if index not in self._columns:
            starts = np.asarray(self.cells.offsets)[:-1] + index
            short = self.widths() <= index
            cells = self.cells.values.take(pa.array(starts, mask=short if short.any() else None))
            self._columns[index] = pc.utf8_trim(cells.fill_null(""), _PADDING)
        return self._columns[index]


@dataclass(frozen=True)
class FixedRows(Rows):
    """Rows in fixed columns. ``cells`` holds the ASCII bytes of each line, cut at ``edges``."""

    edges: tuple[int, ...] = ()

    @classmethod
    def cut(cls, body: bytes, widths: Iterable[int]) -> FixedRows:
        """Lines of one length are not copied. Others are padded, or left out if blank."""
        edges, length = (0, *accumulate(widths)), body.find(b"\n") + 1
        if length > edges[-1] and not len(body) % length:
            cells = np.frombuffer(body, np.uint8).reshape(-1, length)
            if (cells[:, -1] == ord("\n")).all():
                return cls(cells, np.arange(len(cells)) + 1, edges=edges)
        lines = {at: x for at, x in enumerate(body.split(b"\n"), 1) if x.strip()}
        padded = np.array(list(lines.values()), f"S{edges[-1]}").view(np.uint8)
        return cls(padded.reshape(len(lines), -1), np.array(list(lines)), edges=edges)

    def row(self, index: int) -> list[str]:
        line = self.cells[index].tobytes().decode()
        return [line[start:end].strip(_PADDING) for start, end in pairwise(self.edges)]

    def widths(self) -> NDArray[np.int32]:
        return np.full(len(self), len(self.edges) - 1, np.int32)

    def where(self, keep: NDArray[np.bool_]) -> Rows:
        if keep.all():
            return self
        return FixedRows(self.cells[keep], self.lines[keep], edges=self.edges)

    def column(self, index: int) -> Any:
        if index not in self._columns:
            start, end = self.edges[index : index + 2]
            packed = np.ascontiguousarray(self.cells[:, start:end].view(f"V{end - start}"))
            offsets = np.arange(0, packed.nbytes + 1, end - start, dtype=np.int32)
            buffers = pa.py_buffer(offsets), pa.py_buffer(packed.view(np.uint8))
            cells = pa.StringArray.from_buffers(len(self), *buffers)
            self._columns[index] = pc.ascii_trim(cells, " \0")
        return self._columns[index]


def split_line(line: str, separator: str) -> list[str]:
    """The cells of one line."""
    if separator == SPACES:
        return [quoted or bare for quoted, bare in _TOKEN.findall(line)]
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        cells = line.split(separator)
    return [cell.strip() for cell in cells]


def is_data(line: str) -> bool:
    """False for blank lines, comments, and rules of dashes or bare separators."""
    return not re.search(_NOT_DATA, line) or bool(re.search(_BROKEN_CELL, line))


def _quoted_rows(path: Path, body: str, first_line: int, separator: str) -> Rows:
    lines = (line if is_data(line) else "\n" for line in io.StringIO(body))
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    numbered, line = [], first_line
    try:
        for row in reader:
            if first_line + reader.line_num - line > 1 and any(
                "\n" in cell and cell.count(separator) >= max(2, len(row) - 1) for cell in row
            ):
                raise csv.Error
            numbered.append((line, row))
            line = first_line + reader.line_num
    except csv.Error:
        problem = "a quotation mark opens here and swallows the rows below. Close or remove it."
        raise InputError.at(path, line, problem) from None
    return Rows.of(numbered)


def split_rows(path: Path, body: str, first_line: int, separator: str) -> Rows:
    """The data rows of text that starts at line ``first_line`` of its file."""
    if '"' in body and separator != SPACES:
        return _quoted_rows(path, body, first_line, separator)
    lines = pc.split_pattern(pa.array([body], pa.string()), "\n").flatten()
    keep = pc.invert(pc.match_substring_regex(lines, _NOT_DATA))
    if "\n#" in body or body.startswith("#"):
        keep = pc.or_(keep, pc.match_substring_regex(lines, _BROKEN_CELL))
    numbers = first_line + np.flatnonzero(np.asarray(keep))
    lines = lines.filter(keep)
    if separator != SPACES:
        return Rows(pc.split_pattern(lines, separator), numbers)
    if '"' in body:
        return Rows(pa.array([split_line(x, SPACES) for x in lines.to_pylist()], _CELLS), numbers)
    if body.isascii():
        return Rows(pc.ascii_split_whitespace(pc.ascii_trim_whitespace(lines)), numbers)
    return Rows(pc.utf8_split_whitespace(pc.utf8_trim_whitespace(lines)), numbers)
