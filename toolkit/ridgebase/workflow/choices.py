"""Checking the inputs that a user chose by kind, as with ``--stations joint``."""

from __future__ import annotations

from ridgebase.archive.runs import find_run
from ridgebase.archive.versions import MAIN
from ridgebase.context import Context


def check_choices(context: Context) -> None:
    """Warn of a choice that was not read, and of one that was read without its companions.

    One run often writes several kinds that only make sense together, such as relocated stations,
    shots and clock terms.
    """
    workspace = context._workspace
    read = {request.dataset.kind for request in workspace.inputs}
    for kind, asked in workspace.requested.items():
        if kind not in read:
            context.warn(f"{kind} {asked} was asked for, but no {kind} data were read.")
            continue
        version = workspace.inputs.get(workspace.request(kind))
        if version is None or version.dataset.name == MAIN:
            continue
        with workspace.store.database.reading() as connection:
            maker = find_run(connection, version.run)
        made = {
            each.dataset.kind
            for each in maker.outputs
            if each.version and each.dataset.name != MAIN
        }
        others = sorted(made & read - workspace.requested.keys())
        if others and maker.experiment == workspace.experiment:
            flags = " ".join(f"--{each} {version.dataset.name}" for each in others)
            context.warn(
                f"{kind} {asked} was made together with {' and '.join(others)} by run {maker.id} "
                f"({maker.title}), but those of main were read. To keep them together, add {flags}."
            )
