"""Ratios of normalising constants, by bridge sampling."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq
from scipy.special import log_expit, logsumexp

from pymc_bs.inference.bayes._mixture import fit_mixture

_BLOCK = 100


def bridge(included: np.ndarray, excluded: np.ndarray) -> tuple[float, float]:
    """Give the log ratio of two normalising constants, and its variance for independent draws.

    The arguments are the log of the factor by which two densities differ, under draws from the one
    with it and the one without. This is the optimal bridge (Bennett, 1976; Meng and Wong, 1996).
    """
    both = np.concatenate([included, excluded])
    odds = both + np.log(len(included) / len(excluded))

    def imbalance(level: float) -> float:
        odds_with, odds_without = np.split(odds - level, [len(included)])
        return logsumexp(log_expit(odds_without)) - logsumexp(log_expit(-odds_with))

    finite = both[np.isfinite(both)]
    level = brentq(imbalance, finite.min() - 50, finite.max() + 50, xtol=1e-10, maxiter=2000)
    overlap = np.exp(log_expit(odds - level) + log_expit(level - odds)).sum()
    return level, max(1 / max(overlap, 1e-300) - 1 / len(included) - 1 / len(excluded), 0.0)


def log_evidence(
    points: np.ndarray, logp: Callable[[np.ndarray], np.ndarray], rng: np.random.Generator
) -> float:
    """Give the log of a density's integral, up to a constant of its dimension, from its chains.

    A proposal is fitted to the first half of each chain, and bridged to the second.
    """
    early, late = (half.reshape(-1, points.shape[-1]) for half in np.array_split(points, 2, 1))
    proposal = fit_mixture(early, np.zeros(len(early)), rng)
    proposed = np.vstack([proposal.draw(_BLOCK, rng) for _ in range(1 + len(late) // _BLOCK)])
    return bridge(*(logp(some) - proposal.logp(some) for some in (late, proposed)))[0]
