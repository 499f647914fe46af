"""Refuse a model whose parts do not fit together."""

from collections import Counter
from numbers import Real
from typing import Any, TypeAlias

import numpy as np

from pymc_bs._text import FIXED, option, suggest
from pymc_bs.errors import DataError, ModelError
from pymc_bs.lives import Curve
from pymc_bs.model._stress import Stress
from pymc_bs.model.data._columns import column, refuse
from pymc_bs.model.data._lifetimes import Kind
from pymc_bs.model.formula._basis import orthonormalise
from pymc_bs.model.graph._names import group_dimension, stored_name
from pymc_bs.model.priors._prior import check_prior

_FIXED = option("fixed", "`fixed`", "--fixed")


# A regression calls these while it is being built.
_Model: TypeAlias = Any


def check_predictors(model: _Model) -> None:
    """Raise unless the names, fixed values, priors and curve suit the predictors."""
    _check_fixed(model)
    _check_names(model)
    _check_priors(model)
    if model.stress is not None:
        _check_curve(model, model.life, model.stress)


def check_arguments(model: _Model) -> None:
    """Raise unless each formula and fixed value is one that its parameter can take."""
    bounds = {own.name: own.link.bounds for own in model.life.parameters[1:]}
    shapes = list(bounds)
    for name in model.formulas:
        if name not in shapes:
            _refuse(model, option("formulas", "`formulas`", "--shape-formula"), name, shapes)
    for name, value in model.fixed.items():
        if name in model.formulas:
            raise ModelError(f"{name!r} is both fixed and given a formula. Choose one.")
        if not isinstance(name, str):
            _refuse(model, _FIXED, name, shapes)
        allowed = isinstance(value, Real) and np.isfinite(float(value))
        low, high = bounds.get(name, (-np.inf, np.inf))
        allowed = allowed and (
            low < value < high or (value == 0 and name in model.family.may_be_zero)
        )
        if not allowed:
            wanted = f"a {'positive ' * (low == 0)}{'negative ' * (high == 0)}number"
            raise ModelError(f"{name!r} must be fixed at {wanted}, not {value!r}.")
        model.fixed[name] = float(value)


def _check_fixed(model: _Model) -> None:
    held = [p.parameter for p in model.predictors if p.held is not None]
    for place, own in enumerate(model.predictors):
        held += [f"{own.parameter}:" * bool(place) + name for name in own.design.held]
    for name in model.fixed:
        if name not in held:
            _refuse(model, _FIXED, name, [name for p in model.predictors for name in p.names])
    if not any(own.names for own in model.predictors):
        raise ModelError("Every coefficient is fixed, so there is nothing to estimate. Free one.")


def _refuse(model: _Model, argument: str, name: str, known: list[str]) -> None:
    hint = suggest(name, known, "other parameters")
    on = f" on curve {model.curve.name!r}" if model.curve else ""
    if name == model.family.scale:
        hint = "It is the scale, which the main formula describes."
    raise ModelError(f"{argument} cannot name {name!r} in family {model.family.name!r}{on}. {hint}")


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
            hint = suggest(name, model.parameter_names, "parameters")
            raise ModelError(f"There is no parameter {name!r} to take a prior. {hint}")
        check_prior(prior, name, *bounds.get(name, (-np.inf, np.inf)))


def _check_curve(model: _Model, curve: Curve, stress: Stress) -> None:
    """Raise if a parameter of the curve is stated twice, cannot be seen, or rules out a failure."""
    for name in set(stress.columns) & set(model.main.design.columns):
        raise ModelError(
            f"The curve already says how life depends on {name!r}, so leave it out of the formula, "
            f"as in '{model.response} ~ 1'. For a slope that differs by batch, pass "
            + option("formulas", 'formulas={"k": "batch"}', '--shape-formula "k ~ batch"')
            + "."
        )
    names = [own.name for own in model.life.parameters]
    estimated = {name for name in names if name not in model.fixed and name not in model.priors}
    slopes = {"k": (stress.name, model.inputs[0])} | (
        {"walker": (stress.ratio, model.inputs[-1])} if stress.ratio else {}
    )
    columns, labels = [model.main.matrix], list(model.main.design.names)
    for name, (label, values) in slopes.items():
        if name in estimated or name not in names:
            if np.ptp(values[0][model.lifetimes.weights > 0]) == 0:
                raise DataError(
                    f"Column {label!r} has one value only, so the data say nothing of {name}. Add "
                    f"tests at another, or hold {name} with {FIXED}."
                )
            columns, labels = [*columns, values.T], [*labels, f"{label} of the curve"]
    orthonormalise(
        np.hstack(columns), model.lifetimes.weights, labels, model.main.design.has_intercept
    )
    if model.fixed.get("c_plastic", -np.inf) >= model.fixed.get("b_elastic", 0.0):
        raise ModelError("c_plastic must lie below b_elastic, as in -0.6 and -0.08.")
    if "limit" in model.fixed and stress.ratio is None and curve.hard_limit:
        failed = (model.lifetimes.kind != Kind.RIGHT) & (model.lifetimes.weights > 0)
        refuse(
            column(model.table, stress.name),
            failed & (model.inputs[0][0] <= np.log(model.fixed["limit"])),
            "is not above the fixed limit, yet the unit failed,",
            "Fix the limit below the lowest stress with a failure, or choose a curve whose limit "
            "has scatter.",
        )
