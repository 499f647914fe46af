"""Pascual and Meeker's (1999) random fatigue limit: Stromeyer's curve, with a limit for each unit.

The limit is integrated out over v = logit(limit / stress), by Gauss-Legendre rules on the window
where both laws have mass. Fixed Gauss-Hermite nodes miss the integrand when the life's own scatter
is small. The window follows each row, and is held constant under differentiation.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from types import SimpleNamespace
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.gradient import disconnected_grad

from pymc_bs.laws import NormalKernel, Tensor, at_least, at_most, double, log1mexp, log_add
from pymc_bs.lives._chart import Coordinate
from pymc_bs.lives._row_law import RowLaw
from pymc_bs.lives.curves._chart import CurveChart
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
# One rule on each side of the integrand's peak.
_ROOTS, _MASSES = np.polynomial.legendre.leggauss(28)
_PLACES, _LOG_MASSES = np.tile((_ROOTS + 1) / 2, 2), np.tile(np.log(_MASSES / 2), 2)
_SECOND = np.repeat([0.0, 1.0], len(_ROOTS))
# The window ends where the integrand has fallen by about this much in its log.
_DEPTH = 24.0


def _logit(log_share: Tensor) -> Tensor:
    log_share = at_most(log_share, -1e-13)
    return log_share - log1mexp(log_share)


@dataclass(frozen=True)
class RandomLimit(Curve):
    """Given its lognormal limit, a unit has log scale = Intercept - k log(stress - limit)."""

    curve_parameters = (K, LIMIT, LIMIT_SCATTER)
    proper = False
    integrated = True
    bracketed = True
    usual_limit = 0.75

    def _x(self, y: Tensor, v: Tensor, row: SimpleNamespace) -> Tensor:
        return y - row.main + row.k * (row.s - pt.softplus(v))

    def _z(self, v: Tensor, row: SimpleNamespace) -> Tensor:
        return (row.s + v - pt.softplus(v) - row.limit) * pt.exp(-row.limit_scatter)

    def _window(self, y: Tensor, row: SimpleNamespace, side: int) -> list[Tensor]:
        """Give its start, split and end, for the density (0), the CDF (-1) or the survival (1)."""

        def at_life(log_p: Tensor, log_q: Tensor) -> Tensor:
            x = self.law.quantile(log_p, log_q, *row.shapes)
            rest = pt.clip((y - row.main - x) / row.k + row.s, 1e-200, 1e6)
            return rest + log1mexp(-rest)

        def at_limit(z: Tensor) -> Tensor:
            return _logit(row.limit + z * pt.exp(row.limit_scatter) - row.s)

        def cost(v: Tensor) -> Tensor:
            x, z = self._x(y, v, row), self._z(v, row)
            tails = {
                -1: [self.law.logcdf],
                1: [self.law.logsf],
                0: [self.law.logcdf, self.law.logsf],
            }
            return z**2 / 2 - reduce(pt.minimum, [tail(x, *row.shapes) for tail in tails[side]])

        # The integrand peaks between the two laws' medians. Only limits below the stress count,
        # which may be a thin tail of them.
        half, reach = double(np.log(0.5)), (row.s - row.limit) * pt.exp(-row.limit_scatter)
        usual = at_limit(pt.minimum(0.0, reach - 0.7 / (1 + abs(reach))))
        median = at_life(half, half)
        # The life's median is preferred as the split, for the kink that a law may have there.
        peak, least = median, cost(median) - 2
        toward = pt.maximum(median, at_limit(pt.minimum(reach, 0.0) - 8)) - usual
        for share in (0.0, 0.25, 0.5, 0.75):
            v = usual + share * toward
            trial = cost(v)
            peak, least = pt.switch(trial < least, v, peak), pt.minimum(trial, least)
        depth = _DEPTH + pt.switch(least < 1e4, least, 1e4)
        first, last = (at_limit(sign * pt.sqrt(2 * depth)) for sign in (-1, 1))
        start = pt.clip(at_life(log1mexp(-depth), -depth), first, last)
        end = pt.maximum(pt.clip(at_life(-depth, log1mexp(-depth)), first, last), start + 1e-9)
        split = pt.clip(peak, start + (end - start) / 50, end - (end - start) / 50)
        return [disconnected_grad(point) for point in (start, split, end)]

    def _integral(
        self, method: Any, y: Tensor, row: SimpleNamespace, window: list[Tensor]
    ) -> Tensor:
        start, split, end = (point[..., None] for point in window)
        widened = {name: value[..., None] for name, value in vars(row).items() if name != "shapes"}
        wide = SimpleNamespace(**widened)
        shapes = [shape[..., None] for shape in row.shapes]
        second = pt.constant(_SECOND) > 0
        width = pt.switch(second, end - split, split - start)
        v = pt.switch(second, split, start) + width * _PLACES
        terms = method(self._x(y[..., None], v, wide), *shapes) - self._z(v, wide) ** 2 / 2
        terms += (
            _LOG_MASSES
            + pt.switch(second, pt.log(end - split), pt.log(split - start))
            - pt.softplus(v)
        )
        terms = at_least(terms, double(-1e300))
        peak = disconnected_grad(terms.max(-1))
        total = peak + pt.log(pt.exp(terms - peak[..., None]).sum(-1))
        return total - row.limit_scatter - np.log(2 * np.pi) / 2

    def logpdf(self, y: Tensor, *arguments: Tensor) -> Tensor:
        y, row = double(y), self.row(pt, *map(double, arguments))
        return self._integral(self.law.logpdf, y, row, self._window(y, row, 0))

    def _log_tail(self, side: int, y: Tensor, arguments: Sequence[Tensor]) -> Tensor:
        y, row = double(y), self.row(pt, *map(double, arguments))
        tail, window = self.law.logsf if side > 0 else self.law.logcdf, self._window(y, row, side)
        # Beyond the window either the life's tail is whole, or no limit lies there.
        edge = window[2] if side > 0 else window[0]
        beyond = _NORMAL.logcdf(-side * self._z(edge, row)) + tail(
            self._x(y, edge, row), *row.shapes
        )
        return at_most(log_add(beyond, self._integral(tail, y, row, window)), 0.0)

    def logcdf(self, y: Tensor, *arguments: Tensor) -> Tensor:
        return self._log_tail(-1, y, arguments)

    def logsf(self, y: Tensor, *arguments: Tensor) -> Tensor:
        return self._log_tail(1, y, arguments)

    def at_infinity(self, *arguments: Tensor) -> tuple[Tensor, Tensor]:
        row = self.row(pt, *arguments)
        z = (row.s - row.limit) * pt.exp(-row.limit_scatter)
        return _NORMAL.logcdf(z), _NORMAL.logcdf(-z)

    def _life(
        self, of_life: tuple[Tensor, Tensor], of_limit: tuple[Tensor, Tensor], row: SimpleNamespace
    ) -> Tensor:
        """Give the log life of the unit that has these logs of tails in each of the two laws."""
        x = self.law.quantile(*of_life, *row.shapes)
        return self.specimen_life(x, _NORMAL.quantile(*of_limit), row)

    def specimen_life(self, x: Tensor, z: Tensor, row: SimpleNamespace) -> Tensor:
        above, excess = log_excess(row.s, specimen_limit(z, row))
        return pt.switch(above, row.main - row.k * excess + x, np.inf)

    def specimen_strength(self, y: Tensor, x: Tensor, z: Tensor, row: SimpleNamespace) -> Tensor:
        return log_add(specimen_limit(z, row), (row.main + x - y) / row.k)

    def draw(self, log_q: Tensor, other_log_q: Tensor, *arguments: Tensor) -> Tensor:
        row = self.row(pt, *arguments)
        return self._life((log1mexp(log_q), log_q), (log1mexp(other_log_q), other_log_q), row)

    def bracket(self, log_p: Tensor, log_q: Tensor, *arguments: Tensor) -> tuple[Tensor, Tensor]:
        # The life rises with both parts, so at most 2a fail before the unit with a share a below
        # it in each, and at least ab before the one with a and b.
        row = self.row(pt, *arguments)
        ever, _ = self.at_infinity(*arguments)

        def tails(log_below: Tensor) -> tuple[Tensor, Tensor]:
            return log_below, log1mexp(log_below)

        halved = tails(log_p - np.log(2))
        of_life = tails(at_most((log_p - ever) / 2, -1e-300))
        of_limit = tails((log_p + ever) / 2)
        high = pt.switch(log_p < ever, self._life(of_life, of_limit, row), np.inf)
        return self._life(halved, halved, row), high

    def quantile(self, log_p: Tensor, log_q: Tensor, *arguments: Tensor) -> Tensor:
        raise NotImplementedError("The quantile is solved for, within `bracket`.")

    def curve_levels(self, chart: CurveChart) -> dict[str, Any]:
        # At its centre the limit alone gives log life a scatter of about 0.4.
        scatter = Coordinate(
            "the log of limit_scatter", mean=np.log(0.4) - chart.at.slope, sd=1.0, reach=0.7
        )
        return chart.hyperbola(chart.centre, 0.0) | {
            "limit_scatter": chart.level("limit_scatter", scatter)
        }

    def constants(self, law: RowLaw) -> dict[str, np.ndarray]:
        return {"TS": limit_band(self.row(np, *law.arguments))}
