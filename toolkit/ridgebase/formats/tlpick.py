"""tlPick files, as TomoLab and upicker write them.

Each line holds station, channel, shot, phase, travel time, uncertainty, the filter's low and high
corners, order and zero-phase flag, plot scale, user, date and use flag, then any comment.
"""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ridgebase.errors import InputError
from ridgebase.formats import table, text
from ridgebase.formats.contract import Contents, ReadOptions
from ridgebase.formats.plain.layout import Sheet
from ridgebase.formats.plain.rows import SPACES, is_data, split_rows

NAME = "tlpick"
KINDS = ("picks",)
HEADED = True

_FILTER = ("filter_low_hz", "filter_high_hz", "filter_order", "zero_phase")
_HEADINGS = (
    *("station", "channel", "source", "phase", "travel_time_s", "uncertainty_s"),
    *(*_FILTER, "scale", "picker", "saved", "use"),
)
_NUMBER = r"\s+(?:[-+.\deE]+|NaN|nan)"
_ROW = re.compile(rf"\s*\S+\s+\S+\s+\S+\s+\S+(?:{_NUMBER}){{7}}\s+\S+{_NUMBER}\s+[01](?!\S)")
_HEADER = re.compile(r"\s*station\s+channel\s", re.IGNORECASE)


def detect(path: Path, head: bytes) -> bool:
    lines = [line for line in text.decode_head(head).split("\n", 20)[:20] if is_data(line)]
    if lines and _HEADER.match(lines[0]) and "filt" in lines[0].lower():
        lines = lines[1:]
    return bool(lines and _ROW.match(lines[0]))


def read(path: Path, kind: str, options: ReadOptions) -> Contents:
    """The picks. The plot scale and date are not kept."""
    decoded = text.decode(path, options.encoding)
    rows = split_rows(path, decoded.content, 1, SPACES)
    if len(rows) and _HEADER.match(" ".join(rows.row(0))):
        rows = rows.where(np.arange(len(rows)) > 0)
    if not len(rows):
        raise InputError.at(path, None, "there are no picks. Export the file again.")
    if (short := rows.widths() < len(_HEADINGS)).any():
        at = int(short.argmax())
        problem = f"{rows.widths()[at]} values where tlPick has 14. Is the line cut short?"
        raise InputError.at(path, int(rows.lines[at]), problem)
    sheet = Sheet(path, list(_HEADINGS), None, rows, decoded.guessed)
    contents = table.read_sheet(sheet, kind, replace(options, columns={}, decimal="point"))
    picks = contents.tables[kind]
    unfiltered = (picks["filter_low_hz"] == 0) & (picks["filter_high_hz"] == 0)
    for name in _FILTER:
        picks[name] = picks[name].mask(unfiltered)
    for name, absent in (("channel", "0"), ("picker", "-")):
        if name in picks:
            picks[name] = picks[name].mask(picks[name] == absent)
    return Contents({kind: picks}, warnings=contents.warnings)


def _word(value: object, absent: str) -> str:
    return "_".join(str(value).split()) if pd.notna(value) and value != "" else absent


def write(path: Path, picks: pd.DataFrame) -> None:
    """Write picks. An unknown channel or filter is written as 0, an unknown picker as ``-``."""
    defaults = dict.fromkeys(_FILTER, 0) | {"use": True}
    full = picks.reindex(columns=list(_HEADINGS)).astype(dict.fromkeys(defaults, float))
    with path.open("w", encoding="utf-8") as file:
        for row in full.fillna({key: float(value) for key, value in defaults.items()}).itertuples():
            file.write(
                f"{_word(row.station, '-'):>6} {_word(row.channel, '0')} {row.source:>7} "
                f"{_word(row.phase, '-'):>7} {row.travel_time_s:11.6f} {row.uncertainty_s:8.6f} "
                f"{row.filter_low_hz:4g} {row.filter_high_hz:4g} {row.filter_order:.0f} "
                f"{row.zero_phase:.0f} 1.00e+00 {_word(row.picker, '-')} 0.00000 {row.use:.0f}\n"
            )
