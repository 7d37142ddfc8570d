"""Choosing the picks to export, and laying them along a line."""

from __future__ import annotations

from typing import Any, Literal

import numpy as np
import pandas as pd
from pydantic import Field

from ridgebase.context import Context
from ridgebase.declaration import Parameters
from ridgebase.errors import DataError
from ridgebase.methods.support.scene import RayParameters, Scene, build_scene

_ON_LINE_KM = 0.05


class PickSelection(Parameters):
    station: list[str] | None = Field(None, description="Only these stations")
    phase: list[str] | None = Field(None, description="Only these phases")
    line: list[str] | None = Field(None, description="Only the shots of these lines")
    uncertainty_s: float | None = Field(
        None, gt=0, description="The uncertainty to write for picks that have none"
    )
    corrected: bool = Field(
        True, description="Allow for clock errors and origin shifts, as the picks view does"
    )


def azimuth_field() -> Any:
    return Field(
        None,
        ge=-360,
        le=360,
        description="Direction of the line, east of north; by default the model's or the survey's",
    )


class LineSelection(PickSelection):
    phase_codes: dict[str, int] = Field(
        default_factory=dict, description="The number to write for each phase, as Pg=1,PmP=2"
    )
    gather: Literal["receiver", "shot"] = Field(
        "receiver", description="Whether each block of picks is a receiver's or a shot's"
    )
    x_azimuth_deg: float | None = azimuth_field()


def line_scene(data: Context, x_azimuth_deg: float | None) -> Scene:
    """The experiment in a frame whose x axis is the line, the same for picks and meshes."""
    turned = RayParameters.model_validate({"x_azimuth_deg": x_azimuth_deg})
    scene = build_scene(data, turned, dimensions=2, quiet=True)
    if frame := scene.frame:
        data.note(
            f"Distances run from {frame.latitude:.5f}, {frame.longitude:.5f} towards "
            f"{(90 - frame.rotation_deg) % 360:.1f}°."
        )
    return scene


def chosen_picks(data: Context, chosen: PickSelection, *, used_only: bool) -> pd.DataFrame:
    """The picks to write, each with an uncertainty."""
    picks = data.picks.frame(station=chosen.station, phase=chosen.phase)
    if chosen.line:
        picks = picks[picks["source"].isin(data.shots.rows(line=chosen.line)["shot"])]
    if used_only and not picks["use"].all():
        data.note(f"Left out {(~picks['use']).sum():,} picks that are flagged not for use.")
        picks = picks[picks["use"]]
    if picks.empty:
        raise DataError("There are no such picks. Check --station, --phase and --line.")
    picks = picks.assign(
        uncertainty_s=picks["uncertainty_s"].fillna(chosen.uncertainty_s or np.nan)
    )
    if unsure := int(picks["uncertainty_s"].isna().sum()):
        raise DataError(f"{unsure:,} picks have no uncertainty. Give one with --uncertainty-s.")
    if not chosen.corrected:
        logged = (each.rows() for each in (data.shots, data.earthquakes))
        shift_s = pd.concat(each.set_index(each.columns[0])["logged_shift_s"] for each in logged)
        raw_s = picks["after_reference_s"] - picks["source"].map(shift_s).fillna(0.0)
        return picks.assign(travel_time_s=raw_s)
    if (picks["clock_error_s"] != 0).any() or (picks["origin_shift_s"] != 0).any():
        data.note("The times are corrected. To bring them back here, ingest with --corrected.")
    return picks


def _places(data: Context, x_azimuth_deg: float | None) -> list[pd.DataFrame]:
    """The stations and the sources by code, with ``x_km`` and ``y_km``."""
    both = [data.stations.rows().set_index("station"), data.sources.frame().set_index("source")]
    if all(each["latitude"].isna().all() for each in both):
        return [each.dropna(subset="x_km").assign(y_km=0.0) for each in both]
    scene = line_scene(data, x_azimuth_deg)
    return [scene.stations, scene.sources]


def along_line(data: Context, picks: pd.DataFrame, chosen: LineSelection) -> pd.DataFrame:
    """Picks with the distance and depth of their gather and trace.

    Each trace is placed at its true range from its gather, so that a survey that strays from the
    line keeps its travel-time curves.
    """
    stations, sources = _places(data, chosen.x_azimuth_deg)
    placed = picks["station"].isin(stations.index) & picks["source"].isin(sources.index)
    if not placed.any():
        raise DataError("No pick has both its ends placed. Ingest the stations and shots.")
    if not placed.all():
        data.warn(f"Left out {(~placed).sum():,} picks whose station or source has no position.")
    picks = picks[placed].reset_index(drop=True)
    ends = [
        places.loc[picks[name]].reset_index(drop=True)
        for places, name in ((stations, "station"), (sources, "source"))
    ]
    gather, trace = ends if chosen.gather == "receiver" else ends[::-1]
    along_km, across_km = (trace[axis] - gather[axis] for axis in ("x_km", "y_km"))
    offset_km = np.copysign(np.hypot(along_km, across_km), along_km)
    if (stray_km := float((offset_km - along_km).abs().max())) > _ON_LINE_KM:
        data.warn(
            f"The survey is not one straight line: traces moved up to {stray_km:.2f} km to keep "
            "their ranges. Choose one with --line, --station and --x-azimuth-deg."
        )
    surest = picks.sort_values("uncertainty_s", kind="stable")
    repeats = surest.duplicated(["station", "source", "phase"])
    if repeats.any():
        data.note(f"Left out {repeats.sum():,} picks that have a surer one on another channel.")
    return picks.assign(
        gather_km=gather["x_km"],
        gather_depth_m=gather["depth_m"],
        trace_km=gather["x_km"] + offset_km,
        trace_depth_m=trace["depth_m"],
    )[~repeats.sort_index()]
