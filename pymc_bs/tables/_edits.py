"""Rename and drop columns, which are given by name or by position."""

import re
from collections.abc import Sequence

from pymc_bs._text import listed, option, suggest
from pymc_bs.errors import DataError
from pymc_bs.tables._cells import normalise
from pymc_bs.tables._options import Key, Options
from pymc_bs.tables._table import Column, Table
from pymc_bs.tables._units import is_plainly_unit, split_unit
from pymc_bs.tables._words import likeness


def places_of(key: Key, names: Sequence[str]) -> list[int]:
    """Find the columns of a name, or else the one at a position from 1, such as "2" or "@2"."""
    if isinstance(key, str):
        wanted = normalise(key).strip()
        if named := [place for place, name in enumerate(names) if normalise(name) == wanted]:
            return named
        if not re.fullmatch(r"@?[0-9]{1,9}", wanted):
            return []
        key = int(wanted.removeprefix("@"))
    return [key - 1] if 1 <= key <= len(names) else []


def no_such_column(argument: str, key: Key, names: Sequence[str]) -> DataError:
    """Give the error for an option that names no column."""
    named = option(argument, argument, f"--{argument.replace('_', '-')}")
    return DataError(
        f"{named} has {key!r}, which is no column's name, nor a position from 1 to {len(names)}. "
        f"{suggest(key, names, 'columns')}"
    )


def check_keys(options: Options, tables: Sequence[Table], added: Sequence[str]) -> None:
    """Raise unless each key finds a column, and the same one on every sheet."""
    for argument, keys in (("rename", options.rename), ("drop", options.drop)):
        for key in keys:
            found = {
                likeness(table.names[place]): table.names[place]
                for table in tables
                for place in places_of(key, table.names)
            }
            if not found and key not in added:
                names = [name for table in tables for name in table.names]
                raise no_such_column(argument, key, [*dict.fromkeys(names)])
            if len(found) > 1:
                raise DataError(
                    f"Column {key} is {listed(map(repr, found.values()), 'or')}, according to the "
                    "sheet. Give its name in place of the position."
                )


def edited(table: Table, options: Options) -> Table:
    """Drop and rename. Names and positions are those of the file, so two names can be swapped."""
    dropped = {place for key in options.drop for place in places_of(key, table.names)}
    new_names: dict[int, str] = {}
    for key, new in options.rename.items():
        places = places_of(key, table.names)
        if len(places) > 1:
            raise DataError(
                f"Columns {listed(place + 1 for place in places)} are all named {key!r}. Rename "
                f"one by its position, as in {rename_option(places[0] + 1, new)}."
            )
        for place in places:
            if place in dropped or new_names.setdefault(place, new) != new:
                raise DataError(
                    f"Column {table.names[place]!r} is renamed or dropped twice. Keep one."
                )
    columns = [
        _renamed(column, new_names[place]) if place in new_names else column
        for place, column in enumerate(table.columns)
        if place not in dropped
    ]
    if not columns:
        raise DataError("Every column is dropped. Keep one at least.")
    for new in new_names.values():
        # Columns of one condition are stacked into one.
        if sum(column.name == new for column in columns) > 1 and options.stack is None:
            raise DataError(
                f"Renaming gives two columns called {new!r}. Choose another name, or rename or "
                "drop the other too."
            )
    return table._replace(columns=columns)


def rename_option(position: int, new: str) -> str:
    """Give the option that renames the column at a position."""
    typed = f"--rename '{position}={new}'"
    return option("rename", f"rename={{{position}: {new!r}}} ({typed})", typed)


def _renamed(column: Column, name: str) -> Column:
    """Keep a unit that only the old name told."""
    _, old = split_unit(column.name)
    _, new = split_unit(name)
    if is_plainly_unit(old) and is_plainly_unit(new) and likeness(old) != likeness(new):
        raise DataError(
            f"Column {column.name!r} is in {old}, and calling it {name!r} does not convert it. "
            "Leave the unit out of the new name, or correct the file."
        )
    # Brackets that hold a remark, and no unit, give way to those of the new name.
    replaced = bool(new) and not is_plainly_unit(old)
    unit = column.unit
    if not replaced and likeness(old) != likeness(unit):
        unit = f"{old} {unit}".strip()
    return Column(name, column.cells, unit)
