"""The Q methods on a line whose t* is known in closed form."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate

from helpers.surveys_of_q import (
    LAYER_KM,
    LOWER_Q,
    UPPER_Q,
    ingested,
    seafloor_line,
    seconds_below,
    two_layer_tstar,
)
from ridgebase import DataError, InputError
from ridgebase.physics.geodesy import LocalFrame
from ridgebase.studies.epr1988_survey import epr1988_survey

TERMS_S = (0.002, -0.002, 0.006)
STEP = {
    "dimensions": 1,
    "depth_nodes_bsf_km": [0, LAYER_KM, LAYER_KM, 6],
    "reference_stations": "A,B",
}
QUICK = {"lattice_km": 0.25}


@pytest.fixture(scope="module")
def lab(new_archive):
    archive = new_archive()
    return archive, seafloor_line(archive, "line", TERMS_S)


@pytest.fixture
def line(lab):
    return lab[1]


def invert(line, name, **options):
    run = line.run("q-tomography", name=name, **QUICK | options)
    return run, line.models.read(name)["qp"]


def test_forward_tstar_matches_the_closed_form(line):
    line.run("predict-tstar", name="forward", **QUICK)
    rows = line.table("tstar_predictions").rows("forward")
    error = np.abs(rows["path_s"] / two_layer_tstar(rows["range_km"]) - 1)
    assert error.median() < 0.002
    assert error.max() < 0.02, "rays that graze the step in Q are the worst"


def test_an_unknown_station_is_not_passed_over_when_predicting_every_pair(line):
    with pytest.raises(InputError, match="station Z"):
        line.run("predict-tstar", every_pair=True, station="A,Z")


def test_an_ingested_profile_is_linear_in_q(line):
    ramp = pd.DataFrame({"depth_bsf_km": [0, 8], "vp_km_s": [4, 8.8], "qp": [20, 820]})
    line.ingest.model(ramp, name="ramp")
    line.run("predict-tstar", name="ramp", model="ramp", every_pair=True, station="A", **QUICK)
    far = line.table("tstar_predictions").rows("ramp").nlargest(1, "range_km").iloc[0]
    below = integrate.quad(lambda z: seconds_below(20.0, z) * 100 / (20 + 100 * z) ** 2, 0, 8)[0]
    assert far["path_s"] == pytest.approx(seconds_below(20.0, 0) / 20 - below, rel=0.01)


def test_phases_in_one_window_give_the_slope_of_their_summed_power(line):
    options = {"routes": "Pd=below 4", "station": "A", "min_range_km": 12, **QUICK}
    line.run("predict-tstar", name="mix", every_pair=True, phase="Pg,Pd", **options)
    options |= {"window_phases": "Pd", "window_amplitudes": 2, "window_s": 0.05}
    line.run("predict-tstar", name="mix", **options)
    rows = line.table("tstar_predictions").rows("mix").set_index(["phase", "source"])
    tstar, time = rows["path_s"], rows["travel_time_s"]
    inside = time["Pd"] - time["Pg"] <= 0.05
    assert 0 < inside.sum() < len(inside)
    frequency = np.linspace(10, 40, 64)[:, None]
    decay = {phase: np.exp(-2 * np.pi * frequency * tstar[phase].values) for phase in ("Pg", "Pd")}
    slope = np.polyfit(frequency[:, 0], np.log(decay["Pg"] + 4 * inside.values * decay["Pd"]), 1)[0]
    np.testing.assert_allclose(tstar["Pg+Pd"], -slope / 2 / np.pi, rtol=1e-6)


def test_a_profile_and_its_station_terms_are_recovered_and_predict_again(lab):
    archive, line = lab
    run, q = invert(line, "step", regions="top=depth 0 1,deep=depth 1 3", **STEP)
    regions = line.table("q_regions").rows("step").set_index("region")
    for name, true in (("top", UPPER_Q), ("deep", LOWER_Q)):
        assert (
            abs(regions["inverse_q"][name] - 1 / true) < 3 * regions["inverse_q_uncertainty"][name]
        )
    assert regions["qp"]["top"] == pytest.approx(UPPER_Q, rel=0.03)
    terms = line.table("tstar_terms").rows("step")
    np.testing.assert_allclose(terms["term_s"], TERMS_S, atol=4e-4)
    assert terms["term_s"][terms["reference"]].sum() == pytest.approx(0, abs=1e-12)
    assert q.resolution.max() > 0.9
    assert archive.reproduce(run.id)[0].agrees
    line.run("predict-tstar", name="again", model="step", **QUICK)
    fitted, again = (line.table("tstar_predictions").rows(name) for name in ("step", "again"))
    np.testing.assert_allclose(again["predicted_s"], fitted["predicted_s"], atol=1e-6)
    invert(line, "kept", q_fit="step", station_terms="keep", dimensions=1, station="C")
    assert line.table("tstar_terms").rows("kept").equals(terms)
    for plot in ("q-fit", "q-profile"):
        figure = line.plot(plot, **{"q_fit" if plot == "q-fit" else "model": "step"})
        assert len(figure.axes) == 3


def test_a_mirrored_section_keeps_its_fixed_regions_and_sweeps_the_weights_given(line):
    options = {"x_nodes_km": [1, 3, 7, 12], "depth_nodes_bsf_km": [0, 0.5, 1, 1.5, 3, 6]}
    options |= {
        "length_depths_bsf_km": [0, 6],
        "horizontal_length_km": [2, 10],
        "source_terms": True,
    }
    fixed = ["depth 5 inf q 500", "x 10 inf depth 0 1"]
    run, q = invert(
        line, "mirror", mirror_x_km=1, fixed=fixed, prior_q=60, smoothing=[0.1, 1, 10], **options
    )
    assert run.chosen["dimensions"] == 2
    np.testing.assert_allclose(q.grid.x_km, [-10, -5, -1, 1, 3, 7, 12])
    np.testing.assert_allclose(q.values, q.values[::-1])
    np.testing.assert_allclose(q.values[:, 0, -1], 500)
    np.testing.assert_allclose(q.values[0, 0, :3], 60)
    assert not q.resolution[:, 0, -1].any()
    curve = line.table("inversion_sweeps").rows("mirror")
    assert curve["smoothing"].tolist() == [10, 1, 0.1]
    assert curve["roughness"].is_monotonic_increasing
    sources = line.table("tstar_terms").rows("mirror", term="source")["term_s"]
    assert (len(sources), sources.sum()) == (80, pytest.approx(0, abs=1e-12))


def test_wiggles_of_tstar_with_range_are_not_taken_for_layers_of_q(archive):
    line = seafloor_line(archive, "wavy", q=(80, 80))
    rows = line.sources.paths(line.tstar.rows())
    wiggle_s = 0.004 * np.sin(2 * np.pi * rows["range_km"] / 3.5)
    rows = rows.assign(tstar_s=rows["tstar_s"] + wiggle_s, fmin_hz=10.0, fmax_hz=35.0)
    columns = ["source", "station", "phase", "tstar_s", "uncertainty_s", "fmin_hz", "fmax_hz"]
    line.ingest.tstar(rows[columns])
    run, q = invert(line, "main", dimensions=1)
    assert run.chosen["range_error_s"] == pytest.approx(0.3 / np.pi / 25)
    assert (np.abs(np.log(q.values / 80)) < 2.5 * q.uncertainty / q.values).all()
    np.testing.assert_allclose(q.values, 80, rtol=0.4)


@pytest.mark.parametrize("nodes", [{}, {"vertical_spacing_km": 0.7}])
def test_the_errors_of_a_few_data_cover_a_step_between_the_nodes(line, nodes):
    options = {"station": "A", "where": "source::int % 2 = 0", "phase": "P"}
    run, q = invert(line, "few", **options | nodes)
    rows = line.table("q_regions").rows("few").set_index("region").loc[["0-1 km", "1-3 km"]]
    missed = rows["inverse_q"] - [1 / UPPER_Q, 1 / LOWER_Q]
    assert (missed.abs() < 2.5 * rows["inverse_q_uncertainty"]).all()
    assert any("68% interval" in text for text in run.notes)
    if nodes:
        np.testing.assert_allclose(np.diff(q.grid.z_km), 0.7)
    else:
        assert rows["qp"]["0-1 km"] == pytest.approx(UPPER_Q, rel=0.08)


@pytest.mark.parametrize("every_pair", [False, True])
def test_one_side_of_a_station_can_be_chosen(line, every_pair):
    side = {"azimuth_deg": 270, "one_side": True, "station": "A", "every_pair": every_pair}
    line.run("predict-tstar", name=f"west{every_pair:d}", **side | QUICK)
    rows = line.table("tstar_predictions").rows(f"west{every_pair:d}")
    assert sorted(rows["source"].astype(int)) == list(range(1, 15)), "those west of x = -8"


def test_a_profile_plot_with_no_q_names_the_method(line):
    line.ingest.model(pd.DataFrame({"depth_bsf_km": [0, 8], "vp_km_s": [4, 8]}), name="speeds")
    with pytest.raises(DataError, match="q-tomography"):
        line.plot("q-profile", model="speeds")


def test_a_tight_prior_holds_the_model(line):
    _, q = invert(line, "tight", prior="model", prior_uncertainty=1e-4, **STEP)
    np.testing.assert_allclose(q.values.ravel(), [UPPER_Q, UPPER_Q, LOWER_Q, LOWER_Q], rtol=1e-3)


def test_relative_tstar_solves_for_offsets_and_says_what_is_lost(archive):
    offsets_s = (0.05, -0.03, 0.0)
    line = seafloor_line(archive, "far", offsets_s)
    options = {"dimensions": 1, "min_range_km": 8, "regions": "top=depth 0 0.5"}
    run, _ = invert(line, "main", relative=True, **options)
    terms = line.table("tstar_terms").rows()
    assert set(terms["term"]) == {"offset"}
    np.testing.assert_allclose(np.diff(terms["term_s"]), np.diff(offsets_s), atol=1e-3)
    assert (np.abs(terms["term_s"] - list(offsets_s)) < 3 * terms["uncertainty_s"]).all()
    top = line.table("q_regions").rows().iloc[0]
    assert abs(np.log(top["qp"] / UPPER_Q)) < 2.5 * top["inverse_q_uncertainty"] / top["inverse_q"]
    assert any("absolute t* would give" in text for text in run.warnings)


def test_relative_tstar_does_not_invent_a_loss_common_to_all_paths(archive):
    line = seafloor_line(archive, "far", seed=1, noise_s=0.002)
    options = {"dimensions": 1, "min_range_km": 8, "regions": "a=depth 0 0.5,b=depth 1.5 3"}
    invert(line, "main", relative=True, **options)
    found = line.table("q_regions").rows()["qp"].to_numpy()
    assert np.abs(np.log(found / [UPPER_Q, LOWER_Q])).max() < np.log(2)


def test_understated_errors_are_enlarged_and_blunders_weighted_down(archive):
    line = seafloor_line(archive, "noisy", noise_s=0.003)
    blunder = {"source": 70, "station": "A", "phase": "Pg", "tstar_s": 0.4, "uncertainty_s": 0.001}
    line.ingest.tstar(pd.DataFrame([blunder]))
    run, q = invert(line, "main", **STEP)
    assert 2.5 < run.chosen["error_factor"] < 4.5
    assert line.table("tstar_predictions").rows(source="70", station="A")["weight"].item() < 0.2
    assert 2 / np.sum(1 / q.values.ravel()[:2]) == pytest.approx(UPPER_Q, rel=0.08)
    run, _ = invert(line, "plain", robust=False, scale_errors=False, smoothing=1, **STEP)
    assert run.chosen["error_factor"] == 1
    assert (line.table("tstar_predictions").rows("plain")["weight"] == 1).all()


def test_least_uncertainties_and_tight_terms_take_effect_and_the_steps_are_stored(line):
    options = {"min_uncertainty_s": 0.01, "term_uncertainty_s": 1e-6, "smoothing": 1}
    run, _ = invert(line, "loose", regions="deep=depth 4 9", **options | STEP)
    assert line.table("tstar_terms").rows("loose")["term_s"].abs().max() < 1e-5
    rows = line.table("tstar_predictions").rows("loose")
    mean_square = np.mean((rows["observed_s"] - rows["predicted_s"]) ** 2)
    steps = line.table("inversion_steps").rows("loose")
    assert steps["reduced_chi_square"].iloc[-1] == pytest.approx(mean_square / 0.01**2)
    assert steps["rms_s"].iloc[-1] < steps["rms_s"].iloc[0]
    assert any("Only the part of deep" in text for text in run.warnings)


def test_terms_can_be_left_off_or_taken_out(line):
    invert(line, "terms", smoothing=1, **STEP)
    line.run("predict-tstar", name="bare", model="terms", apply_terms=False, **QUICK)
    rows = line.table("tstar_predictions").rows("bare")
    assert rows["predicted_s"].equals(rows["path_s"])
    best = {}
    for level, subtract in ((0.6, False), (0.99, True)):
        options = {"each_station": False, "confidence": level, "apply_terms": subtract}
        line.run("two-layer-q", name="terms", q_fit="terms", thickness_km=1, **options | QUICK)
        [best[subtract]] = line.table("two_layer_q").rows("terms").itertuples()
    assert best[True].chi_square < 1.3 * 240 < best[False].chi_square / 5
    assert best[True].chi_square_limit / best[True].chi_square > 1 + 6.6 / 240


def test_a_section_uses_the_sound_speed_profile(archive):
    line = seafloor_line(archive, "line")
    line.ingest.shots(line.shots.rows()[["shot", "x_km"]].assign(depth_m=10))
    line.ingest("sound-speed", pd.DataFrame({"depth_m": [0, 3000], "speed_m_s": 1450}))
    line.run("predict", **QUICK)
    run, _ = invert(line, "main", smoothing=10, appraise=False)
    assert run.chosen["dimensions"] == 2
    rows = line.table("tstar_predictions").rows()
    rows = rows.merge(line.predictions.rows(), on=["source", "station"])
    np.testing.assert_allclose(rows["travel_time_s"], rows["predicted_s_y"], atol=1e-4)


@pytest.mark.parametrize("options", [{"average": True}, {"anomalies": "box 1 99 0 9 1 1 1"}])
def test_reshaping_a_model_from_tomography_keeps_its_tstar(line, options):
    nodes = {"x_nodes_km": [-12, 12], "depth_nodes_bsf_km": [0, 2, 6]}
    invert(line, "coarse", horizontal_length_km=1e4, smoothing=1, appraise=False, **nodes)
    line.run("build-model", model="coarse", name="shaped", quantity="qp", **options)
    shaped = line.models.read("shaped")["qp"]
    ends = line.models.read("coarse")["qp"].at(0, 0, [0, 2])
    assert 1 / shaped.at(0, 0, 1) == pytest.approx(np.mean(1 / ends), rel=0.01)


def test_the_manual(archive, manual, tmp_path):
    cruise = seafloor_line(archive, "cruise")
    survey = epr1988_survey(count=200)
    survey.tstar["fmax_hz"] = 30.0
    rise = ingested(archive, "rise", survey, tmp_path)
    manual("docs/methods/q-tomography.md", archive)
    assert cruise.models.profile()["qp"].iloc[0] == pytest.approx(UPPER_Q, rel=0.2)
    assert rise.table("q_regions").rows()["qp"].item() < 100


def test_data_are_chosen_by_sql_that_the_run_records(line):
    query = "select station from stations where x_km < 5"
    run, _ = invert(line, "sql", where="range_km > 10", query=query, dimensions=1, appraise=False)
    rows = line.table("tstar_predictions").rows("sql")
    assert set(rows["station"]) == {"A", "B"}
    assert rows["range_km"].min() > 10
    assert run.parameters["query"] == query


def test_a_volume_puts_an_anomaly_in_its_own_quadrant(archive):
    frame, rng = LocalFrame(0.0, 179.99), np.random.default_rng(0)
    stations = 5 * np.array([1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j])
    shots = rng.uniform(-6, 6, 120) + 1j * rng.uniform(-6, 6, 120)
    array = archive.experiment("array", synthetic=True)
    for kind, places in (("station", stations), ("shot", shots)):
        latitude, longitude = frame.to_geographic(places.real, places.imag)
        table = pd.DataFrame(
            {kind: range(len(places)), "latitude": latitude, "longitude": longitude}
        )
        time = pd.Timestamp("2020-01-01") + pd.to_timedelta(60.1 * table.index, "s")
        array.ingest(
            f"{kind}s", table.assign(depth_m=2000, **{"time": time} if kind == "shot" else {})
        )
    array.ingest.model(pd.DataFrame({"depth_bsf_km": [0, 9], "vp_km_s": [5, 5]}))
    station, shot = np.divmod(np.arange(480), 120)
    along = shots[shot] + np.linspace(0, 1, 200)[:, None] * (stations[station] - shots[shot])
    loss = (1 + 2 * np.exp(-(np.abs(along - (2.5 - 2.5j)) ** 2) / 8)).mean(axis=0) / 100
    tstar_s = loss * np.abs(stations[station] - shots[shot]) / 5 + rng.normal(0, 5e-4, 480)
    rows = {"source": shot, "station": station, "tstar_s": tstar_s, "uncertainty_s": 5e-4}
    array.ingest.tstar(pd.DataFrame(rows).assign(phase="Pg"))
    run, q = invert(
        array, "main", spacing_km=1.5, depth_nodes_bsf_km=[0], smoothing_rule="cross-validation"
    )
    assert run.chosen["dimensions"] == 3
    assert q.at(2.5, -2.5, 0) == pytest.approx(100 / 3, rel=0.15)
    assert q.at(-2.5, 2.5, 0) == pytest.approx(100, rel=0.15)
    options = {"spacing_km": 3, "depth_nodes_bsf_km": [0], "smoothing": 1, "lattice_km": 1}
    _, ridge = invert(array, "ridge", y_nodes_km=[-6, 0, 6], y_length_km=1e3, **options)
    assert ridge.grid.y_km.tolist() == [-6, 0, 6]
    assert np.ptp(np.log(ridge.values), axis=1).max() < 0.02 < np.ptp(np.log(ridge.values))

    # A section in another frame than the speeds keeps its terms and its appraisal.
    array.run("build-model", name="turned", spacing_km=6)
    _, section = invert(array, "turned", model="turned", dimensions=2, x_azimuth_deg=0, **options)
    assert section.at(-3, 0, 0) < 0.8 * section.at(3, 0, 0)
    array.run("predict-tstar", name="again", model="turned", lattice_km=1)
    fitted, again = (array.table("tstar_predictions").rows(name) for name in ("turned", "again"))
    np.testing.assert_allclose(again["predicted_s"], fitted["predicted_s"], atol=3e-4)
    assert array.plot("model-section", model="turned", quantity="qp", show="resolution").axes


def test_two_layers_are_found_within_their_bounds(line):
    line.run("two-layer-q", thickness_km=np.arange(0.5, 2, 0.05).round(2), **QUICK, relative=True)
    rows = line.table("two_layer_q").rows()
    assert set(rows["scope"]) == {"A", "B", "C", "all"}
    together = rows[rows["scope"] == "all"].set_index("thickness_km")
    assert together["acceptable"][LAYER_KM]
    assert np.ptp(together.index[together["acceptable"]]) < 0.3
    for layer, q in (("upper", UPPER_Q), ("lower", LOWER_Q)):
        found = together.loc[LAYER_KM]
        assert (
            abs(found[f"{layer}_inverse_q"] - 1 / q) < 3 * found[f"{layer}_inverse_q_uncertainty"]
        )
    assert len(line.plot("two-layer-q", station="A").axes) == 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"phase": "PmP"}, "no accepted t. for phase PmP"),
        ({"where": "range_km > 999"}, "passes the filters"),
        ({"where": "rang_km > 9"}, "rang_km"),
        ({"query": "select 1 as one"}, "does not say which"),
        ({"dimensions": 3}, "along one profile"),
        ({"dimensions": 1, "mirror_x_km": 0}, "means nothing in 1-D"),
        ({"reference_stations": "Z"}, "Reference station Z"),
        ({"station_terms": "keep"}, "no stored term"),
        ({"regions": "a=x 50 60"}, "outside the model"),
        ({"regions": "a=depth 0 1 q 50"}, "use --fixed"),
        ({"dimensions": 2, "y_length_km": 5}, "means nothing in 2-D"),
        ({"min_range_km": 9, "max_range_km": 8}, "must not exceed"),
        ({"regions": "a=deep"}, "Cannot read the region"),
        ({"fixed": "depth -1 99"}, "no node to solve for"),
        ({"depth_nodes_bsf_km": [0, 2, 1]}, "must increase"),
        ({"vertical_length_km": [1, 2]}, "one for each"),
        ({"vertical_spacing_km": 1, "depth_nodes_bsf_km": [0, 1]}, "not both"),
        ({"one_side": True}, "needs azimuth"),
        ({"routes": "Pg=shear"}, "shear wave"),
    ],
)
def test_bad_options_are_refused_and_nothing_changes(line, options, message):
    before = line.models.version()
    with pytest.raises((DataError, InputError), match=message):
        line.run("q-tomography", **QUICK | options)
    assert line.models.version() == before


def test_the_command_line_needs_only_the_fixed_flags(cli, archive):
    seafloor_line(archive, "line")
    assert cli("run", "q-tomography", "-e", "line", "--phase", "Pg", "--dimensions", "1").code == 0
    profile = archive.sql("select depth_bsf_km, qp from profiles").df()
    assert np.interp(0.4, profile["depth_bsf_km"], profile["qp"]) == pytest.approx(UPPER_Q, rel=0.2)
    assert np.interp(2.0, profile["depth_bsf_km"], profile["qp"]) > 150
