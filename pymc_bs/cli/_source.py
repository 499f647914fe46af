"""From a file or a data set, and the options that describe it, to a model."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pymc_bs._files import is_netcdf
from pymc_bs._text import backticked, flag
from pymc_bs.cli._arguments import ArgumentError
from pymc_bs.errors import DataError

if TYPE_CHECKING:
    import pandas as pd

    from pymc_bs.model import LifetimeModel


_GROUP_TERM = r"\([^()|]*\|[^()]*\)"


@dataclass(frozen=True)
class Source:
    """A table, where it came from, and the formula and columns of its model."""

    table: "pd.DataFrame"
    name: str
    description: str
    formula: str
    roles: dict[str, Any]


def existing(text: str) -> Path:
    """Give the path of an input, which may be a pipe."""
    path = Path(text).expanduser()
    if not path.exists():
        raise ArgumentError(f"There is no file {text}.")
    if path.is_dir():
        raise ArgumentError(f"{text} is a folder. Give the name of a file.")
    return path


def given(**options: Any) -> dict[str, Any]:
    """Keep the options that were typed."""
    return {name: value for name, value in options.items() if value not in (None, [], {})}


def picked(typed: dict[str, Any], names: Iterable[str]) -> dict[str, Any]:
    """Keep those of some options that were typed."""
    return given(**{name: typed.get(name) for name in names})


def flags(options: dict[str, Any]) -> str:
    """Name options as they are typed."""
    return ", ".join(map(flag, options))


def read_source(
    file: str | None,
    dataset: str | None,
    formula: str | None,
    roles: dict[str, Any],
    reading: dict[str, Any],
) -> Source:
    """Read the table. ``roles`` and ``reading`` hold the options that were typed."""
    if file is not None and dataset is None:
        return _from_file(existing(file), formula, roles, reading)
    if dataset is None or file is not None:
        raise ArgumentError(
            "Give either a FILE or --dataset NAME. 'pymc-bs datasets' lists the names."
        )
    if reading:
        raise ArgumentError(f"A data set is not read from a file. Leave out {flags(reading)}.")
    from pymc_bs import datasets

    try:
        record = datasets.describe(dataset)
    except DataError as error:
        raise ArgumentError(str(error)) from None
    if formula is None:
        formula = record.formula
        if "stress" in roles:
            formula = (
                f"{formula.partition('~')[0]}~ {' + '.join(re.findall(_GROUP_TERM, formula)) or 1}"
            )
        roles = usual_roles(record, roles)
    table = datasets.load(dataset)
    table.attrs["units"] = {column.name: column.unit for column in record.columns if column.unit}
    description = f"{record.description} Data: {record.attributed_to}."
    return Source(table, dataset, description, formula, roles)


def usual_roles(record: Any, typed: dict[str, Any]) -> dict[str, Any]:
    """Add a data set's own columns of outcomes and counts to the options that were typed."""
    event = None if typed.keys() & {"runout", "runout_lives"} else record.event
    return given(event=event, upper=record.upper, weights=record.weights) | typed


def _from_file(
    path: Path, formula: str | None, roles: dict[str, Any], reading: dict[str, Any]
) -> Source:
    from pymc_bs.tables import read_table

    if is_netcdf(path):
        raise ArgumentError(f"{path} is no table. For a saved fit, use 'pymc-bs predict'.")
    table = read_table(path, **reading)
    lives = [name for name in table.columns if name != roles.get("runout_lives")]
    if formula is None and len(lives) != 1:
        raise ArgumentError(
            'For S-N tests, use "pymc-bs sn". Otherwise give the model, as in '
            ' --formula "cycles ~ log(stress)" or --formula "cycles ~ 1". '
            f"The columns are {', '.join(map(repr, table.columns[:30]))}."
        )
    if formula is None:
        formula = f"{backticked(str(lives[0]))} ~ 1"
    return Source(table, path.name, f"Data read from {path.name}.", formula, roles)


def build_model(
    source: Source,
    family: str,
    formulas: dict[str, str],
    fixed: dict[str, float],
    priors: dict[str, tuple[str, dict[str, float]]],
) -> "LifetimeModel":
    """Build the model. This is where PyMC is imported."""
    from pymc_bs.model import LifetimeModel, Prior

    return LifetimeModel(
        source.formula,
        source.table,
        family=family,
        formulas=formulas,
        fixed=fixed,
        priors={name: Prior(law, **arguments) for name, (law, arguments) in priors.items()},
        **source.roles,
    )
