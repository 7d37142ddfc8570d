"""The accuracy of the Q methods on synthetic surveys, over many seeds.

python benchmarks/accuracy_q.py [rise|relative|ratios|terms|appraisal]...

With no argument, runs rise and appraisal.
"""

import logging
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from q_tomography import array_of, cube, weights_to
from scipy import sparse

import ridgebase
from ridgebase.physics.appraisal import appraise
from ridgebase.physics.inversion import Problem
from ridgebase.physics.regularisation import roughness
from ridgebase.studies.epr1988_survey import epr1988_survey
from ridgebase.studies.jdf1985_survey import LAYER_TOPS_KM, jdf1985_survey

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from helpers import surveys_of_q as surveys
from helpers.ratios import optional_terms, ratios, select


def coverage(scores):
    size = np.abs(np.ravel(scores))
    return f"{np.mean(size < 1):.0%} within one error and {np.mean(size < 2):.0%} within two"


def rise(archive, folder):
    """The East Pacific Rise with fresh noise, then along first arrivals."""
    survey = epr1988_survey()
    clean = survey.truth["path_tstar_s"] + survey.tstar["station"].map(survey.station_terms_s)
    for seed in range(3):
        noise = np.random.default_rng(seed).normal(0, survey.tstar["uncertainty_s"])
        noisy = replace(survey, tstar=survey.tstar.assign(tstar_s=clean + noise))
        experiment = surveys.ingested(archive, f"epr{seed}", noisy, folder)
        cases = {"own": {}} | ({} if seed else {"first": {"routes": surveys.FIRST_ARRIVALS}})
        for name, options in cases.items():
            run, regions, terms_s = surveys.epr_errors(experiment, noisy, name, **options)
            scores = (regions["inverse_q"] - regions["true"]) / regions["inverse_q_uncertainty"]
            print(
                f"seed {seed}, {name} paths: Q {regions['qp'].round(1).to_dict()}, in errors "
                f"{scores.round(1).tolist()}; worst term {1000 * terms_s.abs().max():.2f} ms; "
                f"{run.notes[0]}",
                flush=True,
            )
    print("true Q", (1 / regions["true"]).round(1).to_dict())


def relative(archive, _):
    """Whether a profile's errors hold when t* is relative and no ray turns near the top."""
    regions = "a=depth 0 0.5,b=depth 1.5 3"
    options = {"relative": True, "min_range_km": 8, "dimensions": 1, "lattice_km": 0.25}
    for q in ((40, 300), (15, 50), (100, 100), (200, 40), (30, 60)):
        found, scores = [], []
        for seed in range(12):
            code = f"line{q[0]}-{seed}"
            line = surveys.seafloor_line(archive, code, seed=seed, noise_s=0.002, q=q)
            line.run("q-tomography", regions=regions, **options)
            rows = line.table("q_regions").rows()
            found.append(rows["qp"])
            scores.append(
                np.log(rows["qp"] / list(q)) * rows["inverse_q"] / rows["inverse_q_uncertainty"]
            )
        median = np.median(found, axis=0).round().tolist()
        print(f"relative t*, Q of {q}: median {median}, {coverage(scores)}", flush=True)


def spectral_ratios(archive, folder):
    """Juan de Fuca from waveforms: layered Q, and spurious terms where Q is uniform."""
    scores, errors, spurious = [], [], []
    for seed in range(40):
        uniform = seed % 2
        survey = jdf1985_survey(seed, **({"layer_q": (30, 30, 30)} if uniform else {}))
        (folder / str(seed)).mkdir()
        ridge = surveys.ingested(archive, f"jdf{seed}", survey, folder / str(seed))
        ridge.run("spectral-ratios", water_speed_m_s=1500, layer_tops_bsf_km=LAYER_TOPS_KM)
        if uniform:
            terms = ridge.table("ratio_terms").rows(term=["n", "a1", "a2", "a3"])
            spurious += terms.groupby("scope")["selected"].any().tolist()
        else:
            layers = ridge.table("ratio_layers").rows(scope="all")
            errors.append(layers["inverse_q"] / surveys.true_layer_inverse_q(layers) - 1)
            scores.append(
                errors[-1] * surveys.true_layer_inverse_q(layers) / layers["inverse_q_uncertainty"]
            )
    rms = pd.DataFrame(errors).pow(2).mean().pow(0.5).round(3).tolist()
    print(f"layered 1/Q: {coverage(scores)}; rms relative error by layer {rms}")
    print(f"uniform Q: a spurious term in {sum(spurious)} of {len(spurious)} fits at 5%")


def terms(*_):
    """How often term selection adds anything to a model that is already right."""
    rng = np.random.default_rng(0)
    for traces, level in ((30, 0.05), (8, 0.05)):
        added = [bool(optional_terms(select(ratios(rng, traces), level))) for _ in range(500)]
        print(f"{traces} traces at {level:.0%}: {np.mean(added):.1%} of 500", flush=True)


def appraisal(*_):
    """Estimated errors, resolution and spread over the exact ones, on 4,840 nodes."""
    (stations, shots), grid = array_of(12, 10), cube(22, 10)
    kernel = sparse.vstack([weights_to(each, shots[::4], grid) for each in stations], format="csr")
    axes, errors = [grid.x_km, grid.y_km, grid.z_km], np.full(kernel.shape[0], 0.1)
    problem = Problem(kernel, 0 * errors, errors, roughness(axes, [3, 3, 1]), 0.01, None, axes)
    exact, estimate = (appraise(problem, 1.0, exact=each) for each in (True, False))
    seen = exact.resolution > 0
    for name in ("uncertainty", "resolution", "spread_km"):
        ratio = getattr(estimate, name)[seen] / getattr(exact, name)[seen]
        print(
            name, "16th, 50th and 84th percentiles", np.nanpercentile(ratio, [16, 50, 84]).round(2)
        )


if __name__ == "__main__":
    logging.getLogger("ridgebase").setLevel(logging.ERROR)
    studies = {each.__name__: each for each in (rise, relative, terms, appraisal)}
    studies["ratios"] = spectral_ratios
    for study in sys.argv[1:] or ["rise", "appraisal"]:
        with tempfile.TemporaryDirectory() as name, ridgebase.init(Path(name, "lab")) as archive:
            studies[study](archive, Path(name))
