from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import scipy.io

import ridgebase
from helpers.water_archives import FRAME, START, in_order, log_survey, metres, placed
from helpers.water_surveys import hills_m, modern, poujol, squared_sigmas
from ridgebase.errors import DataError, InputError
from ridgebase.physics.geodesy import LocalFrame, range_and_azimuth


def rows(experiment, view):
    return experiment.table(view).rows()


@pytest.fixture(scope="module")
def orca(new_archive, shared_data):
    folder, archive = shared_data / "orca-bravoseis", new_archive()
    experiment = archive.experiment("orca")
    experiment.ingest.stations(folder / "stingray_2021" / "orcaDeploy.csv")
    experiment.ingest.shots(folder / "shots" / "orca_tomo_shotfile_final.txt", depth_m=15)
    experiment.ingest.picks(sorted((folder / "picks").glob("*_Pw.dat")))
    return experiment


@pytest.mark.parametrize("speed", [{"water_speed_m_s": 1456}, {}], ids=["given", "solved"])
def test_orca_receivers_land_where_the_authors_put_them(orca, shared_data, speed):
    run = ridgebase.relocate(orca, **speed)
    file = shared_data / "orca-bravoseis" / "tomolab_2025" / "srStation_orca1.mat"
    authors = scipy.io.loadmat(file, simplify_cells=True)["srStation"]
    ours = orca.stations.frame().set_index("station").loc[authors["name"]]
    km, _ = range_and_azimuth(
        ours.latitude, ours.longitude, authors["latitude"], authors["longitude"]
    )
    assert km.max() < 0.002
    assert np.abs(ours.depth_m + 1000 * authors["elevation"]).max() < 5
    clocks = rows(orca, "clock_terms")
    assert clocks.station.tolist() == ["BRA05"]
    assert clocks.clock_error_s[0] == pytest.approx(-0.169, abs=0.002)
    assert any("BRA05" in text and "clock" in text for text in run.warnings)
    assert any("BRA25" in text and "shallower" in text for text in run.warnings)


def test_orca_joint_solution_fits_at_least_as_well(orca):
    ridgebase.relocate(orca, water_speed_m_s=1456)
    ridgebase.relocate(orca, water_speed_m_s=1456, solve="all", name="joint")
    alone, joint = (orca.table("relocation_fits").rows(name).iloc[0] for name in ("main", "joint"))
    assert joint.rms_s <= alone.rms_s < 0.005
    assert joint.picks >= alone.picks


def test_langseth_agrees_along_the_line_and_is_weak_across_it(archive, shared_data):
    folder, line = shared_data / "langseth-mgl2204", archive.experiment("mgl2204")
    geometry = folder / "geometry" / "MGL2204_OBS1A_locations.csv"
    line.ingest.stations(geometry)
    line.ingest.shots(folder / "shotlogs" / "MGL2204_OBS1A.shotlog.csv", depth_m=12)
    line.ingest.picks(folder / "picks" / "1AS16_directwave.csv", station="1AS16", phase="Pw")
    ridgebase.relocate(line)
    published = pd.read_csv(geometry).set_index("OBS").loc["1AS16"]
    frame = LocalFrame(published.RelocLatitude, published.RelocLongitude)
    ends = metres(in_order(line.shots.frame(shot=[1300, 1340])), frame)[:, :2]
    along = np.diff(ends, axis=0)[0] / np.linalg.norm(np.diff(ends, axis=0))
    assert abs(metres(line.stations.frame(station="1AS16"), frame)[0, :2] @ along) < 5
    fix = rows(line, "station_fixes").iloc[0]
    assert fix.major95_m > 20 * fix.minor95_m
    assert (fix.major_azimuth_deg - np.degrees(np.arctan2(*along))) % 180 == pytest.approx(
        90, abs=2
    )
    assert fix.status == "weak in one direction"
    assert rows(line, "clock_terms").empty


@pytest.fixture(scope="module")
def deep_shots(new_archive):
    case, archive = poujol(5, far_shots=4), new_archive()
    setting = np.where(np.arange(9) == 2, "moored", "seafloor")
    experiment = log_survey(archive.experiment("jdf", synthetic=True), case.survey, setting=setting)
    axis = np.linspace(-0.05, 0.05, 101)
    latitude, longitude = (each.ravel() for each in np.meshgrid(axis - 41, axis + 179.99))
    depth = hills_m(*(1000 * km for km in FRAME.to_local(latitude, longitude)))
    experiment.ingest.bathymetry(
        pd.DataFrame({"longitude": longitude, "latitude": latitude, "depth_m": depth})
    )
    ridgebase.relocate(experiment, solve="all", water_speed_m_s=1485)
    return archive, experiment, case


def test_joint_solution_across_the_date_line_is_stored_with_honest_errors(deep_shots):
    _, experiment, case = deep_shots
    shots = in_order(experiment.shots.frame())
    terms = [
        shots.east_uncertainty_m**2,
        shots.east_north_m2,
        shots.east_north_m2,
        shots.north_uncertainty_m**2,
    ]
    covariance = np.column_stack(terms).reshape(-1, 2, 2)
    assert np.mean(squared_sigmas(metres(shots) - case.shots_m, covariance) < 6) >= 0.85
    assert (np.abs(shots.origin_shift_s - case.shot_delay_s) < 4 * shots.time_uncertainty_s).all()
    assert np.abs(metres(experiment.stations.frame()) - case.receivers_m)[:, 2].max() < 40
    fit = rows(experiment, "relocation_fits").iloc[0]
    assert 0.001 < fit.p_value < 0.999
    assert 0.5 < fit.direct_importance < 0.85


def test_only_shots_far_outside_the_array_are_flagged_as_such(deep_shots):
    _, experiment, case = deep_shots
    fixes = in_order(rows(experiment, "shot_fixes"), "source")
    assert fixes.status.str.contains("outside the array").tolist() == list(~case.inside)
    assert (
        fixes.relative_uncertainty_m[~case.inside].min()
        > fixes.relative_uncertainty_m[case.inside].median()
    )


def test_later_queries_see_picks_that_fit_the_new_positions(deep_shots):
    archive, _, _ = deep_shots
    misfit = archive.sql(
        """select abs(travel_time_s - sqrt((1000 * range_km)^2 + (r.depth_m - s.depth_m)^2) / 1485)
        from picks p join shots s on s.shot = p.source join stations r using (station)
        where phase = 'Pw' and uncertainty_s < 0.01"""
    ).df()
    assert misfit.to_numpy().max() < 0.01


def test_running_again_changes_nothing_and_reproduces(deep_shots):
    archive, experiment, _ = deep_shots
    versions = experiment.shots.version().number, experiment.stations.version().number
    ridgebase.relocate(experiment, solve="all", water_speed_m_s=1485, force=True)
    assert (experiment.shots.version().number, experiment.stations.version().number) == versions
    assert all(each.agrees for each in archive.reproduce())


def test_holding_relocated_shots_fixed_is_warned_of(deep_shots):
    run = ridgebase.relocate(deep_shots[1], name="fixed")
    assert any("held fixed" in text for text in run.warnings)


def test_rank_selects_the_svd_and_is_recorded(deep_shots):
    run = ridgebase.relocate(deep_shots[1], solve="all", rank=130, name="svd")
    assert run.chosen["rank"] == 130
    assert np.all(np.diff(run.chosen["singular_values"]) <= 0)


def trial(experiment, **options):
    """The run, and its stations and shots."""
    run = ridgebase.relocate(experiment, solve="all", name="trial", **options)
    return run, experiment.stations.frame("trial"), experiment.shots.frame("trial")


def test_a_prior_of_zero_fixes_its_unknown(deep_shots):
    _, stations, shots = trial(deep_shots[1], receiver_uncertainty_m=0, shot_depth_uncertainty_m=0)
    np.testing.assert_allclose(stations.latitude, stations.logged_latitude, atol=1e-9)
    np.testing.assert_allclose(shots.depth_m, shots.logged_depth_m)
    assert (stations.depth_m != stations.logged_depth_m).all()
    assert (shots.origin_shift_s != 0).all()
    _, stations, shots = trial(
        deep_shots[1], receiver_depth_uncertainty_m=0, shot_time_uncertainty_s=0
    )
    np.testing.assert_allclose(stations.depth_m, stations.logged_depth_m)
    assert (shots.origin_shift_s == 0).all()


def test_stated_priors_bound_the_errors_and_are_not_estimated(deep_shots):
    stated = {"receiver_uncertainty_m": 200, "shot_depth_uncertainty_m": 50}
    run, stations, shots = trial(deep_shots[1], poor_uncertainty_m=1, solver="svd", **stated)
    assert not set(stated) & set(run.chosen)
    assert run.chosen["shot_time_uncertainty_s"] == pytest.approx(0.05, rel=0.4)
    assert min(run.chosen["singular_values"][: run.chosen["rank"]]) > 0.1
    assert stations.east_uncertainty_m.between(20, 200).all()
    assert shots.depth_uncertainty_m.max() <= 50
    assert deep_shots[1].table("shot_fixes").rows("trial").status.str.contains("poorly").all()


def test_the_tie_to_bathymetry_is_as_tight_as_its_error(deep_shots):
    ties = [{"bathymetry_uncertainty_m": 8}, {}, {"tie_to_bathymetry": False}]
    errors = [trial(deep_shots[1], **tie)[1].depth_uncertainty_m.mean() for tie in ties]
    assert errors == sorted(set(errors))


@pytest.mark.parametrize(("plot", "panels"), [("drift", 2), ("water-residuals", 6)])
def test_plots(deep_shots, tmp_path, plot, panels):
    assert len(deep_shots[1].plot(plot, tmp_path / "plot.png").axes) == panels


@pytest.fixture
def small():
    case = modern(2, side=2, shots=80, heard_by=4)
    return replace(case, survey=replace(case.survey, shots_m=case.shots_m))


def test_a_clock_term_sits_on_top_of_the_drift_model(archive, small, tmp_path):
    survey = small.survey
    drift_s = 0.1 + 0.2 * (survey.shot + 1) / 120
    late = survey.time_s + (survey.receiver == 1) * (drift_s + 0.3)
    experiment = log_survey(archive.experiment("x", synthetic=True), replace(survey, time_s=late))
    (tmp_path / "R001.txt").write_text(
        "type: piecewise_linear\n"
        f"{START:%Y-%m-%d}T00:00:00.1Z {START:%Y-%m-%d}T00:00:00Z\n"
        f"{START:%Y-%m-%d}T02:00:00.3Z {START:%Y-%m-%d}T02:00:00Z\n"
    )
    experiment.ingest.clock(tmp_path / "R001.txt")
    run = ridgebase.relocate(experiment)
    terms = rows(experiment, "clock_terms")
    assert terms.station.tolist() == ["R001"]
    assert terms.clock_error_s[0] == pytest.approx(0.3, abs=0.008)
    assert run.chosen["water_speed_m_s"] == pytest.approx(1490, abs=1.5)
    ridgebase.relocate(experiment, clocks="none", water_speed_m_s=1490, fix_receiver_depth=True)
    assert rows(experiment, "clock_terms").empty
    np.testing.assert_array_equal(experiment.stations.frame().depth_m, survey.receivers_m[:, 2])


def test_water_speed_and_small_clock_errors_are_solved_only_as_asked(archive, small):
    late = small.survey.time_s + 0.1 * (small.survey.receiver == 1)
    experiment = archive.experiment("x", synthetic=True)
    log_survey(experiment, replace(small.survey, time_s=late))
    run = ridgebase.relocate(experiment, water_speed_m_s=1470, solve_water_speed=True)
    assert run.chosen["water_speed_m_s"] == pytest.approx(1490, abs=1.5)
    assert rows(experiment, "clock_terms").station.tolist() == ["R001"]
    run = ridgebase.relocate(experiment, solve_water_speed=False, min_clock_error_s=0.5)
    assert run.chosen["water_speed_m_s"] == 1500
    assert "taken as 1500 m/s" in run.warnings[0]
    assert rows(experiment, "clock_terms").empty


def test_the_manuals_examples(archive, small, manual):
    experiment = log_survey(archive.experiment("cruise", synthetic=True), small.survey)
    manual("docs/methods/relocate.md", archive)
    assert np.abs(metres(experiment.stations.frame()) - small.receivers_m).max() < 10
    figure = experiment.plot("drift", magnify=7)
    assert figure.axes[0].get_title().endswith("× 7")


def test_rays_bend_through_the_stored_profile(archive, small):
    survey, gradient = small.survey, 0.03
    source, sensor = small.shots_m[survey.shot], small.receivers_m[survey.receiver]
    speeds = (1450 + gradient * source[:, 2]) * (1450 + gradient * sensor[:, 2])
    times = (
        np.arccosh(1 + gradient**2 * ((sensor - source) ** 2).sum(axis=1) / (2 * speeds)) / gradient
    )
    experiment = log_survey(archive.experiment("x", synthetic=True), replace(survey, time_s=times))
    experiment.ingest.sound_speed(pd.DataFrame({"depth_m": [0, 4000], "speed_m_s": [1450, 1570]}))
    ridgebase.relocate(experiment)
    assert np.abs(metres(experiment.stations.frame()) - small.receivers_m).max() < 0.3


def test_profile_data_is_relocated_along_the_line(archive):
    line, x_km = archive.experiment("line", synthetic=True), np.linspace(0, 12, 41)
    line.ingest.stations(pd.DataFrame({"station": ["A"], "x_km": 6.0, "depth_m": 2000.0}))
    line.ingest.shots(pd.DataFrame({"shot": range(1, 42), "x_km": x_km, "depth_m": 10.0}))
    picks = {"source": range(1, 42), "travel_time_s": np.hypot(x_km - 6.2, 2.04) / 1.5}
    line.ingest.picks(pd.DataFrame(picks).assign(station="A", phase="Pw", uncertainty_s=0.002))
    ridgebase.relocate(line, water_speed_m_s=1500)
    station = line.stations.frame().iloc[0]
    assert (1000 * station.x_km, station.depth_m) == pytest.approx((6200, 2050), abs=0.5)
    assert rows(line, "station_fixes").status[0] == "ok"


def test_unusable_input_is_explained_and_changes_nothing(archive, small, cli):
    experiment = archive.experiment("x", synthetic=True)
    experiment.ingest.stations(placed(small.receivers_m).assign(station=list("ABCD")))
    refused = cli("run", "relocate", "-e", "x")
    assert refused.code != 0
    assert "no Pw or Pws picks" in refused.err
    assert "--phase-map" in refused.err
    log_survey(experiment, replace(small.survey, time_s=small.survey.time_s / 4))
    with pytest.raises(DataError, match="do not behave as water waves"):
        ridgebase.relocate(experiment)
    with pytest.raises(DataError, match=r"no water-wave picks .* on A"):
        ridgebase.relocate(experiment, station="A")
    with pytest.raises(InputError, match="only with --solve all"):
        ridgebase.relocate(experiment, shot_uncertainty_m=5)
    assert set(experiment.stations.frame().located_by) == {"log"}
