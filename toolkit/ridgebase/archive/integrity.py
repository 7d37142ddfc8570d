"""Checking that rows, objects and waveform files are as they were stored."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa
import sqlalchemy as sa

from ridgebase.archive.changes import digest_of
from ridgebase.archive.objects import object_path, sha256_of
from ridgebase.archive.rows import read_delta
from ridgebase.archive.shapes import KINDS, SHAPES
from ridgebase.archive.store import Store
from ridgebase.archive.versions import Version, find_version, find_versions
from ridgebase.errors import ArchiveError
from ridgebase.progress import track
from ridgebase_schema.provenance import stored_object


@dataclass(frozen=True)
class Verification:
    """What ``verify`` checked, and each problem that it found."""

    versions: int
    objects: int
    waveform_files: int
    problems: tuple[str, ...]

    @property
    def ok(self) -> bool:
        return not self.problems

    def __str__(self) -> str:
        checked = (
            f"{self.versions:,} versions, {self.objects:,} objects and "
            f"{self.waveform_files:,} waveform files"
        )
        if self.ok:
            return f"Intact: {checked}."
        return "\n".join([*self.problems, f"{len(self.problems):,} problems in {checked}."])


def digest_matches(connection: sa.Connection, version: Version) -> bool:
    earlier = version.number - 1
    previous = find_version(connection, version.dataset, earlier) if earlier else None
    shapes = KINDS[version.dataset.kind]
    try:
        deltas = [(shape, read_delta(connection, shape, version)) for shape in shapes]
    except (pa.ArrowException, ValueError, TypeError, IndexError):  # a key that lost its name
        return False
    return digest_of(previous.digest if previous else "", deltas) == version.digest


def file_problem(path: Path, size: int, sha256: str) -> str | None:
    try:
        if not path.is_file():
            return "is missing"
        if path.stat().st_size != size or sha256_of(path) != sha256:
            return "has changed"
    except OSError as error:
        return f"cannot be read ({error.strerror})"
    return None


def indexed_files(connection: sa.Connection) -> list[sa.Row[str, str, int, str]]:
    """Root, path, size and hash of each waveform file that the newest versions index in place."""
    c = SHAPES["waveform_file"].table.c
    query = sa.select(c.root, c.path, c.size_bytes, c.file).distinct().order_by(c.root, c.path)
    return list(connection.execute(query.where(c.object.is_(None), c.retired_in.is_(None))))


def _record_problems(connection: sa.Connection) -> Iterator[str]:
    if connection.dialect.name == "sqlite":
        for (finding,) in connection.exec_driver_sql("PRAGMA integrity_check(10)"):
            if finding != "ok":
                yield f"The record is damaged: {finding}"
        orphans = connection.exec_driver_sql("PRAGMA foreign_key_check").all()
        for table, parent in sorted({(row[0], row[2]) for row in orphans}):
            yield f"Rows of {table} refer to a row of {parent} that is gone."


def verify(store: Store) -> Verification:
    with store.database.reading() as connection:
        problems = list(_record_problems(connection))
        versions = find_versions(connection)
        for version in track(versions, "Checking rows"):
            if not digest_matches(connection, version):
                problems.append(f"The rows of {version} (run {version.run}) have been altered.")
        objects = connection.execute(sa.select(stored_object).order_by("name")).all()
        waveforms = indexed_files(connection)
    for name, size in track(objects, "Checking objects"):
        try:
            path = object_path(store.object_folder, name)
            if problem := file_problem(path, size, name[:64]):
                problems.append(f"Object {path} {problem}.")
        except ArchiveError as error:
            problems.append(str(error))
    roots = store.roots()
    for root, relative, size, sha256 in track(waveforms, "Checking waveform files"):
        path = store.waveform_path(root, relative, sha256, roots)
        if problem := file_problem(path, size, sha256):
            hint = " If its folder moved, use `ridgebase repoint`." if "missing" in problem else ""
            problems.append(f"Waveform file {path} {problem}.{hint}")
    return Verification(len(versions), len(objects), len(waveforms), tuple(problems))
