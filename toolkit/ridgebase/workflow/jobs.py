"""A checked request to run something: a declaration, an experiment, parameters and files."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from ridgebase.archive.runs import Run, RunFile
from ridgebase.archive.shapes import KINDS
from ridgebase.archive.versions import Request, checked_name
from ridgebase.context import InputFile
from ridgebase.declaration import Declaration, Parameters
from ridgebase.errors import InputError
from ridgebase.workflow.environment import code_hash
from ridgebase.workflow.inputs import PathLike, describe, expand, map_paths, option_paths


def split_options(
    declaration: Declaration, options: Mapping[str, Any]
) -> tuple[Parameters, dict[str, str]]:
    """Options as parameters, and as inputs chosen by kind, like ``picks="trial@3"``."""
    values, requested = {}, {}
    for key, value in options.items():
        name, kind = key.replace("-", "_"), key.replace("_", "-")
        if name in declaration.parameters.model_fields or kind not in KINDS:
            values[name] = value
        elif value is not None:
            Request.parse("", kind, str(value).rpartition("/")[2])
            if value != "main":
                requested[kind] = str(value)
    return declaration.parse(values), requested


@dataclass(frozen=True)
class Job:
    """``synthetic`` flags the experiment if the job creates it, and otherwise the job's data."""

    declaration: Declaration
    experiment: str
    parameters: Parameters
    name: str
    requested: Mapping[str, str] = field(default_factory=dict)
    files: tuple[InputFile, ...] = ()
    seed: int = 0
    synthetic: bool = False

    @classmethod
    def of(
        cls,
        declaration: Declaration,
        experiment: str,
        options: Mapping[str, Any],
        *,
        files: Iterable[PathLike] = (),
        name: str | None = None,
        seed: int = 0,
        synthetic: bool = False,
    ) -> Job:
        parameters, requested = split_options(declaration, options)
        if isinstance(seed, bool) or not isinstance(seed, int) or not 0 <= seed < 2**63:
            raise InputError(f"The seed must be a whole number from 0 up, not {seed!r}.")
        return cls(
            declaration,
            checked_name(experiment, "an experiment"),
            parameters,
            checked_name(declaration.default_name if name is None else str(name), "a dataset"),
            requested,
            () if declaration.role == "method" else tuple(expand(files)),
            seed,
            synthetic,
        )

    @cached_property
    def recorded_parameters(self) -> dict[str, Any]:
        """Parameters as stored. A file goes by its name, as its contents are stored too."""
        named: Parameters = map_paths(self.parameters, lambda path: type(path)(path.name))
        return named.model_dump(mode="json")

    @cached_property
    def described_files(self) -> tuple[RunFile, ...]:
        """The files to be kept with the run: data unless they are indexed, then options."""
        data = () if self.declaration.indexes else self.files
        return (
            *(describe(file.path, "data") for file in data),
            *(describe(path, "option") for path in option_paths(self.parameters)),
        )

    def asks_the_same_as(self, run: Run) -> bool:
        """Whether a run had this job's parameters and files, whatever its inputs and code."""
        kept = [file for file in run.files if file.root is None]
        return (
            (run.role, run.method) == (self.declaration.role, self.declaration.name)
            and (run.experiment, run.name, run.seed) == (self.experiment, self.name, self.seed)
            and (run.parameters, run.requested) == (self.recorded_parameters, self.requested)
            and (run.synthetic or not self.synthetic)
            and list(map(_identity, kept)) == list(map(_identity, self.described_files))
        )

    def has_the_code_of(self, run: Run) -> bool:
        return run.code_hash == code_hash(self.declaration)


def _identity(file: RunFile) -> tuple[str, str]:
    """Readers take a station from a file's name, so the name counts with the contents."""
    return file.name, file.sha256
