"""Map coordinates and other datums to WGS84."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ridgebase.errors import InputError


def to_wgs84(
    crs: str, x: ArrayLike, y: ArrayLike, *, degrees: bool = False, unit_m: float | None = None
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """``(latitude, longitude)`` of points in ``crs``.

    With ``degrees``, x and y are longitude and latitude on its datum even if it is a projection.
    ``unit_m`` is the length of their unit, if it may not be the projection's own.
    """
    import pyproj

    try:
        source = pyproj.CRS(crs)
        source = source.geodetic_crs or source if degrees and source.is_projected else source
        transformer = pyproj.Transformer.from_crs(source, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(f"The CRS {crs!r} is not known. Give --crs as in EPSG:32721.") from None
    if unit_m and not source.is_projected:
        raise InputError(f"x and y are lengths, but {crs} is in degrees. Check --crs.")
    own_m = source.axis_info[0].unit_conversion_factor
    # "Feet" on a map in US survey feet are those.
    scale = unit_m / own_m if unit_m and abs(unit_m / own_m - 1) > 1e-5 else 1
    longitude, latitude = transformer.transform(*(scale * np.asarray(v, float) for v in (x, y)))
    return np.asarray(latitude), np.asarray(longitude)
