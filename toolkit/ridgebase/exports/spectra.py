"""Exporting the spectra behind t*."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv, parquet
from pydantic import Field

from ridgebase.context import Context
from ridgebase.declaration import Parameters, export
from ridgebase.errors import DataError
from ridgebase.repositories.spectra import TRACE_KEY, SpectrumBlock, spectrum_blocks, with_tstar


class SpectraParameters(Parameters):
    phase: str | None = Field(None, description="Phase to write; by default all")
    station: list[str] | None = Field(None, description="Stations to write; by default all")
    source: list[str] | None = Field(None, description="Sources to write; by default all")


@export(reads=("tstar",))
def spectra(data: Context, path: Path, parameters: SpectraParameters) -> None:
    """Write signal, noise, correction and fit in decibels, a row a frequency, as CSV or Parquet."""
    where = dict(parameters)
    rows = with_tstar(data.table("spectra").rows(**where), data.tstar.rows(**where))
    if rows.empty:
        raise DataError("No stored spectrum matches. Run tstar first.")
    if path.suffix != ".parquet":  # a spreadsheet would run such text as a formula
        for name in ("source", "station", "phase", "channel"):
            rows[name] = rows[name].str.replace(r"^('*[=+\-@\t\r])", r"'\1", regex=True)
    tables = (_long_table(block, data.synthetic) for block in spectrum_blocks(data.objects, rows))
    first = next(tables)
    kind = parquet.ParquetWriter if path.suffix == ".parquet" else csv.CSVWriter
    with kind(path, first.schema) as writer:
        writer.write_table(first)
        for table in tables:
            writer.write_table(table)


def _long_table(block: SpectrumBlock, synthetic: bool) -> pa.Table:
    count = block.frequency_hz.size
    rows = block.rows[[*TRACE_KEY, "status"]].iloc[np.repeat(np.arange(len(block.rows)), count)]
    rows = rows.assign(
        frequency_hz=np.tile(block.frequency_hz, len(block.rows)),
        in_band=block.band.ravel(),
        **{name: values.ravel().round(4) for name, values in block.curves.items()},
        synthetic=synthetic,
    )
    return pa.Table.from_pandas(rows, preserve_index=False)
