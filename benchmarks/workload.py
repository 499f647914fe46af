"""The data that the benchmarks fit."""

import numpy as np
import pandas as pd
from scipy import special

import pymc_bs as bs

COVARIATES = ["a", "b", "c"]


def table(rows: int, groups: int = 0, seed: int = 0, *, common_stop: bool = False) -> pd.DataFrame:
    """Simulate a log-BS regression on three covariates, with alpha 0.5 and 30% run-outs.

    The covariates are normal, and each unit is stopped at a time of its own. With ``common_stop``
    they are uniform, one slope is -1.5, and all units are stopped at one time.
    """
    rng = np.random.default_rng(seed)
    x = rng.uniform(-1, 1, (rows, 3)) if common_stop else rng.standard_normal((rows, 3))
    batch = np.arange(rows) % max(groups, 1)
    median = 5 + x @ [-1.5 if common_stop else 0.5, -0.3, 0.2]
    median += 0.4 * rng.standard_normal(groups)[batch] if groups else 0
    y = median + 2 * np.arcsinh(0.25 * rng.standard_normal(rows))
    stop = median + 0.5 * (rng.standard_normal(rows) + np.sqrt(2) * special.ndtri(0.7))
    stop = np.quantile(y, 0.7) if common_stop else stop
    outcome = {"life": np.exp(np.minimum(y, stop)), "failed": y < stop, "batch": batch}
    return pd.DataFrame(x, columns=COVARIATES).assign(**outcome)


def model(data: pd.DataFrame, family: str = "bs") -> bs.LifetimeModel:
    """Build our model of such a table."""
    formula = "life ~ a + b + c" + (" + (1 | batch)" if data["batch"].any() else "")
    return bs.LifetimeModel(formula, data, family=family, event="failed")


def sn_table(rows: int, seed: int = 0) -> pd.DataFrame:
    """Simulate S-N tests whose units have limits of about 200, stopped at ten million cycles."""
    rng = np.random.default_rng(seed)
    stress, limit = rng.uniform(190, 400, rows), 200 * rng.lognormal(0, 0.04, rows)
    life = 1e5 * (100 / np.maximum(stress - limit, 1e-9)) ** 2 * rng.lognormal(0, 0.3, rows)
    return pd.DataFrame({"stress": stress, "life": np.minimum(life, 1e7), "failed": life < 1e7})


def sn_model(data: pd.DataFrame, curve: str) -> bs.LifetimeModel:
    """Build a curve for such a table."""
    return bs.LifetimeModel("life ~ 1", data, event="failed", stress="stress", curve=curve)
