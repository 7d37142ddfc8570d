"""The speed of locating a large catalogue, and of mechanisms beside SKHASH.

RIDGEBASE_PEER_SKHASH names the bin folder of an environment with peers/skhash.txt installed, as
`make bench` arranges. Ridgebase's times are those of whole runs, with reading and storing, once its
loops are compiled. SKHASH has its default search, in Python, and its start-up is taken off.
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import figures

import ridgebase
from ridgebase.studies.mar1982_survey import synthetic_survey

ROOT = Path(__file__).resolve().parents[1]
DATA = ROOT.parent / "shared" / "data"
sys.path.insert(0, str(ROOT / "tests"))
from helpers import earthquakes as helpers  # noqa: E402


def timed(method, experiment):
    wall, cpu = time.perf_counter(), time.process_time()
    run = method(experiment, force=True)
    return run, time.perf_counter() - wall, time.process_time() - cpu


def locations(archive):
    ridgebase.locate(helpers.survey_experiment(archive, synthetic_survey(20), "warm"))
    survey = synthetic_survey(10_000, station_delays=True, blunder_fraction=0.01)
    run, wall, cpu = timed(ridgebase.locate, helpers.survey_experiment(archive, survey))
    figures.within("Locate 10,000 synthetic earthquakes", wall, 30, "s")
    print(f"  {len(survey.picks):,} picks, {cpu:.1f} s of CPU.", *run.notes)


def skhash_cpu_s(program, folder, fewest):
    settings = {
        "input_format": "hash1",
        "fpfile": DATA / "hash-northridge/north1.phase",
        "plfile": DATA / "hash-northridge/scsn.reverse",
        "outfile1": folder / f"skhash{fewest}.csv",
        **{"npolmin": fewest, "nmc": 30, "dang": 5, "badfrac": 0.1, "delmax": 120},
    }
    control = folder / "control.txt"
    control.write_text("".join(f"${name}\n{value}\n\n" for name, value in settings.items()))
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([program, control], check=fewest < 100, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def mechanisms(archive, folder):
    job, peer = "24 Northridge mechanisms, 30 trials (CPU)", os.environ.get("RIDGEBASE_PEER_SKHASH")
    if not peer or not DATA.is_dir():
        figures.missing(job, "../shared/data" if peer else "SKHASH")
        return
    experiment, program = helpers.northridge(archive, DATA), Path(peer, "SKHASH")
    ridgebase.mechanism(experiment)
    _, _, cpu = timed(ridgebase.mechanism, experiment)
    theirs = skhash_cpu_s(program, folder, 8) - skhash_cpu_s(program, folder, 1000)
    figures.beside(job, cpu, "SKHASH", theirs, most=0.1)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name, ridgebase.init(Path(name) / "lab") as archive:
        locations(archive)
        mechanisms(archive, Path(name))
