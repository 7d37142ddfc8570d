"""Gathers that are planned where the archive is open, and loaded wherever the files can be read."""

from __future__ import annotations

import os
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from ridgebase.archive.objects import sha256_of
from ridgebase.errors import DataError
from ridgebase.formats import miniseed, samples
from ridgebase.physics.arrays import Floats, Ints
from ridgebase.physics.clipping import clipped_samples
from ridgebase.physics.gather import Gather

STORED_ARRAY = "array"
"""The encoding of traces that a method stored. Their offsets count bytes of a float64 array."""

ALWAYS_HASHED_BYTES = 2**28
"""A larger file is trusted while it keeps its size and modification time."""


@lru_cache(maxsize=2**16)
def _hash_while_unchanged(path: Path, *_status: int) -> str:
    return sha256_of(path)


@dataclass(frozen=True)
class WaveformFile:
    """A file as it was indexed."""

    path: Path
    sha256: str
    size_bytes: int
    modified_ns: int | None = None

    def _is_intact(self, status: os.stat_result) -> bool:
        if status.st_size != self.size_bytes:
            return False
        if status.st_size > ALWAYS_HASHED_BYTES and status.st_mtime_ns == self.modified_ns:
            return True
        stamps = (status.st_ino, status.st_mtime_ns, status.st_ctime_ns)
        return _hash_while_unchanged(self.path, *stamps) == self.sha256

    def check(self) -> None:
        """Raise unless the file holds what was indexed."""
        try:
            intact = self._is_intact(self.path.stat())
        except OSError as error:
            raise DataError(
                f"Waveform file {self.path} is missing or unreadable ({error.strerror}). Restore "
                "it, or if its folder has moved, say where to with `ridgebase repoint`."
            ) from None
        if not intact:
            raise DataError(
                f"Waveform file {self.path} has changed since it was ingested. Restore it, or "
                "ingest it again."
            )


@dataclass(frozen=True)
class Pieces:
    """Runs of ``count`` samples of one file, each bound for a ``row`` and ``column`` of a gather.

    A run starts at sample ``first`` of the stretch that lies at ``byte_offset``.
    """

    file: WaveformFile
    encoding: str
    row: Ints
    column: Ints
    count: Ints
    first: Ints
    byte_offset: Ints
    byte_count: Ints
    gain: Floats


def read_pieces(pieces: Pieces) -> list[Floats]:
    """The samples of each run as they are stored, from a file that is checked first."""
    pieces.file.check()
    path, first, count = pieces.file.path, pieces.first, pieces.count
    runs: dict[int, Floats] = {}
    if pieces.encoding == STORED_ARRAY:
        import pyarrow.parquet as pq

        with pq.ParquetFile(path) as file:
            flat = file.read()["samples"][0].values.to_numpy()
        starts = pieces.byte_offset // 8 + first
        return [flat[start : start + size] for start, size in zip(starts, count, strict=True)]
    if pieces.encoding == miniseed.NAME:
        for offset in np.unique(pieces.byte_offset):
            which = np.flatnonzero(pieces.byte_offset == offset).tolist()
            spans = [(int(first[i]), int(first[i] + count[i])) for i in which]
            size = int(pieces.byte_count[which[0]])
            runs.update(
                zip(which, miniseed.read_spans(path, int(offset), size, spans), strict=True)
            )
    else:
        starts = pieces.byte_offset + first * samples.width(pieces.encoding)
        for size in np.unique(count).tolist():
            which = np.flatnonzero(count == size).tolist()
            rows = samples.read_rows(path, starts[which], size, pieces.encoding)
            runs.update(zip(which, rows, strict=True))
    return [runs[i] for i in range(len(count))]


@dataclass(frozen=True)
class GatherRequest:
    """All of a ``Gather`` but its samples. It is small, and can be sent to another process."""

    station: str
    channel: str
    sources: tuple[str, ...]
    interval_s: float
    sample_count: int
    start_s: Floats
    offset_km: Floats
    correction_s: Floats
    clip_level: Floats
    units: str | None
    pieces: tuple[Pieces, ...]

    def __len__(self) -> int:
        return len(self.sources)

    def load(self) -> Gather:
        """Read the samples. Where stretches overlap and disagree, neither is believed."""
        values = np.full((len(self), self.sample_count), np.nan)
        written = np.zeros(values.shape, dtype=np.bool_)
        for pieces in self.pieces:
            places = zip(pieces.row.tolist(), pieces.column.tolist(), pieces.gain, strict=True)
            for (row, column, gain), run in zip(places, read_pieces(pieces), strict=True):
                span = row, slice(column, column + len(run))
                new = run if gain == 1 else run * gain
                if written[span].any():
                    new = np.where(written[span] & (values[span] != new), np.nan, new)
                values[span], written[span] = new, True
        values[np.isinf(values)] = np.nan
        return Gather(
            station=self.station,
            channel=self.channel,
            sources=self.sources,
            samples=values,
            interval_s=self.interval_s,
            start_s=self.start_s,
            offset_km=self.offset_km,
            correction_s=self.correction_s,
            clipped=clipped_samples(values, self.clip_level),
            units=self.units,
        )
