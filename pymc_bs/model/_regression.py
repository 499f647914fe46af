"""A formula and a table, checked and ready to fit. `LifetimeModel` is its public face."""

import copy
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pymc_bs._compat import without_repeats
from pymc_bs._compile import in_float64
from pymc_bs._text import spell
from pymc_bs.errors import ModelError, NoFailuresWarning
from pymc_bs.families import STRAIGHT_LINE, CurveRecord, curve_named, family_named
from pymc_bs.lives import Failures, Life, PopulationLaw, RowLaw
from pymc_bs.model._inputs import input_columns, read_inputs
from pymc_bs.model._life_model import LifeModel
from pymc_bs.model._scales import imagined_leverage, measured_scales, rough_line, without_run_outs
from pymc_bs.model._specification import Saved, Specification
from pymc_bs.model._validation import check_arguments, check_predictors
from pymc_bs.model.data._columns import as_table, column, numbers
from pymc_bs.model.data._lifetimes import Kind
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
from pymc_bs.model.graph._structure import Structure
from pymc_bs.model.priors._earlier import Earlier, shared_names
from pymc_bs.model.priors._imagined import imagined_failures
from pymc_bs.model.priors._rough_fit import RoughFit, rough_fit
from pymc_bs.model.priors._statements import read_statements
from pymc_bs.model.quantities._stress import Stress
from pymc_bs.model.quantities._told import Quantities

if TYPE_CHECKING:
    from pymc_bs.model.graph._graph import Graph
    from pymc_bs.model.graph._observed import ObservedGraph


class Regression(LifeModel):
    """The rows, a linear predictor for each parameter of their law, and the priors."""

    def __init__(self, given: Specification, data: Any, saved: Saved | None = None) -> None:
        if not isinstance(given.formula, str):
            raise ModelError("The first argument is the formula, such as 'cycles ~ log(stress)'.")
        self._given = given
        self._saved = saved or Saved(parameter_names=(), scales=None, anchored=True)
        self.anchored = self._saved.anchored
        self.was_extended = False
        self._take_arguments(given)
        self._read_table(data)
        self._build_predictors()
        self.inputs = self.inputs_at(self.table)
        check_predictors(self)
        self.reference = self._survey()
        if any(p.varies for p in self.predictors if p.parameter == self.life.pivoted):
            # Curves of different slopes must turn about a point that no unit of stress decides.
            self.pivot = self.life.usual_pivot(self.reference)
            self.inputs = self.inputs_at(self.table)
        leverage = imagined_leverage(self)
        self.scales = self._saved.scales or measured_scales(self, leverage)
        self.imagined = None
        if self.scales.imagined:
            self.imagined = imagined_failures(self.lifetimes, leverage, self.scales.imagined)
        self.statements = read_statements(self, self.known)

    def _take_arguments(self, given: Specification) -> None:
        self.formula = given.formula
        self.family = family_named(given.family)
        self.roles: Roles = given
        self.upper, self.entry, self.weights = given.upper, given.entry, given.weights
        self.formulas = dict(given.formulas)
        self.fixed = dict(given.fixed)
        self.priors = dict(given.priors)
        self.known, self.earlier = given.known, given.earlier
        self.quantities = Quantities(
            stress_is=given.stress_is,
            stress_unit=given.stress_unit,
            cycles_per_unit=given.cycles_per_unit,
        )
        self.curve = self.stress = None
        if given.stress is not None:
            self.curve = curve_named(given.curve) if given.curve else STRAIGHT_LINE
            self.stress = Stress.checked(
                given.stress,
                measure=given.stress_is,
                ratio=given.stress_ratio,
                mean=given.mean_stress,
                rule=given.mean_rule,
            )
        elif any((given.curve, given.stress_ratio, given.mean_stress, given.mean_rule)):
            raise ModelError(
                "A curve needs the column of stresses. Name it, as in "
                f"{spell('stress', 'stress_mpa')}."
            )
        sources = {} if self.stress is None else self.stress.sources
        self.input_columns = input_columns(self.life, sources)
        check_arguments(self)

    def _read_table(self, data: Any) -> None:
        self.response, right_side = split_formula(self.formula)
        sides = {name: self._right_side(name) for name in self.formulas}
        self.right_sides = {self.family.scale: right_side or "1"} | sides
        named = [right_side, *sides.values(), *map(str, self.input_columns.values())]
        self.selection = select(as_table(data, "the data"), self.response, self._given, named)
        self.table = self.selection.table
        self.lifetimes = read_lifetimes(self.selection, self.response, self._given)

    def _build_predictors(self) -> None:
        builder = Builder(
            table=self.table,
            lifetimes=self.lifetimes,
            fixed=self.fixed,
            with_priors=self.priors,
            shared=(self.earlier and self.earlier.share) or (),
            saved=self._saved.parameter_names,
            anchored=self.anchored,
        )
        self.predictors: list[Predictor] = []
        for place, parameter in enumerate(self.life.parameters):
            prefix = f"{parameter.name}:" if place else ""
            right_side = self.right_sides.get(parameter.name)
            self.predictors.append(builder.predictor(parameter, right_side, prefix))
        self.main = self.predictors[0]
        self.terms: list[GroupTerm] = [term for p in self.predictors for term in p.groups]
        self.parameter_names = [name for p in self.predictors for name in p.names]
        for term in self.terms:
            self.parameter_names += [*term.sd_names, *term.cor_names.values()]
        self.shared: list[str] = []
        if self.earlier is not None:
            self.shared = shared_names(
                self.earlier.share, self.life, self.predictors, self.parameter_names, self.priors
            )

    def with_earlier(self, earlier: Earlier) -> "Regression":
        """Give this model with the draws of the earlier fit for which it was built."""
        other = copy.copy(self)
        other.earlier = earlier
        return other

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
        return self.life_on(self.curve)

    def life_on(self, curve: CurveRecord | None) -> Life:
        """Give what it would be on another curve."""
        return self.family.life_on(curve, None if self.stress is None else self.stress.rule)

    def inputs_at(
        self, table: pd.DataFrame, varied: Mapping[str, Any] | None = None
    ) -> list[np.ndarray]:
        """Give the law's inputs for some rows, each broadcastable to draws by rows."""
        converted = {} if self.stress is None else self.stress.for_rule(table, varied)
        return read_inputs(self.life, self.input_columns, self.pivot, table, varied, converted)

    def inputs_of(self, rows: np.ndarray | slice) -> list[np.ndarray]:
        """Give the same for some of the fitted rows."""
        return [values[:, rows] if values.shape[1] > 1 else values for values in self.inputs]

    @property
    def named_inputs(self) -> dict[str, np.ndarray]:
        """The inputs of the fitted rows, as vectors."""
        pairs = zip(self.life.inputs, self.inputs, strict=True)
        return {known.name: values[0] for known, values in pairs}

    def left_to_data(self, names: Iterable[str]) -> list[str]:
        """Keep the parameters that the user did not fix, give a prior or share."""
        stated = {*self.fixed, *self.priors, *self.shared}
        return [name for name in names if name not in stated]

    @property
    def stated_parameters(self) -> set[str]:
        """The parameters of the law that have a formula, a fixed value or the user's prior."""
        return {
            predictor.parameter
            for predictor in self.predictors
            if not predictor.plain or not self.left_to_data([predictor.parameter])
        }

    @property
    def failures(self) -> Failures:
        """The rows as a life surveys them."""
        weights = without_run_outs(self.lifetimes).weights
        return Failures(
            weights=weights,
            run_outs=self.lifetimes.weights - weights,
            log_lives=self.lifetimes.log_middle - self.main.offset,
            terms=self.main.basis.columns,
            inputs=self.named_inputs,
        )

    def _survey(self) -> dict[str, float]:
        reference = self.life.survey(self.failures)
        if self._saved.scales is not None:
            return dict(zip(reference, self._saved.scales.reference, strict=True))
        return reference

    @property
    def pymc_model(self) -> Any:
        """The ``pymc.Model``."""
        return without_repeats(self.graph.model)

    @property
    def numeric_covariates(self) -> list[str]:
        """The columns that enter the right sides as numbers."""
        in_formulas = [name for design in self.designs for name in design.numeric]
        return list(dict.fromkeys([*self.input_columns.values(), *in_formulas]))

    @cached_property
    def rough(self) -> RoughFit:
        """A censored lognormal regression."""
        return rough_fit(*rough_line(self))

    @cached_property
    def blueprint(self) -> Blueprint:
        """The numbers and the structure of the graph."""
        inspected = self.upper or (self.lifetimes.kind > Kind.RIGHT).any()
        kinds = tuple(Kind) if inspected else (Kind.EXACT, Kind.RIGHT)
        return Blueprint(
            family=self.family,
            life=self.life,
            lifetimes=self.lifetimes,
            kinds=kinds,
            predictors=self.predictors,
            inputs=self.inputs,
            pivot=self.pivot,
            priors=self.priors,
            scales=self.scales,
            reference=self.reference,
            rough=self.rough,
            imagined=self.imagined,
            statements={one: self.inputs_at(one.table) for one in self.statements},
            earlier=self.earlier,
        )

    @cached_property
    def graph(self) -> "ObservedGraph":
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
        in_formulas = [name for design in self.designs for name in design.columns]
        return list(dict.fromkeys([*self.input_columns.values(), *in_formulas]))

    @property
    def specification(self) -> Specification:
        """What builds this model again from its table."""
        rule = None if self.stress is None else self.stress.rule
        return replace(
            self._given,
            fixed=self.fixed,
            priors=self.priors,
            earlier=self.earlier,
            curve=self.curve.name if self.curve else None,
            mean_rule=rule.name if rule else None,
            cycles_per_unit=self.quantities.cycles_per_unit,
        )

    def changed(self, **changes: Any) -> "Regression":
        """Give a model of the same table with other arguments, and with no earlier fit.

        That fit's draws are in the terms of this model alone.
        """
        names = self.main.names if self._saved.parameter_names else ()
        saved = Saved(parameter_names=names, scales=None, anchored=True)
        return Regression(
            replace(self.specification, earlier=None, **changes), self.selection.source, saved
        )

    def law(self, values: Values, rows: np.ndarray | slice = slice(None)) -> RowLaw:
        """Give the law of the fitted rows under each draw of the parameters."""
        linked = [predictor.at_rows(values, rows) for predictor in self.predictors]
        return RowLaw(self.life, linked + self.inputs_of(rows))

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
        arguments += self._remembered_inputs(table, varied, memo)
        sds = population_sds(self.predictors, table, choices, values, varied)
        return PopulationLaw(self.life, arguments, sds) if sds else RowLaw(self.life, arguments)

    def _remembered_inputs(
        self, table: pd.DataFrame, varied: Mapping[str, np.ndarray] | None, memo: dict[Any, Any]
    ) -> list[np.ndarray]:
        """Read each column once, since a search asks for the same rows thousands of times."""
        if not varied:
            if "inputs" not in memo:
                memo["inputs"] = self.inputs_at(table, None)
            return memo["inputs"]
        key = "steady", *varied
        if key not in memo:
            self.inputs_at(table, varied)  # for its checks
            steady = [name for name in self.input_columns.values() if name not in varied]
            memo[key] = {name: numbers(column(table, name)) for name in steady}
        return self.inputs_at(table, {**memo[key], **varied})

    def check_rows(self, table: pd.DataFrame, varied: Mapping[str, np.ndarray] | None) -> None:
        if varied and self.stress is not None and self.stress.name in varied:
            self.stress.check_strengths(table)
        self.inputs_at(table, varied)
        for design in self.designs:
            design.matrix(table, varied)

    def dependents(self, name: str) -> set[str]:
        found = set()
        for predictor in self.predictors:
            designs = [predictor.design, *(term.design for term in predictor.groups)]
            if any(name in design.columns for design in designs):
                found.add(predictor.parameter)
        return found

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
        for predictor in self.predictors:
            if predictor.plain and predictor.names:
                linked = predictor.coefficients(values).mean(0)
                point[predictor.parameter] = predictor.link.inverse(np, linked)
        return point

    def top_level_variables(self) -> list[Any]:
        return [variable for key, variable in self.graph.variables.items() if "z" not in key]

    def _right_side(self, parameter: str) -> str:
        text = self.formulas[parameter]
        if not isinstance(text, str):
            raise ModelError(f"The formula for {parameter} must be text, such as 'log(stress)'.")
        left, tilde, right = text.partition("~")
        return (right if tilde and left.strip() in ("", parameter) else text) or "1"


# Only these two import PyMC and Numba, which maximum likelihood can do without.


@in_float64()
def build_graph(blueprint: Blueprint, response: str, *, plain: bool = False) -> "ObservedGraph":
    """Build the PyMC model of a blueprint. With ``plain`` it holds only ordinary Ops."""
    from pymc_bs.model.graph._observed import ObservedGraph

    return ObservedGraph(blueprint, response, plain=plain)


@in_float64()
def open_graph(structure: Structure, *, plain: bool = False) -> "Graph":
    """Build the same with its data left open, for every model of this structure."""
    from pymc_bs.model.graph._graph import Graph

    return Graph(structure, plain=plain)
