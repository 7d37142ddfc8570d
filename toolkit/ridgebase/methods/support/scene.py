"""An experiment as the travel-time engine sees it: one frame, a seafloor, water and positions."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from pydantic import Field

from ridgebase.context import Context, RunContext
from ridgebase.declaration import Parameters
from ridgebase.errors import DataError, InputError
from ridgebase.messages import some
from ridgebase.methods.support.seafloor import local_seafloor, settled
from ridgebase.methods.support.water import USUAL_SPEED_M_S, read_ocean
from ridgebase.physics.arrays import Floats
from ridgebase.physics.geodesy import LocalFrame
from ridgebase.physics.model import Model
from ridgebase.physics.phases import Phase, phase_rules
from ridgebase.physics.reframing import long_axis, model_in_frame
from ridgebase.physics.surface import Surface
from ridgebase.physics.survey import Survey
from ridgebase.physics.traveltime import Mapper
from ridgebase.physics.water import SoundSpeed

SCENE_KINDS = ("model", "stations", "shots", "earthquakes", "bathymetry", "sound-speed")
"""The kinds of dataset that a scene is made from."""

_XYZ = ["x_km", "y_km", "depth_km"]


class RayParameters(Parameters):
    """What every method that traces rays can be told."""

    routes: list[str] = Field(
        default_factory=list,
        description="Phases of your own, as NAME=RULE: 'Pa=above 1.6 x -1 1', 'Pb=below 2.2 "
        "x -1 1', 'P2=below 1 above 3', 'PxP=reflect lens'. Depths are km below the seafloor",
    )
    water_speed_m_s: float | None = Field(
        None, ge=1300, le=1800, description="A uniform speed of sound, in place of the profile"
    )
    lattice_km: float | None = Field(
        None,
        gt=0,
        description="Spacing of the time fields that decide each ray's branch. By default it "
        "suits each station's rays",
    )
    x_azimuth_deg: float | None = Field(
        None,
        ge=-360,
        le=360,
        description="Direction of the x axis, east of north, along which a 2-D model varies. "
        "By default the model's own, or for a new 2-D model the survey's long axis",
    )


@dataclass(frozen=True)
class Scene:
    """``stations`` and ``sources`` are indexed by code, with x_km, y_km and depth_km.

    They hold only what has a position; ``sources`` also has ``kind``. Profile data have no
    frame and lie on y = 0. The model and the seafloor are in the scene's frame.
    """

    frame: LocalFrame | None
    model: Model
    seafloor: Surface
    water: SoundSpeed
    stations: pd.DataFrame
    sources: pd.DataFrame
    parameters: RayParameters

    @property
    def water_depth_km(self) -> float:
        """The median depth of the seafloor at the stations."""
        x, y = self.stations["x_km"], self.stations["y_km"]
        return float(np.median(self.seafloor.at(x, y) if len(x) else self.seafloor.depth_km))

    def phases(self, picked: list[str]) -> dict[str, Phase]:
        """The phases that can be traced, by name, given all those that were picked."""
        return phase_rules(
            self.parameters.routes, picked if "moho" in self.model.interfaces else ()
        )

    def placed(self, data: Context, pairs: pd.DataFrame) -> pd.DataFrame:
        """The rows whose source and station have positions, with a warning about the others."""
        known = np.ones(len(pairs), dtype=bool)
        for column, table in (("station", self.stations), ("source", self.sources)):
            missing = ~pairs[column].isin(table.index).to_numpy()
            known &= ~missing
            if missing.any():
                codes = pairs[column][missing].unique()
                text = f"{len(codes)} {column}s have no position ({some(codes)})."
                if not known.any():
                    raise DataError(f"{text} Ingest or locate them first.")
                data.warn(f"{text} Their {missing.sum():,} paths are left out.")
        return pairs[known].reset_index(drop=True)

    def every_pair(
        self, phases: list[str], min_range_km: float, max_range_km: float | None
    ) -> pd.DataFrame:
        """Rows of source, station and phase for all pairs between two ranges."""
        if self.stations.empty or self.sources.empty:
            raise DataError("There are no stations or no sources with positions. Ingest them.")
        x, y = (
            self.stations[name].to_numpy()[:, None] - self.sources[name].to_numpy()
            for name in _XYZ[:2]
        )
        range_km, farthest_km = np.hypot(x, y), max_range_km or np.inf
        station, source = np.nonzero((range_km >= min_range_km) & (range_km <= farthest_km))
        if not station.size:
            raise DataError(
                f"No source is within {min_range_km:g} to {farthest_km:g} km of a station. "
                "Widen --min-range-km and --max-range-km."
            )
        pairs = {"source": self.sources.index[source], "station": self.stations.index[station]}
        return pd.DataFrame(pairs).merge(pd.DataFrame({"phase": phases}), how="cross")

    def survey(self, pairs: pd.DataFrame, picked: list[str] | None = None) -> Survey:
        """The paths of rows of source, station and phase, all of which are `placed`.

        Sources and stations are numbered as in this scene. ``picked`` is every phase that the
        data distinguish; by default, those of the rows.
        """
        number, names = pd.factorize(pairs["phase"], sort=True)
        rules = self.phases([*names, *(picked or ())])
        if unknown := [name for name in names if name not in rules]:
            raise InputError(
                f"The path of phase {unknown[0]} is not known. Use one of {', '.join(rules)}, or "
                f"describe it, as in --routes '{unknown[0]}=below 1 above 3'."
            )
        return Survey(
            self.sources[_XYZ].to_numpy(np.float64),
            self.stations[_XYZ].to_numpy(np.float64),
            self.sources.index.get_indexer(pairs["source"]),
            self.stations.index.get_indexer(pairs["station"]),
            number,
            tuple(rules[name] for name in names),
            self.seafloor,
            self.water,
            self.parameters.lattice_km,
        )


def ray_mapper(data: Context, description: str = "Tracing rays") -> Mapper:
    """Spreads an engine's tasks over the cores or the cluster, with progress."""
    return lambda function, tasks: data.map(function, tasks, description)


def build_scene(
    data: Context,
    parameters: RayParameters | None = None,
    *,
    model: Model | None = None,
    dimensions: int | None = None,
    quiet: bool = False,
) -> Scene:
    """Set an experiment up for ray tracing. A run records the frame and the water it chose.

    ``dimensions=2`` turns the x axis along the survey, unless the model has a frame already.
    ``quiet`` leaves out the warnings and the water, for callers that trace no rays.
    """
    parameters = parameters or RayParameters.model_validate({})
    model = data.models.read() if model is None else model
    stations = data.stations.rows().set_index("station")
    sources = data.sources.frame().set_index("source")
    water_depth_m = data.shots.rows(columns=["water_depth_m"]).set_index("shot")["water_depth_m"]
    sources["water_depth_m"] = water_depth_m.reindex(sources.index)
    warn = (lambda _: None) if quiet else data.warn
    frame = _frame(data, model, pd.concat([stations, sources]), parameters, dimensions)
    if frame and any(f.grid.dimensions > 1 and not f.grid.frame for f in model.fields.values()):
        warn(
            "The model's x and y are not tied to the Earth. They are taken to start at "
            f"{frame.latitude:.5f}, {frame.longitude:.5f}, with x at {90 - frame.rotation_deg:g}°."
        )
    model = model_in_frame(model, frame)
    stations, sources = _local(stations, frame), _local(sources, frame)
    seafloor = local_seafloor(data.bathymetry.read(), model, frame, stations, sources, warn)
    stations, sources = settled(stations, sources, seafloor, warn)
    ends = pd.concat([stations, sources])
    afloat = ends["depth_km"] < seafloor.at(ends["x_km"], ends["y_km"]) - 0.01
    water = SoundSpeed.constant(parameters.water_speed_m_s or USUAL_SPEED_M_S)
    if afloat.any() and not quiet:
        water = _water(data, parameters, float(seafloor.at(ends["x_km"], ends["y_km"]).max()))
    if isinstance(data, RunContext) and frame is not None:
        data.choose(
            origin_latitude=frame.latitude,
            origin_longitude=frame.longitude,
            x_azimuth_deg=(90 - frame.rotation_deg) % 360,
        )
    return Scene(frame, model, seafloor, water, stations, sources, parameters)


def _frame(
    data: Context,
    model: Model,
    places: pd.DataFrame,
    parameters: RayParameters,
    dimensions: int | None,
) -> LocalFrame | None:
    grids = [model[name].grid for name in ("vp", "vs", "qp", "density") if name in model]
    framed = [grid.frame for grid in grids if grid.dimensions > 1]
    framed += [each.frame for each in model.interfaces.values() if not each.is_flat]
    own = next((each for each in framed if each is not None), None)
    mapped, along = places["latitude"].notna(), places["x_km"].notna()
    unplaced_model = bool(framed) and own is None
    if along.sum() > mapped.sum() or (unplaced_model and along.sum() == mapped.sum()):
        return None
    if not mapped.any():
        return own
    frame = own or data.sources.local_frame()
    if parameters.x_azimuth_deg is not None:
        if abs((parameters.x_azimuth_deg - 90 + frame.rotation_deg + 180) % 360 - 180) < 1e-6:
            return frame
        return replace(frame, rotation_deg=90 - parameters.x_azimuth_deg)
    if dimensions == 2 and not framed and not frame.rotation_deg:
        x, y = frame.to_local(places["latitude"][mapped], places["longitude"][mapped])
        return replace(frame, rotation_deg=long_axis(x, y)[0])
    return frame


def _local(table: pd.DataFrame, frame: LocalFrame | None) -> pd.DataFrame:
    table = table.dropna(subset=["x_km"] if frame is None else ["latitude", "longitude"])
    x: Floats = table["x_km"].to_numpy(np.float64)
    y = np.zeros_like(x)
    if frame is not None:
        x, y = frame.to_local(table["latitude"], table["longitude"])
    return table.assign(x_km=x, y_km=y, depth_km=table["depth_m"].astype("float64") / 1000)


def _water(data: Context, parameters: RayParameters, deepest_km: float) -> SoundSpeed:
    ocean = read_ocean(data, parameters.water_speed_m_s, 1000 * deepest_km)
    if ocean.origin == "assumed":
        data.warn(
            "The speed of sound is taken as 1500 m/s. Ingest sound-speed, run relocate or give "
            "--water-speed-m-s: 10 m/s is 4 ms for each kilometre of water."
        )
    if isinstance(data, RunContext) and ocean.origin != "profile":
        data.choose(water_speed_m_s=float(ocean.profile.speed_m_s[0]))
    return ocean.profile
