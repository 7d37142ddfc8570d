"""Ingest and query cost at 1 and 10 million synthetic picks over 20 experiments.

The peer of the cross-experiment aggregate is DuckDB on one plain Parquet file of the same rows.
"""

import argparse
import multiprocessing
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import duckdb
import figures
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

import ridgebase

EXPERIMENTS, SHOTS = 20, 2500
AGGREGATE = (
    "select experiment, phase, count(*), avg(travel_time_s), max(range_km) from picks group by all"
)


def best_s(work: Callable[[], object], repeats: int = 5) -> float:
    def once() -> float:
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    return min(once() for _ in range(repeats))


def build(folder: Path, picks: int) -> tuple[float, float]:
    """Seconds spent ingesting picks, and peak memory in MB."""
    rng, stations, seconds = np.random.default_rng(0), picks // EXPERIMENTS // SHOTS, 0.0
    names = np.array([f"S{n}" for n in range(stations)])

    def places(count: int) -> dict[str, object]:
        return {"latitude": rng.uniform(0, 0.3, count), "longitude": rng.uniform(0, 0.3, count)}

    with ridgebase.init(folder / "lab") as archive:
        for number in range(EXPERIMENTS):
            survey = archive.experiment(f"survey{number}", synthetic=True)
            survey.ingest.stations(
                pd.DataFrame({"station": names, "depth_m": 2e3, **places(stations)})
            )
            fired = {
                "shot": range(SHOTS),
                "time": pd.date_range("2020", periods=SHOTS, freq="60.1s"),
            }
            survey.ingest.shots(pd.DataFrame({**fired, "depth_m": 10, **places(SHOTS)}))
            station, source = np.divmod(np.arange(stations * SHOTS), SHOTS)
            columns = {
                "source": source,
                "station": names[station],
                "phase": np.where(source % 4, "Pg", "PmP"),
                "travel_time_s": rng.uniform(4, 9, source.size).round(4),
                "uncertainty_s": np.full(source.size, 0.01),
            }
            pyarrow.csv.write_csv(pa.table(columns), folder / "picks.csv")
            seconds += best_s(lambda s=survey: s.ingest.picks(folder / "picks.csv"), 1)
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def measure(picks: int) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            ingest_s, peak_mb = pool.apply(build, (folder, picks))
        size = (folder / "lab" / "record.sqlite").stat().st_size
        print(
            f"{picks:,} picks: ingest {ingest_s:.1f} s, {peak_mb:.0f} MB, {size / picks:.0f} B each"
        )
        with ridgebase.open(folder / "lab") as archive:
            cold_s = best_s(lambda: archive.sql(AGGREGATE).fetchall(), 1)
            archive.sql("from picks").write_parquet(str(folder / "plain.parquet"))
            plain = AGGREGATE.replace("from picks", f"from '{folder / 'plain.parquet'}'")
            warm_s = best_s(lambda: archive.sql(AGGREGATE).fetchall())
            peer_s = best_s(lambda: duckdb.connect().sql(plain).fetchall())
            survey = archive.experiment("survey7")
            gather_s = best_s(lambda: survey.picks.frame(station="S3"), 9)
        query = "select count(*) from stations"
        command = [sys.executable, "-m", "ridgebase", "-a", str(folder / "lab"), "sql", query]
        shell_s = best_s(lambda: subprocess.run(command, check=True, capture_output=True), 3)
    print(f"  The first aggregate, which fills the cache, took {cold_s:.1f} s.")
    among = f"{picks // 10**6} million picks"
    figures.beside(f"Aggregate, {among}", warm_s, "DuckDB on Parquet", peer_s, 2)
    figures.within(f"One gather's picks, {among}", 1000 * gather_s, 50, "ms")
    figures.within(f"Query from the shell, {among}", shell_s, 1, "s")
    return ingest_s, peak_mb


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--millions", type=int, nargs=2, default=[1, 10])
    few, many = parser.parse_args().millions
    (few_s, few_mb), (many_s, many_mb) = measure(few * 10**6), measure(many * 10**6)
    growth = f"{few} to {many} million picks"
    figures.within(f"Growth of ingest time, {growth}", many_s / few_s, many / few, "times")
    figures.within(f"Growth of ingest memory, {growth}", many_mb / few_mb, many / few, "times")
