"""A random intercept, integrated out."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import pymc_bs as bs
from tests.classical import curvature, fit


@cache
def kevlar():
    data = bs.datasets.load("kevlar_vessels")
    return fit("hours ~ log(stress_mpa) + (1 | spool)", data, event="failed")


def test_complete_lognormal_lives_have_the_closed_form():
    rng = np.random.default_rng(3)
    y = 0.6 * rng.standard_normal((7, 1)) + 0.3 * rng.standard_normal((7, 5))
    data = {"t": np.exp(y).ravel(), "batch": np.repeat(range(7), 5)}
    mle = fit("t ~ 1 + (1 | batch)", data, family="lognormal")
    within = y.var(1, ddof=1).mean()
    between = y.mean(1).var() - within / 5
    expected = [y.mean(), np.sqrt(within), np.sqrt(between)]
    np.testing.assert_allclose(mle.summary()["estimate"], expected, rtol=1e-5)
    law = stats.multivariate_normal(np.full(5, y.mean()), between + within * np.eye(5))
    assert mle.loglik == pytest.approx(law.logpdf(y).sum() - y.sum(), abs=1e-7)


def test_kevlar_against_plain_quadrature():
    data, z = bs.datasets.load("kevlar_vessels"), np.linspace(-8, 8, 801)[:, None]

    def loglik(theta):
        scale = np.exp(theta[0] + theta[1] * np.log(data["stress_mpa"].to_numpy()) + theta[3] * z)
        law, t = stats.fatiguelife(theta[2], scale=scale), data["hours"].to_numpy()
        terms = np.where(data["failed"], law.logpdf(t), law.logsf(t))
        spools = np.nan_to_num(terms, neginf=-1e30) @ pd.get_dummies(data["spool"]).to_numpy(float)
        return special.logsumexp(spools + stats.norm.logpdf(z) + np.log(0.02), 0).sum()

    summary = kevlar().summary()
    assert kevlar().loglik == pytest.approx(loglik(summary["estimate"].to_numpy()), abs=1e-4)
    covariance = np.linalg.inv(-curvature(loglik, summary["estimate"].to_numpy(), 1e-3))
    np.testing.assert_allclose(summary["sd"], np.sqrt(np.diag(covariance)), rtol=0.01)


def test_the_parametric_bootstrap_draws_new_groups(tmp_path):
    boot = bs.bootstrap(kevlar(), 200, "parametric", random_seed=1)
    np.testing.assert_allclose(boot.summary()["sd"], kevlar().summary()["sd"], rtol=0.25)
    at = {"stress_mpa": 25}
    typical, new = (boot.quantile(0.1, at, group=group).iloc[0] for group in ("typical", "new"))
    assert new["lower"] < typical["lower"] / 2
    boot.save(tmp_path / "fit.nc")
    assert bs.load(tmp_path / "fit.nc").quantile(0.1, at, group="new").iloc[0].equals(new)


def test_other_group_terms_are_refused():
    with pytest.raises(bs.ModelError, match=r"bs\.sample"):
        fit(
            "hours ~ log(stress_mpa) + (1 + log(stress_mpa) | spool)",
            bs.datasets.load("kevlar_vessels"),
            event="failed",
        )


def test_a_predictive_check_uses_each_groups_effect():
    rng = np.random.default_rng(1)
    lot = np.arange(120) % 6
    data = {"t": np.exp(2.0 * lot + rng.normal(0, 0.3, 120)), "lot": lot}
    fit = bs.fit_ml(bs.LifetimeModel("t ~ (1 | lot)", data, family="lognormal"))
    assert bs.predictive_check(fit, random_seed=1)["p_value"].min() > 0.01
