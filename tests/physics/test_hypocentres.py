import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ridgebase.errors import DataError
from ridgebase.physics import location_quality as quality
from ridgebase.physics.geiger import Controls
from ridgebase.physics.geodesy import range_and_azimuth
from ridgebase.physics.hypocentres import Picks, locate, locate_catalogue
from ridgebase.physics.layers import Profile, first_arrivals
from ridgebase.physics.station_delays import solve_delays
from ridgebase.physics.time_tables import FloorGrid, gridded_tables, layered_tables, travel_times
from ridgebase.physics.wadati import fit_wadati
from ridgebase.studies.mar1982_survey import published

RING = [(8 * np.sin(a), 8 * np.cos(a), 2 + 0.4 * np.cos(3 * a)) for a in np.arange(7) * 0.9]
STATIONS = np.array([(0.0, 0.0, 2.0), *RING])
SPEEDS = np.repeat([6.0, 3.4], len(STATIONS))
CONTROLS = Controls(np.array([1.0, 3, 7, 15]), 40.0, 100.0, 3.0, 0.0, np.inf, np.inf, False)


def tables_for(profile, stations=STATIONS):
    count = len(stations)
    return layered_tables(
        [profile],
        np.zeros(2 * count, dtype=np.int64),
        np.r_[stations, stations],
        scale=np.repeat([1, 6 / 3.4], count),
        datum_km=np.zeros(2 * count),
        seafloor=FloorGrid.flat(1.5),
        max_range_km=300,
        max_depth_km=40,
    )


@pytest.fixture(scope="module")
def uniform():
    return tables_for(Profile([0], [6.0]))


def straight_picks(events, sd_s=0.02, noise=0.0, stations=STATIONS, seed=0):
    distance = np.linalg.norm(np.array(events)[:, None] - np.r_[stations, stations], axis=2)
    time = distance / np.repeat([6.0, 3.4], len(stations))
    time += np.random.default_rng(seed).normal(0, noise, time.shape)
    event, receiver = np.indices(time.shape).reshape(2, -1)
    return Picks(event, receiver, time.ravel(), np.full(time.size, sd_s))


def cloud(count):
    return np.random.default_rng(1).uniform([-6, -6, 4], [6, 6, 10], (count, 3))


def test_table_times_match_the_closed_form_for_a_gradient():
    tables = tables_for(Profile([0, 200], [3.0, 63.0]))
    for point in np.random.default_rng(0).uniform([-30, -30, 2], [30, 30, 15], (100, 3)):
        squared = np.sum((STATIONS - point) ** 2, axis=1)
        speeds = (3 + 0.3 * point[2]) * (3 + 0.3 * np.round(STATIONS[:, 2], 2))
        exact = np.arccosh(1 + 0.09 * squared / (2 * speeds)) / 0.3
        assert travel_times(tables, np.arange(8), point)[:, 0] == pytest.approx(exact, abs=3e-3)


@pytest.mark.parametrize(
    "profile",
    [
        Profile([0, 4, 4, 9, 9], [4.0, 4.0, 6.0, 6.0, 8.0]),
        Profile([1.5, 3, 5, 5, 7, 7, 12], [2.5, 5.5, 6.6, 4.5, 5.0, 7.0, 7.8]),
    ],
    ids=["head waves", "low-velocity zone"],
)
def test_table_times_match_exact_rays(profile):
    tables = tables_for(profile)
    points = np.random.default_rng(0).uniform([-40, -40, 2], [40, 40, 14], (300, 3))
    times = np.array([travel_times(tables, np.arange(8), point)[:, 0] for point in points])
    range_km = np.linalg.norm(points[:, None, :2] - STATIONS[:, :2], axis=2)
    exact = first_arrivals(profile, range_km, points[:, 2:], STATIONS[:, 2]).time_s
    assert np.abs(times.ravel() - exact).max() < 0.008
    assert np.abs(times.ravel() - exact).mean() < 5e-4


def test_a_grid_hung_from_a_sloping_seafloor_gives_straight_ray_times_and_gradients():
    axis, below = np.linspace(-10, 10, 11), np.linspace(0, 12, 7)
    floor = FloorGrid(axis, axis, 2 + 0.1 * axis[:, None] + 0 * axis)
    x, y, z = np.meshgrid(axis, axis, below, indexing="ij")
    time = np.sqrt(x**2 + y**2 + (z + 0.1 * x) ** 2) / 5
    first = np.zeros(1, dtype=np.int64)
    tables = gridded_tables(
        [time], first, STATIONS[:1], scale=np.ones(1), seafloor=floor, depth_bsf_km=below
    )
    assert travel_times(tables, first, [0.3, 0.4, 3.2])[0] == pytest.approx(
        [1.3 / 5, *(np.array([0.3, 0.4, 1.2]) / 1.3 / 5)], abs=1e-6
    )


@given(st.floats(-40, 40), st.floats(-40, 40), st.floats(3, 25))
def test_exact_picks_give_the_hypocentre_with_no_start(uniform, x, y, depth):
    fit = locate(uniform, CONTROLS, straight_picks([(x, y, depth)]))
    assert fit.hypocentre[0] == pytest.approx([x, y, depth, 0], abs=0.01)


def test_covariance_and_importance_match_linear_theory(uniform):
    offset = np.array([1.0, 2.0, 7.0]) - np.r_[STATIONS, STATIONS]
    kernel = offset / np.linalg.norm(offset, axis=1, keepdims=True) / SPEEDS[:, None]
    kernel = np.c_[kernel, np.ones(16)] / 0.02
    fit = locate(uniform, CONTROLS, straight_picks([(1, 2, 7)]))
    expected = np.linalg.inv(kernel.T @ kernel)
    assert fit.covariance[0] == pytest.approx(expected, rel=0.03, abs=2e-5)
    assert fit.importance == pytest.approx(np.diag(kernel @ expected @ kernel.T), abs=1e-3)


@pytest.mark.parametrize("blunder_s", [0.4, -2.0, 60.0, -3600.0])
def test_a_blunder_on_any_pick_is_rejected(uniform, blunder_s):
    picks = straight_picks([(1, 2, 7)] * 16, noise=0.01)
    picks.time_s[::17] += blunder_s
    fit = locate(uniform, CONTROLS, picks)
    assert np.array_equal(np.flatnonzero(fit.taper < 0.5), np.arange(0, 256, 17))
    assert np.abs(fit.hypocentre[:, :3] - [1, 2, 7]).max() < 0.25


def test_a_line_of_stations_gives_a_region_that_spans_both_mirror_images():
    line = np.array([(x, 0.01 * (i % 2), 2.0) for i, x in enumerate(range(-9, 10, 3))])
    picks = straight_picks([(1, 9, 5)], stations=line)
    fit = locate(tables_for(Profile([0], [6.0]), line), CONTROLS, picks)
    assert fit.covariance[0, 1, 1] > 5**2


def test_station_delays_are_recovered_and_not_invented(uniform):
    picks = straight_picks(cloud(150), noise=0.02)
    assert not locate_catalogue(uniform, CONTROLS, picks).delays_solved
    delays = np.random.default_rng(2).normal(0, 0.1, 16)
    picks.time_s[:] += delays[picks.receiver]
    found = locate_catalogue(uniform, CONTROLS, picks)
    error = found.delays.delay_s - delays
    assert np.abs(error - error.mean()).max() < 0.015
    assert found.model_uncertainty_s == 0
    assert np.median(np.abs(found.fit.hypocentre[:, :3] - cloud(150))) < 0.06


def test_an_event_that_has_not_converged_puts_nothing_into_the_delays(uniform):
    picks = straight_picks(cloud(20))
    fit = locate(uniform, CONTROLS, picks)
    residual_s = (picks.event == 0) * (fit.gradient @ [0.1, 0, 0.1, 0.01])
    paths, weight = (picks.event, picks.receiver), 1 / fit.sd_s**2
    data = residual_s, weight, fit.gradient, fit.influence, np.zeros(16)
    assert solve_delays(*paths, *data) is None
    assert solve_delays(*paths, *data, insist=True).delay_s == pytest.approx(0, abs=1e-6)


def test_understated_pick_errors_are_made_up_by_the_model_error(uniform):
    found = locate_catalogue(uniform, CONTROLS, straight_picks(cloud(200), 0.01, noise=0.05))
    assert found.model_uncertainty_s == pytest.approx(np.sqrt(0.05**2 - 0.01**2), rel=0.1)
    offset = found.fit.hypocentre[:, :3] - cloud(200)
    assert 0.9 <= quality.within_95(offset, found.fit.covariance[:, :3, :3]).mean() <= 0.99


def test_only_a_distant_event_is_held_at_the_depth_of_the_others(uniform):
    picks = straight_picks([*cloud(9), (70, 0, 6)], sd_s=0.08)
    found = locate_catalogue(uniform, CONTROLS, picks)
    assert found.fit.depth_fixed.tolist() == [False] * 9 + [True]
    assert found.fit.hypocentre[9, 2] == pytest.approx(np.median(cloud(9)[:, 2]), abs=0.01)
    assert picks.total(found.fit.importance) == pytest.approx([4] * 9 + [3], abs=1e-3)


def test_published_nearest_stations_and_gaps():
    events, stations = published("earthquakes"), published("stations")
    range_km, azimuth = range_and_azimuth(
        events[["latitude"]], events[["longitude"]], stations.latitude, stations.longitude
    )
    assert np.sum(np.abs(range_km.min(axis=1) - events.nearest_km) <= 0.25) == 49
    gaps = quality.azimuthal_gaps(np.repeat(np.arange(53), 9), azimuth.ravel(), 53)
    assert (gaps - events.gap_deg).max() <= 3


def test_gaps_wrap_through_north_and_allow_for_events_with_no_stations():
    gaps = quality.azimuthal_gaps(np.array([0, 0, 0, 2]), np.array([100.0, 200, 300, 5]), 3)
    assert gaps.tolist() == [160, 360, 360]


def test_ellipsoid_of_a_known_covariance():
    major = np.array([np.cos(0.5), 0, np.sin(0.5)])
    covariance = np.diag([1.0, 0.25, 1.0]) + 8 * np.outer(major, major)
    found = quality.ellipsoids(covariance[None])
    assert (found.major95_km, found.minor95_km) == pytest.approx((3 * 2.7955, 0.5 * 2.7955), 1e-4)
    assert (found.major_azimuth_deg, found.major_plunge_deg) == pytest.approx((90, np.degrees(0.5)))
    assert np.sin(np.radians(found.major_rotation_deg)) == pytest.approx(0, abs=1e-9)


def test_a_turned_frame_turns_the_covariance():
    east_north = quality.turned(np.diag([1.0, 9.0, 4.0])[None], np.array([30.0]))
    assert quality.horizontal_ellipses(east_north)[2] == pytest.approx(30)


def test_wadati_slope_is_unbiased_by_noisy_p_times_and_blunders():
    random = np.random.default_rng(0)
    event, flight = np.repeat(np.arange(400), 5), random.uniform(1, 2, 2000)
    origin, sd = random.uniform(-50, 50, 400)[event], np.full(2000, 0.08)
    p, s = (origin + ratio * flight + random.normal(0, sd) for ratio in (1, 1.9))
    s[::50] += 4
    fit = fit_wadati(event, p, s, sd, sd)
    assert fit.vp_vs == pytest.approx(1.9, abs=2.5 * fit.vp_vs_uncertainty)
    assert fit.vp_vs_uncertainty < 0.02
    assert not fit.used[::50].any()


def test_wadati_refuses_one_station_an_event():
    with pytest.raises(DataError, match="two or more stations"):
        fit_wadati(np.arange(5), *np.ones((4, 5)))
