"""What every format module offers.

A format is one module in this package with:

``NAME``
    What ``--format`` calls it.
``KINDS``
    The kinds of ingest that accept it.
``detect(path, head)``
    Whether the file, which starts with the bytes ``head``, is in this format. Never raises.
``read(path, kind, options)``
    The file's ``Contents``. Raises ``InputError`` with the file, line and cause.

A module may add ``FALLBACK = True``, to be tried only when no other format claims the file, and a
``write`` function for its export. A file that starts with a header naming the kind's columns is
offered only to formats that add ``HEADED = True``.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Protocol

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class ReadOptions:
    """What the user said about a file. It beats the file's own header, which beats a guess."""

    station: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    encoding: str | None = None
    sheet: str | None = None
    decimal: Literal["point", "comma"] | None = None
    date_order: Literal["ymd", "dmy", "mdy"] | None = None
    time_scale: Literal["utc", "gps"] | None = None
    date: str | None = None
    crs: str | None = None
    water_speed_m_s: float | None = None
    salinity: float | None = None
    gather: Literal["receiver", "shot"] | None = None
    variable: str | None = None
    weight_uncertainties_s: tuple[float, ...] | None = None


@dataclass(frozen=True)
class Contents:
    """What one file holds.

    ``tables`` maps a kind (``stations``, ``shots``, ``picks``...) to a frame with that kind's
    plain-table columns, absolute times as nullable int64 ``*_ns``, and ``line``, the line or
    record that each row came from. A file may hold several kinds. ``values`` carries what is not
    a table, such as a grid, a model or response stages. A shot's line name is ``survey_line``.
    """

    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    values: Mapping[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


class Format(Protocol):
    NAME: str
    KINDS: tuple[str, ...]

    def detect(self, path: Path, head: bytes) -> bool: ...

    def read(self, path: Path, kind: str, options: ReadOptions) -> Contents: ...
