"""The numbers, text, cells and structures of a MATLAB 7.3 file, which is HDF5.

It is read in another process with limited CPU time, because a damaged file can hang or crash the
library. Links and data kept in other files are passed over, as are objects and function handles.
"""

from __future__ import annotations

import math
import pickle
import re
import subprocess
import sys
import time
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from ridgebase.errors import InputError
from ridgebase.formats import limits

_DEEPEST = 16
_CPU_S_PER_BYTE = 5e-6
"""Ten times what the slowest content, a cell array of short texts, takes."""

_NUMERIC = re.compile(r"double|single|logical|u?int\d+")


class _Reader:
    def __init__(self, file: Any) -> None:
        self.file, self.bytes_left = file, limits.MATLAB_BYTES

    def members(self, group: Any, depth: int) -> dict[str, Any]:
        import h5py

        own = (name for name in group if isinstance(group.get(name, getlink=True), h5py.HardLink))
        return {name: self.value(group[name], depth) for name in own if not name.startswith("#")}

    def value(self, item: Any, depth: int) -> Any:
        kind = np.bytes_(item.attrs.get("MATLAB_class", b"")).decode("latin-1")
        if depth > _DEEPEST:
            return None
        if not hasattr(item, "dtype"):
            return self.members(item, depth + 1) if kind == "struct" else None
        if item.attrs.get("MATLAB_empty"):
            return "" if kind == "char" else np.empty(0)
        if item.external or item.is_virtual:
            return None
        self.bytes_left -= max(item.nbytes, math.prod(item.chunks or ()) * item.dtype.itemsize)
        if self.bytes_left < 0:
            raise MemoryError
        # HDF5's order of rows is MATLAB's order of columns.
        values = item[()].ravel()
        if item.dtype == object:
            return [self.value(self.file[each], depth + 1) for each in values]
        if kind == "char":
            letters, rows = "".join(map(chr, values)), item.shape[-1]
            lines = [letters[row::rows].strip() for row in range(rows)]
            return lines if rows > 1 else lines[0]
        return values if _NUMERIC.fullmatch(kind) and not item.dtype.names else None


def _print_variables(path: Path) -> None:
    import h5py

    if sys.platform != "win32":
        import resource

        allowed_s = limits.HDF5_OPENING_S + _CPU_S_PER_BYTE * path.stat().st_size
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_CPU, (int(time.process_time() + allowed_s),) * 2)
    with h5py.File(path, "r") as file:
        pickle.dump(_Reader(file).members(file, 0), sys.stdout.buffer)


def read_variables(path: Path) -> dict[str, Any]:
    """Variables by name, in the forms that ``matlab.read_variables`` gives."""
    if find_spec("h5py") is None:
        problem = "MATLAB 7.3 files need h5py. Install ridgebase[matlab], or save it with -v7."
        raise InputError.at(path, None, problem)
    command = [sys.executable, "-P", "-m", __name__, str(path.resolve())]
    done = subprocess.run(command, capture_output=True, check=False)
    if done.returncode:
        limit = limits.megabytes(limits.MATLAB_BYTES)
        problem = f"the MATLAB file is cut short or damaged, or unpacks to over {limit}."
        raise InputError.at(path, None, f"{problem} Copy it again, or save it with -v7.")
    return dict(pickle.loads(done.stdout))


if __name__ == "__main__":
    _print_variables(Path(sys.argv[1]))
