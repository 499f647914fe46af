"""Moments of a law of ``x = log(life / scale)``: in closed form, or by quadrature on NumPy.

The rules are double-exponential, after Takahasi and Mori, over the quantile function. On the scale
of probability every law has the same support and its mass is never missed. Each rule is the
trapezoid rule in a variable u, so that every other node gives the rule of twice the step.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
import pytensor.tensor as pt
from scipy.special import logsumexp

from pymc_bs._compile import trace
from pymc_bs.laws._base import Law, Tensor
from pymc_bs.laws._kernels import NormalKernel, StudentTKernel
from pymc_bs.laws._logspace import double
from pymc_bs.laws._rivals import (
    BurrLaw,
    FrechetLaw,
    GammaLaw,
    InverseGaussianLaw,
    LogLogisticLaw,
    LogNormalLaw,
    WeibullLaw,
)
from pymc_bs.laws._sinh import BirnbaumSaundersLaw, MeanBirnbaumSaundersLaw
from pymc_bs.laws.special._gamma import log_beta
from pymc_bs.laws.special._op import call

_Formula = Callable[..., Tensor]

_ANY_ORDER: dict[Law, _Formula] = {
    WeibullLaw(): lambda r, alpha: pt.gammaln(1.0 + r / alpha),
    FrechetLaw(): lambda r, lam: pt.gammaln(1.0 - r / lam),
    LogNormalLaw(): lambda r, sigma: 0.5 * pt.sqr(r * sigma),
    LogLogisticLaw(): lambda r, beta: pt.gammaln(1.0 + r / beta) + pt.gammaln(1.0 - r / beta),
    BurrLaw(): lambda r, beta, lam: pt.log(lam) + call(log_beta, lam - r / beta, 1.0 + r / beta),
}
_MEAN: dict[Law, _Formula] = {
    BirnbaumSaundersLaw(NormalKernel()): lambda r, alpha: pt.log1p(0.5 * pt.sqr(alpha)),
    BirnbaumSaundersLaw(StudentTKernel()): lambda r, alpha, nu: pt.log1p(
        0.5 * pt.sqr(alpha) / (1.0 - 2.0 / nu)
    ),
    MeanBirnbaumSaundersLaw(): lambda r, phi: pt.zeros_like(phi),
    InverseGaussianLaw(): lambda r, phi: pt.zeros_like(phi),
    GammaLaw(): lambda r, alpha: pt.log(alpha),
}

# The last node lies at a tail of exp(-5e8): a power tail near its limiting order needs the depth.
TAIL_SPAN = (-3.5, 20.0)
MIDDLE_SPAN = (-3.25, 3.25)
# No node overstates a moment enough for a sum with this log to stand for a finite float.
LOG_OVERFLOW = 1500.0
# Halving the step about squares the error, so the finer of two rules this close is much closer.
_AGREEMENT = 1e-8
_FINEST_STEP = 2.0**-9
_NODES_AT_ONCE = 1 << 20


def closed_form(law: Law, mean: bool) -> _Formula | None:
    """Give ``(order, *shapes) -> log E[exp(order x)]`` if known; ``mean`` promises order 1."""
    if law in _ANY_ORDER:
        return _ANY_ORDER[law]
    return _MEAN.get(law) if mean else None


def exists(order: Any, low: Any, high: Any) -> Tensor:
    """Tell whether an order lies within a law's moment range. Order zero always does."""
    order = double(order)
    return ((order <= 0) | (order < high)) & ((order >= 0) | (order > low))


def log_moment(law: Law, order: Any, *shapes: Any) -> np.ndarray:
    """Give log E[exp(order x)] on NumPy arrays, which broadcast.

    The result is inf where the moment does not exist, and may be where the moment overflows. It
    is NaN where an input is, or where the quadrature cannot reach a relative 1e-8, as within a
    relative 1e-7 of the limiting order.
    """
    arrays = np.broadcast_arrays(*(np.asarray(a, dtype=float) for a in (order, *shapes)))
    columns = [array.ravel() for array in arrays]
    mean = bool(np.all(columns[0] == 1))
    finite, *known = _traced_summary(law, mean)(*columns)
    defined = ~np.isnan(columns).any(axis=0)
    result = np.where(defined, np.inf, np.nan)
    rows = np.flatnonzero(defined & (finite > 0))
    result[rows] = known[0][rows] if known else _integrate(law, [c[rows] for c in columns])
    result[defined & (columns[0] == 0)] = 0.0
    return result.reshape(arrays[0].shape)


def grid(span: tuple[float, float], step: float) -> np.ndarray:
    """Give evenly spaced values of u, both ends included."""
    return np.linspace(*span, round((span[1] - span[0]) / step) + 1)


def tail_rule(u: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give depths e, where a share exp(-e) of a tail remains, and the log weights a unit of u."""
    log_depth = u - np.exp(-u)
    depth = np.exp(log_depth)
    return depth, log_depth + np.log1p(np.exp(-u)) - depth


def middle_rule(u: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Give the logs of the shares of an interval below and above each node, and its log weight."""
    logit = np.pi * np.sinh(u)
    below, above = -np.logaddexp(0.0, -logit), -np.logaddexp(0.0, logit)
    return below, above, below + above + np.log(np.pi * np.cosh(u))


@cache
def _traced_summary(law: Law, mean: bool) -> Callable[..., list[np.ndarray]]:
    formula = closed_form(law, mean)

    def build(order: Tensor, *shapes: Tensor) -> list[Tensor]:
        finite = exists(order, *law.moment_range(*shapes))
        return [finite] if formula is None else [finite, formula(order, *shapes)]

    return trace(build, 1 + len(law.shapes))


@cache
def _traced_quantile(law: Law) -> Callable[..., list[np.ndarray]]:
    return trace(lambda *arguments: [law.quantile(*arguments)], 2 + len(law.shapes))


def _integrate(law: Law, columns: list[np.ndarray]) -> np.ndarray:
    """Halve the step for each row until two rules agree."""
    step = 0.5
    result = np.full(len(columns[0]), np.nan)
    total = _log_sum(law, grid(TAIL_SPAN, step), columns)
    last = _log_sum(law, np.array(TAIL_SPAN[1:]), columns)
    rows = np.arange(len(result))
    while rows.size and step > _FINEST_STEP:
        coarse = total + np.log(step)
        step /= 2
        added = _log_sum(law, grid(TAIL_SPAN, step)[1::2], [column[rows] for column in columns])
        total = np.logaddexp(total, added)
        fine = total + np.log(step)
        with np.errstate(invalid="ignore"):
            done = np.abs(fine - coarse) < _AGREEMENT
            cut_short = last[rows] - fine > np.log(_AGREEMENT)
        result[rows[fine > LOG_OVERFLOW]] = np.inf
        result[rows[done & ~cut_short]] = fine[done & ~cut_short]
        going = ~done & (fine <= LOG_OVERFLOW)
        rows, total = rows[going], total[going]
    return result


def _log_sum(law: Law, u: np.ndarray, columns: list[np.ndarray]) -> np.ndarray:
    """Sum the integrand at the nodes u on both sides of the median, where a kink may lie."""
    depth, log_weight = tail_rule(u)
    small = -np.log(2.0) - depth
    large = np.log1p(-np.exp(small))
    log_p, log_q = np.concatenate([small, large]), np.concatenate([large, small])
    log_weight = np.tile(log_weight, 2) - np.log(2.0)
    total = np.empty(len(columns[0]))
    count = max(_NODES_AT_ONCE // len(log_p), 1)
    for start in range(0, len(total), count):
        order, *shapes = (_column(column[start : start + count]) for column in columns)
        (x,) = _traced_quantile(law)(log_p[None, :], log_q[None, :], *shapes)
        with np.errstate(invalid="ignore", over="ignore"):
            total[start : start + count] = logsumexp(order * x + log_weight, axis=-1)
    return total


def _column(values: np.ndarray) -> np.ndarray:
    """Keep one copy of a shape that all rows share, so that its work is done once."""
    return (values[:1] if np.all(values == values[0]) else values)[:, None]
