"""A workbook to rows of cells: choose the sheet and read it."""

import io
import zlib
from collections.abc import Callable, Iterable, Sequence
from xml.etree.ElementTree import ParseError
from xml.parsers.expat import ExpatError
from zipfile import BadZipFile, ZipFile

from python_calamine import (
    CalamineError,
    CalamineWorkbook,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from pymc_bs._text import spell
from pymc_bs.errors import DataError
from pymc_bs.tables import _limits
from pymc_bs.tables._cells import Cell, Row, normalise
from pymc_bs.tables._numbers import is_number
from pymc_bs.tables._options import Sheets
from pymc_bs.tables.workbook._survey import Survey, survey_ods, survey_xlsx

_ZIP = b"PK\x03\x04"
_OLE = b"\xd0\xcf\x11\xe0"
_DAMAGE = (CalamineError, BadZipFile, zlib.error, ExpatError, ParseError, EOFError, KeyError)


def is_workbook(data: bytes) -> bool:
    """Tell by content, since exports named .xls are often text."""
    return data.startswith((_ZIP, _OLE))


def read_sheets(data: bytes, sheet: Sheets, notes: list[str]) -> dict[str | None, list[Row]]:
    """Return the rows that are not empty of each chosen sheet, or of the only one with numbers.

    Sheets that are to be stacked have their names as keys, and a single one has None.
    """
    try:
        survey = _surveyor(data)
        with CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
            chosen = _choose(book, sheet, survey, notes)
    except DataError:
        raise
    except PasswordError:
        raise DataError("The workbook has a password. Save a copy without one.") from None
    except (*_DAMAGE, ValueError, RuntimeError, OSError) as error:
        raise DataError(
            f"The workbook is damaged, has a password or is not a workbook ({error}). "
            "Open it and save it again as .xlsx or CSV."
        ) from error
    if data.startswith(_OLE):
        for rows in chosen.values():
            _note_gaps(rows, notes)
    return chosen


def _surveyor(data: bytes) -> Callable[[str], Survey | None]:
    if data.startswith(_OLE):
        return lambda name: None
    archive = ZipFile(io.BytesIO(data))
    unpacked = sum(member.file_size for member in archive.infolist())
    _limits.check(unpacked, _limits.UNPACKED_BYTES, "bytes once unpacked")
    if "xl/workbook.xml" in archive.namelist():
        return lambda name: survey_xlsx(archive, name)
    if "content.xml" in archive.namelist():
        return survey_ods(archive).__getitem__
    raise DataError(
        "This is a zip archive, but no .xlsx or .ods workbook. Unpack it, or save the table as "
        ".xlsx or CSV."
    )


def _choose(
    book: CalamineWorkbook, sheet: Sheets, survey: Callable[[str], Survey | None], notes: list[str]
) -> dict[str | None, list[Row]]:
    sheets = [entry for entry in book.sheets_metadata if entry.typ == SheetTypeEnum.WorkSheet]
    names = [entry.name for entry in sheets]
    visible = [entry.name for entry in sheets if entry.visible == SheetVisibleEnum.Visible]
    every = False
    if isinstance(sheet, str) and _plain(sheet) not in map(_plain, names):
        every = _plain(sheet) in ("all", "*")
        if every:
            sheet = None
        elif "," in sheet:
            sheet = sheet.split(",")
    if isinstance(sheet, Sequence) and not isinstance(sheet, str):
        chosen = dict.fromkeys(_named(choice, names, visible) for choice in sheet)
        return {name: _rows(book, name, survey(name)) for name in chosen}
    if sheet is not None:
        name = _named(sheet, names, visible)
        return {None: _rows(book, name, survey(name))}

    with_data: dict[str | None, list[Row]] = {}
    for name in visible:
        rows = _rows(book, name, survey(name))
        if len(visible) == 1 or any(is_number(cell) for row in rows for cell in row.cells):
            with_data[name] = rows
        if len(with_data) > 1 and not every:
            raise DataError(
                f"More than one of the sheets {_listed(visible)} holds numbers. Choose one, as in "
                f"{spell('sheet', str(next(iter(with_data))))}, or stack them with "
                f"{spell('sheet', 'all')}."
            )
    if not with_data:
        raise DataError(f"No visible sheet holds numbers. The sheets are {_listed(names)}.")
    if hidden := [other for other in names if other not in visible]:
        notes.append(
            f"Read sheet {_listed(with_data)} and not the hidden {_listed(hidden)}. "
            f"Confirm that with {spell('sheet', ','.join(map(str, with_data)))}."
        )
    if every:
        return with_data
    (rows,) = with_data.values()
    return {None: rows}


def _plain(name: object) -> str:
    return normalise(str(name)).strip().casefold()


def _named(sheet: str | int, names: list[str], visible: list[str]) -> str:
    typed = _plain(sheet)
    if isinstance(sheet, str):
        if sheet in names:
            return sheet
        for name in names:
            if _plain(name) == typed:
                return name
    if typed.isdecimal() and 1 <= int(typed) <= len(visible):
        return visible[int(typed) - 1]
    raise DataError(
        f"{spell('sheet', sheet)} names no sheet. Give one of {_listed(names)}, "
        "or a position counted from 1."
    )


def _rows(book: CalamineWorkbook, name: str, survey: Survey | None) -> list[Row]:
    sheet = book.get_sheet_by_name(name)
    if sheet.end:
        _limits.check_shape(sheet.end[0] + 1, sheet.end[1] + 1)
    survey = survey or Survey(merged=sheet.merged_cell_ranges or [])
    grid = [[_cell(value) for value in row] for row in sheet.to_python(skip_empty_area=False)]
    for (row, column), text in survey.errors.items():
        grid.extend([] for _ in range(row + 1 - len(grid)))
        grid[row].extend([""] * (column + 1 - len(grid[row])))
        grid[row][column] = text
    # A value merged down a column, such as one stress for five specimens, belongs to each row.
    across: dict[int, list[tuple[int, int]]] = {}
    for (top, column), (bottom, last) in survey.merged:
        if last > column:
            across.setdefault(top + 1, []).append((column, last))
        for cells in grid[top + 1 : bottom + 1]:
            if column < min(len(cells), len(grid[top])) and cells.count("") < len(cells):
                cells[column] = grid[top][column]
    return [
        Row(line, cells, tuple(across.get(line, ())))
        for line, cells in enumerate(grid, 1)
        if cells.count("") < len(cells)
    ]


def _cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return normalise(str(value)).strip()


def _note_gaps(rows: list[Row], notes: list[str]) -> None:
    """Point out empty cells among the numbers of an .xls file, which may be failed formulas."""
    numeric: set[int] = set()
    for row in rows:
        here = {position for position, cell in enumerate(row.cells) if is_number(cell)}
        if here and numeric.difference(row.filled):
            notes.append(
                f"A cell on {row} is empty or holds an error, which look alike in an .xls file. "
                "It was read as missing. Save the workbook as .xlsx to have errors found."
            )
            return
        numeric = here


def _listed(names: Iterable[object]) -> str:
    return ", ".join(map(repr, names))
