"""Clock sync files of the FDSN marine standards.

A ``type:`` line names the model, and each further line pairs an instrument time with a reference
time. A comment that heads the columns the other way round is obeyed.
"""

from __future__ import annotations

import re
from pathlib import Path

import pandas as pd

from ridgebase.errors import InputError
from ridgebase.formats import text, times
from ridgebase.formats.contract import Contents, ReadOptions

NAME = "fdsn-clock"
KINDS = ("clock",)

MODELS = ("linear", "piecewise_linear", "cubic_spline", "polynomial")

_TYPE = re.compile(r"^\s*type\s*:\s*(\S*)(.*)", re.IGNORECASE | re.MULTILINE)
_REFERENCE_FIRST = re.compile(r"#\s*reference[ _]time\W+instrument[ _]time", re.IGNORECASE)
_STATION = re.compile(r"#\s*station\s*:\s*(\S+)", re.IGNORECASE)
_LEAP_SECOND = re.compile(r"23:59:60")


def detect(path: Path, head: bytes) -> bool:
    return bool(_TYPE.search(text.decode_head(head)))


def _model(path: Path, line: int, name: str, rest: str) -> tuple[str, list[float]]:
    if name.lower() not in MODELS:
        problem = f"{text.quoted(name)} is not a clock model. Write one of: {', '.join(MODELS)}."
        raise InputError.at(path, line, problem)
    fields = rest.partition("#")[0].replace(",", " ").split()
    if bool(fields) != (name.lower() == "polynomial") or len(fields) > 12:
        problem = "a polynomial takes 1 to 12 coefficients, a0 first, and other models take none."
        raise InputError.at(path, line, problem)
    return name.lower(), [text.number(each, path, line, "coefficient") for each in fields]


def _pair(path: Path, line: int, content: str) -> list[int]:
    fields = content.partition("#")[0].replace(",", " ").split()
    if len(fields) == 4:
        fields = [" ".join(fields[:2]), " ".join(fields[2:])]
    if len(fields) != 2:
        problem = "expected two times, such as 2022-01-01T00:00:00.12Z 2022-01-01T00:00:00Z."
        raise InputError.at(path, line, problem)
    try:
        pair = [times.parse_time_ns(each) for each in fields]
    except ValueError as error:
        raise InputError.at(path, line, f"a time cannot be read: {error}. Correct it.") from None
    # A sync made within a leap second shows the error from before it.
    early = times.SECOND_NS * bool(_LEAP_SECOND.search(content))
    return [each - early for each in pair]


def read(path: Path, kind: str, options: ReadOptions) -> Contents:
    """The sync pairs, with ``model`` and ``polynomial`` among the values."""
    station, model, order = options.station, None, 1
    rows: list[list[int]] = []
    for line, content in text.numbered_lines(path):
        content = content.strip()
        if content.startswith("#"):
            order = -1 if _REFERENCE_FIRST.match(content) else order
            if named := _STATION.match(content):
                station = station or named[1]
        elif typed := _TYPE.match(content):
            if model is not None:
                raise InputError.at(path, line, "a second type line. Keep one clock in a file.")
            model = _model(path, line, typed[1], typed[2])
        else:
            pair = _pair(path, line, content)[::order]
            if rows and (pair[0] <= rows[-1][0] or pair[1] <= rows[-1][1]):
                problem = "the times do not increase. Sort the syncs and remove repeats."
                raise InputError.at(path, line, problem)
            rows.append([*pair, line])
    if model is None:
        raise InputError.at(path, None, "there is no type line. Add `type: piecewise_linear`.")
    if len(rows) < 2:
        raise InputError.at(path, None, "a drift needs two syncs or more. Add the missing one.")
    frame = pd.DataFrame(rows, columns=["instrument_time_ns", "reference_time_ns", "line"])
    values = {"model": model[0], "polynomial": model[1], "station": station}
    return Contents({kind: frame}, values)
