"""What is known of each life: its bounds, entry time and count."""

from dataclasses import dataclass, fields
from enum import IntEnum
from functools import cached_property
from typing import Any

import numpy as np


class Kind(IntEnum):
    """How a row is censored."""

    EXACT = 0
    RIGHT = 1
    LEFT = 2
    INTERVAL = 3


@dataclass(frozen=True, eq=False)
class Lifetimes:
    """Lives known to lie between ``lower`` and ``upper``, and to exceed ``entry``.

    The last axis is the row. ``entry <= lower <= upper`` always holds, so a unit that entered late
    and failed before its first inspection has its entry time as its lower bound.
    """

    lower: np.ndarray
    upper: np.ndarray
    entry: np.ndarray
    weights: np.ndarray

    def __len__(self) -> int:
        return self.lower.shape[-1]

    def __getitem__(self, rows: Any) -> "Lifetimes":
        return Lifetimes(*(getattr(self, field.name)[..., rows] for field in fields(self)))

    @cached_property
    def kind(self) -> np.ndarray:
        """The ``Kind`` of each row."""
        cases = [self.lower == self.upper, np.isinf(self.upper), self.lower == 0]
        return np.select(cases, [Kind.EXACT, Kind.RIGHT, Kind.LEFT], Kind.INTERVAL)

    @cached_property
    def time(self) -> np.ndarray:
        """The lower bound, or the upper one where the lower is zero."""
        return np.where(self.lower > 0, self.lower, self.upper)

    @cached_property
    def log_width(self) -> np.ndarray:
        """The log of upper over lower for an interval, and zero for other rows."""
        upper = np.where(self.kind == Kind.INTERVAL, self.upper, self.time)
        return np.log1p((upper - self.time) / self.time)

    @property
    def log_middle(self) -> np.ndarray:
        """The log of ``time``, or of the geometric middle of an interval."""
        return np.log(self.time) + self.log_width / 2

    def equals(self, other: "Lifetimes") -> bool:
        """Tell whether the bounds, entry times and counts are the same, row for row."""
        names = (field.name for field in fields(self))
        # Lives that were observed as logs come back with their last digits changed.
        return len(self) == len(other) and all(
            np.allclose(getattr(self, name), getattr(other, name), rtol=1e-13, atol=0)
            for name in names
        )

    def counts(self) -> dict[str, int]:
        """Count the units of each kind."""
        names = ("failures", "run_outs", "left_censored", "interval_censored")
        return {name: int(self.weights[self.kind == kind].sum()) for kind, name in enumerate(names)}

    @property
    def side(self) -> np.ndarray:
        """1 where the life lies above its one bound, -1 where below, and otherwise 0."""
        return (self.kind == Kind.RIGHT) * 1.0 - (self.kind == Kind.LEFT)

    @property
    def is_failure(self) -> np.ndarray:
        """Whether each row holds any unit that is known to have failed."""
        return (self.kind != Kind.RIGHT) & (self.weights > 0)

    @property
    def failed(self) -> float:
        """The number of units known to have failed, exactly or between inspections."""
        return float(self.weights[self.kind != Kind.RIGHT].sum())
