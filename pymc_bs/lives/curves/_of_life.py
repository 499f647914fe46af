"""Curves that specify the life at a stress, whose law is the family's."""

from abc import abstractmethod
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np
import pytensor.tensor as pt

from pymc_bs.laws import NormalKernel, Tensor, at_most, double, log1mexp
from pymc_bs.lives._row_law import RowLaw
from pymc_bs.lives.curves._chart import Chart, Coordinate
from pymc_bs.lives.curves._curve import (
    LIMIT,
    LIMIT_SCATTER,
    Curve,
    K,
    limit_band,
    log_add,
    log_excess,
    own_limit,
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
        own, (ever, never) = (
            self.law.logsf(y - self._log_scale(row), *row.shapes),
            self._shares(row),
        )
        return own if self.proper else at_most(log_add(never, ever + own), 0.0)

    def log_interval(self, y: Tensor, width: Tensor, *arguments: Tensor) -> Tensor:
        row = self.row(pt, *arguments)
        shapes = arguments[self._shapes]
        return self._shares(row)[0] + self.base.log_interval(
            y, width, self._log_scale(row), *shapes
        )

    def quantile(self, log_p: Tensor, log_q: Tensor, *arguments: Tensor) -> Tensor:
        row = self.row(pt, *arguments)
        if self.proper:
            return self._log_scale(row) + self.law.quantile(log_p, log_q, *row.shapes)
        ever, never = self._shares(row)
        reached = pt.switch(log_p < log_q, log_p < ever, log_q > never)
        own_p = pt.switch(reached, at_most(log_p - ever, -1e-300), -1.0)
        own_q = pt.switch(
            own_p < -0.1, log1mexp(own_p), log_q - ever + log1mexp(at_most(never - log_q, -1e-300))
        )
        own_q = pt.switch(log_p < log_q, log1mexp(own_p), own_q)
        return pt.switch(
            reached, self._log_scale(row) + self.law.quantile(own_p, own_q, *row.shapes), np.inf
        )


@dataclass(frozen=True)
class Basquin(_OfLife):
    """The straight line: log scale = Intercept - k log(stress)."""

    own = (K,)

    def _log_scale(self, row: SimpleNamespace) -> Tensor:
        return row.main - row.k * row.s

    def chart(self, c: Chart) -> dict[str, Any]:
        k = c.level("k", c.slope)
        main = c.level(c.MAIN, c.life, lambda life: life - c.centre + c.xp.exp(k) * c.at.stress)
        return {c.MAIN: main, "k": k}

    def log_moment(self, order: float, *arguments: np.ndarray) -> np.ndarray | None:
        if not self.proper:
            return None
        own = self.family_law(RowLaw(self, arguments)).log_moment(order)
        return order * self._log_scale(self.row(np, *arguments)) + own

    def constants(self, law: RowLaw) -> dict[str, np.ndarray]:
        band = self.scatter_band(law)
        return {"TN": band, "TS": band / self.row(np, *law.arguments).k}


@dataclass(frozen=True)
class Woehler(Basquin):
    """The straight line, for the units whose own lognormal limit lies below the stress."""

    own = (K, LIMIT, LIMIT_SCATTER)  # type: ignore[assignment]
    proper = False

    def _shares(self, row: SimpleNamespace) -> tuple[Tensor, Tensor]:
        z = (row.s - row.limit) * pt.exp(-row.limit_scatter)
        return _NORMAL.logcdf(z), _NORMAL.logcdf(-z)

    def own_life(self, x: Tensor, z: Tensor, row: SimpleNamespace) -> Tensor:
        return pt.switch(row.s > own_limit(z, row), self._log_scale(row) + x, np.inf)

    def knee(
        self, x: Tensor, z: Tensor, first: Tensor, last: Tensor, row: SimpleNamespace
    ) -> tuple[Tensor, Tensor, Tensor]:
        limit = own_limit(z, row)
        return limit, row.main - row.k * limit + x, row.k

    def chart(self, c: Chart) -> dict[str, Any]:
        # Steels have a TS of about 1.03 to 1.4, and a few levels say little more.
        scatter = Coordinate("the log of limit_scatter", np.log(0.04), 0.75, 0.7)
        return super().chart(c) | {
            "limit": c.level("limit", Coordinate("the log of limit", c.at.lowest, 0.5, 0.03)),
            "limit_scatter": c.level("limit_scatter", scatter),
        }

    def constants(self, law: RowLaw) -> dict[str, np.ndarray]:
        row = self.row(np, *law.arguments)
        knee = row.main - row.k * row.limit + self.family_law(law).log_median()
        return {"ND": knee, "TN": self.scatter_band(law), "TS": limit_band(row)}


@dataclass(frozen=True)
class Stromeyer(_OfLife):
    """Log scale = Intercept - k log(stress - limit), and no failure at or below the limit."""

    own = (K, LIMIT)
    proper, hard_limit, usual_limit = False, True, 0.75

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

    def own_life(self, x: Tensor, z: Tensor, row: SimpleNamespace) -> Tensor:
        return pt.switch(row.s > row.limit, self._log_scale(row) + x, np.inf)

    def own_strength(self, y: Tensor, x: Tensor, z: Tensor, row: SimpleNamespace) -> Tensor:
        return log_add(row.limit, (row.main + x - y) / row.k)

    def chart(self, c: Chart) -> dict[str, Any]:
        if self.walker or "limit" in c.varying or c.given("limit") is not None:
            # No one stress then bounds the limit, and the likelihood must keep it down.
            return c.hyperbola(c.centre, 0.0)
        bend = c.share("the lowest stress with a failure")
        limit = c.level("limit", bend, lambda u: c.at.lowest - c.softplus(-u))
        low, high = (c.log_difference(end, limit) for end in (c.at.low, c.at.high))
        k = c.level(
            "k", c.slope, lambda chord: chord + c.xp.log((c.at.high - c.at.low) / (high - low))
        )
        main = c.level(
            c.MAIN, c.life, lambda life: life - c.centre + c.xp.exp(k) * (low + high) / 2
        )
        return {c.MAIN: main, "k": k, "limit": limit}

    def constants(self, law: RowLaw) -> dict[str, np.ndarray]:
        return {"TN": self.scatter_band(law)}
