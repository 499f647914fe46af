"""Gross outliers, such as a dropped digit, and what they do to the design life."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import ndtri, stdtr

from pymc_bs._text import listed, spell
from pymc_bs.diagnostics._levels import with_fixed_groups
from pymc_bs.errors import DataError, DataWarning
from pymc_bs.inference import Average, Estimate, Maximum, find_maximum, integrable
from pymc_bs.model import (
    Kind,
    LifeModel,
    Regression,
    Stray,
    column,
    condition_for,
    find_strays,
    label,
    numbers,
    rows_named,
)

_NAME = "outlier"
# A stray is an outlier if the model's own law, fitted without it, puts any unit so far this rarely.
_CHANCE = 0.1
_SHARE = 0.1


def gross_outliers(model: LifeModel) -> tuple[list[Stray], Maximum | None]:
    """Give the strays that the family and curve do not explain, and the maximum without them.

    Data with no stray, as most are, cost a few regressions and no fit.
    """
    if not isinstance(model, Regression) or model.extended or model.roles.overrules(_NAME):
        return [], None
    strays = find_strays(model)
    while strays:
        without = maximum_without(model, [stray.place for stray in strays])
        if without is None:
            return strays, None
        confirmed = [stray for stray in strays if _is_unexplained(stray, without, model)]
        if len(confirmed) == len(strays):
            return strays, without
        strays = confirmed
    return [], None


def model_for_outliers(fit: Estimate) -> LifeModel:
    """Give a fit's model, or of an average the heaviest member in its first member's family.

    An outlier would hand the lead to whichever family has the longest tail, and hide there. A
    curve whose likelihood is irregular is passed over, since its refits are slow and unsteady.
    """
    if not isinstance(fit, Average):
        return fit.model
    models = fit.model.members
    same = [one.family is models[0].family and not one.life.irregular for one in models]
    return models[int(np.argmax(np.where(same, fit.weighting.log_weights, -np.inf)))]


def outlier_warnings(fit: Estimate) -> list[Warning]:
    """Name any gross outliers in one warning, with their effect and the remedies."""
    model = model_for_outliers(fit)
    strays, without = gross_outliers(model)
    if not strays:
        return []
    assert isinstance(model, Regression)
    places = [stray.place for stray in strays]
    them = "it" if len(strays) == 1 else "them"
    sentences = [_described(model, stray) for stray in strays]
    # Where the fit gives no design life, this must not give one.
    if without is not None and fit.refusal() is None:
        sentences += _effect(maximum_without(model, []), without, them)
    sentences.append(f"Check the test record for a slipped digit, and correct {them}.")
    if condition := condition_for(model, places):
        sentences.append(f"To leave {them} out, pass {spell('where', f'not ({condition})')}.")
        early = all(stray.factor < 1 and stray.stress is None for stray in strays)
        if early and (model.lifetimes.kind[places] == Kind.EXACT).all():
            sentences.append(
                f"If the test ended for another reason, pass {spell('suspend', condition)}."
            )
    sentences.append(f"If the record is right, keep {them} and pass {spell('overrule', _NAME)}.")
    return [DataWarning(" ".join(sentences))]


def maximum_without(
    model: Regression, rows: Sequence[int], units: float = np.inf
) -> Maximum | None:
    """Refit by maximum likelihood without so many units of some rows, if that has an estimate."""
    weights = model.lifetimes.weights.copy()
    weights[list(rows)] = np.maximum(weights[list(rows)] - units, 0.0)
    try:
        if model.terms and not integrable(model):
            model = with_fixed_groups(model)
        maximum = find_maximum(model.with_lifetimes(replace(model.lifetimes, weights=weights)))
    except DataError:
        return None
    return None if maximum.absent else maximum


def _is_unexplained(stray: Stray, without: Maximum, model: Regression) -> bool:
    """Say whether a life is far out in the model's own tail, which may be long or widen."""
    if stray.stress is not None:
        return True  # No curve can be trusted so far from its tests.
    life = model.lifetimes[[stray.place]]
    law = without.model.law(without.values, np.array([stray.place]))
    with np.errstate(all="ignore"):
        if stray.factor < 1:
            tail = np.exp(law.logcdf(np.log(life.upper)))
        else:
            tail = np.exp(law.log_survival(life.lower))
            if life.kind[0] != Kind.RIGHT:
                # That some units never fail does not explain a late failure.
                ever, never = np.exp(law.at_infinity())
                tail = (tail - never) / ever
    # The normal score is studentised, as in the outlier test.
    score = ndtri(np.clip(np.nan_to_num(tail).item(), 1e-300, 0.5))
    t = score * np.sqrt(stray.freedom / without.model.lifetimes.failed / (1 + stray.leverage))
    return bool(2 * stdtr(stray.freedom, t) * model.lifetimes.weights.sum() < _CHANCE)


def _described(model: Regression, stray: Stray) -> str:
    rows = rows_named(model, [stray.place])
    life = f"{model.lifetimes.time[stray.place]:,.10g}"
    stress = model.stress_name
    at = "" if stress is None else f" at {_condition(model, [stress], stray.place)}"
    if stray.stress is not None:
        fault = f"is far from all other tests, and would fit {stress} {stray.stress:.10g}"
    else:
        times = _figure(max(stray.factor, 1 / stray.factor), 2)
        way = "shorter" if stray.factor < 1 else "longer"
        fault = f"is {times} times {way} than the other tests suggest"
    return f"{rows[0].upper()}{rows[1:]} is a gross outlier: its life of {life}{at} {fault}."


def _effect(whole: Maximum | None, without: Maximum, them: str) -> list[str]:
    """Compare the B10 lives where the tests last longest, and where they differ most."""
    if whole is None:
        return []
    model = without.model
    size = len(model.lifetimes)
    before, after = (
        np.broadcast_to(fit.model.law(fit.values).log_life_at(np.log1p(-_SHARE))[0], size)
        for fit in (whole, without)
    )
    rows = np.flatnonzero((model.lifetimes.weights > 0) & np.isfinite(before) & np.isfinite(after))
    if not rows.size:
        return []
    change = np.abs(before[rows] - after[rows])
    shown = [after[rows].argmax()]
    if change.max() > change[shown[0]] + 0.1:
        shown.append(change.argmax())
    parts = []
    for row in rows[shown]:
        where = _condition(model, model.condition_columns, row)
        kept, left_out = (_figure(np.exp(logs[row])) for logs in (before, after))
        at = f"at {where} " if where else ""
        parts.append(f"{at}is {kept} with {them} and {left_out} without")
    return [f"Refitted by maximum likelihood, the B10 life {'; that '.join(parts)}."]


def _condition(model: Regression, names: Sequence[str], row: int) -> str:
    parts = []
    for name in names:
        cells = column(model.table, name)
        numeric = name in model.numeric_covariates
        parts.append(f"{name} {f'{numbers(cells)[row]:g}' if numeric else label(cells.iloc[row])}")
    return listed(parts)


def _figure(value: float, digits: int = 3) -> str:
    return f"{float(f'{value:.{digits}g}'):,.10g}"
