"""Synthetic attenuation surveys in an archive, and their true answers."""

import numpy as np
import pandas as pd

from ridgebase.studies import epr1988_survey as epr
from ridgebase.studies import jdf1985_survey as jdf


def ingested(archive, code, survey, folder):
    experiment = archive.experiment(code, synthetic=True)
    for kind, path in survey.write(folder).items():
        experiment.ingest(kind, path)
    return experiment


TOP_KM_S, GRADIENT_PER_S, WATER_KM = 4.0, 0.6, 2.0
LAYER_KM, UPPER_Q, LOWER_Q = 1.0, 40.0, 300.0


def seconds_below(range_km, depth_km):
    """The time that a circular ray between two points on the seafloor spends below a depth."""
    turning_km_s = np.hypot(TOP_KM_S, GRADIENT_PER_S * range_km / 2)
    ratio = turning_km_s / (TOP_KM_S + GRADIENT_PER_S * depth_km)
    return 2 / GRADIENT_PER_S * np.arccosh(np.maximum(ratio, 1))


def two_layer_tstar(range_km, q=(UPPER_Q, LOWER_Q)):
    deep_s = seconds_below(range_km, LAYER_KM)
    return (seconds_below(range_km, 0.0) - deep_s) / q[0] + deep_s / q[1]


def seafloor_line(
    archive, code, terms_s=(0.0, 0.0, 0.0), seed=0, noise_s=0.001, q=(UPPER_Q, LOWER_Q)
):
    """Shots on the bottom along a profile, with t* in closed form for two layers of Q."""
    line = archive.experiment(code, synthetic=True)
    stations = pd.DataFrame({"station": ["A", "B", "C"], "x_km": [-8.0, 0.1, 8.0], "term": terms_s})
    shots = pd.DataFrame({"shot": np.arange(1, 81), "x_km": np.linspace(-12, 12, 80)})
    pairs = stations.merge(shots, how="cross", suffixes=("", "_shot"))
    noise = np.random.default_rng(seed).normal(0, noise_s, len(pairs))
    tstar_s = two_layer_tstar((pairs["x_km"] - pairs["x_km_shot"]).abs(), q) + pairs["term"] + noise
    line.ingest.stations(stations.drop(columns="term").assign(depth_m=1000 * WATER_KM))
    line.ingest.shots(shots.assign(depth_m=1000 * WATER_KM))
    depth = np.array([0, LAYER_KM, LAYER_KM, 8])
    speeds = {"depth_bsf_km": depth, "vp_km_s": TOP_KM_S + GRADIENT_PER_S * depth}
    line.ingest.model(pd.DataFrame(speeds).assign(qp=np.repeat(q, 2)))
    rows = {"source": pairs["shot"], "station": pairs["station"], "tstar_s": tstar_s}
    line.ingest.tstar(pd.DataFrame(rows).assign(phase="Pg", uncertainty_s=0.001))
    return line


FIRST_ARRIVALS = ("Pa=first", "Pb=first", "PmP=first")


def epr_errors(experiment, survey, name, **options):
    """Invert the East Pacific Rise survey: its regions beside the truth, and its terms' errors."""
    reference = list(epr.REFERENCE_STATIONS)
    usual = {"routes": epr.ROUTES, "regions": epr.REGIONS, "reference_stations": reference}
    run = experiment.run("q-tomography", name=name, water_speed_m_s=1500, **usual | options)
    regions = experiment.table("q_regions").rows(name).set_index("region")
    regions["true"] = pd.Series({r.split("=")[0]: epr.true_mean_inverse_q(r) for r in epr.REGIONS})
    terms = experiment.table("tstar_terms").rows(name).set_index("code")["term_s"]
    true_terms = survey.station_terms_s - survey.station_terms_s[reference].mean()
    return run, regions, terms - true_terms


def true_layer_inverse_q(layers):
    """The mean of the Juan de Fuca survey's 1/Q over rows of ratio_layers."""
    tops = np.array([*jdf.LAYER_TOPS_KM, np.inf])
    spans = layers[["top_bsf_km", "bottom_bsf_km"]].to_numpy()
    shares = np.diff(np.clip(tops, spans[:, :1], spans[:, 1:]), axis=1)
    return shares @ (1 / np.array(jdf.LAYER_Q)) / shares.sum(axis=1)
