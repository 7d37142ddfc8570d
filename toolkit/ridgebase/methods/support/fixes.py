"""Turning solved positions into rows: coordinates, covariances and how good each fix is."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ridgebase.physics.arrays import Floats, Ints
from ridgebase.physics.geodesy import LocalFrame, range_and_azimuth
from ridgebase.physics.relocation import Relocation
from ridgebase.physics.water_survey_quality import error_ellipses
from ridgebase.repositories.positions import Positions
from ridgebase.repositories.table import Table

EITHER_SIDE, OFF_PROFILE = "side of the line ambiguous", "off the profile"


def reasons(flags: dict[str, np.ndarray]) -> list[str]:
    """For each row, the names of the flags that are set, or ``ok``."""
    names = np.array(list(flags))
    return ["; ".join(names[row]) or "ok" for row in np.column_stack(list(flags.values()))]


def map_north_deg(frame: LocalFrame, points_km: Floats) -> Floats:
    """The true azimuth of the map's y axis at each point."""
    x, y = points_km[:, 0], points_km[:, 1]
    return range_and_azimuth(*frame.to_geographic(x, y), *frame.to_geographic(x, y + 0.1))[1]


def _to_true_north(frame: LocalFrame, points_m: Floats) -> Floats:
    """Rotations from the map's axes to east, north and down at each point."""
    azimuth = map_north_deg(frame, points_m / 1000)
    turn = np.tile(np.eye(3), (len(points_m), 1, 1))
    turn[:, 0, 0] = turn[:, 1, 1] = np.cos(np.radians(azimuth))
    turn[:, 0, 1] = np.sin(np.radians(azimuth))
    turn[:, 1, 0] = -turn[:, 0, 1]
    return turn


def solved_rows(
    frame: LocalFrame | None,
    start_m: Floats,
    solution: Relocation,
    nodes: slice,
    owner: Ints,
    logged_m: Floats | None = None,
) -> pd.DataFrame:
    """Position, covariance and fix columns for some nodes. ``owner`` gives each pick's row.

    Drift is measured from north at the logged position, and errors from north at the new one.
    """
    points, covariance = start_m + solution.shift[nodes, :3], solution.covariance[nodes, :3, :3]
    shift = points - (start_m if logged_m is None else logged_m)
    if frame is None:
        place = {"x_km": points[:, 0] / 1000}
        shift[:, 1] = 0
        covariance = covariance * np.outer([1, 0, 1], [1, 0, 1])
    else:
        latitude, longitude = frame.to_geographic(points[:, 0] / 1000, points[:, 1] / 1000)
        place = {"latitude": latitude, "longitude": longitude}
        shift = (_to_true_north(frame, points - shift) @ shift[..., None])[..., 0]
        turn = _to_true_north(frame, points)
        covariance = turn @ covariance @ turn.transpose(0, 2, 1)
    sd = np.sqrt(np.diagonal(covariance, axis1=1, axis2=2).clip(0))
    sd = np.where(sd > 0, sd, np.nan)
    ellipses = error_ellipses(covariance)
    used = np.bincount(owner, solution.used, len(points))

    def misfit(residual_s: Floats) -> Floats:
        squares = np.bincount(owner, solution.used * residual_s**2, len(points))
        return np.asarray(np.sqrt(squares / np.where(used > 0, used, np.nan)))

    return pd.DataFrame(
        {
            **place,
            "depth_m": points[:, 2],
            "east_uncertainty_m": sd[:, 0],
            "north_uncertainty_m": sd[:, 1],
            "depth_uncertainty_m": sd[:, 2],
            "east_north_m2": covariance[:, 0, 1],
            "east_depth_m2": covariance[:, 0, 2],
            "north_depth_m2": covariance[:, 1, 2],
            "drift_m": np.hypot(shift[:, 0], shift[:, 1]),
            "drift_azimuth_deg": np.degrees(np.arctan2(shift[:, 0], shift[:, 1])) % 360,
            "depth_change_m": shift[:, 2],
            "major95_m": ellipses.major_m,
            "minor95_m": ellipses.minor_m,
            "major_azimuth_deg": ellipses.azimuth_deg,
            "mirror_m": solution.mirror_m[nodes],
            "times_used": used.astype(np.int64),
            "times_rejected": np.bincount(owner, minlength=len(points)) - used.astype(np.int64),
            "rms_before_s": misfit(solution.residual_before_s),
            "rms_s": misfit(solution.residual_s),
            "resolution": solution.resolution[nodes, : 1 if frame is None else 2].mean(axis=1),
        }
    )


def store_fixes(places: Positions, fixes: Table, rows: pd.DataFrame, located_by: str) -> None:
    """Move stations or shots, and keep the columns that describe each fix beside them."""
    places.move(rows[[name for name in rows if name in places.columns]], located_by=located_by)
    fixes.merge(rows[[name for name in rows if name in fixes.columns]])


def quality_flags(rows: pd.DataFrame, poor_uncertainty_m: float) -> dict[str, np.ndarray]:
    """What is wrong with receivers' fixes. A 95% half-axis is 2.45 standard deviations."""
    major, minor = rows["major95_m"].to_numpy(), rows["minor95_m"].to_numpy()
    weak = (major > 2.45 * poor_uncertainty_m) | (
        (major > 10 * minor) & (major > poor_uncertainty_m) & (minor > 0)
    )
    lopsided = (major > 4 * minor) & (minor > 0)
    mirrored = rows["mirror_m"].to_numpy() > 0
    return {
        "few picks": rows["times_used"].to_numpy() < 5,
        OFF_PROFILE if "x_km" in rows else EITHER_SIDE: mirrored,
        "weak in one direction": weak & lopsided & ~mirrored,
        "poorly constrained": weak & ~lopsided,
        "depth poorly constrained": rows["depth_uncertainty_m"].to_numpy() > poor_uncertainty_m,
        "many picks rejected": (
            rows["times_rejected"] > 0.25 * (rows["times_used"] + rows["times_rejected"])
        ).to_numpy(),
    }
