"""Automatic picking on receiver gathers."""

from __future__ import annotations

from typing import Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from ridgebase.context import RunContext
from ridgebase.declaration import method
from ridgebase.errors import DataError
from ridgebase.messages import figures
from ridgebase.methods.support.gather_picks import (
    DIRECT,
    OVERTAKEN,
    REFLECTED,
    PickingJob,
    is_water_wave,
)
from ridgebase.methods.support.tstar_arrivals import choose_channels
from ridgebase.methods.support.tstar_parameters import ChannelParameters
from ridgebase.methods.support.water import listed, map_frame, points_km, read_ocean, tally
from ridgebase.repositories.geometry import lookup

PICKER = "ridgebase pick"

_FIRST_ARRIVALS = ("P", "Pg")
_GATHER_SAMPLES = 2**22
_PATH = ["station", "source", "phase"]


class PickParameters(ChannelParameters):
    phase: list[str] | None = Field(
        None,
        min_length=1,
        description="Phases to pick; by default Pw and the first arrival. Pw, Pws and the "
        "multiples Pw2, Pw3... are water waves; P or Pg is the first arrival; any other phase is "
        "sought near its stored prediction",
    )
    first_arrival: str | None = Field(
        None, description="Pick the first arrival under this name, such as Pn, in place of Pg"
    )
    use_predictions: bool = Field(
        False, description="Seek the first arrival only within --window-s of its stored prediction"
    )
    window_s: float = Field(0.5, gt=0, le=10, description="Search this far from a predicted time")
    fmin_hz: float | None = Field(
        None, gt=0, description="Low corner of the filter; by default from the arrival"
    )
    fmax_hz: float | None = Field(
        None, gt=0, description="High corner of the filter; by default from the arrival"
    )
    min_range_km: float = Field(0, ge=0, description="Least range to pick")
    max_range_km: float | None = Field(
        None,
        gt=0,
        description="Greatest range to pick; by default none in the rock, 4 water depths for Pw, "
        "and 3 more for each multiple",
    )
    water_speed_m_s: float | None = Field(
        None, ge=1300, le=1700, description="A uniform speed of sound, to predict water waves"
    )

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if (self.fmin_hz or 0) >= (self.fmax_hz or np.inf):
            raise ValueError("fmin_hz must be below fmax_hz")
        if self.min_range_km >= (self.max_range_km or np.inf):
            raise ValueError("min_range_km must be below max_range_km")
        return self


@method(
    reads=("waveforms", "stations", "shots", "picks", "predictions", "clock", "sound-speed"),
    tolerance=1e-6,
)
def pick(run: RunContext, parameters: PickParameters) -> None:
    """Pick water waves and first arrivals on each station's gather of shots.

    The picks are marked automatic and replace earlier ones from this method. Any other pick of
    the same arrival, and any that you have moved or set aside, is kept instead.
    """
    named = [parameters.first_arrival] if parameters.first_arrival else []
    asked = parameters.phase or [DIRECT, *(named or ["Pg"])]
    phases = list(dict.fromkeys([*asked, *named]))
    channels = choose_channels(run, parameters)
    jobs = _jobs(run, parameters, channels, phases)
    tried = pd.concat(run.map(PickingJob.run, jobs, "Picking"), ignore_index=True)
    good = tried[tried["status"] == "ok"]
    if good.empty:
        raise DataError(f"Nothing could be picked. {_why_not(tried, phases)}")

    stored = run.picks.rows(station=channels["station"].unique(), phase=phases)
    ours = (stored["picker"] == PICKER) & stored["automatic"] & stored["use"]
    taken = pd.MultiIndex.from_frame(good[_PATH]).isin(
        pd.MultiIndex.from_frame(stored[~ours][_PATH])
    )
    ranges = run.sources.paths(stored[_PATH])["range_km"]
    beyond = (ranges < parameters.min_range_km) | (ranges > (parameters.max_range_km or np.inf))
    run.picks.remove(stored[ours & ~beyond][[*_PATH, "channel"]])
    new = good[~taken].drop(columns=["travel_time_s", "frequency_hz", "receiver_depth_m", "status"])
    run.picks.merge(new.assign(automatic=True, picker=PICKER))

    _warn_of_depths(run, tried)
    _warn_of_unpredicted(run, jobs)
    if len(ahead := tried["station"][tried["status"] == OVERTAKEN]):
        run.warn(
            f"{len(ahead):,} {DIRECT} picks on {listed(ahead)} ran ahead of the water wave's "
            "hyperbola, as a refraction does, and were left out. Their neighbours may be a little "
            "early: look with `plot record-section`, and cut them with --max-range-km."
        )
    for phase in phases:
        rows, mine = tried[tried["phase"] == phase], good[good["phase"] == phase]
        if mine.empty:
            run.warn(f"No {phase} was picked. {_why_not(rows, [phase])}")
            continue
        missed = f" Not picked: {tally(rows['status'])}." if len(rows) > len(mine) else ""
        run.note(
            f"Picked {phase} on {len(mine):,} of {len(rows):,} traces, to "
            f"{figures(1000 * mine['uncertainty_s'].median())} ms (median).{missed}"
        )
    if taken.any():
        run.note(f"{taken.sum():,} of those arrivals already had picks, which were kept.")
    run.choose(
        phase=phases,
        channel=channels.groupby("station")["channel"].agg(list).to_dict(),
        frequency_hz=good.groupby("phase")["frequency_hz"].median().round(1).to_dict(),
    )


def _warn_of_depths(run: RunContext, tried: pd.DataFrame) -> None:
    logged = run.stations.rows(columns=["depth_m"]).dropna()["station"]
    guessed = tried[~tried["station"].isin(logged)].groupby("station")["receiver_depth_m"].median()
    for station, depth_m in guessed.items():
        lack = (
            ", so a water wave may pass for its first arrival"
            if np.isnan(depth_m)
            else f". Its nearest shots suggest {depth_m:,.0f} m"
        )
        run.warn(
            f"{station} has no depth{lack}. Supply it with `ridgebase ingest stations`, from a "
            "table of its code, position and depth_m."
        )


def _why_not(tried: pd.DataFrame, phases: list[str]) -> str:
    if len(tried):
        return (
            f"Reasons: {tally(tried['status'])}. Check the reduction, the shot times and the band."
        )
    if phases == [REFLECTED]:
        return "The surface reflection parts from the direct wave only for deep shots."
    return (
        "No trace has a range within the limits, together with the receiver depth that a water "
        "wave needs or the prediction that a later arrival does."
    )


def _first_arrivals(parameters: PickParameters, phases: list[str]) -> frozenset[str]:
    first = frozenset({*_FIRST_ARRIVALS, parameters.first_arrival or ""} & set(phases))
    if len(first) > 1:
        raise DataError(f"{listed(sorted(first))} would each be the first arrival. Choose one.")
    if any(map(is_water_wave, first)):
        raise DataError(f"--first-arrival names a wave in the rock, not {DIRECT} or its kin.")
    if parameters.use_predictions and not first:
        raise DataError("--use-predictions guides the first arrival, which --phase leaves out.")
    return first


def _predicted_s(run: RunContext, phase: str, first: frozenset[str]) -> pd.Series:
    rows = run.predictions.rows(phase=phase, columns=["predicted_s"])
    if rows.empty:
        instead = (
            "leave out --use-predictions" if phase in first else f"use --first-arrival {phase}"
        )
        raise DataError(
            f"There are no {phase} predictions to pick near. Make them with `ridgebase run "
            f"predict --phase {phase} --every-pair`, or {instead}."
        )
    return rows.groupby(["station", "source"])["predicted_s"].first()


def _warn_of_unpredicted(run: RunContext, jobs: list[PickingJob]) -> None:
    for phase in jobs[0].predicted_s:
        missing = np.isnan(np.concatenate([job.predicted_s[phase] for job in jobs]))
        if missing.any():
            run.warn(
                f"{missing.sum():,} of {missing.size:,} traces have no {phase} prediction and were "
                "not tried. `predict --every-pair` makes one wherever the phase exists."
            )


def _jobs(
    run: RunContext, parameters: PickParameters, channels: pd.DataFrame, phases: list[str]
) -> list[PickingJob]:
    first = _first_arrivals(parameters, phases)
    predictions = {
        phase: _predicted_s(run, phase, first)
        for phase in phases
        if not is_water_wave(phase) and (parameters.use_predictions or phase not in first)
    }
    stations, shots = run.stations.rows(), run.shots.rows()
    frame = map_frame(stations)
    depths = (
        stations["depth_m"].mask(stations["setting"] == "land", 0).set_axis(stations["station"])
    )
    buried = set(stations["station"][stations["setting"] == "borehole"])
    ocean = read_ocean(run, parameters.water_speed_m_s, np.nan_to_num(depths.max()))
    sources = run.sources.frame()
    quakes = set(sources.loc[sources["kind"] == "earthquake", "source"])
    jobs = []
    for station, own in channels.groupby("station"):
        for request in run.waveforms.requests(
            station=station, channel=list(own["channel"]), max_samples=_GATHER_SAMPLES
        ):
            if quakes.issuperset(request.sources):
                continue
            points = points_km(lookup(shots, "shot", request.sources), frame)
            paths = pd.MultiIndex.from_product([[station], request.sources])
            job = PickingJob(
                request=request,
                phases=tuple(phases),
                first_arrivals=first,
                predicted_s={
                    name: at.reindex(paths).to_numpy() for name, at in predictions.items()
                },
                plan_km=points[:, :2],
                source_depth_m=points[:, 2],
                receiver_depth_m=depths.get(station, np.nan),
                buried=station in buried,
                water=ocean.profile,
                window_s=parameters.window_s,
                band_hz=(parameters.fmin_hz, parameters.fmax_hz),
                range_km=(parameters.min_range_km, parameters.max_range_km),
            )
            jobs.append(job)
    if not jobs:
        raise DataError("No shot falls on a recorded trace. Ingest the shots, and check the dates.")
    return jobs
