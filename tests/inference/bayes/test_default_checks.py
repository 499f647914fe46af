"""The defaults with few failures, and what is said when one of them decides."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import pymc_bs as bs
from pymc_bs.inference._staircase import strength_bound
from pymc_bs.model import regression_of


def problems_of(model):
    with pytest.warns(bs.LifetimeWarning):
        fit = bs.sample(model, random_seed=1, progressbar=False)
    return " ".join(str(one) for one in fit.problems if isinstance(one, bs.PriorWarning))


def test_the_shape_from_few_failures_among_many_has_its_exact_law():
    lives = np.array([120.0, 310, 480, 650, 700, 930])
    data = {"t": [*lives, 1000], "failed": [1] * 6 + [0], "n": [1] * 6 + [9994]}
    model = bs.LifetimeModel("t ~ 1", data, family="weibull", event="failed", weights="n")
    assert "one failure imagined" in model.describe_priors().prior["Intercept"]
    fit = bs.sample(model, random_seed=1, progressbar=False)
    # With so small a share failed, the shape times this sum is a gamma pivot.
    exact = stats.gamma(6, scale=1 / np.log(1000 / lives).sum())
    row = fit.summary(0.9).loc["alpha"]
    assert exact.cdf(row[["lower", "estimate", "upper"]].astype(float)) == pytest.approx(
        [0.05, 0.5, 0.95], abs=0.04
    )


def test_a_line_imagines_the_same_written_either_way_and_a_stated_level_nothing():
    data = {
        "s": [280, 300, 300, 320, 320, 320],
        "t": [10, 10, 9, 10, 4, 7],
        "n": [9, 8, 1, 7, 1, 1],
    }
    data["failed"] = np.less(data["t"], 10)

    def imagined(formula, **options):
        model = bs.LifetimeModel(formula, data, event="failed", weights="n", **options)
        return regression_of(model, "A test").imagined

    weights = imagined("t ~ log(s)").weights
    assert weights.sum() == pytest.approx(1)
    assert not weights[data["failed"]].any()
    np.testing.assert_allclose(imagined("t ~ 1", stress="s").weights, weights, atol=1e-6)
    assert imagined("t ~ log(s)", priors={"Intercept": bs.Prior.between(0, 90)}) is None


def test_three_specimens_get_one_prior_on_their_scatter_however_the_line_is_written():
    data = {"s": [260, 300, 340], "t": [1e5 * (s / 300) ** -8 for s in (260, 300.5, 340)]}
    models = bs.LifetimeModel("t ~ log(s)", data), bs.LifetimeModel("t ~ 1", data, stress="s")
    formula, curve = (regression_of(model, "A test").scales.log_spread for model in models)
    assert formula < -2
    assert curve == pytest.approx(formula, abs=0.1)


@pytest.mark.parametrize(
    ("formula", "options"),
    [
        ("t ~ log(s)", {"priors": {"log(s)": bs.Prior.between(-21, -19)}}),
        ("t ~ log(s)", {"fixed": {"log(s)": -20}}),
        ("t ~ 1", {"stress": "s", "fixed": {"k": 20}}),
        ("t ~ log(s)", {"known": bs.Known("quantile", 0.5, {"s": 300}, between=(2e3, 4e3))}),
    ],
)
def test_no_failure_is_imagined_where_a_told_slope_may_rule_it_out(formula, options):
    data = {"s": [400] * 4 + [300], "t": [6, 8, 9, 10, 10], "n": [1, 1, 1, 5, 10]}
    data["failed"] = np.less(data["t"], 10)
    model = bs.LifetimeModel(formula, data, event="failed", weights="n", **options)
    weights = regression_of(model, "A test").imagined.weights
    assert weights.nonzero()[0].tolist() == [3]


def test_a_prior_of_the_wrong_sign_is_said_to_contradict_the_tests():
    stress = np.repeat([260.0, 300, 340], 2)
    data = {"s": stress, "t": 2e5 * (stress / 300) ** -8 * np.exp([0.3, -0.3] * 3)}

    def fitted(low, high):
        model = bs.LifetimeModel("t ~ log(s)", data, priors={"log(s)": bs.Prior.between(low, high)})
        return bs.sample(model, random_seed=1, progressbar=False)

    with pytest.warns(bs.PriorConflictWarning, match=r"where they point to -(8|7\.9)"):
        fitted(6, 10)
    assert fitted(-7, -6).problems == []


def test_outcomes_that_happen_not_to_overlap_do_not_overrule_the_scatter_of_a_limit():
    stress = np.array([235.0, 245, 255, 265, 280, 300, 340, 360])
    lives = 2e5 * (stress / 300) ** -8 * np.exp(0.3 * np.random.default_rng(8).normal(size=8))
    data = {"s": stress, "t": np.where(stress > 250, lives, 1e7), "failed": stress > 250}
    model = bs.LifetimeModel("t ~ 1", data, event="failed", stress="s", curve="woehler")
    assert bs.sample(model, random_seed=1, progressbar=False).problems == []


def test_a_slope_that_the_tests_only_bound_is_said_to_be_the_priors():
    # The truth is 5, the posterior about 0.6, and any steeper slope fits as well.
    x = np.resize([0.0, 0.1, 0.2, 0.3], 100)
    y = 5 * x + 0.05 * np.random.default_rng(0).standard_normal(100)
    stop = np.sort(y)[6]
    data = {"t": np.exp(np.minimum(y, stop)), "failed": y < stop, "x": x}
    text = problems_of(bs.LifetimeModel("t ~ x", data, event="failed", family="lognormal"))
    assert "No unit failed at x above 0, so the default prior decides" in text
    assert "'x'" in text


@pytest.mark.heavy
def test_a_prior_that_holds_a_parameter_far_from_the_likelihood_says_where_that_is():
    scores = stats.norm.ppf(np.arange(0.5, 8) / 8)
    logs = np.concatenate([np.exp(-3 + 1.5 * step) * scores for step in range(-2, 3)])
    data = {"t": np.exp(5 + logs), "lot": np.repeat(list("abcde"), 8)}
    model = bs.LifetimeModel("t ~ 1", data, family="lognormal", formulas={"sigma": "(1 | lot)"})
    assert re.search(r"sd\(1\|lot\) = 1\.\d+ where they point to 2\.", problems_of(model))

    # About half fail at both stresses, so the limit scatters far more than is usual.
    stress, failed = np.repeat([270.0, 330], 32), np.resize([True, False], 64)
    failed[33] = True
    lives = 1e5 * (stress / 300) ** -8 * np.exp(0.3 * np.tile(scores, 8))
    data = {"t": np.where(failed, lives, 1e7), "s": stress, "failed": failed}
    model = bs.LifetimeModel("t ~ 1", data, event="failed", stress="s", curve="woehler")
    assert re.search(r"limit_scatter = [\d.]+ where they point to", problems_of(model))


@pytest.fixture(scope="module")
def stairs():
    rng, stress, failed = np.random.default_rng(5), [300.0], []
    for _ in range(15):
        failed.append(stress[-1] > 300 * np.exp(0.1 * rng.standard_normal()))
        stress.append(stress[-1] + (-10 if failed[-1] else 10))
    levels = np.array(stress[:-1])
    lives = np.where(
        failed, 1e6 * (levels / 300) ** -8 * np.exp(0.4 * rng.standard_normal(15)), 1e7
    )
    data = pd.DataFrame({"t": lives, "failed": failed, "s": levels})
    return bs.LifetimeModel("t ~ 1", data, event="failed", stress="s", curve="woehler")


def test_a_staircase_gives_the_bound_that_its_outcomes_alone_support(stairs):
    data, bound = stairs.data, strength_bound(regression_of(stairs, "A test"), "s", 0.1, 0.95)

    def deviance(strength):
        def at(sd):
            chance = stats.norm.cdf(stats.norm.ppf(0.1) + np.log(data.s / strength) / sd)
            return -2 * stats.bernoulli.logpmf(data.failed, chance).sum()

        return optimize.minimize_scalar(at, bounds=(0.005, 2)).fun

    least = optimize.minimize_scalar(deviance, bounds=(250, 295)).fun
    assert deviance(bound) - least == pytest.approx(stats.chi2.ppf(0.9, 1), abs=0.01)
    assert f"alone support {bound:.4g}" in problems_of(stairs)
