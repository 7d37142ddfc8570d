"""The versioned tables as frames see them: codes in place of ids, and no version columns."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import pyarrow as pa
import sqlalchemy as sa

from ridgebase_schema import metadata

_ARROW_TYPES = {
    "real": pa.float64(),
    "integer": pa.int64(),
    "instant": pa.int64(),
    "flag": pa.bool_(),
    "text": pa.string(),
    "object": pa.string(),
    "name": pa.string(),
}


@dataclass(frozen=True)
class Field:
    """One column. ``names`` is the table that holds its codes, if it refers to one."""

    name: str
    column: str
    type: str
    nullable: bool
    doc: str
    names: str | None = None
    default: object = None
    low: float | None = None
    high: float | None = None
    above: float | None = None
    choices: tuple[str, ...] | None = None

    @property
    def arrow_type(self) -> pa.DataType:
        return _ARROW_TYPES[self.type]


@dataclass(frozen=True)
class Shape:
    """One versioned table."""

    name: str
    kind: str
    view: str
    doc: str
    key: tuple[str, ...]
    fields: dict[str, Field]

    @property
    def table(self) -> sa.Table:
        return metadata.tables[self.name]

    @cached_property
    def schema(self) -> pa.Schema:
        return pa.schema([(field.name, field.arrow_type) for field in self.fields.values()])

    def empty(self) -> pa.Table:
        return self.schema.empty_table()


def _shape(table: sa.Table) -> Shape:
    fields = [
        Field(
            name=column.name.removesuffix("_id") if "names" in column.info else column.name,
            column=column.name,
            nullable=bool(column.nullable),
            doc=column.doc or "",
            **column.info,
        )
        for column in table.columns
        if column.info
    ]
    return Shape(
        name=table.name,
        kind=table.info["kind"],
        view=table.info["view"],
        doc=table.info["doc"],
        key=tuple(field.name for field in fields if field.column in table.info["key"]),
        fields={field.name: field for field in fields},
    )


SHAPES = {name: _shape(table) for name, table in metadata.tables.items() if "kind" in table.info}

KINDS = {
    kind: tuple(shape for _, shape in sorted(SHAPES.items()) if shape.kind == kind)
    for kind in sorted({shape.kind for shape in SHAPES.values()})
}

SHAPE_OF_VIEW = {shape.view: shape for shape in SHAPES.values()}
