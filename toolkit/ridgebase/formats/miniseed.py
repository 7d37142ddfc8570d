"""miniSEED 2 and 3, and the data records of a full SEED volume, parsed by libmseed."""

from __future__ import annotations

import io
import re
import struct
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from ridgebase.errors import InputError
from ridgebase.formats import limits
from ridgebase.formats.contract import Contents, ReadOptions
from ridgebase.formats.stretches import Stretch, as_contents
from ridgebase.physics.arrays import Floats

NAME = "miniseed"
KINDS = ("waveforms",)

STRETCH_BYTES = 2**24
"""Longer runs of records are indexed in pieces, so that cutting a window reads little."""

_START = re.compile(rb"MS\x03|[0-9 \0]{6}[DRQM][ \0].{16}[\0-\x17][\0-\x3b][\0-\x3c]", re.DOTALL)
_VOLUME = re.compile(rb"[0-9]{6}V 0[01][0-9]")
_PADDING = re.compile(rb"[0-9 \0]{6}(?: {58}|\0{58})")
_TICKS_A_SECOND = 10_000
_SWAPPED = ">" if sys.byteorder == "little" else "<"
_SAMPLE_TYPES = {b"i": np.int32, b"f": np.float32, b"d": np.float64}


def detect(path: Path, head: bytes) -> bool:
    at = 0
    while _PADDING.match(head, at):
        at += 64
    return bool(_START.match(head, at) or _VOLUME.match(head, at))


@lru_cache(maxsize=64)
def _header(order: str, data_at: int, length: int) -> struct.Struct:
    """A version 2 record: number, codes and day, time of day, count, and the rest of its header."""
    return struct.Struct(f"{order}6s18sBBBxHH{data_at - 32}s{length - data_at}x")


def _unbroken(block: bytes, at: int, stop: int, record: Any) -> tuple[int, int]:
    """The bytes and samples of a parsed record and of those that follow it exactly on time.

    Their headers must differ from its own only in number, time of day and count, so libmseed would
    find nothing more in them. This is several times faster than asking it.
    """
    length, ticks = record.reclen, _TICKS_A_SECOND / record.samprate
    end, after = at + (stop - at) // length * length, at + length
    alike = end > after and block[at + 6 : at + 24] == block[after + 6 : after + 24]
    if not (alike and ticks > 0 and ticks.is_integer() and record.formatversion == 2):
        return length, record.samplecnt
    order = _SWAPPED if record.swapflag & 1 else "="
    (data_at,) = struct.unpack_from(order + "H", block, at + 44)
    if not 48 <= data_at < length:
        return length, record.samplecnt
    headers = _header(order, data_at, length).iter_unpack(memoryview(block)[at:end])
    _, codes, hour, minute, second, tick, total, rest = next(headers)
    origin, step = (hour * 3600 + minute * 60 + second) * _TICKS_A_SECOND + tick, int(ticks)
    size = length
    for number, own_codes, hour, minute, second, tick, count, own_rest in headers:
        time = (hour * 3600 + minute * 60 + second) * _TICKS_A_SECOND + tick
        if time != origin + total * step or own_codes != codes or own_rest != rest:
            break
        if not (count and number.isdigit() and hour < 24 and minute < 60 and second < 60):
            break
        size += length
        total += count
    return size, total


def _records(
    path: Path, file: BinaryIO, start: int, end: int, *, joined: bool = False
) -> Iterator[tuple[int, int, int, Any]]:
    """The offset, bytes, samples and libmseed's structure (valid until the next) of each record
    with samples. With ``joined``, one may stand for an unbroken series of them.
    """
    from pymseed import clear_error_messages, ffi
    from pymseed import clibmseed as library

    holder, parse = ffi.new("MS3Record **"), library.msr3_parse
    in_volume_header = False
    try:
        while start < end:
            file.seek(start)
            block = file.read(min(end - start, 2 * STRETCH_BYTES))
            size, at, pointer = len(block), 0, ffi.from_buffer(block)
            last = size < 2 * STRETCH_BYTES or start + size == end
            flags = library.MSF_VALIDATECRC | (library.MSF_ATENDOFFILE if last else 0)
            stop = size if last else STRETCH_BYTES
            while at < stop:
                status = parse(pointer + at, size - at, holder, flags, 0)
                if status == 0:
                    record, in_volume_header = holder[0], False
                    length, count = record.reclen, record.samplecnt
                    if count and record.samprate and record.encoding:
                        if joined:
                            reach = min(stop, at + STRETCH_BYTES)
                            length, count = _unbroken(block, at, reach, record)
                        yield start + at, length, count, record
                    at += length
                    continue
                in_volume_header = in_volume_header or bool(_VOLUME.match(block, at))
                if status < 0 and (in_volume_header or _PADDING.match(block, at)):
                    at += 64
                    continue
                clear_error_messages()
                cause = "is cut short" if status > 0 else "is damaged, or this is not miniSEED"
                problem = f"the record at byte {start + at:,} {cause}. Copy the file again."
                raise InputError.at(path, None, problem)
            start = end if last else start + at
    finally:
        library.msr3_free(holder)


@lru_cache(maxsize=4096)
def _codes(identifier: bytes) -> tuple[str, str, str, str]:
    text = identifier.decode("ascii", "ignore").removeprefix("FDSN:")
    network, station, location, channel = [*text.split("_", 3), "", "", ""][:4]
    short = channel.replace("_", "")
    return network, station, location, short if len(short) <= 3 else channel


@dataclass(slots=True)
class _Run:
    """Records whose times follow from the first one's time and the samples since."""

    identifier: bytes
    start_ns: int
    rate: float
    offset: int
    interval_ns: float
    tolerance_ns: float
    count: int = 0
    end: int = 0


def _new_run(identifier: bytes, start_ns: int, rate: float, offset: int) -> _Run:
    interval_ns = 1e9 / rate if rate > 0 else -1e9 * rate
    tolerance_ns = min(max(interval_ns / 10, 1.01e5), 1e6)  # version 2 rounds to 0.1 ms
    return _Run(identifier, start_ns, rate, offset, interval_ns, tolerance_ns)


def index(path: Path, content: bytes | None = None) -> list[Stretch]:
    """Every unbroken stretch. One ends when its records' times have drifted from its sample
    count by a tenth of a sample or 1 ms, however small each step was.

    A channel counts as clock-corrected if any of its records carries a time correction.
    ``content`` is the whole file, if the caller has read it already.
    """
    from pymseed import ffi

    size = len(content) if content else limits.checked_size(path)
    runs: list[_Run] = []
    current: dict[bytes, _Run] = {}
    corrected = set()
    try:
        with io.BytesIO(content) if content else path.open("rb", buffering=0) as file:
            for offset, length, count, record in _records(path, file, 0, size, joined=True):
                identifier, start_ns = ffi.string(record.sid), record.starttime
                run = current.get(identifier)
                if (
                    run is None
                    or run.rate != record.samprate
                    or abs(start_ns - run.start_ns - run.count * run.interval_ns) > run.tolerance_ns
                    or offset + length - run.offset > STRETCH_BYTES
                ):
                    run = _new_run(identifier, start_ns, record.samprate, offset)
                    current[identifier] = run
                    runs.append(run)
                run.count += count
                run.end = offset + length
                if record.extralength and b'"Correction"' in ffi.string(
                    record.extra, record.extralength
                ):
                    corrected.add(identifier)
    except OSError as error:
        raise InputError.at(path, None, f"{error.strerror}. Check its permissions.") from None
    if wrong := [run for run in runs if not 1 <= run.interval_ns < 1e17]:
        problem = f"the record at byte {wrong[0].offset:,} has an impossible sample rate."
        raise InputError.at(path, None, f"{problem} Copy the file again.")
    return [
        Stretch(
            *_codes(run.identifier),
            run.start_ns,
            run.interval_ns / 1e9,
            run.count,
            run.offset,
            run.end - run.offset,
            NAME,
            run.identifier in corrected,
        )
        for run in runs
    ]


def read(path: Path, kind: str, options: ReadOptions) -> Contents:
    stretches = index(path)
    if not stretches:
        raise InputError.at(path, None, "it holds no samples. Is it a log, or dataless SEED?")
    return as_contents(stretches, options.station)


def _unpack(path: Path, offset: int, record: Any) -> NDArray[Any]:
    from pymseed import clibmseed, ffi, get_error_messages

    get_error_messages()
    count = clibmseed.msr3_unpack_data(record, 0)
    failed = any("integrity" in message for message in get_error_messages())
    if failed or count != record.samplecnt or record.sampletype not in _SAMPLE_TYPES:
        problem = f"the samples of the record at byte {offset:,} cannot be decoded."
        raise InputError.at(path, None, f"{problem} The file is damaged; copy it again.")
    dtype = np.dtype(_SAMPLE_TYPES[record.sampletype])
    return np.frombuffer(ffi.buffer(record.datasamples, count * dtype.itemsize), dtype)


def read_spans(
    path: Path, byte_offset: int, byte_count: int, spans: Sequence[tuple[int, int]]
) -> list[Floats]:
    """Samples ``first`` up to ``stop`` of one stretch, for each span. Only the records that they
    touch are decoded.
    """
    from pymseed import ffi

    values = [np.full(stop - first, np.nan) for first, stop in spans]
    waiting = sorted(range(len(spans)), key=lambda i: spans[i], reverse=True)
    active: list[int] = []
    identifier, end = None, 0
    with path.open("rb", buffering=0) as file:
        for offset, _, count, record in _records(path, file, byte_offset, byte_offset + byte_count):
            identifier = identifier or ffi.string(record.sid)
            if ffi.string(record.sid) != identifier:
                continue
            begin, end = end, end + count
            while waiting and spans[waiting[-1]][0] < end:
                active.append(waiting.pop())
            if active:
                decoded = _unpack(path, offset, record)
                for i in active:
                    first, stop = spans[i]
                    low, high = max(first, begin), min(stop, end)
                    values[i][low - first : high - first] = decoded[low - begin : high - begin]
                active = [i for i in active if spans[i][1] > end]
            if not active and not waiting:
                break
    return values


def write(
    file: BinaryIO,
    codes: tuple[str, str, str, str],
    start_ns: int,
    interval_s: float,
    values: Floats,
    *,
    correction_s: float = 0.0,
    version: int = 2,
) -> None:
    """Append one stretch, in the most compact encoding that keeps every value exactly.

    ``correction_s`` is a time correction that ``start_ns`` already includes.
    """
    from pymseed import DataEncoding, MS3Record

    record = MS3Record()
    record.sourceid = "FDSN:" + "_".join([*codes[:3], *codes[3].ljust(3)]).replace(" ", "")
    record.formatversion, record.reclen, record.pubversion = version, 4096, 2
    record.starttime = start_ns if version == 3 else (start_ns + 500) // 1000 * 1000
    record.samprate = 1 / interval_s if interval_s <= 1 else -interval_s
    if correction_s:
        record.pubversion = 3
        record.set_extra_header("/FDSN/Time/Correction", float(correction_s))
    with np.errstate(over="ignore"):
        single = values.astype(np.float32)
    packed: NDArray[Any]
    if (values == np.rint(values)).all() and np.abs(values).max() < 2**28:
        record.encoding, packed, code = DataEncoding.STEIM2, values.astype(np.int32), "i"
    elif (single == values).all():
        record.encoding, packed, code = DataEncoding.FLOAT32, single, "f"
    else:
        record.encoding, packed, code = DataEncoding.FLOAT64, np.ascontiguousarray(values), "d"
    file.writelines(record.generate(packed, code))
