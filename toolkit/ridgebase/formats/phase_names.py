"""Phase names as people and older programs write them."""

from __future__ import annotations

from ridgebase.formats.plain.numbers import plain

_CRUSTAL = {name.upper(): name for name in ("Pw", "Pws", "Pg", "Pn", "PmP", "Sg", "Sn", "SmS")}


def phase_name(written: str) -> str:
    """Undo the capitals or full stop that typing adds. ``pP`` and ``PP`` stay distinct."""
    name = plain(written).removesuffix(".")
    return _CRUSTAL.get(name.upper(), name) if name.isupper() or name.islower() else name
