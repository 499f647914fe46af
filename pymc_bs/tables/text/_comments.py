"""Find the column names where they stand in a comment above the numbers."""

import csv
import re
from collections.abc import Sequence

from pymc_bs.tables._cells import Harmless, Row
from pymc_bs.tables._heading import header_option
from pymc_bs.tables._numbers import is_number
from pymc_bs.tables._options import Options
from pymc_bs.tables._units import is_units
from pymc_bs.tables.text._aligned import fields, names

_MARK = re.compile(r"\s*(?:#+|%+|//+|!+)(?!\d)")
_LEAD = re.compile(r"\s*(?:columns?|fields?|names?|variables?|units?)\s*[:=]", re.IGNORECASE)
# "#", "#cycles" and "# of cycles" are names in their own right.
_NAME = re.compile(r"%|#(?:\w.*| of\b.*)?")


def leading_comments(lines: Sequence[str]) -> list[int]:
    """Give the positions of the comments with which a file begins."""
    places = []
    for place, line in enumerate(lines):
        if _MARK.match(line):
            places.append(place)
        elif line.strip():
            break
    return places


def uncommented(
    comments: dict[int, str],
    data: list[Row],
    delimiter: str,
    options: Options,
    notes: list[str],
) -> dict[int, str]:
    """Write the comments that head the ``data``, by line, as its rows are written.

    A comment heads the data if some separator parts it into one name for each column.
    """
    numeric = {place for row in data[:2] for place, cell in enumerate(row.cells) if is_number(cell)}
    if not numeric or not any(map(is_number, data[0].cells)):
        return {}
    width = max(row.filled[-1] for row in data) + 1
    header_rows = options.header_rows
    alone = len(comments) == 1
    parted = {line: _parted(text, delimiter, width, alone) for line, text in comments.items()}
    fitting = {line: cells for line, cells in parted.items() if cells}
    units = [
        line
        for line, cells in fitting.items()
        if line - 1 in fitting and is_units(Row(line, [*cells]), data, numeric, width == 1)
    ]
    if header_rows:
        chosen = [line for line in header_rows if line in fitting]
    else:
        named = [line for line in fitting if line not in units]
        if options.stack is None:
            named = [line for line in named if not any(map(is_number, fitting[line]))]
        # "R = 0.1, 10 Hz" has two parts too, but names seldom hold numbers.
        plain = [line for line in named if not any(map(is_number, names(" ".join(fitting[line]))))]
        chosen = (plain or named)[-1:]
    if not chosen:
        return {}
    if chosen[-1] + 1 in units:
        chosen.append(chosen[-1] + 1)
    written = {line: _written(comments[line], fitting[line], delimiter) for line in chosen}
    # NumPy's way, with the names last and parted as the data are, needs no word.
    comment = comments[chosen[0]]
    alike = fitting[chosen[0]] in (_split(comment, delimiter), _split(_bare(comment), delimiter))
    if not header_rows and not (alike and chosen[-1] == max(comments)):
        notes.append(
            Harmless(
                f"Took the comment on {Row(chosen[0], [*fitting[chosen[0]]])} for the column "
                f"names. Confirm that with {header_option(chosen[:1])} or name another line."
            )
        )
    return written


def _bare(comment: str) -> str:
    """Blank out the mark, so that aligned names keep their places."""
    for pattern in (_MARK, _LEAD):
        if lead := pattern.match(comment):
            comment = " " * lead.end() + comment[lead.end() :]
    return comment


def _split(text: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return names(text)
    if not delimiter:
        return [text.strip()]
    record = next(csv.reader([text.strip()], delimiter=delimiter, skipinitialspace=True), [])
    return [cell.strip() for cell in record]


def _parted(comment: str, delimiter: str, width: int, alone: bool) -> list[str]:
    """Give one name for each column, or none."""
    as_typed = _split(comment, delimiter)
    first = as_typed[0]
    # So is "% strain", unless other lines show that the sign marks comments.
    is_name = _NAME.fullmatch(first) or (alone and first.startswith("%") and delimiter)
    if len(as_typed) == width and is_name and not first.endswith((",", ";")):
        return as_typed
    text = _bare(comment)
    marks = [mark for mark in dict.fromkeys([delimiter, *"\t;|,"]) if mark != " "]
    ways = [_split(text, mark) for mark in marks]
    if not re.search("[,;|]", re.sub(r"[(\[].*?[)\]]", "", text)):
        ways += [fields(text), names(text)]
    return next((cells for cells in ways if len(cells) == width and any(cells)), [])


def _written(comment: str, cells: list[str], delimiter: str) -> str:
    for text in (comment, _bare(comment)):
        if _split(text, delimiter) == cells or (delimiter == " " and fields(text) == cells):
            return text
    quoted = ['"{}"'.format(cell.replace('"', "")) for cell in cells]
    return ("  " if delimiter == " " else delimiter).join(quoted)
