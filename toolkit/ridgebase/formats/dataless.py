"""Dataless SEED, and the control headers of a full SEED volume."""

from __future__ import annotations

import re
from pathlib import Path

from ridgebase.errors import InputError
from ridgebase.formats import limits
from ridgebase.formats.contract import Contents, ReadOptions
from ridgebase.formats.inventory import read_inventory

NAME = "dataless"
KINDS = ("responses", "stations")

_VOLUME = re.compile(rb"[0-9]{6}V 0[01][0-9]")
_RECORD_POWER = re.compile(rb"010[ \d]{4}[ 0]\d\.\d([ 0][89]|1[0-6])")


def detect(path: Path, head: bytes) -> bool:
    return bool(_VOLUME.match(head))


def read(path: Path, kind: str, options: ReadOptions) -> Contents:
    size = limits.checked_size(path, limits.XML_BYTES)
    data = path.read_bytes()
    power = _RECORD_POWER.search(data, 8, 65536)
    if not _VOLUME.match(data) or not power:
        raise InputError.at(path, None, "this is not a SEED volume. Check --format.")
    if size % 2 ** int(power[1]):
        problem = f"it ends inside a record of {2 ** int(power[1])} bytes. Is the file cut short?"
        raise InputError.at(path, None, problem)
    return read_inventory(path, data, "SEED", kind, options.station)
