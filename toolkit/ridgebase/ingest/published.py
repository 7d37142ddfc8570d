"""Ingesting numbers quoted from papers."""

from __future__ import annotations

import pandas as pd
from pydantic import model_validator

from ridgebase.context import InputFile, RunContext
from ridgebase.declaration import Parameters, ingest
from ridgebase.toml_tables import read_entries


class _Value(Parameters):
    quantity: str
    subject: str
    citation: str
    value: float | None = None
    uncertainty: float | None = None
    low: float | None = None
    high: float | None = None
    top_bsf_km: float | None = None
    bottom_bsf_km: float | None = None
    crustal_age_myr: float | None = None

    @model_validator(mode="after")
    def _has_a_number(self) -> _Value:
        if self.value is None and (self.low is None or self.high is None):
            raise ValueError("give a value, or both low and high")
        return self


@ingest()
def published(run: RunContext, files: list[InputFile], parameters: Parameters) -> None:
    """Take in numbers from papers: TOML ``[[value]]`` tables with the ``published`` view's columns.

    Keys above the first table, such as ``citation``, apply to every one.
    """
    rows = [
        value.model_dump() | {"from_file": str(file.path)}
        for file in files
        for value in read_entries(file.path, "value", _Value)
    ]
    run.table("published").merge(pd.DataFrame(rows))
    run.note(f"Read {len(rows)} published values.")
