"""The metadata, and the few column types that every table is built from.

Each type is one that SQLite's STRICT tables and PostgreSQL both hold exactly. A column's
``info`` repeats its limits, so that bad values are caught, with their line, before any write.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import sqlalchemy as sa

metadata = sa.MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_N_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        "ck": "ck_%(table_name)s_%(constraint_name)s",
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
    }
)

INTEGER = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
REAL = sa.Double[float]().with_variant(sa.REAL(), "sqlite")
FLAG = sa.Boolean().with_variant(sa.Integer(), "sqlite")
TEXT = sa.Text()

Column = sa.Column[Any]

ALWAYS_NS = -(2**62)
"""The start of an epoch that has none. Keys cannot be null; views show this as null."""


def _column(name: str, sql_type: Any, doc: str, null: bool, *extra: Any, **info: Any) -> Column:
    info = {key: value for key, value in info.items() if value is not None}
    return sa.Column(name, sql_type, *extra, nullable=null, doc=doc, info=info)


def real(
    name: str,
    doc: str,
    *,
    null: bool = False,
    low: float | None = None,
    high: float | None = None,
    above: float | None = None,
) -> Column:
    """A finite number, with ``low <= value <= high`` and ``value > above`` where given."""
    return _column(name, REAL, doc, null, type="real", low=low, high=high, above=above)


def sd(name: str, of: str = "") -> Column:
    """An optional standard deviation."""
    return real(name, f"Standard deviation{' of ' + of if of else ''}", null=True, low=0)


def integer(
    name: str,
    doc: str,
    *,
    null: bool = False,
    low: int | None = None,
    high: int | None = None,
    default: int | None = None,
) -> Column:
    return _column(name, INTEGER, doc, null, type="integer", low=low, high=high, default=default)


def count(name: str, doc: str, *, null: bool = False) -> Column:
    return integer(name, doc, null=null, low=0)


def instant(name: str, doc: str, *, null: bool = False) -> Column:
    """UTC nanoseconds since 1970. Views show it as a timestamp without the ``_ns``."""
    return _column(name, INTEGER, doc, null, type="instant")


def flag(name: str, doc: str, *, default: bool | None = None, null: bool = False) -> Column:
    return _column(name, FLAG, doc, null, type="flag", default=default)


def text(
    name: str,
    doc: str,
    *,
    null: bool = False,
    default: str | None = None,
    choices: Sequence[str] | None = None,
) -> Column:
    return _column(name, TEXT, doc, null, type="text", default=default, choices=choices)


def stored(name: str, doc: str, *, null: bool = False) -> Column:
    """The name of a file in the object store."""
    return _column(name, TEXT, doc, null, sa.ForeignKey("object.name"), type="object")


def named(name: str, table: str, doc: str, *, null: bool = False) -> Column:
    """A reference to a station, source or instrument. Frames and views show its code."""
    key = sa.ForeignKey(f"{table}.id")
    return _column(f"{name}_id", INTEGER, doc, null, key, type="name", names=table)


def station(*, null: bool = False) -> Column:
    return named("station", "station", "Station code", null=null)


def source(name: str = "source", doc: str = "Shot or earthquake", *, null: bool = False) -> Column:
    return named(name, "source", doc, null=null)


def channel() -> Column:
    return text("channel", "Channel code; empty for the station as a whole", default="")


def phase() -> Column:
    return text("phase", "Phase name")


def path_key() -> tuple[Column, ...]:
    """The key of a measurement on one path. Station leads, so a gather's rows lie together."""
    return station(), source(), phase(), channel()


def status() -> Column:
    return text("status", "`ok`, or the reason for rejection", default="ok")


def latitude(name: str = "latitude", doc: str = "WGS84 degrees", *, null: bool = True) -> Column:
    return real(name, doc, null=null, low=-90, high=90)


def longitude(name: str = "longitude", doc: str = "WGS84 degrees", *, null: bool = True) -> Column:
    return real(name, doc, null=null, low=-180, high=180)


def _checks(column: Column) -> list[sa.CheckConstraint]:
    name, info = f'"{column.name}"', column.info
    limits = (("low", ">="), ("high", "<="), ("above", ">"))
    terms = [f"{name} {sign} {info[limit]}" for limit, sign in limits if limit in info]
    if "choices" in info:
        terms.append(f"{name} IN ({', '.join(repr(choice) for choice in info['choices'])})")
    return [sa.CheckConstraint(" AND ".join(terms), name=column.name)] if terms else []


def plain_table(name: str, doc: str, *items: Any, **options: Any) -> sa.Table:
    """A STRICT table whose columns' limits become named check constraints."""
    checks = [check for item in items if isinstance(item, sa.Column) for check in _checks(item)]
    info = {"doc": doc, **options.pop("info", {})}
    return sa.Table(name, metadata, *items, *checks, info=info, sqlite_strict=True, **options)


def versioned_table(
    name: str, doc: str, *columns: Column, kind: str, view: str, key: Sequence[Column] = ()
) -> sa.Table:
    """A table of science, each of whose rows lives through a span of one dataset's versions.

    Version *v* holds the rows with ``added_in <= v`` and ``retired_in`` null or above *v*.
    ``key`` identifies a row within a version; a table without one holds a single row.
    ``view`` names the DuckDB view that shows the table.
    """
    version = ["version.dataset_id", "version.number"]
    keys = [column.name for column in key]
    return plain_table(
        name,
        doc,
        sa.Column("dataset_id", INTEGER, nullable=False),
        *key,
        sa.Column("added_in", INTEGER, nullable=False),
        sa.Column("retired_in", INTEGER),
        *columns,
        sa.PrimaryKeyConstraint("dataset_id", *keys, "added_in"),
        sa.ForeignKeyConstraint(["dataset_id", "added_in"], version),
        sa.ForeignKeyConstraint(["dataset_id", "retired_in"], version),
        sa.CheckConstraint("retired_in > added_in", name="span"),
        info={"kind": kind, "view": view, "key": keys},
        sqlite_with_rowid=False,
    )
