"""``pymc-bs datasets``."""

import sys
from dataclasses import asdict
from typing import Annotated

import typer

from pymc_bs.cli import _options as options
from pymc_bs.cli._arguments import ArgumentError, choice
from pymc_bs.cli._output import say, show_json, show_table


def datasets(
    name: Annotated[
        str | None,
        typer.Argument(metavar="NAME", help="The data set to describe.", show_default=False),
    ] = None,
    csv: Annotated[bool, typer.Option("--csv", help="Print the data set itself.")] = False,
    json: options.Json = False,
) -> None:
    """List the shipped data sets, or describe one."""
    from pymc_bs.datasets import describe, load, names

    choice("The data set", name, names())
    if csv and (name is None or json):
        raise ArgumentError("--csv takes the NAME of one data set, and no --json.")
    records = [describe(name)] if name else list(map(describe, names()))
    if csv:
        load(records[0].name).to_csv(sys.stdout, index=False, lineterminator="\n")
    elif json:
        show_json({"datasets": [asdict(record) for record in records]})
    elif name:
        say(*str(records[0]).splitlines())
    else:
        rows = [[record.name, str(record.rows), record.formula] for record in records]
        show_table(["name", "rows", "usual formula"], rows, left=[0, 2])
        say("", "'pymc-bs datasets NAME' gives the columns, units and source.")
