"""A formula and a table, checked and ready to fit. `LifetimeModel` is its public face."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pymc_bs._compat import without_repeats
from pymc_bs._compile import in_float64
from pymc_bs._text import spell
from pymc_bs.errors import ModelError, NoFailuresWarning
from pymc_bs.families import curve_named, family_named
from pymc_bs.lives import Curve, Life, PopulationLaw, Reference, RowLaw
from pymc_bs.model._life_model import LifeModel
from pymc_bs.model._specification import Saved, Specification
from pymc_bs.model._stress import Stress, reference_of, straightened, usual_pivot
from pymc_bs.model._validation import check_arguments, check_predictors
from pymc_bs.model.data._columns import as_table
from pymc_bs.model.data._lifetimes import Kind, Lifetimes
from pymc_bs.model.data._reading import read_lifetimes
from pymc_bs.model.data._roles import Roles
from pymc_bs.model.data._selection import select
from pymc_bs.model.formula._builder import Builder
from pymc_bs.model.formula._design import Design
from pymc_bs.model.formula._new_rows import population_sds, predictors_at
from pymc_bs.model.formula._parse import split_formula
from pymc_bs.model.formula._predictors import GroupTerm, Predictor, Values
from pymc_bs.model.graph._blueprint import Blueprint
from pymc_bs.model.graph._names import stored_name
from pymc_bs.model.priors._default_priors import DataScales, data_scales
from pymc_bs.model.priors._rough_fit import RoughFit, rough_fit

if TYPE_CHECKING:
    from pymc_bs.model.graph._graph import Graph


class Regression(LifeModel):
    """The rows, a linear predictor for each parameter of their law, and the priors."""

    has_populations = True

    def __init__(self, given: Specification, data: Any, saved: Saved | None = None) -> None:
        if not isinstance(given.formula, str):
            raise ModelError("The first argument is the formula, such as 'cycles ~ log(stress)'.")
        self._given, self.formula, self.family = given, given.formula, family_named(given.family)
        self.roles: Roles = given
        self.upper, self.entry, self.weights = given.upper, given.entry, given.weights
        self.formulas, self.fixed = dict(given.formulas), dict(given.fixed)
        self.priors, self.was_extended = dict(given.priors), False
        if given.stress is None and (given.curve is not None or given.stress_ratio is not None):
            raise ModelError(
                "A curve needs the column of stresses. Name it, as in "
                f"{spell('stress', 'stress_mpa')}."
            )
        self.curve = None if given.stress is None else curve_named(given.curve or "basquin")
        self.stress = None if given.stress is None else Stress(given.stress, given.stress_ratio)
        check_arguments(self)
        self.response, right_side = split_formula(self.formula)
        sides = {name: self._right_side(name) for name in self.formulas}
        named = [right_side, *sides.values(), *map(str, self.stress.columns if self.stress else ())]
        self.selection = select(as_table(data, "the data"), self.response, given, named)
        self.table = self.selection.table
        self.lifetimes = read_lifetimes(self.selection, self.response, given)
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
        self.inputs = self.inputs_at(self.table)
        check_predictors(self)
        self.reference = None
        if self.stress is not None and isinstance(self.life, Curve):
            stored = saved.scales and saved.scales.reference
            self.reference = (
                Reference(*stored)
                if stored
                else reference_of(self.lifetimes, self.main, self.inputs)
            )
            if any(own.varies for own in self.predictors if own.parameter == "k"):
                # Curves of different k must turn about a point that no unit decides.
                self.stress = replace(self.stress, pivot=usual_pivot(self.life, self.reference))
                self.inputs = self.inputs_at(self.table)
        self.scales = saved.scales or self._data_scales()

    def __getstate__(self) -> dict[str, Any]:
        # A worker rebuilds the graph, and finds the family among its own records.
        dropped = ("graph", "blueprint", "rough", "life", "family")
        state = {k: v for k, v in vars(self).items() if k not in dropped}
        return state | {"was_extended": self.extended}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, family=family_named(state["_given"].family))

    @cached_property
    def life(self) -> Life:  # type: ignore[override]
        """The law of a row's life."""
        if self.curve is None:
            return self.family.life
        return self.curve.kind(self.family.life, self._given.stress_ratio is not None)

    def inputs_at(
        self, table: pd.DataFrame, varied: Mapping[str, Any] | None = None
    ) -> list[np.ndarray]:
        """Give the law's inputs for some rows, each broadcastable to draws by rows."""
        return [] if self.stress is None else self.stress.inputs(table, varied)

    def _line(self) -> tuple[Lifetimes, Predictor]:
        if self.reference is None:
            return self.lifetimes, self.main
        return straightened(self.lifetimes, self.main, self.inputs, self.reference)

    def _data_scales(self) -> DataScales:
        scales = data_scales(*self._line(), self.rough)
        if self.reference is None or not isinstance(self.life, Curve):
            return scales
        # Scatter in strength is smaller than that in life by the slope.
        log_spread = scales.log_spread - self.life.of_strength * self.reference.slope
        return replace(
            scales,
            log_spread=log_spread,
            share=0.5,
            slope_unit=0.0,
            reference=tuple(self.reference),
        )

    @property
    def pymc_model(self) -> Any:
        """The ``pymc.Model``."""
        return without_repeats(self.graph.model)

    @property
    def numeric_covariates(self) -> list[str]:
        """The columns that enter the right sides as numbers."""
        own = [] if self.stress is None else self.stress.columns
        return list(
            dict.fromkeys(own + [name for design in self.designs for name in design.numeric])
        )

    @cached_property
    def rough(self) -> RoughFit:
        """A censored lognormal regression."""
        return rough_fit(*self._line())

    @cached_property
    def blueprint(self) -> Blueprint:
        """The numbers and the structure of the graph."""
        inspected = self.upper or (self.lifetimes.kind > Kind.RIGHT).any()
        kinds = tuple(Kind) if inspected else (Kind.EXACT, Kind.RIGHT)
        return Blueprint(
            self.family,
            self.lifetimes,
            kinds,
            self.predictors,
            self.priors,
            self.scales,
            self.rough,
            self.life,
            self.inputs,
        )

    @cached_property
    def graph(self) -> "Graph":
        """The PyMC model, with handles on its parts."""
        return build_graph(self.blueprint, self.response)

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
                f"decides the answer. {self.inversion} state priors that you can defend."
            )
        ]

    @property
    def inversion(self) -> str:
        """How advice starts for data with no failure, whose status may be inverted."""
        if self.roles.event is None or self.roles.failure is not None:
            return "If that is right,"
        return (
            f"If 1 marks a run-out in the event column, pass {spell('runout', self.roles.event)} "
            "instead. Otherwise"
        )

    @property
    def designs(self) -> list[Design]:
        """The designs of the fixed terms and of the group terms."""
        return [p.design for p in self.predictors] + [term.design for term in self.terms]

    @property
    def covariates(self) -> list[str]:
        """The columns that the right sides use, other than to name groups."""
        own = [] if self.stress is None else self.stress.columns
        return list(
            dict.fromkeys(own + [name for design in self.designs for name in design.columns])
        )

    @property
    def specification(self) -> Specification:
        """What builds this model again from its table."""
        return replace(self._given, fixed=self.fixed, curve=self.curve.name if self.curve else None)

    def changed(self, **changes: Any) -> "Regression":
        """Give a model of the same table with other arguments."""
        names = self.main.names if self._saved.parameter_names else ()
        saved = Saved(names, None, anchored=True)
        return Regression(replace(self.specification, **changes), self.selection.source, saved)

    def law(self, values: Values, rows: np.ndarray | slice = slice(None)) -> RowLaw:
        """Give the law of the fitted rows under each draw of the parameters."""
        inputs = [own[:, rows] if own.shape[1] > 1 else own for own in self.inputs]
        return RowLaw(self.life, [*(own.at_rows(values, rows) for own in self.predictors), *inputs])

    def law_at(
        self,
        table: pd.DataFrame,
        choices: Mapping[str, str],
        values: Values,
        varied: Mapping[str, np.ndarray] | None,
        rng: np.random.Generator | None,
        memo: dict[Any, Any],
    ) -> RowLaw:
        arguments = predictors_at(self.predictors, table, choices, values, varied, rng, memo)
        if not varied and "inputs" not in memo:
            memo["inputs"] = self.inputs_at(table, None)
        arguments += self.inputs_at(table, varied) if varied else memo["inputs"]
        sds = population_sds(self.predictors, table, choices, values, varied)
        return PopulationLaw(self.life, arguments, sds) if sds else RowLaw(self.life, arguments)

    def check_rows(self, table: pd.DataFrame, varied: Mapping[str, np.ndarray] | None) -> None:
        self.inputs_at(table, varied)
        for design in self.designs:
            design.matrix(table, varied)

    def dependents(self, name: str) -> set[str]:
        designs = (
            (own, [own.design, *(term.design for term in own.groups)]) for own in self.predictors
        )
        return {
            own.parameter for own, some in designs if any(name in design.columns for design in some)
        }

    @property
    def reported_names(self) -> list[str]:
        """The parameters and the group effects."""
        return self.parameter_names + [name for term in self.terms for name in term.effect_names]

    def values_of(self, posterior: Any) -> dict[str, np.ndarray]:
        arrays = {name: posterior[stored_name(name)].to_numpy() for name in self.reported_names}
        return {name: array.reshape(-1, *array.shape[2:]) for name, array in arrays.items()}

    def centre_of(self, values: Values) -> Values:
        # The means on the links, unlike separate medians, respect the coefficients' correlation.
        point = {name: draws.mean(0)[None] for name, draws in values.items()}
        for own in self.predictors:
            if own.plain and own.names:
                point[own.parameter] = own.link.inverse(np, own.coefficients(values).mean(0))
        return point

    def top_level_variables(self) -> list[Any]:
        return [variable for key, variable in self.graph.variables.items() if "z" not in key]

    def _right_side(self, parameter: str) -> str:
        text = self.formulas[parameter]
        if not isinstance(text, str):
            raise ModelError(f"The formula for {parameter} must be text, such as 'log(stress)'.")
        left, tilde, right = text.partition("~")
        return (right if tilde and left.strip() in ("", parameter) else text) or "1"


@in_float64()
def build_graph(
    blueprint: Blueprint, response: str, *, reusable: bool = False, plain: bool = False
) -> "Graph":
    """Build a PyMC model. Only this imports Numba, which maximum likelihood can do without."""
    from pymc_bs.model.graph._graph import Graph

    return Graph(blueprint, response, reusable=reusable, plain=plain)
