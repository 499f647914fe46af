"""A DataFrame as numeric arrays and JSON, which any netCDF library can hold."""

from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from pymc_bs.model import label
from pymc_bs.tables import kept_origin


def _plain(cell: Any) -> Any:
    if isinstance(cell, np.floating):
        # Widened, a single-precision label would print with other digits.
        return float(label(cell))
    cell = cell.item() if isinstance(cell, np.number | np.bool_) else cell
    return cell if cell is None or isinstance(cell, bool | int | float | str) else str(cell)


def _encode(values: pd.Series) -> tuple[dict[str, Any], np.ndarray]:
    about: dict[str, Any] = {"name": _plain(values.name), "dtype": str(values.dtype)}
    if isinstance(values.dtype, pd.ArrowDtype) and hasattr(
        values.dtype.pyarrow_dtype, "index_type"
    ):
        # The name of an Arrow dictionary cannot be read back, but that of its values can.
        plain = values.array.__arrow_array__().cast(values.dtype.pyarrow_dtype.value_type)
        return _encode(pd.Series(pd.arrays.ArrowExtensionArray(plain), name=values.name))
    if isinstance(values.dtype, np.dtype) and values.dtype.kind in "biufmM":
        array = values.to_numpy()
        return about, array.view(np.int64) if array.dtype.kind in "mM" else array
    if isinstance(values.dtype, pd.CategoricalDtype):
        codes = values.cat.codes.to_numpy()
        cells = values.cat.categories
        about["ordered"] = bool(values.cat.ordered)
        if cells.dtype.kind == "f":
            about["float_dtype"] = str(cells.to_numpy().dtype)
    else:
        if pd.api.types.infer_dtype(values.dropna().astype(object)) == "decimal":
            about["decimal"] = True
        codes, cells = pd.factorize(
            values.map(_plain, na_action="ignore") if values.dtype == object else values
        )
    return about | {"cells": [_plain(cell) for cell in cells.tolist()]}, codes.astype(np.int64)


def _decode(about: dict[str, Any], array: np.ndarray) -> pd.Series:
    if "cells" not in about:
        dtype = np.dtype(about["dtype"])
        return pd.Series(array.view(dtype) if dtype.kind in "mM" else array.astype(dtype))
    cells = about["cells"]
    if "ordered" in about:
        if "float_dtype" in about:
            cells = np.array(cells, about["float_dtype"])
        return pd.Series(pd.Categorical.from_codes(array, cells, about["ordered"]))
    if about.get("decimal"):
        cells = [Decimal(cell) for cell in cells]
    # A code of -1 is a missing cell.
    values = pd.Series(np.array([*cells, None], dtype=object)[array], dtype=object)
    try:
        return values.astype(about["dtype"])
    except (TypeError, ValueError, ImportError, NotImplementedError, AttributeError):
        # pandas cannot read back the name of every Arrow type.
        return values


def encode_table(table: pd.DataFrame) -> tuple[dict[str, Any], xr.Dataset]:
    """Give the description of the index and the columns, and their values."""
    index = [
        table.index.get_level_values(level).to_series() for level in range(table.index.nlevels)
    ]
    encoded = [_encode(values) for values in (*index, *(values for _, values in table.items()))]
    dataset = xr.Dataset({f"field_{i}": ("row", array) for i, (_, array) in enumerate(encoded)})
    return {
        "index_levels": len(index),
        "fields": [about for about, _ in encoded],
        "attrs": kept_origin(table),
    }, dataset


def decode_table(description: dict[str, Any], dataset: xr.Dataset) -> pd.DataFrame:
    """Undo ``encode_table``."""
    fields = [
        _decode(about, dataset[f"field_{i}"].to_numpy()).rename(about["name"])
        for i, about in enumerate(description["fields"])
    ]
    levels = description["index_levels"]
    table = pd.concat(fields[levels:], axis=1).set_axis([f.name for f in fields[levels:]], axis=1)
    table.index = pd.MultiIndex.from_arrays(fields[:levels]) if levels > 1 else pd.Index(fields[0])
    table.attrs = description.get("attrs", {})
    return table
