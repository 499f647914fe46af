"""Hand-fused kernels for the commonest rows, written so that their loops vectorise."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numba
from numba.extending import overload

from pymc_bs._compile import compiled, numba_runtime
from pymc_bs.laws import (
    FAR,
    BirnbaumSaundersLaw,
    Law,
    NormalKernel,
    StudentTKernel,
    routine_op,
    student_log_peak,
)
from pymc_bs.model.data._lifetimes import Kind
from pymc_bs.model.graph.loop._driver import BLOCK, DIGEST, KERNEL

erfcx, exp_parts, inline, log_sum = (
    numba_runtime()[name] for name in ("vector_erfcx", "exp_parts", "inline", "log_sum")
)
_LOG_ROOT_2PI = 0.5 * math.log(2 * math.pi)
_ROOT_HALF = math.sqrt(0.5)
_NORMAL_PEAK = 1 / math.sqrt(2 * math.pi)


@inline
def _hyperbolic(x: float) -> tuple[float, float]:
    """Give 2 sinh(x / 2) and 2 cosh(x / 2). Their squares overflow well before the cap."""
    half = 0.5 * abs(x)
    power, m = exp_parts(700.0 if half > 700.0 else half)
    less_one = power * m + (power - 1.0)
    inverse = 1.0 / (1.0 + less_one)
    return math.copysign(less_one + less_one * inverse, x), 1.0 + less_one + inverse


def _normal_failures(size: int, times: Any, widths: Any, logs: Any, out: Any) -> None:
    log_alpha = logs[BLOCK]
    precision = math.exp(-log_alpha)
    for i in range(size):
        sinh, cosh = _hyperbolic(times[i] - logs[i])
        z = sinh * precision
        rest = log_alpha + _LOG_ROOT_2PI + times[i]
        out[i] = log_sum(0.5 * cosh, 0.0) - 0.5 * z * z - rest
        out[BLOCK + i] = 0.5 * (z * (cosh * precision) - sinh / cosh)
        out[2 * BLOCK + i] = z * z - 1.0


def _normal_run_outs(size: int, times: Any, widths: Any, logs: Any, out: Any) -> None:
    precision = math.exp(-logs[BLOCK])
    for i in range(size):
        sinh, cosh = _hyperbolic(times[i] - logs[i])
        z = sinh * precision
        t, square = abs(z) * _ROOT_HALF, 0.5 * z * z
        ratio = 0.5 * erfcx(1e299 if t > 1e299 else t)
        power, m = exp_parts(-708.0 if square > 708.0 else -square)
        bell = 0.0 if square > 708.0 else power + power * m
        # The survival is exp(-square) * ratio beyond the median, and one less that before it.
        big, small = (ratio, 0.0) if z > 0 else (1.0, -ratio * bell)
        hazard = _NORMAL_PEAK * (1.0 if z > 0 else bell) / (big + small)
        out[i] = log_sum(big, small) - (square if z > 0 else 0.0)
        out[BLOCK + i] = 0.5 * hazard * cosh * precision
        out[2 * BLOCK + i] = hazard * z


def _student_peak(nu: float) -> tuple[float, float]:
    """Give Student's log-density at zero, and its derivative."""
    return routine_op(student_log_peak.__name__, 1).jitted(nu)


@overload(_student_peak, strict=False)
def _compiled_student_peak(nu: Any) -> Any:
    jitted = routine_op(student_log_peak.__name__, 1).jitted
    return lambda nu: jitted(nu)


def _student_failures(size: int, times: Any, widths: Any, logs: Any, out: Any) -> None:
    log_alpha, nu = logs[BLOCK], math.exp(logs[2 * BLOCK])
    peak, peak_slope = _student_peak(nu)
    precision = math.exp(-log_alpha) / math.sqrt(nu)
    for i in range(size):
        x = times[i] - logs[i]
        # Far out the density is a power law, which the excess continues without overflow.
        excess = 0.5 * abs(x) - FAR if 0.5 * abs(x) > FAR else 0.0
        sinh, cosh = _hyperbolic(math.copysign(2 * FAR, x) if excess > 0 else x)
        z = sinh * precision
        decay, pull = log_sum(1.0, z * z), (nu + 1.0) * z / (1.0 + z * z)
        rest = log_alpha - peak + times[i] + nu * excess
        out[i] = log_sum(0.5 * cosh, 0.0) - 0.5 * (nu + 1.0) * decay - rest
        out[BLOCK + i] = 0.5 * (pull * (cosh * precision) - sinh / cosh)
        out[2 * BLOCK + i] = pull * z - 1.0
        out[3 * BLOCK + i] = nu * (peak_slope - 0.5 * decay - excess) + 0.5 * pull * z


FUSED: dict[tuple[Law | None, Kind], Callable[..., None]] = {
    (BirnbaumSaundersLaw(NormalKernel()), Kind.EXACT): _normal_failures,
    (BirnbaumSaundersLaw(NormalKernel()), Kind.RIGHT): _normal_run_outs,
    (BirnbaumSaundersLaw(StudentTKernel()), Kind.EXACT): _student_failures,
}


@cache
def fused_kernel(law: Law | None, kind: Kind) -> Any:
    """Compile the hand-written kernel for constant shapes, or give None if there is none."""
    function = FUSED.get((law, kind))
    if function is None:
        return None
    if function is _student_failures:
        # Loading a routine overloads ``math``, which Numba cannot follow in mid-compilation.
        routine_op(student_log_peak.__name__, 1)
    return compiled(numba.cfunc, KERNEL, function, DIGEST, fastmath={"contract"})
