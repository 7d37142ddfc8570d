"""What a channel records, as far as its code says."""

from __future__ import annotations

from typing import Literal

from ridgebase.physics.responses import is_pressure_channel

Sense = Literal["pressure", "vertical", "horizontal"]


def sense_of(channel: str) -> Sense | None:
    """By the SEED code, a lone letter or a plain word; None if the code does not tell.

    >>> [sense_of(code) for code in ("00.EDH", "hydrophone", "vert", "BH2", "R", "1")]
    ['pressure', 'pressure', 'vertical', 'horizontal', 'horizontal', None]
    """
    code = channel.rpartition(".")[2].upper()
    if is_pressure_channel(code) or code.startswith("PRES"):
        return "pressure"
    if code.endswith("Z") or code.startswith("VERT"):
        return "vertical"
    if code.startswith(("HORIZ", "NORTH", "EAST", "RADIAL", "TRANS")):
        return "horizontal"
    numbered = len(code) > 1 and code.endswith(("1", "2"))
    return "horizontal" if len(code) <= 3 and (numbered or code.endswith((*"NERTXY",))) else None
