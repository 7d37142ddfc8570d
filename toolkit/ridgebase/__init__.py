"""An archive and query toolkit for ocean-bottom seismic experiments.

The names in ``__all__`` are public, and so is each method as a function, such as
``ridgebase.relocate(experiment, ...)``. ``api/surface.py`` lists the public members of the objects
that they return. Everything else, and every submodule, is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ridgebase.errors import ArchiveError, ConflictError, DataError, InputError, RidgebaseError

if TYPE_CHECKING:
    from ridgebase.api.archive import Archive, init, open, upgrade
    from ridgebase.api.experiment import Experiment
    from ridgebase.archive.runs import Run
    from ridgebase.context import RunContext
    from ridgebase.declaration import Parameters, method
    from ridgebase.studies.demo import demo

__all__ = [
    "Archive",
    "ArchiveError",
    "ConflictError",
    "DataError",
    "Experiment",
    "InputError",
    "Parameters",
    "RidgebaseError",
    "Run",
    "RunContext",
    "demo",
    "init",
    "method",
    "open",
    "upgrade",
]

_HOMES = {
    "Archive": "api.archive",
    "Experiment": "api.experiment",
    "Parameters": "declaration",
    "Run": "archive.runs",
    "RunContext": "context",
    "demo": "studies.demo",
    "init": "api.archive",
    "method": "declaration",
    "open": "api.archive",
    "upgrade": "api.archive",
}


def _methods() -> list[str]:
    import pkgutil

    package = import_module("ridgebase.methods")
    return [found.name for found in pkgutil.iter_modules(package.__path__) if not found.ispkg]


def __getattr__(name: str) -> Any:
    """Import on first use, so that the command line starts at once."""
    if name in _HOMES:
        return getattr(import_module(f"ridgebase.{_HOMES[name]}"), name)
    if name == "__version__":
        return import_module("importlib.metadata").version("ridgebase")
    if name in _methods():
        return import_module("ridgebase.workflow.catalog").find("method", name)
    raise AttributeError(f"module 'ridgebase' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted([*__all__, *_methods()])
