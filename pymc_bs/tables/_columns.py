"""Interpret one DataFrame column as lives or as events."""

import re
import warnings
from decimal import Decimal
from numbers import Real

import numpy as np
import pandas as pd

from pymc_bs.errors import DataError, DataWarning
from pymc_bs.tables._words import FAILURE, INITIALS, MISSING, NO, RUN_OUT, YES, fold, unaccented

_LIFE = re.compile(
    r"(>=?|≥)?\s*([+-]?(?:(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?|inf|infinity))", re.ASCII
)
_CODING = (
    "1 means failure and 0 a run-out; true/false, yes/no, failure/run-out, "
    "failed/censored/suspended and F/S are read too."
)
_SURVIVAL = r"(?:(?<!un)(?<!not)cens(?!us)|runout|ranout|susp|surviv|unbroken|durchla|no[nt]?fail)"
_FAILING = r"(?<!no)(?<!no[nt])fail"
_ROWS_SHOWN = 3


def name_rows(index: pd.Index, mask: np.ndarray) -> str:
    """Name the rows that `mask` marks, counting from 1: "row 3", "rows 3, 7, 9 and 12 more"."""
    positions = np.flatnonzero(mask)
    if not positions.size:
        return "no rows"
    shown = positions[:_ROWS_SHOWN]
    names = [str(position + 1) for position in shown]
    if not index.equals(pd.RangeIndex(len(index))):
        labels = index[shown].tolist()
        names = [f"{n} (index {_show(label)})" for n, label in zip(names, labels, strict=True)]
    if positions.size == 1:
        return f"row {names[0]}"
    if positions.size > shown.size:
        names.append(f"{positions.size - shown.size} more")
    return f"rows {', '.join(names[:-1])} and {names[-1]}"


def parse_lives(column: pd.Series, name: str) -> tuple[np.ndarray, np.ndarray]:
    """Return the values (NaN where missing) and which of them were typed like ``>1e7``."""
    beyond = np.zeros(len(column), dtype=bool)
    if column.dtype.kind in "iuf":
        return column.to_numpy(dtype=float, na_value=np.nan, copy=True), beyond
    values = np.full(len(column), np.nan)
    bad = np.zeros(len(column), dtype=bool)
    cells = column.tolist()
    for row in np.flatnonzero(column.notna()):
        cell = cells[row]
        if isinstance(cell, str):
            text = cell.strip().lower()
            if match := _LIFE.fullmatch(text):
                values[row], beyond[row] = float(match[2]), bool(match[1])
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
            f"found {_show(cell)}. {_remedy(cell)}"
        )
    return values, beyond


def parse_events(column: pd.Series, name: str) -> np.ndarray:
    """Return True for each failure and False for each run-out."""
    cells = column.tolist()
    gaps = column.isna().to_numpy()
    words = ["" if gap else _word(cell) for cell, gap in zip(cells, gaps, strict=True)]
    seen = set(words)

    def refuse(offending: set[str], problem: str) -> DataError:
        mask = np.array([word in offending for word in words])
        found = problem.format(_show(cells[mask.argmax()]))
        where = name_rows(column.index, mask)
        return DataError(f"Event column {name!r}, {where}: {found}. {_CODING}")

    if "" in seen:
        raise refuse({""}, "the value is missing")
    if unknown := seen - YES - NO - FAILURE - RUN_OUT - INITIALS:
        hint = " (recode 1/2 data first: either may be the failure)" if seen <= {"1", "2"} else ""
        raise refuse(unknown, "{} is neither a failure nor a run-out" + hint)
    f_is_false = "f" in seen and bool(seen & {"t", "true", "false"})
    if unclear := _unclear_initials(seen, f_is_false):
        others = ", ".join(repr(word) for word in sorted(seen - {min(unclear)}))
        raise refuse(unclear, "{} is ambiguous" + (f" beside {others}" if others else " alone"))

    if seen == {"f"}:
        _warn(
            f"Event column {name!r} holds only F, read as 'failed' and not as 'false'. "
            "Write 1 for a failure and 0 for a run-out to leave no doubt."
        )
    elif seen & (YES | NO) and names_run_outs(str(name)):
        _warn(
            f"The name of event column {name!r} suggests that it marks run-outs, but 1, true and "
            "yes are read as failures. If it marks run-outs, the fit is wrong: invert the column. "
            "If it marks failures, rename it, for example to 'failed'."
        )
    failures = YES | FAILURE | (set() if f_is_false else {"f"})
    return np.array([word in failures for word in words], dtype=bool)


def _word(cell: object) -> str:
    if isinstance(cell, Real | Decimal | np.bool_) and cell in (0, 1):
        return "1" if cell else "0"
    return "2" if isinstance(cell, Real) and cell == 2 else fold(str(cell))


def _unclear_initials(seen: set[str], f_is_false: bool) -> set[str]:
    initials = seen & INITIALS
    if f_is_false:
        return initials if seen - YES - NO - {"f"} else set()
    if seen & (YES | NO):  # S beside N is Spanish for yes
        return initials
    if not seen & (FAILURE | {"f"}):  # C may be "cracked" and R "ruptured"
        return initials - {"s"}
    return set()


def names_run_outs(name: str) -> bool:
    text = re.sub(r"[\s_-]", "", unaccented(name))
    if re.search(rf"1[=:]{_SURVIVAL}|0[=:]fail|{_SURVIVAL}[a-z]*=1|{_FAILING}[a-z]*=0", text):
        return True
    return bool(re.search(_SURVIVAL, text)) and not re.search(_FAILING, text)


def _remedy(cell: object) -> str:
    if isinstance(cell, bool | np.bool_):
        return "True and false belong in the event column."
    if not isinstance(cell, str):
        return "Convert dates and durations to a number of cycles, hours or days."
    if cell.lstrip().startswith(("<", "≤")):
        return "For a failure before a known life, give 0 as the life and that life in `upper`."
    return "Write plain numbers with a decimal point and no unit, and a run-out like >1e7."


def _show(cell: object) -> str:
    return repr(cell[:60]) if isinstance(cell, str) else str(cell)


def _warn(message: str) -> None:
    warnings.warn(message, DataWarning, stacklevel=3)
