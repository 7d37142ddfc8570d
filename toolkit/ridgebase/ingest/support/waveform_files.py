"""Deciding which waveform files need reading, and in which format."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from io import FileIO
from typing import Any

import pandas as pd

from ridgebase.archive.objects import sha256_of
from ridgebase.context import InputFile, RunContext
from ridgebase.errors import InputError
from ridgebase.formats import miniseed, sac
from ridgebase.formats.registry import find_format

CONTINUOUS = {miniseed.NAME: miniseed.index, sac.NAME: sac.index}

_READ_WHOLE_BYTES = 2**24
_SUFFIXES = {".sgy", ".segy", ".seg", ".su", ".mseed", ".miniseed", ".msd", ".ms", ".sac"}


@dataclass(frozen=True)
class Candidate:
    """A file to read, its row of the file table, the hash that its place held before, and
    its bytes if they are few.
    """

    file: InputFile
    row: dict[str, Any]
    replaces: str | None
    content: bytes | None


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
        rows = self._waveforms.files.rows().dropna(subset="root").to_dict("records")
        self._indexed = {self._waveforms.location(row["root"], row["path"]): row for row in rows}

    def _place(self, file: InputFile) -> str:
        return self._waveforms.location(file.root, file.relative)

    def _format_of(self, file: InputFile, content: bytes | None) -> str | None:
        if self._format is None and content and miniseed.detect(file.path, content):
            return miniseed.NAME
        expected = not file.in_folder or file.path.suffix.lower() in _SUFFIXES
        chosen = find_format(file.path, "waveforms", self._format) if self._format else None
        try:
            found = find_format(file.path, "waveforms") if not (chosen and expected) else chosen
        except InputError:
            if expected:
                raise
            return None
        return found.NAME if chosen in (None, found) else None

    def _is_settled(self, file: InputFile, old: dict[str, Any]) -> bool:
        wanted = self._reread or (self._copy and pd.isna(old["object"]))
        return not wanted and (file.in_folder or old["format"] in CONTINUOUS)

    def to_read(self, files: Sequence[InputFile]) -> Iterator[Candidate]:
        places = [self._place(file) for file in files]
        seen: set[str] = set()
        ordered = sorted(zip(places, files, strict=True), key=lambda p: p[0] not in self._indexed)
        for place, file in self._run.progress(ordered, "Indexing"):
            try:
                candidate = self._examine(file, self._indexed.get(place), seen)
            except OSError as error:
                raise InputError.at(file.path, None, f"cannot be read: {error.strerror}.") from None
            if candidate is not None:
                yield candidate

    def _examine(
        self, file: InputFile, old: dict[str, Any] | None, seen: set[str]
    ) -> Candidate | None:
        status, content = file.path.stat(), None
        stamp = {"size_bytes": status.st_size, "modified_ns": status.st_mtime_ns}
        name: str | None
        if old is not None and all(old[key] == value for key, value in stamp.items()):
            name, sha256 = self._format or old["format"], old["file"]
        else:
            if status.st_size <= _READ_WHOLE_BYTES:
                with FileIO(file.path) as opened:
                    content = opened.readall()
            if (name := self._format_of(file, content)) is None:
                self.foreign.append(file)
                return None
            sha256 = hashlib.sha256(content).hexdigest() if content else sha256_of(file.path)
        if sha256 in seen and old is None:
            self.duplicates.append(file)
            return None
        seen.add(sha256)
        row = {"file": sha256, "root": file.root, "path": file.relative, **stamp, "object": None}
        if old is not None and old["file"] == sha256:
            if self._is_settled(file, old):
                self.unchanged += 1
                return None
            row = {key: None if pd.isna(old[key]) else old[key] for key in row}
        return Candidate(file, row | {"format": name}, old["file"] if old else None, content)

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
