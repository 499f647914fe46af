"""Read and check the rows of ``CensoredLifetimes``."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from pytensor.compile import SharedVariable
from pytensor.graph.basic import Constant, Variable

from pymc_bs._checks import outside_level
from pymc_bs.errors import DataError, DataWarning
from pymc_bs.lives import broken_rules
from pymc_bs.tables import Doubt, Outcomes


def read_rows(given: Mapping[str, Any], positive: bool) -> dict[str, np.ndarray]:
    """Give the present values of lower, upper, entry and weights, each with one number a row."""
    _check_alignment(given)
    columns = {
        name: _events(name, column) if name == "event" else _numbers(name, column)
        for name, column in given.items()
    }
    lower = columns["lower"]
    if lower.ndim != 1 or not lower.size:
        raise DataError(
            f"lower must have one value a row and at least one row, but its shape is {lower.shape}."
        )
    for name, column in columns.items():
        if column.ndim and column.shape != lower.shape:
            raise DataError(
                f"{name} has shape {column.shape}, but lower has {lower.size} rows. "
                "Give one value a row, or a single number."
            )
    rows = {name: np.broadcast_to(column, lower.shape) for name, column in columns.items()}
    failed = rows.pop("event", None)
    if failed is not None:
        rows["upper"] = np.where(failed, lower, np.inf)
    bottom = 0.0 if positive else -np.inf
    full = {"entry": np.full(lower.shape, bottom), "weights": np.ones(lower.shape)} | rows
    for rule, bad in broken_rules(np, bottom, **full).items():
        if bad.any():
            fault, remedy = _wording(bottom)[rule]
            row = int(bad.argmax())
            others = int(bad.sum()) - 1
            values = ", ".join(f"{name} = {column[row]:.15g}" for name, column in rows.items())
            more = ""
            if others == 1:
                more = " So does one more."
            elif others > 1:
                more = f" So do {others} more."
            raise DataError(f"Row {row}, counting from 0 ({values}), {fault}.{more} {remedy}")
    return rows if failed is None else rows | {"event": failed}


def _events(name: str, column: Any) -> np.ndarray:
    """Read the outcomes as a formula model does."""
    if not isinstance(column, Variable):
        values = column
    elif column.dtype == "bool":
        values = column.eval()
    else:
        values = _numbers(name, column)
    heading = str(getattr(column, "name", None) or name)
    outcomes = Outcomes(pd.Series(np.atleast_1d(values)), heading)
    doubts: list[Doubt] = []
    try:
        failed = outcomes.as_events(doubts.append)
    except DataError as error:
        raise DataError(
            f"{str(error).partition('. ')[0]}. Give 1 for a failure and 0 for a run-out."
        ) from None
    if doubts:
        warnings.warn(
            f"event is {outcomes.name!r}, and 1, true or F is read as a failure. If it marks "
            "run-outs, invert it.",
            DataWarning,
            stacklevel=outside_level(),
        )
    return failed.astype(float).reshape(np.shape(values))


def _wording(bottom: float) -> dict[str, tuple[str, str]]:
    """Give the fault and the remedy for each rule."""
    left = f"Give lower = {bottom:g} for a unit that failed at some time before upper."
    return {
        "no lower": ("has no lower bound", left),
        "no upper": ("has no upper bound", "Give upper = inf for a run-out."),
        "no entry": ("has no entry time", f"Give {bottom:g} for a unit seen from new."),
        "infinite lower": (
            "has an infinite lower bound",
            "For a run-out, lower is the last time seen working.",
        ),
        "negative lower": ("has a negative life", left),
        "crossed": (
            "has lower above upper",
            "Swap them, or give the same time twice for an exact failure.",
        ),
        "fails at once": (f"fails by time {bottom:g}, which this law cannot", left),
        "negative entry": ("has a negative entry time", "Give 0 for a unit seen from new."),
        "enters too late": (
            "enters the study after its life",
            f"Entry is the age at which observation began, counted as the life is. {left}",
        ),
        "no count": (
            "has a weight that is not a count",
            "Give the number of units in the row: 0, 1, 2, ...",
        ),
    }


def _numbers(name: str, column: Any) -> np.ndarray:
    if isinstance(column, SharedVariable):
        column = column.get_value()
    elif isinstance(column, Constant):
        column = column.data
    elif isinstance(column, Variable):
        raise DataError(
            f"{name} is a tensor expression, which cannot be checked or recorded. "
            "Compute it with NumPy, and pass the array or a pm.Data that holds it."
        )
    if isinstance(column, np.ma.MaskedArray):
        column = np.ma.filled(column.astype(float), np.nan)
    array = np.asarray(column)
    if array.dtype.kind in "iuf":
        return array.astype(float)
    if array.dtype.kind in "mM":
        raise DataError(f"{name} holds dates or durations. Convert them to numbers, such as hours.")
    for row, cell in enumerate(array.ravel().tolist()):
        is_number = isinstance(cell, int | float | np.number) and not isinstance(cell, bool)
        if not (is_number or pd.isna(cell)):
            raise DataError(
                f"Row {row}, counting from 0, has {name} = {cell!r}, which is not a number. "
                "Convert the column first, for example with pandas.to_numeric."
            )
    return np.where(pd.isna(array), np.nan, array).astype(float)


def _check_alignment(given: Mapping[str, Any]) -> None:
    series = [(name, column) for name, column in given.items() if isinstance(column, pd.Series)]
    for name, column in series[1:]:
        first_name, first = series[0]
        if len(column) == len(first) and not column.index.equals(first.index):
            raise DataError(
                f"{first_name} and {name} have different indexes, and rows are matched by "
                "position. Align them, or pass arrays if they are in the same order already."
            )
