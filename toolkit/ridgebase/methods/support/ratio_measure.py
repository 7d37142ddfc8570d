"""From picked gathers to corrected spectral ratios."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from ridgebase.context import RunContext
from ridgebase.errors import DataError, InputError
from ridgebase.methods.support.channel_codes import sense_of
from ridgebase.methods.support.predictions import one_pick_per_path
from ridgebase.methods.support.scene import RayParameters, build_scene
from ridgebase.methods.support.seabed import SeabedParameters, read_crust
from ridgebase.methods.support.tstar_arrivals import choose_channels
from ridgebase.methods.support.tstar_parameters import ChannelParameters
from ridgebase.physics.fluid_solid import Seafloor
from ridgebase.physics.layers import Profile
from ridgebase.physics.ratio_paths import DB_PER_NEPER, Refractions, Sensor
from ridgebase.physics.ratio_spectra import RECORD_WINDOWS, measure_ratios, record_frequencies_hz
from ridgebase.repositories.gather_requests import GatherRequest

_USUAL_WINDOW_S, _USUAL_SAMPLES, _FEWEST_SAMPLES = 0.064, 32, 12
_LEAD = 1 / 16
_TIME_TOLERANCE = 0.1


class MeasureParameters(ChannelParameters, SeabedParameters):
    phase: str = Field("Pg", description="The refracted phase. It needs picks, and so does Pw")
    window_s: float | None = Field(
        None, gt=0, le=5, description="Length of each window: by default 64 ms, or 32 samples"
    )
    fmin_hz: float = Field(0.0, ge=0, description="Lowest frequency to use")
    fmax_hz: float | None = Field(
        None, gt=0, description="Highest frequency to use; at most 0.8 of Nyquist"
    )
    min_snr: float = Field(3.0, ge=1, description="Least ratio of signal to noise amplitude")
    min_range_km: float = Field(0.0, ge=0, description="Leave out shorter paths")
    max_range_km: float | None = Field(None, gt=0, description="Leave out longer paths")
    sensor: Literal["pressure", "vertical"] | None = Field(
        None, description="What the channel records. By default as its code or units say"
    )
    correct_window: bool = Field(True, description="Remove the bias of cutting off a pulse's tail")
    water_speed_m_s: float | None = Field(
        None, ge=1300, le=1800, description="Speed of sound. By default the profile's at the bottom"
    )

    @model_validator(mode="after")
    def _band_is_ordered(self) -> Self:
        if self.fmax_hz and self.fmin_hz >= self.fmax_hz:
            raise ValueError("fmin_hz must be below fmax_hz")
        return self


@dataclass(frozen=True)
class Geometry:
    """The crust through which the rays of a frame of traces go."""

    crust: Profile
    seafloor: Seafloor

    def rays(self, traces: pd.DataFrame) -> Refractions:
        names = ("range_km", "source_height_km", "receiver_height_km")
        ends = (traces[name].to_numpy(np.float64) for name in names)
        return Refractions.trace(self.crust, self.seafloor, *ends)


@dataclass(frozen=True)
class _Job:
    request: GatherRequest
    traces: pd.DataFrame
    geometry: Geometry
    sensor: Sensor
    window_s: float
    parameters: MeasureParameters


def measure(run: RunContext, parameters: MeasureParameters) -> tuple[pd.DataFrame, Geometry]:
    """One row for each usable frequency of each trace, with the trace's geometry."""
    channels = choose_channels(run, parameters)
    if channels["station"].duplicated().any():
        raise InputError("Give one channel for each station, and run again for another.")
    interval_s = float(channels["interval_s"].max())
    window_s = parameters.window_s or max(_USUAL_WINDOW_S, _USUAL_SAMPLES * interval_s)
    if window_s < _FEWEST_SAMPLES * interval_s:
        raise InputError(f"A window needs {_FEWEST_SAMPLES} samples, of {interval_s:g} s each.")
    run.choose(window_s=window_s)
    traces, geometry = _traces(run, parameters, channels, window_s)
    usable = traces[traces["status"] == "ok"]
    jobs = []
    if len(usable):
        wanted = usable[["source", "station", "channel"]].assign(
            start_s=usable["refracted_s"] - 1.5 * window_s
        )
        longest_s = (usable["direct_s"] - usable["refracted_s"]).max()
        duration_s = longest_s + (RECORD_WINDOWS + 1.5) * window_s
        for request in run.waveforms.requests(wanted, duration_s=duration_s):
            own = usable[usable["station"] == request.station]
            sensor = parameters.sensor or _sensor(request)
            jobs.append(_Job(request, own, geometry, sensor, window_s, parameters))
    results = run.map(_measure_gather, jobs, "Measuring ratios")
    statuses = [status for _, own in results for status in own]
    statuses += ["not recorded"] * (len(usable) - len(statuses))
    counts = pd.Series([*statuses, *traces["status"][traces["status"] != "ok"]]).value_counts()
    rejected = "; ".join(f"{count:,} {why}" for why, count in counts.items() if why != "ok")
    if "ok" not in counts:
        raise DataError(
            f"No trace gives a ratio ({rejected}). Check the picks and the velocity model, or try "
            "a shorter --window-s."
        )
    run.note(f"{counts['ok']:,} traces give ratios." + (rejected and f" Left out: {rejected}."))
    rows = pd.concat([rows for rows, _ in results if len(rows)]).merge(usable)
    return rows.sort_values(["station", "source", "frequency_hz"], ignore_index=True), geometry


def _sensor(request: GatherRequest) -> Sensor:
    sense = "pressure" if request.units == "Pa" else sense_of(request.channel)
    if sense and sense != "horizontal":
        return sense
    raise InputError(
        f"It is not known what channel {request.channel} of {request.station} records, and the "
        "corrections depend on it. Give --sensor pressure or --sensor vertical."
    )


def _traces(
    run: RunContext, parameters: MeasureParameters, channels: pd.DataFrame, window_s: float
) -> tuple[pd.DataFrame, Geometry]:
    """The pairs that have both picks, with their heights, rays and a status."""
    picks = one_pick_per_path(run, [parameters.phase, "Pw"])
    times = picks.pivot(index=["station", "source"], columns="phase", values="travel_time_s")
    times = times.reindex(columns=[parameters.phase, "Pw"]).dropna()
    traces = times.set_axis(["refracted_s", "direct_s"], axis=1).reset_index()
    traces = traces.merge(channels[["station", "channel"]])
    if traces.empty:
        raise DataError(
            f"No trace has both a {parameters.phase} and a Pw pick. Run pick, or ingest picks."
        )
    water = {"water_speed_m_s": parameters.water_speed_m_s}
    scene = build_scene(run, RayParameters.model_validate(water))
    traces = run.sources.paths(scene.placed(run, traces))
    farthest_km = parameters.max_range_km or np.inf
    traces = traces[traces["range_km"].between(parameters.min_range_km, farthest_km)].copy()
    if traces.empty:
        raise DataError("No picked trace lies within those ranges. Widen them.")
    sources, stations = scene.sources.loc[traces["source"]], scene.stations.loc[traces["station"]]
    for name, ends in (("source", sources), ("receiver", stations)):
        floor_km = scene.seafloor.at(ends["x_km"], ends["y_km"])
        traces[f"{name}_height_km"] = floor_km - ends["depth_km"].to_numpy()
    traces["source_depth_km"] = sources["depth_km"].to_numpy()
    water_km_s = float(scene.water.at(1000 * scene.water_depth_km)) / 1000
    geometry = Geometry(*read_crust(run, parameters, water_km_s))
    rays = geometry.rays(traces)
    late_s = np.abs(traces["refracted_s"] - rays.rays.time_s)
    reasons = {
        "with an end in the rock": np.minimum(
            traces["source_height_km"], traces["receiver_height_km"]
        )
        < -0.02,
        "too close to the direct wave": traces["direct_s"] - traces["refracted_s"] < window_s,
        "with no turning ray in the model": ~(rays.spreading_km > 0),
        "far from the model's time": late_s > window_s + _TIME_TOLERANCE * rays.crust_time_s,
    }
    return traces.assign(
        crust_time_s=rays.crust_time_s,
        turning_depth_bsf_km=rays.turning_depth_bsf_km,
        status=np.select(list(reasons.values()), list(reasons), "ok"),
    ), geometry


def _measure_gather(job: _Job) -> tuple[pd.DataFrame, list[str]]:
    gather, parameters = job.request.load(), job.parameters
    traces = job.traces.set_index("source").loc[list(gather.sources)]
    count = round(job.window_s / gather.interval_s) + 1
    span_s, lead_s = count * gather.interval_s, _LEAD * job.window_s
    windows = [
        gather.windows(traces["refracted_s"] - lead_s, count),
        gather.windows(traces["direct_s"] - lead_s - span_s, RECORD_WINDOWS * count),
        gather.windows(traces["refracted_s"] - 3 * lead_s - span_s, count),
    ]
    flaws = zip(*(each.status for each in windows), strict=True)
    status = np.array([next((s for s in own if s != "ok"), "ok") for own in flaws], dtype=object)
    whole = np.flatnonzero(status == "ok")
    if not whole.size:
        return pd.DataFrame(), status.tolist()
    traces = traces.iloc[whole]
    gain = job.geometry.rays(traces).gain(
        job.sensor,
        record_frequencies_hz(count, gather.interval_s),
        job.window_s,
        traces["source_depth_km"].to_numpy(),
    )
    refracted, direct, noise = (each.samples[whole] for each in windows)
    ratios = measure_ratios(
        refracted,
        direct,
        noise,
        gain,
        gather.interval_s,
        band_hz=(parameters.fmin_hz, parameters.fmax_hz or np.inf),
        min_snr=parameters.min_snr,
        correct_window=parameters.correct_window,
    )
    status[whole[~ratios.usable.any(axis=1)]] = "with too narrow a band"
    trace, column = np.nonzero(ratios.usable)
    rows = {
        "station": gather.station,
        "source": traces.index[trace],
        "frequency_hz": ratios.frequency_hz[column],
        "ratio_db": DB_PER_NEPER * ratios.log_ratio[trace, column],
        "correction_db": DB_PER_NEPER * ratios.correction[trace, column],
        "snr": ratios.snr[trace, column],
    }
    return pd.DataFrame(rows), status.tolist()
