"""How one shape of a law is tied to the spread, the rough sd of log life."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from pymc_bs.laws import Tensor


@dataclass(frozen=True)
class PowerOfSpread:
    """Says that a shape is about ``factor * spread ** power``. It is sampled as it is."""

    shape: str
    factor: float = 1.0
    power: float = 1.0
    solved: ClassVar[bool] = False

    def log_shape(self, log_spread: Tensor, others: Mapping[str, Tensor]) -> Tensor:
        """Give the log of the shape at this spread."""
        return np.log(self.factor) + self.power * log_spread

    def log_spread(self, log_shape: Tensor) -> Tensor:
        """Give the log of the spread at this shape."""
        return (log_shape - np.log(self.factor)) / self.power


@dataclass(frozen=True)
class SolvedFromSpread:
    """Says that a shape follows from the spread and the other shapes.

    The data fix the spread far better than the shape, so the spread is what gets sampled.
    """

    shape: str
    log_shape: Callable[[Tensor, Mapping[str, Tensor]], Tensor]
    power: ClassVar[float] = 1.0
    solved: ClassVar[bool] = True
