"""From a file or a data set, and the options that describe it, to a model."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pymc_bs._files import is_netcdf
from pymc_bs._text import backticked
from pymc_bs.cli._arguments import ArgumentError, existing, flags, given
from pymc_bs.cli._records import Knowledge, Reading, Roles, Structure
from pymc_bs.errors import DataError

if TYPE_CHECKING:
    import pandas as pd

    from pymc_bs.datasets import Description
    from pymc_bs.model import LifetimeModel


_GROUP_TERM = r"\([^()|]*\|[^()]*\)"


@dataclass(frozen=True, kw_only=True)
class Source:
    """A table, where it came from, and the formula and columns of its model."""

    table: "pd.DataFrame"
    name: str
    description: str
    formula: str
    keywords: dict[str, Any]  # of LifetimeModel


def model_keywords(
    roles: Roles, structure: Structure, *, stress: str | None, curve: str | None
) -> dict[str, Any]:
    """Give the typed options that say how the model takes its table."""
    return roles.keywords() | given(stress=stress) | structure.keywords() | given(curve=curve)


def read_source(
    *,
    file: str | None,
    dataset: str | None,
    formula: str | None,
    keywords: dict[str, Any],
    reading: Reading,
) -> Source:
    """Read the table. ``keywords`` are those of `model_keywords`."""
    if file is not None and dataset is None:
        return _from_file(existing(file), formula, keywords, reading)
    if dataset is None or file is not None:
        raise ArgumentError(
            "Give either a FILE or --dataset NAME. 'pymc-bs datasets' lists the names."
        )
    if typed := reading.typed():
        raise ArgumentError(f"A data set is not read from a file. Leave out {flags(typed)}.")
    return _from_dataset(dataset, formula, keywords)


def with_usual_roles(record: "Description", keywords: dict[str, Any]) -> dict[str, Any]:
    """Add a data set's own columns of outcomes and counts to the options that were typed."""
    event = None if keywords.keys() & {"runout", "runout_lives"} else record.event
    return given(event=event, upper=record.upper, weights=record.weights) | keywords


def _from_dataset(name: str, formula: str | None, keywords: dict[str, Any]) -> Source:
    from pymc_bs import datasets

    try:
        record = datasets.describe(name)
    except DataError as error:
        raise ArgumentError(str(error)) from None
    if formula is None:
        formula = record.formula
        if "stress" in keywords:
            # The curve takes the place of every term but the groups.
            response = formula.partition("~")[0]
            groups = re.findall(_GROUP_TERM, formula)
            formula = f"{response}~ {' + '.join(groups) or 1}"
        keywords = with_usual_roles(record, keywords)
    table = datasets.load(name)
    table.attrs["units"] = {column.name: column.unit for column in record.columns if column.unit}
    description = f"{record.description} Data: {record.attributed_to}."
    return Source(
        table=table, name=name, description=description, formula=formula, keywords=keywords
    )


def _from_file(
    path: Path, formula: str | None, keywords: dict[str, Any], reading: Reading
) -> Source:
    from pymc_bs.tables import read_table

    if is_netcdf(path):
        raise ArgumentError(f"{path} is no table. For a saved fit, use 'pymc-bs predict'.")
    table = read_table(path, **reading.keywords())
    if formula is None:
        lives = [name for name in table.columns if name != keywords.get("runout_lives")]
        if len(lives) != 1:
            raise ArgumentError(
                'For S-N tests, use "pymc-bs sn". Otherwise give the model, as in '
                ' --formula "cycles ~ log(stress)" or --formula "cycles ~ 1". '
                f"The columns are {', '.join(map(repr, table.columns[:30]))}."
            )
        formula = f"{backticked(str(lives[0]))} ~ 1"
    return Source(
        table=table,
        name=path.name,
        description=f"Data read from {path.name}.",
        formula=formula,
        keywords=keywords,
    )


def build_model(
    source: Source, *, family: str, formulas: dict[str, str], knowledge: Knowledge
) -> "LifetimeModel":
    """Build the model. This is where PyMC is imported."""
    from pymc_bs.model import LifetimeModel

    return LifetimeModel(
        source.formula,
        source.table,
        family=family,
        formulas=formulas,
        **knowledge.keywords(),
        **source.keywords,
    )
