"""How often the likelihood's 95% lower bounds on B10 hold, in small tests."""

import warnings
from itertools import product

import numpy as np
import pandas as pd
from scipy import stats

import pymc_bs as bs
from pymc_bs.inference import run_all

LAWS = {"bs": stats.fatiguelife(0.5), "weibull": stats.weibull_min(2.0)}
CELLS = list(product(LAWS, (10, 25), (0.0, 0.3), (False, True)))
KINDS = ("wald", "calibrated")
_SLOPE = -5.0


def _cell(
    family: str, n: int, censored: float, sloped: bool, samples: int, seed: int
) -> dict[str, object]:
    rng, law = np.random.default_rng(seed), LAWS[family]
    stress = np.linspace(1, 1.3, n)
    slope = _SLOPE if sloped else 0.0
    scale = stress**slope
    stop = np.quantile(law.rvs((5000, n), rng) * scale, 1 - censored) if censored else np.inf
    formula = "t ~ log(stress)" if sloped else "t ~ 1"
    at = {"stress": 1.1} if sloped else None
    truth = law.ppf(0.1) * 1.1**slope
    bounds = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", bs.LifetimeWarning)
        for lives in law.rvs((samples, n), rng) * scale:
            data = {"t": np.minimum(lives, stop), "failed": lives < stop, "stress": stress}
            mle = bs.fit_ml(
                bs.LifetimeModel(formula, data, event="failed", family=family), starts=2
            )
            bounds.append(
                [mle.quantile(0.1, at, bound="lower", interval=k)["lower"][0] for k in KINDS]
            )
    table = pd.DataFrame(bounds, columns=KINDS)
    held = 100 * (table <= truth).sum() / table.count()
    cell = {"family": family, "n": n, "censored": censored, "slope": sloped}
    return cell | held.to_dict() | {"no bound": int(table["calibrated"].isna().sum())}


def coverage(samples: int, cells: slice = slice(None)) -> pd.DataFrame:
    """Give the percentage of bounds that held, of those that were given."""
    tasks = [(*cell, samples, seed) for seed, cell in enumerate(CELLS)][cells]
    return pd.DataFrame(run_all(_cell, tasks, "Classical bounds"))
