"""What an instrument's tests showed."""

from __future__ import annotations

from matplotlib.figure import Figure
from pydantic import Field

from ridgebase.context import Context
from ridgebase.declaration import Parameters, plot
from ridgebase.errors import DataError


class CalibrationPlotParameters(Parameters):
    station: str | None = Field(None, description="Station to draw; by default the first")
    channel: str | None = Field(None, description="Channel to draw; by default the first")


@plot(reads=("calibration",))
def calibration(data: Context, parameters: CalibrationPlotParameters) -> Figure:
    """One channel's sine-wave gain at each input level, its saturation, and its gain in time."""
    tests = data.table("calibrations").rows(**dict(parameters))
    if tests.empty:
        raise DataError("That channel has no measured tests. Run calibrate first.")
    (station, channel), tests = next(iter(tests.groupby(["station", "channel"])))
    figure = Figure(figsize=(10, 7), layout="constrained")
    axes = figure.subplot_mosaic([["response", "saturation"], ["gain", "gain"]])
    sines = tests[tests["kind"] == "sine"].sort_values("frequency_hz")
    for size, own in sines.groupby("input_amplitude"):
        axes["response"].loglog(
            own["frequency_hz"], own["amplitude"] / size, ".-", label=f"Input {size:g}"
        )
    for saturated, own in tests[tests["kind"] != "pulse"].groupby("saturated"):
        style, label = ("C3x", "Saturated") if saturated else ("k.", "Linear")
        axes["saturation"].loglog(own["input_amplitude"], own["amplitude"], style, label=label)
    limits = data.table("instrument_limits").rows(station=station, channel=channel)
    for limit in limits["saturation_counts"].dropna():
        axes["saturation"].axhline(limit, color="C3", linewidth=0.8, label="Largest trusted")
    gains = data.table("gains").rows(station=station, channel=channel)
    for origin, own in gains.groupby("origin"):
        hours = (own["time_ns"] - gains["time_ns"].min()) / 3.6e12
        axes["gain"].errorbar(
            hours,
            own["gain"],
            own["uncertainty"],
            fmt="o",
            markersize=3,
            label=f"From the {origin}",
        )
    axes["response"].set(xlabel="Frequency (Hz)", ylabel="Gain")
    axes["saturation"].set(xlabel="Input amplitude", ylabel="Recorded amplitude")
    axes["gain"].set(xlabel="Hours after the first value", ylabel="Gain")
    for each in axes.values():
        if each.has_data():
            each.legend(fontsize="small")
        else:
            each.text(0.5, 0.5, "Not measured", ha="center", transform=each.transAxes)
    figure.suptitle(f"Calibration of {station} {channel}")
    return figure
