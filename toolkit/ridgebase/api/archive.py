"""An open archive."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from types import TracebackType
from typing import TYPE_CHECKING, Any, Self

from ridgebase.archive.runs import Run, find_run, find_runs
from ridgebase.archive.store import Location, Store, create_store, open_store
from ridgebase.archive.versions import experiment_flags
from ridgebase.parallel import Compute
from ridgebase.progress import track
from ridgebase_schema import provenance

if TYPE_CHECKING:
    import duckdb

    from ridgebase.api.experiment import Experiment
    from ridgebase.archive.integrity import Verification
    from ridgebase.workflow.reproduce import Reproduction


def init(location: Location, *, objects: Location | None = None) -> Archive:
    """Create an archive in a folder, or at a PostgreSQL URL with a shared ``objects`` folder."""
    return Archive(create_store(location, objects=objects))


def open(
    location: Location, *, objects: Location | None = None, read_only: bool = False
) -> Archive:
    """Open an archive. ``objects`` is a server archive's shared folder, if mounted elsewhere."""
    return Archive(open_store(location, objects=objects, read_only=read_only))


class Archive:
    """Get one from ``ridgebase.open`` or ``ridgebase.init``."""

    def __init__(self, store: Store) -> None:
        self._store = store

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        trace: TracebackType | None,
    ) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Archive {self._store.label}>"

    def close(self) -> None:
        self._store.database.close()

    def experiments(self) -> list[str]:
        """The experiments' codes, oldest first."""
        with self._store.database.reading() as connection:
            return list(experiment_flags(connection))

    def experiment(self, code: str, *, synthetic: bool = False) -> Experiment:
        """An experiment by its code. The first ingest creates it, flagged ``synthetic`` or not."""
        from ridgebase.api.experiment import Experiment

        return Experiment(self._store, code, synthetic=synthetic)

    def sql(
        self, query: str, parameters: Mapping[str, Any] | None = None
    ) -> duckdb.DuckDBPyRelation:
        """Query the views. ``parameters`` fill ``$name`` marks; ``.df()`` gives a data frame."""
        from ridgebase.archive.queries import query_store

        return query_store(self._store, query, parameters)

    def apply(
        self, recipe: Location, *, workers: int | None = None, scheduler: str | None = None
    ) -> list[Run]:
        """Apply a recipe. A step that had nothing to do returns its earlier run, ``reused``."""
        from ridgebase.workflow.recipes import apply_recipe

        return list(apply_recipe(self._store, Path(recipe), Compute(workers, scheduler)))

    def log(self, experiment: str | None = None) -> list[Run]:
        """Every run, or one experiment's, oldest first."""
        if experiment is not None:
            self.experiment(experiment)._open()
        conditions = [] if experiment is None else [provenance.experiment.c.code == experiment]
        with self._store.database.reading() as connection:
            return find_runs(connection, *conditions)

    def show(self, run: int | Run) -> Run:
        """The full record of a run."""
        with self._store.database.reading() as connection:
            return find_run(connection, run.id if isinstance(run, Run) else int(run))

    def reproduce(
        self, *runs: int | Run, workers: int | None = None, scheduler: str | None = None
    ) -> list[Reproduction]:
        """Run these runs, or all that succeeded, again from their inputs. Nothing is changed."""
        from ridgebase.workflow.reproduce import reproduce

        chosen = [self.show(run) for run in runs] or [r for r in self.log() if r.status == "ok"]
        compute = Compute(workers, scheduler)
        return [reproduce(self._store, run, compute) for run in track(chosen, "Reproducing")]

    def verify(self) -> Verification:
        """Check every row against its digest, and every object and waveform file by its hash."""
        from ridgebase.archive.integrity import verify

        return verify(self._store)
