"""How predicted travel times fit the picks."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure
from pydantic import Field

from ridgebase.context import Context
from ridgebase.declaration import Parameters, plot
from ridgebase.errors import DataError
from ridgebase.physics.statistics import rms


class ResidualsParameters(Parameters):
    phase: list[str] | None = Field(None, description="Phases to draw. By default all")
    station: list[str] | None = Field(None, description="Stations to draw. By default all")
    reduction_km_s: float = Field(6.0, gt=0, description="Reduction speed of the times")


@plot(reads=("predictions", "stations", "shots", "earthquakes"))
def residuals(data: Context, parameters: ResidualsParameters) -> Figure:
    """Picked and predicted times against range, and their residuals by range and by station."""
    rows = data.predictions.frame(phase=parameters.phase, station=parameters.station)
    rows = rows.assign(ms=1000 * (rows["observed_s"] - rows["predicted_s"])).dropna(subset="ms")
    if rows.empty:
        raise DataError("No such pick has a prediction. Run predict or velocity-tomography first.")
    figure = Figure(figsize=(12, 7.5), layout="constrained")
    (times, spread), (by_range, by_station) = figure.subplots(2, 2)
    dots = {"ms": float(np.clip(120 / np.sqrt(len(rows)), 1, 5)), "mew": 0, "rasterized": True}
    limit = 1.3 * np.percentile(rows["ms"].abs(), 99.5) + 0.1
    bins = np.linspace(-limit, limit, 61)
    reduction = rows["range_km"] / parameters.reduction_km_s
    times.plot(rows["range_km"], rows["observed_s"] - reduction, "o", color="0.6", **dots)
    for number, ((phase, held), part) in enumerate(rows.groupby(["phase", "withheld"])):
        colour, size = f"C{number}", rms(part["ms"].to_numpy())
        label = f"{phase}{' withheld' if held else ''}: {size:.1f} ms rms"
        reduced = part["predicted_s"] - reduction[part.index]
        times.plot(part["range_km"], reduced, ".", color=colour, **dots)
        by_range.plot(part["range_km"], part["ms"], "o", color=colour, **dots)
        spread.hist(
            part["ms"].clip(-limit, limit), bins, histtype="step", color=colour, label=label
        )
    times.set(xlabel="Range (km)", ylabel=f"Time − range / {parameters.reduction_km_s:g} (s)")
    times.set_title("Picked (grey) and predicted", fontsize=10)
    spread.set(xlabel="Picked less predicted (ms)", ylabel="Picks")
    spread.legend()
    by_range.set(xlabel="Range (km)", ylabel="Residual (ms)", ylim=(-limit, limit))
    stations = rows.groupby("station")["ms"]
    middle = stations.median()
    reach = [middle - stations.quantile(0.16), stations.quantile(0.84) - middle]
    by_station.errorbar(np.arange(len(middle)), middle, reach, fmt="o", color="k", ms=4)
    every = 1 + len(middle) // 40
    by_station.set_xticks(
        np.arange(len(middle))[::every], middle.index[::every], rotation=90, size=8
    )
    by_station.set_ylabel("Median and middle 68% (ms)")
    for axes in (by_range, by_station):
        axes.axhline(0, color="k", linewidth=0.6)
    figure.suptitle(data.experiment)
    return figure
