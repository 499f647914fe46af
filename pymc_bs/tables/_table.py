"""A table that has been cut out of a file, before its cells are converted."""

from collections.abc import Sequence
from typing import NamedTuple

from pymc_bs.tables._cells import Cell


class Column(NamedTuple):
    """A name, the cells below it, and the unit as it was typed, if there is one."""

    name: str
    cells: tuple[Cell, ...]
    unit: str = ""


class Table(NamedTuple):
    """The columns, the line of each row, and the lines of the names."""

    columns: list[Column]
    lines: list[int]
    header_lines: Sequence[int]

    @property
    def names(self) -> list[str]:
        """The name of each column."""
        return [column.name for column in self.columns]

    @property
    def units(self) -> dict[str, str]:
        """The unit of each column that has one."""
        return {column.name: column.unit for column in self.columns if column.unit}
