"""From a path to a DataFrame."""

import os
import warnings
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from pymc_bs._text import spell
from pymc_bs.errors import DataError, DataWarning
from pymc_bs.tables import _limits
from pymc_bs.tables._cells import Harmless, Row
from pymc_bs.tables._frame import to_frame
from pymc_bs.tables._layout import find_table
from pymc_bs.tables._options import Options
from pymc_bs.tables._origin import with_origin
from pymc_bs.tables.text._decode import decode
from pymc_bs.tables.text._split import split
from pymc_bs.tables.workbook._sheets import is_workbook, read_sheets
from pymc_bs.tables.workbook._stack import stack


def read_table(
    path: str | os.PathLike[str],
    *,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    thousands: str | None = None,
    sheet: str | int | Sequence[str | int] | None = None,
    header_row: int | None = None,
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
    header_row : int, optional
        The line or sheet row that holds the column names, counted from 1; 0 if there is none.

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
    """
    options = Options.checked(
        encoding=encoding,
        delimiter=delimiter,
        decimal=decimal,
        thousands=thousands,
        sheet=sheet,
        header_row=header_row,
    )
    file = Path(os.path.expanduser(path))
    notes: list[str] = []
    try:
        frame = _parse(_read_bytes(file), options, notes)
    except DataError as error:
        raise DataError(f"{file}: {error.template}") from error.__cause__
    for note in notes:
        status = "ok" if isinstance(note, Harmless) else "caution"
        warnings.warn(DataWarning(f"{file}: {note}", status=status), stacklevel=2)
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
        rows, delimiter = split(decode(data, options.encoding, notes), options)
        return _table(rows, delimiter, options, notes)
    frames = {}
    for sheet, rows in read_sheets(data, options.sheet, notes).items():
        if sheet is None:
            return _table(rows, None, options, notes)
        sheet_notes: list[str] = []
        try:
            frames[sheet] = _table(rows, None, options, sheet_notes)
        except DataError as error:
            raise DataError(f"Sheet {sheet!r}: {error.template}") from None
        notes += [type(note)(f"Sheet {sheet!r}: {note}") for note in sheet_notes]
    return stack(frames, notes)


def _table(
    rows: list[Row], delimiter: str | None, options: Options, notes: list[str]
) -> pd.DataFrame:
    table = find_table(rows, options.header_row, delimiter, notes)
    return with_origin(to_frame(table, options, delimiter, notes), table.lines, table.units)
