"""What stands behind every kind of fit."""

import platform
import re
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cache
from importlib.metadata import version
from typing import Any, ClassVar, Self, TypeAlias

import numpy as np

from pymc_bs._checks import outside_level
from pymc_bs._text import SAMPLE, counted, options_in, setting
from pymc_bs._version import __version__
from pymc_bs.errors import FitError, SmallSampleWarning, template_of
from pymc_bs.model import LifeModel, SlopeFinding, Values, slope_finding

# From parameter values to draws by answers, on a scale that is unbounded in both directions.
Quantity: TypeAlias = Callable[[Values], np.ndarray]


# Below so many failures a large-sample bound gets a warning. Above the second, it serves.
_FEW = 30
_MANY = 500


@cache
def current_versions() -> dict[str, str]:
    """Give the versions of Python and of the packages that make a fit."""
    packages = ("pymc", "pytensor", "nutpie", "arviz", "numpy", "scipy")
    versions = {"pymc_bs": __version__, "python": platform.python_version()}
    return versions | {name: version(name) for name in packages}


def _without_other_methods(problem: Warning) -> Warning:
    """Drop advice to change the method, where that would only hide what is wrong with the data."""
    sentences = re.split(r"(?<=\.) (?=[A-Z])", template_of(problem))
    kept = [sentence for sentence in sentences if "method" not in options_in(sentence)]
    return type(problem)(" ".join(kept)) if 0 < len(kept) < len(sentences) else problem


class Estimate(ABC):
    """The parameters of a regression with their uncertainty. `Fit` is its public face.

    ``values`` holds a posterior's draws, or one estimate.
    """

    method: ClassVar[str]
    intervals: tuple[str, ...]  # the kinds on offer, the default first
    chains = 1
    values: Values

    def __init__(self, model: LifeModel, problems: Sequence[Warning]) -> None:
        self.model = model
        self.problems = list(problems)
        self._warned = False
        self._findings: dict[str, SlopeFinding | None] = {}
        if self.problems and self.refusal() is not None:
            self.problems = [_without_other_methods(problem) for problem in self.problems]

    def slope_finding(self, stress: str | None = None) -> SlopeFinding | None:
        """Check that life falls with a column, by default the stress of a curve."""
        model = self.model
        if stress is None:
            if model.stress is None:
                return None
            stress = model.stress.name
        if stress not in self._findings:
            bayesian = self.method == "bayes"
            self._findings[stress] = slope_finding(model, stress, with_priors=bayesian)
        return self._findings[stress]

    def refusal(self, stress: str | None = None) -> str | None:
        """Say why there is no answer that rests on the slope of a curve, or with a column."""
        for finding in (self.slope_finding(), self.slope_finding(stress)):
            if finding is not None and finding.refuses:
                return finding.text
        return None

    def require_slope(self, stress: str | None = None) -> None:
        """Raise that reason. A formula's slope is checked only now, so any doubt is told here."""
        if reason := self.refusal(stress):
            raise FitError(reason)
        finding = self.slope_finding(stress)
        if finding is not None and finding is not self.slope_finding():
            warnings.warn(finding.warning, stacklevel=outside_level())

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
    def for_new_groups(self) -> "Estimate":
        """The same estimate, with draws enough for the bounds of a new group."""
        return self

    @property
    def leading(self) -> Self:
        """The estimate whose parameters are shown: this one, unless it is an average."""
        return self

    def restated(self, model: LifeModel, values: Values) -> "Estimate":
        """Give a posterior as draws of another model."""
        raise NotImplementedError

    @property
    def absent(self) -> bool:
        """Whether there is no estimate at all, as when the likelihood has no maximum."""
        return any(np.isnan(value).any() for value in self.values.values())

    @property
    def withheld(self) -> bool:
        """Whether the problems leave the fit without intervals."""
        return False

    def withholds(self, interval: str) -> bool:
        """Say whether they leave it without this kind."""
        return self.withheld

    def signed_roots(self, quantity: Quantity, value: float, interval: str) -> np.ndarray:
        """Give the likelihood's normal score against each answer's being some value."""
        raise NotImplementedError

    @property
    def design_interval(self) -> str:
        """The kind to design to: the calibrated one, unless so many units failed that all agree."""
        few = self.model.lifetimes.failed <= _MANY
        return "calibrated" if few and "calibrated" in self.intervals else self.intervals[0]

    def warn_if_optimistic(self, interval: str) -> None:
        """Say once that a large-sample bound from few failures holds less often than it claims."""
        failed = self.model.lifetimes.failed
        optimistic = interval in ("wald", "percentile") and failed < _FEW
        if not optimistic or self.withheld or self._warned:
            return
        self._warned = True
        remedy = setting("interval", "calibrated") if "calibrated" in self.intervals else SAMPLE
        warnings.warn(
            f"With {counted(failed, 'failure')} a {interval.replace('wald', 'Wald')} bound is "
            "optimistic: a 95% one may hold only 75% to 90% of the time. For a design value use "
            f"{remedy}.",
            SmallSampleWarning,
            stacklevel=outside_level(),
        )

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
        return {name: np.repeat(value, draws, axis=0) for name, value in self.point.items()}

    def interval_kind(self, interval: str | None) -> str:
        """Give the kind of interval that was asked for, or the default one."""
        if interval is not None and interval not in self.intervals:
            offered = " or ".join(map(repr, self.intervals))
            raise ValueError(f"interval must be {offered} for this fit, not {interval!r}.")
        return interval or self.intervals[0]
