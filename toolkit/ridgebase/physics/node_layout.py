"""Choosing the nodes of an inversion from the rays that will constrain them."""

from __future__ import annotations

import math

import numpy as np

from ridgebase.errors import InputError
from ridgebase.physics.arrays import Floats
from ridgebase.physics.geodesy import LocalFrame
from ridgebase.physics.model import Grid
from ridgebase.physics.paths import IN_WATER_KM, Paths
from ridgebase.physics.surface import Datum, Surface

MOST_NODES = 2_000_000

_NODES_PER_PATH = 2
_FEWEST, _MOST = 800, 45_000


def default_grid(
    paths: Paths,
    seafloor: Surface,
    dimensions: int,
    datum: Datum = "seafloor",
    frame: LocalFrame | None = None,
    spacing_km: float | None = None,
    vertical_spacing_km: float | None = None,
    depth_km: float | None = None,
) -> Grid:
    """Nodes that enclose the rays' paths through the rock, about two for each path.

    Unless their vertical spacing is given, nodes are four times closer at the top than at the
    bottom, which is a quarter deeper than the deepest ray. A 2-D grid runs along x.
    """
    below = paths.below_seafloor_km(seafloor)
    solid = below >= -IN_WATER_KM
    x, y, z = paths.points_km[solid].T
    z = below[solid] if datum == "seafloor" else z
    top = 0.0 if datum == "seafloor" else math.floor(10 * z.min()) / 10
    least = min(0.5, float(paths.length_km().max()) / 5)
    height = max(1.25 * (z.max() - top), least) if depth_km is None else depth_km - top
    if height <= 0:
        raise InputError(f"A depth of {depth_km:g} km is above the rock, which starts at {top:g}.")
    total = min(max(_NODES_PER_PATH * len(paths), _FEWEST), _MOST)
    levels = round(
        (
            np.clip(2 * math.sqrt(len(paths)), 8, 30),
            np.clip(math.sqrt(total) / 2.5, 12, 36),
            np.clip(total ** (1 / 3) / 2, 7, 20),
        )[dimensions - 1]
    )
    extent = [max(float(np.ptp(each)), height / 2) for each in (x, y)][: dimensions - 1]
    if spacing_km is None:
        columns = min(total / levels, 400 ** len(extent))
        spacing_km = _rounded((math.prod(extent) / columns) ** (1 / max(len(extent), 1)))
    if vertical_spacing_km is not None:
        levels = math.ceil(height / vertical_spacing_km - 1e-9) + 1
    refuse_too_many(levels * math.prod(each / spacing_km + 2 for each in extent))
    depths = depth_nodes(height, levels, top=0.4)
    if vertical_spacing_km is not None:
        depths = vertical_spacing_km * np.arange(levels)
    across = [
        covering(each.min(), each.max(), spacing_km) if n < len(extent) else np.zeros(1)
        for n, each in enumerate((x, y))
    ]
    return Grid(across[0], across[1], (top + depths).round(4), datum, frame if extent else None)


def depth_nodes(deepest_km: float, count: int, top: float = 0.3) -> Floats:
    """Depths from zero down, whose spacing grows steadily from ``top`` times the mean."""
    share = np.linspace(0, 1, count)
    return np.round(deepest_km * (top * share + (1 - top) * share**2), 4)


def lateral_nodes(samples_km: Floats, count: int, mirror_km: float | None = None) -> Floats:
    """Nodes that span points along the paths, closer together where the points crowd."""
    from scipy import ndimage

    if mirror_km is not None:
        away = np.abs(samples_km - mirror_km)
        nodes = lateral_nodes(np.r_[-away, away], count + 1 - count % 2)
        return np.asarray(mirror_km + (nodes - nodes[::-1]) / 2)
    low, high = samples_km.min() - 0.01, samples_km.max() + 0.01
    crowding, edges = np.histogram(samples_km, 200, (low, high))
    smooth = ndimage.gaussian_filter1d(crowding / crowding.mean(), 12, mode="nearest")
    share = np.r_[0, np.cumsum(0.4 + np.minimum(smooth, 3))]
    return np.asarray(np.interp(np.linspace(0, share[-1], count), share, edges).round(4))


def refuse_too_many(nodes: float, most: int = MOST_NODES) -> None:
    """Stop before a grid is made that would exhaust the memory."""
    if nodes > most:
        raise InputError(f"That gives over {most:,} nodes. Space them more widely.")


def covering(least: float, greatest: float, spacing: float) -> Floats:
    """The multiples of a spacing that enclose a span; at least two."""
    first = math.floor(least / spacing + 1e-9)
    last = max(math.ceil(greatest / spacing - 1e-9), first + 1)
    return (spacing * np.arange(first, last + 1.0)).round(9)


def merged_axis(kept: Floats, added: Floats) -> Floats:
    """An axis with those other nodes added that are not close beside one of its own."""
    if added.size == 1:
        return kept
    if kept.size == 1:
        return added
    apart = np.abs(added[:, None] - kept).min(axis=1) > 0.3 * np.gradient(added)
    return np.sort(np.concatenate([kept, added[apart]]))


def merged_grid(kept: Grid, added: Grid) -> Grid:
    """A grid that holds the detail of one, steps included, and the nodes of another."""
    axes = zip((kept.x_km, kept.y_km, kept.z_km), (added.x_km, added.y_km, added.z_km), strict=True)
    x, y, z = (merged_axis(*pair) for pair in axes)
    return Grid(x, y, z, kept.datum, added.frame or kept.frame)


def _rounded(value: float) -> float:
    """To two significant figures."""
    return float(f"{value:.2g}")
