"""Ratios of normalising constants, by bridge sampling."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import log_expit, logsumexp, softmax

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


class Evidence(NamedTuple):
    """The log of the integral of likelihood times prior, and its Monte Carlo error."""

    log: float
    error: float


def mean_weight(log_weights: np.ndarray) -> Evidence:
    """Give the integral that an importance sample estimates."""
    if not np.isfinite(log_weights).any():
        return Evidence(-np.inf, np.inf)
    variance = (softmax(log_weights) ** 2).sum() - 1 / len(log_weights)
    log = logsumexp(log_weights) - np.log(len(log_weights))
    return Evidence(float(log), float(np.sqrt(max(variance, 0.0))))


def log_evidence(
    points: np.ndarray,
    logp: Callable[[np.ndarray], np.ndarray],
    rng: np.random.Generator,
    apart: np.ndarray | None = None,
) -> Evidence:
    """Give the integral of a density from its chains.

    A proposal is fitted to the first half of each chain, and bridged to the second. The coordinates
    that are marked ``apart`` are many and nearly independent, and each gets a normal law in it.
    """
    early, late = (half.reshape(-1, points.shape[-1]) for half in np.array_split(points, 2, 1))
    apart = np.zeros(early.shape[1], bool) if apart is None else apart
    mixture = fit_mixture(early[:, ~apart], np.zeros(len(early)), rng)
    mean, sd = early[:, apart].mean(0), early[:, apart].std(0)
    blocks = [mixture.draw(_BLOCK, rng) for _ in range(1 + len(late) // _BLOCK)]
    proposed = np.empty((_BLOCK * len(blocks), len(apart)))
    proposed[:, ~apart] = np.vstack(blocks)
    proposed[:, apart] = rng.normal(mean, sd, (len(proposed), len(mean)))

    both = np.vstack([late, proposed])
    normal = ((both[:, apart] - mean) / sd) ** 2 / 2 + np.log(np.sqrt(2 * np.pi) * sd)
    of_proposal = mixture.logp(both[:, ~apart]) - normal.sum(1)
    level, variance = bridge(*np.split(logp(both) - of_proposal, [len(late)]))
    return Evidence(float(level), float(np.sqrt(variance)))
