from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from helpers.ratios import optional_terms, ratios, select
from ridgebase.physics.ratio_errors import Scatter, estimate_scatter
from ridgebase.physics.ratio_models import azimuthal_terms, fit_empirical, fit_layers

TRUE_SCATTER = Scatter(0.5, 0.4, 0.001)


def test_whitening_inverts_the_covariance_within_each_trace():
    data = ratios(np.random.default_rng(0), 4)
    same = data.trace[:, None] == data.trace
    tilt = np.pi * data.frequency_hz * 0.001
    covariance = 0.25 * np.eye(len(data)) + same * (0.16 + np.outer(tilt, tilt))
    root = TRUE_SCATTER.whiten(data, np.eye(len(data)))
    np.testing.assert_allclose(root @ covariance @ root.T, np.eye(len(data)), atol=1e-12)


def test_the_three_scatters_are_recovered():
    data = ratios(np.random.default_rng(1), 1500, tstar_s=0.002)
    found = estimate_scatter(data, (data.frequency_hz * data.time_s)[:, None])
    assert (found.frequency, found.level, found.tstar_s) == pytest.approx((0.5, 0.4, 0.002), 0.1)


@pytest.mark.parametrize(("traces", "trials"), [(30, 200), (6, 120)])
def test_a_spurious_term_is_added_as_often_as_the_significance_level_says(traces, trials):
    rng = np.random.default_rng(2)
    added = sum(bool(optional_terms(select(ratios(rng, traces), 0.1))) for _ in range(trials))
    assert stats.binomtest(added, trials, 0.1).pvalue > 0.05


def test_the_doubt_in_the_shared_errors_is_the_inverse_of_their_information():
    data = ratios(np.random.default_rng(0), 8)
    design = (data.frequency_hz * data.time_s)[:, None]
    found, tilt = estimate_scatter(data, design), np.pi * data.frequency_hz
    same = data.trace[:, None] == data.trace
    parts = [same * 1.0, same * np.outer(tilt, tilt)]
    shared = found.level**2 * parts[0] + found.tstar_s**2 * parts[1]
    inverse = np.linalg.inv(found.frequency**2 * np.eye(len(data)) + shared)
    free = inverse - inverse @ design @ design.T @ inverse / (design.T @ inverse @ design)
    information = [[np.trace(free @ a @ free @ b) / 2 for a in parts] for b in parts]
    np.testing.assert_allclose(found.doubt, np.linalg.inv(information), rtol=1e-4)


@pytest.mark.parametrize(
    "terms", [{"a3": -3.2}, {"a2": 0.01}, {"n": -0.4}, {"a1": -1.9, "a3": -3.2}]
)
def test_terms_of_the_published_size_are_found(terms):
    fit = select(ratios(np.random.default_rng(3), 150, **terms), 0.01)
    assert optional_terms(fit) == set(terms)
    for name, value in {"q0_inverse": 1 / 30, **terms}.items():
        assert abs(fit[name].value - value) < 3 * fit[name].uncertainty


def test_an_even_harmonic_of_azimuth_is_found_and_no_other():
    rng = np.random.default_rng(4)
    data = ratios(rng, 120)
    azimuth = rng.uniform(0, 360, 120)[data.trace]
    extra = np.pi * data.frequency_hz * data.time_s * 0.004 * np.cos(np.radians(2 * azimuth))
    data = replace(data, loss=data.loss + extra)
    fit = fit_empirical(data, TRUE_SCATTER, 50.0, candidates=())
    terms = {t.name: t for t in azimuthal_terms(data, TRUE_SCATTER, fit.design, azimuth, 0.05)}
    assert {name for name, term in terms.items() if term.selected} == {"cos2", "sin2"}
    assert terms["cos2"].value == pytest.approx(0.004, abs=3 * terms["cos2"].uncertainty)
    assert not azimuthal_terms(data, TRUE_SCATTER, fit.design, 0 * azimuth, 0.05)


@pytest.mark.parametrize("loss_per_s", [0.0, 1.5])
def test_layered_q_and_loss_lie_within_their_errors(loss_per_s):
    rng = np.random.default_rng(5)
    truth, scores, with_loss = np.array([1 / 20, 1 / 35, 1 / 50]), [], []
    for _ in range(100):
        data = ratios(rng, 60)
        times = np.diff(np.minimum(data.time_s[:, None], [0, 0.25, 0.45, 1]), axis=1)
        loss = np.pi * data.frequency_hz * (times @ truth - data.time_s / 30)
        data = replace(data, loss=data.loss + loss + loss_per_s * data.time_s)
        fit = fit_layers(data, TRUE_SCATTER, times)
        scores.append((fit.inverse_q - truth) / fit.inverse_q_uncertainty)
        with_loss.append(fit.loss_per_s is not None)
        if fit.loss_per_s is not None and loss_per_s:
            assert np.all(np.abs(fit.loss_per_s - loss_per_s) < 4.5 * fit.loss_uncertainty_per_s)
    assert np.mean(np.abs(scores) < 2) > 0.9
    assert 0.6 < np.std(scores) < 1.25
    assert np.mean(with_loss) == pytest.approx(1 if loss_per_s else 0.05, abs=0.07)
