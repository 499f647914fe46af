"""The models that a PyMC user would write by hand. As a script: ``baseline.py TABLE.csv``."""

import sys
from typing import Any

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt


def _kernel(nu: tuple[Any, ...]) -> Any:
    return pm.StudentT.dist(nu[0]) if nu else pm.Normal.dist()


def _bs_logp(y: Any, mu: Any, alpha: Any, *nu: Any) -> Any:
    half = (y - mu) / 2
    return pm.logp(_kernel(nu), 2 / alpha * pt.sinh(half)) + pt.log(pt.cosh(half) / alpha)


def _bs_logcdf(y: Any, mu: Any, alpha: Any, *nu: Any) -> Any:
    return pm.logcdf(_kernel(nu), 2 / alpha * pt.sinh((y - mu) / 2))


def _wll_logp(y: Any, mu: Any, beta: Any, lam: Any, theta: Any) -> Any:
    v = lam * pt.softplus(beta * (y - mu))
    rise = pt.log(beta * lam * theta) - pt.softplus(-beta * (y - mu))
    return rise + (theta - 1) * pt.log(v) - v**theta


def _wll_logcdf(y: Any, mu: Any, beta: Any, lam: Any, theta: Any) -> Any:
    return pt.log1mexp(-((lam * pt.softplus(beta * (y - mu))) ** theta))


def _observe(family: str, mu: Any, life: np.ndarray, failed: np.ndarray) -> None:
    def shapes(*names: str) -> list[Any]:
        return [
            pm.LogNormal(name, 2.3, 1) if name == "nu" else pm.LogNormal(name, -0.7, 1.25)
            for name in names
        ]

    value = life if family == "weibull" else np.log(life)
    if family == "weibull":
        law = pm.Weibull.dist(*shapes("shape"), pt.exp(mu))
    elif family == "lognormal":
        law = pm.Normal.dist(mu, *shapes("sigma"))
    elif family == "wll":
        priors = shapes("beta", "lam", "theta")
        law = pm.CustomDist.dist(mu, *priors, logp=_wll_logp, logcdf=_wll_logcdf)
    else:
        priors = shapes("alpha", "nu") if family == "bs-t" else shapes("alpha")
        law = pm.CustomDist.dist(mu, *priors, logp=_bs_logp, logcdf=_bs_logcdf)
    pm.Censored("y", law, lower=None, upper=np.where(failed, np.inf, value), observed=value)


def regression(
    x: np.ndarray, life: np.ndarray, failed: np.ndarray, family: str = "bs", groups: Any = None
) -> Any:
    """Build a regression, with centred covariates and non-centred groups as is usual."""
    with pm.Model() as model:
        intercept = pm.Normal("intercept", np.log(life).mean(), 5)
        mu = intercept + (x - x.mean(0)) @ pm.Normal("slopes", 0, 5 / x.std(0), shape=x.shape[1])
        if groups is not None:
            index, levels = pd.factorize(groups)
            mu += (pm.HalfNormal("sd") * pm.Normal("z", shape=len(levels)))[index]
        _observe(family, mu, life, failed)
    return model


def latent_limits(stress: np.ndarray, life: np.ndarray, failed: np.ndarray) -> Any:
    """Build a lognormal random-limit curve, with a limit for each specimen.

    A failure's limit is below its stress. It is sampled as a share of that truncated law, which
    mixes better than the limit itself.
    """
    y, unit = np.log(life), pm.Normal.dist()
    with pm.Model() as model:
        level, k = pm.Normal("level", y.mean(), 5), pm.LogNormal("k", 1.5, 1)
        limit = pm.Normal("limit", np.log(0.75 * stress.min()), 0.3)
        scatter, sigma = pm.LogNormal("scatter", -3.5, 1), pm.LogNormal("sigma", -0.7, 1.25)
        below = pt.exp(pm.logcdf(unit, (np.log(stress) - limit) / scatter))
        specimen_limit = limit + scatter * pm.icdf(unit, below * pm.Uniform("z", shape=len(y)))
        excess = pt.log(stress - pt.exp(specimen_limit)) - pt.log(stress.mean() - pt.exp(limit))
        law = pm.Normal.dist(level - k * excess, sigma)
        surviving = pt.log1p(-below[~failed] * pt.exp(pm.logcdf(law, y))[~failed])
        pm.Potential("y", (pt.log(below) + pm.logp(law, y))[failed].sum() + surviving.sum())
    return model


if __name__ == "__main__":
    import arviz as az

    table = pd.read_csv(sys.argv[1])
    lives = table["hours" if "spool" in table else "kilocycles"].to_numpy()
    columns = np.log(table[["stress_mpa"]].to_numpy()), lives, table["failed"].to_numpy(bool)
    handwritten = regression(*columns, groups=table.get("spool"))
    options = {"chains": 4, "random_seed": 1, "progressbar": False}
    print(az.summary(pm.sample(model=handwritten, nuts_sampler="nutpie", **options)))
