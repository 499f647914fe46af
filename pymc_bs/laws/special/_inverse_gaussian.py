"""The tails of the inverse Gaussian law."""

from math import erfc, exp, inf, log, nan, sinh, sqrt

from pymc_bs.laws.special._elementary import LOG_HUGE, LOG_ROOT_2PI, logit_of_log
from pymc_bs.laws.special._roots import invert
from pymc_bs.laws.special._routine import routine

_ROOT_HALF = sqrt(0.5)
_GAUSS_NODE = sqrt(0.6)


@routine
def _mills(z: float) -> tuple[float, float]:
    """Give Mills's ratio M(z) and -M'(z) / M(z), far out by Laplace's continued fraction."""
    if z.real < 4.0:
        ratio = 0.5 * erfc(_ROOT_HALF * z) * exp(0.5 * z * z + LOG_ROOT_2PI)
        return ratio, 1.0 / ratio - z
    rest = 0.0
    for n in range(8 + int(160.0 / z.real), 0, -1):
        rest = n / (z + rest)
    return 1.0 / (z + rest), rest


@routine
def inverse_gaussian_logit(x: float, phi: float) -> float:
    """Give the log odds that the log of an inverse Gaussian variable of mean 1 is below x.

    With m, h = sqrt(phi) exp(+-x / 2) and z = m - h, the two tails are the normal density at z
    times M(-z) + M(m + h) and M(z) - M(m + h).
    """
    if not (phi.real > 0.0 and abs(x.real) >= 0.0):
        return nan
    if abs(x.real) + log(phi.real) > LOG_HUGE:
        return inf if x.real > 0.0 else -inf
    root = sqrt(phi)
    middle, half = root * exp(0.5 * x), root * exp(-0.5 * x)
    z = 2.0 * root * sinh(0.5 * x)
    log_density = -0.5 * z * z - LOG_ROOT_2PI
    if z.real < -1.0:
        return logit_of_log(log_density + log(_mills(-z)[0] + _mills(middle + half)[0]))
    if half.real > 0.01 * max(1.0, middle.real):
        return -logit_of_log(log_density + log(_mills(z)[0] - _mills(middle + half)[0]))
    # The difference would cancel: integrate -M' by Gauss's three-point rule.
    total, scale = 0.0, 1.0 + middle.real
    for node, weight in ((-_GAUSS_NODE, 5 / 9), (0.0, 8 / 9), (_GAUSS_NODE, 5 / 9)):
        ratio, decay = _mills(middle + node * half)
        total += weight * (scale * ratio) * decay
    return -logit_of_log(log_density + log(total * root) - 0.5 * x - log(scale))


@routine
def inverse_gaussian_quantile(logit: float, phi: float) -> float:
    """Give the log of the quantile with these log odds."""
    start = log(1.0 + abs(logit.real) / phi.real)
    start = start if logit.real > 0.0 else -start
    return invert(inverse_gaussian_logit, logit, start, (phi,), (phi.real,))
