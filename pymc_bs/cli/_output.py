"""Results, which go to standard output: text and tables, or JSON."""

import json
import math
import sys
from collections.abc import Collection, Iterable, Mapping, Sequence
from numbers import Integral, Real
from typing import Any

from rich.console import Console
from rich.table import Table
from rich.text import Text

from pymc_bs._version import __version__
from pymc_bs.cli._messages import printable
from pymc_bs.cli._verbs import followable


def say(*lines: str) -> None:
    """Print lines of plain text."""
    for line in lines:
        print(printable(followable(line)))


def show_table(header: Sequence[str], rows: Iterable[Sequence[str]], left: Collection[int]) -> None:
    """Print a table, with the columns in ``left`` aligned left."""
    table = Table(box=None, pad_edge=False)
    for place, name in enumerate(header):
        table.add_column(Text(printable(name)), justify="left" if place in left else "right")
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    # Fitted to a narrow terminal, the table would lose digits.
    console = Console(file=sys.stdout, width=100_000, height=25)
    with console.capture() as captured:
        console.print(table)
    for line in captured.get().splitlines():
        print(line.rstrip())


def show_json(document: Mapping[str, Any]) -> None:
    """Print strict JSON, in which a number that is not finite is null."""
    print(json.dumps(_strict({**document, "version": __version__}), indent=2, allow_nan=False))


def _strict(value: object) -> object:
    if isinstance(value, Mapping):
        return {str(key): _strict(member) for key, member in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(member) for member in value]
    if value is None or isinstance(value, bool | str):
        return value
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real):
        return float(value) if math.isfinite(value) else None
    return str(value)
