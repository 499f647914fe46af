"""Read what is known of each life from the columns that have a role."""

import numpy as np
import pandas as pd

from pymc_bs._text import setting
from pymc_bs.errors import DataError
from pymc_bs.lives import broken_rules
from pymc_bs.model.data._columns import column, numbers, refuse
from pymc_bs.model.data._lifetimes import Lifetimes
from pymc_bs.model.data._roles import Roles
from pymc_bs.model.data._selection import Selection
from pymc_bs.model.data._status import Status, read_status
from pymc_bs.tables import Doubt, parse_lives, parse_marked_lives


def read_lifetimes(chosen: Selection, response: str, roles: Roles) -> Lifetimes:
    """Check the named columns and combine them, adding to the selection's notes and doubts."""
    table = chosen.table
    upper, entry, weights = roles.upper, roles.entry, roles.weights
    lives = column(table, response)
    low, marked, before = parse_marked_lives(lives, response)
    status = None if roles.status is None else read_status(chosen, roles.status, roles)
    if before.any():
        _check_typed_before(chosen, lives, before, status)
    if status is not None:
        before = before | status.before
    if upper is None:
        high = np.where(marked if status is None else ~status.failed, np.inf, low)
    else:
        low, high = _bounds(chosen, lives, low, column(table, upper), before, status)
    # A life that is missing or not positive stays as it is, to be refused below.
    low = np.where(before & (low > 0) & np.isfinite(low), 0.0, low)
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
        f"marks a run-out with '>', but {upper or roles.status!r} says that the unit failed,",
        "Correct one of the two.",
    )
    if roles.status is not None and status is not None:
        refuse(
            column(table, roles.status),
            (status.failed != np.isfinite(high)) & ~chosen.suspended,
            f"disagrees with {upper!r}",
            "A run-out has an empty or infinite upper bound, and a failure a finite one, which "
            "is its life if that is known exactly. Correct one of the two.",
        )

    stopped = chosen.suspended | _reaching(chosen, low, roles.runout_at)
    return Lifetimes(
        lower=np.maximum(low, start),
        upper=np.where(stopped, np.inf, high),
        entry=start,
        weights=counts,
    )


def _check_typed_before(
    chosen: Selection, lives: pd.Series, before: np.ndarray, status: Status | None
) -> None:
    """Note the lives that are typed like ``<200``, which nothing else may call run-outs."""
    ran_out = chosen.suspended if status is None else ~status.failed
    refuse(
        lives,
        before & ran_out,
        "marks a failure with '<', but the unit is given as a run-out,",
        "Correct one of the two.",
    )
    chosen.notes.append(
        f"A life typed with '<' means that the unit failed before it (left-censored): "
        f"{chosen.named(before)}."
    )


def _bounds(
    chosen: Selection,
    lives: pd.Series,
    low: np.ndarray,
    uppers: pd.Series,
    before: np.ndarray,
    status: Status | None,
) -> tuple[np.ndarray, np.ndarray]:
    """Give the lower and upper bounds of a table that has a column for each."""
    high, beyond = parse_lives(uppers, str(uppers.name))
    refuse(uppers, beyond, "has a '>'", "Leave the upper bound of a run-out empty.")
    if status is not None and (status.before | status.between).any():
        # As in brms, only an interval needs the second column, and the status tells the rest.
        spare = ~status.between & (np.isnan(high) | (high == 0) | (high == low))
        high = np.where(spare, np.where(status.failed, low, np.inf), high)
        refuse(
            uppers,
            status.between & ~((high > np.nan_to_num(low)) & np.isfinite(high)),
            "gives no later bound for a failure between two bounds",
            "Give the time at which the unit was found to have failed.",
        )
    high = np.where(before & np.isnan(high), low, high)
    refuse(
        uppers,
        before & (low > 0) & (high != low),
        f"differs from {lives.name!r}, before which the unit is said to have failed,",
        "Leave it empty, or correct one of the two.",
    )
    low = np.where(np.isnan(low) & np.isfinite(high), 0.0, low)
    high = np.where(np.isnan(high), np.inf, high)
    refuse(
        lives,
        chosen.suspended & (low < high) & np.isfinite(high),
        "is an interval, and cannot be suspended,",
        "Leave its upper bound empty.",
    )
    return low, high


def _reaching(chosen: Selection, lives: np.ndarray, limit: float | None) -> np.ndarray:
    """Mark the lives that reached the one at which tests were stopped."""
    rows = lives >= (limit or np.inf)
    if limit is None:
        return rows
    if np.isinf(limit):
        chosen.notes.append("The user states that no test was stopped at a limit.")
        return rows
    chosen.notes.append(f"Lives of {limit:,.10g} or more count as run-outs: {chosen.named(rows)}.")
    if not limit / 100 < lives.max() < 10 * limit or (limit * 0.99 < lives[~rows]).any():
        nearest = lives[~rows].max() if lives.max() < 10 * limit else lives.max()
        chosen.doubts.append(
            Doubt(
                name="runout-at",
                finding=f"Tests are said to stop at {limit:,.10g}, but one ended at "
                f"{nearest:,.10g}.",
                advice=f"Give {setting('runout_at')} in the unit of the lives, and no later than "
                "the earliest run-out.",
            )
        )
    return rows


def _wording(
    life: str, upper: str | None, entry: str | None, weights: str | None
) -> dict[str, tuple[str | None, str, str]]:
    """Give the column, the fault and the remedy for each rule."""
    missing = (
        "Give the life, or remove the row."
        if upper is None
        else "Give one bound at least, or remove the row."
    )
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
            "A life must be positive. If the unit failed before an inspection, type its life "
            "like <200, or give that time in an `upper` column; if it never ran, remove the row.",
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
