"""The ray paths behind predictions."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from ridgebase.errors import DataError
from ridgebase.physics.geodesy import LocalFrame
from ridgebase.physics.paths import Paths
from ridgebase.repositories.grids import frame_attributes, frame_of
from ridgebase.repositories.subjects import Repositories

_COORDINATES = ("x_km", "y_km", "depth_km")


@dataclass(frozen=True)
class StoredRays:
    """One phase's paths, the ``source`` and ``station`` of each, and the frame they are in."""

    pairs: pd.DataFrame
    paths: Paths
    frame: LocalFrame | None


def write_rays(run: Repositories, phase: str, rays: StoredRays) -> None:
    """Store a phase's rays as Parquet: a row for each, with a list for each coordinate."""
    columns = {name: pa.array(rays.pairs[name].tolist()) for name in ("source", "station")}
    for name, values in zip(_COORDINATES, rays.paths.points_km.T, strict=True):
        columns[name] = pa.LargeListArray.from_arrays(rays.paths.offsets, values.astype(np.float32))
    said = {key: repr(value) for key, value in frame_attributes(rays.frame).items()}
    name = run.objects.put_table(pa.table(columns, metadata=said))
    run.table("rays").merge(
        pd.DataFrame([{"phase": phase, "object": name, "rays": len(rays.paths)}])
    )


def read_rays(data: Repositories, phase: str, dataset: str | None = None) -> StoredRays:
    """The stored rays of a phase."""
    for name in data.table("rays").rows(dataset, phase=phase)["object"]:
        table = data.objects.arrow(name)
        lists = [table[each].combine_chunks() for each in _COORDINATES]
        points = np.column_stack([each.flatten().to_numpy() for each in lists]).astype(np.float64)
        said = {key.decode(): value for key, value in (table.schema.metadata or {}).items()}
        pairs = table.select(["source", "station"]).to_pandas()
        return StoredRays(pairs, Paths(points, lists[0].offsets.to_numpy()), frame_of(said))
    raise DataError(f"There are no stored {phase} rays. Run predict or velocity-tomography first.")
