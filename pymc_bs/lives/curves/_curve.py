"""What all S-N curves share."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from types import SimpleNamespace
from typing import Any, ClassVar

import numpy as np
import pytensor.tensor as pt
from scipy.special import ndtri

from pymc_bs.laws import Law, Tensor, at_least, double, log1mexp
from pymc_bs.lives._life import IDENTITY, Life, Parameter
from pymc_bs.lives._row_law import RowLaw
from pymc_bs.lives._scaled import ScaledLife
from pymc_bs.lives.curves._chart import Chart, Coordinate

K, LIMIT, LIMIT_SCATTER = (
    Parameter("k", unit=0.5),
    Parameter("limit", unit=0.2),
    Parameter("limit_scatter"),
)
_WALKER = Parameter("walker", IDENTITY, 0.3)
# Walker's exponent where nothing is known of it: the rule of Smith, Watson and Topper.
USUAL_WALKER = 0.5
# The normal score of 90%. A scatter band is the ratio of the 90% to the 10% value.
_Z90 = float(ndtri(0.9))
_STRESSES = ("limit", "A_el", "A_pl")


@dataclass(frozen=True)
class Curve(Life):
    """A family's law on an S-N curve. With ``walker``, stress ratios are pooled by his exponent.

    Parameters come in the order: the main formula's, the curve's ``own``, Walker's exponent, and
    the family's shapes. The ``pivot`` is the log of the unit of stress in which the main formula is
    stated, about which curves of different k turn.
    """

    base: ScaledLife
    walker: bool = False

    own: ClassVar[tuple[Parameter, ...]]
    of_strength: ClassVar[bool] = False  # whether the family is the law of strength, not of life
    hard_limit: ClassVar[bool] = False  # whether nothing fails at or below the limit
    # The share of the lowest failing stress that a usual limit takes off the stress.
    usual_limit: ClassVar[float] = 0.0

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        main, *shapes = self.base.parameters
        return (main, *self.own, *[_WALKER] * self.walker, *shapes)

    @property
    def inputs(self) -> tuple[str, ...]:  # type: ignore[override]
        return ("log stress", "pivot", *["log(1 - R)"] * self.walker)

    @property
    def law(self) -> Law:
        """The family's law."""
        return self.base.law

    @property
    def _shapes(self) -> slice:
        """Where the logs of the family's shapes lie among the arguments."""
        return slice(1 + len(self.own) + self.walker, len(self.parameters))

    @property
    def kinked(self) -> bool:
        return self.base.kinked and not self.integrated

    def peak_power(self, *arguments: np.ndarray) -> float:
        return float(np.min(self.law.peak_power(*self.row(np, *arguments).shapes)))

    def rounded(self) -> Life:
        return replace(self, base=self.base.rounded())  # type: ignore[arg-type]

    def row(self, xp: Any, *arguments: Any) -> SimpleNamespace:
        """Name the arguments. ``k`` and the shapes are on their own scales, and the rest linked."""
        names = ["main", *(own.name for own in self.parameters[1:]), *self.inputs]
        given = dict(zip(names, arguments, strict=True))
        row = SimpleNamespace(
            **{name: given[name] for name in names[: self._shapes.start]}, s=given["log stress"]
        )
        row.shapes = [xp.exp(log) for log in arguments[self._shapes]]
        if self.walker:
            row.s = row.s + row.walker * given["log(1 - R)"]
        if K in self.own:
            row.k = xp.exp(row.k)
            row.main = row.main + row.k * given["pivot"]
        return row

    def start(self, log_median: Any, log_spread: Any, given: Mapping[str, Any]) -> list[Any]:
        # The first is minus the family's centre. The curve's own start is its `chart`.
        main, *shapes = self.base.start(log_median, log_spread, given)
        return [main, *[0.0 * main] * (len(self.own) + self.walker), *shapes]

    def levels(self, chart: Chart, pivot: Any) -> list[Any]:
        """Give the level of each parameter but the shapes, from the chart's coordinates."""
        found = self.chart(chart)
        if K in self.own and chart.given(chart.MAIN) is None:
            found[chart.MAIN] = found[chart.MAIN] - chart.xp.exp(found["k"]) * pivot
        levels = [found[name] for name in (chart.MAIN, *(own.name for own in self.own))]
        if self.walker:
            levels.append(chart.level("walker", Coordinate("walker", USUAL_WALKER, 0.3, 0.1)))
        return levels

    @abstractmethod
    def chart(self, c: Chart) -> dict[str, Any]:
        """Give the levels of the main formula, for a unit pivot, and of the curve's own."""

    @abstractmethod
    def constants(self, law: RowLaw) -> dict[str, np.ndarray]:
        """Give the logs of what engineers quote beside the parameters, such as TN."""

    def quoted(self, law: RowLaw) -> dict[str, np.ndarray]:
        """Give the logs of the constants of the median curve, in terms of the rows' own stress."""
        row = self.row(np, *law.arguments)
        shift = law.arguments[len(self.parameters)] - row.s
        if self.of_strength:
            shift = shift + self.family_law(law).log_median()
        own = dict(zip((own.name for own in self.own), law.arguments[1:], strict=False))
        logs: dict[str, Any] = {name: own[name] for name in ("k", "limit", "bend") if name in own}
        logs |= {f"-{name[0]}": -own[name] for name in ("b_elastic", "c_plastic") if name in own}
        return {
            name: log + shift * (name in _STRESSES)
            for name, log in (logs | self.constants(law)).items()
        }

    def own_life(self, x: Tensor, z: Tensor, row: SimpleNamespace) -> Tensor:
        """Give the log life of the specimen with the family's variate x and the limit's score z."""
        raise NotImplementedError

    def own_strength(self, y: Tensor, x: Tensor, z: Tensor, row: SimpleNamespace) -> Tensor:
        """Give the log of the stress at which that specimen has the log life y."""
        raise NotImplementedError

    def knee(
        self, x: Tensor, z: Tensor, first: Tensor, last: Tensor, row: SimpleNamespace
    ) -> tuple[Tensor, Tensor, Tensor]:
        """Give the log stress and log life of a specimen's knee, and the slope k above it.

        A smooth curve has none. It is put where the median curve reaches the log life ``last``, and
        the slope is that of the chord from ``first``.
        """
        half = double(np.log(0.5))
        middle = self.law.quantile(half, half, *row.shapes)
        high, low = (self.own_strength(y, middle, 0.0, row) for y in (first, last))
        slope = (last - first) / (high - low)
        if self.of_strength:
            return self.own_strength(last, x, z, row), last, slope
        return self.own_strength(last, middle, z, row), last + x - middle, slope

    def life_by_rule(
        self, x: Tensor, z: Tensor, steps: Tensor, first: Tensor, last: Tensor, *arguments: Tensor
    ) -> Tensor:
        """Give a specimen's log life, going on below its knee with the slope 1 + steps (k - 1)."""
        row = self.row(pt, *arguments)
        own, (stress, life, slope) = self.own_life(x, z, row), self.knee(x, z, first, last, row)
        beyond = life + (1 + steps * (pt.maximum(slope, 1.0) - 1)) * (stress - row.s)
        return pt.switch((row.s <= stress) & (steps > 0) & (beyond < own), beyond, own)

    def limit_scores(self, law: RowLaw) -> np.ndarray:
        """Give each stress as a normal score among the specimens' own limits."""
        row = self.row(np, *law.arguments)
        return (row.s - row.limit) * np.exp(-row.limit_scatter)

    def scatter_band(self, law: RowLaw) -> np.ndarray:
        """Give the log of the ratio of the 90% to the 10% value of the family's law."""
        own = self.family_law(law)
        return own.log_life_at(np.log(0.1)) - own.log_life_at(np.log(0.9))

    def family_law(self, law: RowLaw) -> RowLaw:
        """Give the law of the family's variate, at a scale of one."""
        return RowLaw(self.base, [np.zeros((1, 1)), *law.arguments[self._shapes]])


def own_limit(z: Tensor, row: SimpleNamespace) -> Tensor:
    """Give the log of the limit that has a normal score."""
    return row.limit + z * pt.exp(row.limit_scatter)


def limit_band(row: SimpleNamespace) -> np.ndarray:
    """Give the log of TS for a lognormal limit."""
    return 2 * _Z90 * np.exp(row.limit_scatter)


def log_excess(log_stress: Tensor, log_limit: Tensor) -> tuple[Tensor, Tensor]:
    """Say where a stress is above a limit, and give there the log of their difference."""
    above = log_stress > log_limit
    return above, log_stress + log1mexp(pt.switch(above, log_limit - log_stress, -1.0))


def log_add(a: Tensor, b: Tensor) -> Tensor:
    """Give log(exp(a) + exp(b)), with finite derivatives where one is minus infinity."""
    a, b = at_least(a, double(-1e300)), at_least(b, double(-1e300))
    high, low = pt.switch(a > b, a, b), pt.switch(a > b, b, a)
    return high + pt.log1p(pt.exp(low - high))
