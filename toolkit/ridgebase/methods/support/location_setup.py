"""What a location run is told, and the defaults that it takes from the data."""

from __future__ import annotations

from typing import Literal

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from ridgebase.context import RunContext
from ridgebase.declaration import Parameters
from ridgebase.errors import DataError, InputError
from ridgebase.methods.support.earthquake_network import DEFAULT_VP_VS, Network
from ridgebase.methods.support.earthquake_picks import PICK_ERROR_S, p_and_s, wadati_of
from ridgebase.physics.arrays import Floats
from ridgebase.physics.geiger import Controls
from ridgebase.physics.model import Model

_KM_PER_S_MINUS_P = 8.5


class LocateParameters(Parameters):
    event: list[str] = Field(default_factory=list, description="Locate only these events")
    vp_vs: float | None = Field(
        None,
        gt=1,
        le=5,
        description="Ratio of P to S speed. By default the model's Vs is used, or else the picks' "
        "own ratio, or 1.75",
    )
    delay_mode: Literal["auto", "solve", "given", "none"] = Field(
        "auto",
        description="auto applies delays that were ingested, came with the model or have no "
        "uncertainties, and otherwise solves for them if the picks call for it; given applies "
        "whatever is stored; solve always solves; none uses no delays",
    )
    pick_uncertainty_s: float = Field(
        PICK_ERROR_S, gt=0, description="Uncertainty of the picks that have none"
    )
    model_uncertainty_s: float | None = Field(
        None,
        ge=0,
        description="Error of the model's times, added in quadrature to every pick's; by default "
        "from the residuals",
    )
    model_uncertainty_fraction: float = Field(
        0, ge=0, le=0.5, description="Further error of each pick, as a fraction of its travel time"
    )
    outlier_sigmas: float = Field(
        3,
        ge=1,
        description="Residuals over this many standard errors lose weight, and all of it at 1.5 "
        "times this",
    )
    full_weight_km: float | None = Field(
        None,
        gt=0,
        description="Stations beyond this range lose weight; by default half of max_range_km",
    )
    max_range_km: float | None = Field(
        None, gt=0, description="Stations beyond this range have no weight"
    )
    fixed_depth_km: float | None = Field(
        None, ge=-9, le=800, description="Hold every event at this depth below sea level"
    )
    fallback_depth_km: float | None = Field(
        None,
        ge=-9,
        le=800,
        description="Depth below sea level at which events of unresolved depth are held; by "
        "default the median of the others",
    )
    unresolved_erz95_km: float = Field(
        5,
        gt=0,
        description="A depth is unresolved if its 95% error exceeds both this and half the depth "
        "below the network",
    )
    start_depths_km: list[float] = Field(
        default_factory=list,
        max_length=50,
        description="Starting depths, below the first station to record; by default five that "
        "span the search",
    )
    min_depth_km: float | None = Field(
        None,
        ge=-9,
        le=800,
        description="Shallowest hypocentre below sea level, in a 1-D model; by default the "
        "seafloor",
    )
    max_depth_km: float | None = Field(
        None,
        ge=0,
        le=800,
        description="Deepest hypocentre below sea level; by default from the network's width and "
        "the S-P times",
    )
    search_radius_km: float | None = Field(
        None,
        ge=1,
        le=3000,
        description="Greatest range from an event to its nearest station; by default at least 150 "
        "km",
    )
    min_picks: int = Field(4, ge=3, description="Fewest picks for a location")
    datum_depth_m: float | None = Field(
        None,
        ge=-9000,
        le=11000,
        description="Put every station at this depth, as HYPO71 and HYPOINVERSE do when their "
        "delays hold the elevations",
    )

    @model_validator(mode="after")
    def _is_consistent(self) -> LocateParameters:
        if self.full_weight_km and not self.full_weight_km <= (self.max_range_km or 0):
            raise ValueError("full_weight_km needs a max_range_km at least as large")
        if self.min_picks < 4 and self.fixed_depth_km is None:
            raise ValueError("three picks can locate an event only with fixed_depth_km")
        return self


def speed_ratio(
    run: RunContext, given: float | None, model: Model, readings: pd.DataFrame
) -> float | None:
    """The Vp/Vs to use, or None for the model's own Vs."""
    if given or "vs" in model or not (readings["wave"] == "S").any():
        return given
    try:
        fit = wadati_of(p_and_s(readings))
    except DataError:
        fit = None
    if fit and fit.vp_vs_uncertainty < 0.04 and 1.4 < fit.vp_vs < 3:
        run.note(
            f"The model has no Vs; the picks give "
            f"Vp/Vs {fit.vp_vs:.3f} ± {fit.vp_vs_uncertainty:.3f}."
        )
        return round(fit.vp_vs, 4)
    run.warn(
        f"The model has no Vs and the picks do not settle Vp/Vs, so {DEFAULT_VP_VS} is assumed. "
        "Depths depend on it; give --vp-vs if you know better."
    )
    return DEFAULT_VP_VS


def _check_held_depths(parameters: LocateParameters, network: Network, deepest_km: float) -> None:
    top = parameters.min_depth_km
    top = float(network.seafloor.depth_km.min()) if top is None else top
    for name in ("fixed_depth_km", "fallback_depth_km"):
        if (depth := getattr(parameters, name)) is not None and not top <= depth <= deepest_km:
            raise InputError(
                f"{name} {depth:g} is outside the depths searched, {top:g} to {deepest_km:g} km. "
                "Depths are measured from sea level; see also --min-depth-km and --max-depth-km."
            )


def search_controls(
    parameters: LocateParameters, network: Network, readings: pd.DataFrame
) -> Controls:
    """Bounds wide enough for the network's size and for the longest S-P times."""
    pairs = p_and_s(readings)
    lag = (pairs["arrival_s_s"] - pairs["arrival_s_p"]).groupby(pairs["source"]).min()
    reach_km = _KM_PER_S_MINUS_P * float(np.max(lag.to_numpy(), initial=0))
    floor_km = float(network.stations["floor_km"].median())
    held = parameters.fixed_depth_km or 0, parameters.fallback_depth_km or 0
    thickness = max(40 if network.is_layered else 20, min(max(network.aperture_km, reach_km), 700))
    deepest = parameters.max_depth_km
    deepest = float(np.ceil(max(floor_km + thickness, *held))) if deepest is None else deepest
    top = parameters.min_depth_km
    top = float(network.seafloor.depth_km.max()) if top is None else top
    if deepest <= top:
        raise InputError(
            f"max_depth_km {deepest:g} is not below the top of the search at {top:g} km. "
            "Depths are measured from sea level."
        )
    _check_held_depths(parameters, network, deepest)
    radius = float(np.ceil(np.clip(max(2 * network.aperture_km, 2 * reach_km), 150, 3000)))
    usual_starts = np.geomspace(1, max(0.6 * (deepest - top), 1), 5).round(1)
    farthest = parameters.max_range_km or np.inf
    return Controls(
        start_depths_km=np.array(parameters.start_depths_km or usual_starts, dtype=np.float64),
        max_depth_km=deepest,
        search_radius_km=parameters.search_radius_km or radius,
        outlier_sigmas=float(parameters.outlier_sigmas),
        model_uncertainty_fraction=float(parameters.model_uncertainty_fraction),
        full_weight_km=parameters.full_weight_km or farthest / 2,
        max_range_km=farthest,
        on_line=network.frame is None,
    )


def _stored_delays(run: RunContext, parameters: LocateParameters) -> tuple[pd.DataFrame, bool]:
    """The delays to apply, and whether they were fixed by something other than a location.

    A location gives every delay an uncertainty and a count of picks, and stores them with its
    `locations`.
    """
    table = run.table("station_delays")
    stored, version = table.rows(phase=["P", "S"]), table.version()
    if parameters.delay_mode == "given" and stored.empty:
        raise DataError(
            "There are no P or S station delays. Ingest some, or let locate solve them."
        )
    if version is None or stored.empty:
        return stored, False
    speeds = run.sql("select max(run) as run from models where quantity in ('vp', 'vs')")
    foreign = (stored.groupby("phase")[["picks", "uncertainty_s"]].count() == 0).any(axis=None)
    fixed = foreign or version.run == speeds["run"].iloc[0]
    if fixed or parameters.delay_mode == "given" or parameters.event:
        return stored, True
    located = run.table("locations").version()
    (run.warn if located is None or located.run < version.run else run.note)(
        f"The {len(stored):,} stored P and S delays are not applied, and this run's take their "
        f"place. To apply them, give --delay-mode given --delays {version.dataset.name}@"
        f"{version.number}."
    )
    return stored.head(0), False


def starting_delays(
    run: RunContext, parameters: LocateParameters, network: Network, receivers: pd.DataFrame
) -> tuple[Floats, bool | None]:
    """Each receiver's delay, and whether to solve for more: None leaves that to the picks.

    Delays that an earlier location solved are found again from nothing, so that running twice
    gives the same answer. If there are P delays and no S delays at all, S takes Vp/Vs times P.
    """
    if parameters.delay_mode == "none":
        return np.zeros(len(receivers)), False
    stored, fixed = _stored_delays(run, parameters)
    by_wave = {wave: rows.set_index("station")["delay_s"] for wave, rows in stored.groupby("phase")}
    if "P" in by_wave and "S" not in by_wave:
        ratio = network.vp_vs or network.speed("P").values.mean() / network.speed("S").values.mean()
        by_wave["S"] = ratio * by_wave["P"]
    delay = [by_wave.get(r.wave, {}).get(r.station, 0.0) for r in receivers.itertuples()]
    if fixed:
        run.note(f"Stored delays were applied to {np.count_nonzero(delay)} station phases.")
    solve = True if parameters.delay_mode == "solve" else False if fixed else None
    return np.array(delay, dtype=np.float64), solve
