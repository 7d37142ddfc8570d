"""The numbers, text, cells and structures of a MATLAB 5 to 7 file.

Objects and function handles are passed over, and every length is checked against the bytes that
are there, so a file can neither run code nor claim more memory than it fills.
"""

from __future__ import annotations

import math
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ridgebase.errors import InputError
from ridgebase.formats import limits, matlab_hdf5

_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_CELL, _STRUCT, _CHAR, _NUMERIC = 1, 2, 4, range(6, 16)
_NUMBERS = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
}
_DEEPEST = 16
_MOST_ARRAYS = 2 * 10**7


def is_matlab(head: bytes) -> bool:
    return head.startswith(b"MATLAB ") and head[126:128] in (b"IM", b"MI")


class _Reader:
    def __init__(self, path: Path, order: str) -> None:
        self.path, self.order = path, order
        self.bytes_left, self.arrays_left = limits.MATLAB_BYTES, _MOST_ARRAYS
        self.tag = struct.Struct(order + "II")

    def too_large(self) -> InputError:
        limit = limits.megabytes(limits.MATLAB_BYTES)
        return InputError.at(self.path, None, f"it unpacks to over the limit of {limit}. Split it.")

    def elements(self, data: memoryview) -> Iterator[tuple[int, memoryview]]:
        at = 0
        while at < len(data):
            kind, size = self.tag.unpack_from(data, at)
            if kind >> 16:
                yield kind & 0xFFFF, data[at + 4 : at + 4 + min(4, kind >> 16)]
                at += 8
                continue
            if at + 8 + size > len(data):
                raise ValueError("an element runs past the end")
            yield kind, data[at + 8 : at + 8 + size]
            at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)

    def unpacked(self, data: memoryview) -> memoryview:
        _, size = self.tag.unpack(zlib.decompressobj().decompress(data, 8))
        self.bytes_left -= size
        if self.bytes_left < 0:
            raise self.too_large()
        stream = zlib.decompressobj()
        whole = stream.decompress(data, size + 16)
        if not stream.eof:
            raise ValueError("the compressed stream does not end")
        return next(self.elements(memoryview(whole)))[1]

    def numbers(self, kind: int, data: memoryview) -> np.ndarray:
        return np.frombuffer(data, self.order + _NUMBERS[kind])

    def strings(self, kind: int, data: memoryview, rows: int) -> Any:
        wide = "utf-16-le" if self.order == "<" else "utf-16-be"
        encoding = {16: "utf-8", 4: wide, 17: wide, 18: wide.replace("16", "32")}.get(
            kind, "latin-1"
        )
        letters = bytes(data).decode(encoding, "replace")
        if rows <= 1 or rows > len(letters):
            return letters.strip()
        return [letters[row::rows].strip() for row in range(rows)]

    def array(self, data: memoryview, depth: int = 0) -> tuple[str, Any]:
        self.arrays_left -= 1
        if self.arrays_left < 0:
            raise self.too_large()
        if not len(data) or depth > _DEEPEST:
            return "", None
        parts = self.elements(data)
        array_class = struct.unpack_from(self.order + "I", next(parts)[1])[0] & 0xFF
        if array_class not in (_CELL, _STRUCT, _CHAR, *_NUMERIC):
            return "", None
        sizes = next(parts)[1][:128]
        shape = struct.unpack(f"{self.order}{len(sizes) // 4}i", sizes)
        name = bytes(next(parts)[1]).decode("latin-1")
        if array_class == _CELL:
            return name, [self.array(each, depth + 1)[1] for _, each in parts]
        if array_class == _CHAR:
            return name, self.strings(*next(parts), shape[0])
        if array_class != _STRUCT:
            values = self.numbers(*next(parts))
            if values.size != math.prod(shape):
                raise ValueError("an array does not fill its shape")
            return name, values
        width, packed = int(self.numbers(*next(parts))[0]), bytes(next(parts)[1])
        fields = [
            packed[at : at + width].split(b"\0")[0].decode() for at in range(0, len(packed), width)
        ]
        members = [self.array(each, depth + 1)[1] for _, each in parts]
        if len(members) == len(fields):
            return name, dict(zip(fields, members, strict=True))
        return name, {key: members[at :: len(fields)] for at, key in enumerate(fields)}


def read_variables(path: Path) -> dict[str, Any]:
    """Variables by name: flat arrays, strings, lists for cells and dicts for structures.

    An array of structures becomes one dict of lists.
    """
    limits.checked_size(path, limits.MATLAB_BYTES)
    data = path.read_bytes()
    if not is_matlab(data[:_HEADER_BYTES]):
        raise InputError.at(path, None, "this is not a MATLAB file. Check the kind and --format.")
    if data[512:516] == b"\x89HDF" or data.startswith(b"MATLAB 7.3"):
        return matlab_hdf5.read_variables(path)
    reader = _Reader(path, "<" if data[126:128] == b"IM" else ">")
    try:
        return dict(
            reader.array(reader.unpacked(body) if kind == _COMPRESSED else body)
            for kind, body in list(reader.elements(memoryview(data)[_HEADER_BYTES:]))
            if kind in (_MATRIX, _COMPRESSED)
        )
    except InputError:
        raise
    except (ValueError, LookupError, RuntimeError, StopIteration, struct.error, zlib.error):
        problem = "the MATLAB file is cut short or damaged. Copy or save it again."
        raise InputError.at(path, None, problem) from None
