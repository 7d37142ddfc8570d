"""t* against range."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ridgebase.context import Context
from ridgebase.declaration import plot
from ridgebase.plots.support.sides import sides
from ridgebase.plots.support.tstar_rows import TstarSelection, accepted, selected_tstar, tstar_label
from ridgebase.repositories.geometry import lookup

_MOST_STATIONS, _MOST_ERROR_BARS = 10, 3000


def _sides(data: Context, paths: pd.DataFrame) -> pd.Series:
    source_km = lookup(data.sources.frame(), "source", paths["source"])["x_km"]
    station_km = lookup(data.stations.rows(), "station", paths["station"])["x_km"]
    return sides(paths, (source_km - station_km).to_numpy(np.float64))


@plot(reads=("tstar", "stations", "shots"))
def tstar_range(data: Context, parameters: TstarSelection) -> Figure:
    """t* against range with a running median, above the count of traces by status."""
    rows = selected_tstar(data, parameters)
    good = accepted(rows, "range_km")
    figure = Figure(figsize=(10, 6.5), layout="constrained")
    axes, counts = figure.subplots(2, 1, sharex=True, height_ratios=[3, 1])
    few = good["station"].nunique() <= _MOST_STATIONS
    groups = list(good.groupby("station")) if few else [("All stations", good)]
    for at, (station, paths) in enumerate(groups):
        by_side = list(paths.groupby(_sides(data, paths))) if few else [("", paths)]
        for second, (side, own) in enumerate(by_side):
            error = 1000 * own["uncertainty_s"] if len(good) <= _MOST_ERROR_BARS else None
            drawn = axes.errorbar(
                own["range_km"],
                1000 * own["tstar_s"],
                error,
                fmt="^" if second else "o",
                color=f"C{at if len(groups) > 1 else second}",
                markerfacecolor="w" if second else None,
                markersize=4 if second else 2.5,
                elinewidth=0.4,
                label=f"{station}, sources to {side}" if side and len(by_side) > 1 else station,
                rasterized=True,
            )
            for bars in drawn.lines[2]:
                bars.set_alpha(0.4)
    edges = np.histogram_bin_edges(rows["range_km"].dropna(), 25)
    binned = good.groupby(np.digitize(good["range_km"], edges))[["range_km", "tstar_s"]]
    median = binned.median()[binned.size() >= 3]
    axes.plot(median["range_km"], 1000 * median["tstar_s"], "k", zorder=5, label="Median")
    axes.set_ylabel(tstar_label(good))
    axes.legend(fontsize="small", loc="upper left", bbox_to_anchor=(1, 1))
    statuses = sorted(rows["status"].unique(), key=lambda status: (status != "ok", status))
    ranges = [rows.loc[rows["status"] == status, "range_km"].dropna() for status in statuses]
    counts.hist(ranges, list(edges), stacked=True, label=statuses)
    counts.set(xlabel="Range (km)", ylabel="Traces")
    counts.legend(fontsize="small", loc="upper left", bbox_to_anchor=(1, 1))
    return figure
