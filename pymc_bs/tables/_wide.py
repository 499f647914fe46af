"""Stack a table that has one column of lives for each condition."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from pymc_bs._text import listed, spell
from pymc_bs.errors import DataError
from pymc_bs.tables._cells import Cell, Harmless, as_text
from pymc_bs.tables._edits import no_such_column, places_of
from pymc_bs.tables._heading import header_option
from pymc_bs.tables._numbers import is_number, read_number
from pymc_bs.tables._options import Key, Options
from pymc_bs.tables._table import Column, Table
from pymc_bs.tables._units import is_unit, is_unit_of_life, split_unit, unit_text
from pymc_bs.tables._words import MISSING, likeness

LIFE = "life"
STACK = (
    "If each column holds the lives at one condition, stack them with "
    f"{spell('stack', 'stress')}, which gives the columns 'stress' and {LIFE!r}."
)
_VALUE = re.compile(r"(\D*?)([-+\N{MINUS SIGN}]?\d(?:[\d.,]*\d)?(?:[eE][-+]?\d+)?)(.*)")
# A first row that is this much below all the rest is no row of lives.
_APART = 30


class _Condition(NamedTuple):
    """What a heading says. The ``value`` is "" unless it is a number, as in ``S = 300 MPa``."""

    label: str
    quantity: str
    value: str
    unit: str
    life_unit: str


def _condition(name: str, unit_below: str = "") -> _Condition:
    label, bracketed = split_unit(name)
    life_unit = unit_below
    if label and name.endswith((")", "]")) and is_unit(bracketed) and is_unit_of_life(bracketed):
        life_unit = " ".join(dict.fromkeys([bracketed, unit_below])).strip()
    else:
        label = name
    if parts := _VALUE.fullmatch(label):
        before, value, unit = parts[1].strip(), parts[2], unit_text(parts[3].strip())
        if not unit and life_unit and not is_unit_of_life(life_unit):
            unit, life_unit = life_unit, ""
        # The numbers in "Alloy 2" and "316L" measure nothing.
        measured = is_unit(unit) if unit else not before or before.endswith(("=", ":", "@"))
        if measured and is_number(value):
            unit = unit or split_unit(before.rstrip("=:@ "))[1]
            return _Condition(label, likeness(before), value, unit, life_unit)
    return _Condition(label, "", "", "", life_unit)


def stacked(table: Table, options: Options, notes: list[str]) -> Table:
    """Give one row for each life, with its heading in the column that ``options.stack`` names."""
    assert options.stack is not None
    places = _chosen(table, options.stack_columns) or _found(table)
    columns = [table.columns[place] for place in places]
    others = [column for place, column in enumerate(table.columns) if place not in places]
    if options.header_rows is None:
        _check_headings(table, columns)
    for name in (options.stack, LIFE):
        if name in [column.name for column in others] or options.stack == LIFE:
            raise DataError(
                f"Stacking adds the columns {options.stack!r} and {LIFE!r}, and {name!r} is taken. "
                f"Give {spell('stack', '')} another name, or use {spell('rename', '')}."
            )
    conditions = [_condition(column.name, column.unit) for column in columns]
    measured = all(condition.value for condition in conditions)
    life_unit = _one([condition.life_unit for condition in conditions], "lives are in")
    unit = ""
    if measured:
        unit = _one([c.unit for c in conditions if c.unit], "headings are in")
        _one([c.quantity for c in conditions if c.quantity], "headings begin with")
    levels = [condition.value if measured else condition.label for condition in conditions]

    rows = [
        (row, level, cell)
        for column, level in zip(columns, levels, strict=True)
        for row, cell in enumerate(column.cells)
        if as_text(cell).lower() not in MISSING
    ]
    if not rows:
        raise DataError(f"There are no lives in {_names(columns)}.")
    note = (
        f"Stacked {_names(columns)} into {len(rows)} rows of {LIFE!r}, with {options.stack!r} "
        f"{listed(dict.fromkeys(levels), 'or', 12)}{f' {unit}' if unit else ''}."
    )
    if others:
        note += f" Took no lives from {_names(others)}."
    notes.append(Harmless(note))
    beside = [c._replace(cells=tuple(c.cells[row] for row, _, _ in rows)) for c in others]
    return table._replace(
        columns=[
            *beside,
            Column(options.stack, tuple(level for _, level, _ in rows), unit),
            Column(LIFE, tuple(cell for _, _, cell in rows), life_unit),
        ],
        lines=[table.lines[row] for row, _, _ in rows],
    )


def _chosen(table: Table, keys: Sequence[Key]) -> list[int]:
    places = []
    for key in keys:
        found = places_of(key, table.names)
        if not found:
            raise no_such_column("stack_columns", key, table.names)
        places += found
    return sorted(set(places))


def _found(table: Table) -> list[int]:
    """Take the columns of numbers for lives, if their headings are of one kind."""
    places = [
        place
        for place, column in enumerate(table.columns)
        if _condition(column.name).value
        or (any(map(is_number, column.cells)) and not _counts_rows(column.cells))
    ]
    if len(places) < 2:
        raise DataError(
            f"Found no two columns of lives among {_names(table.columns)}. Leave out "
            f"{spell('stack', '')}, or name them with {spell('stack_columns', '')}."
        )
    columns = [table.columns[place] for place in places]
    kinds = [_kind(column.name) for column in columns]
    usual = max(reversed(kinds), key=kinds.count)
    if kinds.count(usual) > 1 and len(set(kinds)) > 1:
        odd = [column for column, kind in zip(columns, kinds, strict=True) if kind != usual]
        alike = [place for place, kind in zip(places, kinds, strict=True) if kind == usual]
        raise DataError(
            f"The heading of {_names(odd)} is unlike the others, so it may hold no lives. Name "
            f"the columns of lives: {_columns_option(alike)} without it, or "
            f"{_columns_option(places)} with it."
        )
    return places


def _columns_option(places: Sequence[int]) -> str:
    return spell("stack_columns", ",".join(f"@{place + 1}" for place in places))


def _kind(name: str) -> str:
    """Give what headings of a series share, such as "alloy" for ``Alloy A`` or "n" for ``N1``."""
    if _condition(name).value:
        return "a number"
    return re.split(r"[\s_\d]", name.casefold())[0]


def _counts_rows(cells: Sequence[Cell]) -> bool:
    texts = [as_text(cell) for cell in cells]
    return any(texts == [str(first + row) for row in range(len(texts))] for first in (0, 1))


def _check_headings(table: Table, columns: Sequence[Column]) -> None:
    """Refuse a title that was taken for the headings, which would make lives of the real ones."""
    unnamed = any(re.fullmatch(r"column_\d+", column.name) for column in columns)
    same = len({column.name for column in columns}) == 1
    if unnamed or same or all(_first_stands_apart(column.cells) for column in columns):
        raise DataError(
            f"The conditions may be {_names(columns)}, or stand on line {table.lines[0]}. Pass "
            f"{header_option(table.header_lines or [0])} for the first, or "
            f"{header_option(table.lines[:1])} for the second."
        )


def _first_stands_apart(cells: Sequence[Cell]) -> bool:
    values = [number.point or number.comma or 0 for number in map(read_number, cells) if number]
    return len(values) > 1 and values[0] * _APART < min(values[1:])


def _one(texts: Sequence[str], what: str) -> str:
    kinds = {likeness(text): text for text in texts}
    if len(kinds) > 1:
        shown = listed(repr(text) if text else "no stated unit" for text in kinds.values())
        raise DataError(f"The columns cannot be stacked: their {what} {shown}. Make them alike.")
    return next(iter(kinds.values()), "")


def _names(columns: Sequence[Column]) -> str:
    return listed((repr(column.name) for column in columns), most=12)


def note_conditions(table: Table, notes: list[str]) -> None:
    """Point out a table, read as it stands, whose columns of numbers are all headed by values."""
    names = [
        column.name
        for column in table.columns
        if any(map(is_number, column.cells[:20])) and not _counts_rows(column.cells[:20])
    ]
    if len(names) > 1 and all(_condition(name).value for name in names):
        notes.append(
            Harmless(f"The headings {listed(map(repr, names), most=3)} are values. {STACK}")
        )


def stacking_advice(frame: pd.DataFrame) -> str:
    """Give a sentence for an error about a table that may have a column for each condition."""
    lives = [
        (str(name), values)
        for name, values in frame.head(1000).items()
        if any(is_number(str(cell)) for cell in values.dropna())
        and not _counts_rows([str(cell) for cell in values])
    ]
    if len(lives) < 2:
        return ""
    # Lists of unequal length have gaps only at their ends.
    gaps = [values.isna() for _, values in lives]
    ragged = any(gap.any() for gap in gaps) and all(gap.is_monotonic_increasing for gap in gaps)
    alike = len({_kind(name) for name, _ in lives}) == 1
    return f" {STACK}" if ragged or alike else ""
