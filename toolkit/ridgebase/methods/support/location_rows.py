"""A catalogue's fit as rows: hypocentres, their quality, and each pick's residual."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ridgebase.methods.support.earthquake_network import Network
from ridgebase.physics import location_quality as quality
from ridgebase.physics.arrays import Floats
from ridgebase.physics.geodesy import LocalFrame, range_and_azimuth
from ridgebase.physics.hypocentres import Catalogue, Picks

_CROSS_TERMS = {"east_north_m2": (0, 1), "east_depth_m2": (0, 2), "north_depth_m2": (1, 2)}
_SIDES = ("east_uncertainty_m", "north_uncertainty_m", "depth_uncertainty_m")
_USED = 0.1


@dataclass(frozen=True)
class LocationRows:
    """``hypocentres`` and ``locations`` have a row per event, in the same order."""

    hypocentres: pd.DataFrame
    locations: pd.DataFrame
    arrivals: pd.DataFrame
    delays_solved: bool


def y_azimuth_deg(frame: LocalFrame | None, points_km: Floats) -> Floats:
    """The true bearing of the frame's y axis at each point."""
    if frame is None:
        return np.zeros(len(points_km))
    x, y = points_km[:, 0], points_km[:, 1]
    return range_and_azimuth(*frame.to_geographic(x, y), *frame.to_geographic(x, y + 0.1))[1]


def covariance_km2(events: pd.DataFrame) -> Floats:
    """The stored covariances of (east, north, down), with zero for what is not known."""
    matrix = np.zeros((len(events), 3, 3))
    for axis, name in enumerate(_SIDES):
        matrix[:, axis, axis] = events[name].to_numpy(np.float64) ** 2
    for name, (i, j) in _CROSS_TERMS.items():
        matrix[:, i, j] = matrix[:, j, i] = events[name].to_numpy(np.float64)
    return np.nan_to_num(matrix) / 1e6


def _hypocentres(network: Network, point: Floats, covariance: Floats) -> pd.DataFrame:
    rows = pd.DataFrame({"depth_km": point[:, 2], "origin_shift_s": point[:, 3]})
    if network.frame is None:
        rows["x_km"] = point[:, 0]
    else:
        rows["latitude"], rows["longitude"] = network.frame.to_geographic(point[:, 0], point[:, 1])
    for axis, name in enumerate(_SIDES):
        variance = covariance[:, axis, axis]
        rows[name] = 1000 * np.sqrt(np.where(variance > 0, variance, np.nan))
    return rows.assign(**{name: 1e6 * covariance[:, i, j] for name, (i, j) in _CROSS_TERMS.items()})


def location_rows(
    network: Network, readings: pd.DataFrame, picks: Picks, catalogue: Catalogue
) -> LocationRows:
    """``readings`` are the rows behind ``picks``. A pick with a tenth of its weight is used."""
    fit, event = catalogue.fit, picks.event
    covariance = np.nan_to_num(fit.covariance[:, :3, :3], posinf=0, neginf=0)
    covariance = quality.turned(
        covariance, np.nan_to_num(y_azimuth_deg(network.frame, fit.hypocentre))
    )
    names = readings["source"].unique()
    hypocentres = _hypocentres(network, fit.hypocentre, covariance)
    hypocentres = hypocentres.assign(
        event=names, time_uncertainty_s=np.sqrt(fit.covariance[:, 3, 3])
    )

    stations = network.stations.loc[readings["station"]]
    if network.frame is None:
        along = stations["x_km"].to_numpy() - fit.hypocentre[event, 0]
        range_km, azimuth = np.abs(along), np.where(along < 0, 270.0, 90.0)
    else:
        north, east = hypocentres[["latitude", "longitude"]].to_numpy()[event].T
        range_km, azimuth = range_and_azimuth(
            north, east, stations["latitude"], stations["longitude"]
        )
    delay = catalogue.delays.delay_s[picks.receiver]
    arrivals = readings[["source", "station", "phase", "channel"]].assign(
        predicted_s=fit.predicted_s + delay,
        residual_s=fit.residual_s,
        station_delay_s=delay,
        weight=fit.taper,
        importance=fit.importance,
        range_km=range_km,
        azimuth_deg=np.nan if network.frame is None else azimuth,
        takeoff_deg=np.degrees(np.arctan2(np.hypot(*fit.gradient.T[:2]), -fit.gradient[:, 2])),
    )

    used, shear = fit.taper >= _USED, (readings["wave"] == "S").to_numpy()
    weight = (fit.taper / fit.sd_s) ** 2
    by_event = arrivals[used].groupby(event[used])
    locations = pd.DataFrame({"source": names, **vars(quality.ellipsoids(covariance))}).assign(
        p_picks=picks.total(used & ~shear).astype(int),
        s_picks=picks.total(used & shear).astype(int),
        stations=by_event["station"].nunique(),
        nearest_km=by_event["range_km"].min(),
        rms_s=np.sqrt(picks.total(weight * fit.residual_s**2) / (picks.total(weight) + 1e-300)),
        gap_deg=quality.azimuthal_gaps(event[used], azimuth[used], picks.events),
        depth_fixed=fit.depth_fixed,
    )
    locations["erz95_km"] = locations["erz95_km"].mask(fit.depth_fixed)
    errors = locations["erh95_km"].to_numpy(), locations["erz95_km"].fillna(np.inf).to_numpy()
    locations["quality"] = quality.grades(
        picks.total(used), locations["gap_deg"].to_numpy(), *errors
    )
    return LocationRows(hypocentres, locations, arrivals, catalogue.delays_solved)
