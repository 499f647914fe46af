"""The information in the data at the estimate."""

from dataclasses import replace

import numpy as np

from pymc_bs.inference.ml._objective import CELLS, Objective
from pymc_bs.inference.simulate._censor_like import censor_like


def peak_power(objective: Objective, theta: np.ndarray) -> float:
    """Give the least power of the residual by which a log-density falls from its centre."""
    return (
        objective.model.life.peak_power(*objective.law(theta[None]).arguments)
        if objective.kinked
        else 2.0
    )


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
    law, seen = objective.law(theta[None]), objective.lifetimes
    nodes, masses = np.polynomial.legendre.leggauss(int(np.clip(CELLS // len(seen), 24, 200)))
    shares, masses = np.concatenate([nodes + 1, nodes + 3]) / 4, np.tile(masses, 2) / 4
    entered, rng = law.log_survival(seen.entry), np.random.default_rng(0)
    step = max(1, CELLS // len(seen))
    squares = np.zeros((len(objective.free), len(objective.free), len(seen)))
    for part in (slice(start, start + step) for start in range(0, len(shares), step)):
        lives = np.exp(law.log_life_at(entered + np.log(shares[part, None])))
        slopes = replace(objective, lifetimes=censor_like(seen, lives, rng)).terms(theta[None], 1)[
            1
        ]
        squares += np.einsum("k,akn,bkn->abn", masses[part], slopes, slopes)
    pairs = zip(objective.columns, squares * objective.weights, strict=True)
    return np.vstack([basis.T @ objective.chain(row) for basis, row in pairs])


def covariance_root(information: np.ndarray, units: np.ndarray) -> np.ndarray:
    """Give R with ``R R'`` the inverse of the information, or NaN if that is not positive."""
    if np.isfinite(information).all():
        curvature, axes = np.linalg.eigh(information * np.outer(units, units))
        if curvature[0] > 0:
            return units[:, None] * axes / np.sqrt(curvature)
    return np.full(information.shape, np.nan)
