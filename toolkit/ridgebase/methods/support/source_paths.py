"""What lies between a source and a sensor: rock, spreading, radiation and the seafloor."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from ridgebase.context import Context
from ridgebase.errors import DataError
from ridgebase.methods.support.earthquake_network import XYZ, Network
from ridgebase.methods.support.earthquake_rays import ray_ends
from ridgebase.methods.support.source_parameters import SourceSpectraParameters
from ridgebase.physics.arrays import Floats
from ridgebase.physics.double_couple import DoubleCouple
from ridgebase.physics.fluid_solid import Seafloor
from ridgebase.physics.layers import Profile, first_arrivals
from ridgebase.physics.source_size import (
    MANTLE_ROCK,
    MANTLE_TOP_KM,
    MEAN_RADIATION,
    SEAFLOOR_ROCK,
    SOURCE_ROCK,
    Rock,
    seafloor_factor,
)

NEAR_NODE = 0.2
"""No radiation or seafloor coefficient is taken as smaller: scattering fills in the nodes."""

_SKIN_KM = 0.05
_MANTLE_KM_S = 7.6
_DIRECT_KM = 100.0


def _rock_at(network: Network, x_km: float, y_km: float, depth_km: float) -> Rock:
    vp, vs = (
        float(network.speed(wave).at_depth(x_km, y_km, depth_km, network.seafloor))
        / network.scale(wave)
        for wave in "PS"
    )
    if "density" not in network.model:
        return Rock(vp, vs, (MANTLE_ROCK if vp > _MANTLE_KM_S else SOURCE_ROCK).density_g_cm3)
    return Rock(
        vp, vs, float(network.model["density"].at_depth(x_km, y_km, depth_km, network.seafloor))
    )


def source_rocks(
    data: Context, parameters: SourceSpectraParameters, network: Network, events: pd.DataFrame
) -> dict[str, Rock]:
    """The user's rock, or the model's at each hypocentre, or else lower crust or mantle."""
    rocks = [MANTLE_ROCK if depth > MANTLE_TOP_KM else SOURCE_ROCK for depth in events["depth_km"]]
    if "vp" in data.models.read():
        rocks = [_rock_at(network, *point) for point in network.points_km(events)]
    return {
        event: Rock(
            parameters.source_vp_km_s or rock.vp_km_s,
            parameters.source_vs_km_s or rock.vs_km_s,
            parameters.source_density_g_cm3 or rock.density_g_cm3,
        )
        for event, rock in zip(events.index, rocks, strict=True)
    }


def _seafloor(network: Network, station: Any, modelled: bool) -> Seafloor:
    x, y = station.x_km, station.y_km
    rock = SEAFLOOR_ROCK
    if modelled:
        rock = _rock_at(network, x, y, float(network.seafloor.at(x, y)) + _SKIN_KM)
    water = {} if station.floor_km > 0 else {"water_density_g_cm3": 0.0}
    return Seafloor(rock.vp_km_s, rock.vs_km_s, rock.density_g_cm3, **water)


def _radiation(
    data: Context,
    parameters: SourceSpectraParameters,
    paths: pd.DataFrame,
    rays: tuple[Floats, Floats],
) -> Floats:
    if parameters.radiation:
        return np.full(len(paths), parameters.radiation)
    solved = data.table("mechanisms").rows(solution=1, status="ok").set_index("mechanism")
    if parameters.composite and parameters.composite not in solved.index:
        raise DataError(f"There is no mechanism {parameters.composite}. Run mechanism --composite.")
    names = [parameters.composite] * len(paths) if parameters.composite else paths["source"]
    solved = solved if parameters.composite else solved[solved["quality"] <= "C"]
    angles = solved[["strike_deg", "dip_deg", "rake_deg"]].reindex(names).to_numpy(np.float64)
    pattern = DoubleCouple.from_angles(*angles.T).radiation(*rays)
    part = np.where(paths["wave"] == "P", "P", np.where(paths["motion"] == "vertical", "SV", "S"))
    choices = [pattern.p, pattern.sv], np.hypot(pattern.sv, pattern.sh)
    size = np.maximum(np.abs(np.select([part == "P", part == "SV"], *choices)), NEAR_NODE)
    return np.where(np.isnan(size), [MEAN_RADIATION[each] for each in part], size)


def _ray_spreading_km(
    network: Network, paths: pd.DataFrame, sources_km: Floats, straight_km: Floats
) -> Floats:
    """The spreading of the first arrival, within a factor of 3 of the straight distance.

    Ray theory fails on caustics and for head waves, which those limits contain.
    """
    stations, spreading = network.stations.loc[paths["station"]], straight_km.copy()
    range_km = np.hypot(*(sources_km - stations[XYZ].to_numpy()).T[:2])
    floor_km = stations["floor_km"].to_numpy()
    for wave, at in paths.groupby("wave").indices.items():
        mean = network.speed(wave).lateral_mean()
        datum = floor_km[at] * (mean.grid.datum == "seafloor")
        profile = Profile(mean.grid.z_km, mean.values.ravel())
        ends = sources_km[at, 2] - datum, floor_km[at] - datum
        spreading[at] = first_arrivals(profile, range_km[at], *ends).spreading_km
    return np.clip(spreading, straight_km / 3, straight_km * 3)


def with_path_factors(
    data: Context,
    parameters: SourceSpectraParameters,
    network: Network,
    events: pd.DataFrame,
    paths: pd.DataFrame,
    rocks: dict[str, Rock],
) -> pd.DataFrame:
    """Add ``radiation``, ``seafloor_factor`` and ``spreading_km`` to rows of path spectra.

    ``near`` marks the paths short enough for their spreading to be trusted.
    """
    paths = paths.reset_index(drop=True)
    rays = ray_ends(data, network, events, paths)
    modelled = "vp" in data.models.read()
    floors = {
        each.Index: _seafloor(network, each, modelled) for each in network.stations.itertuples()
    }
    factor = [
        max(seafloor_factor(floors[each.station], slowness, each.wave, each.motion), NEAR_NODE)
        for each, slowness in zip(paths.itertuples(), rays.slowness_s_km[0], strict=True)
    ]
    sources_km = network.points_km(events.loc[paths["source"]])
    ends_km = network.stations.loc[paths["station"], XYZ].to_numpy()
    spreading = np.linalg.norm(sources_km - ends_km, axis=1)
    if parameters.spreading == "ray":
        spreading = _ray_spreading_km(network, paths, sources_km, spreading)
        for at, each in enumerate(paths.itertuples()):
            top, deep = floors[each.station], rocks[each.source]
            speed = top.vp_km_s if each.wave == "P" else top.vs_km_s
            ratio = top.density_g_cm3 * speed / (deep.density_g_cm3 * deep.speed_km_s(each.wave))
            spreading[at] *= np.sqrt(ratio)
    radiation = _radiation(data, parameters, paths, (rays.azimuth_deg[0], rays.takeoff_deg[0]))
    reach_km = parameters.moment_range_km or np.maximum(_DIRECT_KM, 3 * sources_km[:, 2])
    near = np.hypot(*(sources_km - ends_km).T[:2]) <= reach_km
    factors = {"radiation": radiation, "seafloor_factor": factor, "spreading_km": spreading}
    return paths.assign(**factors, near=near)
