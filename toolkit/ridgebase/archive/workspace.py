"""One run's window on the archive: it notes every version read, and holds writes until the end."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pyarrow as pa

from ridgebase.archive.changes import Change, Clear, Merge, Withdraw, apply_changes
from ridgebase.archive.rows import Where, read_version, rows_added_by
from ridgebase.archive.shapes import KINDS, Shape
from ridgebase.archive.store import Store
from ridgebase.archive.versions import (
    MAIN,
    Dataset,
    Request,
    Version,
    find_version,
    newest_versions,
    no_such_version,
)
from ridgebase.errors import InputError

Changes = dict[str, list[Change]]
"""What to do to each table of one dataset."""


@dataclass
class Workspace:
    """Reads see one fixed version of each dataset, and never this run's own writes.

    ``requested`` maps a kind to the name or version to read in place of ``main``. ``held`` fixes
    what "newest" means, to replay a run. An ingest names its kind in ``ingesting``: it then reads
    and writes that kind under ``name``, and adds anything else to the datasets it reads.
    ``superseded`` lists the versions of that kind whose rows it replaces.
    """

    store: Store
    experiment: str
    name: str = MAIN
    requested: Mapping[str, str] = field(default_factory=dict)
    held: Mapping[Request, int | None] = field(default_factory=dict)
    ingesting: str | None = None
    writable: bool = False
    superseded: Sequence[int] = ()

    def __post_init__(self) -> None:
        self.objects = self.store.objects()
        self.inputs: dict[Request, Version | None] = {}
        self._changes: dict[str, Changes] = defaultdict(lambda: defaultdict(list))
        self._newest: dict[str, dict[Dataset, Version]] = {}
        self._tables: dict[object, pa.Table] = {}

    def request(self, kind: str, dataset: str | None = None) -> Request:
        """What a read of this kind means. ``dataset`` is like ``trial@3`` or ``orca/main``."""
        if dataset is None and kind == self.ingesting:
            return Request(self.output(kind))
        other, _, text = (dataset or self.requested.get(kind, MAIN)).rpartition("/")
        return Request.parse(other or self.experiment, kind, text)

    def output(self, kind: str) -> Dataset:
        if self.ingesting not in (None, kind):
            return Dataset(self.experiment, kind, self.request(kind).dataset.name)
        return Dataset(self.experiment, kind, self.name)

    def resolve(self, request: Request) -> Version | None:
        """The version that answers a request, noted as an input."""
        if request not in self.inputs:
            number = self.held.get(request, request.pin)
            self.inputs[request] = None if number is None else self._find(request, number)
        return self.inputs[request]

    def _find(self, request: Request, number: int) -> Version | None:
        wanted = request.dataset
        with self.store.database.reading() as connection:
            if wanted.experiment not in self._newest:  # all at once, so that they belong together
                self._newest[wanted.experiment] = newest_versions(connection, wanted.experiment)
            found = self._newest[wanted.experiment].get(wanted)
            if number and (found is None or found.number != number):
                found = find_version(connection, wanted, number)
            may_be_empty = (
                Dataset(self.experiment, wanted.kind),
                Dataset(self.experiment, self.ingesting or "", self.name),
            )
            if found is None and (number or wanted not in may_be_empty):
                raise no_such_version(connection, request)
        return found

    def read(
        self,
        shape: Shape,
        request: Request | None = None,
        *,
        columns: Sequence[str] | None = None,
        where: Where | None = None,
    ) -> pa.Table:
        request = request or self.request(shape.kind)
        key = (request, shape.name, None if columns is None else tuple(columns))
        if not where and key in self._tables:
            return self._tables[key]
        version = self.resolve(request)
        with self.store.database.reading() as connection:
            rows = read_version(connection, shape, version, columns=columns, where=where)
        if not where:
            self._tables[key] = rows
        return rows

    def staged(self, shape: Shape) -> pa.Table:
        """A table as it would stand if the run ended now."""
        changes = self._changes.get(shape.kind, {}).get(shape.name, [])
        return apply_changes(self.read(shape), [*self._superseding(shape), *changes], shape)

    def _superseding(self, shape: Shape) -> list[Change]:
        """Positions stay in sight until the end, as a new log must be set beside the old one."""
        if shape.kind != self.ingesting or not shape.key or "located_by" in shape.fields:
            return []
        if not self.superseded or (version := self.resolve(self.request(shape.kind))) is None:
            return []
        with self.store.database.reading() as connection:
            theirs = rows_added_by(connection, shape, version, self.superseded)
        return [Withdraw(theirs.select(shape.key))]

    def write(self, shape: Shape, *changes: Change) -> None:
        if not self.writable:
            raise InputError(
                "Data are written only by a run. Use an ingest, or a function declared with "
                "@ridgebase.method, so that the change is recorded."
            )
        self._changes[shape.kind][shape.name].extend(changes)

    def outputs(self) -> dict[Dataset, Changes]:
        """Every dataset written, with its changes.

        A kind that was read from one dataset and is written to another branches, as in git: the
        result is the version read with the changes applied.
        """
        written = {}
        for kind, changes in self._changes.items():
            request, target = self.request(kind), self.output(kind)
            if self.inputs.get(request) is not None and request.dataset != target:
                changes = {each.name: [Clear({}), Merge(self.staged(each))] for each in KINDS[kind]}
            written[target] = dict(changes)
        return written
