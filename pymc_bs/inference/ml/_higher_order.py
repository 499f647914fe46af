"""Barndorff-Nielsen's correction to the signed root of the likelihood ratio, r* - r.

The sample-space derivatives are Skovgaard's (1996) covariances of scores. The units are
independent, so each covariance is a sum of integrals over one unit's life, censored as the data
were.
"""

import numpy as np
from scipy.linalg import null_space
from scipy.special import ndtr, softmax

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
        self._objective, self._axes = objective, axes
        self._lives, self._masses = _outcomes(objective, theta)
        self._value, scores = self._terms(theta)
        self._scores = (
            self._masses
            * objective.weights
            * (scores - (self._masses * scores).sum(1, keepdims=True))
        )
        observed = axes.T @ information_at(objective, theta)[0] @ axes
        self._constant = (
            np.linalg.slogdet(observed)[1] / 2 - np.linalg.slogdet(self._covariance(scores))[1]
        )

    def _terms(self, theta: np.ndarray) -> list[np.ndarray]:
        with np.errstate(all="ignore"):
            terms = self._objective.terms(theta[None], 1, self._lives)
        return [np.where(self._masses > 0, term, 0.0) for term in terms]

    def _covariance(self, scores: np.ndarray) -> np.ndarray:
        by_row, objective = np.einsum("akn,bkn->abn", self._scores, scores), self._objective
        whole = np.vstack(
            [
                basis.T @ objective.chain(row)
                for basis, row in zip(objective.columns, by_row, strict=True)
            ]
        )
        return self._axes.T @ whole @ self._axes

    def __call__(
        self, theta: np.ndarray, hessian: np.ndarray, outward: np.ndarray, root: float
    ) -> float:
        """Give it at a profile's point, from the Lagrangian's Hessian and the constraint."""
        objective, (value, scores) = self._objective, self._terms(theta)
        normal = self._axes.T @ outward
        across = self._axes @ null_space(normal[None])
        # At a kink the observed curvature says nothing, and the expected one stands in.
        nuisance = (
            across.T
            @ (information_at(objective, theta)[0] if objective.kinked else -hessian)
            @ across
        )
        with np.errstate(all="ignore"):
            covariance = self._covariance(scores)
            gain = self._axes.T @ objective.chain(
                np.einsum("akn,kn->an", self._scores, self._value - value)
            ).sum(0)
            if not (
                np.isfinite(covariance).all()
                and np.isfinite(gain).all()
                and np.linalg.det(covariance)
            ):
                return np.nan
            u = (
                -np.linalg.det(covariance)
                * (normal @ np.linalg.solve(covariance, gain))
                / np.linalg.norm(normal)
            )
            log_u = np.log(u) + self._constant - np.log(np.linalg.det(nuisance)) / 2
            return float(np.minimum((log_u - np.log(root)) / root, _MOST))


def _outcomes(objective: Objective, theta: np.ndarray) -> tuple[Lifetimes, np.ndarray]:
    """Give what each unit might show, as nodes by rows, with its probability.

    The failures before its limit have nodes of their own, so that rare ones are not missed.
    """
    model, law, seen = objective.model, objective.law(theta[None]), objective.lifetimes
    z = np.linspace(-6.0, 6.0, 97 if (seen.kind > Kind.RIGHT).any() else 25)[:, None]
    mass, strata = softmax(-(z**2) / 2), Simulator.strata_of(model)

    def observed(lives: np.ndarray) -> Lifetimes:
        # The same seed gives both calls the same limits.
        return censor_like(seen, lives, np.random.default_rng(0), strata, model.horizon)

    stopped, entered = observed(np.full((len(z), len(seen)), np.inf)), law.log_survival(seen.entry)
    with np.errstate(all="ignore"):
        failing = np.clip(-np.expm1(law.log_survival(stopped.lower) - entered), 0.0, 1.0)
        lives = np.exp(law.log_life_at(entered + np.log1p(-np.maximum(failing, 1e-200) * ndtr(z))))
    failed = observed(np.clip(lives, 1e-300, stopped.lower))
    both = (np.vstack([getattr(failed, end), getattr(stopped, end)]) for end in ("lower", "upper"))
    masses = np.vstack([mass * failing, mass * (1 - failing)])
    return Lifetimes(next(both), next(both), seen.entry, seen.weights), np.where(
        masses > 1e-18, masses, 0.0
    )
