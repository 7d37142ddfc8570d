"""Stingray and TomoLab structures: srStation, srGeometry, srEvent and tlArrival.

Their lengths are in km, and elevation is positive up. A row's ``line`` is its index from 1.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ridgebase.errors import InputError
from ridgebase.formats import checks, matlab
from ridgebase.formats.contract import Contents, ReadOptions
from ridgebase.formats.projection import to_wgs84

NAME = "stingray"
KINDS = ("stations", "shots", "picks")

_VARIABLES = {
    "stations": ("srStation", "srGeometry"),
    "shots": ("srEvent",),
    "picks": ("tlArrival",),
}
_EPOCH_FROM_S = 1e8
_AT_SEA_SURFACE = (1, 5)
"""The types of event that are air-gun shots. Type 2 is in a borehole, and 3 is an earthquake."""


@dataclass(frozen=True)
class _Structure:
    path: Path
    name: str
    fields: Mapping[str, Any]

    def error(self, problem: str) -> InputError:
        return InputError.at(self.path, None, f"{self.name}{problem}")

    def has(self, *keys: str) -> bool:
        """Stingray leaves the fields that do not apply empty."""
        return all(self.fields.get(key) is not None and len(self.fields[key]) for key in keys)

    def _field(self, key: str) -> Any:
        if not self.has(key):
            raise self.error(f" has no field {key}. Add it and save the file again.")
        return self.fields[key]

    def numbers(self, key: str) -> np.ndarray:
        try:
            return np.array(self._field(key), dtype=np.float64).ravel()
        except InputError:
            raise
        except (ValueError, TypeError):
            raise self.error(f".{key} is not numeric. Correct it.") from None

    def codes(self, key: str) -> list[str | None]:
        value = self._field(key)
        if isinstance(value, str):
            return [value]
        if isinstance(value, list) and all(isinstance(each, str) for each in value):
            return [each or None for each in value]
        return [f"{each:.15g}" if np.isfinite(each) else None for each in self.numbers(key)]

    def frame(self, columns: Mapping[str, Any]) -> pd.DataFrame:
        lengths = {len(each) for each in columns.values()}
        if len(lengths) > 1 or lengths == {0}:
            raise self.error("'s fields are empty or differ in length. Correct them.")
        frame = pd.DataFrame(dict(columns)).assign(line=np.arange(lengths.pop()) + 1)
        checks.require_values(self.path, frame, "station", "shot", "source", "phase", "latitude")
        return checks.checked(self.path, frame)

    def place(self, crs: str | None) -> dict[str, np.ndarray]:
        projected = self.has("tf_latlon") and not self.numbers("tf_latlon").any()
        if not self.has("easting") or (self.has("latitude") and not projected):
            latitude, longitude = self.numbers("latitude"), self.numbers("longitude")
        elif crs is None:
            raise self.error(" has eastings and northings, not degrees. Give their --crs.")
        else:
            map_km = self.frame({key: self.numbers(key) for key in ("easting", "northing")})
            latitude, longitude = to_wgs84(crs, map_km["easting"], map_km["northing"], unit_m=1000)
        return {"latitude": latitude, "longitude": longitude}

    def instants_ns(self, key: str) -> Any:
        """Seconds since 1970, which doubles hold to a microsecond. Smaller values are no times."""
        seconds = self.numbers(key)
        dated = (seconds > _EPOCH_FROM_S) & (seconds < 7e9)
        return pd.array(np.where(dated, np.round(seconds * 1e6), np.nan), "Int64") * 1000

    def depth_m(self) -> np.ndarray:
        return np.asarray(0.0 - 1000 * self.numbers("elevation"))


def detect(path: Path, head: bytes) -> bool:
    return matlab.is_matlab(head)


def _stations(found: Mapping[str, _Structure], crs: str | None) -> Contents:
    tables, values = {}, {}
    if geometry := found.get("srGeometry"):
        frame = geometry.frame(geometry.place(crs) | {"rotation_deg": geometry.numbers("rotation")})
        checks.require_values(geometry.path, frame, "rotation_deg")
        values["frame"] = frame.drop(columns="line").iloc[0].to_dict()
    if stations := found.get("srStation"):
        columns = {"station": stations.codes("name"), "depth_m": stations.depth_m()}
        if stations.has("xError", "yError", "elevationError"):
            errors = stations.frame({key: stations.numbers(key) for key in ("xError", "yError")})
            columns["logged_uncertainty_m"] = (
                1000 * np.hypot(errors["xError"], errors["yError"]) / 2**0.5
            )
            columns["depth_uncertainty_m"] = 1000 * stations.numbers("elevationError")
        tables["stations"] = stations.frame(columns | stations.place(crs))
    return Contents(tables, values)


def _shots(events: _Structure, crs: str | None) -> Contents:
    columns = {"shot": events.codes("id"), **events.place(crs)}
    if events.has("elevation"):
        columns["depth_m"] = events.depth_m()
    if events.has("origintime"):
        columns["time_ns"] = events.instants_ns("origintime")
    others = (~np.isin(events.numbers("type"), _AT_SEA_SURFACE)).sum() if events.has("type") else 0
    warning = (
        f"{others} events are not air-gun shots, yet are stored as shots, and their depth below "
        "the ground is not read"
    )
    return Contents({"shots": events.frame(columns)}, warnings=(warning,) if others else ())


def _picks(arrivals: _Structure) -> Contents:
    """Shots have travel times, and earthquakes may have absolute ones."""
    time_s = arrivals.numbers("time")
    columns = {
        "source": arrivals.codes("eventid"),
        "station": arrivals.codes("station"),
        "phase": arrivals.codes("phase"),
        "travel_time_s": np.where(time_s > _EPOCH_FROM_S, np.nan, time_s),
        "time_ns": arrivals.instants_ns("time"),
        "uncertainty_s": arrivals.numbers("error"),
    }
    return Contents({"picks": arrivals.frame(columns)})


def read(path: Path, kind: str, options: ReadOptions) -> Contents:
    """The table of ``kind``. srGeometry gives ``values["frame"]``, the local frame."""
    variables = matlab.read_variables(path)
    found = {
        name: _Structure(path, name, variables[name])
        for name in _VARIABLES[kind]
        if isinstance(variables.get(name), dict)
    }
    if not found:
        have = ", ".join(filter(None, variables))[:200] or "nothing"
        problem = f"it holds {have}, but {kind} need {' or '.join(_VARIABLES[kind])}."
        raise InputError.at(path, None, f"{problem} Check the kind.")
    if kind == "stations":
        return _stations(found, options.crs)
    (each,) = found.values()
    return _shots(each, options.crs) if kind == "shots" else _picks(each)
