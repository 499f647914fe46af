"""The life that is a scale times a draw from a law."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import numpy as np
import pytensor.tensor as pt

from pymc_bs._compile import trace
from pymc_bs.laws import Law, Tensor, log_moment
from pymc_bs.lives._life import Life, Parameter
from pymc_bs.lives._spread import PowerOfSpread, SolvedFromSpread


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


@dataclass(frozen=True)
class ScaledLife(Life):
    """Every parameter has the log link. The last three fields serve only `start`."""

    law: Law
    scale: str
    spread: PowerOfSpread | SolvedFromSpread = field(compare=False, repr=False)
    usual: Mapping[str, float] = field(compare=False, repr=False)  # the log of each other shape
    centre: Callable[..., Tensor] | None = field(compare=False, repr=False)

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return tuple(map(Parameter, (self.scale, *self.law.shapes)))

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

    def log_moment(self, order: float, *arguments: np.ndarray) -> np.ndarray:
        return order * arguments[0] + log_moment(self.law, order, *map(np.exp, arguments[1:]))

    def peak_power(self, *arguments: np.ndarray) -> float:
        return float(np.min(self.law.peak_power(*map(np.exp, arguments[1:]))))

    def rounded(self) -> Life:
        return replace(self, law=_Rounded(self.law))

    def start(self, log_median: Any, log_spread: Any, given: Mapping[str, Any]) -> list[Any]:
        others = [given.get(name, log) for name, log in self.usual.items()]
        return _starter(self)(log_median, log_spread, given.get(self.spread.shape, np.nan), *others)


@cache
def _starter(life: ScaledLife) -> Callable[..., list[np.ndarray]]:
    def build(log_median: Tensor, log_spread: Tensor, tied: Tensor, *given: Tensor) -> list[Tensor]:
        logs = dict(zip(life.usual, given, strict=True))
        derived = life.spread.log_shape(log_spread, {k: pt.exp(v) for k, v in logs.items()})
        logs[life.spread.shape] = pt.switch(pt.isnan(tied), derived, tied)
        shapes = [logs[name] for name in life.law.shapes]
        centre = life.centre(*map(pt.exp, shapes)) if life.centre else 0.0
        return [log_median - centre, *shapes]

    return trace(build, 3 + len(life.usual))
