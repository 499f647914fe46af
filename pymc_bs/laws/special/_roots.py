"""Invert the log odds of a law."""

from collections.abc import Callable
from math import asinh, hypot, inf, isfinite, nan, sinh

from pymc_bs.laws.special._routine import routine, slope, variable


@routine
def _root(
    logit: Callable[..., float], target: float, x: float, shapes: tuple[float, ...]
) -> tuple[float, float]:
    """Give the root and the slope there, by Newton's method inside a bracket.

    The log odds grow linearly or exponentially in a tail. Newton's step suits the first, and the
    same step on their asinh suits the second.
    """
    low, high, reach, last = -inf, inf, 2.0, inf
    for _ in range(400):
        jet = logit(variable(x), *shapes)
        value, rate = jet.real, slope(jet)
        if value < target:
            low = x
        elif value > target:
            high = x
        else:
            return (x, rate) if value == target else (nan, nan)
        step = (target - value) / rate
        # One more step squares this error.
        if abs(target - value) <= 1e-9 * (1.0 + abs(target)) and abs(step) <= 1e-9 * (1.0 + abs(x)):
            return x + step, slope(logit(variable(x + step), *shapes))
        if abs(value) > 2.0 * abs(target) + 2.0 and abs(step) < 0.5 * abs(x):
            step = (asinh(target) - asinh(value)) * hypot(1.0, value) / rate
        if isfinite(low) and isfinite(high):
            if not (low < x + step < high and abs(step) < 0.5 * last):
                step = sinh(0.5 * (asinh(low) + asinh(high))) - x
                if not low < x + step < high:
                    step = 0.5 * (low + high) - x
                if not low < x + step < high:
                    return x, rate
            last = abs(step)
        elif not (0.0 < rate < inf and abs(step) < reach):
            step = reach if value < target else -reach
            reach *= reach
        x += step
        if not isfinite(x):
            return x, 1.0
    return nan, nan


@routine
def invert(
    logit: Callable[..., float],
    target: float,
    start: float,
    shapes: tuple[float, ...],
    values: tuple[float, ...],
) -> float:
    """Solve ``logit(x, *shapes) = target``, where ``values`` are the shapes as plain floats.

    From the root, each chord step on jets makes one more order of derivatives exact: this is the
    implicit function theorem, with nothing to derive by hand.
    """
    if not isfinite(target.real):
        return target
    root, rate = _root(logit, target.real, start, values)
    if not (isfinite(root) and 0.0 < rate < inf):
        return root
    x = 0.0 * target + root
    for _ in range(2):
        gap = target - logit(x, *shapes)
        x += (gap - gap.real) / rate
    return x
