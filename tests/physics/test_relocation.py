from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize

from helpers.water_surveys import modern, poujol, squared_sigmas, toomey
from ridgebase.errors import DataError
from ridgebase.physics.relocation import Settings, relocate_survey
from ridgebase.physics.water_survey_quality import (
    CHI_SQUARE_95,
    azimuthal_gaps,
    distance_outside_m,
    error_ellipses,
)

PLAIN = Settings(clocks="none", anti_rotation=False, outlier_sigmas=50)


@pytest.mark.parametrize(("make", "median_m"), [(poujol, 15), (toomey, 27)])
def test_ellipses_cover_the_truth_with_priors_learnt_from_the_picks(make, median_m):
    misses, absolute, relative = [], [], []
    for seed in range(25):
        case = make(seed)
        found = relocate_survey(case.survey, case.unknown_sd())
        errors = case.relative_errors_m(found)
        misses += list(np.hypot(*errors[case.inside].T))
        relative += list(squared_sigmas(errors, found.relative_m2)[case.inside])
        absolute += list(squared_sigmas(case.errors_m(found), found.covariance[:-1]))
        assert not found.shift[case.survey.receiver_nodes, 3].any()
    assert np.median(misses) < median_m
    for sigmas in (absolute, relative):
        assert 0.90 <= np.mean(np.less(sigmas, CHI_SQUARE_95)) <= 0.98


def test_solution_covariance_and_importance_match_a_general_least_squares_solver():
    case = toomey(3)
    survey = replace(case.survey, uncertainty_s=np.full(118, 0.03))
    sd = case.stated_sd[:-1, :3]

    def misfit(scaled):
        at = survey.logged_m[:-1] + scaled.reshape(-1, 3) * sd
        times = np.linalg.norm(at[survey.shot] - at[14 + survey.receiver], axis=1) / 1513.7
        return np.concatenate([(times - survey.time_s) / 0.03, scaled])

    peer = optimize.least_squares(misfit, np.zeros(sd.size), jac="3-point", xtol=1e-12, ftol=1e-12)
    covariance = np.linalg.inv(peer.jac.T @ peer.jac)
    found = relocate_survey(survey, case.stated_sd, PLAIN)
    assert found.unknowns == 55
    np.testing.assert_allclose(found.shift[:-1, :3], peer.x.reshape(-1, 3) * sd, atol=1)
    variance = np.diagonal(found.covariance, axis1=1, axis2=2)[:-1, :3]
    np.testing.assert_allclose(variance, np.diag(covariance).reshape(-1, 3) * sd**2, rtol=0.01)
    importance = np.diag(peer.jac @ covariance @ peer.jac.T)[:118]
    np.testing.assert_allclose(found.importance, importance, atol=0.002)
    assert found.chi_square == pytest.approx((peer.fun[:118] ** 2).sum(), rel=0.01)


def test_full_rank_svd_equals_the_sparse_solution_and_a_lower_rank_fits_worse():
    case = poujol(1)
    sparse = relocate_survey(case.survey, case.stated_sd, PLAIN)
    full, low = (
        relocate_survey(case.survey, case.stated_sd, replace(PLAIN, svd=True, rank=rank))
        for rank in (sparse.unknowns, 90)
    )
    np.testing.assert_allclose(full.shift, sparse.shift, atol=0.2)
    np.testing.assert_allclose(full.covariance, sparse.covariance, rtol=0.02, atol=5)
    np.testing.assert_allclose(full.importance, sparse.importance, atol=0.005)
    assert low.chi_square > full.chi_square
    assert low.resolution.sum() < 90 < full.resolution.sum()
    with pytest.raises(DataError, match="exceeds"):
        relocate_survey(case.survey, case.stated_sd, replace(PLAIN, svd=True, rank=999))


def test_anti_rotation_removes_the_turn_that_the_bathymetry_asks_for():
    case = poujol(2)
    points = case.survey.logged_m[:-1] @ [1, 1j, 0]
    arms = points - points.mean()

    def turn_deg(settings):
        moves = relocate_survey(case.survey, case.stated_sd, settings).shift[:-1] @ [1, 1j, 0, 0]
        return np.degrees(np.vdot(arms, moves).imag / np.vdot(arms, arms).real)

    assert abs(turn_deg(PLAIN)) > 0.1
    assert abs(turn_deg(replace(PLAIN, anti_rotation=True))) < 1e-6


def test_bathymetry_ties_down_the_absolute_position_and_leaves_a_mooring_free():
    case = poujol(4)
    tied = relocate_survey(case.survey, case.stated_sd, PLAIN)
    loose = relocate_survey(replace(case.survey, tie=None), case.stated_sd, PLAIN)
    assert tied.covariance[-2, 0, 0] < loose.covariance[-2, 0, 0]
    assert np.isnan(tied.above_seafloor_m).tolist() == [station == 2 for station in range(9)]
    assert abs(case.errors_m(tied)[26 + 2, 2]) < 10


def test_blunders_in_picks_navigation_and_clocks_are_told_apart():
    case = modern(0, side=3, shots=400, heard_by=7)
    rng = np.random.default_rng(0)
    bad = rng.uniform(size=2800) < 0.05
    times = case.survey.time_s + bad * rng.choice([-1, 1], 2800) * rng.uniform(0.06, 1.5, 2800)
    times += np.array([0, 0, 0.2, 0, 0, 0, 0, -18.0, 0])[case.survey.receiver]
    logged = case.survey.shots_m.copy()
    logged[17, 0] += 400
    found = relocate_survey(replace(case.survey, time_s=times, shots_m=logged), case.unknown_sd())
    assert (~found.used)[bad].mean() > 0.98
    assert (~found.used)[~bad].mean() < 0.005
    clocks = found.shift[case.survey.receiver_nodes, 3]
    assert np.flatnonzero(clocks).tolist() == [2, 7]
    np.testing.assert_allclose(clocks[[2, 7]], [0.2, -18], atol=0.003)
    assert found.released[17, 0]
    assert np.hypot(*(logged + found.shift[:400, :3] - case.shots_m)[17, :2]) < 20
    assert np.abs(case.errors_m(found)[400:]).max() < 5
    assert found.estimated_priors["shot_uncertainty_m"] == pytest.approx(8, rel=0.2)


def test_understated_pick_errors_fail_chi_square_and_are_enlarged():
    case = modern(1, side=2, shots=200, heard_by=4)
    survey = replace(case.survey, uncertainty_s=np.full(800, 0.001))
    found = relocate_survey(survey, case.stated_sd)
    assert found.p_value < 1e-6
    assert np.median(found.uncertainty_s) == pytest.approx(0.004, rel=0.25)
    assert found.used.mean() > 0.99


def test_ellipse_gap_and_hull_geometry():
    along = np.array([np.sin(np.radians(30)), np.cos(np.radians(30))])
    ellipse = error_ellipses(np.eye(2) + 99 * np.outer(along, along))
    assert (ellipse.major_m, ellipse.minor_m) == pytest.approx((24.477, 2.4477), abs=1e-3)
    assert ellipse.azimuth_deg == pytest.approx(30)
    gaps = azimuthal_gaps(np.array([0, 0, 0, 2]), np.array([-10.0, 20, 170, 5]), 3)
    assert gaps.tolist() == [180, 360, 360]
    square, points = np.array([[0.0, 0], [9, 0], [9, 9], [0, 9]]), np.array([[4.0, 4], [12, 13]])
    np.testing.assert_allclose(distance_outside_m(points, square), [0, 5], atol=0.02)
    np.testing.assert_allclose(distance_outside_m(points, square[:2]), [4, 13.34], atol=0.02)
