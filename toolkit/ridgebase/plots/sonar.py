"""Predicted signal against noise."""

from __future__ import annotations

from matplotlib.figure import Figure
from pydantic import Field

from ridgebase.context import Context
from ridgebase.declaration import Parameters, plot
from ridgebase.errors import DataError

_DASHES = ("-", "--", ":", "-.")
_MOST_PANELS = 6


class SonarPlotParameters(Parameters):
    range_km: list[float] | None = Field(
        None, description="Ranges to draw, six at most; by default the shortest"
    )


@plot(reads=("sonar",))
def sonar(data: Context, parameters: SonarPlotParameters) -> Figure:
    """The level of each charge and Q over the ambient noise, one panel a range."""
    rows = data.table("sonar_levels").rows(range_km=parameters.range_km)
    if rows.empty:
        raise DataError("There are no levels for that range. Run sonar first.")
    ranges = sorted(rows["range_km"].unique())[:_MOST_PANELS]
    charges, qs = (sorted(rows[name].unique()) for name in ("charge_kg", "qp"))
    figure = Figure(figsize=(9, 1.5 + 3.5 * len(ranges)), layout="constrained")
    panels = figure.subplots(len(ranges), 1, sharex=True, squeeze=False)[:, 0]
    for axes, range_km in zip(panels, ranges, strict=True):
        here = rows[rows["range_km"] == range_km]
        for (q, charge), own in here.groupby(["qp", "charge_kg"]):
            label = f"Q {q:g}" if q else "Model Q"
            style = {"color": f"C{qs.index(q)}", "ls": _DASHES[charges.index(charge) % 4]}
            axes.semilogx(
                own["frequency_hz"], own["signal_db"], label=f"{label}, {charge:g} kg", **style
            )
        noise = here.drop_duplicates("frequency_hz")
        low, high = noise["noise_db"].min() - 20, here[["signal_db", "noise_db"]].max(axis=None) + 5
        axes.fill_between(
            noise["frequency_hz"], low, noise["noise_db"], color="0.85", label="Noise"
        )
        axes.set(ylabel="dB re 1 µPa²/Hz", ylim=(low, high), title=f"{range_km:g} km")
        axes.margins(x=0)
    panels[-1].set_xlabel("Frequency (Hz)")
    figure.legend(
        *panels[0].get_legend_handles_labels(), loc="outside right upper", fontsize="small"
    )
    return figure
