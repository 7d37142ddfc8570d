"""Uncompressed samples and header words at known byte offsets, read in bounded memory.

An encoding is a byte order and a type, as NumPy writes them (``>f4``, ``<i2``), with ``ibm`` for
IBM hexadecimal floats and ``i3`` and ``u3`` for 24-bit integers.
"""

from __future__ import annotations

import mmap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ridgebase.errors import InputError
from ridgebase.physics.arrays import Ints

Bytes = NDArray[np.uint8]

_MAPPED_BYTES = 2**26
_HUGE_PAGE_BYTES = 2**21
_DECODED_BYTES = 2**17


def width(encoding: str) -> int:
    """The bytes of one sample."""
    return 4 if encoding.endswith("ibm") else int(encoding[-1])


def head(path: Path, size: int) -> bytes:
    """The first bytes of a file, or none if it cannot be read. Never raises."""
    try:
        with path.open("rb", buffering=0) as file:
            return file.read(size)
    except OSError:
        return b""


def _from_ibm(raw: Bytes, order: str) -> NDArray[np.float32]:
    """fraction / 2**24 * 16**(e - 64), where a word's top byte read as IEEE is 2**(2e - 127)."""
    words = raw.view(order + "u4").astype(np.uint32)
    values = (words & np.uint32(0xFFFFFF)).view(np.int32).astype(np.float32)
    values *= np.float32(2.0**-26)
    words &= np.uint32(0xFF000000)
    values *= words.view(np.float32)
    words &= np.uint32(0x7F000000)
    values *= words.view(np.float32)
    return values


def decode(raw: Bytes, encoding: str) -> NDArray[Any]:
    """Rows of bytes as rows of numbers. The result may be a view of ``raw``."""
    order, kind = encoding[0], encoding[1:]
    if kind == "ibm":
        with np.errstate(over="ignore", under="ignore"):
            return _from_ibm(raw, order)
    if kind in ("i3", "u3"):
        triples = raw.reshape(len(raw), -1, 3)
        words = np.zeros((*triples.shape[:2], 4), dtype=np.uint8)
        words[..., :3] = triples if order == ">" else triples[..., ::-1]
        return np.asarray(words.view(f">{kind[0]}4")[..., 0] >> 8)
    return raw.view(encoding)


def mapped_rows(path: Path, offsets: Ints, size: int) -> Iterator[tuple[slice, Bytes]]:
    """``size`` bytes at each of some ascending offsets, with 64 MB of the file mapped at a time."""
    if not len(offsets) or not size:
        return
    try:
        with path.open("rb") as file:
            if offsets[-1] + size > file.seek(0, 2):
                raise InputError.at(path, None, "the file is cut short. Copy it again.")
            first = 0
            while first < len(offsets):
                last = int(np.searchsorted(offsets, offsets[first] + _MAPPED_BYTES))
                base = int(offsets[first] - offsets[first] % _HUGE_PAGE_BYTES)
                starts = offsets[first:last] - base
                length = int(starts[-1]) + size
                window = mmap.mmap(file.fileno(), length, access=mmap.ACCESS_READ, offset=base)
                yield slice(first, last), _rows(window, starts, size)
                first = last
    except OSError as error:
        raise InputError.at(path, None, f"{error.strerror}. Check its permissions.") from None


def _rows(window: mmap.mmap, starts: Ints, size: int) -> Bytes:
    steps = np.diff(starts)
    if len(steps) and (steps != steps[0]).any():
        every = np.ndarray((len(window) - size + 1, size), np.uint8, window, strides=(1, 1))
        return every[starts]
    step = int(steps[0]) if len(steps) else size
    return np.ndarray((len(starts), size), np.uint8, window, int(starts[0]), (step, 1))


def read_rows(
    path: Path, offsets: Ints, count: int, encoding: str, dtype: DTypeLike = np.float64
) -> NDArray[Any]:
    """``count`` samples from each byte offset, one row each, in the order given."""
    order = np.argsort(offsets, kind="stable")
    in_order = bool((order == np.arange(len(order))).all())
    size = count * width(encoding)
    values = np.empty((len(offsets), count), dtype=dtype)
    step = max(1, _DECODED_BYTES // max(size, 1))
    with np.errstate(invalid="ignore", over="ignore"):
        for rows, raw in mapped_rows(path, offsets[order], size):
            for first in range(0, len(raw), step):
                block = raw[first : first + step]
                where = slice(rows.start + first, rows.start + first + len(block))
                values[where if in_order else order[where]] = decode(block, encoding)
    return values
