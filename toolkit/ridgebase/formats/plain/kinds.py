"""The columns that each kind of ingest takes from a table."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ridgebase.formats.phase_names import phase_name
from ridgebase.formats.plain import instants, places
from ridgebase.formats.plain.columns import Columns, Values
from ridgebase.formats.plain.vocabulary import ERRORS, TIME_ERRORS
from ridgebase.formats.times import SECOND_NS

Table = dict[str, Any]


def _meanings(*groups: tuple[str, object]) -> dict[str, object]:
    return {word: meaning for words, meaning in groups for word in words.split()}


FLAGS = _meanings(("1 true t yes y", True), ("0 false f no n", False))
_POLARITIES = _meanings(
    ("1 +1 + u up c compression positive", 1),
    ("-1 - d down dilatation negative", -1),
    ("0 . x undecidable", None),
)
_ONSETS = _meanings(
    ("i impulsive", "impulsive"), ("e emergent", "emergent"), ("questionable", None)
)


def _labels(columns: Columns, *names: str) -> Table:
    return {name: columns.labels(name) for name in names if name in columns}


def _numbers(columns: Columns, *names: str) -> Table:
    return {name: columns.numbers(name) for name in names if name in columns}


def _flags(columns: Columns, *names: str) -> Table:
    return {name: columns.choice(name, FLAGS, "boolean") for name in names if name in columns}


def _code(columns: Columns, name: str) -> Table:
    columns.require(name)
    return {name: columns.labels(name, numbered=True)}


def _errors(columns: Columns) -> Table:
    """Errors of place and time. Without a unit they could be degrees or km, so are left out."""
    named = (each.name for each in (*ERRORS, *TIME_ERRORS) if each.name in columns)
    return _numbers(columns, *(name for name in named if columns.bound[name].match.unit))


def _water_depth(columns: Columns) -> Table:
    return {name: np.abs(values) for name, values in _numbers(columns, "water_depth_m").items()}


def _epoch(columns: Columns) -> Table:
    return {
        f"{name}_ns": instants.single_instants(columns, name, need_clock=False)
        for name in ("start_time", "end_time")
        if name in columns
    }


def _first_motion(columns: Columns) -> Table:
    kinds = (("polarity", _POLARITIES, "Int64"), ("onset", _ONSETS, "str"))
    return {
        name: columns.choice(name, meanings, dtype)
        for name, meanings, dtype in kinds
        if name in columns
    }


def _stations(columns: Columns) -> Table:
    table = _code(columns, "station") | places.read_position(columns)
    table["depth_m"] = places.station_depth_m(columns)
    table |= _epoch(columns)
    texts = _labels(columns, "network", "instrument", "instrument_type", "setting")
    return table | _errors(columns) | _water_depth(columns) | texts


def _shots(columns: Columns) -> Table:
    table = _code(columns, "shot") | places.read_position(columns, required=False)
    if instants.has_time(columns):
        table["time_ns"] = instants.read_instants(columns)
        if len(columns) > 5 and not (table["time_ns"] % SECOND_NS).any():
            columns.warn("every shot time is a whole second; has a spreadsheet cut the fractions?")
    elif len(table) == 1 or columns.unused(".*(time|date)"):
        columns.require("time", remedy=", in UTC or with its offset")
    if "depth_m" in columns or "elevation_m" in columns:
        name = places.vertical_field(columns, "depth_m", "elevation_m")
        depth_m = columns.numbers(name) * (1 if name == "depth_m" else -1) + 0.0
        bound = columns.bound[name]
        if not bound.certain and "water_depth_m" not in columns and (depth_m > 100).mean() > 0.5:
            raise columns.ask(name, "is deep for a source", "depth_m", "water_depth_m")
        if not bound.certain and (depth_m < 0).all():
            raise columns.ask(name, "puts every shot above the sea", "depth_m", "elevation_m")
        table["depth_m"] = depth_m
    table |= _labels(columns, "survey_line", "signature") | _errors(columns) | _water_depth(columns)
    return table | _numbers(columns, "charge_kg", "volume_l", "bubble_period_s")


def _earthquakes(columns: Columns) -> Table:
    table = _code(columns, "event") | {"time_ns": instants.read_instants(columns)}
    table |= places.read_position(columns, required=False)
    if "depth_km" in columns:
        table["depth_km"] = columns.numbers(
            "depth_km", places.by_size(columns, "depth_km", 800, 800)
        )
    table |= _numbers(columns, "magnitude", "moment_n_m") | _errors(columns)
    if "magnitude" in columns and re.fullmatch("(?i)m[wldbs]", columns.bound["magnitude"].heading):
        table["magnitude_type"] = columns.bound["magnitude"].heading
    return table | _labels(columns, "magnitude_type", "cluster")


def _seconds(columns: Columns, name: str, s_to: float, ms_from: float) -> Values:
    """Seconds if the typical value is at most ``s_to``, milliseconds if it is over ``ms_from``."""

    def unit_for(sizes: Values) -> str:
        if np.median(sizes) <= s_to:
            return "s"
        if np.median(sizes) > ms_from and not (sizes % 1).any():
            return "ms"
        stem = "travel_time" if name == "time" else name.removesuffix("_s")
        raise columns.ask(name, "could be in seconds or milliseconds", f"{stem}_s", f"{stem}_ms")

    return columns.numbers(name, unit_for)


def _path(columns: Columns) -> Table:
    table = _code(columns, "source") | _labels(columns, "phase")
    if "phase" in table:
        names = table["phase"].dropna().unique()
        if renamed := {name: phase_name(name) for name in names if phase_name(name) != name}:
            table["phase"] = table["phase"].replace(renamed)
            columns.notes.extend(f"read phase {old} as {new}" for old, new in renamed.items())
    if "station" in columns:
        table |= _code(columns, "station")
    if "channel" in columns:
        channel = columns.labels("channel", numbered=True)
        distinct = channel.dropna().unique()
        traces = len(distinct) > 16 and all(code.isdigit() for code in distinct)
        if traces and not columns.bound["channel"].chosen:
            del columns.used[columns.bound["channel"].index]
            columns.notes.append(f"{columns.bound['channel'].heading} holds trace numbers")
        else:
            table["channel"] = channel
    return table


def _pick_times(columns: Columns) -> Table:
    table: Table = {}
    if "two_way_time_s" in columns and (bound := columns.bound["two_way_time_s"]).chosen:
        columns.notes.append(f"{bound.heading} was halved")
        return {"travel_time_s": _seconds(columns, "two_way_time_s", 200, 1500) / 2}
    if "travel_time_s" in columns:
        table["travel_time_s"] = _seconds(columns, "travel_time_s", 200, 1500)
        if not np.isnan(table["travel_time_s"]).any() or not instants.has_time(columns):
            return table
    elif not instants.has_time(columns):
        if "two_way_time_s" in columns:
            doubt = "may be the time of the arrival, or a two-way time to be halved"
            raise columns.ask("two_way_time_s", doubt, "travel_time", "two_way_time")
        columns.require("travel_time_s", "time")
    elif "time" in columns and instants.is_numeric(columns, "time"):
        dated = "year" in columns or ("date" in columns and columns.bound["time"].match.unit != "s")
        if not dated and not (columns.written("time")[0] > 1e8).any():
            return {"travel_time_s": _seconds(columns, "time", 200, 1500)}
    return table | {"time_ns": instants.read_instants(columns)}


def _picks(columns: Columns) -> Table:
    table = _path(columns) | _pick_times(columns)
    if "uncertainty_s" in columns:
        in_ms = any(columns.units.get(name) == "ms" for name in ("time", "travel_time_s"))
        table["uncertainty_s"] = _seconds(columns, "uncertainty_s", 0 if in_ms else 0.99, 4)
    table |= _first_motion(columns) | _numbers(columns, "clock_error_s")
    table |= _flags(columns, "use", "automatic", "zero_phase") | _labels(columns, "picker")
    return table | _numbers(columns, "snr", "filter_low_hz", "filter_high_hz", "filter_order")


def _tstar(columns: Columns) -> Table:
    """How a value was measured is taken only from the view: others' columns mean other things."""
    columns.require("tstar_s")
    table = _path(columns) | {"tstar_s": _seconds(columns, "tstar_s", 0.99, 4)}
    if "uncertainty_s" in columns:
        limit = 0 if columns.units.get("tstar_s") == "ms" else 0.5
        table["uncertainty_s"] = _seconds(columns, "uncertainty_s", limit, 1)
    table |= _labels(columns, "status") | _flags(columns, "relative")
    if {"status", "relative", "response_corrected"} <= set(columns.sheet.headings):
        table |= _labels(columns, "correction", "signature") | _flags(columns, "response_corrected")
        table |= _numbers(columns, "snr", "misfit", "window_s")
    return table | _numbers(columns, "fmin_hz", "fmax_hz", "occurrence")


def _delays(columns: Columns) -> Table:
    columns.require("phase")
    columns.require("delay_s")
    table = _code(columns, "station") | _labels(columns, "phase")
    table["delay_s"] = _seconds(columns, "delay_s", 3, 10)
    if "uncertainty_s" in columns:
        limit = 0 if columns.units.get("delay_s") == "ms" else 3
        table["uncertainty_s"] = _seconds(columns, "uncertainty_s", limit, 4)
    return table


def _reversals(columns: Columns) -> Table:
    return _code(columns, "station") | _labels(columns, "channel") | _epoch(columns)


def _polarities(columns: Columns) -> Table:
    columns.require("polarity")
    table = _code(columns, "station") | _path(columns) | _first_motion(columns)
    angles = ("azimuth_deg", "takeoff_deg", "azimuth_uncertainty_deg", "takeoff_uncertainty_deg")
    return table | _numbers(columns, "range_km", *angles)


def _navigation(columns: Columns) -> Table:
    columns.require("latitude", "y_km")
    table = {"time_ns": instants.read_instants(columns)} | places.read_position(columns)
    return table | _numbers(columns, "heading_deg") | _water_depth(columns)


def _bathymetry(columns: Columns) -> Table:
    if "y_km" in columns and "x_km" in columns and "latitude" not in columns:
        x, y = columns.written("x_km"), columns.written("y_km")
        degrees = not x[1] and not y[1] and not ((abs(x[0]) > 360) | (abs(y[0]) > 90)).any()
        if degrees and not columns.options.crs:
            columns.warn("x and y were read as longitude and latitude")
            return {
                "longitude": x[0],
                "latitude": y[0],
                "depth_m": places.seafloor_depth_m(columns),
            }
    return places.read_position(columns) | {"depth_m": places.seafloor_depth_m(columns)}


def _sound_speed(columns: Columns) -> Table:
    columns.require("depth_m", "pressure_dbar")
    columns.require("speed_m_s", "temperature_c")
    if "depth_m" in columns:
        depth_m = places.ocean_metres(columns, "depth_m")
    else:
        import gsw

        depth_m = -gsw.z_from_p(np.maximum(columns.numbers("pressure_dbar"), 0), 45)
    table: Table = {"depth_m": np.abs(depth_m) if not (depth_m > 0).any() else depth_m}
    if "speed_m_s" in columns:
        table["speed_m_s"] = columns.numbers("speed_m_s", lambda x: "kms" if x.max() < 2 else "ms")
    return table | _numbers(columns, "temperature_c", "salinity")


def _model(columns: Columns) -> Table:
    columns.require("vp_km_s", "vs_km_s", "qp", "density_g_cm3")
    if "y_km" in columns and "latitude" not in columns and not columns.options.crs:
        columns.require("x_km")
        axes = ("x_km", "y_km")
        table = {x: columns.numbers(x, places.by_size(columns, x, 1000, 5000)) for x in axes}
    else:
        table = places.read_position(columns, required=False)
    table |= _numbers(columns, "qp")
    for name in ("vp_km_s", "vs_km_s"):
        if name in columns:
            table[name] = columns.numbers(name, lambda sizes: "ms" if sizes.max() > 20 else "kms")
    if "density_g_cm3" in columns:
        table["density_g_cm3"] = columns.numbers(
            "density_g_cm3", lambda sizes: "kgm3" if sizes.max() > 20 else "gcm3"
        )
    if "depth_mbsf" in columns:
        return table | {"depth_bsf_km": columns.numbers("depth_mbsf") / 1000}
    names = ["depth_bsf_km", "depth_km"]
    if all(name in columns for name in names) and (columns.written(names[0])[0] < 0).any():
        names.reverse()  # the model starts above the seafloor, so it hangs from sea level
    name = places.vertical_field(columns, *names)
    depth_km, bound = (
        columns.numbers(name, places.by_size(columns, name, 100, 1000)),
        columns.bound[name],
    )
    if name == "depth_km" and not (bound.certain or bound.match.rank in (1, 2)):
        top = np.nan_to_num(depth_km, nan=np.inf).argmin()
        if "vp_km_s" not in table or not 1.4 < table["vp_km_s"][top] < 1.56:
            unit = "km" if np.array_equal(depth_km, columns.written(name)[0]) else "m"
            doubt = "could be below the seafloor or below sea level"
            raise columns.ask(name, doubt, f"depth_bsf_{unit}", f"depth_{unit}")
        columns.notes.append("the model starts in water, so depths are below sea level")
    return table | {name: depth_km}


def _responses(columns: Columns) -> Table:
    columns.require("frequency_hz", "period_s")
    columns.require("amplitude", "amplitude_db")
    table = _numbers(columns, "frequency_hz", "amplitude", "phase_deg")
    with np.errstate(divide="ignore", over="ignore"):
        if "frequency_hz" not in table:
            table["frequency_hz"] = 1 / columns.numbers("period_s")
        if "amplitude" not in table:
            table["amplitude"] = 10 ** (columns.numbers("amplitude_db") / 20)
    return table | _labels(columns, "station", "channel")


def _calibration_tests(columns: Columns) -> Table:
    texts, numbers = ("channel", "kind"), ("duration_s", "frequency_hz", "input_amplitude")
    for name in (*texts, *numbers):
        columns.require(name)
    table = _code(columns, "station") | _labels(columns, *texts) | _numbers(columns, *numbers)
    return table | {"kind": table["kind"].str.lower(), "time_ns": instants.read_instants(columns)}


def _signature(columns: Columns) -> Table:
    columns.require("time_s")
    columns.require("amplitude")

    def unit_for(sizes: Values) -> str:
        return "ms" if np.median(np.abs(np.diff(sizes, append=0))) > 0.04 else "s"

    return {
        "time_s": columns.numbers("time_s", unit_for),
        "amplitude": columns.numbers("amplitude"),
    }


READERS: Mapping[str, Callable[[Columns], Table]] = {
    "stations": _stations,
    "shots": _shots,
    "earthquakes": _earthquakes,
    "picks": _picks,
    "tstar": _tstar,
    "delays": _delays,
    "reversals": _reversals,
    "polarities": _polarities,
    "navigation": _navigation,
    "bathymetry": _bathymetry,
    "sound-speed": _sound_speed,
    "model": _model,
    "responses": _responses,
    "calibration-tests": _calibration_tests,
    "signature": _signature,
}
