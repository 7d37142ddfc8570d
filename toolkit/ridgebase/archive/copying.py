"""Copying a whole archive: backups, moves between databases, and upgrades."""

from __future__ import annotations

import sqlite3
import uuid
from collections.abc import Iterable
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

import sqlalchemy as sa

from ridgebase.archive.database import Database, insert_rows, is_server, select_batches
from ridgebase.archive.migrate import migrate
from ridgebase.archive.objects import place, sync
from ridgebase.archive.store import (
    RECORD_FILE,
    Location,
    Store,
    create_store,
    open_store,
    revision_of,
)
from ridgebase.errors import ArchiveError, InputError
from ridgebase.progress import track
from ridgebase_schema import metadata
from ridgebase_schema.provenance import stored_object
from ridgebase_schema.revisions import REVISIONS

_LOCAL_TABLES = ("alembic_version", "object_folder")


def _copy_rows(source: sa.Connection, target: sa.Connection, tables: Iterable[sa.Table]) -> None:
    for table in track([t for t in tables if t.name not in _LOCAL_TABLES], "Copying tables"):
        queries = [sa.select(table)]
        if "added_in" in table.c:  # a server sends a whole result at once, so ask in pieces
            datasets = source.execute(sa.select(table.c.dataset_id).distinct()).scalars()
            queries = [sa.select(table).filter_by(dataset_id=each) for each in datasets]
        for query in queries:
            for rows in select_batches(source, query):
                insert_rows(target, table, rows)
        if target.dialect.name == "postgresql" and "id" in table.c:
            sequence = sa.func.pg_get_serial_sequence(f'"{table.name}"', "id")
            target.execute(sa.select(sa.func.setval(sequence, sa.func.max(table.c.id))))


def _copy_objects(store: Store, record: sa.Connection, folder: Path) -> None:
    objects = store.objects()
    names = record.execute(sa.select(stored_object.c.name)).scalars().all()
    for name in track(names, "Copying objects"):
        place(objects.path(name), folder / "objects", name, link=False)


def _copy_record_file(store: Store, target: Path, revision: str) -> None:
    """The record as an SQLite file of the same format, consistent even while others write."""
    if not store.database.on_server:
        with store.database.reading() as source, closing(sqlite3.connect(target)) as copy:
            source.connection.backup(copy)
    else:
        database = Database(target, mode="rwc")
        with closing(database), store.database.snapshot() as source:
            tables = sa.MetaData()
            tables.reflect(source)
            migrate(database, revision, lambda new: _copy_rows(source, new, tables.sorted_tables))
    sync(target)


def _in_new_folder(store: Store, folder: Path) -> None:
    if (folder / RECORD_FILE).exists():
        raise InputError(f"{folder} is already an archive. Choose a new folder.")
    (folder / "objects").mkdir(parents=True, exist_ok=True)
    partial = folder / f"partial-{uuid.uuid4().hex}"
    try:
        _copy_record_file(store, partial, REVISIONS[-1])
        with closing(Database(partial)) as database, database.reading() as record:
            _copy_objects(store, record, folder)
        partial.replace(folder / RECORD_FILE)
        sync(folder)
    finally:
        partial.unlink(missing_ok=True)


def copy_store(store: Store, location: Location, objects: Location | None = None) -> Store:
    """Copy the record and objects to a new folder or server. It appears whole or not at all."""
    if is_server(str(location)) or objects is not None or "://" in str(location):

        def fill(record: sa.Connection, folder: Path) -> None:
            if folder == store.folder:
                raise InputError(f"{folder} belongs to this archive. Give the copy its own folder.")
            with store.database.snapshot() as source:
                _copy_rows(source, record, metadata.sorted_tables)
            _copy_objects(store, record, folder)

        return create_store(location, objects=objects, fill=fill)
    try:
        _in_new_folder(store, Path(location).expanduser().resolve())
    except OSError as error:
        raise ArchiveError(f"Cannot write the copy: {error}") from None
    return open_store(location)


def stamp() -> str:
    return f"{datetime.now(UTC):%Y%m%dT%H%M%SZ}"


def upgrade(location: Location, objects: Location | None = None) -> Path | None:
    """Bring an archive to this release's format, and return the backup taken first.

    Returns None if it has that format already. Objects never change, so the backup is of the
    record alone.
    """
    store = open_store(location, objects=objects, any_age=True)
    with closing(store.database):
        with store.database.reading() as connection:
            revision = revision_of(connection) or ""
        if revision == REVISIONS[-1]:
            return None
        if store.database.read_only:
            raise ArchiveError(
                f"{store.label} is read-only. Copy its folder, and upgrade the copy."
            )
        backup = store.folder / "backups" / f"record-{revision}-{stamp()}.sqlite"
        partial = backup.with_name(f"partial-{uuid.uuid4().hex}")
        try:
            backup.parent.mkdir(exist_ok=True)
            _copy_record_file(store, partial, revision)
            partial.replace(backup)
            migrate(store.database)
        except Exception as error:
            raise ArchiveError(
                f"The upgrade failed, and the archive is as it was: {error}"
            ) from error
        finally:
            partial.unlink(missing_ok=True)
    return backup
