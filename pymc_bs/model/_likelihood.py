"""The one likelihood, row by row, that serves MCMC, maximum likelihood, the bootstrap and LOO."""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
import pytensor

from pymc_bs._compile import by_pytensor, trace
from pymc_bs.laws import Tensor
from pymc_bs.lives import Life, RowLaw
from pymc_bs.model.data._lifetimes import Kind, Lifetimes


def row_term(life: Life, kind: Kind, y: Tensor, log_width: Tensor, *arguments: Tensor) -> Tensor:
    """Give one unit's log-likelihood on the scale of the life, from its log time."""
    if kind == Kind.EXACT:
        return life.logpdf(y, *arguments) - y
    if kind == Kind.INTERVAL:
        return life.log_interval(y, log_width, *arguments)
    return (life.logsf if kind == Kind.RIGHT else life.logcdf)(y, *arguments)


def gradient(value: Tensor, inputs: Sequence[Tensor]) -> list[Tensor]:
    """Differentiate elementwise, giving zero for an input that the value does not use."""
    return pytensor.grad(
        value.sum() if value.ndim else value, list(inputs), disconnected_inputs="ignore"
    )


@cache
def _traced(life: Life, kind: Kind, free: tuple[int, ...], order: int) -> Callable[..., Any]:
    def build(log_time: Tensor, log_width: Tensor, *logs: Tensor) -> list[Tensor]:
        outputs = [row_term(life, kind, log_time, log_width, *logs)]
        moving = [logs[place] for place in free]
        first = gradient(outputs[0], moving) if order else []
        outputs += first
        for place, slope in enumerate(first if order > 1 else []):
            outputs += gradient(slope, moving[place:])
        return outputs

    if not life.elementwise:
        return by_pytensor(build, 2 + life.arity)
    return trace(build, 2 + life.arity, life.key(kind, free, order))


def unit_terms(
    law: RowLaw, lifetimes: Lifetimes, free: tuple[int, ...] = (), order: int = 0
) -> list[np.ndarray]:
    """Evaluate the log-likelihood of one unit of each row, ignoring counts, on NumPy arrays.

    Parameters
    ----------
    law, lifetimes
        The law and the rows. The lifetimes may have leading axes, for replicate data sets.
    free : tuple of int
        The positions of the parameters whose linear predictors to differentiate by.
    order : {0, 1, 2}
        The highest derivative wanted.

    Returns
    -------
    list of arrays
        The value; then the gradient, with one leading axis over ``free``; then the Hessian, with
        two.
    """
    size, logs = len(free), law.arguments
    pairs = list(combinations_with_replacement(range(size), 2))
    shape = np.broadcast_shapes(lifetimes.kind.shape, lifetimes.entry.shape, *map(np.shape, logs))
    flat = np.zeros((1 + size * (order > 0) + len(pairs) * (order > 1), *shape))

    def add(kind: Kind, where: np.ndarray, time: np.ndarray, sign: float) -> None:
        if not where.any():
            return
        arguments = [time, lifetimes.log_width, *map(np.asarray, logs)]
        chosen: Any = slice(None)
        if where.ndim > 1 and not where.all():
            chosen = np.broadcast_to(where, shape)
            arguments = [np.broadcast_to(a, shape)[chosen] for a in arguments]
        elif not where.all():
            # What is the same for all rows stays unexpanded, and so is computed once a draw.
            chosen = (..., np.flatnonzero(where))
            arguments = [a[chosen] if a.shape[-1:] == where.shape else a for a in arguments]
        results = _traced(law.life, kind, free, order)(np.log(arguments[0]), *arguments[1:])
        with np.errstate(invalid="ignore"):
            for target, result in zip(flat, results, strict=True):
                target[chosen] = result if sign > 0 else target[chosen] - result

    for kind in Kind:
        add(kind, lifetimes.kind == kind, lifetimes.time, 1.0)
    add(Kind.RIGHT, lifetimes.entry > 0, lifetimes.entry, -1.0)

    place = np.empty((size, size), int)
    for index, (i, j) in enumerate(pairs):
        place[i, j] = place[j, i] = 1 + size + index
    return [flat[index] for index in (0, slice(1, 1 + size), place)[: order + 1]]


def unit_log_likelihood(law: RowLaw, lifetimes: Lifetimes) -> np.ndarray:
    """Give the value alone, as draws by rows, also where the draws are of several models."""
    return law.by_part(lambda part: unit_terms(part, lifetimes)[0])
