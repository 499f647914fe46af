"""How often the default posterior's intervals hold the truth, in small one-sample tests.

The posterior is found by quadrature written apart from the package's likelihood; only the default
priors are the package's. ``against_nuts`` shows that the two agree.
"""

from itertools import product

import numpy as np
import pandas as pd
from scipy import integrate, special

import pymc_bs as bs
from pymc_bs.families import FAMILIES
from pymc_bs.inference import run_all
from pymc_bs.model import regression_of

CELLS = list(product((10, 25), (0.2, 0.5, 1.0), (0.0, 0.3)))
_LOG_ALPHA, _STEPS = np.linspace(-5, 4, 181), np.linspace(-6.5, 6.5, 161)


def _log_quantile(alpha: np.ndarray | float, z: np.ndarray | float) -> np.ndarray:
    return 2 * np.arcsinh(alpha * z / 2)


def simulate(
    rng: np.random.Generator, n: int, alpha: float, censored: float
) -> tuple[np.ndarray, np.ndarray]:
    """Give log times with median 0, stopped where the stated share is expected to survive."""
    y = _log_quantile(alpha, rng.standard_normal(n))
    stop = _log_quantile(alpha, special.ndtri(1 - censored))
    return np.minimum(y, stop), y < stop


def posterior_below(y: np.ndarray, failed: np.ndarray, limits: np.ndarray) -> np.ndarray:
    """Give the posterior probability that log alpha, log median and log B10 are below limits."""
    data = {"t": np.exp(y), "failed": failed}
    model = bs.LifetimeModel("t ~ 1", data, event="failed", runout_at=np.inf)
    scales = regression_of(model, "The study").scales
    # The prior imagines part of a failure at the end of the test.
    times, counts = np.append(y[failed], y.max()), np.append(np.ones(failed.sum()), scales.imagined)
    shape, scale = (FAMILIES["bs"].life.defaults(name, scales) for name in ("alpha", "beta"))
    mu = y.mean() + max(y.std(), 0.02) / np.sqrt(len(y)) * np.sinh(_STEPS)
    log_alpha = _LOG_ALPHA[:, None]
    half = (times[:, None] - mu) / 2
    log = counts @ np.log(np.cosh(half)) - counts.sum() * log_alpha
    log -= 2 * (counts @ np.sinh(half) ** 2) * np.exp(-2 * log_alpha)
    if not failed.all():
        z = 2 * np.sinh((y.max() - mu) / 2) * np.exp(-log_alpha)
        log += (~failed).sum() * special.log_ndtr(-z)
    level = mu + _log_quantile(np.exp(log_alpha), special.ndtri(scales.share))
    log -= ((log_alpha - shape.mean) / shape.sd) ** 2 / 2 + (
        (level - scale.mean) / scale.sd
    ) ** 2 / 2
    density = np.exp(log - log.max()) * np.cosh(_STEPS)
    below = integrate.cumulative_simpson(density, axis=1, initial=0)
    by_alpha = integrate.cumulative_simpson(below[:, -1], initial=0)
    b10 = limits[2] - _log_quantile(np.exp(_LOG_ALPHA), special.ndtri(0.1))
    masses = [
        np.interp(limits[0], _LOG_ALPHA, by_alpha),
        np.interp(limits[1], mu, below.sum(0)),
        sum(np.interp(limit, mu, row) for limit, row in zip(b10, below, strict=True)),
    ]
    return np.array(masses) / by_alpha[-1]


def _cell(n: int, alpha: float, censored: float, samples: int, seed: int) -> dict[str, float]:
    rng = np.random.default_rng(seed)
    truth = np.array([np.log(alpha), 0.0, _log_quantile(alpha, special.ndtri(0.1))])
    below = np.array(
        [posterior_below(*simulate(rng, n, alpha, censored), truth) for _ in range(samples)]
    )
    inside = 100 * (np.abs(below - 0.5) < 0.475).mean(0)
    cell = {"n": n, "alpha": alpha, "censored": censored}
    held = 100 * (below[:, 2] > 0.05).mean()
    return cell | {"alpha covered": inside[0], "median covered": inside[1], "B10 bound held": held}


def coverage(samples: int) -> pd.DataFrame:
    """Give the percentage of samples in which each 95% statement was true."""
    tasks = [(*cell, samples, seed) for seed, cell in enumerate(CELLS)]
    return pd.DataFrame(run_all(_cell, tasks, "Coverage"))


def _nuts_bounds(n: int, alpha: float, censored: float, draws: int, seed: int) -> np.ndarray:
    y, failed = simulate(np.random.default_rng(seed), n, alpha, censored)
    model = bs.LifetimeModel("t ~ 1", {"t": np.exp(y), "failed": failed}, event="failed")
    fit = bs.sample(model, draws, target_accept=0.95, random_seed=seed, progressbar=False)
    summary, b10 = fit.summary(), fit.quantile(0.1, bound="lower")["lower"][0]
    limits = [
        [np.log(summary[end]["alpha"]), summary[end]["Intercept"], np.log(b10)]
        for end in ("lower", "upper")
    ]
    found = np.array([posterior_below(y, failed, np.array(limit)) for limit in limits])
    return found - [[0.025, 0.025, 0.05], [0.975, 0.975, 0.05]]


def against_nuts(cells: list[tuple[int, float, float]], draws: int) -> float:
    """Give the largest error in the tail probability of a bound from NUTS, by quadrature."""
    tasks = [(*cell, draws, seed) for seed, cell in enumerate(cells)]
    return float(np.abs(run_all(_nuts_bounds, tasks, "NUTS against quadrature")).max())
