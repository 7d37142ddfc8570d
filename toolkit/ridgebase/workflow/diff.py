"""What differs between two runs, or two versions: parameters, inputs and results."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import sqlalchemy as sa

from ridgebase.archive.frames import to_frame
from ridgebase.archive.keys import match, same_values
from ridgebase.archive.objects import Objects
from ridgebase.archive.rows import read_version
from ridgebase.archive.runs import Run, find_run
from ridgebase.archive.shapes import KINDS, Shape
from ridgebase.archive.store import Store
from ridgebase.archive.versions import Request, Version, find_version, no_such_version
from ridgebase.errors import InputError
from ridgebase.physics.geodesy import range_and_azimuth
from ridgebase.workflow.compare import key_text, object_arrays


@dataclass(frozen=True)
class TableDifference:
    """One table's rows that only one side has, and those that changed.

    ``changed`` has the key, then ``<column>_before`` and ``<column>_after`` for each column that
    differs anywhere. ``summary`` has a line for each such column.
    """

    view: str
    added: pd.DataFrame
    removed: pd.DataFrame
    changed: pd.DataFrame
    summary: tuple[str, ...]

    def __str__(self) -> str:
        counts = f"{len(self.added):,} added, {len(self.removed):,} removed, "
        return "\n    ".join([f"{self.view}: {counts}{len(self.changed):,} changed", *self.summary])


@dataclass(frozen=True)
class Difference:
    """``parameters`` and ``inputs`` map each name that differs to its value on either side."""

    before: str
    after: str
    parameters: Mapping[str, tuple[Any, Any]]
    inputs: Mapping[str, tuple[Any, Any]]
    tables: Mapping[str, TableDifference]

    def __str__(self) -> str:
        lines = [f"{self.before} -> {self.after}"]
        for title, pairs in (("Parameters", self.parameters), ("Inputs", self.inputs)):
            lines.append(f"{title}:{'' if pairs else ' the same'}")
            lines += [
                f"  {name}: {json.dumps(old)} -> {json.dumps(new)}"
                for name, (old, new) in pairs.items()
            ]
        lines.append(f"Results:{'' if self.tables else ' the same'}")
        return "\n".join([*lines, *(f"  {table}" for table in self.tables.values())])


@dataclass(frozen=True)
class _Side:
    label: str
    run: Run
    versions: dict[str, Version | None]


def _side(connection: sa.Connection, given: str, experiment: str | None) -> _Side:
    if re.fullmatch("[0-9]+", given):
        run = find_run(connection, int(given))
        versions = {
            each.dataset.kind: find_version(connection, each.dataset, each.version)
            if each.version
            else None
            for each in run.outputs
        }
        return _Side(f"run {run.id} ({run.title})", run, versions)
    path, at, number = given.partition("@")
    parts = path.split("/")
    if len(parts) < 3 and parts[0] in KINDS and experiment is not None:
        parts.insert(0, experiment)
    if len(parts) not in (2, 3) or parts[1] not in KINDS:
        raise InputError(
            f"{given!r} is neither a run's number nor a version such as orca/picks/main@2 "
            "(or picks@2, with -e orca)."
        )
    request = Request.parse(parts[0], parts[1], "".join(parts[2:]) + at + number)
    if (version := find_version(connection, request.dataset, request.pin)) is None:
        raise no_such_version(connection, request)
    return _Side(str(version), find_run(connection, version.run), {parts[1]: version})


def _settings(run: Run) -> dict[str, Any]:
    chosen = {f"{name} (chosen)": value for name, value in run.chosen.items()}
    return {
        "method": run.title,
        **run.parameters,
        **chosen,
        "seed": run.seed,
        "code": run.code_hash[:12],
    }


def _sources(run: Run) -> dict[str, Any]:
    read: dict[str, Any] = {}
    for each in run.inputs:
        if each.version is not None:
            kind = each.dataset.kind
            read[kind] = f"{read[kind]}, {each}" if kind in read else str(each)
    return read | {f"file {file.name}": file.sha256[:12] for file in run.files}


def _unequal(before: Mapping[str, Any], after: Mapping[str, Any]) -> dict[str, tuple[Any, Any]]:
    pairs = {name: (before.get(name), after.get(name)) for name in {**before, **after}}
    return {name: pair for name, pair in pairs.items() if pair[0] != pair[1]}


def _array_changes(objects: Objects, old: str | None, new: str | None) -> Iterator[str]:
    before, after = (object_arrays(objects, name) if name else None for name in (old, new))
    for name, values in (before or {}).items():
        other = (after or {}).get(name)
        if other is None or other.shape != values.shape:
            yield f"{name} has another shape"
        elif values.dtype.kind == "f" and (change := np.abs(other - values))[change > 0].size:
            yield f"{name} by up to {np.nanmax(change):.4g}"


def _column_summary(old: pa.Table, new: pa.Table, shape: Shape, name: str, objects: Objects) -> str:
    rows = np.flatnonzero(~same_values(old[name], new[name]))
    head, row, kind = f"{name}: {len(rows):,} rows", int(rows[0]), shape.fields[name].type
    if kind == "object":
        found = ", ".join(_array_changes(objects, old[name][row].as_py(), new[name][row].as_py()))
        return f"{head}; at {key_text(new, shape, row)}: {found or 'the file differs'}"
    if kind == "real":
        change = (new[name].to_numpy() - old[name].to_numpy())[rows]
        if np.isfinite(change).any():
            row = int(rows[np.nanargmax(np.abs(change))])
            head += f", rms change {np.sqrt(np.nanmean(change**2)):.4g}; largest"
    values = (table[name][row].as_py() for table in (old, new))
    before, after = (f"{v:.9g}" if isinstance(v, float) else repr(v) for v in values)
    return f"{head} at {key_text(new, shape, row)}: {before} -> {after}"


def _table_difference(
    before: pa.Table, after: pa.Table, shape: Shape, objects: Objects
) -> TableDifference:
    position = match(after, before, shape.key)
    old, new = before.take(position[position >= 0]), after.filter(position >= 0)
    differs = {name: ~same_values(old[name], new[name]) for name in shape.fields}
    names = [name for name, mask in differs.items() if mask.any()]
    rows = np.logical_or.reduce(list(differs.values()))
    old, new = old.filter(rows), new.filter(rows)
    sides = {"before": to_frame(old, shape), "after": to_frame(new, shape)}
    changed = sides["after"][list(shape.key)].assign(
        **{f"{name}_{side}": frame[name] for name in names for side, frame in sides.items()}
    )
    summary = [_column_summary(old, new, shape, name, objects) for name in names]
    if {"latitude", "longitude"} & set(names):
        ends = (frame[name] for frame in sides.values() for name in ("latitude", "longitude"))
        changed["moved_m"] = 1000 * range_and_azimuth(*ends)[0]
        if changed["moved_m"].notna().any():
            summary.insert(0, f"moved by up to {changed['moved_m'].max():,.1f} m")
    added, removed = after.filter(position < 0), before.filter(match(before, after, shape.key) < 0)
    frames = (to_frame(added, shape), to_frame(removed, shape), changed)
    return TableDifference(shape.view, *frames, tuple(summary))


def diff(store: Store, before: str, after: str, experiment: str | None) -> Difference:
    tables, objects = {}, store.objects()
    with store.database.reading() as connection:
        one, two = _side(connection, before, experiment), _side(connection, after, experiment)
        kinds = sorted(one.versions.keys() & two.versions.keys())
        if not kinds:
            raise InputError(f"{one.label} and {two.label} hold no data of the same kind.")
        for shape in (shape for kind in kinds for shape in KINDS[kind]):
            old, new = (read_version(connection, shape, s.versions[shape.kind]) for s in (one, two))
            found = _table_difference(old, new, shape, objects)
            if len(found.added) or len(found.removed) or len(found.changed):
                tables[shape.view] = found
    parameters = _unequal(_settings(one.run), _settings(two.run))
    inputs = _unequal(_sources(one.run), _sources(two.run))
    return Difference(one.label, two.label, parameters, inputs, tables)
