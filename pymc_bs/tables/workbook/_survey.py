"""Look through a zipped workbook for what calamine does not tell.

Calamine returns a failed formula as an empty cell, which in a column of upper bounds would be a
run-out. It also allocates a sheet's whole rectangle, so the size must be known beforehand.
"""

import posixpath
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import product
from typing import IO
from xml.etree import ElementTree
from xml.parsers import expat
from zipfile import ZipFile

from pymc_bs.tables import _limits

Position = tuple[int, int]
_UNCALCULATED = "#UNCALCULATED!"


@dataclass
class Survey:
    """The failed cells of a sheet and its merged ranges, counted from 0."""

    errors: dict[Position, str] = field(default_factory=dict)
    merged: list[tuple[Position, Position]] = field(default_factory=list)


def survey_xlsx(archive: ZipFile, sheet: str) -> Survey:
    """Survey one sheet of an Excel workbook."""
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    ids = {
        entry.get("name"): value
        for entry in book.iterfind(".//{*}sheet")
        for key, value in entry.items()
        if key.endswith("}id")
    }
    target = targets[ids[sheet]]
    path = target if target.startswith(("/", "xl/")) else posixpath.join("xl", target)
    walker = _Xlsx()
    with archive.open(posixpath.normpath(path).lstrip("/")) as file:
        walker.walk(file)
    # XlsxWriter saves 0 for each formula, and asks for the workbook to be calculated on opening.
    settings = book.iterfind("{*}calcPr")
    if any(setting.get("fullCalcOnLoad") in ("1", "true") for setting in settings):
        for position in walker.formulas:
            if position[1] not in walker.calculated:
                walker.survey.errors.setdefault(position, _UNCALCULATED)
    return walker.survey


def survey_ods(archive: ZipFile) -> dict[str, Survey]:
    """Survey every sheet of an OpenDocument workbook, since calamine loads them all at once."""
    walker = _Ods()
    with archive.open("content.xml") as file:
        walker.walk(file)
    return walker.sheets


class _Walker:
    def __init__(self) -> None:
        self.survey = Survey()
        self.row = self.column = -1
        self.height = self.width = 0
        self.parser = expat.ParserCreate()
        self.parser.StartElementHandler = self.start

    def walk(self, file: IO[bytes]) -> None:
        self.parser.ParseFile(file)

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        raise NotImplementedError

    def reach(self, row: int, column: int) -> None:
        if row >= self.height or column >= self.width:
            self.height, self.width = max(self.height, row + 1), max(self.width, column + 1)
            _limits.check_shape(self.height, self.width)


class _Xlsx(_Walker):
    def __init__(self) -> None:
        super().__init__()
        self.kind = "n"
        self.formulas: set[Position] = set()
        self.calculated: set[int] = set()  # the columns in which a formula has a value other than 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if tag == "c":
            self.parser.CharacterDataHandler = None
            self.kind = attributes.get("t", "n")
            self.column += 1
            if "r" in attributes:
                self.row, self.column = _position(attributes["r"])
        elif tag in ("v", "is"):
            self.reach(self.row, self.column)
            if self.kind == "e" or (self.row, self.column) in self.formulas:
                self.parser.CharacterDataHandler = self.value
        elif tag == "row":
            self.row = int(attributes.get("r", self.row + 2)) - 1
            self.column = -1
        elif tag == "f":
            self.reach(self.row, self.column)
            self.formulas.add((self.row, self.column))
            # A formula written by a program has no value until a spreadsheet has saved it.
            if self.kind != "str":
                self.survey.errors[self.row, self.column] = _UNCALCULATED
        elif tag == "mergeCell":
            first, _, last = attributes["ref"].partition(":")
            self.survey.merged.append((_position(first), _position(last or first)))

    def value(self, text: str) -> None:
        if text.strip():
            self.parser.CharacterDataHandler = None
            if self.kind == "e":
                self.survey.errors[self.row, self.column] = text.strip()
            else:
                self.survey.errors.pop((self.row, self.column), None)
                if text.strip() != "0":
                    self.calculated.add(self.column)


class _Ods(_Walker):
    def __init__(self) -> None:
        super().__init__()
        self.sheets: dict[str, Survey] = {}
        self.repeats = 1
        self.earlier_cells = 0
        self.unsaved: list[Position] = []

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table:table":
            self.survey = self.sheets[attributes.get("table:name", "")] = Survey()
            self.earlier_cells += self.height * self.width
            _limits.check(self.earlier_cells, _limits.CELLS, "cells")
            self.row = -1
            self.repeats = 1
            self.height = self.width = 0
            self.unsaved = []
        elif tag == "table:table-row":
            self.row += self.repeats
            self.column = 0
            self.repeats = int(attributes.get("table:number-rows-repeated", 1))
        elif tag == "text:p":
            # A formula whose saved result is empty text has a paragraph, but no value.
            while self.unsaved:
                del self.survey.errors[self.unsaved.pop()]
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            first = self.column
            self.unsaved = []
            self.column += int(attributes.get("table:number-columns-repeated", 1))
            if not any(key.startswith("office:") or key == "table:formula" for key in attributes):
                return
            self.reach(self.row + self.repeats - 1, self.column - 1)
            cells = product(range(self.row, self.row + self.repeats), range(first, self.column))
            saved = any(key.startswith("office:") and key.endswith("value") for key in attributes)
            if attributes.get("calcext:value-type") == "error":
                self.survey.errors |= dict.fromkeys(cells, "#ERROR!")
            elif "table:formula" in attributes and not saved:
                self.unsaved = list(cells)
                self.survey.errors |= dict.fromkeys(self.unsaved, _UNCALCULATED)
            span = int(attributes.get("table:number-rows-spanned", 1))
            if span > 1:
                self.survey.merged.append(((self.row, first), (self.row + span - 1, first)))


def _position(reference: str) -> Position:
    letters = reference.rstrip("0123456789")
    return int(reference[len(letters) :]) - 1, _column_number(letters) - 1


@lru_cache(maxsize=_limits.COLUMNS)
def _column_number(letters: str) -> int:
    return sum((ord(c) - 64) * 26**power for power, c in enumerate(reversed(letters.upper())))
