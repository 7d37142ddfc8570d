"""Ranges from water-wave multiples against the navigation."""

from __future__ import annotations

from matplotlib.figure import Figure
from pydantic import Field

from ridgebase.context import Context
from ridgebase.declaration import Parameters, plot
from ridgebase.errors import DataError


class MultipleRangesParameters(Parameters):
    station: list[str] | None = Field(None, description="Stations to draw; by default all")


@plot(reads=("multiple-ranges",))
def multiple_ranges(data: Context, parameters: MultipleRangesParameters) -> Figure:
    """How acoustic ranges differ from navigated ones, or the ranges alone if there are none."""
    rows = data.table("multiple_ranges").rows(station=parameters.station).dropna(subset="range_km")
    if rows.empty:
        raise DataError("There are no such ranges. Run multiple-ranges first.")
    figure = Figure(figsize=(9, 5), layout="constrained")
    axes = figure.subplots()
    navigated = rows["navigated_range_km"].notna().any()
    if navigated:
        x, y = rows["navigated_range_km"], rows["range_km"] - rows["navigated_range_km"]
        axes.set(xlabel="Navigated range (km)", ylabel="Acoustic less navigated range (km)")
        axes.axhline(0, color="k", lw=0.6)
    else:
        rows = rows.sort_values("source", key=lambda codes: codes.str.zfill(20))
        x, y = rows.groupby("station").cumcount() + 1, rows["range_km"]
        axes.set(xlabel="Shots in order of number", ylabel="Acoustic range (km)")
    for status, part in rows.groupby("status"):
        style = "." if status == "ok" else "x"
        axes.errorbar(
            x[part.index], y[part.index], part["uncertainty_km"], fmt=style, lw=0.5, label=status
        )
    axes.legend(fontsize=8)
    axes.set_title(data.experiment)
    return figure
