"""The speed of locating a large catalogue, and of mechanisms beside SKHASH.

python benchmarks/earthquakes.py [path of the SKHASH program]

SKHASH needs NumPy 1, so install it in an environment of its own. Ridgebase's times are those of
whole runs, with reading and storing, once its loops are compiled.
"""

import resource
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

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
    print(
        f"10,000 synthetic events, {len(survey.picks):,} picks: {cpu:.1f} s CPU, {wall:.1f} s wall"
    )
    print(" ", *run.notes)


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


def mechanisms(archive, folder, program):
    experiment = helpers.northridge(archive, DATA)
    ridgebase.mechanism(experiment)
    _, wall, cpu = timed(ridgebase.mechanism, experiment)
    print(f"24 Northridge mechanisms, 30 trials on a 5° grid: {cpu:.2f} s CPU, {wall:.2f} s wall")
    if program:
        theirs = skhash_cpu_s(program, folder, 8) - skhash_cpu_s(program, folder, 1000)
        print(f"  SKHASH, less its start-up: {theirs:.2f} s CPU, {theirs / cpu:.1f} times as long")
    else:
        print("  SKHASH was not found, so there is no comparison.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name, ridgebase.init(Path(name) / "lab") as archive:
        locations(archive)
        if DATA.is_dir():
            mechanisms(archive, Path(name), sys.argv[1] if sys.argv[1:] else shutil.which("SKHASH"))
