from dataclasses import replace

import numpy as np
import pytest

from ridgebase.physics.model import Field, Grid, Model
from ridgebase.physics.perturbation import Perturbation, Smoothing
from ridgebase.physics.phases import phase_rules
from ridgebase.physics.separation import STEP_UNCERTAINTY, separate
from ridgebase.physics.surface import Surface
from ridgebase.physics.survey import Survey
from ridgebase.physics.velocity_inversion import Controls, Observations, invert

VP = Field.profile([0, 2, 8], [3.5, 6, 7.2]).resampled(Grid([0], [0], np.linspace(0, 8, 65)))
MODEL = Model({"vp": VP, "vs": Field(VP.grid, VP.values / 1.8)}, {"moho": Surface.flat(8)})


def test_the_kernel_predicts_the_change_in_time_of_every_phase():
    rng, rules = np.random.default_rng(0), phase_rules([])
    shots = rng.uniform([-9, -9, 0], [9, 9, 0], (12, 3)) + np.array([14, 0, 0])
    survey = replace(
        Survey.every_pair(shots, np.array([[0, 0, 2.0]]), Surface.flat(2)),
        phase=np.arange(12) % 3,
        phases=(rules["Pg"], rules["PmP"], rules["S"]),
        spacing_km=0.6,
    )
    grid = Grid(np.linspace(-2, 24, 5), np.linspace(-10, 10, 4), [0, 1, 3, 7])
    space = Perturbation(MODEL, grid, survey, ("moho",))
    change = rng.normal(0, 0.01, space.size)
    change[space.terms] = 0
    ahead, behind = (survey.trace(space.model(sign * change)).time_s for sign in (1, -1))
    kernel = space.kernel(MODEL, survey.trace(MODEL))
    assert np.abs(ahead - behind).mean() > 0.01
    assert kernel @ change == pytest.approx((ahead - behind) / 2, abs=3e-4)


def test_separation_gives_the_joint_least_squares_solution():
    rng, source = np.random.default_rng(1), np.tile(np.arange(5), 9)
    slowness, kernel = rng.normal(0, 0.2, (45, 3)), rng.normal(size=(45, 6))
    weight, residual, free = rng.uniform(20, 80, 45), rng.normal(0, 0.1, 45), np.array([0, 2, 3])
    own = np.column_stack([slowness, np.ones(45)])
    joint = (
        np.hstack([kernel, *(own * (source == event)[:, None] for event in free)]) * weight[:, None]
    )
    prior = np.diag(np.concatenate([np.zeros(6), np.tile(STEP_UNCERTAINTY**-2, 3)]))
    expected = np.linalg.solve(joint.T @ joint + prior, joint.T @ (weight * residual))
    parts = separate(slowness, weight, source, free, 5)
    model = np.linalg.lstsq(parts.annul @ kernel, parts.annul @ residual)[0]
    shifts = (parts.shift @ (residual - kernel @ model)).reshape(5, 4)
    assert np.concatenate([model, *shifts[free]]) == pytest.approx(expected)
    assert not shifts[[1, 4]].any()


def test_p_and_s_speeds_are_found_together():
    rng, rules = np.random.default_rng(2), phase_rules([])
    events = rng.uniform([-8, -8, 1], [8, 8, 6], (120, 3))
    survey = Survey.every_pair(events, np.array([[0, 0, 0.0]]), Surface.flat(0))
    survey = replace(
        survey, phase=np.arange(120) % 2, phases=(rules["P"], rules["S"]), spacing_km=0.2
    )
    truth = Model({"vp": Field(VP.grid, 1.05 * VP.values), "vs": Field(VP.grid, VP.values / 2)})
    data = Observations(survey.trace(truth).time_s, np.full(120, 0.005), np.zeros(120, dtype=bool))
    grid = Grid([0], [0], np.arange(8.0))
    found = invert(Perturbation(MODEL, grid, survey), data, Controls(Smoothing.suiting(grid))).model
    for name in ("vp", "vs"):
        assert found[name].at(0, 0, [1, 3, 5]) == pytest.approx(
            truth[name].at(0, 0, [1, 3, 5]), rel=5e-3
        )
