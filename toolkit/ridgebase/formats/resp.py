"""RESP: the blockettes of a SEED response as text."""

from __future__ import annotations

import re
from pathlib import Path

from ridgebase.errors import InputError
from ridgebase.formats import limits
from ridgebase.formats.contract import Contents, ReadOptions
from ridgebase.formats.inventory import read_inventory
from ridgebase.formats.text import decode_head, read_text

NAME = "resp"
KINDS = ("responses",)

_STATION = re.compile(r"^B050F03\s", re.MULTILINE)
_FIELD = re.compile(r"^B0\d\dF\d\d", re.MULTILINE)
_LAST_FIELDS = ("B058F05", "B058F06", "B062F14", "B062F15")


def detect(path: Path, head: bytes) -> bool:
    return bool(_STATION.search(decode_head(head)))


def read(path: Path, kind: str, options: ReadOptions) -> Contents:
    limits.checked_size(path, limits.XML_BYTES)
    text = read_text(path)
    if not _STATION.search(text):
        raise InputError.at(path, None, "this is not RESP: it has no B050F03. Check --format.")
    *_, last = _FIELD.finditer(text)
    if last[0] not in _LAST_FIELDS:
        problem = "the response stops before its last gain. Is the file cut short?"
        raise InputError.at(path, text.count("\n", 0, last.start()) + 1, problem)
    return read_inventory(path, text.encode("ascii", "replace"), "RESP", kind, options.station)
