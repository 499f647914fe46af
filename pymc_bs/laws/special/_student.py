"""The tails of Student's t law.

Everything is written in e = 1 / nu. The derivative in nu is of order e squared, and would cancel
away in the incomplete beta function.
"""

from math import asinh, exp, log, log1p, nan, sinh, sqrt

from pymc_bs.laws.special._elementary import LOG_ROOT_2PI, logit_of_log
from pymc_bs.laws.special._roots import invert
from pymc_bs.laws.special._routine import MAX_TERMS, routine, size

# Past sinh(FAR) a tail is a power law to rounding, and the fourth power of z is still in range.
FAR = 100.0
_TOLERANCE = 1e-15


@routine
def _peak(nu: float) -> tuple[float, float]:
    """Give the density at zero as a factor and the log of another."""
    shifted, above, below = nu, 1.0, 1.0
    while shifted.real < 20.0:
        above *= shifted
        below *= shifted + 1.0
        shifted += 2.0
    e = 1.0 / shifted
    s = e * e
    late = -31 / 36 + s * (691 / 88 + s * (-5461 / 52 + s * (929569 / 480)))
    series = e * (-1 / 4 + s * (1 / 24 + s * (-1 / 20 + s * (17 / 112 + s * late))))
    factor = above / below * sqrt(shifted / nu) if nu.real < 20.0 else 1.0
    return factor, series - LOG_ROOT_2PI


@routine
def student_log_peak(nu: float) -> float:
    """Give the log-density at zero."""
    if not nu.real > 0.0:
        return nan
    factor, rest = _peak(nu)
    return log(factor) + rest


@routine
def _log_decay(square: float, nu: float, e: float) -> float:
    """Give the log of the density's fall from zero to z."""
    w = square * e
    if w.real > 1e-3:
        return -0.5 * (nu + 1.0) * log1p(w)
    series = 1.0 + w * (-1 / 2 + w * (1 / 3 + w * (-1 / 4 + w * (1 / 5 - w * (1 / 6)))))
    return -0.5 * (1.0 + e) * square * series


@routine
def _centre(square: float, e: float) -> float:
    """Give P(0 < Z < z) over z times the density, a hypergeometric series of positive terms."""
    w = square / (1.0 + square * e)
    y = w * e
    term, total = 1.0, 1.0
    for n in range(1, MAX_TERMS):
        term *= (w + (2 * n - 1) * y) * (1.0 / (2 * n + 1))
        total += term
        if size(term) <= _TOLERANCE * total.real:
            return total
    return nan


@routine
def _fraction(inverse: float, e: float) -> float:
    """Give Gauss's continued fraction 1 + d1 / (1 + d2 / ...) at ``inverse`` = 1 / z^2.

    Its even part is summed by Steed's method.
    """
    before = 1.0 / (1.0 + 2.0 * e)
    after = 1.0 / (1.0 + 4.0 * e)
    ratio = 1.0 / (1.0 + 2.0 * (1.0 + e) * before * after * inverse)
    even = 2.0 * (1.0 + e) * before * after * inverse
    term = before * inverse * ratio
    total = 1.0 + term
    for n in range(3, MAX_TERMS, 2):
        before = after
        middle = 1.0 / (1.0 + (2 * n) * e)
        after = 1.0 / (1.0 + (2 * n + 2) * e)
        shared = middle * inverse
        odd = (n + (n * (n - 1)) * e) * before * shared
        shift = even * odd * ratio
        even = ((n + 1) + (n * (n + 1)) * e) * after * shared
        ratio = 1.0 / (1.0 + odd + even - shift)
        term *= shift * ratio
        total += term
        if size(term) <= _TOLERANCE:
            return total
    return nan


@routine
def student_log_tail(z: float, nu: float) -> float:
    """Give log P(Z > z), for z from 0 to 1e150."""
    if not (nu.real > 0.0 and z.real >= 0.0):
        return nan
    e, square = 1.0 / nu, z * z
    factor, log_density = _peak(nu)
    log_density += _log_decay(square, nu, e)
    if square.real * (1.0 + 18.0 * e.real) < 9.0:
        return log(0.5 - z * factor * exp(log_density) * _centre(square, e))
    inverse = 1.0 / z
    return log_density + log(factor * (inverse + e * z) / _fraction(inverse * inverse, e))


@routine
def _logit_at_asinh(v: float, nu: float) -> float:
    sign = -1.0 if v.real < 0.0 else 1.0
    near = sign * v if abs(v.real) < FAR else FAR
    return -sign * logit_of_log(student_log_tail(sinh(near), nu) - nu * (sign * v - near))


@routine
def student_asinh_quantile(logit: float, nu: float) -> float:
    """Give the asinh of the quantile with these log odds: the quantile itself can overflow."""
    reach = abs(logit.real)
    start = asinh(reach / sqrt(2.5 + 0.5 * reach)) + 0.5 * reach / nu.real
    start = start if logit.real > 0.0 else -start
    return invert(_logit_at_asinh, logit, start, (nu,), (nu.real,))
