"""Refuse a model whose parts do not fit together."""

from collections import Counter
from collections.abc import Iterable
from numbers import Real
from typing import Protocol

import numpy as np
import pandas as pd

from pymc_bs._text import FIXED, listed, option, spell, suggest
from pymc_bs.errors import DataError, ModelError
from pymc_bs.families import CURVES, CurveRecord, Family
from pymc_bs.lives import Life
from pymc_bs.model.data._columns import column, numbers, refuse
from pymc_bs.model.data._lifetimes import Lifetimes
from pymc_bs.model.formula._basis import orthonormalise
from pymc_bs.model.formula._predictors import GroupTerm, Predictor
from pymc_bs.model.graph._names import group_dimension, stored_name
from pymc_bs.model.priors._prior import Prior, check_prior, within

_FIXED = option("fixed", "`fixed`", "--fixed")
# Inputs that differ by less than this were worked out from one value.
_ALIKE = 1e-9


class _Model(Protocol):
    """What these checks read of the regression that calls them while it is being built."""

    family: Family
    curve: CurveRecord | None
    response: str
    formulas: dict[str, str]
    fixed: dict[str, float]
    priors: dict[str, Prior]
    table: pd.DataFrame
    lifetimes: Lifetimes
    input_columns: dict[str, str]
    predictors: list[Predictor]
    main: Predictor
    terms: list[GroupTerm]
    parameter_names: list[str]

    @property
    def life(self) -> Life: ...

    @property
    def covariates(self) -> list[str]: ...

    @property
    def named_inputs(self) -> dict[str, np.ndarray]: ...

    def left_to_data(self, names: Iterable[str]) -> list[str]: ...


def check_predictors(model: _Model) -> None:
    """Raise unless the names, fixed values, priors and curve suit the predictors."""
    _check_fixed(model)
    _check_names(model)
    _check_priors(model)
    _check_inputs(model)
    model.life.check_held(model.fixed)
    _check_failures_can_happen(model)


def check_arguments(model: _Model) -> None:
    """Raise unless each formula and fixed value is one that its parameter can take."""
    bounds = {parameter.name: parameter.link.bounds for parameter in model.life.parameters[1:]}
    shapes = list(bounds)
    for name in model.formulas:
        if name not in shapes:
            _refuse(model, option("formulas", "`formulas`", "--shape-formula"), name, shapes)
    for name, value in model.fixed.items():
        if name in model.formulas:
            raise ModelError(f"{name!r} is both fixed and given a formula. Choose one.")
        if not isinstance(name, str):
            _refuse(model, _FIXED, name, shapes)
        low, high = bounds.get(name, (-np.inf, np.inf))
        is_number = isinstance(value, Real) and np.isfinite(float(value))
        at_zero = is_number and value == 0 and name in model.family.may_be_zero
        if not (at_zero or (is_number and low < value < high)):
            raise ModelError(f"{name!r} must be fixed at {_number_in(low, high)}, not {value!r}.")
        model.fixed[name] = float(value)


def _number_in(low: float, high: float) -> str:
    usual = {
        (-np.inf, np.inf): "a number",
        (0.0, np.inf): "a positive number",
        (-np.inf, 0.0): "a negative number",
    }
    return usual.get((low, high), f"a number between {low:g} and {high:g}")


def _check_fixed(model: _Model) -> None:
    held = [p.parameter for p in model.predictors if p.held is not None]
    for predictor in model.predictors:
        prefix = "" if predictor is model.main else f"{predictor.parameter}:"
        held += [prefix + name for name in predictor.design.held]
    for name in model.fixed:
        if name not in held:
            _refuse(model, _FIXED, name, [name for p in model.predictors for name in p.names])
    if not any(predictor.names for predictor in model.predictors):
        raise ModelError("Every coefficient is fixed, so there is nothing to estimate. Free one.")


def _refuse(model: _Model, argument: str, name: str, known: list[str]) -> None:
    on = f" on curve {model.curve.name!r}" if model.curve else ""
    hint = _on_other_curves(model, name) or _instead_of(model, name, known, "other parameters")
    raise ModelError(f"{argument} cannot name {name!r} in family {model.family.name!r}{on}. {hint}")


def _on_other_curves(model: _Model, name: str) -> str:
    """Say which curve to ask for, if the name is a parameter of another."""
    having = [
        curve
        for curve in CURVES.values()
        if any(one.name == name for one in model.family.life_on(curve).curve_parameters)
    ]
    if model.curve is None or model.curve in having or not having:
        return ""
    return (
        f"It is a parameter of {listed(curve.name for curve in having)}. Name the curve, as in "
        f"{spell('curve', having[0].name)}."
    )


def _instead_of(model: _Model, name: str, known: list[str], what: str) -> str:
    """Say what the family calls its parameters, since books give the same letters other roles."""
    family = model.family
    shapes = [parameter.name for parameter in family.life.parameters[1:]]
    if len(shapes) == 1:
        roles = f"The shape of this family is called {shapes[0]!r}."
    else:
        roles = f"The shapes of this family are called {listed(map(repr, shapes))}."
    if name == family.scale:
        return (
            "Here that is the scale, which the main formula describes, with 'Intercept' on its "
            f"natural log. {roles}"
        )
    # A name that is spelt like another need not mean it, so the roles come first.
    return f"{roles} {suggest(name, known, what)}"


def _check_names(model: _Model) -> None:
    if model.response in model.covariates:
        raise ModelError(f"The life {model.response!r} cannot also be on the right side.")
    dimensions = {group_dimension(term.factor) for term in model.terms}
    names = [*map(stored_name, (model.response, *model.parameter_names)), *dimensions]
    for name, count in Counter(names).items():
        if count > 1:
            raise ModelError(
                f"The model has two things called {name!r}. Remove a repeated term, or rename "
                "a column that shares its name with a parameter."
            )


def _check_priors(model: _Model) -> None:
    bounds = {p.parameter: p.link.bounds for p in model.predictors if p.plain}
    for term in model.terms:
        bounds |= dict.fromkeys(term.sd_names, (0.0, np.inf))
        bounds |= dict.fromkeys(term.cor_names.values(), (-1.0, 1.0))
        if len(term.cor_names) > 1 and model.priors.keys() & term.cor_names.values():
            raise ModelError(
                "Separate priors on the correlations of three or more effects do not make a "
                "valid matrix. Keep the default, or split the group term."
            )
    for name, prior in model.priors.items():
        if name not in model.parameter_names:
            hint = _instead_of(model, name, model.parameter_names, "parameters")
            raise ModelError(f"There is no parameter {name!r} to take a prior. {hint}")
        ends = bounds.get(name, (-np.inf, np.inf))
        model.priors[name] = within(prior, name, *ends)
        check_prior(model.priors[name], name, *ends)


def _check_inputs(model: _Model) -> None:
    """Raise if the effect of an input of the law is stated twice, or cannot be seen."""
    sloped = [known for known in model.life.inputs if known.slopes]
    for known in sloped:
        name, slope = model.input_columns[known.name], sloped[0].slopes[-1]
        if name in model.main.design.columns:
            by_batch = option(
                "formulas", f'formulas={{"{slope}": "batch"}}', f'--shape-formula "{slope} ~ batch"'
            )
            raise ModelError(
                f"The curve already says how life depends on {name!r}, so leave it out of the "
                f"formula, as in '{model.response} ~ 1'. For a slope that differs by batch, pass "
                f"{by_batch}."
            )

    weights = model.lifetimes.weights
    columns, labels = [model.main.matrix], list(model.main.design.names)
    for known in sloped:
        name, values = model.input_columns[known.name], model.named_inputs[known.name]
        estimated = listed(model.left_to_data(known.slopes))
        if not estimated:
            continue
        one_value = np.ptp(numbers(column(model.table, name))[weights > 0]) == 0
        # At one mean the ratio varies, but only as the stress does.
        one_mean = one_value and known is not sloped[0]
        if one_mean or np.ptp(values[weights > 0]) < _ALIKE:
            fault = "has one value only" if one_value else f"gives every test one {known.name}"
            raise DataError(
                f"Column {name!r} {fault}, so the data say nothing of {estimated}. Add tests at "
                f"another, or hold {estimated} with {FIXED}."
            )
        columns.append(values[:, None])
        labels.append(f"{name} of the curve")
    if len(columns) > 1:
        # This raises if some column follows from the others.
        orthonormalise(np.hstack(columns), weights, labels, model.main.design.has_intercept)


def _check_failures_can_happen(model: _Model) -> None:
    impossible = model.life.impossible(model.fixed, model.named_inputs)
    if impossible is not None:
        cells = column(model.table, model.input_columns[impossible.input.name])
        failed = model.lifetimes.is_failure
        refuse(cells, failed & impossible.rows, impossible.fault, impossible.remedy)
