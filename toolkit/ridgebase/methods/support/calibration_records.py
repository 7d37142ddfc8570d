"""Cutting test signals out of continuous records, and measuring them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ridgebase.context import Context
from ridgebase.errors import DataError
from ridgebase.physics import calibration
from ridgebase.physics.calibration import SquareResponse
from ridgebase.repositories.gather_plans import plan_gathers
from ridgebase.repositories.gather_requests import GatherRequest

_MOST_SAMPLES = 2**21
_SETTLING = 0.1


def records(
    data: Context, station: str, channel: str, time_ns: pd.Series, duration_s: float
) -> list[GatherRequest]:
    """Stretches that start at times on the instrument's clock, named by the times' index."""
    traces = data.waveforms.rows(station=station, channel=channel, use=True)
    traces = traces[traces["source"].isna()]
    if traces.empty:
        raise DataError(
            f"{station} has no continuous record on channel {channel}. Ingest it with `ingest "
            "waveforms`, or check the codes."
        )
    starts = pd.DataFrame(
        {"source": time_ns.index.astype("str"), "reference_time_ns": time_ns.array}
    )
    starts = starts.assign(
        kind="shot", offset_km=np.nan, clip_level=np.nan, correction_s=0.0, drift_s=0.0, start_s=0.0
    )
    return list(plan_gathers(traces, starts, data.waveforms.file, duration_s, _MOST_SAMPLES))


@dataclass(frozen=True)
class Reading:
    """What one test recorded. A square wave's ``amplitude`` is that of its best-passed harmonic."""

    row: int
    frequency_hz: float
    amplitude: float
    uncertainty: float
    peak: float
    leakage_db: float = np.nan
    square: SquareResponse | None = None


def read_tests(job: tuple[GatherRequest, str, float, float]) -> list[Reading]:
    """Measure a (request, kind, frequency, input amplitude); skip gaps and silence."""
    request, kind, frequency_hz, input_amplitude = job
    gather, readings = request.load(), []
    for row, samples in zip(map(int, gather.sources), gather.samples, strict=True):
        if not np.ptp(samples) > 0:
            continue
        peak = float(np.percentile(np.abs(samples - samples.mean()), 99.9))
        try:
            if kind != "square":
                sine = calibration.fit_sine(
                    samples[int(_SETTLING * samples.size) :], gather.interval_s, frequency_hz
                )
                readings.append(
                    Reading(
                        row,
                        sine.frequency_hz,
                        sine.amplitude,
                        sine.uncertainty,
                        peak,
                        sine.leakage_db,
                    )
                )
                continue
            fit = calibration.fit_square(samples, gather.interval_s, frequency_hz)
        except DataError as error:
            raise DataError(
                f"The {frequency_hz:g} Hz {kind} test of {gather.station} {gather.channel} is "
                f"unusable. {error} Correct the schedule."
            ) from None
        if fit.response.size:
            best = int(np.argmax(np.abs(fit.response) - 3 * fit.uncertainty))
            late_s = gather.start_s[gather.sources.index(str(row))]
            per_input = np.exp(-2j * np.pi * fit.frequency_hz * late_s) / input_amplitude
            square = SquareResponse(
                fit.frequency_hz, fit.response * per_input, fit.uncertainty / input_amplitude
            )
            size, error_size = float(abs(fit.response[best])), float(fit.uncertainty[best])
            readings.append(Reading(row, frequency_hz, size, error_size, peak, square=square))
    return readings


def read_time_code(job: tuple[GatherRequest, float]) -> dict[int, float]:
    """The time code's amplitude in each complete stretch of a (request, carrier frequency)."""
    gather = job[0].load()
    return {
        int(row): calibration.time_code_amplitude(samples, gather.interval_s, job[1])
        for row, samples in zip(gather.sources, gather.samples, strict=True)
        if np.ptp(samples) > 0
    }
