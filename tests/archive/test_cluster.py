import os
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import pytest

import ridgebase
from helpers.cluster_work import squares
from helpers.surveys_of_q import ingested
from ridgebase.parallel import Compute
from ridgebase.studies.jdf1985_survey import jdf1985_survey

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def scheduler(tmp_path_factory):
    """A scheduler on the loopback address, and two worker processes that are not restarted."""
    tests = str(Path(__file__).resolve().parents[1])
    folder = tmp_path_factory.mktemp("dask")
    with ExitStack() as stack:
        cluster = distributed.LocalCluster(
            n_workers=0, host="127.0.0.1", protocol="tcp", dashboard_address="127.0.0.1:0"
        )
        stack.enter_context(cluster)
        command = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address]
        command += ["--nthreads=1", "--no-nanny", "--no-dashboard", "--host=127.0.0.1"]
        for _ in range(2):
            worker = subprocess.Popen(
                command,
                cwd=folder,
                env=os.environ | {"PYTHONPATH": tests},
                stderr=subprocess.DEVNULL,
            )
            stack.callback(worker.wait)
            stack.callback(worker.kill)
        cluster.wait_for_workers(2, timeout=120)
        yield cluster


def test_a_run_survives_a_killed_worker_and_matches_local_cores(archive, scheduler, tmp_path):
    experiment = archive.experiment("x", synthetic=True)
    ridgebase.describe(experiment)
    run = squares(experiment, marker=str(tmp_path / "died"), scheduler=scheduler.scheduler_address)
    assert (tmp_path / "died").exists()
    deadline = time.monotonic() + 30
    while len(scheduler.scheduler.workers) != 1 and time.monotonic() < deadline:
        time.sleep(0.1)
    assert len(scheduler.scheduler.workers) == 1
    assert experiment.table("station_delays").rows()["delay_s"].tolist() == [
        n * n for n in range(20)
    ]
    assert archive.reproduce(run, workers=2)[0].verdict == "identical"


def test_local_results_keep_their_order_and_errors_reach_the_caller():
    def slow_first(number):
        time.sleep(0.02 * (number == 0))
        return 12 // (12 - number)

    results = Compute(workers=3).imap(slow_first, range(20))
    assert [next(results) for _ in range(12)] == [12 // (12 - n) for n in range(12)]
    with pytest.raises(ZeroDivisionError):
        next(results)


def test_a_missing_scheduler_file_is_explained(tmp_path):
    with pytest.raises(ridgebase.InputError, match="no scheduler file"):
        next(Compute(scheduler=str(tmp_path / "dask.json")).imap(abs, [1]))


def test_gather_work_gives_the_same_results_on_the_cluster(archive, scheduler, tmp_path):
    ridge = ingested(archive, "ridge", jdf1985_survey(shots=12), tmp_path)
    runs = [
        ridgebase.tstar(ridge, phase="Pg", lead_s=0.016, window_s=0.048, time_bandwidth=2),
        ridgebase.pick(ridge, phase="Pw", name="automatic"),
        ridgebase.predict(ridge, phase="Pg", water_speed_m_s=1500),
        ridgebase.synthetics(ridge, engine="wkbj", station="SFH7,SFH8"),
    ]
    again = archive.reproduce(*runs, scheduler=scheduler.scheduler_address)
    assert [each.verdict for each in again] == ["identical"] * 4
