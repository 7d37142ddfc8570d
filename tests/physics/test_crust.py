import numpy as np
import pytest

from ridgebase.errors import DataError
from ridgebase.methods.support.profiles import published_profiles
from ridgebase.physics import energy
from ridgebase.physics.anisotropy import anisotropy_percent, fit_anisotropy
from ridgebase.physics.crust import (
    LayerRules,
    crustal_layers,
    poisson_ratio,
    poisson_uncertainty,
    thickness_uncertainties,
)
from ridgebase.physics.delay_times import fit_delays, refractor_depth_km
from ridgebase.physics.gather import Gather
from ridgebase.physics.layers import Profile, merged, triplications
from ridgebase.studies.refraction_surveys import NWP_WATER_KM, nwp1982_earth

EAST, NORTH = (published_profiles()[f"nwp1982_{way}"] for way in ("east_west", "north_south"))


@pytest.mark.parametrize(("crust", "cusps"), [(EAST, (26, 50)), (NORTH, (30, 50))])
def test_moho_cusps_of_the_pacific_profiles(crust, cusps):
    (fold,) = merged(triplications(nwp1982_earth(crust["vp"]), 0.0, NWP_WATER_KM))
    assert (fold.start_km, fold.end_km) == pytest.approx(cusps, abs=0.5)


def test_published_anisotropy_poisson_ratios_and_impedance():
    assert round(float(anisotropy_percent(EAST["vp"].at(9), NORTH["vp"].at(9)))) == 4
    depth = np.array([0, 5.7, 8])
    ratio = poisson_ratio(EAST["vp"].at(depth), EAST["vs"].at(depth))
    assert ratio == pytest.approx([0.30, 0.28, 0.24], abs=0.005)
    assert energy.impedance_gain_db(2.9 * 5.4, 1.25 * 1.7) == pytest.approx(17.4, abs=0.06)
    assert energy.charge_gain_db(3.6, 13.6) == pytest.approx(7.5, abs=0.05)


def test_published_crustal_thicknesses():
    rose = crustal_layers(published_profiles()["rose1979"]["vp"], LayerRules())
    assert rose["transition"] == pytest.approx((5.6, 6.6))
    assert rose["crust"] == pytest.approx((0, 6.1))
    pacific = crustal_layers(EAST["vp"], LayerRules(layer_3_km_s=6.75, moho="base"))
    assert pacific["layer 3"] == pytest.approx((2.3, 5.7))
    assert pacific["crust"] == pytest.approx((0, 7.15))


def test_layers_of_a_stepped_crust_and_of_one_that_ends_early():
    stepped = Profile([0, 0.4, 0.4, 2, 2, 6, 6, 20], [1.6, 1.9, 4, 6, 6.8, 7.1, 8, 8.2])
    layers = crustal_layers(stepped, LayerRules())
    assert (layers["sediment"], layers["layer 3"], layers["crust"]) == ((0, 0.4), (2, 6), (0.4, 6))
    assert "transition" not in layers
    shallow = crustal_layers(Profile([0, 2], [3, 6]), LayerRules())
    assert list(shallow) == ["layer 2", "crust"]
    assert np.isnan(shallow["crust"][1])


def test_thickness_errors_are_speed_errors_over_the_gradient():
    errors = thickness_uncertainties(EAST["vp"], np.full(5, 0.02), LayerRules(moho="base"))
    assert errors["layer 2"] == pytest.approx(0.02 * 1.3 / 0.9)
    assert errors["crust"] == pytest.approx(0.02 * 1.45 / 1.19)


def test_poisson_uncertainty_matches_sampling():
    vp, vs = np.random.default_rng(0).normal([6.5, 3.6], [0.05, 0.04], (20000, 2)).T
    assert poisson_uncertainty(6.5, 0.05, 3.6, 0.04) == pytest.approx(
        poisson_ratio(vp, vs).std(), rel=0.03
    )


def mantle_fit(seed, azimuth, strength=0.2, four=0.0, dip=0.0, **options):
    """Head waves under a 6 km layer of 6.5 km/s, in closed form."""
    rng = np.random.default_rng(seed)
    x, angle = rng.uniform(30, 80, azimuth.size), np.radians(azimuth - 70)
    speed = 8.1 + strength * np.cos(2 * angle) + four * np.cos(4 * angle)
    t = x / speed + 12 * np.sqrt(6.5**-2 - speed**-2) + dip * x * np.cos(angle)
    t += 0.02 * rng.standard_normal(x.size)
    rows = np.arange(x.size)
    return fit_anisotropy(x, azimuth, t, np.full(x.size, 0.02), rows % 2, rows, rng, **options)


def test_anisotropy_is_unbiased_and_its_errors_are_right():
    fits = [mantle_fit(seed, np.arange(0.0, 360, 3)) for seed in range(40)]
    misses = np.array([(f.percent - 40 / 8.1) / f.percent_uncertainty for f in fits])
    turns = np.array([(f.fast_azimuth_deg - 70) / f.fast_azimuth_uncertainty_deg for f in fits])
    assert abs(misses.mean()) < 0.45
    assert (misses.std(), turns.std()) == pytest.approx((1, 1), abs=0.3)


def test_offset_four_theta_dip_and_isotropy():
    around = np.arange(0.0, 360, 1)
    tied = mantle_fit(0, around, offset_km=12 * 6.5 / np.sqrt(8.1**2 - 6.5**2), dip=0.002)
    assert tied.percent == pytest.approx(40 / 8.1, abs=0.1)
    assert tied.percent_uncertainty < mantle_fit(0, around).percent_uncertainty / 2
    assert np.hypot(*mantle_fit(1, around, four=0.08).harmonics_km_s[2:]) == pytest.approx(
        0.08, 0.25
    )
    assert mantle_fit(2, around, strength=0).p_value > 0.05


def test_anisotropy_needs_directions():
    assert not mantle_fit(0, np.resize([70.0, 160, 250], 90)).complete
    with pytest.raises(DataError, match="one direction"):
        mantle_fit(0, np.resize([10.0, 190, 12], 90))


def test_delay_surface_over_an_area():
    def delay(points):
        return 0.6 + 0.002 * points[:, 0] + 0.06 * np.exp(-np.sum((points - 8) ** 2, axis=1) / 400)

    rng = np.random.default_rng(0)
    shots, stations = (
        rng.uniform(-40, 40, (600, 2)),
        np.tile(rng.uniform(-30, 30, (6, 2)), (100, 1)),
    )
    t = np.linalg.norm(shots - stations, axis=1) / 7.45 + delay(shots) + delay(stations)
    t += 0.01 * rng.standard_normal(600)
    t[7] += 0.3
    surface = fit_delays(shots, stations, t, np.full(600, 0.01), np.arange(600))
    assert surface.speed_km_s == pytest.approx(7.45, abs=3 * surface.speed_uncertainty_km_s)
    assert np.std(surface.delay_s(shots)[0] - delay(shots)) < 0.004
    assert not surface.kept[7]
    assert refractor_depth_km(np.array([0.8 / 3]), 3, 5) == pytest.approx([1])


def test_one_unreversed_line_cannot_give_speed_and_dip():
    shots = np.c_[np.arange(2.0, 32), np.zeros(30)]
    with pytest.raises(DataError, match="cannot separate"):
        fit_delays(shots, 0 * shots, shots[:, 0] / 7, np.ones(30), np.arange(30), order=1)


def test_energy_of_a_sine_burst_less_its_noise_and_its_error():
    t = np.arange(300) * 0.01
    burst = 2 * np.sin(20 * np.pi * t) * (t >= 1.5) * (t < 2.5)
    samples = burst + 0.2 * np.random.default_rng(0).standard_normal((200, 300))
    samples[0, 170], samples[1] = np.nan, samples[1] - burst
    found = energy.measure(Gather.of(samples, 0.01), np.full(200, 1.5), 1.0)
    assert found.status[:3] == ("gap", "weak", "ok")
    assert found.energy_db[2:].mean() == pytest.approx(10 * np.log10(2), abs=0.03)
    assert found.noise_db[2:].mean() == pytest.approx(10 * np.log10(0.04), abs=0.2)
    assert 1 < np.mean(found.uncertainty_db[2:]) / found.energy_db[2:].std() < 3


def test_excess_energy_bridges_its_dip_and_ignores_noise():
    x = np.arange(5, 70, 0.25)
    noise = 2 * np.random.default_rng(0).standard_normal(x.size)
    (span,) = energy.excess_spans(x, noise + 9 * ((x > 24) & (x < 52) & (np.abs(x - 33) > 2)))
    assert (span.start_km, span.end_km) == pytest.approx((24, 52), abs=1)
    assert energy.excess_spans(x, noise) == []
