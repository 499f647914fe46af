"""Predictions against SciPy, draw by draw."""

import numpy as np
import pytest
from scipy import special, stats

import pymc_bs as bs
from tests.simulate import bs_lives

AT = {"stress_mpa": [300]}


@pytest.fixture(scope="module")
def draws(laminate_fit):
    posterior = laminate_fit.idata.posterior
    return [
        posterior[name].to_numpy().ravel() for name in ("Intercept", "log(stress_mpa)", "alpha")
    ]


@pytest.fixture(scope="module")
def law(draws):
    return stats.fatiguelife(draws[2], scale=np.exp(draws[0] + draws[1] * np.log(300)))


def agrees(table, values):
    expected = np.quantile(values, [0.5, 0.025, 0.975])
    np.testing.assert_allclose(table[["estimate", "lower", "upper"]].iloc[0], expected, rtol=1e-5)


def test_each_prediction(laminate_fit, law):
    agrees(laminate_fit.quantile(0.1, AT), law.ppf(0.1))
    agrees(laminate_fit.survival(2000, AT), law.sf(2000))
    agrees(laminate_fit.hazard(2000, AT), law.pdf(2000) / law.sf(2000))
    agrees(laminate_fit.mean_life(AT), law.mean())
    agrees(laminate_fit.remaining_life(3000, 0.2, AT), law.isf(0.8 * law.sf(3000)) - 3000)


def test_stress_at_life(laminate_fit, draws):
    offset = 2 * np.arcsinh(draws[2] * special.ndtri(0.1) / 2)
    agrees(
        laminate_fit.stress_at_life(500, 0.1), np.exp((np.log(500) - draws[0] - offset) / draws[1])
    )
    with pytest.warns(bs.ExtrapolationWarning):
        far = laminate_fit.stress_at_life(1e9, 0.1)
    agrees(far, np.exp((np.log(1e9) - draws[0] - offset) / draws[1]))


def test_one_sided_bounds(laminate_fit, law):
    life = laminate_fit.quantile(0.1, AT, bound="lower").iloc[0]
    assert (life.lower, life.upper) == (pytest.approx(np.quantile(law.ppf(0.1), 0.05)), np.inf)
    share = laminate_fit.survival(2000, AT, 0.9, "lower").iloc[0]
    assert (share.lower, share.upper) == (pytest.approx(np.quantile(law.sf(2000), 0.1)), 1)
    assert laminate_fit.quantile(0.1, AT, bound="upper").lower[0] == 0


def test_predictive_quantile_is_not_the_bound(laminate_fit, law):
    lives = laminate_fit.predictive_quantile([0.01, 0.9], AT).estimate
    assert [law.cdf(life).mean() for life in lives] == pytest.approx([0.01, 0.9], rel=1e-8)
    bound = laminate_fit.quantile(0.01, AT, bound="lower").iloc[0]
    assert bound.lower < lives[0] < bound.estimate


def test_predictive_draws_follow_the_predictive_law(laminate_fit, law):
    lives = bs.posterior_predictive(laminate_fit, AT, random_seed=1).predictions["kilocycles"]
    assert stats.kstest(law.cdf(lives.to_numpy().ravel()), "uniform").pvalue > 0.01


def test_layout(laminate_fit):
    table = laminate_fit.quantile([0.1, 0.5], {"stress_mpa": [340, 280]})
    assert list(table) == ["stress_mpa", "p", "estimate", "lower", "upper"]
    assert table.iloc[:, :2].to_numpy().tolist() == [[340, 0.1], [340, 0.5], [280, 0.1], [280, 0.5]]
    assert table.estimate.is_monotonic_increasing
    assert laminate_fit.quantile(0.1).stress_mpa.tolist() == [270, 280, 300, 340, 380]
    assert laminate_fit.survival(0, AT).lower[0] == 1


def test_extrapolation_warns(laminate_fit):
    with pytest.warns(bs.ExtrapolationWarning, match="200 in row 2.*270 to 380"):
        laminate_fit.quantile(0.1, {"stress_mpa": [300, 200]})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda fit: fit.quantile(10, AT), "between 0 and 1"),
        (lambda fit: fit.quantile(0.1, AT, prob=95), "such as 0.95"),
        (lambda fit: fit.quantile(0.1, AT, bound="left"), "'lower'"),
        (lambda fit: fit.quantile(0.1, {"stress": [300]}), "must give 'stress_mpa'"),
        (lambda fit: fit.quantile(0.1, {"stress_mpa": [300, None]}), "missing in row 2"),
        (lambda fit: fit.quantile(0.1, AT, group="new"), "no group term"),
        (lambda fit: fit.quantile(0.1, AT, interval="bca"), "equal-tailed"),
        (lambda fit: fit.survival(-1, AT), "zero or more"),
    ],
)
def test_bad_questions(laminate_fit, call, message):
    with pytest.raises(ValueError, match=message):
        call(laminate_fit)


def test_unseen_levels_and_curves_that_turn():
    rng = np.random.default_rng(1)
    x, alloy = rng.uniform(1, 5, 80), np.resize(["A", "B"], 80)
    data = {"t": bs_lives(rng, 0.2, np.exp((x - 3) ** 2)), "x": x, "alloy": alloy}
    fit = bs.sample(
        bs.LifetimeModel("t ~ x + I(x**2) + alloy", data), random_seed=1, progressbar=False
    )
    with pytest.raises(bs.DataError, match="'alloy' has a level that the fit never saw"):
        fit.quantile(0.1, {"x": 2, "alloy": "C"})
    with pytest.raises(bs.FitError, match="steadily"):
        fit.stress_at_life(5, 0.5)


def test_a_mean_that_does_not_exist_says_so():
    data = bs.datasets.load("biaxial")
    model = bs.LifetimeModel("cycles ~ log(work)", data, family="bs-t", fixed={"nu": 2})
    fit = bs.sample(model, random_seed=1, progressbar=False)
    assert "nu" not in fit.summary().index
    with pytest.warns(bs.MomentWarning):
        assert fit.mean_life({"work": 20}).estimate[0] == np.inf
