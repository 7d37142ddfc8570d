"""Choosing the t* values that a Q method fits, and finding the path of each."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from pydantic import Field
from scipy import sparse

from ridgebase.context import RunContext
from ridgebase.errors import DataError, InputError
from ridgebase.messages import some
from ridgebase.methods.support.path_selection import (
    PathParameters,
    why_untraceable,
    with_uncertainties,
)
from ridgebase.methods.support.predictions import picked_phases
from ridgebase.methods.support.scene import SCENE_KINDS, Scene, ray_mapper
from ridgebase.methods.support.sectors import SectorParameters, bearings_deg
from ridgebase.physics.arrays import Floats
from ridgebase.physics.model import Field as ModelField
from ridgebase.physics.model import Grid
from ridgebase.physics.paths import Paths, node_weights
from ridgebase.physics.regularisation import Sparse
from ridgebase.physics.surface import Surface

TSTAR_KINDS = (*SCENE_KINDS, "tstar")
TSTAR_KEY = ["station", "source", "phase", "channel", "occurrence"]

_PATHS_PER_TASK = 4000
_IMPLAUSIBLE_TSTAR_S = 3.0
_USUAL_UNCERTAINTY_S = 0.002


class TstarDataParameters(SectorParameters, PathParameters):
    """The filter that chooses t* values. Only those with the status ok are ever used."""

    phase: list[str] | None = Field(
        None,
        description="Phases to use; P means Pg if no t* is of P. By default every P phase whose "
        "path is known",
    )
    station: list[str] | None = Field(None, description="Stations to use; by default all")
    channel: list[str] | None = Field(None, description="Channels to use; by default all")
    where: str | None = Field(
        None, description="An SQL condition on the tstar view, such as 'fmax_hz > 30'"
    )
    query: str | None = Field(
        None,
        description="An SQL query on this experiment's views. Only t* that match its rows on "
        "source, station, phase and channel, or on those of them that it returns, are used",
    )
    relative: bool | None = Field(
        None,
        description="Treat every t* as relative, or none. By default each is as it was stored",
    )
    min_uncertainty_s: float = Field(
        0.0, ge=0, description="Raise smaller uncertainties of t* to this"
    )


@dataclass(frozen=True)
class TstarPaths:
    """Rows of t*, in order along each station's shot lines, and the path of each."""

    rows: pd.DataFrame
    paths: Paths
    scene: Scene

    def column(self, name: str) -> Floats:
        return np.asarray(self.rows[name].to_numpy(np.float64))

    def kernel(self, run: RunContext, grid: Grid, terms: Sparse | None = None) -> Sparse:
        """The seconds that each path spends at each node, then the columns of ``terms``."""
        return self._kernel(run, grid, terms, self.scene.model["vp"])[0]

    def kernel_and_coverage(
        self, run: RunContext, grid: Grid, terms: Sparse | None
    ) -> tuple[Sparse, Floats]:
        """The kernel, and each node's derivative weight sum in km."""
        speed = self.scene.model["vp"]
        kernel, seconds = self._kernel(run, grid, terms, speed)
        return kernel, seconds * speed.resampled(grid, self.scene.seafloor).values.ravel()

    def _kernel(
        self, run: RunContext, grid: Grid, terms: Sparse | None, speed: ModelField
    ) -> tuple[Sparse, Floats]:
        count = len(self.rows)
        terms = sparse.csr_array((count, 0)) if terms is None else terms
        groups = np.array_split(np.arange(count), -(-count // _PATHS_PER_TASK))
        tasks = [(self.paths.take(rows), terms[rows]) for rows in groups]
        weigh = partial(_weigh, grid, self.scene.seafloor, speed)
        blocks, sums = zip(*run.map(weigh, tasks, "Weighting nodes"), strict=True)
        return sparse.vstack(blocks, format="csr"), np.sum(sums, axis=0)


def _weigh(
    grid: Grid, seafloor: Surface, speed: ModelField, task: tuple[Paths, Sparse]
) -> tuple[Sparse, Floats]:
    weights = node_weights(grid, task[0], seafloor, speed)
    block = sparse.hstack([weights, task[1]], format="csr")
    parts = block.data.astype("f4"), block.indices.astype("i4"), block.indptr.astype("i4")
    return sparse.csr_array(parts, block.shape), weights.sum(axis=0)


def offset_codes(rows: pd.DataFrame) -> pd.Series:
    """The unknown constant that each relative t* shares: one for each station and channel."""
    codes = rows["station"] + ("." + rows["channel"]).where(rows["channel"] != "", "")
    return codes.where(rows["relative"])


def select_tstar(run: RunContext, scene: Scene, parameters: TstarDataParameters) -> pd.DataFrame:
    """The accepted t* that pass the filters and have positions and a known path."""
    every = run.tstar.rows(status="ok").dropna(subset="tstar_s")
    if every.empty:
        raise DataError("There are no accepted t* values. Run tstar, or ingest tstar.")
    rows = every
    for name in ("phase", "station", "channel"):
        wanted = getattr(parameters, name)
        if name == "phase" and wanted and set(every[name]) & {"P", "Pg"} == {"Pg"}:
            wanted = ["Pg" if phase == "P" else phase for phase in wanted]
        if missing := sorted(set(wanted or ()) - set(every[name])):
            raise DataError(
                f"There is no accepted t* for {name} {some(missing)}. "
                f"Try: {some(every[name].unique(), 12)}."
            )
        rows = rows[rows[name].isin(wanted)] if wanted else rows
    condition = parameters.where and f"select * from tstar where {parameters.where}"
    for query in filter(None, (condition, parameters.query)):
        rows = _matching(rows, run.sql(query))
    if len(rows):
        rows = traceable(run, scene, rows, asked=parameters.phase is not None)
        rows = parameters.within_range(run.sources.paths(scene.placed(run, rows)))
        rows = within_sector(scene, rows, parameters).drop(columns="azimuth_deg")
    if rows.empty:
        raise DataError(f"None of the {len(every):,} accepted t* passes the filters. Widen them.")
    if rows["tstar_s"].abs().median() > _IMPLAUSIBLE_TSTAR_S:
        raise DataError(
            f"The median t* is {rows['tstar_s'].median():g} s, which no wave survives. "
            "Were milliseconds ingested as seconds?"
        )
    least_s = parameters.min_uncertainty_s
    stated_s = rows["uncertainty_s"].clip(lower=least_s)
    usual_s = max(least_s, _USUAL_UNCERTAINTY_S)
    rows = rows.assign(uncertainty_s=with_uncertainties(run, stated_s, usual_s, "t*"))
    if parameters.relative is not None:
        rows = rows.assign(relative=parameters.relative)
    run.choose(phase=sorted(rows["phase"].unique()), data=len(rows))
    return _in_shooting_order(rows, scene)


def within_sector(scene: Scene, rows: pd.DataFrame, sector: SectorParameters) -> pd.DataFrame:
    """The rows whose sources lie in the directions asked for."""
    return rows[sector.in_sector(bearings_deg(rows, scene.sources["x_km"], scene.stations["x_km"]))]


def _in_shooting_order(rows: pd.DataFrame, scene: Scene) -> pd.DataFrame:
    sources = scene.sources.loc[rows["source"]]
    keys = {
        "fired": sources["reference_time_ns"].to_numpy(np.float64, na_value=np.nan),
        "along": sources["x_km"].to_numpy(),
    }
    order = ["phase", "station", "channel", *keys]
    return rows.assign(**keys).sort_values(order, ignore_index=True).drop(columns=list(keys))


def _matching(rows: pd.DataFrame, found: pd.DataFrame) -> pd.DataFrame:
    keys = [name for name in TSTAR_KEY if name in found]
    if not keys:
        raise InputError(
            f"The query returns {some(found.columns)}, which does not say which t* to use. "
            "Select source, station, phase or channel."
        )
    return rows.merge(found[keys].dropna().astype(rows[keys].dtypes).drop_duplicates(), on=keys)


def traceable(run: RunContext, scene: Scene, rows: pd.DataFrame, *, asked: bool) -> pd.DataFrame:
    """The rows of P phases with a known path. Others are an error if ``asked`` for by name."""
    names = sorted(rows["phase"].unique())
    rules, reasons = scene.phases(names), why_untraceable(scene, names)
    for name in names:
        if name in rules and rules[name].quantity != "vp":
            reasons[name] = f"{name} is a shear wave, and the model holds Q for P waves only."
    if reasons and (asked or len(reasons) == len(names)):
        raise DataError(next(iter(reasons.values())))
    for name, reason in reasons.items():
        run.warn(f"{(rows['phase'] == name).sum():,} t* are left out. {reason}")
    return rows[~rows["phase"].isin(list(reasons))]


def trace_tstar(run: RunContext, scene: Scene, rows: pd.DataFrame) -> TstarPaths:
    """Trace each row's own phase, and add its travel time and turning depth."""
    known = [*picked_phases(run), *run.tstar.rows(columns=["phase"])["phase"].unique()]
    rays = scene.survey(rows, known).trace(scene.model, ray_mapper(run), fine=True)
    deepest = rays.paths.deepest_bsf_km(scene.seafloor).clip(min=0)
    rows = rows.assign(travel_time_s=rays.time_s, turning_depth_bsf_km=deepest)
    return TstarPaths(rows, rays.paths, scene)


def store_tstar_predictions(run: RunContext, rows: pd.DataFrame, **where: object) -> None:
    """Store rows of t* with their ``path_s`` and ``predicted_s``."""
    table = run.table("tstar_predictions")
    rows = rows.rename(columns={"tstar_s": "observed_s"})
    table.replace(rows[[name for name in table.columns if name in rows]], **where)
