from inspect import signature

import arviz_stats
import numpy as np
import pytest

import pymc_bs as bs
from pymc_bs.diagnostics.compare import _ranking
from pymc_bs.diagnostics.compare._compare import stacking_weights
from tests.diagnostics.exact import sample
from tests.simulate import MIXED, mixed_table

# Log-likelihoods of laminate_panel; the rivals' are from R's survreg.
LOGLIK = {
    "bs": -897.73642,
    "lognormal": -898.303128,
    "loglogistic": -900.748435,
    "weibull": -904.269289,
}


@pytest.fixture(scope="module")
def rivals(laminate_fit):
    data = laminate_fit.model.data.assign(row=lambda table: table.index % 7)
    formulas = {"linear": "kilocycles ~ stress_mpa", "wrong": "kilocycles ~ row"}
    with pytest.warns(bs.DataWarning, match="'stress_mpa' is not used"):
        models = {
            name: bs.LifetimeModel(text, data, event="failed") for name, text in formulas.items()
        }
    return {name: sample(model) for name, model in models.items()} | {"log": laminate_fit}


def test_posteriors_compare_as_in_arviz(rivals):
    table = bs.compare(rivals)
    # Later versions of ArviZ round the table unless told not to.
    options = (
        {"round_to": "none"} if "round_to" in signature(arviz_stats.compare).parameters else {}
    )
    expected = arviz_stats.compare({name: fit.idata for name, fit in rivals.items()}, **options)
    assert table.index.tolist() == expected.index.tolist()
    for name in ("elpd", "p", "weight"):
        np.testing.assert_allclose(table[name], expected[name].astype(float), atol=0.02)
    # ArviZ's versions differ in the divisor of the variance.
    terms = np.array([arviz_stats.loo(rivals[n].idata, pointwise=True).elpd_i for n in table.index])
    for name, scores in (("se", terms), ("dse", terms - terms[0])):
        np.testing.assert_allclose(table[name], np.sqrt(125 * scores.var(1, ddof=1)), atol=0.02)
    np.testing.assert_allclose(table.elpd_diff, table.elpd - table.elpd.max(), atol=1e-9)
    assert (-table.elpd_diff[1:] > np.maximum(4, 2 * table.dse[1:])).all()
    assert table.verdict.tolist() == ["clearly best", "worse", "worse"]
    again = bs.compare({"a": rivals["log"], "b": sample(rivals["log"].model, seed=2)})
    assert again.verdict.tolist() == ["best", "cannot tell"]
    assert "the data cannot tell" in again.attrs["conclusion"]


def test_stacking_has_its_closed_form_with_counts_and_tiny_densities():
    scores = np.array([[0.0, -900.0], [-900.0, 0.0], [-900.0, -900.0]]) - 5000
    np.testing.assert_allclose(
        stacking_weights(scores, np.array([3, 1])), [0.75, 0.25, 0], atol=1e-6
    )


def test_families_are_ranked_by_aic(laminate_model):
    ranking = bs.rank_families(laminate_model, sorted(LOGLIK), method="ml")
    table, loglik = ranking.table, np.array([*LOGLIK.values()])
    assert table.index.tolist() == [*LOGLIK]
    np.testing.assert_allclose(table.aic, 6 - 2 * loglik, atol=1e-4)
    np.testing.assert_allclose(table.aic_diff, 2 * (loglik[0] - loglik), atol=1e-4)
    likelihood = np.exp(loglik - loglik[0])
    np.testing.assert_allclose(table.weight, likelihood / likelihood.sum(), atol=1e-4)
    assert table.verdict.tolist() == ["best", "cannot tell", "cannot tell", "worse"]
    assert table.equals(bs.compare(ranking.fits))
    assert ranking.conclusion in repr(ranking)


def test_it_says_plainly_when_weibull_beats_bs():
    model = bs.LifetimeModel("strength ~ 1", bs.datasets.load("glass_fibres"))
    ranking = bs.rank_families(model, ["bs", "weibull"], method="ml")
    assert ranking.conclusion == "weibull predicts clearly better than bs."
    assert ranking.table.verdict.tolist() == ["clearly best", "worse"]


def test_families_are_ranked_by_elpd(planted_data):
    model = bs.LifetimeModel("cycles ~ log(work)", planted_data)
    ranking = bs.rank_families(model, ["bs", "bs-t"], random_seed=1, progressbar=False)
    assert ranking.table.index.tolist() == ["bs-t", "bs"]
    assert ranking.table.elpd["bs"] == bs.loo(ranking.fits["bs"]).elpd


def test_counts_are_the_same_as_repeated_rows():
    data = mixed_table()
    units = data.loc[data.index.repeat(data.n)].assign(n=1)
    counted, listed = (
        bs.rank_families(
            bs.LifetimeModel("lower ~ x", rows, **MIXED), ["bs", "weibull"], method="ml"
        )
        for rows in (data, units)
    )
    np.testing.assert_allclose(
        *(r.table.select_dtypes("number") for r in (counted, listed)), atol=1e-5
    )


def test_one_failure_does_not_stop_the_rest(laminate_model, monkeypatch):
    def fit_ml(model):
        if model.family == "bs":
            raise bs.FitError("No luck.")
        return bs.fit_ml(model)

    monkeypatch.setattr(_ranking, "fit_ml", fit_ml)
    ranking = bs.rank_families(laminate_model, ["bs", "weibull", "lognormal"], method="ml")
    assert ranking.table.index.tolist() == ["lognormal", "weibull", "bs"]
    assert ranking.table.loc["bs", ["verdict", "problems"]].tolist() == ["failed", "No luck."]
    assert "no score for bs" in ranking.conclusion
    with pytest.raises(bs.FitError, match="No luck"):
        bs.rank_families(laminate_model, ["bs"], method="ml")


def test_problems_are_listed_and_those_of_the_winner_raised(laminate_model):
    ranking = bs.rank_families(laminate_model, ["bs", "bs-t"], method="ml")
    assert "boundary" in ranking.table.problems["bs-t"]
    with pytest.warns(bs.ConvergenceWarning, match="bs-t ranks first"):
        bs.rank_families(laminate_model, ["weibull", "bs-t"], method="ml")


def test_settings_carry_over_only_where_they_mean_the_same(laminate_model):
    slope = {"log(stress_mpa)": bs.Prior("Normal", mu=-16, sigma=3)}
    model = bs.LifetimeModel(
        laminate_model.formula,
        laminate_model.data,
        event="failed",
        family="bs-t",
        formulas={"alpha": "alpha ~ log(stress_mpa)"},
        fixed={"nu": 8},
        priors=slope | {"Intercept": bs.Prior("Flat")},
    )
    ranking = bs.rank_families(model, ["bs-t", "loglogistic"], method="ml")
    other = ranking.fits["loglogistic"].model
    assert other.parameter_names[2:] == ["beta:Intercept", "beta:log(stress_mpa)"]
    assert other.priors == slope
    assert ranking.conclusion.endswith("Only bs-t takes the fixed nu and the prior on Intercept.")


@pytest.mark.parametrize(
    "change",
    [
        lambda data: data[1:],
        lambda data: data[::-1],
        lambda data: data.assign(kilocycles=data.kilocycles * 1000),
        lambda data: data.assign(failed=1),
    ],
)
def test_fits_of_different_data_are_refused(laminate_model, change):
    other = bs.LifetimeModel(laminate_model.formula, change(laminate_model.data), event="failed")
    with pytest.raises(bs.DataError, match="different data"):
        bs.compare({"a": bs.fit_ml(laminate_model), "b": bs.fit_ml(other)})


def test_other_misuse_is_refused(laminate_fit, laminate_model):
    with pytest.raises(bs.FitError, match="same method"):
        bs.compare({"a": laminate_fit, "b": bs.fit_ml(laminate_model)})
    with pytest.raises(TypeError, match="dict"):
        bs.compare([laminate_fit])
    with pytest.raises(bs.ModelError, match="Did you mean 'weibull'"):
        bs.rank_families(laminate_model, ["weibul"])
