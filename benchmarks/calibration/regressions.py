"""How often the 95% statements of ``bs.sample``, with its default priors, hold in whole test plans.

Lives are drawn without the package. No fit is left out, whatever it warns of.
"""

import warnings
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import optimize, stats

import pymc_bs as bs
from pymc_bs.inference import run_all


class Plan(NamedTuple):
    """Specimens at each stress, the true slope and spread, and the expected share of run-outs."""

    specimens: dict[float, int]
    slope: float
    spread: float
    censored: float
    batches: int = 0
    as_curve: bool = False


PLANS = {
    "shallow": Plan({100: 3, 140: 3, 190: 3, 250: 3}, slope=-3, spread=0.45, censored=0.0),
    "steep": Plan({360: 5, 380: 5, 400: 5}, slope=-30, spread=0.8, censored=0.2),
    "far level": Plan({200: 10, 380: 5, 400: 5}, slope=-25, spread=0.5, censored=0.52),
    "tight": Plan({300: 8, 320: 8, 340: 8}, slope=-10, spread=0.08, censored=0.5),
    "mostly run-outs": Plan({280: 10, 300: 10, 320: 10}, slope=-6, spread=0.6, censored=0.9),
    "field": Plan({1: 10_000}, slope=0, spread=1.0, censored=0.999),
    "batches": Plan({250: 12, 330: 12}, slope=-8, spread=0.35, censored=0.15, batches=6),
    "mostly run-outs, on a curve": Plan({280: 15, 300: 15, 320: 15}, -6, 0.6, 0.8, as_curve=True),
}
DESIGNS = list(product(PLANS, ("bs", "lognormal", "weibull")))
_BATCH_SD = 0.3


def _law(family: str, spread: float) -> tuple[stats.rv_continuous, str, float]:
    """Give the law of life over scale, and the name and value of its shape."""
    if family == "weibull":
        return stats.weibull_min(1.28 / spread), "alpha", 1.28 / spread
    if family == "bs":
        return stats.fatiguelife(spread), "alpha", spread
    return stats.lognorm(spread), "sigma", spread


def one_fit(name: str, family: str, seed: int, chains: int = 4) -> dict[str, float]:
    """Simulate a test, fit it, and say which statements held."""
    plan, rng = PLANS[name], np.random.default_rng([DESIGNS.index((name, family)), seed])
    law, shape, true_shape = _law(family, plan.spread)
    stress = np.repeat(list(plan.specimens), list(plan.specimens.values())).astype(float)
    scale = 1e5 * (stress / stress.max()) ** plan.slope
    lives, stop = scale * law.rvs(len(stress), random_state=rng), np.inf
    batch = np.arange(len(stress)) % max(plan.batches, 1)
    if plan.batches:
        lives *= np.exp(_BATCH_SD * rng.standard_normal(plan.batches))[batch]
    if plan.censored:
        stop = np.exp(
            optimize.brentq(lambda y: law.sf(np.exp(y) / scale).mean() - plan.censored, 0, 40)
        )
    rows = {"t": np.minimum(lives, stop), "failed": lives < stop, "s": stress, "batch": batch}
    data = pd.DataFrame(rows).value_counts(sort=False).reset_index(name="n")
    formula = "t ~ log(s)" if plan.slope and not plan.as_curve else "t ~ 1"
    if plan.batches:
        formula += " + (1 | batch)"
    at = np.median(stress[stress > 0.6 * stress.max()])
    with warnings.catch_warnings(action="ignore", category=bs.LifetimeWarning):
        # A curve gives no life from tests that show no slope, but they must count here too.
        curve = {"stress": "s", "overrule": "slope"} if plan.as_curve else {}
        model = bs.LifetimeModel(formula, data, family=family, event="failed", weights="n", **curve)
        fit = bs.sample(model, chains=chains, random_seed=seed, progressbar=False)
        group = "typical" if plan.batches else None
        b10 = fit.quantile(0.1, {"s": at}, bound="lower", group=group).iloc[0]
    table = fit.summary()

    def holds(parameter: str, truth: float) -> bool:
        return table["lower"][parameter] <= truth <= table["upper"][parameter]

    slope = ("k", -plan.slope) if plan.as_curve else ("log(s)", plan.slope)
    return {
        "slope": holds(*slope) if plan.slope else np.nan,
        "scatter": holds(shape, true_shape),
        "B10 bound": b10["lower"] <= 1e5 * (at / stress.max()) ** plan.slope * law.ppf(0.1),
        "margin": 1 - b10["lower"] / b10["estimate"],
        "divergences": any("divergences" in str(problem) for problem in fit.problems),
        "repeated": fit.idata.sample_stats.attrs["abandoned_runs"] != "[]",
        "prior warning": any(
            isinstance(problem, bs.FewFailuresWarning) for problem in fit.problems
        ),
    }


def coverage(design: tuple[str, str], seeds: range, chains: int = 4) -> pd.Series:
    """Give the percentage of fits in which each statement held, and each warning came.

    The margin is the mean percentage by which the bound lies below the estimate.
    """
    found = run_all(one_fit, [(*design, seed, chains) for seed in seeds], " ".join(design))
    return 100 * pd.DataFrame(found).astype(float).mean()
