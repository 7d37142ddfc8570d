"""Choosing shots by their direction from the station."""

from __future__ import annotations

from typing import Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from ridgebase.declaration import Parameters


class SectorParameters(Parameters):
    """The choice of shots by their direction."""

    azimuth_deg: float | None = Field(
        None,
        ge=-360,
        le=360,
        description="Keep only shots in this direction from the station, or in the opposite one. "
        "Along a profile with no latitudes, 90 is towards greater x",
    )
    one_side: bool = Field(
        False, description="Leave out the shots in the direction opposite to --azimuth-deg"
    )
    azimuth_width_deg: float = Field(
        45, gt=0, le=180, description="Full width of the sector of shots kept about --azimuth-deg"
    )

    @model_validator(mode="after")
    def _side_is_named(self) -> Self:
        if self.one_side and self.azimuth_deg is None:
            raise ValueError("one_side needs azimuth_deg, to say which side")
        return self

    def in_sector(self, bearing_deg: pd.Series) -> pd.Series:
        """Whether each direction is kept."""
        if self.azimuth_deg is None:
            return pd.Series(True, bearing_deg.index)
        period = 360 if self.one_side else 180
        turn = (bearing_deg - self.azimuth_deg + period / 2) % period - period / 2
        return turn.abs() <= self.azimuth_width_deg / 2


def bearings_deg(paths: pd.DataFrame, source_x_km: pd.Series, station_x_km: pd.Series) -> pd.Series:
    """The direction of each source from its station. The x, by code, serve with no latitudes."""
    along = 90 * np.sign(paths["source"].map(source_x_km) - paths["station"].map(station_x_km))
    return (paths["azimuth_deg"] + 180).fillna(along) % 360
