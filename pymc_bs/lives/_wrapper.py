"""Lives that are made from another, and add parameters or inputs to it."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pytensor.tensor as pt

from pymc_bs.laws import Tensor
from pymc_bs.lives._arguments import Input, Parameter
from pymc_bs.lives._chart import Chart, DataScales, Defaults, Failures, Levels
from pymc_bs.lives._life import Impossible, Life


@dataclass(frozen=True)
class Wrapper(Life):
    """A new law made from an ``inner`` one, whose inputs, priors and coordinates it keeps.

    A subclass names what it adds, and states its law. Nothing of the law is taken over from the
    inner life, so a method that is left out is worked out from the others, or is an error.
    """

    inner: Life

    def __post_init__(self) -> None:
        if len(set(self.argument_names)) < self.arity:
            raise ValueError(f"Some arguments share a name: {', '.join(self.argument_names)}.")
        if not self.proper and type(self).at_infinity is Life.at_infinity:
            raise TypeError(
                f"Under {type(self).__name__} of {type(self.inner).__name__} some units never "
                "fail. Give it the method at_infinity, to say which share."
            )

    @property
    def added_parameters(self) -> tuple[Parameter, ...]:
        """Its own parameters. Each has a ``prior``, unless `added_levels` is overridden."""
        return ()

    @property
    def added_inputs(self) -> tuple[Input, ...]:
        """Its own inputs."""
        return ()

    def inner_arguments(self, xp: Any, arguments: Sequence[Any]) -> list[Any]:
        """Give what the inner life's methods take, by NumPy or PyTensor."""
        named = self.named(arguments)
        return [named[name] for name in self.inner.argument_names]

    def added_levels(self, chart: Chart) -> dict[str, Any]:
        """Draw the coordinates of its own parameters, and give their levels."""
        levels = {}
        for parameter in self.added_parameters:
            if parameter.prior is None:
                raise NotImplementedError(f"The parameter {parameter.name} has no default prior.")
            levels[parameter.name] = chart.level(parameter.name, parameter.prior)
        return levels

    # The rest follows from the inner life.

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        inner = self.inner.parameters
        first_shape = len(inner) - len(self.shapes)
        return (*inner[:first_shape], *self.added_parameters, *inner[first_shape:])

    @property
    def shapes(self) -> tuple[str, ...]:
        return self.inner.shapes

    @property
    def further_shapes(self) -> tuple[str, ...]:
        return self.inner.further_shapes

    @property
    def inputs(self) -> tuple[Input, ...]:
        return (*self.inner.inputs, *self.added_inputs)

    @property
    def proper(self) -> bool:
        return self.inner.proper

    @property
    def multiplied(self) -> bool:
        return self.inner.multiplied

    @property
    def kinked(self) -> bool:
        return self.inner.kinked

    @property
    def irregular(self) -> str | None:
        return self.inner.irregular

    @property
    def elementwise(self) -> bool:
        return self.inner.elementwise

    @property
    def integrated(self) -> bool:
        return self.inner.integrated

    def peak_power(self, *arguments: np.ndarray) -> float:
        return self.inner.peak_power(*self.inner_arguments(np, arguments))

    def rounded(self) -> Life:
        return replace(self, inner=self.inner.rounded())

    def levels(self, chart: Chart) -> Levels:
        inner = self.inner.levels(chart)
        return replace(inner, by_name={**inner.by_name, **self.added_levels(chart)})

    def defaults(self, name: str, scales: DataScales) -> Defaults:
        if name in self.inner.argument_names:
            return self.inner.defaults(name, scales)
        return super().defaults(name, scales)

    def survey(self, failures: Failures) -> dict[str, float]:
        return self.inner.survey(failures)

    def trend(self, inputs: Mapping[str, np.ndarray], reference: Mapping[str, float]) -> Any:
        return self.inner.trend(inputs, reference)

    def log_spread_ratio(self, reference: Mapping[str, float]) -> float:
        return self.inner.log_spread_ratio(reference)

    @property
    def pivoted(self) -> str | None:
        return self.inner.pivoted

    def usual_pivot(self, reference: Mapping[str, float]) -> float:
        return self.inner.usual_pivot(reference)

    def check_held(self, held: Mapping[str, float]) -> None:
        self.inner.check_held(held)

    def impossible(
        self, held: Mapping[str, float], inputs: Mapping[str, np.ndarray]
    ) -> Impossible | None:
        return self.inner.impossible(held, inputs)

    def static_failure(self, named: Mapping[str, np.ndarray]) -> Impossible | None:
        return self.inner.static_failure(named)

    @property
    def curve_parameters(self) -> tuple[Parameter, ...]:
        return self.inner.curve_parameters

    @property
    def limit(self) -> str | None:
        return self.inner.limit


@dataclass(frozen=True)
class Substitution(Wrapper):
    """A wrapper whose law is the inner one, at other arguments."""

    @abstractmethod
    def substitutes(self, xp: Any, named: Mapping[str, Any]) -> dict[str, Any]:
        """Give the inner life's arguments that change, by name."""

    def inner_arguments(self, xp: Any, arguments: Sequence[Any]) -> list[Any]:
        named = self.named(arguments)
        named |= self.substitutes(xp, named)
        return [named[name] for name in self.inner.argument_names]

    def logpdf(self, y: Tensor, *arguments: Tensor) -> Tensor:
        return self.inner.logpdf(y, *self.inner_arguments(pt, arguments))

    def logcdf(self, y: Tensor, *arguments: Tensor) -> Tensor:
        return self.inner.logcdf(y, *self.inner_arguments(pt, arguments))

    def logsf(self, y: Tensor, *arguments: Tensor) -> Tensor:
        return self.inner.logsf(y, *self.inner_arguments(pt, arguments))

    def quantile(self, log_p: Tensor, log_q: Tensor, *arguments: Tensor) -> Tensor:
        return self.inner.quantile(log_p, log_q, *self.inner_arguments(pt, arguments))

    def log_moment(self, order: float, *arguments: np.ndarray) -> np.ndarray | None:
        return self.inner.log_moment(order, *self.inner_arguments(np, arguments))

    def at_infinity(self, *arguments: Tensor) -> tuple[Tensor, Tensor]:
        return self.inner.at_infinity(*self.inner_arguments(pt, arguments))

    def bracket(self, log_p: Tensor, log_q: Tensor, *arguments: Tensor) -> tuple[Tensor, Tensor]:
        return self.inner.bracket(log_p, log_q, *self.inner_arguments(pt, arguments))

    def draw(self, log_q: Tensor, other_log_q: Tensor, *arguments: Tensor) -> Tensor:
        return self.inner.draw(log_q, other_log_q, *self.inner_arguments(pt, arguments))

    def log_interval(self, y: Tensor, width: Tensor, *arguments: Tensor) -> Tensor:
        return self.inner.log_interval(y, width, *self.inner_arguments(pt, arguments))

    def surplus(self, y: Tensor, log_p: Tensor, log_q: Tensor, *arguments: Tensor) -> Tensor:
        return self.inner.surplus(y, log_p, log_q, *self.inner_arguments(pt, arguments))

    def resolved(self, arguments: Sequence[np.ndarray]) -> tuple[Life, Sequence[np.ndarray]]:
        return self.inner.resolved(self.inner_arguments(np, arguments))

    def impossible(
        self, held: Mapping[str, float], inputs: Mapping[str, np.ndarray]
    ) -> Impossible | None:
        # What the inner life sees depends on parameters, so the likelihood must tell.
        return None

    @property
    def bracketed(self) -> bool:
        return self.inner.bracketed

    @property
    def has_equation(self) -> bool:
        return self.inner.has_equation

    @property
    def has_knee(self) -> bool:
        return self.inner.has_knee
