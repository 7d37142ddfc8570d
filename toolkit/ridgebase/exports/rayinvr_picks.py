"""Exporting picks for rayinvr."""

from __future__ import annotations

from itertools import count
from pathlib import Path

from ridgebase.context import Context
from ridgebase.declaration import export
from ridgebase.errors import InputError
from ridgebase.exports.support.pick_rows import LineSelection, along_line, chosen_picks
from ridgebase.formats.rayinvr_picks import write


@export(reads=("picks",))
def rayinvr_picks(data: Context, path: Path, parameters: LineSelection) -> None:
    """Write picks as rayinvr's tx.in.

    A phase that is a number keeps it as its code, and others take the lowest codes left.
    """
    picks = along_line(data, chosen_picks(data, parameters, used_only=True), parameters)
    phases = sorted(picks["phase"].unique())
    numbered = {name: int(name) for name in phases if name.isdecimal() and int(name)}
    codes = numbered | parameters.phase_codes
    if not all(0 < code < 10**9 for code in codes.values()):
        raise InputError("rayinvr's phase codes are positive. Correct --phase-codes.")
    free = (code for code in count(1) if code not in codes.values())
    codes |= {name: next(free) for name in phases if name not in codes}
    write(path, picks.assign(code=picks["phase"].map(codes)))
    key = ",".join(f"{codes[name]}={name}" for name in phases)
    data.note(f"Wrote {len(picks):,} picks, with the codes {key}.")
