"""Seismic Unix files, in either byte order."""

from __future__ import annotations

from pathlib import Path

from ridgebase.errors import InputError
from ridgebase.formats.contract import Contents, ReadOptions
from ridgebase.formats.segy_headers import TRACE
from ridgebase.formats.segy_index import index_traces
from ridgebase.formats.segy_layout import byte_order, su_layout

NAME = "su"
KINDS = ("waveforms",)
FALLBACK = True


def detect(path: Path, head: bytes) -> bool:
    """Traces that fill the file, the first with a sample interval and a header that is not text."""
    if not any(head[TRACE["interval"].span]) or head[:116].count(0) < 20:
        return False
    try:
        su_layout(path)
    except InputError:
        return path.suffix.lower() == ".su" and byte_order(head) is None
    return True


def read(path: Path, kind: str, options: ReadOptions) -> Contents:
    return index_traces(su_layout(path), options)
