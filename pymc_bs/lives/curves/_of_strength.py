"""Curves that specify the strength at a life, whose law is the family's.

A unit has failed by a life if its strength there is below the stress. The scatter of life then
grows by itself where the curve flattens (Meeker and others, 2024).
"""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np
import pytensor.tensor as pt

from pymc_bs.errors import ModelError
from pymc_bs.laws import Tensor, log_add, log_sigmoid
from pymc_bs.lives._arguments import NEGATIVE, Parameter
from pymc_bs.lives._chart import Coordinate
from pymc_bs.lives._row_law import RowLaw
from pymc_bs.lives.curves._chart import MAIN, CurveChart
from pymc_bs.lives.curves._curve import LIMIT, Curve, K, log_excess

_NEWTON_STEPS = 24


class OfStrength(Curve):
    """The scale of the strength is h(u), where u is the log life less the main formula."""

    of_strength = True

    @abstractmethod
    def _curve(self, u: Tensor, row: SimpleNamespace) -> tuple[Tensor, Tensor]:
        """Give log h, and the log of minus its derivative."""

    @abstractmethod
    def _inverse(self, log_h: Tensor, row: SimpleNamespace) -> Tensor:
        """Give u, which is infinite at or below the limit."""

    def logpdf(self, y: Tensor, *arguments: Tensor) -> Tensor:
        row = self.row(pt, *arguments)
        log_h, log_slope = self._curve(y - row.main, row)
        return self.law.logpdf(row.s - log_h, *row.shapes) + log_slope

    def logcdf(self, y: Tensor, *arguments: Tensor) -> Tensor:
        row = self.row(pt, *arguments)
        return self.law.logcdf(row.s - self._curve(y - row.main, row)[0], *row.shapes)

    def logsf(self, y: Tensor, *arguments: Tensor) -> Tensor:
        row = self.row(pt, *arguments)
        return self.law.logsf(row.s - self._curve(y - row.main, row)[0], *row.shapes)

    def quantile(self, log_p: Tensor, log_q: Tensor, *arguments: Tensor) -> Tensor:
        row = self.row(pt, *arguments)
        return self.specimen_life(self.law.quantile(log_p, log_q, *row.shapes), 0.0, row)

    def specimen_life(self, x: Tensor, z: Tensor, row: SimpleNamespace) -> Tensor:
        return row.main + self._inverse(row.s - x, row)

    def specimen_strength(self, y: Tensor, x: Tensor, z: Tensor, row: SimpleNamespace) -> Tensor:
        return self._curve(y - row.main, row)[0] + x

    def surplus(self, y: Tensor, log_p: Tensor, log_q: Tensor, *arguments: Tensor) -> Tensor:
        return self._over_strength(y, log_p, log_q, *arguments)

    def at_infinity(self, *arguments: Tensor) -> tuple[Tensor, Tensor]:
        if self.proper:
            return super().at_infinity(*arguments)
        row = self.row(pt, *arguments)
        x = row.s - row.limit
        return self.law.logcdf(x, *row.shapes), self.law.logsf(x, *row.shapes)

    def constants(self, law: RowLaw) -> dict[str, np.ndarray]:
        return {"TS": self.scatter_band(law)}


@dataclass(frozen=True)
class FatigueLimit(OfStrength):
    """h = limit + exp(-u / k), which is Stromeyer's curve read the other way."""

    curve_parameters = (K, LIMIT)
    proper = False
    usual_limit = 0.75

    def _curve(self, u: Tensor, row: SimpleNamespace) -> tuple[Tensor, Tensor]:
        log_h = log_add(row.limit, -u / row.k)
        return log_h, -u / row.k - log_h - pt.log(row.k)

    def _inverse(self, log_h: Tensor, row: SimpleNamespace) -> Tensor:
        above, excess = log_excess(log_h, row.limit)
        return pt.switch(above, -row.k * excess, np.inf)

    def curve_levels(self, chart: CurveChart) -> dict[str, Any]:
        return chart.hyperbola(0.0, chart.centre)


@dataclass(frozen=True)
class Nishijima(OfStrength):
    """(log h - log limit) (log h + u / k) = bend: a hyperbola between a line and a plateau."""

    curve_parameters = (K, LIMIT, Parameter("bend"))
    proper = False

    def _curve(self, u: Tensor, row: SimpleNamespace) -> tuple[Tensor, Tensor]:
        # In these terms neither factor is a difference of near equals.
        angle = pt.arcsinh(-(u / row.k + row.limit) * pt.exp(-row.bend / 2) / 2)
        return row.limit + pt.exp(row.bend / 2 + angle), log_sigmoid(2 * angle) - pt.log(row.k)

    def _inverse(self, log_h: Tensor, row: SimpleNamespace) -> Tensor:
        above = log_h > row.limit
        rise = pt.switch(above, log_h - row.limit, 1.0)
        return pt.switch(above, row.k * (pt.exp(row.bend) / rise - log_h), np.inf)

    def curve_levels(self, chart: CurveChart) -> dict[str, Any]:
        height, limit = chart.strength_and_limit(chart.centre)
        log_rise = chart.xp.log(height - limit)
        odds = Coordinate(
            "the logit of the curve's slope over that of its asymptote", mean=0.0, sd=1.5, reach=1.5
        )
        bend = chart.level("bend", odds, lambda v: 2 * log_rise - v)
        k = chart.level("k", chart.slope, lambda slope: slope - chart.softplus(bend - 2 * log_rise))
        main = chart.or_given(
            MAIN, chart.at.life + chart.xp.exp(k) * (height - chart.xp.exp(bend - log_rise))
        )
        return {MAIN: main, "k": k, "limit": limit, "bend": bend}


@dataclass(frozen=True)
class CoffinManson(OfStrength):
    """h = transition (exp(b u) + exp(c u)), with the elastic b and the plastic c.

    The main formula is the log of the transition life, at which the two parts are equal. A c above
    b counts as b, so that the parts cannot change places.
    """

    curve_parameters = (
        Parameter("transition", unit=0.2, is_stress=True),
        Parameter("b_elastic", link=NEGATIVE, unit=0.5),
        Parameter("c_plastic", link=NEGATIVE, unit=0.5),
    )
    slopes = ("transition", "b_elastic", "c_plastic")

    def check_held(self, held: Mapping[str, float]) -> None:
        if held.get("c_plastic", -np.inf) >= held.get("b_elastic", 0.0):
            raise ModelError("c_plastic must lie below b_elastic, as in -0.6 and -0.08.")

    def _rates(self, xp: Any, row: SimpleNamespace) -> tuple[Any, Any]:
        """Give the logs of -b and -c."""
        return -row.b_elastic, -xp.where(
            row.c_plastic < row.b_elastic, row.c_plastic, row.b_elastic
        )

    def _curve(self, u: Tensor, row: SimpleNamespace) -> tuple[Tensor, Tensor]:
        b, c = self._rates(pt, row)
        elastic, plastic = -pt.exp(b) * u, -pt.exp(c) * u
        total = log_add(elastic, plastic)
        return row.transition + total, log_add(b + elastic, c + plastic) - total

    def _inverse(self, log_h: Tensor, row: SimpleNamespace) -> Tensor:
        # log h is convex, so Newton's method rises to the root from the higher asymptote.
        fall = row.transition - log_h
        u = pt.maximum(*(fall * pt.exp(-rate) for rate in self._rates(pt, row)))
        for _ in range(_NEWTON_STEPS):
            value, log_slope = self._curve(u, row)
            u = u + (value - log_h) * pt.exp(-log_slope)
        return pt.switch(pt.isinf(log_h), -log_h, u)

    def curve_levels(self, chart: CurveChart) -> dict[str, Any]:
        xp = chart.xp
        b, plastic = chart.given("b_elastic"), chart.given("c_plastic")
        odds = Coordinate(
            "the logit of the elastic share at the failures' mean log life",
            mean=0.0,
            sd=2.0,
            reach=2.0,
        )
        split = Coordinate(
            "the logit of the slope's share that is not b", mean=0.0, sd=1.5, reach=1.5
        )
        main = chart.given(MAIN)
        v = chart.normal(MAIN, odds) if main is None else 0.0
        if b is None and plastic is None:
            slope, u = chart.normal("b_elastic", chart.slope), chart.normal("c_plastic", split)
            b = slope + chart.softplus(u)
            plastic = -xp.logaddexp(-b, chart.softplus(v) - chart.softplus(-u) - slope)
        ratio = Coordinate("the logit of b over c", mean=-1.5, sd=1.5, reach=1.0)
        if b is None:
            b = plastic + chart.softplus(-chart.normal("b_elastic", ratio))
        if plastic is None:
            plastic = b - chart.softplus(-chart.normal("c_plastic", ratio))
        rates = xp.exp(-b), xp.exp(-plastic)
        main = chart.or_given(MAIN, chart.at.life - v / (rates[1] - rates[0]))
        total = xp.logaddexp(*(-rate * (chart.at.life - main) for rate in rates))
        transition = chart.level(
            "transition", chart.strength, lambda height: height - chart.centre - total
        )
        return {MAIN: main, "transition": transition, "b_elastic": b, "c_plastic": plastic}

    def constants(self, law: RowLaw) -> dict[str, np.ndarray]:
        row = self.row(np, *law.arguments)
        elastic, plastic = (
            row.transition + np.exp(rate) * (row.main + np.log(2)) for rate in self._rates(np, row)
        )
        return {"A_el": elastic, "A_pl": plastic} | super().constants(law)
