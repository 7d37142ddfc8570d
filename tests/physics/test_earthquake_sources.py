import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from obspy.imaging.beachball import aux_plane
from scipy.stats import norm

from ridgebase.errors import DataError
from ridgebase.physics import b_values, repeaters, source_size, source_spectra
from ridgebase.physics.double_couple import DoubleCouple, azimuth_and_plunge, kagan_angle_deg
from ridgebase.physics.first_motions import FirstMotions, solve_mechanism
from ridgebase.physics.fluid_solid import Seafloor
from ridgebase.studies.mar1982_survey import published

ANGLES = st.tuples(st.floats(1, 359), st.floats(2, 88), st.floats(-178, 178))


def textbook_p(strike, dip, rake, azimuth, takeoff):
    """Aki and Richards, equation 4.89."""
    d, r, f, i = (
        np.radians(dip),
        np.radians(rake),
        np.radians(azimuth - strike),
        np.radians(takeoff),
    )
    return (
        np.cos(r) * np.sin(d) * np.sin(i) ** 2 * np.sin(2 * f)
        - np.cos(r) * np.cos(d) * np.sin(2 * i) * np.cos(f)
        + np.sin(r) * np.sin(2 * d) * (np.cos(i) ** 2 - np.sin(i) ** 2 * np.sin(f) ** 2)
        + np.sin(r) * np.cos(2 * d) * np.sin(2 * i) * np.sin(f)
    )


def random_rays(count, seed=0):
    random = np.random.default_rng(seed)
    return random.uniform(0, 360, count), np.degrees(np.arccos(random.uniform(-1, 1, count)))


@given(ANGLES)
def test_p_radiation_matches_the_textbook_and_angles_come_back(angles):
    couple, rays = DoubleCouple.from_angles(*angles), random_rays(20)
    assert couple.radiation(*rays).p == pytest.approx(textbook_p(*angles, *rays), abs=1e-12)
    assert couple.angles_deg == pytest.approx(angles, abs=1e-6)


def test_auxiliary_plane_matches_obspy():
    couple = DoubleCouple.from_angles(254, 60, 46)
    assert couple.auxiliary.angles_deg == pytest.approx(aux_plane(254, 60, 46), abs=1e-6)


def test_a_normal_fault_has_vertical_pressure_and_tension_across_strike():
    couple = DoubleCouple.from_angles(15, 45, -90)
    assert azimuth_and_plunge(couple.pressure)[1] == pytest.approx(90)
    assert azimuth_and_plunge(couple.tension)[0] % 180 == pytest.approx(105)


def test_mean_radiation_is_that_of_the_sphere():
    found = DoubleCouple.from_angles(10, 30, 50).radiation(*random_rays(200_000))
    rms = np.sqrt([np.mean(found.p**2), np.mean(found.sv**2 + found.sh**2)])
    assert rms == pytest.approx([source_size.MEAN_RADIATION[wave] for wave in "PS"], rel=0.01)


def test_kagan_angles_of_known_turns():
    one = DoubleCouple.from_angles(0, 90, 0)
    others = DoubleCouple.from_angles([25, 90, 0, 180], [90] * 4, [0, 180, 180, 0])
    assert kagan_angle_deg(one, others) == pytest.approx([25, 0, 90, 0], abs=1e-5)
    assert kagan_angle_deg(one, DoubleCouple.from_axes(one.pressure, one.null)) == pytest.approx(
        120
    )


@pytest.mark.parametrize("angles", [(15, 45, -90), (200, 85, 5), (310, 20, 100)])
def test_a_mechanism_is_recovered_despite_wrong_polarities(angles):
    azimuth, takeoff = random_rays(120)
    polarity = np.sign(textbook_p(*angles, azimuth, takeoff))
    polarity[::15] *= -1
    (found,) = solve_mechanism(FirstMotions(polarity, np.ones(120), azimuth[None], takeoff[None]))
    assert kagan_angle_deg(found.couple, DoubleCouple.from_angles(*angles)) < 10
    assert found.quality == "A"


def test_polarities_from_one_side_are_graded_e_with_wide_errors():
    rays = np.linspace(0, 40, 9)[None], np.linspace(100, 130, 9)[None]
    found = solve_mechanism(FirstMotions(np.ones(9), np.ones(9), *rays))[0]
    assert found.quality == "E"
    assert found.plane_uncertainty_deg > 35


@pytest.mark.parametrize(
    ("group", "least_dyn_cm", "expected"),
    [("inner floor", 1e18, 0.74), ("rift mountains", 1, 0.69)],
)
def test_published_moments_give_the_least_squares_b_values(group, least_dyn_cm, expected):
    moments = published("moments").query("group == @group").obh7_p_moment_dyn_cm.to_numpy()
    sizes = b_values.moment_magnitude(np.r_[least_dyn_cm, moments] * 1e-7)
    slope = b_values.least_squares(sizes[1:], sizes[0])
    assert slope.b_value / 1.5 == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize("step", [0, 0.1])
def test_b_values_of_incomplete_catalogues_are_unbiased_with_honest_errors(step):
    random, scores = np.random.default_rng(3), []
    for _ in range(40):
        sizes = random.exponential(1 / (1.2 * np.log(10)), 20_000)
        sizes = sizes[random.random(len(sizes)) < norm.cdf(sizes, 1, 0.15)]
        sizes = np.round(sizes, 1) if step else sizes
        assert b_values.rounding_step(sizes) == step
        fit = b_values.maximum_likelihood(sizes, b_values.completeness_magnitude(sizes, step), step)
        scores.append((fit.b_value - 1.2) / fit.b_value_uncertainty)
    assert abs(np.mean(scores)) < 0.5
    assert 0.7 < np.std(scores) < 1.3


def test_too_few_sizes_are_refused():
    with pytest.raises(DataError, match="at least 5"):
        b_values.maximum_likelihood(np.array([1.0, 2, 3, 4, 5]), 2.5)


def test_a_brune_pulse_has_its_area_as_plateau():
    """u = area w^2 t exp(-w t) has the spectrum area / (1 + (f / fc)^2)."""
    time, corner = np.maximum(np.arange(4000) * 1e-3 - 0.5, 0), 2 * np.pi * 8
    velocity = np.diff(3e-7 * corner**2 * time * np.exp(-corner * time), prepend=0) / 1e-3
    gain = 2 * np.pi * np.fft.rfftfreq(4000, 1e-3)
    path = source_spectra.displacement_spectrum(velocity, 0 * velocity, 1e-3, gain, (0.5, 50))
    fit = source_spectra.fit_source([path.usable(3)])
    assert fit.plateau_m_s == pytest.approx([3e-7], rel=0.02)
    assert fit.corner_hz == pytest.approx(8, rel=0.03)
    assert fit.tstar_s == pytest.approx([0], abs=3e-4)


def noisy_paths(corner_hz, tstars, seed=0):
    f, random = np.geomspace(1, 40, 30), np.random.default_rng(seed)
    clean = 1e-7 * np.exp(-np.pi * np.outer(tstars, f)) / (1 + (f / corner_hz) ** 2)
    rows = clean * np.exp(random.normal(0, 0.15, clean.shape))
    return [source_spectra.PathSpectrum(f, row, 0 * f, np.full(30, 4.0)) for row in rows]


def test_corner_and_tstar_are_separated_with_honest_errors():
    tstars = np.linspace(0.01, 0.06, 8)
    fits = [source_spectra.fit_source(noisy_paths(7, tstars, seed)) for seed in range(30)]
    assert np.median([fit.corner_hz for fit in fits]) == pytest.approx(7, rel=0.04)
    assert np.mean([fit.corner_low_hz < 7 < fit.corner_high_hz for fit in fits]) >= 0.68
    assert 0.6 < np.std([(fit.tstar_s - tstars) / fit.tstar_uncertainty_s for fit in fits]) < 1.2


def test_a_corner_above_the_band_has_no_upper_bound():
    fit = source_spectra.fit_source(noisy_paths(300, [0.02, 0.03, 0.04]))
    assert fit.corner_high_hz == np.inf
    assert fit.plateau_m_s == pytest.approx([1e-7] * 3, rel=0.15)


def test_seafloor_factors_are_the_published_ones():
    floor = Seafloor(3.5, 2.0, 2.9, 1.5, 1.0)
    sines = np.sin(np.radians([20, 30]))
    p = [source_size.seafloor_factor(floor, sine / 3.5, "P", "vertical") for sine in sines]
    sv = [source_size.seafloor_factor(floor, sine / 2.0, "S", "vertical") for sine in sines]
    assert p == pytest.approx([1.5, 1.5], abs=0.15)
    assert sv == pytest.approx([0.6, 0.8], abs=0.1)


def test_crack_sizes_are_in_the_published_ranges():
    crack = source_size.circular_crack(3e12, 7, source_size.SOURCE_ROCK, 0.3)
    assert crack.radius_m == pytest.approx(158.6, abs=0.1)
    assert crack.slip_m == pytest.approx(0.957e-3, rel=0.01)
    assert crack.stress_drop_pa == pytest.approx(3.29e5, rel=0.01)


def test_lags_between_samples_are_measured_with_honest_errors():
    random, time = np.random.default_rng(0), np.arange(240) * 0.01
    tones, phases = random.uniform(4, 16, (60, 1, 1)), random.uniform(0, 7, (60, 1, 1))
    shifts = random.uniform(-0.05, 0.05, 40)
    traces = np.cos(2 * np.pi * tones * (time - shifts[:, None]) + phases).sum(axis=0)
    pairs = np.arange(40).reshape(-1, 2)
    found = repeaters.correlate_pairs(traces, pairs, 20, 0.01)
    assert found.lag_s == pytest.approx(shifts[1::2] - shifts[::2], abs=3e-4)
    assert found.correlation.min() > 0.99
    hiss = np.cos(2 * np.pi * random.uniform(4, 16, (60, 40, 1)) * time + phases).sum(axis=0)
    found = repeaters.correlate_pairs(traces + 0.3 * hiss, pairs, 20, 0.01)
    assert 0.5 < np.std((found.lag_s - shifts[1::2] + shifts[::2]) / found.lag_uncertainty_s) < 1.6


def test_neighbours_and_families():
    pairs = repeaters.neighbour_pairs(np.array([[0.0], [9], [10], [11], [0.5], [50]]), 1.2, 10)
    assert pairs.tolist() == [[0, 4], [1, 2], [2, 3]]
    assert repeaters.families(pairs, 6).tolist() == [2, 1, 1, 1, 2, 0]
