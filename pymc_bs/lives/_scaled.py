"""The life that is a scale times a draw from a law."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pytensor.tensor as pt

from pymc_bs.laws import Law, Tensor, log_moment
from pymc_bs.lives._arguments import Parameter
from pymc_bs.lives._chart import SPREAD_PRIOR, Chart, Coordinate, DataScales, Defaults, Levels
from pymc_bs.lives._life import Life

# The information in one failure about the log of the spread, and about the log of another shape.
_SPREAD_INFORMATION, _SHAPE_INFORMATION = 2.0, 0.1
# The sd under the sinh of Johnson's SU prior on a slope.
_SINH_SD = 1.5


@dataclass(frozen=True)
class PowerOfSpread:
    """Says that a shape is about ``factor * spread ** power``. It is sampled as it is."""

    shape: str
    factor: float = 1.0
    power: float = 1.0
    solved: ClassVar[bool] = False

    def log_shape(self, log_spread: Any) -> Any:
        """Give the log of the shape at this spread."""
        return np.log(self.factor) + self.power * log_spread

    def log_spread(self, log_shape: Any) -> Any:
        """Give the log of the spread at this shape."""
        return (log_shape - np.log(self.factor)) / self.power


@dataclass(frozen=True)
class SolvedFromSpread:
    """Says that the log of a shape follows from the log of the spread and the other shapes.

    The data fix the spread far better than the shape, so the spread is what gets sampled.
    """

    shape: str
    log_shape: Callable[[Tensor, Mapping[str, Tensor]], Tensor]
    power: ClassVar[float] = 1.0
    solved: ClassVar[bool] = True


class ShapePrior(NamedTuple):
    """The default normal prior on the log of a shape that is not tied to the spread."""

    shape: str
    mean: float
    sd: float


@dataclass(frozen=True)
class _Rounded(Law):
    """A symmetric law with the kink at its centre rounded off, over a width given as last shape."""

    law: Law

    @property
    def shapes(self) -> tuple[str, ...]:  # type: ignore[override]
        return (*self.law.shapes, "rounding")

    def logpdf(self, x: Tensor, *shapes: Tensor) -> Tensor:
        return self.law.logpdf(pt.sqrt(pt.sqr(x) + pt.sqr(shapes[-1])), *shapes[:-1])

    def logcdf(self, x: Tensor, *shapes: Tensor) -> Tensor:
        return self.law.logcdf(x, *shapes[:-1])

    def logsf(self, x: Tensor, *shapes: Tensor) -> Tensor:
        return self.law.logsf(x, *shapes[:-1])

    def quantile(self, log_p: Tensor, log_q: Tensor, *shapes: Tensor) -> Tensor:
        return self.law.quantile(log_p, log_q, *shapes[:-1])

    def moment_range(self, *shapes: Tensor) -> tuple[Tensor, Tensor]:
        return self.law.moment_range(*shapes[:-1])


@dataclass(frozen=True, kw_only=True)
class ScaledLife(Life):
    """Every parameter has the log link. The fields are those of a `Family`."""

    law: Law
    scale: str
    spread: PowerOfSpread | SolvedFromSpread
    others: tuple[ShapePrior, ...]
    centre: Callable[..., Tensor] | None

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return tuple(map(Parameter, (self.scale, *self.shapes)))

    @property
    def shapes(self) -> tuple[str, ...]:
        return self.law.shapes

    @property
    def further_shapes(self) -> tuple[str, ...]:
        return tuple(prior.shape for prior in self.others)

    @property
    def scaled_law(self) -> Law:
        return self.law

    @property
    def symmetric(self) -> bool:
        return self.law.symmetric

    @property
    def kinked(self) -> bool:
        return self.law.kinked

    def logpdf(self, y: Tensor, *arguments: Tensor) -> Tensor:
        return self.law.logpdf(y - arguments[0], *map(pt.exp, arguments[1:]))

    def logcdf(self, y: Tensor, *arguments: Tensor) -> Tensor:
        return self.law.logcdf(y - arguments[0], *map(pt.exp, arguments[1:]))

    def logsf(self, y: Tensor, *arguments: Tensor) -> Tensor:
        return self.law.logsf(y - arguments[0], *map(pt.exp, arguments[1:]))

    def quantile(self, log_p: Tensor, log_q: Tensor, *arguments: Tensor) -> Tensor:
        return arguments[0] + self.law.quantile(log_p, log_q, *map(pt.exp, arguments[1:]))

    def log_interval(self, y: Tensor, width: Tensor, *arguments: Tensor) -> Tensor:
        # Near zero a narrow width keeps more of its digits.
        return super().log_interval(y - arguments[0], width, 0.0, *arguments[1:])

    def surplus(self, y: Tensor, log_p: Tensor, log_q: Tensor, *arguments: Tensor) -> Tensor:
        return y - self.quantile(log_p, log_q, *arguments)

    def log_moment(self, order: float, *arguments: np.ndarray) -> np.ndarray:
        return order * arguments[0] + log_moment(self.law, order, *map(np.exp, arguments[1:]))

    def peak_power(self, *arguments: np.ndarray) -> float:
        return float(np.min(self.law.peak_power(*map(np.exp, arguments[1:]))))

    def rounded(self) -> "ScaledLife":
        return replace(self, law=_Rounded(self.law))

    def defaults(self, name: str, scales: DataScales) -> Defaults:
        """Give the defaults. Those of a shape solved from the spread are about the spread."""
        if name == self.scale:
            width = 2.5 * max(scales.sd, 1.0)
            return Defaults(
                mean=scales.mean,
                sd=2 * width,
                slope_sd=_SINH_SD if scales.slope_unit else width,
                group_sd=max(1.25 * scales.residual_sd, 0.25),
                information=np.nan,  # The rough fit gives it, row by row.
            )
        if name == self.spread.shape:
            mean, power = scales.log_spread, abs(self.spread.power)
            if isinstance(self.spread, PowerOfSpread):
                mean = self.spread.log_shape(mean)
            return Defaults(
                mean=mean,
                sd=power * SPREAD_PRIOR[1],
                slope_sd=power,
                group_sd=0.5 * power,
                information=_SPREAD_INFORMATION / power**2,
            )
        prior = next(prior for prior in self.others if prior.shape == name)
        return Defaults(
            mean=prior.mean, sd=prior.sd, slope_sd=1.0, group_sd=0.5, information=_SHAPE_INFORMATION
        )

    def levels(self, chart: Chart) -> Levels:
        shapes, log_spread = self.shape_levels(chart, "life")
        centre = rise = 0.0
        if not chart.without_level:
            natural = [chart.xp.exp(level) for level in shapes.values()]
            centre = self.log_centre(chart, natural)
            if chart.tails is not None:
                # Under heavy censoring the median is far from the data, and moves with the spread.
                rise = chart.evaluate(self._above_median, *chart.tails, *natural)
        mean, sd = chart.default(self.scale)
        shift = centre + rise
        scale = chart.given(self.scale, shift)
        if scale is None:
            quantile = Coordinate("the log of the {quantile} life{where}", mean, sd)
            scale = chart.normal(self.scale, quantile) - shift
        return Levels(
            by_name={self.scale: scale, **shapes},
            log_median=scale + centre,
            height=mean,
            log_spread=log_spread,
        )

    def shape_levels(self, chart: Chart, scattered: str) -> tuple[dict[str, Any], Any]:
        """Give the level of each shape in order, and the log of the spread if they imply it.

        ``scattered`` is what the law describes: "life" or "strength".
        """
        tied = self.spread.shape
        levels = {
            name: chart.level(name, Coordinate("", *chart.default(name)))
            for name in self.shapes
            if name != tied
        }
        log_spread = None
        if isinstance(self.spread, PowerOfSpread):
            level = chart.level(tied, Coordinate("", *chart.default(tied)))
            if tied not in chart.without_level:
                log_spread = self.spread.log_spread(level)
        else:
            level = chart.given(tied)
            if level is None:
                meaning = f"the spread of log {scattered}, which gives {tied}"
                spread = Coordinate(meaning, *chart.default(tied), reach=0.0, log_of="spread")
                log_spread = chart.normal(tied, spread)
                level = chart.evaluate(self._solved_shape, log_spread, *levels.values())
        levels[tied] = level
        return {name: levels[name] for name in self.shapes}, log_spread

    def log_centre(self, chart: Chart, shapes: Sequence[Any]) -> Any:
        """Give roughly the log of the median over the scale."""
        return 0.0 if self.centre is None else chart.evaluate(self.centre, *shapes)

    def _solved_shape(self, log_spread: Tensor, *log_others: Tensor) -> Tensor:
        assert isinstance(self.spread, SolvedFromSpread)
        names = [name for name in self.shapes if name != self.spread.shape]
        others = dict(zip(names, map(pt.exp, log_others), strict=True))
        return self.spread.log_shape(log_spread, others)

    def _above_median(self, log_p: Tensor, log_q: Tensor, *shapes: Tensor) -> Tensor:
        half = pt.as_tensor(np.log(0.5))
        return self.law.quantile(log_p, log_q, *shapes) - self.law.quantile(half, half, *shapes)
