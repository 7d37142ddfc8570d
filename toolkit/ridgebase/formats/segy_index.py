"""SEG-Y and SU trace headers as a table in seconds, metres and degrees."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ridgebase.errors import InputError
from ridgebase.formats import samples
from ridgebase.formats import segy_headers as standard
from ridgebase.formats.contract import Contents, ReadOptions
from ridgebase.formats.segy_layout import Layout, read_words
from ridgebase.formats.times import FIRST_YEAR, LAST_YEAR, SECOND_NS
from ridgebase.physics.arrays import Floats

_FOOT_M = 0.3048
_GPS = 5
_ENDS = ("source", "receiver")
_SYNTHETIC = re.compile(r"(?m)^C ?\d+ +SYNTHETIC DATA$")
_CARD = re.compile(r"RIDGEBASE (\w+): (\S+)")
_REDUCTION = re.compile(
    r"(?i)(un-?|\bno[nt]?[ -]+(?:time[ -])?)?reduc([a-z_ .:=()]{0,30}?)(\d+\.?\d*) *(k?m) */ *s"
)
_NOT_A_REDUCTION = re.compile(r"(?i)water|sound|\bno(ne|t)?\b")


@dataclass(frozen=True)
class SegyOptions(ReadOptions):
    """``header_map`` is as ``parse_header_map`` takes it; ``sample_format`` is like ``ibm``."""

    header_map: str | Mapping[str, str | int] | None = None
    sample_format: str | None = None


@dataclass(frozen=True)
class Declared:
    """What a file says about all its traces. ``unplaced`` means that it needs a CRS."""

    reduction_km_s: float | None = None
    clock_corrected: bool = False
    unplaced: bool = False
    synthetic: bool = False


class _Headers:
    """The header words of every trace, with the standard's scalars applied on request."""

    def __init__(self, layout: Layout, mapped: dict[str, standard.Word]) -> None:
        words = standard.TRACE | (standard.SINCE_REVISION_1 if layout.revision else {})
        self.layout, self.mapped = layout, mapped
        self.count = len(layout.header_offsets)
        self.words = read_words(layout, words | mapped)
        self.exact: dict[str, NDArray[Any]] = {}
        if layout.extended:
            exact = read_words(layout, standard.EXTENSION_1)
            self.exact = {name: exact[name] for name in exact if name not in mapped}

    def value(self, name: str, scalar: str | None = None) -> Floats:
        """A word as a float, zero if absent. A negative scalar divides, and 0 means 1."""
        with np.errstate(invalid="ignore"):
            value = self.words.get(name, np.zeros(self.count)).astype(np.float64)
        if scalar is not None:
            factor = self.value(scalar)
            if scalar == "time_scalar":
                factor[~np.isin(np.abs(factor), (10, 100, 1000, 10000))] = 1
            value = value * np.maximum(factor, 1) / np.maximum(-factor, 1)
        if name in self.exact:
            value = np.where(self.exact[name] != 0, self.exact[name], value)
        if not np.isfinite(value).all():
            raise self.error(~np.isfinite(value), f"{name} is not a number.")
        return value

    def metres(self, name: str, scalar: str | None = "elevation_scalar") -> Floats:
        return self.value(name, scalar) * (_FOOT_M if self.layout.feet else 1)

    def codes(self, name: str) -> NDArray[np.str_]:
        if self.words[name].dtype.kind == "S":
            return np.strings.strip(np.strings.decode(self.words[name], "latin-1"))
        return self.value(name).astype(np.int64).astype(str)

    def error(self, bad: NDArray[np.bool_], problem: str) -> InputError:
        remedy = "If the file keeps it in other bytes, name them with --header-map."
        where = f"{self.layout.path} trace {np.argmax(bad) + 1}"
        return InputError(f"{where}: {problem} {remedy}")


def _times_ns(headers: _Headers, warnings: list[str]) -> Any:
    year, day, hour, minute, second = map(
        headers.value, ("year", "day", "hour", "minute", "second")
    )
    year = np.where(year < 100, year + np.where(year >= 60, 1900, 2000), year)
    valid = (year >= FIRST_YEAR) & (year <= LAST_YEAR) & (day >= 1) & (day <= 366)
    valid &= (np.minimum(np.minimum(hour, minute), second) >= 0) & (hour <= 24)
    valid &= (minute <= 60) & (second < 61)
    if wrong := int((~valid & (day != 0)).sum()):
        warnings.append(f"{wrong:,} traces have impossible dates and are taken as undated")
    basis = headers.value("time_basis")
    basis[basis == 0] = headers.layout.time_basis
    if "time_basis" not in headers.mapped and (basis == _GPS).all():
        warnings.append("header times are GPS, not UTC; ingest the shot log for true times")
    january = (np.where(valid, year, 1970) - 1970).astype(np.int64).astype("datetime64[Y]")
    whole_s = np.where(valid, (((day - 1) * 24 + hour) * 60 + minute) * 60, 0).astype(np.int64)
    rest_ns = second * 1e9 + headers.value("nanosecond")
    rest_ns += headers.value("millisecond") * 1e6 + headers.value("microsecond") * 1e3
    rest_ns = np.rint(np.clip(rest_ns, -1e11, 1e11)).astype(np.int64)
    times = january.astype("datetime64[ns]").astype(np.int64) + whole_s * SECOND_NS + rest_ns
    return pd.arrays.IntegerArray(times, ~valid)


def _from_packed_dms(value: Floats) -> Floats:
    size = np.abs(value)
    return np.asarray(np.sign(value) * (size // 1e4 + size // 100 % 100 / 60 + size % 100 / 3600))


def _unproject(crs: str, x: Floats, y: Floats, feet: bool) -> tuple[Floats, Floats]:
    import pyproj

    try:
        system = pyproj.CRS.from_user_input(crs)
        transformer = pyproj.Transformer.from_crs(system, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(f"--crs {crs} is not known. Give a code such as EPSG:32620.") from None
    scale = 1.0
    if feet and system.is_projected and system.axis_info[0].unit_conversion_factor == 1:
        scale = _FOOT_M
    longitude, latitude = transformer.transform(x * scale, y * scale)
    return np.asarray(longitude), np.asarray(latitude)


def _positions(headers: _Headers, crs: str | None) -> tuple[dict[str, Floats], bool]:
    """Latitude, longitude and distance along a profile for both ends; and if a CRS is lacking."""
    from ridgebase.physics.geodesy import wrap_longitude

    units = headers.value("coordinate_units")
    angular = np.isin(units, (2, 3, 4))
    across = [headers.value(f"{end}_y") for end in _ENDS]
    profile = crs is None and not angular.any() and not np.any(across)
    columns, unplaced = {}, False
    for end in _ENDS:
        x, y = (headers.value(f"{end}_{axis}", "coordinate_scalar") for axis in "xy")
        given = (x != 0) | (y != 0)
        longitude, latitude = (
            np.select([units == 2, units == 3, units == 4], [v / 3600, v, _from_packed_dms(v)], 0)
            for v in (x, y)
        )
        if crs is not None and (linear := given & ~angular).any():
            degrees = _unproject(crs, x[linear], y[linear], headers.layout.feet)
            longitude[linear], latitude[linear] = degrees
        placed = given & (angular | (crs is not None))
        if (bad := placed & ~((np.abs(latitude) <= 90) & (np.abs(longitude) <= 360))).any():
            first = np.argmax(bad)
            problem = f"{end} position {x[first]:g}, {y[first]:g} is not on the Earth."
            raise headers.error(bad, f"{problem} Check its units (bytes 89-90) and --crs.")
        unplaced |= not profile and bool((given & ~placed).any())
        columns[f"{end}_latitude"] = np.where(placed, latitude, np.nan)
        columns[f"{end}_longitude"] = wrap_longitude(np.where(placed, longitude, np.nan))
        columns[f"{end}_x"], columns[f"{end}_y"] = x, y
    profile = profile and any(columns[f"{end}_x"].any() for end in _ENDS)
    for end in _ENDS:
        along_km = headers.metres(f"{end}_x", "coordinate_scalar") / 1000
        columns[f"{end}_x_km"] = np.where(profile, along_km, np.nan)
    return columns, unplaced


def _depths_m(headers: _Headers) -> dict[str, Floats]:
    """Zero means unstated. Over water, a positive elevation is a depth with the wrong sign."""
    elevation, seafloor, top, below, water = (
        headers.metres(name)
        for name in (
            *("receiver_elevation", "receiver_water_depth"),
            *("source_elevation", "source_depth", "source_water_depth"),
        )
    )
    seafloor, water = np.abs(seafloor), np.abs(water)
    receiver = np.where((elevation >= 0) & (seafloor > 0), seafloor, -elevation)
    below_surface = np.abs(headers.metres("receiver_below_surface"))
    receiver = np.where((elevation == 0) & (below_surface > 0), below_surface, receiver)
    if "receiver_depth" in headers.mapped:
        receiver = headers.metres("receiver_depth")
    source = np.where(below != 0, np.abs(below), np.where(top == -water, 0, -top))
    depths = {"receiver_depth_m": receiver, "source_depth_m": source, "source_water_depth_m": water}
    return {name: np.where(value == 0, np.nan, value) for name, value in depths.items()}


def _sampling(headers: _Headers, warnings: list[str]) -> dict[str, Any]:
    layout = headers.layout
    interval_us, common_us = headers.value("interval"), layout.interval_us
    agrees = (np.abs(interval_us - common_us) < 1) & (interval_us == np.round(interval_us))
    interval_us = np.where((interval_us == 0) | agrees, common_us, interval_us)
    if (bad := ~((interval_us > 0) & (interval_us < 1e12))).any():
        raise headers.error(bad, "there is no sample interval.")
    if common_us and "interval" not in headers.mapped and (interval_us != common_us).all():
        warnings.append(
            f"the binary header gives a sample interval of {common_us:g} microseconds; "
            f"the traces' own {interval_us[0]:g} is used"
        )
    start_s = headers.value("delay", "time_scalar") / 1000
    weighting = headers.value("weighting")
    weighted = (weighting > 0) & (weighting < 64) & (layout.encoding[1:] not in ("ibm", "f4", "f8"))
    gain = 2.0 ** -np.where(weighted, weighting, 0)
    if "gain" in headers.mapped:
        gain = np.where(headers.value("gain") == 0, 1, headers.value("gain"))
    return {
        "start_s": headers.value("start_s") if "start_s" in headers.mapped else start_s,
        "interval_s": interval_us / 1e6,
        "sample_count": layout.sample_counts,
        "byte_offset": layout.sample_offsets,
        "byte_count": layout.sample_counts * samples.width(layout.encoding),
        "encoding": layout.encoding,
        "gain": gain,
    }


def _mislabelled_floats(layout: Layout) -> list[str]:
    """IBM fractions start with a hexadecimal digit above zero; a sixteenth of IEEE ones do not."""
    kind = layout.encoding[1:]
    if kind not in ("ibm", "f4"):
        return []
    offsets = layout.sample_offsets[:: len(layout.sample_offsets) // 16 + 1]
    count = min(int(layout.sample_counts.min()), 2000)
    words = samples.read_rows(layout.path, offsets, count, layout.encoding[0] + "u4", np.uint32)
    words = np.unique(words[words << 8 != 0])
    if len(words) < 1000 or len(np.unique(words >> 24 & 0x7F)) < 3:
        return []
    share = float(np.mean(words & 0xF00000 == 0))
    if kind == "f4" and share == 0:
        return ["its IEEE samples look like IBM floats; if so, use --sample-format ibm"]
    if kind == "ibm" and 0.03 < share < 0.15:
        return ["its IBM samples look like IEEE floats; if so, use --sample-format f4"]
    return []


def _stated_reduction_km_s(text: str) -> float | None:
    """The speed that follows a mention of reduction, unless it is denied or is the water's."""
    for denial, between, number, unit in _REDUCTION.findall(text):
        speed = float(number) / (1 if unit.lower() == "km" else 1000)
        if 1 <= speed <= 20 and not denial and not _NOT_A_REDUCTION.search(between):
            return speed
    return None


def index_traces(layout: Layout, options: ReadOptions) -> Contents:
    """One row per trace, as table ``waveforms``, and ``Declared`` as value ``declared``.

    ``shot`` is the first of the standard's shot words that tells the traces apart. The others
    follow as ``shot_<word>``, for a caller who knows the shots to choose from.
    """
    chosen = options if isinstance(options, SegyOptions) else SegyOptions()
    cards = dict(_CARD.findall(layout.text))
    mapped = standard.parse_header_map(cards.get("MAP"))
    headers = _Headers(layout, mapped | standard.parse_header_map(chosen.header_map))
    warnings = [*layout.notes, *([] if chosen.sample_format else _mislabelled_floats(layout))]
    positions, unplaced = _positions(headers, options.crs)
    names = ("shot",) if "shot" in headers.mapped else standard.SHOT_WORDS
    shots = {name: np.clip(headers.value(name), -1e18, 1e18).astype(np.int64) for name in names}
    shots = {name: value for name, value in shots.items() if value.any() or name == "shot"}
    one_place = not (np.ptp(positions["source_x"]) or np.ptp(positions["source_y"]))
    one_shot = one_place and bool(np.ptp(positions["receiver_x"]) + np.ptp(positions["receiver_y"]))
    ranked = sorted(shots, key=lambda name: not (one_shot or np.ptp(shots[name])))
    number = np.arange(1, headers.count + 1)
    kind = pd.Series(headers.value("identification"))
    offset_km = headers.metres("offset", None) / 1000
    columns = {
        "line": number,
        "shot": shots[ranked[0]] if shots else number,
        **{f"shot_{name}": shots[name] for name in ranked[1:]},
        "station": options.station or cards.get("STATION"),
        "channel": cards.get("CHANNEL") or kind.map(standard.COMPONENTS).astype("str"),
        "trace_in_record": headers.value("trace_in_record").astype(np.int64),
        "time_ns": _times_ns(headers, warnings),
        **_sampling(headers, warnings),
        "offset_km": offset_km if offset_km.any() else np.nan,
        **positions,
        **_depths_m(headers),
        "units": cards.get("UNITS")
        or pd.Series(headers.value("value_units")).map(standard.VALUE_UNITS).astype("str"),
        "use": ~kind.isin(standard.NOT_SEISMIC),
    }
    for name in ("station", "channel"):
        if name in headers.mapped and not getattr(options, name, None):
            columns[name] = headers.codes(name)
    if not shots:
        warnings.append("no header numbers the shots, so they are counted from 1; see --header-map")
    declared = Declared(
        _stated_reduction_km_s(layout.text),
        clock_corrected=cards.get("CLOCK") == "TRUE",
        unplaced=unplaced,
        synthetic=bool(_SYNTHETIC.search(layout.text)),
    )
    frame = pd.DataFrame(columns, copy=False).astype({"station": "str"})
    return Contents({"waveforms": frame}, {"declared": declared}, warnings=tuple(warnings))
