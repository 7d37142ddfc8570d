"""Exporting picks for tomo2d."""

from __future__ import annotations

from pathlib import Path

from ridgebase.context import Context
from ridgebase.declaration import export
from ridgebase.errors import DataError
from ridgebase.exports.support.pick_rows import LineSelection, along_line, chosen_picks
from ridgebase.formats.tomo2d_picks import write

_CODES = {"P": 0, "Pg": 0, "Pn": 0, "PmP": 1}


@export(reads=("picks",))
def tomo2d_picks(data: Context, path: Path, parameters: LineSelection) -> None:
    """Write picks for tomo2d: P, Pg and Pn as refractions (0), and PmP as reflections (1)."""
    picks = chosen_picks(data, parameters, used_only=True)
    code = picks["phase"].map(_CODES | parameters.phase_codes)
    others = ", ".join(sorted(picks["phase"][code.isna()].unique()))
    if code.isna().all():
        raise DataError(f"tomo2d has no code for {others}. Give 0 or 1 with --phase-codes.")
    if others:
        data.warn(
            f"Left out {code.isna().sum():,} picks of {others}. Keep them with --phase-codes."
        )
    picks = along_line(data, picks.assign(code=code.astype("Int64"))[code.notna()], parameters)
    if picks[["gather_depth_m", "trace_depth_m"]].isna().any(axis=None):
        raise DataError("tomo2d needs the depth of every shot and station. Ingest those first.")
    write(path, picks)
    data.note(f"Wrote {len(picks):,} picks.")
