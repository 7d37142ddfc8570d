"""The commands that answer questions in SQL."""

from __future__ import annotations

import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ridgebase.cli.session import ArchiveOption, open_archive
from ridgebase.errors import InputError

if TYPE_CHECKING:
    import duckdb

    from ridgebase.api.archive import Archive


class TableFormat(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"
    parquet = "parquet"


FormatOption = Annotated[
    TableFormat | None,
    typer.Option("--format", help="By default a table, or what the output's name says."),
]
OutputOption = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write to this file.")
]


def emit(
    archive: Archive, result: duckdb.DuckDBPyRelation, format: str | None, output: Path | None
) -> None:
    from ridgebase.api.results import save_result, write_result

    if output is not None:
        save_result(result, output, archive._store, format)
    elif format == "parquet" and sys.stdout.isatty():
        raise InputError("Parquet is not text. Give a file with -o.")
    else:
        sys.stdout.flush()
        write_result(result, sys.stdout.buffer, format or "table")
        sys.stdout.buffer.flush()


def sql(
    query: Annotated[str, typer.Argument(help="DuckDB SQL, or - to read it from standard input.")],
    archive: ArchiveOption = None,
    format: FormatOption = None,
    output: OutputOption = None,
) -> None:
    """Query the views; `show tables` lists them."""
    with open_archive(archive) as opened:
        emit(opened, opened.sql(sys.stdin.read() if query == "-" else query), format, output)


COMMANDS = (sql,)
