"""Deciding which waveform files need reading, and hashing and scanning those that do."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from io import FileIO
from itertools import chain
from typing import Any, NamedTuple

import pandas as pd

from ridgebase.archive.objects import sha256_of
from ridgebase.context import InputFile, RunContext
from ridgebase.errors import InputError
from ridgebase.formats import miniseed, sac
from ridgebase.formats.registry import find_format
from ridgebase.formats.stretches import Stretch
from ridgebase.parallel import Compute

_CONTINUOUS = {miniseed.NAME: miniseed.index, sac.NAME: sac.index}
_READ_WHOLE_BYTES = 2**25
_THREADED_BYTES = 2**16
"""Hashing frees the interpreter, but for smaller files threads only wait for each other."""

_BATCH_BYTES = 2**22
_SUFFIXES = {".sgy", ".segy", ".seg", ".su", ".mseed", ".miniseed", ".msd", ".ms", ".sac"}


class _Given(NamedTuple):
    """A file, its size and time now, and the row of the file table that its place has."""

    file: InputFile
    size_bytes: int
    modified_ns: int
    old: dict[str, Any] | None


class _Scan(NamedTuple):
    format: str
    sha256: str
    stretches: list[Stretch] | None


@dataclass(frozen=True)
class Candidate:
    """A file to index, its row of the file table, the hash that its place held before, and
    its stretches if it holds continuous data.
    """

    file: InputFile
    row: dict[str, Any]
    replaces: str | None
    stretches: list[Stretch] | None


def _unreadable(file: InputFile, error: OSError) -> InputError:
    return InputError.at(file.path, None, f"cannot be read: {error.strerror}.")


def _format_of(file: InputFile, content: bytes | None, named: str | None) -> str | None:
    if named is None and content and miniseed.detect(file.path, content):
        return miniseed.NAME
    expected = not file.in_folder or file.path.suffix.lower() in _SUFFIXES
    chosen = find_format(file.path, "waveforms", named) if named else None
    try:
        found = find_format(file.path, "waveforms") if not (chosen and expected) else chosen
    except InputError:
        if expected:
            raise
        return None
    return found.NAME if chosen in (None, found) else None


def _is_untouched(given: _Given) -> bool:
    old = given.old or {}
    return (old.get("size_bytes"), old.get("modified_ns")) == (given.size_bytes, given.modified_ns)


def _scan(given: _Given, named: str | None) -> _Scan | None:
    """None for a file of another kind. All but the largest are read once."""
    file, content = given.file, None
    name: str | None
    if given.old and _is_untouched(given):
        name, sha256 = named or given.old["format"], given.old["file"]
    else:
        try:
            if given.size_bytes <= _READ_WHOLE_BYTES:
                with FileIO(file.path) as opened:
                    content = opened.readall()
            if (name := _format_of(file, content, named)) is None:
                return None
            sha256 = hashlib.sha256(content).hexdigest() if content else sha256_of(file.path)
        except OSError as error:
            raise _unreadable(file, error) from None
    return _Scan(
        name, sha256, _CONTINUOUS[name](file.path, content) if name in _CONTINUOUS else None
    )


def _scan_all(named: str | None, batch: Sequence[_Given]) -> list[_Scan | None]:
    return [_scan(given, named) for given in batch]


class Survey:
    """Compares the files given with those indexed. Counts are final once ``to_read`` has ended.

    A file is unchanged if it has its size and time, or failing that its hash. With ``reread``,
    for options that change how files are read, unchanged ones are read too; so is a SEG-Y file
    that is named itself, since its shots may now match a log.
    """

    def __init__(self, run: RunContext, format_name: str | None, copy: bool, reread: bool) -> None:
        self.unchanged = 0
        self.duplicates: list[InputFile] = []
        self.foreign: list[InputFile] = []
        self._run, self._format, self._copy, self._reread = run, format_name, copy, reread
        self._waveforms = run.waveforms
        files = self._waveforms.files
        rows = files.rows().dropna(subset="root").to_dict("records") if files.version() else []
        self._indexed = {self._waveforms.location(row["root"], row["path"]): row for row in rows}

    def _place(self, file: InputFile) -> str:
        return self._waveforms.location(file.root, file.relative)

    def _given(self, file: InputFile) -> _Given:
        try:
            status = file.path.stat()
        except OSError as error:
            raise _unreadable(file, error) from None
        old = self._indexed.get(self._place(file)) if self._indexed else None
        return _Given(file, status.st_size, status.st_mtime_ns, old)

    def _is_settled(self, file: InputFile, old: dict[str, Any]) -> bool:
        wanted = self._reread or (self._copy and pd.isna(old["object"]))
        return not wanted and (file.in_folder or old["format"] in _CONTINUOUS)

    def _scans(self, files: Sequence[_Given]) -> Iterator[_Scan | None]:
        mean_bytes = sum(each.size_bytes for each in files) // max(len(files), 1)
        if mean_bytes < _THREADED_BYTES:
            return (_scan(each, self._format) for each in files)
        step = max(_BATCH_BYTES // mean_bytes, 1)
        batches = (files[at : at + step] for at in range(0, len(files), step))
        return chain.from_iterable(
            Compute(self._run.workers).imap(partial(_scan_all, self._format), batches)
        )

    def to_read(self, files: Sequence[InputFile]) -> Iterator[Candidate]:
        waiting, seen = [], set()
        for given in sorted(map(self._given, files), key=lambda each: each.old is None):
            if given.old and _is_untouched(given) and self._is_settled(given.file, given.old):
                self.unchanged += 1
                seen.add(given.old["file"])
            else:
                waiting.append(given)
        scans = self._scans(waiting)
        for given, scan in zip(self._run.progress(waiting, "Indexing"), scans, strict=True):
            file, old = given.file, given.old
            if scan is None:
                self.foreign.append(file)
                continue
            if scan.sha256 in seen and old is None:
                self.duplicates.append(file)
                continue
            seen.add(scan.sha256)
            row: dict[str, Any] = {"file": scan.sha256, "root": file.root, "path": file.relative}
            row.update(size_bytes=given.size_bytes, modified_ns=given.modified_ns, object=None)
            if old is not None and old["file"] == scan.sha256:
                if self._is_settled(file, old):
                    self.unchanged += 1
                    continue
                row = {key: None if pd.isna(old[key]) else old[key] for key in row}
            row["format"] = scan.format
            yield Candidate(file, row, old["file"] if old else None, scan.stretches)

    def vanished(self, files: Sequence[InputFile]) -> list[str]:
        """Indexed files that are no longer in the folders given."""
        if not self._indexed:
            return []
        roots = {file.root for file in files if file.in_folder}
        folders = tuple(self._waveforms.location(root, "") for root in roots)
        given = {self._place(file) for file in files}
        return [
            row["path"]
            for place, row in self._indexed.items()
            if place not in given and place.startswith(folders) and pd.isna(row["object"])
        ]
