"""A second set of waveforms beside the one being read, for comparing the two."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import pandas as pd

from ridgebase.repositories.waveforms import Waveforms


class NamedWaveforms(Waveforms):
    """The gathers of one dataset, such as ``synthetic`` or ``trial@2``. It is for reading only."""

    def __init__(self, beside: Waveforms, dataset: str) -> None:
        super().__init__(beside._workspace)
        self._dataset = dataset

    def rows(self, dataset: str | None = None, **selection: Any) -> pd.DataFrame:
        return super().rows(dataset or self._dataset, **selection)

    @cached_property
    def _files(self) -> dict[str, Any]:
        return {row.file: row for row in self.files.rows(self._dataset).itertuples()}
