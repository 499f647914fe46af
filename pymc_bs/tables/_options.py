"""The options of `read_table`, checked once."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any, TypeAlias

from pymc_bs._text import spell
from pymc_bs.errors import DataError
from pymc_bs.tables._cells import normalise

Sheets: TypeAlias = str | int | Sequence[str | int] | None
Key: TypeAlias = str | int  # a column's name, or its position from 1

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
    header_rows: tuple[int, ...] | None  # empty if the file has no names
    rename: dict[Key, str]
    drop: list[Key]
    stack: str | None
    stack_columns: list[Key]

    @classmethod
    def checked(
        cls,
        *,
        encoding: str | None,
        delimiter: str | None,
        decimal: str | None,
        thousands: str | None,
        sheet: Sheets,
        header_row: int | str | Sequence[int] | None,
        rename: Mapping[Key, str] | None,
        drop: Key | Sequence[Key] | None,
        stack: str | None,
        stack_columns: Key | Sequence[Key] | None,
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
        if stack is not None and not (isinstance(stack, str) and stack.strip()):
            raise _invalid("stack", stack, "a name for the column of conditions", "stress")
        if stack is None and stack_columns is not None:
            raise DataError(
                f"{spell('stack_columns', '')} needs a name for the conditions, as in "
                f"{spell('stack', 'stress')}."
            )
        if isinstance(stack_columns, str):
            stack_columns = stack_columns.split(",")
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
            header_rows=_lines(header_row),
            rename=_new_names(rename),
            drop=_keys("drop", drop),
            stack=stack and stack.strip(),
            stack_columns=_keys("stack_columns", stack_columns),
        )


def _lines(header_row: object) -> tuple[int, ...] | None:
    """Read 3, [1, 2], "1,2" or "1-3". A lone 0 gives no lines."""
    if header_row is None:
        return None
    lines = list(header_row) if isinstance(header_row, list | tuple | range) else [header_row]
    if isinstance(header_row, str):
        if span := re.fullmatch(r"([0-9]{1,6})-([0-9]{1,6})", header_row):
            lines = list(range(int(span[1]), int(span[2]) + 1))
        elif re.fullmatch(r"[0-9]+(, ?[0-9]+)*", header_row):
            lines = [int(line) for line in header_row.split(",")]
    whole = [int(line) for line in lines if isinstance(line, Integral) and _is_integer(line)]
    if whole == lines == [0]:
        return ()
    if not whole or len(whole) < len(lines) or min(whole) < 1:
        allowed = "a line counted from 1, several such as 1,2, or 0 for none"
        raise _invalid("header_row", header_row, allowed, 3)
    return tuple(sorted(set(whole)))


def _keys(option: str, given: object) -> list[Key]:
    if given is None:
        return []
    keys: list[Any] = list(given) if isinstance(given, list | tuple | set | range) else [given]
    if not all(isinstance(key, str) or _is_integer(key) for key in keys):
        raise _invalid(option, given, "names of columns, or positions counted from 1", 2)
    return keys


def _new_names(rename: Mapping[Key, str] | None) -> dict[Key, str]:
    if rename is None:
        return {}
    if not isinstance(rename, Mapping) or not all(
        (isinstance(old, str) or _is_integer(old)) and isinstance(new, str) and new.strip()
        for old, new in rename.items()
    ):
        raise DataError(
            "rename must map names, or positions counted from 1, to new names, as in "
            f'{{"Nf": "cycles", 1: "stress"}}; got {rename!r}.'
        )
    return {old: normalise(new).strip() for old, new in rename.items()}


def _names_sheets(sheet: object) -> bool:
    choices = sheet if isinstance(sheet, list | tuple) and sheet else [sheet]
    return all(isinstance(choice, str) or _is_integer(choice) for choice in choices)


def _is_integer(value: object) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def _invalid(option: str, value: object, allowed: str, example: str | int) -> DataError:
    return DataError(
        f"The {option} must be {allowed}, as in {spell(option, example)}; got {value!r}."
    )
