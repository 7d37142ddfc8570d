"""Instrument responses."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure
from pydantic import Field

from ridgebase.context import Context
from ridgebase.declaration import Parameters, plot
from ridgebase.errors import DataError
from ridgebase.physics.responses import Response
from ridgebase.physics.stages import MeasuredCurve
from ridgebase.repositories.responses import EVERY

_MOST_LABELS = 12
_SI = {"pressure": "Pa", "velocity": "(m/s)", "displacement": "m", "acceleration": "(m/s²)"}


class ResponsePlotParameters(Parameters):
    station: list[str] | None = Field(None, description="Stations to draw; by default all")
    channel: list[str] | None = Field(None, description="Channels to draw; by default all")
    stages: bool = Field(False, description="Also draw each stage, scaled to its peak")


def _frequency_hz(response: Response) -> np.ndarray:
    top_hz = 125.0
    for stage in response.stages:
        if isinstance(stage, MeasuredCurve):
            return np.geomspace(stage.frequency_hz[0], stage.frequency_hz[-1], 600)
        if stage.input_rate_hz:
            top_hz = stage.input_rate_hz / (stage.decimation or 1) / 2
    return np.geomspace(top_hz / 1000, top_hz, 600)


@plot(reads=("responses",))
def responses(data: Context, parameters: ResponsePlotParameters) -> Figure:
    """Amplitude and phase of each channel's response, epoch by epoch."""
    chosen = [
        (f"{station} {channel}".replace(EVERY, "").strip() or "Every channel", response)
        for (station, channel), epochs in data.responses.read().epochs.items()
        for response in epochs
        if station in (EVERY, *(parameters.station or [station]))
        and channel in (EVERY, *(parameters.channel or [channel]))
    ]
    if not chosen:
        raise DataError("No response matches. Ingest responses, or run response or calibrate.")
    figure = Figure(figsize=(10, 7), layout="constrained")
    amplitude, phase = figure.subplots(2, 1, sharex=True, height_ratios=[2, 1])
    peaks = []
    for label, response in chosen:
        frequency = _frequency_hz(response)
        values = response.evaluate(frequency)
        peaks.append(np.abs(values).max())
        since = response.start_ns and f" from {np.datetime64(response.start_ns, 'ns')}"[:16]
        per = _SI.get(response.quantity or "", response.input_units or "input")
        label += f"{since or ''}: {response.output_units.lower() or 'output'}/{per}"
        (line,) = amplitude.loglog(frequency, np.abs(values), label=label)
        if response.has_phase:
            phase.semilogx(frequency, np.angle(values, deg=True), color=line.get_color())
        for stage in response.stages if parameters.stages else ():
            if np.ptp(size := np.abs(stage.shape(frequency))) > 0:
                name = stage.name or stage.kind
                amplitude.loglog(
                    frequency, peaks[-1] * size / size.max(), "--", linewidth=0.8, label=name
                )
    amplitude.set_ylim(max(amplitude.get_ylim()[0], min(peaks) / 1e4), 2 * max(peaks))
    amplitude.set_ylabel("Amplitude")
    phase.set(xlabel="Frequency (Hz)", ylabel="Phase (degrees)", yticks=range(-180, 181, 90))
    for axes in (amplitude, phase):
        axes.grid(alpha=0.3)
    if len(chosen) <= _MOST_LABELS:
        amplitude.legend(fontsize="small")
    else:
        amplitude.set_title(f"{len(chosen)} responses; choose with --station and --channel")
    return figure
