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


def follows_relief(network: Network) -> bool:
    """Whether a 1-D model that changes with depth hangs from a seafloor that is not level."""
    speeds = [network.speed(wave) for wave in "PS"]
    return (
        network.is_layered
        and all(each.grid.datum == "seafloor" for each in speeds)
        and any(np.ptp(each.values) > 0 for each in speeds)
        and bool(np.ptp(network.seafloor.depth_km) > _LEVEL_KM)
    )


def relief_times(
    data: Context,
    network: Network,
    tables: TimeTables,
    paths: pd.DataFrame,
    receiver: Ints,
    sources_km: Floats,
) -> Floats:
    """Times of rays bent under the relief, less those of the tables.

    For both, a station is moved with its seafloor to the mapped one. So an error in the map at a
    station is not taken for relief, and the station's own depth still counts.
    """
    stations, floor = network.stations, network.seafloor
    sunk = floor.at(stations["x_km"], stations["y_km"]) - stations["floor_km"]
    moved = replace(network, stations=stations.assign(depth_km=stations["depth_km"] + sunk))
    datum = floor.at(tables.position_km[:, 0], tables.position_km[:, 1])
    position = tables.position_km.copy()
    position[:, 2] += datum - tables.datum_km
    tables = tables._replace(position_km=position, datum_km=datum)
    points = sources_km.copy()
    points[:, 2] = np.maximum(points[:, 2], floor.at(points[:, 0], points[:, 1]))
    level_s = np.empty(len(paths))
    for rows in paths.groupby("source").indices.values():
        level_s[rows] = travel_times(tables, receiver[rows], points[rows[0]])[:, 0]
    return moved.traced_times(data, paths, points) - level_s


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
