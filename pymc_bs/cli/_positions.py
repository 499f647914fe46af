"""Columns that the command names by their position."""

from collections.abc import Sequence

from pymc_bs.cli._arguments import ArgumentError
from pymc_bs.cli._messages import tell


def column_named(flag: str, typed: str, columns: Sequence[object], moved_by: str = "") -> str:
    """Give the name that is meant, and say so if it was typed as a position.

    ``moved_by`` names any options after which a position may be the file's or the table's.
    """
    from pymc_bs.tables import places_of

    names = [str(name) for name in columns]
    if not typed.removeprefix("@").isdecimal():
        return typed
    if typed in names:
        counted = places_of(f"@{typed}", names)
        if counted and names[counted[0]] != typed:
            tell(
                f"{flag} {typed} is the column named {typed!r}. For the one at that position, "
                f"{names[counted[0]]!r}, pass {flag} @{typed}."
            )
        return typed
    places = places_of(typed, names)
    shown = ", ".join(map(repr, names[:30]))
    if not places:
        raise ArgumentError(
            f"{flag} {typed} is no column's name, nor a position from 1 to {len(names)}. The "
            f"columns are {shown}."
        )
    if moved_by:
        raise ArgumentError(
            f"{moved_by} moves the columns, so give {flag} a name and not a position. The columns "
            f"are {shown}."
        )
    name = names[places[0]]
    if names.count(name) > 1:
        raise ArgumentError(
            f"Column {places[0] + 1} is one of {names.count(name)} named {name!r}. Give it its own "
            f"name with --rename '{places[0] + 1}=NEW'."
        )
    tell(f"{flag} {typed} is the column {name!r}.")
    return name
