"""Simulation studies. Run with ``-m slow -s`` to see their figures."""

import warnings

import numpy as np
import pytest
from scipy import stats

import pymc_bs as bs
from tests.classical import bs_lives, fit

pytestmark = pytest.mark.slow


def complete(formula, data, **options):
    # Among thousands of samples, the two longest lives of some are nearly tied.
    return fit(formula, data, runout_at=np.inf, **options)


def test_silva_with_ten_lives(size):
    rng, samples, z = np.random.default_rng(1), size(2500, 200), stats.norm.ppf(0.975)
    tables = [complete("t ~ 1", {"t": bs_lives(rng, 0.5, 10)}).summary() for _ in range(samples)]
    (log_beta, log_sd), (alpha, sd) = np.moveaxis([t.to_numpy()[:, :2] for t in tables], 0, -1)
    beta = np.exp(log_beta)
    # Silva's Wald intervals are symmetric on the natural scale.
    covered = np.mean([np.abs(alpha - 0.5) < z * sd, np.abs(beta - 1) < z * beta * log_sd], axis=1)
    found = np.array([alpha.mean(), np.sqrt(np.mean((alpha - 0.5) ** 2)), *covered])
    print("Silva:", found)
    # Both studies have Monte Carlo error; the published one has 5,000 samples.
    error = np.array([0.11, 0.08, 0.36, 0.31]) * np.sqrt(1 / samples + 1 / 5000)
    assert (np.abs(found - [0.4610, 0.1167, 0.8496, 0.8944]) < 3 * error).all()


def test_bastos_with_regression_on_the_precision(size):
    rng, samples, estimates = np.random.default_rng(2), size(200, 50), []
    for _ in range(samples):
        x, z = rng.uniform(size=(2, 100))
        mu, phi = np.exp(2 - x), np.exp(3 + z)
        lives = mu * phi / (phi + 1) * bs_lives(rng, np.sqrt(2 / phi), 100)
        mle = complete(
            "t ~ x", {"t": lives, "x": x, "z": z}, family="bs-mean", formulas={"phi": "z"}
        )
        estimates.append(mle.summary()["estimate"])
    mean, sd = np.mean(estimates, 0), np.std(estimates, 0)
    print("Bastos:", mean, sd)
    error = np.sqrt(1 / samples + 1 / 100)
    assert (np.abs(mean - [1.996, -0.992, 3.051, 1.015]) < 3 * error * sd).all()
    assert (np.abs(sd - [0.040, 0.071, 0.293, 0.492]) < 3 * error * sd / np.sqrt(2)).all()


def test_coverage_of_the_lower_bound_on_b10(size):
    rng, truth, held = np.random.default_rng(3), stats.fatiguelife.ppf(0.1, 0.5), []
    for seed in range(samples := size(500, 60)):
        mle = complete("t ~ 1", {"t": bs_lives(rng, 0.5, 10)})
        cases, parametric = (
            bs.bootstrap(mle, 1000, kind, seed) for kind in ("cases", "parametric")
        )
        methods = [(mle, "wald"), (mle, "profile")]
        methods += [(boot, i) for boot in (cases, parametric) for i in ("percentile", "bca")]
        with warnings.catch_warnings():
            # The study measures what these warnings say: ten lives and 1,000 replicates are few.
            warnings.simplefilter("ignore", bs.SmallSampleWarning)
            warnings.filterwarnings("ignore", ".*too few for this interval", bs.BootstrapWarning)
            bounds = [f.quantile(0.1, bound="lower", interval=i)["lower"][0] for f, i in methods]
        held.append(np.array(bounds) < truth)
    wald, profile, percentile, bca, _, parametric_bca = coverage = np.mean(held, 0)
    print("B10 coverage:", coverage)
    assert wald < profile and percentile < bca
    assert parametric_bca == pytest.approx(0.95, abs=0.03 * np.sqrt(500 / samples))


@pytest.mark.parametrize("scheme", ["fixed", "random"])
def test_goodness_of_fit_keeps_its_size_under_censoring(scheme, size):
    rng, p_values = np.random.default_rng(4), []
    for seed in range(samples := size(300, 40)):
        x = rng.uniform(-0.5, 0.5, 40)
        lives = np.exp(x) * rng.weibull(2, 40)
        limit = 1.1 if scheme == "fixed" else rng.exponential(2.5, 40)
        data = {"t": np.minimum(lives, limit), "e": lives < limit, "x": x}
        mle = fit("t ~ x", data, event="e", runout_at=np.inf, family="weibull")
        p_values.append(bs.goodness_of_fit(mle, 99, random_seed=seed)["p_value"])
    rate = (np.array(p_values) <= 0.05).mean(0)
    print("Size:", scheme, rate)
    np.testing.assert_allclose(rate, 0.05, atol=3 * np.sqrt(0.05 * 0.95 / samples))
    np.testing.assert_allclose(np.mean(p_values, 0), 0.505, atol=3 * 0.29 / np.sqrt(samples))


def test_laplace_errors_match_the_scatter_of_the_estimates(size):
    rng, tables = np.random.default_rng(5), []
    for _ in range(samples := size(150, 25)):
        x = rng.uniform(-1, 1, 200)
        lives = np.exp(x + 2 * np.arcsinh(0.2 * rng.laplace(size=200)))
        data = {"t": np.minimum(lives, 2), "e": lives < 2, "x": x}
        tables.append(fit("t ~ x", data, event="e", family="bs-laplace").summary().to_numpy())
    ratio = np.std(tables, 0)[:, 0] / np.mean(tables, 0)[:, 1]
    print("Laplace, scatter over standard error:", ratio)
    np.testing.assert_allclose(ratio, 1, atol=0.2 * np.sqrt(150 / samples))
