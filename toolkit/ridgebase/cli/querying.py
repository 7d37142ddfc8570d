"""The commands that answer questions in SQL."""

from __future__ import annotations

import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ridgebase.cli.session import AnyExperimentOption, ArchiveOption, open_archive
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


def query(
    name: Annotated[str | None, typer.Argument(help="Leave it out to list the queries.")] = None,
    parameters: Annotated[list[str] | None, typer.Argument(help="Each as NAME=VALUE.")] = None,
    archive: ArchiveOption = None,
    format: FormatOption = None,
    output: OutputOption = None,
    show_sql: Annotated[bool, typer.Option("--show-sql", help="Print its SQL instead.")] = False,
) -> None:
    """Run a named query across experiments, or list them."""
    from ridgebase.api.named_queries import named_queries, named_query

    if name is None:
        for each in named_queries().values():
            print(f"{each.name}\n    {each.description}")
            for key, text in each.parameters.items():
                default = each.defaults.get(key, "(required)")
                print(f"    {key}={'' if default is None else default}  {text}")
    elif show_sql:
        print(named_query(name).sql)
    else:
        pairs = [each.partition("=") for each in parameters or ()]
        if odd := [key for key, sign, _ in pairs if not sign]:
            raise InputError(f"Write {odd[0]!r} as NAME=VALUE.")
        values = {key.replace("-", "_"): value for key, _, value in pairs}
        with open_archive(archive) as opened:
            emit(opened, opened.query(name, **values), format, output)


def report(
    run: Annotated[int | None, typer.Argument(help="Report on this run alone.")] = None,
    archive: ArchiveOption = None,
    experiment: AnyExperimentOption = None,
    output: Annotated[Path, typer.Option("--output", "-o", help="The file to write.")] = Path(
        "report.html"
    ),
) -> None:
    """Write an HTML report on the archive, an experiment or a run."""
    with open_archive(archive) as opened:
        opened.report(output, experiment=experiment, run=run)
    print(output)


COMMANDS = (sql, query, report)
