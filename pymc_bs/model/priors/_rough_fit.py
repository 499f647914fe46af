"""A rough lognormal fit, for scaling the priors, starting values and sampling coordinates."""

from dataclasses import dataclass

import numpy as np
from scipy.special import erfcx

from pymc_bs.model.data._lifetimes import Kind, Lifetimes
from pymc_bs.model.formula._predictors import Predictor

_ITERATIONS = 20
# The spread assumed where the data show none.
_USUAL_SPREAD = 0.5


@dataclass(frozen=True)
class DataScales:
    """Mean and sd of the log times, and their sd about the fixed terms: what scales the priors."""

    mean: float
    sd: float
    residual_sd: float


@dataclass(frozen=True, eq=False)
class RoughFit:
    """A normal approximation: log life is ``response``, of variance ``spread**2/information``."""

    coefficients: np.ndarray
    spread: float
    response: np.ndarray
    information: np.ndarray


def data_scales(lifetimes: Lifetimes, scale: Predictor) -> DataScales:
    """Measure the recorded times, censored or not."""
    share, y, columns = (
        lifetimes.weights / lifetimes.weights.sum(),
        lifetimes.log_middle,
        scale.basis.columns,
    )
    mean, residual = share @ y, y - columns @ ((share * y) @ columns)
    return DataScales(float(mean), *(float(np.sqrt(share @ e**2)) for e in (y - mean, residual)))


def rough_fit(lifetimes: Lifetimes, scale: Predictor) -> RoughFit:
    """Run a few EM steps, with a shrunken mean for each group. Late entry is ignored."""
    weights, columns, y = lifetimes.weights, scale.basis.columns, lifetimes.log_middle
    side = (lifetimes.kind == Kind.RIGHT) * 1.0 - (lifetimes.kind == Kind.LEFT)
    censored = side != 0
    projection = np.linalg.pinv((columns.T * weights) @ columns) @ (columns.T * weights)
    terms = [term for term in scale.groups if term.design.has_intercept]
    effects = np.zeros((len(terms), len(y)))
    filled, information, spread = y.copy(), np.ones_like(y), 0.0

    for _ in range(_ITERATIONS if censored.any() or terms else 1):
        coefficients = projection @ (filled - effects.sum(0))
        fixed = columns @ coefficients
        for effect, term in zip(effects, terms, strict=True):
            rest = filled - fixed - effects.sum(0) + effect
            means = np.bincount(term.index, weights * rest) / (np.bincount(term.index, weights) + 1)
            effect[:] = means[term.index]
        mean = fixed + effects.sum(0)
        squares = (filled - mean) ** 2 + spread**2 * (1 - information) + lifetimes.log_width**2 / 12
        spread = float(np.sqrt(weights @ squares / weights.sum()))
        if spread < 1e-9:
            spread = _USUAL_SPREAD
        z = np.clip((side * (y - mean))[censored] / spread, -8.0, 1e3)
        hazard = np.sqrt(2 / np.pi) / erfcx(z / np.sqrt(2))
        filled[censored] = mean[censored] + side[censored] * spread * hazard
        information[censored] = hazard * (hazard - z)
    return RoughFit(
        coefficients, spread, mean + (filled - mean) / information, weights * information
    )
