"""Focal mechanisms from P first motions."""

from __future__ import annotations

from functools import partial

import numpy as np
import pandas as pd
from pydantic import Field

from ridgebase.context import RunContext
from ridgebase.declaration import method
from ridgebase.errors import DataError, InputError
from ridgebase.messages import some
from ridgebase.methods.support.earthquake_groups import Grouping, group_names
from ridgebase.methods.support.earthquake_network import NETWORK_KINDS
from ridgebase.methods.support.earthquake_rays import network_for_rays, ray_ends
from ridgebase.methods.support.earthquake_selection import (
    SELECTION_KINDS,
    Selection,
    selected_events,
)
from ridgebase.methods.support.polarities import (
    channel_names,
    first_motions,
    reversed_motions,
    suspect_channels,
)
from ridgebase.physics.arrays import Floats
from ridgebase.physics.double_couple import azimuth_and_plunge
from ridgebase.physics.first_motions import FirstMotions, Solution, solve_mechanism

_EMERGENT_WEIGHT = 0.5
_MEASURES = (
    "plane_uncertainty_deg",
    "aux_plane_uncertainty_deg",
    "probability",
    "misfit_fraction",
    "station_ratio",
    "gap_deg",
    "takeoff_gap_deg",
    "quality",
)


class MechanismParameters(Selection):
    composite: str | None = Field(
        None, min_length=1, description="Fit one mechanism to all selected events, under this name"
    )
    composite_by: Grouping | None = Field(
        None, description="Fit one mechanism to each cluster, or each family of repeating events"
    )
    reversed: list[str] = Field(
        default_factory=list,
        description="Channels to flip besides the ingested reversals, as STATION or "
        "STATION.CHANNEL",
    )
    use_dips: bool = Field(True, description="Flip channels whose metadata point them downward")
    flip_suspects: bool = Field(
        False, description="Flip channels that disagree with most mechanisms, and solve again"
    )
    min_polarities: int = Field(8, ge=4, description="Fewest first motions for a solution")
    bad_fraction: float = Field(
        0.1, ge=0, le=0.4, description="Share of the polarities that may be misread"
    )
    max_range_km: float = Field(120, gt=0, description="Leave out stations beyond this range")
    takeoff_uncertainty_deg: float = Field(
        5,
        ge=0,
        le=45,
        description="Error that the model puts in take-off angles, for polarities that state none",
    )
    azimuth_uncertainty_deg: float = Field(
        2,
        ge=0,
        le=45,
        description="Error that the model puts in azimuths, for polarities that state none",
    )
    trials: int = Field(
        30, ge=1, le=500, description="Sets of ray directions to try, drawn from their errors"
    )
    step_deg: float = Field(5, ge=2, le=20, description="Spacing of the mechanisms tried")


@method(
    reads=("picks", "polarities", "reversals", "channels", *SELECTION_KINDS, *NETWORK_KINDS),
    tolerance=1e-3,
)
def mechanism(run: RunContext, parameters: MechanismParameters) -> None:
    """Fit double couples to P first motions, for single earthquakes or composites of many.

    Polarities come from the picks or from HASH files. Rays are traced from the hypocentres,
    unless the polarities came with their directions.
    """
    events = selected_events(run, parameters)
    groups = _groups(run, parameters, events)
    motions = first_motions(run, events.loc[groups.index])
    if motions.empty:
        raise DataError("No P pick of these earthquakes has a polarity. Ingest some that do.")
    motions["reversed"] = reversed_motions(run, motions, parameters.reversed, parameters.use_dips)
    motions["mechanism"] = motions["source"].map(groups)
    polarised = set(motions["mechanism"])
    motions, directions = _with_rays(run, parameters, events, motions)
    unaimed = polarised - set(motions["mechanism"])
    motions, directions = _within_range(run, parameters.max_range_km, motions, directions)
    solutions = _solve(run, parameters, motions, directions)
    suspects = suspect_channels(motions)
    if suspects and parameters.flip_suspects:
        motions["reversed"] ^= channel_names(motions).isin(suspects)
        solutions = _solve(run, parameters, motions, directions)
        run.choose(flipped_suspects=suspects)
        run.note(f"Flipped {some(suspects, 5)}, which disagreed with most mechanisms.")
    elif suspects:
        run.warn(
            f"{some(suspects, 5)} disagree with most mechanisms and may be wired in reverse. Give "
            "--reversed or --flip-suspects if so."
        )
    rows = _rows(parameters, groups, motions, solutions, unaimed)
    _store(run, rows, motions)
    _report(run, rows[rows["solution"] == 1], motions)


def _groups(run: RunContext, parameters: MechanismParameters, events: pd.DataFrame) -> pd.Series:
    """The name of the mechanism that each event contributes to."""
    if parameters.composite and parameters.composite_by:
        raise InputError("Give --composite or --composite-by, not both.")
    if not (parameters.composite or parameters.composite_by):
        return events.index.to_series()
    groups = pd.Series(parameters.composite, events.index)
    if parameters.composite_by:
        groups = group_names(run, events, parameters.composite_by)
    if len(clash := groups[groups.isin(run.earthquakes.rows(columns=[])["event"])]):
        raise InputError(f"{clash.iloc[0]} names an earthquake. Call the composite something else.")
    return groups


def _with_rays(
    run: RunContext, parameters: MechanismParameters, events: pd.DataFrame, motions: pd.DataFrame
) -> tuple[pd.DataFrame, Floats]:
    """The motions that have rays, and their azimuths and take-offs as [angle, trial, motion]."""
    angles = ["azimuth_deg", "takeoff_deg"]
    directions = np.repeat(motions[angles].to_numpy(np.float64).T[:, None], parameters.trials, 1)
    placed = events.index[events[["latitude", "depth_km"]].notna().all(axis=1)]
    untraced = motions[angles].isna().any(axis=1) & motions["source"].isin(placed)
    if untraced.any():
        network = network_for_rays(run, motions["station"][untraced])
        untraced &= motions["station"].isin(network.stations.index)
        paths = motions[untraced].assign(wave="P").reset_index(drop=True)
        draws = run.rng.standard_normal((parameters.trials - 1, 3))
        rays = ray_ends(run, network, events, paths, draws)
        directions[:, :, untraced] = rays.azimuth_deg, rays.takeoff_deg
        motions.loc[untraced, angles] = directions[:, 0, untraced].T
        motions.loc[untraced, "range_km"] = run.sources.paths(paths)["range_km"].to_numpy()
    for axis, name in enumerate(("azimuth_uncertainty_deg", "takeoff_uncertainty_deg")):
        sd = motions[name].fillna(getattr(parameters, name)).to_numpy(np.float64)
        directions[axis, 1:] += sd * run.rng.standard_normal((parameters.trials - 1, len(sd)))
    aimed = motions[angles].notna().all(axis=1).to_numpy()
    if not aimed.any():
        raise DataError("No earthquake with polarities has a latitude and depth. Run locate first.")
    if len(lost := motions["source"][~aimed & ~motions["source"].isin(placed)].unique()):
        run.warn(f"The first motions of {some(lost, 5)} are left out, for want of a hypocentre.")
    return motions[aimed].reset_index(drop=True), directions[:, :, aimed]


def _within_range(
    run: RunContext, max_range_km: float, motions: pd.DataFrame, directions: Floats
) -> tuple[pd.DataFrame, Floats]:
    far = (motions["range_km"] > max_range_km).to_numpy()
    if far.any():
        run.note(f"{far.sum():,} first motions beyond {max_range_km:g} km are left out.")
    return motions[~far].reset_index(drop=True), directions[:, :, ~far]


def _solve(
    run: RunContext, parameters: MechanismParameters, motions: pd.DataFrame, directions: Floats
) -> dict[str, list[Solution]]:
    """Solve every mechanism that has enough motions, and fill in their ``agrees``."""
    polarity = np.where(motions["reversed"], -1.0, 1.0) * motions["polarity"].to_numpy()
    channels = motions.groupby(["source", "station"])["channel"].transform("size").to_numpy()
    weight = np.where(motions["onset"] == "emergent", _EMERGENT_WEIGHT, 1.0) / channels
    members = {
        name: rows
        for name, rows in motions.groupby("mechanism").indices.items()
        if np.sum(1 / channels[rows]) > parameters.min_polarities - 0.01
    }
    tasks = [
        FirstMotions(polarity[at], weight[at], *directions[..., at]) for at in members.values()
    ]
    fit = partial(
        solve_mechanism, bad_fraction=parameters.bad_fraction, step_deg=parameters.step_deg
    )
    solutions = dict(zip(members, run.map(fit, tasks, "Fitting mechanisms"), strict=True))
    agrees = pd.array([None] * len(motions), dtype="boolean")
    for name, rows in members.items():
        agrees[rows] = solutions[name][0].agrees
    motions["agrees"] = agrees
    return solutions


def _row(solution: Solution) -> dict[str, object]:
    couple = solution.couple
    angles = (
        *couple.angles_deg,
        *couple.auxiliary.angles_deg,
        *azimuth_and_plunge(couple.pressure),
        *azimuth_and_plunge(couple.tension),
    )
    names = [f"{plane}{angle}_deg" for plane in ("", "aux_") for angle in ("strike", "dip", "rake")]
    names += [f"{axis}_{angle}_deg" for axis in "pt" for angle in ("azimuth", "plunge")]
    measures = {name: getattr(solution, name) for name in _MEASURES}
    return dict(zip(names, map(float, angles), strict=True)) | measures


def _rows(
    parameters: MechanismParameters,
    groups: pd.Series,
    motions: pd.DataFrame,
    solutions: dict[str, list[Solution]],
    unaimed: set[str],
) -> pd.DataFrame:
    """A row for each solution, or for each mechanism that has none, with the reason."""
    counts = motions.groupby("mechanism")["source"].agg(polarities="size", events="nunique")
    counts = counts.reindex(groups.unique(), fill_value=0)
    if not solutions:
        raise DataError(
            f"No mechanism has {parameters.min_polarities} first motions; the most is "
            f"{counts['polarities'].max()}. Combine events with --composite, or see --max-range-km."
        )
    single, rows = not (parameters.composite or parameters.composite_by), []
    for name in counts.index:
        key = {"mechanism": name, "source": name if single else None}
        for number, solution in enumerate(solutions.get(name, ()), 1):
            rows.append(key | {"solution": number, "status": "ok"} | _row(solution))
        if name not in solutions:
            status = "no ray directions" if name in unaimed else "too few polarities"
            rows.append(key | {"solution": 1, "status": status, "quality": "F"})
    return pd.DataFrame(rows).join(counts, on="mechanism")


def _store(run: RunContext, rows: pd.DataFrame, motions: pd.DataFrame) -> None:
    names, table = rows["mechanism"].unique().tolist(), run.table("first_motions")
    run.table("mechanisms").replace(rows, mechanism=names)
    motions = motions.assign(polarity=motions["polarity"] * np.where(motions["reversed"], -1, 1))
    table.replace(motions[list(table.columns)], mechanism=names)


def _report(run: RunContext, best: pd.DataFrame, motions: pd.DataFrame) -> None:
    grades = best["quality"][best["status"] == "ok"].value_counts().sort_index()
    run.note(
        f"Fitted {grades.sum():,} of {len(best):,} mechanisms "
        f"({', '.join(f'{count:,} {grade}' for grade, count in grades.items())}), with "
        f"{motions['reversed'].sum():,} of {len(motions):,} first motions flipped."
    )
    if len(best) == 1:
        row = best.iloc[0]
        run.note(
            f"Strike {row['strike_deg']:.0f}°, dip {row['dip_deg']:.0f}°, rake "
            f"{row['rake_deg']:.0f}°, with the plane known to {row['plane_uncertainty_deg']:.0f}°."
        )
    if few := (best["status"] == "too few polarities").sum():
        run.warn(f"{few:,} have too few polarities. See --composite.")
