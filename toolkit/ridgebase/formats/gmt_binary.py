"""GMT's native binary grids: an 892-byte header, then the rows from north to south."""

from __future__ import annotations

import struct
from pathlib import Path

import numpy as np

from ridgebase.errors import InputError
from ridgebase.formats import limits
from ridgebase.formats.contract import Contents, ReadOptions
from ridgebase.formats.grids import check_nodes, depth_grid

NAME = "gmt-binary"
KINDS = ("bathymetry",)

_HEADER_BYTES = 892


def _header(head: bytes) -> tuple[str, tuple[float, ...]] | None:
    """The byte order, if one makes the region, the spacing and the counts agree."""
    for order in "<>" if len(head) >= 92 else "":
        fields = struct.unpack_from(order + "3i10d", head)
        nx, ny, pixels, west, east, south, north, _, _, dx, dy = fields[:11]
        if min(nx, ny) > 1 and pixels in (0, 1) and dx > 0 and dy > 0:
            misses = ((east - west) / dx + 1 - pixels - nx, (north - south) / dy + 1 - pixels - ny)
            if all(abs(each) < 0.01 for each in misses):
                return order, fields
    return None


def detect(path: Path, head: bytes) -> bool:
    return _header(head) is not None


def read(path: Path, kind: str, options: ReadOptions) -> Contents:
    """``values["grid"]``. The header does not name the cells' type, so the file's size does."""
    size = limits.checked_size(path)
    with path.open("rb") as file:
        head = file.read(_HEADER_BYTES)
    if (header := _header(head)) is None:
        raise InputError.at(path, None, "this is not a GMT binary grid. Check --format.")
    order, (nx, ny, pixels, west, _, _, north, low, high, dx, dy, scale, offset) = header
    check_nodes(path, nx * ny)
    cell_bytes, spare = divmod(size - _HEADER_BYTES, int(nx * ny))
    cell_types = [] if spare else {2: ["i2"], 4: ["f4", "i4"], 8: ["f8"]}.get(cell_bytes, [])
    for cell_type in cell_types:
        raw = np.fromfile(path, order + cell_type, offset=_HEADER_BYTES).reshape(int(ny), int(nx))
        with np.errstate(all="ignore"):
            z = raw.astype(np.float64) * (scale or 1) + offset
        if cell_type[0] == "i":
            z[raw == np.iinfo(raw.dtype).min] = np.nan
        known = z[np.isfinite(z)]
        if known.size and np.allclose([known.min(), known.max()], [low, high], atol=1 + abs(scale)):
            x, y = (
                west + dx * (np.arange(nx) + pixels / 2),
                north - dy * (np.arange(ny) + pixels / 2),
            )
            labelled = b"degree" in head[92:172].lower() or b"lon" in head[92:172].lower()
            return Contents(values={"grid": depth_grid(path, x, y, z, labelled=labelled)})
    raise InputError.at(path, None, "the cells do not match the header. Is the file cut short?")
