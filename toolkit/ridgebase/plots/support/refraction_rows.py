"""Finding the stored result of a 1-D refraction method."""

from __future__ import annotations

from typing import Any

import pandas as pd

from ridgebase.context import Context
from ridgebase.errors import DataError


def results(data: Context, view: str, method: str, **where: Any) -> pd.DataFrame:
    """The rows of a view that match, or an error that says which method makes them."""
    rows = data.table(view).rows(None, **where)
    if rows.empty:
        asked = " ".join(
            f"for {key} {value}" for key, value in where.items() if value and key != "status"
        )
        raise DataError(f"There is no {method} result {asked}".strip() + f". Run {method} first.")
    return rows
