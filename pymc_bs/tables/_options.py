"""The options of `read_table`, checked once."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import TypeAlias

from pymc_bs._text import spell
from pymc_bs.errors import DataError

Sheets: TypeAlias = str | int | Sequence[str | int] | None

_NAMES = {
    "tab": "\t",
    "\\t": "\t",
    "space": " ",
    "comma": ",",
    "semicolon": ";",
    "point": ".",
    "none": "",
}


@dataclass(frozen=True)
class Options:
    """What the user has settled. None leaves the matter to the file."""

    encoding: str | None
    delimiter: str | None
    decimal: str | None
    thousands: str | None
    sheet: Sheets
    header_row: int | None

    @classmethod
    def checked(
        cls,
        *,
        encoding: str | None,
        delimiter: str | None,
        decimal: str | None,
        thousands: str | None,
        sheet: Sheets,
        header_row: int | None,
    ) -> "Options":
        """Turn names such as "tab" into characters and refuse what cannot be meant."""
        delimiter, decimal, thousands = (
            _NAMES.get(mark.lower(), mark) if isinstance(mark, str) else mark
            for mark in (delimiter, decimal, thousands)
        )
        if delimiter is not None and (
            not isinstance(delimiter, str)
            or len(delimiter) > 1
            or delimiter.isalnum()
            or delimiter in ('"', "\r", "\n", ".")
        ):
            raise _invalid("delimiter", delimiter, "one mark, 'tab', 'space' or 'none'", ";")
        if decimal not in (None, ".", ","):
            raise _invalid("decimal", decimal, "a point or a comma", ",")
        if thousands not in (None, ".", ",", " ", "'", ""):
            allowed = "a point, a comma, an apostrophe, 'space' or 'none'"
            raise _invalid("thousands", thousands, allowed, ",")
        if decimal is not None and decimal == thousands:
            raise DataError(
                f"{spell('decimal', decimal)} contradicts {spell('thousands', decimal)}."
            )
        if header_row is not None and not (_is_integer(header_row) and header_row >= 0):
            raise _invalid("header_row", header_row, "a line counted from 1, or 0 for none", 3)
        if sheet is not None and not _names_sheets(sheet):
            raise _invalid(
                "sheet", sheet, "a name, a position counted from 1, a list of those, or 'all'", 2
            )
        if decimal is None and thousands in (".", ","):
            decimal = "," if thousands == "." else "."
        return cls(
            encoding=encoding,
            delimiter=delimiter,
            decimal=decimal,
            thousands=thousands,
            sheet=sheet,
            header_row=header_row,
        )


def _names_sheets(sheet: object) -> bool:
    choices = sheet if isinstance(sheet, list | tuple) and sheet else [sheet]
    return all(isinstance(choice, str) or _is_integer(choice) for choice in choices)


def _is_integer(value: object) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def _invalid(option: str, value: object, allowed: str, example: str | int) -> DataError:
    return DataError(
        f"The {option} must be {allowed}, as in {spell(option, example)}; got {value!r}."
    )
