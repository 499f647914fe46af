"""Take checked columns from a user's table."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pymc_bs._text import backticked, suggest
from pymc_bs.errors import DataError
from pymc_bs.tables import SHEET, name_rows, unaccented

_IDENTIFIER = re.compile(
    r"^(?:#|no|nr|n°|num|number|test|name|label)\.?$|(?<![a-z])id(?![a-z])|\b(?:test|run)\W*(?:no|nr|number)"
    r"|specimen|sample|coupon|serial|probe|eprouvette|provino"
)
# A number as Python prints one, so not a code such as 007.
_DECIMAL = re.compile(r"-?(?:0|[1-9][0-9]*)(?:\.[0-9]+)?(?:e[-+][0-9]+)?")
DOUBLE = 8


def as_table(data: Any, argument: str) -> pd.DataFrame:
    """Copy a DataFrame, or make one from a mapping of columns or single values."""
    if type(data).__module__.startswith("polars.") and hasattr(data, "get_columns"):
        data = pd.DataFrame({series.name: _from_polars(series) for series in data.get_columns()})
    if isinstance(data, pd.Series):
        data = data.to_dict()
    if isinstance(data, Mapping):
        data = dict(data)
        # A matrix, such as the covariates of a user's PyMC model, is split into its columns.
        for name in [name for name, value in data.items() if np.ndim(value) == 2]:
            matrix = np.asarray(data.pop(name))
            data |= {f"{name}[{place}]": cells for place, cells in enumerate(matrix.T)}
        single = all(np.ndim(value) == 0 for value in data.values())
        try:
            data = pd.DataFrame([data]) if single else pd.DataFrame(dict(data))
        except ValueError as error:
            raise DataError(f"The columns of {argument} do not make a table: {error}.") from None
    if not isinstance(data, pd.DataFrame):
        raise DataError(
            f"{argument} must be a DataFrame or a dict of columns, not {type(data).__name__}. "
            "To read a file, use bs.read_table(path)."
        )
    if len(data) == 0:
        raise DataError(f"There are no rows in {argument}. Check any filter that was applied.")
    return data.copy()


def _from_polars(values: Any) -> Any:
    """Convert a column without pyarrow, which polars would ask for. An Enum keeps its order."""
    if type(values.dtype).__name__ == "Enum":
        return pd.Categorical(values.to_list(), list(values.dtype.categories))
    return values.to_numpy()


def column(table: pd.DataFrame, name: str, *, in_formula: bool = True) -> pd.Series:
    """Give the one column of this name, however its accents are encoded."""
    if not isinstance(name, str):
        raise DataError(f"Expected the name of a column, not a {type(name).__name__}.")
    wanted = unicodedata.normalize("NFC", name)
    places = [
        place
        for place, label in enumerate(table.columns)
        if unicodedata.normalize("NFC", str(label)) == wanted
    ]
    if not places:
        quote = in_formula and any(not str(label).isidentifier() for label in table.columns)
        raise DataError(
            f"There is no column {name!r}. {suggest(name, table.columns, 'columns')}"
            + (" In a formula, put `backticks` round names with spaces or signs." if quote else "")
        )
    if len(places) > 1:
        raise DataError(f"There are {len(places)} columns called {name!r}. Rename all but one.")
    if table.columns[places[0]] == name:
        return table[name]
    return table.iloc[:, places[0]].rename(name)


def refuse(values: pd.Series, bad: np.ndarray, problem: str, remedy: str) -> None:
    """Raise if any row is bad, naming the column, the rows, the first value and the remedy."""
    if not bad.any():
        return
    first = values[bad].iloc[0]
    shown = "" if pd.isna(first) else f" ({first!r})" if isinstance(first, str) else f" ({first})"
    raise DataError(
        f"Column {values.name!r} {problem} in {name_rows(values.index, bad)}{shown}. {remedy}"
    )


def complete(values: pd.Series) -> pd.Series:
    """Give the column back if no cell of it is empty."""
    refuse(values, blank(values), "is missing", "Fill in the value or remove the row.")
    return values


def numbers(values: pd.Series) -> np.ndarray:
    """Give the column as finite floats."""
    if values.dtype.kind in "mMc":
        raise DataError(f"Column {values.name!r} holds {values.dtype}. Convert it to real numbers.")
    if not pd.api.types.is_numeric_dtype(values):
        values = values.astype(object)
    result = pd.to_numeric(complete(values), errors="coerce").to_numpy(float, na_value=np.nan)
    refuse(values, ~np.isfinite(result), "is not a finite number", "Correct the value.")
    return result


def label(level: Any) -> str:
    """Name a level so that 4, 4.0 and '4' are the same one."""
    if isinstance(level, float | np.floating) and float(level).is_integer():
        return str(int(level))
    return str(level)


def levels_of(values: pd.Series) -> list[Any]:
    """Give the levels that occur: in a categorical's own order, otherwise sorted."""
    if isinstance(values.dtype, pd.CategoricalDtype):
        found = _plain_cells(values.cat.remove_unused_categories().cat.categories)
    else:
        found = sorted(
            _plain_cells(values.drop_duplicates()),
            key=lambda v: (0, v, "") if isinstance(v, int | float) else (1, 0, str(v)),
        )
    return list({label(level): level for level in found}.values())


def labels_of(values: pd.Series) -> np.ndarray:
    """Give the name of each row's level."""
    codes, found = pd.factorize(complete(values))
    return np.array([label(level) for level in _plain_cells(found)], dtype=object)[codes]


def _plain_cells(cells: pd.Series | pd.Index) -> list[Any]:
    """List cells with numbers as Python's, so that they print and sort alike in any container."""
    return [_plain_number(cell) for cell in cells.tolist()]


def _plain_number(cell: Any) -> Any:
    """Turn a NumPy number into the Python one of the same name. Give any other cell back."""
    if isinstance(cell, np.floating) and not float(cell).is_integer():
        return float(str(cell))
    if isinstance(cell, np.timedelta64):
        return cell
    return cell.item() if isinstance(cell, np.number | np.bool_) else cell


def float_bytes(values: pd.Series) -> int:
    """Give the size of the floats that a column holds, or that of a double if it holds none."""
    dtype = values.dtype
    if isinstance(dtype, pd.CategoricalDtype):
        dtype = dtype.categories.dtype
    if isinstance(dtype, pd.ArrowDtype) and hasattr(dtype.pyarrow_dtype, "index_type"):
        dtype = pd.ArrowDtype(dtype.pyarrow_dtype.value_type)
    return min(getattr(dtype, "itemsize", DOUBLE), DOUBLE) if dtype.kind == "f" else DOUBLE


def places_among(values: pd.Series, names: Sequence[str], fitted_bytes: int) -> np.ndarray:
    """Give the place of each row's level among the fitted ``names``, or -1 if it is not there.

    A cell that no name spells may still be one level's value in another type: 0.1 for the same
    number in single precision, or a date for its midnight. ``fitted_bytes`` is the `float_bytes`
    of the fitted column.
    """
    codes, found = pd.factorize(complete(values))
    cells = _plain_cells(found)
    places = pd.Index(names).get_indexer([label(cell) for cell in cells])
    if (places >= 0).all():
        return places[codes]
    size = min(fitted_bytes, float_bytes(values))
    by_value: dict[str | float, list[int]] = {}
    for place, name in enumerate(names):
        by_value.setdefault(_value_of(name, size), []).append(place)
    for unknown in np.flatnonzero(places < 0):
        value = _value_of(label(cells[unknown]), size)
        # As text, the lots '1.1' and '1.10' differ.
        if isinstance(cells[unknown], str) and isinstance(value, float) and size == DOUBLE:
            continue
        if len(candidates := by_value.get(value, [])) == 1:
            places[unknown] = candidates[0]
    return places[codes]


def _value_of(name: str, size: int) -> str | float:
    """Read a level's name as a float of ``size`` bytes, or else as text with no midnight."""
    if not _DECIMAL.fullmatch(name):
        return name.removesuffix(" 00:00:00")
    with np.errstate(over="ignore"):
        number = float(np.dtype(f"f{size}").type(name))
    # Rounding must not make one of two long serial numbers.
    exact = np.isfinite(number) and (size < DOUBLE or abs(number) < 2**53)
    return number if exact else name


def blank(values: pd.Series) -> np.ndarray:
    """Mark the cells that are empty."""
    missing = values.isna().to_numpy()
    if pd.api.types.is_numeric_dtype(values):
        return missing.copy()
    return missing | (values.astype(str).str.strip() == "").to_numpy()


def is_identifier(values: pd.Series, table: pd.DataFrame) -> bool:
    """Say whether a column names the specimens: by distinct labels, or by a running number."""
    filled = ~blank(values)
    cells = values[filled]
    # Each stacked sheet may number its own.
    within = table[SHEET][filled] if [*table.columns].count(SHEET) == 1 else np.zeros(len(cells))
    if (
        len(cells) < max(3, 0.9 * len(values))
        or pd.MultiIndex.from_arrays([within, cells.astype(str)]).has_duplicates
    ):
        return False
    named = bool(_IDENTIFIER.search(unaccented(str(values.name))))
    if values.dtype.kind in "iuf":
        found = cells.to_numpy(float)
        return bool((found == found.round()).all() and (named or np.ptp(found) < 1.25 * len(found)))
    first = (
        values.name == table.columns[0]
        and not str(cells.iloc[0]).lstrip(">").replace(".", "").isdigit()
    )
    return values.dtype.kind not in "mMb" and (named or first)


def category_term(name: str, values: pd.Series) -> str:
    """Write the term that enters a column as levels."""
    return f"C({backticked(name)})" if values.dtype.kind in "iuf" else backticked(name)
