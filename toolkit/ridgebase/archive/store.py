"""Creating and opening an archive: its record, its folders, and its format."""

from __future__ import annotations

import os
import uuid
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

import sqlalchemy as sa

from ridgebase.archive.database import Database, is_server, without_password
from ridgebase.archive.objects import Objects, object_path, sync
from ridgebase.errors import ArchiveError, InputError
from ridgebase_schema.provenance import object_folder, waveform_root
from ridgebase_schema.revisions import REVISIONS

RECORD_FILE = "record.sqlite"

Location = str | os.PathLike[str]
Fill = Callable[[sa.Connection, Path], None]


@dataclass(frozen=True)
class Store:
    """An open archive: a database, and the folder that holds ``objects/`` and ``cache/``."""

    database: Database
    folder: Path

    @property
    def label(self) -> str:
        return self.database.label if self.database.on_server else str(self.folder)

    @property
    def object_folder(self) -> Path:
        return self.folder / "objects"

    @property
    def cache_folder(self) -> Path:
        return self.folder / "cache"

    def objects(self) -> Objects:
        scratch = None if self.database.read_only else self.folder / "scratch"
        return Objects(self.object_folder, scratch)

    def roots(self) -> dict[str, str]:
        """Where each moved waveform root lies now."""
        with self.database.reading() as connection:
            return {row.name: row.path for row in connection.execute(sa.select(waveform_root))}

    def waveform_path(
        self, root: str, relative: str, sha256: str, roots: Mapping[str, str]
    ) -> Path:
        """Where an indexed file lies: under its root, or here if a bundle brought it."""
        brought = object_path(self.object_folder, sha256)
        return brought if brought.is_file() else Path(roots.get(root, root), relative)


def revision_of(connection: sa.Connection) -> str | None:
    if not sa.inspect(connection).has_table("alembic_version"):
        return None
    found = connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()
    return None if found is None else str(found)


def _connect(location: Location, objects: Location | None, read_only: bool) -> Store:
    if is_server(url := str(location)):
        database = Database(url, mode="ro" if read_only else "rw")
        with database.reading() as connection:
            if revision_of(connection) is None:
                raise ArchiveError(f"{database.label} holds no archive. Run `ridgebase init`.")
            recorded = connection.execute(sa.select(object_folder.c.path)).scalar_one()
        folder = Path(objects or os.environ.get("RIDGEBASE_OBJECTS") or recorded)
        if not (folder / "objects").is_dir():
            raise ArchiveError(
                f"The archive's shared folder {folder} is not there. Mount it, or give its path "
                "on this machine in RIDGEBASE_OBJECTS."
            )
        return Store(database, folder.resolve())
    record = Path(location).expanduser().resolve() / RECORD_FILE
    if not record.is_file():
        shown = without_password(url)
        raise ArchiveError(f"{shown} is not an archive. Make one with `ridgebase init {shown}`.")
    writable = os.access(record, os.W_OK) and os.access(record.parent, os.W_OK)
    return Store(Database(record, mode="rw" if writable and not read_only else "ro"), record.parent)


def open_store(
    location: Location,
    *,
    objects: Location | None = None,
    read_only: bool = False,
    any_age: bool = False,
) -> Store:
    """Open an archive of this release's format, or with ``any_age`` of an older one."""
    store = _connect(location, objects, read_only)
    try:
        with store.database.reading() as connection:
            revision = revision_of(connection)
        if revision is None:
            raise ArchiveError(f"{store.label} has an empty record. Restore it from a backup.")
        if revision not in REVISIONS:
            raise ArchiveError(
                f"{store.label} was written by a newer Ridgebase (format {revision}). "
                "Install a newer release; the archive has not been touched."
            )
        if revision != REVISIONS[-1] and not any_age:
            raise ArchiveError(f"{store.label} has an older format. Run `ridgebase upgrade`.")
    except ArchiveError:
        store.database.close()
        raise
    return store


def create_store(
    location: Location, *, objects: Location | None = None, fill: Fill | None = None
) -> Store:
    """Make an archive in a folder, or on a server with ``objects`` as its shared folder.

    ``fill`` is given the new record and folder before the archive comes into being.
    """
    try:
        if is_server(str(location)):
            _create_on_server(str(location), objects, fill)
        elif objects is not None:
            raise InputError("--objects is for an archive on a server; a folder holds its own.")
        elif "://" in str(location):
            raise InputError("An archive is a folder or a postgresql:// URL.")
        else:
            _create_in_folder(Path(location).expanduser().resolve(), fill)
    except OSError as error:
        raise ArchiveError(f"Cannot create the archive: {error}") from None
    return open_store(location, objects=objects)


def _create_in_folder(folder: Path, fill: Fill | None) -> None:
    from ridgebase.archive.migrate import migrate

    if (folder / RECORD_FILE).exists():
        raise InputError(f"{folder} is already an archive.")
    (folder / "objects").mkdir(parents=True, exist_ok=True)
    partial = folder / f"partial-{uuid.uuid4().hex}"
    database = Database(partial, mode="rwc")
    try:
        migrate(database, then=lambda record: fill and fill(record, folder))
        database.close()
        partial.replace(folder / RECORD_FILE)
        sync(folder)
    finally:
        database.close()
        partial.unlink(missing_ok=True)


def _create_on_server(url: str, objects: Location | None, fill: Fill | None) -> None:
    from ridgebase.archive.migrate import migrate

    if objects is None:
        raise InputError("An archive on a server needs a shared folder: give --objects FOLDER.")
    folder = Path(objects).expanduser().resolve()
    database = Database(url)

    def finish(record: sa.Connection) -> None:
        record.execute(object_folder.insert().values(path=str(folder)))
        if fill is not None:
            fill(record, folder)

    try:
        with database.reading() as connection:
            if sa.inspect(connection).get_table_names():
                raise InputError(f"{database.label} already has tables. Use an empty database.")
        if (folder / RECORD_FILE).exists() or (fill is None and any(folder.glob("objects/*"))):
            raise InputError(f"{folder} belongs to another archive. Give each its own folder.")
        (folder / "objects").mkdir(parents=True, exist_ok=True)
        migrate(database, then=finish)
    finally:
        database.close()
