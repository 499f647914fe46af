"""Log-space arithmetic on single numbers."""

from math import exp, expm1, inf, log, log1p

from pymc_bs.laws.special._routine import routine

# The exponential of this, 5e299, leaves room for derivatives.
LOG_HUGE = 690.0
# The exponential of this vanishes beside 1.
LOG_TINY = -40.0
LOG_2 = 0.6931471805599453
LOG_ROOT_2PI = 0.9189385332046728


@routine
def softplus(x: float) -> float:
    """Give log(1 + exp(x))."""
    return x + log1p(exp(-x)) if x.real > 0.0 else log1p(exp(x))


@routine
def log_sum(a: float, b: float) -> float:
    """Give log(exp(a) + exp(b))."""
    if a.real < b.real:
        a, b = b, a
    return a if b.real == -inf or b.real - a.real < -750.0 else a + log1p(exp(b - a))


@routine
def logit_of_log(log_p: float) -> float:
    """Give log(p / (1 - p))."""
    if log_p.real < LOG_TINY:
        return log_p
    return log_p - log(-expm1(log_p))


@routine
def exp_or_inf(x: float) -> float:
    """Give exp(x), or a constant infinity where its derivatives could overflow."""
    return inf if x.real > LOG_HUGE else exp(x)


@routine
def log_failed(log_hazard: float) -> float:
    """Give log(1 - exp(-H)) from log H, to a small absolute error."""
    if log_hazard.real < LOG_TINY:
        return log_hazard
    return 0.0 if log_hazard.real > 7.0 else log(-expm1(-exp(log_hazard)))
