"""From the table that the user gave to the rows that are fitted."""

import re
from collections.abc import Collection, Hashable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from pymc_bs._text import counted, listed, spell
from pymc_bs.errors import DataError
from pymc_bs.model.data._columns import blank, column, is_identifier
from pymc_bs.model.data._roles import Roles
from pymc_bs.tables import (
    POSITION,
    SHEET,
    Condition,
    Doubt,
    has_labels,
    lines_of,
    name_rows,
    overruled_note,
    parse_lives,
    parse_marked_lives,
    quoted,
)


@dataclass(eq=False)
class Selection:
    """The ``table`` to fit, with each row's position in the ``source``.

    ``suspended`` marks rows that are run-outs whatever their other cells say. ``notes`` say in
    words what was done, and ``consulted`` holds the columns that the conditions read.
    """

    source: pd.DataFrame
    table: pd.DataFrame
    positions: np.ndarray
    suspended: np.ndarray
    notes: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    consulted: set[str] = field(default_factory=set)

    def keep(self, rows: np.ndarray) -> None:
        """Keep the rows at some positions, which may repeat."""
        if not has_labels(self.table.index):
            self.table = self.table.rename_axis(POSITION)
        self.table = self.table.iloc[rows].copy()
        self.positions = self.positions[rows]
        self.suspended = self.suspended[rows]

    def meeting(self, text: str) -> np.ndarray:
        """Mark the rows that meet a condition."""
        condition = Condition(text, self.source)
        self.doubts += condition.doubts
        self.consulted |= condition.columns
        return condition.rows[self.positions]

    def named(self, rows: np.ndarray) -> str:
        """Name some rows of the table: by their line in a file, or their place in the source."""
        marked = np.isin(np.arange(len(self.source)), self.positions[rows])
        lines = self.lines()
        if lines is None or not marked.any():
            return name_rows(self.source.index, marked)
        return f"{'lines' if marked.sum() > 1 else 'line'} {listed(lines[marked], most=3)}"

    def lines(self) -> np.ndarray | None:
        """Give the line, and any sheet, of each row of a source that was read from a file."""
        lines = lines_of(self.source)
        if lines is None or [*self.source.columns].count(SHEET) != 1:
            return lines
        sheets = self.source[SHEET]
        return np.array([f"{line} ({sheet})" for line, sheet in zip(lines, sheets, strict=True)])


def select(source: pd.DataFrame, response: str, roles: Roles, sides: Collection[str]) -> Selection:
    """Choose the rows. ``sides`` holds the text of whatever else names columns."""
    size = len(source)
    chosen = Selection(
        source=source, table=source, positions=np.arange(size), suspended=np.zeros(size, bool)
    )
    chosen.notes += map(overruled_note, dict.fromkeys(roles.overrule or ()))
    unused = _unused(source, [response, *roles.columns.values()], " ".join(sides))
    _drop_spare_rows(chosen, response, unused)
    for text in roles.where or ():
        rows = chosen.meeting(text)
        if not rows.any():
            hints = [f" {d.finding} {d.advice}" for d in chosen.doubts if d.name == "condition"]
            raise DataError(f"No row meets the condition {text!r}.{''.join(hints[-1:])}")
        left_out = f"{counted((~rows).sum(), 'row')} of {len(rows)} left out"
        if not rows.all():
            left_out += f" ({chosen.named(~rows)})"
        chosen.notes.append(f"Only rows with {text} are used: {left_out}.")
        chosen.keep(np.flatnonzero(rows))
    if roles.runout_lives is not None:
        _join_lists(
            chosen, response, roles.runout_lives, roles.columns.keys() & {"entry", "weights"}
        )
    for text in roles.suspend or ():
        rows = chosen.meeting(text)
        chosen.notes.append(f"Rows with {text} count as run-outs: {chosen.named(rows)}.")
        chosen.suspended |= rows
    empty = blank(column(chosen.table, response))
    if empty.any() and roles.upper is None:
        _refuse_missing(chosen, response, empty, unused)
    return chosen


def _unused(table: pd.DataFrame, with_roles: list[str], sides: str) -> list[Hashable]:
    """List the columns that neither have a role nor are named in a formula."""
    return [
        name
        for name in table.columns
        if name not in with_roles and not re.search(rf"(?<!\w){re.escape(str(name))}(?!\w)", sides)
    ]


def _drop_spare_rows(chosen: Selection, response: str, unused: list[Hashable]) -> None:
    """Leave out rows that hold a specimen's number and nothing of a test."""
    table = chosen.table
    spare = blank(column(chosen.table, response))
    if not spare.any():
        return
    numbered = np.zeros(len(table), bool)
    for name, values in table.items():
        free = name in unused
        if free and is_identifier(values, table):
            numbered |= ~blank(values)
        elif name != SHEET and not (free and values.nunique() == 1 and not blank(values).any()):
            spare &= blank(values)
    spare &= numbered
    if spare.any() and not spare.all():
        chosen.notes.append(
            f"Left out {chosen.named(spare)}, with a specimen's number but no test."
        )
        chosen.doubts.append(Doubt(name="empty-rows", finding=chosen.notes[-1], status="ok"))
        chosen.keep(np.flatnonzero(~spare))


def _join_lists(chosen: Selection, response: str, other: str, of_a_row: Collection[str]) -> None:
    """Give each life in a column of failures and one of run-outs its own row."""
    if other == response:
        raise DataError(f"Column {response!r} cannot list both the failures and the run-outs.")
    failures, marked, before = parse_marked_lives(column(chosen.table, response), response)
    run_outs, _ = parse_lives(column(chosen.table, other), other)
    lives = np.column_stack([failures, run_outs])
    rows, which = np.nonzero(~np.isnan(lives))
    if not rows.size:
        raise DataError(f"Columns {response!r} and {other!r} hold no life.")
    both = ~np.isnan(lives).any(1)
    if of_a_row and both.any():
        raise DataError(
            f"There is both a failure and a run-out in {chosen.named(both)}, so it is unclear "
            f"whose {listed(sorted(of_a_row))} the row gives. Put each in a row of its own."
        )
    empty = np.isnan(lives).all(1)
    if empty.any():
        finding = f"Left out {chosen.named(empty)}, with no life in {response!r} or {other!r}."
        chosen.doubts.append(Doubt(name="empty-rows", finding=finding))
    chosen.keep(rows)
    joined = lives[rows, which]
    early = before[rows] & (which == 0)
    if early.any():
        joined = joined.astype(object)
        joined[early] = [f"<{life!r}" for life in joined[early]]
    chosen.table[response] = joined
    chosen.suspended |= (which == 1) | marked[rows]
    chosen.notes.append(f"Column {other!r} lists {counted(int(which.sum()), 'run-out')}.")


def _refuse_missing(
    chosen: Selection, response: str, empty: np.ndarray, unused: list[Hashable]
) -> None:
    filled = f"{quoted(response)} != ''"
    hint = ""
    lives = pd.to_numeric(column(chosen.table, response), errors="coerce")
    for name, values in chosen.table.items():
        gaps = blank(values)
        if name not in unused or values.dtype.kind not in "iuf" or gaps[empty].any():
            continue
        # Either list may be the longer, or they may take turns.
        ragged = gaps.any() or empty[empty.argmax() :].all()
        if ragged and values.max() > lives.min() and not is_identifier(values, chosen.table):
            hint = (
                f"If {name!r} lists the lives of the run-outs, pass "
                f"{spell('runout_lives', str(name))}. "
            )
    raise DataError(
        f"Column {response!r} is missing in {chosen.named(empty)}. {hint}Give any life that is "
        f"lacking, or remove the row, as with {spell('where', filled)}."
    )
