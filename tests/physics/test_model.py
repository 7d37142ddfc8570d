import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import RegularGridInterpolator

from ridgebase.errors import DataError, InputError
from ridgebase.physics.anomalies import Anomaly, percent_change, semblance, with_anomalies
from ridgebase.physics.bathymetry import Bathymetry, fill_gaps, interpolate_soundings
from ridgebase.physics.geodesy import LocalFrame
from ridgebase.physics.model import Field, Grid, Model
from ridgebase.physics.paths import Paths, node_weights
from ridgebase.physics.phases import Phase, phase_rules
from ridgebase.physics.reframing import field_in_frame, long_axis
from ridgebase.physics.surface import Surface

GRID = Grid([-3, 0, 0.5, 4], [-2, 1, 2], [0, 0.3, 1, 3])
STEPPED = Field.profile([0, 1, 1, 3], [2, 3, 5, 6])


@given(st.integers(0, 1000))
def test_interpolation_matches_scipy(seed):
    rng = np.random.default_rng(seed)
    values, points = rng.random(GRID.shape), rng.uniform([-3, -2, 0], [4, 2, 3], (20, 3))
    expected = RegularGridInterpolator((GRID.x_km, GRID.y_km, GRID.z_km), values)(points)
    assert Field(GRID, values).at(*points.T) == pytest.approx(expected)


def test_steps_survive_resampling_and_the_ends_are_level():
    finer = STEPPED.resampled(Grid([0, 1], [0], [0, 0.5, 1, 1, 2, 9]))
    assert finer.values[1, 0].tolist() == [2, 2.5, 3, 5, 5.5, 6]
    assert STEPPED.at(0, 0, [-1, 1, 7]).tolist() == [2, 5, 6]


def test_a_hung_model_follows_the_seafloor():
    seafloor = Surface.along_line([0, 10], [2, 3])
    assert STEPPED.at_depth([0, 10], 0, 3.5, seafloor) == pytest.approx([5.25, 2.5])
    level = Grid([0, 10], [0], [3.5], "sea-level")
    assert STEPPED.resampled(level, seafloor).values.ravel() == pytest.approx([5.25, 2.5])
    with pytest.raises(DataError, match="seafloor is needed"):
        STEPPED.resampled(level)


def test_lateral_mean_weighs_by_area_or_by_rays():
    grid = Grid([0, 1, 10], [0], [0, 1])
    values = 2 + 0.1 * grid.nodes()[:, 0]
    assert Field(grid, values).lateral_mean().values.ravel() == pytest.approx([2.5, 2.5])
    sampled = Field(grid, values, dws_km=[1, 0, 0, 0, 0, 0])
    assert sampled.lateral_mean().values.ravel() == pytest.approx([2, 2.5])


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Field.profile([0, 2, 1], [1, 2, 3]), "must increase"),
        (lambda: Field.profile([1, 1, 1], [1, 2, 3]), "three times"),
        (lambda: Field.profile([0, 1], [1, np.nan]), "empty"),
        (lambda: Field.profile([0, 1], [1, 2, 3]), "cannot take"),
        (lambda: Model({"vp": Field.profile([0], [-1])}), "positive"),
        (lambda: Anomaly.parse("blob 5 0 0 0 1 1 1"), "SHAPE PERCENT"),
        (lambda: Anomaly.parse("box -100 0 0 0 1 1 1"), "nothing positive"),
        (lambda: Phase.parse("below"), "Cannot read"),
        (lambda: Phase.parse("below 3 above 1"), "No ray"),
        (lambda: phase_rules(["below 3"]), "NAME=RULE"),
    ],
)
def test_bad_descriptions_are_refused(make, cause):
    with pytest.raises(InputError, match=cause):
        make()


@given(st.integers(0, 1000))
def test_node_weights_integrate_a_trilinear_function_exactly(seed):
    a, b = np.random.default_rng(seed).uniform([-3, -2, 0], [4, 2, 3], (2, 3))

    def function(points):
        return np.prod(points + 1, axis=-1)

    simpson = (function(a) + 4 * function((a + b) / 2) + function(b)) / 6 * np.linalg.norm(b - a)
    weights = node_weights(GRID, Paths.of([np.array([a, b])]), Surface.flat(0))
    assert weights @ function(GRID.nodes()) == pytest.approx([simpson])


def test_time_weights_leave_out_the_water():
    path = Paths.of([np.array([[0, 0, 0], [0, 0, 2.0], [0, 0, 5]])])
    weights = node_weights(GRID, path, Surface.flat(2), STEPPED)
    assert weights.sum() == pytest.approx(np.log(1.5) + 2 * np.log(1.2), rel=1e-4)


def test_bathymetry_crosses_the_date_line_and_keeps_its_gaps():
    depth = np.array([[1000, 2000, np.nan], [1000, 2000, np.nan]])
    grid = Bathymetry(np.array([179.5, 180.5, 181.5]), np.array([0.0, 1]), depth)
    found = grid.at(0.5, [-180, 179.75, -178.6, 170])
    assert found == pytest.approx([1500, 1250, np.nan, np.nan], nan_ok=True)


def test_gaps_and_soundings_on_a_plane_give_the_plane():
    x, y = np.arange(8.0), np.arange(6.0)
    plane = 2 + 0.1 * x[:, None] - 0.05 * y
    holed = plane.copy()
    holed[2:5, 2:4] = np.nan
    assert fill_gaps(x, y, holed) == pytest.approx(plane)
    along = np.column_stack([x, x, 2 + 0.1 * x])
    assert interpolate_soundings(along, np.array([4.0]), np.array([2.0])) == pytest.approx([2.3])


def test_an_anomaly_has_its_size_and_place_and_keeps_the_steps():
    body = Anomaly.parse("ellipsoid -20 1 0 2 2 3 0.5")
    field = with_anomalies(STEPPED, [body], [(0, 0)] * 3)
    assert field.at([1, 3, 50, 1, 1], 0, [2, 2, 2, 0.999, 1]) == pytest.approx(
        [4.4, 4.95, 5.5, 2.999, 5]
    )
    assert percent_change(field, STEPPED).values.min() == pytest.approx(-20)
    ridge = with_anomalies(STEPPED, [Anomaly.parse("box 10 0 0 2 1 inf 0.5")], [(0, 0)] * 3)
    assert ridge.grid.dimensions == 2
    assert ridge.at([0.99, 1.1], 77, 2) == pytest.approx([6.05, 5.5])


def test_semblance_of_equal_absent_and_opposite_anomalies():
    true = np.random.default_rng(0).normal(size=(6, 6, 4))
    for factor, expected in ((1, 1), (0, 0.5), (-1, 0)):
        assert semblance(true, factor * true) == pytest.approx(expected)


def test_a_field_stays_on_the_ground_when_its_frame_turns():
    axis, old, new = np.arange(-10.0, 11), LocalFrame(9, -104), LocalFrame(9.01, -104, 30)
    grid = Grid(axis, axis, [0], frame=old)
    turned = field_in_frame(Field(grid, 5 + 0.1 * grid.nodes()[:, 0]), new)
    assert turned.at(*new.to_local(*old.to_geographic(3, -2)), 0) == pytest.approx(5.3)
    assert long_axis(axis, -axis) == pytest.approx((-45, 0), abs=1e-6)


def test_pg_keeps_out_of_the_mantle_only_if_pn_was_picked_apart():
    assert phase_rules([], ["Pg"])["Pg"] == Phase()
    assert phase_rules([], ["Pg", "Pn"])["Pg"].above == "moho"
    own = phase_rules(["Sb=shear below 2.2 x -1 1"])["Sb"]
    assert own == Phase("vs", None, 2.2, (-1, 1, -np.inf, np.inf))
