"""Simulation-based calibration (Talts et al., 2018).

Parameters are drawn from the prior and data from them, without the package. If the sampler is
right, the rank of each true value among the posterior draws is uniform.
"""

import warnings

import numpy as np
import pandas as pd
from scipy import stats

import pymc_bs as bs
from pymc_bs.inference import run_all

DESIGNS = ("bs", "bs-t", "grouped")
KEPT, _THINNING, _ROWS, _GROUPS = 99, 6, 30, 6

_PRIORS = {
    "Intercept": (bs.Prior("Normal", mu=5, sigma=0.7), stats.norm(5, 0.7)),
    "x": (bs.Prior("Normal", mu=-1, sigma=0.5), stats.norm(-1, 0.5)),
    "alpha": (bs.Prior("LogNormal", mu=-0.7, sigma=0.5), stats.lognorm(0.5, scale=np.exp(-0.7))),
    "nu": (bs.Prior("LogNormal", mu=2, sigma=0.5), stats.lognorm(0.5, scale=np.exp(2))),
    "sd(1|batch)": (bs.Prior("HalfNormal", sigma=0.6), stats.halfnorm(0, 0.6)),
}


def one_replicate(design: str, seed: int) -> dict[str, int]:
    """Give the rank of each true parameter, the number of run-outs and the divergences."""
    rng = np.random.default_rng([DESIGNS.index(design), seed])
    names = ["Intercept", "x", "alpha"]
    if design == "bs-t":
        names.append("nu")
    elif design == "grouped":
        names.append("sd(1|batch)")
    truth = {name: _PRIORS[name][1].rvs(random_state=rng) for name in names}
    x, batch = np.linspace(0, 2, _ROWS), np.arange(_ROWS) % _GROUPS
    effects = truth.get("sd(1|batch)", 0) * rng.standard_normal(_GROUPS)
    z = rng.standard_t(truth["nu"], _ROWS) if "nu" in truth else rng.standard_normal(_ROWS)
    log_median = truth["Intercept"] + truth["x"] * x + effects[batch]
    y = log_median + 2 * np.arcsinh(truth["alpha"] * z / 2)
    stop = rng.normal(5.7 - x, 0.7)
    data = {"t": np.exp(np.minimum(y, stop)), "failed": y < stop, "x": x, "batch": batch}

    # A replicate that samples badly must stay in: leaving it out would hide what is tested for.
    with warnings.catch_warnings(action="ignore", category=bs.errors.LifetimeWarning):
        model = bs.LifetimeModel(
            "t ~ x + (1 | batch)" if design == "grouped" else "t ~ x",
            data,
            family="bs-t" if design == "bs-t" else "bs",
            event="failed",
            priors={name: _PRIORS[name][0] for name in names},
        )
        fit = bs.sample(
            model, KEPT * _THINNING, tune=400, chains=1, random_seed=seed, progressbar=False
        )
    draws = fit.idata.posterior.isel(chain=0, draw=slice(None, None, _THINNING))
    ranks = {name: int((draws[name] < truth[name]).sum()) for name in names}
    if design == "grouped":
        ranks["1|batch"] = int((draws["1|batch"].isel(batch=0) < effects[0]).sum())
    divergences = int(fit.idata.sample_stats["diverging"].sum())
    return ranks | {"run-outs": int((y >= stop).sum()), "divergences": divergences}


def ranks(design: str, replicates: int) -> pd.DataFrame:
    """Run the replicates of one design, one to a row."""
    return pd.DataFrame(
        run_all(one_replicate, [(design, seed) for seed in range(replicates)], design)
    )


def uniformity(table: pd.DataFrame) -> pd.Series:
    """Give each parameter's chi-square p-value, with the ranks in ten bins."""
    return table.drop(columns=["run-outs", "divergences"]).apply(
        lambda rank: stats.chisquare(np.bincount(rank * 10 // (KEPT + 1), minlength=10)).pvalue
    )
