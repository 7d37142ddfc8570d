"""rayinvr's v.in: layers, each with a top boundary and speeds along its top and bottom.

The layers are sampled onto a mesh hung from the seafloor. Each node takes the mean slowness of the
depths nearest it, so vertical travel times survive the smoothing of the steps.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ridgebase.errors import InputError
from ridgebase.formats import text
from ridgebase.formats.contract import Contents, ReadOptions
from ridgebase.formats.grids import Interface, Mesh, ModelFile, Values

NAME = "rayinvr-model"
KINDS = ("model",)

_WATER_KM_S = (1.4, 1.56)
_MOST_COLUMNS = 2000
_FINEST_KM, _GROWTH, _COARSEST_SHARE = 0.025, 1.03, 1 / 250


@dataclass(frozen=True)
class _Nodes:
    """A function of distance: linear between nodes, and constant if there is one."""

    x_km: Values
    values: Values

    def at(self, x_km: Values) -> Values:
        return np.asarray(np.interp(x_km, self.x_km, self.values))


def detect(path: Path, head: bytes) -> bool:
    decimals = r"[ \d-]*+\.[ \d.-]*+\n"
    pattern = rf"\s*1 {decimals} *[01] {decimals}[ \d-]++\n *1 "
    return bool(re.match(pattern, text.decode_head(head)[:600]))


def _row(path: Path, line: int, record: str) -> tuple[int, list[float]]:
    """The integer and the values of a line, whose fixed columns may run together."""
    fields = record.split()
    if any(each.count(".") > 1 or "-" in each[1:] for each in fields):
        body = record[3:].rstrip()
        width = max(1, round(len(body) / max(1, body.count("."))))
        fields = [record[:2], *(body[at : at + width] for at in range(0, len(body), width))]
    values = [text.number(each, path, line, "the value") for each in fields[1:]]
    return text.integer(fields[0], path, line, "the layer number or continuation flag"), values


def _blocks(path: Path, encoding: str | None) -> Iterator[_Nodes]:
    """Boundary, top speed and bottom speed in turn. Lines of inversion flags are passed over."""
    lines = [each for each in text.numbered_lines(path, encoding) if "." in each[1]]
    x_km: list[float] = []
    values: list[float] = []
    count = line = 0
    for (first, across), (line, below) in zip(lines[::2], lines[1::2], strict=False):
        (layer, nodes), (continues, row) = _row(path, first, across), _row(path, line, below)
        x_km, values = x_km + nodes, values + row
        if (
            layer != count // 3 + 1
            or len(nodes) != len(row)
            or not row
            or (np.diff(x_km) <= 0).any()
        ):
            problem = (
                f"expected increasing distances for layer {count // 3 + 1}, and a value below each."
            )
            raise InputError.at(path, first, f"{problem} Is a line missing or cut short?")
        if not continues:
            yield _Nodes(np.array(x_km), np.array(values))
            x_km, values, count = [], [], count + 1
    if x_km or len(lines) % 2 or count % 3 != 1 or count < 4:
        problem = "the model does not end with its bottom boundary. Is the file cut short?"
        raise InputError.at(path, line or None, problem)


def _distance_nodes(blocks: list[_Nodes]) -> Values:
    """The model's own nodes, with more in any wide gaps."""
    own = np.unique(np.concatenate([each.x_km for each in blocks]))
    if own.size > _MOST_COLUMNS:
        return np.linspace(own[0], own[-1], _MOST_COLUMNS)
    even = np.linspace(own[0], own[-1], 201)
    apart = np.abs(even[:, None] - own).min(axis=1) > np.ptp(own) / 400
    return np.union1d(own, even[apart].round(3))


def _depth_nodes(thickness_km: float) -> Values:
    nodes, step = [0.0], min(_FINEST_KM, thickness_km * _COARSEST_SHARE)
    while nodes[-1] + 1.5 * step < thickness_km:
        nodes.append(round(nodes[-1] + step, 6))
        step = min(step * _GROWTH, thickness_km * _COARSEST_SHARE)
    return np.array([*nodes, thickness_km])


def _vertical_time_s(depth_km: Values, edges: Values, top: Values, bottom: Values) -> Values:
    """Time down to ``depth_km`` (x, z) through layers (layer, x), and on below the last."""
    time_s = np.maximum(depth_km - edges[-1][:, None], 0) / bottom[-1][:, None]
    for upper, lower, first, last in zip(edges, edges[1:], top, bottom, strict=False):
        thickness = (lower - upper)[:, None]
        inside = np.clip(depth_km - upper[:, None], 0, thickness)
        rise = (last / first - 1)[:, None] * inside / np.where(thickness > 0, thickness, 1)
        mean = np.divide(np.log1p(rise), rise, out=np.ones_like(rise), where=np.abs(rise) > 1e-12)
        time_s += inside / first[:, None] * mean
    return np.asarray(time_s)


def read(path: Path, kind: str, options: ReadOptions) -> Contents:
    """P speed, the seafloor, and each deeper boundary as ``boundary3``, ``boundary4`` and so on."""
    blocks = list(_blocks(path, options.encoding))
    x_km = _distance_nodes(blocks)
    edges = np.maximum.accumulate([each.at(x_km) for each in blocks[::3]])
    top, bottom = (np.array([each.at(x_km) for each in blocks[part::3]]) for part in (1, 2))
    for layer in range(len(top)):
        # A speed of zero means no step at the top, or no gradient at the bottom.
        top[layer] = top[layer] if top[layer].any() or not layer else bottom[layer - 1]
        bottom[layer] = bottom[layer] if bottom[layer].any() else top[layer]
    slowest, fastest = np.minimum(top, bottom).min(axis=1), np.maximum(top, bottom).max(axis=1)
    if slowest.min() < 0.1 or fastest.max() > 15:
        raise InputError.at(path, None, "a speed is outside 0.1..15 km/s. Correct it.")
    rock = int(np.argmax(fastest > _WATER_KM_S[1]))
    thickness_km = float((edges[-1] - edges[rock]).max())
    if not 1e-3 < thickness_km < 6400:
        raise InputError.at(path, None, "the model has no thickness of rock in km. Correct it.")
    z_km = _depth_nodes(thickness_km)
    cells = np.concatenate([[0], (z_km[1:] + z_km[:-1]) / 2, z_km[-1:]])
    time_s = _vertical_time_s(edges[rock][:, None] + cells, edges[rock:], top[rock:], bottom[rock:])
    speed = np.diff(cells) / np.diff(time_s, axis=1)
    interfaces = {
        "seafloor" if index == rock else f"boundary{index + 1}": Interface.along_line(
            x_km, edges[index]
        )
        for index in range(rock, len(top))
    }
    wet = slowest[:rock] >= _WATER_KM_S[0]
    water_m_s = float(500 * (top[:rock] + bottom[:rock])[wet].mean()) if wet.any() else None
    mesh = Mesh(x_km, np.zeros(1), z_km, speed[:, None, :], "seafloor")
    note = f"sampled {len(top) - rock} layers of rock onto {x_km.size} by {z_km.size} nodes"
    return Contents(
        values={"model": ModelFile({"vp": mesh}, interfaces, water_speed_m_s=water_m_s)},
        notes=(note,),
    )
