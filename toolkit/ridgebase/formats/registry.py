"""Finding the format of a file."""

from __future__ import annotations

import importlib
import pkgutil
from functools import cache
from pathlib import Path
from typing import cast

import ridgebase.formats
from ridgebase.errors import InputError
from ridgebase.formats import limits, table
from ridgebase.formats.contract import Contents, Format, ReadOptions

HEAD_BYTES = 65536


@cache
def all_formats() -> dict[str, Format]:
    """Every format, by name."""
    modules = (
        importlib.import_module(f"ridgebase.formats.{found.name}")
        for found in pkgutil.iter_modules(ridgebase.formats.__path__)
    )
    return {module.NAME: cast(Format, module) for module in modules if hasattr(module, "KINDS")}


def _head(path: Path) -> bytes:
    limits.checked_size(path)
    try:
        with path.open("rb") as file:
            return file.read(HEAD_BYTES)
    except OSError as error:
        raise InputError.at(path, None, f"{error.strerror}. Check its permissions.") from None


def _other_kinds(path: Path, kind: str) -> str:
    """What the file looks like instead, as a sentence, if a format for other kinds claims it."""
    head, formats = _head(path), all_formats().values()
    for each in sorted(formats, key=lambda each: getattr(each, "FALLBACK", False)):
        if kind not in each.KINDS and each.NAME != "table" and each.detect(path, head):
            return f" It looks like {each.NAME}, which is ingested as {' or '.join(each.KINDS)}."
    return ""


def find_format(path: Path, kind: str, name: str | None = None) -> Format:
    """The format the user named, or else the one that recognises the file."""
    accepted = {key: each for key, each in all_formats().items() if kind in each.KINDS}
    choices = ", ".join(sorted(accepted))
    if name is not None:
        if name not in accepted:
            raise InputError(f"{name!r} is not a format for {kind}. Choose from: {choices}.")
        return accepted[name]
    head = _head(path)
    if kind in table.KINDS and table.names_its_columns(head, kind):
        accepted = {key: each for key, each in accepted.items() if getattr(each, "HEADED", False)}
    for fallback in (False, True):
        tier = (each for each in accepted.values() if getattr(each, "FALLBACK", False) == fallback)
        found = [each for each in tier if each.detect(path, head)]
        if len(found) == 1:
            return found[0]
        if found:
            names = " or ".join(each.NAME for each in found)
            raise InputError.at(path, None, f"this could be {names}. Choose with --format.")
    hint = _other_kinds(path, kind) or " Try --format."
    raise InputError.at(path, None, f"this is not in a format known for {kind} ({choices}).{hint}")


def read_file(path: Path, kind: str, found: Format, options: ReadOptions) -> Contents:
    """Read a file. If it was only presumed to be a table and fails, say what it looks like."""
    try:
        return found.read(path, kind, options)
    except InputError as error:
        if found.NAME != "table" or not (hint := _other_kinds(path, kind)):
            raise
        raise InputError(f"{error}{hint}") from None
