"""Notice tests that are in both an earlier fit and a new table."""

import warnings
from decimal import Decimal

import numpy as np
from scipy.special import pdtrc

from pymc_bs._checks import outside_level
from pymc_bs.errors import DataWarning
from pymc_bs.model.data._lifetimes import Kind, Lifetimes

_DIGITS = 6
_SHIFTS = [step for step in range(-10, 11) if step]
# The fewest matches that are expected by chance, and how unlikely a count must then be.
_FLOOR, _LEVEL = 0.05, 1e-3


def warn_of_repeats(old: Lifetimes, new: Lifetimes, factor: float) -> None:
    """Warn if more lives agree than by chance. The ``factor`` puts the old in the new unit.

    Chance is how many agree when each is moved by a few units of its last digit.
    """
    tables = _failures(old, factor), _failures(new, 1.0)
    # Lives that tie within a table lie on a coarse grid, such as one of inspections.
    if any(len(set(lives)) < 0.8 * len(lives) for lives in tables):
        return
    before, now = map(set, tables)
    moved = [life + step * _last_digit(life) for life in now for step in _SHIFTS]
    by_chance = max(sum(life in before for life in moved) / len(_SHIFTS), _FLOOR)
    repeats = len(before & now)
    if repeats and pdtrc(repeats - 1, by_chance) < _LEVEL:
        warnings.warn(
            f"{repeats} of these failures have just the lives of failures in the earlier fit. If "
            "they are the same tests they now count twice, and the bounds are too narrow. Leave "
            "them out of one table.",
            DataWarning,
            stacklevel=outside_level(),
        )


def _failures(lives: Lifetimes, factor: float) -> list[Decimal]:
    times: np.ndarray = factor * lives.time[(lives.kind == Kind.EXACT) & (lives.weights > 0)]
    return [Decimal(f"{time:.{_DIGITS}g}").normalize() for time in times]


def _last_digit(life: Decimal) -> Decimal:
    return Decimal(10) ** int(life.as_tuple().exponent)
