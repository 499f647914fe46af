"""The columns from which the law of a life reads its inputs."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pymc_bs.lives import Life
from pymc_bs.model.data._columns import column, numbers, refuse


def input_columns(life: Life, sources: Mapping[str, str]) -> dict[str, str]:
    """Give the column of each input that is read from one, by the input's name."""
    return {
        known.name: sources.get(known.source, known.source)
        for known in life.inputs
        if known.source is not None
    }


def read_inputs(
    life: Life,
    columns: Mapping[str, str],
    pivot: float,
    table: pd.DataFrame,
    varied: Mapping[str, Any] | None,
    converted: Mapping[str, Any],
) -> list[np.ndarray]:
    """Give each input, broadcastable to draws by rows. ``varied`` is as in `Design.matrix`.

    ``converted`` holds the sources that are worked out from the columns, and checked already.
    """
    inputs = []
    for known in life.inputs:
        if known.source is None:
            inputs.append(np.full((1, 1), pivot))
            continue
        name = columns[known.name]
        if known.source in converted:
            values = converted[known.source]
        elif varied and name in varied:
            values = varied[name]
        else:
            cells = column(table, name)
            values = numbers(cells)
            low, high = known.bounds
            refuse(cells, (values <= low) | (values >= high), known.fault, known.remedy)
        with np.errstate(divide="ignore", invalid="ignore"):
            inputs.append(np.atleast_2d(known.transform(np, values)))
    return inputs
