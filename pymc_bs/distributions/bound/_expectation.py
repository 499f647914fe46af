"""Means under a bound law, by a fixed quadrature that every back end can run and differentiate."""

from functools import reduce
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pytensor.tensor as pt
from pytensor.gradient import disconnected_grad

from pymc_bs.distributions.bound._bound_law import BoundLaw, Point, as_point, log_add
from pymc_bs.distributions.bound._composites import Truncated, truncate
from pymc_bs.distributions.bound._mixtures import Mixture, without_axes
from pymc_bs.laws import (
    LOG_OVERFLOW,
    MIDDLE_SPAN,
    TAIL_SPAN,
    Tensor,
    at_most,
    double,
    grid,
    log1mexp,
    log_sigmoid,
    middle_rule,
    tail_rule,
)

_STEP = 1 / 16
# The rule of twice the step must agree this well, and what lies out of reach be this small.
_AGREEMENT = 1e-6
_OUT_OF_REACH = 1e-8


class _Nodes(NamedTuple):
    """Nodes along the first axis."""

    point: Point
    log_weight: Tensor
    alternation: np.ndarray


class Expectation:
    """The quadrature of one form, for results with the dimensions of ``like``."""

    def __init__(self, form: BoundLaw, like: Tensor) -> None:
        self._axes = (-1,) + (1,) * like.ndim
        self._nodes = [
            self._place(part, log_share) for log_share, part in _components(without_axes(form))
        ]

    def power(self, order: Tensor, centre: Tensor = None) -> tuple[Tensor, Tensor]:
        """Give the sign and log size of E[(T - centre)^order], or NaN if the rule falls short."""
        signs, logs = [], []
        for nodes in self._nodes:
            point = nodes.point if centre is None else _shift(nodes.point, centre)
            signs.append(pt.switch((point.sign < 0) & pt.eq(order % 2, 1), -1.0, 1.0))
            logs.append(order * point.log_size + nodes.log_weight)
        top = disconnected_grad(reduce(pt.maximum, (log.max(axis=0) for log in logs)))
        total = size = disagreement = out_of_reach = double(0)
        for nodes, sign, log in zip(self._nodes, signs, logs, strict=True):
            terms = pt.exp(log - top)
            total += (sign * terms).sum(axis=0)
            size += terms.sum(axis=0)
            disagreement += pt.abs((nodes.alternation * sign * terms).sum(axis=0))
            out_of_reach += pt.switch(nodes.point.clipped, terms, 0.0).sum(axis=0)
        trusted = (disagreement < _AGREEMENT * size) & (out_of_reach < _OUT_OF_REACH * size)
        result = as_point(total)
        unknown = pt.switch(top > LOG_OVERFLOW, np.inf, np.nan)
        return result.sign, pt.switch(trusted, top + result.log_size, unknown)

    def _place(self, form: BoundLaw, log_share: Tensor) -> _Nodes:
        logits = _sorted([disconnected_grad(pt.clip(b, -20.0, 20.0)) for b in form.breaks()])
        depth, log_weight = (a.reshape(self._axes) for a in tail_rule(grid(TAIL_SPAN, _STEP)))
        low, high = log_sigmoid(logits[0]), log_sigmoid(-logits[-1])
        pieces = [
            (low - depth, log1mexp(low - depth), low + log_weight),
            (log1mexp(high - depth), high - depth, high + log_weight),
        ]
        counts = [len(depth)] * 2
        below, above, log_weight = (
            a.reshape(self._axes) for a in middle_rule(grid(MIDDLE_SPAN, _STEP))
        )
        for start, end in pairwise(logits):
            log_p, log_q = (
                log_add(log_sigmoid(side * start) + above, log_sigmoid(side * end) + below)
                for side in (1.0, -1.0)
            )
            mass = log_sigmoid(end) + log_sigmoid(-start) + log1mexp(at_most(start - end, -1e-100))
            pieces.append((log_p, log_q, mass + log_weight))
            counts.append(len(below))
        batch = reduce(pt.add, map(pt.zeros_like, logits))
        log_p, log_q, log_weights = (
            pt.concatenate([piece + batch for piece in column])
            for column in zip(*pieces, strict=True)
        )
        last = np.isin(np.arange(sum(counts)), [counts[0] - 1, 2 * counts[0] - 1])
        point = form.far_quantile(log_p, log_q)
        alternation = np.concatenate([(-1.0) ** np.arange(count) for count in counts])
        return _Nodes(
            point=point._replace(clipped=pt.or_(point.clipped, last.reshape(self._axes))),
            log_weight=log_weights + log_share + np.log(_STEP),
            alternation=alternation.reshape(self._axes),
        )


def _components(form: BoundLaw) -> list[tuple[Tensor, BoundLaw]]:
    """Take mixtures apart: the quantile function of one all but jumps between its modes."""
    if isinstance(form, Mixture):
        return [
            (pt.log(weight) + log_share, inner)
            for weight, part in zip(form.params, form.parts, strict=True)
            for log_share, inner in _components(part)
        ]
    if isinstance(form, Truncated):
        parts = _components(form.parts[0])
        if len(parts) > 1:
            cut = [(log_share, truncate(part, *form.params)) for log_share, part in parts]
            return [
                (log_share + part.log_mass() - form.log_mass(), part) for log_share, part in cut
            ]
    return [(double(0), form)]


def _sorted(values: list[Tensor]) -> list[Tensor]:
    for end in range(len(values), 1, -1):
        for place in range(end - 1):
            pair = values[place : place + 2]
            values[place : place + 2] = pt.minimum(*pair), pt.maximum(*pair)
    return values


def _shift(point: Point, centre: Tensor) -> Point:
    huge = point.log_size > 700.0
    near = as_point(point.sign * pt.exp(at_most(point.log_size, 700.0)) - centre)
    return Point(near.sign, pt.switch(huge, point.log_size, near.log_size))
