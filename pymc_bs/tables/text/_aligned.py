"""Split text whose columns are set apart by spaces."""

import re
from collections import Counter
from collections.abc import Callable, Collection
from itertools import groupby

from pymc_bs.tables._cells import Row
from pymc_bs.tables._numbers import is_number

Splitter = Callable[[str], list[str]]

_WORD = re.compile(r'"([^"]*)"|((?:[>≥]=? )?(?:(?i:run out)\b|[^ \t]+))')
_NAME = re.compile(r'"([^"]*)"|([^ \t]+(?: [(\[][^)\]]*[)\]])?)')
_GAP = re.compile(r"[ \t]{2,}|\t")


def words(line: str) -> list[str]:
    """Split at every space, except inside quotes, "> 1e7" and "run out"."""
    return [quoted or bare for quoted, bare in _WORD.findall(line.strip())]


def names(line: str) -> list[str]:
    """Split at every space, keeping a unit in brackets with the name before it."""
    return [quoted or bare for quoted, bare in _NAME.findall(line.strip())]


def fields(line: str) -> list[str]:
    """Split at two spaces or more."""
    return [field.strip('"') for field in _GAP.split(line.strip())]


def split_aligned(lines: list[str], header_rows: Collection[int]) -> list[Row]:
    """Split the names and the data in whichever way gives both the same columns."""
    numbered = [(number, line) for number, line in enumerate(lines, 1) if line.strip()]
    tokens = {number: words(line) for number, line in numbered}
    has_numbers = {
        number: number not in header_rows and any(map(is_number, line_words))
        for number, line_words in tokens.items()
    }
    runs = [list(run) for key, run in groupby(numbered, lambda pair: has_numbers[pair[0]]) if key]
    body = max(reversed(runs), key=len, default=[])
    first_data = body[0][0] if body else 0
    above = [(number, line) for number, line in numbered if number < first_data]
    data = [line for _, line in body]
    # The nearest line may hold units, so the one above it is tried too.
    header, split_names, split_data = _choose(above[:-3:-1], data)
    width = _usual_width(data, split_data)

    rows = []
    for number, line in numbered:
        cells: list[str]
        if number == header:
            cells = split_names(line)
        elif number < header:
            cells = split_data(line) if has_numbers[number] else names(line)
            if len(cells) != width and (number in header_rows or len(fields(line)) == width):
                cells = split_names(line)
            cells = cells if len(cells) == width else [line.strip()]
        else:
            cells = tokens[number] if split_data is words else split_data(line)
            prose = 2 * sum(map(is_number, tokens[number])) < len(tokens[number])
            units = number < first_data
            if line.lstrip().startswith("# ") or (len(cells) != width and prose and not units):
                cells = [line.strip()]
        if any(cells):
            rows.append(Row(number, [*cells]))
    return rows


def _usual_width(data: list[str], splitter: Splitter) -> int:
    if not data:
        return 0
    widths = Counter(len(splitter(line)) for line in data[:1000])
    return widths.most_common(1)[0][0]


def _choose(headers: list[tuple[int, str]], data: list[str]) -> tuple[int, Splitter, Splitter]:
    """Return the line of the names (0 if none fits) and the splitters for it and for the data."""
    pairs = [
        (fields, fields),
        (words, words),
        (names, words),
        (fields, words),
        (words, fields),
    ]
    usual = {splitter: _usual_width(data, splitter) for splitter in (words, fields)}
    fitting = [
        (number, headings, values)
        for number, line in headers
        for headings, values in pairs
        if len(headings(line)) == usual[values] > 1
    ]
    for number, headings, values in fitting:
        if all(len(values(line)) == usual[values] for line in data):
            header = dict(headers)[number]
            # One space may part the widest value from the next column, as in "34200 failure".
            if values is fields and any(_joins_number(line) for line in data[:1000]):
                cut = _by_position(header, data)
                if cut and len(cut(header)) > usual[values]:
                    return number, cut, cut
            return number, headings, values
    for number, line in headers:
        if by_position := _by_position(line, data):
            return number, by_position, by_position
    # What is still ragged is refused later, by its line.
    return fitting[0] if fitting else (0, words, words)


def _joins_number(line: str) -> bool:
    return any(not is_number(field) and is_number(field.split(" ")[0]) for field in fields(line))


def _by_position(header: str, data: list[str]) -> Splitter | None:
    """Cut at the gutters that run down the whole table, which alone places an empty cell."""
    if not any(_GAP.search(line) for line in data) or any("\t" in line for line in data):
        return None
    masks = {re.sub(r"[^ ]", "x", line) for line in data}
    inked = {match.start() for mask in masks for match in re.finditer("x", mask)}
    starts = _column_starts(header, inked)
    if len(starts) < 2:
        return None
    bounds = list(zip([0, *starts[1:]], [*starts[1:], None], strict=True))

    def cut(line: str) -> list[str]:
        if any(" " not in line[start - 1 : start + 1].ljust(2) for start in starts[1:]):
            return [line.strip()]
        return [line[start:end].strip() for start, end in bounds]

    for line in data:
        if any(_GAP.search(cell) or sum(map(is_number, words(cell))) > 1 for cell in cut(line)):
            return None
    return cut


def _column_starts(header: str, inked: set[int]) -> list[int]:
    """Group the spans between gutters into columns. `inked` holds the positions with data."""
    named = {position for position, letter in enumerate(header) if letter != " "}
    starts: list[int] = []
    has_data = flush_right = False
    for _, group in groupby(enumerate(sorted(inked | named)), lambda pair: pair[1] - pair[0]):
        span = [position for _, position in group]
        if named.isdisjoint(span):  # the rest of a value with spaces
            continue
        data = not inked.isdisjoint(span)
        # A word with no data below goes on with a name, unless that ended with its values.
        if not starts or header[: span[0]].endswith("  ") or (has_data and data) or flush_right:
            starts.append(span[0])
            has_data = False
        has_data |= data
        flush_right = span[-1] in inked & named and starts[-1] not in inked & named
    return starts
