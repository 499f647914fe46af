"""Calibration of the curves: bounds under the default priors, and ranks for the random limit.

Lives are drawn without the package. No fit is left out, whatever it warns of.
"""

import warnings

import numpy as np
import pandas as pd
from scipy import stats

import pymc_bs as bs
from benchmarks.calibration.ranks import KEPT
from pymc_bs.inference import run_all

LEVELS = {
    "woehler": {420: 3, 380: 3, 340: 3, 320: 3, 305: 4, 295: 4, 280: 4},
    "fatigue-limit": {480: 5, 420: 5, 370: 5, 335: 5, 310: 5, 290: 5},
    "woehler, few failures": {340: 2, 310: 3, 290: 8, 270: 11},
    "fatigue-limit, few failures": {370: 2, 340: 2, 300: 8, 270: 12},
}
_LIMIT, _SCATTER, _STOP, _AT = 300.0, 0.04, 1e7, 340.0
_Z10 = stats.norm.ppf(0.1)
_PRIORS = {
    "Intercept": (bs.Prior("Normal", mu=3, sigma=0.5), stats.norm(3, 0.5)),
    "k": (bs.Prior("LogNormal", mu=0.7, sigma=0.2), stats.lognorm(0.2, scale=np.exp(0.7))),
    "limit": (bs.Prior("LogNormal", mu=0, sigma=0.05), stats.lognorm(0.05)),
    "limit_scatter": (
        bs.Prior("LogNormal", mu=-3, sigma=0.4),
        stats.lognorm(0.4, scale=np.exp(-3)),
    ),
    "sigma": (bs.Prior("LogNormal", mu=-1.2, sigma=0.4), stats.lognorm(0.4, scale=np.exp(-1.2))),
}


def _lives(curve: str, stress: np.ndarray, of_limit: np.ndarray, of_life: np.ndarray) -> np.ndarray:
    """Give the lives of units with these normal scores."""
    factor = np.exp(_SCATTER * of_limit)
    if curve == "woehler":
        finite = 1e6 * (stress / _LIMIT) ** -8.0 * np.exp(0.35 * of_life)
        return np.where(stress > _LIMIT * factor, finite, np.inf)
    with np.errstate(divide="ignore"):
        return 1e5 * (100 / np.maximum(stress / factor - _LIMIT, 0.0)) ** 2


def _true_b10(curve: str) -> float:
    if curve == "woehler":
        share = 0.1 / stats.norm.cdf(np.log(_AT / _LIMIT) / _SCATTER)
        return float(_lives(curve, np.array(_AT), np.array(-9.0), stats.norm.ppf(share)))
    return float(_lives(curve, np.array(_AT), _Z10, np.array(0.0)))


def one_fit(design: str, seed: int, chains: int) -> dict[str, bool]:
    """Simulate a steel, fit it with the default family and priors, and say which bounds held."""
    curve, levels = design.partition(",")[0], LEVELS[design]
    rng = np.random.default_rng([list(LEVELS).index(design), seed])
    stress = np.repeat(list(levels), list(levels.values())).astype(float)
    lives = _lives(curve, stress, *rng.standard_normal((2, len(stress))))
    data = {"s": stress, "t": np.minimum(lives, _STOP), "failed": lives < _STOP}
    with warnings.catch_warnings(action="ignore", category=bs.LifetimeWarning):
        model = bs.LifetimeModel("t ~ 1", data, event="failed", stress="s", curve=curve)
        fit = bs.sample(model, chains=chains, random_seed=seed, progressbar=False)
        life = fit.quantile(0.1, {"s": _AT}, bound="lower")["lower"][0]
        limit = fit.stress_at_life(np.inf, 0.1, bound="lower")["lower"][0]
    return {
        "B10 bound": life <= _true_b10(curve),
        "limit bound": limit <= _LIMIT * np.exp(_SCATTER * _Z10),
        "divergences": any("divergences" in str(problem) for problem in fit.problems),
        "prior warning": any(isinstance(problem, bs.PriorWarning) for problem in fit.problems),
    }


def coverage(design: str, seeds: range, chains: int = 4) -> pd.Series:
    """Give the percentage of fits in which each bound held."""
    found = run_all(one_fit, [(design, seed, chains) for seed in seeds], design)
    return 100 * pd.DataFrame(found).mean()


def one_replicate(seed: int) -> dict[str, int]:
    """Give the rank of each parameter of a random-limit model that was drawn from its prior."""
    rng = np.random.default_rng([7, seed])
    truth = {name: law.rvs(random_state=rng) for name, (_, law) in _PRIORS.items()}
    stress = np.repeat([1.05, 1.15, 1.4, 2.0], 4)
    limits = truth["limit"] * np.exp(truth["limit_scatter"] * rng.standard_normal(len(stress)))
    with np.errstate(divide="ignore"):
        y = truth["Intercept"] - truth["k"] * np.log(np.maximum(stress - limits, 0.0))
    y += truth["sigma"] * rng.standard_normal(len(stress))
    data = {"s": stress, "t": np.exp(np.minimum(y, 9.5)), "failed": y < 9.5}
    with warnings.catch_warnings(action="ignore", category=bs.LifetimeWarning):
        priors = {name: prior for name, (prior, _) in _PRIORS.items()}
        model = bs.LifetimeModel(
            "t ~ 1",
            data,
            family="lognormal",
            event="failed",
            stress="s",
            curve="random-limit",
            priors=priors,
        )
        fit = bs.sample(
            model,
            4 * KEPT,
            tune=300,
            chains=1,
            target_accept=0.9,
            random_seed=seed,
            progressbar=False,
        )
    draws = fit.idata.posterior.isel(chain=0, draw=slice(None, None, 4))
    found = {name: int((draws[name] < value).sum()) for name, value in truth.items()}
    divergences = int(fit.idata.sample_stats["diverging"].sum())
    return found | {"run-outs": int((y >= 9.5).sum()), "divergences": divergences}


def random_limit_ranks(replicates: int) -> pd.DataFrame:
    """Run simulation-based calibration, one replicate to a row."""
    return pd.DataFrame(run_all(one_replicate, [(s,) for s in range(replicates)], "random-limit"))
