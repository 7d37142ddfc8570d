"""The code and packages that a run used."""

from __future__ import annotations

import contextlib
import hashlib
import inspect
import marshal
import platform
import re
from functools import cache
from importlib import metadata
from importlib.resources import files
from pathlib import Path

from ridgebase.declaration import Declaration

_PRESENTATION = ("cli", "plots", "report", "exports")


@cache
def environment() -> dict[str, str]:
    required = (each for each in metadata.requires("ridgebase") or () if "extra ==" not in each)
    packages = ["ridgebase", *(re.split(r"[^\w.-]", each)[0] for each in required)]
    found = {"python": platform.python_version(), "platform": platform.platform()}
    for name in packages:
        with contextlib.suppress(metadata.PackageNotFoundError):
            found[name] = metadata.version(name)
    return found


@cache
def _own_hash() -> str:
    """Covers every source file that can change a result."""
    digest, root = hashlib.sha256(), Path(__file__).parents[1]
    for path in sorted([*root.rglob("*.py"), *root.rglob("*.csv")]):
        relative = path.relative_to(root)
        if relative.parts[0] not in _PRESENTATION:
            digest.update(relative.as_posix().encode() + path.read_bytes())
    for view in sorted((files("ridgebase.sql") / "views").iterdir(), key=lambda file: file.name):
        digest.update(view.read_bytes())
    return digest.hexdigest()


def is_built_in(declaration: Declaration) -> bool:
    return declaration.function.__module__.startswith("ridgebase.")


def code_hash(declaration: Declaration) -> str:
    """A hash of Ridgebase's source and, for a user's method, of the module that defines it."""
    if is_built_in(declaration):
        return _own_hash()
    function = declaration.function
    try:
        source = inspect.getsource(inspect.getmodule(function) or function).encode()
    except (OSError, TypeError):
        source = marshal.dumps(function.__code__)
    return hashlib.sha256(_own_hash().encode() + source).hexdigest()
