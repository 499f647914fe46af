"""Fixed coefficients and offsets, against least squares."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pymc_bs as bs

RNG = np.random.default_rng(1)
DATA = pd.DataFrame({"s": RNG.uniform(80, 200, 30), "x": RNG.standard_normal(30)})
DATA["t"] = np.exp(28 - 3 * np.log(DATA.s) + 0.2 * DATA.x + 0.3 * RNG.standard_normal(30))
REST = np.log(DATA.t) + 3 * np.log(DATA.s)
LINE = stats.linregress(DATA.x, REST)
WAYS = [("log(s) + x", {"log(s)": -3}), ("x + offset(-3 * log(s))", {})]


def model(right, fixed, **options):
    return bs.LifetimeModel(f"t ~ {right}", DATA, family="lognormal", fixed=fixed, **options)


@pytest.mark.parametrize(("right", "fixed"), WAYS)
def test_a_known_slope(right, fixed, tmp_path):
    mle = bs.fit_ml(model(right, fixed))
    np.testing.assert_allclose(mle.summary().estimate[:2], [LINE.intercept, LINE.slope])
    fit = bs.sample(mle.model, random_seed=1, progressbar=False)
    for saved in (mle, fit, bs.bootstrap(mle, 200, "parametric", 1)):
        saved.save(tmp_path / saved.method)
        loaded = bs.load(tmp_path / saved.method)
        median = loaded.quantile(0.5, {"s": 100, "x": 0}).estimate[0]
        assert median == pytest.approx(np.exp(LINE.intercept) / 100**3, rel=0.01)
        strength = loaded.stress_at_life(median / 2, 0.5, {"x": 0}, stress="s").estimate[0]
        assert strength == pytest.approx(100 * 2 ** (1 / 3))
    assert fit.summary().sd["x"] == pytest.approx(LINE.stderr, rel=0.1)
    assert bs.loo(fit).elpd == pytest.approx(mle.loglik - 3, abs=1)


@pytest.mark.parametrize(("right", "fixed"), WAYS)
def test_the_diagnostics_are_those_of_the_shifted_lives(right, fixed):
    ours = bs.fit_ml(model(right, fixed))
    shifted = bs.fit_ml(bs.LifetimeModel("t ~ x", DATA.assign(t=np.exp(REST)), family="lognormal"))
    for check in (bs.outlier_test, bs.case_deletion, bs.leverage, bs.residuals):
        np.testing.assert_allclose(check(ours), check(shifted), rtol=1e-5, atol=1e-8)
    free = bs.fit_ml(model("log(s) + x", {}))
    assert bs.likelihood_ratio_test(ours, free).df == 1
    ranking = bs.rank_families(ours.model, ["lognormal", "bs"], method="ml")
    assert ranking.table.parameters.tolist() == [3, 3]


def test_a_whole_curve_can_be_fixed():
    held = model("log(s)", {"log(s)": -3, "Intercept": 28})
    sigma = np.sqrt(np.mean((REST - 28) ** 2))
    assert bs.fit_ml(held).summary().estimate.to_dict() == {"sigma": pytest.approx(sigma)}
    fit = bs.sample(held, random_seed=1, progressbar=False)
    assert fit.summary().estimate["sigma"] == pytest.approx(sigma, rel=0.04)
    assert held.describe_priors().source.to_dict() == {
        "Intercept": "fixed",
        "log(s)": "fixed",
        "sigma": "default",
    }


def test_a_coefficient_of_a_shape_can_be_fixed():
    fit = bs.fit_ml(model("log(s)", {"sigma:x": 0.5}, formulas={"sigma": "x"}))
    slope, _ = np.polyfit(np.log(DATA.s), np.log(DATA.t), 1, w=np.exp(-0.5 * DATA.x))
    assert fit.summary().estimate["log(s)"] == pytest.approx(slope)


@pytest.mark.parametrize(
    ("right", "fixed", "words"),
    [
        ("log(s)", {"log(z)": -3}, r"Did you mean 'log\(s\)'"),
        ("log(s)", {"log(s)": np.nan}, "a number"),
        ("x:offset(s)", {}, "by itself"),
        ("1", {"Intercept": 1, "sigma": 1}, "nothing to estimate"),
    ],
)
def test_refused(right, fixed, words):
    with pytest.raises(bs.ModelError, match=words):
        model(right, fixed)
