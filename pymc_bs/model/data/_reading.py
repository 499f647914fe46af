"""Read what is known of each life from the columns that have a role."""

import numpy as np

from pymc_bs._text import listed, setting
from pymc_bs.errors import DataError, DataWarning
from pymc_bs.lives import broken_rules
from pymc_bs.model.data._columns import column, label, numbers, refuse
from pymc_bs.model.data._lifetimes import Lifetimes
from pymc_bs.model.data._roles import Roles
from pymc_bs.model.data._selection import Selection
from pymc_bs.tables import POSITION, Outcomes, has_labels, parse_lives


def read_lifetimes(chosen: Selection, response: str, roles: Roles) -> Lifetimes:
    """Check the named columns and combine them, adding to the selection's notes and doubts."""
    table = chosen.table
    status, upper, entry, weights = roles.status, roles.upper, roles.entry, roles.weights
    lives = column(table, response)
    low, marked = parse_lives(lives, response)
    failed = _failures(chosen, roles)
    high = np.where(marked if failed is None else ~failed, np.inf, low)
    if upper is not None:
        high, beyond = parse_lives(column(table, upper), upper)
        refuse(
            column(table, upper), beyond, "has a '>'", "Leave the upper bound of a run-out empty."
        )
        low = np.where(np.isnan(low) & np.isfinite(high), 0.0, low)
        high = np.where(np.isnan(high), np.inf, high)
        refuse(
            lives,
            chosen.suspended & (low < high) & np.isfinite(high),
            "is an interval, and cannot be suspended,",
            "Leave its upper bound empty.",
        )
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
        f"marks a run-out with '>', but {upper or status!r} says that the unit failed,",
        "Correct one of the two.",
    )
    if status is not None and failed is not None:
        refuse(
            column(table, status),
            (failed != np.isfinite(high)) & ~chosen.suspended,
            f"disagrees with {upper!r}",
            "1 means failure, and an empty or infinite upper bound means a run-out. "
            "The bounds alone are enough: leave out the event column.",
        )

    stopped = chosen.suspended | _reaching(chosen, low, roles.runout_at)
    return Lifetimes(
        lower=np.maximum(low, start),
        upper=np.where(stopped, np.inf, high),
        entry=start,
        weights=counts,
    )


def _failures(chosen: Selection, roles: Roles) -> np.ndarray | None:
    """Read the status of the rows that are not suspended anyway."""
    if roles.status is None:
        return None
    failed = ~chosen.suspended
    asked = ~chosen.suspended
    values = column(chosen.table, roles.status)
    if not has_labels(values.index) and not asked.all():
        values = values.rename_axis(POSITION)
    outcomes = Outcomes(values[asked], roles.status)
    if not asked.any():
        return failed
    if roles.runout is not None:
        failed[asked] = outcomes.as_marks(chosen.doubts.append)
    elif roles.failure is None:
        failed[asked] = outcomes.as_events(chosen.doubts.append)
    else:
        failed[asked] = outcomes.as_coded(roles.failure)
        of_run_outs = values[asked & ~failed].astype(object).fillna("an empty cell")
        others = dict.fromkeys(of_run_outs.map(label))
        note = f"In column {roles.status!r}, {listed(map(label, roles.failure), 'or')} is a failure"
        if others:
            note += f", and {listed(others, 'or', 5)} a run-out"
        chosen.notes.append(f"{note}.")
    return failed


def _reaching(chosen: Selection, lives: np.ndarray, limit: float | None) -> np.ndarray:
    """Mark the lives that reached the one at which tests were stopped."""
    rows = lives >= (limit or np.inf)
    if limit is None or np.isinf(limit):
        return rows
    chosen.notes.append(f"Lives of {limit:,.10g} or more count as run-outs: {chosen.named(rows)}.")
    if not limit / 100 < lives.max() < 10 * limit or (limit * 0.99 < lives[~rows]).any():
        nearest = lives[~rows].max() if lives.max() < 10 * limit else lives.max()
        chosen.doubts.append(
            DataWarning(
                f"Tests are said to stop at {limit:,.10g}, but one ended at {nearest:,.10g}. Give "
                f"{setting('runout_at')} in the unit of the lives, and no later than the earliest "
                "run-out."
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
