"""Make a source signature from water waves or from the explosive model."""

from __future__ import annotations

from dataclasses import replace
from typing import Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from ridgebase.context import RunContext
from ridgebase.declaration import method
from ridgebase.errors import DataError
from ridgebase.messages import some
from ridgebase.methods.support import tstar_arrivals as arrivals
from ridgebase.methods.support.tstar_corrections import Corrections
from ridgebase.methods.support.tstar_parameters import ChannelParameters
from ridgebase.methods.support.water import read_ocean
from ridgebase.methods.support.water_wave_windows import (
    LEAD_S,
    MARGIN_S,
    WaterWaveJob,
    water_wave_windows,
)
from ridgebase.physics.arrays import Floats
from ridgebase.physics.signature_fits import fit_explosion, stack_water_waves
from ridgebase.physics.signatures import Explosion, Firing, Signature
from ridgebase.repositories.signatures import StoredSignature
from ridgebase.repositories.table import shot_code

_USUAL_LENGTH_S, _SHORTEST_S = 0.7, 0.15
_POOR_FIT = 0.8
_RECORDED = ("station", "channel", "source", "max_angle_deg", "length_s")
_MODELLED = (
    *("source_depth_m", "charge_kg", "bubble_period_s"),
    *("bubble_ratio", "bubble_decay_s", "primary_decay_s"),
)
_UNUSED = {
    "water-wave": (*_MODELLED, "water_speed_m_s"),
    "fitted": _MODELLED,
    "explosive": _RECORDED,
}


class SignatureParameters(ChannelParameters):
    origin: Literal["water-wave", "explosive", "fitted"] = Field(
        "water-wave",
        description="Stack each channel's direct water waves, give the explosive model, or fit "
        "that model to a monitored shot",
    )
    label: str | None = Field(
        None, description="The signature's name, to which a stack adds its station and channel"
    )
    source: list[str] | None = Field(
        None, description="Shots to use; by default those within --max-angle-deg"
    )
    max_angle_deg: float = Field(
        35.0, gt=0, le=90, description="Greatest angle from the vertical of a usable water wave"
    )
    length_s: float | None = Field(
        None,
        ge=_SHORTEST_S,
        le=20,
        description="Length of water wave to keep; by default 0.7 s, or up to the first multiple",
    )
    source_depth_m: float | None = Field(
        None,
        gt=0,
        description="Depth of explosions that state none, and at which --bubble-period-s holds",
    )
    charge_kg: float | None = Field(
        None, gt=0, description="Charge, as TNT, of explosions that state none"
    )
    bubble_period_s: float | None = Field(
        None,
        gt=0,
        le=5,
        description="An explosion's bubble period; by default from its charge and depth",
    )
    bubble_ratio: float = Field(
        1.0, ge=0, description="Impulse of an explosion's bubble over that of its shock"
    )
    bubble_decay_s: float = Field(
        0.005, ge=0, le=0.1, description="Rise and fall time of an explosion's bubble pulse"
    )
    primary_decay_s: float = Field(
        0.0, ge=0, le=0.1, description="Fall time of an explosion's shock"
    )
    water_speed_m_s: float = Field(
        1500.0, ge=1300, le=1700, description="Speed of sound above an explosion, for its ghost"
    )

    @model_validator(mode="after")
    def _all_are_used(self) -> Self:
        given = self.model_dump(exclude_defaults=True)
        if unused := [name for name in _UNUSED[self.origin] if name in given]:
            users = " or ".join(key for key, names in _UNUSED.items() if unused[0] not in names)
            raise ValueError(f"{unused[0]} has no effect here. It goes with --origin {users}")
        return self


@method(reads=("waveforms", "picks", "responses", "stations", "shots"), tolerance=1e-4)
def signature(run: RunContext, parameters: SignatureParameters) -> None:
    """Make a source signature: a stack of direct water waves, or the explosive model.

    A stack keeps its channel's response, which then cancels in that channel's t*.
    """
    if parameters.origin == "explosive":
        _explosive(run, parameters)
        return
    corrections = Corrections({}, run.responses.read(), Corrections.read_limits(run), "none")
    jobs = _jobs(run, parameters, corrections)
    found = run.map(water_wave_windows, jobs, "Cutting water waves")
    usable = []
    for job, (windows, traces) in zip(jobs, found, strict=True):
        if len(windows):
            usable.append((job, windows, traces[traces["status"] == "ok"]))
        else:
            where = f"{job.request.station} {job.request.channel}"
            run.warn(f"No usable water wave on {where}: {_reasons(traces)}.")
    if not usable:
        raise DataError(
            f"No water wave is usable: {_reasons(pd.concat(each[1] for each in found))}. Raise "
            "--max-angle-deg to reach weaker ones, or try another channel."
        )
    if parameters.origin == "fitted":
        steepest = min(usable, key=lambda each: float(each[2]["angle_deg"].min()))
        _fitted(run, parameters, corrections, *steepest)
    else:
        for each in sorted(usable, key=lambda each: len(each[1])):
            _stacked(run, parameters, *each)


def _reasons(traces: pd.DataFrame) -> str:
    return ", ".join(f"{count} {why}" for why, count in traces["status"].value_counts().items())


def _explosive(run: RunContext, parameters: SignatureParameters) -> None:
    blast = Explosion(
        parameters.bubble_period_s,
        parameters.charge_kg,
        parameters.bubble_ratio,
        parameters.bubble_decay_s,
        parameters.primary_decay_s,
    )
    source = Signature(None, blast, True, parameters.source_depth_m, parameters.water_speed_m_s)
    shots = run.shots.rows(columns=["depth_m", "charge_kg", "bubble_period_s"])
    known = {name: shots[name].to_numpy(np.float64) for name in shots.columns.drop("shot")}
    ghost_s, period_s = source.timing_s(Firing(**known) if len(shots) else Firing())
    if np.isnan(ghost_s + period_s).all():
        raise DataError(
            "The explosive model needs a depth, and a charge or a bubble period. Give "
            "--source-depth-m with --charge-kg or --bubble-period-s, or ingest shots that have "
            "those columns."
        )
    name = parameters.label or "explosive"
    run.signatures.write(StoredSignature(name, "explosive", source))
    run.note(
        f"Signature {name}: typical bubble period {np.nanmedian(period_s):.3f} s, vertical ghost "
        f"delay {np.nanmedian(ghost_s):.3f} s."
    )


def _jobs(
    run: RunContext, parameters: SignatureParameters, corrections: Corrections
) -> list[WaterWaveJob]:
    channels = arrivals.choose_channels(run, parameters)
    traces = arrivals.describe_paths(run, arrivals.shot_gathers(run, channels)[1])
    traces["angle_deg"] = np.degrees(np.arctan2(traces["range_km"], traces["drop_km"].abs()))
    if parameters.source:
        near = traces[traces["source"].isin(map(shot_code, parameters.source))]
        near = near.dropna(subset="angle_deg")
        if len(near) and (lost := set(map(shot_code, parameters.source)) - set(near["source"])):
            run.warn(
                f"Shots {some(sorted(lost))} have no trace with a known path, and are not used."
            )
    else:
        near = traces[traces["angle_deg"] <= parameters.max_angle_deg]
    if near.empty:
        if traces["drop_km"].isna().all():
            raise DataError(
                f"Station {some(traces['station'].unique())} has no depth below sea level, so its "
                "water wave cannot be found. Give depth_m with `ingest stations`."
            )
        if traces["angle_deg"].isna().all():
            raise DataError("No trace has a known range. Ingest the stations and shots.")
        if parameters.source:
            raise DataError(
                "None of the shots has a trace on a station at sea with known positions and "
                "depth. Check the shot numbers given to --source."
            )
        raise DataError(
            f"The steepest water wave is {traces['angle_deg'].min():.0f}° from the vertical. Raise "
            "--max-angle-deg, though the ghost will then differ from that of crustal arrivals."
        )
    deepest_m = 1000 * float(near["drop_km"].max())
    speed_km_s = float(read_ocean(run, None, deepest_m).profile.at(deepest_m / 2)) / 1000
    picks = run.picks.frame(phase="Pw", use=True).drop_duplicates(arrivals.PAIR)
    picks = picks[arrivals.PAIR].assign(picked_s=picks["travel_time_s"])
    near = near.merge(picks, how="left", on=arrivals.PAIR)
    near["predicted_s"] = np.hypot(near["range_km"], near["drop_km"]) / speed_km_s
    near["start_s"] = near["picked_s"].fillna(near["predicted_s"]) - MARGIN_S
    jobs = []
    for (station, channel), rows in near.groupby(["station", "channel"]):
        slant_km, drop_km = rows["predicted_s"] * speed_km_s, rows["drop_km"]
        multiple_s = (np.hypot(rows["range_km"], 3 * drop_km) - slant_km).min() / speed_km_s
        length_s = parameters.length_s or float(
            np.clip(multiple_s - 0.02, _SHORTEST_S, _USUAL_LENGTH_S)
        )
        limits = corrections.limits_of(station, channel)
        jobs += [
            WaterWaveJob(request, rows.set_index("source"), length_s, limits.saturation_counts)
            for request in run.waveforms.requests(
                rows, station=station, channel=channel, duration_s=length_s + 2 * MARGIN_S
            )
        ]
    run.choose(length_s=round(min(job.length_s for job in jobs), 3))
    return jobs


def _stacked(
    run: RunContext,
    parameters: SignatureParameters,
    job: WaterWaveJob,
    windows: Floats,
    traces: pd.DataFrame,
) -> None:
    station, channel = job.request.station, job.request.channel
    stack = stack_water_waves(windows, job.request.interval_s, LEAD_S)
    name = f"{parameters.label or 'water-wave'}-{station}-{channel}"
    correlation, used = float(stack.correlation[stack.used].mean()), int(stack.used.sum())
    stored = StoredSignature(name, "water-wave", Signature(stack.wavelet), station, channel)
    run.signatures.write(stored, correlation=correlation, traces=used)
    run.note(
        f"Signature {name}: {used} of {len(job.traces)} water waves within "
        f"{traces['angle_deg'].max():.0f}° of the vertical, mean correlation {correlation:.2f}."
    )
    if used < len(windows) / 2:
        run.warn(f"Most water waves on {station} {channel} differ from the stack. Plot {name}.")


def _fitted(
    run: RunContext,
    parameters: SignatureParameters,
    corrections: Corrections,
    job: WaterWaveJob,
    windows: Floats,
    traces: pd.DataFrame,
) -> None:
    request, row = job.request, int(np.argmin(traces["angle_deg"]))
    shot, speed_m_s = traces.iloc[row], parameters.water_speed_m_s
    (correction,) = corrections.assign(
        request.station, request.channel, request.units, traces.iloc[[row]]
    )[1]
    slowness_s_km = float(np.sin(np.radians(shot["angle_deg"]))) * 1000 / speed_m_s
    fit = fit_explosion(
        windows[row], request.interval_s, LEAD_S, correction.response, slowness_s_km, speed_m_s
    )
    source = fit.signature
    assert source.explosion
    assert source.depth_m
    charge_kg = None if pd.isna(shot["charge_kg"]) else float(shot["charge_kg"])
    source = replace(source, explosion=replace(source.explosion, charge_kg=charge_kg))
    held = (None, None) if correction.response else (request.station, request.channel)
    name = parameters.label or "fitted"
    run.signatures.write(
        StoredSignature(name, "fitted", source, *held),
        depth_uncertainty_m=fit.depth_uncertainty_m,
        bubble_period_uncertainty_s=fit.bubble_period_uncertainty_s,
        correlation=fit.correlation,
        traces=1,
    )
    run.choose(source=[shot.name], station=[request.station], channel=[request.channel])
    period_s = float(source.timing_s(Firing())[1])
    run.note(
        f"Signature {name} from shot {shot.name} on {request.station}: depth {source.depth_m:.1f} "
        f"± {fit.depth_uncertainty_m:.1f} m, bubble period {period_s:.4f} s, correlation "
        f"{fit.correlation:.2f}."
    )
    if fit.correlation < _POOR_FIT:
        run.warn("The explosive model fits poorly. For air guns use --origin water-wave.")
    elif abs(shot["depth_m"] / source.depth_m - 1) > 0.05:
        run.warn(
            f"Shot {shot.name} is logged at {shot['depth_m']:g} m. t* takes ghosts and bubble "
            "periods from each shot's own depth, so correct the shots if they share this error."
        )
