"""Elementary functions as branch-free polynomials, which the compiler can vectorise.

Each is good to a few units in the last place over the range that its docstring gives.
"""

import math
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from scipy import special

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
        terms, power = cgutils.unpack_tuple(builder, arguments[0])[::-1], arguments[1]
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
def erfcx(t: float) -> float:
    """Give exp(t**2) erfc(t) for 0 <= t < 1e300."""
    return _polynomial(_ERFCX, (t - _K) / (t + _K)) / (1.0 + 2.0 * t)
