"""What has been stored since each run, and which runs built on which."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass

from ridgebase.archive.runs import Input, Run, find_runs
from ridgebase.archive.store import Store
from ridgebase.archive.versions import Dataset, Request
from ridgebase_schema import provenance

_FITTED_TO = {"q-fit": "model"}
"""Q shares its dataset with the speeds that it was traced through. New speeds are stored beside the
old Q, so they seem to build on it, but they outdate it."""


def _changed_kinds(run: Run) -> set[str]:
    return {output.dataset.kind for output in run.outputs if output.changed}


@dataclass
class History:
    """Every successful run, and for each dataset the runs behind its versions, in order.

    A version's maker stored it. Its owner is the last run to have written all its rows again.
    """

    runs: dict[int, Run]
    makers: dict[Dataset, list[int]]
    owners: dict[Dataset, list[int]]

    @classmethod
    def of(cls, store: Store) -> History:
        with store.database.reading() as connection:
            runs = find_runs(connection, provenance.run.c.status == "ok")
        makers: dict[Dataset, list[int]] = defaultdict(list)
        owners: dict[Dataset, list[int]] = defaultdict(list)
        for run in runs:
            for output in run.outputs:
                for number in output.superseded:
                    owners[output.dataset][number - 1] = run.id
                if output.changed:
                    makers[output.dataset].append(run.id)
                    owners[output.dataset].append(run.id)
        return cls({run.id: run for run in runs}, dict(makers), dict(owners))

    def since(self, dataset: Dataset, version: int | None) -> list[int]:
        """The runs that have changed a dataset since a version."""
        return self.makers.get(dataset, [])[version or 0 :]

    def changers(self, read: Input) -> list[int]:
        """The runs that have changed an input since it was read. A pinned one never changes."""
        if read.request.pin:
            return []
        return self.since(read.dataset, read.passed_over or read.version)

    def behind(self, read: Input) -> list[int]:
        """The runs that made the version read, and the versions before it."""
        return self.makers.get(read.dataset, [])[: read.version or 0]

    def descendants(self, run: Run) -> set[int]:
        """A run, and the methods that have used its results, directly or not."""
        found = {run.id}
        for later in self.runs.values():
            uses = (found.intersection(self.behind(read)) for read in later.inputs)
            if later.id > run.id and later.role == "method" and any(uses):
                found.add(later.id)
        return found

    def builders(self, run: Run) -> set[int]:
        """The descendants whose results cannot make a run stale."""
        found = self.descendants(run)
        for fit, basis in _FITTED_TO.items():
            if any(output.dataset.kind == fit for output in run.outputs):
                kinds = {number: _changed_kinds(self.runs[number]) for number in found - {run.id}}
                found -= {n for n, made in kinds.items() if basis in made and fit not in made}
        return found

    def edits_of(self, run: Run) -> set[int]:
        """The edits that have corrected a run's own results."""
        later = (n for output in run.outputs for n in self.since(output.dataset, output.version))
        return {number for number in later if self.runs[number].role == "edit"}

    def changed_inputs(self, run: Run, excused: Collection[int]) -> list[Input]:
        """The inputs that have been changed by a run other than the excused ones."""
        return [read for read in run.inputs if not set(self.changers(read)) <= set(excused)]

    def own_inputs(self, run: Run, excused: Collection[int]) -> dict[Request, int | None]:
        """Inputs that only the excused runs have changed, at the versions first read.

        Running again from these keeps a method from starting at its own earlier answer.
        """
        changed = self.changed_inputs(run, excused)
        return {
            read.request: read.version
            for read in run.inputs
            if read not in changed and (read.passed_over or self.changers(read))
        }
