"""Find the table among the rows: its names, its body, and what stands above and below."""

import re
from collections import Counter
from itertools import groupby, zip_longest

from pymc_bs._text import listed, spell
from pymc_bs.errors import DataError
from pymc_bs.tables import _limits
from pymc_bs.tables._cells import Cell, Harmless, Row, as_text
from pymc_bs.tables._edits import rename_option
from pymc_bs.tables._heading import Heading, header_option, without_names
from pymc_bs.tables._margins import drop_footers, drop_interruptions
from pymc_bs.tables._numbers import is_number
from pymc_bs.tables._options import Options
from pymc_bs.tables._table import Column, Table
from pymc_bs.tables._units import is_units, unit_text
from pymc_bs.tables._wide import LIFE, STACK
from pymc_bs.tables._words import MISSING, SHEET_ERROR

_SAMPLE = 2000
_MOST_ROWS_OF_NAMES = 3


def find_table(rows: list[Row], options: Options, delimiter: str | None, notes: list[str]) -> Table:
    """Cut the table out of the rows that are not empty. A workbook has no `delimiter`."""
    told = options.header_rows
    if not rows:
        where = f" from line {told[0]} on" if told else ""
        raise DataError(f"The file has no rows{where}.")
    _limits.check_shape(len(rows), max(len(row.cells) for row in rows))
    if told is None:
        top = _find_header(rows[:_SAMPLE], options.stack is not None, notes)
    else:
        top = [row for row in rows if row.line in told]
        if len(top) < len(told):
            raise DataError(f"{header_option(told)} names an empty line.")
    body = [row for row in rows if not top or row.line > top[-1].line]

    numeric, used = _profile(body[:_SAMPLE])
    heading, body = _heading(top, body, numeric, len(used) == 1, told is not None, notes)
    header = heading.row
    single = len(used) == 1 and (header is None or len(header.filled) == 1)
    body = drop_footers(body, numeric, single, notes)
    body = drop_interruptions(body, heading, numeric, notes)
    if not body:
        raise DataError(f"The file has no rows of data below {header or 'its start'}.")
    names, units = heading.names, heading.units
    if header and _has_row_numbers(header, body):
        header = Row(header.line, ["", *header.cells])
        names = ["", *names]
        if len(units) < len(names):
            units = ["", *units]
    if delimiter is not None:
        _check_widths(header, body, delimiter, options.stack is not None, notes)
    return Table(
        columns=_columns(names, units, body),
        lines=[row.line for row in body],
        header_lines=[row.line for row in heading.name_rows],
    )


def _heading(
    top: list[Row], body: list[Row], numeric: set[int], single: bool, told: bool, notes: list[str]
) -> tuple[Heading, list[Row]]:
    """Tell names from units in the ``top`` rows, and take any more of either off the body."""
    heading = Heading(name_rows=top[:1], unit_rows=[])
    if not top:
        return heading, body
    for row in top[1:]:
        of_units = is_units(row, body[:_SAMPLE], numeric, single)
        (heading.unit_rows if of_units else heading.name_rows).append(row)
    for _ in range(min(_MOST_ROWS_OF_NAMES, len(body))):
        row = body[0]
        fresh = without_names(row, top)
        no_specimen = not single and _is_no_specimen(fresh, numeric)
        if not fresh.filled or row.cells == top[-1].cells:
            break
        if is_units(fresh, body[1:_SAMPLE], numeric, single) or (no_specimen and _has_dash(fresh)):
            heading.unit_rows.append(row)
        elif no_specimen and not told and len(fresh.filled) < len(top[-1].filled):
            heading.name_rows.append(row)
        else:
            break
        body = body[1:]
    if len(heading.name_rows) > 1 and not told:
        lines = [row.line for row in heading.name_rows]
        notes.append(
            Harmless(
                f"Joined lines {listed(lines)} into the column names "
                f"{listed((repr(name) for name in heading.names if name), most=12)}. Confirm that "
                f"with {header_option(lines)} or name other lines."
            )
        )
    for row in heading.unit_rows:
        note = f"Took {row} for units and left it out of the data."
        if all(is_number(row.cells[i]) for i in row.filled):
            notes.append(f"{note} If it is a value, write it out in digits.")
        else:
            notes.append(Harmless(note))
    return heading, body


def _has_dash(row: Row) -> bool:
    """Tell whether a cell says that there is no unit, as no name would."""
    return any(cell in ("-", "[-]", "(-)", "\N{EN DASH}") for cell in row.cells)


def _is_no_specimen(row: Row, numeric: set[int]) -> bool:
    """Tell a row with words where the numbers belong, and with neither a number nor a label."""
    if any(map(is_number, row.cells)) or as_text(row.cells[0]).startswith("#"):
        return False
    words = {i for i in row.filled if unit_text(row.cells[i]) and not _is_gap(row.cells[i])}
    return bool(words) and words <= numeric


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


def _find_header(rows: list[Row], wide: bool, notes: list[str]) -> list[Row]:
    """Return the rows of names, which may be numbers if ``wide``, or none for a bare column."""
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
    if wide:
        candidates = [i for i in candidates if len(rows[i].filled) > 1]
    full = [i for i in candidates if used <= set(rows[i].filled)]
    if not candidates:
        if wide:
            return [rows[start]]
        if start == 0 and len(used) == 1:
            return []
        raise DataError(
            f"Found no column names above {rows[start]}. Add a row of names, or give its line, "
            f"as in {spell('header_row', rows[start].line)}. With {spell('header_row', 0)} the "
            f"columns are named column_1, column_2 and so on. {STACK}"
        )
    at = candidates[-1]
    single = len(used) == 1
    units_follow = is_units(rows[start], rows[start + 1 :], numeric, single)
    dashed = _has_dash(rows[at]) and _is_no_specimen(rows[at], numeric)
    of_units = dashed or is_units(rows[at], rows[start:], numeric, single)
    if at - 1 in candidates and of_units and not units_follow:
        full = [i for i in full if i != at]
        at -= 1
    tabular = [row for row in rows[:first] if sum(map(is_number, row.cells)) > 1]
    if len(tabular) > 1:
        notes.append(
            f"Left out what may be another table, from {tabular[0]}, and read the one from line "
            f"{rows[start].line}. Confirm that with {spell('header_row', rows[at].line)}."
        )
    if full and at not in full and (len(rows[at].filled) == 1 or not fits(rows[at])):
        return _with_rows_above(rows, full[-1], candidates)
    if len(top := _with_rows_above(rows, at, candidates)) > 1:
        return top
    adjacent = at - 1 in full and rows[at - 1].line + 1 == rows[at].line
    if single:
        # A title over a single name is ordinary, but "ca. 150" is a mistyped life.
        name = as_text(rows[at].cells[rows[at].filled[0]])
        mistyped = bool(re.match(r"([<~]|ca\.|about|approx\.?)? ?\d", name))
        if adjacent and mistyped:
            return [rows[at - 1]]
        adjacent = mistyped or (adjacent and bool(re.search(r"\d", name)))
    elif at - 1 in candidates and rows[at - 1].line + 1 == rows[at].line:
        # A merged cell, or a name over a gap in the row, shows that two rows belong together.
        fills_gaps = at not in full and used <= {*rows[at - 1].filled, *rows[at].filled}
        adjacent = adjacent or fills_gaps or bool(rows[at - 1].merged)
    if adjacent:
        above = [rows[i].line for i in candidates if 0 <= at - i == rows[at].line - rows[i].line]
        joined = above[-_MOST_ROWS_OF_NAMES:]
        either = f", join the lines with {header_option(joined)}," if len(joined) > 1 else ""
        notes.append(
            f"Took {rows[at]} for the column names and left out what is above it. Confirm that "
            f"with {spell('header_row', rows[at].line)}{either} or name another line."
        )
    return [rows[at]]


def _with_rows_above(rows: list[Row], at: int, candidates: list[int]) -> list[Row]:
    """Join a row that repeats names to the rows above it, if they tell its columns apart."""
    block = [rows[at]]
    for place in range(at - 1, at - _MOST_ROWS_OF_NAMES, -1):
        if place not in candidates or rows[place].line + 1 < block[0].line:
            break
        settled = not Heading(name_rows=block, unit_rows=[]).has_repeats
        # Once the names differ, only a row as full as the last one is more of them.
        if settled and (len(block) == 1 or len(rows[place].filled) < len(block[0].filled)):
            break
        block.insert(0, rows[place])
    return [rows[at]] if Heading(name_rows=block, unit_rows=[]).has_repeats else block


def _has_row_numbers(header: Row, body: list[Row]) -> bool:
    """Tell whether the rows begin with numbers that have no name, as R and pandas print them."""
    width = len(header.cells) + 1
    if len(body) < 3 or any(len(row.cells) != width or row.cells[-1] == "" for row in body):
        return False
    firsts = [row.cells[0] for row in body]
    return any(firsts == [str(i + origin) for i in range(len(body))] for origin in (0, 1))


def _check_widths(
    header: Row | None, body: list[Row], delimiter: str, wide: bool, notes: list[str]
) -> None:
    """Refuse rows of a text file whose cells may have slipped into other columns."""
    usual = Counter(len(row.cells) for row in body).most_common(1)[0][0]
    width = len(header.cells) if header else usual
    named = header.filled[-1] + 1 if header else usual
    expected = f"{header} has {named} names" if header else f"most have {usual}"
    if delimiter == " ":
        remedy = "Put quotes around names and values with spaces, and NA in empty cells"
    else:
        remedy = f"Put quotes around values that contain {delimiter!r}"
    line = header.line if header else 1
    if wide and len(body[0].cells) > width:
        line = body[0].line  # what was taken for the headings is a title
    remedy += (
        f", or pass another delimiter or line of names, as in {spell('delimiter', ';')} or "
        f"{spell('header_row', line)}."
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
    if short and not wide:
        more = f" and {len(short) - 1} more" if len(short) > 1 else ""
        notes.append(f"Cells are lacking on {short[0]}{more}; the last columns were left empty.")


def _columns(names: list[str], units: list[str], body: list[Row]) -> list[Column]:
    width = max(len(names), max(len(row.cells) for row in body))
    padded = (row.cells + [""] * (width - len(row.cells)) for row in body)
    parts = zip_longest(names, zip(*padded, strict=True), units[:width], fillvalue="")
    kept = [
        Column(name or f"column_{position}", tuple(cells), unit)
        for position, (name, cells, unit) in enumerate(parts, 1)
        if name or cells.count("") < len(cells)
    ]
    if not names and len(kept) == 1:
        return [kept[0]._replace(name=LIFE)]
    return kept


def check_names(table: Table, notes: list[str]) -> None:
    """Point out a name that is used twice, and refuse tables that stand side by side."""
    counts = Counter(table.names)
    name, count = counts.most_common(1)[0]
    if count == 1:
        return
    repeated = f"{count} columns are named {name!r} on line {table.header_lines[0]}."
    renaming = rename_option(table.names.index(name) + 1, "NEW")
    if min(counts.values()) > 1:
        raise DataError(
            f"{repeated} Give each its own name, as with {renaming}, and put tables that stand "
            "side by side below one another."
        )
    notes.append(
        Harmless(
            f"{repeated} A model can use the others; to use these, rename them, as with {renaming}."
        )
    )
