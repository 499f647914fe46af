"""Bring another table's cycles to the unit of a model's life."""

import warnings

import numpy as np
import pandas as pd

from pymc_bs._checks import outside_level
from pymc_bs._text import setting
from pymc_bs.errors import DataError, DataWarning
from pymc_bs.model.data._columns import numbers, refuse
from pymc_bs.model.loads._columns import Columns, renaming
from pymc_bs.model.loads._facts import (
    count_against_heading,
    describe_count,
    heading_of,
    life_count,
)
from pymc_bs.model.quantities._counts import names_a_count, plain_count, without_period
from pymc_bs.model.quantities._headings import Heading
from pymc_bs.model.quantities._units import same_unit

_USUAL_NAMES = ("cycles", "count", "counts", "n")


def take_counts(columns: Columns) -> np.ndarray:
    """Take the column of counts, and give it in the unit of the life."""
    model = columns.model
    life = heading_of(model, model.response)
    heading = columns.take(
        "the counts",
        lambda h: h.name.strip().casefold() in (*_USUAL_NAMES, life.name.casefold()),
        lambda h: names_a_count(without_period(h)) or h.words == life.words,
    )
    if heading is None:
        raise DataError(
            f"{columns.opening} needs one column of counts, called 'cycles'. It has "
            f"{columns.shown()}. If one holds the cycles of each row by itself, "
            f"{renaming('COLUMN', 'cycles')}."
        )
    cells = columns.cells(heading)
    counts = numbers(cells)
    refuse(cells, counts < 0, "is negative", "Give the number of cycles in the block.")
    cycles = plain_count(without_period(heading))
    same_name = heading.name.casefold() == life.name.casefold()
    if cycles is None:
        as_life = (same_name and heading.unit is None) or _same_units(heading, life)
    else:
        told = columns.told.cycles_per_unit is not None
        as_life = heading.words == life.words and _same_units(heading, life) and not told
    if as_life:
        columns.notes.append(f"{heading.name} is in the unit of the fitted life.")
        return counts
    return counts * _to_life(columns, heading, cycles)


def factor_to_life(columns: Columns, heading: Heading) -> float:
    """Give what turns a column of lives into the fitted unit, which it is in unless it says."""
    life = heading_of(columns.model, columns.model.response)
    if heading.unit is None or _same_units(heading, life) or same_unit(heading.unit, life.stem):
        return 1.0
    return _to_life(columns, heading, plain_count(Heading(heading.name, "", heading.remarks)))


def _same_units(first: Heading, second: Heading) -> bool:
    if first.unit is None or second.unit is None:
        return first.unit == second.unit
    return same_unit(first.unit, second.unit)


def _to_life(columns: Columns, heading: Heading, cycles: float | None) -> float:
    """Give the units of life in one of a column, of which one is so many ``cycles``."""
    model, subject = columns.model, columns.subject
    life = model.heading(model.response)
    if cycles is None:
        raise DataError(
            f"In {subject}, {heading.name!r} is in {heading.unit or 'no stated unit'}, which is "
            f"neither a number of cycles nor the unit of {life!r}. Give it in one of those, and "
            "change its heading."
        )
    count = life_count(model, columns.told)
    if count is None:
        remedy = f"Say how many cycles make one unit of it with {setting('cycles_per_unit')}"
        named_only = Heading.of(pd.DataFrame(), model.response)
        if plain_count(named_only) is None:
            remedy += f". Or, if it is in that unit, {renaming(heading.name, model.response)}"
        raise DataError(
            f"Column {heading.name!r} of {subject} counts cycles, and the life is {life!r}. "
            f"{remedy}."
        )
    if count.why == "presumed":
        warnings.warn(
            f"The life {life!r} is taken to be in cycles, which is not plain. Say how many cycles "
            f"make one unit of it with {setting('cycles_per_unit')}, which is 1 if that is right.",
            DataWarning,
            stacklevel=outside_level(),
        )
    # What the model was told has been doubted already.
    asked = None if model.quantities.cycles_per_unit else columns.told.cycles_per_unit
    if reason := count_against_heading(model, asked):
        warnings.warn(
            f"{reason} Check {setting('cycles_per_unit')}, which describes the tests.",
            DataWarning,
            stacklevel=outside_level(),
        )
    if cycles != 1:
        columns.notes.append(f"In {subject}, one unit of {heading.name} is {cycles:,.10g} cycles.")
    columns.notes.append(f"In the tests, {describe_count(model, count)}.")
    return cycles / count.cycles
