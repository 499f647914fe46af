"""The variables of a user's posterior as single numbers."""

from collections.abc import Sequence
from typing import Any

import numpy as np

# A longer vector is taken to hold effects or values for each row, not parameters.
_LONGEST_PARAMETER = 20


def entries_of(
    posterior: Any, chosen: Sequence[str] | None, row_dims: list[str]
) -> dict[str, np.ndarray]:
    """Split variables into their entries, named as in ArviZ's summaries."""
    names = posterior.data_vars if chosen is None else chosen
    values = {}
    for name in names:
        array = posterior[name].transpose("chain", "draw", ...)
        shape, dims = array.shape[2:], array.dims[2:]
        lengthy = np.prod(shape) > _LONGEST_PARAMETER or set(dims) & set(row_dims)
        if chosen is None and (lengthy or name.endswith("__")):
            continue
        draws = array.to_numpy().astype(float).reshape(-1, *shape)
        for place in np.ndindex(shape):
            labels = [str(array.get_index(dim)[at]) for dim, at in zip(dims, place, strict=True)]
            values[f"{name}[{', '.join(labels)}]" if labels else name] = draws[:, *place]
    return values
