"""Barros's new Weibull-X law over any base, and its two cases with a log-logistic base.

The functions take the base law's log-density, log CDF and log survival at the point of interest.
"""

from dataclasses import dataclass

import numpy as np
import pytensor.tensor as pt

from pymc_bs.laws._base import Law, Tensor
from pymc_bs.laws._logit import LogitLaw
from pymc_bs.laws._logspace import (
    double,
    exp_or_inf,
    in_doubles,
    log1mexp,
    log_cumulative_hazard,
    log_failed,
    log_sigmoid,
    log_softplus,
    log_softplus_inverse,
)
from pymc_bs.laws.special._op import call
from pymc_bs.laws.special._weibull_x import (
    weibull_x_log_density,
    weibull_x_logit,
    weibull_x_quantile,
)


def _base_log_hazard(logcdf: Tensor, logsf: Tensor) -> Tensor:
    """Give the log of the base's cumulative hazard, also at the ends of its support."""
    ended = pt.isinf(double(logsf))
    log_h = log_cumulative_hazard(double(logcdf), pt.switch(ended, -1.0, double(logsf)))
    return pt.switch(ended, np.inf, log_h)


def nwx_logpdf(
    logpdf: Tensor, logcdf: Tensor, logsf: Tensor, delta: Tensor, theta: Tensor, lam: Tensor
) -> Tensor:
    """Give the log-density, which is -inf wherever the base's is."""
    logpdf, logsf = double(logpdf), double(logsf)
    outside = pt.eq(logpdf, -np.inf) | pt.isinf(logsf)
    log_h = pt.switch(outside, 0.0, _base_log_hazard(logcdf, logsf))
    inside = (logpdf - logsf) + call(weibull_x_log_density, log_h, delta, theta, lam)
    return pt.switch(outside, -np.inf, inside)


def nwx_logcdf(logcdf: Tensor, logsf: Tensor, delta: Tensor, theta: Tensor, lam: Tensor) -> Tensor:
    """Give the log CDF."""
    return log_sigmoid(call(weibull_x_logit, _base_log_hazard(logcdf, logsf), delta, theta, lam))


def nwx_logsf(logcdf: Tensor, logsf: Tensor, delta: Tensor, theta: Tensor, lam: Tensor) -> Tensor:
    """Give the log survival."""
    return log_sigmoid(-call(weibull_x_logit, _base_log_hazard(logcdf, logsf), delta, theta, lam))


def nwx_quantile(
    log_p: Tensor, log_q: Tensor, delta: Tensor, theta: Tensor, lam: Tensor
) -> tuple[Tensor, Tensor]:
    """Give the base's log CDF and log survival at the quantile."""
    log_h = call(weibull_x_quantile, double(log_p) - double(log_q), delta, theta, lam)
    return log_failed(log_h), -pt.exp(log_h)


def nwx_draw(
    exponential: Tensor, delta: Tensor, theta: Tensor, lam: Tensor
) -> tuple[Tensor, Tensor]:
    """Turn a standard exponential draw into the base's log CDF and log survival at an exact draw.

    With the Weibull variable V = exponential^(1 / theta) / lam, the base's survival is V / delta
    if V < delta, and otherwise exp(delta - V).
    """
    log_v = pt.log(double(exponential)) / double(theta) - pt.log(double(lam))
    gap = log_v - pt.log(double(delta))
    log_h = pt.switch(gap < 0, pt.log(pt.abs(gap)), log_v + log1mexp(-pt.abs(gap)))
    return log_failed(log_h), -pt.exp(log_h)


def _upper_order(beta: Tensor, lam: Tensor, theta: Tensor) -> Tensor:
    """Give the order up to which a survival of exp(-(lam beta x)^theta) has moments."""
    return pt.switch(theta > 1, np.inf, pt.switch(theta < 1, 0.0, beta * lam))


@dataclass(frozen=True)
class WeibullLogLogisticLaw(Law):
    """The law with survival ``exp(-(lam log(1 + exp(beta x)))^theta)``. Scale: alpha."""

    shapes = ("beta", "lam", "theta")

    def _log_hazard(self, x: Tensor, *shapes: Tensor) -> Tensor:
        beta, lam, theta = shapes
        return theta * (pt.log(lam) + log_softplus(beta * x))

    @in_doubles
    def logpdf(self, x: Tensor, *shapes: Tensor) -> Tensor:
        beta, _, theta = shapes
        log_h, t = self._log_hazard(x, *shapes), beta * x
        # Zero to rounding in the far left tail, where both terms are large.
        log_rate = pt.switch(t < -40.0, 0.0, log_sigmoid(t) - log_softplus(t))
        return pt.log(beta * theta) + log_rate + log_h - exp_or_inf(log_h)

    @in_doubles
    def logcdf(self, x: Tensor, *shapes: Tensor) -> Tensor:
        return log_failed(self._log_hazard(x, *shapes))

    @in_doubles
    def logsf(self, x: Tensor, *shapes: Tensor) -> Tensor:
        return -exp_or_inf(self._log_hazard(x, *shapes))

    @in_doubles
    def quantile(self, log_p: Tensor, log_q: Tensor, *shapes: Tensor) -> Tensor:
        beta, lam, theta = shapes
        log_h = log_cumulative_hazard(log_p, log_q) / theta - pt.log(lam)
        return log_softplus_inverse(log_h) / beta

    @in_doubles
    def moment_range(self, *shapes: Tensor) -> tuple[Tensor, Tensor]:
        beta, lam, theta = shapes
        return -beta * theta, _upper_order(beta, lam, theta)


@dataclass(frozen=True)
class NewWeibullLogLogisticLaw(LogitLaw):
    """The new Weibull-X law over a log-logistic base of shape beta. Scale: alpha."""

    shapes = ("beta", "delta", "theta", "lam")

    @in_doubles
    def logpdf(self, x: Tensor, *shapes: Tensor) -> Tensor:
        beta, *rest = shapes
        log_density = call(weibull_x_log_density, log_softplus(beta * x), *rest)
        return pt.log(beta) + log_sigmoid(beta * x) + log_density

    def _logit(self, x: Tensor, *shapes: Tensor) -> Tensor:
        return call(weibull_x_logit, log_softplus(shapes[0] * x), *shapes[1:])

    def _at_logit(self, logit: Tensor, *shapes: Tensor) -> Tensor:
        return log_softplus_inverse(call(weibull_x_quantile, logit, *shapes[1:])) / shapes[0]

    @in_doubles
    def moment_range(self, *shapes: Tensor) -> tuple[Tensor, Tensor]:
        beta, delta, theta, lam = shapes
        upper = _upper_order(beta, lam, theta)
        return (
            pt.switch(delta > 0, -beta, -beta * theta),
            pt.switch(delta > 0, pt.minimum(upper, beta * theta), upper),
        )
