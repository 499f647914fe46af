"""Sampling coordinates for the weakly identified families: the median and the spread."""

from collections.abc import Callable, Mapping

import numpy as np
import pytensor.tensor as pt
from scipy.special import ndtri

from pymc_bs.laws import BetaFrechetLaw, Law, Tensor
from pymc_bs.lives import SolvedFromSpread


def _quantile(law: Law, p: float, *shapes: Tensor) -> Tensor:
    return law.quantile(pt.as_tensor(np.log(p)), pt.as_tensor(np.log1p(-p)), *shapes)


def _log_spread(law: Law, *shapes: Tensor, tail: float = 0.25) -> Tensor:
    """Give the log sd of the normal law that has the same distance between two quantiles."""
    width = _quantile(law, 1 - tail, *shapes) - _quantile(law, tail, *shapes)
    return pt.log(width) - np.log(-2 * ndtri(tail))


def median_of(law: Law) -> Callable[..., Tensor]:
    """Give the function from the shapes to the log of median life over scale."""
    return lambda *shapes: _quantile(law, 0.5, *shapes)


def exponent_from_spread(law: Law, exponent: str, tail: float = 0.25) -> SolvedFromSpread:
    """Solve for a shape that enters the law only as an exponent of life over scale."""

    def log_shape(log_spread: Tensor, others: Mapping[str, Tensor]) -> Tensor:
        one = pt.as_tensor(np.float64(1.0))
        shapes = [one if name == exponent else others[name] for name in law.shapes]
        return _log_spread(law, *shapes, tail=tail) - log_spread

    return SolvedFromSpread(exponent, log_shape)


def generalized_exponential_alpha(log_spread: Tensor, others: Mapping[str, Tensor]) -> Tensor:
    """Give a log alpha at which the beta generalised exponential has nearly this spread.

    With B a beta variable, U = -log B and d the spread of log U, the spread of log life tends to
    d U / alpha for small alpha and to d / log(alpha / U) for large alpha. Dividing d by
    log(1 + alpha / U) has both limits, and can be solved.
    """
    # -log U is beta-Fréchet with a unit exponent.
    law, shapes = BetaFrechetLaw(), (pt.as_tensor(np.float64(1.0)), others["a"], others["b"])
    ratio = pt.exp(_log_spread(law, *shapes) - log_spread)
    return ratio + pt.log1mexp(-ratio) - _quantile(law, 0.5, *shapes)
