"""The bound laws that put one of our laws on the scale of the variable."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pytensor.tensor as pt

from pymc_bs.distributions.bound._bound_law import BoundLaw, Point, Tail, as_point, parameter
from pymc_bs.laws import (
    HeavyKernel,
    Kernel,
    KotzKernel,
    Law,
    LogNormalLaw,
    SinhEllipticalLaw,
    Tensor,
    WeibullLogLogisticLaw,
    double,
    log_interval,
)


@dataclass(frozen=True, eq=False, kw_only=True)
class _Standardized(BoundLaw):
    """A law of x, an increasing function of the variable.

    ``order`` holds the places in ``params`` of the anchor (a scale or a location) and the shapes.
    """

    law: Any
    order: tuple[int, ...]

    @property
    def anchor(self) -> Tensor:
        return self.params[self.order[0]]

    @property
    def shapes(self) -> tuple[Tensor, ...]:
        return tuple(self.params[place] for place in self.order[1:])

    @property
    def singular_median(self) -> bool:
        return isinstance(getattr(self.law, "kernel", None), KotzKernel)

    @abstractmethod
    def _x(self, t: Tensor) -> Tensor: ...

    @abstractmethod
    def _width(self, lower: Tensor, upper: Tensor) -> Tensor: ...

    @abstractmethod
    def _log_slope(self, t: Tensor) -> Tensor: ...

    def _x_logpdf(self, x: Tensor) -> Tensor:
        return self.law.logpdf(x, *self.shapes)

    def _x_logcdf(self, x: Tensor) -> Tensor:
        return self.law.logcdf(x, *self.shapes)

    def _x_logsf(self, x: Tensor) -> Tensor:
        return self.law.logsf(x, *self.shapes)

    def _total(
        self, t: Tensor, inside: Callable[[Tensor, Tensor], Tensor], below: float, above: float
    ) -> Tensor:
        """Extend a function to every value, and keep those outside the support from the law."""
        low, high = self.ends()
        outside = (t <= low) | (t >= high) | self._endless()
        safe = pt.switch(outside, 1.0, t)
        value = inside(pt.switch(outside, 1.0, self._x(safe)), safe)
        return pt.switch(outside, pt.switch(t >= high, above, below), value)

    def _endless(self) -> Tensor:
        """Say where the anchor is infinite, so that every finite value lies below the law."""
        return self.anchor >= np.inf

    def logpdf(self, t: Tensor) -> Tensor:
        return self._total(t, lambda x, t: self._x_logpdf(x) + self._log_slope(t), -np.inf, -np.inf)

    def logcdf(self, t: Tensor) -> Tensor:
        return self._total(t, lambda x, _: self._x_logcdf(x), -np.inf, 0.0)

    def logsf(self, t: Tensor) -> Tensor:
        return self._total(t, lambda x, _: self._x_logsf(x), 0.0, -np.inf)

    def log_interval(self, lower: Tensor, upper: Tensor) -> Tensor:
        functions = self._x_logpdf, self._x_logcdf, self._x_logsf
        start = pt.switch(self._endless(), 0.0, self._x(lower))
        return pt.switch(
            self._endless(), -np.inf, log_interval(*functions, start, self._width(lower, upper))
        )


def of_scale(scale: Tensor) -> Tensor:
    """Give the log scale from a scale."""
    return pt.log(scale)


def of_rate(rate: Tensor) -> Tensor:
    """Give the log scale from a rate."""
    return -pt.log(rate)


def of_log_scale(log_scale: Tensor) -> Tensor:
    """Give the log scale from itself."""
    return log_scale


@dataclass(frozen=True, eq=False, kw_only=True)
class BoundLife(_Standardized):
    """A positive variable whose ``log(t / scale)`` follows a law."""

    law: Law
    link: Callable[[Tensor], Tensor] = of_scale

    @property
    def log_scale(self) -> Tensor:
        return self.link(self.anchor)

    def _x(self, t: Tensor) -> Tensor:
        return pt.log(t) - self.log_scale

    def _width(self, lower: Tensor, upper: Tensor) -> Tensor:
        return log_ratio(lower, upper)

    def _log_slope(self, t: Tensor) -> Tensor:
        return -pt.log(t)

    def _endless(self) -> Tensor:
        return self.log_scale >= np.inf

    def quantile(self, log_p: Tensor, log_q: Tensor) -> Tensor:
        return pt.exp(self.far_quantile(log_p, log_q).log_size)

    def far_quantile(self, log_p: Tensor, log_q: Tensor) -> Point:
        return Point(double(1), self.log_scale + self.law.quantile(log_p, log_q, *self.shapes))

    def tails(self) -> tuple[Tail, Tail]:
        low, high = self.law.moment_range(*self.shapes)
        # A moment range cannot describe a tail between a power and a light one.
        if isinstance(self.law, LogNormalLaw):
            return (Tail(double(2), 0.5 / pt.sqr(self.shapes[0])),) * 2
        if isinstance(self.law, WeibullLogLogisticLaw):
            beta, lam, theta = self.shapes
            return Tail.of_order(-low), Tail(theta, (lam * beta) ** theta)
        return Tail.of_order(-low), Tail.of_order(high)

    def breaks(self) -> list[Tensor]:
        if isinstance(self.law, SinhEllipticalLaw):
            return [double(0), self._x_logcdf(double(0)) - self._x_logsf(double(0))]
        return super().breaks()


@dataclass(frozen=True, eq=False, kw_only=True)
class BoundSinh(_Standardized):
    """A real variable whose distance from mu follows the sinh-elliptical law."""

    law: SinhEllipticalLaw
    positive: bool = False

    def exponential(self) -> BoundLife:
        """Give the law of the variable's exponential."""
        return BoundLife(
            law=self.law,
            params=self.params,
            limits=self.limits,
            order=self.order,
            link=of_log_scale,
        )

    def _x(self, t: Tensor) -> Tensor:
        return t - self.anchor

    def _width(self, lower: Tensor, upper: Tensor) -> Tensor:
        return upper - lower

    def _log_slope(self, t: Tensor) -> Tensor:
        return double(0)

    def quantile(self, log_p: Tensor, log_q: Tensor) -> Tensor:
        return self.anchor + self.law.quantile(log_p, log_q, *self.shapes)

    def tails(self) -> tuple[Tail, Tail]:
        return (Tail.of_order(np.inf),) * 2

    def breaks(self) -> list[Tensor]:
        return self.exponential().breaks()


@dataclass(frozen=True, eq=False, kw_only=True)
class BoundKernel(_Standardized):
    """A kernel with a location and, as the last parameter, a scale."""

    law: Kernel
    positive: bool = False

    def _x(self, t: Tensor) -> Tensor:
        return (t - self.anchor) / self.params[-1]

    def _width(self, lower: Tensor, upper: Tensor) -> Tensor:
        return (upper - lower) / self.params[-1]

    def _log_slope(self, t: Tensor) -> Tensor:
        return -pt.log(self.params[-1])

    def _x_logsf(self, x: Tensor) -> Tensor:
        return self._x_logcdf(-x)

    def quantile(self, log_p: Tensor, log_q: Tensor) -> Tensor:
        return self.anchor + self.params[-1] * self.law.quantile(log_p, log_q, *self.shapes)

    def far_quantile(self, log_p: Tensor, log_q: Tensor) -> Point:
        if not isinstance(self.law, HeavyKernel):
            return super().far_quantile(log_p, log_q)
        z, excess = self.law.far_quantile(log_p, log_q, *self.shapes)
        near = as_point(self.anchor * pt.exp(-excess) + self.params[-1] * z)
        return Point(near.sign, near.log_size + excess)

    def tails(self) -> tuple[Tail, Tail]:
        return (Tail.of_order(self.law.tail_index(*self.shapes)),) * 2


def log_ratio(lower: Tensor, upper: Tensor) -> Tensor:
    """Give log(upper / lower), keeping the digits of a narrow interval."""
    narrow = upper < 2.0 * lower
    growth = pt.switch(narrow, upper - lower, 0.0) / lower
    return pt.switch(narrow, pt.log1p(growth), pt.log(upper) - pt.log(lower))


def arrange(given: dict[str, Any], anchor: str, shapes: tuple[str, ...]) -> dict[str, Any]:
    """Give a bound law's fields from parameters keyed by their limits, in the order of the call."""
    names = [limit.split()[0] for limit in given]
    return {
        "params": tuple(map(parameter, given.values())),
        "limits": tuple(given),
        "order": tuple(names.index(name) for name in (anchor, *shapes)),
    }


def bound_life(
    law: Law, given: dict[str, Any], scale: str, link: Callable[[Tensor], Tensor] = of_scale
) -> BoundLife:
    """Bind a law to parameters keyed by their limits, of which ``scale`` names the scale."""
    return BoundLife(law=law, link=link, **arrange(given, scale, law.shapes))
