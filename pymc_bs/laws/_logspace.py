"""Log-space arithmetic on tensors, with first and second derivatives that stay finite.

Both sides of a ``switch`` are computed and differentiated, so each side gets an input that is safe.
"""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np
import pytensor.tensor as pt

from pymc_bs.laws._base import Tensor
from pymc_bs.laws.special._elementary import LOG_2, LOG_HUGE, LOG_TINY

_Method = TypeVar("_Method", bound=Callable[..., Any])


def double(x: Any) -> Tensor:
    """Make a float64 tensor: PyTensor would take the log of the constant 0.5 in float32."""
    if isinstance(x, int | float):
        return pt.constant(np.float64(x))
    return pt.cast(pt.as_tensor(x), "float64")


def in_doubles(method: _Method) -> _Method:
    """Make a method see its positional arguments as float64 tensors."""

    @wraps(method)
    def wrapper(self: Any, *arguments: Any, **keywords: Any) -> Any:
        return method(self, *map(double, arguments), **keywords)

    return cast(_Method, wrapper)


def unbounded() -> tuple[Tensor, Tensor]:
    """Give the moment range of a law that has every moment."""
    return double(-np.inf), double(np.inf)


def at_most(x: Tensor, bound: Any) -> Tensor:
    """Give the minimum, whose gradient selects where that of ``pt.minimum`` multiplies."""
    return pt.switch(x > bound, bound, x)


def at_least(x: Tensor, bound: Any) -> Tensor:
    """Give the maximum, whose gradient selects where that of ``pt.maximum`` multiplies."""
    return pt.switch(x < bound, bound, x)


def magnitude(x: Tensor) -> Tensor:
    """Give the absolute value, with the right-hand derivative at zero."""
    return pt.switch(x < 0, -x, x)


def exp_or_inf(x: Tensor) -> Tensor:
    """Give exp(x), or a constant infinity where its derivatives could overflow."""
    return pt.switch(x > LOG_HUGE, np.inf, pt.exp(at_most(x, LOG_HUGE)))


def log1mexp(x: Tensor) -> Tensor:
    """Give log(1 - exp(x)) for x < 0, by Mächler's two forms.

    The second derivative of ``pt.log1mexp`` is NaN below -710.
    """
    edge = double(-LOG_2)
    far = x < edge
    small = pt.log1p(-pt.exp(pt.switch(far, x, edge)))
    return pt.switch(far, small, pt.log(-pt.expm1(pt.switch(far, edge, x))))


def log_add(a: Tensor, b: Tensor) -> Tensor:
    """Give log(exp(a) + exp(b)), with finite derivatives where one is minus infinity."""
    a, b = at_least(a, double(-1e300)), at_least(b, double(-1e300))
    high, low = pt.switch(a > b, a, b), pt.switch(a > b, b, a)
    return high + pt.log1p(pt.exp(low - high))


def log_failed(log_hazard: Tensor) -> Tensor:
    """Give log(1 - exp(-H)) from the log of a cumulative hazard H."""
    hazard = pt.exp(at_most(at_least(log_hazard, LOG_TINY), 7.0))
    return pt.switch(log_hazard < LOG_TINY, log_hazard, log1mexp(-hazard))


def log_cumulative_hazard(log_p: Tensor, log_q: Tensor) -> Tensor:
    """Give log(-log q), from whichever of p and q = 1 - p is the smaller."""
    early = log_p < -1.0
    p = pt.exp(pt.switch(early, at_least(log_p, LOG_TINY), -1.0))
    hazard = -pt.switch(early, pt.log1p(-p), log_q)
    return pt.switch(log_p < LOG_TINY, log_p, pt.log(hazard))


def log_softplus(x: Tensor) -> Tensor:
    """Give log(log(1 + exp(x)))."""
    return pt.switch(x < LOG_TINY, x, pt.log(pt.softplus(at_least(x, LOG_TINY))))


def log_softplus_inverse(y: Tensor) -> Tensor:
    """Give log(exp(exp(y)) - 1)."""
    return pt.exp(y) + log_failed(y)


def log_sigmoid(logit: Tensor) -> Tensor:
    """Give the log of the probability with these log odds."""
    return -pt.softplus(-logit)
