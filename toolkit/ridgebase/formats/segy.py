"""SEG-Y, revisions 0 to 2."""

from __future__ import annotations

from pathlib import Path

from ridgebase.formats.contract import Contents, ReadOptions
from ridgebase.formats.segy_index import SegyOptions, index_traces
from ridgebase.formats.segy_layout import byte_order, segy_layout

NAME = "segy"
KINDS = ("waveforms",)
FALLBACK = True
"""SEG-Y has no signature, so formats that have one are asked first."""


def detect(path: Path, head: bytes) -> bool:
    from ridgebase.formats import su

    return byte_order(head) is not None and not su.detect(path, head)


def read(path: Path, kind: str, options: ReadOptions) -> Contents:
    sample_format = options.sample_format if isinstance(options, SegyOptions) else None
    return index_traces(segy_layout(path, sample_format), options)
