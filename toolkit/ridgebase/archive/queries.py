"""SQL over the views, in a DuckDB that is fed through Arrow and never opens the record."""

from __future__ import annotations

import contextlib
import re
import tempfile
import time
import uuid
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import duckdb
import pyarrow as pa
import sqlalchemy as sa

from ridgebase.archive.database import select_rows
from ridgebase.archive.objects import sync
from ridgebase.archive.store import Store
from ridgebase.archive.versions import MAIN, Dataset, Version, find_versions
from ridgebase.archive.views import DATA_VIEWS, HISTORY, Slice, view_named, view_sql
from ridgebase.archive.workspace import Workspace
from ridgebase.errors import InputError
from ridgebase_schema import metadata

ARCHIVE_VIEWS = (
    *("experiments", "runs", "versions"),
    *("run_inputs", "run_outputs", "run_files", "run_messages", "lineage"),
)
"""Views of the record itself. They have no twin, as they hide nothing."""

ALL_VIEWS = (*DATA_VIEWS, *ARCHIVE_VIEWS)

_CACHE_FROM_ROWS = 2000
_CACHE_GRACE_S = 86400


def new_engine(*, own_files: bool = False) -> duckdb.DuckDBPyConnection:
    """An in-memory DuckDB that downloads nothing."""
    engine = duckdb.connect(
        config={
            "autoinstall_known_extensions": False,
            "autoload_known_extensions": False,
            "python_enable_replacements": False,
            "temp_directory": str(Path(tempfile.gettempdir()) / f"ridgebase-{uuid.uuid4().hex}"),
            "enable_external_access": own_files,
        }
    )
    with contextlib.suppress(duckdb.Error):  # a build without ICU knows only UTC anyway
        engine.execute("SET TimeZone = 'UTC'")
    return engine


def _view_engine() -> duckdb.DuckDBPyConnection:
    engine = new_engine()
    engine.execute(view_sql("_macros") or "")
    return engine


@contextlib.contextmanager
def explained() -> Iterator[None]:
    """Turn DuckDB's complaints about a query into an ``InputError``."""
    try:
        yield
    except duckdb.Error as error:
        problem = str(error).strip()
        if missing := re.search(r"Table with name (\S+) does not exist", problem):
            from difflib import get_close_matches

            close = get_close_matches(missing[1].lower(), ALL_VIEWS, n=3, cutoff=0.5)
            hint = f" Did you mean {' or '.join(close)}?" if close else ""
            problem = f"There is no view {missing[1]}.{hint} `show tables` lists them all."
        raise InputError(problem) from None


def views_in(query: str) -> list[str]:
    """The views a query may refer to, after checking that it can only read."""
    with explained():
        statements = duckdb.extract_statements(query)
    words = set(re.findall(r"\w+", query.lower()))
    kinds = [statement.type.name for statement in statements]
    # PIVOT expands into several statements, which make a temporary type and then select.
    pivot = kinds in (["MULTI"], ["CREATE", "SELECT"]) and "pivot" in words
    if kinds != ["SELECT"] and not (pivot and words.isdisjoint({"copy", "create", "export"})):
        raise InputError(
            "Give one query that only reads, such as SELECT, DESCRIBE or SUMMARIZE. "
            "Data are changed by ingests and methods."
        )
    return [name for name in ALL_VIEWS if name in words]


def _lists_views(query: str) -> bool:
    return (
        re.search(r"(?i)\bshow\s+(all\s+)?tables\b|information_schema|duckdb_", query) is not None
    )


def query_store(
    store: Store, query: str, parameters: Mapping[str, Any] | None = None
) -> duckdb.DuckDBPyRelation:
    """Run a query on the whole archive."""
    names = views_in(query)
    engine = new_engine(own_files=True)
    add_views(engine, store, names, empty=ALL_VIEWS if _lists_views(query) else ())
    with explained():
        return engine.sql(query, params=dict(parameters) if parameters else None)


def query_workspace(workspace: Workspace, query: str, frames: Mapping[str, Any]) -> pa.Table:
    """Run a query on one experiment, at the versions that a run reads."""

    def newest(kind: str) -> Version | None:
        return workspace.resolve(workspace.request(kind))

    with new_engine() as engine, _view_engine() as builder:
        engine.execute("SET threads = 1")  # so that sums come out the same every time
        for name, frame in frames.items():
            engine.register(name, frame)
        for name in views_in(query):
            if name in ARCHIVE_VIEWS or name.endswith(HISTORY):
                if re.search(rf"(?i)\b(from|join)\s+{name}\b", query):
                    raise InputError(f"A run cannot query {name}, which changes with every run.")
                continue
            view = view_named(name)
            head = newest(view.subject.kind)
            piece = Slice.of(view, workspace.experiment, [head] if head else [], newest)
            with workspace.store.database.reading() as record:
                engine.register(name, piece.rows(record, lambda: builder))
        with explained():
            return pa.table(engine.sql(query))


def add_views(
    engine: duckdb.DuckDBPyConnection, store: Store, names: Iterable[str], empty: Iterable[str] = ()
) -> None:
    """Define views in a DuckDB session; those named only in ``empty`` get columns and no rows."""
    names = list(names)
    with store.database.reading() as record, contextlib.ExitStack() as stack:
        history = any(name.endswith(HISTORY) for name in names)
        versions = find_versions(record, newest=not history)
        builder = _Builder(store, record, versions, stack)
        for name in dict.fromkeys([*names, *empty]):
            if name in ARCHIVE_VIEWS:
                engine.register(name, builder.archive_view(name))
                continue
            pieces = builder.pieces(name) if name in names else []
            tables = [piece for piece in pieces if not isinstance(piece, Path)]
            paths = [str(piece) for piece in pieces if isinstance(piece, Path)]
            parts = [engine.read_parquet(paths, hive_partitioning=False)] if paths else []
            if tables or not paths:
                parts.append(engine.from_arrow(pa.concat_tables(tables or [builder.empty(name)])))
            (parts[0].union(parts[1]) if len(parts) > 1 else parts[0]).create_view(name)


class _Builder:
    """Makes the rows of views, keeping large slices as Parquet: versions never change."""

    def __init__(
        self,
        store: Store,
        record: sa.Connection,
        versions: list[Version],
        stack: contextlib.ExitStack,
    ) -> None:
        self._store, self._record, self._versions, self._stack = store, record, versions, stack
        self._heads = {version.dataset: version for version in versions}
        self._session: duckdb.DuckDBPyConnection | None = None

    @property
    def _engine(self) -> duckdb.DuckDBPyConnection:
        self._session = self._session or self._stack.enter_context(_view_engine())
        return self._session

    def empty(self, name: str) -> pa.Table:
        return Slice.of(view_named(name), "", [], lambda _: None).rows(
            self._record, lambda: self._engine
        )

    def pieces(self, name: str) -> list[pa.Table | Path]:
        view = view_named(name)
        shown: dict[str, list[Version]] = {}
        for version in self._versions if view.history else self._heads.values():
            dataset = version.dataset
            if dataset.kind == view.subject.kind and (view.history or dataset.name == MAIN):
                shown.setdefault(dataset.experiment, []).append(version)
        return [self._piece(self._slice(name, code, shown[code])) for code in sorted(shown)]

    def archive_view(self, name: str) -> pa.Table:
        sql = view_sql(name) or ""
        for table in dict.fromkeys(re.findall(r"\brecord_(\w+)", sql)):
            rows = select_rows(self._record, sa.select(metadata.tables[table]))
            self._engine.register(f"record_{table}", rows)
        if "experiment_details" in sql:
            details = self.pieces("experiment_details")
            rows = pa.concat_tables(details or [self.empty("experiment_details")])
            self._engine.register("experiment_details", rows)
        return pa.table(self._engine.sql(sql))

    def _slice(self, name: str, experiment: str, versions: list[Version]) -> Slice:
        def newest(kind: str) -> Version | None:
            return self._heads.get(Dataset(experiment, kind))

        return Slice.of(view_named(name), experiment, versions, newest)

    def _piece(self, piece: Slice) -> pa.Table | Path:
        stem = f"{piece.view.name}-{piece.versions[0].dataset_id}"
        path = self._store.cache_folder / f"{stem}-{piece.fingerprint}.parquet"
        if path.is_file():
            return path
        rows = piece.rows(self._record, lambda: self._engine)
        if rows.num_rows >= _CACHE_FROM_ROWS and not self._store.database.read_only:
            with contextlib.suppress(OSError):
                _cache(rows, path, stem)
                return path
        return rows


def _cache(rows: pa.Table, path: Path, stem: str) -> None:
    import pyarrow.parquet as pq

    path.parent.mkdir(exist_ok=True)
    older = sorted(path.parent.glob(f"{stem}-*.parquet"), key=lambda file: file.stat().st_mtime)
    for position, file in enumerate(older):  # the last few may still back an unread result
        if position < len(older) - 3 or file.stat().st_mtime < time.time() - _CACHE_GRACE_S:
            file.unlink(missing_ok=True)
    partial = path.with_name(f"partial-{uuid.uuid4().hex}")
    try:
        pq.write_table(rows, partial, row_group_size=122_880)
        sync(partial)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
