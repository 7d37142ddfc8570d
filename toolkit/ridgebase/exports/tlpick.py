"""Exporting picks for TomoLab."""

from __future__ import annotations

import re
from pathlib import Path

from pydantic import Field

from ridgebase.context import Context
from ridgebase.declaration import export
from ridgebase.exports.support.pick_rows import PickSelection, chosen_picks
from ridgebase.formats.tlpick import too_long, write
from ridgebase.messages import some


class TlpickParameters(PickSelection):
    split: bool = Field(
        False, description="Write a folder of tlPick_STATION_PHASE.dat files, as TomoLab expects"
    )


@export(reads=("picks",))
def tlpick(data: Context, path: Path, parameters: TlpickParameters) -> None:
    """Write picks as tlPick, with their channels, filters, pickers and use flags."""
    picks = chosen_picks(data, parameters, used_only=False)
    picks = picks.assign(order=picks["source"].str.zfill(20)).sort_values(
        ["station", "phase", "order"]
    )
    if parameters.split:
        path.mkdir()
        names = (picks["station"] + "_" + picks["phase"]).str.replace(r"[^\w.-]", "-", regex=True)
        for name, rows in picks.groupby(names):
            write(path / f"tlPick_{name}.dat", rows)
    else:
        write(path, picks)
    if not all(re.fullmatch("[0-9]+", code) for code in picks["source"].unique()):
        data.warn("TomoLab expects whole numbers for sources, and some of these are names.")
    if codes := too_long(picks):
        data.warn(f"TomoLab cannot read this: {some(codes)} will not fit its fixed columns.")
    data.note(f"Wrote {len(picks):,} picks.")
