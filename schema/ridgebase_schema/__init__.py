"""The tables of a Ridgebase archive, one module per subject."""

import importlib
import pkgutil

from ridgebase_schema.columns import metadata

for _module in pkgutil.iter_modules(__path__):
    if not _module.ispkg:
        importlib.import_module(f"{__name__}.{_module.name}")

__all__ = ["metadata"]
