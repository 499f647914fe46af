"""Find where an increasing elementwise function crosses zero, on any back end."""

from collections.abc import Callable, Sequence

import numpy as np
import pytensor
import pytensor.tensor as pt
from pytensor.gradient import disconnected_grad

from pymc_bs.laws import Tensor, double

_HUGE = 1e308
_TINY = 1e-307
# One step finds the sign, eleven the exponent and the rest the digits.
_STEPS = 68


def solve(
    residual: Callable[..., Tensor],
    arguments: Sequence[Tensor],
    like: Tensor,
    slope: Callable[[Tensor], Tensor] | None = None,
) -> Tensor:
    """Give the root x of ``residual(x, *arguments)``, shaped as ``like``, by bisecting all floats.

    Bisection needs no start and survives infinite values. A closing Newton step, which moves the
    root by rounding only, gives it the gradient of an implicit function. The residual must capture
    no other tensor: the loop would take in all that it is computed from, random draws too.
    """

    def halve(low: Tensor, high: Tensor, *inner: Tensor) -> tuple[Tensor, Tensor]:
        middle = _middle(low, high)
        miss = residual(middle, *inner)
        # A function that gives up at an absurd value sends the search back towards zero.
        below = pt.switch(pt.isnan(miss), middle, miss) < 0
        return pt.switch(below, middle, low), pt.switch(below, high, middle)

    top = pt.full_like(like, double(_HUGE), dtype="float64")
    _, highs = pytensor.scan(
        halve,
        outputs_info=[-top, top],
        non_sequences=list(arguments),
        n_steps=_STEPS,
        strict=True,
        return_updates=False,
    )
    root = disconnected_grad(highs[-1])
    miss = residual(root, *arguments)
    rise = pt.grad(miss.sum(), root) if slope is None else slope(root)
    step = miss / disconnected_grad(rise)
    root = root - pt.switch(pt.abs(step) < 1e-9 * (1 + pt.abs(root)), step, 0.0)
    return pt.switch(pt.abs(root) > double(0.99 * _HUGE), pt.sign(root) * np.inf, root)


def _middle(low: Tensor, high: Tensor) -> Tensor:
    near = pt.maximum(pt.minimum(pt.abs(low), pt.abs(high)), _TINY)
    far = pt.maximum(pt.abs(low), pt.abs(high))
    geometric = pt.switch(high > 0, 1.0, -1.0) * pt.exp((pt.log(near) + pt.log(far)) / 2)
    middle = pt.switch(far > 2 * near, geometric, low + (high - low) / 2)
    return pt.switch((low < 0) & (high > 0), 0.0, middle)
