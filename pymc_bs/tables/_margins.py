"""Rows that are no specimens: units, totals, notes and repeated names."""

import re

from pymc_bs._text import spell
from pymc_bs.errors import DataError
from pymc_bs.tables._cells import Row, as_text
from pymc_bs.tables._numbers import is_number
from pymc_bs.tables._words import MISSING, SHEET_ERROR, unaccented

_SYMBOL = re.compile(
    r"[(\[].*[)\]]|[kmg]?pa|ksi|psi|bar|[km]?n(/mm\^?2|m)?|lbf?|kg|[kmc\u03bc]?m|in|%|mm/mm"
    r"|°[cf]|deg ?[cf]?|k|k?hz|rpm|m?s|sec|min|h|hrs?|d|[km]?j(/m\^?3)?"
)
_UNIT_WORD = re.compile(
    r"(k|kilo|m|mega|(x ?)?10\^?\d )?(cycles?|cyc|revs?|revolutions)|hours|days|minutes|seconds"
    r"|units?|count|zyklen|lastwechsel"
)
_NO_UNIT = re.compile(r"1|[01]/[01]|(x ?)?10\^\d|x ?10+")
_TOTAL = r"(grand |sub-?)?totals?|sum|summe|gesamt|somme|suma"
_STATISTIC = (
    r"mean|average|avg|median|std|st(d|andard)?\.? ?dev(iation)?|sd|variance|cov|cv|min(imum)?"
    r"|max(imum)?|count|mittelwert|moyenne|media|promedio"
)
_SUMMARY = re.compile(rf"(?:({_TOTAL})|{_STATISTIC})(?:[ .:(].*)?")


def is_units(row: Row, numeric: set[int], single: bool) -> bool:
    """Tell whether a row holds units where the rows below hold numbers."""
    cells = [unaccented(as_text(row.cells[i])) for i in numeric if i < len(row.cells)]
    cells = [cell for cell in cells if cell not in MISSING and not _NO_UNIT.fullmatch(cell)]
    if any(map(is_number, cells)):
        return False
    # Over a single column, "hours" is more likely the name under a title.
    known = [
        cell
        for cell in cells
        if _SYMBOL.fullmatch(cell) or (not single and _UNIT_WORD.fullmatch(cell))
    ]
    dashes = all(cell in ("", "-") for cell in row.cells)
    # "specimen, cycles" are names; words for units count only where nothing else is named.
    named = any(as_text(row.cells[i]).isalpha() for i in row.filled if i not in numeric)
    if named and not any(map(_SYMBOL.fullmatch, known)):
        return False
    return dashes or 2 * len(known) > len(cells)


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
    body: list[Row], header: Row | None, numeric: set[int], notes: list[str]
) -> list[Row]:
    """Leave out comments and repeated names, and refuse a second table or a subtotal."""
    kept = []
    dropped = []
    for row in body:
        first = as_text(next(cell for cell in row.cells if cell != ""))
        if first[0].isdigit():
            kept.append(row)
        elif (header and row.cells == header.cells) or _is_comment(row, first):
            dropped.append(row)
        elif _is_subtotal(row, header):
            raise DataError(f"There is a total or mean among the data on {row}. Remove that row.")
        elif _is_header(row, numeric):
            raise DataError(
                f"There is text in place of numbers on {row}. If the table starts there, pass "
                f"{spell('header_row', row.line)}; otherwise correct or remove that row."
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
