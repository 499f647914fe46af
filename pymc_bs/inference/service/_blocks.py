"""Read a spectrum, as blocks of stress and cycles in the terms of a model."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from pymc_bs._checks import outside_level
from pymc_bs._text import listed, option, setting
from pymc_bs.errors import DataError, DataWarning
from pymc_bs.inference.service._counters import counted_cycles
from pymc_bs.model import (
    Columns,
    Heading,
    LifeModel,
    Loads,
    Quantities,
    against_heading,
    as_table,
    contradiction,
    dropping,
    renaming,
    states_a_unit,
    take_counts,
)
from pymc_bs.tables import read_table

_ROW_NAMES = frozenset({"block", "step", "level", "class", "bin", "no", "nr", "number", "id"})


@dataclass(frozen=True, eq=False, kw_only=True)
class Blocks:
    """The model's columns in each block, its ``cycles`` in the unit of life, and what was taken."""

    table: pd.DataFrame
    cycles: np.ndarray
    damaging: np.ndarray
    notes: list[str]


def read_blocks(
    model: LifeModel,
    stress: str,
    spectrum: Any,
    told: Quantities,
    conditions: pd.DataFrame | None,
    *,
    said_counted: bool,
) -> Blocks:
    """Use or refuse every column. ``said_counted`` is whether the call gave ``curve_in``."""
    _check_measure(model, stress, told)
    if isinstance(spectrum, str | PathLike):
        spectrum = read_table(spectrum)
    readings = []
    if not (isinstance(spectrum, Mapping) or hasattr(spectrum, "columns")):
        tested = model.tested_range(stress)
        spectrum, reading = counted_cycles(spectrum, tested, said_counted=said_counted)
        readings.append(reading)
    columns = Columns(model, as_table(spectrum, "the spectrum"), told, "the spectrum")
    covariates = columns.take_covariates()
    loads = Loads(columns, stress, covariates, asks="curve_in")
    cycles = take_counts(columns)
    if said_counted and model.quantities.stress_is is None and loads.needs_no_measure:
        raise DataError(
            f"The spectrum gives {stress!r} itself, so there is nothing to convert. Leave out "
            f"{setting('curve_in')}, or call that column 'range' or 'amplitude'."
        )

    given: dict[str, Any] = dict(loads.converted(conditions))
    for name, heading in covariates.items():
        if name not in model.covariates:
            _check_group(columns.cells(heading), name, conditions)
        elif name not in given:
            given[name] = columns.covariate(name, heading)
    _account_for_the_rest(columns, loads)
    table = pd.DataFrame(given, columns.table.index)
    damaging = loads.damaging(table) & (cycles > 0)
    if not damaging.any():
        raise DataError("No block of the spectrum has both a damaging stress and some cycles.")
    return Blocks(table=table, cycles=cycles, damaging=damaging, notes=readings + columns.notes)


def _check_measure(model: LifeModel, stress: str, told: Quantities) -> None:
    """Raise if a question says that the tests' stress is what the tests show it not to be."""
    if told.stress_is == model.quantities.stress_is or told.stress_is is None:
        return
    is_of_curve = model.stress is not None and model.stress.name == stress
    if is_of_curve and (reason := contradiction(model, told.stress_is)):
        raise DataError(
            f"{reason} Correct {setting('curve_in')}, which says what the tests' stress is, and "
            "not the spectrum's."
        )
    if reason := against_heading(model, stress, told.stress_is):
        warnings.warn(
            f"{reason} Check {setting('curve_in')}, which says what the tests' stress is.",
            DataWarning,
            stacklevel=outside_level(),
        )


def _check_group(cells: pd.Series, name: str, conditions: pd.DataFrame | None) -> None:
    """Raise unless a spectrum's column of groups only repeats what the conditions say."""
    named = () if conditions is None or name not in conditions else conditions[name].astype(str)
    if set(cells.astype(str)) == set(named):
        return
    raise DataError(
        f"All blocks of a spectrum act on one {name}, so {dropping(str(cells.name))}, and name "
        f"the {name} in {option('new_data', 'new_data', '--at')}."
    )


def _refuse_units(cells: pd.Series) -> None:
    """Raise if a column of text says in which unit another is."""
    units = [text for text in cells.dropna().astype(str).unique()[:50] if len(text) > 1]
    if found := [text for text in units if states_a_unit(text.strip())]:
        raise DataError(
            f"The spectrum's column {cells.name!r} holds {found[0]!r}, which bears on another "
            "column. State a unit in its column's heading, as in 'Range (ksi)', and count a half "
            f"cycle as 0.5. Then {dropping(str(cells.name))}."
        )


def _numbers_the_rows(columns: Columns, heading: Heading, values: np.ndarray) -> bool:
    counts_up = values[0] in (0, 1) and (np.diff(values) == 1).all()
    leads = heading.name == str(columns.table.columns[0])
    return bool(counts_up and (leads or _ROW_NAMES.issuperset(heading.words)))


def _account_for_the_rest(columns: Columns, loads: Loads) -> None:
    """Refuse a column that may be a load, warn of other numbers, and note mere labels."""
    labels: list[str] = []
    figures: list[str] = []
    for heading in columns.left:
        values = pd.to_numeric(columns.cells(heading), errors="coerce").dropna().to_numpy(float)
        if not values.size:
            _refuse_units(columns.cells(heading))
            loads.check_label(heading)
        if not values.size or loads.adds_nothing(heading):
            labels.append(heading.name)
        elif heading.may_be_load:
            raise DataError(
                f"Cannot tell what the spectrum's column {heading.name!r} holds. If it is the "
                f"mean stress, {renaming(heading.name, 'mean')}. If it does not matter, "
                f"{dropping(heading.name)}."
            )
        else:
            (labels if _numbers_the_rows(columns, heading, values) else figures).append(
                heading.name
            )
    if labels or figures:
        columns.notes.append(f"Not used: {listed(labels + figures)}.")
    if figures:
        warnings.warn(
            f"The model makes no use of the spectrum's {listed(map(repr, figures))}. If that "
            f"changes neither the loads nor how often they occur, {dropping(figures[0])}.",
            DataWarning,
            stacklevel=outside_level(),
        )
