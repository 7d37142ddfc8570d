"""t* at the sources' positions."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ridgebase.context import Context
from ridgebase.declaration import plot
from ridgebase.methods.support.water import map_frame, points_km
from ridgebase.plots.support.tstar_rows import TstarSelection, accepted, selected_tstar, tstar_label
from ridgebase.repositories.geometry import lookup

_MOST_PANELS = 16


@plot(reads=("tstar", "stations", "shots"))
def tstar_map(data: Context, parameters: TstarSelection) -> Figure:
    """t* at each shot's position, one panel a station; with over 16, each shot's median."""
    good = accepted(selected_tstar(data, parameters), "range_km")
    stations = data.stations.rows(station=good["station"].unique()).set_index("station")
    frame = map_frame(stations)
    x, y, _ = points_km(lookup(data.sources.frame(), "source", good["source"]), frame).T
    good = good.assign(x=x, y=y, ms=1000 * good["tstar_s"])
    panels: list[tuple[str, pd.DataFrame, pd.DataFrame]] = [
        (code, own, stations.loc[[code]]) for code, own in good.groupby("station")
    ]
    if len(panels) > _MOST_PANELS:
        panels = [("All stations", good.groupby("source")[["x", "y", "ms"]].median(), stations)]
    columns = int(np.ceil(np.sqrt(len(panels))))
    lines = -(-len(panels) // columns)
    figure = Figure(figsize=(4.5 + 3 * columns, 2.5 + 2.5 * lines), layout="constrained")
    grid = figure.subplots(lines, columns, sharex=True, sharey=True, squeeze=False).ravel()
    low, high = np.percentile(good["ms"], [2, 98])
    for axes, (title, own, receivers) in zip(grid, panels, strict=False):
        up = own["y"] if frame else own["ms"]
        dots = axes.scatter(own["x"], up, 14, own["ms"], cmap="magma_r", vmin=low, vmax=high)
        east, north, _ = points_km(receivers, frame).T
        if frame:
            axes.plot(east, north, "^", color="C0", markersize=9)
            axes.set_aspect("equal")
        else:
            axes.plot(east, np.full(east.shape, low), "^", color="C0", markersize=9)
        axes.set_title(title, fontsize="medium")
    if frame:
        reach = 0.15 * max(np.ptp(x), np.ptp(y), 1.0)
        grid[0].update_datalim([(x.mean() + side, y.mean() + side) for side in (-reach, reach)])
        grid[0].autoscale_view()
    for spare in grid[len(panels) :]:
        spare.set_visible(False)
    figure.colorbar(dots, ax=list(grid), label=tstar_label(good), shrink=0.7)
    figure.supxlabel("East (km)" if frame else "Distance along the profile (km)")
    figure.supylabel("North (km)" if frame else tstar_label(good))
    return figure
