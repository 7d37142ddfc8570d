"""Removing an experiment or unused files, and re-pointing a folder of waveforms that moved."""

from __future__ import annotations

import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import sqlalchemy as sa

from ridgebase.archive.integrity import indexed_files
from ridgebase.archive.shapes import SHAPES
from ridgebase.archive.store import Location, Store
from ridgebase.errors import InputError
from ridgebase_schema import metadata
from ridgebase_schema import provenance as t

_ABANDONED_AFTER_S = 7 * 86400


@dataclass(frozen=True)
class Removal:
    """What was removed, or with a dry run would be."""

    runs: int = 0
    versions: int = 0
    rows: int = 0
    files: int = 0
    size_bytes: int = 0

    def __str__(self) -> str:
        if self.runs or self.versions:
            return f"{self.runs:,} runs, {self.versions:,} versions and {self.rows:,} rows"
        return f"{self.files:,} files, {self.size_bytes / 1e6:,.1f} MB"


@contextmanager
def _indexed_children(connection: sa.Connection, parents: set[str]) -> Iterator[None]:
    """Index, for one transaction, the columns that PostgreSQL searches on each deleted parent."""
    columns = [
        (table.name, key.parent.name)
        for table in metadata.sorted_tables
        for key in table.foreign_keys
        if key.column.table.name in parents and connection.dialect.name == "postgresql"
    ]
    for number, (table, column) in enumerate(columns):
        connection.exec_driver_sql(f'CREATE INDEX removing_{number} ON "{table}" ("{column}")')
    yield
    for number in range(len(columns)):
        connection.exec_driver_sql(f"DROP INDEX removing_{number}")


def remove_experiment(store: Store, code: str, *, dry_run: bool) -> Removal:
    """Delete an experiment's runs, versions and rows. Its objects stay until ``prune``."""
    access = store.database.reading() if dry_run else store.database.writing(foreign_keys=False)
    with access as connection:
        owner = connection.execute(sa.select(t.experiment.c.id).filter_by(code=code)).scalar()
        if owner is None:
            raise InputError(f"There is no experiment {code!r}.")
        datasets = sa.select(t.dataset.c.id).filter_by(experiment_id=owner)
        runs = sa.select(t.run.c.id).filter_by(experiment_id=owner)
        users = sa.select(t.run_input.c.run_id).where(
            t.run_input.c.dataset_id.in_(datasets), t.run_input.c.run_id.not_in(runs)
        )
        if used := sorted(set(connection.execute(users).scalars())):
            raise InputError(
                f"Runs of other experiments read {code} ({', '.join(map(str, used))}), and could "
                "not be reproduced without it. Remove those experiments first."
            )
        rows = [(s.table, s.table.c.dataset_id.in_(datasets)) for s in SHAPES.values()]
        links = (t.run_input, t.run_output, t.run_file, t.run_message)
        rest = [(table, table.c.run_id.in_(runs)) for table in links]
        rest.append((t.version, t.version.c.dataset_id.in_(datasets)))
        rest += [(x, x.c.experiment_id == owner) for x in (t.dataset, t.run, t.station, t.source)]
        rest.append((t.experiment, t.experiment.c.id == owner))
        count = {
            table: connection.execute(sa.select(sa.func.count()).where(mine)).scalar_one()
            for table, mine in (*rows, *rest)
        }
        if not dry_run:
            with _indexed_children(connection, {"station", "source"}):
                for table, mine in (*rows, *rest):
                    connection.execute(table.delete().where(mine))
    return Removal(count[t.run], count[t.version], sum(count[table] for table, _ in rows))


def _used_objects(connection: sa.Connection) -> set[str]:
    keys = (key for table in metadata.sorted_tables for key in table.foreign_keys)
    columns = [key.parent for key in keys if key.column.table is t.stored_object]
    columns.append(SHAPES["waveform_file"].table.c.file)  # waveforms that a bundle brought
    columns.append(t.run_file.c.sha256)
    used = (connection.execute(sa.select(column).distinct()).scalars() for column in columns)
    return {name for names in used for name in names if name is not None}


def _strays(store: Store, used: set[str]) -> list[Path]:
    files = [path for path in store.object_folder.glob("??/*") if path.name not in used]
    files += store.cache_folder.glob("*")
    for path in (*store.folder.glob("scratch/*"), *store.folder.glob("partial-*")):
        if path.stat().st_mtime < time.time() - _ABANDONED_AFTER_S:  # a run may still be using it
            files.append(path)
    return files


def prune(store: Store, *, dry_run: bool) -> Removal:
    """Delete objects that nothing refers to, the query cache, and what killed runs left."""
    if not dry_run:
        with store.database.writing() as connection:
            known = set(connection.execute(sa.select(t.stored_object.c.name)).scalars())
            for name in known - _used_objects(connection):
                connection.execute(t.stored_object.delete().filter_by(name=name))
    # Objects arrive only under the write lock, so none is on its way in while these are deleted.
    with store.database.reading() if dry_run else store.database.writing() as connection:
        strays = _strays(store, _used_objects(connection))
        files = [f for path in strays for f in (path, *path.rglob("*")) if f.is_file()]
        removal = Removal(files=len(files), size_bytes=sum(f.stat().st_size for f in files))
        for path in () if dry_run else strays:
            shutil.rmtree(path) if path.is_dir() else path.unlink(missing_ok=True)
    return removal


def repoint(store: Store, old: Location, new: Location) -> int:
    """Record that the waveforms under one folder now lie under another; return how many."""
    before, after = Path(old).expanduser().resolve(), Path(new).expanduser().resolve()
    roots, moved, count = store.roots(), {}, 0
    with store.database.writing() as connection:
        files = indexed_files(connection)
        for root, relative, size, _ in files:
            places = (Path(roots.get(root, root)), Path(root))
            if place := next((p for p in places if p.is_relative_to(before)), None):
                moved[root] = after / place.relative_to(before)
                path, count = moved[root] / relative, count + 1
                if not path.is_file() or path.stat().st_size != size:
                    raise InputError(f"{path} is missing or has another size. Nothing was changed.")
        if not moved:
            known = ", ".join(sorted({roots.get(root, root) for root, *_ in files})) or "none"
            raise InputError(f"No waveforms are indexed under {before}. The folders are: {known}.")
        for root, path in moved.items():
            connection.execute(t.waveform_root.delete().filter_by(name=root))
            connection.execute(t.waveform_root.insert().values(name=root, path=str(path)))
    return count
