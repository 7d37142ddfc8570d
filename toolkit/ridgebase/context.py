"""What a method, ingest, plot or export is handed: repositories, and a voice."""

from __future__ import annotations

import json
import logging
from collections.abc import Callable, Iterable, Iterator, Sized
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from ridgebase.archive.queries import query_workspace
from ridgebase.archive.runs import Message, RunFile
from ridgebase.archive.workspace import Workspace
from ridgebase.parallel import Compute, local_cores
from ridgebase.progress import track
from ridgebase.repositories.subjects import Repositories

T = TypeVar("T")
R = TypeVar("R")

_log = logging.getLogger("ridgebase")


@dataclass(frozen=True)
class InputFile:
    """A file to ingest. Read it at ``path``; index it by ``root`` and ``relative``.

    ``in_folder`` is true if the user named a folder that holds it, not the file itself.
    """

    path: Path
    root: str
    relative: str
    in_folder: bool = False


class Context(Repositories):
    """One experiment's repositories, each at one fixed version."""

    def __init__(self, workspace: Workspace, *, synthetic: bool, compute: Compute) -> None:
        self._workspace = workspace
        self._synthetic = synthetic
        self._compute = compute
        self._messages: list[Message] = []

    def _open(self) -> Workspace:
        return self._workspace

    @property
    def experiment(self) -> str:
        return self._workspace.experiment

    @property
    def synthetic(self) -> bool:
        """Whether the experiment, or anything read so far, is simulated."""
        read = self._workspace.inputs.values()
        return self._synthetic or any(version and version.synthetic for version in read)

    @property
    def workers(self) -> int:
        """The local threads that one piece of work may use."""
        return self._compute.workers or local_cores()

    def sql(self, query: str, /, **frames: pd.DataFrame) -> pd.DataFrame:
        """Query this experiment's views, and any frames given. What it reads counts as input."""
        return query_workspace(self._workspace, query, frames).to_pandas()

    def note(self, text: str) -> None:
        """Report a result in a sentence."""
        self._messages.append(Message("note", text))

    def warn(self, text: str) -> None:
        """Report something that the user should check."""
        self._messages.append(Message("warning", text))
        _log.warning(text)

    def progress(self, items: Iterable[T], description: str) -> Iterator[T]:
        """Show progress through a loop."""
        return track(items, description)

    def imap(
        self, function: Callable[[T], R], items: Iterable[T], description: str = "Working"
    ) -> Iterator[R]:
        """Apply a function on all cores, or on the cluster, yielding results in order.

        The function and items must be picklable, and must not touch the repositories.
        """
        total = len(items) if isinstance(items, Sized) else None
        return track(self._compute.imap(function, items), description, total)

    def map(
        self, function: Callable[[T], R], items: Iterable[T], description: str = "Working"
    ) -> list[R]:
        """``imap``, gathered into a list."""
        return list(self.imap(function, items, description))


class RunContext(Context):
    """The context of a run, whose repositories can be written. Draw on ``rng`` for randomness."""

    seed: int
    rng: np.random.Generator

    def __init__(
        self, workspace: Workspace, *, synthetic: bool, compute: Compute, seed: int
    ) -> None:
        super().__init__(workspace, synthetic=synthetic, compute=compute)
        self.seed = seed
        self.rng = np.random.default_rng(seed)
        self._chosen: dict[str, Any] = {}
        self._files: list[RunFile] = []

    def choose(self, **values: object) -> None:
        """Record values that the method chose from the data."""
        text = json.dumps(values, default=lambda value: value.tolist())
        self._chosen |= json.loads(text, parse_constant=lambda _: None)

    def mark_synthetic(self) -> None:
        """Flag everything this run writes, and all that is later made from it, as simulated."""
        self._synthetic = True

    def used(
        self,
        file: InputFile,
        sha256: str,
        *,
        size_bytes: int | None = None,
        stored_as: str | None = None,
    ) -> None:
        """Record a file that an indexing ingest read, and the object it was copied to if any."""
        size = file.path.stat().st_size if size_bytes is None else size_bytes
        self._files.append(RunFile("data", file.relative, file.root, size, sha256, stored_as))
