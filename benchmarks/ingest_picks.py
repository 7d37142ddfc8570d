"""A million synthetic picks: the whole ingest beside a bare sqlite3 executemany.

    python benchmarks/ingest_picks.py [--picks N] [--profile]

The ingest reads, checks, versions and stores a file. The peer is handed finished tuples, in the
same order as the file, for a table with the same key.
"""

import argparse
import cProfile
import pstats
import sqlite3
import tempfile
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd

import ridgebase
from ridgebase.formats import tlpick

STATIONS = 100
TABLE = """
CREATE TABLE pick (
    station INTEGER NOT NULL, source INTEGER NOT NULL, phase TEXT NOT NULL,
    travel_time_s REAL NOT NULL, uncertainty_s REAL, PRIMARY KEY (station, source, phase)
) STRICT
"""
FULL_TABLE = "SELECT sql FROM sqlite_master WHERE name = 'pick'"


def survey(count):
    rng = np.random.default_rng(0)

    def places(size):
        return {"latitude": rng.uniform(0, 0.5, size), "longitude": rng.uniform(0, 0.5, size)}

    codes, numbers = [f"OBS{n:03}" for n in range(STATIONS)], np.arange(count // STATIONS) + 1
    stations = pd.DataFrame({"station": codes, **places(STATIONS), "depth_m": 2500})
    shots = pd.DataFrame({"shot": numbers, **places(numbers.size), "depth_m": 10})
    picks = pd.DataFrame(
        {"source": np.tile(numbers, STATIONS), "station": np.repeat(codes, numbers.size)}
    )
    time_s = rng.uniform(8, 20, len(picks)).round(4)
    return stations, shots, picks.assign(phase="Pg", travel_time_s=time_s, uncertainty_s=0.015)


def timed(action):
    wall, cpu = time.perf_counter(), time.process_time()
    action()
    return time.process_time() - cpu, time.perf_counter() - wall


def executemany(path, schema, columns):
    with closing(sqlite3.connect(path)) as database:
        database.execute(schema)
        rows = list(zip(*(each.tolist() for each in columns.values()), strict=True))
        insert = f"INSERT INTO pick ({', '.join(columns)}) VALUES ({', '.join('?' * len(columns))})"
        return timed(lambda: (database.executemany(insert, rows), database.commit()))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--picks", type=int, default=1_000_000)
    parser.add_argument("--profile", action="store_true")
    arguments = parser.parse_args()
    stations, shots, picks = survey(arguments.picks)
    results = {}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        picks.to_csv(folder / "picks.csv", index=False)
        tlpick.write(folder / "picks.dat", picks)
        for label, file in (("ingest, CSV", "picks.csv"), ("ingest, tlPick", "picks.dat")):
            with ridgebase.init(folder / f"{file}-archive") as archive:
                experiment = archive.experiment("line", synthetic=True)
                experiment.ingest.stations(stations)
                experiment.ingest.shots(shots)
                profile = cProfile.Profile(time.process_time)
                if arguments.profile:
                    profile.enable()
                results[label] = timed(lambda: experiment.ingest.picks(folder / file))  # noqa: B023
                if arguments.profile:
                    profile.disable()
                    pstats.Stats(profile).sort_stats("cumulative").print_stats(
                        "ridgebase|sqlite", 32
                    )
                assert len(experiment.picks.rows(columns=["phase"])) == len(picks)
        with closing(
            sqlite3.connect(next((folder / "picks.csv-archive").glob("*.sqlite")))
        ) as record:
            (schema,) = record.execute(FULL_TABLE).fetchone()
        one, station = np.ones(len(picks), int), pd.factorize(picks["station"])[0]
        bare = {name: picks[name] for name in picks} | {"station": station}
        results["executemany, five columns"] = executemany(folder / "bare", TABLE, bare)
        full = {"station_id": station, "source_id": picks["source"], "phase": picks["phase"]}
        full |= {
            "after_reference_s": picks["travel_time_s"],
            "uncertainty_s": picks["uncertainty_s"],
        }
        full |= {"dataset_id": one, "added_in": one, "use": one, "automatic": 0 * one}
        full |= {"channel": np.full(len(picks), "")}
        results["executemany, the archive's table"] = executemany(folder / "full", schema, full)
    five, same = (cpu for label, (cpu, _) in results.items() if label.startswith("execute"))
    print(f"{len(picks):,} picks{'CPU s':>28}{'wall s':>8}{'x five':>8}{'x same':>8}")
    for label, (cpu, wall) in results.items():
        print(f"{label:35}{cpu:8.2f}{wall:8.2f}{cpu / five:8.2f}{cpu / same:8.2f}")


if __name__ == "__main__":
    main()
