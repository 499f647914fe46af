"""The seam: the law of a row's life, as tensor functions of the row's parameters and inputs."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass
from typing import Any, NamedTuple

import numpy as np
import pytensor.tensor as pt

from pymc_bs._compile import source_digest
from pymc_bs.laws import Law, Tensor, double, log_interval


class Link(NamedTuple):
    """The map from a parameter's range to its linear predictor, and back by NumPy or PyTensor."""

    name: str
    forward: Callable[[Any], Any]
    inverse: Callable[[Any, Any], Any]
    bounds: tuple[float, float]


def _exp(xp: Any, linked: Any) -> Any:
    return xp.exp(linked)


def _minus_log_of_minus(value: Any) -> Any:
    return -np.log(-value)


def _minus_exp_of_minus(xp: Any, linked: Any) -> Any:
    return -xp.exp(-linked)


def _itself(xp: Any, linked: Any) -> Any:
    return linked


# Named functions let a model be pickled, and its links still compare equal.
LOG = Link("log", np.log, _exp, (0.0, np.inf))
NEGATIVE = Link("-log of minus", _minus_log_of_minus, _minus_exp_of_minus, (-np.inf, 0.0))
IDENTITY = Link("value of", np.asarray, _itself, (-np.inf, np.inf))


class Parameter(NamedTuple):
    """Something that can have a linear predictor. ``unit`` is a large change on its link."""

    name: str
    link: Link = LOG
    unit: float = 1.0


class Life(ABC):
    """The law of y, the log of a row's life.

    The ``arguments`` of each method are the linear predictor of each parameter, and then each
    input. The first parameter is that of the main formula, and multiplies the life.

    Attributes
    ----------
    parameters : tuple of Parameter
    inputs : tuple of str
        What each row must supply, such as its log stress.
    scaled_law : Law or None
        The law of life over scale, if rows differ by a pure change of scale and by their shapes.
    proper : bool
        Whether every unit fails in the end. Otherwise a quantile may be infinite.
    symmetric : bool
        Whether y is symmetric about its median.
    kinked : bool
        Whether a failure's log-density can lack a second derivative.
    elementwise : bool
        Whether the compiled loop can run the methods. Otherwise the sampler uses ordinary Ops.
    integrated : bool
        Whether the tails are integrals. They then cost much more, and have no inverse.
    """

    inputs: tuple[str, ...] = ()
    proper, elementwise, integrated = True, True, False

    @property
    @abstractmethod
    def parameters(self) -> tuple[Parameter, ...]:
        """The parameters, in the order of the arguments."""

    @property
    def scaled_law(self) -> Law | None:
        """See the class."""
        return None

    @property
    def symmetric(self) -> bool:
        """See the class."""
        return False

    @property
    def kinked(self) -> bool:
        """See the class."""
        return False

    def key(self, *purpose: object) -> str | None:
        """Name a graph of this law for the disk cache, unless the law is the user's own."""

        def ours(own: object) -> bool:
            if not is_dataclass(own):
                return isinstance(own, str | int | float | None)
            parts = (getattr(own, part.name) for part in fields(own) if part.repr)
            return type(own).__module__.startswith(("pymc_bs.laws", "pymc_bs.lives")) and all(
                map(ours, parts)
            )

        return repr((self, purpose, source_digest("."))) if ours(self) else None

    @property
    def arity(self) -> int:
        """The number of arguments."""
        return len(self.parameters) + len(self.inputs)

    @abstractmethod
    def logpdf(self, y: Tensor, *arguments: Tensor) -> Tensor:
        """Give the log-density of y. That of the life is smaller by y."""

    @abstractmethod
    def logcdf(self, y: Tensor, *arguments: Tensor) -> Tensor:
        """Give the log of the share that has failed by a finite y."""

    @abstractmethod
    def logsf(self, y: Tensor, *arguments: Tensor) -> Tensor:
        """Give the log of the share that survives a finite y."""

    @abstractmethod
    def quantile(self, log_p: Tensor, log_q: Tensor, *arguments: Tensor) -> Tensor:
        """Give the y with these logs of its two tails, which is infinite if there is none."""

    def log_moment(self, order: float, *arguments: np.ndarray) -> np.ndarray | None:
        """Give the log of a moment of the life on arrays, or None to have it integrated."""
        return None

    @abstractmethod
    def start(self, log_median: Any, log_spread: Any, given: Mapping[str, Any]) -> list[Any]:
        """Give linked parameters with about this median and sd of y, keeping those ``given``."""

    def at_infinity(self, *arguments: Tensor) -> tuple[Tensor, Tensor]:
        """Give the logs of the shares that fail in the end, and that never do."""
        return double(0.0), double(-np.inf)

    def bracket(self, log_p: Tensor, log_q: Tensor, *arguments: Tensor) -> tuple[Tensor, Tensor]:
        """Give bounds on the quantile of an ``integrated`` law, which has no `quantile`."""
        raise NotImplementedError

    def draw(self, log_q: Tensor, other_log_q: Tensor, *arguments: Tensor) -> Tensor:
        """Turn the logs of two uniform numbers into a y."""
        return self.quantile(pt.log1mexp(log_q), log_q, *arguments)

    def log_interval(self, y: Tensor, width: Tensor, *arguments: Tensor) -> Tensor:
        """Give the log of the share that fails between y and y + width."""
        return log_interval(
            lambda at: self.logpdf(at, *arguments),
            lambda at: self.logcdf(at, *arguments),
            lambda at: self.logsf(at, *arguments),
            y,
            width,
        )

    def peak_power(self, *arguments: np.ndarray) -> float:
        """Give the least power of the residual by which a log-density falls from its centre."""
        return 2.0

    def rounded(self) -> "Life":
        """Give this law with its kink rounded off, over a width that is one more parameter."""
        raise NotImplementedError
