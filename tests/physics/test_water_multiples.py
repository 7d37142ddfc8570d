import numpy as np
import pytest

from ridgebase.physics.water import SoundSpeed
from ridgebase.physics.water_multiples import ranges_from_multiples

RANGES = np.array([300.0, 4000, 15000, 40000])
PAIR, TRIPS = np.repeat(np.arange(4), 3), np.tile([0, 1, 2], 4)


def solve(times, floor_m=3000.0, pair=PAIR, trips=TRIPS, **options):
    depths, errors = np.tile([50, 3000, floor_m], (4, 1)), np.full(len(times), 0.005)
    water = SoundSpeed.constant(1500)
    return ranges_from_multiples(water, pair, trips, times, errors, depths, **options)


def image_times(floor_m=3000.0):
    return np.hypot(RANGES[PAIR], 2950 + 2 * TRIPS * floor_m) / 1500


def test_ranges_match_image_sources():
    np.testing.assert_allclose(solve(image_times()).range_m, RANGES, atol=0.01)


def test_delays_between_multiples_give_range_shot_time_and_depth():
    found = solve(image_times(3100) + 0.4, solve_time=True, solve_depth=True)
    np.testing.assert_allclose(found.range_m[1:], RANGES[1:], atol=1)
    np.testing.assert_allclose(found.time_shift_s[1:], 0.4, atol=1e-3)
    np.testing.assert_allclose(found.seafloor_depth_m[1:], 3100, atol=0.5)


def test_errors_match_the_scatter_of_noisy_repeats():
    noise = np.random.default_rng(0).normal(0, 0.005, (150, 12))
    found = [solve(image_times() + each, solve_time=True) for each in noise]
    scatter = np.std([each.range_m for each in found], axis=0)
    assert scatter[1:] == pytest.approx(found[0].range_uncertainty_m[1:], rel=0.2)


def test_one_arrival_cannot_give_both_range_and_time():
    keep = (PAIR > 0) | (TRIPS == 0)
    found = solve(image_times()[keep], pair=PAIR[keep], trips=TRIPS[keep], solve_time=True)
    assert np.isnan(found.range_m).tolist() == [True, False, False, False]
