"""Instrument responses, stored stage by stage."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import pandas as pd

from ridgebase.archive.workspace import Workspace
from ridgebase.errors import InputError
from ridgebase.physics.responses import Response, response_at
from ridgebase.physics.stages import STAGES, Stage
from ridgebase.repositories.table import Table
from ridgebase_schema.columns import ALWAYS_NS

EVERY = "*"

_COLUMN_OF_FIELD = {"name": "description", "order": "poles"}
_SERIES = ("poles", "zeros", "numerator", "denominator", "coefficients")
_CURVE = ("frequency_hz", "amplitude", "phase_deg")
_KEY = ["station", "channel", "start_time_ns"]

Labelled = tuple[str, str, Response]


@dataclass(frozen=True)
class ResponseBook:
    """Every epoch of every channel, by (station, channel)."""

    epochs: Mapping[tuple[str, str], tuple[Response, ...]]

    def of(self, station: str, channel: str) -> tuple[Response, ...]:
        """A channel's own epochs; failing those its station's, its code's, or the general ones."""
        keys = ((station, channel), (station, EVERY), (EVERY, channel), (EVERY, EVERY))
        return next((self.epochs[key] for key in keys if key in self.epochs), ())

    def at(self, station: str, channel: str, time_ns: int | None) -> Response | None:
        return response_at(self.of(station, channel), time_ns)


def _or_none(value: Any) -> Any:
    return None if pd.isna(value) else value.item() if isinstance(value, np.generic) else value


def _epoch(row: Any) -> tuple[int | None, int | None]:
    start_ns = None if row.start_time_ns == ALWAYS_NS else int(row.start_time_ns)
    return start_ns, _or_none(row.end_time_ns)


def _overlap(response: Response, epoch: tuple[int | None, int | None]) -> bool:
    start_ns, end_ns = epoch
    pairs = ((response.start_ns, end_ns), (start_ns, response.end_ns))
    return all(start is None or end is None or start < end for start, end in pairs)


class Responses(Table):
    """Station or channel ``*`` stands for every one that has no response of its own."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, "responses")
        self._stages = Table(workspace, "response_stages")

    def read(self, dataset: str | None = None) -> ResponseBook:
        return self._book(self.rows(dataset), self._stages.rows(dataset))

    def write(self, responses: Iterable[Labelled]) -> None:
        """Store (station, channel, response) triples in place of any epochs that they overlap."""
        new: dict[tuple[str, str], list[Response]] = defaultdict(list)
        for station, channel, response in responses:
            if response in (epochs := new[station, channel]):
                continue
            if any(_overlap(response, (other.start_ns, other.end_ns)) for other in epochs):
                raise InputError(
                    f"Two different responses of {station} {channel} cover the same time. "
                    "Give each its own epoch, or ingest only one."
                )
            epochs.append(response)
        old = self.staged()
        stale = [
            any(_overlap(each, _epoch(row)) for each in new.get((row.station, row.channel), ()))
            for row in old.itertuples()
        ]
        if any(stale):
            self.remove(old.loc[stale, _KEY])
            self._stages.remove(old.loc[stale, _KEY])
        heads, stages = [], []
        for (station, channel), epochs in new.items():
            for response in epochs:
                start = ALWAYS_NS if response.start_ns is None else response.start_ns
                key = dict(zip(_KEY, (station, channel, start), strict=True))
                heads.append(key | self._head(response))
                stages += [key | _stage_row(*each) for each in enumerate(response.stages, 1)]
        if heads:
            ends = pd.array([head["end_time_ns"] for head in heads], dtype="Int64")
            self.merge(pd.DataFrame(heads).assign(end_time_ns=ends))
            self._stages.merge(pd.DataFrame(stages))

    def _head(self, response: Response) -> dict[str, Any]:
        series = [
            (number, role, complex(value).real, complex(value).imag)
            for number, stage in enumerate(response.stages, 1)
            for role in (*_SERIES, *_CURVE)
            for value in getattr(stage, role, ())
        ]
        table = pd.DataFrame(series, columns=["stage", "role", "real", "imaginary"])
        return {
            "end_time_ns": response.end_ns,
            "input_units": response.input_units or "unknown",
            "output_units": response.output_units or "unknown",
            "sensitivity": response.sensitivity,
            "sensitivity_frequency_hz": response.sensitivity_frequency_hz,
            "description": response.description or None,
            "object": self._workspace.objects.put_table(table) if series else None,
        }

    def _series(self, name: str) -> dict[tuple[int, str], tuple[complex, ...]]:
        table = self._workspace.objects.table(name)
        return {
            (number, role): tuple(
                rows["real"] + 1j * rows["imaginary"] if role in _SERIES[:2] else rows["real"]
            )
            for (number, role), rows in table.groupby(["stage", "role"])
        }

    def _book(self, heads: pd.DataFrame, stages: pd.DataFrame) -> ResponseBook:
        series = {name: self._series(name) for name in heads["object"].dropna().unique()}
        chains: dict[tuple[Any, ...], list[dict[str, Any]]] = defaultdict(list)
        for row in stages.sort_values("stage").to_dict("records"):
            chains[tuple(row[name] for name in _KEY)].append(row)
        epochs: dict[tuple[str, str], tuple[Response, ...]] = {}
        for head in heads.itertuples():
            chain = chains[head.station, head.channel, head.start_time_ns]
            response = Response(
                tuple(_stage(row, series.get(head.object, {})) for row in chain),
                *_epoch(head),
                _or_none(head.sensitivity),
                _or_none(head.sensitivity_frequency_hz),
                _or_none(head.description) or "",
            )
            key = head.station, head.channel
            epochs[key] = (*epochs.get(key, ()), response)
        return ResponseBook(epochs)


def _stage_row(number: int, stage: Stage) -> dict[str, Any]:
    scalars = {
        _COLUMN_OF_FIELD.get(field.name, field.name): getattr(stage, field.name)
        for field in fields(stage)
        if field.name not in (*_SERIES, *_CURVE)
    }
    known = {name: value for name, value in scalars.items() if value not in (None, "")}
    return {"stage": number, "kind": stage.kind, **known}


def _stage(row: Mapping[str, Any], series: Mapping[tuple[int, str], tuple[complex, ...]]) -> Stage:
    kind = STAGES[row["kind"]]
    values = {
        field.name: series.get((row["stage"], field.name), ())
        if field.name in (*_SERIES, *_CURVE)
        else _or_none(row[_COLUMN_OF_FIELD.get(field.name, field.name)])
        for field in fields(kind)
    }
    given: dict[str, Any] = {name: value for name, value in values.items() if value is not None}
    return kind(**given)
