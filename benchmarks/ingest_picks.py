"""A million synthetic picks: the whole ingest beside a bare sqlite3 executemany.

The ingest reads, checks, versions and stores a file, and keeps a copy of it. The peer is handed
finished tuples, in the file's order, for a table of five columns with the same key; the archive's
own table is timed too. Each time is CPU time, and the least of three turns. The tlPick file has
TomoLab's records of 213 bytes.
"""

import sqlite3
import tempfile
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
from figures import beside

import ridgebase
from ridgebase.formats import tlpick

PICKS, STATIONS, TURNS = 1_000_000, 100, 3
FIVE_COLUMNS = """
CREATE TABLE pick (
    station INTEGER NOT NULL, source INTEGER NOT NULL, phase TEXT NOT NULL,
    travel_time_s REAL NOT NULL, uncertainty_s REAL, PRIMARY KEY (station, source, phase)
) STRICT
"""


def survey():
    rng = np.random.default_rng(0)

    def places(size):
        return {"latitude": rng.uniform(0, 0.5, size), "longitude": rng.uniform(0, 0.5, size)}

    codes, numbers = [f"OBS{n:03}" for n in range(STATIONS)], np.arange(PICKS // STATIONS) + 1
    stations = pd.DataFrame({"station": codes, **places(STATIONS), "depth_m": 2500})
    shots = pd.DataFrame({"shot": numbers, **places(numbers.size), "depth_m": 10})
    picks = pd.DataFrame(
        {"source": np.tile(numbers, STATIONS), "station": np.repeat(codes, numbers.size)}
    )
    time_s = rng.uniform(8, 20, len(picks)).round(4)
    return stations, shots, picks.assign(phase="Pg", travel_time_s=time_s, uncertainty_s=0.015)


def ingest(file, stations, shots):
    """The seconds taken, and the definition of the table that the picks went into."""
    with tempfile.TemporaryDirectory() as name:
        with ridgebase.init(Path(name) / "archive") as archive:
            experiment = archive.experiment("line", synthetic=True)
            experiment.ingest.stations(stations)
            experiment.ingest.shots(shots)
            start = time.process_time()
            experiment.ingest.picks(file)
            taken = time.process_time() - start
        with closing(sqlite3.connect(next(Path(name).glob("archive/*.sqlite")))) as record:
            assert record.execute("SELECT count(*) FROM pick").fetchone() == (PICKS,)
            (schema,) = record.execute("SELECT sql FROM sqlite_master WHERE name = 'pick'")
    return taken, schema[0]


def executemany(schema, columns):
    rows = list(zip(*(each.tolist() for each in columns.values()), strict=True))
    insert = f"INSERT INTO pick ({', '.join(columns)}) VALUES ({', '.join('?' * len(columns))})"
    with tempfile.TemporaryDirectory() as name, closing(sqlite3.connect(f"{name}/bare")) as bare:
        bare.execute(schema)
        start = time.process_time()
        bare.executemany(insert, rows)
        bare.commit()
        return time.process_time() - start


def main():
    stations, shots, picks = survey()
    one, station = np.ones(PICKS, int), pd.factorize(picks["station"])[0]
    five = {name: picks[name] for name in picks} | {"station": station}
    full = {"station_id": station, "source_id": picks["source"], "phase": picks["phase"]}
    full |= {"after_reference_s": picks["travel_time_s"], "uncertainty_s": picks["uncertainty_s"]}
    full |= {"dataset_id": one, "added_in": one, "use": one, "automatic": 0 * one}
    full |= {"channel": np.full(PICKS, "")}
    turns = []
    with tempfile.TemporaryDirectory() as name:
        csv, dat = Path(name) / "picks.csv", Path(name) / "picks.dat"
        picks.to_csv(csv, index=False)
        tlpick.write(dat, picks)
        for _ in range(TURNS):
            (csv_s, schema), (dat_s, _) = (ingest(each, stations, shots) for each in (csv, dat))
            turns.append((csv_s, dat_s, executemany(schema, full), executemany(FIVE_COLUMNS, five)))
    csv_s, dat_s, same_s, five_s = np.min(turns, axis=0)
    for label, ours_s in (("CSV", csv_s), ("tlPick", dat_s)):
        job = f"Ingest a million picks, {label}"
        beside(job, ours_s, "executemany, 5 columns", five_s, most=3)
        beside(job, ours_s, "executemany, our table", same_s)


if __name__ == "__main__":
    main()
