"""Finding the results whose inputs have changed, and recomputing them."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Collection, Iterator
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


def _standing(store: Store, history: History) -> tuple[Counter[int], dict[int, int]]:
    """The method runs whose results are in use, and the newest run to ask what each run asked.

    Each run in use comes with the number of rows that it has in the newest versions.
    """
    methods = [run for run in history.runs.values() if run.role == "method"]
    newest = {_question(run): run.id for run in methods}
    successor = {run.id: newest[_question(run)] for run in methods}
    found: Counter[int] = Counter()
    with store.database.reading() as connection:
        for head in find_versions(connection, newest=True):
            owners = history.owners.get(head.dataset, [])
            if len(owners) == head.number and successor.keys() & set(owners):
                for shape in KINDS[head.dataset.kind]:
                    for number, rows in live_counts(connection, shape, head).items():
                        if owners[number - 1] in successor:
                            found[successor[owners[number - 1]]] += rows
    # A result that the next step overwrote, such as a starting model, stands as long as that does.
    for run in reversed(methods):
        if run.id in found:
            for request, held in history.own_inputs(run, history.descendants(run)).items():
                maker = history.runs[history.makers[request.dataset][held - 1]] if held else run
                if maker.role == "method" and maker.method != run.method:
                    found.setdefault(successor[maker.id], 0)
    return found, successor


def stale_runs(store: Store) -> list[StaleRun]:
    """Every stale run, each after those that it depends on.

    A run is not made stale by its own results, by edits to them, nor by runs that built on it.
    """
    history = History.of(store)
    return _stale_among(history, *_standing(store, history))


def _stale_among(
    history: History, standing: Collection[int], successor: dict[int, int]
) -> list[StaleRun]:
    changed, needs, outdating = {}, {}, {}
    for run in map(history.runs.__getitem__, sorted(standing)):
        builders = history.builders(run)
        outdating[run.id] = history.descendants(run) - builders
        changed[run.id] = tuple(
            f"{read.dataset} went from {f'@{read.version}' if read.version else 'nothing'} "
            f"to @{len(history.makers[read.dataset])}"
            for read in history.changed_inputs(run, builders | history.edits_of(run))
        )
        makers = (n for read in run.inputs if not read.request.pin for n in history.behind(read))
        needs[run.id] = {successor[n] for n in makers if n in successor} - {run.id}
        needs[run.id] -= {number for number, later in outdating.items() if run.id in later}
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
    """Run each stale run again, in order. One whose inputs come out unchanged is left alone.

    A later run that lay on top of part of a repeated one is repeated too, and so stays on top.
    """
    attempts: Counter[str] = Counter()
    buried: set[int] = set()
    history = History.of(store)
    rows, successor = _standing(store, history)
    place = {_question(history.runs[number]): number for number in rows}
    while True:
        buried = {number for number in buried if successor[number] == number}
        stale = _stale_among(history, {*rows, *buried}, successor)
        due = (
            run
            for run in (
                *(each.run for each in stale if each.changed or each.run.id in buried),
                *(history.runs[number] for number in sorted(buried)),
            )
            if experiment in (None, run.experiment)
            and attempts[_question(run)] < 2  # methods that feed each other must stop
        )
        if (run := next(due, None)) is None:
            return
        attempts[_question(run)] += 1
        buried.discard(run.id)
        yield _run_again(store, history, run, compute)
        history, before = History.of(store), rows
        rows, successor = _standing(store, history)
        first = place.get(_question(run), run.id)
        buried |= {
            number
            for number, count in before.items()
            if rows[number] < count and place.get(_question(history.runs[number]), 0) > first
        }


def _run_again(store: Store, history: History, run: Run, compute: Compute) -> Run:
    held, scratch = history.own_inputs(run, history.builders(run)), store.objects()
    try:
        job = job_of(run, store, scratch)
        return run_job(store, job, Settings(force=True, compute=compute, held=held))
    except RidgebaseError as error:
        raise type(error)(f"Refreshing run {run.id} ({run.title}): {error}") from None
    finally:
        scratch.discard()
