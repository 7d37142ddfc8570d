"""An open archive."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from types import TracebackType
from typing import TYPE_CHECKING, Any, Self

from ridgebase.archive.files import written_whole
from ridgebase.archive.runs import Run, find_run, find_runs
from ridgebase.archive.store import Location, Store, create_store, open_store
from ridgebase.archive.versions import experiment_flags, no_such_experiment
from ridgebase.errors import InputError
from ridgebase.parallel import Compute
from ridgebase.progress import track
from ridgebase_schema import provenance

if TYPE_CHECKING:
    import duckdb

    from ridgebase.api.experiment import Experiment
    from ridgebase.api.named_queries import NamedQuery
    from ridgebase.archive.integrity import Verification
    from ridgebase.archive.maintenance import Removal
    from ridgebase.workflow.diff import Difference
    from ridgebase.workflow.reproduce import Reproduction
    from ridgebase.workflow.staleness import StaleRun


def init(location: Location, *, objects: Location | None = None) -> Archive:
    """Create an archive in a folder, or at a PostgreSQL URL with a shared ``objects`` folder."""
    return Archive(create_store(location, objects=objects))


def open(
    location: Location, *, objects: Location | None = None, read_only: bool = False
) -> Archive:
    """Open an archive. ``objects`` is a server archive's shared folder, if mounted elsewhere."""
    return Archive(open_store(location, objects=objects, read_only=read_only))


def upgrade(location: Location, *, objects: Location | None = None) -> Path | None:
    """Bring an archive to this release's format. Returns the backup, or None if none was needed."""
    from ridgebase.archive.copying import upgrade

    return upgrade(location, objects)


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

    def _repr_html_(self) -> str:
        from ridgebase.api.notebook import archive_html

        return archive_html(self._store)

    def close(self) -> None:
        """Let go of the database, as leaving a ``with`` block does."""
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
        self._require(experiment)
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

    def status(self, experiment: str | None = None) -> list[StaleRun]:
        """The runs whose results stand although their inputs have changed, in working order."""
        from ridgebase.workflow.staleness import stale_runs

        self._require(experiment)
        return [
            each for each in stale_runs(self._store) if experiment in (None, each.run.experiment)
        ]

    def refresh(
        self,
        experiment: str | None = None,
        *,
        workers: int | None = None,
        scheduler: str | None = None,
    ) -> list[Run]:
        """Run again what ``status`` lists, and return the new runs."""
        from ridgebase.workflow.staleness import refresh

        self._require(experiment)
        return list(refresh(self._store, experiment, Compute(workers, scheduler)))

    def diff(
        self, before: int | str | Run, after: int | str | Run, *, experiment: str | None = None
    ) -> Difference:
        """Compare two runs, or two versions written like ``orca/picks/main@2``."""
        from ridgebase.workflow.diff import diff

        one, two = (str(each.id if isinstance(each, Run) else each) for each in (before, after))
        return diff(self._store, one, two, experiment)

    def queries(self) -> list[NamedQuery]:
        """The named queries."""
        from ridgebase.api.named_queries import named_queries

        return list(named_queries().values())

    def query(self, name: str, /, **parameters: Any) -> duckdb.DuckDBPyRelation:
        """Run a named query."""
        from ridgebase.api.named_queries import named_query

        query = named_query(name)
        return self.sql(query.sql, query.values(parameters))

    def report(
        self, path: Location, *, experiment: str | None = None, run: int | Run | None = None
    ) -> None:
        """Write one self-contained HTML file about the archive, an experiment or a run."""
        from ridgebase.report.page import render

        self._require(experiment)
        page = render(self._store, experiment, None if run is None else self.show(run))
        with written_whole(path, self._store) as partial:
            partial.write_text(page, encoding="utf-8")

    def export_view(self, view: str, path: Location, *, experiment: str | None = None) -> None:
        """Write a view as CSV, JSON or Parquet, according to the file's name."""
        from ridgebase.api.results import save_result

        save_result(self._view(view, experiment), path, self._store)

    def export_snapshot(self, path: Location) -> None:
        """Write every view to a ``.duckdb`` file or, for any other name, to a Parquet folder."""
        from ridgebase.archive.snapshot import write_snapshot

        with written_whole(path, self._store) as partial:
            write_snapshot(self._store, partial)

    def export_bundle(
        self, path: Location, *runs: int | Run, experiment: str | None = None
    ) -> list[Run]:
        """Write runs, or an experiment, with everything behind them; return the runs written."""
        from ridgebase.archive.bundle_export import write_bundle

        chosen = [self.show(run) for run in runs]
        chosen += [run for run in self.log(experiment) if run.status == "ok"] if experiment else []
        if not chosen:
            raise InputError("Say what to bundle: some runs, or an experiment.")
        with written_whole(path, self._store) as partial:
            return write_bundle(self._store, [run.id for run in chosen], partial)

    def import_bundle(self, path: Location, *, rename: str | None = None) -> list[Run]:
        """Add a bundle's runs, calling its experiment ``rename`` if that is given."""
        from ridgebase.archive.bundle_import import import_bundle

        return import_bundle(self._store, Path(path), rename)

    def copy(self, location: Location, *, objects: Location | None = None) -> Archive:
        """Copy the archive to a new folder or PostgreSQL URL, and open the copy."""
        from ridgebase.archive.copying import copy_store

        return Archive(copy_store(self._store, location, objects))

    def backup(self, folder: Location | None = None) -> Path:
        """Copy the archive to a new folder, by default a dated one beside it; return the folder."""
        from ridgebase.archive.copying import stamp

        home = self._store.folder
        with self.copy(folder or home.with_name(f"{home.name}-{stamp()}")) as backup:
            return backup._store.folder

    def remove(self, experiment: str, *, dry_run: bool = False) -> Removal:
        """Delete an experiment with all its runs and versions, for good."""
        from ridgebase.archive.maintenance import remove_experiment

        return remove_experiment(self._store, experiment, dry_run=dry_run)

    def prune(self, *, dry_run: bool = False) -> Removal:
        """Delete objects that nothing refers to, the query cache, and what killed runs left."""
        from ridgebase.archive.maintenance import prune

        return prune(self._store, dry_run=dry_run)

    def repoint(self, old: Location, new: Location) -> int:
        """Record that a folder of waveforms has moved; return the number of files in it."""
        from ridgebase.archive.maintenance import repoint

        return repoint(self._store, old, new)

    def _require(self, experiment: str | None) -> None:
        if experiment is not None and experiment not in (known := self.experiments()):
            raise no_such_experiment(experiment, known)

    def _view(self, view: str, experiment: str | None) -> duckdb.DuckDBPyRelation:
        self._require(experiment)
        quoted = view.replace('"', '""')
        only = "WHERE $code IS NULL OR experiment = $code"
        return self.sql(f'FROM "{quoted}" {only}', {"code": experiment})
