"""Choosing refraction picks and reducing them to the seafloor, for the 1-D methods."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from ridgebase.context import Context, RunContext
from ridgebase.errors import DataError, InputError
from ridgebase.methods.support.scene import RayParameters, build_scene
from ridgebase.methods.support.sectors import SectorParameters, bearings_deg
from ridgebase.methods.support.water import best_channel, listed
from ridgebase.physics.arrays import Floats, Ints
from ridgebase.physics.curve_fitting import CurveFit, CurveOptions
from ridgebase.physics.curve_screening import screen
from ridgebase.physics.layer_legs import leg
from ridgebase.physics.layers import Profile
from ridgebase.physics.model import Model
from ridgebase.physics.statistics import rms
from ridgebase.physics.water_path import entry_points

PICK_KINDS = ("picks", "stations", "shots", "bathymetry", "sound-speed")
FAMILIES = {"P": ("P", "Pg", "PmP", "Pn"), "S": ("S", "Sg", "SmS", "Sn")}

_LEAST_PICKS = 8
_SECTOR_DEG = 30
_SEDIMENT_KM_S = 1.7


class Selection(SectorParameters):
    """Which picks a 1-D method takes."""

    station: list[str] = Field(default_factory=list, description="Stations to use; by default all")
    min_range_km: float | None = Field(None, ge=0, description="Shortest shot-station range")
    max_range_km: float | None = Field(None, gt=0, description="Longest shot-station range")

    @model_validator(mode="after")
    def _ranges_in_order(self) -> Self:
        if (self.min_range_km or 0) >= (self.max_range_km or np.inf):
            raise ValueError("min_range_km must be less than max_range_km")
        return self


class ReductionParameters(Selection):
    """Which picks, and what to strip from them."""

    pick_uncertainty_s: float = Field(
        0.02, gt=0, le=1, description="Error of picks that state none"
    )
    water_speed_m_s: float | None = Field(
        None, ge=1300, le=1800, description="A uniform speed of sound, in place of the profile"
    )
    sediment_thickness_km: float = Field(
        0, ge=0, le=10, description="Uniform sediment to remove beneath both ends of each ray"
    )
    sediment_vp_km_s: float = Field(
        _SEDIMENT_KM_S, ge=1.4, le=4, description="P speed of the sediment that is removed"
    )

    @model_validator(mode="after")
    def _has_sediment(self) -> Self:
        if self.sediment_vp_km_s != _SEDIMENT_KM_S and not self.sediment_thickness_km:
            raise ValueError("sediment_vp_km_s needs sediment_thickness_km")
        return self


def _towards_shots_deg(data: Context, picks: pd.DataFrame) -> pd.Series:
    shots = data.shots.rows(columns=["x_km"]).set_index("shot")["x_km"]
    stations = data.stations.rows(columns=["x_km"]).set_index("station")["x_km"]
    return bearings_deg(picks, shots, stations)


def selected_picks(data: Context, phases: Sequence[str], wanted: Selection) -> pd.DataFrame:
    """Usable picks of shots, by station, shot and phase. Of several channels the best is kept.

    ``bearing_deg`` is the direction of the shot from the station.
    """
    picks = data.picks.frame(phase=list(phases), use=True)
    picks = picks[picks["source_kind"] == "shot"]
    if picks.empty:
        others = data.picks.rows(columns=["phase"], use=True)["phase"]
        hint = (
            f"The phases picked are {listed(others)}."
            if len(others)
            else "Make them with `ridgebase run pick`, or add yours with `ridgebase ingest picks`."
        )
        raise DataError(f"There are no {' or '.join(phases)} picks of shots. {hint}")
    if unknown := sorted(set(wanted.station) - set(picks["station"])):
        raise InputError(
            f"Station {unknown[0]} has no {' or '.join(phases)} picks. "
            f"These have: {listed(picks['station'], 20)}."
        )
    if wanted.station:
        picks = picks[picks["station"].isin(wanted.station)]
    if (lost := picks["range_km"].isna()).all():
        raise DataError("The picks' shots or stations have no positions. Ingest them first.")
    if lost.any():
        data.warn(f"{lost.sum():,} picks are left out: their shot or station has no position.")
    picks = picks.assign(bearing_deg=_towards_shots_deg(data, picks))
    keep = picks["range_km"].between(wanted.min_range_km or 0, wanted.max_range_km or np.inf)
    keep &= wanted.in_sector(picks["bearing_deg"])
    if not keep.any():
        raise DataError(
            f"No picks are left. They span {picks['range_km'].min():.1f} to "
            f"{picks['range_km'].max():.1f} km; widen the limits of range or azimuth."
        )
    return best_channel(
        picks[keep].sort_values(["station", "source", "phase", "channel"], ignore_index=True)
    )


class Reducer:
    """Picks with the water and any sediment taken off both ends, for any slownesses.

    Call it with each pick's slowness for range and time. ``ends`` then holds the points
    (x_km, y_km, depth_m) where each ray enters and leaves the seafloor. For ends buried in the
    basement, set ``basement`` to an estimate of its profile, and they are moved up to its top.
    """

    def __init__(
        self,
        run: RunContext,
        picks: pd.DataFrame,
        parameters: ReductionParameters,
        receiver_sediment_km_s: float | None = None,
    ) -> None:
        water = RayParameters.model_validate({"water_speed_m_s": parameters.water_speed_m_s})
        self.scene = scene = build_scene(run, water, model=Model())
        picks = picks.fillna({"uncertainty_s": parameters.pick_uncertainty_s})
        self.picks = picks = scene.placed(run, picks)
        self.basement: Profile | None = None
        self.uncertainty_s: Floats = picks["uncertainty_s"].to_numpy(np.float64)
        self._time_s: Floats = picks["travel_time_s"].to_numpy(np.float64)
        self._places = [
            table.loc[picks[key], ["x_km", "y_km", "depth_km"]].to_numpy(np.float64) * [1, 1, 1000]
            for key, table in (("source", scene.sources), ("station", scene.stations))
        ]
        under = [(p[:, 2] - self._seafloor_m(p[:, 0], p[:, 1])) / 1000 for p in self._places]
        self._afloat = [depth < -1e-4 for depth in under]
        thickness, speed = parameters.sediment_thickness_km, parameters.sediment_vp_km_s
        self._sediment_km = [np.maximum(thickness - depth.clip(min=0), 0) for depth in under]
        self._sediment_km_s = speed, receiver_sediment_km_s or speed
        self.burial_km = [np.maximum(depth - thickness, 0).round(3) for depth in under]
        self.ends = [
            np.c_[place[:, :2], place[:, 2] - 1000 * depth]
            for place, depth in zip(self._places, under, strict=True)
        ]
        self._water_s = np.zeros((2, len(picks)))
        self._traced_s_km = np.full(len(picks), np.inf)

    def _seafloor_m(self, x_km: Floats, y_km: Floats) -> Floats:
        return 1000 * self.scene.seafloor.at(x_km, y_km)

    @property
    def lines(self) -> Ints:
        """One label for the picks of each station and sector of azimuth, which share errors."""
        away = self._places[0] - self._places[1]
        sector = np.round(np.degrees(np.arctan2(away[:, 0], away[:, 1])) % 360 / _SECTOR_DEG)
        count = 360 // _SECTOR_DEG
        station = pd.factorize(self.picks["station"])[0]
        return np.asarray(station * count + sector % count, dtype=np.int64)

    @property
    def neighbours(self) -> Ints:
        """An order of the picks that runs outwards along each line."""
        return np.lexsort((self.picks["range_km"].to_numpy(), self.lines))

    def __call__(self, slowness_s_km: Floats) -> tuple[Floats, Floats]:
        # An error in slowness moves a point along the curve, so small ones need no new rays.
        stale = np.abs(slowness_s_km - self._traced_s_km) > 0.002
        self._traced_s_km[stale] = slowness_s_km[stale]
        for end in range(2):
            rows = stale & self._afloat[end]
            if rows.any():
                start, towards = self._places[end][rows], self.ends[1 - end][rows]
                entry = entry_points(
                    self.scene.water, self._seafloor_m, start, towards, slowness_s_km[rows]
                )
                self.ends[end][rows], self._water_s[end, rows] = entry.points, entry.water_time_s
        reach = np.linalg.norm((self.ends[0] - self.ends[1]) * [1, 1, 1e-3], axis=1)
        time = self._time_s - self._water_s.sum(axis=0)
        direct = reach < 0.02
        for thickness, speed in zip(self._sediment_km, self._sediment_km_s, strict=True):
            sine = np.minimum(slowness_s_km * speed, 0.98)
            path = thickness / np.sqrt(1 - sine**2)
            reach, time = reach - path * sine, time - path / speed
        if self.basement is not None:
            for burial in self.burial_km:
                for depth in np.unique(burial[burial > 0]):
                    rest = leg(self.basement, slowness_s_km[burial == depth], 0.0, depth)
                    reach[burial == depth] += rest.range_km
                    time[burial == depth] += rest.time_s
        return np.where(direct, np.nan, reach), time


class RefractorParameters(ReductionParameters):
    """Picks that run along one refractor."""

    phase: str | None = Field(
        None,
        description="Phase to use; by default Pn, or else Pg or P. Unless it is Pn or Sn or a "
        "shortest range is given, only the far ranges where its curve is nearly straight are used",
    )
    significance: float = Field(0.01, gt=0, lt=1, description="Significance level of the F tests")


def _straight_from_km(reducer: Reducer, x: Floats, t: Floats, rows: Ints) -> float:
    """The reduced range beyond which apparent speed is within 3% of its far value."""
    x, t, error = x[rows], t[rows], reducer.uncertainty_s[rows]
    look = screen(x, t, error, reducer.lines[rows])
    columns = (each[look.kept] for each in (x, t, error, look.time_s, look.slowness_s_km))
    near, time, stated, pilot, slope = columns
    curve = CurveFit(near, time, stated, pilot, slope, CurveOptions(), redundancy=look.redundancy)
    ranges = np.sort(near)
    speed = curve.curve.speed_km_s(curve.curve.time_s(ranges))
    first = int(np.argmax(speed >= 0.97 * np.quantile(speed, 0.85)))
    # A crossover moves with delay and azimuth, so keep clear of it.
    return float(ranges[first] * (1.1 if first and speed[first] > 1.02 * speed[first - 1] else 1))


def refractor_picks(
    run: RunContext, parameters: RefractorParameters
) -> tuple[str, Reducer, pd.DataFrame]:
    """The phase, and its picks with ``reduced_km``, ``reduced_s`` and their row in the reducer.

    They are listed outwards along each line.
    """
    phase = parameters.phase
    if phase is None:
        picked = set(run.picks.rows(columns=["phase"], use=True)["phase"])
        phase = next((each for each in ("Pn", "Pg") if each in picked), "P")
    reducer = Reducer(run, selected_picks(run, [phase], parameters), parameters)
    slowness = np.full(len(reducer.picks), 1 / 7)
    trim = parameters.min_range_km is None and phase not in ("Pn", "Sn")
    start_km = 0.0
    for attempt in range(3):
        x, t = reducer(slowness)
        rows = np.flatnonzero((x > start_km) & (t > 0))
        if trim and attempt == 1 and np.unique(x[rows].round(3)).size >= 2 * _LEAST_PICKS:
            start_km = _straight_from_km(reducer, x, t, rows)
            rows = rows[x[rows] > start_km]
        if rows.size < _LEAST_PICKS or np.ptp(x[rows]) < 1e-3:
            raise DataError(
                f"Only {rows.size} {phase} picks run along one refractor, and {_LEAST_PICKS} at "
                "differing ranges are needed. Widen the limits, or give --min-range-km."
            )
        slowness[:] = np.clip(np.polyfit(x[rows], t[rows], 1)[0], 0.1, 0.6)
    picks = reducer.picks.assign(reduced_km=x, reduced_s=t, row=np.arange(x.size))
    order = reducer.neighbours
    picks = picks.iloc[order[np.isin(order, rows)]].reset_index(drop=True)
    run.choose(phase=phase, min_range_km=round(float(picks["range_km"].min()), 3))
    return phase, reducer, picks


def fitted_span(picks: pd.DataFrame, residual_s: Floats) -> dict[str, float]:
    """The columns that the tables of fits share."""
    return {
        "picks": len(picks),
        "rms_s": rms(residual_s),
        "min_range_km": float(picks["range_km"].min()),
        "max_range_km": float(picks["range_km"].max()),
    }
