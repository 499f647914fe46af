"""Read the column that says how each test ended."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pymc_bs._text import listed, spell
from pymc_bs.model.data._columns import column, label, refuse
from pymc_bs.model.data._roles import Roles
from pymc_bs.model.data._selection import Selection
from pymc_bs.tables import POSITION, Inspections, Outcomes, has_labels


@dataclass(frozen=True, kw_only=True)
class Status:
    """The rows that ``failed``, and those of them that did ``before`` or ``between`` bounds."""

    failed: np.ndarray
    before: np.ndarray
    between: np.ndarray


def read_status(chosen: Selection, name: str, roles: Roles) -> Status:
    """Read the rows that are not suspended anyway, adding to the selection's notes and doubts."""
    values = column(chosen.table, name)
    asked = ~chosen.suspended
    if not asked.any():
        return Status(failed=asked, before=asked, between=asked)
    if not has_labels(values.index):
        values = values.rename_axis(POSITION)
    outcomes = Outcomes(values[asked], name)
    marks = Inspections(
        outcomes,
        failure=roles.failure or (),
        failed_before=roles.failed_before or (),
        of_run_outs=roles.runout is not None,
        bounded=roles.upper is not None,
    )
    before, between = np.zeros((2, len(values)), bool)
    failure = roles.failure
    if not roles.reads_inspections:
        outcomes.check_holds(failure or ())
        _doubt_run_outs(chosen, outcomes, marks.before | marks.unclear - {"2"})
    else:
        marks.check()
        every_row = Outcomes(values, name)
        before, between = every_row.rows_with(marks.before), every_row.rows_with(marks.between)
        refuse(
            values,
            before & chosen.suspended,
            "says that the unit had failed by then, so it cannot be suspended,",
            f"Leave the row out with {spell('where', '')}, or suspend other rows only.",
        )
        between &= asked
        _note_inspections(chosen, name, marks, before, between)
        if marks.in_brms_words and failure is None:
            failure = marks.uncensored
        elif failure is not None:
            # Every failure may have been found at an inspection, so that none is exact.
            exact = ("0", "none") if before.any() or between.any() else ()
            outcomes.check_holds([value for value in failure if label(value) not in exact])

    failed = before | between
    rest = asked & ~failed
    if rest.any():
        failed[rest] = _failures(chosen, values[rest], roles, failure)
    return Status(failed=failed, before=before, between=between)


def _failures(
    chosen: Selection, values: pd.Series, roles: Roles, failure: Sequence[object] | None
) -> np.ndarray:
    """Tell the failures from the run-outs."""
    outcomes = Outcomes(values, str(values.name))
    if failure is None:
        read = outcomes.as_events if roles.runout is None else outcomes.as_marks
        return read(chosen.doubts.append)
    failed = outcomes.as_coded(failure)
    if roles.upper is None:
        _doubt_failures(chosen, outcomes, failure)
    others = dict.fromkeys(values[~failed].astype(object).fillna("an empty cell").map(label))
    note = f"In column {values.name!r}, {listed(map(label, failure), 'or')} is a failure"
    if others:
        note += f", and {listed(others, 'or', 5)} a run-out"
    chosen.notes.append(f"{note}.")
    # Where 0 already stands for the run-outs, -1 stands for something else.
    if {"-1", "0"} <= outcomes.seen - outcomes.words_of(failure):
        _doubt_run_outs(chosen, outcomes, {"-1"})
    return failed


def _note_inspections(
    chosen: Selection, name: str, marks: Inspections, before: np.ndarray, between: np.ndarray
) -> None:
    if before.any():
        chosen.notes.append(
            f"In column {name!r}, {marks.shown(marks.before)} means that the unit failed before "
            f"its recorded life (left-censored): {chosen.named(before)}."
        )
    if between.any():
        chosen.notes.append(
            f"In column {name!r}, {marks.shown(marks.between)} means that the unit failed between "
            f"its bounds: {chosen.named(between)}."
        )


def _doubt_run_outs(chosen: Selection, outcomes: Outcomes, words: set[str]) -> None:
    if words:
        chosen.doubts.append(outcomes.may_have_failed_before(words, "run-outs"))


def _doubt_failures(chosen: Selection, outcomes: Outcomes, failure: Sequence[object]) -> None:
    """Doubt a mark for "failed before" that was named as a failure, and so is taken as exact."""
    named = outcomes.words_of(failure) & outcomes.seen
    words = named & Inspections(outcomes, failure=["none"]).before
    if words and ("left" not in words or "none" in named):
        chosen.doubts.append(outcomes.may_have_failed_before(words, "exact failures"))
