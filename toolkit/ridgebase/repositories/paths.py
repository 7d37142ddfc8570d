"""Tables of measurements on source-to-station paths."""

from __future__ import annotations

from typing import Any

import pandas as pd

from ridgebase.repositories.geometry import Sources
from ridgebase.repositories.table import Table


class PathTable(Table):
    def frame(self, dataset: str | None = None, **where: Any) -> pd.DataFrame:
        """The rows, with ``range_km`` and ``azimuth_deg`` at the newest positions."""
        return Sources(self._workspace).paths(self.rows(dataset, **where))
