"""Binary SAC time series, header versions 6 and 7, in either byte order."""

from __future__ import annotations

import math
import struct
from pathlib import Path

import numpy as np

from ridgebase.errors import InputError
from ridgebase.formats import limits, samples
from ridgebase.formats.contract import Contents, ReadOptions
from ridgebase.formats.stretches import Stretch, as_contents
from ridgebase.formats.times import day_of_year_ns

NAME = "sac"
KINDS = ("waveforms",)

_HEADER_BYTES = 632
_FOOTER_BYTES = 176
_UNSET = -12345
_FLOATS = {"delta": 0, "b": 5, "stla": 31, "stlo": 32, "stel": 33, "stdp": 34}
_FLOATS |= {"cmpaz": 57, "cmpinc": 58}
_DOUBLES = {"delta": 0, "b": 1, "stlo": 18, "stla": 19}
_TEXTS = {"network": 608, "station": 440, "location": 464, "channel": 600}
_UNITS = {6: "nm", 7: "nm/s", 8: "nm/s2"}


def _byte_order(head: bytes) -> str | None:
    for order in "<>" if len(head) >= _HEADER_BYTES else "":
        words = struct.unpack_from(order + "40i", head, 280)
        if words[6] in (6, 7) and words[15] in (1, 2, 3, 4, 51, _UNSET):
            return order
    return None


def detect(path: Path, head: bytes) -> bool:
    return _byte_order(head) is not None


def _text(head: bytes, offset: int) -> str:
    text = head[offset : offset + 8].partition(b"\0")[0].decode("ascii", "ignore").strip()
    return "" if text in (str(_UNSET), "--") else text


def _defined(values: dict[str, float]) -> dict[str, float]:
    return {name: v for name, v in values.items() if v != _UNSET and math.isfinite(v)}


def _floats(head: bytes, order: str) -> dict[str, float]:
    """The defined words, each as the shortest decimal that single precision stores alike."""
    words = np.frombuffer(head, order + "f4", 70)
    return _defined({name: float(str(words[at])) for name, at in _FLOATS.items()})


def _doubles(path: Path, offset: int, order: str, single: dict[str, float]) -> dict[str, float]:
    """The words of version 7's footer, less those that were only widened from the header's."""
    footer = samples.read_rows(path, np.array([offset]), _FOOTER_BYTES // 8, order + "f8")[0]
    values = _defined({name: float(footer[at]) for name, at in _DOUBLES.items()})
    widened = {name: float(np.float32(value)) for name, value in single.items()}
    return {name: value for name, value in values.items() if value != widened.get(name)}


def _interval_s(delta: float) -> float:
    """Single precision drifts by milliseconds a day, so a whole rate within rounding is meant."""
    rate = round(1 / delta)
    return 1 / rate if abs(rate * delta - 1) < 3e-7 else delta


def index(path: Path, content: bytes | None = None) -> list[Stretch]:
    """The file's one stretch, with the station's position and orientation where it has them."""
    size = len(content) if content else limits.checked_size(path)
    head = content or samples.head(path, _HEADER_BYTES)
    order = _byte_order(head)
    if order is None:
        raise InputError.at(path, None, "this is not binary SAC, or is cut short. Check --format.")
    words, value = struct.unpack_from(order + "40i", head, 280), _floats(head, order)
    count, end = words[9], _HEADER_BYTES + 4 * words[9]
    if words[15] not in (1, _UNSET) or words[35] == 0 or not 1e-9 < value.get("delta", 0) < 1e6:
        problem = "this SAC file is not an evenly sampled time series. Resample it."
        raise InputError.at(path, None, problem)
    if count < 1 or size != end + _FOOTER_BYTES * (words[6] == 7):
        problem = f"its header promises {count:,} samples, which do not fit its {size:,} bytes."
        raise InputError.at(path, None, f"{problem} Is the file cut short? Copy it again.")
    exact = _doubles(path, end, order, value) if words[6] == 7 else {}
    value |= {"delta": _interval_s(value["delta"])} | exact
    try:
        year, day, hour, minute, second, millisecond = words[:6]
        if _UNSET in words[:6] or not abs(value.get("b", 0)) < 1e9 or not 0 < value["delta"] < 1e6:
            raise ValueError("it is not set")
        start_ns = day_of_year_ns(year, day, hour, minute, second + millisecond / 1000)
    except ValueError as error:
        problem = f"the reference time is unusable: {error}. Set NZYEAR to NZMSEC, and B."
        raise InputError.at(path, None, problem) from None
    stretch = Stretch(
        **{name: _text(head, offset) for name, offset in _TEXTS.items()},  # type: ignore[arg-type]
        start_time_ns=start_ns + round(value.get("b", 0) * 1e9),
        interval_s=float(value["delta"]),
        sample_count=count,
        byte_offset=_HEADER_BYTES,
        byte_count=4 * count,
        encoding=order + "f4",
        units=_UNITS.get(words[16]),
        latitude=value.get("stla"),
        longitude=value.get("stlo"),
        depth_m=value.get("stdp", 0) - value["stel"] if "stel" in value else None,
        azimuth_deg=value["cmpaz"] % 360 if "cmpaz" in value else None,
        dip_deg=value["cmpinc"] - 90 if 0 <= value.get("cmpinc", -1) <= 180 else None,
    )
    return [stretch]


def read(path: Path, kind: str, options: ReadOptions) -> Contents:
    return as_contents(index(path), options.station)
