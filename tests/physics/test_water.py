import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from ridgebase.errors import DataError
from ridgebase.physics.water import SoundSpeed, water_rays

CHANNEL = SoundSpeed([0, 80, 300, 1000, 5000], [1540, 1538, 1498, 1484, 1545])


@given(st.floats(0, 3e4), st.floats(0, 5000), st.floats(0, 5000))
def test_uniform_water_gives_straight_rays_and_image_sources(x, zs, zr):
    water = SoundSpeed.constant(1500)
    direct, bounced = water_rays(water, x, zs, zr, [False, True]).time_s
    assert direct == pytest.approx(np.hypot(x, zr - zs) / 1500, abs=1e-9)
    assert bounced == pytest.approx(np.hypot(x, zr + zs) / 1500, abs=1e-9)


def test_multiples_in_uniform_water_come_from_image_sources():
    rays = water_rays(SoundSpeed.constant(1500), 9000, 10, 3000, round_trips=[0, 1, 2])
    np.testing.assert_allclose(rays.length_m, np.hypot(9000, [2990, 8990, 14990]))
    np.testing.assert_allclose(rays.time_s, rays.length_m / 1500)


def test_linear_gradient_matches_the_circular_ray():
    gradient, x = 0.017, np.array([0, 500, 5000, 20000])
    water = SoundSpeed([0, 1234, 4000], 1450 + gradient * np.array([0, 1234, 4000]))
    v1, v2 = 1450 + gradient * 10, 1450 + gradient * 3500
    expected = np.arccosh(1 + gradient**2 * (x**2 + 3490**2) / (2 * v1 * v2)) / gradient
    rays = water_rays(water, x, 10, 3500)
    np.testing.assert_allclose(rays.time_s, expected, atol=1e-9)
    assert not rays.grazing.any()


def test_a_level_path_is_marked_grazing_and_is_close_to_the_turning_ray():
    water = SoundSpeed([0, 4000], [1450, 1518])
    rays = water_rays(water, 5000, 3000, 3000)
    assert rays.grazing
    assert rays.time_s == pytest.approx(2 / 0.017 * np.arcsinh(0.017 * 2500 / 1501), abs=5e-4)


def test_a_ray_through_a_sound_channel_matches_quadrature():
    p = 5.5e-4
    cosine = lambda z: np.sqrt(1 - (p * CHANNEL.at(z)) ** 2)  # noqa: E731
    knots = {"points": CHANNEL.depth_m[1:-1]}
    x = quad(lambda z: p * CHANNEL.at(z) / cosine(z), 15, 4200, **knots)[0]
    t = quad(lambda z: 1 / (CHANNEL.at(z) * cosine(z)), 15, 4200, **knots)[0]
    ray = water_rays(CHANNEL, x, 15, 4200)
    np.testing.assert_allclose([ray.slowness_s_m, ray.time_s], [p, t], rtol=1e-8)


@pytest.mark.parametrize("reflected", [False, True])
@pytest.mark.parametrize("point", [(3000, 20, 4000), (2000, 2500, 1800)])
def test_derivatives_match_differences(point, reflected):
    ray = water_rays(CHANNEL, *point, reflected)
    time = lambda at: water_rays(CHANNEL, *at, reflected).time_s  # noqa: E731
    slopes = [(time(point + step) - time(point - step)) / 0.2 for step in 0.1 * np.eye(3)]
    expected = [ray.slowness_s_m, ray.source_dt_dz, ray.receiver_dt_dz]
    np.testing.assert_allclose(slopes, expected, rtol=1e-6)


def test_thinning_keeps_times_and_steps():
    depth = np.linspace(0, 4000, 4001)
    cast = SoundSpeed(depth, 1490 + 50 * np.exp(-depth / 300) + 0.012 * depth)
    thin = cast.thinned()
    assert thin.depth_m.size < 40
    assert thin.mean_speed_m_s(0, 4000) == pytest.approx(cast.mean_speed_m_s(0, 4000), abs=0.1)
    step = SoundSpeed([0, 100, 100, 200], [1500, 1500, 1400, 1400]).thinned()
    assert step.mean_speed_m_s(0, 200) == pytest.approx(2 / (1 / 1500 + 1 / 1400))


def test_unknown_depths_give_unknown_times_and_bad_profiles_are_refused():
    assert np.isnan(water_rays(CHANNEL, 100, 10, [np.nan, 50]).time_s).tolist() == [True, False]
    with pytest.raises(DataError, match="must increase"):
        SoundSpeed([10, 0], [1500, 1500])
