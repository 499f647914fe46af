"""How a reader finds a fitted row again: by its ID, its line in the file, or its number."""

from collections.abc import Collection
from functools import cached_property

import numpy as np

from pymc_bs._text import listed
from pymc_bs.model.data._columns import is_identifier, label
from pymc_bs.model.data._selection import Selection
from pymc_bs.tables import has_labels, row_numbers


class Specimens:
    """The names of a selection's rows. ``used`` are the columns that cannot be IDs."""

    def __init__(self, chosen: Selection, used: Collection[str]) -> None:
        self._chosen = chosen
        self._used = used

    @cached_property
    def columns(self) -> list[tuple[str, np.ndarray]]:
        """The headings and cells that identify each row, the most telling first."""
        source = self._chosen.source
        columns: list[tuple[str, np.ndarray]] = []
        for name, values in source.items():
            if name not in self._used and is_identifier(values, source):
                columns.append((str(name), values.map(label).to_numpy()))
                break
        lines = self._chosen.lines()
        columns.append(("Row", row_numbers(source.index)) if lines is None else ("Line", lines))
        if has_labels(source.index):
            columns.append(("Label", source.index.map(str).to_numpy()))
        return [(heading, cells[self._chosen.positions]) for heading, cells in columns]

    def named(self, rows: np.ndarray) -> str:
        """Name the rows that are marked, as in "specimens A05 and A07" or "line 12"."""
        heading, cells = self.columns[0]
        noun = heading.lower() if heading in ("Row", "Line") else "specimen"
        if rows.sum() > 1:
            noun += "s"
        return f"{noun} {listed(cells[rows], most=3)}"
