"""Locations, mechanisms and moments against other programs' answers and synthetic truth.

python benchmarks/accuracy_earthquakes.py [coverage references catalogues mechanisms moments]
"""

import logging
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import ridgebase
from ridgebase.methods.support.location_rows import covariance_km2
from ridgebase.studies.mar1982_survey import synthetic_survey

ROOT = Path(__file__).resolve().parents[1]
DATA = ROOT.parent / "shared" / "data"
sys.path.insert(0, str(ROOT / "tests"))
from helpers import earthquakes as helpers  # noqa: E402
from helpers.mar1982_records import Q, synthetic_records  # noqa: E402

CASES = {
    "pick errors only": {},
    "half of the picks": {"recorded_fraction": 0.5},
    "station delays": {"station_delays": True},
    "3% blunders": {"blunder_fraction": 0.03},
}


def coverage(archive):
    for seed, (name, options) in enumerate(CASES.items()):
        survey = synthetic_survey(1500, seed=seed, **options)
        experiment = helpers.survey_experiment(archive, survey, f"case{seed}")
        ridgebase.locate(experiment)
        shares = helpers.coverage(experiment, survey)
        located = len(experiment.table("locations").rows(status="ok"))
        print(f"{name}: {located} located;", *(f"{k} {v:.1%}" for k, v in shares.items()))


def references(archive):
    experiment = helpers.geysers(archive, DATA)
    ridgebase.locate(experiment, **helpers.GEYSERS_SETTINGS)
    theirs = {"latitude": [38 + 48.82 / 60], "longitude": [-122 - 48.97 / 60], "depth_km": [2.45]}
    offset = helpers.offsets_km(experiment.earthquakes.frame(), pd.DataFrame(theirs))[0]
    print(f"HYPOINVERSE: {np.hypot(*offset[:2]):.3f} km across, {offset[2]:+.3f} km in depth")
    experiment, theirs = helpers.alaska(archive, DATA)
    ridgebase.locate(experiment, **helpers.ALASKA_SETTINGS)
    offsets = helpers.offsets_km(experiment.earthquakes.frame(), theirs)
    for event, offset, covariance in zip(
        theirs.event, offsets, covariance_km2(theirs), strict=True
    ):
        size = offset @ np.linalg.solve(covariance, offset)
        print(
            f"NonLinLoc {event}: {np.hypot(*offset[:2]):.1f} km across, {offset[2]:+.1f} km in "
            f"depth, chi-square {size:.1f} of 7.8"
        )


def against_catalogue(experiment):
    theirs = experiment.earthquakes.frame().dropna(subset="latitude").set_index("event")
    print(" ", *ridgebase.locate(experiment).notes)
    ours = experiment.earthquakes.frame().query("located_by == 'locate'").set_index("event")
    both = ours.index.intersection(theirs.index)
    offset = helpers.offsets_km(ours.loc[both], theirs.loc[both])
    across, down = np.median(np.hypot(*offset.T[:2])), np.median(np.abs(offset[:, 2]))
    print(
        f"  {len(both)} from the file's own: median {across:.2f} km across, {down:.2f} km in depth"
    )


def catalogues(archive):
    experiment = helpers.bransfield(archive, DATA)
    for delays in ("none", "auto"):
        run = ridgebase.locate(experiment, delay_mode=delays)
        print(f"Bransfield OBS, delays {delays}:", *run.notes, *run.warnings)
    print("Bransfield regional")
    against_catalogue(helpers.bransfield(archive, DATA, "collect_regional.out", "regional"))
    print("hypoDD example")
    experiment, folder = archive.experiment("el16"), DATA / "hypodd/example1"
    experiment.ingest.stations(folder / "station.dat")
    experiment.ingest.model(folder / "hypoDD.inp")
    experiment.ingest.picks(folder / "El16.pha")
    against_catalogue(experiment)


def mechanisms(archive):
    experiment, rows = helpers.northridge(archive, DATA), []
    for seed in range(5):
        ridgebase.mechanism(experiment, seed=seed)
        rows.append(helpers.against_hash(experiment, DATA))
    rows = pd.concat(rows)
    print("Kagan angle from HASH over five seeds, by HASH's grade and ours")
    print(
        rows.groupby(["hash_quality", "quality"]).kagan_deg.agg(["size", "median", "max"]).round(1)
    )


def moments(archive):
    experiment = helpers.voila(archive, DATA, units="m/s")
    for options in ({}, {"window_s": 5, "q_exponent": 0.27}, {"moment_range_km": 1000}):
        print("VoiLA", options, *ridgebase.source_spectra(experiment, **options).notes)
    survey = synthetic_survey(60, recorded_fraction=1)
    experiment = helpers.survey_experiment(archive, survey)
    with tempfile.TemporaryDirectory() as folder:
        helpers.with_records(experiment, synthetic_records(survey), Path(folder))
        ridgebase.locate(experiment)
        ridgebase.mechanism(experiment, composite="floor")
        ridgebase.source_spectra(experiment, composite="floor")
    rows = experiment.table("source_parameters").rows(status="ok")
    truth = survey.earthquakes.set_index("event").loc[rows.source].reset_index()
    errors = {"mw": np.log10(rows.moment_n_m / truth.moment_n_m) / 1.5}
    errors["corner"] = rows.corner_hz / truth.corner_hz - 1
    print("Synthetic errors")
    print(pd.DataFrame(errors).groupby(rows.phase).agg(["mean", "std"]).round(3))
    tstar = experiment.tstar.frame().merge(survey.picks, on=["source", "station", "phase"])
    error_ms = 1000 * (tstar.tstar_s - tstar.time_of_flight_s / Q)
    print(f"t*: {error_ms.mean():+.1f} ± {error_ms.std():.1f} ms on {len(tstar)} paths")


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    studies = {f.__name__: f for f in (coverage, references, catalogues, mechanisms, moments)}
    with tempfile.TemporaryDirectory() as name, ridgebase.init(Path(name) / "lab") as archive:
        for chosen in sys.argv[1:] or studies:
            studies[chosen](archive)
