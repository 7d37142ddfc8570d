"""A tiny synthetic cruise, and simple methods whose answers can be worked out by hand."""

import numpy as np
import pandas as pd

import ridgebase

STATIONS = "station,latitude,longitude,depth_m\nA,10,-160,1000\nB,10.1,-159.9,1100\n"
SHOTS = """shot,time,latitude,longitude,depth_m
001,2019-01-21T10:00:00.123456789Z,10.05,-160,10
002,2019-01-21T10:01:00Z,10.06,-160.05,10
010,2019-01-21T10:02:00Z,10.07,-160.1,10
"""
PICKS = """source,station,phase,travel_time_s,uncertainty_s
1,A,Pg,2.0,0.01
2,A,Pg,3.0,0.01
10,A,Pg,4.0,0.01
1,B,Pg,4.0,0.02
2,B,Pg,5.0,0.02
1,B,Pw,8.0,0.02
"""
RECIPE = """
[experiment]
code = "line"
region = "Nowhere"

[[ingest]]
kind = "stations"
files = "stations.csv"

[[ingest]]
kind = "shots"
files = "shots.csv"

[[ingest]]
kind = "picks"
files = "picks*.csv"

[[run]]
method = "mean-times"

[[run]]
method = "delay-grid"
"""


def write_cruise(folder):
    folder.mkdir(exist_ok=True)
    texts = {"stations.csv": STATIONS, "shots.csv": SHOTS, "picks.csv": PICKS, "line.toml": RECIPE}
    for name, text in texts.items():
        (folder / name).write_text(text)
    return folder


def ingest_cruise(archive, folder, code="line"):
    write_cruise(folder)
    experiment = archive.experiment(code)
    for kind in ("stations", "shots", "picks"):
        experiment.ingest(kind, folder / f"{kind}.csv")
    return experiment


def tamper(archive, statement):
    with archive._store.database.writing() as connection:
        assert connection.exec_driver_sql(statement).rowcount > 0


def rows(archive, query):
    return archive.sql(query).fetchall()


class MeanParameters(ridgebase.Parameters):
    phase: str = "Pg"
    offset_s: float = 0.0


@ridgebase.method(reads=("picks",))
def mean_times(run, parameters: MeanParameters):
    """Store each station's mean travel time as its delay."""
    picks = run.picks.frame(phase=parameters.phase)
    if picks.empty:
        raise ridgebase.DataError(f"There are no {parameters.phase} picks.")
    mean = picks.groupby("station")["travel_time_s"].mean() + parameters.offset_s
    delays = mean.rename("delay_s").reset_index().assign(phase=parameters.phase)
    run.table("station_delays").replace(delays, phase=parameters.phase)
    run.choose(stations=np.int64(len(delays)))


@ridgebase.method(reads=("delays",))
def delay_grid(run, parameters: ridgebase.Parameters):
    """Store the delays, doubled, as an array file."""
    doubled = 2 * run.table("station_delays").rows()["delay_s"].to_numpy()
    stored = run.objects.put_arrays({"doubled_s": doubled})
    run.table("recovery_fields").replace(pd.DataFrame({"role": ["true"], "object": [stored]}))


class SinkParameters(ridgebase.Parameters):
    by_m: float = 10.0


@ridgebase.method(reads=("stations",))
def sink(run, parameters: SinkParameters):
    """Deepen every station by some metres per pick. Running it on its own result shows."""
    stations = run.stations.rows()
    depth = stations["depth_m"] + parameters.by_m * len(run.picks.rows())
    run.stations.move(stations[["station"]].assign(depth_m=depth), located_by="sink")


@ridgebase.method()
def count_shots(run, parameters: ridgebase.Parameters):
    """Store a result that depends on the shots alone."""
    level = {"level": [0], "depth_bsf_km": [0.0], "vp_km_s": [float(len(run.shots.rows()))]}
    run.table("profiles").replace(pd.DataFrame(level))


class ClockParameters(ridgebase.Parameters):
    error_s: float


@ridgebase.method()
def set_clock(run, parameters: ClockParameters):
    """Give station A a constant clock error."""
    term = pd.DataFrame({"station": ["A"], "clock_error_s": [parameters.error_s]})
    run.clocks.terms.merge(term)
