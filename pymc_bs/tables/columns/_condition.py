"""Choose rows by a condition such as ``R == -1 and batch != 'B'``, parsed and never evaluated."""

import operator
import re
import unicodedata
from collections.abc import Callable

import numpy as np
import pandas as pd

from pymc_bs._text import listed, suggest
from pymc_bs.errors import DataError
from pymc_bs.tables._cells import as_text
from pymc_bs.tables._edits import places_of
from pymc_bs.tables._words import likeness
from pymc_bs.tables.columns._doubt import Doubt
from pymc_bs.tables.columns._lives import parse_marked_lives

_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_OPERATOR = r"(?:==|!=|<>|<=|>=|=|<|>|not\s+in\b|in\b|not\s+contains\b|contains\b)"
_QUOTED = r"""'[^']*'|"[^"]*"|`[^`]*`"""
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?", re.IGNORECASE)
_DEEPEST = 20


def quoted(text: str, *, always: bool = False) -> str:
    """Write a name or a value as a condition takes it."""
    if not always and re.fullmatch(r"[\w.-]+", text):
        return text
    return f"`{text}`" if "'" in text else f"'{text}'"


class Condition:
    """The ``rows`` that meet a condition, the ``columns`` that it reads, and any ``doubts``."""

    def __init__(self, text: str, table: pd.DataFrame) -> None:
        if not isinstance(text, str):
            raise DataError(f'A condition is text, such as "R == -1", not a {type(text).__name__}.')
        self._text = text
        self._table = table
        self._rest = unicodedata.normalize("NFC", text).strip()
        self._names = [unicodedata.normalize("NFC", str(name)) for name in table.columns]
        self.columns: set[str] = set()
        self.doubts: list[Doubt] = []
        self.rows = self._either(0)
        if self._rest:
            raise self._unreadable()

    def _take(self, pattern: str) -> str:
        match = re.match(pattern, self._rest, re.IGNORECASE)
        taken = match[0] if match else ""
        self._rest = self._rest[len(taken) :].lstrip()
        return taken

    def _either(self, depth: int) -> np.ndarray:
        rows = self._both(depth)
        while self._take(r"or\b|\|\|?"):
            rows = rows | self._both(depth)
        return rows

    def _both(self, depth: int) -> np.ndarray:
        rows = self._part(depth)
        while self._take(r"and\b|&&?"):
            rows = rows & self._part(depth)
        return rows

    def _part(self, depth: int) -> np.ndarray:
        # A name may hold spaces, signs and brackets, so the table's own names are tried first.
        for name in sorted(filter(None, self._names), key=len, reverse=True):
            rest = self._rest.removeprefix(name)
            if rest != self._rest and re.match(rf"\s+{_OPERATOR}|[=!<>]", rest, re.IGNORECASE):
                self._rest = rest.lstrip()
                return self._comparison(name)
        if depth > _DEEPEST:
            raise self._unreadable()
        if self._take(r"not\b"):
            return ~self._part(depth + 1)
        if self._take(r"\("):
            rows = self._either(depth + 1)
            if not self._take(r"\)"):
                raise self._unreadable()
            return rows
        name = self._take(_QUOTED)[1:-1] or self._take(rf".+?(?=\s+{_OPERATOR}|[=!<>])")
        if not name:
            raise self._unreadable()
        return self._comparison(name)

    def _comparison(self, name: str) -> np.ndarray:
        if name not in self._names and (places := places_of(name, self._names)):
            position, name = name, self._names[places[0]]
            said = f"In the condition {self._text!r}, {position} is the column {name!r}."
            self.doubts.append(Doubt(name="condition", finding=said, status="ok"))
        if self._names.count(name) != 1:
            if name in self._names:
                hint = "Several have that name."
            else:
                hint = suggest(name, self._names, "columns")
            raise DataError(f"The condition {self._text!r} needs one column {name!r}. {hint}")
        self.columns.add(name)
        column = self._table.iloc[:, self._names.index(name)]
        sign = self._take(_OPERATOR).lower()
        if not sign:
            raise self._unreadable()
        if sign in _ORDERS:
            value = self._value("")
            if not _NUMBER.fullmatch(value):
                raise DataError(
                    f"In the condition {self._text!r}, {sign} needs a number with a decimal point "
                    f"and no unit, not {value!r}."
                )
            return _ORDERS[sign](parse_marked_lives(column, name)[0], float(value))
        values = self._list() if sign.endswith("in") else [self._value("")]
        inside = sign.endswith("contains")
        rows = np.any([self._matches(column, value, inside) for value in values], axis=0)
        return ~rows if sign.startswith(("not", "!=", "<>")) else rows

    def _list(self) -> list[str]:
        if not self._take(r"[(\[]"):
            raise self._unreadable()
        values = [self._value(r",\]")]
        while self._take(","):
            values.append(self._value(r",\]"))
        if not self._take(r"[)\]]"):
            raise self._unreadable()
        return values

    def _value(self, ends: str) -> str:
        if text := self._take(_QUOTED):
            return text[1:-1]
        if text := self._take(rf"(?:(?!\s+(?:and|or)\b)[^()&|=<>'\"{ends}])+"):
            return text.strip()
        raise self._unreadable()

    def _matches(self, column: pd.Series, value: str, inside: bool) -> np.ndarray:
        codes, cells = pd.factorize(column.astype(object).where(column.notna(), ""))
        texts = [as_text(float(cell)) if isinstance(cell, float) else str(cell) for cell in cells]
        same: Callable[[str, str], bool] = operator.contains if inside else _equal
        hits = np.array([same(likeness(text), likeness(value)) for text in texts])
        if value and not hits.any():
            self.doubts.append(
                Doubt(
                    name="condition",
                    finding=f"In the condition {self._text!r}, column {column.name!r} never holds "
                    f"{value!r}.",
                    advice=f"Its values are {listed(map(repr, texts), most=12)}.",
                )
            )
        return hits[codes]

    def _unreadable(self) -> DataError:
        where = f"at {self._rest[:30]!r}" if self._rest else "which ends too soon"
        return DataError(
            f"Cannot read the condition {self._text[:200]!r}, {where}. Compare a column with a "
            "value, as in \"R == -1 and batch != 'B 2'\". The signs are ==, !=, <, <=, >, >=, in "
            "(a, b) and contains."
        )


def _equal(cell: str, value: str) -> bool:
    cell, value = ({"true": "1", "false": "0"}.get(text, text) for text in (cell, value))
    if _NUMBER.fullmatch(cell) and _NUMBER.fullmatch(value):
        # A spreadsheet's 0.1 may be 0.30000000000000004 / 3, but serial numbers are exact.
        slack = 0.0 if cell.isdigit() else 1e-12
        return abs(float(cell) - float(value)) <= slack * abs(float(value))
    return cell == value
