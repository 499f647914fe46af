"""A formula and a table, checked and ready to fit. `LifetimeModel` is its public face."""

import copy
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from pymc_bs._compat import without_repeats
from pymc_bs._compile import in_float64
from pymc_bs._text import option, suggest
from pymc_bs.errors import ModelError, NoFailuresWarning
from pymc_bs.families import family_named
from pymc_bs.lives import Life, RowLaw
from pymc_bs.model._likelihood import unit_terms
from pymc_bs.model.data._columns import as_table, column, numbers
from pymc_bs.model.data._lifetimes import Kind, Lifetimes, read_lifetimes
from pymc_bs.model.data._subsets import By, subsets
from pymc_bs.model.formula._builder import Builder
from pymc_bs.model.formula._design import Design
from pymc_bs.model.formula._parse import split_formula
from pymc_bs.model.formula._predictors import GroupTerm, Values
from pymc_bs.model.graph._names import group_dimension, stored_name
from pymc_bs.model.graph._plan import Plan
from pymc_bs.model.priors._default_priors import DataScales, data_scales
from pymc_bs.model.priors._prior import Prior, check_prior
from pymc_bs.model.priors._rough_fit import RoughFit, rough_fit

if TYPE_CHECKING:
    from pymc_bs.model.graph._graph import Graph


_FIXED = option("fixed", "`fixed`", "--fixed")


@dataclass(frozen=True)
class Specification:
    """The arguments of `LifetimeModel`, but for the data."""

    formula: str
    family: str = "bs"
    event: str | None = None
    upper: str | None = None
    entry: str | None = None
    weights: str | None = None
    formulas: Mapping[str, str] = field(default_factory=dict)
    fixed: Mapping[str, float] = field(default_factory=dict)
    priors: Mapping[str, Prior] = field(default_factory=dict)


@dataclass(frozen=True)
class Saved:
    """What keeps a saved fit's columns, coordinates and priors its own in a later release."""

    parameter_names: Sequence[str]
    scales: DataScales | None
    anchored: bool


class Regression:
    """The rows, a linear predictor for each parameter of their law, and the priors."""

    def __init__(self, given: Specification, data: Any, saved: Saved | None = None) -> None:
        if not isinstance(given.formula, str):
            raise ModelError("The first argument is the formula, such as 'cycles ~ log(stress)'.")
        self._given, self.formula, self.family = given, given.formula, family_named(given.family)
        self.event, self.upper, self.entry, self.weights = (
            given.event,
            given.upper,
            given.entry,
            given.weights,
        )
        self.formulas, self.fixed = dict(given.formulas), dict(given.fixed)
        self.priors, self.was_extended = dict(given.priors), False
        self._check_shapes()
        self.response, right_side = split_formula(self.formula)
        self.table = as_table(data, "the data")
        self.lifetimes = read_lifetimes(self.table, self.response, **self.roles)
        sides = {name: self._right_side(name) for name in self.formulas}
        self.right_sides = {self.family.scale: right_side or "1"} | sides
        self._saved = saved = saved or Saved((), None, anchored=True)
        self.anchored = saved.anchored
        builder = Builder(
            self.table,
            self.lifetimes,
            self.fixed,
            self.priors,
            saved.parameter_names,
            saved.anchored,
        )
        self.predictors = [
            builder.predictor(own, self.right_sides.get(own.name), f"{own.name}:" if place else "")
            for place, own in enumerate(self.life.parameters)
        ]
        self.main = self.predictors[0]
        self.terms: list[GroupTerm] = [term for p in self.predictors for term in p.groups]
        self.parameter_names = [name for p in self.predictors for name in p.names] + [
            name for term in self.terms for name in (*term.sd_names, *term.cor_names.values())
        ]
        self._check_fixed()
        self._check_names()
        self._check_priors()
        self.scales = saved.scales or data_scales(self.lifetimes, self.main, self.rough)

    def __getstate__(self) -> dict[str, Any]:
        # A worker rebuilds the graph, and finds the family among its own records.
        dropped = ("graph", "plan", "rough", "family")
        state = {k: v for k, v in vars(self).items() if k not in dropped}
        return state | {"was_extended": self.extended}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, family=family_named(state["_given"].family))

    @property
    def life(self) -> Life:
        """The law of a row's life."""
        return self.family.life

    @property
    def roles(self) -> dict[str, str]:
        """The columns that say how the lives were observed."""
        roles = {name: getattr(self, name) for name in ("event", "upper", "entry", "weights")}
        return {role: name for role, name in roles.items() if name is not None}

    @property
    def counts(self) -> dict[str, int]:
        """The units of each kind."""
        return self.lifetimes.counts()

    @property
    def pymc_model(self) -> Any:
        """The ``pymc.Model``."""
        return without_repeats(self.graph.model)

    @property
    def numeric_covariates(self) -> list[str]:
        """The columns that enter the right sides as numbers."""
        return list(dict.fromkeys(name for design in self.designs for name in design.numeric))

    @property
    def condition_columns(self) -> list[str]:
        """The columns on which the law of a life depends."""
        groups = [name for term in self.terms for name in term.factor.columns]
        return list(dict.fromkeys(self.covariates + groups))

    def tested_range(self, name: str) -> tuple[float, float]:
        """Give the least and greatest value of a numeric column among the tested units."""
        values = numbers(column(self.table, name))[self.lifetimes.weights > 0]
        return float(values.min()), float(values.max())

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
    def rough(self) -> RoughFit:
        """A censored lognormal regression."""
        return rough_fit(self.lifetimes, self.main)

    @cached_property
    def plan(self) -> Plan:
        """The numbers and the structure of the graph."""
        inspected = self.upper or (self.lifetimes.kind > Kind.RIGHT).any()
        kinds = tuple(Kind) if inspected else (Kind.EXACT, Kind.RIGHT)
        return Plan(
            self.family,
            self.lifetimes,
            kinds,
            self.predictors,
            self.priors,
            self.scales,
            self.rough,
        )

    @cached_property
    def graph(self) -> "Graph":
        """The PyMC model, with handles on its parts."""
        return build_graph(self.plan, self.response)

    @property
    def extended(self) -> bool:
        """Whether the user added variables to ``pymc_model``, which a copy or a file lacks."""
        grown = "graph" in vars(self) and len(self.pymc_model.named_vars) > self.graph.size
        return grown or self.was_extended

    @property
    def cautions(self) -> list[Warning]:
        """What any fit of these data has to say about them."""
        if self.lifetimes.failed:
            return []
        return [
            NoFailuresWarning(
                "No unit failed. The data show only that lives exceed the test times, so the prior "
                "decides the answer. Check that 1 means failure in the event column; if it does, "
                "state priors that you can defend."
            )
        ]

    @property
    def designs(self) -> list[Design]:
        """The designs of the fixed terms and of the group terms."""
        return [p.design for p in self.predictors] + [term.design for term in self.terms]

    @property
    def covariates(self) -> list[str]:
        """The columns that the right sides use, other than to name groups."""
        return list(dict.fromkeys(name for design in self.designs for name in design.columns))

    @property
    def specification(self) -> Specification:
        """What builds this model again from its table."""
        return replace(self._given, fixed=self.fixed)

    def changed(self, **changes: Any) -> "Regression":
        """Give a model of the same table with other arguments."""
        names = self.main.names if self._saved.parameter_names else ()
        saved = Saved(names, None, anchored=True)
        return Regression(replace(self.specification, **changes), self.table, saved)

    def with_lifetimes(self, lifetimes: Lifetimes) -> "Regression":
        """Give the same model, priors included, for other lives or counts of the same rows."""
        other = copy.copy(self)
        other.lifetimes = lifetimes
        return other

    def law(self, values: Values, rows: np.ndarray | slice = slice(None)) -> RowLaw:
        """Give the law of the fitted rows under each draw of the parameters."""
        return RowLaw(self.life, [predictor.at_rows(values, rows) for predictor in self.predictors])

    def unit_log_likelihood(
        self, values: Values, rows: np.ndarray | slice = slice(None)
    ) -> np.ndarray:
        """Give the log-likelihood of one unit of each row, as draws by rows."""
        return unit_terms(self.law(values, rows), self.lifetimes[rows])[0]

    def _right_side(self, parameter: str) -> str:
        text = self.formulas[parameter]
        if not isinstance(text, str):
            raise ModelError(f"The formula for {parameter} must be text, such as 'log(stress)'.")
        left, tilde, right = text.partition("~")
        return (right if tilde and left.strip() in ("", parameter) else text) or "1"

    def _check_shapes(self) -> None:
        shapes = [parameter.name for parameter in self.life.parameters[1:]]
        for name in self.formulas:
            if name not in shapes:
                self._refuse(option("formulas", "`formulas`", "--shape-formula"), name, shapes)
        for name, value in self.fixed.items():
            if name in self.formulas:
                raise ModelError(f"{name!r} is both fixed and given a formula. Choose one.")
            if not isinstance(name, str):
                self._refuse(_FIXED, name, shapes)
            allowed = isinstance(value, Real) and np.isfinite(float(value))
            if allowed and name in shapes:
                allowed = value > 0 or (value == 0 and name in self.family.may_be_zero)
            if not allowed:
                wanted = "a positive number" if name in shapes else "a number"
                raise ModelError(f"{name!r} must be fixed at {wanted}, not {value!r}.")
            self.fixed[name] = float(value)

    def _check_fixed(self) -> None:
        held = [p.parameter for p in self.predictors if p.held is not None]
        for place, own in enumerate(self.predictors):
            held += [f"{own.parameter}:" * bool(place) + name for name in own.design.held]
        for name in self.fixed:
            if name not in held:
                self._refuse(_FIXED, name, [name for p in self.predictors for name in p.names])
        if not any(own.names for own in self.predictors):
            raise ModelError(
                "Every coefficient is fixed, so there is nothing to estimate. Free one."
            )

    def _refuse(self, argument: str, name: str, known: list[str]) -> None:
        hint = suggest(name, known, "other parameters")
        if name == self.family.scale:
            hint = "It is the scale, which the main formula describes."
        raise ModelError(f"{argument} cannot name {name!r} in family {self.family.name!r}. {hint}")

    def _check_names(self) -> None:
        if self.response in self.covariates:
            raise ModelError(f"The life {self.response!r} cannot also be on the right side.")
        dimensions = {group_dimension(term.factor) for term in self.terms}
        names = [*map(stored_name, (self.response, *self.parameter_names)), *dimensions]
        for name, count in Counter(names).items():
            if count > 1:
                raise ModelError(
                    f"The model has two things called {name!r}. Remove a repeated term, or rename "
                    "a column that shares its name with a parameter."
                )

    def _check_priors(self) -> None:
        bounds = {p.parameter: p.link.bounds for p in self.predictors if p.plain}
        for term in self.terms:
            bounds |= dict.fromkeys(term.sd_names, (0.0, np.inf))
            bounds |= dict.fromkeys(term.cor_names.values(), (-1.0, 1.0))
            if len(term.cor_names) > 1 and self.priors.keys() & term.cor_names.values():
                raise ModelError(
                    "Separate priors on the correlations of three or more effects do not make a "
                    "valid matrix. Keep the default, or split the group term."
                )
        for name, prior in self.priors.items():
            if name not in self.parameter_names:
                hint = suggest(name, self.parameter_names, "parameters")
                raise ModelError(f"There is no parameter {name!r} to take a prior. {hint}")
            check_prior(prior, name, *bounds.get(name, (-np.inf, np.inf)))


@in_float64()
def build_graph(plan: Plan, response: str, *, reusable: bool = False) -> "Graph":
    """Build a PyMC model. Only this imports Numba, which maximum likelihood can do without."""
    from pymc_bs.model.graph._graph import Graph

    return Graph(plan, response, reusable=reusable)
