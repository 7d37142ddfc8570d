"""Amplitude and energy against range."""

from __future__ import annotations

from matplotlib.figure import Figure
from pydantic import Field

from ridgebase.context import Context
from ridgebase.declaration import Parameters, plot
from ridgebase.plots.support.refraction_rows import results

_MOST_GATHERS = 4


class AmplitudesPlotParameters(Parameters):
    station: list[str] = Field(
        default_factory=list, description="Stations to draw; by default the first few"
    )
    channel: list[str] = Field(default_factory=list, description="Channels to draw; by default all")
    phase: str | None = Field(
        None, description="Phase to draw; by default the first, alphabetically"
    )


@plot(reads=("amplitudes",))
def amplitudes(data: Context, parameters: AmplitudesPlotParameters) -> Figure:
    """Scaled amplitude, and energy over its first-arrival baseline, with triplications shaded."""
    chosen = {"station": parameters.station or None, "channel": parameters.channel or None}
    rows = results(data, "amplitudes", "amplitudes", phase=parameters.phase, status="ok", **chosen)
    gathers = list(rows[rows["phase"] == rows["phase"].min()].groupby(["station", "channel"]))
    if len(gathers) > _MOST_GATHERS and not parameters.station:
        data.warn(f"Drawing {_MOST_GATHERS} of {len(gathers)} gathers. Choose with --station.")
        gathers = gathers[:_MOST_GATHERS]
    figure = Figure(figsize=(11, 1 + 2.6 * len(gathers)), layout="constrained")
    panels = figure.subplots(len(gathers), 2, sharex=True, squeeze=False)
    for (left, right), ((station, channel), gather) in zip(panels, gathers, strict=True):
        x = gather["range_km"]
        left.plot(x, gather["scaled_amplitude_db"], ".", ms=3)
        left.set(ylabel="Scaled amplitude (dB)", title=f"{station} {channel}")
        right.plot(x, gather["baseline_db"], ".", c="0.6", ms=3, label="first-arrival baseline")
        error = gather["uncertainty_db"].fillna(0)
        right.errorbar(x, gather["scaled_energy_db"], error, fmt=".", ms=3, lw=0.5, label="window")
        right.set_ylabel("Scaled energy (dB)")
        folds = data.table("triplications").rows(
            station=station, channel=channel, phase=gather["phase"].iloc[0]
        )
        for fold in folds.itertuples():
            right.axvspan(fold.start_km, fold.end_km, color="C1", alpha=0.15, lw=0)
        for number, cusp in enumerate(folds[["ray_start_km", "ray_end_km"]].stack().dropna()):
            right.axvline(cusp, c="C3", lw=0.8, ls="--", label=None if number else "model's cusps")
    panels[0, 1].legend(fontsize="small", ncols=3, loc="lower left", bbox_to_anchor=(0, 1))
    for axes in panels[-1]:
        axes.set_xlabel("Range (km)")
    return figure
