"""Split the fitted rows by some columns."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from pymc_bs.model.data._columns import column, complete, label, labels_of, levels_of

By: TypeAlias = str | Sequence[str] | None


def by_columns(by: By) -> list[str]:
    """Give the names as a list."""
    if by is None:
        return []
    return [by] if isinstance(by, str) else list(dict.fromkeys(by))


def subsets(table: pd.DataFrame, weights: np.ndarray, by: By) -> dict[tuple[Any, ...], np.ndarray]:
    """Give the rows that hold units, for each combination of levels in sorted order."""
    rows = np.flatnonzero(weights > 0)
    parts = [complete(column(table, name)) for name in by_columns(by)]
    if not parts:
        return {(): rows}
    levels = [levels_of(part) for part in parts]
    codes = np.column_stack(
        [
            pd.Index(map(label, of_part)).get_indexer(labels_of(part))[rows]
            for part, of_part in zip(parts, levels, strict=True)
        ]
    )
    combinations, which, sizes = np.unique(codes, axis=0, return_inverse=True, return_counts=True)
    members = np.split(rows[np.argsort(which.ravel(), kind="stable")], np.cumsum(sizes)[:-1])
    keys = [
        tuple(of_part[code] for of_part, code in zip(levels, combination, strict=True))
        for combination in combinations
    ]
    return dict(zip(keys, members, strict=True))


def stacked(tables: dict[tuple[Any, ...], pd.DataFrame], by: By) -> pd.DataFrame:
    """Join a table for each subset, with the levels in leading columns."""
    taken = next(iter(tables.values())).columns
    names = [f"{name} (by)" if name in taken else name for name in by_columns(by)]
    joined = pd.concat(tables.values(), ignore_index=True)
    keys = [key for key, table in tables.items() for _ in range(len(table))]
    return pd.concat([pd.DataFrame(keys, columns=names), joined], axis=1) if names else joined
