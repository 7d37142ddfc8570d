"""Array types, and the decorator for compiled loops."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

_Function = TypeVar("_Function", bound=Callable[..., Any])


def compiled(**options: Any) -> Callable[[_Function], _Function]:
    """Compile a function with Numba, cached on disk and free of the GIL.

    Kernels stay serial: callers spread them over threads or a cluster, so results do not
    depend on the number of cores.
    """
    import numba

    def decorate(function: _Function) -> _Function:
        settings = {"nogil": True, "error_model": "numpy", **options}
        try:
            return cast(_Function, numba.njit(cache=True, **settings)(function))
        except RuntimeError:  # nowhere to write a cache
            return cast(_Function, numba.njit(**settings)(function))

    return decorate
