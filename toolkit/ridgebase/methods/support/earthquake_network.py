"""The stations that recorded earthquakes, in one frame with the model, and their time tables."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from ridgebase.context import Context
from ridgebase.errors import DataError
from ridgebase.messages import some
from ridgebase.methods.support.scene import build_scene
from ridgebase.methods.support.seafloor import local_seafloor
from ridgebase.physics.arrays import Floats
from ridgebase.physics.geodesy import LocalFrame
from ridgebase.physics.layers import Profile
from ridgebase.physics.model import Field, Model
from ridgebase.physics.reframing import model_in_frame
from ridgebase.physics.surface import Surface
from ridgebase.physics.time_tables import FloorGrid, TimeTables, gridded_tables, layered_tables
from ridgebase.physics.traveltime import Engine

NETWORK_KINDS = ("stations", "model", "bathymetry")
XYZ = ["x_km", "y_km", "depth_km"]
DEFAULT_VP_VS = 1.75

_WATER_KM_S = 1.5
_TABLE_NODES = 250_000


@dataclass(frozen=True)
class Network:
    """``stations`` is indexed by code, with x_km, y_km, depth_km and floor_km beneath each.

    Profile data have no frame. S times are ``vp_vs`` times those of P, or if that is None, come
    from the model's own Vs.
    """

    frame: LocalFrame | None
    stations: pd.DataFrame
    seafloor: Surface
    model: Model
    vp_vs: float | None

    @property
    def aperture_km(self) -> float:
        return float(np.hypot(*np.ptp(self.stations[XYZ[:2]].to_numpy(), axis=0)))

    @property
    def is_layered(self) -> bool:
        return all(self.speed(wave).grid.dimensions == 1 for wave in "PS")

    def speed(self, wave: str) -> Field:
        """The field whose times, multiplied by ``scale``, are those of a wave."""
        return self.model["vs" if wave == "S" and self.vp_vs is None else "vp"]

    def scale(self, wave: str) -> float:
        return (self.vp_vs or 1.0) if wave == "S" else 1.0

    def points_km(self, events: pd.DataFrame) -> Floats:
        """x, y and depth of earthquakes."""
        return np.column_stack([*_plan_km(events, self.frame), events["depth_km"]])

    def tables(
        self,
        data: Context,
        receivers: pd.DataFrame,
        radius_km: float,
        max_depth_km: float,
        *,
        gridded: bool = False,
    ) -> TimeTables:
        """Times to rows of ``station`` and ``wave``, from within a radius of the stations.

        ``gridded`` treats a 1-D model like any other.
        """
        stations = self.stations.loc[receivers["station"]].assign(wave=receivers["wave"].to_numpy())
        if "S" in set(stations["wave"]) and self.speed("S").values.min() <= 0:
            raise DataError(
                "The model's Vs is zero in places, which S waves cannot cross. Use a fixed ratio, "
                "with locate --vp-vs or build-model --vp-vs."
            )
        if self.is_layered and not gridded:
            return self._layered(stations, radius_km, max_depth_km)
        return self._gridded(data, stations, radius_km, max_depth_km)

    def _layered(self, stations: pd.DataFrame, radius_km: float, max_depth_km: float) -> TimeTables:
        """A model hung from the seafloor hangs, for each station, from the seafloor there."""
        profiles: dict[tuple[float, ...], Profile] = {}
        rows = []
        for each in stations.itertuples():
            field, scale = self.speed(each.wave), self.scale(each.wave)
            datum = each.floor_km if field.grid.datum == "seafloor" else 0.0
            afloat = each.depth_km < each.floor_km - 0.01
            wet = (each.floor_km - datum, scale) if afloat else (-np.inf, 1.0)
            key = field is self.model["vp"], *wet
            if key not in profiles:
                rock = Profile(field.grid.z_km, field.values.ravel())
                profiles[key] = _flooded(rock, *wet) if afloat else rock
            rows.append((list(profiles).index(key), scale, datum))
        profile_of, scales, datums = (np.array(column) for column in zip(*rows, strict=True))
        floor = self.seafloor
        x, y = (a if a.size > 1 else a + np.array([-1.0, 1.0]) for a in (floor.x_km, floor.y_km))
        return layered_tables(
            list(profiles.values()),
            profile_of,
            stations[XYZ].to_numpy(np.float64),
            scale=scales,
            datum_km=datums,
            seafloor=FloorGrid(x, y, floor.at(x[:, None], y)),
            max_range_km=1.5 * radius_km + self.aperture_km,
            max_depth_km=max_depth_km,
        )

    def grid_corners_km(self, radius_km: float) -> tuple[Floats, Floats]:
        """The least and greatest x and y that gridded tables reach."""
        plan = self.stations[XYZ[:2]].to_numpy()
        margin = min(radius_km, max(0.6 * self.aperture_km, 5.0))
        return plan.min(axis=0) - margin, plan.max(axis=0) + margin

    def _gridded(
        self, data: Context, stations: pd.DataFrame, radius_km: float, max_depth_km: float
    ) -> TimeTables:
        low, high = self.grid_corners_km(radius_km)
        thickness = max(max_depth_km - float(self.seafloor.depth_km.min()), 1.0)
        below = 1.5 * np.expm1(np.linspace(0, np.log1p(thickness / 1.5), 50))
        across = int(np.sqrt(_TABLE_NODES / len(below)))
        x, y = np.linspace(low, high, across).T.copy()
        if self.frame is None:
            x, y = np.linspace(low[0], high[0], 10 * across), np.array([-1e-6, 1e-6])
        own = stations["wave"].where(pd.Series(self.vp_vs is None, stations.index), "P")
        table, distinct = pd.factorize(pd.MultiIndex.from_arrays([stations.index, own]))
        tasks = [
            (Engine(self.speed(wave), self.seafloor), self.stations.loc[code, XYZ].to_numpy(float))
            for code, wave in distinct
        ]
        return gridded_tables(
            data.map(partial(_time_field, x, y, below), tasks, "Computing time fields"),
            table,
            stations[XYZ].to_numpy(np.float64),
            scale=np.array([self.scale(wave) for wave in stations["wave"]]),
            seafloor=FloorGrid(x, y, self.seafloor.at(x[:, None], y)),
            depth_bsf_km=below,
        )

    def traced_times(self, data: Context, paths: pd.DataFrame, sources_km: Floats) -> Floats:
        """Times along rays bent in the model itself, for rows of ``station`` and ``wave``."""
        times = np.empty(len(paths))
        ends = self.stations.loc[paths["station"], XYZ].to_numpy(np.float64)
        for wave, rows in paths.groupby("wave").indices.items():
            engine, mapper = Engine(self.speed(wave), self.seafloor), data.map
            rays = engine.trace(sources_km[rows], ends[rows], mapper=mapper)
            times[rows] = rays.time_s * self.scale(wave)
        return times


def _time_field(x: Floats, y: Floats, below: Floats, task: tuple[Engine, Floats]) -> Floats:
    engine, station = task
    box = (x[0], x[-1], *((y[0], y[-1]) if len(y) > 2 else (0.0, 0.0)))
    bottom_km = below[-1] + float(engine.seafloor.depth_km.max())
    return engine.time_field(station, box, bottom_km).hung_times(x, y, below)


def _flooded(rock: Profile, floor_km: float, scale: float) -> Profile:
    """The profile with water above a depth, for times that will be multiplied by ``scale``."""
    deeper = rock.depth_km > floor_km
    speeds = _WATER_KM_S * scale, rock.at(floor_km), rock.speed_km_s[deeper]
    return Profile(np.r_[floor_km, floor_km, rock.depth_km[deeper]], np.r_[speeds])


def _plan_km(rows: pd.DataFrame, frame: LocalFrame | None) -> tuple[Floats, Floats]:
    if frame is None:
        return rows["x_km"].to_numpy(np.float64), np.zeros(len(rows))
    return frame.to_local(rows["latitude"], rows["longitude"])


def _placed(data: Context, codes: pd.Series) -> tuple[pd.DataFrame, LocalFrame | None]:
    stations = data.stations.rows().set_index("station")
    stations = stations[stations.index.isin(codes)].dropna(subset="depth_m")
    mapped = stations["latitude"].notna().sum() >= stations["x_km"].notna().sum()
    stations = stations.dropna(subset=["latitude", "longitude"] if mapped else ["x_km"])
    if stations.empty:
        raise DataError(
            f"None of the stations ({some(codes.unique(), 5)}) has a position and a depth. "
            "Ingest the stations, and check that their codes match."
        )
    frame = LocalFrame.around(stations["latitude"], stations["longitude"]) if mapped else None
    x, y = _plan_km(stations, frame)
    return stations.assign(x_km=x, y_km=y, depth_km=stations["depth_m"] / 1000), frame


def build_network(
    data: Context,
    codes: pd.Series,
    model: Model,
    *,
    vp_vs: float | None = None,
    datum_depth_m: float | None = None,
) -> Network:
    """Place the stations named, one code a reading, and warn of those that have no position.

    ``datum_depth_m`` puts them all on a level seafloor at that depth.
    """
    stations, frame = _placed(data, codes)
    speeds = [model[name] for name in ("vp", "vs") if name in model]
    if any(each.grid.dimensions > 1 for each in speeds):
        scene = build_scene(data, model=model, quiet=True)
        frame, model, seafloor = scene.frame, scene.model, scene.seafloor
        stations = scene.stations[scene.stations.index.isin(codes)]
    else:
        model, none = model_in_frame(model, frame), stations.head(0)
        own = Model() if model.interfaces.get("seafloor", Surface.flat(0)).is_flat else model
        seafloor = local_seafloor(
            data.bathymetry.read(), own, frame, stations, none, lambda _: None
        )
    if datum_depth_m is not None:
        stations = stations.assign(depth_km=datum_depth_m / 1000, setting="seafloor")
        seafloor = Surface.flat(datum_depth_m / 1000)
    under = stations["water_depth_m"] / 1000
    under = under.fillna(pd.Series(seafloor.at(stations["x_km"], stations["y_km"]), under.index))
    grounded = stations["setting"].isin(["seafloor", "land"])
    stations = stations.assign(floor_km=under.mask(grounded, stations["depth_km"]))
    if len(missing := codes[~codes.isin(stations.index)]):
        data.warn(
            f"{len(missing):,} readings are left out, as their stations have no position: "
            f"{some(missing.unique(), 5)}."
        )
    network = Network(frame, stations, seafloor, model, vp_vs)
    return network if vp_vs or "vs" in model else replace(network, vp_vs=DEFAULT_VP_VS)
