"""The repository of one table, on which the others are built."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ridgebase.archive.changes import Clear, Merge, Withdraw
from ridgebase.archive.frames import to_frame, to_keys, to_rows
from ridgebase.archive.shapes import SHAPE_OF_VIEW
from ridgebase.archive.versions import Version
from ridgebase.archive.workspace import Workspace
from ridgebase.errors import InputError


def shot_code(code: object) -> str:
    """A source's code without leading zeros: shots 001001 and 1001 are the same."""
    text = str(code).strip()
    return (text.lstrip("0") or "0") if text.isdigit() else text


class Table:
    """Typed reads and writes of one table, known by the name of its view.

    Frames have the table's columns, with stations and sources as codes. A filter is a column
    name with one value or several; None means no filter. Writes need a run, and take effect when
    it ends. A frame may carry ``from_file`` and ``line_number``, for error messages.
    """

    def __init__(self, workspace: Workspace, view: str) -> None:
        if view not in SHAPE_OF_VIEW:
            raise InputError(
                f"There is no table {view!r}. Try: {', '.join(sorted(SHAPE_OF_VIEW))}."
            )
        self._workspace = workspace
        self._shape = SHAPE_OF_VIEW[view]

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(self._shape.fields)

    def version(self, dataset: str | None = None) -> Version | None:
        """The version being read, or None if the experiment has no such data."""
        return self._workspace.resolve(self._workspace.request(self._shape.kind, dataset))

    def rows(
        self, dataset: str | None = None, *, columns: Sequence[str] | None = None, **where: Any
    ) -> pd.DataFrame:
        """The stored rows in key order. ``dataset`` is like ``trial@3`` or ``orca/main``."""
        self._check_names(columns or ())
        request = self._workspace.request(self._shape.kind, dataset)
        rows = self._workspace.read(self._shape, request, columns=columns, where=self._where(where))
        return to_frame(rows, self._shape)

    def frame(self, dataset: str | None = None, **where: Any) -> pd.DataFrame:
        """The rows, with any columns derived from them."""
        return self.rows(dataset, **where)

    def staged(self) -> pd.DataFrame:
        """The rows as they would stand if the run ended now."""
        return to_frame(self._workspace.staged(self._shape), self._shape)

    def merge(self, frame: pd.DataFrame) -> None:
        """Add whole rows, in place of any with the same key."""
        self._workspace.write(self._shape, Merge(to_rows(frame, self._shape)))

    def replace(self, frame: pd.DataFrame, **where: Any) -> None:
        """Put these rows in place of all that match the filter, or of the whole table."""
        rows = to_rows(frame, self._shape)
        self._workspace.write(self._shape, Clear(self._where(where)), Merge(rows))

    def clear(self, **where: Any) -> None:
        """Withdraw the rows that match the filter, or all rows."""
        self._workspace.write(self._shape, Clear(self._where(where)))

    def remove(self, keys: pd.DataFrame) -> None:
        """Withdraw the rows that match these on the key columns present."""
        names = [name for name in self._shape.key if name in keys]
        if not names:
            raise InputError(f"Say which rows to withdraw by {', '.join(self._shape.key)}.")
        self._workspace.write(self._shape, Withdraw(to_keys(keys, self._shape, names)))

    def _check_names(self, names: Iterable[str]) -> None:
        if unknown := [name for name in names if name not in self._shape.fields]:
            known = ", ".join(self._shape.fields)
            raise InputError(f"{self._shape.view} has no stored column {unknown[0]}. Try: {known}.")

    def _where(self, where: Mapping[str, Any]) -> dict[str, list[object]]:
        self._check_names(where)
        filters: dict[str, list[object]] = {}
        for name, given in where.items():
            if given is None:
                continue
            several = isinstance(given, Iterable) and not isinstance(given, str)
            values = (
                [v.item() if isinstance(v, np.generic) else v for v in given]
                if several
                else [given.item() if isinstance(given, np.generic) else given]
            )
            field = self._shape.fields[name]
            if field.type in ("name", "text"):
                values = [str(value) for value in values]
            if field.names == "source":
                values += [shot_code(value) for value in values]
            filters[name] = list(dict.fromkeys(values))
        return filters
