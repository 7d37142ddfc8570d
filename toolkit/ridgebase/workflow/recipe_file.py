"""Reading a recipe: a TOML file of ingests and methods."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ridgebase.errors import InputError
from ridgebase.toml_tables import read_toml
from ridgebase.workflow import catalog
from ridgebase.workflow.inputs import map_paths
from ridgebase.workflow.jobs import Job

_LAYOUT = "A recipe has an [experiment] with a code, then [[ingest]] and [[run]] tables."


@dataclass(frozen=True)
class Step:
    label: str
    job: Job


def read_recipe(path: Path) -> list[Step]:
    """Every step, checked before any runs: the description, the ingests, then the methods.

    Paths are relative to the recipe.
    """
    recipe = read_toml(path)
    if unknown := recipe.keys() - {"experiment", "ingest", "run"}:
        raise InputError.at(path, None, f"{min(unknown)!r} is not understood. {_LAYOUT}")
    experiment = recipe.get("experiment", {})
    details = dict(experiment) if isinstance(experiment, dict) else {"code": experiment}
    defaults = {
        "experiment": details.pop("code", None),
        "synthetic": details.pop("synthetic", False),
    }
    tables = [("experiment", {"method": "describe", **details})] if details else []
    for section in ("ingest", "run"):
        entries = recipe.get(section, [])
        if not isinstance(entries, list) or not all(isinstance(each, dict) for each in entries):
            raise InputError.at(path, None, f"write each step as [[{section}]]. {_LAYOUT}")
        tables += [(f"{section} {number}", each) for number, each in enumerate(entries, 1)]
    if not tables:
        raise InputError.at(path, None, f"there is nothing to do. {_LAYOUT}")
    steps = []
    for label, table in tables:
        try:
            job = _job(defaults | table, label.startswith("ingest"), path.parent)
        except InputError as error:
            raise InputError(f"{path}, {label}: {error}") from None
        steps.append(Step(f"{path}, {label}", job))
    return steps


def _job(table: dict[str, Any], ingests: bool, folder: Path) -> Job:
    key = "kind" if ingests else "method"
    if not isinstance(name := table.pop(key, None), str):
        raise InputError(f'say what it is, as {key} = "...".')
    if not isinstance(experiment := table.pop("experiment"), str):
        raise InputError(f"no experiment is named. {_LAYOUT}")
    if not isinstance(synthetic := table.pop("synthetic"), bool):
        raise InputError("synthetic must be true or false.")
    files = table.pop("files", []) if ingests else []
    files = files if isinstance(files, list) else [files]
    settings = {"name": table.pop("name", None), "seed": table.pop("seed", 0)}
    job = Job.of(
        catalog.find("ingest" if ingests else "method", name),
        experiment,
        table,
        files=[folder / Path(str(file)).expanduser() for file in files],
        synthetic=synthetic,
        **settings,
    )
    located = map_paths(job.parameters, lambda path: folder / path.expanduser())
    return replace(job, parameters=located)
