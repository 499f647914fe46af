"""Group terms: the reference fit, recovery, and sampling with small and large groups."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pymc_bs as bs
from tests.simulate import bs_lives


def sample(formula, data, **options):
    return bs.sample(bs.LifetimeModel(formula, data, **options), random_seed=1, progressbar=False)


def recovers(fit, truth):
    summary = fit.summary().loc[list(truth)]
    assert ((summary.estimate - list(truth.values())).abs() < 3 * summary.sd).all(), summary
    assert not fit.idata.sample_stats["diverging"].any()
    assert fit.summary().ess_bulk.min() >= 800


def test_kevlar_vessels(kevlar_fit):
    summary, effects = kevlar_fit.summary(), kevlar_fit.group_effects().loc["1|spool"]
    assert tuple(summary.loc["log(stress_mpa)", ["mean", "sd"]]) == pytest.approx(
        (-26.2, 1.3), abs=0.12
    )
    assert tuple(summary.loc["alpha", ["mean", "sd"]]) == pytest.approx((1.157, 0.089), abs=0.007)
    assert 1.4 < summary["mean"]["sd(1|spool)"] < 1.65
    assert (effects.estimate.idxmax(), effects.estimate.idxmin()) == (4, 7)
    assert min(summary.ess_bulk.min(), effects.ess_bulk.min()) >= 800
    assert not kevlar_fit.idata.sample_stats["diverging"].any()


def test_known_typical_and_new_groups(kevlar_fit):
    at = {"stress_mpa": 25.5, "spool": "4"}
    known, typical, new = (
        np.log(kevlar_fit.quantile(0.5, at, group=group).iloc[0, -3:].astype(float))
        for group in ("known", "typical", "new")
    )
    draws = kevlar_fit.idata.posterior
    line = draws["Intercept"] + draws["log(stress_mpa)"] * np.log(25.5)
    assert typical.estimate == pytest.approx(float(line.median()))
    assert known.estimate == pytest.approx(float((line + draws["1|spool"].sel(spool=4)).median()))
    assert new.upper - new.lower > 3 * (known.upper - known.lower)
    below = stats.norm.cdf(new.lower, line, draws["sd(1|spool)"]).mean()
    assert below == pytest.approx(0.025, abs=0.007)


def test_the_group_is_chosen_explicitly(kevlar_fit):
    with pytest.raises(bs.DataError, match="Say which spool"):
        kevlar_fit.quantile(0.1, {"stress_mpa": 25.5})
    with pytest.raises(bs.DataError, match=r"never saw in row 2.*group='new'"):
        kevlar_fit.quantile(0.1, {"stress_mpa": 25.5, "spool": [1, 9]})


def test_rows_of_one_new_group_share_its_effect(kevlar_fit):
    rows = {"stress_mpa": 25.5, "spool": ["a", "a", "b"]}
    lives = bs.posterior_predictive(kevlar_fit, rows, group="new", random_seed=1).predictions[
        "hours"
    ]
    correlation = np.corrcoef(np.log(lives.to_numpy()).reshape(-1, 3).T)[0]
    assert correlation[1] > 0.6
    assert correlation[2] < 0.2


@pytest.mark.parametrize(
    ("groups", "rows", "sd"), [(30, 2, 0.5), (30, 2, 0.05), (6, 200, 0.5), (6, 200, 0.02)]
)
def test_small_and_large_groups(groups, rows, sd):
    rng = np.random.default_rng(groups + rows)
    batch, x = np.repeat(np.arange(groups), rows), rng.uniform(size=groups * rows)
    t = bs_lives(rng, 0.4, np.exp(3 - x + sd * rng.standard_normal(groups)[batch]))
    data = {"t": np.minimum(t, 18), "failed": t < 18, "x": x, "batch": [f"heat {b}" for b in batch]}
    fit = sample("t ~ x + (1 | batch)", data, event="failed")
    recovers(fit, {"Intercept": 3, "x": -1, "alpha": 0.4, "sd(1|batch)": sd})
    assert "heat 5" in fit.idata.posterior["batch"]


def test_correlated_slopes():
    rng = np.random.default_rng(7)
    batch, x = np.repeat(np.arange(60), 12), rng.uniform(0, 3, 720)
    effects = rng.multivariate_normal([0, 0], [[0.36, -0.108], [-0.108, 0.09]], 60)
    t = bs_lives(rng, 0.3, np.exp(5 + effects[batch, 0] + (effects[batch, 1] - 2) * x))
    fit = sample("t ~ x + (1 + x | batch)", {"t": t, "x": x, "batch": batch})
    truth = {"x": -2, "alpha": 0.3, "sd(1|batch)": 0.6, "sd(x|batch)": 0.3, "cor(1,x|batch)": -0.6}
    recovers(fit, truth)
    assert np.corrcoef(fit.group_effects().estimate["x|batch"], effects[:, 1])[0, 1] > 0.9
    # A new batch's log median at x = 2 has sd sqrt(0.36 - 4 * 0.108 + 4 * 0.09).
    new = fit.quantile(0.5, {"x": 2}, prob=0.6827, group="new")
    assert np.log(new.upper / new.lower)[0] / 2 == pytest.approx(0.537, rel=0.2)


@pytest.mark.parametrize("nested", [False, True])
def test_crossed_and_nested_groups(nested):
    rng = np.random.default_rng(8)
    data = pd.MultiIndex.from_product(
        [range(8), range(10), range(5)], names=["lab", "heat", "i"]
    ).to_frame()
    inner = rng.standard_normal((8, 10))[data.lab * nested, data.heat]
    data["t"] = bs_lives(rng, 0.3, np.exp(2 + 0.5 * rng.standard_normal(8)[data.lab] + 0.3 * inner))
    fit = sample("t ~ (1 | lab/heat)" if nested else "t ~ (1 | lab) + (1 | heat)", data)
    inner_name = "lab:heat" if nested else "heat"
    recovers(fit, {"Intercept": 2, "alpha": 0.3, "sd(1|lab)": 0.5, f"sd(1|{inner_name})": 0.3})
    one, both = (fit.quantile(0.5, {"lab": 0}, group=g) for g in ({inner_name: "new"}, "new"))
    assert (one.upper / one.lower)[0] < (both.upper / both.lower)[0]


def test_group_terms_on_a_shape():
    rng = np.random.default_rng(9)
    lab, log_alpha = np.repeat(np.arange(15), 40), rng.normal(-1, 0.4, 15)
    data = {"t": bs_lives(rng, np.exp(log_alpha[lab]), np.full(600, 50.0)), "lab": lab}
    fit = sample("t ~ 1", data, formulas={"alpha": "(1 | lab)"})
    recovers(fit, {"Intercept": np.log(50), "alpha:Intercept": -1, "alpha:sd(1|lab)": 0.4})
    assert np.corrcoef(fit.group_effects().estimate, log_alpha)[0, 1] > 0.9


@pytest.mark.parametrize("in_user_units", [False, True])
def test_the_change_of_variables_keeps_the_prior(in_user_units):
    rng = np.random.default_rng(10)
    x, w = rng.standard_normal((2, 60))
    data = {"t": np.exp(rng.normal(size=60)), "x": x, "w": w, "g": np.arange(60) % 4}
    priors = {"sd(x|g)": bs.Prior("LogNormal", mu=0, sigma=0.3)} if in_user_units else {}
    model = bs.LifetimeModel("t ~ x + (1 + x + w | g)", data, priors=priors)
    prior = bs.prior_predictive(model, 300, random_seed=1).prior.isel(chain=0)
    first, second = ((prior[f"{name}|g"] / prior[f"sd({name}|g)"]).to_numpy() for name in "xw")
    rho = prior["cor(x,w|g)"].to_numpy()[:, None]
    for standard in (first, (second - rho * first) / np.sqrt(1 - rho**2)):
        assert stats.kstest(standard.ravel(), "norm").pvalue > 0.005
    if in_user_units:
        assert stats.kstest(np.log(prior["sd(x|g)"]), stats.norm(0, 0.3).cdf).pvalue > 0.005
        # Each correlation of LKJ(2) in three dimensions is a Beta(2.5, 2.5) on (-1, 1).
        assert stats.kstest(rho[:, 0], stats.beta(2.5, 2.5, -1, 2).cdf).pvalue > 0.005


def test_uncorrelated_slopes_are_found_in_any_unit():
    rng = np.random.default_rng(8)
    batch, stress = np.repeat(np.arange(20), 12), np.tile([250.0, 300, 360], 80)
    slopes = 2 * stats.zscore(rng.standard_normal(20))
    logs = 0.3 * stats.zscore(rng.standard_normal(20))[batch] + (slopes[batch] - 8) * np.log(
        stress / 300
    )
    data = pd.DataFrame({"t": bs_lives(rng, 0.2, np.exp(logs)), "s": stress, "g": batch})
    with pytest.warns(bs.DataWarning, match=r"\(1 \+ log\(s\) \|\| g\)"):
        bs.LifetimeModel("t ~ log(s) + (1 | g) + (0 + log(s) | g)", data)
    bounds = []
    for unit in (1.0, 1e6):
        model = bs.LifetimeModel("t ~ log(s) + (1 + log(s) || g)", data.assign(s=unit * stress))
        fit = bs.sample(model, random_seed=1, progressbar=False)
        found = fit.summary().estimate
        assert found[["sd(1|g)", "sd(log(s)|g)"]].tolist() == pytest.approx([0.3, 2.0], rel=0.25)
        known = fit.quantile(0.5, model.data[:36]).estimate
        assert np.abs(np.log(known) - logs[:36]).max() < 0.25
        bounds.append(fit.quantile(0.1, {"s": 250 * unit}, bound="lower", group="new").lower[0])
    assert bounds[0] == pytest.approx(bounds[1], rel=0.05)


def test_groups_of_one_unit_are_doubted():
    with pytest.warns(bs.DataWarning, match="Each id holds one unit"):
        bs.LifetimeModel("t ~ (1 | id)", {"t": [1.0, 2, 3, 5], "id": list("abcd")})
