import numpy as np
import pytest

from ridgebase.physics.pick_checks import impossibly_early, overtaken

X_KM = np.arange(-50, 51) / 10
PLAN_KM = np.column_stack([X_KM, 0 * X_KM])


def head_wave_s(height_km, speed_km_s, slope_deg=0.0):
    """Along a plane seafloor that rises towards greater x."""
    slope = np.radians(slope_deg)
    along = np.abs(X_KM * np.cos(slope) + height_km * np.sin(slope))
    water = height_km * np.cos(slope) - X_KM * np.sin(slope)
    return along / speed_km_s + water * np.sqrt(1.5**-2 - speed_km_s**-2)


def early(time_s, height_km):
    return impossibly_early(time_s, np.abs(X_KM), height_km + 0 * X_KM, PLAN_KM, 0.03)


def test_picks_ahead_of_the_vertical_water_time_are_impossible():
    false = (X_KM > 1) & (X_KM < 2.4)
    time_s = np.where(false, 0.75 - 0.06 * X_KM, head_wave_s(1.12, 4.0))
    np.testing.assert_array_equal(early(time_s, 1.12), false)


def test_a_head_wave_down_a_steep_flank_is_possible():
    time_s = np.where(X_KM > 2, head_wave_s(3.0, 6.0, 25), np.nan)
    assert np.nanmin(time_s) < 3.0 / 1.5
    assert not early(time_s, 3.0).any()


@pytest.mark.parametrize("scatter_s", [0.002, 0.05])
def test_drift_a_clock_error_and_poor_navigation_leave_a_water_wave_alone(scatter_s):
    time_s = np.sqrt((X_KM - 0.4) ** 2 + 0.3**2 + 1.3**2) / 1.47 - 0.15
    time_s += np.random.default_rng(0).normal(0, scatter_s, X_KM.size)
    time_s[90] -= 0.3
    assert not overtaken(time_s, np.hypot(X_KM, 1.2) / 1.5, PLAN_KM, 0.1).any()


@pytest.mark.parametrize("crossover_km", [2.5, 4.0])
def test_a_refraction_is_told_from_the_water_wave_that_it_overtakes(crossover_km):
    water_s = np.hypot(X_KM - 0.15, 1.2) / 1.49
    refracted_s = np.interp(crossover_km, X_KM, water_s) + (X_KM - crossover_km) / 2.4
    lead_s = np.where(crossover_km < X_KM, water_s - refracted_s, 0)
    found = overtaken(water_s - lead_s, np.hypot(X_KM, 1.2) / 1.5, PLAN_KM, 0.1)
    assert found[lead_s > 0.04].all()
    assert not found[lead_s == 0].any()
