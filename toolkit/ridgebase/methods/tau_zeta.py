"""A 1-D velocity profile from refraction picks."""

from __future__ import annotations

from dataclasses import replace
from typing import Literal

import numpy as np
from pydantic import Field

from ridgebase.context import RunContext
from ridgebase.declaration import method
from ridgebase.errors import InputError
from ridgebase.methods.support.refraction import (
    FAMILIES,
    PICK_KINDS,
    Reducer,
    ReductionParameters,
    selected_picks,
)
from ridgebase.methods.support.refraction_results import Cover, report, store
from ridgebase.physics.arrays import Ints
from ridgebase.physics.curve_fitting import CurveOptions
from ridgebase.physics.curve_inversion import LayerOptions
from ridgebase.physics.refraction import Limb, RefractionOptions, invert_picks
from ridgebase.physics.time_curves import Origin

_SLOWEST_KM_S = {"P": 1.45, "S": 0.2}
_MANTLE_KM_S = {"P": 8.0, "S": 4.6}


class TauZetaParameters(ReductionParameters):
    phase: list[str] = Field(
        default_factory=list,
        description="P (with Pg, PmP and Pn), S (with Sg, SmS and Sn), or a list of phases of one "
        "wave type. By default P, or S if only that was picked",
    )
    sediment_vs_km_s: float | None = Field(
        None,
        gt=0,
        le=2.5,
        description="S speed of the sediment, if S waves cross it as S beneath the station. By "
        "default they cross it as P at both ends",
    )
    through_origin: bool | None = Field(
        None, description="Force the curve through the origin, or forbid it; by default an F test"
    )
    polynomial_order: int | None = Field(
        None, ge=1, le=9, description="Order of every crustal polynomial; by default an F test"
    )
    max_polynomial_order: int = Field(
        5, ge=1, le=9, description="Highest order of polynomial that F tests may choose"
    )
    max_branches: int = Field(
        5, ge=1, le=10, description="Most branches of the curve that F tests may choose"
    )
    crossovers_km: list[float] | None = Field(
        None, description="Fixed crossovers, as ranges reduced to the seafloor; by default fitted"
    )
    significance: float = Field(0.05, gt=0, lt=1, description="Significance level of the F tests")
    outlier_sigmas: float = Field(
        4, ge=2, description="Reject picks this many deviations from the curve"
    )
    top_speed_km_s: float | None = Field(
        None,
        gt=0,
        le=9,
        description="Speed at the top of the basement; by default from one gradient through the "
        "nearest arrival",
    )
    layers: int | None = Field(
        None, ge=1, le=200, description="Number of layers; by default one per ray, up to about 40"
    )
    layer_bounds: Literal["constrained", "arbitrary"] = Field(
        "constrained", description="Layer bounds at observed slownesses, or equally spaced"
    )
    draws: int = Field(400, ge=50, le=20000, description="Random draws that give the errors")


def _phases(run: RunContext, asked: list[str]) -> tuple[str, list[str]]:
    """The wave type, and the phases that were asked for with their families."""
    if not asked:
        picked = set(run.picks.rows(columns=["phase"], use=True)["phase"])
        asked = ["S" if picked & {*FAMILIES["S"]} and not picked & {*FAMILIES["P"]} else "P"]
    if water := [phase for phase in asked if phase.startswith("Pw")]:
        raise InputError(f"{water[0]} is a water wave. Use a phase that turns in the crust, as Pg.")
    waves = {"S" if phase.startswith("S") else "P" for phase in asked}
    if len(waves) > 1:
        raise InputError("Invert P and S in separate runs. The model keeps both.")
    phases = [each for phase in asked for each in FAMILIES.get(phase, (phase,))]
    return waves.pop(), list(dict.fromkeys(phases))


def _limbs(phases: list[str], wave: str) -> Ints:
    """Plain P or S may be any first arrival, so beside it Pn or Sn is one too."""
    limbs = {f"{wave}m{wave}": Limb.BACK}
    if wave not in phases:
        limbs[f"{wave}n"] = Limb.LOWER
    return np.array([limbs.get(phase, Limb.UPPER) for phase in phases], dtype=np.int64)


def _options(parameters: TauZetaParameters, wave: str) -> RefractionOptions:
    origins: dict[bool | None, tuple[Origin, ...]] = {
        None: ("odd", "through", "free"),
        True: ("odd", "through"),
        False: ("free",),
    }
    crossovers = parameters.crossovers_km
    curve = CurveOptions(
        origins[parameters.through_origin],
        parameters.polynomial_order,
        parameters.max_polynomial_order,
        parameters.max_branches,
        None if crossovers is None else tuple(crossovers),
        parameters.significance,
    )
    layers = LayerOptions(
        parameters.layers,
        parameters.layer_bounds,
        parameters.top_speed_km_s,
        _SLOWEST_KM_S[wave],
        _MANTLE_KM_S[wave],
    )
    return RefractionOptions(curve, layers, parameters.outlier_sigmas, parameters.draws)


def _cover(run: RunContext, parameters: TauZetaParameters, wave: str) -> Cover:
    speed = parameters.sediment_vp_km_s if wave == "P" else parameters.sediment_vs_km_s
    if speed is None:
        speed = round((parameters.sediment_vp_km_s - 1.36) / 1.16, 3)  # Castagna's mudrock line
        if parameters.sediment_thickness_km:
            run.choose(model_sediment_vs_km_s=speed)
    return Cover(parameters.sediment_thickness_km, speed)


@method(reads=PICK_KINDS, tolerance=1e-5)
def tau_zeta(run: RunContext, parameters: TauZetaParameters) -> None:
    """Invert refraction picks for a 1-D velocity profile with error bounds.

    Removes the water path, fits travel-time curves whose slowness falls with range, and solves
    for gradient layers. The profile becomes the model's Vp or Vs, hung from the seafloor.
    """
    wave, phases = _phases(run, parameters.phase)
    shear = parameters.sediment_vs_km_s
    if shear is not None and not (wave == "S" and parameters.sediment_thickness_km):
        raise InputError("--sediment-vs-km-s needs S picks and --sediment-thickness-km.")
    reducer = Reducer(run, selected_picks(run, phases, parameters), parameters, shear)
    limb = _limbs(reducer.picks["phase"].tolist(), wave)
    options = _options(parameters, wave)
    data = reducer, reducer.uncertainty_s, limb, reducer.lines
    deepest_km = max(burial.max() for burial in reducer.burial_km)
    for _ in range(0 if not deepest_km else 1 if deepest_km < 0.1 else 3):
        reducer.basement = invert_picks(*data, replace(options, draws=20), run.rng).layers.profile
    result = invert_picks(*data, options, run.rng, lambda draws: run.progress(draws, "Bounding"))
    cover = _cover(run, parameters, wave)
    report(run, wave, reducer.picks, result, options, cover)
    store(run, wave, reducer.picks, result, options, cover, reducer.scene.water_depth_km)
