"""Accuracy of the 1-D refraction methods: name one of the studies below.

`real` needs the cruise files in ../shared/data, and draws its profiles into --plots.
"""

import argparse
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import ridgebase
from ridgebase.methods.support.profiles import published_profiles
from ridgebase.physics.layers import Profile, merged, triplications
from ridgebase.studies import refraction_surveys as surveys

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "tests"))
from helpers.bee_layers import layering_experiment  # noqa: E402
from helpers.refraction import load, load_ew0210, load_orca, store_gathers  # noqa: E402
from helpers.refraction_trials import trials  # noqa: E402


def random_crusts(arguments: argparse.Namespace) -> None:
    """Three gradients of random thickness and speed, with one set of picks each."""
    covered, errors = [], []
    for seed in range(2000, 2000 + 5 * arguments.seeds):
        rng = np.random.default_rng(seed)
        upper, middle, top = rng.uniform([0.5, 0.8, 3], [1.2, 2, 4.5])
        knee = top + upper * rng.uniform(0.8, 1.8)
        layer_3 = max(rng.uniform(6.4, 6.9), knee + 0.3)
        speeds = [top, knee, layer_3, layer_3 + rng.uniform(0.5, 1)]
        ranges = np.arange(3.5, rng.uniform(25, 40), rng.choice([0.25, 0.5]))
        crust = Profile([0, upper, upper + middle, 8], speeds)
        found = trials(crust, ranges, [seed], rng.choice([0.01, 0.02]))
        covered.append(found.covered)
        errors.append(found.error_km_s)
    worst = np.abs(errors).max(axis=(1, 2))
    print(
        f"{len(covered)} random crusts: rms {np.sqrt(np.mean(np.square(errors))):.3f}, largest "
        f"{worst.max():.2f} km/s, all within 0.1: {np.mean(worst < 0.1):.0%}, coverage "
        f"{np.mean(covered):.1%}"
    )


def coverage(arguments: argparse.Namespace) -> None:
    smooth, published = np.linspace(0, 8, 81), published_profiles()
    cases = {
        "3.8 + 0.7 z": (Profile([0, 8], [3.8, 9.4]), 20, 0.25, 0.01, 3),
        "4.5 + 0.4 z, 25 ms": (Profile([0, 10], [4.5, 8.5]), 30, 0.25, 0.025, 3),
        "two gradients": (Profile([0, 1.8, 7], [3.9, 6.4, 7.2]), 30, 0.25, 0.01, 1),
        "exponential": (Profile(smooth, 7.1 - 3.3 * np.exp(-smooth / 1.8)), 30, 0.25, 0.01, 1),
        "rose1979": (published["rose1979"]["vp"], 45, 0.5, 0.01, 1),
        "nwp1982": (published["nwp1982_east_west"]["vp"], 60, 0.5, 0.01, 1),
    }
    for name, (crust, farthest, spacing, noise, repeats) in cases.items():
        if arguments.layered and repeats > 1:
            continue
        seeds = range(1000, 1000 + repeats * arguments.seeds)
        found = trials(crust, np.arange(3.5, farthest, spacing), seeds, noise)
        worst = np.abs(found.error_km_s).max(axis=1)
        print(
            f"{name:20} {len(seeds):4} seeds  rms {np.sqrt(np.mean(found.error_km_s**2)):.3f}  "
            f"worst: median {np.median(worst):.3f} max {worst.max():.3f} km/s  all within 0.1: "
            f"{np.mean(worst < 0.1):.0%}  coverage {found.covered.mean():.1%}  "
            f"false shadows {found.shadows}",
            flush=True,
        )


def layers(arguments: argparse.Namespace) -> None:
    for top_km_s, farthest_km in ((3.0, 10.0), (2.5, 15.0), (4.0, 10.0)):
        print(f"From {top_km_s} km/s, to {farthest_km} km")
        print(layering_experiment(top_km_s, farthest_km).to_string(index=False))


def show(label: str, method: str, experiment: ridgebase.Experiment, **options: object) -> None:
    started = time.process_time(), time.perf_counter()
    run = experiment.run(method, **options)
    cpu, wall = time.process_time() - started[0], time.perf_counter() - started[1]
    print(f"{label} {method} ({cpu:.1f} s CPU, {wall:.1f} s wall):", *run.notes, flush=True)


def published(arguments: argparse.Namespace) -> None:
    for way in ("east_west", "north_south"):
        earth = surveys.nwp1982_earth(published_profiles()[f"nwp1982_{way}"]["vp"])
        print(way, merged(triplications(earth, 0.0, surveys.NWP_WATER_KM)))
    with tempfile.TemporaryDirectory() as folder, ridgebase.init(f"{folder}/lab") as archive:
        survey = surveys.nwp1982_survey()
        nwp, sediment = load(archive, "nwp", survey), {"sediment_thickness_km": 0.3}
        store_gathers(nwp, survey.gathers)
        show("nwp", "tau-zeta", nwp, azimuth_deg=90, **sediment)
        show("nwp", "tau-zeta", nwp, phase="S", **sediment)
        show("nwp", "crustal-structure", nwp, moho="base")
        print(nwp.table("crustal_layers").rows().round(3).to_string())
        show("nwp", "anisotropy", nwp)
        for azimuth in (90, 0):
            show(f"nwp {azimuth}°", "amplitudes", nwp, azimuth_deg=azimuth)
        rose = load(archive, "rose", surveys.rose1979_survey())
        show("rose", "delay-times", rose, min_range_km=20)
        shots = rose.table("delay_times").rows(site="source")
        for name, rows in (("south", shots["y_km"] < 0), ("fracture zone", shots["y_km"] > 42)):
            print(f"  {name}: {shots['delay_s'][rows].mean():.2f} s")


def real(arguments: argparse.Namespace) -> None:
    data = ROOT.parent / "shared/data"
    with tempfile.TemporaryDirectory() as folder, ridgebase.init(f"{folder}/lab") as archive:
        orca, line = load_orca(archive, data), load_ew0210(archive, data)
        cases = [
            ("orca-BRA20", orca, {"station": "BRA20"}),
            ("orca", orca, {}),
            ("ew0210", line, {}),
            ("ew0210-east", line, {"azimuth_deg": 90, "one_side": True}),
            ("ew0210-west", line, {"azimuth_deg": 270, "one_side": True}),
        ]
        for label, experiment, options in cases:
            show(label, "tau-zeta", experiment, **options)
            show(label, "crustal-structure", experiment, against="orca/reference")
            points = experiment.table("refraction_points").rows(used=True)
            residual = points["residual_s"]
            lateral = residual - residual.groupby(points["range_km"] // 0.5).transform("mean")
            print(f"  scatter within half-kilometre bins of range: {1000 * lateral.std():.0f} ms")
            experiment.plot("tau-zeta", arguments.plots / f"{label}.png", against="orca/reference")


if __name__ == "__main__":
    studies = {
        study.__name__: study for study in (coverage, random_crusts, layers, published, real)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", nargs="?", choices=studies, help="by default all but real")
    parser.add_argument("--seeds", type=int, default=8, help="three times this for one gradient")
    parser.add_argument("--layered", action="store_true", help="skip the single gradients")
    parser.add_argument("--plots", type=Path, default=Path(tempfile.gettempdir()))
    given = parser.parse_args()
    for name in (
        [given.study] if given.study else ["layers", "published", "coverage", "random_crusts"]
    ):
        studies[name](given)
