"""What relief between an earthquake and a station does to times in a hung 1-D model.

The tables hang such a model level from each station, whereas it follows the seafloor.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from ridgebase.context import Context
from ridgebase.methods.support.earthquake_network import XYZ, Network
from ridgebase.physics.arrays import Floats, Ints
from ridgebase.physics.hypocentres import Catalogue, Picks
from ridgebase.physics.time_tables import TimeTables, travel_times

_LEVEL_KM = 0.02
_LOCAL_SHARE = 0.9


def follows_relief(network: Network) -> bool:
    """Whether a 1-D model that changes with depth hangs from a seafloor that is not level."""
    speeds = [network.speed(wave) for wave in "PS"]
    return (
        network.is_layered
        and all(each.grid.datum == "seafloor" for each in speeds)
        and any(np.ptp(each.values) > 0 for each in speeds)
        and bool(np.ptp(network.seafloor.depth_km) > _LEVEL_KM)
    )


def is_local(network: Network, catalogue: Catalogue, radius_km: float) -> bool:
    """Whether nearly all the events lie within reach of gridded tables."""
    low, high = network.grid_corners_km(radius_km)
    plan = catalogue.fit.hypocentre[:, :2]
    return bool(1 - ((plan < low) | (plan > high)).any(axis=1).mean() >= _LOCAL_SHARE)


def on_the_map(network: Network) -> Network:
    """The network with each station moved, with the seafloor under it, to the mapped seafloor."""
    stations = network.stations
    floor = network.seafloor.at(stations["x_km"], stations["y_km"])
    depth = stations["depth_km"] + floor - stations["floor_km"]
    return replace(network, stations=stations.assign(depth_km=depth, floor_km=floor))


def relief_times(
    data: Context,
    network: Network,
    tables: TimeTables,
    paths: pd.DataFrame,
    receiver: Ints,
    sources_km: Floats,
) -> Floats:
    """Times from the level ``tables``, plus what rays bent under the relief add to them.

    The addition is found with the stations on the map. So an error in the map at a station is
    not taken for relief, and the station's own depth still counts.
    """
    floor = network.seafloor
    datum = floor.at(tables.position_km[:, 0], tables.position_km[:, 1])
    position = tables.position_km.copy()
    position[:, 2] += datum - tables.datum_km
    moved = tables._replace(position_km=position, datum_km=datum)
    points = sources_km.copy()
    points[:, 2] = np.maximum(points[:, 2], floor.at(points[:, 0], points[:, 1]))
    times_s = on_the_map(network).traced_times(data, paths, points)
    for rows in paths.groupby("source").indices.values():
        times_s[rows] += travel_times(tables, receiver[rows], sources_km[rows[0]])[:, 0]
        times_s[rows] -= travel_times(moved, receiver[rows], points[rows[0]])[:, 0]
    return times_s


def warn_of_unmapped_relief(
    data: Context, network: Network, paths: pd.DataFrame, picks: Picks, catalogue: Catalogue
) -> None:
    """Warn if the slopes between the stations would change the times by more than their errors.

    A plane slope turns the model about the station, which is taken to first order.
    """
    fit, stations = catalogue.fit, network.stations.loc[paths["station"]]
    points = fit.hypocentre[picks.event, :3]
    east, north, down = (points - stations[XYZ].to_numpy(np.float64)).T
    rise_km = stations["floor_km"].to_numpy() - network.seafloor.at(*np.nan_to_num(points.T[:2]))
    by_x, by_y, by_z = fit.gradient.T[:3]
    outwards = (by_x * east + by_y * north) / np.maximum(east**2 + north**2, 1e-9)
    change = pd.Series(rise_km * (by_z - outwards * down))[fit.taper > 0]
    typical_s = (change**2).groupby(picks.event[fit.taper > 0]).mean().median() ** 0.5
    if typical_s > np.median(picks.uncertainty_s):
        data.warn(
            "There is no bathymetry, so the model hangs level from each station. If it follows "
            f"the seafloor between them, times differ by about {typical_s:.2g} s, which the errors "
            "do not allow for. Ingest bathymetry."
        )
