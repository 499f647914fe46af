"""One fit of a user's model, for the everyday tests. `test_from_pymc` has the rest."""

import numpy as np
import pymc as pm
import pytest
from scipy import stats

import pymc_bs as bs
from tests.simulate import bs_lives


def test_its_lives_and_likelihood_are_those_of_its_draws():
    rng = np.random.default_rng(1)
    x = np.linspace(-1, 1, 40)
    lives = bs_lives(rng, 0.4, np.exp(5 - x))
    lower, upper = np.minimum(lives, 300), np.where(lives < 300, lives, np.inf)
    with pm.Model() as model:
        median = pm.math.exp(pm.Normal("a", 5, 2) + pm.Normal("b", 0, 2) * pm.Data("x", x))
        law = bs.BirnbaumSaunders.dist(pm.HalfNormal("alpha"), median)
        bs.CensoredLifetimes("t", law, lower=lower, upper=upper)
        idata = pm.sample(chains=2, cores=1, random_seed=1, progressbar=False)
    fit = bs.from_pymc(idata, model)

    a, b, alpha = (idata.posterior[name].to_numpy()[..., None] for name in ("a", "b", "alpha"))
    b10 = stats.fatiguelife(alpha, scale=np.exp(a + b * 0.5)).ppf(0.1)
    found = fit.quantile(0.1, {"x": [0.5]}, bound="lower").iloc[0]
    assert [found.estimate, found.lower] == pytest.approx(np.quantile(b10, [0.5, 0.05]), rel=1e-5)
    rows = stats.fatiguelife(alpha, scale=np.exp(a + b * x))
    expected = np.where(lives < 300, rows.logpdf(lower), rows.logsf(lower))
    np.testing.assert_allclose(fit.idata.log_likelihood["t"], expected, rtol=1e-8)
