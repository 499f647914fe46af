"""The table of a user's model: its arrays with an entry a row, beside the user's own columns."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pymc_bs._text import listed
from pymc_bs.errors import DataError, DataWarning
from pymc_bs.model.data._columns import column, label, numbers, refuse
from pymc_bs.model.formula._design import Factor
from pymc_bs.model.own._feeds import Feed, Levels, Numbers
from pymc_bs.tables import name_rows

# Names the fitted rows, where the law has covariates that a table cannot hold.
FITTED = "fitted row"


class Covariates:
    """The ``table``, and the ``feeds`` that turn one like it into the model's arrays.

    No column of the user's is lost: one whose name the model needs is ``moved``.
    """

    def __init__(self, given: pd.DataFrame) -> None:
        self.table = given.copy()
        self.feeds: dict[str, Feed] = {}
        self.levels: dict[str, Levels] = {}
        self.moved: dict[str, str] = {}
        self.doubts: list[Warning] = []

    def add_numbers(self, name: str, array: np.ndarray, *, is_estimated: bool = False) -> None:
        """Take a vector or a matrix as covariates."""
        cells = {name: array}
        if array.ndim == 2:
            cells = {f"{name}[{place}]": part for place, part in enumerate(array.T)}
        for heading, part in cells.items():
            self.put(heading, part, quietly=is_estimated)
        self.feeds[name] = Numbers(list(cells), array.ndim == 2)

    def add_levels(
        self,
        name: str,
        index: np.ndarray,
        coordinates: Mapping[int, Any],
        effects: Sequence[str],
        *,
        told: bool,
    ) -> None:
        """Take an index, whose levels go by its ``coordinates``, the user's column or its codes."""
        index = index.astype(int)
        codes = np.unique(index)
        plain = codes.tolist()
        labelled = [coordinates[code] for code in plain] if coordinates.keys() >= {*plain} else None
        theirs = self._names_in_column(name, index)
        if labelled is not None and theirs is not None and _spelt(labelled) == _spelt(theirs):
            labelled = theirs
        if told:
            names, second = labelled or theirs or plain, []
        elif theirs is not None:
            names, second = theirs, plain
        else:
            names, second = plain, labelled or []
        names = pd.Series(names).tolist()
        if len(set(_spelt(names))) < len(names):
            raise DataError(f"Two levels of {name!r} have one label. Give each a label of its own.")
        aliases = dict(zip(_spelt(second), names, strict=False))
        if any(alias in _spelt(names) and alias != label(n) for alias, n in aliases.items()):
            self.doubts.append(
                _two_numberings(name, names, second, effects, by_column=theirs is not None)
            )
            aliases = {}
        self.put(name, pd.Series(names).to_numpy()[np.searchsorted(codes, index)])
        self.feeds[name] = self.levels[name] = Levels(Factor((name,), names), codes, aliases)

    def _names_in_column(self, name: str, index: np.ndarray) -> list[Any] | None:
        """Give what the user's column calls each code, if it splits the rows as the codes do."""
        if name not in self.table or self.table[name].isna().any():
            return None
        pairs = pd.DataFrame({"code": index, "name": self.table[name].to_numpy()}).drop_duplicates()
        if pairs["code"].is_unique and pairs["name"].is_unique:
            return list(pairs.sort_values("code")["name"])
        return None

    def put(self, name: str, cells: np.ndarray, *, quietly: bool = False) -> None:
        """Add a column, unless the user's is the same."""
        if name in self.table and _same(self.table[name], cells):
            return
        self.set_aside(name, quietly=quietly)
        self.table[name] = cells

    def set_aside(self, name: str, *, quietly: bool = False) -> None:
        """Move the user's column of a name that the model uses for something else."""
        if name not in self.table:
            return
        self.moved[name] = f"{name} (data)"
        self.table = self.table.rename(columns={name: self.moved[name]})
        if not quietly:
            self.doubts.append(
                DataWarning(
                    f"The column {name!r} of data differs from the model's {name!r}. In new_data "
                    f"and by=, {name!r} is the model's, and yours is {self.moved[name]!r}. Rename "
                    "one of the two."
                )
            )

    def as_given(self) -> pd.DataFrame:
        """Give the table with the user's columns under their own names."""
        names = {name: f"{name} (model)" for name in self.moved}
        return self.table.rename(columns=names | {new: old for old, new in self.moved.items()})

    def with_one_name(self, table: pd.DataFrame) -> pd.DataFrame:
        """Call each level by its first name."""
        renamed = {
            name: table[name].astype(object).map(lambda c, by=levels: by.aliases.get(label(c), c))
            for name, levels in self.levels.items()
            if name in table and levels.aliases
        }
        return table.assign(**renamed)

    def looked_up(
        self, table: pd.DataFrame, keys: Sequence[str], wanted: Sequence[str], advice: str
    ) -> pd.DataFrame:
        """Add the ``wanted`` columns from the fitted rows that have the same ``keys``."""
        fitted = self.table[list(dict.fromkeys([*keys, *wanted]))].drop_duplicates()
        places: dict[tuple[str, ...], list[int]] = {}
        for place, key in enumerate(fitted[list(keys)].itertuples(index=False)):
            places.setdefault(tuple(_spelt(key)), []).append(place)
        asked = table[list(keys)].itertuples(index=False)
        found = [places.get(tuple(_spelt(key)), []) for key in asked]
        counts, names = np.array([*map(len, found)]), listed(map(repr, keys))
        if np.any(counts == 0):
            raise DataError(
                f"No fitted row has the {names} of {name_rows(table.index, counts == 0)}. {advice}"
            )
        if np.any(counts > 1):
            raise DataError(
                f"The fitted rows with the {names} of {name_rows(table.index, counts > 1)} differ "
                f"in {listed(map(repr, wanted), most=3)}. Give more columns, to tell them apart."
            )
        rows = fitted.iloc[[place for (place,) in found]]
        return table.assign(**{name: rows[name].to_numpy() for name in wanted})

    def check_levels(self, table: pd.DataFrame, name: str) -> None:
        """Raise if a category has a level that was not tested."""
        cells = column(table, name)
        if name == FITTED:
            unknown, tested = ~np.isin(numbers(cells), np.arange(len(self.table))), "0, 1, ..."
        else:
            levels = self.table[name].drop_duplicates().tolist()
            if self.table[name].dtype.kind == "b":
                levels += [int(level) for level in levels]
            unknown = ~np.isin(_spelt(cells.tolist()), _spelt(levels))
            tested = listed(levels, "or", most=8)
        refuse(cells, unknown, "is not a tested level", f"Give one of {tested}.")


def _spelt(cells: Sequence[Any]) -> list[str]:
    return [label(cell) for cell in cells]


def _same(theirs: pd.Series, ours: np.ndarray) -> bool:
    if theirs.dtype.kind in "biuf" and ours.dtype.kind in "biuf":
        return bool(np.allclose(theirs.to_numpy(float, na_value=np.nan), ours, rtol=1e-6, atol=0))
    return _spelt(theirs.tolist()) == _spelt(pd.Series(ours).tolist())


def _two_numberings(
    name: str,
    names: Sequence[Any],
    others: Sequence[Any],
    effects: Sequence[str],
    *,
    by_column: bool,
) -> Warning:
    taken, other = (listed(_spelt(levels), most=4) for levels in (names, others))
    declared = {name: effects[0] if len(effects) == 1 else list(effects)}
    remedy = f"Give data= a column {name!r} whose labels are not numbers."
    if effects:
        remedy = f"Declare the groups with groups={declared!r}, to go by their labels."
    if by_column:
        return DataWarning(
            f"{name!r} goes by your column of that name ({taken}), and not by the model's codes "
            f"({other}). {remedy}"
        )
    return DataWarning(
        f"{name!r} goes by the model's codes ({taken}), and not by its coordinates ({other}). "
        f"{remedy}"
    )
