"""What one cell means as a number, with a decimal point and with a decimal comma."""

import re
from typing import NamedTuple

from pymc_bs.tables._cells import Cell


class Number(NamedTuple):
    """The value under each decimal mark, None where that mark makes no number of it."""

    point: float | None
    comma: float | None
    # ">" for a run-out, and "<" for a failure before that life.
    mark: str = ""


# NFKC would do most of this, but it also turns 10⁷ into 107.
_PLAIN = str.maketrans(
    {chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)}
    | dict.fromkeys("\xa0\u2007\u2009\u202f\u3000", " ")
    | {
        "\u2212": "-",
        "\u2013": "-",
        "\u2019": "'",
        "≥": ">",
        "≤": "<",
        "\xd7": "x",
        "·": "x",
        "∞": "inf",
    }
)
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "0123456789+-")
_POWER = re.compile(r"(?:([\d.,]+) ?[x*] ?)?10(?:\^([+-]?\d+)|([⁺⁻]?[⁰¹²³⁴-⁹]+))")
_PARTS = re.compile(r"([<>]=? *)?([+-]?)(.+)", re.DOTALL)
_START = re.compile(r"[\d.,<>+-]|inf")


def _grammar(decimal: str, group: str) -> re.Pattern[str]:
    # "5." and ".5" are numbers, but "5," and ",5" are pieces of a CSV line.
    fraction = r"\.\d*" if decimal == "." else r",\d+"
    bare = r"|\.\d+" if decimal == "." else ""
    return re.compile(
        rf"(?:\d+(?:{fraction})?{bare})(?:e[+-]?\d+)?|inf|infinity"
        rf"|(?:[1-9]\d{{0,2}}([{group} '])\d{{3}}(?:\1\d{{3}})*"
        # Indian grouping, as in 12,34,567.
        rf"|[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}})(?:{fraction})?",
        re.ASCII,
    )


_POINT, _COMMA = _grammar(".", ","), _grammar(",", ".")
_FROM_POINT = str.maketrans("", "", ", '")
_FROM_COMMA = str.maketrans(",", ".", ". '")
_SIMPLE = re.compile(r"\d+(?:[.,]\d+)?", re.ASCII).fullmatch


def read_number(cell: Cell) -> Number | None:
    """Return the readings of a cell, or None if it is not a number."""
    if not isinstance(cell, str):
        return Number(point=cell, comma=cell)
    if cell.isascii() and cell.isdigit():
        return Number(point=float(cell), comma=float(cell))
    # Most cells are like 12.5, and without three decimals the point cannot group thousands.
    if "." in cell and cell[-4:-3] != "." and _SIMPLE(cell):
        return Number(point=float(cell), comma=None)
    text = (cell if cell.isascii() else cell.translate(_PLAIN)).lower()
    parts = _PARTS.fullmatch(text) if _START.match(text) else None
    if parts is None:
        return None
    mark, sign, text = parts.groups()
    if power := _POWER.fullmatch(text):
        text = f"{power[1] or 1}e{power[2] or power[3].translate(_RAISED)}"
    point = float(sign + text.translate(_FROM_POINT)) if _POINT.fullmatch(text) else None
    comma = float(sign + text.translate(_FROM_COMMA)) if _COMMA.fullmatch(text) else None
    if point is None and comma is None:
        return None
    return Number(point=point, comma=comma, mark=mark[0] if mark else "")


def is_number(cell: Cell) -> bool:
    """Tell whether a cell is a number under either decimal mark."""
    return not isinstance(cell, str) or bool(_SIMPLE(cell)) or read_number(cell) is not None
