"""Finding declarations. A built-in one is the module of the same name in its role's package."""

from __future__ import annotations

import importlib
import importlib.util
import pkgutil
import sys
from difflib import get_close_matches
from pathlib import Path

from ridgebase.declaration import REGISTRY, Declaration, Role
from ridgebase.errors import InputError

PACKAGES: dict[Role, str] = {
    "method": "ridgebase.methods",
    "ingest": "ridgebase.ingest",
    "edit": "ridgebase.edits",
    "plot": "ridgebase.plots",
    "export": "ridgebase.exports",
}


def _modules(role: Role) -> dict[str, str]:
    package = importlib.import_module(PACKAGES[role])
    return {
        found.name.replace("_", "-"): f"{package.__name__}.{found.name}"
        for found in pkgutil.iter_modules(package.__path__)
        if not found.ispkg
    }


def names(role: Role) -> list[str]:
    """The names of a role's declarations, without importing any."""
    return sorted({*_modules(role), *(name for each, name in REGISTRY if each == role)})


def find(role: Role, name: str) -> Declaration:
    name = name.replace("_", "-")
    if (role, name) not in REGISTRY and (module := _modules(role).get(name)):
        importlib.import_module(module)
    if (role, name) not in REGISTRY:
        close = get_close_matches(name, names(role), n=1)
        hint = f"Did you mean {close[0]}?" if close else f"Choose from: {', '.join(names(role))}."
        own = "If it is your own, load it with --plugin FILE. " if role == "method" else ""
        raise InputError(f"There is no {role} {name!r}. {own}{hint}")
    return REGISTRY[role, name]


def declarations(role: Role) -> list[Declaration]:
    return [find(role, name) for name in names(role)]


def load_plugin(path: Path) -> None:
    """Run a user's Python file, so that the methods it declares can be found."""
    spec = importlib.util.spec_from_file_location(f"ridgebase_plugin_{path.stem}", path)
    if spec is None or spec.loader is None or not path.is_file():
        raise InputError(f"{path} is not a Python file.")
    sys.modules[spec.name] = module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
