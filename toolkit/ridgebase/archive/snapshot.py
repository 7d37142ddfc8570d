"""Every view as a plain table, for DuckDB, R or pandas without Ridgebase."""

from __future__ import annotations

from pathlib import Path

from ridgebase.archive.queries import ALL_VIEWS, add_views, explained, new_engine
from ridgebase.archive.store import Store
from ridgebase.progress import track


def write_snapshot(store: Store, path: Path) -> None:
    """Write a ``.duckdb`` file or, for any other name, a folder of Parquet files."""
    with new_engine(own_files=True) as engine, explained():
        add_views(engine, store, ALL_VIEWS)
        if path.suffix == ".duckdb":
            quoted = str(path).replace("'", "''")
            engine.execute(f"ATTACH '{quoted}' AS snapshot (STORAGE_VERSION 'v1.0.0')")
            engine.execute("BEGIN")
            for name in track(ALL_VIEWS, "Writing views"):
                engine.execute(f'CREATE TABLE snapshot."{name}" AS FROM "{name}"')
            engine.execute("COMMIT")
            engine.execute("DETACH snapshot")
        else:
            path.mkdir()
            for name in track(ALL_VIEWS, "Writing views"):
                engine.view(name).write_parquet(str(path / f"{name}.parquet"))
