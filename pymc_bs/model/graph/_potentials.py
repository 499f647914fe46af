"""The factors by which what is known, and an earlier fit, multiply the default priors."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pytensor
import pytensor.tensor as pt

from pymc_bs.laws import Tensor, log_add
from pymc_bs.lives import Life
from pymc_bs.model.priors._statements import log_density_between

_LOG_ROOT_TWO_PI = float(np.log(2 * np.pi) / 2)


def known_factor(
    life: Life, intercepts: Sequence[Tensor], rest: Tensor, given: Callable[..., Tensor]
) -> Tensor:
    """Give the log of the factor. ``rest`` is what follows the intercepts in theta.

    It is a density in the surplus, which moves one for one with the level of life. So it leaves
    the priors of the scatter and the slopes as they were, however those stretch its range.
    """
    lower, upper = (
        life.surplus(
            *(given(end, name) for name in ("log life", "log p", "log q")),
            *(level + (given(end, k) * rest).sum(1) for k, level in enumerate(intercepts)),
        )
        for end in range(2)
    )
    return given("power") * log_density_between(pt, lower, upper, given("reach")).sum()


class Shared(NamedTuple):
    """Something that an earlier fit has a density for, and the log of its default density."""

    value: Tensor
    log_default: Tensor


def log_normal(value: Tensor, mean: Tensor, sd: Tensor) -> Tensor:
    """Give the normal log-density."""
    return -(((value - mean) / sd) ** 2) / 2 - pt.log(sd) - _LOG_ROOT_TWO_PI


def log_jacobian(levels: Sequence[Tensor], coordinates: Sequence[Tensor]) -> Tensor:
    """Give the log of the volume in some levels of a unit volume in as many coordinates."""
    if not levels:
        return pt.zeros(())
    rows = [pytensor.grad(level, coordinates, disconnected_inputs="ignore") for level in levels]
    return pt.log(_determinant(rows) ** 2) / 2


def _determinant(rows: Sequence[Sequence[Tensor]]) -> Tensor:
    """Expand by the first row: there are four at most, and this needs only elementwise Ops."""
    first, *others = rows
    if not others:
        return first[0]
    minors = [[[*row[:j], *row[j + 1 :]] for row in others] for j in range(len(first))]
    return sum((-1) ** j * first[j] * _determinant(minor) for j, minor in enumerate(minors))


def earlier_factor(
    shared: Sequence[Shared], log_jacobian: Tensor, given: Callable[..., Tensor]
) -> Tensor:
    """Give the log of the mixture of the earlier density and the default, over the default."""
    point = pt.concatenate([part.value for part in shared])
    white = (given("whiteners") * point).sum(1) - given("centres")
    distances = (given("parts") * white**2).sum(1)
    parts = given("log heights") - given("decay") * pt.log1p(distances / given("freedom"))
    # Student tails keep the parts within range of each other.
    middle = (given("shares") * parts).sum()
    log_earlier = middle + pt.log(pt.exp(parts - middle).sum())
    log_ratio = log_earlier + log_jacobian - sum(part.log_default for part in shared)
    weights = given("log weights")
    return log_add(weights[0] + log_ratio, weights[1])
