"""From a path to a DataFrame."""

import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from pymc_bs._checks import outside_level
from pymc_bs._text import spell
from pymc_bs.errors import DataError, DataWarning
from pymc_bs.tables import _limits
from pymc_bs.tables._cells import Harmless, Row
from pymc_bs.tables._edits import check_keys, edited
from pymc_bs.tables._frame import to_frame
from pymc_bs.tables._layout import check_names, find_table
from pymc_bs.tables._options import Options
from pymc_bs.tables._origin import SHEET, with_origin
from pymc_bs.tables._table import Table
from pymc_bs.tables._wide import note_conditions, stacked
from pymc_bs.tables.text._decode import decode
from pymc_bs.tables.text._split import split
from pymc_bs.tables.workbook._sheets import is_workbook, read_sheets
from pymc_bs.tables.workbook._stack import stack_sheets


def read_table(
    path: str | os.PathLike[str],
    *,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    thousands: str | None = None,
    sheet: str | int | Sequence[str | int] | None = None,
    header_row: int | str | Sequence[int] | None = None,
    rename: Mapping[str | int, str] | None = None,
    drop: str | int | Sequence[str | int] | None = None,
    stack: str | None = None,
    stack_columns: str | Sequence[str | int] | None = None,
) -> pd.DataFrame:
    """Read a table of tests from a CSV, TSV, text, Excel or OpenDocument file.

    The format is found from the content. The options are needed only where a file can be read
    in two ways, and the message then names the one to pass.

    Parameters
    ----------
    path : str or path-like
        A local file of at most 20 MB, 500,000 rows, 1,000 columns and 5,000,000 cells.
    encoding : str, optional
        The encoding of a text file, such as ``"cp1250"``.
    delimiter : str, optional
        What separates the columns of a text file: one character, ``"tab"``, ``"space"`` for
        aligned columns or ``"none"`` for a single column.
    decimal : {".", ","}, optional
        The decimal mark, for numbers such as ``1,234`` that can be read in two ways.
    thousands : {",", ".", "'", "space", "none"}, optional
        The mark between thousands. A comma or a point makes the other the decimal mark.
    sheet : str, int or list, optional
        The name of a workbook's sheet, or its position counted from 1. A list of them, or
        ``"all"``, stacks the sheets, and adds their names as the column ``sheet``.
    header_row : int or list of int, optional
        The line or sheet row that holds the column names, counted from 1; 0 if there is none.
        The names on several, as in ``[1, 2]``, are joined by spaces.
    rename : dict, optional
        New names, by a column's name or its position in the file counted from 1, as in
        ``{"Nf (x1000)": "cycles", 1: "stress"}``. A unit in the old name is kept as the unit.
    drop : list of str or int, optional
        Columns to leave out, by name or position.
    stack : str, optional
        For a table with one column of lives for each condition: the name of a new column, such
        as ``"stress"``, that takes the headings. The lives go into the column ``life``.
    stack_columns : list of str or int, optional
        The columns to stack, by name or by position after ``rename`` and ``drop``. By default
        they are all the columns of numbers, but for one that numbers the rows.

    Returns
    -------
    pandas.DataFrame
        The columns under their names as typed, trimmed. A bare column of numbers is named
        ``life``. A column with run-outs typed like ``>1e7`` stays text, which `LifetimeModel`
        understands. A row of units goes into ``attrs["units"]``, by column.

    Raises
    ------
    DataError
        If the file is missing, too large, malformed or ambiguous.

    Warns
    -----
    DataWarning
        If a row of units, totals or notes was left out, a code page was guessed, or a column of
        numbers holds text.

    Examples
    --------
    >>> data = bs.read_table("tests.xlsx", sheet="Series B")  # doctest: +SKIP
    >>> data = bs.read_table("lives_by_stress.csv", stack="stress")  # doctest: +SKIP
    """
    options = Options.checked(
        encoding=encoding,
        delimiter=delimiter,
        decimal=decimal,
        thousands=thousands,
        sheet=sheet,
        header_row=header_row,
        rename=rename,
        drop=drop,
        stack=stack,
        stack_columns=stack_columns,
    )
    file = Path(os.path.expanduser(path))
    notes: list[str] = []
    try:
        frame = _parse(_read_bytes(file), options, notes)
    except DataError as error:
        raise DataError(f"{file}: {error.template}") from error.__cause__
    for note in notes:
        status = "ok" if isinstance(note, Harmless) else "caution"
        warnings.warn(DataWarning(f"{file}: {note}", status=status), stacklevel=outside_level())
    return frame


def _read_bytes(file: Path) -> bytes:
    try:
        with file.open("rb") as stream:
            # A pipe has no size to ask for.
            data = stream.read(_limits.FILE_BYTES + 1)
    except OSError as error:
        raise DataError(f"Cannot read the file: {error.strerror}.") from error
    _limits.check(len(data), _limits.FILE_BYTES, "bytes")
    return data


def _parse(data: bytes, options: Options, notes: list[str]) -> pd.DataFrame:
    if not is_workbook(data):
        if options.sheet is not None:
            raise DataError(
                f"This is no workbook, so {spell('sheet', str(options.sheet))} does not apply."
            )
        rows, delimiter = split(decode(data, options.encoding, notes), options, notes)
    else:
        sheets = read_sheets(data, options.sheet, notes)
        if None not in sheets:
            return _from_sheets({str(name): rows for name, rows in sheets.items()}, options, notes)
        rows, delimiter = sheets[None], None
    table = find_table(rows, options, delimiter, notes)
    check_keys(options, [table], added=[])
    return _frame(table, delimiter, options, notes)


def _from_sheets(sheets: dict[str, list[Row]], options: Options, notes: list[str]) -> pd.DataFrame:
    tables = {}
    for sheet, rows in sheets.items():
        with _on_sheet(sheet, notes) as sheet_notes:
            tables[sheet] = find_table(rows, options, None, sheet_notes)
    check_keys(options, list(tables.values()), added=[SHEET])
    frames = {}
    for sheet, table in tables.items():
        with _on_sheet(sheet, notes) as sheet_notes:
            frames[sheet] = _frame(table, None, options, sheet_notes)
    added: str | None = SHEET
    # Unless the file has a column of that name, the options mean the one that is added.
    if not any(SHEET in table.names for table in tables.values()):
        added = None if SHEET in options.drop else options.rename.get(SHEET, SHEET)
    return stack_sheets(frames, added, notes)


@contextmanager
def _on_sheet(sheet: str, notes: list[str]) -> Iterator[list[str]]:
    """Name the sheet in any error, and in the notes that are added to the list."""
    sheet_notes: list[str] = []
    try:
        yield sheet_notes
    except DataError as error:
        raise DataError(f"Sheet {sheet!r}: {error.template}") from None
    notes += [type(note)(f"Sheet {sheet!r}: {note}") for note in sheet_notes]


def _frame(table: Table, delimiter: str | None, options: Options, notes: list[str]) -> pd.DataFrame:
    table = edited(table, options)
    if options.stack is not None:
        table = stacked(table, options, notes)
    elif options.header_rows is None:
        note_conditions(table, notes)
    check_names(table, notes)
    return with_origin(to_frame(table, options, delimiter, notes), table.lines, table.units)
