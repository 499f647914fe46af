"""What all S-N curves share."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from types import SimpleNamespace
from typing import Any, ClassVar

import numpy as np
import pytensor.tensor as pt
from scipy.special import ndtri

from pymc_bs.laws import Law, Tensor, double, log1mexp
from pymc_bs.lives._arguments import LOG_STRESS, PIVOT, Input, Parameter
from pymc_bs.lives._chart import Chart, DataScales, Defaults, Failures, Levels
from pymc_bs.lives._life import Life
from pymc_bs.lives._row_law import RowLaw
from pymc_bs.lives._scaled import ScaledLife
from pymc_bs.lives.curves._chart import MAIN, CurveChart, Reference, reference_of

K = Parameter("k", unit=0.5)
LIMIT = Parameter("limit", unit=0.2, is_stress=True)
LIMIT_SCATTER = Parameter("limit_scatter")
# The normal score of 90%. A scatter band is the ratio of the 90% to the 10% value.
_Z90 = float(ndtri(0.9))


@dataclass(frozen=True)
class Curve(Life):
    """A family's law on an S-N curve.

    Parameters come in the order: the main formula's, the ``curve_parameters``, and the family's
    shapes. The pivot is the log of the unit of stress in which the main formula is stated, about
    which curves of different k turn.
    """

    base: ScaledLife

    of_strength: ClassVar[bool] = False  # whether the family is the law of strength, not of life
    # The share of the lowest failing stress that a usual limit takes off the stress.
    usual_limit: ClassVar[float] = 0.0
    # The parameters that only tests at several stresses can determine.
    slopes: ClassVar[tuple[str, ...]] = (K.name,)

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        main, *shapes = self.base.parameters
        return (main, *self.curve_parameters, *shapes)

    @property
    def shapes(self) -> tuple[str, ...]:
        return self.base.shapes

    @property
    def further_shapes(self) -> tuple[str, ...]:
        return self.base.further_shapes

    @property
    def inputs(self) -> tuple[Input, ...]:
        return (LOG_STRESS._replace(slopes=self.slopes), PIVOT)

    @property
    def law(self) -> Law:
        """The family's law."""
        return self.base.law

    @property
    def _shape_places(self) -> slice:
        """Where the logs of the family's shapes lie among the arguments."""
        return slice(1 + len(self.curve_parameters), len(self.parameters))

    @property
    def kinked(self) -> bool:
        return self.base.kinked and not self.integrated

    @property
    def limit(self) -> str | None:
        return LIMIT.name if LIMIT in self.curve_parameters else None

    @property
    def limit_scatter(self) -> str | None:
        return LIMIT_SCATTER.name if LIMIT_SCATTER in self.curve_parameters else None

    @property
    def has_equation(self) -> bool:
        return True

    @property
    def has_knee(self) -> bool:
        return not self.proper

    def peak_power(self, *arguments: np.ndarray) -> float:
        return float(np.min(self.law.peak_power(*self.row(np, *arguments).shapes)))

    def rounded(self) -> Life:
        return replace(self, base=self.base.rounded())

    def row(self, xp: Any, *arguments: Any) -> SimpleNamespace:
        """Name the arguments. ``k`` and the shapes are on their own scales, and the rest linked."""
        named = self.named(arguments)
        row = SimpleNamespace(
            main=arguments[0],
            s=named[LOG_STRESS.name],
            shapes=[xp.exp(named[name]) for name in self.shapes],
            **{parameter.name: named[parameter.name] for parameter in self.curve_parameters},
        )
        if self.pivoted:
            row.k = xp.exp(row.k)
            row.main = row.main + row.k * named[PIVOT.name]
        return row

    # Its default priors and sampling coordinates.

    @abstractmethod
    def curve_levels(self, chart: CurveChart) -> dict[str, Any]:
        """Give the levels of `MAIN`, for a unit pivot, and of the curve's parameters."""

    def levels(self, chart: Chart) -> Levels:
        shapes, _ = self.base.shape_levels(chart, "strength" if self.of_strength else "life")
        natural = [chart.xp.exp(level) for level in shapes.values()]
        centre = self.base.log_centre(chart, natural) if chart.exact else 0.0
        on_curve = CurveChart(chart, self.base.scale, centre)
        levels = self.curve_levels(on_curve)
        main = levels.pop(MAIN)
        if self.pivoted and on_curve.given(MAIN) is None:
            main = main - chart.xp.exp(levels[K.name]) * chart.pivot
        return Levels(
            by_name={self.base.scale: main, **levels, **shapes},
            log_median=on_curve.at.life + on_curve.rise,
            height=on_curve.at.life,
        )

    def defaults(self, name: str, scales: DataScales) -> Defaults:
        if name in self.base.argument_names:
            return self.base.defaults(name, scales)
        return super().defaults(name, scales)

    def survey(self, failures: Failures) -> dict[str, float]:
        return reference_of(failures)._asdict()

    def trend(self, inputs: Mapping[str, np.ndarray], reference: Mapping[str, float]) -> Any:
        at = Reference.among(reference)
        return -np.exp(at.slope) * (inputs[LOG_STRESS.name] - at.stress)

    def log_spread_ratio(self, reference: Mapping[str, float]) -> float:
        # Scatter in strength is smaller than that in life by the slope.
        return Reference.among(reference).slope if self.of_strength else 0.0

    @property
    def pivoted(self) -> str | None:
        return K.name if K in self.curve_parameters else None

    def usual_pivot(self, reference: Mapping[str, float]) -> float:
        """Give the log of the failures' stress less a usual limit."""
        at = Reference.among(reference)
        return float(at.stress + np.log1p(-self.usual_limit * np.exp(at.lowest - at.stress)))

    # Its constants, and the curves of single specimens.

    @abstractmethod
    def constants(self, law: RowLaw) -> dict[str, np.ndarray]:
        """Give the logs of what engineers quote beside the parameters, such as TN."""

    def specimen_life(self, x: Tensor, z: Tensor, row: SimpleNamespace) -> Tensor:
        """Give the log life of the specimen with the family's variate x and the limit's score z."""
        raise NotImplementedError

    def specimen_strength(self, y: Tensor, x: Tensor, z: Tensor, row: SimpleNamespace) -> Tensor:
        """Give the log of the stress at which that specimen has the log life y."""
        raise NotImplementedError

    def _over_strength(self, y: Tensor, log_p: Tensor, log_q: Tensor, *arguments: Tensor) -> Tensor:
        """Give the log of the stress over the strength of a share, where one variate decides it."""
        row = self.row(pt, *arguments)
        x = self.law.quantile(log_p, log_q, *row.shapes)
        return row.s - self.specimen_strength(y, x, 0.0, row)

    def knee(
        self, x: Tensor, z: Tensor, first: Tensor, last: Tensor, row: SimpleNamespace
    ) -> tuple[Tensor, Tensor, Tensor]:
        """Give the log stress and log life of a specimen's knee, and the slope k above it.

        A smooth curve has none. It is put where the median curve reaches the log life ``last``, and
        the slope is that of the chord from ``first``.
        """
        half = double(np.log(0.5))
        middle = self.law.quantile(half, half, *row.shapes)
        high, low = (self.specimen_strength(y, middle, 0.0, row) for y in (first, last))
        slope = (last - first) / (high - low)
        if self.of_strength:
            return self.specimen_strength(last, x, z, row), last, slope
        return self.specimen_strength(last, middle, z, row), last + x - middle, slope

    def life_by_rule(
        self, x: Tensor, z: Tensor, steps: Tensor, first: Tensor, last: Tensor, *arguments: Tensor
    ) -> Tensor:
        """Give a specimen's log life, going on below its knee with the slope 1 + steps (k - 1)."""
        row = self.row(pt, *arguments)
        on_curve = self.specimen_life(x, z, row)
        stress, life, slope = self.knee(x, z, first, last, row)
        beyond = life + (1 + steps * (pt.maximum(slope, 1.0) - 1)) * (stress - row.s)
        return pt.switch((row.s <= stress) & (steps > 0) & (beyond < on_curve), beyond, on_curve)

    def limit_scores(self, law: RowLaw) -> np.ndarray:
        """Give each stress as a normal score among the specimens' own limits."""
        row = self.row(np, *law.arguments)
        return (row.s - row.limit) * np.exp(-row.limit_scatter)

    def scatter_band(self, law: RowLaw) -> np.ndarray:
        """Give the log of the ratio of the 90% to the 10% value of the family's law."""
        return self.family_law(law).log_scatter_band()

    def family_law(self, law: RowLaw) -> RowLaw:
        """Give the law of the family's variate, at a scale of one."""
        return RowLaw(self.base, [np.zeros((1, 1)), *law.arguments[self._shape_places]])


def specimen_limit(z: Tensor, row: SimpleNamespace) -> Tensor:
    """Give the log of the limit that has a normal score."""
    return row.limit + z * pt.exp(row.limit_scatter)


def limit_band(row: SimpleNamespace) -> np.ndarray:
    """Give the log of TS for a lognormal limit."""
    return 2 * _Z90 * np.exp(row.limit_scatter)


def log_excess(log_stress: Tensor, log_limit: Tensor) -> tuple[Tensor, Tensor]:
    """Say where a stress is above a limit, and give there the log of their difference."""
    above = log_stress > log_limit
    return above, log_stress + log1mexp(pt.switch(above, log_limit - log_stress, -1.0))
