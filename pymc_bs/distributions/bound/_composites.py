"""Laws that are built from others: truncation, a threshold and the new Weibull-X law."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import pytensor.tensor as pt

from pymc_bs.distributions.bound._bound_law import (
    BoundLaw,
    Point,
    Tail,
    constant_value,
    log_add,
    parameter,
)
from pymc_bs.distributions.bound._own_laws import log_ratio
from pymc_bs.laws import (
    Tensor,
    at_least,
    at_most,
    double,
    log_interval,
    nwx_draw,
    nwx_logcdf,
    nwx_logpdf,
    nwx_logsf,
    nwx_quantile,
)


@dataclass(frozen=True, eq=False, kw_only=True)
class Truncated(BoundLaw):
    """A law given that it lies between two bounds. An absent bound adds nothing to the graph."""

    limits: tuple[str, ...] = ("lower", "upper")
    has_upper: bool

    def log_mass(self) -> Tensor:
        """Give the log of the probability that the part lies between the bounds."""
        lower, upper = self.params
        if self.has_upper:
            return self.parts[0].log_between(lower, upper)
        return self.parts[0].logsf(lower)

    def _within(self, t: Tensor) -> Tensor:
        return at_most(at_least(t, self.params[0]), self.params[1])

    def logpdf(self, t: Tensor) -> Tensor:
        outside = (t < self.params[0]) | (t > self.params[1])
        return pt.switch(outside, -np.inf, self.parts[0].logpdf(self._within(t)) - self.log_mass())

    def logcdf(self, t: Tensor) -> Tensor:
        return self.parts[0].log_between(self.params[0], self._within(t)) - self.log_mass()

    def logsf(self, t: Tensor) -> Tensor:
        if self.has_upper:
            return self.parts[0].log_between(self._within(t), self.params[1]) - self.log_mass()
        return self.parts[0].logsf(self._within(t)) - self.log_mass()

    def log_interval(self, lower: Tensor, upper: Tensor) -> Tensor:
        lower, upper = self._within(lower), self._within(upper)
        empty = lower >= upper
        inside = self.parts[0].log_interval(lower, pt.switch(empty, lower + 1.0, upper))
        return pt.switch(empty, -np.inf, inside - self.log_mass())

    def log_hazard(self, t: Tensor) -> Tensor:
        if self.has_upper:
            return self.logpdf(t) - self.logsf(t)
        return pt.switch(t < self.params[0], -np.inf, self.parts[0].log_hazard(t))

    def _in_part(self, log_p: Tensor, log_q: Tensor) -> tuple[Tensor, Tensor]:
        (part,) = self.parts
        lower, upper = self.params
        log_mass = self.log_mass()
        log_p, log_q = log_add(part.logcdf(lower), log_p + log_mass), log_q + log_mass
        if self.has_upper:
            log_q = log_add(part.logsf(upper), log_q)
        return log_p, log_q

    def quantile(self, log_p: Tensor, log_q: Tensor) -> Tensor:
        return self._within(self.parts[0].quantile(*self._in_part(log_p, log_q)))

    def far_quantile(self, log_p: Tensor, log_q: Tensor) -> Point:
        return self.parts[0].far_quantile(*self._in_part(log_p, log_q))

    def ends(self) -> tuple[Tensor, Tensor]:
        low, high = self.parts[0].ends()
        return at_least(low, self.params[0]), at_most(high, self.params[1])

    def tails(self) -> tuple[Tail, Tail]:
        (part,) = self.parts
        lower, upper = self.params
        light = Tail.of_order(np.inf)
        low, high = part.tails()
        if self.positive and not part.positive:
            low = Tail.of_order(1)
        bottom = 0.0 if self.positive else -np.inf
        return light.where(lower > bottom, low), light.where(upper < np.inf, high)

    def breaks(self) -> list[Tensor]:
        return self.inherited_breaks()

    def conditions(self) -> Iterator[tuple[Tensor, str]]:
        yield from super().conditions()
        if self.has_upper:
            yield self.params[0] < self.params[1], "lower < upper"


def truncate(form: BoundLaw, lower: Tensor, upper: Tensor = np.inf) -> Truncated:
    """Condition a law on lying between two bounds."""
    lower, upper = parameter(lower), parameter(upper)
    low, high = constant_value(lower), constant_value(upper)
    return Truncated(
        parts=(form,),
        params=(lower, upper),
        positive=form.positive or (low is not None and bool(np.all(low >= 0))),
        has_upper=high is None or bool(np.any(high < np.inf)),
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class Shifted(BoundLaw):
    """A light-tailed life that starts to run only after a threshold."""

    limits: tuple[str, ...] = ("shift >= 0",)

    def logpdf(self, t: Tensor) -> Tensor:
        return self.parts[0].logpdf(t - self.params[0])

    def logcdf(self, t: Tensor) -> Tensor:
        return self.parts[0].logcdf(t - self.params[0])

    def logsf(self, t: Tensor) -> Tensor:
        return self.parts[0].logsf(t - self.params[0])

    def log_interval(self, lower: Tensor, upper: Tensor) -> Tensor:
        return interval_by_density(self, lower, upper)

    def quantile(self, log_p: Tensor, log_q: Tensor) -> Tensor:
        return self.params[0] + self.parts[0].quantile(log_p, log_q)

    def ends(self) -> tuple[Tensor, Tensor]:
        return self.params[0], double(np.inf)

    def tails(self) -> tuple[Tail, Tail]:
        return self.parts[0].tails()


@dataclass(frozen=True, eq=False, kw_only=True)
class BoundNewWeibullX(BoundLaw):
    """The new Weibull-X law over its one part."""

    limits: tuple[str, ...] = ("delta >= 0", "theta > 0", "lam > 0")

    def _base_tails(self, t: Tensor) -> tuple[Tensor, Tensor]:
        return self.parts[0].logcdf(t), self.parts[0].logsf(t)

    def logpdf(self, t: Tensor) -> Tensor:
        logcdf, logsf = self._base_tails(t)
        log_hazard = self.parts[0].log_hazard(t)
        outside = pt.isinf(logcdf) | pt.isinf(logsf) | pt.eq(log_hazard, -np.inf)
        logcdf, logsf = (pt.switch(outside, -1.0, tail) for tail in (logcdf, logsf))
        # The density is proportional to the base's hazard. With a small theta ordinary lives lie
        # so deep in the base's tail that its logpdf - logsf would cancel, so that comes in apart.
        return pt.switch(
            outside, -np.inf, log_hazard + nwx_logpdf(logsf, logcdf, logsf, *self.params)
        )

    def _tail(
        self, t: Tensor, function: Callable[..., Tensor], ends: tuple[float, float]
    ) -> Tensor:
        logcdf, logsf = self._base_tails(t)
        outside = pt.isinf(logcdf) | pt.isinf(logsf)
        inside = function(*(pt.switch(outside, -1.0, a) for a in (logcdf, logsf)), *self.params)
        return pt.switch(outside, pt.switch(pt.isinf(logcdf), *ends), inside)

    def logcdf(self, t: Tensor) -> Tensor:
        return self._tail(t, nwx_logcdf, (-np.inf, 0.0))

    def logsf(self, t: Tensor) -> Tensor:
        return self._tail(t, nwx_logsf, (0.0, -np.inf))

    def log_interval(self, lower: Tensor, upper: Tensor) -> Tensor:
        return interval_by_density(self, lower, upper)

    def quantile(self, log_p: Tensor, log_q: Tensor) -> Tensor:
        return self.parts[0].quantile(*nwx_quantile(log_p, log_q, *self.params))

    def far_quantile(self, log_p: Tensor, log_q: Tensor) -> Point:
        log_p, log_q = nwx_quantile(log_p, log_q, *self.params)
        # The base's cumulative hazard can overflow, and its routines need room below that.
        edge = double(-1e250)
        point = self.parts[0].far_quantile(log_p, at_least(log_q, edge))
        return point._replace(clipped=(log_q < edge) | point.clipped)

    def draw(self, log_p: Tensor, log_q: Tensor) -> Tensor:
        return self.parts[0].quantile(*nwx_draw(-log_q, *self.params))

    def ends(self) -> tuple[Tensor, Tensor]:
        return self.parts[0].ends()

    def tails(self) -> tuple[Tail, Tail]:
        delta, theta, lam = self.params
        low, high = self.parts[0].tails()
        # With H the base's cumulative hazard, survival is near exp(-(lam H)^theta), plus
        # (lam delta)^theta exp(-theta H).
        first = Tail(high.power * theta, (lam * high.rate) ** theta)
        second = Tail(high.power, theta * high.rate)
        return (
            low.where(delta > 0, Tail(low.power, theta * low.rate)),
            first.heavier(second).where(delta > 0, first),
        )

    def breaks(self) -> list[Tensor]:
        return self.inherited_breaks()


def interval_by_density(form: BoundLaw, lower: Tensor, upper: Tensor) -> Tensor:
    """Give an interval's log-probability, from the density where the interval is narrow."""
    if not form.positive:
        return log_interval(form.logpdf, form.logcdf, form.logsf, lower, upper - lower)
    return log_interval(
        lambda x: form.logpdf(pt.exp(x)) + x,
        lambda x: form.logcdf(pt.exp(x)),
        lambda x: form.logsf(pt.exp(x)),
        pt.log(lower),
        log_ratio(lower, upper),
    )


def within_reach(form: BoundLaw, log_p: Tensor, log_q: Tensor) -> Point:
    """Give a far quantile no deeper than a plain CDF can be trusted, and mark the rest."""
    edge = double(-30)
    point = BoundLaw.far_quantile(form, at_least(log_p, edge), at_least(log_q, edge))
    return point._replace(clipped=(log_p < edge) | (log_q < edge))
