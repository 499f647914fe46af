"""What a fit and its checks need of a model, whether it is a formula or the user's own."""

import copy
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any, Protocol, Self

import numpy as np
import pandas as pd

from pymc_bs.errors import FitError
from pymc_bs.families import CurveRecord, Family
from pymc_bs.lives import Life, RowLaw
from pymc_bs.model._likelihood import unit_log_likelihood
from pymc_bs.model.data._columns import column, numbers
from pymc_bs.model.data._lifetimes import Lifetimes
from pymc_bs.model.data._roles import Roles
from pymc_bs.model.data._selection import Selection
from pymc_bs.model.data._specimens import Specimens
from pymc_bs.model.data._subsets import By, subsets
from pymc_bs.model.formula._design import Factor
from pymc_bs.model.formula._predictors import Values
from pymc_bs.model.quantities._stress import Stress
from pymc_bs.model.quantities._told import Quantities
from pymc_bs.tables import units_of

_MOST_DESIGN_LIVES = 9


class Term(Protocol):
    """Groups whose effects are drawn from a population."""

    @property
    def factor(self) -> Factor:
        """The groups."""

    @property
    def effect_names(self) -> list[str]:
        """The names under which their effects are reported."""


class LifeModel(ABC):
    """Rows with what is known of their lives, and the law of each under any draw of the parameters.

    ``extended`` says that the model has parts which a refit would lose.
    """

    formula: str
    response: str
    family: Family
    life: Life
    curve: CurveRecord | None
    stress: Stress | None
    selection: Selection
    roles: Roles
    table: pd.DataFrame
    lifetimes: Lifetimes
    terms: Sequence[Term]
    parameter_names: list[str]
    fixed: dict[str, float]
    upper: str | None
    entry: str | None
    weights: str | None
    quantities = Quantities()
    pivot = 0.0  # the value of that input of the law
    has_populations = True  # whether it can integrate over its groups
    frozen_advice = ""  # why there can be no new rows, if that is so
    unseen = ""  # why the model may hold more lives than these, and what to do

    @property
    @abstractmethod
    def extended(self) -> bool:
        """See the class."""

    @property
    @abstractmethod
    def covariates(self) -> list[str]:
        """The columns on which the law depends, other than to name groups."""

    @property
    @abstractmethod
    def numeric_covariates(self) -> list[str]:
        """Those that enter as numbers."""

    @abstractmethod
    def law(self, values: Values, rows: np.ndarray | slice = slice(None)) -> RowLaw:
        """Give the law of the fitted rows under each draw of the parameters."""

    @abstractmethod
    def law_at(
        self,
        table: pd.DataFrame,
        choices: Mapping[str, str],
        values: Values,
        varied: Mapping[str, np.ndarray] | None,
        rng: np.random.Generator | None,
        memo: dict[Any, Any],
    ) -> RowLaw:
        """Give the same for new rows, as `Rows.law` describes. ``memo`` is kept for the table."""

    @abstractmethod
    def check_rows(self, table: pd.DataFrame, varied: Mapping[str, np.ndarray] | None) -> None:
        """Raise if the law cannot be given at some new rows."""

    @abstractmethod
    def dependents(self, name: str) -> set[str]:
        """Name the parameters of the law that vary with a column."""

    @abstractmethod
    def values_of(self, posterior: Any) -> dict[str, np.ndarray]:
        """Take the values from a posterior, with the chains laid end to end."""

    @abstractmethod
    def centre_of(self, values: Values) -> Values:
        """Give one set of parameters that stands for a posterior's draws."""

    @abstractmethod
    def top_level_variables(self) -> list[Any]:
        """List the free PyMC variables that have priors, as against the effects of groups."""

    @property
    def leading(self) -> "LifeModel":
        """The model whose parameters are shown: this one, unless it is an average of several."""
        return self

    def with_many_new_groups(self, values: Values) -> Values:
        """Give draws for the bounds of a new group, which may repeat with other such groups."""
        return values

    def default_group(self, factor: str) -> str | None:
        """Give the choice for a factor when neither rows nor groups are asked for, if any."""
        return None

    def check_no_groups_meant(self, choice: str) -> None:  # noqa: B027
        """Raise if a model with no group term may yet have groups, to which a choice refers."""

    def require_all_lives(self, what: str) -> None:
        """Raise if something that reads the lives would miss some."""
        if self.unseen:
            raise FitError(f"{what} needs all the lives, and {self.unseen}")

    def tested_conditions(self, needed: list[str]) -> pd.DataFrame:
        """Give each distinct combination of some columns among the fitted rows."""
        if not needed:
            return pd.DataFrame(index=[0])
        tested = pd.DataFrame({name: column(self.table, name).array for name in needed})
        return tested.drop_duplicates().sort_values(needed).reset_index(drop=True)

    def completed(self, table: pd.DataFrame) -> pd.DataFrame:
        """Add to new rows the columns that follow from those which they have."""
        return table

    @property
    def derived_columns(self) -> list[str]:
        """The covariates that may stand for others, as a spline's basis does for the stress."""
        return []

    @property
    def counts(self) -> dict[str, int]:
        """The units of each kind."""
        return self.lifetimes.counts()

    @property
    def categories(self) -> list[str]:
        """The columns that enter the right sides as levels."""
        return [name for name in self.covariates if name not in self.numeric_covariates]

    @property
    def stress_name(self) -> str | None:
        """A curve's column of stresses, or else a formula's only numeric column."""
        if self.stress is not None:
            return self.stress.name
        return self.numeric_covariates[0] if len(self.numeric_covariates) == 1 else None

    @property
    def condition_columns(self) -> list[str]:
        """The columns on which the law of a life depends."""
        groups = [name for term in self.terms for name in term.factor.columns]
        return list(dict.fromkeys(self.covariates + groups))

    @property
    def longest(self) -> float:
        """The latest time at which any unit was seen."""
        lives = self.lifetimes[self.lifetimes.weights > 0]
        return float(np.where(np.isinf(lives.upper), lives.lower, lives.upper).max())

    @property
    def round_lives(self) -> list[float]:
        """Up to three round lives among the tests, the longest that there are."""
        inside = self._tested_lives([1])
        if len(inside) < 2:
            inside = self._tested_lives([1, 2, 5])
        return inside[-3:] or [self.longest]

    @property
    def design_lives(self) -> list[float]:
        """Round lives across all the tests, and one near the longest if it is well past those."""
        inside = self._tested_lives([1, 2, 5])
        if len(inside) > _MOST_DESIGN_LIVES:
            inside = self._tested_lives([1])
        if inside and self.longest < 1.5 * inside[-1]:
            return inside
        return [*inside, *self._tested_lives(np.arange(10, 100) / 10)[-1:]] or [self.longest]

    def _tested_lives(self, steps: Sequence[float] | np.ndarray) -> list[float]:
        low, high = self.lifetimes.time.min(), self.longest
        powers = 10.0 ** np.arange(np.floor(np.log10(low)), np.log10(high) + 1)
        lives = (float(f"{life:.2g}") for life in np.outer(powers, steps).ravel())
        return [life for life in lives if low <= life <= high]

    @property
    def horizon(self) -> float:
        """When a simulated test ends at the latest. Only a life that may be infinite needs it."""
        if self.life.proper:
            return 1e300
        lives = self.lifetimes
        return float(np.where(np.isinf(lives.upper), lives.lower, 10 * lives.upper).max())

    def heading(self, name: str) -> str:
        """Give a column's name with its unit, unless the name shows that already."""
        unit = units_of(self.selection.source).get(name, "")
        words = re.findall(r"[^\W_]+", unit.casefold())
        folded = name.casefold()
        whole_words = re.findall(r"[^\W_]+", folded)
        # A short unit, such as "h", is part of many words by chance.
        shown = all(word in (folded if len(word) > 2 else whole_words) for word in words)
        return name if not unit or (words and shown) else f"{name} ({unit})"

    def tested_range(self, name: str) -> tuple[float, float]:
        """Give the least and greatest value of a numeric column among the tested units."""
        values = numbers(column(self.table, name))[self.lifetimes.weights > 0]
        return float(values.min()), float(values.max())

    def tested_load(self, stress: str, pick: Callable[[np.ndarray], Any]) -> dict[str, float]:
        """Give the stress of the test at the place that ``pick`` finds, with any mean or ratio."""
        names = self.stress.columns if self.stress and self.stress.name == stress else [stress]
        tested = self.lifetimes.weights > 0
        loads = {name: numbers(column(self.table, name))[tested] for name in names}
        place = pick(loads[stress])
        return {name: float(values[place]) for name, values in loads.items()}

    def subsets(self, by: By) -> dict[tuple[Any, ...], np.ndarray]:
        """Give the rows that hold units, for each combination of levels in sorted order."""
        return subsets(self.table, self.lifetimes.weights, by)

    def codes(self, by: By) -> np.ndarray:
        """Give each row the position of its subset."""
        codes = np.zeros(len(self.lifetimes), int)
        for code, members in enumerate(self.subsets(by).values()):
            codes[members] = code
        return codes

    @cached_property
    def specimens(self) -> Specimens:
        """The names of the rows."""
        return Specimens(
            self.selection, {self.response, *self.roles.columns.values(), *self.condition_columns}
        )

    def with_lifetimes(self, lifetimes: Lifetimes) -> Self:
        """Give the same model, priors included, for other lives or counts of the same rows."""
        other = copy.copy(self)
        other.lifetimes = lifetimes
        return other

    def log_median(self, law: RowLaw) -> np.ndarray:
        """Give the log of the median life, or of the ``horizon`` where that comes first."""
        return np.minimum(law.log_median(), np.log(self.horizon))

    def unit_log_likelihood(
        self, values: Values, rows: np.ndarray | slice = slice(None)
    ) -> np.ndarray:
        """Give the log-likelihood of one unit of each row, as draws by rows."""
        return unit_log_likelihood(self.law(values, rows), self.lifetimes[rows])
