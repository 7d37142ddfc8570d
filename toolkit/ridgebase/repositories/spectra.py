"""The spectra stored with t*."""

from __future__ import annotations

import io
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import parquet

from ridgebase.archive.objects import Objects
from ridgebase.physics.arrays import Bools, Floats

TRACE_KEY = ["source", "station", "phase", "channel", "occurrence"]
CURVES = ("signal_db", "noise_db", "jackknife_db", "correction_db", "fitted_db")


@dataclass(frozen=True)
class SpectrumBlock:
    """Spectra on one frequency axis. Each of ``curves`` has a row for each of ``rows``."""

    rows: pd.DataFrame
    frequency_hz: Floats
    curves: dict[str, Floats]

    @property
    def band(self) -> Bools:
        low, high = (
            self.rows[name].to_numpy(np.float64)[:, None] for name in ("fmin_hz", "fmax_hz")
        )
        return np.asarray((self.frequency_hz >= low - 1e-9) & (self.frequency_hz <= high + 1e-9))


def spectra_file(frequency_hz: Floats, curves: Mapping[str, NDArray[np.float32]]) -> bytes:
    """Parquet with a line for each ``array_row`` and frequency."""
    count = len(curves[CURVES[0]])
    axes = {
        "array_row": np.repeat(np.arange(count, dtype=np.int32), frequency_hz.size),
        "frequency_hz": np.tile(frequency_hz, count),
    }
    table, sink = pa.table(axes | {name: curves[name].ravel() for name in CURVES}), io.BytesIO()
    parquet.write_table(table, sink, use_dictionary=list(axes), write_statistics=False)
    return sink.getvalue()


def with_tstar(spectra: pd.DataFrame, tstar: pd.DataFrame) -> pd.DataFrame:
    return spectra.merge(tstar, on=TRACE_KEY)


def spectrum_blocks(objects: Objects, rows: pd.DataFrame) -> Iterator[SpectrumBlock]:
    """The arrays behind rows of the ``spectra`` table, a file at a time."""
    for name, part in rows.groupby("object", sort=False):
        table, index = objects.arrow(name), part["array_row"].to_numpy(np.int64)
        count = table["array_row"][-1].as_py() + 1
        curves = {
            curve: table[curve].to_numpy().reshape(count, -1)[index].astype(np.float64)
            for curve in CURVES
        }
        yield SpectrumBlock(part, table["frequency_hz"][: len(table) // count].to_numpy(), curves)
