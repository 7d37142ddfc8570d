"""tomo2d travel times.

The number of gathers comes first. Each is a line ``s x z count``, then ``count`` lines of
``r x z code time uncertainty``, in km and seconds. Code 0 is a refraction and 1 a reflection.
"""

from __future__ import annotations

import re
from pathlib import Path
from statistics import median

import pandas as pd

from ridgebase.errors import InputError
from ridgebase.formats import text
from ridgebase.formats.contract import Contents, ReadOptions
from ridgebase.formats.profile_picks import profile_contents

NAME = "tomo2d-picks"
KINDS = ("picks",)

PHASES = {0: "Pg", 1: "PmP"}


def detect(path: Path, head: bytes) -> bool:
    return bool(re.match(r"\s*\d+\s*\n\s*s\s+[-.\d]", text.decode_head(head)[:400]))


def read(path: Path, kind: str, options: ReadOptions) -> Contents:
    """Picks with both their ends. The gathers are receivers' unless they lie above their traces."""
    records = text.numbered_lines(path, options.encoding)
    line, first = next(records)

    def fields(letter: str, count: int) -> list[str]:
        nonlocal line
        line, record = next(records, (line, ""))
        parts = record.split()
        if parts[:1] != [letter] or len(parts) != count + 1:
            problem = f"expected a line of `{letter}` and {count} numbers here or next."
            raise InputError.at(path, line, f"{problem} Is the file cut short, or a count wrong?")
        return parts[1:]

    def numbers(*written: str) -> list[float]:
        return [text.number(each, path, line, "the value") for each in written]

    rows: list[tuple[object, ...]] = []
    deeper_km = [0.0]
    for _ in range(text.integer(first, path, line, "the number of gathers")):
        *place, count = fields("s", 3)
        gather_km, gather_depth_km = numbers(*place)
        for _ in range(text.integer(count, path, line, "the number of picks")):
            x, z, written_code, *pick = fields("r", 5)
            x_km, depth_km, time_s, uncertainty_s = numbers(x, z, *pick)
            code = text.integer(written_code, path, line, "the phase code")
            ends = (gather_km, round(1000 * gather_depth_km, 6), x_km, round(1000 * depth_km, 6))
            rows.append((*ends, PHASES.get(code, str(code)), time_s, uncertainty_s, line))
            deeper_km.append(gather_depth_km - depth_km)
    if extra := next(records, None):
        raise InputError.at(path, extra[0], "this is beyond the counted picks. Correct the counts.")
    receivers = options.gather == "receiver" if options.gather else median(deeper_km) >= 0
    return profile_contents(
        path, rows, receivers, "code 0 is Pg and code 1 is PmP; see --phase-map"
    )


def write(path: Path, picks: pd.DataFrame) -> None:
    """Write rows with the columns of ``profile_picks.COLUMNS``, and ``code`` for ``phase``."""
    gathers = picks.groupby(["gather_km", "gather_depth_m"])
    with path.open("w", encoding="ascii") as file:
        file.write(f"{gathers.ngroups}\n")
        for (x_km, depth_m), block in gathers:
            file.write(f"s {x_km:10.4f} {depth_m / 1000:9.5f} {len(block):5d}\n")
            for row in block.sort_values(["code", "trace_km"]).itertuples():
                place = f"{row.trace_km:10.4f} {row.trace_depth_m / 1000:9.5f}"
                times = f"{row.travel_time_s:10.6f} {row.uncertainty_s:9.6f}"
                file.write(f"r {place} {row.code:3d} {times}\n")
