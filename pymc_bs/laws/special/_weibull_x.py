"""The new Weibull-X law of Barros, as a law of the base's cumulative hazard H.

With A = (lam delta exp(-H))^theta and B = (lam (delta + H))^theta, its CDF is exp(-A) - exp(-B).
"""

from math import exp, inf, isfinite, log, nan

from pymc_bs.laws.special._elementary import (
    LOG_TINY,
    exp_or_inf,
    log_failed,
    log_sum,
    softplus,
)
from pymc_bs.laws.special._roots import invert
from pymc_bs.laws.special._routine import routine


@routine
def _logs(
    log_h: float, delta: float, theta: float, lam: float
) -> tuple[float, float, float, float]:
    """Give the logs of A, B, B - A and delta + H."""
    if delta.real == 0.0:
        log_b = theta * (log(lam) + log_h)
        return -inf, log_b, log_b, log_h
    log_delta, log_lam, hazard = log(delta), log(lam), exp_or_inf(log_h)
    log_total = log_sum(log_delta, log_h)
    log_a = -inf if hazard.real == inf else theta * (log_lam + log_delta - hazard)
    log_b = theta * (log_lam + log_total)
    # B - A is B (1 - exp(-D)), where D = theta (log(1 + H / delta) + H) has no cancellation.
    share = log_h - log_delta
    if share.real > LOG_TINY:
        share = log(softplus(share))
    return log_a, log_b, log_b + log_failed(log(theta) + log_sum(share, log_h)), log_total


@routine
def weibull_x_log_density(log_h: float, delta: float, theta: float, lam: float) -> float:
    """Give the log-density of H."""
    if not (delta.real >= 0.0 and theta.real > 0.0 and lam.real > 0.0):
        return nan
    if log_h.real == inf:
        return -inf
    if log_h.real == -inf:
        # The limit at the start of the support, free of inf - inf.
        if delta.real == 0.0 and theta.real != 1.0:
            return inf if theta.real < 1.0 else -inf
        log_h = -1e3
    log_a, log_b, log_gap, log_total = _logs(log_h, delta, theta, lam)
    outer = log_b - log_total - exp_or_inf(log_gap)
    return log(theta) + log_sum(log_a, outer) - exp_or_inf(log_a)


@routine
def weibull_x_logit(log_h: float, delta: float, theta: float, lam: float) -> float:
    """Give the log odds of failure by H."""
    if not (delta.real >= 0.0 and theta.real > 0.0 and lam.real > 0.0):
        return nan
    if not isfinite(log_h.real):
        return log_h
    log_a, log_b, log_gap, _ = _logs(log_h, delta, theta, lam)
    log_cdf = log_failed(log_gap) - exp_or_inf(log_a)
    return log_cdf - log_sum(log_failed(log_a), -exp_or_inf(log_b))


@routine
def weibull_x_quantile(logit: float, delta: float, theta: float, lam: float) -> float:
    """Give the log of the H with these log odds."""
    shapes = (delta.real, theta.real, lam.real)
    start = logit.real if logit.real < LOG_TINY else log(softplus(logit.real))
    start = start / theta.real - log(lam.real)
    if delta.real > 0.0 and exp(start) < delta.real:
        start = min(logit.real, 0.0)
    return invert(weibull_x_logit, logit, start, (delta, theta, lam), shapes)
