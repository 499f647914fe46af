"""What stands behind every kind of fit."""

import platform
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cache
from importlib.metadata import version
from typing import Any, ClassVar, TypeAlias

import numpy as np

from pymc_bs._version import __version__
from pymc_bs.model import LifeModel, Values

# From parameter values to draws by answers, on a scale that is unbounded in both directions.
Quantity: TypeAlias = Callable[[Values], np.ndarray]


@cache
def current_versions() -> dict[str, str]:
    """Give the versions of Python and of the packages that make a fit."""
    packages = ("pymc", "pytensor", "nutpie", "arviz", "numpy", "scipy")
    own = {"pymc_bs": __version__, "python": platform.python_version()}
    return own | {name: version(name) for name in packages}


class Estimate(ABC):
    """The parameters of a regression with their uncertainty. `Fit` is its public face.

    ``values`` holds a posterior's draws, or one estimate.
    """

    method: ClassVar[str]
    intervals: ClassVar[tuple[str, ...]]  # the kinds on offer, the default first
    approximates = False  # whether intervals rest on the shape of the likelihood, not on draws
    chains = 1
    values: Values

    def __init__(self, model: LifeModel, problems: Sequence[Warning]) -> None:
        self.model, self.problems = model, list(problems)

    @property
    @abstractmethod
    def draw_count(self) -> int:
        """How many sets of parameters a quantity is evaluated at."""

    @property
    @abstractmethod
    def point(self) -> Values:
        """The estimate as one draw."""

    @property
    def plausible(self) -> Values:
        """Draws that stand for the uncertainty."""
        return self.values

    @property
    def absent(self) -> bool:
        """Whether there is no estimate at all, as when the likelihood has no maximum."""
        return any(np.isnan(value).any() for value in self.values.values())

    @property
    def withheld(self) -> bool:
        """Whether the problems leave the fit without intervals."""
        return False

    @abstractmethod
    def summarise(
        self, quantity: Quantity, tails: tuple[float, float], interval: str
    ) -> np.ndarray:
        """Give three rows: the estimate and the interval's ends. An open end may hold anything."""

    @abstractmethod
    def stored(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """Give what a file must hold beside the model and problems: JSON data, and datasets."""

    def simulation_values(self, draws: int, rng: np.random.Generator) -> Values:
        """Give parameters to simulate from: the estimate repeated, or posterior draws."""
        return {name: np.repeat(value, draws) for name, value in self.point.items()}

    def interval_kind(self, interval: str | None) -> str:
        """Give the kind of interval that was asked for, or the default one."""
        if interval is not None and interval not in self.intervals:
            offered = " or ".join(map(repr, self.intervals))
            raise ValueError(f"interval must be {offered} for this fit, not {interval!r}.")
        return interval or self.intervals[0]
