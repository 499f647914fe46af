"""The gamma function and the tails of the gamma law."""

from math import exp, expm1, inf, log, log1p, nan, sqrt

from pymc_bs.laws.special._elementary import LOG_HUGE, LOG_ROOT_2PI, logit_of_log
from pymc_bs.laws.special._roots import invert
from pymc_bs.laws.special._routine import MAX_TERMS, TOLERANCE, routine, size

# From here on Stirling's series is exact to rounding.
_LARGE = 10.0


@routine
def _stirling(a: float) -> float:
    """Give the error of Stirling's formula for log Gamma(a), for a large a."""
    t = 1.0 / a
    s = t * t
    late = 1 / 1188 + s * (-691 / 360360 + s * (1 / 156 - s * (3617 / 122400)))
    return t * (1 / 12 + s * (-1 / 360 + s * (1 / 1260 + s * (-1 / 1680 + s * late))))


@routine
def log_gamma(a: float) -> float:
    """Give log Gamma(a), for a > 0."""
    if not a.real > 0.0:
        return nan
    product = 1.0
    while a.real < _LARGE:
        product *= a
        a += 1.0
    return (a - 0.5) * log(a) - a + LOG_ROOT_2PI + _stirling(a) - log(product)


@routine
def log_beta(a: float, b: float) -> float:
    """Give log B(a, b), without subtracting the logs of two huge gamma functions."""
    if a.real > b.real:
        a, b = b, a
    if not a.real > 0.0:
        return nan
    product = 1.0
    while b.real < _LARGE:
        product *= 1.0 + a / b
        b += 1.0
    rise = (b - 0.5) * log1p(a / b) + a * (log(a + b) - 1.0) + _stirling(a + b) - _stirling(b)
    return log_gamma(a) - rise + log(product)


@routine
def _log_density(t: float, a: float) -> float:
    """Give the log-density of the log of a gamma variable."""
    if a.real < _LARGE:
        return a * t - exp(t) - log_gamma(a)
    u = t - log(a)
    peak = 0.5 * log(a) - LOG_ROOT_2PI - _stirling(a)
    # Far out, a exp(u) would hide from the derivatives that it does not depend on a.
    return peak + (a * (u - expm1(u)) if u.real < 1.0 else a * (u + 1.0) - exp(t))


@routine
def gamma_logit(t: float, a: float) -> float:
    """Give the log odds that a gamma variable of shape a is below exp(t).

    The lower tail is Kummer's series. The upper is Legendre's continued fraction, summed by
    Steed's method.
    """
    if not (a.real > 0.0 and abs(t.real) >= 0.0):
        return nan
    if t.real > LOG_HUGE:
        return inf
    x = exp(t)
    if x.real < a.real + 1.0:
        term, total = 1.0, 1.0
        for n in range(1, MAX_TERMS):
            term *= x / (a + n)
            total += term
            if size(term) <= TOLERANCE * total.real:
                return logit_of_log(_log_density(t, a) + log(total / a))
        return nan
    total = x + 1.0 - a
    ratio = 1.0 / (total + 2.0)
    term = (a - 1.0) * ratio
    for n in range(2, MAX_TERMS):
        total += term
        if size(term) <= TOLERANCE * total.real:
            return -logit_of_log(_log_density(t, a) - log(total))
        shift = n * (n - a) * ratio
        ratio = 1.0 / (x - a + (2 * n + 1) - shift)
        term *= shift * ratio
    return nan


@routine
def gamma_quantile(logit: float, a: float) -> float:
    """Give the log of the gamma quantile with these log odds."""
    start = log(a.real + max(logit.real, 0.0)) + min(logit.real, 0.0) / (a.real + sqrt(a.real))
    return invert(gamma_logit, logit, start, (a,), (a.real,))
