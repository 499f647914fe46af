"""Tell a column that follows from the life, as a duration does, from a condition that sets it.

Both may order the lives perfectly, and a condition does so the better the more it matters.
"""

import numpy as np
import pandas as pd

# The rank correlation with the life from which a column may be that life again.
_IN_STEP = 0.97
# What rounding the life itself may add to its log.
_SLACK = 0.01


def restates(values: np.ndarray, y: np.ndarray, level: np.ndarray) -> bool:
    """Say whether some numbers follow from the log lives ``y``, at each ``level`` of the model."""
    frame = pd.DataFrame({"x": values, "y": y, "level": level}).dropna()
    ranks = frame.groupby("level").rank()
    overall = _in_step(frame.rank())
    if not (overall or _in_step(ranks - ranks.groupby(frame["level"]).transform("mean"))):
        return False
    # A condition is set to a few values, again and again.
    if 2 * frame["x"].nunique() > len(frame):
        return True
    # Nor does it follow what the model's own terms do to the life.
    between = frame.groupby("level")["y"].transform("mean")
    if overall and between.var() > frame["y"].var() / 2:
        return True
    return _is_rounded_life(frame) or _is_an_order(frame)


def _in_step(ranks: pd.DataFrame) -> bool:
    varies = ranks["x"].std() > 0 and ranks["y"].std() > 0
    return bool(varies and abs(ranks["x"].corr(ranks["y"])) > _IN_STEP)


def _is_rounded_life(frame: pd.DataFrame) -> bool:
    """Say whether the column is the life or its log, in a unit that each level may choose."""
    x = frame["x"].to_numpy()
    step = np.diff(np.unique(x)).min()
    # Rounded up, to the nearest, or down.
    for below in (1.0, 0.5, 0.0):
        ends = np.column_stack([x - below * step, x + (1 - below) * step])
        for logs in (np.log(np.maximum(ends, 1e-300)), ends, ends * np.log(10)):
            units = pd.DataFrame(logs - frame[["y"]].to_numpy()).groupby(frame["level"].to_numpy())
            if (units[0].max() <= units[1].min() + _SLACK).all():
                return True
    return False


def _is_an_order(frame: pd.DataFrame) -> bool:
    """Say whether it numbers the sorted lives of each level, or gives their plotting positions."""
    if frame.duplicated(["level", "x"]).any():
        return False
    x = frame["x"]
    by_level = x.groupby(frame["level"])
    numbered = (x % 1 == 0).all() and x.min() in (0, 1) and x.max() <= 2 * by_level.size().max()
    per_cent = x.min() > 0 and np.allclose(by_level.min() + by_level.max(), 100, atol=1)
    return bool(numbered or per_cent or x.between(0, 1, inclusive="right").all())
