"""Where the SEG-Y standard puts each header word, and maps that put them elsewhere."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import NamedTuple

from ridgebase.errors import InputError
from ridgebase.formats.samples import width

TEXT_BYTES = 3200
FILE_HEADER_BYTES = 3600
TRACE_HEADER_BYTES = 240


class Word(NamedTuple):
    """A header word: its first byte, counted from 1 as in the standard, and its type."""

    byte: int
    kind: str

    @property
    def size(self) -> int:
        return int(self.kind[1:]) if self.kind[0] == "S" else width(self.kind)

    @property
    def span(self) -> slice:
        return slice(self.byte - 1, self.byte - 1 + self.size)


SAMPLE_FORMATS = {
    **{1: "ibm", 2: "i4", 3: "i2", 5: "f4", 6: "f8", 7: "i3", 8: "i1", 9: "i8"},
    **{10: "u4", 11: "u2", 12: "u8", 15: "u3", 16: "u1"},
}

BINARY = {
    "traces_per_ensemble": Word(3213, "i2"),
    "interval_us": Word(3217, "u2"),
    "sample_count": Word(3221, "u2"),
    "sample_format": Word(3225, "i2"),
    "sorting": Word(3229, "i2"),
    "measurement_system": Word(3255, "i2"),
    "long_sample_count": Word(3269, "u4"),
    "long_interval_us": Word(3273, "f8"),
    "byte_order_mark": Word(3297, "u4"),
    "major_revision": Word(3501, "u1"),
    "minor_revision": Word(3502, "u1"),
    "fixed_length": Word(3503, "i2"),
    "extended_texts": Word(3505, "i2"),
    "extra_headers": Word(3507, "i4"),
    "extra_headers_short": Word(3507, "i2"),
    "time_basis": Word(3511, "i2"),
    "trace_count": Word(3513, "u8"),
    "first_trace_offset": Word(3521, "u8"),
    "trailers": Word(3529, "i4"),
}

TRACE = {
    "line_sequence": Word(1, "i4"),
    "file_sequence": Word(5, "i4"),
    "field_record": Word(9, "i4"),
    "trace_in_record": Word(13, "i4"),
    "source_point": Word(17, "i4"),
    "ensemble": Word(21, "i4"),
    "identification": Word(29, "i2"),
    "offset": Word(37, "i4"),
    "receiver_elevation": Word(41, "i4"),
    "source_elevation": Word(45, "i4"),
    "source_depth": Word(49, "i4"),
    "source_water_depth": Word(61, "i4"),
    "receiver_water_depth": Word(65, "i4"),
    "elevation_scalar": Word(69, "i2"),
    "coordinate_scalar": Word(71, "i2"),
    "source_x": Word(73, "i4"),
    "source_y": Word(77, "i4"),
    "receiver_x": Word(81, "i4"),
    "receiver_y": Word(85, "i4"),
    "coordinate_units": Word(89, "i2"),
    "delay": Word(109, "i2"),
    "sample_count": Word(115, "u2"),
    "interval": Word(117, "u2"),
    "year": Word(157, "i2"),
    "day": Word(159, "i2"),
    "hour": Word(161, "i2"),
    "minute": Word(163, "i2"),
    "second": Word(165, "i2"),
    "time_basis": Word(167, "i2"),
    "weighting": Word(169, "i2"),
}

SINCE_REVISION_1 = {
    "shotpoint": Word(197, "i4"),
    "value_units": Word(203, "i2"),
    "time_scalar": Word(215, "i2"),
}

EXTENSION_1 = {
    "field_record": Word(257, "i8"),
    "ensemble": Word(265, "i8"),
    "receiver_elevation": Word(273, "f8"),
    "receiver_below_surface": Word(281, "f8"),
    "source_elevation": Word(289, "f8"),
    "source_depth": Word(297, "f8"),
    "source_water_depth": Word(321, "f8"),
    "receiver_water_depth": Word(329, "f8"),
    "source_x": Word(337, "f8"),
    "source_y": Word(345, "f8"),
    "receiver_x": Word(353, "f8"),
    "receiver_y": Word(361, "f8"),
    "offset": Word(369, "f8"),
    "sample_count": Word(377, "u4"),
    "nanosecond": Word(381, "i4"),
    "interval": Word(385, "f8"),
    "extra_headers": Word(397, "u2"),
}
"""Revision 2's second header. A word that is not zero replaces its namesake, with no scalar."""

EXTENSION_NAME = Word(473, "S8")
EXTENSION_1_NAMES = (b"SEG00001", "SEG00001".encode("cp037"), bytes(8), b" " * 8)
"""A second header under any other name is a vendor's own, and is skipped."""

PAIRWISE_SWAPPED = (0x02010403, 0x03040102)
"""The byte order mark, read either way, of a file whose bytes are exchanged in pairs."""

UNPLACED = {
    "shot": "i4",
    "station": "i4",
    "channel": "i4",
    "receiver_depth": "i4",
    "millisecond": "i2",
    "microsecond": "i4",
    "start_s": "f4",
    "gain": "f4",
}
"""Words that only a header map can place, with their usual types."""

SHOT_WORDS = ("field_record", "source_point", "shotpoint", "ensemble")
COMPONENTS = {11: "H", 12: "Z", 13: "Y", 14: "X", 15: "Z", 16: "T", 17: "R"}
NOT_SEISMIC = range(2, 11)
VALUE_UNITS = {1: "Pa", 5: "m", 6: "m/s", 7: "m/s2"}

_PLACE = re.compile(r"(\d{1,5})(?::([iu][12348]|f[48]|ibm|S[1-9]\d?))?")


def parse_header_map(header_map: str | Mapping[str, str | int] | None) -> dict[str, Word]:
    """Words from ``"shot=17,delay=181:i4"``, or from a mapping of the same names and places."""
    if isinstance(header_map, str):
        pairs = [entry.partition("=") for entry in re.split(r"[,;\s]+", header_map) if entry]
        header_map = {name: place for name, _, place in pairs}
    kinds = {name: word.kind for name, word in (TRACE | SINCE_REVISION_1).items()} | UNPLACED
    del kinds["sample_count"]
    words = {}
    for name, place in (header_map or {}).items():
        if name not in kinds:
            known = ", ".join(sorted(kinds))
            raise InputError(f"--header-map: {name!r} is not a header word. Choose from {known}.")
        match = _PLACE.fullmatch(str(place))
        if not match or int(match[1]) < 1:
            raise InputError(
                f"--header-map: {name}={place} is not a place. Give the first byte, counted from "
                "1, and perhaps a type (i2, i4, u2, f4, f8, ibm, S8), as in shot=17:i4."
            )
        words[name] = Word(int(match[1]), match[2] or kinds[name])
        if words[name].kind[0] == "S" and name not in ("station", "channel"):
            raise InputError(f"--header-map: {name} is a number. Give it a type such as i4.")
    return words
