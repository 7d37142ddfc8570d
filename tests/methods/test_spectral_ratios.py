"""Spectral ratios on the synthetic Juan de Fuca survey, and the sonar equation."""

import numpy as np
import pandas as pd
import pytest

from helpers.surveys_of_q import ingested, true_layer_inverse_q
from ridgebase import DataError, InputError
from ridgebase.studies.jdf1985_survey import LAYER_TOPS_KM, jdf1985_survey

WATER = {"water_speed_m_s": 1500}


@pytest.fixture(scope="module")
def lab(new_archive, tmp_path_factory):
    archive = new_archive()
    return archive, ingested(archive, "jdf", jdf1985_survey(), tmp_path_factory.mktemp("jdf"))


def test_layered_q_lies_within_its_errors_and_reproduces(lab):
    archive, ridge = lab
    run = ridge.run("spectral-ratios", **WATER)
    assert run.chosen["window_s"] == 0.064
    layers = ridge.table("ratio_layers").rows(scope="all")
    error = np.abs(layers["inverse_q"] - true_layer_inverse_q(layers))
    assert len(layers) == 3
    assert (error < 2.5 * layers["inverse_q_uncertainty"]).all()
    assert (layers["inverse_q_uncertainty"] < 0.2 * layers["inverse_q"]).all()
    fits = ridge.table("ratio_fits").rows()
    assert set(fits["scope"]) == {"all", "SFH7", "SFH8", "SFH9", "SFH10"}
    assert fits["bartlett_p_value"][fits["scope"] == "all"].between(0.001, 1).all()
    assert "cos2" in set(ridge.table("ratio_terms").rows(scope="all")["term"])
    assert archive.reproduce(run.id)[0].agrees
    assert len(ridge.plot("spectral-ratios", station="SFH8").axes) >= 4


def test_corrections_leave_only_attenuation_and_the_window_needs_one(archive, tmp_path):
    calm = {"level_scatter_db": 0, "tstar_scatter": 0, "reverberation": 0, "noise_pa": 0.05}
    survey = jdf1985_survey(1, 12, **calm)
    ridge = ingested(archive, "calm", survey, tmp_path)
    worst_db = []
    for correct in (True, False):
        options = {"fmax_hz": 100, "layer_tops_bsf_km": LAYER_TOPS_KM[:2], "uncertainty_db": 0.3}
        ridge.run("spectral-ratios", correct_window=correct, **options, **WATER)
        rows = ridge.table("spectral_ratios").rows().merge(survey.truth, on=["source", "station"])
        loss_db = 8.686 * np.pi * rows["frequency_hz"] * rows["tstar_s"]
        worst_db.append(np.abs(rows["ratio_db"] + loss_db).max())
    assert worst_db[0] < 0.3
    assert worst_db[1] > 1
    assert ridge.table("ratio_fits").rows(scope="all", model="empirical")["p_value"].item() < 0.01


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"phase": "PmP"}, "both a PmP and a Pw pick"),
        ({"window_s": 2.0}, "too close to the direct wave"),
        ({"window_s": 0.005}, "needs 12 samples"),
        ({"fmin_hz": 380}, "too narrow a band"),
        ({"layer_tops_bsf_km": [0, 5]}, "above the deepest ray"),
        ({"seafloor_vs_km_s": 2.5}, "too high"),
    ],
)
def test_bad_options_are_refused(lab, options, message):
    with pytest.raises((DataError, InputError), match=message):
        lab[1].run("spectral-ratios", **options, **WATER)


def test_the_manual_and_the_choice_of_terms(archive, manual, tmp_path):
    deep = ingested(archive, "deep", jdf1985_survey(1, 12), tmp_path)
    manual("docs/methods/spectral-ratios.md", archive)
    assert deep.table("ratio_layers").rows(scope="all")["top_bsf_km"].tolist() == [0, 0.2, 0.4]
    before = deep.table("spectral_ratios").rows()
    options = {"forced_terms": "n", "reference_hz": 30, "layer_loss": True, "min_snr": 20}
    run = deep.run("spectral-ratios", station="SFH8", seafloor_density_g_cm3=3.2, **options)
    assert (run.chosen["reference_hz"], run.chosen["seafloor_density_g_cm3"]) == (30, 3.2)
    assert deep.table("ratio_terms").rows(term="n")["selected"].all()
    assert deep.table("ratio_layers").rows()["loss_db_s"].notna().all()
    after = deep.table("spectral_ratios").rows()
    assert after["snr"].min() >= 20 > before["snr"].min()
    both = after.merge(before, on=["station", "source", "frequency_hz"])
    assert (both["correction_db_x"] - both["correction_db_y"]).median() < -1


def test_the_sonar_page_and_its_noise_and_thresholds(archive, manual, tmp_path):
    (tmp_path / "crust.csv").write_text("depth_bsf_km,vp_km_s\n0,4\n8,8\n")
    manual("docs/methods/sonar.md", archive)
    plan = archive.experiment("plan")
    assert len(plan.table("sonar_bands").rows()) == 8

    def predicted(**options):
        plan.run("sonar", charge_kg=15, range_km=10, qp=200, fmin_hz=10, fmax_hz=1000, **options)
        return plan.table("sonar_bands").rows().iloc[0], plan.table("sonar_levels").rows()

    band, levels = predicted()
    at_50_hz = (levels["frequency_hz"] - 50).abs().idxmin()
    busy, calm = (predicted(**o)[1] - levels for o in ({"shipping": 1}, {"wind_m_s": 0}))
    assert busy["noise_db"][at_50_hz] == pytest.approx(10, abs=0.5)
    assert calm["noise_db"].iloc[-1] == pytest.approx(-7.5 * 7**0.5, abs=2.5)
    strict, own = predicted(noise_frequency_hz=[10, 1000], noise_db=[80, 40], threshold_db=30)
    assert own["noise_db"].to_numpy() == pytest.approx(100 - 20 * np.log10(own["frequency_hz"]))
    snr_db = np.interp(strict["fmax_hz"], own["frequency_hz"], own["signal_db"] - own["noise_db"])
    assert snr_db == pytest.approx(30)
    assert predicted(seafloor_density_g_cm3=3.5)[0]["transmission_db"] > band["transmission_db"] + 1


def test_sonar_reads_q_below_the_seafloor_in_a_model_hung_from_sea_level(archive):
    rows = pd.DataFrame({"vp_km_s": [4, 4.5, 4.5, 8], "qp": [20, 20, 400, 400]})
    below = np.array([0, 1, 1, 8])
    water = pd.DataFrame({"depth_km": [0, 3], "vp_km_s": 1.5, "qp": 9999})
    models = {
        "hung": rows.assign(depth_bsf_km=below),
        "level": pd.concat([water, rows.assign(depth_km=3 + below)]),
        "filled": pd.concat([rows[:1].assign(depth_km=0), rows.assign(depth_km=3 + below)]),
    }
    found = []
    for code, model in models.items():
        plan = archive.experiment(code)
        plan.ingest.stations(pd.DataFrame({"station": ["A"], "x_km": 0.0, "depth_m": 3000.0}))
        plan.ingest.model(model)
        plan.run("sonar", charge_kg=30, range_km=20)
        found.append(plan.table("sonar_bands").rows()["tstar_s"].item())
    assert found == pytest.approx([found[0]] * 3, rel=1e-3)


def test_sonar_follows_the_trends_of_jacobson_and_lewis(lab):
    ridge = lab[1]
    ridge.run("sonar", published_profile="rose1979", receiver_depth_m=50)
    bands = ridge.table("sonar_bands").rows().set_index(["qp", "charge_kg"])
    assert bands["fmax_hz"][20].isna().all()
    assert bands["fmax_hz"][50].between(6, 12).all()
    assert (bands["fmax_hz"][450] > 20).all()
    assert bands["peak_snr_db"][50].between(11 - 5, 22 + 5).all()
    assert bands["peak_snr_db"][50].is_monotonic_increasing
    assert len(ridge.plot("sonar").axes[0].lines) == 9


def test_sonar_uses_the_models_q_and_a_given_noise_level(archive, cli):
    plan = archive.experiment("plan")
    plan.ingest.model(pd.DataFrame({"depth_bsf_km": [0, 8], "vp_km_s": [4, 8], "qp": 80}))
    flags = ["--charge-kg", "30", "--range-km", "20,300", "--noise-db", "70"]
    assert "No ray turns in this crust at 300 km" in cli("run", "sonar", "-e", "plan", *flags).err
    plan.run("sonar", name="given", charge_kg=30, range_km=20, noise_db=80, qp=80)
    own, given = (plan.table("sonar_bands").rows(name).iloc[0] for name in ("main", "given"))
    assert own["tstar_s"] == pytest.approx(given["tstar_s"], rel=1e-4)
    assert own["peak_snr_db"] - given["peak_snr_db"] == pytest.approx(10, abs=0.01)
    with pytest.raises(InputError, match="below the seafloor"):
        plan.run("sonar", source_depth_m=5000)
