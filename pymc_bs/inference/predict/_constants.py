"""A curve in the engineer's terms: its constants, and what must be said of its limit."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pymc_bs._text import option
from pymc_bs.errors import FitError, NoLimitWarning
from pymc_bs.families import STRAIGHT_LINE
from pymc_bs.inference._estimate import Estimate, Quantity
from pymc_bs.inference._staircase import staircase
from pymc_bs.inference.predict._rows import GroupChoice, Rows, answer_table, prediction_rows
from pymc_bs.lives import LOG, Reference, derived_constants
from pymc_bs.model import LifeModel, Regression, Values, as_table, column, numbers

# A limit is shown if its lower 95% bound is at least this share of the lowest failing stress.
_SHOWN = 0.5


def log_constants(rows: Rows, values: Values) -> dict[str, np.ndarray]:
    """Give the logs of ND, TN and the like, each broadcastable to draws by rows."""
    with np.errstate(all="ignore"):
        return derived_constants(rows.law(values))


def tested_rows(model: LifeModel) -> Rows:
    """Give the distinct conditions that were tested, for a typical group."""
    typical = {term.factor.name: "typical" for term in model.terms}
    return prediction_rows(model, None, typical)


def common_constants(fit: Estimate) -> tuple[list[str], Quantity]:
    """Name the constants that are the same in all rows, and give their logs as a quantity."""
    rows, names = None, []
    if fit.model.curve is not None and not fit.absent:
        rows = tested_rows(fit.model)
        names = [
            name
            for name, log in log_constants(rows, fit.point).items()
            if np.ptp(log) < 1e-9 and name not in fit.model.parameter_names
        ]

    def quantity(values: Values) -> np.ndarray:
        assert rows is not None
        found, draws = log_constants(rows[:1], values), len(next(iter(values.values())))
        return np.hstack([np.broadcast_to(found[name], (draws, 1)) for name in names])

    return names, quantity


def curve_doubts(fit: Estimate) -> list[Warning]:
    """Warn of a slope or a limit that the data barely show. Worse is among the fit's problems."""
    finding = fit.slope_finding()
    if finding is None:
        return limit_doubts(fit)
    return [] if finding.grave else [finding.warning, *limit_doubts(fit)]


def limit_doubts(fit: Estimate) -> list[Warning]:
    """Warn if the curve has a limit that the data do not show."""
    model = fit.model
    if model is not model.leading:
        return []  # An average says how probable a limit is instead.
    limit = model.life.limit
    if model.stress is None or limit is None or limit in model.fixed or fit.absent:
        return []
    rows = tested_rows(model)
    estimate, bound, _ = fit.summarise(
        lambda values: rows.law(values).argument(limit), (0.05, 1.0), fit.intervals[0]
    )
    least = np.fmin(estimate, bound).min()
    lowest = _lowest_failure(model, model.stress.name)
    if least > lowest + np.log(_SHOWN):
        return []
    line = option("curve", f'curve="{STRAIGHT_LINE.name}"', f"--curve {STRAIGHT_LINE.name}")
    return [
        NoLimitWarning(
            f"The data do not show a fatigue limit: it could be as low as {np.exp(least):.3g}, "
            f"where the lowest failure was at {np.exp(lowest):.3g}. Do not design "
            f"to it. Test at lower stresses, or use {line}."
        )
    ]


def _lowest_failure(model: LifeModel, stress: str) -> float:
    """Give the log of the lowest stress with a failure, in the terms of the curve."""
    if isinstance(model, Regression):
        return Reference.among(model.reference).lowest
    stresses = numbers(column(model.table, stress))
    failed = model.lifetimes.is_failure
    return float(np.log((stresses[failed] if failed.any() else stresses).min()))


def remark_on_limit(model: LifeModel) -> list[str]:
    """Say how far a limit is known, if the model has one."""
    if model.life.proper:
        return []
    return [
        f"A fitted limit is established only as far as the longest test, {model.longest:,.10g} "
        f"{model.response}. An infinite life means that the curve expects no failure, not that "
        "none was seen later."
    ]


def remarks_on(fit: Estimate) -> list[str]:
    """Give what a reader of a curve's limit must know."""
    model = fit.model
    remarks = remark_on_limit(model) if model is model.leading else []
    if model.stress is not None and (found := staircase(model, model.stress.name)) is not None:
        sd = (
            f"sd {found['sd']:.4g}"
            if np.isfinite(found["sd"])
            else "no valid sd, as the levels vary too little"
        )
        remarks.append(
            "For this staircase test Dixon and Mood's method gives a mean limit of "
            f"{found['mean']:.4g}, and {sd}."
        )
    return remarks


def constants_table(
    fit: Estimate, new_data: Any, tails: tuple[float, float], group: GroupChoice, interval: str
) -> pd.DataFrame:
    """Tabulate a curve's own parameters and its constants for each condition."""
    model = fit.model
    if model.stress is None:
        raise FitError("The model has no S-N curve. Build it with stress= and curve=.")
    loads = model.tested_load(model.stress.name, np.argmin)
    if any(map(model.dependents, loads)):
        loads = {}  # A formula makes some constant depend on the stress.
    if new_data is None:
        table = prediction_rows(model, None, group).table.assign(**loads).drop_duplicates()
    else:
        table = as_table(new_data, "new_data").assign(**loads)
    rows = prediction_rows(model, table, group)
    if "population" in rows.choices.values():
        raise FitError("All groups together have no one curve. Ask for group='typical' or 'new'.")
    links = {parameter.name: parameter.link for parameter in model.life.curve_parameters}
    links |= dict.fromkeys(log_constants(rows[:1], fit.point), LOG)

    def quantity(values: Values) -> np.ndarray:
        law = rows.law(values)
        parts = [law.argument(parameter.name) for parameter in model.life.curve_parameters]
        parts += log_constants(rows, values).values()
        shape = len(next(iter(values.values()))), len(rows)
        return np.stack([np.broadcast_to(part, shape) for part in parts], -1).reshape(shape[0], -1)

    found = fit.summarise(quantity, tails, interval).reshape(3, len(rows), -1)
    for place, link in enumerate(links.values()):
        found[..., place] = link.inverse(np, found[..., place])
    shown = replace(rows, table=rows.table.drop(columns=list(loads)))
    return answer_table(
        shown,
        {"constant": np.array(list(links))},
        dict(zip(("estimate", "lower", "upper"), found, strict=True)),
    )
