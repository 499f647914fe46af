"""Design matrices and group indices, for the fitted rows and for new ones."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pymc_bs._text import backticked, setting, suggest
from pymc_bs.errors import DataError, ModelError
from pymc_bs.model.data._columns import (
    DOUBLE,
    column,
    complete,
    float_bytes,
    label,
    labels_of,
    levels_of,
    numbers,
    places_among,
    refuse,
)
from pymc_bs.model.formula._algebra import Product, expand
from pymc_bs.model.formula._parse import Terms
from pymc_bs.model.formula._variables import Variable

MOST_COLUMNS = 1000


class Design:
    """The columns that some terms expand to, with the levels learnt from the fitted table.

    ``names`` are the columns that have a coefficient to estimate. Those ``held`` at a value join
    the ``offsets``. A saved fit ``recalls`` its own columns by name, in place of expanding terms.
    """

    def __init__(
        self,
        terms: Terms,
        table: pd.DataFrame,
        offsets: Sequence[Variable] = (),
        held: Mapping[str, float] | None = None,
        recalls: Iterable[str] = (),
    ) -> None:
        every = [(v, _levels(v, table)) for v in terms.variables]
        factors: dict[str, Any] = {
            v.name + ("" if level is None else f"[{levels[level]}]"): (place, level)
            for place, (v, levels) in enumerate(every)
            for level in (range(len(levels)) if levels else [None])
        }
        recalled = [p for name in recalls if (p := _named(name, factors)) is not None]
        labels = {factor: name for name, factor in factors.items()}
        named = [
            (":".join(map(labels.__getitem__, p)) or "Intercept", p)
            for p in recalled or _expanded(terms, every)
        ]
        self.held = {name: held[name] for name, _ in named if held and name in held}
        self.names = [name for name, _ in named if name not in self.held]
        self._products = [p for name, p in named if name not in self.held]
        self._known = [(p, self.held[name]) for name, p in named if name in self.held]
        self._known += [
            (((place, None),), 1.0) for place in range(len(every), len(every) + len(offsets))
        ]
        every += [(variable, []) for variable in offsets]
        used = {place for p in (*self._products, *(p for p, _ in self._known)) for place, _ in p}
        self._variables = {place: every[place] for place in sorted(used)}
        self._float_bytes = {
            place: float_bytes(column(table, variable.columns[0]))
            for place, (variable, levels) in self._variables.items()
            if levels
        }
        self.has_intercept = self._products[:1] == [()]
        self.has_offset = bool(self._known)
        variables = self._variables.values()
        self.columns = list(dict.fromkeys(c for v, _ in variables for c in v.columns))
        self.numeric = list(
            dict.fromkeys(c for v, levels in variables if not levels for c in v.columns)
        )

    def matrix(self, table: pd.DataFrame, varied: Mapping[str, Any] | None = None) -> np.ndarray:
        """Evaluate the columns, along the last axis.

        ``varied`` replaces numeric columns by arrays that broadcast against the rows. Where such a
        value is outside a function's domain the result is NaN, not an error.
        """
        return self._evaluate(self._products, table, varied or {})

    def offset(self, table: pd.DataFrame, varied: Mapping[str, Any] | None = None) -> np.ndarray:
        """Evaluate the part of the predictor that is known."""
        if not self._known:
            return np.zeros(len(table))
        products, values = zip(*self._known, strict=True)
        return self._evaluate(products, table, varied or {}) @ values

    def _evaluate(
        self, products: Sequence[Product], table: pd.DataFrame, varied: Mapping[str, Any]
    ) -> np.ndarray:
        values = {c: varied[c] if c in varied else numbers(column(table, c)) for c in self.numeric}
        evaluated = {}
        for place, (variable, levels) in self._variables.items():
            cells = (
                None if varied.keys() & {*variable.columns} else column(table, variable.columns[0])
            )
            if levels:
                evaluated[place] = _codes(cells, levels, self._float_bytes[place])
            else:
                evaluated[place] = variable.evaluate(values)
            if cells is not None:
                refuse(
                    cells,
                    ~np.isfinite(evaluated[place]),
                    f"makes {variable.name} undefined",
                    "Correct the value or change the term.",
                )
        shape = np.broadcast_shapes((len(table),), *map(np.shape, varied.values()))
        matrix = np.ones((*shape, len(products)))
        for index, product in enumerate(products):
            for place, level in product:
                matrix[..., index] *= (
                    evaluated[place] if level is None else evaluated[place] == level
                )
        return matrix


def _expanded(terms: Terms, variables: list[tuple[Variable, list[str]]]) -> list[Product]:
    products = expand(terms.skeleton, [len(levels) for _, levels in variables], MOST_COLUMNS)
    if products is None:
        widest, levels = max(variables, key=lambda pair: len(pair[1]))
        name = backticked(widest.columns[0])
        raise ModelError(
            f"The formula gives more than {MOST_COLUMNS:,} coefficients, and {widest.columns[0]!r} "
            f"has {len(levels):,} levels. If they are lots or batches, write (1 | {name}). "
            "Otherwise merge levels, or leave out interactions."
        )
    return products


def _named(name: str, factors: Mapping[str, tuple[int, int | None]]) -> Product | None:
    """Read a column's name back, if these factors make it. A level may hold a colon itself."""
    if name in factors:
        return (factors[name],)
    for colon in re.finditer(":", name):
        head = name[: colon.start()]
        rest = name[colon.end() :]
        if head in factors and (tail := _named(rest, factors)):
            return (factors[head], *tail)
    return () if name == "Intercept" else None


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
        if reference.strip():
            (place,) = places_among(pd.Series([variable.reference]), levels, float_bytes(values))
            reference = levels[place] if place >= 0 else reference
        if reference not in levels:
            hint = suggest(reference, levels, "levels")
            raise ModelError(f"Column {values.name!r} has no level {reference!r}. {hint}")
        levels.sort(key=lambda level: level != reference)
    return levels


def _codes(values: pd.Series, levels: list[str], fitted_bytes: int) -> np.ndarray:
    codes = places_among(values, levels, fitted_bytes)
    if (codes < 0).any():
        hint = suggest(values[codes < 0].iloc[0], levels, "fitted levels")
        refuse(values, codes < 0, "has a level that the fit never saw", hint)
    return codes


@dataclass(frozen=True, eq=False)
class Factor:
    """The groups of a group term: the combinations of some columns that occur in the data.

    ``parts`` has, for each column of a fitted table, its levels' names and its `float_bytes`.
    """

    columns: tuple[str, ...]
    levels: list[Any]
    parts: tuple[tuple[list[str], int], ...] = ()

    @classmethod
    def learn(cls, columns: tuple[str, ...], table: pd.DataFrame) -> "Factor":
        """Find the groups, keeping the user's own names for them."""
        cells = [complete(column(table, name)) for name in columns]
        levels = [levels_of(values) for values in cells]
        names = [[label(level) for level in column_levels] for column_levels in levels]
        sizes = [float_bytes(values) for values in cells]
        found: list[Any]
        if len(columns) > 1:
            codes = np.unique(np.column_stack(list(map(_codes, cells, names, sizes))), axis=0)
            found = [":".join(names[k][code] for k, code in enumerate(row)) for row in codes]
        elif {type(level) for level in levels[0]} == {int}:
            found = levels[0]
        else:
            found = names[0]
        if len(set(found)) < len(found):
            raise DataError(f"The levels of {columns} run together at a ':'. Rename those levels.")
        if len(found) < 2:
            raise DataError(
                f"The group term on {':'.join(columns)!r} has one group only. Remove the term."
            )
        return cls(columns, found, tuple(zip(names, sizes, strict=True)))

    @property
    def name(self) -> str:
        """The columns, joined by colons."""
        return ":".join(self.columns)

    def is_in(self, table: pd.DataFrame) -> bool:
        """Say whether a table names groups."""
        return set(self.columns) <= set(map(str, table.columns))

    def labels(self, table: pd.DataFrame) -> np.ndarray:
        """Name the group of each row, a fitted one as the fit spells it."""
        parts = self.parts or (([label(level) for level in self.levels], DOUBLE),)
        spelt = []
        for name, (known, fitted_bytes) in zip(self.columns, parts, strict=True):
            values = column(table, name)
            places = places_among(values, known, fitted_bytes)
            spelt.append(np.where(places < 0, labels_of(values), np.array(known, object)[places]))
        labels = spelt[0]
        for part in spelt[1:]:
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
