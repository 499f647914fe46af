"""An S-N curve bound to its parameters and stresses."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pytensor.tensor as pt

from pymc_bs.distributions.bound._bound_law import BoundLaw, Tail
from pymc_bs.distributions.bound._own_laws import log_ratio
from pymc_bs.laws import Law, Tensor, double, log_sigmoid
from pymc_bs.lives import Life


@dataclass(frozen=True, eq=False, kw_only=True)
class BoundCurve(BoundLaw):
    """``params`` are the parameters on their own scales, then what the inputs are read from.

    ``law`` is the family's.
    """

    life: Life
    law: Law

    @property
    def arguments(self) -> list[Tensor]:
        """What the curve's methods take. The intercept is on its link already, at a pivot of 0."""
        given = iter(self.params)
        arguments = [next(given)]
        for parameter in self.life.parameters[1:]:
            arguments.append(parameter.link.forward(pt, next(given)))
        for known in self.life.inputs:
            arguments.append(known.transform(pt, next(given)) if known.source else double(0))
        return arguments

    def _total(
        self, t: Tensor, method: Callable[..., Tensor], below: float, above: float
    ) -> Tensor:
        outside = (t <= 0) | (t >= np.inf)
        value = method(pt.log(pt.switch(outside, 1.0, t)) + self.zeros(), *self.arguments)
        return pt.switch(outside, pt.switch(t > 0, above, below), value)

    def logpdf(self, t: Tensor) -> Tensor:
        return self._total(t, lambda y, *rest: self.life.logpdf(y, *rest) - y, -np.inf, -np.inf)

    def logcdf(self, t: Tensor) -> Tensor:
        return self._total(t, self.life.logcdf, -np.inf, 0.0)

    def logsf(self, t: Tensor) -> Tensor:
        return self._total(t, self.life.logsf, 0.0, -np.inf)

    def log_interval(self, lower: Tensor, upper: Tensor) -> Tensor:
        return self.life.log_interval(
            pt.log(lower) + self.zeros(), log_ratio(lower, upper), *self.arguments
        )

    def quantile(self, log_p: Tensor, log_q: Tensor) -> Tensor:
        if self.life.integrated:
            return super().quantile(log_p, log_q)
        return pt.exp(self.life.quantile(log_p, log_q, *self.arguments))

    def draw_from(self, logits: Callable[[], Tensor]) -> Tensor:
        if not self.life.integrated:
            return super().draw_from(logits)
        return pt.exp(self.life.draw(log_sigmoid(logits()), log_sigmoid(logits()), *self.arguments))

    def tails(self) -> tuple[Tail, Tail]:
        # With a limit no moment is finite. Otherwise the quadrature finds a heavy tail out.
        return Tail.of_order(np.inf), Tail.of_order(np.inf if self.life.proper else 0.0)
