"""A law bound to its parameters, on the scale of the variable.

Distribution classes, censoring and descriptors are all written against ``BoundLaw``. Unlike a
``Law``, a bound law takes any value: zero, negative and infinite ones too.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
import pytensor
import pytensor.tensor as pt
from pytensor.compile.mode import Mode
from pytensor.graph.basic import Constant, Variable
from pytensor.graph.traversal import graph_inputs

from pymc_bs._compat import undocumented
from pymc_bs.distributions.bound._solve import solve
from pymc_bs.laws import Tensor, at_least, double, log1mexp, log_sigmoid

# Past this cumulative hazard a difference of two logs has lost three digits.
FAR_TAIL = 1e3


class Point(NamedTuple):
    """A quantile that may overflow, and whether it stands in for one that is out of reach."""

    sign: Tensor
    log_size: Tensor
    clipped: Tensor = np.False_


class Tail(NamedTuple):
    """A tail whose probability falls as ``exp(-rate log(t)^power)``; a light one has power inf."""

    power: Tensor
    rate: Tensor

    @classmethod
    def of_order(cls, order: Tensor) -> "Tail":
        """Describe the tail whose moments exist below this order."""
        light = pt.isinf(double(order))
        return cls(pt.switch(light, np.inf, double(1)), pt.switch(light, double(1), order))

    def order(self) -> Tensor:
        """Give the order from which on the moments are infinite."""
        return pt.switch(self.power > 1, np.inf, pt.switch(self.power < 1, 0.0, self.rate))

    def where(self, condition: Tensor, other: "Tail") -> "Tail":
        """Take this tail where the condition holds, and the other elsewhere."""
        return Tail(*(pt.switch(condition, a, b) for a, b in zip(self, other, strict=True)))

    def heavier(self, other: "Tail") -> "Tail":
        """Give the heavier of two tails."""
        tied = pt.eq(self.power, other.power)
        return self.where(pt.switch(tied, self.rate < other.rate, self.power < other.power), other)


@dataclass(frozen=True, eq=False, kw_only=True)
class BoundLaw(ABC):
    """The functions of a continuous law, elementwise in the value and in every parameter.

    Attributes
    ----------
    params : tuple of tensor
        Its own parameters, in the order of the user's call.
    limits : tuple of str
        For each of them a condition such as ``"alpha > 0"``, or a bare name.
    parts : tuple of BoundLaw
        The laws that it is built from.
    positive : bool
        Whether the support is known to lie above zero.
    title : str
        What the printed form adds to the name of the distribution.
    holds_data : bool
        Whether the parameters describe observed rows, whose number need not be that of the draws.
    """

    params: tuple[Tensor, ...] = ()
    limits: tuple[str, ...] = ()
    parts: tuple["BoundLaw", ...] = ()
    positive: bool = True
    title: str = ""
    holds_data: ClassVar[bool] = False

    @abstractmethod
    def logpdf(self, t: Tensor) -> Tensor:
        """Give the log-density."""

    @abstractmethod
    def logcdf(self, t: Tensor) -> Tensor:
        """Give log P(T <= t)."""

    @abstractmethod
    def logsf(self, t: Tensor) -> Tensor:
        """Give log P(T > t)."""

    @abstractmethod
    def tails(self) -> tuple[Tail, Tail]:
        """Describe the lower tail, which for a positive law is that of 1 / T, and the upper."""

    def quantile(self, log_p: Tensor, log_q: Tensor) -> Tensor:
        """Give the value with these finite logs of the lower and the upper tail."""
        logit = log_p - log_q
        return solve(
            lambda t, target, *tensors: self.with_tensors(tensors).logit(t) - target,
            [logit, *self.tensors()],
            logit + self.zeros(),
            lambda t: pt.exp(self.logpdf(t) - self.logcdf(t) - self.logsf(t)),
        )

    def far_quantile(self, log_p: Tensor, log_q: Tensor) -> Point:
        """Give the quantile for a quadrature, which goes deeper than a float can."""
        return as_point(self.quantile(log_p, log_q))

    def draw(self, log_p: Tensor, log_q: Tensor) -> Tensor:
        """Turn the logs of a uniform draw and of its complement into a draw."""
        return self.quantile(log_p, log_q)

    def draw_from(self, logits: Callable[[], Tensor]) -> Tensor:
        """Draw from as many standard logistic variables as the law calls for."""
        logit = logits()
        return self.draw(log_sigmoid(logit), log_sigmoid(-logit))

    def logit(self, t: Tensor) -> Tensor:
        """Give the log odds of failure by t."""
        return self.logcdf(t) - self.logsf(t)

    def log_interval(self, lower: Tensor, upper: Tensor) -> Tensor:
        """Give log P(lower < T <= upper) for finite bounds, above zero if the law is."""
        return self.log_between(lower, upper)

    def log_between(self, lower: Tensor, upper: Tensor) -> Tensor:
        """Give log P(lower < T <= upper) for any bounds, as a difference in the nearer tail."""
        below, above = self.logcdf(upper), self.logsf(lower)
        outer = pt.switch(below < above, below, above)
        inner = pt.switch(below < above, self.logcdf(lower), self.logsf(upper))
        empty = inner >= outer
        whole = pt.isinf(inner)
        rest = log1mexp(pt.switch(empty | whole, -1.0, inner - outer))
        return pt.switch(empty, -np.inf, outer + pt.switch(whole, 0.0, rest))

    def log_hazard(self, t: Tensor) -> Tensor:
        """Give the log of the hazard; far out as a slope, since the ratio f / S cancels there."""
        t = (t + self.zeros()).copy()
        logsf = self.logsf(t)
        far = (logsf < -FAR_TAIL) & ~pt.isinf(logsf)
        slope = pt.switch(far, -pt.grad(logsf.sum(), t), 1.0)
        return pt.switch(far, pt.log(slope), self.logpdf(t) - logsf)

    def ends(self) -> tuple[Tensor, Tensor]:
        """Give the ends of the support."""
        return double(0 if self.positive else -np.inf), double(np.inf)

    def breaks(self) -> list[Tensor]:
        """Give the log odds at which the quantile function may bend sharply."""
        return [double(0)]

    def inherited_breaks(self) -> list[Tensor]:
        """Give the median and the breaks of the parts."""
        points = [
            part.quantile(log_sigmoid(logit), log_sigmoid(-logit))
            for part in self.parts
            for logit in part.breaks()
        ]
        return [double(0), *map(self.logit, points)]

    @property
    def rowwise(self) -> bool:
        """Whether the parameters may be replaced by ones of another shape."""
        return all(part.rowwise for part in self.parts)

    @property
    def singular_median(self) -> bool:
        """Whether the density may vanish, or have a pole, at the median."""
        return any(part.singular_median for part in self.parts)

    def conditions(self) -> Iterator[tuple[Tensor, str]]:
        """Give the conditions on the parameters, each with its wording."""
        for part in self.parts:
            yield from part.conditions()
        for param, limit in zip(self.params, self.limits, strict=True):
            match limit.split():
                case [_, ">", floor]:
                    yield param > float(floor), limit
                case [_, ">=", floor]:
                    yield param >= float(floor), limit
                case [_, "<", ceiling]:
                    yield param < float(ceiling), limit

    def checked(self, expression: Tensor, log: bool = False) -> Tensor:
        """Raise for invalid parameters; inside a model, a log-probability becomes -inf instead."""
        pairs = list(self.conditions())
        if not pairs:
            return expression
        conditions, words = zip(*pairs, strict=True)
        message = ", ".join(dict.fromkeys(words))
        return undocumented("check_parameters")(
            expression, *conditions, msg=message, can_be_replaced_by_ninf=log
        )

    def tensors(self) -> list[Tensor]:
        """List every parameter, those of the parts first."""
        return [*(tensor for part in self.parts for tensor in part.tensors()), *self.params]

    def core_axes(self) -> list[int]:
        """Count, for each of ``tensors``, the last axes that do not run over the variable's."""
        return [
            *(count for part in self.parts for count in part.core_axes()),
            *[0] * len(self.params),
        ]

    def map_rows(self, change: Callable[[Tensor], Tensor]) -> Self:
        """Give the same law with each parameter changed that runs over the variable's axes."""
        pairs = zip(self.tensors(), self.core_axes(), strict=True)
        return self.with_tensors(
            t if all(t.type.broadcastable[: t.ndim - core]) else change(t) for t, core in pairs
        )

    def map(self, change: Callable[[Tensor], Tensor]) -> Self:
        """Give the same law with each parameter changed, in the order of ``tensors``."""
        parts = tuple(part.map(change) for part in self.parts)
        return replace(self, parts=parts, params=tuple(change(param) for param in self.params))

    def with_tensors(self, tensors: Iterable[Tensor]) -> Self:
        """Give the same law with other parameters."""
        supply = iter(tensors)
        return self.map(lambda _: next(supply))

    def zeros(self) -> Tensor:
        """Give zeros in the shape to which the parameters broadcast."""
        pairs = zip(self.tensors(), self.core_axes(), strict=True)
        batched = (
            pt.zeros_like(t[..., *[0] * core] if core else t, dtype="float64")
            for t, core in pairs
            if t.ndim > core
        )
        return reduce(pt.add, batched, double(0))


def parameter(value: Any) -> Tensor:
    """Make a float64 tensor of a number, list, array, Series or tensor."""
    if isinstance(value, Constant):
        value = value.data
    if isinstance(value, list | tuple) and any(isinstance(item, Variable) for item in value):
        value = pt.stack([parameter(item) for item in value])
    if isinstance(value, Variable):
        return double(value)
    if value is None:
        raise TypeError("Expected a number, an array or a tensor, but got None.")
    return pt.constant(np.asarray(value, dtype="float64"))


def constant_value(tensor: Tensor) -> np.ndarray | None:
    """Give the value of a tensor that depends on constants alone, and otherwise None."""
    if isinstance(tensor, Constant):
        return tensor.data
    if not all(isinstance(leaf, Constant) for leaf in graph_inputs([tensor])):
        return None
    with np.errstate(all="ignore"):
        return pytensor.function([], tensor, mode=Mode("py", None))()


def as_point(t: Tensor) -> Point:
    """Split a value into its sign and the log of its size."""
    return Point(pt.sign(t), pt.log(at_least(pt.abs(t), 1e-300)))


def log_add(a: Tensor, b: Tensor) -> Tensor:
    """Give log(exp(a) + exp(b)), with a finite gradient also where either is -inf."""
    top, other = pt.switch(a > b, a, b), pt.switch(a > b, b, a)
    alone = pt.isinf(top) | pt.isinf(other)
    return top + pt.switch(alone, 0.0, pt.softplus(pt.switch(alone, 0.0, other - top)))
