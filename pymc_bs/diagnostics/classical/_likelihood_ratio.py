"""Likelihood-ratio tests of nested models."""

import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd
import scipy

from pymc_bs._checks import outside_level
from pymc_bs._text import suggest
from pymc_bs.errors import BoundaryWarning, FitError, ModelError, template_of
from pymc_bs.inference import Fit, Maximum, find_maximum, maximum_of
from pymc_bs.model import Regression


def likelihood_ratio_test(smaller: Fit, larger: Fit) -> pd.Series:
    """Test a model against a larger one that contains it.

    The smaller model may have fewer terms, hold more parameters, or be of a family that is a
    special case: ``bs`` of ``bs-power``, ``bs-power-exponential`` or ``bs-t``; ``bs-cauchy`` of
    ``bs-t``; ``loglogistic`` of ``burr``; and either of those of ``wll``.

    Parameters
    ----------
    smaller, larger : MLFit
        Fits of the same lives.

    Returns
    -------
    pandas.Series
        The ``statistic``, its degrees of freedom ``df`` and the chi-squared ``p_value``. The law
        ``bs`` lies on the boundary of ``bs-t``, so that test uses Self and Liang's equal mixture of
        ``df - 1`` and ``df`` degrees of freedom.

    Raises
    ------
    FitError
        If the lives differ or the models are not nested. Compare such models by AIC.
    """
    task = "A likelihood-ratio test"
    small, large = maximum_of(smaller, task), maximum_of(larger, task, sound=False)
    if not small.model.lifetimes.equals(large.model.lifetimes):
        raise FitError("The two fits are not of the same lives. Fit both to the same rows.")
    on_boundary = _check_nested(small, large)
    # The mixture allows for a larger fit that stays on the boundary.
    expected = on_boundary and large.loglik < small.loglik + 1e-5
    for problem in large.problems:
        if not (expected and isinstance(problem, BoundaryWarning)):
            _doubt("The larger model", problem)
    return _test(small, large, on_boundary)


def homogeneity_test(
    fit: Fit, on: str | None = None, parameters: str | Sequence[str] | None = None
) -> pd.DataFrame:
    """Test that the shapes are the same in every row, by likelihood ratio, after Xie and Wei.

    Parameters
    ----------
    fit : MLFit
        The fit in which they are constant.
    on : str, optional
        The right side of a formula for the log of a shape under the alternative. The default is
        that of the main formula, with a curve's log stress. A weight ``x ** w`` is ``"log(x)"``.
    parameters : str or list of str, optional
        The shapes to test. The default is each that is estimated and has no formula.

    Returns
    -------
    pandas.DataFrame
        ``statistic, df, p_value`` for each shape, and for all together if there are several.
    """
    null = maximum_of(fit, "A homogeneity test")
    model = null.model
    constant = [p.parameter for p in model.predictors[1:] if p.held is None and not p.varies]
    usual = [name for name in constant if name in model.family.law.shapes]
    names = [parameters] if isinstance(parameters, str) else list(parameters or usual)
    # With nothing to test, the message names no shape.
    unknown = [name for name in names or [""] if name not in constant]
    if unknown:
        hint = suggest(unknown[0], constant, "constant shapes that this fit estimates")
        raise ModelError(f"Cannot test the homogeneity of {unknown[0] or 'a shape'!r}. {hint}")
    right_side = on or model.right_sides[model.main.parameter]
    if on is None and model.stress is not None:
        right_side += f" + log(`{model.stress.name}`)"
    alternatives = [[name] for name in names]
    if len(names) > 1:
        alternatives.append(names)
    rows = {}
    for chosen in alternatives:
        wider = model.changed(
            formulas=model.formulas | dict.fromkeys(chosen, right_side), priors={}, known=()
        )
        if len(wider.parameter_names) <= len(model.parameter_names):
            raise ModelError("Say what the shapes may depend on, such as on='log(stress)'.")
        large = find_maximum(wider, extra=_embedded(null, wider))
        label = ", ".join(chosen)
        _check_nested(null, large)
        for problem in large.problems:
            _doubt(f"The model with a formula for {label}", problem)
        rows[label] = _test(null, large, on_boundary=False)
    return pd.DataFrame(rows).T.astype({"df": int})


def _doubt(subject: str, problem: Warning) -> None:
    message = f"{subject} has a problem, so the p-value is rough at best. {template_of(problem)}"
    warnings.warn(message, type(problem), stacklevel=outside_level())


def _test(small: Maximum, large: Maximum, on_boundary: bool) -> pd.Series:
    statistic = 2 * (large.loglik - small.loglik)
    df = len(large.theta) - len(small.theta)
    if statistic < -1e-4:
        raise FitError(
            "The larger model has the lower likelihood, so its fit missed the highest maximum. "
            "Fit it again with more starts=."
        )
    statistic = 0.0 if statistic < 1e-7 else statistic
    p_value = scipy.stats.chi2.sf(statistic, df)
    if on_boundary:
        with_one_fewer = scipy.stats.chi2.sf(statistic, df - 1) if df > 1 else float(statistic == 0)
        p_value = (p_value + with_one_fewer) / 2
    return pd.Series({"statistic": statistic, "df": df, "p_value": p_value})


def _embedded(fit: Maximum, wider: Regression) -> np.ndarray:
    """Give a fit's estimate in the coordinates of a model of the same family with more terms."""
    pairs = zip(fit.objective.law(fit.theta[None]).arguments, wider.predictors, strict=False)
    return np.hstack([p.basis.project(log - p.offset) for log, p in pairs if p.held is None])


def _loads(model: Regression) -> object:
    """Give what two models must share for their curves to be of one stress."""
    stress = model.stress
    return stress if stress is None or stress.rule is not None else stress.name


def _check_nested(small: Maximum, large: Maximum) -> bool:
    """Refuse models that are not nested, and tell whether the smaller lies on a boundary."""
    families = small.model.family.name, large.model.family.name
    special = {} if families[0] == families[1] else large.model.family.contains.get(families[0])
    remedy = "Give the smaller model first; compare models that are not nested by their AIC."
    if special is None:
        raise FitError(
            f"Family {families[0]!r} is not a regular special case of {families[1]!r}. {remedy}"
        )
    same_stress = _loads(small.model) == _loads(large.model)
    if small.model.curve != large.model.curve or not same_stress:
        raise FitError(f"The two models do not have the same curve. {remedy}")
    if len(small.model.predictors) + len(special) != len(large.model.predictors):
        raise FitError(f"The two models do not have the same kind of life. {remedy}")
    if len(small.theta) >= len(large.theta):
        raise FitError(f"The second model does not have more parameters than the first. {remedy}")
    weights = small.model.lifetimes.weights
    inner_predictors = iter(small.model.predictors)
    on_boundary = False
    for outer in large.model.predictors:
        inner = None if outer.parameter in special else next(inner_predictors)
        held = special[outer.parameter] if inner is None else inner.held
        if outer.held is not None:
            nested = held == outer.held
        elif held in outer.link.bounds:
            nested = not outer.varies
            on_boundary = True
        else:
            value = outer.link.inverse(np, 0.0) if held is None else held
            needed = (outer.link.forward(np, value) - outer.offset)[:, None]
            if inner is not None and held is None:
                needed = np.column_stack([inner.basis.columns, inner.offset - outer.offset])
            rest = needed - outer.basis.columns @ outer.basis.project(needed.T).T
            tolerance = 1e-12 * weights.sum() * (1 + (needed**2).mean())
            nested = bool((weights @ rest**2).sum() < tolerance)
        if not nested:
            raise FitError(
                f"The models are not nested in a way that this test covers: see how each treats "
                f"{outer.parameter}. {remedy}"
            )
    return on_boundary
