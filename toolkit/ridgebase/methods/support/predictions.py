"""Choosing picks to model, and storing the times and rays that a model gives them."""

from __future__ import annotations

import pandas as pd

from ridgebase.context import Context, RunContext
from ridgebase.methods.support.path_selection import WATER_PHASES, why_untraceable
from ridgebase.methods.support.scene import Scene
from ridgebase.physics.rays import Rays
from ridgebase.physics.statistics import rms
from ridgebase.repositories.rays import StoredRays, write_rays

WAVES = {"vp": "P", "vs": "S"}

_PATH = ["station", "source", "phase"]


def picked_phases(data: Context) -> list[str]:
    """Every phase that has a pick in use."""
    return sorted(data.picks.rows(columns=["phase"], use=True)["phase"].unique())


def as_picked(data: Context, phases: list[str], picked: list[str]) -> list[str]:
    """The phases asked for, with Pg in place of P, and Sg of S, where only those were picked."""
    other = {wave: f"{wave}g" for wave in "PS" if wave not in picked and f"{wave}g" in picked}
    for name in sorted(set(phases) & set(other)):
        data.warn(f"There are no {name} picks, so those of {other[name]} are used.")
    return list(dict.fromkeys(other.get(name, name) for name in phases))


def one_pick_per_path(data: Context, phases: list[str]) -> pd.DataFrame:
    """Picks in use; of several channels', the one with the least uncertainty."""
    picks = data.picks.frame(phase=phases, use=True)
    best = picks.sort_values([*_PATH, "uncertainty_s"], kind="stable").drop_duplicates(_PATH)
    return best[[*_PATH, "travel_time_s", "uncertainty_s", "range_km"]].reset_index(drop=True)


def traceable_phases(data: Context, scene: Scene, picked: list[str]) -> list[str]:
    """The picked phases that the model can give times for, with a warning about the others."""
    reasons = why_untraceable(scene, picked)
    for name, reason in reasons.items():
        if name not in WATER_PHASES:
            count = len(data.picks.rows(columns=["phase"], phase=name, use=True))
            data.warn(f"{count:,} picks of phase {name} are left out. {reason}")
    return [name for name in picked if name not in reasons]


def store_predictions(
    run: RunContext, scene: Scene, rows: pd.DataFrame, rays: Rays, *, keep_rays: bool = True
) -> None:
    """Replace the predictions and rays of the rows' phases, adding what the rays say of each."""
    rows = rows.assign(
        water_time_s=rays.water_time_s,
        path_length_km=rays.paths.length_km(),
        turning_depth_bsf_km=rays.paths.deepest_bsf_km(scene.seafloor),
        takeoff_deg=rays.takeoff_deg,
        incidence_deg=rays.incidence_deg,
    )
    phases = list(rows["phase"].unique())
    table = run.predictions
    table.replace(rows[[name for name in table.columns if name in rows]], phase=phases)
    run.table("rays").clear(phase=phases)
    for phase in phases if keep_rays else ():
        these = (rows["phase"] == phase).to_numpy()
        write_rays(run, phase, StoredRays(rows[these], rays.paths.take(these), scene.frame))


def misfit_by_phase(rows: pd.DataFrame) -> str:
    """A phrase such as ``Pg 13.1 ms rms (25,080)`` for rows with observed and predicted times."""
    residuals = (rows["observed_s"] - rows["predicted_s"]).groupby(rows["phase"])
    return ", ".join(
        f"{phase} {1000 * rms(each.dropna().to_numpy()):.1f} ms rms ({each.count():,} picks)"
        for phase, each in residuals
        if each.count()
    )
