"""Where the traces of a SEG-Y or SU file lie. When headers disagree, the file's size decides."""

from __future__ import annotations

import struct
from array import array
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from ridgebase.errors import InputError
from ridgebase.formats import limits, samples
from ridgebase.formats.segy_headers import (
    BINARY,
    EXTENSION_1,
    EXTENSION_1_NAMES,
    EXTENSION_NAME,
    FILE_HEADER_BYTES,
    PAIRWISE_SWAPPED,
    SAMPLE_FORMATS,
    TEXT_BYTES,
    TRACE,
    TRACE_HEADER_BYTES,
    Word,
)
from ridgebase.physics.arrays import Ints

_STRUCT = {"u1": "B", "i2": "h", "u2": "H", "i4": "i", "u4": "I", "u8": "Q", "f8": "d"}
_PROBES = 32
_NOT_IN_NUMPY = ("ibm", "i3", "u3")


@dataclass(frozen=True)
class Layout:
    """The place of every trace, and what the file headers say about all of them.

    ``extended`` means that each trace's second header is the standard's extension 1.
    """

    path: Path
    encoding: str
    header_offsets: Ints
    sample_offsets: Ints
    sample_counts: Ints
    revision: int = 0
    extended: bool = False
    time_basis: int = 0
    interval_us: float = 0.0
    feet: bool = False
    text: str = ""
    notes: tuple[str, ...] = ()

    @property
    def header_bytes(self) -> int:
        """The header length that every trace has."""
        return int((self.sample_offsets - self.header_offsets).min())


def _word(header: bytes, word: Word, order: str) -> Any:
    return struct.unpack_from(order + _STRUCT[word.kind], header, word.byte - 1)[0]


def _is_extension_1(headers: bytes) -> bool:
    return headers[EXTENSION_NAME.span] in EXTENSION_1_NAMES


def byte_order(header: bytes) -> str | None:
    """The order in which a file header's sample format is one of the standard's codes."""
    if len(header) < FILE_HEADER_BYTES:
        return None
    return next((o for o in "><" if 1 <= _word(header, BINARY["sample_format"], o) <= 16), None)


def decode_text(block: bytes) -> str:
    """A textual header as lines of 80 characters, from whichever of ASCII and EBCDIC fits."""
    readings = [block.decode(code) for code in ("latin-1", "cp037")]
    text = max(readings, key=lambda t: t.count(" ") + sum(map(t.count, "CETAOetao0123")))
    text = text.encode("ascii", "replace").decode().translate(dict.fromkeys(range(32), " "))
    return "\n".join(text[at : at + 80].rstrip() for at in range(0, len(text), 80))


@dataclass(frozen=True)
class _Body:
    """The bytes from the first trace to the end of the last, under one reading of the headers."""

    path: Path
    file: BinaryIO
    start: int
    end: int
    encoding: str
    extra_headers: int = 0

    def headers(self, offset: int) -> bytes:
        self.file.seek(offset)
        return self.file.read(2 * TRACE_HEADER_BYTES).ljust(2 * TRACE_HEADER_BYTES, b"\0")

    def stated(self, offset: int) -> tuple[int, int]:
        """The header length and the sample count that a trace gives for itself."""
        header, order = self.headers(offset), self.encoding[0]
        count, extra = _word(header, TRACE["sample_count"], order), self.extra_headers
        if extra and _is_extension_1(header):
            count = _word(header, EXTENSION_1["sample_count"], order) or count
            extra = _word(header, EXTENSION_1["extra_headers"], order) or extra
        return TRACE_HEADER_BYTES * (1 + extra), count

    def even(self, count: int) -> Layout | None:
        """Traces of ``count`` samples, if they fill the body and their headers are alike."""
        first = self.stated(self.start)
        stride = first[0] + count * samples.width(self.encoding)
        traces, spare = divmod(self.end - self.start, stride)
        if count < 1 or traces < 1 or spare:
            return None
        probes = {1 % traces, *(i * (traces - 1) // _PROBES for i in range(_PROBES + 1))}
        if any(self.stated(self.start + i * stride) != first for i in probes):
            return None
        self._check_count(traces)
        offsets = self.start + stride * np.arange(traces)
        return Layout(self.path, self.encoding, offsets, offsets + first[0], np.full(traces, count))

    def uneven(self) -> Layout | None:
        """Traces of the lengths they state, if the last ends where the body does."""
        places, offset = array("q"), self.start
        while offset < self.end:
            header_bytes, count = self.stated(offset)
            if not count:
                return None
            places.extend((offset, offset + header_bytes, count))
            self._check_count(len(places) // 3)
            offset += header_bytes + count * samples.width(self.encoding)
        if offset != self.end or not places:
            return None
        headers, firsts, counts = np.array(places).reshape(-1, 3).T
        return Layout(self.path, self.encoding, headers, firsts, counts)

    def _check_count(self, traces: int) -> None:
        if traces > limits.TRACES:
            problem = f"it holds over the limit of {limits.TRACES:,} traces. Split the file."
            raise InputError.at(self.path, None, problem)

    def layout(self, binary_count: int) -> Layout | None:
        return self.even(self.stated(self.start)[1]) or self.even(binary_count) or self.uneven()

    def misfit(self, binary_count: int) -> InputError:
        header_bytes, count = self.stated(self.start)
        if self.end <= self.start:
            return InputError.at(self.path, None, "there are no traces. Is the file cut short?")
        count = count or binary_count
        traces = (self.end - self.start) / (header_bytes + count * samples.width(self.encoding))
        return InputError.at(
            self.path,
            None,
            f"its size fits {traces:,.2f} traces of {count:,} samples, and no other reading of "
            "its headers. Is the file cut short? Copy it again, or check --format.",
        )


def _after_texts(file: BinaryIO, count: int) -> int:
    """Where traces begin. A count of -1 means that a stanza closes the extended headers."""
    if count >= 0:
        return FILE_HEADER_BYTES + count * TEXT_BYTES
    file.seek(FILE_HEADER_BYTES)
    for _ in range(1000):
        if "((seg:endtext))" in "".join(decode_text(file.read(TEXT_BYTES)).lower().split()):
            return file.tell()
    return FILE_HEADER_BYTES


def _open(path: Path) -> tuple[BinaryIO, int]:
    size = limits.checked_size(path)
    try:
        return path.open("rb", buffering=0), size
    except OSError as error:
        raise InputError.at(path, None, f"{error.strerror}. Check its permissions.") from None


def _binary_header(path: Path, header: bytes) -> tuple[str, dict[str, Any]]:
    order = byte_order(header)
    if order is None:
        problem = "this is not SEG-Y: there is no sample format code in bytes 3225-3226."
        raise InputError.at(path, None, f"{problem} Is it cut short, or SU? Check --format.")
    binary = {name: _word(header, word, order) for name, word in BINARY.items()}
    if binary["byte_order_mark"] in PAIRWISE_SWAPPED:
        problem = "its bytes are exchanged in pairs. Swap them back, as `dd conv=swab` does."
        raise InputError.at(path, None, problem)
    if not binary["major_revision"]:  # written as one little-endian word, or as plain 1
        binary["major_revision"], binary["minor_revision"] = binary["minor_revision"], 0
    if binary["major_revision"] > 2:
        binary["major_revision"] = 0
    if binary["major_revision"] < 2:
        binary |= {name: 0 for name, word in BINARY.items() if 3260 < word.byte < 3500}
        binary |= {name: 0 for name, word in BINARY.items() if word.byte > 3506}
    elif binary["minor_revision"] or not 0 <= binary["extra_headers"] < 2**16:
        binary["extra_headers"] = max(binary["extra_headers_short"], 0)
    return order, binary


def segy_layout(path: Path, sample_format: str | None = None) -> Layout:
    """The layout of a SEG-Y file of revision 0, 1 or 2, in either byte order."""
    file, size = _open(path)
    with file:
        header = file.read(FILE_HEADER_BYTES)
        order, binary = _binary_header(path, header)
        kind = sample_format or SAMPLE_FORMATS.get(binary["sample_format"])
        if kind is None:
            problem = f"sample format {binary['sample_format']} is obsolete or unassigned."
            raise InputError.at(path, None, f"{problem} If the code is wrong, use --sample-format.")
        revision, count = binary["major_revision"], binary["long_sample_count"]
        count = count or binary["sample_count"]
        start = min(binary["first_trace_offset"], size) or _after_texts(
            file, binary["extended_texts"]
        )
        end = size - max(binary["trailers"], 0) * TEXT_BYTES
        body = _Body(path, file, start, end, order + kind, binary["extra_headers"])
        if binary["trailers"] < 0 and binary["trace_count"]:
            stride = body.stated(start)[0] + count * samples.width(kind)
            body = replace(body, end=min(size, start + stride * binary["trace_count"]))
        bodies = [body] if start == FILE_HEADER_BYTES else [body, replace(body, start=len(header))]
        candidates = (each.layout(count) for each in (bodies if revision else bodies[::-1]))
        layout = next(filter(None, candidates), None)
        if layout is None:
            raise body.misfit(count)
        first = int(layout.header_offsets[0])
        found, stated = int(layout.sample_counts[0]), body.stated(first)[1]
        extended = bool(body.extra_headers) and _is_extension_1(body.headers(first))
    if len(layout.sample_counts) < binary["trace_count"]:
        problem = f"it holds {len(layout.sample_counts):,} of the {binary['trace_count']:,} traces"
        raise InputError.at(path, None, f"{problem} its header declares. Is the file cut short?")
    notes = [
        f"the {where} says {wrong:,} samples a trace, but the file's size shows {found:,}"
        for where, wrong in (("binary header", count), ("trace header", stated))
        if wrong not in (0, found, found % 2**16) and (layout.sample_counts == found).all()
    ]
    return replace(
        layout,
        revision=revision,
        extended=extended,
        time_basis=binary["time_basis"],
        interval_us=binary["long_interval_us"] or binary["interval_us"],
        feet=binary["measurement_system"] == 2,
        text=decode_text(header[:TEXT_BYTES]),
        notes=tuple(notes),
    )


def _oddness(layout: Layout) -> float:
    """The share of wild values in the first traces, which the wrong byte order makes large."""
    count = int(layout.sample_counts[:8].min())
    size = np.abs(samples.read_rows(layout.path, layout.sample_offsets[:8], count, layout.encoding))
    return float(np.mean((size != 0) & ~((size > 1e-20) & (size < 1e20))))


def su_layout(path: Path) -> Layout:
    """The layout of a Seismic Unix file: SEG-Y traces of IEEE floats with no file headers."""
    file, size = _open(path)
    with file:
        bodies = [_Body(path, file, 0, size, order + "f4") for order in "<>"]
        layouts = [layout for body in bodies if (layout := body.layout(0))]
        if not layouts:
            raise min(bodies, key=lambda body: body.stated(0)[1]).misfit(0)
    return min(layouts, key=_oddness)


def read_words(layout: Layout, words: Mapping[str, Word]) -> dict[str, NDArray[Any]]:
    """Some header words of every trace, unscaled, in one pass over the file."""
    order, traces = layout.encoding[0], len(layout.header_offsets)
    length = max(word.span.stop for word in words.values())
    if length > layout.header_bytes:
        problem = f"byte {length} is beyond the {layout.header_bytes} bytes of a trace header."
        raise InputError.at(layout.path, None, f"{problem} Correct --header-map.")
    kinds = [f"V{w.size}" if w.kind in _NOT_IN_NUMPY else order + w.kind for w in words.values()]
    places = [word.span.start for word in words.values()]
    stored = np.dtype({"names": list(words), "formats": kinds, "offsets": places})
    packed = np.empty(traces, np.dtype(list(zip(words, kinds, strict=True))).newbyteorder("="))
    for rows, raw in samples.mapped_rows(layout.path, layout.header_offsets, length):
        packed[rows] = raw.view(stored)[:, 0]
    values = {name: packed[name] for name in words}
    for name, word in words.items():
        if word.kind in _NOT_IN_NUMPY:
            raw = values[name].copy()[:, None].view(np.uint8)
            values[name] = samples.decode(raw, order + word.kind)[:, 0]
    return values
