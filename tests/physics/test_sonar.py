import numpy as np
import pytest

from ridgebase.physics import sonar


def test_the_shock_has_about_the_impulse_that_cole_measured():
    charge, distance = 1.0, 100.0
    measured = 5760 * np.cbrt(charge) * (np.cbrt(charge) / distance) ** 0.891
    plateau = np.abs(sonar.charge_spectrum(np.linspace(150, 300, 50), charge, 20.0)).mean()
    assert 20 * np.log10(plateau / distance / measured) == pytest.approx(0, abs=3.5)


def test_the_spectrum_peaks_near_the_bubble_frequency_and_has_no_net_impulse():
    frequency = np.linspace(0, 200, 2001)
    level = np.abs(sonar.charge_spectrum(frequency, 58.0, 1829.0))
    assert level[0] < 1e-9 * level.max()
    assert frequency[level.argmax()] == pytest.approx(1839**0.8333 / 2.11 / 58**0.3333, rel=0.3)


def test_a_tuned_shot_is_reinforced_at_its_bubble_frequency():
    depth = sonar.tuned_depth_m(29.1)
    bubble_hz = np.array([(depth + 10.1) ** (5 / 6) / 2.11 / np.cbrt(29.1)])
    path = {"gain_per_km": 0.01, "tstar_s": 0.0, "window_s": 1.0}
    with_ghost = sonar.received_level_db(
        bubble_hz, 29.1, depth, vertical_slowness_s_km=1 / 1.5, **path
    )
    without = sonar.received_level_db(bubble_hz, 29.1, depth, vertical_slowness_s_km=99, **path)
    assert with_ghost - without == pytest.approx(6.02, abs=0.1)


def test_level_obeys_parseval_and_loses_27_decibels_a_cycle_of_tstar():
    frequency = np.array([300.0])
    path = {"gain_per_km": 0.5, "vertical_slowness_s_km": 0.6, "window_s": 0.1}
    clear = sonar.received_level_db(frequency, 1.0, 100.0, tstar_s=0.0, **path)
    lossy = sonar.received_level_db(frequency, 1.0, 100.0, tstar_s=1 / 300, **path)
    assert clear - lossy == pytest.approx(27.29, abs=0.01)
    micropascal = np.fft.irfft(sonar.charge_spectrum(np.fft.rfftfreq(8000, 1e-4), 1.0, 100.0))
    micropascal *= 1e4 * 1e6 / 2000
    density = 2 * np.abs(np.fft.rfft(micropascal)) ** 2 * 1e-8 / 0.1
    assert clear == pytest.approx(10 * np.log10(density[214:270].mean()), abs=0.3)


def test_noise_lies_within_the_wenz_curves():
    level = sonar.ambient_noise_db(np.array([10.0, 50.0, 1000.0]))
    assert np.all((level > [70, 70, 55]) & (level < [95, 95, 72]))


def test_band_edges_are_interpolated():
    frequency = np.arange(1.0, 21)
    band = sonar.usable_band(frequency, 20 - 3 * np.abs(frequency - 8), 10)
    assert (band.fmin_hz, band.fmax_hz, band.peak_hz) == pytest.approx((14 / 3, 34 / 3, 8))
    assert np.isnan(sonar.usable_band(frequency, -frequency, 10).fmax_hz)
