"""Spreading independent pieces of work over local cores or a Dask cluster."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, TypeVar

from ridgebase.errors import InputError, RidgebaseError

T = TypeVar("T")
R = TypeVar("R")


def local_cores() -> int:
    """The cores this process may use, which under a batch system is fewer than the node has."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _in_order(submit: Callable[[T], Any], items: Iterable[T], ahead: int) -> Iterator[Any]:
    """Results in the items' order, with a bounded number in flight so memory stays flat."""
    pending: deque[Any] = deque()
    try:
        for item in items:
            pending.append(submit(item))
            if len(pending) > ahead:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()


class _Sealed:
    """Carries an item past Dask, which would look inside tuples, lists and dataclasses."""

    def __init__(self, function: Callable[[Any], Any], item: Any) -> None:
        self.function, self.item = function, item


def _evaluate(task: _Sealed) -> Any:
    return task.function(task.item)


@dataclass(frozen=True)
class Compute:
    """Where work runs: on ``workers`` local threads, or on the cluster at ``scheduler``."""

    workers: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.workers is not None and self.workers < 1:
            raise InputError(f"workers must be at least 1, not {self.workers}.")

    def imap(self, function: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
        if self.scheduler is not None:
            yield from self._on_cluster(function, items)
        elif (workers := self.workers or local_cores()) == 1:
            yield from map(function, items)
        else:
            with ThreadPoolExecutor(workers) as pool:
                yield from _in_order(lambda item: pool.submit(function, item), items, 4 * workers)

    def _on_cluster(self, function: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
        try:
            import distributed
        except ImportError:
            raise InputError("A cluster needs Dask: install the `cluster` extra.") from None
        address = self.scheduler or ""
        target = {"scheduler_file" if address.endswith(".json") else "address": address}
        if "scheduler_file" in target and not os.path.isfile(address):  # noqa: PTH113
            raise InputError(f"There is no scheduler file {address}. Has the scheduler started?")
        try:
            client = distributed.Client(**target, set_as_default=False, timeout=10)
        except (OSError, ValueError) as error:
            raise InputError(f"No Dask scheduler answers at {address}: {error}") from None
        with client:
            threads = sum(client.nthreads().values())
            try:
                yield from _in_order(
                    lambda item: client.submit(_evaluate, _Sealed(function, item), pure=False),
                    items,
                    max(16, 4 * threads),
                )
            except distributed.KilledWorker as error:
                raise RidgebaseError(
                    f"One piece of work killed every worker that tried it ({error}). "
                    "Give the workers more memory."
                ) from None
