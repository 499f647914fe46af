"""Text to rows of cells: find the delimiter and split at it."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator

from pymc_bs._text import spell
from pymc_bs.errors import DataError
from pymc_bs.tables import _limits
from pymc_bs.tables._cells import Cell, Row, shorten
from pymc_bs.tables._heading import header_option
from pymc_bs.tables._numbers import is_number
from pymc_bs.tables._options import Options
from pymc_bs.tables.text._aligned import split_aligned, words
from pymc_bs.tables.text._comments import leading_comments, uncommented

_SAMPLE = 2000
# Code fences, bare delimiters, and rules such as "|---|---|". A lone dash is a missing value.
_DECORATION = re.compile(
    r"^[ \t]*(?:(?:```|~~~)\w*|[,;]+|(?=.*(?:[-=_*]{4}|\|.*---|--- +---))[-=_*+|: \t]+)[ \t]*$",
    re.M,
)


def split(text: str, options: Options, notes: list[str]) -> tuple[list[Row], str]:
    """Return the rows that are not empty, and the delimiter: " " if aligned, "" for one column."""
    _limits.check(text.count("\n"), _limits.ROWS, "rows")
    lines = _DECORATION.sub("", text).split("\n")
    delimiter = options.delimiter
    if declared := re.fullmatch(r'"?sep=([^\w"])"?\W*', lines[0], re.IGNORECASE):
        delimiter = declared[1] if delimiter is None else delimiter
        lines[0] = ""
    if told := options.header_rows:
        if told[-1] > len(lines) or not all(lines[line - 1].strip() for line in told):
            raise DataError(f"{header_option(told)} names an empty line.")
        lines[: told[0] - 1] = [""] * (told[0] - 1)
    if told != ():
        delimiter = _uncomment_names(lines, delimiter, options, notes)
    if delimiter is None:
        delimiter = _detect(lines, options)
    if delimiter == " ":
        _limits.check(len(re.findall(r"\s\S", text)), _limits.CELLS, "cells")
        return split_aligned(lines, told or ()), delimiter
    if delimiter:
        _limits.check(text.count(delimiter), _limits.CELLS, "cells")
    rows = list(_records(lines, delimiter))
    if delimiter == "\t":
        rows = _without_padding_tabs(rows)
    return rows, delimiter


def _uncomment_names(
    lines: list[str], delimiter: str | None, options: Options, notes: list[str]
) -> str | None:
    """Make rows of the comments that head the data. Return the delimiter, if that settled it."""
    comments = {place + 1: lines[place] for place in leading_comments(lines[:_SAMPLE])}
    if not comments:
        return delimiter
    last = max(comments)
    rest = [""] * last + lines[last : last + _SAMPLE]
    mark = delimiter
    if mark is None:
        try:
            mark = _detect(rest, options)
        except DataError:
            mark = ""
    if delimiter is None and not mark:
        # The last comment may be all that tells the columns "380,125" from one number.
        hint = lines[last - 1].lstrip("#%/! ")
        mark = _detect([*rest[: last - 1], hint, *rest[last:]], options)
    data = split_aligned(rest, ()) if mark == " " else list(_records(rest, mark))
    written = uncommented(comments, data, mark, options, notes)
    if not written:
        return delimiter
    lines[:last] = [written.get(line, "") for line in range(1, last + 1)]
    return mark


def _records(lines: list[str], delimiter: str) -> Iterator[Row]:
    # A single column is still unquoted, by a delimiter that `decode` lets no text contain.
    reader = csv.reader(
        io.StringIO("\n".join(lines)), delimiter=delimiter or "\x01", skipinitialspace=True
    )
    line = 1
    try:
        for record in reader:
            if reader.line_num > line:
                _check_quotes(record, line, delimiter)
            cells: list[Cell] = [cell.strip() for cell in record]
            if any(cells):
                yield Row(line, cells)
            line = reader.line_num + 1
    except csv.Error:
        raise _open_quote(line, lines[line - 1]) from None


def _check_quotes(record: list[str], line: int, delimiter: str) -> None:
    """Refuse a stray quote, such as a ditto mark, that has swallowed rows of data."""
    for cell in record:
        if "\n" in cell and (not delimiter or cell.count(delimiter) >= max(len(record) - 1, 1)):
            pieces = re.split(f"[\n{re.escape(delimiter)}]", cell)
            if any(is_number(piece.strip()) for piece in pieces):
                raise _open_quote(line, cell)


def _open_quote(line: int, text: str) -> DataError:
    return DataError(
        f"A quotation mark on line {line} is not closed, so one cell runs on: {shorten(text)!r}. "
        "Close or remove it; write out values in place of ditto marks."
    )


def _detect(lines: list[str], options: Options) -> str:
    # Long lines are cut: their beginning shows the delimiter as well as the whole.
    sample = [
        (number, line[:2000]) for number, line in enumerate(lines[:_SAMPLE], 1) if line.strip()
    ]
    texts = [line for _, line in sample]
    # The right delimiter leaves the most characters inside cells that are numbers.
    tables = {mark: [_cells(line, mark) for line in texts if mark in line] for mark in "\t;|,"}
    scores = {mark: _score(table) for mark, table in tables.items()}
    best = max(scores, key=scores.__getitem__)
    with_digits = sum(any(map(str.isdigit, line)) for line in texts)
    common = 2 * len(tables[best]) >= with_digits
    spaced = _score([words(line) for line in texts])
    delimited = scores[best] > 0 and (common or 2 * scores[best] >= spaced)
    if delimited and (best != "," or _commas_delimit(sample, options)):
        return best
    return " " if _spaces_delimit(sample, options) else ""


def _cells(line: str, delimiter: str) -> list[str]:
    record = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    return [cell.strip() for cell in record]


def _score(table: list[list[str]]) -> int:
    return sum(len(cell) for row in table if len(row) > 1 for cell in row if is_number(cell))


def _with_numbers(sample: list[tuple[int, str]]) -> list[tuple[int, str]]:
    return [(number, line) for number, line in sample if any(map(is_number, words(line)))]


def _commas_delimit(sample: list[tuple[int, str]], options: Options) -> bool:
    """Tell the two columns "11,3280" from the one number 11,3280."""
    data = _with_numbers(sample)
    split_up = [(number, line) for number, line in sample if any(map(is_number, _cells(line, ",")))]
    inside = [
        (number, line)
        for number, line in split_up
        if all(is_number(word) for word in words(line) if "," in word)
    ]
    # One line with another comma may be a title; more of them are rows of a CSV file.
    if 2 * len(inside) <= len(split_up) or not data:
        return True
    if options.decimal == "," or options.thousands == ",":
        return False
    start = min(inside[0][0], split_up[0][0])
    above = [line for number, line in sample if number < start]
    widths = {len(_cells(line, ",")) for _, line in inside}
    if above and "," not in above[-1]:
        return len(above) > 1 and {len(_cells(above[-2], ","))} == widths != {1}
    if not above and (len(widths) > 1 or len(words(inside[0][1])) > 1):
        return False
    if above:
        fits = {len(_cells(above[-1], ","))} == widths
        if fits and ", " not in above[-1]:
            return True
        if widths == {1}:
            return False
    with_commas = [(number, line) for number, line in inside if "," in line]
    number, line = (with_commas or inside)[0]
    raise DataError(
        f"On line {number}, {shorten(line.strip())!r}, a comma may separate columns or belong to "
        f"a number. Pass {spell('delimiter', ',')}, {spell('decimal', ',')} or "
        f"{spell('thousands', ',')}."
    )


def _spaces_delimit(sample: list[tuple[int, str]], options: Options) -> bool:
    """Tell the two columns "380 125" from the one number 380 125."""
    data = _with_numbers(sample)
    whole = [(number, line) for number, line in data if is_number(line.strip().strip('"'))]
    if 2 * len(whole) < len(data):
        return True
    grouped = [(number, line) for number, line in whole if len(words(line)) > 1]
    if not grouped or options.thousands == " ":
        return False
    if any(re.search(r"\d 0", line) for _, line in grouped):
        return False
    if len({len(words(line)) for _, line in whole}) > 1:
        return False
    above = [line for number, line in sample if number < whole[0][0]]
    if above and len(words(above[-1])) != len(words(grouped[0][1])):
        return False
    number, line = grouped[0]
    raise DataError(
        f"On line {number}, {line.strip()!r}, a space may separate columns or thousands. "
        f"Pass {spell('delimiter', 'space')} or {spell('thousands', 'space')}."
    )


def _without_padding_tabs(rows: list[Row]) -> list[Row]:
    """Close up columns that were lined up with runs of tabs, if no value is missing."""
    if len({len(row.cells) for row in rows}) <= 1:
        return rows
    counts = [len(row.cells) - row.cells.count("") for row in rows]
    usual = Counter(counts).most_common(1)[0][0]
    start = counts.index(usual)
    if set(counts[start:]) != {usual} or any(map(is_number, rows[start].cells)):
        return rows
    return [Row(row.line, [cell for cell in row.cells if cell != ""]) for row in rows]
