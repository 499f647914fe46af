"""Solve an S-N curve for the stress, draw by draw."""

import numpy as np

from pymc_bs._text import QUANTILE, setting, suggest
from pymc_bs.errors import DataError, FitError
from pymc_bs.inference.predict._rows import Rows
from pymc_bs.model import Regression, Values

# Distances from the middle of the tested range, in half-widths of it, at which to look for a root.
_STEPS = np.concatenate([np.linspace(0.25, 1, 4), 1.5 ** np.arange(1, 19)])
_BISECTIONS = 44


def stress_column(model: Regression, stress: str | None) -> str:
    """Give the column to solve for, which need not be named if there is only one."""
    names = model.numeric_covariates
    if stress is None and len(names) == 1:
        return names[0]
    if stress is None or stress not in names:
        hint = suggest(stress or "", names, "numeric columns of the formula")
        raise DataError(f"Name the column to solve for with {setting('stress')}. {hint}")
    return stress


class StressAxis:
    """A stress column on the scale on which it is solved: its log, if all tests are positive."""

    def __init__(self, model: Regression, name: str) -> None:
        self.name, ends = name, np.array(model.tested_range(name))
        self._log = bool(ends[0] > 0)
        low, high = np.log(ends) if self._log else ends
        self._middle, self._half = (low + high) / 2, (high - low) / 2

    def stress(self, position: np.ndarray) -> np.ndarray:
        """Give the stress at a position, which is -1 and 1 at the ends of the tested range."""
        value = self._middle + self._half * position
        with np.errstate(over="ignore"):
            return np.exp(value) if self._log else value

    def solve(self, rows: Rows, values: Values, life: float, p: float) -> np.ndarray:
        """Give the position at which a share p has failed by a life, as draws by rows.

        A draw whose curve never reaches the life is put at infinity on the side where it would.
        """

        def excess(position: np.ndarray) -> np.ndarray:
            with np.errstate(all="ignore"):
                law = rows.law(values, {self.name: self.stress(position)})
                return law.log_life_at(np.log1p(-p)) - np.log(life)

        tested = np.array([np.median(excess(np.array(at)), axis=0) for at in np.linspace(-1, 1, 9)])
        direction = np.sign(tested[-1] - tested[0])
        if not (direction * np.diff(tested, axis=0) > 0).all():
            raise FitError(
                f"The life does not rise or fall steadily with {self.name} over the tested range, "
                f"so more than one stress may give it. Read the curve from {QUANTILE} instead."
            )
        sign = np.where(excess(np.zeros(())) > 0, 1.0, -1.0)
        side = -sign * direction
        near, far = np.zeros_like(side), np.full_like(side, np.inf)
        for step in _STEPS:
            searching = np.isinf(far)
            if not searching.any():
                break
            crossed = sign * excess(side * step) <= 0
            near[searching & ~crossed], far[searching & crossed] = step, step
        for _ in range(_BISECTIONS):
            middle = np.where(np.isinf(far), near, (near + far) / 2)
            crossed = sign * excess(side * middle) <= 0
            near, far = np.where(crossed, near, middle), np.where(crossed, middle, far)
        return side * far
