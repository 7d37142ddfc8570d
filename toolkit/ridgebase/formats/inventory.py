"""ObsPy inventories as stations, channels and response stages."""

from __future__ import annotations

import io
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from ridgebase.errors import InputError
from ridgebase.formats.contract import Contents
from ridgebase.formats.times import SECOND_NS, time_ns
from ridgebase.physics import stages
from ridgebase.physics.responses import Response, parse_units

_EARLIEST_NS, _LATEST_NS = time_ns(1900, 1, 1), time_ns(2200, 1, 1)


@dataclass(frozen=True)
class ChannelResponse:
    """One epoch of one channel's response."""

    network: str
    station: str
    location: str
    channel: str
    response: Response


def epoch_ns(start_ns: int | None, end_ns: int | None) -> tuple[int | None, int | None]:
    """A half-open epoch. Dates such as 2599 mean no end, and 23:59:59 means midnight."""
    if end_ns is not None and end_ns // SECOND_NS % 86400 == 86399:
        end_ns = (end_ns // SECOND_NS + 1) * SECOND_NS
    return (
        None if start_ns is None or start_ns <= _EARLIEST_NS else min(start_ns, _LATEST_NS),
        None if end_ns is None or end_ns >= _LATEST_NS else max(end_ns, _EARLIEST_NS),
    )


def _epoch(node: Any) -> tuple[int | None, int | None]:
    dates = (node.start_date, node.end_date)
    return epoch_ns(*(None if date is None else date.ns for date in dates))


def _number(value: Any) -> float | None:
    return None if value is None else float(value)


def _floats(values: Any) -> tuple[float, ...]:
    return tuple(map(float, values or ()))


def _variable(transfer_type: str) -> Literal["rad/s", "hz", "z"]:
    return "z" if "DIGITAL" in transfer_type else "hz" if "HERTZ" in transfer_type else "rad/s"


def _stage(stage: Any) -> stages.Stage:
    common: dict[str, Any] = {
        "gain": 1.0 if stage.stage_gain is None else float(stage.stage_gain),
        "gain_frequency_hz": _number(stage.stage_gain_frequency),
        "input_units": stage.input_units or "",
        "output_units": stage.output_units or "",
        "name": stage.name or "",
        "input_rate_hz": _number(stage.decimation_input_sample_rate) or None,
        "decimation": stage.decimation_factor or None,
        "delay_s": _number(stage.decimation_delay),
        "correction_s": _number(stage.decimation_correction),
    }
    match type(stage).__name__:
        case "PolesZerosResponseStage":
            return stages.PolesZeros(
                poles=tuple(map(complex, stage.poles)),
                zeros=tuple(map(complex, stage.zeros)),
                normalization=float(stage.normalization_factor),
                normalization_frequency_hz=_number(stage.normalization_frequency),
                variable=_variable(stage.pz_transfer_function_type),
                **common,
            )
        case "CoefficientsTypeResponseStage":
            return stages.Coefficients(
                numerator=_floats(stage.numerator),
                denominator=_floats(stage.denominator),
                variable=_variable(stage.cf_transfer_function_type),
                **common,
            )
        case "FIRResponseStage":
            half = _floats(stage.coefficients)
            mirror = {"EVEN": half[::-1], "ODD": half[-2::-1]}.get(stage.symmetry, ())
            return stages.Coefficients(numerator=half + mirror, **common)
        case "PolynomialResponseStage":
            return stages.Polynomial(coefficients=_floats(stage.coefficients), **common)
        case "ResponseListResponseStage":
            rows = {float(row.frequency): row for row in stage.response_list_elements}
            frequencies = tuple(sorted(each for each in rows if each > 0))
            return stages.MeasuredCurve(
                frequency_hz=frequencies,
                amplitude=_floats([rows[each].amplitude for each in frequencies]),
                phase_deg=_floats([rows[each].phase for each in frequencies]),
                **common,
            )
    return stages.Gain(**common)


def _response(channel: Any, label: str, problems: list[str]) -> Response | None:
    if channel.response is None or not channel.response.response_stages:
        return None
    overall = channel.response.instrument_sensitivity
    ordered = sorted(channel.response.response_stages, key=lambda each: each.stage_sequence_number)
    response = Response(
        tuple(map(_stage, ordered)),
        *_epoch(channel),
        sensitivity=_number(overall and overall.value),
        sensitivity_frequency_hz=_number(overall and overall.frequency),
        description=(channel.sensor and channel.sensor.description) or "",
    )
    stated = parse_units((overall and overall.input_units) or "")
    if stated and stated != parse_units(response.input_units):
        problems.append(
            f"{label} is said to record {overall.input_units} overall, but its first stage takes "
            f"{response.input_units}, which is used"
        )
    return response


def _station_row(network: Any, station: Any) -> dict[str, Any]:
    """A sensor's own position beats the station's. Its elevation is the sensor's already."""
    sensor = station.channels[0] if station.channels else station
    start_ns, end_ns = _epoch(station)
    elevation_m = float(sensor.elevation)
    if sensor is not station and elevation_m == station.elevation and elevation_m >= 0:
        elevation_m -= float(sensor.depth or 0)  # the surface was given, as many files do
    return {
        "station": station.code,
        "latitude": float(sensor.latitude),
        "longitude": float(sensor.longitude),
        "depth_m": 0.0 - elevation_m,
        "network": network.code,
        "start_time_ns": start_ns,
        "end_time_ns": end_ns,
    }


def channel_row(
    codes: tuple[str, str, str, str], epoch: tuple[int | None, int | None], **details: Any
) -> dict[str, Any]:
    """A row of the table ``channels``, from network, station, location and channel codes."""
    names = dict(zip(("network", "station", "location", "channel"), codes, strict=True))
    return {**names, "start_time_ns": epoch[0], "end_time_ns": epoch[1], **details}


def _frame(rows: list[dict[str, Any]]) -> Any:
    import pandas as pd

    frame = pd.DataFrame(rows)
    for name in frame.columns[frame.columns.str.endswith("_ns")]:
        frame[name] = pd.array([row[name] for row in rows], dtype="Int64")
    return frame.assign(line=range(1, len(rows) + 1))


def as_contents(
    stations: list[dict[str, Any]],
    channels: list[dict[str, Any]],
    responses: list[ChannelResponse],
    problems: list[str],
) -> Contents:
    """Tables ``stations`` (each at its last epoch) and ``channels``, and value ``responses``."""
    last: dict[str, dict[str, Any]] = {}
    for row in sorted(stations, key=lambda row: row["start_time_ns"] or _EARLIEST_NS):
        before = last.get(row["station"], row)
        if any(abs(before[name] - row[name]) > 1e-4 for name in ("latitude", "longitude")):
            problems.append(f"{row['station']} moves between epochs; its last position is used")
        last[row["station"]] = row | {"start_time_ns": before["start_time_ns"]}
    tables = {"stations": list(last.values()), "channels": channels}
    return Contents(
        {name: _frame(rows) for name, rows in tables.items() if rows},
        {"responses": tuple(responses)},
        warnings=tuple(dict.fromkeys(problems)),
    )


def _parse(path: Path, data: bytes, obspy_format: str) -> tuple[Any, list[str]]:
    import obspy

    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            inventory = obspy.read_inventory(io.BytesIO(data), format=obspy_format)
    except Exception as error:  # ObsPy's parsers raise every kind
        cause = " ".join(str(error).split())[:200]
        problem = f"this is not valid {obspy_format} ({cause}). Is it cut short or edited?"
        raise InputError.at(path, None, problem) from None
    messages = (str(each.message) for each in caught if each.category is UserWarning)
    return inventory, [" ".join(message.split())[:200] for message in messages]


def read_inventory(
    path: Path, data: bytes, obspy_format: str, kind: str, station_code: str | None
) -> Contents:
    """What ObsPy finds in some bytes. RESP has neither positions nor orientations."""
    inventory, problems = _parse(path, data, obspy_format)
    placed = obspy_format != "RESP"
    stations, channels, responses = [], [], []
    pairs = [(network, station) for network in inventory for station in network]
    if station_code and len({station.code for _, station in pairs}) > 1:
        raise InputError.at(path, None, "it holds several stations. Leave out --station.")
    for network, station in pairs:
        station.code = station_code or station.code
        if placed:
            stations.append(_station_row(network, station))
        for channel in station:
            codes = (network.code, station.code, channel.location_code.strip("- "), channel.code)
            label, (start_ns, end_ns) = ".".join(codes), _epoch(channel)
            if start_ns is not None and end_ns is not None and end_ns <= start_ns:
                problems.append(f"{label} has an epoch of no length, which is left out")
                continue
            azimuth, dip = (channel.azimuth, channel.dip) if placed else (None, None)
            row = channel_row(
                codes,
                (start_ns, end_ns),
                sample_rate_hz=_number(channel.sample_rate or None),
                azimuth_deg=_number(azimuth),
                dip_deg=_number(dip),
                sensor=(channel.sensor and channel.sensor.description) or None,
            )
            channels.append(row)
            try:
                response = _response(channel, label, problems)
            except (InputError, TypeError) as error:
                problems.append(f"{label} is left without a response. {error}")
                continue
            if response is not None:
                responses.append(ChannelResponse(*codes, response))
            elif kind == "responses":
                problems.append(f"{label} has no response stages")
    if not (stations if kind == "stations" else channels):
        wanted = "stations" if kind == "stations" else "channels"
        raise InputError.at(path, None, f"it lists no {wanted}. Request it at level=response.")
    return as_contents(stations, channels, responses, problems)
