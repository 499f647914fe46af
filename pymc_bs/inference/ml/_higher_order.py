"""Barndorff-Nielsen's correction to the signed root of the likelihood ratio, r* - r.

The sample-space derivatives are Skovgaard's (1996) covariances of scores. The units are
independent, so each covariance is a sum of integrals over one unit's life, censored as the data
were.
"""

from dataclasses import replace

import numpy as np
from scipy.linalg import null_space
from scipy.special import ndtr, softmax

from pymc_bs.inference.ml._expectation import Rule, expected_products, failures_at_nodes, in_theta
from pymc_bs.inference.ml._information import information_at
from pymc_bs.inference.ml._objective import Objective
from pymc_bs.inference.simulate._censor_like import censor_like
from pymc_bs.inference.simulate._simulator import Simulator
from pymc_bs.model import Kind, Lifetimes

# Where a profile is levelling off the correction has no limit, and must not close an open end.
_MOST = 1.0


class Correction:
    """The correction about a maximum, for a model that moves along the columns of ``axes``."""

    def __init__(self, objective: Objective, theta: np.ndarray, axes: np.ndarray) -> None:
        self._objective = objective
        self._axes = axes
        self._lives, self._masses = _outcomes(objective, theta)
        self._value, scores = self._terms(theta)
        self._centred = scores - (self._masses * scores).sum(1, keepdims=True)
        observed = axes.T @ information_at(objective, theta)[0] @ axes
        expected = self._covariance(scores)
        self._constant = np.linalg.slogdet(observed)[1] / 2 - np.linalg.slogdet(expected)[1]

    def _terms(self, theta: np.ndarray) -> list[np.ndarray]:
        with np.errstate(all="ignore"):
            terms = self._objective.terms(theta[None], 1, self._lives)
        return [np.where(self._masses > 0, term, 0.0) for term in terms]

    def _covariance(self, scores: np.ndarray) -> np.ndarray:
        """Give the covariance of the score at the maximum with another, along the axes."""
        products = expected_products(self._masses, self._centred, scores)
        return self._axes.T @ in_theta(self._objective, products) @ self._axes

    def _gain(self, value: np.ndarray) -> np.ndarray:
        """Give its covariance with the log-likelihood's lead over another ``value``."""
        products = expected_products(self._masses, self._centred, (self._value - value)[None])
        by_row = self._objective.chain(products[:, 0] * self._objective.weights)
        return self._axes.T @ by_row.sum(0)

    def __call__(
        self, theta: np.ndarray, hessian: np.ndarray, outward: np.ndarray, root: float
    ) -> float:
        """Give it at a profile's point, from the Lagrangian's Hessian and the constraint."""
        objective = self._objective
        value, scores = self._terms(theta)
        normal = self._axes.T @ outward
        across = self._axes @ null_space(normal[None])
        # At a kink the observed curvature says nothing, and the expected one stands in.
        curvature = information_at(objective, theta)[0] if objective.kinked else -hessian
        nuisance = across.T @ curvature @ across
        with np.errstate(all="ignore"):
            covariance = self._covariance(scores)
            gain = self._gain(value)
            if not (np.isfinite(covariance).all() and np.isfinite(gain).all()):
                return np.nan
            determinant = np.linalg.det(covariance)
            if determinant == 0:
                return np.nan
            u = -determinant * (normal @ np.linalg.solve(covariance, gain)) / np.linalg.norm(normal)
            log_u = np.log(u) + self._constant - np.log(np.linalg.det(nuisance)) / 2
            return float(np.minimum((log_u - np.log(root)) / root, _MOST))


def _outcomes(objective: Objective, theta: np.ndarray) -> tuple[Lifetimes, np.ndarray]:
    """Give what each unit might show, as nodes by rows, with its probability."""
    model = objective.model
    law = objective.law(theta[None])
    seen = objective.lifetimes
    inspected = (seen.kind > Kind.RIGHT).any()
    z = np.linspace(-6.0, 6.0, 97 if inspected else 25)[:, None]
    rule = Rule(shares=ndtr(z), masses=softmax(-(z**2) / 2))
    strata = Simulator.strata_of(model)

    def observed(lives: np.ndarray) -> Lifetimes:
        # The same seed gives both calls the same limits.
        return censor_like(seen, lives, np.random.default_rng(0), strata, model.horizon)

    stopped = observed(np.full((len(z), len(seen)), np.inf))
    failures = failures_at_nodes(law, rule, entry=seen.entry, limit=stopped.lower)
    with np.errstate(all="ignore"):
        lives = np.exp(failures.log_lives)
    failed = observed(np.clip(lives, 1e-300, stopped.lower))
    outcomes = replace(
        seen,
        lower=np.vstack([failed.lower, stopped.lower]),
        upper=np.vstack([failed.upper, stopped.upper]),
    )
    masses = np.vstack([failures.masses, rule.masses * (1 - failures.chance)])
    return outcomes, np.where(masses > 1e-18, masses, 0.0)
