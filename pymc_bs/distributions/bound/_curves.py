"""An S-N curve bound to its parameters and stresses."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pytensor.tensor as pt

from pymc_bs.distributions.bound._bound_law import BoundLaw, Tail
from pymc_bs.distributions.bound._own_laws import log_ratio
from pymc_bs.laws import Tensor, double, log_sigmoid
from pymc_bs.lives import Curve


@dataclass(frozen=True, eq=False, kw_only=True)
class BoundCurve(BoundLaw):
    """``params`` are the parameters on their own scales, the stress and any ratio."""

    life: Curve

    @property
    def arguments(self) -> list[Tensor]:
        """What the curve's methods take."""
        own = self.life.parameters
        intercept, *rest = self.params[: len(own)]
        stress, *ratio = self.params[len(own) :]
        linked = [_LINKS[one.link.bounds](value) for one, value in zip(own[1:], rest, strict=True)]
        return [intercept, *linked, pt.log(stress), double(0), *(pt.log1p(-r) for r in ratio)]

    def _total(
        self, t: Tensor, method: Callable[..., Tensor], below: float, above: float
    ) -> Tensor:
        outside = (t <= 0) | (t >= np.inf)
        value = method(pt.log(pt.switch(outside, 1.0, t)) + self.zeros(), *self.arguments)
        return pt.switch(outside, pt.switch(t > 0, above, below), value)

    def logpdf(self, t: Tensor) -> Tensor:
        return self._total(t, lambda y, *own: self.life.logpdf(y, *own) - y, -np.inf, -np.inf)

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


_LINKS: dict[tuple[float, float], Callable[[Tensor], Tensor]] = {
    (0.0, np.inf): pt.log,
    (-np.inf, 0.0): lambda value: -pt.log(-value),
    (-np.inf, np.inf): lambda value: value,
}
