"""The rules that the bounds, entry time and count of a row must keep."""

from typing import Any

import numpy as np


def broken_rules(
    xp: Any, bottom: float, lower: Any, upper: Any, entry: Any, weights: Any
) -> dict[str, Any]:
    """Mark the rows that break each rule, by NumPy or PyTensor. Lives start at ``bottom``."""
    return {
        "no lower": xp.isnan(lower),
        "no upper": xp.isnan(upper),
        "no entry": xp.isnan(entry),
        "infinite lower": lower >= np.inf,
        "negative lower": (lower < bottom) & ~xp.isinf(lower),
        "crossed": lower > upper,
        "fails at once": upper <= bottom,
        "negative entry": (entry < bottom) & ~xp.isinf(entry),
        "enters too late": xp.where(lower > bottom, entry > lower, entry >= upper),
        "no count": xp.isnan(weights)
        | xp.isinf(weights)
        | (weights < 0)
        | (weights > xp.floor(weights)),
    }
