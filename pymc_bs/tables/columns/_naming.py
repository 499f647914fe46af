"""Name rows and cells in a message."""

import numpy as np
import pandas as pd

from pymc_bs._text import listed

# The name of an index that holds each row's position in the table that it was chosen from.
POSITION = "position in data"
_ROWS_SHOWN = 3


def row_numbers(index: pd.Index) -> np.ndarray:
    """Count the rows from 1, in the table as the user gave it."""
    return 1 + (index.to_numpy() if index.name == POSITION else np.arange(len(index)))


def has_labels(index: pd.Index) -> bool:
    """Say whether an index tells more than the position of each row."""
    return index.name != POSITION and not index.equals(pd.RangeIndex(len(index)))


def name_rows(index: pd.Index, mask: np.ndarray) -> str:
    """Name the rows that `mask` marks, counting from 1: "row 3", "rows 3, 7, 9 and 12 more"."""
    positions = np.flatnonzero(mask)
    if not positions.size:
        return "no rows"
    first = positions[:_ROWS_SHOWN]
    names = [*map(str, row_numbers(index)[first])]
    if has_labels(index):
        labels = index[first].tolist()
        names = [
            f"{number} (index {shown(label)})" for number, label in zip(names, labels, strict=True)
        ]
    if positions.size > first.size:
        names.append(f"{positions.size - first.size} more")
    noun = "rows" if positions.size > 1 else "row"
    return f"{noun} {listed(names)}"


def shown(cell: object) -> str:
    """Quote a cell that holds text."""
    return repr(cell[:60]) if isinstance(cell, str) else str(cell)
