"""tomo2d velocity meshes, which hang from the seafloor.

The first line is ``nx nz water_speed air_speed``. Then come the x nodes, the seafloor depth at
each, the depths below it, and a column of speeds for each x, all in km and km/s.
"""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from ridgebase.errors import InputError
from ridgebase.formats import text
from ridgebase.formats.contract import Contents, ReadOptions
from ridgebase.formats.grids import Interface, Mesh, ModelFile, Values, check_nodes

NAME = "tomo2d-mesh"
KINDS = ("model",)

_AIR_KM_S = 0.33


def detect(path: Path, head: bytes) -> bool:
    content = text.decode_head(head)
    match = re.match(r"\s*(\d{1,9})[ \t]+\d+[ \t]+[\d.]+[ \t]+[\d.]+\s*\n(.*)", content)
    return (
        match is not None and int(match[1]) > 1 and len(match[2].split()) >= min(int(match[1]), 9)
    )


def read(path: Path, kind: str, options: ReadOptions) -> Contents:
    """P speed, with the mesh's seafloor as the interface ``seafloor``."""
    (line, first), *records = text.numbered_lines(path, options.encoding)
    fields = [*first.split(), "", "", ""]
    nx, nz = (text.integer(each, path, line, "the number of nodes") for each in fields[:2])
    water_km_s = text.number(fields[2], path, line, "the water speed")
    check_nodes(path, nx * nz)
    rows = []
    for line, record in records:
        try:
            rows.append(np.array(record.split(), dtype=np.float64))
        except ValueError:
            rows.append(np.array([text.number(x, path, line, "the value") for x in record.split()]))
    values = np.concatenate([np.empty(0), *rows])
    if min(nx, nz) < 1 or values.size != 2 * nx + nz + nx * nz:
        problem = f"{values.size:,} values do not make a mesh of {nx} by {nz}."
        raise InputError.at(path, line, f"{problem} Is the file cut short?")
    x_km, seafloor_km, z_km, speed = np.split(values, [nx, 2 * nx, 2 * nx + nz])
    bad = ~np.isfinite(values)
    bad[-speed.size :] |= ~((speed > 0.1) & (speed < 15))
    if bad.any():
        line = records[np.searchsorted(np.cumsum([len(x) for x in rows]), bad.argmax(), "right")][0]
        problem = (
            f"{values[bad.argmax()]:g} is not a distance in km or a speed in km/s. Correct it."
        )
        raise InputError.at(path, line, problem)
    model = ModelFile(
        {"vp": Mesh(x_km, np.zeros(1), z_km, speed.reshape(nx, 1, nz), "seafloor")},
        {"seafloor": Interface.along_line(x_km, seafloor_km)},
        water_speed_m_s=1000 * water_km_s,
    )
    return Contents(values={"model": model})


def write(
    path: Path, x_km: Values, seafloor_km: Values, z_km: Values, speed: Values, water_km_s: float
) -> None:
    """Write a mesh whose ``speed`` has shape (x, z)."""
    with path.open("w", encoding="ascii") as file:
        file.write(f"{x_km.size} {z_km.size} {water_km_s:.8g} {_AIR_KM_S}\n")
        for row in (x_km, seafloor_km, z_km, *speed):
            file.write(" ".join(f"{value:.9g}" for value in row) + "\n")
