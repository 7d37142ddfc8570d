"""What the ingests of tables share: options for reading, and the files' rows with their origins."""

from __future__ import annotations

import dataclasses
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import pandas as pd
from pydantic import Field, field_validator, model_validator

from ridgebase.archive.frames import ORIGIN_COLUMNS
from ridgebase.context import InputFile, RunContext
from ridgebase.declaration import Parameters
from ridgebase.errors import InputError
from ridgebase.formats import text, times
from ridgebase.formats.contract import Contents, ReadOptions
from ridgebase.formats.registry import find_format, read_file
from ridgebase.messages import some


class FormatParameters(Parameters):
    format: str | None = Field(None, description="The files' format, if detection fails")


class FileParameters(FormatParameters):
    columns: dict[str, str] = Field(
        default_factory=dict,
        description="Columns by heading or number, as latitude=Lat2,depth_km=4; or every "
        "column in order, as station,-,latitude,longitude, where - skips one",
    )
    sheet: str | None = Field(None, description="The sheet to read from a workbook")
    encoding: str | None = Field(None, description="Code page of text that is not Unicode")
    decimal: Literal["point", "comma"] | None = Field(
        None, description="The decimal mark, if the numbers do not show it"
    )

    @model_validator(mode="before")
    @classmethod
    def _number_listed_columns(cls, values: Any) -> Any:
        listed = values.get("columns") if isinstance(values, dict) else None
        if isinstance(listed, str) and "=" not in listed:
            listed = listed.split(",")
        if not isinstance(listed, list | tuple):
            return values
        names = [str(name).strip() for name in listed]
        numbered = {name: str(at) for at, name in enumerate(names, 1) if name not in ("", "-", "_")}
        return values | {"columns": numbered}


class DatedParameters(FileParameters):
    date_order: Literal["ymd", "dmy", "mdy"] | None = Field(
        None, description="Order of day, month and year in dates such as 01/02/19"
    )


class TimedParameters(DatedParameters):
    date: str | None = Field(None, description="First day, for files that give only times of day")
    time_scale: Literal["utc", "gps"] | None = Field(
        None,
        description="The clock of the times in a table, OBSIP log or P1/90 file; by default UTC",
    )

    @field_validator("date", mode="before")
    @classmethod
    def _as_iso_date(cls, value: Any) -> str | None:
        return None if value is None else times.iso_time(times.parse_time_ns(str(value)))[:10]


def crs_field() -> Any:
    return Field(None, description="Projection or datum of map coordinates, as EPSG:32721")


@dataclass(frozen=True)
class ReadFile:
    path: Path
    format: str
    contents: Contents

    def table(self, kind: str) -> pd.DataFrame:
        """One kind's rows as the repositories name them, with the file and line of each."""
        frame = self.contents.tables[kind].reset_index(drop=True)
        frame = frame.rename(columns={"line": "line_number", "survey_line": "line"})
        return frame.assign(from_file=str(self.path))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def read_files(
    run: RunContext, files: Sequence[InputFile], kind: str, parameters: FormatParameters
) -> list[ReadFile]:
    """Read every file, and pass on what the readers had to say, each thing once."""
    known = {each.name for each in dataclasses.fields(ReadOptions)}
    options = ReadOptions(**{name: value for name, value in parameters if name in known})
    read = []
    said: defaultdict[tuple[bool, str], list[str]] = defaultdict(list)
    for file in run.progress(files, "Reading"):
        found = find_format(file.path, kind, parameters.format)
        if options.time_scale == "gps" and found.NAME not in ("table", "obsip", "p190"):
            problem = f"{found.NAME} files are read as UTC. Leave out --time-scale."
            raise InputError.at(file.path, None, problem)
        contents = read_file(file.path, kind, found, options)
        cut = ["its last line looks cut short"] if text.ends_abruptly(file.path) else []
        for message in (*contents.notes, *contents.warnings, *cut):
            said[message not in contents.notes, message].append(file.path.name)
        if contents.values.get("synthetic"):
            run.mark_synthetic()
        read.append(ReadFile(file.path, found.NAME, contents))
    for (serious, message), names in said.items():
        (run.warn if serious else run.note)(
            f"{some(names, 2)}: {message}{'' if message[-1] in '.?' else '.'}"
        )
    run.choose(format=",".join(sorted({each.format for each in read})))
    return read


def joined(files: Iterable[ReadFile], kind: str) -> pd.DataFrame:
    """The rows of a kind from every file that has some."""
    frames = [each.table(kind) for each in files if kind in each.contents.tables]
    return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame()


def by_format(files: Sequence[ReadFile], kind: str) -> list[tuple[str, pd.DataFrame]]:
    """The rows from each format in turn. Formats add to each other; files of one must agree."""
    names = dict.fromkeys(each.format for each in files if kind in each.contents.tables)
    return [(name, joined((x for x in files if x.format == name), kind)) for name in names]


def storable(frame: pd.DataFrame, columns: Iterable[str]) -> pd.DataFrame:
    """The columns of a frame that a table has, with the rows' origins."""
    wanted = {*columns, *ORIGIN_COLUMNS}
    return frame[[name for name in frame if name in wanted]]
