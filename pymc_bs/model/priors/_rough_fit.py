"""A censored lognormal regression, for scaling the priors, starting values and coordinates."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import erfcx, log_ndtr

from pymc_bs.model.data._lifetimes import Lifetimes
from pymc_bs.model.formula._predictors import Predictor

_EM_STEPS = 20
# The spread assumed where the data show none.
_USUAL_SPREAD = 0.5
_NO_SCATTER = 1e-9


@dataclass(frozen=True, eq=False)
class RoughFit:
    """A normal approximation to the likelihood.

    Log life less the offset is ``response``, of variance ``spread**2 / information``. The quantile
    that the data fix best, being uncorrelated with the spread, has the normal ``score``.
    ``pooled_spread`` includes the scatter between groups, and is zero if the data show none at all.
    """

    coefficients: np.ndarray
    spread: float
    pooled_spread: float
    score: float
    response: np.ndarray
    information: np.ndarray


def log_time_scales(lifetimes: Lifetimes, main: Predictor) -> tuple[float, float]:
    """Give the mean and sd of the log times, less the offset, in the rows that anchor the basis."""
    y, share = lifetimes.log_middle - main.offset, main.basis.share
    return float(share @ y), float(np.sqrt(share @ (y - share @ y) ** 2))


def rough_fit(lifetimes: Lifetimes, main: Predictor) -> RoughFit:
    """Fit the fixed terms, then add a shrunken mean for each group by a few EM steps."""
    weights, columns, y = lifetimes.weights, main.basis.columns, lifetimes.log_middle - main.offset
    side = lifetimes.side
    coefficients, spread, pooled, score = _pooled_fit(lifetimes, main, y, side)
    terms = [term for term in main.groups if term.design.has_intercept]
    effects, mean = np.zeros((len(terms), len(y))), columns @ coefficients
    filled, information = _imputed(y, side, mean, spread)
    projection = (
        np.linalg.pinv((columns.T * weights) @ columns) @ (columns.T * weights) if terms else None
    )
    for _ in range(_EM_STEPS if terms else 0):
        coefficients = projection @ (filled - effects.sum(0))
        fixed = columns @ coefficients
        for effect, term in zip(effects, terms, strict=True):
            rest = filled - fixed - effects.sum(0) + effect
            means = np.bincount(term.index, weights * rest) / (np.bincount(term.index, weights) + 1)
            effect[:] = means[term.index]
        mean = fixed + effects.sum(0)
        squares = (filled - mean) ** 2 + spread**2 * (1 - information) + lifetimes.log_width**2 / 12
        spread = float(np.sqrt(weights @ squares / weights.sum()))
        spread = spread if spread > _NO_SCATTER else _USUAL_SPREAD
        filled, information = _imputed(y, side, mean, spread)
    response = mean + (filled - mean) / information
    return RoughFit(coefficients, spread, pooled, score, response, weights * information)


def _hazard(z: np.ndarray) -> np.ndarray:
    with np.errstate(over="ignore"):
        return np.sqrt(2 / np.pi) / erfcx(z / np.sqrt(2))


def _imputed(
    y: np.ndarray, side: np.ndarray, mean: np.ndarray, spread: float
) -> tuple[np.ndarray, np.ndarray]:
    """Give each row's expected log life, and the share of a failure's information that it has."""
    z = np.clip(side * (y - mean) / spread, -8.0, 1e3)
    hazard = _hazard(z)
    return np.where(side, mean + side * spread * hazard, y), np.where(
        side, hazard * (hazard - z), 1.0
    )


def _pooled_fit(
    lifetimes: Lifetimes, main: Predictor, y: np.ndarray, side: np.ndarray
) -> tuple[np.ndarray, float, float, float]:
    """Maximise the likelihood under a penalty that is felt only where the data say nothing.

    Gives the coefficients, a usable spread, the spread that the data show, and the best score.
    """
    weights, columns = lifetimes.weights, main.basis.columns
    seen = (side == 0) & (weights > 0)
    anchor = main.basis.project(y)
    blur = lifetimes.log_width**2 / 12
    plain = float(np.sqrt(main.basis.share @ ((y - columns @ anchor) ** 2 + blur)))
    scattered, late = plain > _NO_SCATTER, np.flatnonzero(lifetimes.entry * weights)
    if not (weights @ np.abs(side) or late.size) and np.allclose(
        main.basis.share * weights.sum(), weights
    ):
        return anchor, plain if scattered else _USUAL_SPREAD, plain, 0.0
    # Late entry is a run-out with its count negated.
    x, ridge = (
        np.vstack([columns, columns[late]]),
        1 / (2.5 * max(log_time_scales(lifetimes, main)[1], 1.0)) ** 2,
    )
    times = np.r_[y, np.log(lifetimes.entry[late]) - main.offset[late]]
    counts, sides = np.r_[weights, -weights[late]], np.r_[side, np.ones(len(late))]
    exact, blur = sides == 0, np.r_[blur, np.zeros(len(late))]
    # With no scatter among the failures the likelihood may be unbounded, so the spread is held.
    hold = 0.05 if scattered and seen.any() else 4.0
    unit = max(plain, 1e-6) if scattered else _USUAL_SPREAD

    def loss(point: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        move, log_spread = unit * point[:-1], point[-1]
        spread, gap = np.exp(log_spread), log_spread - np.log(_USUAL_SPREAD)
        z, extra = (times - x @ (anchor + move)) / spread, blur / spread**2
        tail = sides * z
        hazard = _hazard(tail)
        value = np.where(exact, log_spread + (z**2 + extra) / 2, -log_ndtr(-tail))
        slope = np.where(exact, z, sides * hazard)
        bend = np.where(exact, 1.0, np.clip(hazard * (hazard - tail), 0.0, 1.0))
        across = -(counts * (bend * z + slope)) @ x * unit / spread
        hessian = np.empty((len(point), len(point)))
        hessian[:-1, :-1] = unit**2 * (
            (x.T * counts * bend) @ x / spread**2 + ridge * np.eye(len(move))
        )
        hessian[-1, :-1] = hessian[:-1, -1] = -across
        hessian[-1, -1] = counts @ (bend * z**2 + slope * z + 2 * extra) + hold
        gradient = np.r_[
            unit * (ridge * move - (counts * slope) @ x / spread),
            counts @ (exact - slope * z - extra) + hold * gap,
        ]
        if not np.isfinite(hessian).all():
            # The search must be able to refuse a step that was far too long.
            return np.inf, np.zeros(len(point)), np.eye(len(point))
        return counts @ value + (ridge * move @ move + hold * gap**2) / 2, gradient, hessian

    with np.errstate(all="ignore"):
        found = minimize(
            lambda point: loss(point)[:2],
            np.r_[np.zeros(len(anchor)), np.log(max(unit, _USUAL_SPREAD))],
            jac=True,
            hess=lambda point: loss(point)[2],
            method="trust-exact",
            options={"gtol": 1e-7, "maxiter": 200},
        ).x
    spread, hessian = float(np.exp(found[-1])), loss(found)[2]
    score = 0.0
    if main.design.has_intercept and seen.any() and hessian[0, 0] > 0:
        score = float(np.clip(unit * hessian[0, -1] / (spread * hessian[0, 0]), -5.0, 3.0))
    shown = spread if scattered or weights @ seen <= len(anchor) else 0.0
    return (
        anchor + unit * found[:-1],
        spread if spread > _NO_SCATTER else _USUAL_SPREAD,
        shown,
        score,
    )
