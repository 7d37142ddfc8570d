"""Runs as text."""

from __future__ import annotations

import json
from collections.abc import Iterable, Sequence

from ridgebase.archive.runs import Run


def print_columns(rows: Iterable[Sequence[object]]) -> None:
    texts = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*texts, strict=True)]
    for row in texts:
        print("  ".join(map(str.ljust, row, widths)).rstrip())


def print_run(run: Run, *, brief: bool = False) -> None:
    """What a run that has just been asked for did."""
    what = f"{run.title} on {run.experiment}"
    if run.reused:
        print(f"Nothing to do: run {run.id} ({what}) is up to date.", flush=True)
        if brief:
            return
    else:
        print(f"Run {run.id}: {what}" if run.id else f"Dry run, nothing stored: {what}")
    lines = [*run.notes]
    if run.reused:
        lines += [f"Warning: {text}" for text in run.warnings]
    else:
        lines += [str(each) for each in run.outputs if each.changed] or ["No data changed."]
    print("".join(f"  {line}\n" for line in lines), end="", flush=True)


def print_log(runs: Sequence[Run]) -> None:
    rows = [("run", "started (UTC)", "experiment", "what", "status", "made")]
    for run in runs:
        made = [each for each in run.outputs if each.changed]
        rows.append(
            (
                str(run.id),
                f"{run.started:%Y-%m-%d %H:%M}",
                run.experiment,
                run.title + (" (synthetic)" if run.synthetic else ""),
                run.status,
                ", ".join(f"{o.dataset.kind}/{o.dataset.name}@{o.version}" for o in made),
            )
        )
    print_columns(rows)


def print_record(run: Run) -> None:
    """Everything that is recorded about a run."""
    print(f"Run {run.id}: {run.title} on {run.experiment}{' (synthetic)' * run.synthetic}")
    sections = {
        "Status": [run.status + (f": {run.error}" if run.error else "")],
        "Started": [f"{run.started:%Y-%m-%d %H:%M:%S} UTC, for {run.duration_s:.1f} s"],
        "Parameters": [f"{key} = {json.dumps(value)}" for key, value in run.parameters.items()],
        "Chosen": [f"{key} = {json.dumps(value)}" for key, value in run.chosen.items()],
        "Files": [f"{f.sha256[:12]}  {f.root + '/' if f.root else ''}{f.path}" for f in run.files],
        "Inputs": [str(each) for each in run.inputs if each.version is not None],
        "Outputs": [str(each) for each in run.outputs if each.version is not None],
        "Notes": run.notes,
        "Warnings": run.warnings,
        "Seed": [str(run.seed)],
        "Code": [run.code_hash],
        "Packages": [", ".join(f"{key} {value}" for key, value in run.environment.items())],
    }
    for title, lines in sections.items():
        for position, line in enumerate(lines):
            print(f"  {'' if position else title:<12}{line}")
