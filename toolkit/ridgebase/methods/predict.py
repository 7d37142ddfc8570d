"""Travel times and rays through a model."""

from __future__ import annotations

import numpy as np
import pandas as pd
from pydantic import Field

from ridgebase.context import RunContext
from ridgebase.declaration import method
from ridgebase.errors import DataError, InputError
from ridgebase.methods.support.path_selection import WATER_PHASES, PathParameters
from ridgebase.methods.support.predictions import (
    WAVES,
    misfit_by_phase,
    one_pick_per_path,
    picked_phases,
    store_predictions,
    traceable_phases,
)
from ridgebase.methods.support.scene import (
    SCENE_KINDS,
    Scene,
    build_scene,
    ray_mapper,
)
from ridgebase.physics.arrays import Floats
from ridgebase.physics.rays import Rays
from ridgebase.physics.survey import Survey
from ridgebase.physics.water_waves import water_wave_rays


class PredictParameters(PathParameters):
    phase: list[str] | None = Field(
        None, description="Phases to predict. By default all that were picked in the rock, or Pg"
    )
    every_pair: bool = Field(
        False,
        description="Predict for every source and station, picked or not. A phase with no picks "
        "always is",
    )
    apply_delays: bool = Field(True, description="Add the station delays found with the model")
    keep_rays: bool = Field(True, description="Store the ray paths")


@method(reads=(*SCENE_KINDS, "picks", "delays"), tolerance=1e-3)
def predict(run: RunContext, parameters: PredictParameters) -> None:
    """Trace rays through the model, and store their times beside the picks.

    Pg and P are the first arrival by way of the rock, PmP reflects from the interface `moho`,
    Pn passes below it and PP reflects under the seafloor; S phases are alike. Pw and Pws are
    the water waves. Describe others with --routes.
    """
    scene = build_scene(run, parameters)
    picked = picked_phases(run)
    phases = parameters.phase or traceable_phases(run, scene, picked) or ["Pg"]
    rows = _wanted(run, scene, list(dict.fromkeys(phases)), parameters)
    if picked and (unpicked := [name for name in phases if name not in picked]):
        run.warn(
            f"There are no {' or '.join(unpicked)} picks to compare with. Picked: "
            f"{', '.join(picked)}. Choose with --phase, or rename with ingest picks --phase-map."
        )
    rules = scene.phases([*picked, *phases])
    in_water = rows["phase"].isin(set(WATER_PHASES) - set(rules))
    for wet, part in rows.groupby(in_water):
        terms: Floats | float = 0.0
        if wet:
            part, rays = _water_waves(run, scene, part)
        else:
            survey = scene.survey(part, picked)
            rays = survey.trace(scene.model, ray_mapper(run))
            terms = _station_terms(run, part, survey) if parameters.apply_delays else terms
        part = part.assign(predicted_s=rays.time_s + terms, station_delay_s=terms)
        store_predictions(run, scene, part, rays, keep_rays=parameters.keep_rays)
        misfit = misfit_by_phase(part)
        run.note(f"Predicted {len(part):,} times{': ' + misfit if misfit else ''}.")
    run.choose(phase=phases)


def _wanted(
    run: RunContext, scene: Scene, phases: list[str], parameters: PredictParameters
) -> pd.DataFrame:
    picks = scene.placed(run, one_pick_per_path(run, phases))
    rows = parameters.within_range(picks)
    everywhere = [
        name for name in phases if parameters.every_pair or name not in set(picks["phase"])
    ]
    if everywhere:
        pairs = scene.every_pair(everywhere, parameters.min_range_km, parameters.max_range_km)
        rows = rows.merge(pairs, how="outer", on=["station", "source", "phase"])
    if rows.empty:
        raise DataError("No pick lies between --min-range-km and --max-range-km. Widen them.")
    return rows.rename(columns={"travel_time_s": "observed_s"})


def _water_waves(run: RunContext, scene: Scene, rows: pd.DataFrame) -> tuple[pd.DataFrame, Rays]:
    """The rows whose ends are both in the water or on the seafloor, and their rays.

    A station keeps its own depth, whatever the seafloor's is there.
    """
    columns = ["x_km", "y_km", "depth_km"]
    source = scene.sources.loc[rows["source"], columns].to_numpy(np.float64)
    station = scene.stations.loc[rows["station"], columns].to_numpy(np.float64)
    afloat = np.ones(len(rows), dtype=bool)
    for x, y, depth in (source.T, station.T):
        afloat &= (depth >= 0) & (depth <= scene.seafloor.at(x, y) + 0.1)
    if not afloat.any():
        raise InputError("Water waves need a source and a station in the water or on its floor.")
    if dry := int((~afloat).sum()):
        run.warn(f"{dry:,} water waves are left out: their source or station is in the rock.")
    own_km = scene.stations.loc[rows["station"], "depth_m"].to_numpy(np.float64) / 1000
    station = np.column_stack([station[:, :2], np.where(own_km > 0, own_km, station[:, 2])])
    reflected = (rows["phase"] == "Pws").to_numpy()[afloat]
    return rows[afloat], water_wave_rays(scene.water, source[afloat], station[afloat], reflected)


def _station_terms(run: RunContext, rows: pd.DataFrame, survey: Survey) -> Floats:
    """Each row's delay: its station's for the phase, or else for the phase's wave type."""
    written = run.sql("select max(run) as run from models where quantity in ('vp', 'vs')")
    delays, belong = run.models.station_terms(int(written["run"].iloc[0]))
    if len(delays) and not belong:
        run.warn("The station terms were found for another model and are left out. See --delays.")
    delay = delays.set_index(["station", "phase"])["delay_s"]
    waves = np.array([WAVES[each.quantity] for each in survey.phases])[survey.phase]
    own, shared = (
        delay.reindex(pd.MultiIndex.from_arrays([rows["station"], key])).to_numpy(np.float64)
        for key in (rows["phase"], waves)
    )
    return np.asarray(np.nan_to_num(np.where(np.isnan(own), shared, own)) * belong)
