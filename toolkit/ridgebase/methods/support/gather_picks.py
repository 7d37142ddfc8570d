"""Picking several phases on one receiver gather, wherever it is loaded."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ridgebase.physics.arrays import Floats
from ridgebase.physics.gather import Gather
from ridgebase.physics.pick_checks import impossibly_early, overtaken
from ridgebase.physics.picking import pick_first_arrivals
from ridgebase.physics.water import SoundSpeed, water_rays
from ridgebase.repositories.gather_requests import GatherRequest

DIRECT, REFLECTED = "Pw", "Pws"
TOO_EARLY, OVERTAKEN = "earlier than any wave could be", "ahead of the water wave's hyperbola"

_MULTIPLE = re.compile(r"Pw([2-9])")
_WATER_RANGE_DEPTHS = 4.0
_GHOST_PERIODS = 2.5


def round_trips(phase: str) -> int | None:
    """0 for ``Pw``, 1 for its first multiple ``Pw2``, and so on. None for other phases."""
    found = _MULTIPLE.fullmatch(phase)
    return 0 if phase == DIRECT else int(found[1]) - 1 if found else None


def is_water_wave(phase: str) -> bool:
    return phase == REFLECTED or round_trips(phase) is not None


@dataclass(frozen=True)
class PickingJob:
    """``plan_km`` and ``source_depth_m`` have a row per trace, as has each phase's prediction."""

    request: GatherRequest
    phases: tuple[str, ...]
    first_arrivals: frozenset[str]
    predicted_s: dict[str, Floats]
    plan_km: Floats
    source_depth_m: Floats
    receiver_depth_m: float
    buried: bool
    water: SoundSpeed
    window_s: float
    band_hz: tuple[float | None, float | None]
    range_km: tuple[float, float | None]

    def run(self) -> pd.DataFrame:
        """A row for each trace and phase that was tried, with a status."""
        gather = self.request.load()
        if np.isnan(self.receiver_depth_m):
            return replace(self, receiver_depth_m=self._sounded_m(gather))._phases(gather)
        return self._phases(gather)

    def _sounded_m(self, gather: Gather) -> float:
        """The receiver's depth from the nearest shots, if they are close enough to be overhead."""
        anywhere = replace(self, range_km=(0.0, None))
        time_s = anywhere._pick(gather, "P", None, self.window_s, first=True)["travel_time_s"]
        squared = (self.water.at(500.0) * time_s.to_numpy()) ** 2 - (1000 * gather.range_km) ** 2
        overhead = squared > (2000 * gather.range_km) ** 2
        depth = np.sqrt(squared[overhead]) + np.nan_to_num(self.source_depth_m[overhead])
        return float(np.median(depth)) if depth.size else np.nan

    def _phases(self, gather: Gather) -> pd.DataFrame:
        direct = self._water_time_s(gather, DIRECT)
        found = {DIRECT: self._direct(gather, direct)}
        late = found[DIRECT]["travel_time_s"].to_numpy() - direct
        late = np.nan_to_num(late, nan=np.nanmedian(late) if np.isfinite(late).any() else 0.0)
        for phase in (each for each in self.phases if each != DIRECT):
            if is_water_wave(phase):
                predicted, window = self._water_time_s(gather, phase), self.window_s
                if phase == REFLECTED:
                    clear = predicted - direct > _GHOST_PERIODS / found[DIRECT]["frequency_hz"]
                    predicted = np.where(clear, predicted, np.nan)
                    window = 0.5 * (predicted - direct)[clear].min(initial=2 * window)
                found[phase] = self._pick(gather, phase, predicted + late, window, first=False)
            elif phase in self.first_arrivals:
                found[phase] = self._first_arrival(gather, phase, direct + late)
                found[phase] = self._possible(gather, found[phase], float(np.median(late)))
            else:
                predicted = self.predicted_s[phase]
                found[phase] = self._pick(gather, phase, predicted, self.window_s, first=False)
        rows = pd.concat([found[phase] for phase in self.phases], ignore_index=True)
        tried = rows[rows["status"] != "no range or predicted time"]
        return tried.assign(receiver_depth_m=self.receiver_depth_m)

    def _plan_km(self, gather: Gather) -> Floats:
        if np.isnan(self.plan_km).all():
            return np.column_stack([gather.offset_km, np.zeros(len(gather))])
        return self.plan_km

    def _direct(self, gather: Gather, predicted_s: Floats) -> pd.DataFrame:
        rows = self._pick(gather, DIRECT, predicted_s, self.window_s, first=False)
        time_s, period_s = rows["travel_time_s"].to_numpy(), 1 / rows["frequency_hz"].iloc[0]
        ahead = overtaken(time_s, predicted_s, self._plan_km(gather), period_s)
        rows.loc[ahead, ["status", "travel_time_s"]] = OVERTAKEN, np.nan
        return rows

    def _possible(self, gather: Gather, rows: pd.DataFrame, late_s: float) -> pd.DataFrame:
        """An early water wave shows an early clock or a shallower receiver, and is allowed for."""
        if self.buried:
            return rows
        early = impossibly_early(
            rows["travel_time_s"].where(rows["status"] == "ok").to_numpy() - min(late_s, 0),
            gather.range_km,
            (self.receiver_depth_m - np.nan_to_num(self.source_depth_m)) / 1000,
            self._plan_km(gather),
            0.25 / rows["frequency_hz"].iloc[0],
        )
        return rows.assign(status=rows["status"].mask(early, TOO_EARLY))

    def _water_time_s(self, gather: Gather, phase: str) -> Floats:
        trips, depth = round_trips(phase) or 0, self.receiver_depth_m
        source = np.nan_to_num(self.source_depth_m)
        source = np.where((source > depth) & (trips > 0), np.nan, source)
        rays = water_rays(
            self.water, 1000 * gather.range_km, source, depth, phase == REFLECTED, round_trips=trips
        )
        return rays.time_s if depth > 0 else np.full(len(gather), np.nan)

    def _first_arrival(self, gather: Gather, phase: str, direct_s: Floats) -> pd.DataFrame:
        predicted = self.predicted_s.get(phase)
        latest = np.nan_to_num(direct_s + self.window_s, nan=np.inf)
        rows = self._pick(gather, phase, predicted, self.window_s, first=True, latest_s=latest)
        behind = (rows["travel_time_s"] > direct_s - 0.8 / rows["frequency_hz"]).to_numpy()
        # A wave that has overtaken the water wave stays ahead, which a filter's precursor does not.
        near = (np.arange(len(rows))[:, None] + np.arange(-20, 21)).clip(0, len(rows) - 1)
        farther = gather.range_km[near] > gather.range_km[:, None]
        caught = (behind[near] & farther).sum(axis=1) > np.maximum(0.3 * farther.sum(axis=1), 2)
        behind = behind | caught
        return rows.assign(status=rows["status"].mask(behind, "the water wave comes first"))

    def _pick(
        self,
        gather: Gather,
        phase: str,
        predicted_s: Floats | None,
        window_s: float,
        *,
        first: bool,
        latest_s: Floats | float = np.inf,
    ) -> pd.DataFrame:
        nearest, farthest = self.range_km
        if farthest is None and is_water_wave(phase):
            depths = _WATER_RANGE_DEPTHS + 3 * (round_trips(phase) or 0)
            farthest = depths * self.receiver_depth_m / 1000
        wanted = (gather.range_km >= nearest) & ~(gather.range_km > (farthest or np.inf))
        spacing = np.hypot(*np.diff(self.plan_km, axis=0).T)
        onsets = pick_first_arrivals(
            gather.samples,
            gather.start_s,
            gather.interval_s,
            np.where(wanted, gather.offset_km, np.nan),
            predicted_s,
            window_s=window_s,
            spacing_km=np.where(np.isnan(spacing), np.abs(np.diff(gather.offset_km)), spacing),
            latest_s=latest_s,
            band_hz=self.band_hz,
            first=first,
        )
        return pd.DataFrame(
            {
                "station": gather.station,
                "channel": gather.channel,
                "source": gather.sources,
                "phase": phase,
                "travel_time_s": onsets.time_s,
                "after_reference_s": onsets.time_s + gather.correction_s,
                "uncertainty_s": onsets.uncertainty_s,
                "snr": onsets.snr,
                "polarity": pd.Series(onsets.polarity, dtype="Int64").replace(0, pd.NA),
                "frequency_hz": onsets.frequency_hz,
                "status": onsets.status,
            }
        )
