import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import pymc_bs as bs
from pymc_bs.families._registry import FAMILIES
from pymc_bs.lives._row_law import RowLaw
from tests.classical import (
    aluminum,
    biaxial,
    bs_lives,
    curvature,
    fit,
    highest,
    laminate,
    mixed_data,
    mixed_fit,
    mixed_loglik,
    turbine,
)
from tests.levels import usual_levels

Z = stats.norm.ppf(0.975)


def test_every_kind_of_row_agrees_with_scipy():
    data, mle = mixed_data(), mixed_fit()
    theta, loglik = highest(lambda theta: mixed_loglik(theta, data), [4, -1, -1, 0.5])
    np.testing.assert_allclose(mle.summary()["estimate"], theta, atol=1e-6)
    assert mle.loglik == pytest.approx(loglik, abs=1e-9)
    covariance = np.linalg.inv(-curvature(lambda theta: mixed_loglik(theta, data), theta))
    np.testing.assert_allclose(mle.covariance, covariance, rtol=1e-4)


def test_counts_are_repeated_rows():
    data = mixed_data()
    counted = mixed_fit()
    repeated = mixed_fit(data.loc[data.index.repeat(data["count"])].assign(count=1))
    pd.testing.assert_frame_equal(counted.summary(), repeated.summary(), rtol=1e-7)
    assert counted.bic == pytest.approx(repeated.bic)


def test_a_row_with_no_units_plays_no_part():
    data = bs.datasets.load("biaxial").assign(count=1).astype(float)
    data.loc[46] = {"work": 50.0, "cycles": 1e200, "count": 0}
    mle = fit("cycles ~ log(work)", data, weights="count", family="weibull")
    pd.testing.assert_frame_equal(mle.summary(), biaxial("weibull").summary(), rtol=1e-7)


def test_criteria_count_units():
    mle, deviance = turbine(), 2 * 315.89928
    expected = [4, 4 + 12 / 164, 2 * np.log(167), 4 * np.log(np.log(167))]
    found = np.array([mle.aic, mle.aicc, mle.bic, mle.hqic])
    np.testing.assert_allclose(found - deviance, expected, atol=1e-4)


HARD = ("wll", "nwx", "beta-frechet", "beta-generalized-exponential")


@pytest.mark.parametrize(
    "family", [pytest.param(f, marks=pytest.mark.slow if f in HARD else ()) for f in FAMILIES]
)
def test_every_family_recovers_its_parameters_under_censoring(family):
    record, rng, n = FAMILIES[family], np.random.default_rng(1), 600
    logs = usual_levels(record.life, 3.0, np.log(0.5), nu=np.log(4))
    x = rng.uniform(-1, 1, n)
    lives = RowLaw(record.life, [logs[0] - x, *logs[1:]]).draw(np.zeros(n), rng, n)
    shapes = dict(zip(record.law.shapes, np.exp(logs[1:]), strict=True))
    fixed = {name: shapes.pop(name) for name in record.others if family in (*HARD, "bs-power")}
    data = {"t": np.minimum(lives, 50), "failed": lives < 50, "x": x}
    table = fit("t ~ x", data, event="failed", family=family, fixed=fixed).summary(0.999)
    truth = np.array([logs[0], -1.0, *shapes.values()])
    assert ((table["lower"] < truth) & (truth < table["upper"])).all()
    assert table.loc["x", "sd"] < 0.06


@pytest.mark.parametrize("family", ["bs", "bs-laplace", "bs-power", "weibull"])
@pytest.mark.parametrize(("factor", "shift"), [(1e-6, 0.0), (1e9, 0.0), (1.0, 1e6)])
def test_units_change_nothing_else(family, factor, shift):
    data = bs.datasets.load("biaxial")
    x, failed = np.log(data["work"]), data["cycles"] < 3000
    first, second = (
        fit("t ~ x", {"t": data["cycles"] * f, "x": x + s, "e": failed}, event="e", family=family)
        for f, s in ((1.0, 0.0), (factor, shift))
    )
    pd.testing.assert_frame_equal(first.summary()[1:], second.summary()[1:], rtol=1e-6)
    assert second.loglik == pytest.approx(first.loglik - failed.sum() * np.log(factor), abs=1e-6)
    for interval in ("wald", "profile"):
        before = first.quantile(0.1, {"x": 3.5}, interval=interval).iloc[0, -3:]
        after = second.quantile(0.1, {"x": 3.5 + shift}, interval=interval).iloc[0, -3:]
        np.testing.assert_allclose(after, factor * before, rtol=1e-5)


def test_lognormal_intervals_have_their_closed_forms():
    y = np.log(bs.datasets.load("mccool_bearings")["hours"].to_numpy())
    mle, n, sd = fit("t ~ 1", {"t": np.exp(y)}, family="lognormal"), len(y), y.std()
    ends = np.array([-1, 1])
    wald, profile = (mle.summary(interval=i)[["lower", "upper"]] for i in ("wald", "profile"))
    np.testing.assert_allclose(wald.loc["sigma"], sd * np.exp(ends * Z / np.sqrt(2 * n)))
    half = sd * np.sqrt(np.expm1(Z**2 / n))
    np.testing.assert_allclose(profile.loc["Intercept"], y.mean() + ends * half, atol=1e-7)
    for end in profile.loc["sigma"]:
        assert n * ((sd / end) ** 2 - 1 + 2 * np.log(end / sd)) == pytest.approx(Z**2, abs=1e-5)
    z = stats.norm.ppf(0.1)
    error = sd * np.sqrt((1 + z**2 / 2) / n)
    with pytest.warns(bs.SmallSampleWarning):
        bound = mle.quantile(0.1, prob=0.9, bound="lower").iloc[0]
    assert bound["lower"] == pytest.approx(np.exp(y.mean() + z * sd + z * error), rel=1e-7)
    assert bound["upper"] == np.inf


def test_the_profile_bound_of_a_life_is_where_scipy_finds_the_likelihood_ratio():
    data, mle = bs.datasets.load("laminate_panel"), laminate()
    x, t, failed = np.log(data["stress_mpa"] / 300), data["kilocycles"], data["failed"] == 1

    def loglik(theta, b10):
        alpha = np.exp(theta[1])
        scale = b10 / stats.fatiguelife.ppf(0.1, alpha) * np.exp(theta[0] * x.to_numpy())
        terms = (
            stats.fatiguelife.logpdf(t, alpha, 0, scale),
            stats.fatiguelife.logsf(t, alpha, 0, scale),
        )
        return np.where(failed, *terms).sum()

    row = mle.quantile(0.1, {"stress_mpa": 300}, interval="profile").iloc[0]
    for end in row[["lower", "upper"]]:
        best = highest(lambda theta, end=end: loglik(theta, end), [-16, -0.6])[1]
        assert 2 * (mle.loglik - best) == pytest.approx(Z**2, abs=1e-5)


@pytest.mark.parametrize("seed", range(4))
def test_profile_bounds_under_heavy_censoring(seed):
    lives = bs_lives(np.random.default_rng(seed), 0.5, 30)
    t, failed = np.minimum(lives, 0.8), lives < 0.8
    mle = fit("t ~ 1", {"t": t, "e": failed}, event="e")
    alpha = np.exp(np.linspace(-4, 9, 6000))[:, None]

    def statistic(life, p):
        scale = life / np.exp(2 * np.arcsinh(alpha * stats.norm.ppf(p) / 2))
        half = np.log(t / scale) / 2
        z = 2 * np.sinh(half) / alpha
        density = stats.norm.logpdf(z) + np.log(np.cosh(half) / (alpha * t))
        return 2 * (mle.loglik - np.where(failed, density, stats.norm.logsf(z)).sum(1).max())

    for row in mle.quantile([0.1, 0.5], interval="profile").itertuples():
        assert statistic(row.lower, row.p) == pytest.approx(Z**2, abs=1e-3)
        if row.upper == np.inf:
            assert statistic(1e6, row.p) < Z**2
        else:
            assert statistic(row.upper, row.p) == pytest.approx(Z**2, abs=1e-3)


def test_profile_bounds_agree_between_questions():
    mle, options = laminate(), {"bound": "lower", "interval": "profile"}
    life = mle.quantile(0.1, {"stress_mpa": 300}, **options)["lower"].item()
    survival = mle.survival(life, {"stress_mpa": 300}, **options)["lower"].item()
    assert survival == pytest.approx(0.9, abs=1e-6)
    assert mle.stress_at_life(life, 0.1, **options)["lower"].item() == pytest.approx(300, rel=1e-6)


def test_a_profile_that_levels_off_has_an_infinite_end():
    mle = fit("kilocycles ~ 1", aluminum(), family="bs-t")
    lower, upper = mle.summary(interval="profile").loc["nu", ["lower", "upper"]]
    assert upper == np.inf
    held = fit("kilocycles ~ 1", aluminum(), family="bs-t", fixed={"nu": lower})
    assert 2 * (mle.loglik - held.loglik) == pytest.approx(Z**2, abs=1e-5)


def test_a_mean_that_may_not_exist_has_no_finite_upper_bound():
    mle = fit("kilocycles ~ 1", aluminum(), family="bs-t")
    with pytest.warns(bs.MomentWarning):
        assert mle.mean_life(prob=0.99)["upper"].item() == np.inf


@pytest.mark.parametrize("interval", ["wald", "profile"])
def test_certain_survival_has_certain_bounds(interval):
    table = biaxial().survival([0, 1e-3], {"work": 30}, interval=interval)
    assert (table[["estimate", "lower", "upper"]] == 1).all(axis=None)


def laplace_loglik(residuals):
    """The log-likelihood of log lives, maximised over alpha, along the last axis."""
    alpha = np.abs(2 * np.sinh(residuals / 2)).mean(-1)
    return np.log(np.cosh(residuals / 2)).sum(-1) - residuals.shape[-1] * (np.log(2 * alpha) + 1)


def test_the_laplace_maximum_is_the_best_line_through_two_points():
    data = bs.datasets.load("biaxial")
    x, y = np.log(data["work"].to_numpy()), np.log(data["cycles"].to_numpy())
    i, j = np.nonzero(x[:, None] < x)
    slopes = (y[j] - y[i]) / (x[j] - x[i])
    values = laplace_loglik(y - y[i, None] - slopes[:, None] * (x - x[i, None])) - y.sum()
    mle = biaxial("bs-laplace")
    assert mle.loglik == pytest.approx(values.max(), abs=1e-8)
    assert mle.summary().loc["log(work)", "estimate"] == pytest.approx(slopes[values.argmax()])


@pytest.mark.parametrize("n", [100, 101])
def test_laplace_errors_come_from_the_expected_information(n):
    y = 0.02 * np.random.default_rng(3).laplace(size=n)
    mle = fit("t ~ 1", {"t": np.exp(y)}, family="bs-laplace")
    table = mle.summary(interval="profile")
    assert mle.converged and mle.information == "expected"
    np.testing.assert_allclose(table["sd"], table.loc["alpha", "estimate"] / np.sqrt(n), rtol=2e-3)
    for end in table.loc["Intercept", ["lower", "upper"]]:
        assert 2 * (mle.loglik - laplace_loglik(y - end) + y.sum()) == pytest.approx(Z**2, abs=1e-3)


@pytest.mark.parametrize("s", [0.55, 0.8, 2.0])
def test_power_exponential_agrees_with_scipy(s):
    y = np.log(aluminum()["kilocycles"].to_numpy())

    def loglik(theta):
        half, alpha = (y - theta[0]) / 2, np.exp(theta[1])
        kernel = stats.gennorm.logpdf(2 * np.sinh(half) / alpha, 2 * s, 0, 2 ** (0.5 / s))
        return (kernel + np.log(np.cosh(half) / alpha) - y).sum()

    mle = fit("kilocycles ~ 1", aluminum(), family="bs-power-exponential", fixed={"s": s})
    assert mle.loglik == pytest.approx(highest(loglik, [4.9, -2.0])[1], abs=1e-8)


def test_the_highest_of_several_maxima_is_found():
    y = np.concatenate([np.linspace(-0.05, 0.05, 14), np.linspace(1, 4, 17)])

    def loglik(centre):
        half = (y - np.reshape(centre, (-1, 1))) / 2
        return (stats.cauchy.logpdf(40 * np.sinh(half)) + np.log(20 * np.cosh(half)) - y).sum(1)

    grid = np.linspace(-1, 5, 60_001)
    values = loglik(grid)
    assert (np.diff(np.sign(np.diff(values))) < 0).sum() > 1
    mle = fit("t ~ 1", {"t": np.exp(y)}, family="bs-cauchy", fixed={"alpha": 0.05})
    assert mle.summary()["estimate"].item() == pytest.approx(grid[values.argmax()], abs=1e-4)


def test_a_bimodal_regression_matches_a_global_search():
    rng = np.random.default_rng(2)
    x = rng.uniform(-1, 1, 12)
    y = x + np.log(bs_lives(rng, 8.0, 12))

    def loss(theta):
        half = (y - theta[0] - theta[1] * x) / 2
        return 6 * np.log(np.mean(4 * np.sinh(half) ** 2)) - np.log(np.cosh(half)).sum()

    best = optimize.differential_evolution(loss, [(-15, 15)] * 2, rng=1, tol=1e-10)
    mle = fit("t ~ x", {"t": np.exp(y), "x": x})
    np.testing.assert_allclose(mle.summary()["estimate"][:2], best.x, atol=1e-4)


def test_a_mistyped_life_does_not_defeat_a_light_tail():
    lives = np.append(np.random.default_rng(0).weibull(20, 3000), 1.234567e6)
    y = np.log(lives)
    shape = optimize.brentq(lambda k: lives**k @ y / (lives**k).sum() - 1 / k - y.mean(), 0.01, 20)
    mle = fit("t ~ 1", {"t": lives}, family="weibull")
    assert mle.summary().loc["alpha", "estimate"] == pytest.approx(shape, rel=1e-8)


def test_modified_moments_follow_their_formulas():
    lives = bs.datasets.load("mccool_bearings")["hours"]
    mean, harmonic, n = lives.mean(), stats.hmean(lives), len(lives)
    alpha, beta = np.sqrt(2 * (np.sqrt(mean / harmonic) - 1)), np.sqrt(mean * harmonic)
    table, ends = bs.fit_modified_moments(lives), np.array([0, 1, -1])
    columns = ["estimate", "lower", "upper"]
    np.testing.assert_allclose(table.loc["alpha", columns], alpha / (1 + ends * Z / np.sqrt(2 * n)))
    h = (1 + 0.75 * alpha**2) / (1 + 0.5 * alpha**2) ** 2
    np.testing.assert_allclose(
        table.loc["beta", columns], beta / (1 + ends * Z * alpha * np.sqrt(h / n))
    )


@pytest.mark.parametrize("estimator", [bs.fit_modified_moments, bs.fit_least_squares])
@pytest.mark.parametrize(
    ("lives", "message"),
    [
        ([5, 5, 5], "identical"),
        ([1, -2, 3], "negative"),
        ([1, np.nan, 3], "missing"),
        (["1", "2", ">3"], "run-outs"),
        ([1], "at least"),
    ],
)
def test_one_sample_estimators_refuse_bad_lives(estimator, lives, message):
    with pytest.raises(bs.DataError, match=message):
        estimator(lives)


def test_a_saved_fit_answers_as_before(tmp_path):
    mle = mixed_fit()
    mle.save(tmp_path / "fit.nc")
    loaded = bs.load(tmp_path / "fit.nc")
    assert repr(loaded) == repr(mle) and loaded.loglik == mle.loglik and loaded.converged
    pd.testing.assert_frame_equal(
        *(f.quantile(0.1, {"x": 2}, interval="profile") for f in (mle, loaded))
    )
