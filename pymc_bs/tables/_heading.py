"""The rows that head a table: its names, on one row or several, and its units."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

from pymc_bs._text import option, spell
from pymc_bs.tables._cells import Row, as_text
from pymc_bs.tables._numbers import is_number
from pymc_bs.tables._units import is_unit, unit_text


class Heading(NamedTuple):
    """The rows of names, from the top, and the rows of units."""

    name_rows: list[Row]
    unit_rows: list[Row]

    @property
    def names(self) -> list[str]:
        """Each column's name. Its parts on several rows are joined by spaces."""
        if len(self.name_rows) < 2:
            return _texts(self.name_rows[0]) if self.name_rows else []
        grid = [_texts(_unmerged(row)) for row in self.name_rows]
        names = _joined(grid)
        # Saved as text, a merged cell leaves gaps. They are filled only to tell names apart.
        counts = Counter(grid[-1])
        for texts in grid[:-1]:
            texts += [""] * (len(names) - len(texts))
            for place, last in enumerate(grid[-1]):
                if place and last and counts[last] > 1 and not texts[place]:
                    texts[place] = texts[place - 1]
        return _joined(grid)

    @property
    def units(self) -> list[str]:
        """Each column's unit, or ""."""
        rows = [without_names(_unmerged(row), self.name_rows) for row in self.unit_rows]
        return _joined([[*map(unit_text, _texts(row))] for row in rows])

    @property
    def row(self) -> Row | None:
        """The names as one row."""
        if len(self.name_rows) < 2:
            return self.name_rows[0] if self.name_rows else None
        return Row(self.name_rows[0].line, [*self.names])

    @property
    def has_repeats(self) -> bool:
        """Whether two columns have the same name."""
        names = [name for name in self.names if name]
        return len(set(names)) < len(names)


def without_names(row: Row, above: Sequence[Row]) -> Row:
    """Blank the names that are merged down into a row. Under ``cycles``, ``cycles`` is a unit."""
    names = {(place, cell) for other in above for place, cell in enumerate(other.cells)}
    cells = [
        "" if (place, cell) in names and not (is_number(cell) or is_unit(str(cell))) else cell
        for place, cell in enumerate(row.cells)
    ]
    return Row(row.line, cells)


def header_option(lines: Sequence[int]) -> str:
    """Give the option that takes these lines for the names."""
    if len(lines) == 1:
        return spell("header_row", lines[0])
    typed = f"--header-row {','.join(map(str, lines))}"
    return option("header_row", f"header_row={list(lines)} ({typed})", typed)


def _texts(row: Row) -> list[str]:
    return [re.sub(r"\s*\n\s*", " ", as_text(cell)) for cell in row.cells]


def _unmerged(row: Row) -> Row:
    """Give a cell that is merged across columns to each of them."""
    cells = list(row.cells)
    for first, last in row.merged:
        for place in range(first + 1, min(last + 1, len(cells))):
            cells[place] = cells[first]
    return Row(row.line, cells)


def _joined(grid: list[list[str]]) -> list[str]:
    # A cell that is merged down stands in each of its rows, and counts once.
    columns = zip_longest(*grid, fillvalue="")
    return [" ".join(dict.fromkeys(part for part in parts if part)) for parts in columns]
