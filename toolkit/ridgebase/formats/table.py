"""Plain tables: delimited text or xlsx, as people save or type them."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ridgebase.errors import InputError
from ridgebase.formats import checks, text
from ridgebase.formats.contract import Contents, ReadOptions
from ridgebase.formats.plain import layout
from ridgebase.formats.plain.columns import Columns
from ridgebase.formats.plain.kinds import FLAGS, READERS
from ridgebase.formats.plain.layout import Sheet
from ridgebase.formats.plain.rows import SPACES, is_data
from ridgebase.formats.plain.vocabulary import recognise, words
from ridgebase.formats.plain.workbook import is_workbook

NAME = "table"
KINDS = tuple(READERS)
FALLBACK = HEADED = True

_USUAL_ORDER = {
    "stations": "station,latitude,longitude,depth_m",
    "shots": "shot,time,latitude,longitude,depth_m",
    "earthquakes": "event,time,latitude,longitude,depth_km",
    "picks": "source,station,phase,travel_time_s,uncertainty_s",
    "tstar": "source,station,phase,tstar_s,uncertainty_s",
    "delays": "station,phase,delay_s",
    "reversals": "station,start_time,end_time",
    "polarities": "source,station,polarity",
    "navigation": "time,latitude,longitude",
    "bathymetry": "longitude,latitude,depth_m",
    "sound-speed": "depth_m,speed_m_s",
    "model": "depth_bsf_km,vp_km_s",
    "responses": "frequency_hz,amplitude",
    "calibration-tests": "station,channel,time,kind,duration_s,frequency_hz,input_amplitude",
    "signature": "time_s,amplitude",
}
_CONVENTIONS = {
    ("bathymetry", 3): "longitude latitude z",
    ("sound-speed", 2): "depth speed",
    ("signature", 2): "time amplitude",
}
_REQUIRED = {
    "stations": "station depth_m",
    "shots": "shot",
    "earthquakes": "event time_ns",
    "picks": "source station",
    "tstar": "source station",
    "delays": "station phase delay_s",
    "reversals": "station",
    "polarities": "source station",
    "navigation": "time_ns",
    "bathymetry": "latitude x_km",
    "sound-speed": "depth_m",
    "model": "depth_km depth_bsf_km latitude x_km y_km",
    "responses": "frequency_hz amplitude phase_deg",
    "calibration-tests": "station channel time_ns kind duration_s frequency_hz input_amplitude",
    "signature": "time_s amplitude",
}


def detect(path: Path, head: bytes) -> bool:
    """Any text or workbook may be a table, so that its faults are reported by line."""
    if head.startswith(b"PK"):
        return is_workbook(path) or path.suffix.lower() == ".xlsx" or bool(text.decode_head(head))
    return bool(text.decode_head(head)) or path.suffix.lower() in (".xls", ".xlsx", ".ods")


def names_its_columns(head: bytes, kind: str) -> bool:
    """Whether a file starts with a header for ``kind``, whatever its rows resemble.

    Printouts in fixed columns have headings too, so between spaces the header must name the code.
    """
    lines = text.decode_head(head).split("\n", 30)[:30]
    first = next((line for line in lines if is_data(line)), "")
    header = layout.find_header([first], lambda heading: recognise(kind, heading) is not None)
    if header is None:
        return False
    named = {match.field.name for each in header[2] if (match := recognise(kind, each))}
    leading = _USUAL_ORDER[kind].split(",")[0]
    return 2 * len(named) > len(header[2]) and (header[1] != SPACES or leading in named)


def _with_headings(sheet: Sheet, kind: str, options: ReadOptions) -> Sheet:
    """Name the columns of a table without a header, where custom fixes their order."""
    custom = _CONVENTIONS.get((kind, int(np.median(sheet.rows.widths()))))
    if custom and any(map(layout.is_numeric, sheet.rows.row(0))):
        if kind == "bathymetry" and options.crs:
            custom = "x y z"
        return replace(sheet, headings=custom.split())
    first = text.quoted(" ".join(sheet.rows.row(0)))
    problem = (
        f"no header names the columns of {kind}; the table starts {first}. Check the kind, add a "
        f"header, or list the columns in order, as in --columns {_USUAL_ORDER[kind]}."
    )
    raise InputError.at(sheet.path, int(sheet.rows.lines[0]), problem)


def _without_spectrum(sheet: Sheet) -> Sheet:
    """Air-gun modelling programs append the wavelet's spectrum as further tables."""
    first = sheet.rows.column(0).to_pylist()
    end = next((at for at, cell in enumerate(first) if at and cell.lower()[:4] == "freq"), None)
    return (
        sheet if end is None else replace(sheet, rows=sheet.rows.where(np.arange(len(first)) < end))
    )


def read_sheet(sheet: Sheet, kind: str, options: ReadOptions) -> Contents:
    """Take a kind's columns from rows that are already split."""
    columns = Columns(_without_spectrum(sheet) if kind == "signature" else sheet, kind, options)
    if "experiment" in columns and len(codes := columns.labels("experiment").dropna().unique()) > 1:
        problem = f"the rows belong to several experiments ({', '.join(codes[:5])}). Select one."
        raise columns.error(None, problem)
    if columns.sheet.rows.row(-1)[0].lower().rstrip(":s") in ("total", "sum", "mean", "average"):
        raise columns.error(-1, "this row sums up the table and is not data. Remove it.")
    synthetic = "synthetic" in columns and bool(columns.choice("synthetic", FLAGS, "boolean").any())
    frame = pd.DataFrame(READERS[kind](columns) | {"line": columns.sheet.rows.lines}, copy=False)
    checks.require_values(sheet.path, frame, *_REQUIRED[kind].split())
    return Contents(
        {kind: checks.checked(sheet.path, frame)},
        values={"synthetic": synthetic},
        notes=tuple(columns.account()),
        warnings=tuple(columns.warnings),
    )


def read(path: Path, kind: str, options: ReadOptions) -> Contents:
    """Read a table of ``kind``.

    ``options.columns`` maps a column's name here, which may carry another unit (``depth_ft``),
    to its heading in the file or its number from 1.
    """
    named = [words(each) for pair in options.columns.items() for each in pair if not each.isdigit()]
    numbered = [int(each) for each in options.columns.values() if each.isdecimal()]

    def knows(heading: str) -> bool:
        return recognise(kind, heading) is not None or words(heading) in named

    width = max(numbered, default=None)
    sheet = layout.read_sheet(
        path, knows, width=width, encoding=options.encoding, sheet=options.sheet
    )
    by_name = not numbered and len(options.columns) < 2 and layout.is_numeric(sheet.rows.row(0)[0])
    if not sheet.headings and (by_name or not options.columns):
        contents = read_sheet(_with_headings(sheet, kind, options), kind, options)
        return replace(contents, values={"unlabelled": True})
    if not sheet.headings and len(sheet.rows) > 1:
        first, second = (sum(map(layout.is_numeric, sheet.rows.row(at))) for at in (0, 1))
        if second and not first:
            rest = sheet.rows.where(np.arange(len(sheet.rows)) > 0)
            line = int(sheet.rows.lines[0])
            sheet = replace(sheet, headings=sheet.rows.row(0), header_line=line, rows=rest)
    return read_sheet(sheet, kind, options)
