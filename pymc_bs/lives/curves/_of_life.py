"""Curves that specify the life at a stress, whose law is the family's."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any, ClassVar

import numpy as np
import pytensor.tensor as pt

from pymc_bs.laws import NormalKernel, Tensor, at_most, double, log1mexp, log_add
from pymc_bs.lives._arguments import LOG_STRESS, Parameter
from pymc_bs.lives._chart import Coordinate
from pymc_bs.lives._life import Impossible
from pymc_bs.lives._row_law import RowLaw
from pymc_bs.lives.curves._chart import MAIN, CurveChart
from pymc_bs.lives.curves._curve import (
    LIMIT,
    LIMIT_SCATTER,
    Curve,
    K,
    limit_band,
    log_excess,
    specimen_limit,
)

_NORMAL = NormalKernel()


class _OfLife(Curve):
    """A share of the units can fail, and those have the family's law about a log scale."""

    @abstractmethod
    def _log_scale(self, row: SimpleNamespace) -> Tensor: ...

    def _shares(self, row: SimpleNamespace) -> tuple[Tensor, Tensor]:
        return double(0.0), double(-np.inf)

    def at_infinity(self, *arguments: Tensor) -> tuple[Tensor, Tensor]:
        return self._shares(self.row(pt, *arguments))

    def logpdf(self, y: Tensor, *arguments: Tensor) -> Tensor:
        row = self.row(pt, *arguments)
        return self._shares(row)[0] + self.law.logpdf(y - self._log_scale(row), *row.shapes)

    def logcdf(self, y: Tensor, *arguments: Tensor) -> Tensor:
        row = self.row(pt, *arguments)
        return self._shares(row)[0] + self.law.logcdf(y - self._log_scale(row), *row.shapes)

    def logsf(self, y: Tensor, *arguments: Tensor) -> Tensor:
        row = self.row(pt, *arguments)
        of_finite = self.law.logsf(y - self._log_scale(row), *row.shapes)
        if self.proper:
            return of_finite
        ever, never = self._shares(row)
        return at_most(log_add(never, ever + of_finite), 0.0)

    def log_interval(self, y: Tensor, width: Tensor, *arguments: Tensor) -> Tensor:
        row = self.row(pt, *arguments)
        shapes = arguments[self._shape_places]
        return self._shares(row)[0] + self.base.log_interval(
            y, width, self._log_scale(row), *shapes
        )

    def quantile(self, log_p: Tensor, log_q: Tensor, *arguments: Tensor) -> Tensor:
        row = self.row(pt, *arguments)
        if self.proper:
            return self._log_scale(row) + self.law.quantile(log_p, log_q, *row.shapes)
        ever, never = self._shares(row)
        reached = pt.switch(log_p < log_q, log_p < ever, log_q > never)
        # The logs of the two tails among the units that can fail.
        finite_p = pt.switch(reached, at_most(log_p - ever, -1e-300), -1.0)
        finite_q = pt.switch(
            finite_p < -0.1,
            log1mexp(finite_p),
            log_q - ever + log1mexp(at_most(never - log_q, -1e-300)),
        )
        finite_q = pt.switch(log_p < log_q, log1mexp(finite_p), finite_q)
        return pt.switch(
            reached,
            self._log_scale(row) + self.law.quantile(finite_p, finite_q, *row.shapes),
            np.inf,
        )


@dataclass(frozen=True)
class Basquin(_OfLife):
    """The straight line: log scale = Intercept - k log(stress)."""

    curve_parameters: ClassVar[tuple[Parameter, ...]] = (K,)

    def _log_scale(self, row: SimpleNamespace) -> Tensor:
        return row.main - row.k * row.s

    def surplus(self, y: Tensor, log_p: Tensor, log_q: Tensor, *arguments: Tensor) -> Tensor:
        if not self.proper:
            return super().surplus(y, log_p, log_q, *arguments)
        return y - self.quantile(log_p, log_q, *arguments)

    def curve_levels(self, chart: CurveChart) -> dict[str, Any]:
        k = chart.level("k", chart.slope)
        main = chart.level(
            MAIN, chart.life, lambda life: life - chart.centre + chart.xp.exp(k) * chart.at.stress
        )
        return {MAIN: main, "k": k}

    def log_moment(self, order: float, *arguments: np.ndarray) -> np.ndarray | None:
        if not self.proper:
            return None
        of_family = self.family_law(RowLaw(self, arguments)).log_moment(order)
        return order * self._log_scale(self.row(np, *arguments)) + of_family

    def constants(self, law: RowLaw) -> dict[str, np.ndarray]:
        band = self.scatter_band(law)
        return {"TN": band, "TS": band / self.row(np, *law.arguments).k}


@dataclass(frozen=True)
class Woehler(Basquin):
    """The straight line, for the units whose own lognormal limit lies below the stress."""

    curve_parameters = (K, LIMIT, LIMIT_SCATTER)
    proper = False

    def _shares(self, row: SimpleNamespace) -> tuple[Tensor, Tensor]:
        z = (row.s - row.limit) * pt.exp(-row.limit_scatter)
        return _NORMAL.logcdf(z), _NORMAL.logcdf(-z)

    def specimen_life(self, x: Tensor, z: Tensor, row: SimpleNamespace) -> Tensor:
        return pt.switch(row.s > specimen_limit(z, row), self._log_scale(row) + x, np.inf)

    def knee(
        self, x: Tensor, z: Tensor, first: Tensor, last: Tensor, row: SimpleNamespace
    ) -> tuple[Tensor, Tensor, Tensor]:
        limit = specimen_limit(z, row)
        return limit, row.main - row.k * limit + x, row.k

    def curve_levels(self, chart: CurveChart) -> dict[str, Any]:
        # Steels have a TS of about 1.03 to 1.4, and a few levels say little more.
        scatter = Coordinate("the log of limit_scatter", mean=np.log(0.04), sd=0.75, reach=0.7)
        return super().curve_levels(chart) | {
            "limit": chart.level(
                "limit", Coordinate("the log of limit", mean=chart.at.lowest, sd=0.5, reach=0.03)
            ),
            "limit_scatter": chart.level("limit_scatter", scatter),
        }

    def constants(self, law: RowLaw) -> dict[str, np.ndarray]:
        row = self.row(np, *law.arguments)
        knee = row.main - row.k * row.limit + self.family_law(law).log_median()
        return {"ND": knee, "TN": self.scatter_band(law), "TS": limit_band(row)}


@dataclass(frozen=True)
class Stromeyer(_OfLife):
    """Log scale = Intercept - k log(stress - limit), and no failure at or below the limit."""

    curve_parameters = (K, LIMIT)
    proper = False
    usual_limit = 0.75

    def _log_scale(self, row: SimpleNamespace) -> Tensor:
        return row.main - row.k * log_excess(row.s, row.limit)[1]

    def _shares(self, row: SimpleNamespace) -> tuple[Tensor, Tensor]:
        above = row.s > row.limit
        return pt.switch(above, double(0.0), -np.inf), pt.switch(above, -np.inf, double(0.0))

    def logsf(self, y: Tensor, *arguments: Tensor) -> Tensor:
        row = self.row(pt, *arguments)
        above = row.s > row.limit
        x = pt.switch(above, y - self._log_scale(row), 0.0)
        return pt.switch(above, self.law.logsf(x, *row.shapes), 0.0)

    def specimen_life(self, x: Tensor, z: Tensor, row: SimpleNamespace) -> Tensor:
        return pt.switch(row.s > row.limit, self._log_scale(row) + x, np.inf)

    def specimen_strength(self, y: Tensor, x: Tensor, z: Tensor, row: SimpleNamespace) -> Tensor:
        return log_add(row.limit, (row.main + x - y) / row.k)

    def surplus(self, y: Tensor, log_p: Tensor, log_q: Tensor, *arguments: Tensor) -> Tensor:
        return self._over_strength(y, log_p, log_q, *arguments)

    def curve_levels(self, chart: CurveChart) -> dict[str, Any]:
        if chart.varying & {LOG_STRESS.name, "limit"} or chart.given("limit") is not None:
            # No one stress then bounds the limit, and the likelihood must keep it down.
            return chart.hyperbola(chart.centre, 0.0)
        bend = chart.share("the lowest stress with a failure")
        limit = chart.level("limit", bend, lambda u: chart.at.lowest - chart.softplus(-u))
        low, high = (chart.log_difference(end, limit) for end in (chart.at.low, chart.at.high))
        k = chart.level(
            "k",
            chart.slope,
            lambda chord: chord + chart.xp.log((chart.at.high - chart.at.low) / (high - low)),
        )
        main = chart.level(
            MAIN, chart.life, lambda life: life - chart.centre + chart.xp.exp(k) * (low + high) / 2
        )
        return {MAIN: main, "k": k, "limit": limit}

    def impossible(
        self, held: Mapping[str, float], inputs: Mapping[str, np.ndarray]
    ) -> Impossible | None:
        if "limit" not in held:
            return None
        return Impossible(
            input=LOG_STRESS,
            rows=inputs[LOG_STRESS.name] <= np.log(held["limit"]),
            fault="is not above the fixed limit, yet the unit failed,",
            remedy="Fix the limit below the lowest stress with a failure, or choose a curve whose "
            "limit has scatter.",
        )

    def constants(self, law: RowLaw) -> dict[str, np.ndarray]:
        return {"TN": self.scatter_band(law)}
