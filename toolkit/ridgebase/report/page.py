"""One HTML file for an archive, an experiment or a run. It has no scripts and loads nothing."""

from __future__ import annotations

import json
from collections.abc import Iterator
from importlib.resources import files

import jinja2

from ridgebase.archive.runs import Run, find_runs
from ridgebase.archive.store import Store
from ridgebase.archive.versions import MAIN, experiment_flags, find_versions
from ridgebase.archive.workspace import Workspace
from ridgebase.progress import track
from ridgebase.report import lineage
from ridgebase.report.content import Chapter, chapter
from ridgebase.workflow.environment import environment
from ridgebase.workflow.history import History
from ridgebase.workflow.staleness import stale_runs


def _number(value: object, figures: int = 4) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if 10**figures <= abs(value) < 1e7 else f"{value:.{figures}g}"
    return "" if value is None else f"{value:,}" if isinstance(value, int) else str(value)


def _of_run(store: Store, history: History, run: Run, synthetic: bool) -> Chapter:
    """The experiment as the run left it."""
    used = [(each.dataset, each.version) for each in run.inputs]
    made = [(each.dataset, each.version) for each in run.outputs if each.version]
    requested = {
        dataset.kind: f"{dataset.experiment}/{dataset.name}@{number}"
        for dataset, number in (*used, *made)
        if number
    }
    workspace = Workspace(store, run.experiment, requested=requested)
    kinds = {dataset.kind for dataset, _ in made}
    return chapter(workspace, synthetic, kinds, history, lineage.ancestry(history, run))


def _chapters(
    store: Store, history: History, experiment: str | None, run: Run | None
) -> Iterator[Chapter]:
    with store.database.reading() as connection:
        flags, runs = experiment_flags(connection), find_runs(connection)
        heads = [version.dataset for version in find_versions(connection, newest=True)]
    if run is not None:
        yield _of_run(store, history, run, flags.get(run.experiment, False) or run.synthetic)
        return
    for code in track([experiment] if experiment else sorted(flags), "Reporting"):
        kinds = {each.kind for each in heads if (each.experiment, each.name) == (code, MAIN)}
        own = [each for each in runs if each.experiment == code]
        yield chapter(Workspace(store, code), flags[code], kinds, history, own)


def render(store: Store, experiment: str | None = None, run: Run | None = None) -> str:
    history = History.of(store)
    chapters = list(_chapters(store, history, experiment, run))
    shown = {each.id for one in chapters for each in one.runs}
    pages = jinja2.Environment(
        loader=jinja2.FunctionLoader(
            lambda name: (files("ridgebase.report") / name).read_text(encoding="utf-8")
        ),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters |= {"number": _number, "json": lambda v: json.dumps(v, ensure_ascii=False)}
    return pages.get_template("page.html").render(
        title=f"Run {run.id}: {run.title}" if run else experiment or store.folder.name,
        subject=run,
        chapters=chapters,
        any_synthetic=any(each.synthetic for one in chapters for each in one.runs),
        headline=lambda each: next((n for n in each.notes if not n.startswith("Created ")), ""),
        stale={each.run.id: each for each in stale_runs(store)},
        parents=lambda each: sorted(lineage.parents(history, each) & shown),
        box=(lineage.WIDTH, lineage.HEIGHT),
        version=environment().get("ridgebase", ""),
    )
