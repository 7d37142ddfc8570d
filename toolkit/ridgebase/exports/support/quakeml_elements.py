"""The elements of a QuakeML 1.2 document, from rows of the archive.

What QuakeML has no place for goes in Ridgebase's own namespace, under its column names.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any
from xml.sax.saxutils import escape, quoteattr

import numpy as np
import pandas as pd

from ridgebase.formats.quakeml import KM_PER_DEGREE
from ridgebase.formats.times import iso_time
from ridgebase.physics.b_values import moment_magnitude

NAMESPACE = "urn:ridgebase:quakeml:1"

Row = Mapping[str, Any]

_POLARITIES = {1: "positive", -1: "negative"}
_UNPRINTABLE = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")


def _written(value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    return repr(float(value)) if isinstance(value, float) else _UNPRINTABLE.sub("", str(value))


def _attributes(values: Row) -> str:
    known = ((name, value) for name, value in values.items() if not pd.isna(value))
    return "".join(f" {name}={quoteattr(_written(value))}" for name, value in known)


def leaves(**values: Any) -> str:
    """One element for each value that is known."""
    known = ((name, value) for name, value in values.items() if not pd.isna(value))
    return "".join(f"<{name}>{escape(_written(value))}</{name}>" for name, value in known)


def element(tag: str, *children: str, **attributes: Any) -> str:
    """An element, or nothing if it would be empty."""
    inside = "".join(children)
    return f"<{tag}{_attributes(attributes)}>{inside}</{tag}>\n" if inside or attributes else ""


def quantity(tag: str, value: Any, uncertainty: Any = None) -> str:
    return (
        "" if pd.isna(value) else f"<{tag}>{leaves(value=value, uncertainty=uncertainty)}</{tag}>"
    )


def own(tag: str, row: Row, *without: str) -> str:
    """A row as the attributes of an element in Ridgebase's namespace."""
    kept = {
        name: value for name, value in row.items() if name not in ("source", "object", *without)
    }
    return f"<rb:{tag}{_attributes(kept)}/>\n"


def identifier(*parts: object) -> str:
    """A resource identifier. Characters that it cannot hold are written as ~ and their number."""
    safe = (re.sub(r"[^A-Za-z0-9_.-]", lambda m: f"~{ord(m[0]):x}", str(part)) for part in parts)
    return "smi:local/" + "/".join(part or "_" for part in safe)


def _stream(row: Row, networks: Mapping[str, str]) -> str:
    network, _, station = row["station"].rpartition(".")
    codes = {"networkCode": network or networks.get(station, ""), "stationCode": station}
    return element("waveformID", **codes, channelCode=row["channel"] or None)


def _path_id(kind: str, event: str, row: Row) -> str:
    return identifier(kind, event, row["station"], row["phase"], row["channel"])


def pick(event: str, row: Row, networks: Mapping[str, str]) -> str:
    return element(
        "pick",
        quantity("time", iso_time(row["time_ns"]), row["uncertainty_s"]),
        _stream(row, networks),
        leaves(
            onset=row["onset"],
            phaseHint=row["phase"],
            polarity=None if pd.isna(row["polarity"]) else _POLARITIES.get(row["polarity"]),
            evaluationMode="automatic" if row["automatic"] else None,
            evaluationStatus=None if row["use"] else "rejected",
        ),
        publicID=_path_id("pick", event, row),
    )


def _arrival(event: str, row: Row) -> str:
    return element(
        "arrival",
        leaves(
            pickID=_path_id("pick", event, row),
            phase=row["phase"],
            timeCorrection=row["station_delay_s"],
            azimuth=row["azimuth_deg"],
            distance=row["range_km"] / KM_PER_DEGREE,
            timeResidual=row["residual_s"],
            timeWeight=row["weight"],
        ),
        quantity("takeoffAngle", row["takeoff_deg"]),
        leaves(**{"rb:importance": row["importance"]}),
        publicID=_path_id("arrival", event, row),
    )


def _errors(location: Row, ellipse: Sequence[float]) -> str:
    ellipsoid = leaves(
        semiMajorAxisLength=1000 * location["major95_km"],
        semiMinorAxisLength=1000 * location["minor95_km"],
        semiIntermediateAxisLength=1000 * location["intermediate95_km"],
        majorAxisPlunge=location["major_plunge_deg"],
        majorAxisAzimuth=location["major_azimuth_deg"],
        majorAxisRotation=location["major_rotation_deg"],
    )
    region = leaves(
        maxHorizontalUncertainty=1000 * ellipse[0],
        minHorizontalUncertainty=1000 * ellipse[1],
        azimuthMaxHorizontalUncertainty=ellipse[2],
        preferredDescription="confidence ellipsoid",
        confidenceLevel=95.0,
    )
    quality = leaves(
        usedPhaseCount=location["p_picks"] + location["s_picks"],
        usedStationCount=location["stations"],
        standardError=location["rms_s"],
        azimuthalGap=location["gap_deg"],
        minimumDistance=location["nearest_km"] / KM_PER_DEGREE,
    )
    return "".join(
        (
            leaves(depthType="operator assigned" if location["depth_fixed"] else "from location"),
            element("quality", quality),
            element("originUncertainty", region, element("confidenceEllipsoid", ellipsoid)),
        )
    )


def origin(
    event: Row, location: Row | None, ellipse: Sequence[float], arrivals: Sequence[Row]
) -> str:
    """``ellipse`` holds the 95% horizontal semi-axes in km, and the azimuth of the longer."""
    name, metres = event["event"], 1000 * KM_PER_DEGREE
    east_deg = event["east_uncertainty_m"] / metres / np.cos(np.radians(event["latitude"]))
    return element(
        "origin",
        quantity("time", iso_time(event["time_ns"]), event["time_uncertainty_s"]),
        quantity("latitude", event["latitude"], event["north_uncertainty_m"] / metres),
        quantity("longitude", event["longitude"], east_deg),
        quantity("depth", 1000 * event["depth_km"], event["depth_uncertainty_m"]),
        leaves(methodID=identifier("ridgebase", event["located_by"])),
        _errors(location, ellipse) if location else "",
        *(_arrival(name, row) for row in arrivals),
        leaves(**{"rb:quality": location["quality"]}) if location else "",
        publicID=identifier("origin", name),
    )


def station_magnitude(event: str, row: Row, networks: Mapping[str, str]) -> str:
    return element(
        "stationMagnitude",
        leaves(originID=identifier("origin", event)),
        quantity(
            "mag", float(moment_magnitude(row["moment_n_m"])), row["log_moment_uncertainty"] / 1.5
        ),
        leaves(type="Mw"),
        _stream(row, networks),
        own("path", row, "station", "channel", "status"),
        publicID=_path_id("station-magnitude", event, row),
    )


def moment_magnitude_of(event: str, row: Row, paths: Sequence[Row]) -> str:
    shares = (leaves(stationMagnitudeID=_path_id("station-magnitude", event, x)) for x in paths)
    return element(
        "magnitude",
        quantity("mag", row["mw"], row["mw_uncertainty"]),
        leaves(
            type="Mw",
            originID=identifier("origin", event),
            methodID=identifier("ridgebase", "source-spectra", row["phase"]),
            stationCount=len({each["station"] for each in paths}),
        ),
        *(element("stationMagnitudeContribution", share) for share in shares),
        own("source", row, "status", "mw", "mw_uncertainty"),
        publicID=identifier("magnitude", event, row["phase"]),
    )


def mechanism_id(event: str, row: Row) -> str:
    return identifier("mechanism", event, row["mechanism"], row["solution"])


def focal_mechanism(event: str, row: Row, moment_n_m: float, motions: Sequence[Row]) -> str:
    """The axes' lengths are the moment if it is known, and else 1."""
    planes = (
        element(
            f"nodalPlane{number}",
            *(quantity(angle, row[f"{prefix}{angle}_deg"]) for angle in ("strike", "dip", "rake")),
        )
        for number, prefix in ((1, ""), (2, "aux_"))
    )
    sized = not pd.isna(moment_n_m)
    axes = (
        element(
            f"{axis}Axis",
            *(quantity(angle, row[f"{axis}_{angle}_deg"]) for angle in ("azimuth", "plunge")),
            quantity("length", sign * (moment_n_m if sized else 1.0)),
        )
        for axis, sign in (("t", 1), ("p", -1))
    )
    tensor = element(
        "momentTensor",
        leaves(derivedOriginID=identifier("origin", event)),
        quantity("scalarMoment", moment_n_m),
        publicID=f"{mechanism_id(event, row)}/moment",
    )
    composite = f"Composite {row['mechanism']} of {row['events']} events"
    extras = (
        "plane_uncertainty_deg",
        "aux_plane_uncertainty_deg",
        "probability",
        "takeoff_gap_deg",
        "quality",
    )
    return element(
        "focalMechanism",
        element("nodalPlanes", *planes),
        element("principalAxes", *axes),
        leaves(
            azimuthalGap=row["gap_deg"],
            stationPolarityCount=row["polarities"],
            misfit=row["misfit_fraction"],
            stationDistributionRatio=row["station_ratio"],
            methodID=identifier("ridgebase", "mechanism"),
        ),
        tensor if sized else "",
        element("comment", leaves(text=composite)) if pd.isna(row["source"]) else "",
        own("solution", {name: row[name] for name in extras}),
        *(own("firstMotion", each, "mechanism") for each in motions if row["solution"] == 1),
        publicID=mechanism_id(event, row),
    )
