"""Interpret one DataFrame column as lives."""

import re
from decimal import Decimal
from numbers import Real

import numpy as np
import pandas as pd

from pymc_bs.errors import DataError
from pymc_bs.tables._words import MISSING, SHEET_ERROR, UNSAVED, says_run_out
from pymc_bs.tables.columns._naming import name_rows, shown

_LIFE = re.compile(
    r"([<>]=?|[≥≤])?\s*([+-]?(?:(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?|inf|infinity))", re.ASCII
)


def parse_lives(column: pd.Series, name: str) -> tuple[np.ndarray, np.ndarray]:
    """Return the values (NaN where missing) and which of them were typed like ``>1e7``."""
    values, beyond, before = parse_marked_lives(column, name)
    if before.any():
        raise DataError(
            f"Column {name!r} cannot hold a '<', but does in {name_rows(column.index, before)}. "
            "Type a failure before an inspection, like <200, in the column of lives."
        )
    return values, beyond


def parse_marked_lives(column: pd.Series, name: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the same, and which were typed like ``<200``."""
    beyond, before = np.zeros((2, len(column)), dtype=bool)
    if column.dtype.kind in "iuf":
        return column.to_numpy(dtype=float, na_value=np.nan, copy=True), beyond, before
    values = np.full(len(column), np.nan)
    bad = np.zeros(len(column), dtype=bool)
    cells = column.tolist()
    for row in np.flatnonzero(column.notna()):
        cell = cells[row]
        if isinstance(cell, str):
            text = cell.strip().lower()
            if match := _LIFE.fullmatch(text):
                values[row] = float(match[2])
                beyond[row] = text.startswith((">", "≥"))
                before[row] = text.startswith(("<", "≤"))
            else:
                bad[row] = text not in MISSING
        elif isinstance(cell, Real | Decimal) and not isinstance(cell, bool | np.timedelta64):
            values[row] = float(cell)
        else:
            bad[row] = True
    if bad.any():
        cell = cells[bad.argmax()]
        raise DataError(
            f"Column {name!r} must hold numbers, but does not in {name_rows(column.index, bad)}: "
            f"found {shown(cell)}. {_remedy(cell)}"
        )
    return values, beyond, before


def _remedy(cell: object) -> str:
    if isinstance(cell, str) and SHEET_ERROR.fullmatch(cell):
        return UNSAVED
    if isinstance(cell, bool | np.bool_):
        return "True and false belong in the event column."
    if not isinstance(cell, str):
        return "Convert dates and durations to a number of cycles, hours or days."
    if says_run_out(cell):
        return "Type a run-out as the life at which it was stopped, like >1e7."
    if cell.lstrip().startswith(("<", "≤")):
        return "Type a failure before an inspection with a plain number, like <200."
    return "Write plain numbers with a decimal point and no unit, and a run-out like >1e7."
