"""The directions in which rays leave earthquakes, and how those vary within a location's error."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ridgebase.context import Context
from ridgebase.methods.support.earthquake_network import XYZ, Network, build_network
from ridgebase.methods.support.location_rows import covariance_km2, y_azimuth_deg
from ridgebase.physics.arrays import Floats
from ridgebase.physics.location_quality import turned
from ridgebase.physics.model import Field, Model
from ridgebase.physics.source_size import SOURCE_ROCK
from ridgebase.physics.time_tables import travel_times


@dataclass(frozen=True)
class RayEnds:
    """Indexed [trial, path]; the first trial starts at the hypocentre itself."""

    azimuth_deg: Floats
    takeoff_deg: Floats
    slowness_s_km: Floats
    time_s: Floats


def network_for_rays(data: Context, codes: pd.Series) -> Network:
    """The network in the experiment's model or, if it has none, in uniform rock."""
    model = data.models.read()
    if "vp" not in model:
        data.warn(
            "There is no model, so rays are straight and the rock is taken as typical. Ingest "
            "one for true take-off angles and speeds."
        )
        speeds = {"vp": SOURCE_ROCK.vp_km_s, "vs": SOURCE_ROCK.vs_km_s}
        model = Model({name: Field.profile([0.0], [v], "sea-level") for name, v in speeds.items()})
    return build_network(data, codes, model)


def ray_ends(
    data: Context,
    network: Network,
    events: pd.DataFrame,
    paths: pd.DataFrame,
    draws: Floats | None = None,
) -> RayEnds:
    """Rays for rows of ``source``, ``station`` and ``wave``; ``events`` is indexed by event.

    Each row of ``draws``, three standard normal numbers, adds a trial from a hypocentre moved
    within its covariance.
    """
    events = events[events.index.isin(paths["source"])]
    centres = network.points_km(events)
    bearing = y_azimuth_deg(network.frame, centres)
    values, vectors = np.linalg.eigh(turned(covariance_km2(events), -bearing))
    spread = vectors * np.sqrt(np.maximum(values, 0))[:, None]
    steps = np.vstack([np.zeros((1, 3)), *([] if draws is None else [draws])])
    points = centres[:, None] + steps @ spread.transpose(0, 2, 1)
    points[..., 2] = np.maximum(points[..., 2], network.seafloor.at(points[..., 0], points[..., 1]))

    receiver, pairs = pd.factorize(pd.MultiIndex.from_frame(paths[["station", "wave"]]))
    middle = network.stations[XYZ[:2]].mean().to_numpy()
    radius_km = float(np.hypot(*(centres[:, :2] - middle).T).max()) + 10
    floor_km = float(network.stations["floor_km"].max())
    deepest_km = max(1.5 * centres[:, 2].max(), floor_km + 5) + 0.1 * radius_km
    receivers = pairs.to_frame(index=False, name=["station", "wave"])
    tables = network.tables(data, receivers, radius_km, deepest_km)
    rows = np.empty((len(steps), len(paths), 4))
    for event, at in paths.groupby("source").indices.items():
        for trial, point in enumerate(points[events.index.get_loc(event)]):
            rows[trial, at] = travel_times(tables, receiver[at], point)
    time, by_x, by_y, by_z = np.moveaxis(rows, -1, 0)
    across = np.hypot(by_x, by_y)
    azimuth = (
        np.degrees(np.arctan2(-by_x, -by_y)) + bearing[events.index.get_indexer(paths["source"])]
    )
    return RayEnds(azimuth % 360, np.degrees(np.arctan2(across, -by_z)), across, time)
