"""Mixtures, of listed components or along the last axis of one."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
import pytensor.tensor as pt
from pytensor.gradient import disconnected_grad

from pymc_bs.distributions.bound._bound_law import BoundLaw, Point, Tail, log_add
from pymc_bs.distributions.bound._composites import within_reach
from pymc_bs.laws import Tensor, double


@dataclass(frozen=True, eq=False, kw_only=True)
class Mixture(BoundLaw):
    """A mixture, with one weight a part."""

    def _terms(self, function: Callable[[BoundLaw], Tensor]) -> list[Tensor]:
        return [pt.log(w) + function(part) for w, part in zip(self.params, self.parts, strict=True)]

    def logpdf(self, t: Tensor) -> Tensor:
        return reduce(log_add, self._terms(lambda part: part.logpdf(t)))

    def logcdf(self, t: Tensor) -> Tensor:
        return reduce(log_add, self._terms(lambda part: part.logcdf(t)))

    def logsf(self, t: Tensor) -> Tensor:
        return reduce(log_add, self._terms(lambda part: part.logsf(t)))

    def log_interval(self, lower: Tensor, upper: Tensor) -> Tensor:
        def interval(part: BoundLaw) -> Tensor:
            if self.positive or not part.positive:
                return part.log_interval(lower, upper)
            return part.log_between(lower, upper)

        return reduce(log_add, self._terms(interval))

    def log_hazard(self, t: Tensor) -> Tensor:
        survivors = self._terms(lambda part: part.logsf(t))
        top = reduce(pt.maximum, survivors)
        shares = [term - top for term in survivors]
        failing = [
            pt.switch(pt.isinf(share), -np.inf, share + part.log_hazard(t))
            for share, part in zip(shares, self.parts, strict=True)
        ]
        return reduce(log_add, failing) - reduce(log_add, shares)

    def far_quantile(self, log_p: Tensor, log_q: Tensor) -> Point:
        return within_reach(self, log_p, log_q)

    def ends(self) -> tuple[Tensor, Tensor]:
        lows, highs = zip(*(part.ends() for part in self.parts), strict=True)
        return reduce(pt.minimum, lows), reduce(pt.maximum, highs)

    def tails(self) -> tuple[Tail, Tail]:
        low = high = light = Tail.of_order(np.inf)
        for weight, part in zip(self.params, self.parts, strict=True):
            lower, upper = (tail.where(weight > 0, light) for tail in part.tails())
            if self.positive or not part.positive:
                low = low.heavier(lower)
            high = high.heavier(upper)
        return low, high

    def conditions(self) -> Iterator[tuple[Tensor, str]]:
        yield from super().conditions()
        yield pt.isclose(reduce(pt.add, self.params), 1.0), "sum(w) == 1"


@dataclass(frozen=True, eq=False, kw_only=True)
class AxisMixture(BoundLaw):
    """A mixture along the last axis of its one part, in a graph that does not grow with it."""

    limits: tuple[str, ...] = ("w",)
    count: int | None

    def core_axes(self) -> list[int]:
        return [count + 1 for count in super().core_axes()]

    def _sum(self, logs: Tensor) -> Tensor:
        terms = pt.log(self.params[0]) + logs
        empty = pt.isinf(terms) & (terms < 0)
        top = disconnected_grad(pt.switch(empty, double(-1e300), terms).max(-1))
        shares = pt.switch(empty, 0.0, pt.exp(pt.switch(empty, 0.0, terms - top[..., None])))
        none = empty.all(-1)
        return pt.switch(none, -np.inf, top + pt.log(pt.switch(none, 1.0, shares.sum(-1))))

    def logpdf(self, t: Tensor) -> Tensor:
        return self._sum(self.parts[0].logpdf(t[..., None]))

    def logcdf(self, t: Tensor) -> Tensor:
        return self._sum(self.parts[0].logcdf(t[..., None]))

    def logsf(self, t: Tensor) -> Tensor:
        return self._sum(self.parts[0].logsf(t[..., None]))

    def log_interval(self, lower: Tensor, upper: Tensor) -> Tensor:
        return self._sum(self.parts[0].log_interval(lower[..., None], upper[..., None]))

    def conditions(self) -> Iterator[tuple[Tensor, str]]:
        for condition, words in self.parts[0].conditions():
            yield condition.all(-1), words
        yield (self.params[0] >= 0).all(-1), "w >= 0"
        yield pt.isclose(self.params[0].sum(-1), 1.0), "sum(w) == 1"

    def listed(self) -> Mixture:
        """Give the same law with a part for each component, which the descriptors take apart."""
        if self.count is None:
            raise TypeError("Give the components of this mixture as a list.")

        def component(place: int) -> BoundLaw:
            pairs = zip(self.parts[0].tensors(), self.parts[0].core_axes(), strict=True)
            return self.parts[0].with_tensors(
                t[..., 0 if t.type.broadcastable[-1 - core] else place, *[slice(None)] * core]
                for t, core in pairs
            )

        places = range(self.count)
        return Mixture(
            parts=tuple(map(component, places)),
            params=tuple(self.params[0][..., place] for place in places),
            limits=("w >= 0",) * self.count,
            positive=self.positive,
        )

    def log_hazard(self, t: Tensor) -> Tensor:
        return self.listed().log_hazard(t)

    def far_quantile(self, log_p: Tensor, log_q: Tensor) -> Point:
        return within_reach(self, log_p, log_q)

    def ends(self) -> tuple[Tensor, Tensor]:
        low, high = (pt.atleast_1d(end) for end in self.parts[0].ends())
        return low.min(-1), high.max(-1)

    def tails(self) -> tuple[Tail, Tail]:
        return self.listed().tails()


def without_axes(form: BoundLaw) -> BoundLaw:
    """Give the same law with every mixture listed, so that each parameter is elementwise."""
    form = form.listed() if isinstance(form, AxisMixture) else form
    return replace(form, parts=tuple(map(without_axes, form.parts)))
