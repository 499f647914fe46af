import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, stats

import pymc_bs as bs
from tests.classical import (
    biaxial,
    bs_lives,
    fit,
    laminate,
    mixed_data,
    mixed_fit,
    turbine,
)


def test_right_censored_residuals_follow_their_formulas():
    data, mle = bs.datasets.load("laminate_panel"), laminate()
    intercept, slope, alpha = mle.summary()["estimate"]
    e = np.log(data["kilocycles"]) - intercept - slope * np.log(data["stress_mpa"])
    z, d = 2 / alpha * np.sinh(e / 2), data["failed"]
    log_r = stats.norm.logsf(z)
    m = d + log_r
    expected = {
        "cox-snell": -log_r,
        "martingale": m,
        "martingale-type": np.sign(m) * np.sqrt(-2 * (m + d * np.log(d - m))),
        "deviance": np.sign(e)
        * np.sqrt(np.where(d, z**2 - 2 * np.log(np.cosh(e / 2)), -2 * log_r)),
    }
    for kind, values in expected.items():
        np.testing.assert_allclose(bs.residuals(mle, kind), values, atol=1e-9)
    for kind in ("martingale-type", "deviance"):
        scaled = expected[kind] / np.sqrt(1 - bs.leverage(mle))
        np.testing.assert_allclose(bs.residuals(mle, kind, standardized=True), scaled, atol=1e-9)
    quantile = bs.residuals(mle, random_seed=1)
    np.testing.assert_allclose(quantile[d == 1], z[d == 1], atol=1e-9)
    assert (quantile[d == 0] > z[d == 0]).all()
    assert quantile.equals(bs.residuals(mle, random_seed=1))


def test_weibull_deviance_is_the_martingale_type_with_the_other_sign():
    mle = biaxial("weibull")
    np.testing.assert_allclose(bs.residuals(mle, "deviance"), -bs.residuals(mle, "martingale-type"))


def test_cox_snell_allows_for_entry_and_intervals():
    data, mle = mixed_data(), mixed_fit()
    theta, found = mle.summary()["estimate"].to_numpy(), bs.residuals(mle, "cox-snell")
    for index, row in data[:12].iterrows():
        law = stats.fatiguelife(
            np.exp(theta[2]) * row.x ** theta[3], 0, np.exp(theta[0]) * row.x ** theta[1]
        )
        expected, end = law.logsf(row.entry) - law.logsf([row.lower, row.upper])
        if row.lower < row.upper < np.inf:
            mean = integrate.quad(lambda h: h * np.exp(-h), expected, end)[0]
            expected = mean / (np.exp(-expected) - np.exp(-end))
        assert found[index] == pytest.approx(expected)
    with pytest.raises(bs.FitError, match="late entry"):
        bs.residuals(mle, "deviance")


def test_the_deviance_of_an_interval_is_against_its_best_scale():
    mle = turbine("weibull")
    intercept, shape = mle.summary()["estimate"]

    def loss(log_scale):
        return -np.log(np.diff(stats.weibull_min.cdf([186, 606], shape, 0, np.exp(log_scale)))[0])

    best = optimize.minimize_scalar(loss, (5, 7)).fun
    assert bs.residuals(mle, "deviance")[1] == pytest.approx(-np.sqrt(2 * (loss(intercept) - best)))


def test_a_residual_far_in_a_tail_is_finite():
    mle = fit("t ~ 1", {"t": np.exp([-50, 0, 1, 49])}, family="lognormal", fixed={"sigma": 1})
    np.testing.assert_allclose(bs.residuals(mle), [-50, 0, 1, 49], atol=1e-8)


def test_quantile_residuals_of_censored_lives_are_normal():
    lives = bs_lives(np.random.default_rng(1), 0.8, 2000)
    data = {
        "t": np.minimum(np.floor(2 * lives) / 2, 1.5),
        "u": np.where(lives > 1.5, np.inf, np.ceil(2 * lives) / 2),
    }
    found = bs.residuals(fit("t ~ 1", data, upper="u"), random_seed=2)
    assert stats.kstest(found, "norm").pvalue > 0.05


def test_a_lognormal_envelope_is_that_of_standardised_normal_samples():
    mle = fit("hours ~ 1", bs.datasets.load("mccool_bearings"), family="lognormal")
    table = bs.residual_envelope(mle, n=4000, prob=0.9, random_seed=1)
    samples = np.sort(stats.zscore(np.random.default_rng(2).normal(size=(40_000, 10)), axis=1))
    expected = np.quantile(samples, [0.5, 0.05, 0.95], axis=0).T
    np.testing.assert_allclose(table[["expected", "lower", "upper"]], expected, atol=0.05)
    assert table["residual"].equals(bs.residuals(mle).sort_values().rename("residual"))


def outside(table):
    return ((table["residual"] < table["lower"]) | (table["residual"] > table["upper"])).mean()


@pytest.mark.parametrize("kind", ["quantile", "martingale-type"])
def test_an_envelope_tells_the_right_family_from_a_wrong_one(kind):
    lives = np.random.default_rng(4).weibull(2, 300)
    data = {"t": np.minimum(lives, 1.2), "e": lives < 1.2}
    right, wrong = (
        bs.residual_envelope(fit("t ~ 1", data, event="e", family=f), kind, 99, random_seed=1)
        for f in ("weibull", "frechet")
    )
    assert outside(right) < 0.15 < 0.4 < outside(wrong)


def test_an_envelope_has_a_row_for_each_unit():
    table = bs.residual_envelope(turbine("weibull"), n=40, random_seed=1)
    counts = table.index.value_counts().sort_index()
    assert counts.tolist() == bs.datasets.load("turbine_part_cracks")["count"].tolist()


def test_goodness_of_fit_of_a_lognormal_is_the_test_of_normality():
    lives = bs.datasets.load("repair_times")["hours"]
    y, n = np.log(lives.to_numpy()), len(lives)
    table = bs.goodness_of_fit(fit("t ~ 1", {"t": lives}, family="lognormal"), 4999, random_seed=1)
    assert table.loc["KS", "statistic"] == pytest.approx(stats.kstest(stats.zscore(y), "norm")[0])
    for name, statistic, factor in [
        ("W*", "cvm", 1 + 0.5 / n),
        ("A*", "ad", 1 + 0.75 / n + 2.25 / n**2),
    ]:
        other = stats.goodness_of_fit(stats.norm, y, statistic=statistic, rng=2)
        assert table.loc[name, "statistic"] == pytest.approx(factor * other.statistic)
        assert table.loc[name, "p_value"] == pytest.approx(other.pvalue, abs=0.03)


def test_goodness_of_fit_sees_a_wrong_family_through_censoring():
    lives = np.random.default_rng(4).weibull(2, 300)
    data = {"t": np.minimum(lives, 1.0), "e": lives < 1.0}
    right, wrong = (
        bs.goodness_of_fit(fit("t ~ 1", data, event="e", family=f), 199, random_seed=1)["p_value"]
        for f in ("weibull", "frechet")
    )
    assert (right > 0.05).all() and (wrong == 1 / 200).all()


def test_wrong_arguments_are_named():
    with pytest.raises(ValueError, match="'cox-snell'"):
        bs.residuals(biaxial(), "pearson")
    with pytest.raises(ValueError, match="standardized"):
        bs.residuals(biaxial(), standardized=True)
    with pytest.raises(ValueError, match="at least 39"):
        bs.residual_envelope(biaxial(), n=10)


def test_a_posterior_has_residuals_an_envelope_and_a_place_in_the_table():
    mle = laminate()
    posterior = bs.sample(mle.model, 500, cores=1, random_seed=1)
    for kind in ("quantile", "martingale-type", "deviance"):
        found, near = (bs.residuals(f, kind, random_seed=1) for f in (posterior, mle))
        np.testing.assert_allclose(found, near, atol=0.08)
    assert outside(bs.residual_envelope(posterior, random_seed=1)) < 0.05
    table = bs.compare_estimates(posterior, mle).xs("posterior", level="method")
    pd.testing.assert_frame_equal(table, posterior.summary().iloc[:, :4], check_names=False)
    pd.testing.assert_frame_equal(
        *(bs.goodness_of_fit(f, 19, random_seed=1) for f in (posterior, mle))
    )
    with pytest.raises(bs.FitError, match="fit_ml"):
        bs.leverage(posterior)


@pytest.mark.slow
def test_posterior_residuals_take_out_the_group_effects():
    data = bs.datasets.load("kevlar_vessels")
    model = bs.LifetimeModel("hours ~ log(stress_mpa) + (1 | spool)", data, event="failed")
    posterior = bs.sample(model, cores=1, random_seed=1)
    assert bs.residuals(posterior, random_seed=1).groupby(data["spool"]).mean().abs().max() < 0.5
    assert len(bs.residual_envelope(posterior, random_seed=1)) == len(data)
    with pytest.raises(bs.FitError, match="group terms"):
        bs.goodness_of_fit(posterior)
