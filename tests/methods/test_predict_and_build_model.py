import numpy as np
import pandas as pd
import pytest

import ridgebase
from helpers import synthetic_surveys as synthetic
from ridgebase.errors import DataError, InputError
from ridgebase.physics.model import Field, Grid, Model
from ridgebase.repositories.models import profile_rows
from ridgebase.repositories.rays import read_rays

RANGES_KM = np.array([4.0, 7, 12])
PLACES = np.column_stack([0.6 * RANGES_KM, 0.8 * RANGES_KM, np.zeros(3)])


@pytest.fixture
def survey(archive):
    """One station under 3 km of water, on rock of 5 km/s."""
    experiment = archive.experiment("flat", synthetic=True)
    synthetic.ingest_layout(experiment, np.array([[0, 0, 3.0]]), PLACES, Field.profile([0], [5]))
    return experiment


def times(survey, phase):
    rows = survey.predictions.frame(phase=phase)
    return rows.sort_values("range_km")["predicted_s"].to_numpy()


def test_predictions_without_picks_or_bathymetry_match_their_formulas(archive, survey, cli):
    assert cli("run", "build-model", "-e", "flat", "--vp-vs", 2).code == 0
    result = cli("run", "predict", "-e", "flat", "--phase", "Pg,S,Pw", "--water-speed-m-s", 1480)
    assert result.code == 0
    for phase, speed in (("Pg", 5), ("S", 2.5)):
        expected = RANGES_KM / speed + 3 * np.sqrt(1.48**-2 - speed**-2)
        assert times(survey, phase) == pytest.approx(expected, abs=1e-4)
    assert times(survey, "Pw") == pytest.approx(np.hypot(RANGES_KM, 3) / 1.48)
    stored = read_rays(survey, "Pg")
    assert stored.paths[2][[0, -1]] == pytest.approx(np.array([PLACES[2], [0, 0, 3]]), abs=1e-3)
    assert all(each.agrees for each in archive.reproduce())


def test_the_bathymetry_sets_the_water_leg_and_a_misplaced_station_is_reported(survey):
    x, y = (each.ravel() for each in np.meshgrid(*[np.linspace(-0.2, 0.2, 21)] * 2))
    survey.ingest.bathymetry(
        pd.DataFrame({"longitude": x - 104.25, "latitude": y + 9.5, "depth_m": 2000})
    )
    run = ridgebase.predict(survey, max_range_km=8)
    assert times(survey, "Pg") == pytest.approx(
        RANGES_KM[:2] / 5 + 2 * np.sqrt(1.5**-2 - 0.04), abs=1e-4
    )
    assert any("S0 +1000 m" in text for text in run.warnings)


def test_the_water_depth_under_the_shots_serves_for_bathymetry(survey):
    depths = 3000 + 50 * RANGES_KM
    survey.ingest.shots(
        synthetic.timed(synthetic.placed("shot", [1, 2, 3], PLACES)).assign(water_depth_m=depths)
    )
    ridgebase.predict(survey)
    dip = np.arctan(0.05)
    along, above = RANGES_KM * np.cos(dip) - 3 * np.sin(dip), depths / 1000 * np.cos(dip)
    assert times(survey, "Pg") == pytest.approx(
        along / 5 + above * np.sqrt(1.5**-2 - 0.04), abs=1e-3
    )


def test_a_recipe_can_describe_a_phase_of_its_own(archive, survey, tmp_path):
    recipe = tmp_path / "recipe.toml"
    recipe.write_text(
        '[experiment]\ncode = "flat"\n'
        '[[run]]\nmethod = "build-model"\ninterfaces = { lens = 1.5 }\n'
        '[[run]]\nmethod = "predict"\nphase = ["PxP"]\nroutes = ["PxP=reflect lens"]\n'
    )
    archive.apply(recipe)
    assert survey.predictions.rows()["turning_depth_bsf_km"].to_numpy() == pytest.approx(1.5)


@pytest.mark.parametrize(
    ("options", "error", "cause"),
    [
        ({"phase": "PmP"}, DataError, "no interface called moho"),
        ({"phase": "S"}, DataError, "no vs_km_s"),
        ({"phase": "Px"}, InputError, "--routes"),
        ({"max_range_km": 1}, DataError, "No source is within"),
    ],
)
def test_what_cannot_be_predicted_is_explained(survey, options, error, cause):
    with pytest.raises(error, match=cause):
        ridgebase.predict(survey, **options)


def test_anomalies_slices_and_averages(survey):
    ridgebase.build_model(survey, z_km=[0, 6], vp_km_s=[4, 7], qp=[30, 300])
    ridgebase.build_model(survey, anomalies="ellipsoid -20 2 3 2 2 2 1", density_from_vp=True)
    grid = survey.models.grid("vp")["vp_km_s"]
    assert float(grid.sel(x_km=2, y_km=3, depth_bsf_km=2)) == pytest.approx(4)
    assert survey.models.read()["density"].at(50, 50, 6) == pytest.approx(2.97, abs=0.01)
    for name, options, dimensions, expected in (
        ("section", {"section_y_km": 3}, 2, 4),
        ("column", {"column_km": [0, 3]}, 1, 4.5),
    ):
        ridgebase.build_model(survey, name=name, **options)
        model = survey.models.read(name)
        assert model["vp"].grid.dimensions == dimensions
        assert model["vp"].at(2, 99, 2) == pytest.approx(expected)
        assert model["qp"].values.ravel().tolist() == [30, 300]
    ridgebase.build_model(survey, average=True, drop="density")
    assert 4 < survey.models.read()["vp"].at(0, 0, 2) < 5
    assert survey.models.rows()["quantity"].tolist() == ["qp", "vp"]


def test_changing_the_datum_keeps_the_earth(survey):
    ridgebase.build_model(survey, z_km=[0, 1, 1, 6], vp_km_s=[3, 4, 5, 7])
    ridgebase.build_model(survey, datum="sea-level")
    rows = survey.models.profile()
    assert rows[["depth_km", "depth_bsf_km", "vp_km_s"]].to_numpy().T.tolist() == [
        [3, 4, 4, 9],
        [0, 1, 1, 6],
        [3, 4, 5, 7],
    ]


def test_a_profile_merges_the_nodes_of_its_quantities_and_averages_q_as_loss():
    qp = Field(Grid([0, 1], [0], [2.5], "sea-level"), [20, 80])
    rows = profile_rows(Model({"vp": Field.profile([0, 1, 1], [3, 4, 5]), "qp": qp}), 2.0)
    assert rows["depth_bsf_km"].tolist() == [0, 0.5, 1, 1]
    assert rows["vp_km_s"].tolist() == [3, 3.5, 4, 5]
    assert rows["qp"].to_numpy() == pytest.approx(32)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "Say what to build"),
        ({"z_km": [0, 1, 2], "vp_km_s": [3, 4]}, "one depth"),
        ({"z_km": [0, 1], "vp_km_s": [3000, 4000]}, "km/s"),
        ({"z_km": [2, 1], "vp_km_s": [3, 4]}, "must increase"),
        ({"interfaces": {"moho": -1}}, "below the seafloor"),
        ({"drop": "vs"}, "no vs"),
    ],
)
def test_bad_models_are_refused(survey, options, cause):
    with pytest.raises(InputError, match=cause):
        ridgebase.build_model(survey, **options)


def test_a_source_beneath_the_horizon_of_its_phase_is_refused(archive):
    line = archive.experiment("deep", synthetic=True)
    line.ingest.stations(pd.DataFrame({"station": ["A"], "x_km": 0.0, "depth_m": 2000}))
    event = {"event": ["E"], "time": "2020-01-01T00:00:00.5Z", "x_km": 9.0, "depth_km": 12.0}
    line.ingest.earthquakes(pd.DataFrame(event))
    line.run("build-model", z_km=[0, 6], vp_km_s=[4, 7], interfaces={"moho": 6})
    with pytest.raises(DataError, match=r"4\.0 km below the horizon"):
        line.run("predict", phase="PmP", every_pair=True)


def test_the_manual(archive, manual):
    cruise = archive.experiment("cruise", synthetic=True)
    synthetic.ingest_layout(cruise, np.array([[0, 0, 3.0]]), PLACES, Field.profile([0], [5]))
    picks = {"source": [1, 2, 3], "station": "S0", "travel_time_s": [3.0, 3.6, 4.4]}
    cruise.ingest.picks(pd.DataFrame(picks).assign(phase="Pg", uncertainty_s=0.02))
    manual("docs/methods/travel-times.md", archive)
    assert (times(cruise, "PmP") > times(cruise, "Pg")).all()


def test_pg_is_predicted_beside_pn_picks_when_the_model_has_no_moho(survey):
    picks = {"source": [1, 3], "station": "S0", "phase": ["Pg", "Pn"], "travel_time_s": [2.7, 4.3]}
    survey.ingest.picks(pd.DataFrame(picks).assign(uncertainty_s=0.02))
    run = ridgebase.predict(survey, keep_rays=False)
    assert times(survey, "Pg") == pytest.approx([0.8 + 3 * np.sqrt(1.5**-2 - 0.04)], abs=1e-4)
    assert any("1 picks of phase Pn are left out" in text for text in run.warnings)
    assert survey.table("rays").rows().empty


def test_water_waves_from_the_rock_are_left_out_with_a_warning(survey):
    event = synthetic.timed(synthetic.placed("event", ["E"], np.array([[1, 1, 6.0]])))
    survey.ingest.earthquakes(event.assign(depth_km=event.pop("depth_m") / 1000))
    run = ridgebase.predict(survey, phase="Pw")
    assert len(times(survey, "Pw")) == 3
    assert any("1 water waves are left out" in text for text in run.warnings)


def test_a_station_keeps_its_depth_among_shots_that_logged_another(survey):
    places = np.array([(x, y, 0) for x in (-40, 0.03, 40) for y in (-40, 0.03, 40)])
    shots = synthetic.timed(synthetic.placed("shot", 1 + np.arange(9), places))
    survey.ingest.shots(shots.assign(water_depth_m=3070))
    ridgebase.predict(survey, phase=["Pw", "Pg"], max_range_km=1)
    assert times(survey, "Pw") == pytest.approx([np.linalg.norm([0.03, 0.03, 3]) / 1.5], abs=1e-4)
    assert read_rays(survey, "Pg").paths[0][-1, 2] == pytest.approx(3, abs=1e-3)


def test_picks_that_are_not_compared_are_reported(survey):
    picks = {"source": [1, 2, 3], "station": "S0", "phase": "5", "travel_time_s": [2.7, 3.3, 4.3]}
    survey.ingest.picks(pd.DataFrame(picks).assign(uncertainty_s=0.02))
    said = " ".join(ridgebase.predict(survey).warnings)
    for text in ("3 picks of phase 5", "--phase-map 5=Pg", "no Pg picks to compare"):
        assert text in said
    with pytest.raises(InputError, match="the rule is 'first'"):
        ridgebase.predict(survey, routes="5=below 0")
    ridgebase.build_model(survey, drop="vp")
    with pytest.raises(DataError, match=r"no model.*tau-zeta"):
        ridgebase.predict(survey)


def test_short_paths_can_be_left_out(survey):
    ridgebase.predict(survey, min_range_km=5)
    assert sorted(survey.predictions.rows()["source"]) == ["2", "3"]


def test_x_can_be_turned_along_the_shots(survey):
    azimuth_deg = np.degrees(np.arctan2(0.6, 0.8))
    body = "box -20 7 0 0 1 1 9"
    ridgebase.build_model(survey, vs_km_s=2.5, anomalies=body, x_azimuth_deg=azimuth_deg)
    model = survey.models.read()
    under_shot = model["vp"].grid.frame.to_local(*synthetic.FRAME.to_geographic(*PLACES[1, :2]))
    assert model["vp"].at(*under_shot, 1) == pytest.approx(4)
    assert model["vs"].values.item() == 2.5
    ridgebase.predict(survey, model="main@1", x_azimuth_deg=azimuth_deg)
    assert read_rays(survey, "Pg").paths[2][0] == pytest.approx([12, 0, 0], abs=1e-3)


def test_a_profile_of_q_from_tomography_is_linear_in_loss():
    qp = Field(Grid([0], [0], [0, 2]), [20, 80], uncertainty=[2, 8], dws_km=[1, 1])
    rows = profile_rows(Model({"vp": Field.profile([0, 1], [3, 4]), "qp": qp}), 2.0)
    assert rows["qp"].to_numpy() == pytest.approx([20, 32, 80])
    assert rows["qp_uncertainty"].to_numpy() == pytest.approx([2, 3.2, 8])
