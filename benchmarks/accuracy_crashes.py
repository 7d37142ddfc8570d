"""Kill ingests, runs and upgrades at seeded random moments, and starve them of disk.

After each, the archive must pass `verify`, the run must be whole or absent, and a retry must
succeed. The data are synthetic. A full disk is a limit on file size, or with --small-disk a real
file system, which is filled to a random level.
"""

import argparse
import importlib
import os
import resource
import shutil
import signal
import sys
import tempfile
import time
import traceback
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import ridgebase
import ridgebase.api.experiment
import ridgebase.archive.copying
import ridgebase.archive.integrity
import ridgebase.ingest.picks
from ridgebase.archive.store import open_store, revision_of
from ridgebase.formats.registry import all_formats
from ridgebase.workflow.environment import code_hash, environment

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from helpers.next_release import next_release
from helpers.postgres import throwaway_server

SHOTS, STATIONS = 1000, 10
WHOLE, ABSENT, REFUSED = 10, 11, 12


@ridgebase.method()
def copy_times(run: ridgebase.RunContext, parameters: ridgebase.Parameters) -> None:
    """Write two kinds and an object."""
    picks = run.picks.rows()
    times = picks[["station", "source", "phase"]].assign(predicted_s=1.0, station_delay_s=0.0)
    run.predictions.replace(times)
    stored = run.objects.put_arrays({"noise": run.rng.random(50_000)})
    run.table("recovery_fields").replace(pd.DataFrame({"role": ["true"], "object": stored}))


def picks(phase: str) -> pd.DataFrame:
    source, station = np.divmod(np.arange(SHOTS * STATIONS), STATIONS)
    times = {"phase": phase, "travel_time_s": 3 + source / 1e4, "uncertainty_s": 0.01}
    return pd.DataFrame({"source": source, "station": [f"S{n}" for n in station], **times})


def build(folder: Path) -> None:
    with ridgebase.init(folder) as archive:
        line = archive.experiment("line", synthetic=True)
        place = {"longitude": 0.0, "depth_m": 1000}
        names = [f"S{n}" for n in range(STATIONS)]
        line.ingest.stations(pd.DataFrame({"station": names, "latitude": 0.1, **place}))
        times = pd.date_range("2020-01-01", periods=SHOTS, freq="min")
        line.ingest.shots(
            pd.DataFrame({"shot": range(SHOTS), "time": times, "latitude": 0, **place})
        )
        line.ingest.picks(picks("Pg"))


def attempt(task: str, location: str, scripts: Path) -> None:
    if task == "upgrade":
        with next_release(scripts):
            ridgebase.upgrade(location)
        return
    with ridgebase.open(location) as archive:
        line = archive.experiment("line")
        line.ingest.picks(picks("PmP")) if task == "ingest" else copy_times(line)


def inspect(task: str, location: str) -> int:
    """Whether the task landed whole or is absent. Anything else fails."""
    store = open_store_of_any_format(location)
    with ridgebase.Archive(store) as archive:
        assert (found := archive.verify()).ok, found
        line, size = archive.experiment("line"), SHOTS * STATIONS
        with store.database.reading() as connection:
            columns = connection.exec_driver_sql("select * from source limit 1").keys()
            upgraded = (revision_of(connection) == "next", "remark" in columns)
        runs = sum(run.status == "ok" for run in archive.log())
        results = (len(line.predictions.rows()), len(line.table("recovery_fields").rows()))
        state = (runs, len(line.picks.rows()), results, upgraded)
    absent = (3, size, (0, 0), (False, False))
    whole = {
        "ingest": (4, 2 * size, (0, 0), (False, False)),
        "run": (4, size, (size, 1), (False, False)),
        "upgrade": (3, size, (0, 0), (True, True)),
    }[task]
    assert state in (absent, whole), state
    return WHOLE if state == whole else ABSENT


def open_store_of_any_format(location: str) -> ridgebase.archive.store.Store:
    with tempfile.TemporaryDirectory() as scripts, next_release(Path(scripts)):
        return open_store(location, any_age=True)


def in_child(work: Callable[[], object], kill_after_s: float | None = None) -> int:
    if (child := os.fork()) == 0:
        try:
            result = work()
            os._exit(result if isinstance(result, int) else 0)
        except ridgebase.ArchiveError:
            os._exit(REFUSED)
        except BaseException:
            traceback.print_exc()
            os._exit(1)
    if kill_after_s is not None:
        time.sleep(kill_after_s)
        os.kill(child, signal.SIGKILL)
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])


class Sweep:
    def __init__(self, stack: ExitStack, database: str, small_disk: Path | None) -> None:
        self.home = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        self.disk = small_disk and Path(
            stack.enter_context(tempfile.TemporaryDirectory(dir=small_disk))
        )
        self.server = stack.enter_context(throwaway_server()) if database == "postgresql" else None
        tempfile.tempdir = str(self.home)
        assert in_child(lambda: build(self.home / "start")) == 0
        if self.server is not None:
            self.template, shared = self.server.new_database(), self.home / "shared"
            start = partial(ridgebase.open, self.home / "start")
            assert in_child(lambda: start().copy(self.template, objects=shared).close()) == 0

    def fresh(self, parent: Path) -> str:
        shutil.rmtree(folder := parent / "lab", ignore_errors=True)
        if self.server is None:
            return str(shutil.copytree(self.home / "start", folder))
        return str(self.server.clone(self.template, folder))

    def run(self, task: str, location: str, kill_after_s: float | None = None) -> int:
        return in_child(lambda: attempt(task, location, self.home / "scripts"), kill_after_s)

    def duration_s(self, task: str) -> float:
        location, start = self.fresh(self.home), time.perf_counter()
        assert self.run(task, location) == 0
        return time.perf_counter() - start

    def recover(self, task: str, location: str) -> str:
        def check_and_retry() -> int:
            found = inspect(task, location)
            attempt(task, location, self.home / "scripts")
            assert inspect(task, location) == WHOLE
            return found

        outcome = in_child(check_and_retry)
        assert outcome in (WHOLE, ABSENT), f"a broken archive, or a failed retry, after {task}"
        return "whole" if outcome == WHOLE else "absent"

    def kill(self, task: str, after_s: float) -> str:
        self.run(task, location := self.fresh(self.home), after_s)
        return self.recover(task, location)

    def starve(self, task: str, share: float) -> str:
        location = self.fresh(self.disk or self.home)
        if self.disk:
            spare = shutil.disk_usage(self.disk).free - int(share * 1.5e6)
            (self.disk / "ballast").write_bytes(bytes(spare))
            ending = self.run(task, location)
            (self.disk / "ballast").unlink()
        else:

            def limited() -> None:
                limit = int(380e3 + share * 1.2e6)
                resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))
                attempt(task, location, self.home / "scripts")

            ending = in_child(limited)
        assert ending in (0, REFUSED), f"{task} did not give a clear error"
        return self.recover(task, location)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--database", choices=("sqlite", "postgresql"), default="sqlite")
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--fills", type=int, default=30)
    parser.add_argument("--small-disk", type=Path, help="an empty file system of 10 to 50 MB")
    options = parser.parse_args()
    all_formats()  # imported once, so that a kill falls in the work and not in the start-up
    importlib.import_module("ridgebase.archive.migrate")
    importlib.import_module("psycopg" if options.database == "postgresql" else "sqlite3")
    environment()
    code_hash(copy_times)
    rng, tasks = np.random.default_rng(0), ("ingest", "run", "upgrade")
    with ExitStack() as stack:
        sweep = Sweep(stack, options.database, options.small_disk)
        seconds = {task: sweep.duration_s(task) for task in tasks}
        kills = Counter(
            f"{task} {sweep.kill(task, rng.uniform(0.2, 1.1) * seconds[task])}"
            for task in np.resize(tasks, options.kills)
        )
        print(f"{options.kills} kills, all recovered:", dict(sorted(kills.items())))
        fills = Counter(
            f"{task} {sweep.starve(task, rng.random())}" for task in np.resize(tasks, options.fills)
        )
        print(f"{options.fills} full disks, all recovered:", dict(sorted(fills.items())))


if __name__ == "__main__":
    main()
