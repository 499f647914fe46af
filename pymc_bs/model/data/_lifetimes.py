"""What is known of each life: its bounds, entry time and count."""

from dataclasses import dataclass, fields
from enum import IntEnum
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from pymc_bs.errors import DataError
from pymc_bs.lives import broken_rules
from pymc_bs.model.data._columns import column, numbers, refuse
from pymc_bs.tables import parse_events, parse_lives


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
        return all(np.array_equal(getattr(self, name), getattr(other, name)) for name in names)

    def counts(self) -> dict[str, int]:
        """Count the units of each kind."""
        names = ("failures", "run_outs", "left_censored", "interval_censored")
        return {name: int(self.weights[self.kind == kind].sum()) for kind, name in enumerate(names)}

    @property
    def failed(self) -> float:
        """The number of units known to have failed, exactly or between inspections."""
        return float(self.weights[self.kind != Kind.RIGHT].sum())


def read_lifetimes(
    table: pd.DataFrame,
    response: str,
    *,
    event: str | None = None,
    upper: str | None = None,
    entry: str | None = None,
    weights: str | None = None,
) -> Lifetimes:
    """Check the named columns and combine them."""
    lives = column(table, response)
    low, marked = parse_lives(lives, response)
    failed = None if event is None else parse_events(column(table, event), event)
    high = np.where(marked if failed is None else ~failed, np.inf, low)
    if upper is not None:
        high, beyond = parse_lives(column(table, upper), upper)
        refuse(
            column(table, upper), beyond, "has a '>'", "Leave the upper bound of a run-out empty."
        )
        high = np.where(np.isnan(high), np.inf, high)
    start = np.zeros_like(low) if entry is None else numbers(column(table, entry))
    counts = np.ones_like(low) if weights is None else numbers(column(table, weights))
    broken = broken_rules(np, 0.0, low, high, start, counts)
    broken["negative lower"] |= np.isneginf(low)
    broken["fails at once"] |= (low == 0) & np.isinf(high)
    broken["negative count"] = counts < 0
    for rule, (name, problem, remedy) in _wording(response, upper, entry, weights).items():
        if name is not None:
            refuse(column(table, name), broken[rule], problem, remedy)
    if not counts.any():
        raise DataError(f"Column {weights!r} is zero in every row, so there are no units.")
    refuse(
        lives,
        marked & np.isfinite(high),
        f"marks a run-out with '>', but {upper or event!r} says that the unit failed,",
        "Correct one of the two.",
    )
    if event is not None and failed is not None:
        refuse(
            column(table, event),
            failed != np.isfinite(high),
            f"disagrees with {upper!r}",
            "1 means failure, and an empty or infinite upper bound means a run-out. "
            "The bounds alone are enough: leave out the event column.",
        )

    return Lifetimes(np.maximum(low, start), high, start, counts)


def _wording(
    life: str, upper: str | None, entry: str | None, weights: str | None
) -> dict[str, tuple[str | None, str, str]]:
    """Give the column, the fault and the remedy for each rule."""
    missing = "Give the life, or remove the row."
    if upper is not None:
        missing = "Give the lower bound: 0 for a failure before the first inspection."
    whole = "Weights count the units that share a row: give 0, 1, 2 and so on."
    return {
        "no lower": (life, "is missing", missing),
        "infinite lower": (life, "is infinite", "For a run-out give the time at which it stopped."),
        "negative lower": (life, "is negative", "Give the life itself, not its log."),
        "crossed": (
            upper,
            f"is below the lower bound {life!r}",
            "Swap or correct the bounds; leave the upper bound of a run-out empty.",
        ),
        "fails at once": (
            life,
            "is zero",
            "A life must be positive. If the unit failed before an inspection, give the time of "
            "the inspection in an `upper` column; if it never ran, remove the row.",
        ),
        "negative entry": (entry, "is negative", "Give 0 for a unit that was watched from new."),
        "enters too late": (
            entry,
            "is after the life",
            "Entry is the age at which observation began; count the life from new, not from entry.",
        ),
        "negative count": (weights, "is negative", whole),
        "no count": (weights, "is not a whole number", whole),
    }
