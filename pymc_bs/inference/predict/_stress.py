"""Solve an S-N curve for the stress, draw by draw."""

from collections.abc import Callable
from typing import Any

import numpy as np

from pymc_bs._text import QUANTILE, setting, suggest
from pymc_bs.errors import DataError, FitError
from pymc_bs.inference.predict._rows import Rows
from pymc_bs.lives import elementwise, nearest_roots
from pymc_bs.model import LifeModel, Regression, Values

# Distances from the middle of the tested range, in half-widths of it, at which to look for a root.
_STEPS = np.concatenate([np.linspace(0.25, 1, 4), 1.5 ** np.arange(1, 19)])
# Normal scores are cut off here, so that a root finder can work with them.
_CERTAIN = 1e3
# So many draws are enough to tell which way the life runs.
_JUDGES = 200


def stress_column(model: LifeModel, stress: str | None) -> str:
    """Give the column to solve for, which need not be named if there is only one."""
    names = model.numeric_covariates
    if stress is None and model.stress_name is not None:
        return model.stress_name
    if stress is None or stress not in names:
        hint = suggest(stress or "", names, "numeric columns of the formula")
        raise DataError(f"Name the column to solve for with {setting('stress')}. {hint}")
    return stress


class StressAxis:
    """A stress column on the scale on which it is solved: its log, if all tests are positive."""

    def __init__(self, model: LifeModel, name: str) -> None:
        self.name, ends = name, np.array(model.tested_range(name))
        self._log = bool(ends[0] > 0)
        low, high = np.log(ends) if self._log else ends
        if low == high:
            low, high = low - 0.1, high + 0.1
        self._middle, self._half = (low + high) / 2, (high - low) / 2
        # A curve's life falls with its own stress, unless a formula or a rule has a say.
        stress = model.stress
        plain = stress is not None and stress.name == name and stress.rule is None
        self._falls = plain and isinstance(model.leading, Regression) and not model.dependents(name)

    def stress(self, position: np.ndarray) -> np.ndarray:
        """Give the stress at a position, which is -1 and 1 at the ends of the tested range."""
        value = self._middle + self._half * position
        with np.errstate(over="ignore"):
            return np.exp(value) if self._log else value

    def solve(self, rows: Rows, values: Values, life: float | np.ndarray, p: float) -> np.ndarray:
        """Give the position at which a share p has failed by a life, as draws by rows.

        A draw whose curve never reaches the life is put at infinity on the side where it would.
        """
        scaled = rows.has_plain_quantiles

        def excess(position: np.ndarray, values: Values = values) -> np.ndarray:
            with np.errstate(all="ignore"):
                law = rows.law(values, {self.name: self.stress(position)})
                if scaled:
                    return law.log_life_at(np.log1p(-p)) - np.log(life)
                return np.clip(rows.reserve(law, life, p), -_CERTAIN, _CERTAIN)

        direction = -1.0 if self._falls else self._direction(rows, values, excess)

        def rising(position: np.ndarray) -> np.ndarray:
            return np.clip(direction * excess(position), -_CERTAIN, _CERTAIN)

        middle = np.zeros((len(next(iter(values.values()))), len(rows)))
        return nearest_roots(
            elementwise(rising, middle), middle, _STEPS, x_tolerance=1e-13, tolerance=1e-13
        )

    def _direction(self, rows: Rows, values: Values, excess: Callable[..., np.ndarray]) -> Any:
        """Give the sign with which each row's life changes, or raise if that is not steady."""
        stride = len(next(iter(values.values()))) // _JUDGES
        few = {name: draws[::stride] for name, draws in values.items()} if stride > 1 else values
        tested = np.array([np.median(excess(np.array(at), few), 0) for at in np.linspace(-1, 1, 9)])
        direction = np.sign(tested[-1] - tested[0])
        steady = direction * np.diff(tested, axis=0) > 0
        if not rows.has_plain_quantiles:
            # The share that has failed may level off at 0 or 1, but must pass p once at most.
            if rows.model.stress is not None and self.name == rows.model.stress.name:
                direction = -np.ones_like(direction)
            steady = (direction != 0) & (direction * np.diff(np.sign(tested), axis=0) >= 0)
        if not steady.all():
            raise FitError(
                f"The life does not rise or fall steadily with {self.name} over the tested range, "
                f"so more than one stress may give it. Read the curve from {QUANTILE} instead."
            )
        return direction
