"""tlPick files, as TomoLab's picker writes them.

A record is 213 bytes in fixed columns: station, channel, shot, phase, travel time, uncertainty, the
filter's low and high corners, order and zero-phase flag, plot scale, user, date, use flag and
comment. TomoLab reads nothing else, but other programs write the same fields between spaces.
"""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ridgebase.errors import InputError
from ridgebase.formats import table, text
from ridgebase.formats.contract import Contents, ReadOptions
from ridgebase.formats.plain.layout import Sheet
from ridgebase.formats.plain.rows import SPACES, FixedRows, Rows, is_data, split_rows

NAME = "tlpick"
KINDS = ("picks",)
HEADED = True

_WIDTHS = {
    **{"station": 6, "channel": 2, "source": 8, "phase": 8},
    **{"travel_time_s": 10, "uncertainty_s": 7},
    **{"filter_low_hz": 5, "filter_high_hz": 5, "filter_order": 2, "zero_phase": 2},
    **{"scale": 10, "picker": 10, "saved": 17, "use": 2},
}
_HEADINGS = list(_WIDTHS)
_FILTER = _HEADINGS[6:10]
_NAME_CHARACTERS, _RECORD_CHARACTERS = 16, 212
_NUMBER = r"\s+(?:[-+.\deE]+|NaN|nan)"
_SPACED = re.compile(rf"\s*\S+\s+\S+\s+\S+\s+\S+(?:{_NUMBER}){{7}}\s+\S+{_NUMBER}\s+[01](?!\S)")
_FIXED = re.compile(r".{55}(?:[- ]{2}\d\.\d\de[-+]\d\d| {7}NaN).{10}[ \d]{11}\.\d{5}")
_HEADER = re.compile(r"\s*station\s+channel\s", re.IGNORECASE)
_NAMED_CHANNEL = "ch="
"""A channel's column holds only a number, so a name follows this in the record's unused columns."""


def detect(path: Path, head: bytes) -> bool:
    lines = [line for line in text.decode_head(head).split("\n", 20)[:20] if is_data(line)]
    if lines and _HEADER.match(lines[0]) and "filt" in lines[0].lower():
        lines = lines[1:]
    return bool(lines and (_FIXED.match(lines[0]) or _SPACED.match(lines[0])))


def _fixed_sheet(path: Path, encoding: str | None) -> Sheet | None:
    """Full fields touch, so fixed columns come first: if every date ends where it should."""
    if not _FIXED.match(text.head_text(path)):
        return None
    body = text.load(path)
    if not body.isascii() or b"\0" in body[:2] or b"\r" in body:
        body = text.read_text(path, encoding).encode("ascii", "replace")
    rows = FixedRows.cut(body, [*_WIDTHS.values(), _NAME_CHARACTERS])
    points = pc.binary_slice(rows.column(_HEADINGS.index("saved")).cast("binary"), -6, -5)
    return Sheet(path, _HEADINGS, None, rows) if pc.all(pc.equal(points, b".")).as_py() else None


def _spaced_sheet(path: Path, encoding: str | None) -> Sheet:
    decoded = text.decode(path, encoding)
    rows = split_rows(path, decoded.content, 1, SPACES)
    if len(rows) and _HEADER.match(" ".join(rows.row(0))):
        rows = rows.where(np.arange(len(rows)) > 0)
    if (short := rows.widths() < len(_HEADINGS)).any():
        at = int(short.argmax())
        problem = f"{rows.widths()[at]} values where tlPick has 14. Is the line cut short?"
        raise InputError.at(path, int(rows.lines[at]), problem)
    return Sheet(path, _HEADINGS, None, rows, decoded.guessed)


def _withdrawn(rows: Rows) -> np.ndarray:
    """The picker deletes a pick by overwriting its phase, or by saving no time."""
    phase, time = (rows.column(_HEADINGS.index(name)) for name in ("phase", "travel_time_s"))
    untimed = pc.is_in(time, pa.array(["NaN", "nan"]))
    return np.asarray(pc.or_(pc.equal(phase, "Deleted"), untimed), dtype=bool)


def _named_channels(rows: Rows) -> pd.Series:
    spare = pd.Series(rows.column(len(_HEADINGS)), dtype="str")
    return spare[spare.str.startswith(_NAMED_CHANNEL)].str.removeprefix(_NAMED_CHANNEL)


def read(path: Path, kind: str, options: ReadOptions) -> Contents:
    """The picks that have not been deleted. The plot scale and date are not kept."""
    sheet = _fixed_sheet(path, options.encoding) or _spaced_sheet(path, options.encoding)
    deleted = _withdrawn(sheet.rows)
    if not len(rows := sheet.rows.where(~deleted)):
        raise InputError.at(path, None, "there are no picks. Leave the file out.")
    as_written = replace(options, columns={}, decimal="point")
    contents = table.read_sheet(replace(sheet, rows=rows), kind, as_written)
    picks = contents.tables[kind].reindex(columns=[*_HEADINGS[:10], "picker", "use", "line"])
    picks.loc[(picks["filter_low_hz"] == 0) & (picks["filter_high_hz"] == 0), _FILTER] = np.nan
    for name, absent in (("channel", "0"), ("picker", "-")):
        picks[name] = picks[name].astype("str").mask(picks[name] == absent)
    if picks["channel"].isna().any():
        picks["channel"] = picks["channel"].fillna(_named_channels(rows))
    notes = ("left out the picks that are marked as deleted",) if deleted.any() else ()
    return Contents({kind: picks}, notes=notes, warnings=contents.warnings)


def _word(value: object, absent: str) -> str:
    return "_".join(str(value).split()) if pd.notna(value) and value != "" else absent


def _spaced(seconds: float, width: int) -> str:
    """As many decimals as leave a space before, since TomoLab scans a column as one text."""
    return f"{seconds:.{min(6, width - 2 - len(f'{seconds:.0f}'))}f}"


def _record(row: Any, gap: str) -> str:
    channel = _word(row.channel, "0")
    numbered = re.fullmatch("[1-9][0-9]?|0", channel)
    cells = (
        *(_word(row.station, "-"), channel if numbered else "0"),
        *(_word(row.source, "-"), _word(row.phase, "-")),
        _spaced(row.travel_time_s, _WIDTHS["travel_time_s"]),
        _spaced(max(row.uncertainty_s, 1e-4), _WIDTHS["uncertainty_s"]),
        *(f"{row.filter_low_hz:.3g}", f"{row.filter_high_hz:.3g}"),
        *(f"{row.filter_order:.0f}", f"{row.zero_phase:.0f}", "1.00e+00"),
        *(_word(row.picker, "-").encode("ascii", "replace").decode()[:10], "0.00000"),
        f"{row.use:.0f}",
    )
    fields = gap.join(map(str.rjust, cells, _WIDTHS.values()))
    return f"{fields} {'' if numbered else _NAMED_CHANNEL + channel}".ljust(_RECORD_CHARACTERS)


def too_long(picks: pd.DataFrame) -> list[str]:
    """The codes that do not fit their columns."""
    widths = _WIDTHS | {"channel": _NAME_CHARACTERS - len(f" {_NAMED_CHANNEL}")}
    return [
        code
        for name in picks.columns.intersection(_HEADINGS[:4])
        for code in map(str, picks[name].unique())
        if len(code) > widths[name] or not code.isascii()
    ]


def write(path: Path, picks: pd.DataFrame) -> None:
    """Write TomoLab's records, with spaces between the fields if a code is ``too_long``.

    An unknown channel or filter is written as 0, and an unknown picker as ``-``.
    """
    defaults = dict.fromkeys(_FILTER, 0.0) | {"use": 1.0}
    full = picks.reindex(columns=_HEADINGS).astype(dict.fromkeys(defaults, float)).fillna(defaults)
    gap = " " if too_long(picks) else ""
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.writelines(f"{_record(row, gap)}\n" for row in full.itertuples())
