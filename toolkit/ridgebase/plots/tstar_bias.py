"""Expected t* against window length."""

from __future__ import annotations

from matplotlib.figure import Figure
from pydantic import Field

from ridgebase.context import Context
from ridgebase.declaration import Parameters, plot
from ridgebase.errors import DataError


class BiasPlotParameters(Parameters):
    station: str | None = Field(None, description="Station to draw; by default the first")
    channel: str | None = Field(None, description="Channel to draw; by default the first")


@plot(reads=("tstar-bias",))
def tstar_bias(data: Context, parameters: BiasPlotParameters) -> Figure:
    """Expected t* against window length for each correction and NW; stars use the wrong source."""
    rows = data.table("tstar_bias").rows(station=parameters.station, channel=parameters.channel)
    if rows.empty:
        raise DataError("There is no bias table for that channel. Run tstar-bias first.")
    (station, channel), rows = next(iter(rows.groupby(["station", "channel"])))
    columns = rows["time_bandwidth"].nunique()
    figure = Figure(figsize=(1 + 4.5 * columns, 7.5), layout="constrained")
    grid = figure.subplots(2, columns, sharex=True, sharey=True, squeeze=False).ravel()
    for axes, ((name, nw), own) in zip(
        grid, rows.groupby(["correction", "time_bandwidth"]), strict=False
    ):
        for true_s, line in own.sort_values("window_s").groupby("true_tstar_s"):
            axes.axhline(1000 * true_s, color="0.8", linewidth=0.8)
            (drawn,) = axes.plot(line["window_s"], 1000 * (true_s + line["bias_s"]), ".-")
            wrong = 1000 * (true_s + line["wrong_source_bias_s"])
            axes.plot(line["window_s"], wrong, "*", color=drawn.get_color())
        axes.set_title(f"{name.capitalize()}, NW = {nw:g}")
    figure.supxlabel("Window after the arrival (s)")
    figure.supylabel("Expected t* (ms); grey lines are the true values")
    figure.suptitle(f"Station {station}, channel {channel}; stars use a misjudged source")
    return figure
