"""The families' sampling coordinates: the median and the spread.

None is a lambda or a closure, so that a life can be compared, pickled and named in a cache key.
"""

from collections.abc import Mapping
from dataclasses import dataclass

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


@dataclass(frozen=True)
class MedianOf:
    """The function from a law's shapes to the log of median life over scale."""

    law: Law

    def __call__(self, *shapes: Tensor) -> Tensor:
        """Give it."""
        return _quantile(self.law, 0.5, *shapes)


@dataclass(frozen=True)
class _LogExponent:
    law: Law
    exponent: str
    tail: float

    def __call__(self, log_spread: Tensor, others: Mapping[str, Tensor]) -> Tensor:
        one = pt.as_tensor(np.float64(1.0))
        shapes = [one if name == self.exponent else others[name] for name in self.law.shapes]
        return _log_spread(self.law, *shapes, tail=self.tail) - log_spread


def exponent_from_spread(law: Law, exponent: str, tail: float = 0.25) -> SolvedFromSpread:
    """Solve for a shape that enters the law only as an exponent of life over scale."""
    return SolvedFromSpread(exponent, _LogExponent(law, exponent, tail))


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


def mean_bs_centre(phi: Tensor) -> Tensor:
    """Give the log of the median over the mean of a Birnbaum-Saunders law."""
    return -pt.log1p(1 / phi)


def weibull_centre(alpha: Tensor) -> Tensor:
    """Give nearly the log of the median over the characteristic life."""
    return -0.37 / alpha


def frechet_centre(lam: Tensor) -> Tensor:
    """Give nearly the log of the median over the scale."""
    return 0.37 / lam


def gamma_centre(alpha: Tensor) -> Tensor:
    """Give roughly the log of the median over the scale."""
    return pt.log(alpha) - 1 / (3 * alpha)


def inverse_gaussian_centre(phi: Tensor) -> Tensor:
    """Give roughly the log of the median over the mean."""
    return -pt.log1p(0.5 / phi)
