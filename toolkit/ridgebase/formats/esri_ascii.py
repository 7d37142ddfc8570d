"""ESRI ASCII grids, as GMRT, GEBCO and GMT can write them."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from ridgebase.errors import InputError
from ridgebase.formats import text
from ridgebase.formats.contract import Contents, ReadOptions
from ridgebase.formats.grids import check_nodes, depth_grid

NAME = "esri-ascii"
KINDS = ("bathymetry",)


def detect(path: Path, head: bytes) -> bool:
    return bool(re.match(r"\s*ncols\s+\d+\s+nrows\s", text.decode_head(head)[:200], re.IGNORECASE))


def read(path: Path, kind: str, options: ReadOptions) -> Contents:
    """``values["grid"]``."""
    header: dict[str, float] = {}
    rows, line = [np.empty(0)], 0
    for line, record in text.numbered_lines(path, options.encoding):
        fields = record.split()
        if len(rows) == 1 and len(fields) == 2 and re.fullmatch("[A-Za-z_]{4,}", fields[0]):
            absent = fields[1].lower() == "nan"
            header[fields[0].lower()] = (
                np.nan if absent else text.number(fields[1], path, line, fields[0])
            )
            continue
        try:
            rows.append(np.array(fields, dtype=np.float64))
        except ValueError:
            rows.append(np.array([text.number(each, path, line, "the cell") for each in fields]))
    nx, ny, step = (np.nan_to_num(header.get(key, 0)) for key in ("ncols", "nrows", "cellsize"))
    check_nodes(path, nx * ny)
    z = np.concatenate(rows)
    if min(nx, ny, step) <= 0 or z.size != int(nx) * int(ny) or not z.size:
        problem = f"{z.size:,} cells do not fill ncols by nrows of cellsize. Is the file cut short?"
        raise InputError.at(path, line, problem)
    x, y = (
        header.get(f"{axis}llcenter", header.get(f"{axis}llcorner", np.nan) + step / 2)
        + step * np.arange(int(count))
        for axis, count in (("x", nx), ("y", ny))
    )
    z_m = np.where(z == header.get("nodata_value", -9999), np.nan, z).reshape(y.size, x.size)
    return Contents(values={"grid": depth_grid(path, x, y[::-1], z_m, labelled=False)})
