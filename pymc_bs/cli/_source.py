"""From a file or a data set, and the options that describe it, to a model."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pymc_bs._checks import outside_level
from pymc_bs._files import is_netcdf
from pymc_bs._text import backticked, flag
from pymc_bs.cli._arguments import ArgumentError, existing, flags, given
from pymc_bs.cli._positions import column_named
from pymc_bs.cli._records import Knowledge, Reading, Roles, Structure
from pymc_bs.errors import DataError, DataWarning, template_of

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
    moved_by: str = ""  # the options, if any, that moved the file's columns

    def column(self, option: str, typed: str) -> str:
        """Give the column that an option names, perhaps by its position."""
        return column_named(flag(option), typed, list(self.table.columns), self.moved_by)

    @contextmanager
    def advising(self) -> Iterator[None]:
        """Name --stack in any refusal, if the table may have a column for each condition."""
        from pymc_bs.tables import stacking_advice

        try:
            yield
        except (ArgumentError, DataError) as error:
            if advice := stacking_advice(self.table):
                raise type(error)(f"{template_of(error)}{advice}") from error
            raise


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
    if (file is None) == (dataset is None):
        raise ArgumentError(
            "Give either a FILE or --dataset NAME. 'pymc-bs datasets' lists the names."
        )
    if file is not None:
        source = _from_file(existing(file), formula, keywords, reading)
    elif typed := reading.typed():
        raise ArgumentError(f"A data set is not read from a file. Leave out {flags(typed)}.")
    else:
        source = _from_dataset(str(dataset), formula, keywords)
    options = ["stress", *Roles.column_options(), *Structure.column_options()]
    named = {name: source.column(name, keywords[name]) for name in options if name in keywords}
    source = replace(source, keywords=source.keywords | named)
    with source.advising():
        return replace(source, formula=source.formula or _only_formula(source))


def read_file(path: Path, reading: Reading) -> "pd.DataFrame":
    """Read a table of tests, loads or plans."""
    from pymc_bs.tables import read_table

    reading.check()
    return read_table(path, **reading.keywords())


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
    if is_netcdf(path):
        raise ArgumentError(f"{path} is no table. For a saved fit, use 'pymc-bs predict'.")
    return Source(
        table=read_file(path, reading),
        name=path.name,
        description=f"Data read from {path.name}.",
        formula=formula or "",
        keywords=keywords,
        moved_by=flags(given(drop=reading.drop, stack=reading.stack)),
    )


def _only_formula(source: Source) -> str:
    """Give the formula of a table that holds nothing but lives."""
    columns = source.table.columns
    lives = [name for name in columns if name != source.keywords.get("runout_lives")]
    if len(lives) != 1:
        raise ArgumentError(
            'For S-N tests, use "pymc-bs sn". Otherwise give the model, as in '
            '--formula "cycles ~ log(stress)" or --formula "cycles ~ 1". '
            f"The columns are {', '.join(map(repr, columns[:30]))}."
        )
    return f"{backticked(str(lives[0]))} ~ 1"


def build_model(
    source: Source, *, family: str | None, formulas: dict[str, str], knowledge: Knowledge
) -> "LifetimeModel":
    """Build the model. This is where PyMC is imported."""
    from pymc_bs.model import LifetimeModel, find_doubts, regression_of
    from pymc_bs.tables import stacking_advice

    with source.advising():
        model = LifetimeModel(
            source.formula,
            source.table,
            formulas=formulas,
            **given(family=family),
            **knowledge.keywords(),
            **source.keywords,
        )
    regression = regression_of(model, "The command")
    uses_one_column = not (regression.condition_columns or regression.roles.columns)
    if uses_one_column and find_doubts(regression) and (advice := stacking_advice(source.table)):
        warnings.warn(DataWarning(advice.strip(), status="ok"), stacklevel=outside_level())
    return model
