"""Making plots and exports, which read an experiment and change nothing."""

from __future__ import annotations

import io
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from ridgebase.archive.files import written_whole
from ridgebase.archive.store import Store
from ridgebase.archive.versions import experiment_flags, no_such_experiment
from ridgebase.archive.workspace import Workspace
from ridgebase.context import Context
from ridgebase.declaration import Declaration, Parameters
from ridgebase.errors import InputError
from ridgebase.messages import some
from ridgebase.parallel import Compute
from ridgebase.workflow.choices import check_choices
from ridgebase.workflow.inputs import PathLike
from ridgebase.workflow.jobs import split_options
from ridgebase.workflow.staleness import stale_runs

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _open(
    store: Store, declaration: Declaration, experiment: str, options: Mapping[str, Any]
) -> tuple[Context, Parameters]:
    parameters, requested = split_options(declaration, options)
    with store.database.reading() as connection:
        experiments = experiment_flags(connection)
    if experiment not in experiments:
        raise no_such_experiment(experiment, experiments)
    workspace = Workspace(store, experiment, requested=requested)
    return Context(workspace, synthetic=experiments[experiment], compute=Compute()), parameters


def _warn_if_stale(context: Context) -> None:
    """Say so if what was read includes results whose inputs have since changed."""
    workspace = context._workspace
    read = {request.dataset for request in workspace.inputs if not request.pin}
    stale = (each.run for each in stale_runs(workspace.store))
    if drawn_on := [run for run in stale if any(each.dataset in read for each in run.outputs)]:
        runs = some(f"{run.id} ({run.title})" for run in drawn_on)
        context.warn(f"This uses results that are out of date, from run {runs}. See `status`.")


def png_of(figure: Figure) -> bytes:
    figure.savefig(image := io.BytesIO(), format="png", dpi=90)
    return image.getvalue()


def draw(
    store: Store,
    declaration: Declaration,
    experiment: str,
    path: PathLike | None,
    options: Mapping[str, Any],
    *,
    check: bool = True,
) -> Figure:
    """A plot, stamped if anything in it is simulated, and saved if a path is given."""
    context, parameters = _open(store, declaration, experiment, options)
    figure = cast("Figure", declaration.function(context, parameters))
    if check:
        check_choices(context)
        _warn_if_stale(context)
    if context.synthetic:
        layout: Any = figure.get_layout_engine()
        if layout is not None and "hspace" in layout.get():  # constrained: keep a strip clear
            strip = 0.17 / figure.get_figheight()
            layout.set(rect=(0, strip, 1, 1 - strip))
        box = {"facecolor": "#b3261e", "edgecolor": "none", "pad": 2}
        style = {"color": "white", "weight": "bold", "size": 8, "ha": "right", "va": "bottom"}
        figure.text(0.996, 0.006, "SYNTHETIC", style, bbox=box)
    vars(figure)["_repr_png_"] = partial(png_of, figure)  # Jupyter shows it without pyplot
    if path is not None:
        kind, known = Path(path).suffix[1:].lower(), figure.canvas.get_supported_filetypes()
        if kind not in known:
            raise InputError(f"End the name {path} with .png, .pdf or .svg.")
        with written_whole(path, store) as target:
            figure.savefig(target, dpi=150)
    return figure


def write_export(
    store: Store,
    declaration: Declaration,
    experiment: str,
    path: PathLike,
    options: Mapping[str, Any],
) -> tuple[str, ...]:
    """Write an export, and return what it had to say."""
    context, parameters = _open(store, declaration, experiment, options)
    with written_whole(path, store) as target:
        declaration.function(context, target, parameters)
    check_choices(context)
    _warn_if_stale(context)
    if context.synthetic:
        context.note(f"{path} holds synthetic data.")
    return tuple(message.text for message in context._messages if message.level == "note")
