import numpy as np
import pytest
from scipy import signal, stats

from ridgebase.physics import statistics
from ridgebase.physics.truncated_svd import TruncatedSvd


def test_f_test_of_a_slope_matches_its_t_test():
    x = np.arange(20.0)
    y = 0.05 * x + np.random.default_rng(1).standard_normal(20)
    line = stats.linregress(x, y)
    full = np.sum((y - line.intercept - line.slope * x) ** 2)
    assert statistics.f_test(20 * y.var(), 19, full, 18).p_value == pytest.approx(line.pvalue)


def test_critical_values_match_the_tables():
    assert statistics.chi_square_test(18.307, 10).p_value == pytest.approx(0.05, abs=1e-4)
    assert statistics.variance_ratio_test(23.479, 10, 20, 20).p_value == pytest.approx(0.05, 1e-3)
    assert statistics.misfit_limit(20, 3, 20, 0.95) == pytest.approx(20 + 3 * 3.0984, abs=1e-3)


def test_bartlett_matches_scipy():
    rng = np.random.default_rng(2)
    groups = [rng.normal(0, sd, count) for sd, count in [(1, 12), (1.4, 30), (2, 9)]]
    found = statistics.bartlett_test(
        [len(group) * group.var() for group in groups], [len(group) - 1 for group in groups]
    )
    assert (found.statistic, found.p_value) == pytest.approx(tuple(stats.bartlett(*groups)))


def test_robust_weights_cap_the_pull_of_a_blunder():
    residual = np.array([0.5, -2.0, 10.0, -1000.0])
    pull = statistics.robust_weights(residual, scale=1.0) ** 2 * residual
    np.testing.assert_allclose(pull, [0.5, -2, 2.5, -2.5])


@pytest.mark.parametrize("memory", [0.0, 0.5, 0.8])
def test_correlation_length_of_an_autoregression(memory):
    series = signal.lfilter([1], [1, -memory], np.random.default_rng(3).standard_normal(40_000))
    expected = (1 + memory) / (1 - memory)
    assert statistics.correlation_length(series) == pytest.approx(expected, rel=0.12)


def test_truncated_svd_matches_the_pseudo_inverse():
    rng = np.random.default_rng(4)
    kernel = rng.standard_normal((30, 4)) @ rng.standard_normal((4, 6))
    data = rng.standard_normal(30)
    found, inverse = TruncatedSvd(kernel, data).solve(), np.linalg.pinv(kernel, 1e-10)
    assert found.rank == 4
    np.testing.assert_allclose(found.model, inverse @ data)
    np.testing.assert_allclose(found.covariance, inverse @ inverse.T)
    np.testing.assert_allclose(found.resolution, inverse @ kernel)
    np.testing.assert_allclose(found.importance, np.diag(kernel @ inverse))


@pytest.mark.parametrize("errors_known", [False, True])
def test_the_chosen_rank_is_usually_the_number_of_components_present(errors_known):
    rng = np.random.default_rng(5)
    kernel = np.linalg.qr(rng.standard_normal((60, 8)))[0] * np.arange(8, 0, -1)
    clean = kernel[:, :3] @ [2.0, -2.0, 2.0]
    ranks = [
        TruncatedSvd(kernel, clean + rng.standard_normal(60)).choose_rank(errors_known=errors_known)
        for _ in range(200)
    ]
    assert min(ranks) == 3
    assert np.mean(np.equal(ranks, 3)) > 0.87
