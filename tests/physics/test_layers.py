import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from ridgebase.errors import InputError
from ridgebase.physics.layer_legs import leg, ray_path, time_in_layers
from ridgebase.physics.layers import Kind, Profile, arrivals, first_arrivals, ray_fan, triplications

GRADIENT = Profile([0, 200], [3, 3 + 0.5 * 200])
CRUST = Profile([0, 1, 2.3, 5.7, 7.15], [3.2, 5.85, 6.75, 7.11, 8.3])


@given(st.floats(0, 80), st.floats(0, 9), st.floats(0, 9))
def test_one_gradient_matches_the_closed_form(x, source, receiver):
    ray = first_arrivals(GRADIENT, x, source, receiver)
    v1, v2, distance = 3 + 0.5 * source, 3 + 0.5 * receiver, np.hypot(x, source - receiver)
    time = 4 * np.arcsinh(0.25 * distance / np.sqrt(v1 * v2))
    assert ray.time_s[0] == pytest.approx(time, abs=1e-8)
    assert ray.spreading_km[0] == pytest.approx(v2 * np.sinh(0.5 * time) / 0.5, rel=1e-5, abs=1e-5)


def test_uniform_medium_has_straight_rays():
    rays = first_arrivals(Profile([0], [5]), [0, 3, 4, 0], [4, 4, 1, 2], [0, 0, 1, 2])
    assert rays.time_s == pytest.approx([0.8, 1, 0.8, 0])
    assert rays.spreading_km == pytest.approx([4, 5, 4, 0], abs=1e-8)
    assert rays.takeoff_deg[:3] == pytest.approx([180, 180 - np.degrees(np.arctan(0.75)), 90])


def test_layer_over_half_space_has_direct_reflected_and_head_waves():
    rays = arrivals(Profile([0, 2, 2], [3, 3, 5]), [1.0, 20.0])
    assert list(rays.kind) == [Kind.DIRECT, Kind.REFLECTED, Kind.HEAD, Kind.DIRECT, Kind.REFLECTED]
    expected = [1 / 3, 17**0.5 / 3, 4 + 4 * 0.8 / 3, 20 / 3, 416**0.5 / 3]
    assert rays.time_s == pytest.approx(expected)
    assert rays.spreading_km[[1, 4]] == pytest.approx([17**0.5, 416**0.5])
    (fold,) = triplications(Profile([0, 2, 2], [3, 3, 5]))
    assert (fold.start_km, fold.end_km) == pytest.approx((3, np.inf))


def test_a_phase_without_a_ray_is_marked():
    rays = first_arrivals(Profile([0, 2, 2], [3, 3, 5]), [1.0, 20.0], kinds=[Kind.HEAD])
    assert list(rays.kind) == [Kind.NONE, Kind.HEAD]
    assert np.isnan(rays.time_s[0])


def test_derivatives_match_finite_differences():
    x, h = np.array([1.0, 7, 18, 60]), 1e-5
    for source, receiver in [(3.0, 0.0), (0.5, 4.0)]:
        ray = first_arrivals(CRUST, x, source, receiver)
        deeper = first_arrivals(CRUST, x, source + h, receiver).time_s
        farther = first_arrivals(CRUST, x + h, source, receiver).time_s
        assert (deeper - ray.time_s) / h == pytest.approx(ray.depth_derivative_s_km, abs=1e-5)
        assert (farther - ray.time_s) / h == pytest.approx(ray.slowness_s_km, abs=1e-5)


def shortest_paths(profile, source, receiver, step=0.05, width=12.0, reach=6):
    """First arrivals by Fermat's principle on a graph, which knows nothing of rays."""
    z = np.arange(0, 5 + step / 2, step).round(9)
    x = np.arange(0, width + step, 2 * step)
    node = np.arange(z.size * x.size).reshape(z.size, x.size)
    cell = np.r_[0, np.cumsum(step / profile.at(z[:-1] + step / 2))]
    level = 1 / np.maximum(profile.at(z), profile.at(z, above=True))
    edges = []
    for down in range(-reach, reach + 1):
        rows = np.arange(max(0, -down), min(z.size, z.size - down))
        slowness = (cell[rows + down] - cell[rows]) / (down * step) if down else level
        for across in (n for n in range(reach + 1) if np.gcd(n, down) == 1):
            start = node[rows, : x.size - across]
            cost = np.hypot(down, 2 * across) * step * slowness[:, None] + 0 * start
            edges.append((cost.ravel(), start.ravel(), node[rows + down, across:].ravel()))
    cost, start, end = map(np.concatenate, zip(*edges, strict=True))
    graph = coo_array((cost, (start, end)), shape=(node.size, node.size)).tocsr()
    times = dijkstra(graph, indices=node[round(source / step), 0])
    return x, times[node[round(receiver / step)]]


@pytest.mark.parametrize("seed", range(16))
def test_first_arrivals_obey_fermat_through_steps_and_low_velocity_zones(seed):
    rng = np.random.default_rng(seed)
    depth = np.sort(rng.integers(0, 9, 7)) / 2
    profile = Profile(depth, rng.choice([3, 3.5, 4, 5, 6], 7))
    if (depth[2:] == depth[:-2]).any() or depth[1] == 0:
        profile = Profile(np.unique(depth), profile.speed_km_s[: np.unique(depth).size])
    source, receiver = rng.integers(0, 9, 2) / 2 if seed % 4 else [rng.integers(0, 9) / 2] * 2
    x, graph = shortest_paths(profile, source, receiver)
    exact = first_arrivals(profile, x, source, receiver).time_s
    assert np.all(exact <= graph + 1e-4)
    widest_gap_between_edges = np.arctan(2 / 6)
    assert np.all(graph <= exact / np.cos(widest_gap_between_edges / 2) + 1e-6)
    assert first_arrivals(profile, x, receiver, source).time_s == pytest.approx(exact)


def test_three_rays_arrive_inside_a_triplication_and_one_outside():
    (fold,) = triplications(CRUST)
    x = [fold.start_km - 0.01, fold.start_km + 0.01, fold.end_km - 0.01, fold.end_km + 0.01]
    rays = arrivals(CRUST, x)
    assert list(np.bincount(rays.index)) == [1, 3, 3, 1]
    assert list(rays.index[rays.retrograde]) == [1, 2]


def test_legs_match_quadrature():
    p, loss = 1 / 6.9, [0.04, 0.012, 0.002, 0.002, 0.001]
    down = leg(CRUST, p, 0.3, inverse_q=loss)
    bottom = 2.3 + 3.4 * 0.15 / 0.36

    def integral(weight):
        def integrand(root):
            z = bottom - root**2
            v = float(CRUST.at(z))
            return 2 * root * weight(z, v) / np.sqrt(1 - (p * v) ** 2)

        kinks = np.sqrt(bottom - np.array([2.3, 1]))
        return quad(integrand, 0, np.sqrt(bottom - 0.3), points=kinks)[0]

    assert down.turned[0]
    assert down.bottom_km[0] == pytest.approx(bottom)
    assert down.range_km[0] == pytest.approx(integral(lambda z, v: p * v))
    assert down.time_s[0] == pytest.approx(integral(lambda z, v: 1 / v))
    tstar = integral(lambda z, v: np.interp(z, CRUST.depth_km, loss) / v)
    assert down.tstar_s[0] == pytest.approx(tstar)
    nearby = leg(CRUST, [p - 1e-8, p + 1e-8], 0.3).range_km
    assert down.dx_dp_km2_s[0] == pytest.approx(np.diff(nearby)[0] / 2e-8, rel=1e-5)


def test_layer_times_add_up_and_paths_follow_the_arc():
    ocean = CRUST.under_water(3)
    rays = arrivals(ocean, [2.0, 9.0, 35.0, 70.0], 0.01, 3.0)
    spent = time_in_layers(ocean, rays, 0.01, 3.0, [0, 3, 4, 20])
    assert spent.sum(axis=1) == pytest.approx(rays.time_s, abs=1e-5)
    assert spent[:, 0] == pytest.approx(2.99 / 1.5 / np.sqrt(1 - (1.5 * rays.slowness_s_km) ** 2))
    x, z = ray_path(GRADIENT, first_arrivals(GRADIENT, 16.0), 0, 0)
    assert np.hypot(x - 8, z + 6) == pytest.approx(10, abs=1e-5)


def test_fan_rays_are_found_again_by_range():
    fan = ray_fan(CRUST.under_water(3), 0.0, 3.0)
    fan = fan[(fan.kind == Kind.TURNING)][2::5]
    found = arrivals(CRUST.under_water(3), fan.range_km, 0.0, 3.0)
    misses = np.abs(found.time_s - fan.time_s[found.index])
    assert set(found.index[misses < 1e-9]) == set(range(len(fan)))


@pytest.mark.parametrize(
    ("depth", "speed", "message"),
    [([0, 1], [3], "one speed"), ([1, 0], [3, 4], "downwards"), ([0, 1], [0, 4], "fluid")],
)
def test_bad_profiles_are_refused(depth, speed, message):
    with pytest.raises(InputError, match=message):
        Profile(depth, speed)
