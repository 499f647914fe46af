import numpy as np
import pytest
from arviz_stats.base import array_stats
from scipy import stats

from pymc_bs.diagnostics.bayes._refits import bridge
from pymc_bs.inference._psis import smoothed_weights


@pytest.mark.parametrize(("draws", "efficiency"), [(200, 1.0), (4000, 1.0), (4000, 0.3)])
def test_weights_and_k_are_those_of_arviz(draws, efficiency):
    z = np.random.default_rng(0).standard_normal((6, draws))
    ratios = np.array([0.05, 0.1, 0.2, 0.35, 0.6, 2.0])[:, None] * z**2
    weights, k = smoothed_weights(ratios, efficiency)
    log_weights, expected_k = array_stats.psislw(-ratios, r_eff=efficiency)
    np.testing.assert_allclose(k, expected_k, rtol=1e-8)
    np.testing.assert_allclose(weights, np.exp(log_weights), rtol=1e-7)


def test_ratios_that_hardly_vary_are_harmless():
    tiny = 1e-12 * np.exp(4 * np.random.default_rng(0).standard_normal(1000))
    weights, k = smoothed_weights(np.array([np.zeros(1000), tiny]), 1.0)
    np.testing.assert_allclose(weights, 1e-3, rtol=1e-4)
    assert k.tolist() == [0, 0]


def test_one_overwhelming_draw_is_flagged():
    ratios = np.r_[np.zeros(999), 2000.0][None]
    weights, k = smoothed_weights(ratios, 1.0)
    assert k[0] == np.inf
    assert weights[0, -1] == 1


def test_bridge_finds_a_known_constant_and_its_error():
    # One observation of 3 with unit variance, under a standard normal prior on its mean.
    rng, results = np.random.default_rng(0), []
    for _ in range(200):
        means = rng.normal(1.5, np.sqrt(0.5), 500), rng.standard_normal(1000)
        results.append(bridge(*(stats.norm.logpdf(3, mean) for mean in means)))
    levels, variances = np.transpose(results)
    assert levels.mean() == pytest.approx(stats.norm.logpdf(3, 0, np.sqrt(2)), abs=0.01)
    assert levels.std() == pytest.approx(np.sqrt(variances.mean()), rel=0.15)
