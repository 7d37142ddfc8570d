import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from helpers.bee_layers import layering_experiment
from helpers.refraction_trials import trials
from ridgebase.errors import DataError
from ridgebase.physics.curve_fitting import CurveOptions
from ridgebase.physics.curve_inversion import Sampling, observed_rays
from ridgebase.physics.layers import Kind, Profile, arrivals, first_arrivals
from ridgebase.physics.refraction import Limb, RefractionOptions, flat_ocean, invert_picks
from ridgebase.physics.tau_zeta import layer_bounds, top_gradient
from ridgebase.physics.time_curves import Branch, Curve, Shape


def invert(x, t, noise_s=0.005, seed=0, limb=None, **curve):
    time = t + noise_s * np.random.default_rng(seed).standard_normal(x.size)
    options = RefractionOptions(CurveOptions(**curve), draws=60)
    error = np.full(x.size, max(noise_s, 0.001))
    return invert_picks(flat_ocean(x, time, 0.0), error, limb, options=options)


def gradient_times(x, top=4.0, gradient=0.6):
    return 2 / gradient * np.arcsinh(gradient * x / (2 * top))


def test_poujols_curve_matches_herglotz_wiechert_and_the_published_profile():
    t = np.linspace(0.03, 0.66, 40)
    profile = invert(2.701 * t + 2.404 * t**3, t, noise_s=0).layers.profile
    for end in (0.2, 0.4, 0.63):
        fine = np.linspace(0, end, 20001)
        speed = 2.701 + 3 * 2.404 * fine**2
        depth = np.trapezoid(np.arccosh(speed[-1] / speed) * speed, fine) / np.pi
        assert profile.at(depth) == pytest.approx(speed[-1], rel=1e-3)
    assert profile.at([0, 0.67]) == pytest.approx([2.70, 5.6], rel=0.02)
    gradients = (profile.at([0.03, 0.67]) - profile.at([0, 0.64])) / 0.03
    assert gradients == pytest.approx([4.6, 4.1], rel=0.02)


@given(st.floats(1.6, 6), st.floats(0.1, 5), st.floats(0.2, 15))
def test_top_speed_from_one_arrival_in_one_gradient(top, gradient, x):
    apparent = np.hypot(top, gradient * x / 2)
    found = top_gradient(x, gradient_times(x, top, gradient), 1 / apparent)
    assert (found.speed_km_s, found.gradient_per_s) == pytest.approx((top, gradient), rel=1e-5)
    assert found.turning_depth_km == pytest.approx((apparent - top) / gradient, rel=1e-4)


@given(st.integers(0, 1000), st.sampled_from(["free", "through", "odd"]))
def test_apparent_speed_never_falls_and_is_the_slope(seed, origin):
    shape = Shape((Branch(0.5, 3), Branch(2.0, 2, True), Branch(3.0, 1)), 5.0, origin)
    t = np.linspace(0.51, 5.5, 300)
    curve = Curve(shape, np.random.default_rng(seed).random(shape.columns(t).shape[1]))
    assert (np.diff(curve.speed_km_s(t)) >= -1e-12).all()
    slope = (curve.range_km(t + 1e-6) - curve.range_km(t - 1e-6)) / 2e-6
    assert slope == pytest.approx(curve.speed_km_s(t), abs=1e-6)


def test_constrained_bounds_are_observed_speeds_and_arbitrary_ones_are_even():
    observed = np.array([3.1, 3.4, 4.0, 5.0])
    assert layer_bounds(3.0, observed, 2, "constrained") == pytest.approx([3, 3.4, 5])
    assert layer_bounds(3.0, observed, 8, "constrained")[::2] == pytest.approx([3, *observed])
    assert 1 / layer_bounds(3.0, observed, 2, "arbitrary") == pytest.approx([1 / 3, 4 / 15, 0.2])


def test_gradient_crust_is_recovered_and_its_bounds_cover():
    found = trials(Profile([0, 8], [3.8, 9.4]), np.arange(3.5, 20, 0.4), range(40), draws=60)
    assert np.abs(found.error_km_s).max() < 0.1
    assert 0.90 <= found.covered.mean() <= 0.98
    assert found.shadows <= 1  # the test for a shadow has a level of 1%


def test_crossover_and_speed_of_a_head_wave():
    x = np.arange(1, 40, 0.5)
    crust = Profile([0, 3, 3], [4.5, 5.4, 7.5])
    found = invert(x, first_arrivals(crust, x).time_s)
    curve, fine = found.curves[Limb.UPPER], np.arange(1, 40, 0.01)
    crossover = fine[np.argmax(first_arrivals(crust, fine).kind == Kind.HEAD)]
    assert curve.range_km(curve.shape.branches[-1].start_s) == pytest.approx(crossover, abs=0.3)
    assert found.layers.bounds_km_s[-1] == pytest.approx(7.5, abs=0.02)
    assert np.std(found.residual_s) < 0.007
    nodes = found.errors
    inside = np.abs(nodes.speed_km_s - crust.at(nodes.depth_km)) < 2.5 * nodes.uncertainty_km_s
    assert inside.mean() > 0.85


def test_a_picked_back_branch_pins_down_the_transition():
    crust = Profile([0, 2, 5.5, 6.5], [4.5, 6.6, 7.0, 8.1])
    rays = arrivals(crust, np.arange(1, 60, 0.5))
    first = np.r_[True, np.diff(rays.index) > 0]
    back = rays.retrograde & (rays.bottom_km > 5.5)
    limb = np.where(back, Limb.BACK, np.where(rays.bottom_km > 5.5, Limb.LOWER, Limb.UPPER))
    depth, errors = np.linspace(4.5, 6.5, 21), []
    for rows in (first, first | back):
        found = invert(rays.range_km[rows], rays.time_s[rows], limb=limb[rows])
        errors.append(np.abs(found.layers.profile.at(depth) - crust.at(depth)).mean())
        assert np.std(found.residual_s) < 0.008
    assert errors[1] < min(0.08, errors[0] / 2)


def test_a_shadow_zone_is_found_and_placed():
    crust = Profile([0, 2, 2, 3, 3, 8], [4, 6, 4.8, 4.8, 6.1, 7.5])
    rays = first_arrivals(crust, np.arange(1, 35, 0.4), kinds=[Kind.TURNING])
    rays = rays[rays.kind == Kind.TURNING]
    shadow = invert(rays.range_km, rays.time_s, 0.01).shadow
    assert shadow.range_km == pytest.approx(2 * np.sqrt(6**2 - 4**2), abs=1)
    assert shadow.delay_s == pytest.approx(2 * np.sqrt(4.8**-2 - 6.0**-2), rel=0.4)


def test_outliers_are_rejected_and_are_no_shadow():
    x = np.arange(1, 20, 0.25)
    t = gradient_times(x)
    t[[3, 30, 31, 60]] += [0.2, -0.15, 0.3, 0.12]
    found = invert(x, t)
    assert list(np.flatnonzero(~found.picks.used)) == [3, 30, 31, 60]
    assert found.layers.profile.at([0.5, 2.5]) == pytest.approx([4.3, 5.5], abs=0.02)
    assert found.shadow is None


def test_errors_shared_along_a_line_widen_the_bounds():
    x = np.arange(1, 20, 0.05)
    white = invert(x, gradient_times(x), 0.01)
    wander = np.convolve(
        np.random.default_rng(1).standard_normal(x.size + 14), np.ones(15), "valid"
    )
    shared = invert(x, gradient_times(x) + 0.01 * wander / 15**0.5, 0.001)
    assert white.redundancy == 1
    assert np.median(shared.errors.uncertainty_km_s) > 2 * np.median(white.errors.uncertainty_km_s)


def test_fixed_order_and_crossover_are_kept():
    x = np.arange(1, 20, 0.5)
    curve = invert(x, gradient_times(x), order=2, crossovers_km=(9.0,)).curves[Limb.UPPER]
    assert [curve.shape.order(k) for k in range(2)] == [2, 2]
    assert curve.range_km(curve.shape.branches[1].start_s) == pytest.approx(9, abs=0.05)


def test_impossible_picks_are_refused():
    x = np.arange(3, 20, 0.5)
    with pytest.raises(DataError, match="negative"):
        invert(x, x / 6 - 0.3)
    with pytest.raises(DataError, match="5 or more ranges"):
        invert(x[:4], gradient_times(x[:4]))


def test_bees_findings_that_hold():
    table = layering_experiment().set_index(["bounds", "layers"])
    constrained = table.loc["constrained"]
    assert constrained["departure_s"].is_monotonic_increasing
    assert constrained.loc[[5, 10], "departure_s"].max() < 0.01 * 1.25
    assert list(constrained["resolved"]) == [5, 10, 20, 0, 0, 0, 0]
    assert table.loc[("arbitrary", 20), "resolved"] < 20
    plateau = constrained.loc[20:, "depth_uncertainty_km"]
    assert plateau.max() < 1.1 * plateau.min()


def test_bounds_allow_for_the_rounding_of_a_change_of_gradient():
    crust = Profile([0, 1.8, 7], [3.9, 6.4, 7.2])
    found = trials(crust, np.arange(3.5, 30, 0.25), [7, 11], draws=50)
    assert found.covered[:, 8:16].all()  # from 1.2 to 1.9 km, where the curves cut the corner


def test_times_that_are_still_reduced_are_refused():
    x = np.linspace(3, 40, 80)
    with pytest.raises(DataError, match=r"do not increase with range.*--reduction-km-s"):
        invert(x, np.minimum(x / 4, 1.2 + x / 6.9) - x / 7)


@pytest.mark.filterwarnings("error")
def test_a_curve_that_starts_at_rest_gives_only_its_moving_rays():
    curve = Curve(Shape((Branch(1.0, 1),), 2.0), np.array([0.0, 0.0, 4.0]))
    at = Sampling(np.array([1.0, 1.5, 2.0]), np.ones(3), np.ones(3))
    assert observed_rays([curve], [at], 8.0).rays.speed_km_s == pytest.approx([2, 4], rel=1e-4)
