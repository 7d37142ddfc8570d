import numpy as np
import pytest
from matplotlib.contour import ContourSet

import ridgebase
from helpers import synthetic_surveys as synthetic
from ridgebase.errors import DataError, InputError
from ridgebase.physics.model import Field, Model
from ridgebase.physics.surface import Surface
from ridgebase.physics.survey import Survey

DELAYS_S = np.array([0.02, -0.03, 0.0, 0.3, 0.03, -0.02])


@pytest.fixture(scope="module")
def line(new_archive):
    archive = new_archive()
    survey = archive.experiment("line", synthetic=True)
    truth = synthetic.profile_line(survey, delays_s=DELAYS_S)
    wrong = survey.picks.frame(phase="Pg").iloc[::25]
    survey.picks.move(
        wrong[["source", "station", "phase"]].assign(travel_time_s=wrong["travel_time_s"] + 0.4)
    )
    return archive, survey, truth, ridgebase.velocity_tomography(survey, withhold=0.1)


def test_a_profile_gives_back_its_speeds_within_their_errors(line):
    _, survey, truth, run = line
    assert run.chosen["dimensions"] == 2
    vp = survey.models.read()["vp"]
    x, z = np.meshgrid(np.arange(15, 46, 2.0), [1.5, 2.5, 3.5])
    error = vp.at(x, 0, z) - truth.speed.at(x, 0, z)
    assert np.abs(error).max() < 0.08
    assert np.mean(np.abs(error) < 2 * vp.grid.interpolate(vp.uncertainty, x, 0, z)) > 0.9


def test_the_reflector_moves_to_its_place(line):
    model, x = line[1].models.read(), np.arange(14.0, 47)
    moho = model.interfaces["moho"]
    assert moho.at(x) + 2.5 == pytest.approx(synthetic.moho_km(x), abs=0.12)
    assert 0 < np.median(moho.uncertainty_km) < 0.3


def test_a_bad_clock_is_found_and_does_not_shift_the_other_terms(line):
    _, survey, _, run = line
    assert survey.table("station_delays").rows()["delay_s"].to_numpy() == pytest.approx(
        DELAYS_S, abs=0.015
    )
    assert any("Station S3" in text for text in run.warnings)


def test_blunders_are_weighted_down_and_withheld_shots_are_fitted(line):
    rows = line[1].predictions.rows()
    residual = rows["observed_s"] - rows["predicted_s"]
    blunders = residual > 0.3
    assert blunders.sum() == len(line[1].picks.frame(phase="Pg").iloc[::25])
    assert rows["weight"][blunders].max() < 0.3
    assert rows.groupby("source")["withheld"].nunique().max() == 1
    assert np.sqrt(np.mean(residual[rows["withheld"] & ~blunders] ** 2)) < 0.014


def test_the_sweep_supplies_the_weight_and_the_f_test_stops(line):
    _, survey, _, run = line
    curve, steps = survey.table("inversion_sweeps").rows(), survey.table("inversion_steps").rows()
    assert curve["smoothing"][curve["chosen"]].tolist() == [pytest.approx(run.chosen["smoothing"])]
    assert curve["reduced_chi_square"].is_monotonic_decreasing
    assert curve["roughness"].is_monotonic_increasing
    assert steps["p_value"].iloc[-1] > 0.05 > steps["p_value"].iloc[1]


def test_predict_applies_the_station_terms_of_its_own_model_only(line):
    _, survey, _, _ = line
    ridgebase.predict(survey, name="again")
    fitted, again = survey.predictions.rows(), survey.predictions.rows("again")
    assert again["predicted_s"].to_numpy() == pytest.approx(fitted["predicted_s"], abs=1e-6)
    start = ridgebase.predict(survey, model="main@1", name="start", phase="Pg")
    assert not survey.predictions.rows("start")["station_delay_s"].any()
    assert any("another model" in text for text in start.warnings)


def test_predict_can_leave_the_station_terms_off(line):
    ridgebase.predict(line[1], name="bare", phase="Pg", apply_delays=False, lattice_km=0.3)
    assert not line[1].predictions.rows("bare")["station_delay_s"].any()


def again(survey, name, **options):
    """One step from the starting model."""
    quick = {"max_iterations": 1, "smoothing": 5, "lattice_km": 0.5, "appraise": False}
    run = ridgebase.velocity_tomography(survey, model="main@1", name=name, **quick | options)
    return run, survey.models.read(name)


def test_nodes_and_unknowns_are_as_asked(line):
    survey = line[1]
    options = {"vertical_spacing_km": 2, "max_z_km": 8, "solve_reflectors": False, "robust": False}
    run, model = again(survey, "asked", keep_rays=False, delay_uncertainty_s=1e-6, **options)
    assert (run.chosen["nodes"][2], run.chosen["max_z_km"]) == (5, 8)
    assert model.interfaces["moho"].is_flat
    assert (survey.predictions.rows("asked")["weight"] == 1).all()
    assert survey.table("station_delays").rows("asked")["delay_s"].abs().max() < 1e-4
    assert survey.table("rays").rows("asked").empty


def test_smoothing_can_be_stronger_at_depth_or_on_the_reflector(line):
    usual, deep, stiff = (
        again(line[1], "smooth", **options)[1]
        for options in ({}, {"depth_growth": 100}, {"reflector_smoothing": 100})
    )
    x = np.arange(10.0, 50)
    assert np.ptp(deep["vp"].at(x, 0, 4)) < 0.2 * np.ptp(usual["vp"].at(x, 0, 4))
    assert np.ptp(stiff.interfaces["moho"].at(x)) < 0.2 * np.ptp(usual.interfaces["moho"].at(x))


def test_sections_fade_what_they_are_told_to(line):
    def faded(**options):
        axes = (
            line[1].plot("model-section", ends_km=[20, 0, 40, 0], max_depth_km=6, **options).axes[0]
        )
        assert axes.get_xlim() == (20, 40)
        return any(isinstance(each, ContourSet) for each in axes.collections)

    assert faded(min_resolution=1)
    assert faded(min_resolution=0, max_spread_km=0.01)
    assert not faded(min_resolution=1, mask=False)
    with pytest.raises(InputError, match="cannot show spread"):
        faded(against="main@1", show="spread")
    drawn = line[1].plot("rays", phase="Pg", max_drawn=10).axes[0].collections[0]
    assert len(drawn.get_segments()) == 10


def test_it_reproduces(line):
    archive, _, _, run = line
    assert archive.reproduce(run)[0].agrees


def test_a_checkerboard_is_recovered_where_rays_go_and_the_model_is_kept(line):
    _, survey, _, _ = line
    before = survey.models.version()
    ridgebase.recovery_test(
        survey, checker_km=12, checker_height_km=4, max_iterations=4, smoothing=5
    )
    levels = survey.table("recovery_levels").rows()
    assert levels["correlation"][levels["z_km"].between(1, 3)].min() > 0.8
    assert levels["nodes"].iloc[-1] == 0
    assert survey.models.version() == before
    assert len(survey.plot("recovery").axes) == 4


@pytest.mark.parametrize(
    ("name", "options", "label"),
    [
        ("model-section", {}, "x (km)"),
        ("model-section", {"against": "main@1"}, "x (km)"),
        ("model-section", {"show": "spread"}, "x (km)"),
        ("model-profile", {"against": "main@1"}, "Vp (km/s)"),
        ("rays", {"station": "S1"}, "x (km)"),
        ("residuals", {}, "Range (km)"),
        ("trade-off", {}, "Roughness"),
    ],
)
def test_plots(line, name, options, label):
    axes = line[1].plot(name, **options).axes[0]
    assert axes.get_xlabel() == label
    assert axes.has_data()


@pytest.mark.parametrize(
    ("options", "error", "cause"),
    [
        ({"dimensions": 3}, DataError, "one profile"),
        ({"dimensions": 4}, InputError, "dimensions"),
        ({"phase": "Pn"}, DataError, "no Pn picks"),
        ({"phase": "Pw"}, DataError, "never enters the rock"),
        ({"max_range_km": 1}, DataError, "Only 0 picks"),
        ({"dimensions": 1, "spacing_km": 2}, InputError, "means nothing in 1-D"),
        ({"spacing_km": 1e-5}, InputError, "nodes"),
    ],
)
def test_bad_requests_change_nothing(line, options, error, cause):
    survey = line[1]
    before = survey.models.version()
    with pytest.raises(error, match=cause):
        ridgebase.velocity_tomography(survey, **options)
    assert survey.models.version() == before


def test_one_dimension_from_the_command_line_keeps_the_other_quantities(archive, cli):
    survey = archive.experiment("line", synthetic=True)
    truth = synthetic.profile_line(survey)
    ridgebase.build_model(survey, qp=80)
    assert (
        cli("run", "velocity-tomography", "-e", "line", "--phase", "Pg", "--dimensions", 1).code
        == 0
    )
    rows = archive.sql("select * from profiles where depth_bsf_km between 1.4 and 3.5").df()
    assert rows["vp_km_s"].to_numpy() == pytest.approx(
        truth.speed.at(0, 0, rows["depth_bsf_km"]), rel=0.01
    )
    assert (rows["qp"] == 80).all()
    reached = rows["depth_bsf_km"] <= survey.predictions.rows()["turning_depth_bsf_km"].max()
    assert reached.sum() > 5
    assert (rows["vp_uncertainty_km_s"][reached] > 0).all()


def test_toomeys_magma_chamber_is_recovered_in_place(archive):
    survey = archive.experiment("chamber", synthetic=True)
    truth = synthetic.magma_chamber(survey, shot_spacing_km=1.5)
    ridgebase.velocity_tomography(survey, lattice_km=0.8, appraise=False)
    body = synthetic.body_found(survey, truth, (0, 0, 2.5), -1)
    assert body.missed_km < 0.6
    assert body.percent < -3
    assert survey.plot("model-slice", show="anomaly").axes[0].get_ylabel() == "y (km)"


def test_a_hengill_sized_survey_gives_its_fast_bodies_and_hypocentres(archive):
    survey = archive.experiment("hengill", synthetic=True)
    truth = synthetic.hengill(survey)
    ridgebase.velocity_tomography(survey, spacing_km=1.5, lattice_km=0.8)
    for body in synthetic.hengill1981.BODIES:
        found = synthetic.body_found(survey, truth, body.centre_km, 1)
        assert found.missed_km < 0.5
        assert found.percent > 0.6 * body.percent
    errors = synthetic.hypocentre_errors_km(survey, truth)
    assert np.median(np.linalg.norm(errors, axis=1)) < 0.25
    assert np.abs(survey.earthquakes.frame()["origin_shift_s"]).max() > 0.1
    rows = survey.predictions.rows().merge(survey.picks.frame(), on=["source", "station"])
    assert rows["observed_s"].to_numpy() == pytest.approx(rows["travel_time_s"], abs=1e-9)

    quick = {"dimensions": 1, "lattice_km": 1, "smoothing": 1, "max_iterations": 1}
    before = survey.earthquakes.version()
    ridgebase.velocity_tomography(survey, solve_hypocentres=False, **quick)
    assert survey.earthquakes.version() == before
    missed = []
    for error_km in (0, 2):
        options = {"solve_hypocentres": False, "hypocentre_error_km": error_km, "model": "main@1"}
        ridgebase.recovery_test(survey, **options | quick)
        ratio = survey.table("recovery_levels").rows()["amplitude_ratio"]
        missed.append((ratio - 1).abs().median())
    assert missed[1] > 2 * missed[0]


def test_the_tomo2d_example_is_fitted_better_than_by_tomo2d(archive, shared_data):
    folder, survey = shared_data / "obs2d-pyaobs/tomo2d_run/inputs", archive.experiment("tomo2d")
    survey.ingest.picks(folder / "data.dat")
    survey.ingest.model(folder / "mesh.dat", folder / "refl.dat")
    ridgebase.velocity_tomography(survey, solve_delays=False)
    misfit = survey.table("inversion_steps").rows()["rms_s"]
    assert misfit.iloc[0] == pytest.approx(0.874, abs=0.03)
    assert misfit.iloc[-1] <= 0.123


def test_a_planned_survey_can_be_tried_before_it_has_picks(archive):
    survey, axis = archive.experiment("plan", synthetic=True), np.linspace(-6, 6, 9)
    stations = np.array([(x, y, 2.0) for x in (-3, 3) for y in (-3, 3)])
    shots = np.array([(x, y, 0.01) for x in axis for y in axis])
    synthetic.ingest_layout(survey, stations, shots, Field.profile([0, 4], [3, 7]))
    options = {"lattice_km": 0.7, "noise_s": 0.005, "min_range_km": 2.5, "max_iterations": 3}
    ridgebase.recovery_test(survey, anomalies="gaussian 8 0 0 1.2 2 2 0.7", **options)
    levels = survey.table("recovery_levels").rows()
    assert levels["correlation"][levels["z_km"].between(0.8, 1.8)].min() > 0.8
    assert len(survey.plot("recovery").axes) == 6
    with pytest.raises(DataError, match="miss the nodes"):
        ridgebase.recovery_test(survey, anomalies="box 8 90 0 1 1 1 1", **options)
    with pytest.raises(InputError, match="not both"):
        ridgebase.recovery_test(survey, anomalies="box 8 0 0 1 1 1 1", checker_km=2)


def test_the_manual(archive, manual):
    cruise, truth = archive.experiment("cruise", synthetic=True), Field.profile([0, 4], [3, 7])
    stations = np.array([(-2, -1, 1.0), (2, -1, 1.0), (0, 2, 1.0)])
    shots = np.array([(x, y, 0.01) for x in (-5, -2, 2, 5) for y in (-5, -2, 2, 5)])
    synthetic.ingest_layout(cruise, stations, shots, truth)
    paths = Survey.every_pair(shots, stations, Surface.flat(1))
    times = paths.trace(Model({"vp": Field(truth.grid, 1.03 * truth.values)}), quick=True).time_s
    cruise.ingest.picks(synthetic.pick_table(paths, 1 + np.arange(16), times, 0.005))
    manual("docs/methods/velocity-tomography.md", archive)
    steps = cruise.table("inversion_steps").rows()
    assert steps["withheld_rms_s"].iloc[-1] < 0.3 * steps["withheld_rms_s"].iloc[0]
    assert cruise.table("recovery_levels").rows()["correlation"].max() > 0.3


def test_a_diagonal_line_with_no_starting_model_is_inverted_along_itself(archive):
    survey, truth = archive.experiment("diagonal", synthetic=True), Field.profile([0, 5], [3.5, 7])
    heading = np.array([np.sin(np.radians(30)), np.cos(np.radians(30)), 0])
    stations = np.outer([-6, 0, 6], heading) + np.array([0, 0, 2])
    shots = np.outer(np.arange(-12, 12.1, 0.75), heading)
    synthetic.ingest_layout(survey, stations, shots, truth)
    paths = Survey.every_pair(shots, stations, Surface.flat(2))
    paths = paths.take(paths.range_km > 2)
    times = paths.trace(Model({"vp": truth})).time_s
    survey.ingest.picks(synthetic.pick_table(paths, 1 + np.arange(len(shots)), times, 0.01))
    ridgebase.build_model(survey, drop="vp")
    run = ridgebase.velocity_tomography(survey, lattice_km=0.3, appraise=False)
    assert run.chosen["x_azimuth_deg"] == pytest.approx(30, abs=0.1)
    assert any("no starting model" in text for text in run.warnings)
    found = survey.models.read()["vp"].at(0, 0, [1, 2, 3])
    assert found == pytest.approx(truth.at(0, 0, [1, 2, 3]), rel=0.03)
