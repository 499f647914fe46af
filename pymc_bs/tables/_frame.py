"""Columns of cells to a DataFrame: settle the decimal mark and type each column."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from pymc_bs._text import spell
from pymc_bs.errors import DataError
from pymc_bs.tables._cells import Cell, as_text, shorten
from pymc_bs.tables._numbers import Number, read_number
from pymc_bs.tables._options import Options
from pymc_bs.tables._table import Table
from pymc_bs.tables._words import MISSING, SHEET_ERROR

# Codes such as 007, and serial numbers too long for a float to keep apart.
_CODE = re.compile(r"0\d+|\d{16,}")
_WITH_UNIT = re.compile(r"[-+>]?[\d.,]+(?: ?[%°]| [^\W\d]).*")
_MARK = {".": "point", ",": "comma"}


class _Column(NamedTuple):
    """A column of numbers, with the first cell that shows each kind of spelling."""

    name: str
    cells: tuple[Cell, ...]
    numbers: dict[Cell, Number]
    proof: dict[str, Cell]
    doubtful: Cell | None


def to_frame(
    table: Table, options: Options, delimiter: str | None, notes: list[str]
) -> pd.DataFrame:
    """Convert the columns of numbers and keep the others as text."""
    numeric = {}
    for place, (name, cells, _) in enumerate(table.columns):
        if column := _as_numbers(name, cells, table.lines, notes):
            numeric[place] = column
    proven = {mark for column in numeric.values() for mark in column.proof}
    data = {}
    for place, (name, cells, _) in enumerate(table.columns):
        if place in numeric:
            mark = _decimal_mark(numeric[place], proven, table.lines, options, delimiter, notes)
            data[place] = _convert(numeric[place], mark)
            _note_total(name, data[place], table.lines[-1], notes)
        else:
            data[place] = _as_labels(cells)
    return pd.DataFrame(data).set_axis(table.names, axis=1)


def _as_numbers(
    name: str, cells: tuple[Cell, ...], lines: list[int], notes: list[str]
) -> _Column | None:
    numbers = {}
    others = []
    for cell in dict.fromkeys(cells):
        if number := read_number(cell):
            numbers[cell] = number
        elif as_text(cell).lower() not in MISSING:
            others.append(as_text(cell))
    if others:
        # A formula would take such a column for groups without a word.
        mostly = 2 * sum(cell in numbers for cell in cells) >= len(cells) - cells.count("")
        errors = [cell for cell in others if SHEET_ERROR.fullmatch(cell)]
        if mostly or errors or all(map(_WITH_UNIT.fullmatch, others)):
            cell = (errors or others)[0]
            notes.append(
                f"Column {name!r} is kept as text, because {shorten(cell)!r} on line "
                f"{lines[cells.index(cell)]} is not a number. Correct it if the column is numeric."
            )
        return None
    if not numbers and any(cells):
        return None
    # Beside zeros, a star is a mark and not an open end.
    if "*" in cells and {*map(as_text, numbers)} == {"0"}:
        return None
    digits = all(isinstance(cell, float) or cell.isdigit() for cell in numbers)
    if digits and any(isinstance(cell, str) and _CODE.fullmatch(cell) for cell in numbers):
        return None
    proof: dict[str, Cell] = {}
    doubtful = None
    for cell, (point, comma, _) in numbers.items():
        if point is None or comma is None:
            proof.setdefault("," if point is None else ".", cell)
        elif point != comma and doubtful is None:
            doubtful = cell
    return _Column(name=name, cells=cells, numbers=numbers, proof=proof, doubtful=doubtful)


def _decimal_mark(
    column: _Column,
    proven: set[str],
    lines: list[int],
    options: Options,
    delimiter: str | None,
    notes: list[str],
) -> str:
    """Take the mark from the column itself, else from the user, else from the other columns."""

    def where(cell: Cell) -> str:
        return f"{cell!r} on line {lines[column.cells.index(cell)]}"

    if len(column.proof) == 2:
        raise DataError(
            f"Column {column.name!r} mixes decimal marks: {where(column.proof['.'])} needs a "
            f"point and {where(column.proof[','])} a comma. Correct one of them."
        )
    column_mark = next(iter(column.proof), None)
    if column.doubtful is None:
        return column_mark or "."
    if column_mark and options.decimal and column_mark != options.decimal:
        proof = where(column.proof[column_mark])
        raise DataError(
            f"Column {column.name!r} has a decimal {_MARK[column_mark]} in {proof}, "
            f"which contradicts {spell('decimal', options.decimal)}."
        )
    seen = "," if "," in as_text(column.doubtful) else "."
    if options.thousands not in (None, ".", ","):  # so any point or comma is a decimal mark
        marks = {mark for mark in ".," for cell in column.numbers if mark in as_text(cell)}
        if marks | {column_mark or options.decimal or seen} != {seen}:
            raise DataError(
                f"In column {column.name!r}, {where(column.doubtful)} or a number like it "
                f"contradicts {spell('thousands', options.thousands or 'none')}."
            )
        return seen
    if mark := column_mark or options.decimal:
        return mark
    if len(proven) == 1:
        return next(iter(proven))
    only_points = not any("," in as_text(cell) for cell in column.numbers)
    if only_points and delimiter == ",":
        return "."
    small, large = sorted(value or 0 for value in column.numbers[column.doubtful][:2])
    doubt = (
        f"In column {column.name!r}, {where(column.doubtful)} may be {small:g} or {large:g}, and "
        f"nothing else in the file tells which. Pass {spell('decimal', seen)} for {small:g} or "
        f"{spell('thousands', seen)} for {large:g}."
    )
    # Programs write bare and aligned columns, and they do not group thousands with points.
    if only_points and not proven and delimiter in ("", " "):
        notes.append(f"{doubt} It was read as {small:g}.")
        return "."
    raise DataError(doubt)


def _convert(column: _Column, mark: str) -> np.ndarray | pd.Series:
    values = {
        cell: number.point if mark == "." else number.comma
        for cell, number in column.numbers.items()
    }
    if any(number.mark for number in column.numbers.values()):
        texts = {cell: f"{column.numbers[cell].mark}{value!r}" for cell, value in values.items()}
        return pd.Series([texts.get(cell, np.nan) for cell in column.cells])
    array = np.array([values.get(cell, np.nan) for cell in column.cells], dtype=float)
    whole = (np.abs(array) < 2**53).all() and (array == np.round(array)).all()
    return array.astype(np.int64) if whole else array


def _as_labels(cells: tuple[Cell, ...]) -> pd.Series:
    texts = [as_text(cell) for cell in cells]
    if {text.lower() for text in set(texts)} <= {"true", "false"}:
        return pd.Series([text.lower() == "true" for text in texts])
    return pd.Series([text or np.nan for text in texts])


def _note_total(name: str, values: np.ndarray | pd.Series, line: int, notes: list[str]) -> None:
    """Point out a last row that looks like a total without a label."""
    if not isinstance(values, np.ndarray) or len(values) < 5 or not np.isfinite(values).all():
        return
    above = values[:-1].astype(float)
    last = values[-1]
    # Small counts and flags add up by chance.
    if last > max(above.max(), 20) and np.isclose(above.sum(), last, rtol=1e-6):
        notes.append(
            f"In column {name!r}, {last:g} on line {line} is the sum of the values above it. "
            "It was kept as data: remove the row if it is a total."
        )
