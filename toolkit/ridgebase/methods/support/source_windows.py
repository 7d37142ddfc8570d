"""Cutting earthquakes' arrivals from the waveforms and turning them into displacement spectra."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ridgebase.context import Context
from ridgebase.errors import DataError
from ridgebase.methods.support.channel_codes import sense_of
from ridgebase.methods.support.source_parameters import SourceSpectraParameters
from ridgebase.physics.arrays import Floats
from ridgebase.physics.gather import Gather
from ridgebase.physics.responses import Response, parse_units, response_at
from ridgebase.physics.source_spectra import TAPERED_FRACTION, displacement_spectrum, horizontal_sum
from ridgebase.physics.stages import Gain
from ridgebase.repositories.gather_requests import GatherRequest

_WATER_KM_S, _WATER_IMPEDANCE = 1.5, 1030 * 1500.0
_LONGEST_S, _SHORTEST_S = 4.0, 0.25
_LEAD = 1.5 * TAPERED_FRACTION
_FEWEST_SAMPLES = 16
_WAVES = {"pressure": "P", "vertical": "PS", "horizontal": "S"}


@dataclass(frozen=True)
class _Channel:
    request: GatherRequest
    arrivals: pd.DataFrame
    epochs: tuple[Response, ...]
    motion: str | None


def with_windows(
    arrivals: pd.DataFrame, depth_km: pd.Series, window_s: float | None
) -> pd.DataFrame:
    """Add to first picks ``window_s``, the ``length_s`` with its lead, and ``quiet_s``.

    Noise is taken up to ``quiet_s``, just before P. ``lag_s`` is the S-P time, picked or guessed.
    ``depth_km`` is each station's.
    """
    times = arrivals.pivot(index=["source", "station"], columns="wave", values="travel_time_s")
    times = times.reindex(columns=["P", "S"])
    p_s = times["P"].fillna(times["S"] / 2)
    lag_s = (times["S"] - times["P"]).fillna(0.75 * p_s)
    depth = depth_km.reindex(times.index.get_level_values("station")).to_numpy()
    multiple_s = np.where(depth > 0.3, 2 * depth / _WATER_KM_S, np.inf)
    window = np.clip(0.85 * np.minimum(lag_s, multiple_s), _SHORTEST_S, _LONGEST_S)
    both = pd.DataFrame({"window_s": window_s or window, "quiet_s": p_s, "lag_s": lag_s})
    both["length_s"] = both["window_s"] / (1 - _LEAD)
    both["quiet_s"] -= _LEAD * both["length_s"]
    return arrivals.join(both, on=["source", "station"])


def not_counts(channels: str) -> str:
    return (
        f"The samples of {channels} are not whole counts, so they may already be corrected for the "
        "instrument. If so, ingest the waveforms again with --units, such as m/s."
    )


def _motion(channel: str, quantity: str | None, dip_deg: float, alone: bool) -> str | None:
    if quantity == "pressure":
        return "pressure"
    if not np.isnan(dip_deg):
        return "vertical" if abs(dip_deg) > 60 else "horizontal" if abs(dip_deg) < 30 else None
    sense = sense_of(channel)
    return sense if sense in ("vertical", "horizontal") else "vertical" if alone else None


def _gain(response: Response, frequency_hz: Floats) -> Floats:
    """Recorded units per metre; for a hydrophone, per metre of a plane wave in the water."""
    with np.errstate(all="ignore"):
        gain = np.abs(response.to_plane_wave(frequency_hz)) * 2 * np.pi * frequency_hz
    impedance = _WATER_IMPEDANCE if response.quantity == "pressure" else 1.0
    return np.asarray(np.nan_to_num(gain) * impedance)


def _measure(
    parameters: SourceSpectraParameters, channel: _Channel, trace: Gather, arrival: Any
) -> dict[str, Any]:
    response = response_at(channel.epochs, None if pd.isna(arrival.time_ns) else arrival.time_ns)
    if response is None or response.quantity is None:
        return {"status": "no response"}
    if channel.motion is None:
        return {"status": "unknown direction"}
    count = round(arrival.length_s / trace.interval_s)
    if count < _FEWEST_SAMPLES:
        return {"status": "window too short"}
    signal = trace.windows(arrival.travel_time_s - _LEAD * arrival.length_s, count)
    noise = trace.windows(arrival.quiet_s - arrival.length_s, count)
    if signal.status[0] != "ok" or np.isnan(noise.samples).any():
        return {"status": signal.status[0].replace("ok", "no noise window")}
    frequency = np.asarray(np.fft.rfftfreq(count, trace.interval_s), dtype=np.float64)
    band = parameters.fmin_hz or 1.5 * frequency[1], parameters.fmax_hz or 0.4 / trace.interval_s
    gain = _gain(response, frequency)
    spectrum = displacement_spectrum(
        signal.samples[0], noise.samples[0], trace.interval_s, gain, band
    )
    return {"status": "ok", "spectrum": spectrum}


def _measure_channel(
    parameters: SourceSpectraParameters, channel: _Channel
) -> list[dict[str, Any]]:
    gather = channel.request.load()
    recorded = gather.samples[np.isfinite(gather.samples)]
    corrected = not gather.units and bool(np.any(recorded % 1))
    counted = any("count" in each.output_units.lower() for each in channel.epochs)
    if corrected and counted and np.abs(recorded).max() < 1:
        raise DataError(not_counts(f"{gather.station} {gather.channel}"))
    shared = {"channel": gather.channel, "motion": channel.motion, "fractional": corrected}
    row_of = {source: row for row, source in enumerate(gather.sources)}
    return [
        {"source": each.source, "station": each.station, "wave": each.wave, **shared}
        | _measure(parameters, channel, gather.take(np.array([row_of[each.source]])), each)
        for each in channel.arrivals.itertuples()
        if each.source in row_of and each.wave in _WAVES.get(channel.motion or "", "P")
    ]


def _channels(
    data: Context, parameters: SourceSpectraParameters, arrivals: pd.DataFrame
) -> list[_Channel]:
    starts = arrivals["quiet_s"] - 1.1 * arrivals["length_s"]
    span_s = float((arrivals["travel_time_s"] + arrivals["length_s"] - starts).max())
    wanted = arrivals[["source", "station"]].assign(start_s=starts)
    requests = data.waveforms.requests(wanted, channel=parameters.channel, duration_s=span_s)
    book, by_station = data.responses.read(), dict(list(arrivals.groupby("station")))
    dips = data.table("channels").rows().groupby(["station", "channel"])["dip_deg"].last()
    names = data.waveforms.channels().groupby("station")["channel"].nunique()
    found = []
    for each in requests:
        epochs = book.of(each.station, each.channel)
        if each.units and parse_units(each.units):
            epochs = (Response((Gain(input_units=each.units),)),)
        dip_deg = float(dips.get((each.station, each.channel), np.nan))
        quantity = epochs[0].quantity if epochs else None
        motion = _motion(each.channel, quantity, dip_deg, names[each.station] == 1)
        found.append(_Channel(each, by_station[each.station], epochs, motion))
    return found


def _one_s_spectrum(rows: pd.DataFrame) -> pd.DataFrame:
    """S from the horizontals together, or from the vertical where there are none."""
    flat = rows["motion"] == "horizontal"
    key = ["source", "station"]
    summed = [
        good.iloc[0].to_dict()
        | {"channel": "+".join(good["channel"]), "spectrum": horizontal_sum(list(good["spectrum"]))}
        if len(good := group[group["status"] == "ok"].head(2))
        else group.iloc[0].to_dict()
        for _, group in rows[flat].groupby(key)
    ]
    covered = pd.MultiIndex.from_frame(rows[key]).isin(pd.MultiIndex.from_frame(rows[flat][key]))
    kept = rows[~(covered & (rows["wave"] == "S"))]
    return pd.concat([kept, pd.DataFrame(summed)], ignore_index=True)


def path_spectra(
    data: Context, parameters: SourceSpectraParameters, arrivals: pd.DataFrame
) -> pd.DataFrame:
    """A row per source, station, wave and channel, with ``motion``, ``status`` and ``spectrum``.

    ``fractional`` marks records with no stated units whose samples are not whole counts.
    """
    channels = _channels(data, parameters, arrivals)
    parts = data.map(partial(_measure_channel, parameters), channels, "Taking spectra")
    rows = pd.DataFrame([row for part in parts for row in part])
    if rows.empty:
        raise DataError(
            "No waveforms cover the earthquakes' picks. Ingest them, and check the stations' "
            "codes and --channel."
        )
    rows = rows.reindex(columns=list(dict.fromkeys([*rows, "spectrum"])))
    rows = rows.drop_duplicates(["source", "station", "wave", "channel"])
    return _one_s_spectrum(rows).sort_values(["source", "wave", "station", "channel"])
