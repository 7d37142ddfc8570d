"""Naming the two sides of a station by the compass."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ridgebase.physics.arrays import Floats

_POINTS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")
_LEAST_ALIGNMENT = 0.8


def compass_point(azimuth_deg: pd.Series) -> str | None:
    """Where sources lie from a station, given the azimuths from them to it; None if all round."""
    towards = -np.exp(1j * np.radians(azimuth_deg.dropna().to_numpy(np.float64)))
    if not towards.size or abs(towards.mean()) < _LEAST_ALIGNMENT:
        return None
    return _POINTS[round(float(np.angle(towards.mean(), deg=True)) / 45) % 8]


def sides(rows: pd.DataFrame, along_km: Floats) -> pd.Series:
    """Each path's side of its station, or empty text unless the sources lie along one line.

    ``rows`` has ``azimuth_deg``. On a profile, ``along_km`` is the source's x less the station's.
    """
    azimuth = np.radians(rows["azimuth_deg"].to_numpy(np.float64))
    if np.isnan(azimuth).all():
        names = np.select([along_km < 0, along_km >= 0], ["lower x", "higher x"], "")
        return pd.Series(names, rows.index)
    ahead = np.cos(azimuth - np.angle(np.nansum(np.exp(2j * azimuth))) / 2) > 0
    one, other = (compass_point(rows.loc[side, "azimuth_deg"]) for side in (ahead, ~ahead))
    return pd.Series(np.where(ahead, one, other) if one and other else "", rows.index)
