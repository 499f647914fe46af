import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pymc_bs as bs
from pymc_bs.diagnostics.classical._deletion import classical_influence
from tests.classical import (
    aluminum,
    biaxial,
    bs_lives,
    curvature,
    fit,
    laminate,
    mixed_data,
    mixed_fit,
    mixed_loglik,
    turbine,
)


def estimate(mle):
    return mle.summary()["estimate"].to_numpy()


def least_squares():
    data = bs.datasets.load("biaxial")
    x, y = np.column_stack([np.ones(46), np.log(data["work"])]), np.log(data["cycles"].to_numpy())
    hat = x @ np.linalg.pinv(x)
    return np.diag(hat), y - hat @ y


def perturbed(data, perturbation, covariate, change):
    """Refit after a change to every unit of each row."""
    data, count = data.copy(), data["count"]

    def sd(values):
        return np.repeat(values, count).std(ddof=1)

    if perturbation == "case-weight":
        # Counts are whole, and multiplying them all by a number changes no estimate.
        data["count"] = np.round(1e9 * count * (1 + change))
    elif perturbation == "response":
        factor = np.exp(change * sd(np.log(data["lower"].where(data["lower"] > 0, data["upper"]))))
        data[["lower", "upper"]] = data[["lower", "upper"]].mul(factor, axis=0)
    elif covariate == "x":
        data["x"] += change * sd(data["x"])
    else:
        data["x"] *= np.exp(change * sd(np.log(data["x"])))
    return estimate(mixed_fit(data))


@pytest.mark.parametrize(
    ("perturbation", "covariate"),
    [("case-weight", None), ("response", None), ("covariate", "log(x)"), ("covariate", "x")],
)
def test_local_influence_is_the_curvature_of_real_refits(perturbation, covariate):
    data, mle, step = mixed_data(), mixed_fit(), 1e-3
    table = bs.local_influence(mle, perturbation, covariate=covariate)

    def bend(direction):
        refits = (perturbed(data, perturbation, covariate, a * direction) for a in (step, -step))
        return sum(2 * (mle.loglik - mixed_loglik(theta, data)) for theta in refits) / step**2

    assert data["count"] @ table["l_max"] ** 2 == pytest.approx(1)
    assert bend(table["l_max"].to_numpy()) == pytest.approx(table["max_curvature"][0], rel=1e-3)
    for row in (
        0,
        1,
        2,
        3,
    ):  # a run-out, left-censored, an interval, and a failure after late entry
        expected = data["count"][row] ** 2 * table["curvature"][row]
        assert bend(np.eye(40)[row]) == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize("parameter", [None, "coefficients", "sigma"])
def test_local_influence_matches_the_full_matrix_of_a_linear_model(parameter):
    _, e = least_squares()
    x = np.column_stack([np.ones(46), np.log(bs.datasets.load("biaxial")["work"])])
    z = e / e.std()
    parts = {
        "coefficients": np.outer(z, z) * (x @ np.linalg.pinv(x)),
        "sigma": np.outer(z**2 - 1, z**2 - 1) / 92,
    }
    matrix = parts.get(parameter, sum(parts.values()))
    sizes, axes = np.linalg.eigh(matrix)
    table = bs.local_influence(biaxial("lognormal"), parameter=parameter)
    np.testing.assert_allclose(
        table["conformal"], np.diag(matrix) / np.linalg.norm(matrix), atol=1e-9
    )
    np.testing.assert_allclose(table["l_max"].abs(), np.abs(axes[:, -1]), atol=1e-8)
    np.testing.assert_allclose(table["max_curvature"], 2 * sizes[-1])


def test_lognormal_leverage_is_the_hat_diagonal():
    np.testing.assert_allclose(bs.leverage(biaxial("lognormal")), least_squares()[0])


def test_leverage_is_the_slope_of_a_fitted_value():
    data, leverage = mixed_data(), bs.leverage(mixed_fit())
    for row in range(4):
        fitted = []
        for step in (1e-4, -1e-4):
            moved = data.copy()
            moved.loc[row, ["lower", "upper"]] *= np.exp(step)
            fitted.append(estimate(mixed_fit(moved))[:2] @ [1, np.log(data["x"][row])])
        slope = (fitted[0] - fitted[1]) / 2e-4
        assert slope == pytest.approx(data["count"][row] * leverage[row], rel=1e-4)
    assert bs.leverage(laminate()).sum() == pytest.approx(2)


def test_deletion_removes_one_unit_and_displaces_the_likelihood():
    data, mle = mixed_data(), mixed_fit()
    table = bs.case_deletion(mle)
    for row in (0, 5):
        theta = estimate(mixed_fit(data.assign(count=data["count"] - (data.index == row))))
        np.testing.assert_allclose(table.iloc[row, :4], theta, atol=1e-7)
        fall = 2 * (mle.loglik - mixed_loglik(theta, data))
        assert table["likelihood_displacement"][row] == pytest.approx(fall, abs=1e-7)


def test_one_step_deletion_follows_its_formula():
    data, mle = mixed_data(), mixed_fit()
    theta, units = estimate(mle), data.loc[[2, 7]].assign(count=1)
    score = [
        (mixed_loglik(theta + step, units) - mixed_loglik(theta - step, units)) / 2e-6
        for step in 1e-6 * np.eye(4)
    ]
    step = np.linalg.solve(-curvature(lambda at: mixed_loglik(at, data), theta), score)
    row = bs.case_deletion(mle, [[2, 7]], exact=False).iloc[0]
    np.testing.assert_allclose(row[:4], theta - step, atol=1e-6)
    assert row["cook"] == pytest.approx(step @ score, rel=1e-4)
    columns = ["cook", "likelihood_displacement"]
    pd.testing.assert_frame_equal(
        bs.case_deletion(mle, exact=False)[columns], classical_influence(mle)[columns]
    )


def test_cases_are_named_by_the_index():
    data = bs.datasets.load("biaxial").rename(index="coupon {}".format)
    mle = fit("cycles ~ log(work)", data)
    assert bs.case_deletion(mle, ["coupon 3"])["Intercept"].item() == pytest.approx(12.084651)
    assert classical_influence(mle).index.equals(data.index)
    with pytest.raises(bs.DataError, match="no case 3"):
        bs.case_deletion(mle, [3])
    with pytest.raises(bs.DataError, match="more often"):
        bs.case_deletion(mle, [["coupon 3", "coupon 3"]])


def test_a_deletion_that_the_fit_rests_on_is_reported():
    mle = fit("t ~ g", {"t": [3, 4, 6, 7, 9, 20], "g": list("aaaaab")})
    with pytest.warns(bs.ConvergenceWarning, match="first that of 5"):
        table = bs.case_deletion(mle)
    assert table.isna().all(axis=1).tolist() == [False] * 5 + [True]


def test_lognormal_outlier_tests_have_their_closed_forms():
    hat, e = least_squares()
    table, z2 = bs.outlier_test(biaxial("lognormal")), e**2 / e.var()
    np.testing.assert_allclose(table["score"], z2 / (1 - hat - 2 * z2 / 46))
    np.testing.assert_allclose(table["p_score"], stats.chi2.sf(table["score"], 1))
    t = e / np.sqrt((1 - hat) * (e @ e - e**2 / (1 - hat)) / 43)
    np.testing.assert_allclose(table["residual"], t, atol=1e-7)
    np.testing.assert_allclose(table["p_value"], 2 * stats.t.sf(np.abs(t), 43), atol=1e-7)


@pytest.mark.parametrize("family", ["bs", "weibull", "bs-t", "bs-laplace"])
def test_a_gross_outlier_is_found(family):
    data = bs.datasets.load("biaxial").astype(float)
    data.loc[20, "cycles"] /= 1000
    table = bs.outlier_test(fit("cycles ~ log(work)", data, family=family))
    assert table.index[table["p_adjusted"] < 0.01].tolist() == [20]


def test_censored_units_are_no_outliers_when_their_range_is_likely():
    assert (bs.outlier_test(turbine("weibull"))["p_adjusted"] == 1).all()


def test_a_kink_refuses_what_needs_second_derivatives():
    mle = biaxial("bs-laplace")
    for diagnostic in (bs.leverage, bs.local_influence):
        with pytest.raises(bs.FitError, match="kink"):
            diagnostic(mle)
    assert classical_influence(mle)["cook"].notna().all()


def test_likelihood_ratios():
    wider = laminate(formulas={"alpha": "log(stress_mpa)"})
    test, statistic = bs.likelihood_ratio_test(laminate(), wider), 2 * (897.73642 - 894.47758)
    np.testing.assert_allclose(test, [statistic, 1, stats.chi2.sf(statistic, 1)], atol=2e-5)
    np.testing.assert_allclose(bs.homogeneity_test(laminate()).loc["alpha"], test)
    power = bs.likelihood_ratio_test(biaxial(), biaxial("bs-power"))
    assert power["statistic"] == pytest.approx(2 * (314.98455 - 313.23237), abs=2e-5)


def test_a_boundary_halves_the_p_value():
    fits = (fit("kilocycles ~ 1", aluminum(), family=family) for family in ("bs", "bs-t"))
    expected = stats.chi2.sf(2 * (457.27053 - 455.6816), 1) / 2
    assert bs.likelihood_ratio_test(*fits)["p_value"] == pytest.approx(expected, abs=1e-5)


def test_models_that_are_not_nested_are_refused():
    data = bs.datasets.load("biaxial")
    for larger, message in [
        (fit("cycles ~ work + sqrt(work)", data), "not nested"),
        (biaxial("weibull"), "not a regular special case"),
        (fit("cycles ~ 1", data[["cycles"]]), "more parameters"),
        (fit("cycles ~ log(work) + work", data[1:]), "same lives"),
    ]:
        with pytest.raises(bs.FitError, match=message):
            bs.likelihood_ratio_test(biaxial(), larger)
    with pytest.raises(bs.ModelError, match="on="):
        bs.homogeneity_test(turbine())
    with pytest.raises(bs.ModelError, match="'lam'"):
        bs.homogeneity_test(biaxial(), parameters="lam")


@pytest.mark.parametrize("n", [20_000, pytest.param(100_000, marks=pytest.mark.slow)])
def test_memory_is_linear_in_the_rows(n):
    rng = np.random.default_rng(0)
    x = rng.normal(size=n)
    model = bs.LifetimeModel("t ~ x", {"t": np.exp(x) * bs_lives(rng, 0.5, n), "x": x})
    tracemalloc.start()
    try:
        mle = bs.fit_ml(model)
        table = classical_influence(mle)
        bs.local_influence(mle, "response")
        bs.outlier_test(mle)
        bs.residuals(mle, "deviance", standardized=True)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 80e6 + 500 * n
    assert table["cook"].sum() == pytest.approx(3, rel=0.05)
