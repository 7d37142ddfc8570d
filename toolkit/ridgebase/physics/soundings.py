"""From scattered soundings to a geographic grid."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from ridgebase.errors import InputError
from ridgebase.physics.arrays import Floats, Ints
from ridgebase.physics.bathymetry import Bathymetry

METRES_A_DEGREE = 111_195.0
MOST_CELLS = 25_000_000
REACH_CELLS = 10
"""A cell this many mean spacings of the soundings away from all of them stays empty."""

_DEFAULT_CELLS = 1_000_000


def continuous_longitude(longitude: Floats) -> Floats:
    """Longitudes that run past 180 where that keeps a region in one piece."""
    turned = longitude % 360
    return turned if np.ptp(turned) < np.ptp(longitude) - 1e-6 else longitude


def _as_lattice(longitude: Floats, latitude: Floats, depth_m: Floats) -> Bathymetry | None:
    (east, column), (north, row) = (
        np.unique(x, return_inverse=True) for x in (longitude, latitude)
    )
    cells = east.size * north.size
    if min(east.size, north.size) < 2 or cells > min(MOST_CELLS, 5 * depth_m.size):
        return None
    if np.unique(row * east.size + column).size < depth_m.size or (
        cells > depth_m.size and depth_m.size < 3 * max(east.size, north.size)
    ):
        return None
    grid = np.full((north.size, east.size), np.nan)
    grid[row, column] = depth_m
    return Bathymetry(east, north, grid)


def _block_medians(cell: Ints, *columns: Floats) -> tuple[Ints, list[Floats]]:
    cells, first, count = np.unique(np.sort(cell), return_index=True, return_counts=True)
    ordered = (values[np.lexsort((values, cell))] for values in columns)
    return cells, [(x[first + (count - 1) // 2] + x[first + count // 2]) / 2 for x in ordered]


def _default_spacing_m(x_m: Floats, y_m: Floats, spacing_m: float) -> float:
    """Refine the spacing of evenly spread soundings while those along tracks crowd their cells."""
    while (x_m.max() / spacing_m + 3) * (y_m.max() / spacing_m + 3) * 4 < _DEFAULT_CELLS:
        occupied = np.unique((x_m / spacing_m).round() + 1j * (y_m / spacing_m).round()).size
        if x_m.size < 4 * occupied or spacing_m < 2:
            break
        spacing_m /= 2
    return float(f"{spacing_m:.2g}")


def grid_soundings(
    longitude: Floats, latitude: Floats, depth_m: Floats, spacing_m: float | None = None
) -> tuple[Bathymetry, float | None]:
    """A grid, and its spacing in metres; ``None`` if the soundings were already a grid.

    Each cell's median sounding resists bad pings, and depths are linear between those medians.
    The default spacing puts a few soundings in each cell that has any.
    """
    from scipy.interpolate import LinearNDInterpolator
    from scipy.ndimage import distance_transform_edt
    from scipy.spatial import QhullError

    longitude = continuous_longitude(longitude)
    if spacing_m is None and (lattice := _as_lattice(longitude, latitude, depth_m)):
        return lattice, None
    known = np.isfinite(depth_m)
    longitude, latitude, depth_m = longitude[known], latitude[known], depth_m[known]
    if depth_m.size < 2 or not np.ptp(longitude) + np.ptp(latitude):
        raise InputError("Bathymetry needs soundings at two places or more.")
    east_m = METRES_A_DEGREE * max(0.01, float(np.cos(np.radians(latitude.mean()))))
    x, y = (longitude - longitude.min()) * east_m, (latitude - latitude.min()) * METRES_A_DEGREE
    count = min(max(depth_m.size, 400), _DEFAULT_CELLS)
    even_m = max(np.sqrt(x.max() * y.max() / count), max(x.max(), y.max()) / min(count, 5000))
    spacing_m = spacing_m or _default_spacing_m(x, y, even_m)
    if (x.max() / spacing_m + 3) * (y.max() / spacing_m + 3) > MOST_CELLS:
        raise InputError(f"That spacing needs over {MOST_CELLS:,} cells. Raise --spacing-m.")
    x, y = x / spacing_m + 1, y / spacing_m + 1
    ny, nx = round(y.max()) + 2, round(x.max()) + 2
    cells, (x, y, depth_m) = _block_medians(
        (y.round() * nx + x.round()).astype(np.int64), x, y, depth_m
    )
    medians = np.full((ny, nx), np.nan)
    medians.flat[cells] = depth_m
    distance, nearest = distance_transform_edt(np.isnan(medians), return_indices=True)
    grid = np.full((ny, nx), np.nan)
    reach = REACH_CELLS * max(1, even_m / spacing_m)
    rows, columns = np.nonzero(distance <= reach)
    with suppress(QhullError):  # soundings on one line have no triangles
        grid[rows, columns] = LinearNDInterpolator(np.column_stack([x, y]), depth_m)(columns, rows)
    grid = np.where(np.isnan(grid) & (distance < 1.5), medians[tuple(nearest)], grid)
    east = longitude.min() + (np.arange(nx) - 1) * spacing_m / east_m
    north = latitude.min() + (np.arange(ny) - 1) * spacing_m / METRES_A_DEGREE
    return Bathymetry(east, north, grid), spacing_m
