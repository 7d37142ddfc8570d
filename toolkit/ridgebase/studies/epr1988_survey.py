"""A synthetic attenuation survey after the 1988 East Pacific Rise experiment (Wilcock).

The layout follows the thesis: 15 receivers at 0, 9 and 20 km from the axis, a central grid of
shots and three axis-parallel lines. Positions within that pattern are invented. The station terms
are the published ones, and the two receivers that have none give no data. Q is a formula,
integrated along each ray, so it lies on no inversion's nodes. x runs across the axis.
"""

from __future__ import annotations

from dataclasses import astuple, dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ridgebase.formats import netcdf_model
from ridgebase.formats.grids import Interface, Mesh, ModelFile
from ridgebase.physics.arrays import Floats
from ridgebase.physics.geodesy import LocalFrame
from ridgebase.physics.model import Field, Grid, Model
from ridgebase.physics.paths import Paths
from ridgebase.physics.phases import phase_rules
from ridgebase.physics.q_nodes import parse_region
from ridgebase.physics.surface import Surface
from ridgebase.physics.traveltime import Engine, Mapper
from ridgebase.studies.published_tables import published_table

FRAME = LocalFrame(9.53, -104.245, rotation_deg=8.0)
REFERENCE_STATIONS = ("DOBH10", "DOBH12", "DOBH13", "DOBH14", "DOBH15")
LENS_TOP_KM = 1.6
LENS_HALF_WIDTH_KM = 1.0
UNDER_LENS_KM = 2.4
MOHO_KM = 6.5

ROUTES = (f"Pa=above {LENS_TOP_KM} x -1 1", f"Pb=below {UNDER_LENS_KM} x -1 1")
"""For ``routes``: Pa passes above the lens and Pb below it. Pg stays on one side of it."""

REGIONS = (
    "west=x -9 -5 depth 0 1",
    "east=x 5 9 depth 0 1",
    "axis=x -1 1 depth 0 1",
    "under lens=x -1.5 1.5 depth 2 3",
)
"""For ``regions``: the top kilometre under the grid of shots, and the crust beneath the lens."""

_RECEIVERS = {
    "AOBH1": (-20, 4), "AOBH2": (-20, -5), "AOBH3": (20, 5), "AOBH7": (20, -4),
    "DOBH10": (-20, 17), "DOBH12": (-20, -17), "DOBH13": (20, 17), "DOBH14": (20, -17),
    "AOBH4": (-9, 5), "AOBH6": (9, -5), "DOBH15": (9, 5), "OBS2": (-9, -5),
    "AOBH5": (0, 8), "AOBH8": (0, 0), "OBS1": (0, -8),
}  # fmt: skip
_SHOT_DEPTH_KM = 0.08
_UNCERTAINTY_S = {"Pg": 0.002, "Pa": 0.002, "Pb": 0.005, "PmP": 0.004}


@dataclass(frozen=True)
class EprSurvey:
    """Tables in the columns that the ingests read, the velocity model, and the true terms.

    ``truth`` has, for each t*, its ``path_tstar_s`` free of noise and station term.
    """

    stations: pd.DataFrame
    shots: pd.DataFrame
    tstar: pd.DataFrame
    truth: pd.DataFrame
    model: Model
    station_terms_s: pd.Series

    def write(self, folder: Path) -> dict[str, Path]:
        """Write a file for each kind of ingest, in the order to ingest them."""
        files = {kind: folder / f"{kind}.csv" for kind in ("stations", "shots", "tstar")}
        for kind, path in files.items():
            getattr(self, kind).to_csv(path, index=False)
        grid = self.model["vp"].grid
        model = ModelFile(
            {"vp": Mesh(grid.x_km, grid.y_km, grid.z_km, self.model["vp"].values, grid.datum)},
            {
                name: Interface(each.x_km, each.y_km, each.depth_km, each.datum)
                for name, each in self.model.interfaces.items()
            },
            astuple(FRAME),
        )
        netcdf_model.write(folder / "model.nc", model, "Synthetic East Pacific Rise")
        return files | {"model": folder / "model.nc"}


def true_inverse_q(x_km: ArrayLike, depth_bsf_km: ArrayLike) -> Floats:
    """Q near 30 in the top kilometre and 500 below; 100 at the axis, and 30 under the lens."""
    x, z = np.asarray(x_km), np.asarray(depth_bsf_km)
    upper = 1 / 30 - (1 / 30 - 1 / 100) * np.exp(-((x / 3.0) ** 4))
    shallow = 1 / (1 + np.exp((z - 1.1) / 0.12))
    beneath = 1 / (1 + np.exp((1.75 - z) / 0.12)) / (1 + np.exp((z - 6.5) / 0.4))
    mush = beneath * np.exp(-((x / (1.5 + 0.3 * np.maximum(z - 2, 0))) ** 2))
    return np.asarray(shallow * upper + (1 - shallow) / 500 + mush / (26 + 5 * np.abs(z - 2)))


def true_mean_inverse_q(rule: str) -> float:
    """The mean over one of `REGIONS`."""
    region, share = parse_region(*rule.split("="))[0], (np.arange(400) + 0.5) / 400
    x, z = (low + (high - low) * share for low, high in (region.x_km, region.z_km))
    return float(true_inverse_q(x[:, None], z).mean())


def velocity_model() -> Model:
    """Young crust with a 3 km/s lens over a broad slow zone, a Moho and an axial high."""
    half = np.array([0.4, 0.8, 1.2, 1.6, 2, 2.5, 3, 4, 5, 6, 8, 12, 24])
    x = np.r_[-half[::-1], 0, half]
    z = np.array([0, 0.2, 0.5, 1, 1.4, 1.6, 1.7, 1.9, 2.1, 2.4, 3, 4, 5, 6, 6.5, 7, 9])
    vp = np.interp(z, [0, 0.2, 0.5, 1.4, 2.1, 6.5, 7, 9], [2.5, 3.7, 5.1, 6.1, 6.7, 7.1, 7.9, 8])
    slow = np.interp(z, [1.6, 2.1, 3, 6.5, 7], [0, 1.5, 1.0, 0.4, 0])
    vp = vp - slow * np.exp(-((x[:, None] / (1.6 + 0.4 * np.maximum(z - 2, 0))) ** 2))
    vp[np.ix_(np.abs(x) < LENS_HALF_WIDTH_KM, (z > LENS_TOP_KM) & (z < 2))] = 3.0
    seafloor = Surface(x, np.zeros(1), 2.92 - 0.33 * np.exp(-((x / 4) ** 2)), frame=FRAME)
    speed = Field(Grid(x, np.zeros(1), z, frame=FRAME), vp)
    return Model({"vp": speed}, {"seafloor": seafloor, "moho": Surface.flat(MOHO_KM, "seafloor")})


def _shot_points() -> Floats:
    grid = [(x, y) for y in range(-8, 9) for x in range(-9, 10) if x]
    infill = [(x + 0.5, y) for y in (-4, 0, 4) for x in range(-5, 5)]
    lines = [(x, y - 23.5) for x in (-20, 0, 20) for y in range(48)]
    return np.array([*grid, *infill, *lines], dtype=np.float64)


def _phases(pairs: pd.DataFrame) -> pd.DataFrame:
    """The phases that the thesis could isolate, by range and by side of the axis."""
    x, home = pairs.x_km, pairs.x_km_station
    range_km = np.hypot(x - home, pairs.y_km - pairs.y_km_station)
    past_axis = -x * np.sign(home)
    unclipped = range_km > np.where(pairs.station.str.startswith("AOBH"), 8, 2.5)
    along_axis = (home == 0) & (x == 0)
    one_side = (past_axis < -1.5) | ((home == 0) & (x.abs() >= 2))
    wanted = {
        "Pg": one_side & unclipped & (range_km < 26),
        "Pa": unclipped & ((home != 0) & (past_axis.between(-1.5, 3) & (range_km < 28))
                           | along_axis & (range_km < 12)),
        "Pb": (past_axis >= 4) & (range_km < 27),
        "PmP": ((past_axis >= 2) | along_axis) & range_km.between(23, 48),
    }  # fmt: skip
    chosen = [pairs[rows].assign(phase=phase) for phase, rows in wanted.items()]
    return pd.concat(chosen, ignore_index=True)


def _integrate(paths: Paths, model: Model) -> Floats:
    """t* by the midpoint rule, in twelve steps to a segment."""
    start, step = paths.points_km[:-1], np.diff(paths.points_km, axis=0)
    seafloor = model.interfaces["seafloor"]
    below = paths.below_seafloor_km(seafloor)
    in_rock = (np.diff(paths.owner) == 0) & (np.minimum(below[:-1], below[1:]) > -1e-3)
    rate = np.zeros(len(step))
    for share in (np.arange(12) + 0.5) / 12:
        x, y, depth = (start + share * step).T
        z = np.maximum(depth - seafloor.at(x, y), 0)
        rate += true_inverse_q(x, z) / model["vp"].at(x, y, z) / 12
    parts = in_rock * rate * np.linalg.norm(step, axis=1)
    return np.asarray(np.bincount(paths.owner[:-1], parts, len(paths)), dtype=np.float64)


def published_station_terms_s() -> pd.Series:
    """Wilcock's t* station corrections from all the data, by station."""
    terms = published_table("epr1988_tstar_station_corrections").set_index("station")
    return terms.all_data_ms.rename("term_s") / 1000


def epr1988_survey(seed: int = 0, count: int = 3500, *, mapper: Mapper = map) -> EprSurvey:
    """Make the survey with up to ``count`` t*, drawn at random from the paths it offers."""
    rng = np.random.default_rng(seed)
    model, terms = velocity_model(), published_station_terms_s()
    seafloor = model.interfaces["seafloor"]
    shots = pd.DataFrame(_shot_points(), columns=["x_km", "y_km"])
    shots["source"] = (shots.index + 1).astype(str)
    stations = pd.DataFrame(list(_RECEIVERS.values()), columns=["x_km", "y_km"], dtype=float)
    stations["station"] = list(_RECEIVERS)
    stations["depth_km"] = seafloor.at(stations.x_km)
    live = stations[stations.station.isin(terms.index)]
    data = _phases(shots.merge(live, how="cross", suffixes=("", "_station")))
    data = data.iloc[np.sort(rng.permutation(len(data))[:count])].reset_index(drop=True)
    engine = Engine(model["vp"], seafloor, fine=True)
    data["path_tstar_s"] = np.nan
    for phase, rows in data.groupby("phase"):
        sources = np.column_stack([rows.x_km, rows.y_km, np.full(len(rows), _SHOT_DEPTH_KM)])
        receivers = rows[["x_km_station", "y_km_station", "depth_km"]].to_numpy()
        rays = engine.trace(sources, receivers, phase_rules(ROUTES)[phase].route(model), mapper)
        data.loc[rows.index, "path_tstar_s"] = _integrate(rays.paths, model)
    data["uncertainty_s"] = data.phase.map(_UNCERTAINTY_S) * rng.uniform(0.8, 1.5, len(data))
    noise = data.uncertainty_s * rng.standard_normal(len(data))
    data["tstar_s"] = data.path_tstar_s + data.station.map(terms) + noise
    times = pd.Timestamp("1988-01-15", tz="UTC") + pd.to_timedelta(360_137 * shots.index, unit="ms")
    return EprSurvey(
        stations=_located(stations, station=stations.station, depth_m=1000 * stations.depth_km),
        shots=_located(
            shots, shot=shots.source, time=times, depth_m=1000 * _SHOT_DEPTH_KM, charge_kg=54.5
        ),
        tstar=data[["source", "station", "phase", "tstar_s", "uncertainty_s"]],
        truth=data[["source", "station", "phase", "path_tstar_s"]],
        model=model,
        station_terms_s=terms,
    )


def _located(points: pd.DataFrame, **columns: object) -> pd.DataFrame:
    latitude, longitude = FRAME.to_geographic(points.x_km, points.y_km)
    return pd.DataFrame({**columns, "latitude": latitude, "longitude": longitude})
