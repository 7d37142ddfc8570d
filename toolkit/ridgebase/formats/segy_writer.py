"""Writing receiver gathers as big-endian SEG-Y with IEEE samples."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np
from numpy.typing import ArrayLike

from ridgebase.errors import DataError
from ridgebase.formats import segy_headers as standard
from ridgebase.formats.segy_headers import Word
from ridgebase.physics.gather import Gather

if TYPE_CHECKING:
    import pandas as pd

_OWN_WORDS = {"microsecond": Word(233, "i4"), "start_s": Word(237, "f4")}
"""The standard rounds times to a second and delays to a millisecond; these bytes are unassigned."""


def _packed(words: Mapping[str, Word], values: Mapping[str, Any], rows: int, size: int) -> Any:
    block = np.zeros((rows, size), dtype=np.uint8)
    for name, value in values.items():
        word = words[name]
        column = np.nan_to_num(np.broadcast_to(np.asarray(value, dtype=np.float64), rows))
        if word.kind[0] != "f":
            bounds, column = np.iinfo(word.kind), np.rint(column)
            if column.min() < bounds.min or column.max() > bounds.max:
                raise DataError(f"A {name} of {np.abs(column).max():g} does not fit in SEG-Y.")
        block[:, word.span] = column.astype(">" + word.kind)[:, None].view(np.uint8)
    return block


def _fits_revision_1(gather: Gather) -> bool:
    interval_us = gather.interval_s * 1e6
    whole = abs(interval_us - round(interval_us)) < 1e-6
    return whole and interval_us < 2**16 and gather.sample_count < 2**16


def _short(value: float) -> int:
    return round(value) if value < 2**16 - 1 else 0


def file_header(gather: Gather, description: Sequence[str], clock_corrected: bool) -> bytes:
    """Revision 1, or 2 for more than 65,535 samples or an interval that needs it."""
    revision = 1 if _fits_revision_1(gather) else 2
    places = ",".join(f"{name}={word.byte}:{word.kind}" for name, word in _OWN_WORDS.items())
    named = {"STATION": gather.station, "CHANNEL": gather.channel, "UNITS": gather.units}
    named |= {"CLOCK": "TRUE" if clock_corrected else None, "MAP": places}
    cards = [
        *description,
        *(f"RIDGEBASE {name}: {value}" for name, value in named.items() if value),
        "HEADER TIME: THE SHOT, UTC. DELAY: FROM THE SHOT TO THE FIRST SAMPLE.",
        "SAMPLES THAT WERE NOT RECORDED ARE ZERO; A TRACE WITH NONE IS MARKED DEAD.",
    ]
    cards += [""] * (38 - len(cards))
    cards += ["SEG Y REV1" if revision == 1 else "SEG-Y_REV2.0", "END TEXTUAL HEADER"]
    text = "".join(f"C{at:2} {card}"[:80].ljust(80) for at, card in enumerate(cards, 1))
    values = {
        "traces_per_ensemble": 1,
        "interval_us": _short(gather.interval_s * 1e6),
        "sample_count": _short(gather.sample_count),
        "sample_format": 5,
        "sorting": 6,
        "measurement_system": 1,
        "major_revision": revision,
        "fixed_length": 1,
    }
    if revision == 2:
        values |= {"long_sample_count": gather.sample_count, "byte_order_mark": 0x01020304}
    exact = {"long_interval_us": gather.interval_s * 1e6} if revision == 2 else {}
    binary = _packed(standard.BINARY, values | exact, 1, standard.FILE_HEADER_BYTES)
    return text.encode("cp037", "replace") + bytes(binary[0, standard.TEXT_BYTES :])


def shot_numbers(sources: Sequence[str], first: int) -> list[int]:
    """A source's own number; for one with a name instead, its place in the file."""
    matches = (re.fullmatch(r"(\d{1,9})(-\d+)?", source) for source in sources)
    return [int(match[1]) if match else at for at, match in enumerate(matches, first)]


def _times(time_ns: pd.Series) -> dict[str, ArrayLike]:
    import pandas as pd

    times = pd.to_datetime(time_ns, unit="ns").dt.round("us").dt
    parts = {"year": times.year, "day": times.day_of_year, "hour": times.hour}
    return parts | {
        "minute": times.minute,
        "second": times.second,
        "microsecond": times.microsecond,
        "time_basis": 4,
    }


def _coordinates(geometry: pd.DataFrame) -> dict[str, ArrayLike]:
    """Thousandths of an arc second (3 cm), or centimetres along a profile."""
    ends = ("source", "receiver")
    if geometry[[f"{end}_latitude" for end in ends]].notna().any(axis=None):
        axes = {"x": "longitude", "y": "latitude"}
        words = {f"{e}_{a}": geometry[f"{e}_{axes[a]}"] * 3.6e6 for e in ends for a in axes}
        return {**words, "coordinate_units": 2, "coordinate_scalar": -1000}
    words = {f"{end}_x": geometry[f"{end}_x_km"] * 1e5 for end in ends}
    return {**words, "coordinate_units": 1, "coordinate_scalar": -100}


def write_traces(file: BinaryIO, gather: Gather, geometry: pd.DataFrame, first: int = 1) -> None:
    """Append a gather's traces, numbered from ``first``.

    ``geometry`` has a row per trace, with the columns that reading gives: ``time_ns``,
    ``offset_km``, ``source_water_depth_m``, and for ``source`` and ``receiver`` the ``_latitude``,
    ``_longitude``, ``_x_km`` and ``_depth_m``.
    """
    numbers = np.arange(first, first + len(gather))
    shots = shot_numbers(gather.sources, first)
    delay_ms = gather.start_s * 1000
    time_scalar = np.select([np.abs(delay_ms) < 32767, np.abs(delay_ms) < 327670], [1, 10], 100)
    units = {name: code for code, name in standard.VALUE_UNITS.items()}
    values = {
        "line_sequence": numbers,
        "file_sequence": numbers,
        "field_record": shots,
        "source_point": shots,
        "trace_in_record": 1,
        "identification": np.where(gather.gaps.all(axis=1), 2, 1),
        "offset": geometry["offset_km"] * 1000,
        "receiver_elevation": geometry["receiver_depth_m"] * -100,
        "receiver_water_depth": geometry["receiver_depth_m"].clip(lower=0) * 100,
        "source_depth": geometry["source_depth_m"].clip(lower=0) * 100,
        "source_elevation": geometry["source_depth_m"].clip(upper=0) * -100,
        "source_water_depth": geometry["source_water_depth_m"] * 100,
        "elevation_scalar": -100,
        **_coordinates(geometry),
        "delay": delay_ms / time_scalar,
        "time_scalar": time_scalar,
        "start_s": gather.start_s,
        "sample_count": _short(gather.sample_count),
        "interval": _short(gather.interval_s * 1e6),
        "value_units": units.get(gather.units or "", 0),
        **_times(geometry["time_ns"]),
    }
    words = standard.TRACE | standard.SINCE_REVISION_1 | _OWN_WORDS
    headers = _packed(words, values, len(gather), standard.TRACE_HEADER_BYTES)
    samples = np.ascontiguousarray(np.where(gather.gaps, 0, gather.samples), dtype=">f4")
    file.write(np.hstack([headers, samples.view(np.uint8)]).tobytes())
