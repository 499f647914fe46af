"""The default priors on designs that people run."""

import warnings

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from scipy import stats

import pymc_bs as bs
from pymc_bs.model import regression_of
from tests.simulate import bs_lives, case


def sample(formula, data, **options):
    model = bs.LifetimeModel(formula, data, **options)
    return bs.sample(model, random_seed=1, progressbar=False)


def steep(far):
    stress = np.repeat([380.0, 400, far], [5, 5, 10])
    lives = bs_lives(np.random.default_rng(1), 0.5, 1e5 * (stress / 400) ** -25)
    return pd.DataFrame({"s": stress, "t": np.minimum(lives, 1e6), "failed": lives < 1e6})


@pytest.mark.parametrize("rows", [15, 18])
def test_far_run_outs_leave_the_slope_alone(rows):
    data, options = case("far_run_outs")[:rows], {"event": "failed", "family": "weibull"}
    fit = sample("hours ~ additive", data, **options)
    assert fit.summary().estimate["additive"] == pytest.approx(0.200, abs=0.002)
    assert bs.fit_ml(fit.model).summary().sd["additive"] == pytest.approx(0.0168, abs=1e-4)


def test_a_steep_slope_is_that_of_maximum_likelihood():
    fit = sample("t ~ log(s)", steep(200), event="failed")
    slope = bs.fit_ml(fit.model).summary().estimate["log(s)"]
    assert fit.summary().estimate["log(s)"] == pytest.approx(slope, abs=0.5)


@pytest.mark.parametrize("family", ["bs", "weibull", "wll"])
@pytest.mark.parametrize("far", [250, 1e-3])
def test_rows_with_no_information_change_no_prior(family, far):
    tables = steep(far), steep(far)[:10]
    full, bare = (bs.LifetimeModel("t ~ log(s)", t, event="failed", family=family) for t in tables)
    assert (
        full.describe_priors()
        .prior.str.replace(" among the failures", "")
        .equals(bare.describe_priors().prior)
    )


@pytest.mark.parametrize(
    ("stopped", "count", "centre"), [(1e6, 9, 8.0), (1e6, 1, 2.0), (10, 9, 2.0)]
)
def test_a_flat_line_through_a_few_early_failures_does_not_centre_the_slope(stopped, count, centre):
    stress = np.array([100.0, 200, 400, 100, 200])
    lives = np.r_[5e5 * (stress[:3] / 100) ** -2 * [1.1, 0.83, 1.1], stopped, stopped]
    data = {"s": stress, "t": lives, "failed": [1, 1, 1, 0, 0], "n": [1, 1, 1, count, count]}
    model = bs.LifetimeModel("t ~ 1", data, event="failed", weights="n", stress="s")
    slope = regression_of(model, "A test").reference["slope"]
    assert np.exp(slope) == pytest.approx(centre, rel=0.02)


@pytest.mark.parametrize("sigma", [1e-4, 0.02, 8.0])
def test_unusual_scatter_has_the_limits_of_a_flat_prior(sigma):
    logs = sigma * np.random.default_rng(2).standard_normal(5)
    found = sample("t ~ 1", {"t": np.exp(logs)}, family="lognormal").summary().loc["sigma"]
    exact = logs.std(ddof=1) * np.sqrt(4 / stats.chi2.ppf([0.975, 0.025], 4))
    assert found.lower == pytest.approx(exact[0], rel=0.12)
    assert found.upper < 1.12 * exact[1]


def test_ten_failures_among_ten_thousand_are_ordinary():
    fit = sample(
        "hours ~ 1", case("few_failures"), family="weibull", event="failed", weights="units"
    )
    mle = bs.fit_ml(fit.model)
    assert mle.summary().loc["alpha", ["estimate", "sd"]].tolist() == pytest.approx(
        [1.146, 0.362], abs=1e-3
    )
    life = mle.quantile(0.001, bound="lower", interval="profile").iloc[0]
    assert [life.estimate, life.lower] == pytest.approx([1000, 619], abs=0.5)
    assert fit.quantile(0.001, bound="lower").lower[0] == pytest.approx(619, rel=0.08)
    assert "B0.1" in fit.model.describe_priors().prior["Intercept"]


@pytest.mark.parametrize("shape", [0.6, 1.0, 3.0])
def test_field_data_have_no_ridge(shape):
    rng = np.random.default_rng(3)
    for _ in range(20):
        data = {
            "t": [*1000 * rng.random(10) ** (1 / shape), 1000],
            "e": [1] * 10 + [0],
            "n": [1] * 10 + [9990],
        }
        assert bs.fit_ml(
            bs.LifetimeModel("t ~ 1", data, family="weibull", event="e", weights="n")
        ).converged


def test_the_slope_has_a_peaked_prior_where_most_ran_out():
    rng, x = np.random.default_rng(4), np.repeat([0.0, 1.0], 100)
    lives = bs_lives(rng, 0.5, 100 * np.exp(-0.2 * x))
    model = bs.LifetimeModel(
        "t ~ x", {"t": np.minimum(lives, 50), "e": lives < 50, "x": x}, event="e"
    )
    unit, rest = model.describe_priors().prior["x"].split(" ", 1)
    assert rest == "sinh(Normal(mu=0, sigma=1.5))"
    # The imagined failure is a further factor of the whole prior.
    draws = pm.draw(model.pymc_model["x"], 600, random_seed=1, mode="FAST_COMPILE")
    assert stats.kstest(draws, stats.johnsonsu(0, 1 / 1.5, scale=float(unit)).cdf).pvalue > 0.01


def test_late_entry_gives_no_divergences():
    rng = np.random.default_rng(5)
    lives, entry = bs_lives(rng, 0.5, np.full(120, 100.0)), rng.uniform(40, 110, 120)
    model = bs.LifetimeModel(
        "t ~ 1", pd.DataFrame({"t": lives, "e": entry})[lives > entry], entry="e"
    )
    # As alpha grows the likelihood levels off a little below its top. Whether a run then warns of
    # the prior, or of slow mixing in that tail, depends on how far its chains stray.
    with warnings.catch_warnings(action="ignore", category=bs.LifetimeWarning):
        fit = bs.sample(model, random_seed=1, progressbar=False)
    assert not fit.idata.sample_stats["diverging"].any()
    assert fit.summary().lower["alpha"] < 0.5 < fit.summary().upper["alpha"]


@pytest.mark.parametrize(
    ("formula", "rows", "words"),
    [("t ~ lot", slice(None), "with lot = B"), ("t ~ log(s)", slice(5, None), "at s below 400")],
)
def test_a_place_without_failures_is_named_and_a_prior_answers_for_it(formula, rows, words):
    data = steep(300).assign(lot=lambda table: np.where(table.failed, "A", "B"))[rows]
    data = data.drop(columns="s" if "lot" in formula else "lot")
    with pytest.warns(
        bs.PriorWarning, match=f"No unit failed {words}, so the default prior decides"
    ):
        fit = sample(formula, data, event="failed")
    name = fit.model.parameter_names[1]
    prior = bs.Prior("Normal", mu=3 if name == "lot[B]" else -20, sigma=0.5)
    assert sample(formula, data, event="failed", priors={name: prior}).problems == []
