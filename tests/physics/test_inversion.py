from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from ridgebase.errors import DataError
from ridgebase.physics.appraisal import appraise, resolution_diagonal
from ridgebase.physics.inversion import NormalEquations, Problem
from ridgebase.physics.model import node_coordinates
from ridgebase.physics.regularisation import (
    constrain,
    interpolation,
    membership,
    roughness,
    smallness,
)
from ridgebase.physics.sweep import Trial, evidence_score, linear_sweep, run_sweep, trial_weights


def crosshole(nx=13, nz=11, rays=400, noise=0.05, seed=0):
    """Straight rays through irregular nodes, with four station terms."""
    rng = np.random.default_rng(seed)
    axes = [np.sinh(np.linspace(-1.5, 1.5, nx)), 3 * np.linspace(0, 1, nz) ** 1.3]
    step = np.linspace(0, 1, 60)
    ends = rng.uniform(0, 2.6, (2, rays, 1))
    across = interpolation(axes[0], np.tile(4.2 * step - 2.1, rays))
    down = interpolation(axes[1], (ends[0] + (ends[1] - ends[0]) * step).ravel())
    points = sparse.kron(across, np.ones((1, nz))).multiply(sparse.kron(np.ones((1, nx)), down))
    paths = sparse.kron(sparse.eye_array(rays), np.full((1, 60), 0.07)) @ points
    kernel = sparse.hstack([paths, membership(np.arange(rays) % 4, 4)], format="csr")
    x, z = node_coordinates(axes).T
    truth = np.r_[np.exp(-(x**2) - 2 * (z - 1.3) ** 2), 0.2, -0.1, -0.1, 0.3]
    error = noise * rng.uniform(0.5, 1.5, rays)
    data = kernel @ truth + error * rng.standard_normal(rays)
    sums = constrain(len(truth), zero_sums=[nx * nz + np.arange(3)])
    return Problem(kernel, data, error, roughness(axes, [1, 1]), 0.3, sums, axes), truth


def solve(problem, weight):
    return NormalEquations(problem).solve(weight)


def lagrange(problem, weight, rows):
    """The solution, covariance and normal matrix of the bordered system."""
    kernel = problem.kernel.toarray() / problem.uncertainty[:, None]
    count = kernel.shape[1]
    rough = np.pad(problem.roughness.toarray(), [(0, 0), (0, 4)])
    normal = kernel.T @ kernel
    matrix = normal + weight**2 * rough.T @ rough + problem.damping**2 * np.eye(count)
    bordered = np.block([[matrix, rows.T], [rows, np.zeros((len(rows), len(rows)))]])
    covariance = np.linalg.inv(bordered)[:count, :count]
    return covariance @ kernel.T @ (problem.data / problem.uncertainty), covariance, normal


def test_roughness_is_the_integral_of_the_squared_gradient_on_irregular_nodes():
    axes = [np.array([0, 0.3, 1, 2.5, 4]), np.array([7.0]), np.array([0, 0.1, 0.5, 2])]
    x, _, z = node_coordinates(axes).T
    assert np.sum((roughness(axes, [2, 9, 0.5]) @ (3 * x - z)) ** 2) == pytest.approx(8 * 36.25)
    assert np.abs(roughness(axes, [1, 1, 1], order=2) @ (3 * x - z)).max() < 1e-12
    assert np.sum((smallness(axes, 2.0) @ np.ones(20)) ** 2) == pytest.approx(32)


def test_smoothing_varies_with_depth_and_stops_at_a_boundary():
    depth = np.linspace(0, 1, 201)
    assert np.sum((roughness([depth], [depth]) @ depth) ** 2) == pytest.approx(1 / 3, rel=1e-4)
    assert np.sum((roughness([depth], [1], order=2) @ depth**2) ** 2) == pytest.approx(4, rel=0.01)
    assert not (roughness([np.array([0, 1, 1, 2.0])], [1]) @ np.array([1, 1, 5, 5])).any()


@pytest.mark.parametrize("direct", [True, False])
def test_mirror_fixed_nodes_and_zero_sum_match_lagrange_multipliers(direct):
    problem, _ = crosshole()
    number = np.arange(143).reshape(13, 11)
    mirror = np.maximum(number, number[::-1]).ravel()
    fixed = number.ravel() % 11 == 10
    unit = np.eye(147)
    rows = [unit[i] - unit[j] for i, j in enumerate(mirror) if i != j and not fixed[i]]
    rows = np.array([*rows, *unit[:143][fixed], unit[143:146].sum(axis=0)])
    limits = constrain(147, fixed=fixed, same_as=mirror, zero_sums=[np.arange(143, 146)])
    problem = replace(problem, constraints=limits)
    model, covariance, _ = lagrange(problem, 2.0, rows)
    found = NormalEquations(problem).solve(2.0, direct=direct, tolerance=1e-10)
    np.testing.assert_allclose(found.model, model, atol=1e-6)
    variance = appraise(problem, 2.0).uncertainty ** 2
    np.testing.assert_allclose(variance, covariance.diagonal(), atol=1e-9)


def test_exact_appraisal_matches_dense_algebra():
    problem, _ = crosshole()
    _, covariance, normal = lagrange(problem, 2.0, np.r_[np.zeros(143), 1, 1, 1, 0][None])
    matrix = covariance @ normal
    mean = np.zeros((1, 147))
    mean[0, 40:60] = 1 / 20
    found = appraise(problem, 2.0, averages=mean)
    diagonal = resolution_diagonal(NormalEquations(problem), 2.0)
    np.testing.assert_allclose(diagonal[:143], matrix.diagonal()[:143], atol=1e-6)
    np.testing.assert_allclose(found.resolution[:143], matrix.diagonal()[:143], atol=1e-6)
    places = node_coordinates(problem.axes)
    power = matrix[70, :143] ** 2
    spread = power @ np.linalg.norm(places - places[70], axis=1) / power.sum()
    assert found.spread_km[70] == pytest.approx(spread, rel=1e-5)
    assert found.average_uncertainty[0] ** 2 == pytest.approx((mean @ covariance @ mean.T).item())
    assert found.average_resolution[0] == pytest.approx((mean @ matrix)[0, 40:60].sum())
    assert found.effective_parameters == pytest.approx(np.trace(matrix))


def test_estimated_appraisal_is_close_to_the_exact_one():
    problem, _ = crosshole(41, 35, 1500)
    mean = np.zeros((1, 1439))
    mean[0, 700:720] = 1 / 20
    exact = appraise(problem, 2.0, averages=mean)
    rough = appraise(problem, 2.0, averages=mean, exact=False)
    assert np.median(np.abs(rough.uncertainty / exact.uncertainty - 1)) < 0.1
    assert np.corrcoef(rough.resolution[:-4], exact.resolution[:-4])[0, 1] > 0.8
    assert np.nanmedian(rough.spread_km / exact.spread_km) == pytest.approx(1, abs=0.4)
    assert rough.average_uncertainty == pytest.approx(exact.average_uncertainty, rel=1e-3)
    assert rough.effective_parameters == pytest.approx(exact.effective_parameters, rel=0.15)


@pytest.mark.parametrize("rule", ["cross-validation", "evidence", "discrepancy", "corner"])
def test_each_rule_picks_a_weight_nearly_as_good_as_the_best(rule):
    problem, truth = crosshole(rays=900)
    equations = NormalEquations(problem)

    def by_evidence(weight):
        fit = equations.solve(weight)
        score = evidence_score(equations, weight, fit.misfit, fit.model)
        return Trial(weight, fit.misfit / 900, fit.roughness, score)

    if rule == "evidence":
        chosen = run_sweep(by_evidence, trial_weights(equations.natural_weight()), rule).weight
    else:
        chosen = linear_sweep(equations, rule, np.arange(900)).weight

    def error(weight):
        return np.linalg.norm(solve(problem, weight).model - truth)

    assert error(chosen) < 1.35 * min(map(error, np.logspace(-2, 3, 21)))


def test_a_datum_of_zero_weight_has_no_effect():
    problem, _ = crosshole()
    keep = np.arange(400) > 0
    spoiled = replace(problem, data=np.where(keep, problem.data, 1e6))
    np.testing.assert_allclose(
        solve(spoiled.with_weights(1.0 * keep), 1).model,
        solve(problem.with_weights(1.0 * keep), 1).model,
    )


def test_a_zero_uncertainty_is_refused():
    problem, _ = crosshole()
    with pytest.raises(DataError, match="not positive"):
        solve(replace(problem, uncertainty=0 * problem.uncertainty), 1)
