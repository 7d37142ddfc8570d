"""The published tables that ship in ``published/``."""

from __future__ import annotations

from importlib.resources import files

import pandas as pd


def published_table(name: str) -> pd.DataFrame:
    with (files("ridgebase.studies") / "published" / f"{name}.csv").open("rb") as file:
        return pd.read_csv(file, dtype={"event": str})
