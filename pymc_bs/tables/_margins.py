"""Rows that are no specimens: totals, notes and repeated names."""

import re

from pymc_bs._text import spell
from pymc_bs.errors import DataError
from pymc_bs.tables._cells import Row, as_text
from pymc_bs.tables._heading import Heading, header_option
from pymc_bs.tables._numbers import is_number
from pymc_bs.tables._words import MISSING, SHEET_ERROR

_TOTAL = r"(grand |sub-?)?totals?|sum|summe|gesamt|somme|suma"
_STATISTIC = (
    r"mean|average|avg|median|std|st(d|andard)?\.? ?dev(iation)?|sd|variance|cov|cv|min(imum)?"
    r"|max(imum)?|count|mittelwert|moyenne|media|promedio"
)
_SUMMARY = re.compile(rf"(?:({_TOTAL})|{_STATISTIC})(?:[ .:(].*)?")


def drop_footers(body: list[Row], numeric: set[int], single: bool, notes: list[str]) -> list[Row]:
    """Leave out the totals and notes below the data."""
    end = len(body)
    while end > 1 and _is_footer(body, end - 1, numeric, single):
        end -= 1
    if end < len(body):
        notes.append(f"Took {_listed(body[end:])} for totals or notes below the table, not data.")
    return body[:end]


def _is_footer(body: list[Row], at: int, numeric: set[int], single: bool) -> bool:
    row = body[at]
    position = row.filled[0]
    first = as_text(row.cells[position])
    if _summary(row):
        # A word that recurs in its column is a group, such as the load level "max".
        label = next(i for i in row.filled if not is_number(row.cells[i]))
        return sum(other.cells[label : label + 1] == [row.cells[label]] for other in body) == 1
    if any(map(is_number, row.cells)) or SHEET_ERROR.fullmatch(first) or first.lower() in MISSING:
        return False
    if single:
        # Straight below the numbers, text may be a mistyped life.
        last = next((other for other in reversed(body[:at]) if is_number(other.cells[-1])), row)
        return first.startswith("#") or row.line - last.line > at - body.index(last)
    return len(row.filled) == 1 or 2 * len(numeric.intersection(row.filled)) <= len(numeric)


def _summary(row: Row) -> re.Match[str] | None:
    """Match the label of a row of totals or statistics, which stands before its numbers."""
    first = next(cell for cell in row.cells if cell != "")
    if not isinstance(first, str) or not first[0].isalpha():
        return None
    return _SUMMARY.fullmatch(first.lower())


def drop_interruptions(
    body: list[Row], heading: Heading, numeric: set[int], notes: list[str]
) -> list[Row]:
    """Leave out comments and repeated names, and refuse a second table or a subtotal."""
    header = heading.row
    repeats = [row.cells for row in (*heading.name_rows, *heading.unit_rows)]
    kept: list[Row] = []
    dropped = []
    for row in body:
        first = as_text(next(cell for cell in row.cells if cell != ""))
        # Headings that are numbers cannot be told from a row of the same numbers.
        if row.cells in repeats and not all(is_number(row.cells[i]) for i in row.filled):
            dropped.append(row)
        elif first[0].isdigit():
            kept.append(row)
        elif _is_comment(row, first):
            dropped.append(row)
        elif _is_subtotal(row, header):
            raise DataError(f"There is a total or mean among the data on {row}. Remove that row.")
        elif _is_header(row, numeric):
            remedy = f"If the table starts there, pass {spell('header_row', row.line)}"
            if header and not kept:
                lines = [*(above.line for above in heading.name_rows), row.line]
                remedy += f"; if the names go on there, {header_option(lines)}"
            raise DataError(
                f"There is text in place of numbers on {row}. {remedy}; otherwise correct or "
                "remove that row."
            )
        else:
            kept.append(row)
    if dropped:
        notes.append(f"Left out comments or repeated column names on {_listed(dropped)}.")
    return kept


def _is_subtotal(row: Row, header: Row | None) -> bool:
    summary = _summary(row)
    if summary is None:
        return False
    # In a full row, "total failure" and "average" can be labels.
    lacking = header is not None and len(row.filled) < len(header.filled)
    if summary[1]:
        return lacking or summary[0].rstrip(":") == summary[1]
    return lacking and summary[0].startswith(("mean", "average", "avg", "mittelwert"))


def _is_comment(row: Row, first: str) -> bool:
    if not first.startswith("#") or SHEET_ERROR.fullmatch(first):
        return False
    return not any(map(is_number, row.cells))


def _is_header(row: Row, numeric: set[int]) -> bool:
    if len(row.filled) < 2 or not numeric or any(map(is_number, row.cells)):
        return False
    cells = [as_text(row.cells[i]) if i < len(row.cells) else "" for i in numeric]
    return not any(cell.lower() in MISSING or SHEET_ERROR.fullmatch(cell) for cell in cells)


def _listed(rows: list[Row]) -> str:
    text = ", ".join(map(str, rows[:5]))
    if len(rows) > 5:
        text += f" and {len(rows) - 5} more"
    return text
