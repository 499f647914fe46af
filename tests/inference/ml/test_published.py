"""Published fits, as recomputed independently with SciPy and R's survreg."""

import numpy as np
import pandas as pd
import pytest

import pymc_bs as bs
from pymc_bs.diagnostics.classical._deletion import classical_influence
from pymc_bs.diagnostics.classical._goodness import edf_statistics
from tests.classical import aluminum, assert_digits, biaxial, fit, laminate, turbine


def alpha_and_beta(mle):
    estimate = mle.summary()["estimate"]
    return np.array([estimate["alpha"], np.exp(estimate["Intercept"])])


def test_biaxial():
    mle = biaxial()
    assert mle.converged
    assert_digits(mle.summary()["estimate"], "12.279734 -1.670769 0.410355")
    # From mpmath at 30 digits.
    assert_digits(mle.summary()["sd"], "0.38939751 0.10844401 0.04278250")
    assert_digits(mle.loglik, "-314.98455")
    deleted = bs.case_deletion(mle, [3, 45])[["Intercept", "log(work)"]]
    assert_digits(deleted, "12.084651 -1.621009 12.470526 -1.729148")


def test_biaxial_power():
    mle = biaxial("bs-power")
    assert_digits(mle.summary()["estimate"], "12.223225 -1.664241 2.276437 2.148554")
    assert_digits(mle.loglik, "-313.23237")
    assert_digits(bs.case_deletion(mle, [3]).iloc[0, :4], "11.974830 -1.604471 3.057744 2.688958")


def test_biaxial_cook_distances():
    table = classical_influence(biaxial("bs-power"))
    blocks = table.loc[3, ["cook_coefficients", "cook_alpha", "cook_lam", "cook"]]
    assert_digits(blocks, "0.6166 4.9793 5.6208 0.9153")
    assert list(table["cook"].nlargest(5).index + 1) == [4, 32, 46, 5, 12]


def test_biaxial_homogeneity_and_outliers():
    mle = biaxial("bs-power")
    table = bs.homogeneity_test(mle, "log(log(work))")
    assert table["df"].to_dict() == {"alpha": 1, "lam": 1, "alpha, lam": 2}
    assert_digits(table["statistic"], "1.4083 1.0942 1.4729")
    assert bs.outlier_test(mle)["p_adjusted"].min() > 0.05


def test_aluminum():
    data = aluminum()
    mle = fit("kilocycles ~ 1", data)
    assert_digits([*alpha_and_beta(mle), mle.loglik], "0.1703847 131.8188 -457.27053")
    assert_digits(bs.fit_modified_moments(data["kilocycles"]).loc["beta", "estimate"], "131.8193")
    assert_digits(bs.fit_least_squares(data["kilocycles"]), "0.1686 131.9224 0.9775")


def test_aluminum_student():
    held = fit("kilocycles ~ 1", aluminum(), family="bs-t", fixed={"nu": 8})
    # Leiva prints 0.1474941, and mpmath at 30 digits gives 0.14749403.
    assert_digits([*alpha_and_beta(held), held.loglik], "0.14749403 132.4927 -455.6816")
    free = fit("kilocycles ~ 1", aluminum(), family="bs-t")
    assert_digits(free.summary().loc["nu", "estimate"], "8.0066")


@pytest.mark.parametrize(
    ("options", "cases", "printed"),
    [
        ({}, [0], "6.95 0.67"),
        ({}, [0, 1, 99, 100], "16.13 0.17"),
        # Leiva prints 5.86, and mpmath at 30 digits gives 5.83656.
        ({"family": "bs-t"}, [0], "5.83656 0.16"),
        ({"family": "bs-t", "fixed": {"nu": 8}}, [0], "3.63 0.28"),
    ],
)
def test_aluminum_relative_changes(options, cases, printed):
    mle = fit("kilocycles ~ 1", aluminum(), **options)
    row = bs.case_deletion(mle, [cases]).iloc[0]
    beta_change = 100 * (np.exp(row["Intercept"]) / alpha_and_beta(mle)[1] - 1)
    assert_digits(np.abs([row["change:alpha"], beta_change]), printed)


@pytest.mark.parametrize(
    ("nu", "expected"),
    [(None, (0.205, 134.771)), (2, (0.134, 132.143)), (4, (0.161, 133.062)), (8, (0.179, 133.860))],
)
def test_aluminum_censored(nu, expected):
    options = {"family": "bs-t", "fixed": {"nu": nu}} if nu else {}
    data = aluminum().assign(failed=np.arange(101) < 81)
    mle = fit("kilocycles ~ 1", data, event="failed", **options)
    np.testing.assert_allclose(alpha_and_beta(mle), expected, rtol=0, atol=0.001)


def test_laminate():
    mle = laminate()
    assert_digits(mle.summary()["estimate"], "99.34508 -16.04855 0.534817")
    assert_digits(mle.summary()["sd"], "2.1422 0.37309 0.035955")
    assert_digits(mle.loglik, "-897.73642")
    assert_digits(mle.quantile(0.1, {"stress_mpa": 300})["estimate"], "1255.15")


@pytest.mark.parametrize(
    ("options", "printed"),
    [
        ({"formulas": {"alpha": "log(stress_mpa)"}}, "97.3796 -15.7065 8.1194 -1.5246 -894.47758"),
        ({"family": "bs-t", "fixed": {"nu": 4}}, "99.44300 -16.06495 0.463935 -901.90227"),
        ({"family": "weibull"}, "101.251275 -16.337526 0.472707 -904.269289"),
        ({"family": "lognormal"}, "99.358381 -16.050768 0.522528 -898.303128"),
        ({"family": "loglogistic"}, "99.460216 -16.067936 0.309339 -900.748435"),
    ],
)
def test_laminate_other_models(options, printed):
    mle = laminate(**options)
    found = [*mle.summary()["estimate"], mle.loglik]
    if options.get("family") in ("weibull", "loglogistic"):
        found[2] = 1 / found[2]  # survreg's scale
    assert_digits(found, printed)


@pytest.mark.parametrize(
    ("name", "formula", "printed"),
    [
        (
            "superalloy",
            "kilocycles ~ log(pseudo_stress_ksi)",
            "29.88842 -5.69415 0.734856 -101.45974",
        ),
        ("kevlar_vessels", "hours ~ log(stress_mpa)", "96.8248 -27.3213 2.114933 -791.979"),
    ],
)
def test_other_censored_data(name, formula, printed):
    mle = fit(
        formula, bs.datasets.load(name).drop(columns="spool", errors="ignore"), event="failed"
    )
    assert_digits([*mle.summary()["estimate"], mle.loglik], printed)


def test_turbine():
    assert_digits([*alpha_and_beta(turbine()), turbine().loglik], "1.108179 1657.377 -315.89928")


def one_sample(name, family):
    lives = bs.datasets.load(name).iloc[:, 0]
    if name == "ball_bearings":  # Barros et al. print this value twice.
        lives = [*lives, 51.84]
    return bs.LifetimeModel("t ~ 1", pd.DataFrame({"t": lives}), family=family)


@pytest.mark.parametrize(
    ("name", "best", "others"),
    [
        ("carbon_fibres", 290.489, {"weibull": "287.059", "frechet": "350.288"}),
        ("glass_fibres", 37.983, {"weibull": "34.414", "frechet": "97.707"}),
        ("nerve_pulses", -849.505, {"loglogistic": "-787.232"}),
        ("ball_bearings", 242.571, {"loglogistic": "239.210", "bs": "238.853"}),
    ],
)
def test_weibull_log_logistic_reaches_the_best_aic_and_flags_the_ridge(name, best, others):
    with pytest.warns(bs.RidgeWarning):
        mle = bs.fit_ml(one_sample(name, "wll"))
    assert round(mle.aic, 3) <= best
    assert not mle.converged
    assert mle.summary()[["sd", "lower", "upper"]].isna().all(axis=None)
    for family, printed in others.items():
        assert_digits(bs.fit_ml(one_sample(name, family)).aic, printed)


@pytest.mark.parametrize(
    ("name", "published", "aic", "statistics"),
    [
        ("carbon_fibres", (2.758, 1.226, 1.380, 3.172), "291.026", "0.070 0.085 0.458"),
        ("glass_fibres", (2.296, 2.064, 2.516, 3.304), "40.335", "0.162 0.282 1.545"),
        ("nerve_pulses", (0.412, 0.707, 2.046, 1.925), "-839.985", None),
        ("ball_bearings", (2.262, 1.385, 0.208, 4.006), "254.574", None),
    ],
)
def test_criteria_at_the_estimates_of_barros(name, published, aic, statistics):
    model = one_sample(name, "wll")
    values = dict(zip(model.parameter_names, np.array(published)[:, None], strict=True))
    values["Intercept"] = np.log(values["Intercept"])
    assert_digits(8 - 2 * model._regression.unit_log_likelihood(values).sum(), aic)
    if statistics:
        found = edf_statistics(model._regression.law(values), model._regression.lifetimes)
        assert_digits(found, statistics)
