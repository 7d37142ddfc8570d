"""Reading a TOML file that is a list of like tables."""

from __future__ import annotations

import tomllib
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from ridgebase.declaration import Parameters
from ridgebase.errors import InputError

Entry = TypeVar("Entry", bound=Parameters)

_LARGEST_BYTES = 16 << 20


def read_toml(path: Path) -> dict[str, Any]:
    try:
        if path.stat().st_size > _LARGEST_BYTES:
            raise InputError.at(path, None, "this is too large to be the right file.")
        return tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise InputError.at(path, None, f"cannot be read: {error.strerror}.") from None
    except (tomllib.TOMLDecodeError, UnicodeError) as error:
        raise InputError.at(path, None, f"this is not valid TOML: {error}.") from None


def read_entries(path: Path, section: str, model: type[Entry]) -> list[Entry]:
    """The file's ``[[section]]`` tables. Keys above the first one are defaults for all."""
    shared = read_toml(path)
    tables = shared.pop(section, None)
    if not isinstance(tables, list) or not all(isinstance(each, dict) for each in tables):
        raise InputError.at(path, None, f"write each entry as a [[{section}]] table.")
    entries = []
    for number, table in enumerate(tables, 1):
        try:
            entries.append(model.model_validate(shared | table))
        except ValidationError as error:
            first = error.errors()[0]
            problem = f"{'.'.join(map(str, first['loc']))} {first['msg']}".strip()
            raise InputError.at(path, None, f"{section} {number}: {problem}.") from None
    return entries
