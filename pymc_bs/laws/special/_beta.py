"""The tails of the beta law."""

from math import exp, isfinite, log, nan

from pymc_bs.laws.special._elementary import logit_of_log, softplus
from pymc_bs.laws.special._gamma import log_beta
from pymc_bs.laws.special._roots import invert
from pymc_bs.laws.special._routine import MAX_TERMS, TOLERANCE, routine, size


@routine
def _log_lower_tail(t: float, a: float, b: float) -> float:
    """Sum DiDonato and Morris's continued fraction by Steed's method.

    Unlike the textbook fraction, it keeps its digits when x is near 1 and a is large.
    """
    log_x, log_y = -softplus(-t), -softplus(t)
    x, y = exp(log_x), exp(log_y)
    gap = a * y - b * x + 1.0
    # The fraction is divided by a, whose derivative would otherwise have to cancel.
    total = gap / (a + 1.0)
    term, ratio = 1.0, 1.0
    for n in range(1, MAX_TERMS):
        scaled = x / (a + (2 * n - 1))
        inner = n * (b - n) * scaled
        numerator = inner * (a + b + (n - 1)) * scaled
        denominator = n + inner + (a + n) / (a + (2 * n + 1)) * (gap + n * (1.0 + y))
        if n == 1:
            ratio = 1.0 / denominator
            term = numerator * ratio
        else:
            shift = numerator * (a + (n - 1)) * ratio
            ratio = 1.0 / (denominator + shift)
            term *= -shift * ratio
        total += term
        if size(term) <= TOLERANCE * total.real:
            return a * log_x + b * log_y - log_beta(a, b) - log(a * total)
    return nan


@routine
def beta_logit(t: float, a: float, b: float) -> float:
    """Give the log odds that the logit of a beta(a, b) variable is below t."""
    if not (a.real > 0.0 and b.real > 0.0):
        return nan
    if not isfinite(t.real):
        return t
    sign = 1.0
    if t.real > log((a.real + 1.0) / (b.real + 1.0)):
        sign, t, a, b = -1.0, -t, b, a
    return sign * logit_of_log(_log_lower_tail(t, a, b))


@routine
def beta_quantile(logit: float, a: float, b: float) -> float:
    """Give the logit of the beta quantile with these log odds."""
    shape = a.real if logit.real < 0.0 else b.real
    start = log(a.real / b.real) + logit.real / shape
    return invert(beta_logit, logit, start, (a, b), (a.real, b.real))
