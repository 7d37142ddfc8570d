"""The real Orca cruise from its files to a 3-D model, as one recipe, with default settings.

Prints each step's time, then the tomography's time and the peak memory against their limits.
A tenth of the shots is withheld. The data are read from ../shared/data.
"""

import resource
import tempfile
import time
from pathlib import Path

import figures

import ridgebase
from ridgebase.parallel import Compute
from ridgebase.workflow.recipes import apply_recipe

DATA = Path(__file__).resolve().parents[2] / "shared" / "data" / "orca-bravoseis"

RECIPE = """
experiment = {{ code = "orca" }}
ingest = [
    {{ kind = "stations", files = "{data}/stingray_2021/orcaDeploy.csv" }},
    {{ kind = "shots", files = "{data}/shots/orca_tomo_shotfile_final.txt", depth_m = 15 }},
    {{ kind = "picks", files = "{data}/picks/*.dat" }},
    {{ kind = "bathymetry", files = "{data}/bathymetry/bravoseis.grd" }},
    {{ kind = "model", files = "{data}/reference/velocity_model.csv" }},
]
run = [{{ method = "relocate" }}, {{ method = "velocity-tomography", withhold = 0.1 }}]
"""


def main() -> None:
    if not DATA.is_dir():
        print("The Orca files are not in ../shared/data, so there is nothing to time.")
        return
    wall_s = {}
    with tempfile.TemporaryDirectory() as folder, ridgebase.init(Path(folder, "lab")) as archive:
        (recipe := Path(folder, "orca.toml")).write_text(RECIPE.format(data=DATA.as_posix()))
        cpu, wall = time.process_time(), time.perf_counter()
        for run in apply_recipe(archive._store, recipe, Compute()):
            wall_s[run.method], cpu_s = time.perf_counter() - wall, time.process_time() - cpu
            print(
                f"{run.method:20} {wall_s[run.method]:6.2f} s wall {cpu_s:6.2f} s CPU", flush=True
            )
            cpu, wall = time.process_time(), time.perf_counter()
    print(f"{'all':20} {sum(wall_s.values()):6.2f} s wall", *run.notes, *run.warnings, sep="\n")
    figures.within("Orca 3-D tomography, 25,080 picks", wall_s[run.method], 120, "s")
    peak_gb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    figures.within("Orca recipe, peak memory", peak_gb, 4, "GB")


if __name__ == "__main__":
    main()
