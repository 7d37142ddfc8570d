"""The files behind a run: finding them, keeping copies, and laying them out for a replay."""

from __future__ import annotations

import glob
import os
import shutil
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

from ridgebase.archive.integrity import file_problem
from ridgebase.archive.objects import Objects, sha256_of
from ridgebase.archive.runs import RunFile
from ridgebase.archive.store import Store
from ridgebase.context import InputFile
from ridgebase.declaration import Parameters
from ridgebase.errors import DataError, InputError

PathLike = str | os.PathLike[str]

LARGEST_KEPT_BYTES = 8 << 30


def _in_folder(folder: Path, root: str, prefix: str = "") -> Iterator[InputFile]:
    with os.scandir(folder) as listing:
        entries = sorted((e for e in listing if not e.name.startswith(".")), key=lambda e: e.name)
    for entry in entries:
        if entry.is_file():
            yield InputFile(folder / entry.name, root, prefix + entry.name, in_folder=True)
        elif entry.is_dir(follow_symlinks=False):
            yield from _in_folder(folder / entry.name, root, f"{prefix}{entry.name}/")


def expand(patterns: Iterable[PathLike]) -> list[InputFile]:
    """The files that names, folders and wildcards stand for, each once."""
    found: dict[str, InputFile] = {}
    for pattern in patterns:
        given = Path(pattern).expanduser()
        matches = glob.glob(str(given), recursive=True)  # noqa: PTH207
        paths = [given] if given.exists() else sorted(map(Path, matches))
        files: list[InputFile] = []
        for path in paths:
            if path.is_dir():
                files += _in_folder(path, str(path.resolve()))
            elif path.is_file():
                files.append(InputFile(path, str(path.parent.resolve()), path.name))
            else:
                raise InputError.at(path, None, "this is not a regular file. Save it to one first.")
        if not files:
            raise InputError.at(pattern, None, "no such file." if not paths else "it is empty.")
        for file in files:
            found.setdefault(f"{file.root}/{file.relative}", file)
    if not found:
        raise InputError("Name at least one file to ingest.")
    return list(found.values())


def describe(path: Path, role: str) -> RunFile:
    """A file's size and hash, before it is kept."""
    try:
        if not path.is_file():
            raise InputError.at(path, None, "no such file.")
        if (size := path.stat().st_size) > LARGEST_KEPT_BYTES:
            limit = LARGEST_KEPT_BYTES >> 30
            raise InputError.at(path, None, f"the file is over {limit} GB. Is it the right one?")
        return RunFile(
            role, str(path.parent.resolve() / path.name), None, size, sha256_of(path), None
        )
    except OSError as error:
        raise InputError.at(path, None, f"cannot be read: {error.strerror}.") from None


def keep(file: RunFile, path: Path, objects: Objects) -> RunFile:
    """Copy a file in, making sure that it is still what the run read."""
    name = objects.put_file(path)
    if not name.startswith(file.sha256):
        raise InputError.at(path, None, "the file changed while it was being read. Try again.")
    return RunFile(file.role, file.path, None, file.size_bytes, file.sha256, name)


def map_paths(value: Any, change: Callable[[Path], Path]) -> Any:
    """Parameters, or any value in them, with a function applied to every path."""
    if isinstance(value, Parameters):
        return value.model_copy(update={name: map_paths(item, change) for name, item in value})
    if isinstance(value, list | tuple):
        return type(value)(map_paths(item, change) for item in value)
    if isinstance(value, dict):
        return {key: map_paths(item, change) for key, item in value.items()}
    return change(value) if isinstance(value, Path) else value


def option_paths(parameters: Parameters) -> list[Path]:
    found: list[Path] = []

    def note(path: Path) -> Path:
        found.append(path)
        return path

    map_paths(parameters, note)
    return found


def restore(file: RunFile, store: Store, objects: Objects) -> InputFile:
    """A recorded file, readable again under its own name."""
    name = file.name
    if file.object is not None:
        path = objects.path(file.object)
    else:
        path = store.waveform_path(file.root or "", file.path, file.sha256, store.roots())
        if problem := file_problem(path, file.size_bytes, file.sha256):
            raise DataError(f"Waveform file {path} {problem}.")
    if path.name != name:
        (folder := objects.scratch_path()).mkdir()
        kept, path = path, folder / (name if name.strip(". ") and ":" not in name[:2] else "file")
        try:
            path.symlink_to(kept)
        except OSError:
            shutil.copyfile(kept, path)
    return InputFile(path, file.root or "", file.path if file.root else name)
