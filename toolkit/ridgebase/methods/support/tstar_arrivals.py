"""Which traces to measure, where their windows hang, and what else arrives nearby."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from ridgebase.context import Context
from ridgebase.errors import DataError
from ridgebase.methods.support.channel_codes import sense_of
from ridgebase.methods.support.tstar_parameters import ChannelParameters
from ridgebase.physics.arrays import Floats
from ridgebase.repositories.gather_requests import GatherRequest
from ridgebase.repositories.geometry import lookup

PAIR = ["source", "station"]
FASTEST_WATER_KM_S, SLOWEST_WATER_KM_S = 1.54, 1.45
SAME_ARRIVAL_S = 0.03

_WATER_PHASE = re.compile(r"Pw(s|\d+)?")


def is_water_phase(phase: str) -> bool:
    return bool(_WATER_PHASE.fullmatch(phase))


def _preference(channel: str, shear: bool) -> int:
    sense = sense_of(channel) or ("vertical" if channel.endswith("3") else None)
    order = 0 if sense == "pressure" else 1 if sense == "vertical" else 2
    return -order if shear else order


def choose_channels(data: Context, parameters: ChannelParameters, phase: str = "P") -> pd.DataFrame:
    """``station``, ``channel``, ``interval_s`` and ``units``: those asked for, or one a station."""
    found = data.waveforms.require(parameters.station, parameters.channel)
    if parameters.channel is None:
        rank = [_preference(code, phase.startswith("S")) for code in found["channel"]]
        ranked = found.assign(rank=rank).sort_values(["station", "rank", "interval_s", "channel"])
        found = ranked.drop_duplicates("station")
    return found.drop_duplicates(["station", "channel"]).reset_index(drop=True)


def shot_gathers(data: Context, channels: pd.DataFrame) -> tuple[list[GatherRequest], pd.DataFrame]:
    """Whole gathers of every shot on some channels, and their source, station and channel."""
    shots = data.shots.rows(columns=["depth_m"])["shot"]
    requests = [
        request
        for code, rows in channels.groupby("channel")
        for request in data.waveforms.requests(
            station=list(rows["station"]), channel=code, source=list(shots), max_samples=2**21
        )
    ]
    if not requests:
        raise DataError(
            "No shot was recorded, so there is nothing to pick. Ingest the shots, or picks of "
            "the earthquakes."
        )
    traces = (
        pd.DataFrame({"source": each.sources, "station": each.station, "channel": each.channel})
        for each in requests
    )
    return requests, pd.concat(traces).drop_duplicates()


def known_times(data: Context) -> pd.DataFrame:
    """Every picked and predicted arrival: source, station, phase, ``anchor``, ``arrival_s``."""
    picks = data.picks.frame(use=True).sort_values("uncertainty_s", kind="stable")
    picks = picks.assign(anchor="pick", arrival_s=picks["travel_time_s"])
    predicted = data.predictions.rows(columns=["predicted_s", "takeoff_deg"])
    predicted = predicted.assign(anchor="prediction", arrival_s=predicted["predicted_s"])
    columns = [*PAIR, "phase", "anchor", "arrival_s"]
    both = pd.concat([picks[columns], predicted[columns]], ignore_index=True)
    slowness = predicted[[*PAIR, "phase"]].assign(
        slowness_s_km=np.sin(np.radians(predicted["takeoff_deg"])) / 1.5
    )
    both = both.drop_duplicates([*PAIR, "phase", "anchor"])
    return both.merge(slowness, how="left", on=[*PAIR, "phase"])


def describe_paths(data: Context, pairs: pd.DataFrame) -> pd.DataFrame:
    """Add what is known of each source, and ``drop_km``, the receiver's depth below a shot."""
    pairs = data.sources.paths(pairs.reset_index(drop=True))
    source = lookup(data.sources.frame(), "source", pairs["source"])
    fired = data.shots.rows(columns=["charge_kg", "bubble_period_s", "signature"])
    shot = lookup(fired, "shot", pairs["source"])
    station = lookup(
        data.stations.rows(columns=["depth_m", "setting"]), "station", pairs["station"]
    )
    at_sea = (source["kind"] == "shot") & (station["setting"] != "land") & (station["depth_m"] > 0)
    drop_km = (station["depth_m"] - source["depth_m"].fillna(0.0)) / 1000
    return pairs.assign(
        **{name: source[name] for name in ("kind", "depth_m", "time_ns")},
        **{name: shot[name] for name in ("charge_kg", "bubble_period_s", "signature")},
        drop_km=drop_km.where(at_sea),
    )


def add_neighbours(
    traces: pd.DataFrame, times: pd.DataFrame, phase: str, lead_s: float
) -> pd.DataFrame:
    """Add ``water_s``, the known time of the water wave, and ``other_s``, that of the next phase.

    A pick beats a prediction. A phase within 30 ms is the same arrival under another name.
    """
    others = times[times["phase"] != phase].drop_duplicates([*PAIR, "phase"])
    rows = traces[[*PAIR, "arrival_s"]].reset_index(names="row")
    rows = rows.merge(others[[*PAIR, "phase", "arrival_s"]], on=PAIR, suffixes=("", "_other"))
    delay = rows["arrival_s_other"] - rows["arrival_s"]
    water = rows["phase"] == "Pw"
    inside = ~water & (delay.abs() > SAME_ARRIVAL_S) & (delay > -lead_s)
    return traces.assign(
        water_s=rows[water].groupby("row")["arrival_s_other"].min(),
        other_s=rows[inside].groupby("row")["arrival_s_other"].min(),
    )


def water_wave_span_s(traces: pd.DataFrame, range_km: Floats) -> tuple[Floats, Floats]:
    """The earliest and latest that the direct water wave can arrive; NaN where there is none."""
    slant_km = np.hypot(range_km, traces["drop_km"].to_numpy(np.float64))
    known = traces["water_s"].to_numpy(np.float64)
    early, late = (
        np.where(np.isfinite(known), known, slant_km / speed)
        for speed in (FASTEST_WATER_KM_S, SLOWEST_WATER_KM_S)
    )
    return early, late
