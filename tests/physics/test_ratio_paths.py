import numpy as np
import pytest

from ridgebase.physics.fluid_solid import Seafloor
from ridgebase.physics.layers import Profile
from ridgebase.physics.ratio_paths import Refractions

TOP, GRADIENT, WATER = 2.7, 4.35, 1.5
CRUST = Profile([0, 0.3, 2], TOP + GRADIENT * np.array([0, 0.3, 2]))
FLOOR = Seafloor(TOP, 1.4, 2.2)


def trace(range_km, source_km, receiver_km):
    ends = np.broadcast_arrays(range_km, source_km, receiver_km)
    return Refractions.trace(CRUST, FLOOR, *(np.array(end, float, ndmin=1) for end in ends))


def ray_range_km(takeoff, heights_km):
    p = np.sin(takeoff) / WATER
    return heights_km * np.tan(takeoff) + 2 * np.sqrt(1 - (p * TOP) ** 2) / (p * GRADIENT)


@pytest.mark.parametrize("heights_km", [(0.0, 0.0), (0.77, 0.0), (0.16, 0.7)])
def test_spreading_is_the_root_of_the_ray_tube_area_in_a_gradient(heights_km):
    takeoff, step = np.radians([12, 17, 24, 28]), 1e-6
    near, centre, far = (ray_range_km(takeoff + d, sum(heights_km)) for d in (step, 0, -step))
    area = centre * np.abs(far - near) / (2 * step) * np.cos(takeoff) / np.sin(takeoff)
    found = trace(centre, *heights_km)
    np.testing.assert_allclose(found.spreading_km, np.sqrt(area), rtol=1e-5)
    p = np.sin(takeoff) / WATER
    in_crust = 2 / GRADIENT * np.arccosh(1 / (p * TOP))
    np.testing.assert_allclose(found.crust_time_s, in_crust, rtol=1e-5)
    np.testing.assert_allclose(found.layer_times_s([0, 0.1, 2]).sum(axis=1), in_crust, rtol=1e-5)
    np.testing.assert_allclose(found.turning_depth_bsf_km, (1 / p - TOP) / GRADIENT, rtol=1e-5)


def test_a_sensor_on_the_bottom_hears_the_direct_wave_with_its_reflection():
    rock, sea = 2.2 * TOP, 1.03 * WATER
    below = trace(0.0, 0.5, 0.0)
    pressure = below.direct_gain("pressure", np.array([50.0]), 0.064)
    vertical = below.direct_gain("vertical", np.array([50.0]), 0.064)
    assert pressure.item() == pytest.approx(2 * rock / (rock + sea) / 0.5, rel=1e-3)
    assert vertical.item() == pytest.approx(-2 * sea / (rock + sea) / 0.5, rel=1e-3)


def test_a_moored_sensor_hears_the_direct_wave_alone():
    gain = trace(1.2, 0.7, 0.2).direct_gain("pressure", np.array([20.0, 50.0]), 0.064)
    np.testing.assert_allclose(gain, 1 / 1.3)
