"""From the meshes and tables in files to fields of rock."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ridgebase.errors import InputError
from ridgebase.formats.grids import Datum, Mesh, ModelFile
from ridgebase.ingest.support.places import refuse_rows
from ridgebase.physics.arrays import Bools, Floats
from ridgebase.physics.geodesy import LocalFrame
from ridgebase.physics.model import APPRAISALS, COLUMNS, Field, Grid
from ridgebase.physics.soundings import continuous_longitude
from ridgebase.physics.surface import Surface

_WATER_KM_S = (1.4, 1.56)


def _profile(rows: pd.DataFrame, depth: str, name: str, datum: Datum) -> Mesh:
    rows = rows.dropna(subset=name)
    rows = rows[::-1] if rows[depth].is_monotonic_decreasing and rows[depth].nunique() > 1 else rows
    problem = f"depth {{{depth}:g}} km is above the row before. Sort the rows by depth."
    refuse_rows(rows, rows[depth].diff() < 0, problem)
    problem = f"depth {{{depth}:g}} km is given a third time. A step takes two rows."
    refuse_rows(rows, rows[depth].diff(2) == 0, problem)
    values = rows[name].to_numpy(float)[None, None, :]
    return Mesh(np.zeros(1), np.zeros(1), rows[depth].to_numpy(float), values, datum)


def table_model(rows: pd.DataFrame) -> ModelFile:
    """A profile, or a grid if the rows have positions. An empty cell is a node left out."""
    depth = "depth_bsf_km" if "depth_bsf_km" in rows else "depth_km"
    datum: Datum = "seafloor" if depth == "depth_bsf_km" else "sea-level"
    names = {
        key: name for key, name in COLUMNS.items() if name in rows and rows[name].notna().any()
    }
    if "qp" in names:
        refuse_rows(
            rows, rows["qp"] <= 0, "qp {qp:g} is not positive. Correct it or leave it empty."
        )
    geographic = "latitude" in rows
    across = rows.reindex(columns=["longitude", "latitude"] if geographic else ["x_km", "y_km"])
    x, y = across.fillna(0.0).to_numpy(float).T
    if not np.ptp(x) + np.ptp(y):
        return ModelFile({key: _profile(rows, depth, name, datum) for key, name in names.items()})
    places = (continuous_longitude(x) if geographic else x, y, rows[depth].to_numpy(float))
    axes, index = zip(*(np.unique(each, return_inverse=True) for each in places), strict=True)
    shape = tuple(axis.size for axis in axes)
    if np.prod(shape, dtype=float) > 4 * len(rows):
        problem = "the rows do not lie on a grid. Give every position the same depths."
        raise InputError.at(rows["from_file"].iloc[0], None, problem)
    node = np.ravel_multi_index(index, shape)
    refuse_rows(rows, pd.Series(node).duplicated(), "this node is given twice. Keep one row.")
    meshes = {}
    for quantity, name in names.items():
        values = np.full(shape, np.nan)
        values.flat[node] = rows[name]
        meshes[quantity] = Mesh(axes[0], axes[1], axes[2], values, datum, geographic)
    return ModelFile(meshes)


def _filled(values: Floats) -> Floats:
    """Empty nodes take the nearest value in their own column, or failing that in their row."""
    from scipy.ndimage import distance_transform_edt

    nearest = distance_transform_edt(
        np.isnan(values), sampling=(1e4, 1e4, 1), return_distances=False, return_indices=True
    )
    return np.asarray(values[tuple(nearest)])


def _in_frame(mesh: Mesh, frame: LocalFrame) -> Mesh:
    """A mesh in longitude and latitude, interpolated to as many nodes in a local frame."""
    degrees = Grid(mesh.x, mesh.y, mesh.z_km)
    local = frame.to_local(*np.meshgrid(mesh.y, mesh.x))
    x_km, y_km = (
        np.linspace(each.min(), each.max(), axis.size)
        for each, axis in zip(local, (mesh.x, mesh.y), strict=True)
    )
    latitude, longitude = frame.to_geographic(*np.meshgrid(x_km, y_km, indexing="ij"))
    longitude = (longitude - mesh.x.mean() + 180) % 360 - 180 + mesh.x.mean()
    values = degrees.interpolate(mesh.values, longitude[..., None], latitude[..., None], mesh.z_km)
    return Mesh(x_km, y_km, mesh.z_km, values, mesh.datum)


@dataclass(frozen=True)
class Water:
    """A layer with the speed of water, on top of a model hung from sea level.

    ``vs_km_s`` is its usual S speed, or NaN if the model gives none.
    """

    seafloor: Surface
    speed_m_s: float
    vs_km_s: float
    everywhere: bool


def _wet(vp: Mesh) -> Bools | None:
    """The nodes above the first rock, if the top of the model is water."""
    wet = np.logical_and.accumulate(~(vp.values > _WATER_KM_S[1]), axis=2)
    deep = wet[:, :, :2].all(axis=2) & (vp.values[:, :, min(1, vp.z_km.size - 1)] >= _WATER_KM_S[0])
    return wet if vp.datum == "sea-level" and deep.any() and not wet[:, :, -1].any() else None


def _top_layer(meshes: Mapping[str, Mesh], frame: LocalFrame | None) -> Water | None:
    vp, vs = meshes.get("vp"), meshes.get("vs")
    if vp is None or (wet := _wet(vp)) is None:
        return None
    seafloor, shear = Surface(vp.x, vp.y, vp.z_km[wet.sum(axis=2)], frame=frame), np.empty(0)
    if vs and vs.datum == "sea-level":
        shear = vs.values[vs.z_km < seafloor.at(vs.x[:, None], vs.y[None, :])[..., None]]
    vs_km_s = float(np.median(shear)) if shear.size else np.nan
    speed_m_s = 1000 * float(np.median(vp.values[wet]))
    return Water(seafloor, speed_m_s, vs_km_s, everywhere=bool(wet[:, :, 0].all()))


def _without_water(mesh: Mesh, seafloor: Surface) -> Mesh:
    """A mesh whose nodes in the water take the value of the rock below."""
    bottom_km = seafloor.at(mesh.x[:, None], mesh.y[None, :])[..., None]
    above_step = np.diff(mesh.z_km, append=np.inf) == 0
    wet = (mesh.z_km < bottom_km) | ((mesh.z_km == bottom_km) & above_step)
    if mesh.datum != "sea-level" or wet.all():
        return mesh
    kept = ~wet.all(axis=(0, 1))
    values = np.where(wet, np.nan, mesh.values)[:, :, kept]
    return replace(mesh, z_km=mesh.z_km[kept], values=_filled(values), appraisals={})


def rock_fields(
    meshes: Mapping[str, Mesh],
    frame: LocalFrame | None,
    warn: Callable[[str], None],
    is_water: Callable[[Water], bool],
) -> tuple[dict[str, Field], Water | None]:
    """Fields with no empty nodes and no water, and the water that was taken off.

    ``is_water`` judges a top layer that has the speed of water, as soil and mud also can.
    """
    ready, water = {}, None
    for quantity, mesh in meshes.items():
        if empty := int(np.isnan(mesh.values).sum()):
            warn(f"{empty:,} empty nodes of {quantity} were given the nearest value.")
            mesh = replace(mesh, values=_filled(mesh.values))
        ready[quantity] = _in_frame(mesh, frame) if mesh.geographic and frame else mesh
    if (layer := _top_layer(ready, frame)) and is_water(layer):
        water = layer
        ready = {name: _without_water(mesh, layer.seafloor) for name, mesh in ready.items()}
    fields = {}
    for quantity, mesh in ready.items():
        placed = frame if mesh.x.size * mesh.y.size > 1 else None
        known = {name: each for name, each in mesh.appraisals.items() if name in APPRAISALS}
        grid = Grid(mesh.x, mesh.y, mesh.z_km, mesh.datum, placed)
        fields[quantity] = Field(grid, mesh.values, **known)
    return fields, water
