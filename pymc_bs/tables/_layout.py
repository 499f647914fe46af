"""Find the table among the rows: its names, its body, and what stands above and below."""

import re
from collections import Counter
from itertools import groupby
from typing import NamedTuple

from pymc_bs._text import spell
from pymc_bs.errors import DataError
from pymc_bs.tables import _limits
from pymc_bs.tables._cells import Cell, Harmless, Row, as_text
from pymc_bs.tables._margins import drop_footers, drop_interruptions, is_units
from pymc_bs.tables._numbers import is_number
from pymc_bs.tables._words import MISSING, SHEET_ERROR

_SAMPLE = 2000


class Table(NamedTuple):
    """The name and cells of each column, the line of each row, and any units."""

    columns: list[tuple[str, tuple[Cell, ...]]]
    lines: list[int]
    units: dict[str, str]


def find_table(
    rows: list[Row], header_row: int | None, delimiter: str | None, notes: list[str]
) -> Table:
    """Cut the table out of the rows that are not empty. A workbook has no `delimiter`."""
    if not rows:
        where = f" from line {header_row} on" if header_row else ""
        raise DataError(f"The file has no rows{where}.")
    _limits.check_shape(len(rows), max(len(row.cells) for row in rows))
    if header_row is None:
        at = _find_header(rows[:_SAMPLE], notes)
    elif header_row == 0:
        at = None
    else:
        at = next((i for i, row in enumerate(rows) if row.line == header_row), None)
        if at is None:
            raise DataError(f"{spell('header_row', header_row)} names an empty line.")
    header = None if at is None else rows[at]
    body = rows if at is None else rows[at + 1 :]

    numeric, used = _profile(body[:_SAMPLE])
    units: list[Cell] = []
    if header and body and is_units(body[0], numeric, single=len(used) == 1):
        notes.append(Harmless(f"Took {body[0]} for units and left it out of the data."))
        units = body[0].cells
        body = body[1:]
    single = len(used) == 1 and (header is None or len(header.filled) == 1)
    body = drop_footers(body, numeric, single, notes)
    body = drop_interruptions(body, header, numeric, notes)
    if not body:
        raise DataError(f"The file has no rows of data below {header or 'its start'}.")
    if header:
        header = _with_row_numbers(header, body)
    if delimiter is not None:
        _check_widths(header, body, delimiter, notes)
    return Table(
        columns=_columns(header, body, notes),
        lines=[row.line for row in body],
        units=_units(header, units),
    )


def _names(header: Row | None) -> list[str]:
    return [re.sub(r"\s*\n\s*", " ", as_text(cell)) for cell in header.cells] if header else []


def _units(header: Row | None, cells: list[Cell]) -> dict[str, str]:
    texts = [re.sub(r"^[(\[](.*)[)\]]$", r"\1", as_text(cell)).strip() for cell in cells]
    pairs = zip(_names(header), texts, strict=False)
    return {name: text for name, text in pairs if name and text.lower() not in MISSING | {"1"}}


def _is_gap(cell: Cell) -> bool:
    return isinstance(cell, str) and (cell.lower() in MISSING or bool(SHEET_ERROR.fullmatch(cell)))


def _is_data(row: Row) -> bool:
    return any(map(is_number, row.cells)) or all(map(_is_gap, row.cells))


def _profile(rows: list[Row]) -> tuple[set[int], set[int]]:
    """Return the columns that mostly hold numbers, and those that are mostly filled."""
    rows = [row for row in rows if any(map(is_number, row.cells))]
    filled = Counter(position for row in rows for position in row.filled)
    numbers = Counter(i for row in rows for i, cell in enumerate(row.cells) if is_number(cell))
    used = {position for position, count in filled.items() if 2 * count >= len(rows)}
    return {position for position in used if 2 * numbers[position] > filled[position]}, used


def _find_header(rows: list[Row], notes: list[str]) -> int | None:
    """Return the position of the row of names, or None for a bare column of numbers."""
    data = [_is_data(row) for row in rows]
    runs = [list(run) for key, run in groupby(range(len(rows)), data.__getitem__) if key]
    if not runs:
        raise DataError(
            f"The file has no rows with numbers; it begins with {rows[0]}. If it has data, "
            f"name what separates its columns, for example {spell('delimiter', ';')}."
        )
    main = max(reversed(runs), key=lambda run: sum(len(rows[i].filled) for i in run))
    numeric, used = _profile([rows[i] for i in main])

    def resembles_data(row: Row) -> bool:
        cells = [row.cells[i] for i in numeric if i < len(row.cells)]
        numbers = sum(map(is_number, cells))
        return 2 * numbers > len(numeric) and 2 * len(used.intersection(row.filled)) > len(used)

    def fits(row: Row) -> bool:
        # One name may be lacking, as over an index.
        names = len(used.intersection(row.filled))
        return 2 * names > len(used) or (len(used) == 2 and names == 1 and len(row.cells) > 1)

    # An earlier row like the data is data, even if a note stands between them.
    start = next((i for i in range(main[0]) if data[i] and resembles_data(rows[i])), main[0])
    while start and data[start - 1]:
        start -= 1
    first = start
    while first and not data[first - 1]:
        first -= 1
    candidates = [i for i in range(first, start) if fits(rows[i]) or len(rows[i].filled) > 1]
    full = [i for i in candidates if used <= set(rows[i].filled)]
    if not candidates:
        if start == 0 and len(used) == 1:
            return None
        raise DataError(
            f"Found no column names above {rows[start]}. Add a row of names, or give its line, "
            f"as in {spell('header_row', rows[start].line)}. With {spell('header_row', 0)} the "
            "columns are named column_1, column_2 and so on."
        )
    at = candidates[-1]
    tabular = [row for row in rows[:first] if sum(map(is_number, row.cells)) > 1]
    if len(tabular) > 1:
        notes.append(
            f"Left out what may be another table, from {tabular[0]}, and read the one from line "
            f"{rows[start].line}. Confirm that with {spell('header_row', rows[at].line)}."
        )
    if at - 1 in candidates and is_units(rows[at], numeric, single=len(used) == 1):
        return at - 1
    if full and at not in full and (len(rows[at].filled) == 1 or not fits(rows[at])):
        return full[-1]
    adjacent = at - 1 in full and rows[at - 1].line + 1 == rows[at].line
    if len(used) == 1:
        # A title over a single name is ordinary, but "ca. 150" is a mistyped life.
        name = as_text(rows[at].cells[rows[at].filled[0]])
        mistyped = bool(re.match(r"([<~]|ca\.|about|approx\.?)? ?\d", name))
        if adjacent and mistyped:
            return at - 1
        adjacent = mistyped or (adjacent and bool(re.search(r"\d", name)))
    if adjacent:
        notes.append(
            f"Took {rows[at]} for the column names and left out what is above it. Confirm that "
            f"with {spell('header_row', rows[at].line)} or name another line."
        )
    return at


def _with_row_numbers(header: Row, body: list[Row]) -> Row:
    """Shift the names past row numbers that have none, as R and pandas print them."""
    width = len(header.cells) + 1
    if len(body) > 2 and all(len(row.cells) == width and row.cells[-1] != "" for row in body):
        firsts = [row.cells[0] for row in body]
        if any(firsts == [str(i + origin) for i in range(len(body))] for origin in (0, 1)):
            return Row(header.line, ["", *header.cells])
    return header


def _check_widths(header: Row | None, body: list[Row], delimiter: str, notes: list[str]) -> None:
    """Refuse rows of a text file whose cells may have slipped into other columns."""
    usual = Counter(len(row.cells) for row in body).most_common(1)[0][0]
    width = len(header.cells) if header else usual
    named = header.filled[-1] + 1 if header else usual
    expected = f"{header} has {named} names" if header else f"most have {usual}"
    if delimiter == " ":
        remedy = "Put quotes around names and values with spaces, and NA in empty cells"
    else:
        remedy = f"Put quotes around values that contain {delimiter!r}"
    remedy += (
        f", or pass another delimiter or line of names, as in {spell('delimiter', ';')} or "
        f"{spell('header_row', 1)}."
    )

    short = [row for row in body if len(row.cells) < named]
    long = [row for row in body if len(row.cells) > width]
    wrong = [row for row in long if any(cell != "" for cell in row.cells[named:])]
    if delimiter == "," and any(row.cells[named - 1 : named] in ([], [""]) for row in body):
        # An unquoted 1,234 pushes a value into a last column that is otherwise empty.
        wrong += [row for row in long if len(row.cells) > usual and row.cells[named - 1] != ""]
    if delimiter == " ":
        wrong += short
    if wrong:
        row = min(wrong, key=lambda row: row.line)
        raise DataError(f"There are {len(row.cells)} cells on {row}, but {expected}. {remedy}")
    if short:
        more = f" and {len(short) - 1} more" if len(short) > 1 else ""
        notes.append(f"Cells are lacking on {short[0]}{more}; the last columns were left empty.")


def _columns(
    header: Row | None, body: list[Row], notes: list[str]
) -> list[tuple[str, tuple[Cell, ...]]]:
    names = _names(header)
    width = max(len(names), max(len(row.cells) for row in body))
    names += [""] * (width - len(names))
    padded = (row.cells + [""] * (width - len(row.cells)) for row in body)
    columns = zip(*padded, strict=True)
    kept = [
        (name or f"column_{position}", cells)
        for position, (name, cells) in enumerate(zip(names, columns, strict=True), 1)
        if name or cells.count("") < len(cells)
    ]
    if header is None and len(kept) == 1:
        return [("life", kept[0][1])]
    counts = Counter(name for name, _ in kept)
    name, count = counts.most_common(1)[0]
    repeated = f"{count} columns are named {name!r} on {header}."
    if min(counts.values()) > 1:
        raise DataError(
            f"{repeated} Give each its own name, and put tables that stand side by side below one "
            "another."
        )
    if count > 1:
        notes.append(Harmless(f"{repeated} A model can use the others; to use these, rename them."))
    return kept
