"""Expected products of scores over a unit's censored life.

The expected information, the covariances behind r* and the worth of a planned test are all this
integral. Each brings a `Rule` that suits its integrand.
"""

from typing import NamedTuple

import numpy as np

from pymc_bs.inference.ml._objective import Objective
from pymc_bs.lives import RowLaw


class Rule(NamedTuple):
    """A quadrature over the share of the failures that come sooner, along the first axis."""

    shares: np.ndarray
    masses: np.ndarray


class Failures(NamedTuple):
    """Log lives with their probabilities, and the chance of failing before the limit at all."""

    log_lives: np.ndarray
    masses: np.ndarray
    chance: np.ndarray


def failures_at_nodes(
    law: RowLaw, rule: Rule, *, entry: np.ndarray | float = 0.0, limit: np.ndarray | float = np.inf
) -> Failures:
    """Place a rule on the failures between entry and a limit, so that rare ones are not missed."""
    entered = law.log_survival(entry)
    with np.errstate(all="ignore"):
        chance = np.clip(-np.expm1(law.log_survival(limit) - entered), 0.0, 1.0)
        log_lives = law.log_life_at(entered + np.log1p(-np.maximum(chance, 1e-200) * rule.shares))
    return Failures(log_lives=log_lives, masses=rule.masses * chance, chance=chance)


def expected_products(masses: np.ndarray, scores: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Sum each score times each of the others over the nodes, which are their second axis."""
    return np.einsum("ak...,bk...->ab...", masses * scores, others)


def in_theta(objective: Objective, products: np.ndarray) -> np.ndarray:
    """Add up the units' products, by each pair of free predictors, to one matrix in theta."""
    pairs = zip(objective.columns, products * objective.weights, strict=True)
    return np.vstack([basis.T @ objective.chain(by_row) for basis, by_row in pairs])
