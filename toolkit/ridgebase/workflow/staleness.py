"""Finding the results whose inputs have changed, and recomputing them."""

from __future__ import annotations

import json
from collections.abc import Iterator
from dataclasses import dataclass

from ridgebase.archive.rows import live_counts
from ridgebase.archive.runs import Run
from ridgebase.archive.shapes import KINDS
from ridgebase.archive.store import Store
from ridgebase.archive.versions import find_versions
from ridgebase.errors import RidgebaseError
from ridgebase.parallel import Compute
from ridgebase.workflow.history import History
from ridgebase.workflow.reproduce import job_of
from ridgebase.workflow.runner import Settings, run_job


@dataclass(frozen=True)
class StaleRun:
    """A run whose results stand, although some inputs have changed or are stale themselves."""

    run: Run
    changed: tuple[str, ...]
    after: tuple[int, ...]

    def __str__(self) -> str:
        reasons = [*self.changed, *(f"uses run {number}, which is stale" for number in self.after)]
        name = "" if self.run.name == "main" else f" --name {self.run.name}"
        return f"run {self.run.id} ({self.run.title}{name}, {self.run.experiment}): " + "; ".join(
            reasons
        )


def _question(run: Run) -> str:
    files = [file.sha256 for file in run.files]
    asked = (run.experiment, run.method, run.name, run.parameters, run.requested, run.seed, files)
    return json.dumps(asked, sort_keys=True)


def _standing(store: Store, history: History) -> tuple[list[Run], dict[int, int]]:
    """The method runs whose results are in use, and the newest run to ask what each run asked."""
    methods = [run for run in history.runs.values() if run.role == "method"]
    newest = {_question(run): run.id for run in methods}
    successor = {run.id: newest[_question(run)] for run in methods}
    found = set()
    with store.database.reading() as connection:
        for head in find_versions(connection, newest=True):
            owners = history.owners.get(head.dataset, [])
            if len(owners) == head.number and successor.keys() & set(owners):
                for shape in KINDS[head.dataset.kind]:
                    owning = (owners[number - 1] for number in live_counts(connection, shape, head))
                    found |= {successor[owner] for owner in owning if owner in successor}
    # A result that the next step overwrote, such as a starting model, stands as long as that does.
    for run in reversed(methods):
        if run.id in found:
            for request, number in history.own_inputs(run, history.descendants(run)).items():
                maker = history.runs[history.makers[request.dataset][number - 1]] if number else run
                if maker.role == "method" and maker.method != run.method:
                    found.add(successor[maker.id])
    return [history.runs[number] for number in sorted(found)], successor


def stale_runs(store: Store, history: History | None = None) -> list[StaleRun]:
    """Every stale run, each after those that it depends on.

    A run is not made stale by its own results, nor by those of runs that built on it.
    """
    history = history or History.of(store)
    standing, successor = _standing(store, history)
    changed, needs = {}, {}
    for run in standing:
        changed[run.id] = tuple(
            f"{read.dataset} went from {f'@{read.version}' if read.version else 'nothing'} "
            f"to @{len(history.makers[read.dataset])}"
            for read in history.changed_inputs(run, history.descendants(run))
        )
        makers = (n for read in run.inputs if not read.request.pin for n in history.behind(read))
        needs[run.id] = {successor[n] for n in makers if n in successor} - {run.id}
    stale = {number for number, reasons in changed.items() if reasons}
    while more := {number for number in needs.keys() - stale if needs[number] & stale}:
        stale |= more
    ordered, waiting = [], set(stale)
    while waiting:
        number = min((n for n in waiting if not needs[n] & waiting), default=min(waiting))
        waiting.remove(number)
        after = tuple(sorted(needs[number] & (stale - waiting)))
        ordered.append(StaleRun(history.runs[number], changed[number], after))
    return ordered


def refresh(store: Store, experiment: str | None, compute: Compute) -> Iterator[Run]:
    """Run each stale run again, in order. One whose inputs come out unchanged is left alone."""
    attempts: dict[str, int] = {}
    while True:
        history = History.of(store)
        due = (
            each.run
            for each in stale_runs(store, history)
            if each.changed
            and experiment in (None, each.run.experiment)
            and attempts.get(_question(each.run), 0) < 2  # methods that feed each other must stop
        )
        if (run := next(due, None)) is None:
            return
        attempts[_question(run)] = attempts.get(_question(run), 0) + 1
        held = history.own_inputs(run, history.descendants(run))
        scratch = store.objects()
        try:
            job = job_of(run, store, scratch)
            yield run_job(store, job, Settings(force=True, compute=compute, held=held))
        except RidgebaseError as error:
            raise type(error)(f"Refreshing run {run.id} ({run.title}): {error}") from None
        finally:
            scratch.discard()
