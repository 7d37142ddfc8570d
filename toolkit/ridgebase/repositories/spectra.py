"""The spectra stored with t*."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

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


def with_tstar(spectra: pd.DataFrame, tstar: pd.DataFrame) -> pd.DataFrame:
    return spectra.merge(tstar, on=TRACE_KEY)


def spectrum_blocks(objects: Objects, rows: pd.DataFrame) -> Iterator[SpectrumBlock]:
    """The arrays behind rows of the ``spectra`` table, a file at a time."""
    for name, part in rows.groupby("object", sort=False):
        arrays, index = objects.arrays(name), part["array_row"].to_numpy(np.int64)
        curves = {curve: arrays[curve][index].astype(np.float64) for curve in CURVES}
        yield SpectrumBlock(part, arrays["frequency_hz"], curves)
