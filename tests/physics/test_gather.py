from dataclasses import replace

import numpy as np
import pytest

from helpers.waveform_files import water_wave_gather
from ridgebase.physics.clipping import clipped_samples
from ridgebase.physics.gather import Gather
from ridgebase.physics.reduction import measure_reduction

OFFSET_KM = np.arange(-20, 20, 0.15)


def test_windows_are_cut_by_index_and_say_what_is_wrong():
    data = np.tile(np.arange(100.0), (5, 1))
    data[1, 32] = np.nan
    gather = Gather.of(data, 0.1, start_s=2.0)
    gather = replace(gather, clipped=(data == 33) & (np.arange(5) == 2)[:, None])
    windows = gather.windows([5.04, 5, 5, 11.8, np.nan], 4)
    assert windows.status == ("ok", "gap", "clipped", "outside record", "outside record")
    assert (list(windows.samples[0]), windows.start_s[0]) == ([30, 31, 32, 33], 5.0)


def test_flat_tops_are_clipped_and_rounded_peaks_and_mutes_are_not():
    wave = np.sin(np.arange(2000) * 0.2) * np.hanning(2000)
    smooth = np.rint(40 * np.sin(np.arange(2000) * 0.01))
    muted = np.where(np.arange(2000) < 300, 0, np.abs(wave))
    rows = np.array([np.rint(1e4 * wave).clip(-9000, 6000), np.rint(1e4 * wave), smooth, muted])
    clipped = clipped_samples(rows)
    np.testing.assert_array_equal(clipped[0], (rows[0] == 6000) | (rows[0] == -9000))
    assert not clipped[1:].any()


def test_full_scale_is_clipped_without_a_flat_top():
    rows = np.array([[0, 2**23 - 1, 5, np.nan], [0, -2040, 5, 1], [0, 3e9, 2**23, 1]])
    clipped = clipped_samples(rows, np.array([np.nan, 2048, np.nan]))
    assert np.argwhere(clipped).tolist() == [[0, 1], [1, 1]]


@pytest.mark.parametrize("depth_km", [0.6, 2.0, 4.5])
@pytest.mark.parametrize("reduction_km_s", [4, 6, 6.5, 8])
def test_the_water_wave_reveals_a_reduction(depth_km, reduction_km_s):
    data = water_wave_gather(OFFSET_KM - 0.12, depth_km, reduction_km_s)
    found = measure_reduction(Gather.of(data, 0.008, 0, OFFSET_KM), (1.492, 1.508))
    assert found.is_reduced
    assert found.customary_km_s == (reduction_km_s,)


@pytest.mark.parametrize("water_km_s", [1.46, 1.52])
@pytest.mark.parametrize("reduction_km_s", [6, 7, 8])
def test_in_unknown_water_the_true_reduction_is_among_those_offered(water_km_s, reduction_km_s):
    data = water_wave_gather(OFFSET_KM, 2.5, reduction_km_s, water_km_s)
    assert reduction_km_s in measure_reduction(Gather.of(data, 0.008, 0, OFFSET_KM)).customary_km_s


@pytest.mark.parametrize("water_km_s", [1.45, 1.5, 1.54])
@pytest.mark.parametrize("depth_km", [0.6, 4.5])
def test_an_unreduced_gather_is_left_alone(depth_km, water_km_s):
    data = water_wave_gather(OFFSET_KM, depth_km, water_km_s=water_km_s)
    assert not measure_reduction(Gather.of(data, 0.008, 0, OFFSET_KM)).is_reduced


@pytest.mark.parametrize("seed", range(3))
def test_noise_and_land_gathers_give_no_verdict(seed):
    noise = np.random.default_rng(seed).standard_normal((len(OFFSET_KM), 1500))
    land = water_wave_gather(OFFSET_KM, 0.5 * seed + 0.01, water_km_s=2.0 + 2 * seed, seed=seed)
    for data in (noise, land, 0 * noise):
        assert measure_reduction(Gather.of(data, 0.008, 0, OFFSET_KM)) is None
