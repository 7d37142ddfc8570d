"""Content-addressed files: arrays, grids, and copies of what was ingested."""

from __future__ import annotations

import hashlib
import math
import os
import re
import shutil
import tempfile
import threading
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ridgebase.errors import ArchiveError

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

OBJECT_NAME = re.compile(r"[0-9a-f]{64}(\.[a-z0-9]{1,8})?")

_LARGEST_UNPACKED_BYTES = 16 << 30
_NETCDF = threading.Lock()  # the HDF5 library is not thread-safe


def _check_size(name: str, unpacked_bytes: int) -> None:
    """An object may have come in a bundle, so its header is read before its contents."""
    if unpacked_bytes > _LARGEST_UNPACKED_BYTES:
        raise ArchiveError(
            f"Object {name} would unpack to {unpacked_bytes >> 30} GB; not reading it."
        )


@contextmanager
def _readable(name: str, format: str) -> Iterator[None]:
    try:
        yield
    except (OSError, pa.ArrowInvalid) as error:
        raise ArchiveError(f"Object {name} cannot be read as {format}: {error}") from None


def sha256_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def sync(path: Path) -> None:
    """Force a file, or a folder's list of names, onto the disk."""
    if os.name == "nt" and path.is_dir():
        return
    descriptor = os.open(path, os.O_RDWR if os.name == "nt" else os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def object_path(folder: Path, name: str) -> Path:
    if not OBJECT_NAME.fullmatch(name):
        raise ArchiveError(f"{name!r} is not the name of a stored object.")
    return folder / name[:2] / name


def place(source: Path, folder: Path, name: str, *, link: bool = True) -> None:
    """Put a file in the store: temporary name, sync, rename. A damaged copy is replaced."""
    target = object_path(folder, name)
    if target.exists() and sha256_of(target) == name[:64]:
        return
    target.parent.mkdir(parents=True, exist_ok=True)
    partial = target.with_name(f"partial-{uuid.uuid4().hex}")
    try:
        try:
            (os.link if link else shutil.copyfile)(source, partial)
        except OSError:
            shutil.copyfile(source, partial)
        sync(partial)
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)
    sync(target.parent)
    sync(folder)


class Objects:
    """Reads the store, and holds a run's new files aside until the run lands.

    Each ``put`` returns the name to keep in a row's ``object`` column.
    """

    def __init__(self, folder: Path, scratch: Path | None = None) -> None:
        self._folder = folder
        self._scratch = scratch
        self._staging: Path | None = None
        self._lock = threading.Lock()
        self._checked: set[str] = set()
        self.staged: dict[str, Path] = {}

    def path(self, name: str) -> Path:
        """Where an object lies, after checking once that it is intact."""
        if name in self.staged:
            return self.staged[name]
        path = object_path(self._folder, name)
        if name not in self._checked:
            if not path.is_file() or sha256_of(path) != name[:64]:
                raise ArchiveError(f"{path} is missing or damaged. Restore it from a backup.")
            self._checked.add(name)
        return path

    def put_file(self, path: Path) -> str:
        """Store a copy of any file."""
        suffix = path.suffix.lower() if re.fullmatch(r"\.[A-Za-z0-9]{1,8}", path.suffix) else ""
        return self._put(suffix, lambda target: shutil.copyfile(path, target))

    def put_bytes(self, data: bytes, suffix: str = ".bin") -> str:
        return self._put(suffix, lambda target: target.write_bytes(data))

    def put_table(self, table: pd.DataFrame | pa.Table) -> str:
        """Store a table as Parquet."""
        import pyarrow.parquet as pq

        if not isinstance(table, pa.Table):
            table = pa.Table.from_pandas(table, preserve_index=False).replace_schema_metadata()
        return self._put(".parquet", lambda target: pq.write_table(table, target))

    def put_arrays(self, arrays: Mapping[str, NDArray[Any]]) -> str:
        """Store real arrays of any shapes as Parquet: one row, with a list column for each."""
        fields, columns = [], []
        for name, array in arrays.items():
            flat = pa.array(np.ravel(array))
            columns.append(pa.LargeListArray.from_arrays([0, len(flat)], flat))
            shape = ",".join(map(str, np.shape(array)))
            fields.append(pa.field(name, columns[-1].type, metadata={"shape": shape}))
        return self.put_table(pa.Table.from_arrays(columns, schema=pa.schema(fields)))

    def put_grid(self, grid: xr.Dataset) -> str:
        """Store labelled arrays as NetCDF."""

        def write(target: Path) -> None:
            with _NETCDF:
                grid.to_netcdf(target, engine="netcdf4")

        return self._put(".nc", write)

    def arrow(self, name: str) -> pa.Table:
        import pyarrow.parquet as pq

        with _readable(name, "Parquet"), pq.ParquetFile(self.path(name)) as file:
            groups = [file.metadata.row_group(n) for n in range(file.metadata.num_row_groups)]
            chunks = [group.column(n) for group in groups for n in range(group.num_columns)]
            _check_size(name, sum(8 * c.num_values + c.total_uncompressed_size for c in chunks))
            return file.read()

    def table(self, name: str) -> pd.DataFrame:
        """What ``put_table`` stored."""
        return self.arrow(name).to_pandas()

    def arrays(self, name: str) -> dict[str, NDArray[Any]]:
        """What ``put_arrays`` stored."""
        table = self.arrow(name)
        return {
            field.name: table[field.name][0]
            .values.to_numpy(zero_copy_only=False, writable=True)
            .reshape([int(size) for size in field.metadata[b"shape"].split(b",") if size])
            for field in table.schema
        }

    def grid(self, name: str) -> xr.Dataset:
        """What ``put_grid`` stored."""
        import netCDF4
        import xarray as xr

        path = self.path(name)
        with _NETCDF, _readable(name, "NetCDF"):
            with netCDF4.Dataset(path) as header:
                _check_size(name, sum(8 * math.prod(v.shape) for v in header.variables.values()))
            return xr.load_dataset(path, engine="netcdf4", decode_timedelta=False)

    def discard(self) -> None:
        """Delete whatever is still held aside."""
        if self._staging is not None:
            shutil.rmtree(self._staging, ignore_errors=True)
        self._staging, self.staged = None, {}

    def scratch_path(self) -> Path:
        """An unused path, which is deleted when the run ends."""
        with self._lock:
            if self._staging is None:
                if self._scratch is not None:
                    self._scratch.mkdir(exist_ok=True)
                self._staging = Path(tempfile.mkdtemp(prefix="ridgebase-", dir=self._scratch))
        return self._staging / uuid.uuid4().hex

    def _put(self, suffix: str, write: Callable[[Path], object]) -> str:
        try:
            write(target := self.scratch_path())
        except (OSError, RuntimeError) as error:  # NetCDF reports a full disk as RuntimeError
            raise ArchiveError(f"Cannot write a file for {self._folder}: {error}") from None
        name = sha256_of(target) + suffix
        self.staged[name] = target
        return name
