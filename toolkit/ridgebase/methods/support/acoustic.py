"""Acoustic surveys, set up from the archive and solved one station at a time."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ridgebase.physics.arrays import Floats
from ridgebase.physics.geodesy import LocalFrame
from ridgebase.physics.ranging import Pings, RangingFix, Ship, locate_transponder
from ridgebase.physics.water import SoundSpeed

SCRIPPS_TURNAROUND_S = 0.013
FEWEST_PINGS = 5


@dataclass(frozen=True)
class AcousticSurvey:
    station: str
    frame: LocalFrame
    pings: Pings
    drop_m: Floats
    water: SoundSpeed
    prior_uncertainty: Floats
    turnaround_s: float
    ship: Ship
    lag_s: float | None
    outlier_sigmas: float

    def solve(self) -> RangingFix:
        return locate_transponder(
            self.pings,
            self.drop_m,
            self.water,
            self.prior_uncertainty,
            self.ship,
            lag_s=self.lag_s,
            outlier_sigmas=self.outlier_sigmas,
        )


def acoustic_survey(
    pings: pd.DataFrame,
    station: pd.Series,
    water: SoundSpeed,
    *,
    slowness_sd: float,
    ship: Ship,
    turnaround_s: float | None = None,
    lag_s: float | None = None,
    outlier_sigmas: float = 4.0,
) -> AcousticSurvey:
    """One station's pings in a frame at its drop point, or at the pings if that is unknown."""
    frame = LocalFrame(station["logged_latitude"], station["logged_longitude"])
    if pd.isna(frame.latitude):
        frame = LocalFrame.around(pings["latitude"], pings["longitude"])
    delay = pings["turnaround_s"].fillna(SCRIPPS_TURNAROUND_S).to_numpy()
    if turnaround_s is not None:
        delay = np.full(len(pings), turnaround_s)
    water_time = pings["two_way_s"].to_numpy() - delay
    antenna = 1000 * np.column_stack(frame.to_local(pings["latitude"], pings["longitude"]))
    depth = station["logged_depth_m"]
    if pd.isna(depth) or depth <= ship.depth_m:
        squares = (750 * water_time) ** 2 - (antenna**2).sum(axis=1)
        depth = np.sqrt(max(np.median(squares), 100.0))
    seconds = (pings["time_ns"] - pings["time_ns"].min()).astype("float64").to_numpy() / 1e9
    return AcousticSurvey(
        station=station["station"],
        frame=frame,
        pings=Pings(antenna, seconds, pings["heading_deg"].to_numpy(), water_time),
        drop_m=np.array([0.0, 0.0, depth]),
        water=water,
        prior_uncertainty=np.array([500.0, 500.0, 300.0, slowness_sd]),
        turnaround_s=float(np.median(delay)),
        ship=ship,
        lag_s=lag_s,
        outlier_sigmas=outlier_sigmas,
    )
