"""How earthquakes' picks fit their locations."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure

from ridgebase.context import Context
from ridgebase.declaration import plot
from ridgebase.errors import DataError
from ridgebase.methods.support.earthquake_selection import (
    SELECTION_KINDS,
    Selection,
    selected_events,
)
from ridgebase.physics.statistics import rms


class ArrivalsParameters(Selection):
    pass


@plot(reads=SELECTION_KINDS)
def arrivals(data: Context, parameters: ArrivalsParameters) -> Figure:
    """Location residuals by range, in sum, and by station beside the station delays."""
    rows = data.table("arrivals").rows()
    rows = rows[rows["source"].isin(selected_events(data, parameters).index)]
    if rows.empty:
        raise DataError("No earthquake has been located here. Run locate first.")
    figure = Figure(figsize=(12, 7), layout="constrained")
    (by_range, spread), (by_station, delays) = figure.subplots(2, 2)
    limit = 1.5 * rows["residual_s"][rows["weight"] > 0].abs().quantile(0.995) + 1e-3
    codes = rows["station"].value_counts().index[:60].sort_values()
    size = float(np.clip(120 / np.sqrt(len(rows)), 1.5, 5))
    for number, (wave, part) in enumerate(rows.groupby(rows["phase"].str[0])):
        used, colour = part[part["weight"] > 0], f"C{number}"
        by_range.plot(
            used["range_km"], used["residual_s"], "o", c=colour, ms=size, mew=0, rasterized=True
        )
        label = f"{wave}: {len(used):,} picks, unweighted rms {rms(used['residual_s']):.3f} s"
        spread.hist(
            used["residual_s"],
            np.linspace(-limit, limit, 61),
            histtype="step",
            color=colour,
            label=label,
        )
        groups, at = used.groupby("station"), np.arange(len(codes)) + 0.2 * number
        low, middle, high = (
            groups["residual_s"].quantile(q).reindex(codes) for q in (0.16, 0.5, 0.84)
        )
        by_station.errorbar(at, middle, [middle - low, high - middle], fmt="o", c=colour, ms=4)
        delays.plot(at, groups["station_delay_s"].first().reindex(codes), "o", c=colour, ms=4)
    if len(out := rows[rows["weight"] == 0]):
        label = f"{len(out):,} with no weight"
        by_range.plot(
            out["range_km"], out["residual_s"].clip(-limit, limit), "kx", ms=3, label=label
        )
        by_range.legend(fontsize=8)
    by_range.set(xlabel="Range (km)", ylabel="Residual (s)")
    spread.set(xlabel="Residual (s)", ylabel="Picks")
    spread.legend(fontsize=8)
    for axes, name in ((by_station, "Median and middle 68% (s)"), (delays, "Station delay (s)")):
        axes.set_xticks(np.arange(len(codes)), codes, rotation=90, size=8)
        axes.axhline(0, color="k", linewidth=0.6)
        axes.set_ylabel(name)
    weighted_s = data.table("locations").rows().set_index("source")["rms_s"]
    median_s = weighted_s.reindex(rows["source"].unique()).median()
    figure.suptitle(f"{data.experiment}: the events' median weighted rms is {median_s:.3f} s")
    return figure
