"""Barros's new Weibull-X law over any base, and its two cases with a log-logistic base.

The functions take the base law's log-density, log CDF and log survival at the point of interest.
"""

from dataclasses import dataclass

import numpy as np
import pytensor.tensor as pt

from pymc_bs.laws._base import Law, Tensor
from pymc_bs.laws._logspace import (
    at_most,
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
from pymc_bs.laws._rivals import LogitLaw
from pymc_bs.laws.special._elementary import LOG_HUGE, LOG_TINY
from pymc_bs.laws.special._op import call
from pymc_bs.laws.special._weibull_x import (
    weibull_x_log_density,
    weibull_x_logit,
    weibull_x_quantile,
)

# The log of zero, kept finite so that differences of it are.
_NOTHING = np.float64(-1e305)


def _base_log_hazard(logcdf: Tensor, logsf: Tensor) -> Tensor:
    """Give the log of the base's cumulative hazard, also at the ends of its support."""
    ended = pt.isinf(double(logsf))
    log_h = log_cumulative_hazard(double(logcdf), pt.switch(ended, -1.0, double(logsf)))
    return pt.switch(ended, np.inf, log_h)


def _logs(log_h: Tensor, delta: Tensor, theta: Tensor, lam: Tensor) -> tuple[Tensor, ...]:
    """Give the logs of A, B, B - A and delta + H, for a CDF of exp(-A) - exp(-B).

    A = (lam delta exp(-H))^theta and B = (lam (delta + H))^theta, for a finite log H.
    """
    shifted = delta > 0
    log_lam = pt.log(lam)
    log_delta = pt.log(pt.switch(shifted, delta, 1.0))
    hazard = pt.exp(at_most(log_h, LOG_HUGE))
    share = log_h - log_delta
    growth = pt.softplus(share)
    log_total = pt.switch(shifted, log_delta + growth, log_h)
    log_a, log_b = theta * (log_lam + log_delta - hazard), theta * (log_lam + log_total)
    # B - A is B (1 - exp(-D)), where D = theta (log(1 + H / delta) + H) has no cancellation.
    small = (share < LOG_TINY) & (log_h < LOG_TINY)
    log_d = pt.switch(
        small, log_h + pt.softplus(-log_delta), pt.log(pt.switch(small, 1.0, growth + hazard))
    )
    log_gap = log_b + pt.switch(shifted, log_failed(pt.log(theta) + log_d), 0.0)
    return pt.switch(shifted, log_a, _NOTHING), log_b, log_gap, log_total


def _log_sum(a: Tensor, b: Tensor) -> Tensor:
    high, low = pt.switch(a > b, a, b), pt.switch(a > b, b, a)
    return high + pt.softplus(low - high)


def _capped_exp(x: Tensor) -> Tensor:
    return pt.exp(at_most(x, LOG_HUGE))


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
        log_h = self._log_hazard(x, *shapes)
        t = beta * x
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
        log_a, log_b, log_gap, log_total = _logs(log_softplus(beta * x), *rest)
        inner = _log_sum(log_a, log_b - log_total - _capped_exp(log_gap)) - exp_or_inf(log_a)
        return pt.log(beta * rest[1]) + log_sigmoid(beta * x) + inner

    def _logit(self, x: Tensor, *shapes: Tensor) -> Tensor:
        log_a, log_b, log_gap, _ = _logs(log_softplus(shapes[0] * x), *shapes[1:])
        log_cdf = log_failed(log_gap) - exp_or_inf(log_a)
        return log_cdf - _log_sum(log_failed(log_a), -_capped_exp(log_b))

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
