"""Windows around direct water waves that left the source nearly straight down."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ridgebase.physics.arrays import Floats
from ridgebase.physics.picking import pick_water_waves
from ridgebase.physics.tstar_screening import flat_topped
from ridgebase.repositories.gather_requests import GatherRequest

LEAD_S = 0.1
SEARCH_S = 0.4
MARGIN_S = 1.5


@dataclass(frozen=True)
class WaterWaveJob:
    """``traces`` is indexed by source, with ``picked_s`` (NaN if unpicked) and ``predicted_s``."""

    request: GatherRequest
    traces: pd.DataFrame
    length_s: float
    saturation_counts: float | None


def water_wave_windows(job: WaterWaveJob) -> tuple[Floats, pd.DataFrame]:
    """The sound windows, and every trace's row with its ``status``."""
    gather = job.request.load()
    traces = job.traces.loc[list(gather.sources)]
    time_s = traces["picked_s"].to_numpy(np.float64, copy=True)
    if (unpicked := np.isnan(time_s)).any():
        rest = gather.take(unpicked)
        predicted_s = traces["predicted_s"].to_numpy(np.float64)[unpicked]
        time_s[unpicked] = pick_water_waves(
            rest.samples,
            rest.start_s,
            rest.interval_s,
            rest.offset_km,
            predicted_s,
            window_s=SEARCH_S,
        ).time_s
    cut = gather.windows(time_s - LEAD_S, round((LEAD_S + job.length_s) / gather.interval_s))
    samples = np.nan_to_num(cut.samples)
    size = np.abs(samples - np.median(samples, axis=1, keepdims=True)).max(axis=1)
    status = np.select(
        [
            np.isnan(time_s),
            np.array(cut.status) != "ok",
            size == 0,
            flat_topped(samples) | (size > (job.saturation_counts or np.inf)),
        ],
        ["no clear arrival", np.array(cut.status), "dead trace", "clipped"],
        "ok",
    )
    return samples[status == "ok"], traces.assign(status=status)
