"""A linear gradient, whose times have a closed form, with only the phase and dimensions given."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import ridgebase
from helpers import synthetic_surveys as synthetic
from ridgebase.physics.model import Field
from ridgebase.plots.model_profile import _draw

SHALLOW, FAR = (0.02, 2.0, 0.8, 4.0, 0.005), (3.0, 6.0, 0.04, 11.0, 0.02)


def gather(archive, water_km, top, gradient, deepest_km, noise_s):
    """One station's Pg picks, and a starting model that is out by up to a tenth."""
    slowness = 1 / (top + gradient * deepest_km * np.linspace(0.15, 1, 40) ** 2)
    cosine = np.sqrt(1 - (1.5 * slowness) ** 2)
    range_km = water_km * 1.5 * slowness / cosine + 2 * np.sqrt(slowness**-2 - top**2) / gradient
    time_s = water_km / 1.5 / cosine + 2 / gradient * np.arccosh(1 / (slowness * top))
    time_s += np.random.default_rng(0).normal(0, noise_s, 40)
    survey, z_km = archive.experiment("gather", synthetic=True), deepest_km * np.array([0, 0.5, 3])
    start = Field.profile(z_km, (top + gradient * z_km) * [0.9, 1.05, 0.97])
    shots = np.outer(range_km, [1, 0, 0])
    synthetic.ingest_layout(survey, np.array([[0, 0, water_km]]), shots, start)
    picks = {"source": 1 + np.arange(40), "station": "S0", "phase": "Pg", "travel_time_s": time_s}
    survey.ingest.picks(pd.DataFrame(picks).assign(uncertainty_s=noise_s))
    return survey


@pytest.mark.parametrize(
    ("crust", "started", "dimensions"),
    [(SHALLOW, True, 1), (SHALLOW, False, 1), (SHALLOW, False, 2), (FAR, False, 1)],
)
def test_a_gradient_is_found_within_its_errors(archive, crust, started, dimensions):
    survey, (_, top, gradient, deepest_km, noise_s) = gather(archive, *crust), crust
    if not started:
        ridgebase.build_model(survey, drop="vp")
    ridgebase.velocity_tomography(survey, phase="P", dimensions=dimensions)
    assert survey.table("inversion_steps").rows()["rms_s"].iloc[-1] < 1.2 * noise_s
    rows = survey.models.profile().query(f"depth_bsf_km < {0.8 * deepest_km}")
    missed = (rows["vp_km_s"] - top - gradient * rows["depth_bsf_km"]).abs()
    assert missed.max() < 0.05
    assert (missed < 2.5 * rows["vp_uncertainty_km_s"]).all()
    assert rows["vp_uncertainty_km_s"].median() < 0.1


def test_below_the_rays_there_is_no_error_and_no_plot(archive):
    survey = gather(archive, *SHALLOW)
    ridgebase.velocity_tomography(survey)
    deep = survey.models.profile().query("depth_bsf_km > 4.6")
    assert len(deep)
    assert deep["vp_uncertainty_km_s"].isna().all()
    assert 4 < survey.plot("model-profile").axes[0].get_ylim()[0] < 5.5


def test_the_band_of_q_is_one_deviation_of_its_logarithm():
    rows, axes = pd.DataFrame({"z": [0, 1], "qp": 10, "qp_uncertainty": 20}), Figure().subplots()
    _draw(axes, rows, "qp", "z", "q")
    band = axes.collections[0].get_paths()[0].vertices[:, 0]
    assert (band.min(), band.max()) == pytest.approx(10 * np.exp([-2, 2]))
