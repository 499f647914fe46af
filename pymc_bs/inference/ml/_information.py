"""The information in the data at the estimate."""

import numpy as np

from pymc_bs.inference.ml._expectation import Rule, expected_products, failures_at_nodes, in_theta
from pymc_bs.inference.ml._objective import CELLS, Objective
from pymc_bs.inference.simulate._censor_like import censor_like


def peak_power(objective: Objective, theta: np.ndarray) -> float:
    """Give the least power of the residual by which a log-density falls from its centre."""
    if not objective.kinked:
        return 2.0
    return objective.model.life.peak_power(*objective.law(theta[None]).arguments)


def information_at(objective: Objective, theta: np.ndarray) -> tuple[np.ndarray, str]:
    """Give the information matrix, and whether it is "observed" or "expected".

    Below the power 1.5 the second derivative has no variance: it says how near some failure lies
    to the fitted median, and not how well the data fix that median.
    """
    if peak_power(objective, theta) >= 1.5:
        return -objective.evaluate(theta[None])[2][0], "observed"
    return _expected(objective, theta), "expected"


def _expected(objective: Objective, theta: np.ndarray) -> np.ndarray:
    """Integrate the squared score over the lives on each side of the median, as censored."""
    law = objective.law(theta[None])
    seen = objective.lifetimes
    step = max(1, CELLS // len(seen))
    roots, masses = np.polynomial.legendre.leggauss(int(np.clip(step, 24, 200)))
    shares = np.concatenate([3 - roots, 1 - roots])[:, None] / 4
    masses = np.tile(masses, 2)[:, None] / 4
    rng = np.random.default_rng(0)
    squares = np.zeros((len(objective.free), len(objective.free), len(seen)))
    for start in range(0, len(shares), step):
        rule = Rule(shares=shares[start : start + step], masses=masses[start : start + step])
        failures = failures_at_nodes(law, rule, entry=seen.entry)
        observed = censor_like(seen, np.exp(failures.log_lives), rng)
        _, scores = objective.terms(theta[None], 1, observed)
        squares += expected_products(failures.masses, scores, scores)
    return in_theta(objective, squares)


def covariance_root(information: np.ndarray, units: np.ndarray) -> np.ndarray:
    """Give R with ``R R'`` the inverse of the information, or NaN if that is not positive."""
    if np.isfinite(information).all():
        curvature, axes = np.linalg.eigh(information * np.outer(units, units))
        if curvature[0] > 0:
            return units[:, None] * axes / np.sqrt(curvature)
    return np.full(information.shape, np.nan)
