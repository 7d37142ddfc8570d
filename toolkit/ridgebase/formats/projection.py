"""Map coordinates and other datums to WGS84."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ridgebase.errors import InputError


def to_wgs84(
    crs: str, x: ArrayLike, y: ArrayLike, *, degrees: bool = False
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """``(latitude, longitude)`` of points in ``crs``.

    With ``degrees``, x and y are longitude and latitude on its datum even if it is a projection.
    """
    import pyproj

    try:
        source = pyproj.CRS(crs)
        source = source.geodetic_crs or source if degrees and source.is_projected else source
        transformer = pyproj.Transformer.from_crs(source, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(f"The CRS {crs!r} is not known. Give --crs as in EPSG:32721.") from None
    longitude, latitude = transformer.transform(np.asarray(x, float), np.asarray(y, float))
    return np.asarray(latitude), np.asarray(longitude)
