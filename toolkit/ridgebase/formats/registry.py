"""Finding the format of a file."""

from __future__ import annotations

import importlib
import pkgutil
from functools import cache
from pathlib import Path
from typing import cast

import ridgebase.formats
from ridgebase.errors import InputError
from ridgebase.formats.contract import Format

HEAD_BYTES = 65536


@cache
def all_formats() -> dict[str, Format]:
    """Every format, by name."""
    modules = (
        importlib.import_module(f"ridgebase.formats.{found.name}")
        for found in pkgutil.iter_modules(ridgebase.formats.__path__)
    )
    return {module.NAME: cast(Format, module) for module in modules if hasattr(module, "KINDS")}


def find_format(path: Path, kind: str, name: str | None = None) -> Format:
    """The format the user named, or else the one that recognises the file."""
    accepted = {key: each for key, each in all_formats().items() if kind in each.KINDS}
    choices = ", ".join(sorted(accepted))
    if name is not None:
        if name not in accepted:
            raise InputError(f"{name!r} is not a format for {kind}. Choose from: {choices}.")
        return accepted[name]
    with path.open("rb") as file:
        head = file.read(HEAD_BYTES)
    if not head:
        raise InputError.at(path, None, "the file is empty.")
    for fallback in (False, True):
        tier = (each for each in accepted.values() if getattr(each, "FALLBACK", False) == fallback)
        found = [each for each in tier if each.detect(path, head)]
        if len(found) == 1:
            return found[0]
        if found:
            names = " or ".join(each.NAME for each in found)
            raise InputError.at(path, None, f"this could be {names}. Choose with --format.")
    raise InputError.at(
        path, None, f"this is not in a format known for {kind} ({choices}). Try --format."
    )
