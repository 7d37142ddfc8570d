import numpy as np
import pytest

from ridgebase.physics.water import SoundSpeed
from ridgebase.physics.water_path import Layer, entry_points, reduce_to_seafloor

WATER = SoundSpeed.constant(1500)
RANGES = np.linspace(5, 20, 40)


def level(metres):
    return lambda x, y: np.full(np.shape(x), float(metres))


def line(depth_m, x_km=RANGES):
    return np.column_stack([x_km, 0 * x_km, 0 * x_km + depth_m])


def delay(thickness_km, speed, refractor=6.0):
    return thickness_km * np.sqrt(speed**-2 - refractor**-2)


@pytest.mark.parametrize("dip_deg", [0, 6, -5])
def test_head_wave_under_a_dipping_seafloor_reduces_to_distance_over_speed(dip_deg):
    dip = np.radians(dip_deg)
    normal_km = (3 + RANGES * np.tan(dip)) * np.cos(dip)
    along_km = RANGES * np.cos(dip) - 3 * np.sin(dip)
    times = along_km / 6 + delay(normal_km, 1.5)
    seafloor = lambda x, y: 3000 + 1000 * x * np.tan(dip)  # noqa: E731
    found = reduce_to_seafloor(WATER, seafloor, line(0), line(3000, 0 * RANGES), times)
    in_rock_km = along_km - normal_km * np.tan(np.arcsin(1.5 / 6))
    np.testing.assert_allclose(found.range_km, in_rock_km * np.cos(dip), atol=0.005)
    np.testing.assert_allclose(found.time_s, found.range_km / np.cos(dip) / 6, atol=1e-5)


def test_a_slope_across_the_line_draws_the_entry_point_uphill():
    seafloor = lambda x, y: 3000 + 200 * y  # noqa: E731
    start, end = line(0, np.array([200.0])), line(3000, np.array([0.0]))
    entry = entry_points(WATER, seafloor, start, end, np.array([1 / 6]))
    assert entry.points[0, 1] == pytest.approx(-3 * 0.2 / 1.04, abs=0.005)


def test_sediment_datum_and_a_mooring_come_off_along_the_ray():
    times = RANGES / 6 + delay(2.99 + 0.5, 1.5) + delay(0.6, 1.7) + delay(0.4, 4.0)
    found = reduce_to_seafloor(
        WATER,
        level(3000),
        line(10),
        line(2500, 0 * RANGES),
        times,
        moored=np.ones(40, dtype=bool),
        sediment=Layer(level(300), 1.7),
        datum=Layer(level(3500), 4.0),
    )
    np.testing.assert_allclose(found.time_s, found.range_km / 6, atol=1e-5)
    np.testing.assert_allclose(found.sediment_time_s, 0.6 / 1.7 / np.sqrt(1 - (1.7 / 6) ** 2), 1e-3)


def test_each_pick_that_cannot_be_corrected_says_why():
    ranges = np.append(RANGES, [0.3, 30.0])
    seafloor = lambda x, y: np.where(x < 25, 3000.0, np.nan)  # noqa: E731
    times = ranges / 6 + delay(3, 1.5)
    ends = line(0, ranges), line(3000, 0 * ranges)
    found = reduce_to_seafloor(WATER, seafloor, *ends, times, curves=np.arange(42) == 0)
    assert found.status[0] == "too few picks to fit a slowness"
    assert set(found.status[1:40]) == {"ok"}
    assert found.status[40:] == ("no path in the rock", "no bathymetry at the entry point")
    assert np.isnan(found.time_s[[0, 40, 41]]).all()
