import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize_scalar

from helpers.closed_form_times import abyssal_hills, gradient_time, layered_ray, through_seafloor
from ridgebase.errors import DataError, InputError
from ridgebase.physics.layers import Kind, Profile, first_arrivals
from ridgebase.physics.model import Field, Grid, Model
from ridgebase.physics.phases import Phase
from ridgebase.physics.routes import Horizon, Route
from ridgebase.physics.surface import Surface
from ridgebase.physics.time_field import Lattice
from ridgebase.physics.traveltime import Engine
from ridgebase.physics.water import SoundSpeed
from ridgebase.studies.epr1988_survey import velocity_model

GRADIENT = Field.profile([0, 20], [2.5, 20.5])
CRUST = ([0, 0.4, 0.4, 2, 6, 6, 15], [2.2, 2.6, 4.4, 6.6, 7.1, 7.9, 8.1])
WATER = ([0, 3], [1.5, 1.5])
OBS = [0, 0, 3]


def line(x, depth=0.0):
    return np.column_stack([x, np.zeros(len(x)), np.full(len(x), depth)])


def around(range_km, depth=0.0):
    angle = 2.4 * np.arange(len(range_km))
    return np.column_stack([range_km * np.cos(angle), range_km * np.sin(angle), 0 * angle + depth])


def by_rule(rule):
    return Phase.parse(rule).route(Model())


def in_3d(field):
    return field.resampled(Grid([-90, 90], [-90, 90], field.grid.z_km, field.grid.datum))


def fan(speeds, rock, water=WATER, legs=2):
    """Ranges and times of the rays with these apparent speeds."""
    return np.array(
        [legs * layered_ray(1 / v, *rock) + layered_ray(1 / v, *water) for v in speeds]
    ).T


@pytest.mark.parametrize("source", [(10.07, 9.93, 0), (10.1, 10.1, 0), (10, 10, 0)])
def test_field_and_rays_match_a_linear_gradient_from_a_source_between_nodes(source):
    engine, lattice = Engine(GRADIENT), Lattice((0.0, 0.0, 0.0), (0.2, 0.2, 0.2), (101, 101, 51))
    field = engine.time_field(source, (0, 20, 0, 20), 10, lattice=lattice)
    nodes = np.stack(np.meshgrid(*map(lattice.axis, range(3)), indexing="ij"), axis=-1)
    exact = gradient_time(nodes, source, 2.5, [0, 0, 0.9])
    assert np.abs(field.node_times() - exact).max() < 1.5e-3
    ends = np.random.default_rng(0).uniform(0, [20, 20, 4], (200, 3))
    exact = gradient_time(ends, source, 2.5, [0, 0, 0.9])
    assert np.abs(engine.rays_in(field, ends).time_s - exact).max() < 2e-4


points = st.tuples(st.floats(-6, 6), st.floats(-6, 6), st.floats(0, 4))


@given(points, points)
def test_any_two_points_in_a_tilted_gradient(a, b):
    grid, tilt = Grid([-30, 30], [-30, 30], [0, 30]), np.array([0.04, -0.03, 0.6])
    engine = Engine(Field(grid, 4 + grid.nodes() @ tilt), nodes=8000)
    assert engine.trace(a, b).time_s[0] == pytest.approx(gradient_time(a, b, 4, tilt), abs=2e-4)


def test_slowness_at_the_ends_is_the_derivative_of_time():
    a, b = np.array([5.0, 2, 3]), np.array([-1.0, 0, 0.5])
    rays = Engine(GRADIENT).trace(a, b)
    for found, moved, other in (
        (rays.source_slowness_s_km, a, b),
        (rays.receiver_slowness_s_km, b, a),
    ):
        ahead, behind = (
            gradient_time(moved + s * np.eye(3), other, 2.5, [0, 0, 0.9]) for s in (1e-4, -1e-4)
        )
        assert found[0] == pytest.approx((ahead - behind) / 2e-4, abs=1e-3)
    assert np.sin(np.radians(rays.takeoff_deg)) / 5.2 == pytest.approx(
        np.sin(np.radians(rays.incidence_deg)) / 2.95, rel=5e-3
    )


def test_rays_keep_their_order_and_direction_when_sources_are_fewer_than_receivers():
    source, receivers = np.array([0.0, 0, 4]), around(np.linspace(1, 9, 7))
    rays = Engine(GRADIENT).trace(source, receivers)
    assert rays.time_s == pytest.approx(
        gradient_time(source, receivers, 2.5, [0, 0, 0.9]), abs=1e-4
    )
    assert rays.paths[3][[0, -1]] == pytest.approx(np.array([source, receivers[3]]))


def test_head_waves_under_water():
    thickness, speed = np.array([0.5, 1.5, 4]), np.array([2.5, 4.5, 6.5, 8])
    x = np.linspace(3, 60, 120)
    branches = [
        x / v + 3 * np.sqrt(1.5**-2 - v**-2) + 2 * thickness[:n] @ np.sqrt(speed[:n] ** -2 - v**-2)
        for n, v in enumerate(speed)
    ]
    layers = Field.profile([0, 0.5, 0.5, 2, 2, 6, 6], np.repeat(speed, 2)[:-1])
    times = Engine(layers, Surface.flat(3)).trace(around(x), OBS).time_s
    assert times == pytest.approx(np.min(branches, axis=0), abs=1e-4)


SEDIMENTED = [
    (2.5, [0, 1, 1, 3, 8], [1.7, 2.2, 4.5, 6.3, 7]),
    (0.3, [0, 0.06, 0.11, 2, 6, 6, 15], [2, 2, 4.1, 6.5, 7.1, 8, 8.1]),
    (2.0, [0, 1.8, 1.85, 4, 8, 8, 17], [1.8, 1.8, 5.1, 6.5, 7.1, 8, 8.1]),
    (0.6, [0, 0.9, 0.9, 3, 7, 7, 16], [2.2, 2.2, 4.9, 6.5, 7.1, 8, 8.1]),
]


@pytest.mark.parametrize(("water_km", "z", "v"), SEDIMENTED)
@pytest.mark.parametrize("tilt", [None, 1e-7])
def test_sediment_on_basement_gives_the_exact_first_arrival_at_every_range(water_km, z, v, tilt):
    ranges, speed = np.geomspace(0.1, 100, 300), Field.profile(z, v)
    if tilt:
        speed = in_3d(speed)
        speed = Field(speed.grid, speed.values + tilt * np.arange(4).reshape(2, 2, 1))
    rays = Engine(speed, Surface.flat(water_km)).trace(around(ranges), [0, 0, water_km])
    profile, kinds = Profile(z, v).under_water(water_km), (Kind.TURNING, Kind.HEAD)
    exact = first_arrivals(profile, ranges, 0, water_km, kinds=kinds).time_s
    exact = np.where(np.isnan(exact), np.hypot(ranges, water_km) / 1.5, exact)
    assert rays.time_s == pytest.approx(exact, abs=2e-3)


def test_a_moho_reflection_turns_sharply_in_a_thin_gradient_at_the_basement():
    (water_km, z, v), moho = SEDIMENTED[2], Horizon(Surface.flat(10.0))
    ranges, times = fan([7.15, 7.3, 8, 12], (z[:5], v[:5]), ([0, water_km], [1.5, 1.5]))
    engine = Engine(Field.profile(z, v), Surface.flat(water_km))
    rays = engine.trace(line([*ranges, 100]), [0, 0, water_km], Route(moho, moho))
    assert rays.time_s[:-1] == pytest.approx(times, abs=1e-3)


def test_a_wave_runs_along_a_crest_of_speed_into_the_shadow():
    rock = ([0, 1.5, 1.6, 3], [2.5, 6, 3.5, 5])
    (reach,), (time,) = fan([6 - 1e-9], rock)
    x = np.linspace(reach + 1, 25, 30)
    times = Engine(Field.profile(*rock), Surface.flat(3)).trace(line(x), OBS).time_s
    assert times == pytest.approx(time + (x - reach) / 6, abs=2e-3)


def test_a_wave_runs_along_a_sideways_crest_of_speed():
    x = np.linspace(12, 25, 9)
    ends = np.column_stack([x, np.full(9, -1.5), np.ones(9)])
    reach, time = layered_ray(1 / (6 - 1e-9), [0, 1.5], [4.5, 6])
    crest = Field(Grid([-40, 40], [-4, 0, 4], [0]), [[2, 6, 2]] * 2)
    times = Engine(crest, nodes=100_000).trace(ends, [0, -1.5, 1]).time_s
    assert times == pytest.approx(2 * time + (x - 2 * reach) / 6, abs=2e-3)


def test_pg_is_the_crustal_path_where_the_water_wave_comes_first():
    rock = ([0, 0.5, 0.5, 3], [1.6, 1.7, 4.5, 6.5])
    x, time = fan(np.linspace(4.55, 4.62, 4), rock, ([0, 4], [1.5, 1.5]))
    assert (time > np.hypot(x, 4) / 1.5).all()
    times = Engine(Field.profile(*rock), Surface.flat(4)).trace(line(x), [0, 0, 4]).time_s
    assert times == pytest.approx(time, abs=2e-4)


def test_water_legs_follow_the_sound_speed_profile():
    water, rock = ([0, 0.1, 1, 3], [1.54, 1.53, 1.48, 1.51]), ([0, 6], [2.0, 7.4])
    x, time = fan(np.linspace(2.2, 6, 12), rock, water)
    sound = SoundSpeed(*(1000 * np.array(each) for each in water))
    rays = Engine(Field.profile(*rock), Surface.flat(3), sound).trace(line(x), OBS)
    assert rays.time_s == pytest.approx(time, abs=1e-4)
    assert rays.water_time_s[-1] == pytest.approx(layered_ray(1 / 6, *water)[1], abs=2e-3)


def test_moored_and_borehole_receivers():
    rock, speeds = ([0, 6], [2.5, 7.9]), np.linspace(3.5, 7, 8)
    engine = Engine(Field.profile(*rock), Surface.flat(3))
    x, time = fan(speeds, rock, ([0, 4], [1.5, 1.5]))
    assert engine.trace(line(x), [0, 0, 2]).time_s == pytest.approx(time, abs=1e-4)
    x, time = (
        fan(speeds, rock) - np.array([layered_ray(1 / v, [0, 0.5], [2.5, 2.95]) for v in speeds]).T
    )
    assert engine.trace(line(x), [0, 0, 3.5]).time_s == pytest.approx(time, abs=1e-4)


def test_sloping_seafloor():
    def seafloor(x, y):
        return 2.5 + 0.15 * x + 0.05 * y

    edge, obs, shots = np.array([-14.0, 14]), [0, 0, 2.5], around(np.linspace(3.5, 9, 12), 0.01)
    exact = [
        through_seafloor(
            shot,
            seafloor,
            lambda at: gradient_time(at, obs, 0.75, [-0.135, -0.045, 0.9]),
            step_km=0.2,
        )
        for shot in shots
    ]
    engine = Engine(
        Field.profile([0, 10], [3, 12]), Surface(edge, edge, seafloor(edge[:, None], edge))
    )
    assert engine.trace(shots, obs).time_s == pytest.approx(exact, abs=1e-4)


def test_rough_seafloor():
    axis, shots = np.arange(-11, 11, 0.05), around(np.linspace(3.5, 9, 20), 0.01)
    depth, seafloor = abyssal_hills(axis, axis, 0.1, seed=1)
    obs = [0, 0, float(seafloor(0, 0))]
    exact = [
        through_seafloor(
            shot,
            seafloor,
            lambda at: gradient_time(at, obs, 1, [0, 0, 1]),
            reach_km=2.2,
            step_km=0.03,
        )
        for shot in shots
    ]
    engine = Engine(Field.profile([0, 10], [1, 11], "sea-level"), Surface(axis, axis, depth))
    assert engine.trace(shots, obs).time_s == pytest.approx(exact, abs=2e-3)
    field = engine.time_field(obs, (-10, 10, -10, 10), 7)
    assert field.entries(shots)[:, 0, 3] == pytest.approx(exact, abs=1e-2)


@pytest.mark.parametrize("lifted", [False, True], ids=["section", "volume"])
@pytest.mark.parametrize(
    ("route", "speeds", "layers"),
    [
        (by_rule("reflect 6"), np.geomspace(7.2, 300, 12), 5),
        (by_rule("below 6"), np.linspace(7.905, 7.92, 6), 7),
        (by_rule("above 6"), np.linspace(6.7, 7.09, 8), 7),
        (by_rule("below 2 above 6"), np.linspace(6.7, 7.09, 8), 7),
    ],
    ids=["PmP", "Pn", "Pg", "layer 3"],
)
def test_later_phases_of_oceanic_crust(route, speeds, layers, lifted):
    x, time = fan(speeds, [each[:layers] for each in CRUST])
    crust = Field.profile(*CRUST)
    engine = Engine(in_3d(crust) if lifted else crust, Surface.flat(3), nodes=150_000)
    assert engine.trace(around(x), OBS, route).time_s == pytest.approx(time, abs=5e-4)


def test_reflection_from_a_dipping_plane_comes_from_the_image_source():
    edge, normal = np.array([-30.0, 30]), np.array([-0.1, 0.05, 1])
    plane = Surface(edge, edge, 5 + 0.1 * edge[:, None] - 0.05 * edge)
    image, shots = 2 * 5 * normal / (normal @ normal), around(np.linspace(0.5, 15, 12))
    rays = Engine(Field.profile([0], [5]), nodes=100_000).trace(
        shots, [0, 0, 0], Route(Horizon(plane), Horizon(plane))
    )
    assert rays.time_s == pytest.approx(np.linalg.norm(shots - image, axis=1) / 5, abs=1e-4)
    assert rays.touch_km @ normal == pytest.approx(5)
    cosine = (image - shots) @ normal / np.linalg.norm(shots - image, axis=1)
    assert rays.touch_s_km == pytest.approx(2 * cosine / (normal @ normal) / 5, rel=1e-2)


def test_seafloor_multiple_is_two_arcs():
    rock = ([0, 6], [2.5, 7.9])
    x, time = fan(np.linspace(3, 7, 8), rock, legs=4)
    engine = Engine(in_3d(Field.profile(*rock)), Surface.flat(3), nodes=100_000)
    rays = engine.trace(around(x), OBS, Route(bounce=True))
    assert rays.time_s == pytest.approx(time, abs=1e-4)
    assert rays.paths.deepest_bsf_km(Surface.flat(3)) == pytest.approx(
        (np.linspace(3, 7, 8) - 2.5) / 0.9, abs=0.02
    )


def test_paths_over_and_under_a_body():
    a, b = [-5, 0, 0], [7, 0, 0]

    def by_way_of(*places):
        stops = np.array([a, *places, b])
        return gradient_time(stops[:-1], stops[1:], 2.5, [0, 0, 0.9]).sum()

    engine = Engine(GRADIENT)
    under = minimize_scalar(lambda x: by_way_of([x, 0, 5]), bounds=(-1, 1)).fun
    assert engine.trace(a, b, by_rule("below 5 x -1 1")).time_s[0] == pytest.approx(under, abs=1e-3)
    over = by_way_of([-1, 0, 2], [1, 0, 2]) - gradient_time([-1, 0, 2], [1, 0, 2], 2.5, [0, 0, 0.9])
    assert engine.trace(a, b, by_rule("above 2 x -1 1")).time_s[0] == pytest.approx(
        over + 2 / 4.3, abs=2e-3
    )
    assert engine.trace(a, b, by_rule("below 1 x -1 1")).time_s[0] == pytest.approx(
        by_way_of(), abs=1e-4
    )


def test_paths_under_a_slow_lens_do_not_go_over_it_and_dip_to_its_far_edge():
    model, y = velocity_model(), np.arange(-8.0, 8)
    floor, shots = model.interfaces["seafloor"], np.column_stack([0 * y - 4, y, 0 * y])
    engine = Engine(model["vp"], floor, nodes=100_000)
    paths = engine.trace(shots, [20, 17, floor.at(20)], by_rule("below 2.4 x -1 1")).paths
    on_axis = np.abs(paths.points_km[:, 0]) < 0.4
    assert paths.below_seafloor_km(floor)[on_axis].min() > 1.9


def test_a_line_that_is_not_quite_straight_is_solved_on_one_section():
    grid, tilt = Grid([-60, 60], [0], [0, 40]), np.array([0.01, 0, 0.3])
    shots = line(np.linspace(-40, 40, 20)) + np.array([0, 0.6, 0])
    times = Engine(Field(grid, 4 + grid.nodes() @ tilt)).trace(shots, [1, 0, 0]).time_s
    assert times == pytest.approx(gradient_time(shots, [1, 0, 0], 4, tilt), abs=1e-4)


def test_bad_set_ups_are_refused():
    with pytest.raises(DataError, match="zero speed"):
        Engine(Field.profile([0, 1], [0, 2]))
    with pytest.raises(DataError, match="no position"):
        Engine(GRADIENT).trace([np.nan, 0, 0], [0, 0, 0])
    with pytest.raises(InputError, match="too many"):
        Engine(in_3d(GRADIENT), spacing_km=0.001).trace([9, 9, 0], [0, 0, 0])
    with pytest.raises(InputError, match="can turn below"):
        by_rule("below 3 above 1")


def test_a_long_line_over_a_side_slope_still_enters_off_the_line():
    def seafloor(x, y):
        return 3 + 0.15 * y + 0 * x

    edge, shots = np.array([-10.0, 10]), line(np.array([8.0, 30, 70]))
    exact = [
        through_seafloor(
            shot, seafloor, lambda at: gradient_time(at, OBS, 4, [0, 0, 0.1]), step_km=0.2
        )
        for shot in shots
    ]
    sloping = Surface(edge, edge, seafloor(edge[:, None], edge))
    engine = Engine(Field.profile([0, 40], [4, 8], "sea-level"), sloping)
    assert engine.trace(shots, OBS).time_s == pytest.approx(exact, abs=2e-4)
