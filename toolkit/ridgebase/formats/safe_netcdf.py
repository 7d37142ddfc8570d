"""Opening NetCDF from outside: a local file, whole, and read only within the size limits."""

from __future__ import annotations

import math
import subprocess
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ridgebase.errors import InputError
from ridgebase.formats import limits
from ridgebase.formats.grids import Values, check_nodes

_DAMAGED = "the NetCDF file is cut short or damaged. Copy it again."
_PROBE = """
import sys, time, netCDF4
if sys.platform != "win32":
    import resource
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    resource.setrlimit(resource.RLIMIT_CPU, (int(time.process_time()) + int(sys.argv[2]),) * 2)
with netCDF4.Dataset(sys.argv[1]) as dataset:
    [each.__dict__ for each in (dataset, *dataset.variables.values())]
"""


def is_netcdf(head: bytes) -> bool:
    return head.startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF\r\n\x1a\n"))


def _check_classic(path: Path, size: int) -> None:
    """Walk a classic header. The library trusts its counts, and reads missing data as zeros."""
    with path.open("rb") as file:
        version = file.read(4)[3]
        wide = 8 if version == 5 else 4

        def number(width: int = wide, most: int = size) -> int:
            data = file.read(width)
            if len(data) < width or int.from_bytes(data) > most:
                raise InputError.at(path, None, _DAMAGED)
            return int.from_bytes(data)

        def skip(item_bytes: int = 1) -> None:
            file.seek(-(-number() * item_bytes // 4) * 4, 1)

        def item_bytes() -> int:
            return (0, 1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8)[number(4, 11)]

        def listed() -> range:
            number(4, 12)
            return range(number())

        def attributes() -> None:
            for _ in listed():
                skip()
                skip(item_bytes())

        records, lengths = number(), []
        for _ in listed():
            skip()
            lengths.append(number(most=2**63))
        attributes()
        record_bytes = end = 0
        for _ in listed():
            skip()
            shape = [lengths[number(most=len(lengths) - 1)] for _ in range(number(most=32))]
            attributes()
            data_bytes = math.prod(filter(None, shape)) * item_bytes()
            number(most=2**64)
            begin = number(4 if version == 1 else 8)
            if shape[:1] == [0]:
                end = max(end, begin - record_bytes) if not record_bytes else end
                record_bytes += data_bytes
            else:
                end = max(end, begin + data_bytes)
    if end + records * record_bytes > size:
        raise InputError.at(path, None, _DAMAGED)


def _check_hdf5(path: Path) -> None:
    """Open the file in another process first: a damaged one can hang or crash the library."""
    command = [sys.executable, "-P", "-c", _PROBE, str(path.resolve()), str(limits.HDF5_OPENING_S)]
    try:
        died = subprocess.run(command, capture_output=True, timeout=300).returncode not in (0, 1)
    except subprocess.TimeoutExpired:
        died = True
    if died:
        raise InputError.at(path, None, _DAMAGED)


@contextmanager
def open_netcdf(path: Path) -> Iterator[Any]:
    """A ``netCDF4.Dataset``. The library's errors become ``InputError``."""
    import netCDF4

    size = limits.checked_size(path)
    with path.open("rb") as file:
        head = file.read(8)
    if not is_netcdf(head):
        raise InputError.at(path, None, "this is not a NetCDF file. Check the kind and --format.")
    if head.startswith(b"CDF"):
        _check_classic(path, size)
    else:
        _check_hdf5(path)
    try:
        with warnings.catch_warnings(action="ignore"), netCDF4.Dataset(path.resolve()) as dataset:
            yield dataset
    except (OSError, RuntimeError, UnicodeError):
        raise InputError.at(path, None, _DAMAGED) from None


def is_numeric(variable: Any) -> bool:
    return isinstance(variable.datatype, np.dtype) and variable.datatype.kind in "iuf"


def attribute(holder: Any, *names: str) -> str:
    """Attributes of a dataset or variable as lower-case text; empty if there are none."""
    have = holder.ncattrs()
    return " ".join(str(holder.getncattr(name)) for name in names if name in have).lower().strip()


def values(path: Path, variable: Any) -> Values:
    """A numeric variable, scaled, with NaN for its fill value."""
    if not is_numeric(variable):
        raise InputError.at(path, None, f"{variable.name} is not numeric. Choose with --variable.")
    chunks = variable.chunking()
    check_nodes(
        path, max(math.prod(variable.shape), math.prod(chunks) if isinstance(chunks, list) else 0)
    )
    try:
        return np.ma.filled(np.ma.asarray(variable[...], dtype=np.float64), np.nan)
    except (TypeError, ValueError, IndexError):
        raise InputError.at(path, None, _DAMAGED) from None
