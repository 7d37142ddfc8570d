"""Reflectivity and WKBJ against closed forms and against each other."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import fft

from helpers import ocean_crust as crusts
from ridgebase.errors import DataError, InputError
from ridgebase.physics.elastic_rock import density_g_cm3, shear_speed_km_s
from ridgebase.physics.fluid_solid import Seafloor, scatter
from ridgebase.physics.layers import Profile, first_arrivals, merged, triplications
from ridgebase.physics.reflectivity import Reflectivity
from ridgebase.physics.seismograms import COMPONENTS, Band, Spread
from ridgebase.physics.solid_solid import scatter_down
from ridgebase.physics.wkbj import Wkbj

BAND = Band(2, 20)


def both(crust, shots, branches, multiples=0):
    column = crust.column(0, 0, 1.5)
    plans = Wkbj.plan(column, shots, branches, multiples), Reflectivity.plan(column, shots)
    return [crusts.pulsed(plan.run(), shots.band) for plan in plans]


def impulses(shots, *arrivals):
    """The band-limited sum of (size, time) pairs."""
    frequency = fft.rfftfreq(4096, shots.band.interval_s)
    spectrum = sum(
        size * np.exp(-2j * np.pi * frequency * (time_s - shots.start_s[0]))
        for size, time_s in arrivals
    )
    series = fft.irfft(spectrum * shots.band.spectrum(frequency))[: shots.count]
    return crusts.pulsed(series / shots.band.interval_s, shots.band)


def test_rules_for_shear_speed_and_density_are_wilcocks():
    vp = np.array([2.5, 5.4, 6.2, 3.0, 5.0, 7.0])
    expected = [2.5 * (0.54 - 0.0287 * 2.9), 2.916, 3.348, 0, 5 * 0.5822, 3.78]
    assert shear_speed_km_s(vp) == pytest.approx(expected)
    density = density_g_cm3(vp, np.array([0, 0.5, 1.4, 1.7, 2.2, 5]))
    assert density == pytest.approx([1.2, 2.743, 2.875, 2.6, 2.677, 3.007])


def test_an_impossible_shear_speed_is_refused():
    with pytest.raises(DataError, match="no rock can have"):
        crusts.earth(2, [0, 1], vp=4, vs=3.9).column(0, 0, 1.5)


def test_a_welded_contact_under_a_solid_with_no_rigidity_has_the_seafloors_signs():
    p, rock = np.linspace(0, 0.6, 13), (4.5, 2.4, 2.6)
    welded = scatter_down((1.5, 1e-7, 1.03), rock, p)[:, [0, 2, 3], 0]
    floor = scatter(Seafloor(*rock), p, "water")
    assert welded == pytest.approx(np.c_[floor.water, floor.p, floor.s], abs=1e-5)


def test_a_welded_contact_conserves_energy():
    above, below, p = (3.0, 1.5, 2.2), (6.0, 3.4, 2.8), np.linspace(0, 0.33, 12)
    flux = np.array(
        [rho * v * np.sqrt(1 - (p * v) ** 2 + 0j).real for *vs, rho in (above, below) for v in vs]
    ).T
    carried = (np.abs(scatter_down(above, below, p)) ** 2 * flux[:, :, None]).sum(axis=1)
    assert carried == pytest.approx(flux[:, :2])


@pytest.mark.parametrize("range_km", [0.0, 0.7, 4.0])
def test_a_denser_fluid_of_the_same_speed_gives_exact_images(range_km):
    crust = crusts.earth(1.0, [0, 1], vp=1.5, vs=0, density=3.09)
    shots = Spread(np.array([range_km]), np.array([0.1]), 0.6, np.array([-0.5]), 220, BAND)
    images = [(1, 0.5), (-1, 0.7)]
    for order in range(3):
        for sign, path_km in ((1, 1.3), (-1, 1.5), (-1, 2.5), (1, 2.7)):
            images.append((sign * 0.5 * (-0.5) ** order, path_km + 2 * order))
    distances = [(size, np.hypot(range_km, path_km)) for size, path_km in images]
    exact = impulses(shots, *((size / (1000 * km), km / 1.5) for size, km in distances))
    rays, complete = both(crust, shots, ["W"], 2)
    assert np.abs(complete[0, 0] - exact).max() < 0.003 * np.abs(exact).max()
    assert np.abs(rays[0, 0] - exact).max() < 0.05 * np.abs(exact).max()


@pytest.mark.parametrize(
    ("depth_km", "components"), [(2.0, COMPONENTS), (1.2, COMPONENTS), (2.4, COMPONENTS[1:])]
)
def test_wkbj_matches_reflectivity_in_a_gradient(depth_km, components):
    crust = crusts.earth(2.0, [0, 10], vp=[4.5, 9.5], density=[2.5, 3], qp=100)
    shots = crusts.spread(crust, [15, 18], 0.03, depth_km, BAND, 0.2, 0.2, components=components)
    rays, complete = both(crust, shots, ["W", "P"])
    assert crusts.correlation(rays, complete).min() > 0.98
    assert crusts.size_ratio(rays, complete) == pytest.approx(1, abs=0.06)
    assert np.abs(crusts.lag_s(rays, complete, BAND.interval_s)).max() < 0.003


def test_wkbj_matches_reflectivity_on_reflections_conversions_and_multiples():
    crust = crusts.earth(
        1.0, [0, 0.6, 0.6, 8], vp=[1.8, 1.8, 4.5, 8], vs=[0.5, 0.5, 2.5, 4.6],
        density=[1.6, 1.6, 2.5, 3], qp=300,
    )  # fmt: skip
    column = crust.column(0, 0, 1.5)
    shear = Profile([0, 0.6, 0.6, 8], [1.8, 1.8, 2.5, 4.6]).under_water(1.0)
    shots = crusts.spread(crust, [0.3, 14, 14], 0.03, 1.0, BAND, 0.2, 0.2)
    converted_s = first_arrivals(shear, 14, 0.03, 1.0).time_s[0]
    start_s = np.array([1.2, shots.start_s[1] + 1.28, converted_s - 0.2])
    shots = replace(shots, start_s=start_s)
    rays = crusts.pulsed(Wkbj.plan(column, shots, ["P", "S"], 1).run(), BAND)
    complete = crusts.pulsed(Reflectivity.plan(column, shots).run(), BAND)
    assert crusts.correlation(rays, complete).min() > 0.9
    assert crusts.size_ratio(rays, complete) == pytest.approx(1, abs=0.2)


def test_a_melt_layer_reflects_as_a_fluid():
    depth_km, band = [0, 1.5, 1.5], Band(15, 40)
    crust = crusts.earth(3.0, depth_km, vp=[6, 6, 3], vs=[3.3, 3.3, 0], density=2.7)
    shots = Spread(np.zeros(1), np.array([0.01]), 3.0, np.array([1.5]), 115, band, ghost=0.0)
    water, rock = 1.03 * 1.5, 2.7 * 6
    size = 4 * water * rock / (water + rock) ** 2 * (3 - 6) / (3 + 6) / (2990 + 3000 * 6 / 1.5)
    exact = impulses(shots, (size, 2.99 / 1.5 + 0.5))[95:]
    for traces in both(crust, shots, ["P"]):
        assert crusts.correlation(traces[..., 95:], exact) > 0.97
        assert crusts.size_ratio(traces[..., 95:], exact) == pytest.approx(1, abs=0.06)


def test_the_pacific_profile_is_loudest_in_its_moho_triplication():
    depth_km, vp = [0, 1, 2.3, 5.7, 7.15], [3.2, 5.85, 6.75, 7.11, 8.3]
    crust, range_km = crusts.earth(5.4, depth_km, vp=vp), np.arange(18.0, 60, 2)
    fold = merged(triplications(Profile(depth_km, vp).under_water(5.4), 0.01, 5.4))[-1]
    shots = crusts.spread(crust, range_km, 0.01, 5.4, Band(2, 10), 0.2, 0.5, ghost=0.0)
    traces = Wkbj.plan(crust.column(0, 0, 1.5), shots).run()[0]
    level = np.linalg.norm(traces, axis=1) * range_km
    assert fold.start_km < range_km[level.argmax()] < fold.start_km + 8
    assert level.max() > 2 * level[1]


def test_an_unknown_branch_is_refused():
    crust = crusts.earth(2, [0, 1], vp=[4, 6])
    with pytest.raises(InputError, match="no branch 'PmP'"):
        Wkbj.plan(crust.column(0, 0, 1.5), crusts.spread(crust, [5], 0.01, 2, BAND), ["PmP"])


def test_wkbj_is_silent_before_any_wave_could_arrive():
    crust = crusts.earth(1.1, [0, 1, 2.5, 7], vp=[3, 5, 6.4, 7.1], qp=100)
    shots = Spread(
        np.array([0.8, 2.0, 4.0]), np.full(3, 0.01), 1.1, np.full(3, -1.0), 400, Band(2, 40)
    )
    traces = np.abs(Wkbj.plan(crust.column(0, 0, 1.5), shots, ["W", "P"]).run()[0])
    straight_down = round((1 + 1.09 / 1.5 - 0.15) / 0.01)
    assert (traces[:, :straight_down].max(axis=1) < 1e-3 * traces.max(axis=1)).all()
