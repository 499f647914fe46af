"""Six specimens of a new heat after sixty of the last: how safe the bound is, and how tight.

Lives are drawn without the package. No fit is left out, whatever it warns of.
"""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

import pymc_bs as bs
from pymc_bs.inference import run_all

_STRESSES, _AT, _SLOPE, _ALPHA = (250.0, 300.0, 360.0), 300.0, -6.0, 0.4
# The new heat's life and scatter, over those of the last.
HEATS = {"the same": (1.0, 1.0), "half the life": (0.5, 1.0), "twice the scatter": (1.0, 2.0)}
SHARED = {"slope and scatter": ["log(s)", "alpha"], "everything": None}


def _tests(count: int, life: float, scatter: float, rng: np.random.Generator) -> pd.DataFrame:
    stress = np.resize(_STRESSES, count)
    lives = stats.fatiguelife(scatter * _ALPHA).rvs(count, random_state=rng)
    return pd.DataFrame({"s": stress, "t": 1e5 * life * (stress / _AT) ** _SLOPE * lives})


def _fitted(tests: pd.DataFrame, seed: int, **prior: Any) -> bs.BayesFit:
    model = bs.LifetimeModel("t ~ log(s)", tests, **prior)
    return bs.sample(model, chains=2, random_seed=seed, progressbar=False)


def one_lab(seed: int) -> list[dict[str, Any]]:
    """Fit the sixty, and then each new heat in each way."""
    rng, rows = np.random.default_rng([25, seed]), []
    with warnings.catch_warnings(action="ignore", category=bs.LifetimeWarning):
        last = _fitted(_tests(60, 1.0, 1.0, rng), seed)
        for heat, (life, scatter) in HEATS.items():
            tests = _tests(12, life, scatter, rng)
            fits = {
                way: _fitted(tests[:6], seed, earlier=last, share=share)
                for way, share in SHARED.items()
            }
            if heat == "the same":
                fits |= {
                    "six alone": _fitted(tests[:6], seed),
                    "twelve alone": _fitted(tests, seed),
                }
            truth = 1e5 * life * stats.fatiguelife(scatter * _ALPHA).ppf(0.1)
            rows += [{"heat": heat, "way": way} | _judged(fit, truth) for way, fit in fits.items()]
    return rows


def _judged(fit: bs.BayesFit, truth: float) -> dict[str, float]:
    b10 = fit.quantile(0.1, {"s": _AT}, bound="lower").iloc[0]
    conflict = any(isinstance(problem, bs.PriorConflictWarning) for problem in fit.problems)
    return {
        "B10 bound": b10["lower"] <= truth,
        "margin": 1 - b10["lower"] / b10["estimate"],
        "weight": np.nan if fit.borrowed is None else fit.borrowed["weight"],
        "conflict": conflict,
        "holds or warns": b10["lower"] <= truth or conflict,
    }


def coverage(seeds: range) -> pd.DataFrame:
    """Give the mean of each, as a percentage, by heat and by way of fitting."""
    labs = run_all(one_lab, [(seed,) for seed in seeds], "New heats")
    table = pd.DataFrame([row for lab in labs for row in lab]).set_index(["heat", "way"])
    return 100 * table.astype(float).groupby(["heat", "way"], sort=False).mean()
