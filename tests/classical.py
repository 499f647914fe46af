"""Models that several files fit, and likelihoods written with SciPy alone."""

from functools import cache

import numpy as np
import pandas as pd
from scipy import optimize, stats

import pymc_bs as bs


def fit(formula, data, **options):
    return bs.fit_ml(bs.LifetimeModel(formula, data, **options))


@cache
def biaxial(family="bs"):
    return fit("cycles ~ log(work)", bs.datasets.load("biaxial"), family=family)


def laminate(**options):
    data = bs.datasets.load("laminate_panel")
    return fit("kilocycles ~ log(stress_mpa)", data, event="failed", **options)


def aluminum():
    data = bs.datasets.load("aluminum").query("stress_psi == 31000")
    return data.sort_values("kilocycles").reset_index(drop=True)


@cache
def turbine(family="bs"):
    data = bs.datasets.load("turbine_part_cracks")
    return fit("lower_days ~ 1", data, upper="upper_days", weights="count", family=family)


def bs_lives(rng, alpha, size):
    return np.exp(2 * np.arcsinh(alpha * rng.standard_normal(size) / 2))


def mixed_data():
    """Every kind of censoring, with late entry and counts."""
    rng = np.random.default_rng(5)
    x = rng.uniform(1, 3, 40)
    life = np.exp(4 - np.log(x)) * bs_lives(rng, 0.3 * x**0.5, 40)
    kind = np.arange(40) % 8
    lower = np.select([kind == 0, kind == 1, kind == 2], [0.9 * life, 0.0, 0.8 * life], life)
    upper = np.select([kind == 0, kind == 1, kind == 2], [np.inf, 1.3 * life, 1.2 * life], life)
    entry = np.where(np.arange(40) % 3 == 0, 0.6 * lower, 0.0)
    count = rng.integers(1, 4, 40)
    return pd.DataFrame({"x": x, "lower": lower, "upper": upper, "entry": entry, "count": count})


MIXED = {"upper": "upper", "entry": "entry", "weights": "count", "formulas": {"alpha": "log(x)"}}


def mixed_fit(data=None):
    return fit("lower ~ log(x)", mixed_data() if data is None else data, **MIXED)


def mixed_loglik(theta, data):
    x = np.log(data["x"].to_numpy())
    shape = {"c": np.exp(theta[2] + theta[3] * x), "scale": np.exp(theta[0] + theta[1] * x)}
    lower, upper, entry, count = data[["lower", "upper", "entry", "count"]].to_numpy().T
    start, end, entered = stats.fatiguelife.sf([lower, upper, entry], **shape)
    chance = np.where(lower == upper, stats.fatiguelife.pdf(lower, **shape), start - end)
    return count @ np.log(chance / entered)


def highest(loglik, start):
    """Maximise without derivatives, restarting once in case the simplex has collapsed."""
    options = {"xatol": 1e-9, "fatol": 1e-12, "maxiter": 20_000, "maxfev": 20_000}
    for _ in range(2):
        with np.errstate(all="ignore"):
            found = optimize.minimize(
                lambda theta: -loglik(theta), start, method="Nelder-Mead", options=options
            )
        start = found.x
    return found.x, -found.fun


def curvature(function, at, step=1e-4):
    steps = step * np.eye(len(at))
    return np.array(
        [
            [
                function(at + a + b)
                - function(at + a - b)
                - function(at - a + b)
                + function(at - a - b)
                for a in steps
            ]
            for b in steps
        ]
    ) / (4 * step**2)


def assert_digits(found, printed):
    """Check each number to within rounding of its last printed digit."""
    for value, text in zip(np.ravel(found), printed.split(), strict=True):
        half_unit = 0.5 * 10.0 ** -len(text.partition(".")[2])
        assert abs(value - float(text)) <= half_unit, f"{value} does not round to {text}"
