"""Elementary functions as branch-free polynomials, which the compiler can vectorise.

Each is good to a few units in the last place.
"""

import math
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from scipy import special

from pymc_bs._compat import undocumented

cgutils = undocumented("cgutils")

inline = numba.njit(
    error_model="numpy",
    fastmath={"contract"},
    forceinline=True,
    no_cpython_wrapper=True,
    no_cfunc_wrapper=True,
)

_FUSE = ["contract"]
_LOG_2 = math.log(2)
# log 2 in two parts, the first short enough to be multiplied by an exponent exactly.
_LOG_2_HIGH = math.floor(_LOG_2 * 2**32) / 2**32
_LOG_2_LOW = 1.9082149292705877e-10
# Adding this leaves a small integer in the low bits of a float.
_ROUNDER = 1.5 * 2**52
_SQRT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))

_EXP = tuple(1 / math.factorial(n) for n in range(13, 1, -1))
_ATANH = tuple(2 / n for n in range(21, 1, -2))

# After Shepherd and Laframboise (1981): (1 + 2t) erfcx(t) is smooth in (t - K) / (t + K).
_K = 3.75


def _erfcx_series() -> tuple[float, ...]:
    def scaled(u: np.ndarray) -> np.ndarray:
        t = _K * (1 + u) / (1 - u)
        return (1 + 2 * t) * special.erfcx(t)

    nodes = np.polynomial.chebyshev.chebpts1(400)
    series = np.polynomial.chebyshev.chebfit(nodes, scaled(nodes), 22)
    return tuple(np.polynomial.chebyshev.cheb2poly(series)[::-1].tolist())


_ERFCX = _erfcx_series()


@intrinsic
def _bits(typing: Any, value: Any) -> Any:
    return types.int64(types.float64), lambda _, b, __, a: b.bitcast(a[0], ir.IntType(64))


@intrinsic
def _from_bits(typing: Any, value: Any) -> Any:
    return types.float64(types.int64), lambda _, b, __, a: b.bitcast(a[0], ir.DoubleType())


@intrinsic
def _polynomial(typing: Any, coefficients: Any, x: Any) -> Any:
    """Evaluate a polynomial, highest power first, by Estrin's scheme and with no loop.

    A loop would stop the caller vectorising, and Horner's rule would leave the processor waiting
    on one long chain of products.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        terms = cgutils.unpack_tuple(builder, arguments[0])[::-1]
        power = arguments[1]
        while len(terms) > 1:
            pairs = [
                builder.fadd(low, builder.fmul(high, power, flags=_FUSE), flags=_FUSE)
                for low, high in zip(terms[::2], terms[1::2], strict=False)
            ]
            terms, power = pairs + terms[2 * len(pairs) :], builder.fmul(power, power)
        return terms[0]

    return types.float64(coefficients, types.float64), generate


@inline
def exp_parts(x: float) -> tuple[float, float]:
    """Give a power of two and a small m with exp(x) = power * (1 + m), for abs(x) <= 708."""
    rounded = x * (1 / _LOG_2) + _ROUNDER
    n = rounded - _ROUNDER
    r = x - n * _LOG_2_HIGH - n * _LOG_2_LOW
    return _from_bits((_bits(rounded) + 1023) << 52), r + r * r * _polynomial(_EXP, r)


@inline
def log_sum(big: float, small: float) -> float:
    """Give log(big + small) for a positive normal sum, keeping a ``small`` that rounding loses."""
    x = big + small
    exponent = (_bits(x) - _SQRT_HALF_BITS) >> 52
    f = _from_bits(_bits(x) - (exponent << 52)) - 1.0
    f = (big - 1.0) + small if exponent == 0 else f
    s = f / (2.0 + f)
    n = _from_bits(_bits(_ROUNDER) + exponent) - _ROUNDER
    return n * _LOG_2 + s * (2.0 + s * s * _polynomial(_ATANH, s * s))


@inline
def exp(x: float) -> float:
    """Give exp(x). It is zero where it would be subnormal, and infinite from 709."""
    power, m = exp_parts(x)
    return 0.0 if x < -708.0 else math.inf if x > 709.0 else power + power * m


@inline
def expm1(x: float) -> float:
    """Give exp(x) - 1."""
    power, m = exp_parts(x)
    return -1.0 if x < -708.0 else math.inf if x > 709.0 else power * m + (power - 1.0)


@inline
def _log_anywhere(big: float, small: float) -> float:
    x = big + small
    tiny = x < 1e-300
    value = log_sum(big * 2.0**100 if tiny else big, small * 2.0**100 if tiny else small)
    value -= 100 * _LOG_2 if tiny else 0.0
    edge = -math.inf if x == 0.0 else math.nan if x < 0.0 else x
    return value if (x > 0.0) & (x < math.inf) else edge


@inline
def log(x: float) -> float:
    """Give log(x)."""
    return _log_anywhere(x, 0.0)


@inline
def log1p(x: float) -> float:
    """Give log(1 + x)."""
    return _log_anywhere(1.0, x)


@inline
def sinh(x: float) -> float:
    """Give sinh(x)."""
    less_one = expm1(abs(x))
    inverse = 1.0 / (1.0 + less_one)
    return math.copysign(0.5 * (less_one + (less_one * inverse if less_one < 1e16 else 1.0)), x)


@inline
def cosh(x: float) -> float:
    """Give cosh(x). Beside `sinh` it costs nothing, as the compiler shares their work."""
    less_one = expm1(abs(x))
    return 0.5 * (1.0 + less_one + 1.0 / (1.0 + less_one))


@inline
def softplus(x: float) -> float:
    """Give log(1 + exp(x))."""
    return (0.0 if x < 0.0 else x) + log_sum(1.0, exp(-abs(x)))


@inline
def sigmoid(x: float) -> float:
    """Give 1 / (1 + exp(-x))."""
    small = exp(-abs(x))
    return (1.0 if x > 0.0 else small) / (1.0 + small)


@inline
def erfcx(t: float) -> float:
    """Give exp(t**2) erfc(t) for 0 <= t < 1e300, which is all that the laws ask for."""
    return _polynomial(_ERFCX, (t - _K) / (t + _K)) / (1.0 + 2.0 * t) if t >= 0.0 else math.nan


FUNCTIONS = {
    function.__name__: function
    for function in (exp, expm1, log, log1p, sinh, cosh, softplus, sigmoid, erfcx)
}
