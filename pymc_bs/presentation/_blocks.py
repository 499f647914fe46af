"""Paragraphs and tables of plain text, which the page and the terminal each lay out."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import ClassVar


@dataclass(frozen=True)
class Text:
    """A paragraph. Its ``tone`` is "plain", "small", "caution", "problem" or "missing"."""

    kind: ClassVar[str] = "text"
    text: str
    tone: str = "plain"
    lead: str = ""


@dataclass(frozen=True)
class Facts:
    """Names, each with its value."""

    kind: ClassVar[str] = "facts"
    items: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Table:
    """A table. Columns of numbers are aligned right, and the rest are listed in ``left``."""

    kind: ClassVar[str] = "table"
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    left: Collection[int] = (0,)
    strong: Collection[int] = ()  # columns
    marked: Collection[int] = ()  # rows
    spans: Sequence[tuple[str, int]] = ()  # headings over several columns
    note: str = ""
    panels: int = 1  # how many parts stand side by side
