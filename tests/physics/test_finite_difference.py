"""Finite differences against closed forms, published grid speeds and reflectivity."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import fft, special

from helpers import ocean_crust as crusts
from ridgebase.errors import InputError
from ridgebase.physics import staggered_grid as grids
from ridgebase.physics.earth_section import Section
from ridgebase.physics.elastic_rock import Earth
from ridgebase.physics.finite_difference import FiniteDifference
from ridgebase.physics.model import Field, Model
from ridgebase.physics.reflectivity import Reflectivity
from ridgebase.physics.seismograms import COMPONENTS, Band, Spread
from ridgebase.physics.staggered_kernel import PAD, SXX, SZZ
from ridgebase.physics.surface import Surface
from ridgebase.physics.water import SoundSpeed

BAND = Band(2, 10)
WATER = SoundSpeed.constant(1500)


@pytest.mark.parametrize("surface", [True, False])
def test_water_matches_the_closed_form_for_line_and_point_sources(surface):
    offset_km, depth_km = np.array([-0.8, 0.33, 1.5]), np.array([0.05, 0.9, 0.41])
    shots = Spread(offset_km, depth_km, 0.5, np.full(3, -1.0), 100, BAND, sea_surface=surface)
    section = Section(crusts.earth(1.5, [0], vp=1.5, vs=0, density=1.03), WATER)
    plan = FiniteDifference.plan(section, shots, 1.6, spacing_km=0.0125)
    frequency = fft.rfftfreq(512, BAND.interval_s) + 1e-9
    images = [(1, depth_km - 0.5), (-1, depth_km + 0.5)][: 1 + surface]
    paths = [(sign, np.hypot(offset_km, dz)[:, None]) for sign, dz in images]
    k = 2 * np.pi * frequency / 1.5
    if surface:
        spectra = sum(-1j * np.pi * sign * special.hankel2(0, k * km) for sign, km in paths)
    else:
        spectra = np.exp(-1j * k * paths[0][1]) / paths[0][1]
    exact = crusts.pulsed(shots.traces(spectra[None], frequency)[0], BAND)
    spreading = None if surface else 1.5 * paths[0][1][:, 0]
    traces = crusts.pulsed(plan.run("pressure", np.zeros(3), spreading)[0], BAND)
    error = np.abs(traces - exact).max(axis=1) / np.abs(exact).max(axis=1)
    assert error.max() < 0.015


def uniform(columns, rows, courant, vs_vp=0.0):
    medium = grids.aligned(columns, 5, rows)
    values = courant * np.array([1, 1, 1, 1 - 2 * vs_vp**2, vs_vp**2])
    medium[:] = values[:, None]
    return medium


@pytest.mark.parametrize(("angle_deg", "published"), [(0, 0.975), (45, 0.987)])
def test_second_order_waves_travel_at_wilcocks_grid_speeds(angle_deg, published):
    courant, wavenumber = 1.5 * 1.5e-3 / 0.015, 2 * np.pi / 8
    probe = [(100, SZZ, 104, np.ones(1))]
    state = grids.at_rest(
        uniform(200, 208, courant), 2, 1.0, Band(1e-3, 0.02), wavelet=np.zeros(640), probes=probe
    )
    x, z = np.arange(200)[:, None] - 100, np.arange(208) - 104
    along = x * np.cos(np.radians(angle_deg)) + z * np.sin(np.radians(angle_deg))
    state.fields[:, SXX : SZZ + 1, PAD:-PAD] = np.cos(wavenumber * along)[:, None]
    for step in range(0, 320, grids.BLOCK):
        grids.take_block(state, step)
    swing = state.records[0, 1:].astype(float)
    cosine = (swing[2:] + swing[:-2]) @ swing[1:-1] / (2 * swing[1:-1] @ swing[1:-1])
    speed = np.arccos(cosine) / (wavenumber * courant)
    assert speed == pytest.approx(published, abs=1e-3)
    assert grids.grid_speed(8, 2, angle_deg, courant) == pytest.approx(speed, abs=1e-4)


def test_edges_reflect_under_one_percent():
    crust = crusts.earth(1.0, [0, 1], vp=[4, 6.5], qp=50)
    section, traces = Section(crust, WATER), []
    for reach_km, bottom_km in ((2.0, 2.2), (4.5, 5.0)):
        offset_km = np.array([0.5, 2.0, reach_km, -reach_km + 2])
        shots = Spread(offset_km, np.full(4, 0.3), 1.0, np.zeros(4), 60, BAND)
        plan = FiniteDifference.plan(section, shots, bottom_km, spacing_km=0.025, step_s=0.002)
        traces.append(plan.run("pressure", np.zeros(4), None)[0][:2])
    echo = np.abs(traces[0] - traces[1]).max(axis=1) / np.abs(traces[1]).max(axis=1)
    assert echo.max() < 0.01


def test_first_arrivals_match_reflectivity():
    crust = crusts.earth(0.75, [0, 2], vp=[4.5, 6.5], qp=[50, 200])
    shots = crusts.spread(crust, [-3, 4], 0.03, 0.75, BAND, 0.4, 0.4, components=COMPONENTS)
    exact = crusts.pulsed(Reflectivity.plan(crust.column(0, 0, 1.5), shots).run(), BAND)
    traces = crusts.pulsed(crusts.finite_differences(crust, shots, 2.5), BAND)
    assert crusts.correlation(traces, exact).min() > 0.98
    assert crusts.size_ratio(traces, exact) == pytest.approx(1, abs=0.08)


def test_a_sloping_seafloor_reflects_from_the_image_of_the_source():
    slope = np.radians(10)
    floor = Surface.along_line([-5, 5], 1.5 + np.array([-5, 5]) * np.tan(slope))
    values = {"vp": 1.5, "vs": 0.0, "density": 3.09}
    crust = Earth(Model({k: Field.profile([0], [v]) for k, v in values.items()}), floor)
    offset_km = np.array([-1.0, 1.0])
    image = 0.5j + 2 * np.cos(slope) * 1j * np.exp(1j * slope)
    path_km = np.abs(offset_km + 0.2j - image)
    shots = Spread(
        offset_km, np.full(2, 0.2), 0.5, path_km / 1.5 - 0.3, 20, BAND, sea_surface=False
    )
    plan = FiniteDifference.plan(Section(crust, WATER), shots, 2.0, spacing_km=0.015)
    traces = crusts.pulsed(plan.run("pressure", np.zeros(2), 1.5 * path_km)[0], BAND)
    frequency = fft.rfftfreq(256, BAND.interval_s)
    spectra = 0.5 * np.exp(-2j * np.pi * frequency * path_km[:, None] / 1.5) / path_km[:, None]
    exact = crusts.pulsed(shots.traces(spectra[None], frequency)[0], BAND)
    assert crusts.correlation(traces, exact).min() > 0.98
    assert crusts.size_ratio(traces, exact) == pytest.approx(1, abs=0.08)


def test_threads_change_no_bit():
    fields = []
    for threads in (1, 3):
        state = grids.at_rest(uniform(260, 64, 0.5, 0.5), 4, 1e-3, BAND)
        state.fields[2:-2, :, PAD:-PAD] = np.random.default_rng(0).normal(size=(256, 5, 64))
        with ThreadPoolExecutor(threads) as pool:
            for step in range(0, 40, grids.BLOCK):
                grids.take_block(state, step, pool, threads)
        fields.append(state.fields)
    assert np.array_equal(*fields)


@pytest.mark.parametrize(
    ("options", "message"), [({"step_s": 0.01}, "unstable"), ({"spacing_km": 0.1}, "too coarse")]
)
def test_a_bad_grid_is_refused(options, message):
    crust = crusts.earth(2, [0, 1], vp=[4, 6])
    with pytest.raises(InputError, match=message):
        FiniteDifference.plan(
            Section(crust, WATER), crusts.spread(crust, [5], 0.01, 2, BAND), 4.0, **options
        )
