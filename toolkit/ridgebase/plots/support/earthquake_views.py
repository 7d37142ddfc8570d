"""What the plots of earthquakes share: a frame in km, symbol sizes and beach balls."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Ellipse

from ridgebase.context import Context
from ridgebase.methods.support.earthquake_selection import Selection, selected_events
from ridgebase.methods.support.earthquake_sizes import magnitudes
from ridgebase.methods.support.location_rows import covariance_km2
from ridgebase.physics.arrays import Floats
from ridgebase.physics.geodesy import LocalFrame
from ridgebase.physics.location_quality import horizontal_ellipses

VIEW_KINDS = ("earthquakes", "locations", "stations", "bathymetry", "source-parameters")

_MOST_ELLIPSES = 150


@dataclass(frozen=True)
class Seismicity:
    """Events and the stations near them, both with x_km (east) and y_km (north).

    Events also have ``size`` (a magnitude), ``area`` for their symbols, ``fixed``, and ``failed``
    if locating left them where they were ingested. Profile data have no frame.
    """

    frame: LocalFrame | None
    events: pd.DataFrame
    stations: pd.DataFrame

    @property
    def covariance_km2(self) -> Floats:
        return covariance_km2(self.events)


def seismicity(data: Context, wanted: Selection) -> Seismicity:
    events, stations = selected_events(data, wanted, located=True), data.stations.rows()
    frame = None
    if len(mapped := events.dropna(subset="latitude")):
        frame = LocalFrame.around(mapped["latitude"], mapped["longitude"])

    def placed(rows: pd.DataFrame) -> pd.DataFrame:
        if frame is None:
            return rows.dropna(subset="x_km").assign(y_km=0.0)
        rows = rows.dropna(subset="latitude")
        x, y = frame.to_local(rows["latitude"], rows["longitude"])
        return rows.assign(x_km=x, y_km=y)

    events, stations = placed(events), placed(stations)
    if len(stations):
        apart = np.hypot(stations["x_km"], stations["y_km"])
        reach = max(
            1.3 * np.hypot(events["x_km"], events["y_km"]).max(), 1.5 * apart.nsmallest(6).max()
        )
        stations = stations[apart <= reach]
    size = magnitudes(data, events)
    usual = float(np.clip(600 / np.sqrt(len(events)), 4, 50))
    area = (usual * 2.5 ** (size - size.median()).clip(-2, 3)).fillna(usual)
    rows = data.table("locations").rows()
    fixed = events.index.isin(rows["source"][rows["depth_fixed"].fillna(False).astype(bool)])
    failed = events.index.isin(rows["source"][rows["status"] != "ok"])
    events = events.assign(size=size, area=area, fixed=fixed, failed=failed)
    return Seismicity(frame, events, stations)


def draw_failures(axes: Axes, x: pd.Series, y: pd.Series) -> None:
    """Mark the events that could not be located."""
    if len(x):
        label = f"Not located: as ingested ({len(x):,})"
        axes.plot(x, y, "x", c="0.25", ms=5, mew=0.8, zorder=3, label=label)


def draw_ellipses(
    axes: Axes, x: Floats, y: Floats, covariance: Floats, wanted: bool | None
) -> bool:
    """Draw 95% ellipses of 2 by 2 covariances, by default if they are few. Says if it did."""
    if not (len(x) <= _MOST_ELLIPSES if wanted is None else wanted) or not covariance.any():
        return False
    for east, north, major, minor, azimuth in zip(
        x, y, *horizontal_ellipses(covariance), strict=True
    ):
        outline = Ellipse((east, north), 2 * major, 2 * minor, angle=90 - azimuth, fill=False)
        outline.set(edgecolor="0.45", linewidth=0.4, zorder=2)
        axes.add_artist(outline)
    return True


def draw_ball(
    axes: Axes, mechanism: Any, centre: tuple[float, float], width: float, colour: str
) -> None:
    """A lower-hemisphere, equal-area beach ball, with compression filled, in data units."""
    from obspy.imaging.beachball import beach

    angles = mechanism.strike_deg, mechanism.dip_deg, mechanism.rake_deg
    axes.add_collection(
        beach(angles, xy=centre, width=width, facecolor=colour, linewidth=0.6, zorder=4)
    )
