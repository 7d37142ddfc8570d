from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import ridgebase
from helpers.refraction import load, load_ew0210, load_orca, store_gathers
from ridgebase.errors import DataError, InputError
from ridgebase.physics.layers import Profile
from ridgebase.studies.refraction_surveys import (
    NWP_GROUND,
    flat_survey,
    nwp1982_survey,
    rose1979_survey,
)

CRUST = Profile([0, 8], [4.0, 8.8])
RANGES = np.arange(3.5, 22, 0.3)
QUICK = {"draws": 50, "water_speed_m_s": 1500}


def rows(experiment, view, **where):
    return experiment.table(view).rows(**where)


def profile_error(experiment, truth, column="vp_km_s", top_km=0.3, bottom_km=np.inf):
    found = experiment.models.profile()
    found = found[found["depth_bsf_km"].between(top_km, bottom_km)]
    return found[column] - np.interp(found["depth_bsf_km"], truth["depth_bsf_km"], truth[column])


@pytest.fixture(scope="module")
def pacific(new_archive):
    survey = nwp1982_survey(azimuths_deg=(0, 90), noise_s=0.01)
    experiment = load(new_archive(), "nwp", survey)
    store_gathers(experiment, survey.gathers)
    east = {"azimuth_deg": 90, "sediment_thickness_km": 0.3, **QUICK}
    ridgebase.tau_zeta(experiment, station="OBS3", **east)
    ridgebase.tau_zeta(experiment, phase="S", **east)
    ridgebase.crustal_structure(experiment, moho="base")
    ridgebase.anisotropy(experiment)
    ridgebase.delay_times(experiment, azimuth_deg=90, speed_km_s=8.3)
    density, speed = ({code: pair[k] for code, pair in NWP_GROUND.items()} for k in range(2))
    ridgebase.amplitudes(experiment, azimuth_deg=90, density_g_cm3=density, vp_km_s=speed)
    return experiment, survey


def test_one_command_gives_a_profile_that_reproduces(archive, cli, tmp_path):
    survey = flat_survey(CRUST, RANGES)
    line = load(archive, "line", survey)
    assert cli("run", "tau-zeta", "-e", "line", "--phase", "Pg").code == 0
    assert profile_error(line, survey.model).abs().max() < 0.1
    assert archive.sql("select min(vp_uncertainty_km_s) from profiles").df().iloc[0, 0] > 0
    fit = rows(line, "refraction_fits").iloc[0]
    assert fit["top_speed_km_s"] == pytest.approx(4, abs=0.05)
    assert fit["reduced_chi_square"] == pytest.approx(1, abs=0.4)
    assert not fit["low_velocity_zone"]
    layers = rows(line, "refraction_layers")
    assert layers["inverse_gradient_s"].to_numpy() == pytest.approx(1 / 0.6, rel=0.03)
    recipe = tmp_path / "line.toml"
    recipe.write_text('[experiment]\ncode = "line"\n[[run]]\nmethod = "crustal-structure"\n')
    archive.apply(recipe)
    layer_2 = rows(line, "crustal_layers", layer="layer 2")
    assert layer_2["thickness_km"].iloc[0] == pytest.approx((6.7 - 4) / 0.6, abs=0.1)
    assert all(each.agrees for each in archive.reproduce())


def test_poujols_curve_from_profile_data_with_shots_on_the_seafloor(archive):
    time = np.linspace(0.04, 0.66, 30)
    line = archive.experiment("jdf", synthetic=True)
    line.ingest.stations(pd.DataFrame({"station": ["A"], "x_km": 0.0, "depth_m": 2600.0}))
    shots = pd.DataFrame({"shot": range(1, 31), "x_km": 2.701 * time + 2.404 * time**3})
    line.ingest.shots(shots.assign(depth_m=2600.0))
    picks = pd.DataFrame({"source": shots["shot"], "station": "A", "phase": "P"})
    line.ingest.picks(picks.assign(travel_time_s=time, uncertainty_s=0.003))
    ridgebase.tau_zeta(line, draws=50, azimuth_deg=90, one_side=True)
    found = line.models.profile()
    speed = np.interp([0, 0.03, 0.64, 0.67], found["depth_bsf_km"], found["vp_km_s"])
    assert speed[[0, 3]] == pytest.approx([2.70, 5.6], rel=0.02)
    assert np.diff(speed)[[0, 2]] / 0.03 == pytest.approx([4.6, 4.1], rel=0.02)
    with pytest.raises(DataError, match="azimuths"):
        ridgebase.anisotropy(line, min_range_km=0)


def test_rough_seafloor_is_removed_at_the_entry_point_and_delays_are_found(archive, manual):
    survey = rose1979_survey(noise_s=0.005)
    rose = load(archive, "rose", survey)
    ridgebase.tau_zeta(rose, azimuth_deg=180, azimuth_width_deg=175, one_side=True, **QUICK)
    assert rows(rose, "refraction_fits")["rms_s"].iloc[0] < 0.008
    assert profile_error(rose, survey.model, bottom_km=6).abs().mean() < 0.06
    manual("docs/methods/delay-times.md", archive)
    shots = rows(rose, "delay_times", site="source")
    step = (
        shots["delay_s"][shots["y_km"] > 45].mean() - shots["delay_s"][shots["y_km"] < -20].mean()
    )
    assert step == pytest.approx(0.2, abs=0.04)
    assert shots["thickness_km"].between(4, 10).all()


def test_pacific_crust_from_p_and_borehole_s(pacific):
    experiment, survey = pacific
    for column in ("vp_km_s", "vs_km_s"):
        assert profile_error(experiment, survey.model, column, 0.6).abs().mean() < 0.08
    assert (rows(experiment, "refraction_fits")["rms_s"] < 0.013).all()
    assert rows(experiment, "refraction_branches", retrograde=True)["phase"].tolist() == [
        "PmP",
        "SmS",
    ]
    layers = rows(experiment, "crustal_layers").set_index("layer")
    assert layers.loc[["sediment", "crust"], "thickness_km"].tolist() == pytest.approx(
        [0.3, 7.15], rel=0.04
    )
    assert layers.loc["sediment"].filter(like="uncertainty").isna().all()
    assert layers.loc["crust", "thickness_uncertainty_km"] > 0
    assert layers.loc["layer 3", "poisson_ratio"] == pytest.approx(0.29, abs=0.01)
    misfits = rows(experiment, "profile_misfits", quantity="vp_km_s").set_index("reference")
    assert misfits["rms_difference"].idxmax() == "rose1979"


def test_pacific_anisotropy_and_delay(pacific):
    fit = rows(pacific[0], "anisotropy").iloc[0]
    assert round(fit["anisotropy_percent"]) == 4
    assert (fit["slow_speed_km_s"], fit["fast_speed_km_s"]) == pytest.approx((8, 8.3), abs=0.03)
    assert fit["fast_azimuth_deg"] == pytest.approx(90, abs=5)
    assert np.isnan(fit["fast_azimuth_uncertainty_deg"])
    truth, depth = pacific[1].model, np.linspace(0, 7.45, 5000)
    speed = np.interp(depth, truth["depth_bsf_km"], truth["vp_km_s"])
    delay = np.trapezoid(np.sqrt((speed**-2 - 8.3**-2).clip(min=0)), depth)
    assert rows(pacific[0], "delay_times")["delay_s"].mean() == pytest.approx(delay, abs=0.04)


def test_energy_bounds_the_triplication_and_scaling_joins_the_stations(pacific):
    folds = rows(pacific[0], "triplications")
    assert len(folds) == 3
    assert folds[["start_km", "end_km"]].to_numpy() == pytest.approx(
        np.tile([26, 50], (3, 1)), abs=1.5
    )
    assert folds["ray_start_km"].to_numpy() == pytest.approx(26, abs=3)
    measured = rows(pacific[0], "amplitudes", status="ok")
    far = measured[measured["range_km"].between(35, 48)].groupby("station")
    raw, scaled = far["energy_db"].mean(), far["scaled_energy_db"].mean()
    assert raw["OBS4"] - raw["OSS"] == pytest.approx(17.4, abs=1.5)
    assert np.ptp(scaled) < 1.5
    assert far["scaled_energy_db"].std().max() < 0.6 * far["energy_db"].std().min()


@pytest.mark.parametrize(
    ("name", "label"),
    [
        ("tau-zeta", "Vp (km/s)"),
        ("tau-zeta-resolution", "Spread (s/km)"),
        ("travel-time-curves", "Range (km)"),
        ("delay-times", "x (km)"),
        ("anisotropy", "Azimuth (degrees east of north)"),
        ("crustal-structure", "Poisson's ratio"),
        ("amplitudes", "Range (km)"),
    ],
)
def test_plots_draw_their_results(pacific, name, label):
    panels = [axes for axes in pacific[0].plot(name).axes if axes.get_xlabel() == label]
    assert panels
    assert panels[0].has_data()


def test_the_manuals_examples(archive, manual, tmp_path):
    survey = nwp1982_survey(azimuths_deg=(0, 90), noise_s=0.01)
    nwp = load(archive, "nwp", survey)
    store_gathers(nwp, survey.gathers[::2])
    (tmp_path / "samail.csv").write_text("depth_bsf_km,vp_km_s\n0,5\n2,6.7\n7,7.2\n")
    manual("docs/methods/tau-zeta.md", archive)
    manual("docs/methods/crustal-structure.md", archive)
    misfits = rows(nwp, "profile_misfits").set_index("reference")["rms_difference"]
    assert misfits["nwp1982_east_west"] < 0.15 < misfits["samail"]
    manual("docs/methods/anisotropy.md", archive)
    assert round(rows(nwp, "anisotropy")["anisotropy_percent"][0]) == 4
    manual("docs/methods/amplitudes.md", archive)
    assert rows(nwp, "triplications")["start_km"].to_numpy() == pytest.approx([26, 26], abs=1.5)


def test_amplitudes_are_scaled_and_judged_as_asked(pacific):
    options = {"range_exponent": 1, "reference_range_km": 10, "threshold_db": 40}
    options |= {"charge_exponent": 0.5, "reference_charge_kg": 2, "first_window_s": 0.2}
    run = ridgebase.amplitudes(pacific[0], station="OSS", name="trial", **options)
    found = pacific[0].table("amplitudes").rows("trial", station="OSS", status="ok")
    charge = found["source"].map(pacific[1].shots.set_index("shot")["charge_kg"])
    gain = 20 * np.log10(found["range_km"] / 10 * np.sqrt(2 / charge))
    np.testing.assert_allclose(found["scaled_energy_db"] - found["energy_db"], gain)
    assert run.chosen["first_window_s"] == 0.2
    assert pacific[0].table("triplications").rows("trial", station="OSS").empty


def test_delays_lose_the_sediment_given_and_a_fixed_speed_has_no_error(pacific):
    sediment = {"sediment_thickness_km": 0.3, "sediment_vp_km_s": 2.0}
    run = ridgebase.delay_times(
        pacific[0], azimuth_deg=90, speed_km_s=8.3, name="trial", **sediment
    )
    assert not any("OSS lies below" in text for text in run.warnings)
    whole, bare = (
        pacific[0].table("delay_times").rows(name, site="source")["delay_s"].mean()
        for name in ("main", "trial")
    )
    assert whole - bare == pytest.approx(0.3 * np.sqrt(2**-2 - 8.3**-2), abs=0.03)
    assert rows(pacific[0], "delay_fits")["speed_uncertainty_km_s"].isna().all()
    run = ridgebase.delay_times(
        pacific[0], azimuth_deg=90, polynomial_order=1, harmonics=2, name="trial"
    )
    assert any("OSS lies below" in text for text in run.warnings)
    fit = pacific[0].table("delay_fits").rows("trial").iloc[0]
    assert (fit["polynomial_order"], fit["fourier_terms"]) == (1, 4)
    with pytest.raises(DataError, match="five or more directions"):
        ridgebase.anisotropy(pacific[0], four_theta=True)


@pytest.fixture(scope="module")
def gradient(new_archive):
    survey = flat_survey(CRUST, RANGES[::2])
    return load(new_archive(), "line", survey), survey


@pytest.mark.parametrize(
    ("options", "chosen"),
    [
        ({"through_origin": False, "max_branches": 1}, {"through_origin": False}),
        (
            {"through_origin": True, "polynomial_order": 4},
            {"through_origin": True, "polynomial_order": [4]},
        ),
        ({"max_polynomial_order": 2, "max_branches": 1}, {"polynomial_order": [2]}),
    ],
    ids=str,
)
def test_the_curve_has_the_shape_asked_for(gradient, options, chosen):
    run = ridgebase.tau_zeta(gradient[0], **options, **QUICK)
    assert chosen.items() <= run.chosen.items()


def test_arbitrary_layer_bounds_are_evenly_spaced_in_slowness(gradient):
    ridgebase.tau_zeta(gradient[0], layers=6, layer_bounds="arbitrary", **QUICK)
    layers = rows(gradient[0], "refraction_layers")
    steps = 1 / layers["top_speed_km_s"] - 1 / layers["bottom_speed_km_s"]
    np.testing.assert_allclose(steps, [steps[0]] * 6)


def test_layers_begin_at_the_speeds_given(gradient):
    gradient[0].ingest.model(gradient[1].model, name="true")
    ridgebase.crustal_structure(gradient[0], model="true", basement_km_s=4.6, mantle_km_s=8.2)
    tops = rows(gradient[0], "crustal_layers").set_index("layer")["top_bsf_km"]
    assert tops[["layer 2", "transition"]].tolist() == pytest.approx([1, 7])


def test_s_picks_without_uncertainties_cross_the_sediment_at_the_speeds_given(archive):
    crust, slowness = Profile([0, 8], [2.4, 4.8]), 1 / np.linspace(2.45, 3.8, 30)
    cosine = np.sqrt(1 - (2.4 * slowness) ** 2)
    reach, time = 2 * cosine / (0.3 * slowness), 2 * np.arctanh(cosine) / 0.3
    for thickness, speed in ((3 - 0.06, 1.5), (0.4, 2.0), (0.4, 0.5)):
        path = thickness / np.sqrt(1 - (speed * slowness) ** 2)
        reach, time = reach + path * speed * slowness, time + path / speed
    survey = flat_survey(crust, reach, phase="Sg")
    picks = pd.DataFrame({"source": survey.shots["shot"], "travel_time_s": time})
    line = load(archive, "line", replace(survey, picks=picks.assign(station="OBS", phase="Sg")))
    sediment = {"sediment_thickness_km": 0.4, "sediment_vp_km_s": 2, "sediment_vs_km_s": 0.5}
    ridgebase.tau_zeta(line, pick_uncertainty_s=0.005, **sediment, **QUICK)
    assert set(rows(line, "refraction_points")["uncertainty_s"]) == {0.005}
    found = line.models.profile()
    speed = np.interp([0.2, 0.9, 3.4], found["depth_bsf_km"], found["vs_km_s"])
    assert speed == pytest.approx([0.5, 2.55, 3.3], abs=0.01)


def test_low_velocity_zone_is_warned_of(archive):
    crust = Profile([0, 2, 2, 3, 3, 8], [4, 6, 4.8, 4.8, 6.1, 7.5])
    survey = flat_survey(crust, np.arange(3.5, 35, 0.4))
    line = load(archive, "line", survey)
    run = ridgebase.tau_zeta(line, **QUICK)
    assert any("low-velocity zone" in text for text in run.warnings)
    assert rows(line, "refraction_fits")["low_velocity_zone"].all()


def test_mistakes_are_explained_and_store_nothing(archive):
    line = load(archive, "line", flat_survey(CRUST, RANGES))
    mistakes = [
        ("tau-zeta", {"phase": "S"}, DataError, "phases picked are Pg"),
        ("tau-zeta", {"phase": "Pg,Sg"}, InputError, "separate runs"),
        ("tau-zeta", {"phase": "Pw"}, InputError, "water wave"),
        ("tau-zeta", {"station": "X"}, InputError, "These have: OBS"),
        ("tau-zeta", {"min_range_km": 50}, DataError, "No picks are left"),
        ("tau-zeta", {"max_range_km": 4.2}, DataError, "5 or more ranges"),
        ("tau-zeta", {"one_side": True}, InputError, "which side"),
        ("tau-zeta", {"top_speed_km_s": 6, **QUICK}, DataError, "cannot be as fast"),
        ("tau-zeta", {"crossovers_km": 90, **QUICK}, DataError, "crossover"),
        ("tau-zeta", {"sediment_vs_km_s": 0.4}, InputError, "needs S picks"),
        ("tau-zeta", {"sediment_vp_km_s": 2}, InputError, "needs sediment_thickness_km"),
        ("anisotropy", {"min_range_km": 10}, DataError, "one direction"),
        ("crustal-structure", {}, DataError, "Run tau-zeta"),
        ("amplitudes", {}, DataError, "No waveforms"),
        ("amplitudes", {"vp_km_s": "OBS=2"}, InputError, "same stations"),
    ]
    for name, options, error, message in mistakes:
        with pytest.raises(error, match=message):
            line.run(name, **options)
    with pytest.raises(DataError, match="Run tau-zeta first"):
        line.plot("tau-zeta")
    assert line.models.profile().empty


def test_real_profiles_fit_their_picks_beside_orcas_reference(archive, shared_data):
    orca, line = load_orca(archive, shared_data, "BRA20"), load_ew0210(archive, shared_data, 25)
    ridgebase.tau_zeta(orca, draws=50)
    ridgebase.tau_zeta(line, azimuth_deg=270, one_side=True, draws=50)
    points = rows(orca, "refraction_points", used=True)
    lateral = points["time_s"] - points["slowness_s_km"] * (points["range_km"] % 0.25)
    lateral -= lateral.groupby(points["range_km"] // 0.25).transform("mean")
    assert rows(orca, "refraction_fits")["rms_s"].iloc[0] < 1.1 * lateral.std()
    assert rows(line, "refraction_fits")["rms_s"].iloc[0] < 0.04
    ridgebase.crustal_structure(orca, against="reference")
    curves = orca.objects.table(rows(orca, "profile_misfits")["object"].iloc[0])
    seen = curves[curves["depth_bsf_km"] > 1]
    assert (seen["value"] / seen["reference"] - 1).abs().mean() < 0.1
    legend = line.plot("tau-zeta", against="orca/reference").axes[1].get_legend()
    assert "orca/reference" in [text.get_text() for text in legend.get_texts()]
