"""Design matrices and group indices, for the fitted rows and for new ones."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pymc_bs._text import setting, suggest
from pymc_bs.errors import DataError, ModelError
from pymc_bs.model.data._columns import (
    column,
    complete,
    label,
    labels_of,
    levels_of,
    numbers,
    refuse,
)
from pymc_bs.model.formula._parse import Terms, expand
from pymc_bs.model.formula._variables import Variable


class Design:
    """The columns that some terms expand to, with the levels learnt from the fitted table."""

    def __init__(self, terms: Terms, table: pd.DataFrame) -> None:
        levels = [_levels(variable, table) for variable in terms.variables]
        self._products = expand(terms.skeleton, tuple(map(len, levels)))
        used = sorted({place for product in self._products for place, _ in product})
        self._variables = {place: (terms.variables[place], levels[place]) for place in used}
        self.has_intercept = self._products[:1] == ((),)
        self.names = [
            ":".join(
                terms.variables[place].name + ("" if level is None else f"[{levels[place][level]}]")
                for place, level in product
            )
            or "Intercept"
            for product in self._products
        ]
        variables = self._variables.values()
        self.columns = list(dict.fromkeys(c for v, _ in variables for c in v.columns))
        self.numeric = list(dict.fromkeys(c for v, own in variables if not own for c in v.columns))

    def matrix(self, table: pd.DataFrame, varied: Mapping[str, Any] | None = None) -> np.ndarray:
        """Evaluate the columns, along the last axis.

        ``varied`` replaces numeric columns by arrays that broadcast against the rows. Where such a
        value is outside a function's domain the result is NaN, not an error.
        """
        varied = varied or {}
        values = {c: varied[c] if c in varied else numbers(column(table, c)) for c in self.numeric}
        evaluated = {}
        for place, (variable, levels) in self._variables.items():
            cells = (
                None if varied.keys() & {*variable.columns} else column(table, variable.columns[0])
            )
            evaluated[place] = _codes(cells, levels) if levels else variable.evaluate(values)
            if cells is not None:
                refuse(
                    cells,
                    ~np.isfinite(evaluated[place]),
                    f"makes {variable.name} undefined",
                    "Correct the value or change the term.",
                )
        shape = np.broadcast_shapes((len(table),), *map(np.shape, varied.values()))
        matrix = np.ones((*shape, len(self._products)))
        for index, product in enumerate(self._products):
            for place, level in product:
                matrix[..., index] *= (
                    evaluated[place] if level is None else evaluated[place] == level
                )
        return matrix


def _levels(variable: Variable, table: pd.DataFrame) -> list[str]:
    """Give a categorical variable's levels, the reference first, and none for a numeric one."""
    values = complete(column(table, variable.columns[0]))
    declared = variable.categorical or isinstance(values.dtype, pd.CategoricalDtype)
    if variable.tree is not None or (not declared and values.dtype.kind in "biufmMc"):
        return []
    if not declared:
        # One mistyped number would otherwise turn a stress into dozens of categories.
        number = pd.to_numeric(values.astype(object), errors="coerce").notna().to_numpy()
        remedy = f"Make the column numeric, or write C({variable.name}) if these are categories."
        if number.all() and not any(isinstance(cell, str) for cell in values):
            return []
        if number.all():
            raise DataError(f"Column {variable.name!r} holds numbers as text. {remedy}")
        if number.mean() >= 0.5:
            refuse(values, ~number, "holds mostly numbers, but text", remedy)
    levels = [label(level) for level in levels_of(values)]
    if len(levels) < 2:
        raise DataError(
            f"Column {values.name!r} has the one level {levels[0]!r}, so it is collinear with the "
            "intercept. Remove it from the formula."
        )
    if variable.reference is not None:
        reference = label(variable.reference)
        if reference not in levels:
            hint = suggest(reference, levels, "levels")
            raise ModelError(f"Column {values.name!r} has no level {reference!r}. {hint}")
        levels.sort(key=lambda level: level != reference)
    return levels


def _codes(values: pd.Series, levels: list[str]) -> np.ndarray:
    codes = pd.Index(levels).get_indexer(labels_of(values))
    if (codes < 0).any():
        hint = suggest(values[codes < 0].iloc[0], levels, "fitted levels")
        refuse(values, codes < 0, "has a level that the fit never saw", hint)
    return codes


@dataclass(frozen=True, eq=False)
class Factor:
    """The groups of a group term: the combinations of some columns that occur in the data."""

    columns: tuple[str, ...]
    levels: list[Any]

    @classmethod
    def learn(cls, columns: tuple[str, ...], table: pd.DataFrame) -> "Factor":
        """Find the groups, keeping the user's own names for them."""
        parts = [complete(column(table, name)) for name in columns]
        levels = [levels_of(part) for part in parts]
        if len(columns) == 1:
            found = levels[0]
            if {type(level) for level in found} != {int}:
                found = [label(level) for level in found]
        else:
            names = [[label(level) for level in own] for own in levels]
            codes = np.unique(np.column_stack(list(map(_codes, parts, names))), axis=0)
            found = [":".join(own[c] for own, c in zip(names, row, strict=True)) for row in codes]
        if len(set(found)) < len(found):
            raise DataError(f"The levels of {columns} run together at a ':'. Rename those levels.")
        if len(found) < 2:
            raise DataError(
                f"The group term on {':'.join(columns)!r} has one group only. Remove the term."
            )
        return cls(columns, found)

    @property
    def name(self) -> str:
        """The columns, joined by colons."""
        return ":".join(self.columns)

    def labels(self, table: pd.DataFrame) -> np.ndarray:
        """Name the group of each row."""
        labels, *more = (labels_of(column(table, name)) for name in self.columns)
        for part in more:
            labels = labels + ":" + part
        return labels

    def index(self, table: pd.DataFrame) -> np.ndarray:
        """Give the position of each row's group among the fitted ones."""
        labels = self.labels(table)
        index = pd.Index([label(level) for level in self.levels]).get_indexer(labels)
        refuse(
            pd.Series(labels, table.index, name=self.name),
            index < 0,
            "has a group that the fit never saw",
            f"Correct its name, or pass {setting('group', 'new')} to predict for an untested "
            "group.",
        )
        return index
