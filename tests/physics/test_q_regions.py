import numpy as np
import pytest

from ridgebase.physics.model import Grid
from ridgebase.physics.q_nodes import parse_region
from ridgebase.physics.two_layer_q import search_two_layers


def test_a_region_mean_is_exact_between_irregular_nodes_and_across_a_step():
    grid = Grid(np.array([-4, -1, 0.5, 6]), np.zeros(1), np.array([0, 0.3, 1, 1, 4]))
    x, _, z = grid.nodes().T
    values = 2 * x + z + 10 * (np.arange(grid.size) % 5 > 2)
    region, _ = parse_region("box", "x 0 3 y 7 8 depth 0.5 2.5")
    assert region.mean_weights(grid) @ values == pytest.approx(3 + 1.5 + 7.5)


def test_the_f_test_bounds_hold_the_true_thickness_as_often_as_they_say():
    rng, thickness = np.random.default_rng(0), np.linspace(0.2, 2, 19)
    total = np.linspace(0.1, 3, 60)
    upper = np.minimum(total[:, None], thickness)
    clean = upper[:, 8] / 30 + (total - upper[:, 8]) / 200
    errors, groups = np.full(60, 0.004), np.full(60, -1)
    held = [
        search_two_layers(upper, total, rng.normal(clean, errors), errors, groups, 0.9).acceptable[
            8
        ]
        for _ in range(300)
    ]
    assert np.mean(held) == pytest.approx(0.9, abs=0.05)
