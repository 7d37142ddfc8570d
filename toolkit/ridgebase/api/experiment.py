"""One experiment of an archive: its data, and the things that can be done to it."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from ridgebase.archive.runs import Run
from ridgebase.archive.store import Store
from ridgebase.archive.versions import (
    MAIN,
    Dataset,
    checked_name,
    experiment_flags,
    find_version,
    no_such_experiment,
)
from ridgebase.archive.workspace import Workspace
from ridgebase.declaration import Declaration
from ridgebase.errors import InputError
from ridgebase.parallel import Compute
from ridgebase.repositories.picks import Picks
from ridgebase.repositories.subjects import Repositories
from ridgebase.workflow import catalog
from ridgebase.workflow.inputs import PathLike
from ridgebase.workflow.jobs import Job
from ridgebase.workflow.outputs import draw, write_export
from ridgebase.workflow.runner import Settings, run_job

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Experiment(Repositories):
    """Get one from ``Archive.experiment``. Its repositories always show the newest ``main``."""

    code: str

    def __init__(self, store: Store, code: str, *, synthetic: bool = False) -> None:
        self.code = checked_name(code, "an experiment")
        self._store = store
        self._new_is_synthetic = synthetic
        if synthetic and not self._flags().get(code, True):
            raise InputError(f"{code} exists and holds real data. Choose another code.")

    def __repr__(self) -> str:
        return f"<Experiment {self.code}{', synthetic' if self.synthetic else ''}>"

    def _repr_html_(self) -> str:
        from ridgebase.api.notebook import experiment_html

        return experiment_html(self._store, self.code, self.synthetic)

    def _flags(self) -> dict[str, bool]:
        with self._store.database.reading() as connection:
            return experiment_flags(connection)

    def _open(self) -> Workspace:
        if self.code not in (known := self._flags()):
            raise no_such_experiment(self.code, known)
        return Workspace(self._store, self.code)

    @property
    def synthetic(self) -> bool:
        return self._flags().get(self.code, self._new_is_synthetic)

    @property
    def ingest(self) -> Ingester:
        """``ingest("picks", "*.dat")``, or by kind: ``ingest.picks("*.dat")``."""
        return Ingester(self)

    @property
    def picks(self) -> EditablePicks:
        return EditablePicks(self)

    def run(
        self,
        method: str | Declaration,
        /,
        *,
        name: str | None = None,
        seed: int = 0,
        force: bool = False,
        dry_run: bool = False,
        workers: int | None = None,
        scheduler: str | None = None,
        **options: Any,
    ) -> Run:
        """Run a method, writing datasets called ``name``.

        ``options`` are its parameters, and inputs chosen by kind, like ``picks="trial@3"``. An
        identical earlier run is reused unless ``force`` is set. Work is spread over ``workers``
        local threads, or over the Dask cluster at ``scheduler``.
        """
        declaration = catalog.find("method", method) if isinstance(method, str) else method
        job = Job.of(
            declaration, self.code, options, name=name, seed=seed, synthetic=self._new_is_synthetic
        )
        return run_job(self._store, job, Settings(force, dry_run, Compute(workers, scheduler)))

    def plot(self, plot: str, /, path: PathLike | None = None, **options: Any) -> Figure:
        """Draw a plot, and save it if a path is given."""
        return draw(self._store, catalog.find("plot", plot), self.code, path, options)

    def export(self, format: str, path: PathLike, /, **options: Any) -> tuple[str, ...]:
        """Write data in one of the field's formats, and return any notes about the file."""
        return write_export(self._store, catalog.find("export", format), self.code, path, options)


class Ingester:
    """Each kind is also a method of its own, as in ``ingest.picks("*.dat")``."""

    def __init__(self, experiment: Experiment) -> None:
        self._experiment = experiment

    def __call__(
        self,
        kind: str,
        /,
        *files: PathLike | Iterable[PathLike] | pd.DataFrame,
        name: str | None = None,
        dry_run: bool = False,
        synthetic: bool = False,
        **options: Any,
    ) -> Run:
        """Take in files, folders, wildcards or data frames, all or nothing."""
        experiment = self._experiment
        with tempfile.TemporaryDirectory(prefix="ridgebase-") as folder:
            paths: list[PathLike] = []
            for given in files:
                if isinstance(given, pd.DataFrame):
                    paths.append(Path(folder, f"frame-{len(paths) + 1}.csv"))
                    given.to_csv(paths[-1], index=any(given.index.names))
                else:
                    paths += (
                        given
                        if isinstance(given, Iterable) and not isinstance(given, str)
                        else [given]
                    )
            job = Job.of(
                catalog.find("ingest", kind),
                experiment.code,
                options,
                files=paths,
                name=name,
                synthetic=synthetic or experiment._new_is_synthetic,
            )
            return run_job(experiment._store, job, Settings(dry_run=dry_run))

    def __getattr__(self, kind: str) -> Callable[..., Run]:
        if kind not in dir(self):
            raise AttributeError(f"There is no ingest {kind!r}. Try: {', '.join(dir(self))}.")
        call = partial(self, kind)
        call.__doc__ = catalog.find("ingest", kind).__doc__
        return call

    def __dir__(self) -> list[str]:
        return [name.replace("-", "_") for name in catalog.names("ingest")]


class EditablePicks(Picks):
    """Picks that can be changed. Each call is one run and makes one version.

    Give one pick by keywords, or many as a frame. ``source``, ``station`` and ``phase`` say which,
    with ``channel`` if there are several. Travel times are as ``frame`` shows them, corrected.
    ``name`` edits another dataset, which starts as a copy of ``main``.
    """

    def __init__(self, experiment: Experiment) -> None:
        super().__init__(experiment._open())

    def add(self, picks: pd.DataFrame | None = None, /, *, name: str = MAIN, **pick: Any) -> Run:
        """Add picks that do not exist yet."""
        return self._edit("add", picks, name, pick)

    def move(self, picks: pd.DataFrame | None = None, /, *, name: str = MAIN, **pick: Any) -> Run:
        """Change ``travel_time_s``, or any other column, of picks that exist."""
        return self._edit("move", picks, name, pick)

    def withdraw(
        self, picks: pd.DataFrame | None = None, /, *, name: str = MAIN, **pick: Any
    ) -> Run:
        """Take picks out. Earlier versions keep them."""
        return self._edit("withdraw", picks, name, pick)

    def _edit(
        self, action: str, picks: pd.DataFrame | None, name: str, pick: dict[str, Any]
    ) -> Run:
        store, code = self._workspace.store, self._workspace.experiment
        edits = pd.DataFrame([pick]) if picks is None else picks.assign(**pick)
        if edits.empty:
            raise InputError("There are no picks to change.")
        known = [*self.columns, "travel_time_s"]
        if unknown := [column for column in pick if column not in known]:
            raise InputError(f"Picks have no column {unknown[0]}. Try: {', '.join(known)}.")
        edits = edits[[column for column in edits if column in known]].reset_index(drop=True)
        with store.database.reading() as connection:
            exists = find_version(connection, Dataset(code, "picks", name)) is not None
        with tempfile.TemporaryDirectory(prefix="ridgebase-") as folder:
            edits.to_parquet(path := Path(folder, "edits.parquet"), index=False)
            options = {"action": action, "picks": name if exists else MAIN}
            job = Job.of(catalog.find("edit", "picks"), code, options, files=[path], name=name)
            run = run_job(store, job, Settings())
        self._workspace = Workspace(store, code)
        return run
