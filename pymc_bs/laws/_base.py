"""What every lifetime law provides."""

from abc import ABC, abstractmethod
from typing import Any, TypeAlias

Tensor: TypeAlias = Any


class Law(ABC):
    """The law of ``x = log(life / scale)``, given its shape parameters.

    Every method builds a purely elementwise float64 graph that can be differentiated twice. It
    takes the shapes on their natural scale, in the order of ``shapes``, assumes that they are valid
    and that ``x`` is finite, and keeps both value and gradient finite in the far tails.
    """

    shapes: tuple[str, ...]
    symmetric = False  # about the median, where there may also be a trough between two modes

    @property
    def kinked(self) -> bool:
        """Whether the log-density can lack a second derivative at x = 0."""
        return False

    def peak_power(self, *shapes: Any) -> Any:
        """Give the power of x by which the log-density falls from its centre, for arrays."""
        return 2.0

    @abstractmethod
    def logpdf(self, x: Tensor, *shapes: Tensor) -> Tensor:
        """Give the log-density of x. That of the life is smaller by the log of the life."""

    @abstractmethod
    def logcdf(self, x: Tensor, *shapes: Tensor) -> Tensor:
        """Give the log of the share that has failed by x."""

    @abstractmethod
    def logsf(self, x: Tensor, *shapes: Tensor) -> Tensor:
        """Give the log of the share that survives x."""

    @abstractmethod
    def quantile(self, log_p: Tensor, log_q: Tensor, *shapes: Tensor) -> Tensor:
        """Give the x with ``logcdf = log_p`` and ``logsf = log_q``; the pair keeps both tails."""

    @abstractmethod
    def moment_range(self, *shapes: Tensor) -> tuple[Tensor, Tensor]:
        """Give the open interval of orders r for which the mean of ``exp(r x)`` is finite."""
