"""Cells and rows, as text files and workbooks both deliver them."""

import unicodedata
from typing import NamedTuple

# Trimmed text, or a number that a workbook stores as such. An empty cell is "".
Cell = str | float


class Harmless(str):
    """A note on a file that is no reason to doubt a fit."""


class Row(NamedTuple):
    """The cells of one line of a file or row of a sheet, counted from 1."""

    line: int
    cells: list[Cell]
    merged: tuple[tuple[int, int], ...] = ()  # the first and last place of cells merged across

    @property
    def filled(self) -> list[int]:
        """The positions of the cells that are not empty."""
        return [position for position, cell in enumerate(self.cells) if cell != ""]

    def __str__(self) -> str:
        text = " | ".join(as_text(cell) for cell in self.cells if cell != "")
        return f"line {self.line} ({shorten(text)!r})"


def as_text(cell: Cell) -> str:
    """Spell a cell as a sheet would show it."""
    return cell if isinstance(cell, str) else repr(cell).removesuffix(".0")


def normalise(text: str) -> str:
    """Compose accents and drop invisible marks, so that text that looks equal is equal."""
    for mark in "\ufeff\u200b\u200e\u200f\u2060":
        text = text.replace(mark, "")
    return unicodedata.normalize("NFC", text)


def shorten(text: str) -> str:
    """Cut text to a length that suits a message."""
    return text if len(text) <= 60 else text[:57] + "..."
