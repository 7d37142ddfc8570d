"""Where relocation moved the instruments and shots."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection
from matplotlib.figure import Figure
from pydantic import Field

from ridgebase.context import Context
from ridgebase.declaration import Parameters, plot
from ridgebase.errors import DataError
from ridgebase.methods.support.fixes import map_north_deg
from ridgebase.methods.support.water import map_frame, points_km
from ridgebase.physics.arrays import Floats
from ridgebase.physics.geodesy import LocalFrame

_MOST_SHOT_ELLIPSES = 200
_MOST_LABELS = 40


class DriftParameters(Parameters):
    station: list[str] | None = Field(None, description="Stations to draw; by default all")
    magnify: float | None = Field(
        None, gt=0, description="Enlargement of drifts and ellipses on the map; by default to suit"
    )


@plot(reads=("relocation", "stations", "shots"))
def drift(data: Context, parameters: DriftParameters) -> Figure:
    """Drift from logged positions with 95% error ellipses: on a map, and from a common origin."""
    stations = data.stations.rows()
    frame = map_frame(stations)
    fixes = data.table("station_fixes").rows(station=parameters.station)
    fixes = fixes.merge(stations, on="station", suffixes=("_found", ""))
    current = fixes["solved_from"].map({"ranging": "range", "water-waves": "relocate"})
    fixes = fixes[current == fixes["located_by"]]
    if fixes.empty:
        raise DataError("No such station has been relocated. Run relocate or range first.")
    shots = (
        data.table("shot_fixes").rows().merge(data.shots.rows(), left_on="source", right_on="shot")
    )
    shots = shots[shots["located_by"] == "relocate"]

    figure = Figure(figsize=(13, 6.2), layout="constrained")
    plan, origin = figure.subplots(1, 2, width_ratios=[1.25, 1])
    extent_m = 1000 * np.ptp(points_km(pd.concat([fixes, shots]), frame)[:, :2], axis=0).max()
    suits = 0.04 * extent_m / max(fixes["drift_m"].median(), 1)
    magnify = parameters.magnify or max(1.0, float(f"{suits:.1g}"))
    for flagged, part in shots.groupby(shots["status"] != "ok"):
        colour, label = ("C1", "flagged shots") if flagged else ("0.5", "shots")
        if len(shots) > _MOST_SHOT_ELLIPSES:
            plan.plot(*points_km(part, frame)[:, :2].T, ".", ms=2, color=colour, label=label)
        else:
            _moves(
                plan, _on_map(part, frame), _logged_km(part, frame), magnify / 1000, colour, label
            )
    mapped = _on_map(fixes, frame)
    on_map = _moves(plan, mapped, _logged_km(fixes, frame), magnify / 1000, "C0", "receivers")
    upright = _turned(mapped, fixes["drift_azimuth_deg"] - mapped["drift_azimuth_deg"])
    centred = _moves(origin, upright, np.zeros((len(fixes), 2)), 1.0, "C0", "receivers")
    for axes, points in ((plan, on_map), (origin, centred)):
        for code, point in zip(fixes["station"], points, strict=True):
            if len(fixes) <= _MOST_LABELS:
                axes.annotate(
                    code, point, (4, 4), textcoords="offset points", size=8, parse_math=False
                )
        axes.set_aspect("equal", adjustable="datalim")
        axes.grid(alpha=0.25)
    east, north = ("East", "North") if frame else ("Along the line", "Across it")
    plan.set(xlabel=f"{east} (km)", ylabel=f"{north} (km)")
    plan.set_title(f"From logged positions; drifts and ellipses × {magnify:g}", size=10)
    plan.legend(fontsize=8)
    origin.set(xlabel=f"{east} (m)", ylabel=f"{north} (m)")
    origin.set_title("Receiver drift and 95% ellipses, to scale", size=10)
    figure.suptitle(data.experiment)
    return figure


def _logged_km(rows: pd.DataFrame, frame: LocalFrame | None) -> Floats:
    return points_km(rows, frame, "logged_")[:, :2]


def _on_map(rows: pd.DataFrame, frame: LocalFrame | None) -> pd.DataFrame:
    """Azimuths from the map's y axis, which near a pole is far from north."""
    if frame is None:
        return rows
    logged, newest = (map_north_deg(frame, points_km(rows, frame, at)) for at in ("logged_", ""))
    return rows.assign(
        drift_azimuth_deg=rows["drift_azimuth_deg"] - logged,
        major_azimuth_deg=rows["major_azimuth_deg"] - newest,
    )


def _turned(rows: pd.DataFrame, by_deg: pd.Series) -> pd.DataFrame:
    return rows.assign(
        drift_azimuth_deg=rows["drift_azimuth_deg"] + by_deg,
        major_azimuth_deg=rows["major_azimuth_deg"] + by_deg,
    )


def _moves(
    axes: Axes, rows: pd.DataFrame, start: Floats, scale: float, colour: str, label: str
) -> Floats:
    """Draw lines from ``start`` to ellipses, with ``scale`` axis units to the metre."""
    heading = np.radians(rows["drift_azimuth_deg"].to_numpy())
    length = scale * rows["drift_m"].to_numpy()
    end = start + length[:, None] * np.column_stack([np.sin(heading), np.cos(heading)])
    axes.plot([start[:, 0], end[:, 0]], [start[:, 1], end[:, 1]], color=colour, lw=0.6)
    axes.plot(*start.T, "o", mfc="none", color=colour, ms=3, mew=0.6)
    axes.plot(*end.T, ".", color=colour, ms=3, label=label)
    major, minor = (scale * rows[f"{axis}95_m"].to_numpy() for axis in ("major", "minor"))
    ellipses = EllipseCollection(
        2 * major,
        2 * minor,
        90 - rows["major_azimuth_deg"].to_numpy(),
        units="xy",
        offsets=end,
        offset_transform=axes.transData,
        facecolors="none",
        edgecolors="C3" if label == "receivers" else colour,
        linewidths=0.9,
    )
    axes.add_collection(ellipses, autolim=False)
    axes.update_datalim(np.vstack([end - major[:, None], end + major[:, None]]))
    axes.autoscale_view()
    return np.asarray(end)
